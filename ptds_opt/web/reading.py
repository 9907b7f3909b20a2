"""Reads a day as the command line would, and puts each message beside its row or its field."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from msgspec import structs

from ptds_opt.errors import InputError, ListedInputError
from ptds_opt.files import read
from ptds_opt.geo.maps.street_map import StreetMap
from ptds_opt.io.addresses import AddressBook, Candidate
from ptds_opt.io.overrides import KEYWORDS, Overrides
from ptds_opt.io.settings import read_settings
from ptds_opt.io.skills import name_key
from ptds_opt.io.source import Source, quoted
from ptds_opt.io.tabular.inspection import inspect, outline
from ptds_opt.io.tabular.staff_list import with_staff
from ptds_opt.model.instance import Instance
from ptds_opt.web import row_notes, settings, sheets
from ptds_opt.web.board import Board
from ptds_opt.web.folder import keep_copies
from ptds_opt.web.form import FIELDS, ROAD_TIMES
from ptds_opt.web.roster import Roster
from ptds_opt.web.settings import SETTINGS, STAFF, VISITS
from ptds_opt.web.state import State
from ptds_opt.web.wording import QUOTED, plain

NEEDS_MENDING = "the visits or the settings need mending first"

_USUAL_START = "08:00"  # for a day that names no time; the page speaks only in times of day
_MOST_READINGS = 25  # for the faults that show one at a time
_ABOUT_AN_ADDRESS = re.compile(rf"[Aa]ddress {QUOTED} is taken for ")
_PLACE = re.compile(
    rf"(?:(?P<sheet>visits|staff)\.csv: )+(?:row (?P<row>\d+)(?:, column (?P<title>{QUOTED}))?: )?"
)


class Remark(NamedTuple):
    place: str  # "visits", "staff" or "settings"
    text: str
    is_fault: bool = True
    row: int | None = None
    column: int | None = None
    key: str | None = None  # of a setting
    candidates: Sequence[Candidate] = ()  # houses of the map that may be meant


@dataclass
class Reading:
    """There is an instance only if no remark is a fault."""

    instance: Instance | None = None
    remarks: list[Remark] = field(default_factory=list)
    roles: dict[str, int] = field(default_factory=dict)  # the column of each
    center: int | None = None  # the number of the laboratory's row
    rows: list[int] = field(default_factory=list)  # the number of each visit's row
    keys: list[str] = field(default_factory=list)  # and its key
    staff: dict[str, str] = field(default_factory=dict)  # the name of everyone on the list, by the row's key
    people: frozenset[str] = frozenset()  # the names that tie a visit, also of those who are off
    drawn: dict[str, Any] = field(default_factory=dict)  # the map's streets, once a screen has needed them
    _board: tuple[State, bool, Board] | None = field(default=None, init=False)

    def board(self, state: State, *, is_final: bool = True) -> Board:
        """The state's plan on this instance. An edit needs the one that the screen before it showed."""
        if self.instance is None:
            raise InputError(NEEDS_MENDING)
        if self._board is None or self._board[:2] != (state, is_final):
            self._board = state, is_final, Board.of(self.instance, state, self.people, is_final=is_final)
        return self._board[2]

    @cached_property
    def vehicle_keys(self) -> dict[str, str]:
        """By name. A person on the staff list has the row's key, and anyone else a name that is fixed."""
        rows = {name: key for key, name in self.staff.items()}
        vehicles = self.instance.vehicles if self.instance else ()
        return {each.name: rows.get(each.name, f"is {each.name}") for each in vehicles}

    @property
    def faults(self) -> list[Remark]:
        return [remark for remark in self.remarks if remark.is_fault]


def copies(state: State) -> dict[str, bytes | None]:
    staff = sheets.to_csv(state.staff) if state.staff.rows_in_use else None
    return {
        VISITS: sheets.to_csv(state.visits),
        STAFF: staff,
        SETTINGS: settings.of_the_day(state, settings.files_of(state)),
    }


