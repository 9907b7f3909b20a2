"""Edits of the lists. A wrong value is accepted, and then shown as wrong in its place."""

from typing import Annotated

from msgspec import Meta
from msgspec.structs import replace

from ptds_opt.errors import InputError
from ptds_opt.text import shortened
from ptds_opt.web import settings, sheets
from ptds_opt.web.edits import places
from ptds_opt.web.edits.base import Context, Edit, Edited, Name, Text, are_keys, chosen, refuse_if_changed
from ptds_opt.web.form import RULES, STAFF_RULES
from ptds_opt.web.newer_list import HAD_A_FAULT
from ptds_opt.web.row_notes import LEFT_OUT_NOTES
from ptds_opt.web.state import Row, Sheet, SheetName


class OfAColumn(Edit, kw_only=True):
    """The column goes by its title, or else by its position."""

    text: Text
    title: str | None = None
    column: int = -1
    was: str | None = None

    def title_in(self, sheet: Sheet) -> str:
        if self.title is not None and self.title not in sheet.titles:
            raise InputError("that column is no longer in the list")
        return chosen(sheet.titles, self.column) if self.title is None else self.title


class SetCell(OfAColumn):
    sheet: SheetName
    row: Name

    @property
    def stands_alone(self) -> bool:
        return are_keys(self.row) and self.title is not None

    def apply(self, day: Context) -> Edited:
        sheet: Sheet = getattr(day.state, self.sheet)
        row, column = sheets.row_of(sheet, self.row), sheet.titles.index(title := self.title_in(sheet))
        ids = day.reading.roles.get("id") if self.sheet == "visits" and row.is_typed else None
        if column != ids or self.was:  # an id may have been filled in since the cell was entered
            refuse_if_changed(row.cells[column], self.was, self.text)
        sheet = sheets.with_cells(sheet, row.key, {column: self.text})
        if ids is not None and ids != column and self.text.strip() and not row.cells[ids]:
            sheet = sheets.with_next_ids(sheet, ids, [row.key])
        sheet, also = places.following_the_address(day, self.sheet, sheet, row, column)
        return replace(
            day.state, **{self.sheet: sheet}
        ), f"Change {shortened(title, 30)!r} in row {row.number}{also}"


class SetColumn(OfAColumn):
    sheet: SheetName = "visits"

    @property
    def stands_alone(self) -> bool:
        return self.title is not None

    def apply(self, day: Context) -> Edited:
        title = self.title_in(getattr(day.state, self.sheet))
        kind, rules = ("columns", RULES) if self.sheet == "visits" else ("staff_columns", STAFF_RULES)
        if self.text and self.text not in rules:
            raise InputError("there is no such meaning")
        columns = settings.with_meaning(getattr(day.state, kind), title, self.text)
        return replace(day.state, **{kind: columns}), f"Change what {shortened(title, 30)!r} means"


class AddRow(Edit):
    sheet: SheetName
    key: Annotated[str, Meta(pattern=r"^(?:r[0-9a-f]{10})?\Z")] = ""  # as `new_tag` makes one

    @property
    def stands_alone(self) -> bool:
        return True

    def apply(self, day: Context) -> Edited:
        sheet = getattr(day.state, self.sheet)
        if not any(row.key == self.key for row in sheet.rows):
            sheet = sheets.with_new_row(sheet, self.key)
        return replace(day.state, **{self.sheet: sheet}), "Add a row"


class RemovePerson(Edit):
    row: Name

    @property
    def stands_alone(self) -> bool:
        return are_keys(self.row)

    def apply(self, day: Context) -> Edited:
        gone, staff = sheets.row_of(day.state.staff, self.row), day.state.staff
        rows = [row for row in staff.rows if row is not gone]
        return replace(day.state, staff=replace(staff, rows=rows)), f"Remove row {gone.number} of the staff"


class UseRows(Edit):
    sheet: SheetName
    rows: list[Name]
    checked: bool

    @property
    def stands_alone(self) -> bool:
        return are_keys(*self.rows)

    def apply(self, day: Context) -> Edited:
        sheet, names = getattr(day.state, self.sheet), set(map(str, self.rows))
        faulty = {fault.row for fault in day.reading.faults if fault.place == self.sheet == "visits"}

        def changed(row: Row) -> Row:
            note = "" if row.note in LEFT_OUT_NOTES else row.note
            return replace(row, left_out=not self.checked, note=HAD_A_FAULT if row.number in faulty else note)

        rows = [row for row in sheet.rows if names & {row.key, str(row.number)}]
        rows = [changed(row) if row.left_out == self.checked else row for row in rows]
        if names and not rows:
            raise InputError("that row is no longer in the list")
        which = f"row {rows[0].number}" if len(rows) == 1 else f"{len(rows)} rows"
        label = f"{'Take back' if self.checked else 'Leave out'} {which}"
        return replace(day.state, **{self.sheet: sheets.with_rows(sheet, *rows)}), label


class Confirm(Edit):
    """Ends a doubt: about a row, or else about whether the staff list is one."""

    sheet: SheetName
    row: Name | None = None

    def apply(self, day: Context) -> Edited:
        if self.row is None:
            return replace(day.state, is_staff_doubted=False), "Confirm the staff list"
        row = sheets.row_of(sheet := getattr(day.state, self.sheet), self.row)
        sheet = sheets.with_rows(sheet, replace(row, note=""))
        return replace(day.state, **{self.sheet: sheet}), f"Confirm row {row.number}"
