"""A laboratory's list of visits, in CSV, TSV or XLSX: a row for each, and perhaps one for the center."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from ptds_opt.errors import InputError
from ptds_opt.io import cells
from ptds_opt.io.addresses import AddressBook, Lookup
from ptds_opt.io.day_headers import WINDOW_ROLES
from ptds_opt.io.draft import Draft, DraftCustomer, DraftPlace
from ptds_opt.io.headers import TIMES
from ptds_opt.io.hours import ListDraft
from ptds_opt.io.overrides import Overrides, as_flag
from ptds_opt.io.skill_matching import assume_staff
from ptds_opt.io.source import Source, quoted
from ptds_opt.io.tabular.address_columns import (
    MATCH_TITLE,
    place_or_address,
    row_name,
    starts_at_center,
    unguarded,
)
from ptds_opt.io.tabular.center_row import find_center_row
from ptds_opt.io.tabular.columns import find_columns, header_score
from ptds_opt.io.tabular.day_rules import DayRules, add_day_columns
from ptds_opt.io.tabular.doubtful_rows import doubts_about_rows
from ptds_opt.io.tabular.durations import DurationColumn
from ptds_opt.io.tabular.place_columns import look_like_degrees
from ptds_opt.io.tabular.staff_columns import staff_sheet
from ptds_opt.io.tabular.table import Row, Table, read_each, read_table, sheet_named, without_spare_rows
from ptds_opt.io.tabular.unread_columns import doubts_about_columns
from ptds_opt.io.unstated import ask_for_unstated
from ptds_opt.model.instance import MAX_CUSTOMERS
from ptds_opt.model.units import METRES

_SAME_SITE = 0.002  # degrees, or about 200 m


def parse(source: Source, given: Overrides) -> Draft:
    return from_table(read_list(source, given), source, given)


def read_list(source: Source, given: Overrides) -> Table:
    wanted = "the columns lat and lon, or x and y (--column lat=HEADER names another)"
    if given.map is not None:
        wanted = "the column address, or lat and lon (--column address=HEADER names another)"
    chosen = sheet_named(source, given.sheet) if given.sheet is not None and source.is_workbook else None

    def may_read(sheet: str) -> bool:
        return sheet == chosen if chosen else sheet != given.staff_sheet

    score = partial(header_score, given=given)
    return unguarded(read_table(source, score, wanted, may_read, "; --sheet NAME chooses another"))


def look_up_addresses(
    source: Source, given: Overrides, book: AddressBook
) -> tuple[Table, dict[str, int], dict[int, Lookup]]:
    """The list, where its roles are, and what the map says of each row that has no coordinates."""
    table = without_spare_rows(read_list(source, given), source, "visit")
    columns, found = find_columns(table, given), {}
    if not columns.address:
        raise InputError("no column holds addresses; name one with --column address=HEADER")
    numbers = cells.Numbers.like((), table.separator)
    is_staff = staff_sheet({source.stem: table.header.cells}, names_suffice=True) is not None
    for row in table.rows:
        if not (is_staff and starts_at_center(row, columns.at, columns.address)):
            place_or_address(table, row, columns.at, columns.address, numbers, book, source.name)
        if asked := book.asked.get(row_name(source.name, table, row)):
            found[row.number] = asked[1]
    return table, columns.at, found


def from_table(table: Table, source: Source, given: Overrides) -> Draft:
    """Also for another format's records, which `table_of` makes a table."""
    sheet = VisitSheet(without_spare_rows(table, source, "visit"), source, given)
    center, draft = sheet.center, sheet.draft()
    doubts = sheet.doubts(draft)
    replace(given, column=(), ignore_column=()).apply(draft, source, sheet.length_unit())
    ask_for_unstated(draft, given, source)
    if not given.staff_list:
        assume_staff(draft, source)

    if center is not None and given.center is not None:
        source.warn(
            f"{table.label(center)} marks the laboratory, so it is no visit; --center gives its place"
        )
    if center is not None and center is not sheet.table.rows[0] and given.technician_times is not None:
        source.warn(
            f"the laboratory is in {table.label(center)}, but comes first in travel times without labels"
        )
    for doubt in (*doubts, *sheet.day.doubts(draft)):
        source.warn(doubt)
    logging.getLogger("ptds_opt").info("%s: %s", source.name, sheet.summary())
    return draft


