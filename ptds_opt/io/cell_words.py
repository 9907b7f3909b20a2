"""Splits a cell into the words that a reader knows and those that it does not, so that none is lost."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ptds_opt.io.cells import tidy

# Patterns here and in every Lexicon are written in lower case and without accents.
EXCEPT = (
    r"except(?: for)?|excl(?:uding|\.)?|but not|apart from|other than|without|w/o|au(?:ß|ss)er|ohne|sauf|sans"
    r"|excepto|salvo|menos|tranne|senza|behalve|zonder"
)
NOT = r"not|non?|never|nicht|kein(?:e[nr]?)?|pas(?: de)?|niet|geen|nao"
WEEKDAY = (
    r"(?:mon|tues?|wed(?:nes|s)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|(?:lun|mar|mercre|jeu|vendre|same)di|dimanche"
    r"|lunes|martes|miercoles|jueves|viernes|sab[ae]?[dt]o|domingo|(?:lune|marte|mercole|giove|vener)di"
    r"|(?:maan|dins|woens|donder|vrij|zater|zon)dag"
)

_WORD_ENDS = r"(?!(?<=[^\W\d])[^\W\d])"
_DASHES = str.maketrans("—‐‑‒’", "----'", "\ufe0f")  # the last only asks for a coloured tick


class Token(NamedTuple):
    kind: str
    text: str  # without accents
    written: str  # with them, and with the space before it


class Lexicon:
    """Each keyword names a kind of token, and the first that fits wins. Anything else is "unknown"."""

    def __init__(self, **kinds: str) -> None:
        known = "|".join(f"(?P<{kind}>{pattern}){_WORD_ENDS}" for kind, pattern in kinds.items())
        self._pattern = re.compile(rf" ?(?:{known}|(?P<unknown>[^\W\d]+|\d+|\S))")

    def tokens(self, text: str) -> list[Token]:
        """Of `plain` text. Every character is in one of them."""
        bare = "".join(unicodedata.normalize("NFD", letter)[0] for letter in text)
        return [
            Token(str(match.lastgroup), match[0].lstrip(), text[match.start() : match.end()])
            for match in self._pattern.finditer(bare)
        ]


def plain(cell: str) -> str:
    """With one kind of dash and of space. It is empty for a cell that is too long to be a value."""
    return " ".join(tidy(cell).translate(_DASHES).split())


def as_written(tokens: Sequence[Token]) -> str:
    return "".join(token.written for token in tokens).strip(" ,;:-")