def read_day(folder: Path, state: State, streets: StreetMap | str | None) -> Reading:
    """`streets` is the prepared map, or why there is none. It leaves the state's copies in the folder."""
    keep_copies(folder, copies(state))
    flags = {key: value for key, value in read_settings(folder / SETTINGS).items() if key in KEYWORDS}
    reading, overruled = Reading(), settings.overruled(state)
    wrong = settings.faults({key: text for key, text in state.settings.items() if key not in overruled})
    reading.remarks += [Remark("settings", plain(cause), key=key) for key, cause in wrong.items()]
    # A list without a fault needs no search for all of them, unless that must list its address matches.
    if streets is None and not reading.faults:
        _read(trial := Reading(), folder, state, flags, most_readings=1)
        reading = trial if trial.instance else reading
    addresses = streets.address_book() if isinstance(streets, StreetMap) else nullcontext()
    with addresses as book, sheets.gathering_warnings():
        _inspect(reading, state, replace(Overrides.named(flags), address_book=book), streets)
    if not reading.faults and reading.instance is None:
        _read(reading, folder, state, flags, _MOST_READINGS)
    if reading.instance is None and not any(fault.place == "staff" for fault in reading.faults):
        reading.remarks += _staff_faults(folder, state, flags)
    reading.remarks += [
        Remark(name, plain(note), is_fault=False)
        for name, sheet in (("visits", state.visits), ("staff", state.staff))
        for note in sheet.notes
    ]
    reading.remarks += [
        Remark(name, text, False, number)
        for name, sheet in (("visits", state.visits), ("staff", state.staff))
        for number, text in row_notes.said_of(sheet)
    ]
    _name_people(reading, state)
    return reading


def _staff_faults(folder: Path, state: State, flags: dict[str, Any]) -> list[Remark]:
    """Those that other faults would hide. A list with any is not remembered for new days."""
    keep_copies(folder, copies(state))
    try:
        with sheets.gathering_warnings():
            with_staff(Source(VISITS, b""), Overrides.named(flags | {"map": None}), has_sheets=False)
    except InputError as error:
        messages = error.faults if isinstance(error, ListedInputError) else [str(error)]
        return [
            remark for message in messages if (remark := _placed(message, folder, state)).place == "staff"
        ]
    return []


def _name_people(reading: Reading, state: State) -> None:
    if reading.instance is None:
        return
    roster, members = Roster.of(state), reading.instance.technicians.staff
    reading.staff = dict(roster.names)
    if len(roster.on_duty) == len(members):  # the reader has the last word, as where two share a name
        working = {row.key: member.id for row, member in zip(roster.on_duty, members, strict=True)}
        reading.staff = {
            key: name for key, name in roster.names.items() if name not in working.values()
        } | working
    column = reading.roles.get("technician")
    tied = [] if column is None else [row.cells[column] for row in state.visits.rows]
    keys = set(map(name_key, [*reading.staff.values(), *tied]))
    asked = {skill for customer in reading.instance.customers for skill in customer.skills}
    reading.people = frozenset(
        {*reading.vehicle_keys, *(skill for skill in asked if name_key(skill) in keys)}
    )


def _inspect(reading: Reading, state: State, given: Overrides, streets: StreetMap | str | None) -> None:
    source = Source(VISITS, b"")
    with suppress(InputError):  # `_read` says what is wrong with the staff
        given = with_staff(source, given, has_sheets=False)
    if given.address_book and given.center_address:
        given = replace(given, center=given.address_book.place("--center", given.center_address))
    findings = (outline if reading.instance else inspect)(
        table := sheets.table_of(state.visits), source, given
    )
    reading.roles, reading.center = findings.roles, findings.center
    reading.rows = [row.number for row in table.rows if row.number != findings.center]
    keys = {row.number: row.key for row in state.visits.rows}
    reading.keys = [keys[number] for number in reading.rows]
    if isinstance(streets, str):
        reading.remarks.append(Remark("settings", plain(streets), key="map"))
        return
    if findings.obstacle:
        reading.remarks.append(Remark("visits", plain(findings.obstacle)))
    for row, column, cause in findings.faults:
        if row == state.visits.header:
            cause = f"column {quoted(state.visits.titles[column])}: {cause}"
        reading.remarks.append(
            Remark("visits", plain(cause), True, None if row == state.visits.header else row, column)
        )
    if findings.faults and not (findings.center or state.settings.keys() & {"center", ROAD_TIMES}):
        reading.remarks.append(Remark("settings", "Still needed: where the laboratory is.", key="center"))
    if given.address_book:
        reading.remarks += _about_addresses(given.address_book, findings.roles, state)


