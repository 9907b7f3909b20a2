"""What an uploaded file makes of a day."""

from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from msgspec.structs import replace

from ptds_opt.bundled import data_directory
from ptds_opt.errors import InputError
from ptds_opt.geo.airspace.zones import read_zones
from ptds_opt.geo.maps.extract import identify, require_libraries
from ptds_opt.io import limits
from ptds_opt.io.overrides import Overrides
from ptds_opt.io.source import Source, naming
from ptds_opt.text import listed
from ptds_opt.web import new_days, newer_list, roster, settings, sheets
from ptds_opt.web.edits.base import Context, Edited, Question
from ptds_opt.web.edits.form import with_settings
from ptds_opt.web.folder import Folder, keep_with_day, safe_name
from ptds_opt.web.form import FIELDS, ROAD_TIMES
from ptds_opt.web.state import State

Kind = Literal["visits", "staff", "settings", "map", "no-fly", "technician-times"]

MOST_BYTES = {
    "visits": limits.MAX_LIST_BYTES,
    "staff": limits.MAX_LIST_BYTES,
    "settings": limits.MEGABYTE,
    "map": limits.MAX_MAP_BYTES,
    "no-fly": limits.MAX_FILE_BYTES,
    ROAD_TIMES: limits.MAX_FILE_BYTES,
}


def example(folder: Folder) -> State:
    """It leaves alone what is remembered for real days."""
    morning = data_directory() / "morning"
    state = State(
        name="Example morning",
        visits=sheets.visits_in(Source.open(morning / "visits.csv"), Overrides())[0],
        staff=sheets.NO_STAFF,
        settings=settings.imported(Source.open(morning / "lab.toml"), folder.shared_files()).settings,
        remember=False,
    )
    return roster.with_staff(state, sheets.staff_in(Source.open(morning / "staff.csv"), Overrides()))


class Upload(NamedTuple):
    kind: Kind
    path: Path
    name: str
    sheet: str | None = None  # of a workbook
    keeps: bool = False  # the settings that a file of them does not name

    @property
    def stands_alone(self) -> bool:
        return False

    def apply(self, day: Context) -> Edited:
        state = day.state
        if self.kind == "visits":
            state = self.with_visits(_with_remembered_choices(day.folder, state), asks=day.asks)
            old, new = day.reading, day.read(state)
            visits = newer_list.joined(day.state, old.roles, state.visits, new.roles, old.center)
            columns = settings.fitting(day.state.columns | state.columns, visits.titles)
            return replace(state, visits=visits, columns=columns), "Replace the list"
        if self.kind == "staff":
            return self._with_staff(day), "Load the staff list"
        if self.kind == "settings":
            return self._with_settings(day)
        values = state.settings | {self.kind: self._stored(day)}
        return with_settings(state, values), f"Add “{FIELDS[self.kind].label}”"

    def with_visits(self, state: State, *, asks: bool) -> State:
        """The state's choices may be about any list's columns. Those about this one's are kept."""
        source, given = self._opened(state), self._given(state)
        if asks and self.sheet is None and (names := sheets.sheets_of_visits(source, given)):
            text = f"{self.name} has several sheets of visits. Which one is this day's?"
            raise Question(text, {name: {"sheet": name} for name in names})
        visits, staff = sheets.visits_in(source, given)
        state = roster.with_staff(state, staff) if staff else state
        return replace(
            state,
            visits=visits,
            columns=settings.fitting(state.columns, visits.titles),
            staff_columns=settings.fitting(state.staff_columns, state.staff.titles),
        )

    def _with_staff(self, day: Context) -> State:
        state = _with_remembered_choices(day.folder, day.state)
        staff = sheets.staff_in(self._opened(state), self._given(state))
        state = roster.with_staff(state, staff, is_doubted=roster.may_be_patients(state, staff, self.name))
        return replace(state, columns=day.state.columns)

    def _with_settings(self, day: Context) -> Edited:
        state, found = day.state, settings.imported(self._opened(day.state), day.folder.shared_files())
        others = {key: text for key, text in state.settings.items() if key not in found.keys}
        if day.asks and (lost := [f"“{FIELDS[key].label}”" for key in others]):
            answers = {"Clear them": {"asks": "false"}, "Keep them": {"asks": "false", "keeps": "true"}}
            raise Question(f"{self.name} does not name {listed(lost)}.", answers)
        values, columns, staff_columns = found.settings, found.columns, found.staff_columns
        if self.keeps:
            values = others | {key: text for key, text in values.items() if key in found.keys}
            columns, staff_columns = state.columns | columns, state.staff_columns | staff_columns
        state = replace(
            with_settings(state, values),
            columns=settings.fitting(columns, state.visits.titles),
            staff_columns=settings.fitting(staff_columns, state.staff.titles),
        )
        return state, "Load the settings" + f", without {', '.join(found.unused)}" * bool(found.unused)

    def _stored(self, day: Context) -> str:
        name = safe_name(self.name)
        if self.kind == ROAD_TIMES:
            return keep_with_day(day.home, "road-times", Path(name).suffix, self._opened(day.state).data)
        if self.kind == "map":
            require_libraries()
            with naming(self.name):
                identify(self.path)
            return day.folder.share(self.path, name)
        # Zones outlive the day, so they must not be a list of patients given by mistake.
        with sheets.gathering_warnings():
            read_zones(source := self._opened(day.state), on_earth="x" not in day.reading.roles)
        if '"ptds-geojson"' in source.text:  # whose round trips pass for outlines
            raise InputError(f"{self.name}: this is a plan, and no file of zones")
        return day.folder.share(self.path, name if name.lower().endswith("json") else f"{name}.geojson")

    def _given(self, state: State) -> Overrides:
        """Enough to find the row of titles."""
        columns, staff_columns = (
            settings.fitting(each, each) for each in (state.columns, state.staff_columns)
        )
        return settings.as_overrides(columns, staff_columns, map=state.settings.get("map"), sheet=self.sheet)

    def _opened(self, state: State) -> Source:
        try:
            return Source(self.name, Source.open(self.path).data, state.settings.get("encoding"))
        except InputError as error:
            raise InputError(str(error).replace(str(self.path), self.name)) from None


def _with_remembered_choices(folder: Folder, state: State) -> State:
    """For the columns that the day's lists do not have yet."""
    with suppress(InputError):
        known = new_days.remembered(folder).state
        for kind, sheet in (("columns", state.visits), ("staff_columns", state.staff)):
            others = {
                title: rule for title, rule in getattr(known, kind).items() if title not in sheet.titles
            }
            state = replace(state, **{kind: others | getattr(state, kind)})
    return state
