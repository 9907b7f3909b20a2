"""The names of people and of skills, as lists write them."""

import re
import unicodedata
from collections.abc import Iterable

from ptds_opt.io.cells import is_blank, plain_id
from ptds_opt.io.source import NAMED, quoted

_SEPARATOR = re.compile(r"[,;|\n]|(?<!\bw)/|\s(?:[+&]|and|und)\s|(?<=\w)\+(?=\w)", re.IGNORECASE)
NOTHING = (
    "",
    "none",
    "no",
    "any",
    "anyone",
    "anybody",
    "either",
    "unassigned",
    "tbd",
    "tbc",
    "keine",
    "egal",
)


def name_key(name: str) -> str:
    """The same for "Anna Müller" and "anna  müller", and for 007 and 7."""
    letters = unicodedata.normalize("NFKC", plain_id(name)).casefold()
    return re.sub(r"[\s_.,()'’-]", "", letters).lstrip("0") or name


def asks_nothing(cell: str) -> bool:
    return is_blank(cell) or cell.casefold() in NOTHING


def skills_in(cell: str) -> list[str]:
    if re.fullmatch(r"\[(?:['\"].*)?\]", cell):  # a program's list, as in ["child", "port"]
        cell = re.sub(r"^\[['\"]?|['\"]?\]$|['\"](?=,)|(?<=,) ?['\"]", "", cell)
    parts = () if is_blank(cell) else (" ".join(part.split()) for part in _SEPARATOR.split(cell))
    return [part for part in parts if not is_blank(part) and part.casefold() not in ("none", "no", "keine")]


def listing(names: Iterable[str], most: int = NAMED) -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(map(quoted, distinct[:most])) + more
