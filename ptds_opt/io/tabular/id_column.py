"""Judges a column that would hold the ids, were a few of its cells not repeated or missing."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from ptds_opt.io.cells import is_blank
from ptds_opt.io.headers import ADDRESS_ROLES, PLACE_ROLES, heading, may_be_id
from ptds_opt.io.source import quoted
from ptds_opt.io.tabular.table import Row, Table

_NUMBER = "(?:no|nr|number|ref|reference|id)"
_NUMBERS_VISITS = re.compile(
    f"(?:visit|stop|booking|appointment|job){_NUMBER}|(?:visit|stop)code|ref|reference"
)
_NUMBERS_PEOPLE = re.compile(f"(?:patient|customer|client|case|order|sample){_NUMBER}")
_CENTER = re.compile(r"\b(?:cent(?:er|re)|depot|lab|laboratory|hub|base)\b", re.IGNORECASE)
_ROWS_TO_A_FLAW = 10
_FEWEST_ROWS = 3


class FlawedIds(NamedTuple):
    column: int
    doubt: str | None  # why they are not used; None if they are, so that each flaw is a fault of its row


def flawed_ids(table: Table, column: int, roles: Mapping[str, int]) -> FlawedIds | None:
    """None for a column that is far from holding ids. `roles` says where the places are."""
    if not may_be_id(table.header.cells[column]):
        return None
    first_use: dict[str, Row] = {}
    repeated = [
        (row, first)
        for row, cell in table.entries(column)
        if (first := first_use.setdefault(cell, row)) != row
    ]
    blank = [row for row in table.rows if is_blank(row.cells[column])]
    missing = [row for row in blank if not any(map(_CENTER.search, row.cells))]
    flaws = len(repeated) + len(missing)
    if len(first_use) + flaws < _FEWEST_ROWS or flaws > max(1, len(table.rows) // _ROWS_TO_A_FLAW):
        return None
    places = [at for role, at in roles.items() if role in (*PLACE_ROLES, *ADDRESS_ROLES)]
    # Someone may be visited twice in a day. One number at two places is a slip.
    is_revisit = any(all(row.cells[at] == first.cells[at] for at in places) for row, first in repeated)
    name = heading(table.title(column)).name
    if flaws and (_NUMBERS_VISITS.fullmatch(name) or (_NUMBERS_PEOPLE.fullmatch(name) and not is_revisit)):
        return FlawedIds(column, None)
    if repeated:
        row, first = repeated[0]
        cause = f"{quoted(row.cells[column])} is in {table.label(first)} too"
    elif missing:
        row, cause = missing[0], "the cell is blank"
    else:
        return None
    outcome = "so this column is not taken for the ids, and the visits are numbered from 1"
    return FlawedIds(column, f"{table.place(row, column)}: {cause}, {outcome}")
