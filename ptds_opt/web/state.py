"""A day as the planner stores it, `ptds-day`. An edit makes a new state, and changes no old one.

Version 2 only adds fields, so a file of version 1 is read with their defaults.
"""

import hashlib
import json
import secrets
from typing import Any, Literal

import msgspec
from msgspec import Struct, field

from ptds_opt.io import result_json, strict_json
from ptds_opt.model.result import Result

FORMAT, VERSION = "ptds-day", 2

SheetName = Literal["visits", "staff"]
ResultDocument = dict[str, Any]  # in the format ptds-result


class Row(Struct, frozen=True, omit_defaults=True):
    number: int  # as the user's spreadsheet shows it
    cells: list[str]
    left_out: bool = False
    note: str = ""  # a doubt that the cells do not show, such as "hidden"
    tag: str = ""  # from `new_tag`; the rows of version 1 have none
    is_typed: bool = False  # whether it was added on the page, and not read from a file
    as_read: dict[str, str] = field(default_factory=dict)  # by title, the file's cells that were typed over

    @property
    def key(self) -> str:
        """By which a page names the visit or the person. No edit changes it, and no other row gets it."""
        return self.tag or f"n{self.number}"


def new_tag() -> str:
    """Never a number, since a request may also name a row by its position."""
    return f"r{secrets.token_hex(5)}"


class Sheet(Struct, frozen=True):
    """A list as the user wrote it. No two titles are the same."""

    titles: list[str]
    rows: list[Row] = field(default_factory=list)
    header: int = 1  # the number of its row
    separator: str = ","  # which also says how numbers are read
    notes: list[str] = field(default_factory=list)  # from reading the file

    @property
    def is_empty(self) -> bool:
        return not any(any(row.cells) for row in self.rows)

    @property
    def rows_in_use(self) -> list[Row]:
        return [row for row in self.rows if not row.left_out and any(row.cells)]


class Names(Struct, frozen=True):
    """What the plan and the ties call each row, by the row's key."""

    visits: dict[str, str]
    staff: dict[str, str]
    skills: list[str] = field(default_factory=list)  # which stay skills if a person is given such a name


class Basis(Struct, frozen=True):
    """What a plan was made for: a digest of the rules of each visit and vehicle, and the other settings."""

    visits: dict[str, str]
    vehicles: dict[str, str]
    settings: dict[str, str]


class State(Struct, frozen=True, kw_only=True):
    name: str
    date: str = ""  # as in 2026-01-05; in version 1 it is the one on which the day was begun
    visits: Sheet
    staff: Sheet
    columns: dict[str, str] = field(default_factory=dict)  # the rule chosen for a title; "" is none
    staff_columns: dict[str, str] = field(default_factory=dict)  # likewise
    is_staff_doubted: bool = False  # the staff's file could have been a list of patients
    settings: dict[str, str] = field(default_factory=dict)  # by the keys of the settings file, as typed
    zones: str = ""  # the day's own copy of the no-fly zones
    remember: bool = True  # whether new days may begin with these settings and staff
    plan: ResultDocument | None = None  # after a change by hand it may break rules
    names: Names | None = None
    basis: Basis | None = None
    solved_for: str = ""  # the `inputs` that the plan's status and bound speak of
    moved: str | None = None  # the visit that was last moved by hand
    earlier: ResultDocument | None = None  # what was being carried out at the last re-planning
    unavailable: dict[str, float | None] = field(default_factory=dict)  # as `replan` takes it
    has_begun: bool = False  # something has been noted during the day
    events: list[str] = field(default_factory=list)  # as noted in version 1; only `is_under_way` reads them

    @property
    def inputs(self) -> str:
        """A digest of all that the instance is read from. For a day of version 1 it is what it was then."""
        added = (self.staff_columns, self.zones, self.zones and self.date)
        parts = (self.visits, self.staff, self.columns, self.settings, *filter(None, added))
        return hashlib.sha256(msgspec.json.encode(parts)).hexdigest()

    @property
    def is_under_way(self) -> bool:
        return self.plan is not None and bool(self.earlier or self.has_begun or self.events)


class Step(Struct, frozen=True):
    """A state that undo or redo leads to, and the edit that lies between."""

    revision: int
    label: str


class SavedDay(Struct, frozen=True, kw_only=True):
    revision: int = 1  # grows with every edit, so that a tab can tell that it is behind
    state: State
    undo: list[Step] = field(default_factory=list)
    redo: list[Step] = field(default_factory=list)


def dumps(day: SavedDay) -> bytes:
    return msgspec.json.encode({"format": FORMAT, "version": VERSION, **msgspec.structs.asdict(day)})


def loads(text: str) -> SavedDay:
    document = strict_json.parse_object(text)
    strict_json.take_header(document, FORMAT, VERSION)
    return strict_json.convert(document, SavedDay)


def is_of_a_later_release(data: bytes) -> bool:
    try:
        return bool(json.loads(data)["version"] > VERSION)
    except (ValueError, TypeError, KeyError, RecursionError):
        return False


def document_of(result: Result) -> ResultDocument:
    return dict(json.loads(result_json.dumps(result)))


def result_of(document: ResultDocument) -> Result:
    return result_json.parse(json.dumps(document))
