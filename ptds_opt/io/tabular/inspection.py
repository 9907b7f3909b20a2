"""How a list's columns are understood, and every bad cell at once, for a user who can mend them."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

from ptds_opt.errors import InputError
from ptds_opt.io.day_headers import day_role
from ptds_opt.io.headers import heading
from ptds_opt.io.overrides import Overrides
from ptds_opt.io.source import Source
from ptds_opt.io.tabular.columns import Columns, find_columns
from ptds_opt.io.tabular.day_rules import add_day_columns
from ptds_opt.io.tabular.staff_columns import StaffColumns
from ptds_opt.io.tabular.table import CellError, Fault, Row, Table
from ptds_opt.io.tabular.visit_list import VisitSheet

_MOST_PASSES = 30  # each finds every fault of one kind


@dataclass
class Findings:
    roles: dict[str, int]  # the column of each rule, and of each part of an address
    faults: list[Fault] = field(default_factory=list)  # those of a whole column are in the header's row
    obstacle: str | None = None  # what is wrong with the list as a whole
    center: int | None = None  # the number of its row


def inspect(table: Table, source: Source, given: Overrides) -> Findings:
    """Reads the list again and again, each time without the cells that were found bad."""
    findings, titles = Findings(_likely_roles(table, given)), table.header.cells
    for _ in range(_MOST_PASSES):
        try:
            sheet = VisitSheet(table, source, given)
            if not findings.faults:
                findings.roles = _roles(sheet.found)
            findings.center = findings.center or (sheet.center and sheet.center.number)
            sheet.doubts(sheet.draft())
            break
        except CellError as error:
            known = {fault[:2] for fault in findings.faults}
            findings.faults += [fault for fault in error.faults if fault[:2] not in known]
            unread = [titles[column] for row, column, _ in error.faults if row == table.header.number]
            given = replace(given, ignore_column=(*given.ignore_column, *unread))
            table = _without(table, {fault[:2] for fault in error.faults})
        except InputError as error:
            findings.obstacle = None if findings.faults else str(error)
            break
    return findings


def outline(table: Table, source: Source, given: Overrides) -> Findings:
    """What `inspect` says of a list that is known to have no fault, in a fraction of the time."""
    sheet = VisitSheet(table, source, given)
    return Findings(_roles(sheet.found), center=sheet.center and sheet.center.number)


def staff_roles(table: Table, given: Overrides) -> dict[int, str]:
    """The rule of --staff-column by which each understood column of a staff list is read, faults or not."""
    columns = StaffColumns(table, given)
    rules = {"window": "shift", "lon_lat": "lat_lon"}
    return (
        {at: role for at, role in columns.attendance.items() if role in ("status", "absent")}
        | {at: rules.get(role, role) for role, at in columns.at.items()}
        | dict.fromkeys(columns.address.values(), "address")
    )


def _without(table: Table, bad: set[tuple[int, int]]) -> Table:
    """A bad cell is emptied. If it was empty, its row cannot do without it, and goes."""
    rows = (
        Row(number, ["" if (number, at) in bad else cell for at, cell in enumerate(cells)])
        for number, cells in table.rows
        if not any((number, at) in bad for at, cell in enumerate(cells) if not cell)
    )
    return replace(table, rows=list(rows))


def _roles(columns: Columns) -> dict[str, int]:
    return columns.at | columns.address


def _likely_roles(table: Table, given: Overrides) -> dict[str, int]:
    """For a list that cannot be read yet. Failing all else, they go by the titles alone."""
    with suppress(InputError):
        add_day_columns(table, columns := find_columns(table, given), given.staff_list)
        return _roles(columns)
    chosen = {choice.title: choice.role for choice in given.column}
    roles = (chosen.get(title) or heading(title).role or day_role(title) for title in table.header.cells)
    return {
        role: at
        for at, role in enumerate(roles)
        if role and role != "kind" and table.title(at) not in given.ignore_column
    }
