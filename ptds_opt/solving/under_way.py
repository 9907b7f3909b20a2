"""What an earlier plan has settled by a given moment.

A trip leaves just in time for its first visit, and goes on as soon as a visit ends.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from ptds_opt.errors import InputError
from ptds_opt.model.checker import check_duty
from ptds_opt.model.commitments import Commitments
from ptds_opt.model.fleets import Vehicle
from ptds_opt.model.instance import TOLERANCE, Instance
from ptds_opt.model.plan import Trip
from ptds_opt.model.result import Route
from ptds_opt.model.timetable import FixedTimes, timed_duty

ALL_DRONES = "drones"


class _BegunTrip(NamedTuple):
    begins: dict[str, float]  # of its settled visits, in their order
    is_open: bool  # whether it may still take more


def commitments_at(
    instance: Instance, routes: Sequence[Route], now: float, holds: Mapping[str, float]
) -> Commitments:
    """`holds` says for each vehicle from when it may begin a leg to a visit: now, or later."""
    vehicles, resumes = {vehicle.name: vehicle for vehicle in instance.vehicles}, dict(holds)
    planned, begun, on_the_road = {}, {}, set()
    for route in routes:
        known = list(
            filter(None, ([name for name in trip if name in instance.node_of] for trip in route.trips))
        )
        if (vehicle := vehicles.get(route.vehicle)) is None:
            _refuse_if_it_has_worked(route, known, now)
            continue
        name, hold = vehicle.name, holds[vehicle.name]
        planned[name], begun[name] = known, _settled(instance, vehicle, route, known, now, hold)
        if begun[name] and begun[name][-1].is_open:
            resumes[name] = max(hold, _back_at_last_visit(instance, vehicle, route, begun[name][-1], now))
            if hold == now or _can_stand_by(instance, vehicle, begun[name], hold):
                on_the_road.add(name)
    over = (trips[:-1] if name in on_the_road else trips for name, trips in begun.items())
    returns = frozenset(name for trip in chain(*over) for name in list(trip.begins)[-1:])
    return Commitments(
        FixedTimes(_begins([trip for trips in begun.values() for trip in trips]), resumes, returns),
        {name: [list(trip.begins) for trip in trips] for name, trips in begun.items()},
        frozenset(on_the_road),
        planned,
    )


def _refuse_if_it_has_worked(route: Route, known: Sequence[Trip], now: float) -> None:
    if known and route.times[0][0] < now:
        raise InputError(
            f"{route.vehicle} has begun visits by now, but is not in the updated day; keep it there, and "
            f'give --unavailable "{ALL_DRONES if route.kind == "drone" else route.vehicle}"'
        )


def _back_at_last_visit(
    instance: Instance, vehicle: Vehicle, route: Route, trip: _BegunTrip, now: float
) -> float:
    """The place of a cancelled visit is no longer known, so a vehicle on its way there is taken to turn back.

    That never makes it later for the trip's next visit than it was planned to be.
    """
    last, begin = list(trip.begins.items())[-1]
    names, times = next(pair for pair in zip(route.trips, route.times, strict=True) if last in pair[0])
    rest = list(zip(names, times, strict=True))[names.index(last) + 1 :]
    node = instance.node_of[last]
    left = begin + instance.service_times[node]
    if not rest or left >= now or rest[0][0] in instance.node_of:
        return now
    as_planned = (
        time - vehicle.travel_times[node, instance.node_of[name]]
        for name, time in rest
        if name in instance.node_of
    )
    return float(min(now + min(now, rest[0][1]) - left, next(as_planned, math.inf)))


def _can_stand_by(instance: Instance, vehicle: Vehicle, trips: Sequence[_BegunTrip], hold: float) -> bool:
    """Whether it can stay where it is until then, with its samples. Otherwise it goes back to the center."""
    *_, last = timed_duty(
        instance, vehicle, [list(trip.begins) for trip in trips], FixedTimes(_begins(trips)), 0.0
    )
    deadline = min(vehicle.available_until, *(stop.sampled + stop.wait_limit for stop in last.stops))
    return vehicle.kind == "technician" and hold < math.inf and hold + last.legs[-1] <= deadline


def _settled(
    instance: Instance, vehicle: Vehicle, route: Route, planned: Sequence[Trip], now: float, hold: float
) -> list[_BegunTrip]:
    """The leg under way is given up only if the updated day forbids its visit, as when that is rebooked."""
    for keeps_leg in (True, False):
        trips = list(_begun_trips(instance, vehicle, route, now, keeps_leg, is_held=hold > now))
        fixed = FixedTimes(_begins(trips))
        violation = next(check_duty(instance, vehicle, [list(trip.begins) for trip in trips], fixed), None)
        if violation is None:
            return trips
        # With a matrix, the way back may be in time only through the planned visits.
        if not any(check_duty(instance, vehicle, planned[: len(trips)], fixed)):
            times = dict(zip(chain(*route.trips), chain(*route.times), strict=True))
            whole = _BegunTrip({name: times[name] for name in planned[len(trips) - 1]}, is_open=False)
            return [*trips[:-1], whole] if hold > now else trips
    raise InputError(
        f"what has begun by now does not fit the updated day: {violation}; keep the rules that it began "
        "under, and use --unavailable for a vehicle that is to stop"
    )


def _begins(trips: Sequence[_BegunTrip]) -> dict[str, float]:
    return {name: time for trip in trips for name, time in trip.begins.items()}


def _begun_trips(
    instance: Instance, vehicle: Vehicle, route: Route, now: float, keeps_leg: bool, is_held: bool
) -> Iterator[_BegunTrip]:
    first_legs = vehicle.travel_times[0] if vehicle.start_times is None else vehicle.start_times
    for trip, times in zip(route.trips, route.times, strict=True):
        known = [(name, time) for name, time in zip(trip, times, strict=True) if name in instance.node_of]
        if not known:
            continue
        first, begin = known[0]
        # Of a way through a cancelled visit, only the time of its end is known.
        leaving = begin - first_legs[instance.node_of[first]] if first == trip[0] else begin
        started_late = leaving < vehicle.available_from - TOLERANCE
        if (leaving if keeps_leg else begin) >= now or started_late:
            return
        begins: dict[str, float] = {}
        has_left = True
        for name, time in zip(trip, times, strict=True):
            if is_held and begins and name in instance.node_of:  # standing idle is no leg under way
                leg = vehicle.travel_times[instance.node_of[list(begins)[-1]], instance.node_of[name]]
                has_left &= time - leg < now
            if time >= now and not (has_left and keeps_leg):
                has_left = False
                break
            if name in instance.node_of:
                begins[name] = time
                leaving = time + instance.customers[instance.node_of[name] - 1].service_time
            has_left = name in begins and leaving < now
        # Once the leg to the center is under way, the trip is over.
        is_open = not has_left and (trip[-1] in begins or times[-1] >= now)
        yield _BegunTrip(begins, is_open)
        if is_open:
            return
        first_legs = vehicle.travel_times[0]