def _about_addresses(book: AddressBook, roles: dict[str, int], state: State) -> Iterator[Remark]:
    """Of the visits, the homes and the laboratory."""
    columns = {
        "visits": roles.get("address", roles.get("street")),
        "staff": Roster.of(state).column("address"),
    }
    for where, (_, found) in book.asked.items():
        if found.place is None:
            advice = "" if found.candidates else "; correct it, or type its coordinates"
            text, candidates = plain(f"cannot be placed: {found.remark}{advice}"), found.candidates
        elif found.remark:
            text, candidates = f"Taken for {found.candidates[0].address}: {found.remark}.", ()
        else:
            continue
        remark = Remark("settings", text, found.place is None, candidates=candidates)
        if row := re.search(r"(visits|staff)\.csv: row (\d+)$", where):
            yield remark._replace(place=row[1], row=int(row[2]), column=columns[row[1]])
        elif where == "--center":
            yield remark._replace(key="center")


def _read(reading: Reading, folder: Path, state: State, flags: dict[str, Any], most_readings: int) -> None:
    """A row that is refused is set aside, and the reading is repeated for any others."""
    rest = state
    for left in reversed(range(most_readings)):
        found: list[Remark] = []
        with sheets.gathering_warnings() as doubts:
            try:
                instance = read(folder / VISITS, **flags)
            except InputError as error:
                messages = error.faults if isinstance(error, ListedInputError) else [str(error)]
                found = [_placed(message, folder, state) for message in messages]
        reading.remarks += [remark for remark in found if remark.row or rest is state]
        if not found or not left or not all(remark.row for remark in found):
            break
        for remark in found:
            sheet = getattr(rest, remark.place)
            aside = [structs.replace(row, left_out=True) for row in sheet.rows if row.number == remark.row]
            rest = structs.replace(rest, **{remark.place: sheets.with_rows(sheet, *aside)})
        keep_copies(folder, copies(rest))
    if not reading.faults:
        reading.instance = replace(instance, name=state.name, start_time=instance.start_time or _USUAL_START)
        placed = (_placed(doubt, folder, state)._replace(is_fault=False) for doubt in doubts)
        placed = (remark for remark in placed if not _ABOUT_AN_ADDRESS.search(remark.text))  # said already
        reading.remarks += placed
    reading.remarks = list({remark[:5]: remark for remark in reading.remarks}.values())


def _placed(message: str, folder: Path, state: State) -> Remark:
    """By the place that every message of the readers begins with."""
    message = message.replace(f"{folder}{os.sep}", "").replace(f"..{os.sep}{settings.MAPS}{os.sep}", "")
    place = _PLACE.match(message)
    cause = message[place.end() :] if place else message
    keys = [key for key in re.findall("--([a-z-]+)", re.sub(QUOTED, "", cause)) if key in FIELDS]
    if place and place["row"] and int(place["row"]) != (sheet := getattr(state, place["sheet"])).header:
        column = next((at for at, title in enumerate(sheet.titles) if quoted(title) == place["title"]), None)
        return Remark(place["sheet"], plain(cause), True, int(place["row"]), column)
    if place and (place["sheet"] == "staff" or not (keys or "--staff" in cause)):
        return Remark(place["sheet"], plain(f"column {place['title']}: {cause}" if place["title"] else cause))
    return Remark("settings", plain(cause), key=keys[0] if len(set(keys)) == 1 else None)
