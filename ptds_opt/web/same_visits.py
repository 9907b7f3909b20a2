"""Which rows of two lists are the same visit. An export may renumber them, so an id alone proves nothing.

In doubt a row is a new visit, since it would otherwise inherit that another was made or cancelled.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ptds_opt.io.headers import ADDRESS_ROLES, PLACE_ROLES
from ptds_opt.web.state import Row, Sheet

Roles = Mapping[str, int]  # the column of each

_MOSTLY = 0.7  # of a column's cells differ if it tells patients apart
_CROWD = 100  # rows with one value, from which it is no clue


class _Said(NamedTuple):
    """A row's cells, in a spelling that two exports share."""

    id: str
    place: tuple[str, ...]
    rules: tuple[str, ...]
    details: tuple[str, ...]


def paired_columns(old: Sheet, old_roles: Roles, new: Sheet, new_roles: Roles) -> dict[int, int]:
    """By the old column, the new one with the same rule, or else with the same title."""
    pairs = {at: new_roles[role] for role, at in old_roles.items() if role in new_roles}
    free = {title.casefold(): at for at, title in enumerate(new.titles) if at not in pairs.values()}
    for at, title in enumerate(old.titles):
        if at not in pairs and title.casefold() in free:
            pairs[at] = free.pop(title.casefold())
    return pairs


class Comparison:
    def __init__(self, old: Sheet, roles: Roles, new: Sheet, pairs: Mapping[int, int]) -> None:
        """`roles` are those of the old list. Its rows are taken as their file had them."""
        role_of = {at: role for role, at in roles.items()}
        before = {
            row.key: {at: _plain(row.as_read.get(old.titles[at], row.cells[at])) for at in pairs}
            for row in old.rows
        }
        now = {row.key: {at: _plain(row.cells[pairs[at]]) for at in pairs} for row in new.rows}
        place = [at for at in pairs if role_of.get(at) in (*PLACE_ROLES, *ADDRESS_ROLES)]
        rules = [at for at in pairs if role_of.get(at, "id") != "id" and at not in place]
        others = (at for at in pairs if at not in role_of)
        details = [
            at
            for at in others
            if _tells_apart(*([row[at] for row in each.values()] for each in (before, now)))
        ]

        def said(cells: Mapping[int, str]) -> _Said:
            groups = (tuple(cells[at] for at in group) for group in (place, rules, details))
            return _Said(cells.get(roles.get("id", -1), ""), *groups)

        self._old, self._new = ({key: said(cells) for key, cells in each.items()} for each in (before, now))
        self._rows = {row.key: row for row in old.rows}

    def earlier_rows(self) -> dict[str, Row]:
        """By the new row's key. The likeliest pairs are settled first."""
        by_clue = defaultdict(list)
        for key, said in self._old.items():
            for clue in _clues(said):
                by_clue[clue].append(key)
        likely = []
        for key, said in self._new.items():
            crowds = (by_clue[clue] for clue in _clues(said) if len(by_clue[clue]) <= _CROWD)
            for other in dict.fromkeys(other for crowd in crowds for other in crowd):
                if likeness := _likeness(self._old[other], said):
                    likely.append((likeness, key, other))
        found, free = dict[str, Row](), dict(self._rows)
        for _, key, other in sorted(likely, key=lambda pair: pair[0], reverse=True):
            if key not in found and other in free:
                found[key] = free.pop(other)
        return found

    def shares_its_place(self, old: Row, new_keys: Sequence[str]) -> bool:
        place = self._old[old.key].place
        return any(place) and any(self._new[key].place == place for key in new_keys)


def _plain(cell: str) -> str:
    """52.6350 is 52.635, and "Fir, Fay" is "Fay Fir"."""
    if re.fullmatch(r"-?\d+[.,]\d+", cell):
        return f"{float(cell.replace(',', '.')):.5f}"
    return " ".join(sorted(re.findall(r"\w+", cell.casefold())))


def _tells_apart(before: Sequence[str], now: Sequence[str]) -> bool:
    """Not a kind of specimen, which many share, and not the time of the export, which is new in every row."""
    filled = list(filter(None, before))
    is_stamp = not set(filled) & set(now) and all(re.search(r"\d\d", cell) for cell in filled)
    return len(set(filled)) >= _MOSTLY * len(filled) and not is_stamp


def _clues(said: _Said) -> list[object]:
    return [said.place, said.id, (said.id, said.place), (said.place, said.details)]


def _likeness(old: _Said, new: _Said) -> tuple[int, ...] | None:
    """None if they are not the same visit."""
    details = [(one, other) for one, other in zip(old.details, new.details, strict=True) if one and other]
    agreed = [one for one, other in details if one == other]
    lead, same_id = 2 * len(agreed) - len(details), bool(old.id) and old.id == new.id
    same_place, same_rules = any(old.place) and old.place == new.place, old.rules == new.rules
    if same_place:
        is_same = lead > 0 or (lead == 0 and (same_id and same_rules if details else same_id or same_rules))
    else:  # a corrected address needs the id, and a name or a number
        is_same = same_id and lead > 0 and any(re.search(r"[ \d]", text) for text in agreed)
    return (lead, same_place, same_rules, same_id) if is_same else None
