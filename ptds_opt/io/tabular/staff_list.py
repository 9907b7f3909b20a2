"""A list of staff, in a file of its own or in another sheet of the visits' workbook."""

import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from ptds_opt.errors import InputError
from ptds_opt.io import cells
from ptds_opt.io.addresses import AddressBook
from ptds_opt.io.cell_words import plain
from ptds_opt.io.draft import DraftStart, DraftTechnician
from ptds_opt.io.limits import refuse_over
from ptds_opt.io.overrides import Overrides, StaffList
from ptds_opt.io.skills import listing, name_key, skills_in
from ptds_opt.io.source import Source, naming, quoted
from ptds_opt.io.tabular.address_columns import place_or_address, starts_at_center, unguarded
from ptds_opt.io.tabular.attendance import Attendance
from ptds_opt.io.tabular.cell_doubts import CellDoubts
from ptds_opt.io.tabular.columns import header_score
from ptds_opt.io.tabular.doubtful_rows import doubts_about_rota
from ptds_opt.io.tabular.staff_columns import NAMES, StaffColumns, as_chosen, staff_score, staff_sheet
from ptds_opt.io.tabular.table import Row, Table, read_table, sheet_headers, sheet_named, without_spare_rows
from ptds_opt.io.tabular.window_columns import WindowColumns
from ptds_opt.model.fleets import MAX_VEHICLES

_ABSENT_NAMED = 20  # the planner must be able to check each of them
_NOTHING_GIVEN = Overrides()
_NOTE = re.compile(r"^\W|:|\d{4}|(?: \S+){4}")


def with_staff(source: Source, given: Overrides, has_sheets: bool) -> Overrides:
    """`given` with the staff of its file, or else those of the workbook `source`."""
    with naming(source.name):
        sheet = second_sheet(source, given) if has_sheets else None
    given = replace(given, staff_sheet=sheet)
    if str(given.staff) == "none":
        return given
    if given.staff is not None:
        own = Source.open(given.staff, given.encoding)
        if sheet and own.data != source.data:
            source.warn(f"the sheet {quoted(sheet)} is not used, because --staff is given")
        with naming(own.name):
            sheet = own_sheet(own, given)
        return replace(given, staff_list=_parse(own, own.name, sheet, given))
    if sheet is None:
        return given
    place = f"{source.name}, sheet {quoted(sheet)}"
    return replace(given, staff_list=_parse(source, place, sheet, given))


def second_sheet(source: Source, given: Overrides) -> str | None:
    """The sheet of staff, provided that another one can hold the visits."""
    headers = _headers(source, given)
    if given.sheet is not None:
        headers.pop(sheet_named(source, given.sheet), None)
    sheet = staff_sheet(headers, names_suffice=given.technicians is None)
    return (
        sheet
        if sheet and sheet_headers(source, lambda titles: header_score(titles, given)).keys() - {sheet}
        else None
    )


def own_sheet(source: Source, given: Overrides = _NOTHING_GIVEN) -> str | None:
    """The sheet to read of a file that is named as the staff's."""
    return staff_sheet(_headers(source, given), True) if source.is_workbook else None


def read_staff_table(source: Source, sheet: str | None, given: Overrides = _NOTHING_GIVEN) -> Table:
    wanted = (
        "the column name, beside any for the shift, the skills and the home "
        "(--staff-column name=HEADER names another)"
    )
    score = partial(staff_score, given=given)
    return unguarded(read_table(source, score, wanted, lambda name: sheet in (None, name)))


def absent_rows(table: Table, given: Overrides) -> set[int]:
    """The numbers of the rows whose own cells say that the person is not working."""
    return set(Attendance(table, StaffColumns(table, given)).marks)


def without_absences(table: Table, given: Overrides) -> Table:
    """The same rows and columns, with everyone on duty."""
    return replace(table, rows=Attendance(table, StaffColumns(table, given)).everyone_on_duty())


def _headers(source: Source, given: Overrides) -> dict[str, list[str]]:
    headers = sheet_headers(source, partial(staff_score, given=given))
    return {sheet: as_chosen(titles, given) for sheet, titles in headers.items()}


def _parse(source: Source, place: str, sheet: str | None, given: Overrides) -> StaffList:
    with naming(place):
        table = without_spare_rows(
            read_staff_table(source, sheet, given), replace(source, name=place), "technician"
        )
        refuse_over(len(table.rows), MAX_VEHICLES, "the staff list", "technicians")
        columns = StaffColumns(table, given)
        columns.check()
        staff = StaffList(place)
        doubts = _fill(staff, table, columns, given.address_book)
    for doubt in (*doubts, *columns.doubts()):
        replace(source, name=place).warn(doubt)
    read = ", ".join(
        table.title(column) for column in sorted([*columns.at.values(), *columns.address.values()])
    )
    logging.getLogger("ptds_opt").info("%s: a staff of %d; read %s", place, len(staff.members), read)
    return staff


