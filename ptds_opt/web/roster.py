"""Who is on a day's staff list, and how a newly loaded list joins those who were there."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from msgspec.structs import replace

from ptds_opt.io import cells
from ptds_opt.io.day_headers import PERSON, day_role, title_key
from ptds_opt.io.headers import PLACE_ROLES, heading, words
from ptds_opt.io.overrides import Overrides
from ptds_opt.io.skills import name_key
from ptds_opt.io.tabular import table as tables
from ptds_opt.io.tabular.address_columns import address_role
from ptds_opt.io.tabular.inspection import staff_roles
from ptds_opt.io.tabular.staff_columns import NAMES, StaffColumns, staff_role
from ptds_opt.io.tabular.staff_list import absent_rows, without_absences
from ptds_opt.text import listed
from ptds_opt.web import settings, sheets
from ptds_opt.web.state import Row, Sheet, State

# The notes of those whom the newest file does not name: if they came from an earlier one, and from the page.
NOT_LISTED, ADDED = "not listed", "added"

# What a list says of a person, by the title of a new column for it: its rules, and what stands between them.
_FACTS = {
    "name": (NAMES[:-1], " "),
    "shift": (("shift", "earliest", "latest"), "-"),
    "skills": (("skills",), "; "),
    "home": ((*PLACE_ROLES, "address"), ", "),
}
_ATTENDANCE = ("status", "absent")
_OF_STAFF = re.compile(rf"\b(?:{PERSON}s?|rota|roster|person(?:nel|al)|dienstplan)\b")
_OF_SHIFTS = re.compile(r"\b(?:shifts?|schicht|dienst|on duty)\b")
_OF_PATIENTS = re.compile(r"patient|appointment|\bvisit|sample|birth|\bdob\b|termin\b|max wait")


@dataclass(frozen=True)
class Roster:
    sheet: Sheet
    given: Overrides

    @classmethod
    def of(cls, state: State, sheet: Sheet | None = None) -> Self:
        sheet = sheet or state.staff
        chosen = settings.fitting(state.staff_columns, sheet.titles)
        return cls(sheet, settings.as_overrides({}, chosen, map=state.settings.get("map")))

    @cached_property
    def table(self) -> tables.Table:
        """With those who are unticked."""
        rows = [tables.Row(row.number, row.cells) for row in self.sheet.rows if any(row.cells)]
        return tables.Table(tables.Row(self.sheet.header, self.sheet.titles), rows, self.sheet.separator)

    @cached_property
    def columns(self) -> StaffColumns:
        return StaffColumns(self.table, self.given)

    @cached_property
    def roles(self) -> dict[int, str]:
        """By column. The reader passes over an empty one, which has the rule that it would get."""
        roles, chosen = staff_roles(self.table, self.given), {each.title for each in self.given.staff_column}
        for at, title in enumerate(self.sheet.titles):
            if at not in roles and title not in chosen and not self.table.filled(at):
                role = staff_role(title) or heading(title).role or (address_role(title) and "address")
                if role and (role := role.replace("window", "shift")) not in roles.values():
                    roles[at] = role
        return roles

    def column(self, role: str) -> int | None:
        return next((at for at, each in self.roles.items() if each == role), None)

    def columns_of(self, fact: str) -> list[int]:
        found = [at for role in _FACTS[fact][0] for at, each in sorted(self.roles.items()) if each == role]
        if fact == "home" and not found:  # without a map, an address is not read
            found = [at for at, title in enumerate(self.sheet.titles) if address_role(title)]
        return found or [at for at in [self.column("code")] if fact == "name" and at is not None]

    def said(self, row: Row, fact: str) -> str:
        return _FACTS[fact][1].join(filter(None, (row.cells[at] for at in self.columns_of(fact))))

    @cached_property
    def names(self) -> dict[str, str]:
        """By the row's key."""
        columns = self.columns_of("name")
        names = {
            row.key: " ".join(" ".join(cells.plain_id(row.cells[at]) for at in columns).split())
            for row in self.sheet.rows
        }
        return {key: name for key, name in names.items() if name}

    @cached_property
    def by_name(self) -> dict[str, Row]:
        rows = (row for row in reversed(self.sheet.rows) if row.key in self.names)
        return {name_key(self.names[row.key]): row for row in rows}

    @property
    def on_duty(self) -> list[Row]:
        absent = absent_rows(self.table, self.given)
        return [row for row in self.sheet.rows_in_use if row.number not in absent]

    def namesake(self, other: "Roster", row: Row) -> Row | None:
        """The row here of the person in that row of the other list."""
        return self.by_name.get(name_key(other.names.get(row.key, "")))


