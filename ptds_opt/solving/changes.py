"""Who must be told what after re-planning."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ptds_opt.model.commitments import Commitments
from ptds_opt.model.instance import Instance
from ptds_opt.model.result import Change, Result, Route
from ptds_opt.model.time_of_day import moment

NOTICEABLE = 5.0  # minutes by which a visit must move for that alone to be a change


class _Place(NamedTuple):
    vehicle: str
    time: float
    trip: int
    earlier: Sequence[str]  # the vehicle's visits before it


def list_changes(
    instance: Instance, before: Sequence[Route], after: Result, commitments: Commitments, now: float
) -> tuple[Change, ...]:
    """In the order of their times."""
    old, new = _places(before), _places(after.routes)
    stays = {name for name in old.keys() & new.keys() if old[name].vehicle == new[name].vehicle}

    def when(place: _Place) -> str:
        return f"at {moment(place.time, instance.start_time)}"

    def previous(places: dict[str, _Place], name: str) -> tuple[str | None, bool]:
        """The last visit before it of those that stay, and whether the center lies between them."""
        other = next((each for each in reversed(places[name].earlier) if each in stays), None)
        return other, other is not None and places[other].trip != places[name].trip

    def describe(name: str) -> Iterator[tuple[tuple[str, ...], str]]:
        was, becomes = old.get(name), new.get(name)
        if was is None and becomes is not None:
            yield (becomes.vehicle,), f"is new: {becomes.vehicle} visits {when(becomes)}"
        elif was is not None and becomes is None:
            fate = "is left out" if name in instance.node_of else "is cancelled"
            if was.time >= now:
                yield (was.vehicle,), f"{fate}: {was.vehicle} no longer visits {when(was)}"
        elif was is not None and becomes is not None:
            if name not in stays:
                moved = f"moves from {was.vehicle} {when(was)} to {becomes.vehicle} {when(becomes)}"
                yield (was.vehicle, becomes.vehicle), moved
            elif (order := previous(new, name)) != previous(old, name):
                place = (
                    "first"
                    if order[0] is None
                    else f"after {order[0]!r}{' and a return to the laboratory' * order[1]}"
                )
                yield (becomes.vehicle,), f"now comes {place}: {becomes.vehicle} visits {when(becomes)}"
            elif abs(becomes.time - was.time) >= NOTICEABLE:
                yield (
                    (becomes.vehicle,),
                    f"has a new time: {becomes.vehicle} visits {when(becomes)}, not {when(was)}",
                )

    names = sorted(
        {*old, *new} - commitments.times.begins.keys(),
        key=lambda name: ((new.get(name) or old[name]).time, name),
    )
    return tuple(
        Change(name, vehicles, f"{name!r} {words}") for name in names for vehicles, words in describe(name)
    )


def _places(routes: Sequence[Route]) -> dict[str, _Place]:
    places = {}
    for route in routes:
        earlier: list[str] = []
        for number, (trip, times) in enumerate(zip(route.trips, route.times, strict=True)):
            for name, time in zip(trip, times, strict=True):
                places[name] = _Place(route.vehicle, time, number, earlier.copy())
                earlier.append(name)
    return places
