"""What the start and the rest of a duty ask of whatever goes between them, in a few figures each.

These are the segments that docs/search.md derives, in plain Python. They only say where it is worth asking
the checker.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ptds_opt.model.fleets import Vehicle
from ptds_opt.model.instance import Instance
from ptds_opt.model.plan import Trip
from ptds_opt.model.timetable import FixedTimes

HOME = -1  # in place of a node
ROUNDING = 1e-4  # minutes of excess with which the checker may still accept a duty
MINUTES_A_SAMPLE = 10.0  # to weigh a count of samples or trips against minutes
# Finite stand-ins, so that no infinity is taken from another. An unusable leg ends beyond every day.
END_OF_TIME, UNUSABLE = 1e29, 1e30


class Prefix(NamedTuple):
    """A duty up to leaving `node`."""

    node: int
    time: float
    budget: float  # the travelling and visiting that the samples on board can still stand
    deadline: float  # for the return, from samples that an appointment keeps from being taken later
    samples: int
    trips: int  # with the one under way
    travel: float
    excess: float


class Suffix(NamedTuple):
    """A duty from the arrival at `node`. The times concern the trip that it is on."""

    node: int
    latest: float  # for that arrival
    duration: float  # to the laboratory, without idling
    earliest_return: float
    deadline: float  # for the return, also from the later trips and the working hours
    samples: int
    trips: int  # after this one
    travel: float
    excess: float


def visit_rules(instance: Instance, node: int, fixed: FixedTimes) -> tuple[float, float, float, float]:
    """The earliest and the latest begin, the service time and the sample's limit."""
    visit, limit = instance.customers[node - 1], instance.wait_limits.item(node)
    if (stated := fixed.begins.get(visit.id)) is not None:
        return stated, stated, visit.service_time, limit
    return visit.earliest, math.inf if visit.latest is None else visit.latest, visit.service_time, limit


class Slack:
    """Extends the prefixes and suffixes of one vehicle. Nodes are numbered as in the instance."""

    def __init__(self, instance: Instance, vehicle: Vehicle, fixed: FixedTimes) -> None:
        self.instance, self.vehicle, self.fixed = instance, vehicle, fixed
        self.resumes = min(fixed.resumes.get(vehicle.name, 0.0), UNUSABLE)
        self._until = min(vehicle.available_until, END_OF_TIME)

    def begun(self, duty: Sequence[Trip]) -> tuple[int, Prefix]:
        """How many of the duty's visits are settled, and where they leave the vehicle."""
        vehicle, names = self.vehicle, [name for trip in duty for name in trip]
        count = max((at for at, name in enumerate(names, 1) if name in self.fixed.begins), default=0)
        start = 0 if vehicle.start_times is None else HOME
        prefix = Prefix(start, vehicle.available_from, vehicle.max_trip_duration, math.inf, 0, 1, 0.0, 0.0)
        later_trips = {trip[0] for trip in duty[1:]}
        for name in names[:count]:
            prefix = self.returned(prefix) if name in later_trips else prefix
            prefix = self.appended(prefix, self.instance.node_of[name])
        if count and names[count - 1] in self.fixed.returns:
            prefix = self.returned(prefix)
        return count, prefix._replace(time=max(prefix.time, self.resumes))

    def appended(self, prefix: Prefix, node: int) -> Prefix:
        leg = self._leg(prefix.node, node)
        earliest, latest, service, limit = visit_rules(self.instance, node, self.fixed)
        begin, budget = max(prefix.time + leg, earliest), min(prefix.budget - leg - service, limit)
        return Prefix(
            node,
            begin + service,
            budget,
            min(prefix.deadline, max(begin, latest) + service + budget),
            prefix.samples + 1,
            prefix.trips,
            prefix.travel + leg,
            prefix.excess + max(begin - latest, 0.0),
        )

    def returned(self, prefix: Prefix) -> Prefix:
        """At the laboratory, and ready for the next trip."""
        if not prefix.samples:
            return prefix
        vehicle, leg = self.vehicle, self._leg(prefix.node, 0)
        end = prefix.time + leg
        late = max(leg - prefix.budget, end - min(prefix.deadline, self._until), 0.0)
        excess = prefix.excess + late + self.overload(prefix.samples, 0)
        ready, longest = end + vehicle.turnaround, vehicle.max_trip_duration
        return Prefix(0, ready, longest, math.inf, 0, prefix.trips + 1, prefix.travel + leg, excess)

    def end_of_day(self) -> Suffix:
        return Suffix(0, math.inf, 0.0, 0.0, self._until, 0, 0, 0.0, 0.0)

    def prepended(self, node: int, suffix: Suffix) -> Suffix:
        leg = self._leg(node, suffix.node)
        earliest, latest, service, limit = visit_rules(self.instance, node, self.fixed)
        latest, duration = min(latest, suffix.latest - leg - service), service + leg + suffix.duration
        return Suffix(
            node,
            latest,
            duration,
            max(earliest + duration, suffix.earliest_return),
            min(suffix.deadline, latest + service + limit),
            suffix.samples + 1,
            suffix.trips,
            suffix.travel + leg,
            suffix.excess,
        )

    def as_next_trip(self, suffix: Suffix) -> Suffix:
        """From the arrival at the laboratory before it."""
        if not suffix.samples:
            return suffix
        leg = self._leg(0, suffix.node)
        due = min(suffix.latest, suffix.deadline - suffix.duration) - leg - self.vehicle.turnaround
        shortest = leg + max(suffix.duration, suffix.earliest_return - suffix.latest)
        excess = suffix.excess + max(shortest - self.vehicle.max_trip_duration, 0.0)
        return Suffix(0, math.inf, 0.0, 0.0, due, 0, suffix.trips + 1, suffix.travel + leg, excess)

    def overload(self, samples: int, trips: int) -> float:
        """In minutes, for so many samples on a trip and so many trips."""
        over = max(samples - self.vehicle.max_samples, 0) + max(trips - self.vehicle.max_trips, 0)
        return MINUTES_A_SAMPLE * over

    def _leg(self, origin: int, target: int) -> float:
        starts = self.vehicle.start_times if origin == HOME else None
        leg = self.vehicle.travel_times.item(origin, target) if starts is None else starts.item(target)
        return min(leg, UNUSABLE)