def with_staff(state: State, loaded: Sheet, *, is_doubted: bool = False) -> State:
    """Nobody is erased by a file, and neither is what it has no column for."""
    old, new = Roster.of(state, without_the_doubted(state)), Roster.of(state, loaded)
    namesakes = {row.key: known for row in loaded.rows if (known := old.namesake(new, row))}
    sheet, kept = loaded, []
    for fact in _FACTS:
        if not new.columns_of(fact) and (fact != "name" or old.names):
            sheet, column = sheets.with_column(sheet, fact)
            texts = {key: text for key, row in namesakes.items() if (text := old.said(row, fact))}
            sheet = sheets.with_column_filled(sheet, column, texts)
            kept += [fact] * bool(texts)
    if kept:
        note = f"the file has no column for {listed(kept)}, so what was known of these people is kept"
        sheet = replace(sheet, notes=[*sheet.notes, note])
    columns = {
        at: sheet.titles.index(title) for at, title in enumerate(old.sheet.titles) if title in sheet.titles
    }
    had_status, has_status = (bool(set(_ATTENDANCE) & set(each.roles.values())) for each in (old, new))
    absent = absent_rows(old.table, old.given) if had_status and not has_status else set()
    unclaimed = {row.key for row in old.sheet.rows if any(row.cells)}
    for row in sheet.rows:  # the plan and the ties know a person by the row's key
        if (known := namesakes.get(row.key)) and known.key in unclaimed:
            unclaimed.remove(known.key)
            is_off = known.note != NOT_LISTED and (known.left_out or known.number in absent)
            continued = sheets.with_edits_of(old.sheet, known, sheet, row, columns)
            sheet = sheets.with_rows(sheet, replace(continued, tag=known.key, left_out=is_off))
    for row in (row for row in old.sheet.rows if row.key in unclaimed):
        sheet = _with_person(Roster.of(state, sheet), old, row)
    chosen = settings.fitting(state.staff_columns, sheet.titles)
    return replace(state, staff=sheet, staff_columns=chosen, is_staff_doubted=is_doubted)


def may_be_patients(state: State, loaded: Sheet, file_name: str) -> bool:
    """Staff outlive the day, so a file must show that it is theirs before it is remembered."""
    old, new = Roster.of(state), Roster.of(state, loaded)
    titles = [" ".join(words(title)) for title in loaded.titles]
    strangers = new.by_name.keys() - old.by_name.keys()
    tied = [at for at, title in enumerate(state.visits.titles) if day_role(title_key(title))]
    of_visits = {
        name_key(cell) for row in state.visits.rows for at, cell in enumerate(row.cells) if at not in tied
    }
    if strangers & of_visits or any(map(_OF_PATIENTS.search, titles)):
        return True
    labels = [" ".join(words(file_name)), *(titles[at] for at in new.columns_of("name"))]
    has_known = not state.is_staff_doubted and len(strangers) < len(new.by_name)
    has_first_shifts = not old.names and any(map(_OF_SHIFTS.search, titles))
    return not (has_known or has_first_shifts or any(map(_OF_STAFF.search, labels)))


def without_the_doubted(state: State) -> Sheet:
    """Those who were there before a doubted file was loaded."""
    rows = [
        row
        for row in state.staff.rows
        if not state.is_staff_doubted or row.is_typed or row.note == NOT_LISTED
    ]
    return replace(state.staff, rows=rows)


def for_new_days(state: State, earlier: Sheet) -> Sheet:
    """Without today's absences. Someone whose shift says "off" has the one that the earlier list gave."""
    roster, before = Roster.of(state), Roster.of(state, earlier)
    cleared = dict(without_absences(roster.table, roster.given).rows)
    columns = [at for at in range(len(roster.sheet.titles)) if roster.roles.get(at) not in _ATTENDANCE]
    rows: list[Row] = []
    for row in (row for row in roster.sheet.rows if row.number in cleared):
        present, hours = replace(row, cells=list(cleared[row.number])), {}
        has_lost_hours = roster.said(row, "shift") != roster.said(present, "shift")
        if has_lost_hours and (known := before.namesake(roster, row)):
            hours = _spread(before.said(known, "shift"), roster.columns_of("shift"), "shift")
        texts = [hours.get(at, present.cells[at]) for at in columns]
        rows.append(Row(2 + len(rows), texts, left_out=row.note == NOT_LISTED, is_typed=row.is_typed))
    return Sheet([roster.sheet.titles[at] for at in columns], rows, separator=roster.sheet.separator)


def _with_person(new: Roster, old: Roster, row: Row) -> Sheet:
    """Someone who was added on the page stays as they were. Anyone else is unticked."""
    sheet, texts, used = sheets.with_new_row(new.sheet), dict[int, str](), set[int]()
    for fact in _FACTS:
        used.update(old.columns_of(fact))
        titles = [[each.sheet.titles[at] for at in each.columns_of(fact)] for each in (old, new)]
        if titles[0] == titles[1]:
            texts |= dict(
                zip(new.columns_of(fact), (row.cells[at] for at in old.columns_of(fact)), strict=True)
            )
        else:
            texts |= _spread(old.said(row, fact), new.columns_of(fact), fact)
    for at, title in enumerate(old.sheet.titles):
        if at not in used and row.cells[at] and old.roles.get(at) not in _ATTENDANCE:
            sheet, column = sheets.with_column(sheet, title)
            texts.setdefault(column, row.cells[at])
    marks: dict[str, Any] = {"note": ADDED} if row.is_typed else {"left_out": True, "note": NOT_LISTED}
    person = replace(row, number=sheet.rows[-1].number, cells=sheet.rows[-1].cells, tag=row.key, **marks)
    return sheets.with_cells(sheets.with_rows(sheet, person), person.number, texts)


def _spread(text: str, columns: Sequence[int], fact: str) -> dict[int, str]:
    """Over the columns of another list. What cannot be divided goes into the first."""
    parts = text.split(_FACTS[fact][1].strip() or " ", max(len(columns) - 1, 0))
    return dict(zip(columns, [*parts, *[""] * len(columns)], strict=False))
