"""The part of a list that a screen shows. No edit takes a row out of it, as the user may be typing there."""

import zlib
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from ptds_opt.web import sheets
from ptds_opt.web.planner import OpenDay
from ptds_opt.web.reading import Remark
from ptds_opt.web.roster import Roster
from ptds_opt.web.state import Row, Sheet, SheetName

TO_MEND = -1  # the page of the rows with faults

_ROWS_A_PAGE = 80
_MOST_TO_MEND = 500
_WIDEST = 30  # characters


class Column(NamedTuple):
    title: str
    key: str  # for the ids of its fields
    meaning: str
    width: int  # in characters


class Grid(NamedTuple):
    name: SheetName
    columns: list[Column]
    rows: list[Row]  # that are shown
    remarks: dict[int | None, list[Remark]]  # by row
    faulty: list[Row]
    page: int
    pages: list[tuple[Row, Row]]  # the first and last row of each
    blank: Row  # which the page adds at once, under a key of its own making, so that no typing is missed


def of_visits(opened: OpenDay, page: int, mending: Collection[int]) -> Grid:
    """`mending` has the numbers of the rows that the page to mend has shown so far."""
    state, remarks = opened.saved.state, _remarks(opened, "visits")
    rows = state.visits.rows
    faulty = [row for row in rows if any(remark.is_fault for remark in remarks.get(row.number, ()))]
    numbers = set(list(dict.fromkeys([*mending, *(row.number for row in faulty)]))[:_MOST_TO_MEND])
    to_mend = [row for row in rows if row.number in numbers]
    pages = [rows[first : first + _ROWS_A_PAGE] for first in range(0, len(rows), _ROWS_A_PAGE)]
    page = TO_MEND if page < 0 and to_mend else max(min(page, len(pages) - 1), 0)
    shown = to_mend if page == TO_MEND else pages[page] if pages else []
    meanings = {column: role for role, column in opened.reading.roles.items()}
    columns = columns_of(state.visits, shown, meanings, state.columns)
    ends = [(each[0], each[-1]) for each in pages]
    return Grid("visits", columns, shown, remarks, faulty, page, ends, _blank(state.visits))


def of_staff(opened: OpenDay) -> Grid:
    state = opened.saved.state
    columns = columns_of(state.staff, state.staff.rows, Roster.of(state).roles, state.staff_columns)
    return Grid("staff", columns, state.staff.rows, _remarks(opened, "staff"), [], 0, [], _blank(state.staff))


def columns_of(
    sheet: Sheet, rows: list[Row], meanings: dict[int, str], chosen: dict[str, str]
) -> list[Column]:
    return [
        Column(
            title,
            f"{zlib.crc32(title.encode(errors='replace')):x}",
            chosen.get(title, meanings.get(at, "")),
            min(_WIDEST, max((len(row.cells[at]) for row in rows), default=0)),
        )
        for at, title in enumerate(sheet.titles)
    ]


def _blank(sheet: Sheet) -> Row:
    return Row(sheets.next_number(sheet), [""] * len(sheet.titles), tag="{key}")


def _remarks(opened: OpenDay, name: SheetName) -> dict[int | None, list[Remark]]:
    remarks = defaultdict(list)
    for remark in opened.reading.remarks:
        if remark.place == name:
            remarks[remark.row].append(remark)
    return dict(remarks)