def _fill(staff: StaffList, table: Table, columns: StaffColumns, book: AddressBook | None) -> list[str]:
    """Returns the doubts."""
    at, names = columns.at, _names(table, columns)
    attendance = Attendance(table, columns)
    staff.absent = [names[number] for number in attendance.marks]
    working = replace(table, rows=[row for row in table.rows if row.number not in attendance.marks])
    if not working.rows:
        raise InputError(f"there is nobody on duty under the header in row {table.header.number}")
    shifts = WindowColumns(working, at, columns.units, are_shifts=True)
    numbers = cells.Numbers.like(
        (row.cells[c] for row in working.rows for c in columns.home.values()), table.separator
    )
    for row in working.rows:
        name = names[row.number]
        if shifts.single_time(row):
            table.refuse(
                row, at["window"], "a shift needs a start and an end, as in 07:00-12:00 or from 07:00"
            )
        if (shift := shifts.window(row)).is_stated:
            staff.shifts[name] = shift._replace(place=f"{staff.place}: {shift.place}")
        skills = skills_in(row.cells[at["skills"]]) if "skills" in at else []
        start = None
        if not starts_at_center(row, columns.home, columns.address):
            home = place_or_address(table, row, columns.home, columns.address, numbers, book, staff.place)
            start = DraftStart(**home)
        staff.members.append(DraftTechnician(id=name, skills=skills, start=start))
        with table.at(row, next(at[role] for role in NAMES if role in at)):
            staff.members[-1].build()
    _add_skills(staff, working, columns, names)
    if "code" in at:
        staff.codes = {names[row.number]: cell for row, cell in table.entries(at["code"])}
    doubts, people, last = list(shifts.doubts(is_geographic=True)), list(table.rows), working.rows[-1]
    if staff.shifts and sum(map(bool, last.cells)) == 1 and _NOTE.search(names[last.number]):
        people.remove(last)
        doubts.append(
            f"{table.label(last)} looks like a note, but is read as a technician; delete it if it is one"
        )
    doubts += [*attendance.doubts(people), *doubts_about_rota(working, columns.free)]
    if staff.absent:
        doubts.append(f"not on duty, and so left out: {listing(staff.absent, _ABSENT_NAMED)}")
    if unseen := [row for row in working.rows if row.number in (*table.hidden, *table.struck)]:
        doubts.append(
            f"hidden or struck through, but on duty: {table.listed(unseen)}; delete anyone who is not"
        )
    return doubts


def _add_skills(staff: StaffList, table: Table, columns: StaffColumns, names: dict[int, str]) -> None:
    """What they come to is settled once the visits are read."""
    if (column := columns.at.get("skills")) is not None:
        for row, cell in table.entries(column):
            staff.skill_cells[names[row.number]] = f"{staff.place}: {table.place(row, column)}", cell
    for column in columns.free:
        title, doubts = table.title(column), CellDoubts(table)
        staff.unread_cells[title] = list(dict.fromkeys(table.filled(column)))
        crosses = cells.crosses(table.filled(column))
        for row, cell in table.entries(column):
            if cell in crosses or not cells.is_mark(mark := plain(cell)):
                doubts.add(row, column, f"{quoted(cell)} is no tick, so the skill is not given", "no tick")
            elif cells.yes_or_no(mark):
                staff.ticked.setdefault(names[row.number], []).append(title)
        for doubt in doubts:
            staff.unclear_ticks[title] = doubt


def _names(table: Table, columns: StaffColumns) -> dict[int, str]:
    """By row. Where two share a name, any staff numbers tell them apart."""
    parts = [columns.at[role] for role in NAMES[:-1] if role in columns.at]
    if "code" in columns.at:
        with suppress(InputError):
            return _distinct_names(table, parts or [columns.at["code"]])
        parts = [columns.at["code"]]
    return _distinct_names(table, parts)


def _distinct_names(table: Table, columns: Sequence[int]) -> dict[int, str]:
    names: dict[int, str] = {}
    first_use: dict[str, Row] = {}
    for row in table.rows:
        names[row.number] = name = " ".join(" ".join(cells.plain_id(row.cells[at]) for at in columns).split())
        if not name:
            table.refuse(row, columns[0], "the name is missing")
        if (first := first_use.setdefault(name_key(name), row)) is not row:
            cause = f"{quoted(name)} is in {table.label(first)} too; each person has one row and one shift"
            table.refuse(row, columns[0], cause)
    return names
