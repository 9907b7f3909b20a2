"""The one checker of plans. Every plan passes it before a user sees it."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from ptds_opt.errors import InputError
from ptds_opt.model.instance import TOLERANCE, Instance
from ptds_opt.model.plan import Plan
from ptds_opt.model.timetable import TimedTrip, timetable


@dataclass(frozen=True)
class Violation:
    """A broken rule. `excess` is minutes for a time limit, and a count for samples, visits or vehicles."""

    rule: str
    message: str
    customer: str | None = None
    trip: str | None = None
    excess: float | None = None

    def __str__(self) -> str:
        return self.message


def check(instance: Instance, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks; an empty list means that it is valid."""
    if not isinstance(plan, Plan):
        raise InputError(f"check needs a Plan, not {type(plan).__name__}")
    violations = [*_fleet_sizes(instance, plan), *_visits(instance, plan)]
    for trip in timetable(instance, plan):
        violations += _arcs(instance, trip)
        violations += _waits(trip)
        if trip.kind == "drone":
            violations += _flight(instance, trip)
    return violations


def _fleet_sizes(instance: Instance, plan: Plan) -> Iterator[Violation]:
    for fleet, work in ((instance.technicians, plan.technicians), (instance.drones, plan.drones)):
        used = sum(1 for entry in work if entry)
        if used > fleet.count:
            message = f"{fleet.label}: the plan uses {used}, but the fleet has {fleet.count}"
            yield Violation("fleet_size", message, excess=used - fleet.count)


def _visits(instance: Instance, plan: Plan) -> Iterator[Violation]:
    trips = [*plan.technicians, *(trip for trips in plan.drones for trip in trips)]
    visits = Counter(name for trip in trips for name in trip)
    for name, count in visits.items():
        if name not in instance.node_of:
            yield Violation("unknown_customer", f"customer {name!r} is not in the instance", name)
        elif count > 1:
            yield Violation("repeated", f"customer {name!r} is visited {count} times", name, excess=count - 1)
    for name in instance.node_of:
        if name not in visits:
            yield Violation("unvisited", f"customer {name!r} is not visited", name)


def _arcs(instance: Instance, trip: TimedTrip) -> Iterator[Violation]:
    times = instance.drone_times if trip.kind == "drone" else instance.technician_times
    for arc in pairwise([0, *(stop.node for stop in trip.stops), 0]):
        if math.isinf(times[arc]):
            origin, target = (repr(instance.customers[node - 1].id) if node else "the center" for node in arc)
            message = f"{trip.label}: the arc from {origin} to {target} cannot be used"
            yield Violation("unusable_arc", message, trip=trip.label)


def _waits(trip: TimedTrip) -> Iterator[Violation]:
    for stop in trip.stops:
        if stop.wait_limit + TOLERANCE < stop.wait < math.inf:
            name, excess = stop.customer.id, stop.wait - stop.wait_limit
            message = (
                f"{trip.label}: the sample of {name!r} waits {stop.wait:.6g} min, "
                f"{excess:.4g} over its limit of {stop.wait_limit:g}"
            )
            yield Violation("max_wait", message, name, trip.label, excess)


def _flight(instance: Instance, trip: TimedTrip) -> Iterator[Violation]:
    max_flight, max_samples = instance.drones.max_flight, instance.drones.max_samples
    for stop in trip.stops:
        if stop.customer.technician_only:
            message = f"{trip.label}: customer {stop.customer.id!r} needs a technician"
            yield Violation("technician_only", message, stop.customer.id, trip.label)
    if max_flight is not None and max_flight + TOLERANCE < trip.duration < math.inf:
        excess = trip.duration - max_flight
        message = f"{trip.label} lasts {trip.duration:.6g} min, {excess:.4g} over the limit of {max_flight:g}"
        yield Violation("max_flight", message, trip=trip.label, excess=excess)
    if max_samples is not None and (excess := len(trip.stops) - max_samples) > 0:
        message = f"{trip.label} collects {len(trip.stops)} samples, {excess} over the limit of {max_samples}"
        yield Violation("max_samples", message, trip=trip.label, excess=excess)
