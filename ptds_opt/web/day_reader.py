"""Reads days, keeps the last few readings, and has their maps prepared."""

from contextlib import suppress

from msgspec.structs import replace

from ptds_opt.errors import InputError
from ptds_opt.geo.maps.extract import require_libraries
from ptds_opt.geo.maps.street_map import StreetMap
from ptds_opt.io.addresses import Lookup
from ptds_opt.web.folder import Folder, keep_with_day
from ptds_opt.web.jobs import Job, Jobs
from ptds_opt.web.pending import basis_of_plan
from ptds_opt.web.reading import Reading, read_day
from ptds_opt.web.renaming import with_names_followed
from ptds_opt.web.state import State
from ptds_opt.web.worker import Outcome, PrepareMap

_READINGS_KEPT = 4
_LARGE = 2000  # rows, from which the travel times of one reading take much memory
_PREPARING = "the map is being prepared"


class DayReader:
    def __init__(self, folder: Folder, jobs: Jobs) -> None:
        self._folder, self._jobs = folder, jobs
        self._readings: dict[tuple[object, ...], Reading] = {}
        self._maps: dict[tuple[object, ...], StreetMap | str] = {}  # or why it cannot be used
        self._preparing: dict[str, str] = {}  # by day, the subject of its map's job

    def read(self, day: str, state: State, foreseen: Reading | None = None) -> Reading:
        streets = self._streets(day, state)
        start = state.plan.get("start_time") if state.plan and state.is_under_way else None
        key = (day, state.inputs, state.name, start, streets if isinstance(streets, str) else id(streets))
        reading = self._readings.pop(key, foreseen) or read_day(self._folder.of_day(day), state, streets)
        kept = _READINGS_KEPT if len(state.visits.rows) <= _LARGE else 1
        self._readings = dict([*self._readings.items(), (key, reading)][-kept:])
        return reading

    def settled(self, day: str, state: State) -> State:
        """With its own copy of the zones, with any corrected name in the plan, and with the plan's basis."""
        if not state.zones and (name := state.settings.get("no-fly", "")) in self._folder.shared_files():
            data = (self._folder.maps / name).read_bytes()
            state = replace(state, zones=keep_with_day(self._folder.of_day(day), "zones", ".geojson", data))
        state = with_names_followed(state, self.read(day, state))
        if state.plan and state.basis is None and (reading := self.read(day, state)).instance:
            state = replace(state, basis=basis_of_plan(state, reading.instance, reading.people))
        return state

    def look_up(self, day: str, state: State, address: str) -> Lookup | None:
        if not isinstance(streets := self._streets(day, state), StreetMap):
            return None
        with streets.address_book() as book:
            return book.look_up(address)

    def job_of(self, day: str) -> Job | None:
        """The one that prepares its map."""
        return self._jobs.of(self._preparing.get(day, ""))

    def forget(self) -> None:
        self._readings.clear()

    def _streets(self, day: str, state: State) -> StreetMap | str | None:
        """The map, or why it cannot be used yet. Preparing it can take minutes, so a worker does that."""
        self._preparing.pop(day, None)
        if (name := state.settings.get("map")) is None:
            return None
        if name not in self._folder.shared_files():
            return f"the map {name!r} is no longer in {self._folder.maps}"
        path, subject = self._folder.maps / name, f"map {name}"
        key = (name, path.stat().st_size, path.stat().st_mtime_ns)

        def finish(job: Job, outcome: Outcome) -> None:
            found: StreetMap | str = outcome.failure.replace(str(path), name) or _PREPARING
            with suppress(InputError):
                found = found if outcome.failure or job.is_stopping else StreetMap.open(path)
            with self._folder.locked():
                self._maps[key] = found
                self._jobs.forget(subject)

        try:
            require_libraries()
            if key not in self._maps and not self._jobs.of(subject):
                self._jobs.start(subject, Job(PrepareMap(path)), finish)
        except InputError as error:
            return str(error)
        self._preparing[day] = subject
        return self._maps.get(key, _PREPARING)
