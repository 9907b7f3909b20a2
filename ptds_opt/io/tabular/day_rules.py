"""A visit list's appointments, skills, named technicians and priorities."""

import re
from collections import defaultdict
from collections.abc import Iterator

from ptds_opt.io.cells import is_like_duration, is_mark, plain_id, technician_needed
from ptds_opt.io.day_headers import WINDOW_ROLES, day_role
from ptds_opt.io.headers import heading, words
from ptds_opt.io.hours import ListDraft
from ptds_opt.io.overrides import Overrides, StaffList
from ptds_opt.io.skills import asks_nothing, name_key, skills_in
from ptds_opt.io.source import quoted
from ptds_opt.io.tabular.columns import Columns, only_column
from ptds_opt.io.tabular.durations import DurationColumn
from ptds_opt.io.tabular.priorities import holds_priorities, read_priorities
from ptds_opt.io.tabular.table import Row, Table, read_each
from ptds_opt.io.tabular.window_columns import WindowColumns, half_day_column, holds_windows

TIME_TOLERANCE = 15.0  # minutes before and after a single time, unless stated

_ASSIGNS = re.compile(r"assign|allocat|preferred|named|requ|fixed")


def add_day_columns(table: Table, columns: Columns, staff: StaffList | None) -> None:
    """Give these rules to the free columns whose titles name them and whose cells agree."""
    found = defaultdict(list)
    for column in columns.free(table):
        role = day_role(table.header.cells[column])
        if role and role not in columns.at and _cells_agree(table, column, role, staff):
            found[role].append(column)
    timed = [at for role in WINDOW_ROLES for at in found.get(role, ())]
    if (halves := half_day_column(table, timed)) in timed:
        found["window"].remove(halves)
    for role, fitting in (each for each in found.items() if each[1]):
        title = table.title(column := only_column(table, role, fitting))
        is_alone = role == "earliest" and not {"latest", "window"} & {*filter(found.get, found), *columns.at}
        if is_alone and re.search("(?<!window)(?<!tw)(?<!earliest)(?:start|begin)", heading(title).name):
            role = "window"  # a start without an end is the time of the appointment
        columns.at[role], columns.units[role] = column, heading(title).unit
    if "window" not in columns.at and "time_tolerance" in found:
        del columns.at["time_tolerance"]


def _cells_agree(table: Table, column: int, role: str, staff: StaffList | None) -> bool:
    if role in WINDOW_ROLES:
        return holds_windows(table, column, role)
    if role == "priority":
        return holds_priorities(table, column)
    cells = [cell for cell in table.filled(column) if not asks_nothing(cell)]
    if role == "time_tolerance":
        return any(is_like_duration(cell.lstrip("±+/- ")) for cell in cells)
    if role == "skills":
        return bool(cells) and not all(map(is_mark, cells))
    if staff:
        names = [*(str(member.id) for member in staff.members), *staff.absent, *staff.codes.values()]
        if set(map(name_key, names)).intersection(map(name_key, cells)):
            return True
    if all(technician_needed(cell) is not None for cell in cells):
        return False
    # One name in every row says whose list this is, and without a staff list there is no one else to choose.
    is_owner = len(cells) == len(table.rows) and len(set(cells)) == 1 and not staff
    name = heading(table.title(column)).name
    return bool(_ASSIGNS.search(name)) or (name in ("technician", "tech", "phlebotomist") and not is_owner)


class DayRules:
    """`table` has the center's row too, whose window is the hours in which the center is open."""

    def __init__(self, table: Table, visits: Table, columns: Columns, given: Overrides) -> None:
        self._visits, self._columns, self._given = visits, columns, given
        self._windows = WindowColumns(table, columns.at, columns.units)
        self._assumed: list[Row] = []
        self._priorities, self._reading = (
            read_priorities(visits, columns.at["priority"], columns.units["priority"])
            if "priority" in columns.at
            else ({}, None)
        )
        self.roles_with_notes = [*self._windows.roles_with_notes, "priority"]

    def fill(self, draft: ListDraft, center: Row | None, tolerances: DurationColumn | None) -> None:
        rows = self._visits.rows
        draft.named = list(filter(None, map(self._technician, rows)))
        windows = read_each(lambda row: self._windows.window(row, self._tolerance(row, tolerances)), rows)
        for position, (row, customer, window) in enumerate(
            zip(rows, draft.customers, windows, strict=True), 1
        ):
            skills = [skill for skill in skills_in(self._cell(row, "skills")) if not asks_nothing(skill)]
            customer.skills = [*skills, *filter(None, [self._technician(row)])]
            customer.priority = self._priorities.get(row.number)
            if window.is_stated:
                draft.windows[str(customer.id or position)] = window
        if (
            center
            and not self._windows.single_time(center)
            and (hours := self._windows.window(center)).is_stated
        ):
            draft.center_hours = hours

    def doubts(self, draft: ListDraft) -> Iterator[str]:
        yield from self._windows.doubts(draft.is_geographic)
        if self._assumed:
            column = self._columns.at["window"]
            title, example = quoted(self._visits.title(column)), quoted(self._assumed[0].cells[column])
            yield (
                f"column {title}: assuming that a visit may begin {TIME_TOLERANCE:g} min before or after "
                f"a time such as {example}; give --time-tolerance MIN"
            )
        if (hours := draft.center_hours) and self._given.shift is None:
            yield f"{hours.place}: the laboratory's hours, {hours}, are everyone's shift"
        yield from self._unread_names()
        if self._reading:
            yield self._reading
        fleet = draft.technicians
        if draft.windows and fleet.count and fleet.max_trips == 1 and self._given.max_trips is None:
            yield "assuming one trip for each technician; --max-trips none lets them go out again"

    def _unread_names(self) -> Iterator[str]:
        """A column such as "Nurse" is read if it has the staff's names, and "Ann" is nearly "Ann Berg"."""
        staff = self._given.staff_list
        if staff is None or "technician" in self._columns.at:
            return
        known = {word for member in staff.members for word in words(str(member.id)) if len(word) > 2}
        for column in self._columns.free(self._visits):
            title = self._visits.title(column)
            cells = self._visits.sample(column) if day_role(title) == "technician" else []
            if near := next((cell for cell in cells if known.intersection(words(cell))), None):
                yield (
                    f"column {quoted(title)} is not used, because {quoted(near)} is not quite a name on the "
                    "staff list; write the names as they are there, to tie the visits to those people"
                )

    def _cell(self, row: Row, role: str) -> str:
        return row.cells[self._columns.at[role]] if role in self._columns.at else ""

    def _technician(self, row: Row) -> str:
        cell = self._cell(row, "technician")
        return "" if asks_nothing(cell) else " ".join(plain_id(cell).split())

    def _tolerance(self, row: Row, column: DurationColumn | None) -> float:
        if not (ends := self._windows.single_time(row)):
            return 0.0
        own = column.minutes.get(row.number) if column else None
        for stated in (ends.tolerance, own, self._given.time_tolerance):
            if stated is not None:
                return stated
        self._assumed.append(row)
        return TIME_TOLERANCE
