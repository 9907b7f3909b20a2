"""What a staff list's cell of skills grants: names, "all", and exceptions as in "all, except child".

Any word may name a skill, so a part is in doubt only where it comes close to a skill that a visit needs.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from functools import cached_property

from ptds_opt.io.cell_words import EXCEPT, NOT
from ptds_opt.io.headers import words
from ptds_opt.io.skills import name_key, skills_in
from ptds_opt.io.source import quoted

_EVERYTHING = re.compile(
    r"(?:all|any|alle|tou(?:s|tes?)|tod[oa]s|tutt[ei])(?:skills?)?|everything|anything|alles|tout|todo|tutto"
)
_DENIAL = re.compile(
    rf"(?<![\w-])(?:(?P<all_the_rest>{EXCEPT}|but|bis auf|außer)|{NOT})(?![\w-])[: ]*", re.IGNORECASE
)
_ONLY = re.compile(r"^(?:only|nur|solo) | \(?(?:only|seulement)\)?$", re.IGNORECASE)
_AROUND = " ()[]:-!"


class SkillCell:
    """`needed` has the skills that visits ask for by their `name_key`, and `known` adds the staff's keys."""

    def __init__(self, cell: str, needed: Mapping[str, str], known: Collection[str]) -> None:
        self._needed, self._known = needed, known
        self.named: list[str] = []
        self._denied: list[str] = []
        self._is_unclear = False
        self._has_all = False
        self._read(skills_in(cell))

    @cached_property
    def granted(self) -> list[str]:
        """Where a part may be an exception, the skill is withheld: a visit should not go to the untrained."""
        denied = {name_key(part): part for part in self._denied}
        named = [part for part in self.named if name_key(part) not in denied]
        if not self._has_all:
            return named
        withheld = {
            key for part in (*self._denied, *self._strange()) for key in resembled(part, self._needed)
        }
        withheld.update(key for key, skill in self._needed.items() if resembled(skill, denied))
        return [*named, *(skill for key, skill in self._needed.items() if key not in withheld)]

    def doubts(self) -> Iterator[str]:
        has = set(map(name_key, self.granted))
        for part in self._strange():
            if lacking := [self._needed[key] for key in resembled(part, self._needed) if key not in has]:
                yield f"{quoted(part)} is not read as the skill {quoted(lacking[0])}, which visits need"
            elif self._needed and len(words(part)) > 1 and any(map(_EVERYTHING.fullmatch, words(part))):
                yield f"{quoted(part)} is read as one skill, and not as all of them"
            elif self._needed and self._has_all and len(words(part)) > 1:  # as in "all, minus kids"
                yield f"{quoted(part)} is not understood, so this person is given every skill"
        for part in self._denied:
            if self._needed and name_key(part) not in self._known and not resembled(part, self._needed):
                yield f"the exception {quoted(part)} is no known skill, so it changes nothing"
        if self._is_unclear:
            denied = " or ".join(map(quoted, self._denied))
            yield f"this is read as not having {denied}; put the skills that the person has first"

    def _read(self, parts: list[str]) -> None:
        scope = None  # a denial whose reach is not over
        for part in parts:
            denial = None if name_key(part) in self._needed else self._denial_in(part)
            if denial:
                self._grant(part[: denial.start()].strip(_AROUND))
                self._has_all |= bool(denial["all_the_rest"]) and not self.named
                scope = denial
            elif scope and not scope["all_the_rest"]:  # "no child, port" may or may not grant port
                self._is_unclear = True
            if scope or (self._has_all and part[0] in "-!"):
                self._denied += filter(None, [part[denial.end() if denial else 0 :].strip(_AROUND)])
            else:
                self._grant(part)
            scope = None if part.endswith(")") else scope

    def _denial_in(self, part: str) -> re.Match[str] | None:
        """Not that of "child (not yet)", which denies what stands before it."""
        if not (denial := _DENIAL.search(part)):
            return None
        before, after = part[: denial.start()].strip(_AROUND), part[denial.end() :].strip(_AROUND)
        is_clear = not before or _EVERYTHING.fullmatch(name_key(before)) or name_key(after) in self._known
        return denial if is_clear else None

    def _grant(self, part: str) -> None:
        if name_key(part) not in self._needed:
            part = _ONLY.sub("", part)
        self._has_all |= bool(_EVERYTHING.fullmatch(name_key(part)))
        self.named += filter(None, [part])

    def _strange(self) -> list[str]:
        keys = {part: name_key(part) for part in self.named}
        return [
            part for part, key in keys.items() if key not in self._needed and not _EVERYTHING.fullmatch(key)
        ]


def mentioned(cell: str, others: Mapping[str, str]) -> list[str]:
    """The keys of the others that stand in the cell, word for word."""
    text = f" {' '.join(words(cell))} "
    return [each for each, other in others.items() if f" {' '.join(words(other))} " in text]


def resembled(name: str, others: Mapping[str, str]) -> list[str]:
    """The keys of the others that the name holds or misspells. "Level 1" is no slip for "Level 2"."""
    key = name_key(name)
    longer = [each for each in others if len(each) > 3 and key.startswith(each) and key.isalpha()]
    near = get_close_matches(key[:100], others, cutoff=0.85) if key.isalpha() else []
    return list(dict.fromkeys([*mentioned(name, others), *longer, *near]))
