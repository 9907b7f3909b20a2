"""When each thing in a plan happens. Plain Python that shares nothing with the solvers' kernels.

A trip is timed forwards for its earliest return, and then backwards from that return, so that the samples
wait no longer than they must. A later return never helps, so a vehicle's trips are timed one after another.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ptds_opt.model.customer import Customer
from ptds_opt.model.fleets import Kind, Vehicle
from ptds_opt.model.instance import Instance
from ptds_opt.model.plan import Plan, Trip, duties

BUFFER = 15.0  # minutes that a visit keeps before the end of its window, where there is a choice
_ROUNDING = 1e-9  # minutes


@dataclass(frozen=True)
class FixedTimes:
    """What a day under way has already settled."""

    begins: Mapping[str, float] = field(default_factory=dict)  # by customer id
    resumes: Mapping[str, float] = field(default_factory=dict)  # by vehicle: no other leg begins sooner
    returns: frozenset[str] = frozenset()  # the customers after whom the return to the center is settled


NOTHING_FIXED = FixedTimes()


class Stop(NamedTuple):
    customer: Customer
    node: int
    arrival: float
    begin: float  # after any idling
    sampled: float  # the end of the visit
    wait: float
    wait_limit: float  # infinity where none applies

    @property
    def idle(self) -> float:
        return self.begin - self.arrival if self.begin < math.inf else 0.0


@dataclass(frozen=True)
class TimedTrip:
    """It leaves just in time for its first visit, and returns straight from its last."""

    by: Vehicle
    number: int  # from 1, within its vehicle
    start: float
    end: float
    legs: Sequence[float]  # the travel time to each stop, and then to the center
    stops: tuple[Stop, ...]

    @property
    def kind(self) -> Kind:
        return self.by.kind

    @property
    def vehicle(self) -> int:
        return self.by.number

    @property
    def duration(self) -> float:
        return self.legs[0] + self.stops[0].customer.service_time + self.stops[0].wait

    @property
    def from_home(self) -> bool:
        return self.number == 1 and self.by.start_times is not None

    @property
    def label(self) -> str:
        return (
            f"{self.by.name}, trip {self.number}"
            if self.by.max_trips > 1 or self.number > 1
            else self.by.name
        )


def timetable(
    instance: Instance, plan: Plan, fixed: FixedTimes = NOTHING_FIXED, buffer: float = BUFFER
) -> list[TimedTrip]:
    """Every trip that has a stop, technicians first. Ids that the instance lacks are passed over.

    If any timetable meets every rule, this one does. With no `buffer`, each sample waits as little as it can.
    """
    return [trip for duty in duties(instance, plan) for trip in timed_duty(instance, *duty, fixed, buffer)]


def makespan(instance: Instance, plan: Plan, fixed: FixedTimes = NOTHING_FIXED) -> float:
    return last_return(timetable(instance, plan, fixed))


def last_return(trips: Sequence[TimedTrip]) -> float:
    return max((trip.end for trip in trips), default=0.0)


def travel_time(trips: Sequence[TimedTrip]) -> float:
    return math.fsum(leg for trip in trips for leg in trip.legs)


def timed_duty(
    instance: Instance, vehicle: Vehicle, trips: Sequence[Trip], fixed: FixedTimes, buffer: float
) -> Iterator[TimedTrip]:
    ready = vehicle.available_from
    for number, ids in enumerate(trips, 1):
        if nodes := [instance.node_of[name] for name in ids if name in instance.node_of]:
            trip = _timed_trip(instance, vehicle, nodes, number, ready, fixed, buffer)
            ready = trip.end + vehicle.turnaround
            yield trip


class _Visit(NamedTuple):
    """What the forward pass finds out."""

    customer: Customer
    earliest: float
    latest: float  # no sooner than `earliest`, even where that breaks the window


def _timed_trip(
    instance: Instance,
    vehicle: Vehicle,
    nodes: list[int],
    number: int,
    ready: float,
    fixed: FixedTimes,
    buffer: float,
) -> TimedTrip:
    legs = vehicle.travel_times[[0, *nodes], [*nodes, 0]].tolist()
    if number == 1 and vehicle.start_times is not None:
        legs[0] = float(vehicle.start_times[nodes[0]])
    customers, limits = [instance.customers[node - 1] for node in nodes], instance.wait_limits[nodes].tolist()
    visits = list(_forwards(customers, legs, ready, fixed, fixed.resumes.get(vehicle.name, 0.0)))
    end = visits[-1].earliest + customers[-1].service_time + legs[-1]

    # Summed from the center backwards, so that an unusable arc spoils only the waits before it.
    waits, remaining = [0.0] * len(nodes), 0.0
    for at in reversed(range(len(nodes))):
        waits[at] = remaining + legs[at + 1]
        remaining = waits[at] + customers[at].service_time
    begins = [visit.earliest for visit in visits]
    if end < math.inf and (fixed is not NOTHING_FIXED or any(customer.has_window for customer in customers)):
        floors = [
            end - limit - customer.service_time for limit, customer in zip(limits, customers, strict=True)
        ]
        floors[0] = max(floors[0], end - vehicle.max_trip_duration + legs[0])
        begins = _buffered_begins(visits, legs, floors, buffer)
        waits = [end - begin - c.service_time for begin, c in zip(begins, customers, strict=True)]
        ready = begins[0] - legs[0]

    stops, leaving = [], ready
    for customer, node, leg, begin, wait, limit in zip(
        customers, nodes, legs, begins, waits, limits, strict=False
    ):
        arrival, leaving = min(leaving + leg, begin), begin + customer.service_time
        stops.append(Stop(customer, node, arrival, begin, leaving, wait, limit))
    return TimedTrip(vehicle, number, ready, end, legs, tuple(stops))


def _forwards(
    customers: Sequence[Customer], legs: Sequence[float], clock: float, fixed: FixedTimes, resumes: float
) -> Iterator[_Visit]:
    for customer, leg in zip(customers, legs, strict=False):
        if (stated := fixed.begins.get(customer.id)) is not None:
            begin = latest = stated if clock + leg <= stated + _ROUNDING else clock + leg
        else:
            begin = max(max(clock, resumes) + leg, customer.earliest)
            latest = math.inf if customer.latest is None else max(begin, customer.latest)
        yield _Visit(customer, begin, latest)
        clock = begin + customer.service_time


def _buffered_begins(
    visits: Sequence[_Visit], legs: Sequence[float], floors: Sequence[float], buffer: float
) -> list[float]:
    """As late as the return allows, but `buffer` before the windows close.

    Before its floor a visit would keep its sample waiting too long. Where the room between floor and window
    is under two buffers, each gets half.
    """
    wishes, by_return, by_windows = [], visits[-1].earliest, math.inf
    for at in reversed(range(len(visits))):
        step = visits[at].customer.service_time + legs[at + 1] if at + 1 < len(visits) else 0.0
        by_return, by_windows = by_return - step, min(by_windows - step, visits[at].latest)
        room = max(0.0, by_windows - floors[at]) if by_windows < math.inf else 0.0
        wishes.append(min(by_return, by_windows - min(buffer, room / 2)))
    begins, leaving = [], -math.inf
    for visit, leg, wish in zip(visits, legs, reversed(wishes), strict=False):
        begins.append(max(visit.earliest, leaving + leg, wish))
        leaving = begins[-1] + visit.customer.service_time
    return begins
