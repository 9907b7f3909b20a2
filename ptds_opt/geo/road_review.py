"""Road times held against straight-line distances and against each other."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ptds_opt.errors import InputError
from ptds_opt.io.review import in_space
from ptds_opt.io.source import NAMED, quoted
from ptds_opt.model.instance import Floats, Instance
from ptds_opt.model.places import LatLon, Place
from ptds_opt.model.units import METRES, length_unit_of
from ptds_opt.text import listed

# How the unit is known: a file names none, or names one; minutes in code; the seconds of OSRM.
Unit = Literal["assumed", "stated", "given", "measured"]

OFF_ROAD = 0.25  # km between a place and its road that are still ordinary
_SAMPLE = 300  # places that show what is typical
# Speeds are in km/h along the straight line, which is slower than the speed on the road.
_FASTEST = 160.0
_SLOWEST = 2.0
_FAST_LOCALLY = 42.0  # kilometres read as minutes give 60, less the roads' detours
_LOCAL = (1.0, 10.0)  # km
_FEWEST_LOCAL = 10  # trips; a few may all follow a fast road
_STEPS = 4  # of rounding in a trip's time, below which its speed is mostly rounding
_WITHIN_ROUNDING = 60.0  # the speed on a trip so short that it is rounded to 0
_TYPICAL_MINUTES = (0.5, 300.0)  # for when there are no distances
_CONTRADICTION = 5.0  # minutes saved by going through a zero
_ZEROS_TRIED = 2000


def points_in_km(instance: Instance, homes: Iterable[Place] = ()) -> Floats | None:
    """Each node's position, and then each home's. For x and y, only the drones' speed can tell the unit."""
    if instance.places is None:
        return None
    places = np.array([*instance.places, *homes])
    if isinstance(instance.center, LatLon):
        return in_space(places)
    unit = length_unit_of(instance.drones.speed)
    return places * (METRES[unit] / METRES["km"]) if unit else None


def typical_km(points: Floats | None) -> float | None:
    """The median distance between places, unless they are too close for it to say anything of times."""
    if points is None:
        return None
    km = _distances(points[_spread(len(points))])
    typical = float(np.median(km[~np.eye(len(km), dtype=bool)]))
    return typical if typical > OFF_ROAD else None


def doubts_about_snapping(points: Floats, on_road: Floats, names: Sequence[str]) -> Iterator[str]:
    """OSRM moves any point to a connected road, however far, and a saved table may be another day's."""
    moved = np.linalg.norm(on_road - points, axis=1)
    off = sorted(np.flatnonzero(moved >= OFF_ROAD).tolist(), key=lambda node: -moved[node])
    if off:
        named = ", ".join(
            f"the road for {names[node]} is {_length(moved[node])} away" for node in off[:NAMED]
        )
        more = f" (and {len(off) - NAMED:,} more)" if len(off) > NAMED else ""
        yield (
            f"{named}{more}; check the coordinates, "
            "the map's extent and its private roads, and a saved table's order: the laboratory comes first"
        )


def doubts_about_ferries(
    by_ferry: NDArray[np.bool_], ferries: Sequence[str], names: Sequence[str]
) -> Iterator[str]:
    """`by_ferry` marks the trips that take one, and has more rows than columns if there are homes."""
    if not by_ferry.any():
        return
    beyond = sorted({*np.flatnonzero(by_ferry[0]).tolist(), *np.flatnonzero(by_ferry[:, 0]).tolist()})
    origin, target = np.argwhere(by_ferry)[0]
    ends = (
        f"between {names[0]} and {listed([names[node] for node in beyond], NAMED)}"
        if beyond
        else f"from {names[origin]} to {names[target]}"
    )
    named = ", ".join(quoted(ferry) for ferry in ferries if ferry)
    yield (
        f"the route {ends} takes a ferry{f' ({named})' if named else ''}; "
        "road times count the crossing, but not the timetable or the wait for it"
    )