class VisitSheet:
    def __init__(self, table: Table, source: Source, given: Overrides) -> None:
        self.table, self.given, self.name = table, given, source.name
        self.found = find_columns(table, given)
        self.columns = self.found.at
        numeric = [at for role, at in self.columns.items() if role in ("lat", "lon", "x", "y", *TIMES)]
        self.numbers = cells.Numbers.like(
            (row.cells[at] for row in table.rows for at in numeric), table.separator
        )
        is_at_given = None if given.center is None else partial(self._lies_at, given.center)
        self.center = find_center_row(table, self.found, is_at_given, source.warn)
        self.visits = replace(table, rows=[row for row in table.rows if row is not self.center])
        if not self.visits.rows:
            raise InputError(f"there is no visit under the header in row {table.header.number}")
        if len(self.visits.rows) > MAX_CUSTOMERS:
            raise InputError(f"{len(self.visits.rows):,} visits are over the limit of {MAX_CUSTOMERS:,}")
        add_day_columns(self.visits, self.found, given.staff_list)
        self.day = DayRules(table, self.visits, self.found, given)
        self.durations = {
            role: DurationColumn(self.visits, column, role, self.found.units[role], self.numbers)
            for role, column in self.columns.items()
            if role in (*TIMES, "time_tolerance")
        }
        self.details = self._detail_columns()
        allowed = table.column(self.columns["drone_allowed"]) if "drone_allowed" in self.columns else []
        self._bars_drones_outright = any(cells.technician_needed(cell, inverted=True) for cell in allowed)

    def draft(self) -> ListDraft:
        """What the rows say, before anything that is given beside them."""
        draft = ListDraft(customers=read_each(partial(self._customer, first_use={}), self.visits.rows))
        self.day.fill(draft, self.center, self.durations.get("time_tolerance"))
        if self.center is not None and self.given.center is None:
            draft.center = DraftPlace(**self.place(self.center))
        return draft

    def _customer(self, row: Row, first_use: dict[str, Row]) -> DraftCustomer:
        parts: list[Callable[[Row], Any]] = [self.place, partial(self._id, first_use=first_use)]
        parts += [partial(self._needs_technician, role="technician_only"), self._bars_drones]
        place, name, needs_technician, bars_drones = read_each(lambda read: read(row), parts)
        return DraftCustomer(
            **place,
            id=name,
            technician_only=bool(needs_technician) or bars_drones,
            service_time=self._minutes(row, "service_time"),
            max_wait=self._minutes(row, "max_wait"),
            details=self._details(row),
        )

    def place(self, row: Row) -> dict[str, Any]:
        address, book = self.found.address, self.given.address_book
        return place_or_address(self.table, row, self.columns, address, self.numbers, book, self.name)

    def _details(self, row: Row) -> dict[str, str]:
        """A doubt about the address is among them, for the technician who stands at the door."""
        details, book = {name: row.cells[at] for name, at in self.details.items()}, self.given.address_book
        doubt = book.doubt(row_name(self.name, self.table, row)) if book else ""
        return details | ({MATCH_TITLE: doubt} if doubt else {})

    def length_unit(self) -> str | None:
        """The unit of x and y, if their titles name one."""
        units = {self.found.units[axis] for axis in "xy" if axis in self.columns} - {""}
        if len(units) > 1:
            raise InputError(f"{self.table.label(self.table.header)}: x and y must have the same unit")
        return next(iter(units & METRES.keys()), None)

    def doubts(self, draft: Draft) -> list[str]:
        times = [self.columns[role] for role in WINDOW_ROLES if role in self.columns]
        return [
            *self.found.remarks,
            *self._doubts_about_x_and_y(),
            *(
                doubt
                for role in TIMES
                if role in self.durations
                for doubt in self.durations[role].doubts(draft.is_geographic)
            ),
            *doubts_about_columns(self.visits, self.found),
            *doubts_about_rows(self.visits, self.found.free(self.table), times),
        ]

    def summary(self) -> str:
        read = sorted([*self.columns.values(), *self.found.address.values()])
        parts = [f"read {', '.join(map(self.table.title, read))}"]
        if self.details:
            parts.append(f"passed through {', '.join(self.details)}")
        if self.center is not None:
            parts.append(f"the laboratory is in {self.table.label(self.center)}")
        return "; ".join(parts)

    def _doubts_about_x_and_y(self) -> list[str]:
        """Degrees are refused under a speed in km/h. A bare speed may be meant in degrees a minute."""
        speeds = [speed for speed in (self.given.technician_speed, self.given.drone_speed) if speed]
        if "x" not in self.columns or self.length_unit() or not (speeds or self.given.osrm):
            return []
        points = [(place["x"], place["y"]) for place in map(self.place, self.visits.rows)]
        if self.given.center is not None:
            # Degrees are given latitude first, whichever column holds it.
            points.append(min(self.given.center, self.given.center[::-1], key=partial(math.dist, points[0])))
        elif self.center is not None:
            points.append((self.place(self.center)["x"], self.place(self.center)["y"]))
        if not look_like_degrees(points):
            return []
        x, y = (self.table.title(self.columns[axis]) for axis in "xy")
        lon, lat = (y, x) if abs(points[0][1]) > 90 else (x, y)
        doubt = (
            f"columns {quoted(x)} and {quoted(y)} look like degrees; if {quoted(lat)} is the latitude, give "
            f"{as_flag('column', f'lat={lat}')} {as_flag('column', f'lon={lon}')}; "
            f"if they are lengths, give their unit, as in {as_flag('column', f'x (km)={x}')}"
        )
        if self.given.osrm or any(isinstance(speed, str) for speed in speeds):
            raise InputError(doubt)
        return [doubt]

    def _lies_at(self, center: tuple[float, float], row: Row) -> bool:
        book = self.given.address_book and replace(self.given.address_book, asked={})
        with suppress(InputError):  # the center's row needs no coordinates, and no address
            place = place_or_address(
                self.table, row, self.columns, self.found.address, self.numbers, book, ""
            )
            return bool(place) and math.dist(center, list(place.values())) <= _SAME_SITE
        return False

    def _detail_columns(self) -> dict[str, int]:
        """Those without a role, and those with notes such as "on ice", which the technician needs too."""
        noted = [role for role, column in self.durations.items() if column.has_notes]
        noted += self.day.roles_with_notes
        used_up = {column for role, column in self.columns.items() if role not in noted}
        details: dict[str, int] = {}
        for column, title in enumerate(self.table.header.cells):
            if column not in used_up and title != MATCH_TITLE and (title or any(self.table.column(column))):
                name = self.table.title(column)
                details[f"{name} (column {column + 1})" if name in details else name] = column
        return details

    def _id(self, row: Row, first_use: dict[str, Row]) -> str | None:
        if "id" not in self.columns:
            return None
        name = cells.plain_id(row.cells[self.columns["id"]]).strip()
        with self.table.at(row, self.columns["id"]):
            if not name:
                raise InputError("the id is missing")
            if first_use.setdefault(name, row) is not row:
                raise InputError(
                    f"duplicate id {quoted(name)}, which {self.table.label(first_use[name])} has too"
                )
        return name

    def _needs_technician(self, row: Row, role: str) -> bool | None:
        if role not in self.columns or cells.is_blank(cell := row.cells[self.columns[role]]):
            return None
        if (needed := cells.technician_needed(cell, inverted=role == "drone_allowed")) is None:
            self.table.refuse(row, self.columns[role], f"cannot read {quoted(cell)} as yes or no")
        return needed

    def _bars_drones(self, row: Row) -> bool:
        """In a column of ticks a blank is a no. Among written noes it could be either."""
        if "drone_allowed" not in self.columns:
            return False
        barred = self._needs_technician(row, "drone_allowed")
        if barred is None and self._bars_drones_outright:
            self.table.refuse(row, self.columns["drone_allowed"], "the cell is blank; write yes or no")
        return barred is not False

    def _minutes(self, row: Row, role: str) -> float | None:
        return self.durations[role].minutes.get(row.number) if role in self.durations else None
