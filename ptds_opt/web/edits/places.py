"""Keeps the address that a sheet prints and the place that the route goes to in step."""

import difflib
import re
from collections.abc import Iterator, Mapping

from msgspec.structs import replace

from ptds_opt.io.addresses import Lookup
from ptds_opt.io.headers import ADDRESS_ROLES, COORDINATES, PLACE_ROLES
from ptds_opt.io.tabular import table as tables
from ptds_opt.io.tabular.address_columns import address_in, address_role
from ptds_opt.model.places import LatLon, distances_from
from ptds_opt.web import sheets
from ptds_opt.web.edits.base import Context, Edit, Edited, Name, Text, are_keys
from ptds_opt.web.roster import Roster
from ptds_opt.web.state import Row, Sheet, SheetName

_PICKED = "picked"  # the note of a row whose coordinates are those of a house that the map offered
_SAME_HOUSE = 2.0  # metres


class PlaceRow(Edit):
    """Writes an address that the map offered into the row. Its coordinates are added if it needs them."""

    row: Name
    lat: float
    lon: float
    address: Text = ""
    sheet: SheetName = "visits"

    @property
    def stands_alone(self) -> bool:
        return are_keys(self.row)

    def apply(self, day: Context) -> Edited:
        row, place = (
            sheets.row_of(sheet := getattr(day.state, self.sheet), self.row),
            LatLon(self.lat, self.lon),
        )
        offered = (
            candidate.address
            for remark in day.reading.remarks
            if (remark.place, remark.row) == (self.sheet, row.number)
            for candidate in remark.candidates
            if _is_at(candidate.place, place)
        )
        columns, coordinates = _columns(day, self.sheet)
        address = self.address or next(offered, "")
        texts = _as_cells(day, row, columns, address, place) if address and columns else {}
        sheet = sheets.with_cells(sheet, row.key, texts | dict.fromkeys(coordinates.values(), ""))
        found = _looked_up(day, sheets.row_of(sheet, row.key), columns)
        if not (texts and found and _is_at(found.place, place)):
            sheet = _with_coordinates(sheet, row.key, coordinates, place)
        return replace(day.state, **{self.sheet: sheet}), f"Place row {row.number}"


def following_the_address(
    day: Context, name: SheetName, sheet: Sheet, old: Row, column: int
) -> tuple[Sheet, str]:
    """After a cell of the row was typed in. Also returns what else was done, for the edit's label."""
    row = sheets.row_of(sheet, old.key)
    if row == old or not old.cells[column]:
        return sheet, ""
    address, coordinates = _columns(day, name)
    if column in coordinates.values() and row.note in (_PICKED, sheets.NEW_ADDRESS):
        return sheets.with_rows(sheet, replace(row, note="")), ""
    is_address = column in address.values() or address_role(sheet.titles[column])
    if (
        not is_address
        or column in coordinates.values()
        or not any(row.cells[at] for at in coordinates.values())
    ):
        return sheet, ""
    found = _looked_up(day, row, address)
    if row.note == _PICKED or (found and found.place and not found.remark):
        sheet = sheets.with_rows(sheet, replace(row, note=""))
        sheet = sheets.with_cells(sheet, row.key, dict.fromkeys(coordinates.values(), ""))
        return sheet, ", and go by the new address in place of the old coordinates"
    return sheets.with_rows(sheet, replace(row, note=sheets.NEW_ADDRESS)), ""


def _columns(day: Context, name: SheetName) -> tuple[dict[str, int], dict[str, int]]:
    """Those of the address, and those of the coordinates."""
    if name == "staff":
        columns = Roster.of(day.state).columns
        return columns.address, columns.home
    roles = day.reading.roles
    address, place = (
        {role: roles[role] for role in each if role in roles} for each in (ADDRESS_ROLES, PLACE_ROLES)
    )
    return address, place


def _looked_up(day: Context, row: Row, columns: Mapping[str, int]) -> Lookup | None:
    address = address_in(tables.Row(row.number, row.cells), columns)
    return day.look_up(address) if address else None


def _is_at(found: LatLon | None, place: LatLon) -> bool:
    return found is not None and bool(distances_from(place, [found])[0] < _SAME_HOUSE)


def _as_cells(
    day: Context, row: Row, columns: Mapping[str, int], address: str, place: LatLon
) -> dict[int, str]:
    """A flat or a floor that the row names stays, provided that the house is still found with it."""
    line, *locality = (part.strip() for part in address.split(","))
    first = columns.get("address", columns.get("street", 0))
    texts = dict.fromkeys((columns[role] for role in columns.keys() & {"house_number", "number_suffix"}), "")
    if "house_number" in columns and (parts := re.fullmatch(r"(\D+) (\d.*)|(\d\S*) (.+)", line)):
        line, texts[columns["house_number"]] = parts[1] or parts[4], parts[2] or parts[3]
    if locality and "town" in columns:
        words = " ".join(locality).split()
        code = [word for word in words if "postcode" in columns and re.search(r"\d", word)]
        texts |= {columns["postcode"]: " ".join(code)} if code else {}
        texts[columns["town"]], locality = " ".join(word for word in words if word not in code), []

    def with_parts(parts: list[str]) -> dict[int, str]:
        return texts | {first: ", ".join([*parts, *locality])}

    kept = [line]
    for part, is_before in _other_parts(row.cells[first], line, address):
        trial = [*kept[: kept.index(line)], part, *kept[kept.index(line) :]] if is_before else [*kept, part]
        cells = [with_parts(trial).get(at, cell) for at, cell in enumerate(row.cells)]
        found = _looked_up(day, replace(row, cells=cells), columns)
        if found and _is_at(found.place, place) and (is_before or not found.remark):
            kept = trial
    return with_parts(kept)


def _other_parts(cell: str, line: str, address: str) -> Iterator[tuple[str, bool]]:
    """What the cell says beside the street and the town, and whether that stands before the street."""
    parts, known = [part.strip() for part in cell.split(",")], set(re.findall(r"\w+", address.casefold()))
    likeness = [difflib.SequenceMatcher(None, part.casefold(), line.casefold()).ratio() for part in parts]
    street = likeness.index(max(likeness))
    for at, part in enumerate(parts):
        if at != street and not set(re.findall(r"\w+", part.casefold())) <= known:
            yield part, at < street


def _with_coordinates(sheet: Sheet, key: str, columns: Mapping[str, int], place: LatLon) -> Sheet:
    degrees, texts = {"lat": f"{place.lat:.7f}", "lon": f"{place.lon:.7f}"}, {}
    for role in next((each for each in COORDINATES[:-1] if columns.keys() >= set(each)), COORDINATES[0]):
        sheet, column = (sheet, columns[role]) if role in columns else sheets.with_column(sheet, role)
        texts[column] = ", ".join(degrees[axis] for axis in role.split("_"))
    sheet = sheets.with_cells(sheet, key, texts)
    return sheets.with_rows(sheet, replace(sheets.row_of(sheet, key), note=_PICKED))