class RoadReview:
    """`times` are minutes. What a file cannot have meant is refused, and what is only unlikely is a doubt."""

    def __init__(self, times: Floats, points: Floats | None, names: Sequence[str], unit: Unit) -> None:
        self.times, self.points, self.names, self.unit = times, points, names, unit

    def doubts(self) -> Iterator[str]:
        if not np.any((self.times > 0) & (self.times < np.inf)):
            return  # `doubts_about_times` speaks of that
        self._refuse_zero_rows()
        if doubt := self._wrong_unit() or self._too_quick() or self._contradicted_zero():
            yield doubt

    def doubts_about_start(self, name: str, point: Floats, minutes: Floats) -> Iterator[str]:
        """The times from a home, which is no node."""
        assert self.points is not None
        km = np.linalg.norm(self.points - point, axis=1)
        timed = (km > 2 * OFF_ROAD) & (minutes < np.inf)
        if (quick := np.flatnonzero(self._outruns(km, minutes))).size:
            node = int(quick[0])
            yield (
                f"{minutes[node]:.3g} minutes from {name} to {self.names[node]} are too quick for "
                f"{_length(km[node])} in a straight line; check its row and its coordinates"
            )
        elif (
            timed.any() and self.unit != "measured" and np.median(minutes[timed] / km[timed]) > 60 / _SLOWEST
        ):
            yield f"the times from {name} are slower than walking; check their unit"

    def _refuse_zero_rows(self) -> None:
        """The center's may be meant: zeros there make the first or the last leg free."""
        if self.unit not in ("assumed", "stated") or len(self.times) < 3:
            return
        is_spread_out = self.times.max(initial=0, where=self.times < np.inf) > self._margin
        for times, way, line in ((self.times, "from", "row"), (self.times.T, "to", "column")):
            for node in (np.flatnonzero(~times[1:].any(axis=1)) + 1).tolist():
                if is_spread_out if self.points is None else self._is_too_quick(node, times[node]).any():
                    raise InputError(
                        f"every time {way} {self.names[node]} is 0, though the other places are not all "
                        f"next to it; fill in its {line} of zeros, or write x where there is no road"
                    )

    def _wrong_unit(self) -> str | None:
        nodes = _spread(len(self.times))
        times = self.times[np.ix_(nodes, nodes)]
        usable = (times > 0) & (times < np.inf)
        if self.points is not None:
            km = _distances(self.points[nodes])
            if np.any(apart := usable & (km > 2 * OFF_ROAD)):
                return self._wrong_speed(km[apart], times[apart])
        if self.unit != "assumed" or not usable.any():
            return None
        typical = np.median(times[usable])
        if typical > _TYPICAL_MINUTES[1]:
            return self._ask(f"a typical trip takes {typical / 60:,.1f} hours; are they seconds or metres?")
        if typical < _TYPICAL_MINUTES[0] and self.points is None:
            return self._ask(f"a typical trip takes {typical * 60:.2g} seconds; are they hours?")
        return None

    def _wrong_speed(self, km: Floats, minutes: Floats) -> str | None:
        typical = np.median(60 * km / minutes)
        if typical > _FASTEST:
            unit = "fractions of a day" if typical > 60 * _FASTEST else "hours"
            fault = f"these times need about {typical:,.0f} km/h in a straight line"
            if self.unit == "assumed":
                raise InputError(self._ask(f"{fault}; are they {unit}?"))
            return f"{fault}; check their unit and the coordinates"
        if typical < _SLOWEST and self.unit != "measured":
            return self._ask("these times are slower than walking; are they seconds or metres?")
        return self._like_lengths(km, minutes)

    def _like_lengths(self, km: Floats, minutes: Floats) -> str | None:
        local = (km > _LOCAL[0]) & (km < _LOCAL[1]) & (minutes >= _STEPS * self._step)
        # No road is shorter than the straight line, so a longer trip above 60 km/h rules kilometres out.
        may_be_lengths = 2 * local.sum() > len(km) or np.all(minutes + self._step / 2 >= 0.98 * km)
        if self.unit not in ("assumed", "given") or local.sum() < _FEWEST_LOCAL or not may_be_lengths:
            return None
        # Times that were cut down to whole minutes lost half a step, and rounded ones nothing.
        speed = np.median(60 * km[local] / (minutes[local] + self._step / 4))
        question = (
            f"even short trips average {speed:.0f} km/h in a straight line; are they kilometres or miles?"
        )
        return self._ask(question) if speed > _FAST_LOCALLY else None

    def _ask(self, question: str) -> str:
        advice = " Name their unit in the corner cell, or in the header of a from/to list"
        return f"read as minutes, {question}{advice if self.unit == 'assumed' else ''}"

    def _too_quick(self) -> str | None:
        if self.points is None:
            return None
        quick = np.array([self._is_too_quick(node, row) for node, row in enumerate(self.times)])
        if not quick.any():
            return None
        # The place with the most of them is the likeliest cause.
        node = int((quick.sum(axis=0) + quick.sum(axis=1)).argmax())
        origin = node if quick[node].any() else int(quick[:, node].argmax())
        target = int(quick[node].argmax()) if origin == node else node
        km = float(np.linalg.norm(self.points[origin] - self.points[target]))
        more = f" (and {quick.sum() - 1:,} more times are too quick)" if quick.sum() > 1 else ""
        return (
            f"{self.times[origin, target]:.3g} minutes from {self.names[origin]} to {self.names[target]} are "
            f"too quick for {_length(km)} in a straight line{more}; "
            "check for zeros that stand for missing times, the coordinates, and the order of the places"
        )

    def _is_too_quick(self, node: int, minutes: Floats) -> NDArray[np.bool_]:
        assert self.points is not None
        return self._outruns(np.linalg.norm(self.points - self.points[node], axis=1), minutes)

    def _outruns(self, km: Floats, minutes: Floats) -> NDArray[np.bool_]:
        reach = np.where(minutes > 0, _FASTEST, _WITHIN_ROUNDING) * (minutes + self._step) / 60
        return np.asarray(km > reach + 2 * OFF_ROAD)

    def _contradicted_zero(self) -> str | None:
        """With no time from one place to another, the first is no farther from anywhere than the second."""
        zeros = np.flatnonzero((self.times == 0) & ~np.eye(len(self.times), dtype=bool))
        for zero in zeros[:: 1 + len(zeros) // _ZEROS_TRIED]:
            origin, target = divmod(int(zero), len(self.times))
            if self.points is not None and (
                np.linalg.norm(self.points[origin] - self.points[target]) <= 2 * OFF_ROAD
            ):
                continue
            onward, toward = self.times[[origin, target]], self.times.T[[target, origin]]
            if max(_saving(*onward), _saving(*toward)) > self._margin:
                return (
                    f"the time from {self.names[origin]} to {self.names[target]} is 0, but their other times "
                    "show that they lie apart; check for zeros that stand for missing times, "
                    "and for shifted cells"
                )
        return None

    @property
    def _margin(self) -> float:
        return _CONTRADICTION + 2 * self._step

    @cached_property
    def _step(self) -> float:
        """The minutes that the times are rounded to: 1, 5 or 6 (a tenth of an hour), else a tenth."""
        times = self.times[_spread(len(self.times))]
        times = times[times < np.inf]
        return next((step for step in (6, 5, 1) if np.allclose(times / step, np.round(times / step), 0)), 0.1)


def _saving(direct: Floats, through_zero: Floats) -> float:
    both = (direct < np.inf) & (through_zero < np.inf)
    return float((direct[both] - through_zero[both]).max(initial=0))


def _spread(size: int) -> NDArray[np.intp]:
    return np.arange(0, size, 1 + size // _SAMPLE)


def _distances(points: Floats) -> Floats:
    return np.asarray(np.linalg.norm(points[:, None] - points, axis=2))


def _length(km: float) -> str:
    return f"{km:,.1f} km" if km >= 1 else f"{round(km * 1000, -1):.0f} m"
