"""The one checker of plans. Every plan passes it before a user sees it."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ptds_opt.errors import InputError
from ptds_opt.model.fleets import Vehicle
from ptds_opt.model.instance import TOLERANCE, Instance
from ptds_opt.model.plan import Plan, Trip, duties, visited
from ptds_opt.model.ties import quoted_skills, ties_and_skills
from ptds_opt.model.timetable import NOTHING_FIXED, FixedTimes, TimedTrip, timed_duty
from ptds_opt.model.words import Words, words_for


@dataclass(frozen=True)
class Violation:
    """A broken rule.

    Attributes:
        rule: Its name, such as "max_wait" or "latest".
        message: What is wrong, in words.
        customer: The id of the customer concerned, if it is one.
        trip: The vehicle and trip concerned, if it is one.
        excess: Minutes for a time limit, and a count for samples, trips, visits or vehicles.
    """

    rule: str
    message: str
    customer: str | None = None
    trip: str | None = None
    excess: float | None = None

    def __str__(self) -> str:
        return self.message


def check(instance: Instance, plan: Plan, *, partial: bool = False) -> list[Violation]:
    """Every rule that the plan breaks. A plan is valid if some timetable meets every rule.

    Args:
        instance: The problem.
        plan: Anyone's plan for it.
        partial: Whether the plan may leave customers out.

    Returns:
        The violations. An empty list means that the plan is valid.

    Raises:
        InputError: `plan` is not a `Plan`.
    """
    return check_with_times(instance, plan, NOTHING_FIXED, partial=partial)


def check_with_times(instance: Instance, plan: Plan, fixed: FixedTimes, *, partial: bool) -> list[Violation]:
    """As `check`, among the timetables that keep the fixed times."""
    return timed_and_checked(instance, plan, fixed, partial=partial)[1]


def timed_and_checked(
    instance: Instance, plan: Plan, fixed: FixedTimes, *, partial: bool
) -> tuple[list[TimedTrip], list[Violation]]:
    """The timetable with the shortest waits, and what it breaks."""
    if not isinstance(plan, Plan):
        raise InputError(f"check needs a Plan, not {type(plan).__name__}")
    timed, violations = [], [*_fleet_sizes(instance, plan), *_visits(instance, plan, partial)]
    for vehicle, trips in duties(instance, plan):
        timed += (own := list(timed_duty(instance, vehicle, trips, fixed, buffer=0.0)))
        violations += _duty(instance, vehicle, own, fixed)
    return timed, violations


def check_duty(
    instance: Instance, vehicle: Vehicle, trips: Sequence[Trip], fixed: FixedTimes
) -> Iterator[Violation]:
    """The rules that concern one vehicle alone."""
    return _duty(instance, vehicle, list(timed_duty(instance, vehicle, trips, fixed, buffer=0.0)), fixed)


def _duty(
    instance: Instance, vehicle: Vehicle, timed: Sequence[TimedTrip], fixed: FixedTimes
) -> Iterator[Violation]:
    words = words_for(instance)
    for trip in timed:
        yield from _arcs(trip, words)
        yield from _windows(trip, fixed, words)
        yield from _waits(trip, words)
        yield from _qualifications(instance, trip, words)
        yield from _trip_limits(trip)
        yield from _absence(trip, fixed)
    if (excess := len(timed) - vehicle.max_trips) > 0:
        message = f"{vehicle.name} makes {len(timed)} trips, {excess} over the limit of {vehicle.max_trips}"
        yield Violation("max_trips", message, trip=vehicle.name, excess=excess)
    if timed and vehicle.available_until + TOLERANCE < timed[-1].end < math.inf:
        excess = timed[-1].end - vehicle.available_until
        hours = "the flying hours" if vehicle.kind == "drone" else "the shift"
        message = f"{timed[-1].label} is back {words.excess(excess)} after the end of {hours}"
        yield Violation("available_until", message, trip=timed[-1].label, excess=excess)


def _fleet_sizes(instance: Instance, plan: Plan) -> Iterator[Violation]:
    for fleet, work in ((instance.technicians, plan.technicians), (instance.drones, plan.drones)):
        used = sum(1 for entry in work if entry)
        if (
            fleet is instance.technicians and instance.technicians.staff
        ):  # an entry's position names the person
            used = max((number for number, entry in enumerate(work, 1) if entry), default=0)
        if used > fleet.count:
            message = f"{fleet.label}: the plan uses {used}, but the fleet has {fleet.count}"
            yield Violation("fleet_size", message, excess=used - fleet.count)


def _visits(instance: Instance, plan: Plan, partial: bool) -> Iterator[Violation]:
    visits, words = Counter(visited(plan)), words_for(instance)
    for name, count in visits.items():
        if name not in instance.node_of:
            message = f"{words.visit} {name!r} is not in the {words.visit_list}"
            yield Violation("unknown_customer", message, name)
        elif count > 1:
            message = f"{words.visit} {name!r} is {words.visited} {count} times"
            yield Violation("repeated", message, name, excess=count - 1)
    for name in instance.node_of:
        if name not in visits and not partial:
            yield Violation("unvisited", f"{words.visit} {name!r} is not {words.visited}", name)


def _arcs(trip: TimedTrip, words: Words) -> Iterator[Violation]:
    if math.inf in trip.legs:
        places = [
            "the start" if trip.from_home else f"the {words.laboratory}",
            *(repr(s.customer.id) for s in trip.stops),
            f"the {words.laboratory}",
        ]
        for (origin, target), leg in zip(pairwise(places), trip.legs, strict=True):
            if leg == math.inf:
                message = f"{trip.label}: the {words.way} from {origin} to {target} cannot be used"
                yield Violation("unusable_arc", message, trip=trip.label)


def _windows(trip: TimedTrip, fixed: FixedTimes, words: Words) -> Iterator[Violation]:
    for stop in trip.stops:
        name, latest = stop.customer.id, stop.customer.latest
        if not stop.customer.has_window and name not in fixed.begins:
            continue
        for rule, excess, when in (
            ("earliest", stop.customer.earliest - stop.begin, f"before its {words.appointment_begins}"),
            ("latest", -1 if latest is None else stop.begin - latest, f"after its {words.appointment_ends}"),
            ("times", stop.begin - fixed.begins.get(name, math.inf), "after its stated time"),
        ):
            if TOLERANCE < excess < math.inf:
                message = f"{trip.label}: the visit to {name!r} begins {words.excess(excess)} {when}"
                yield Violation(rule, message, name, trip.label, excess)


def _waits(trip: TimedTrip, words: Words) -> Iterator[Violation]:
    for stop in trip.stops:
        if stop.wait_limit + TOLERANCE < stop.wait < math.inf:
            name, excess = stop.customer.id, stop.wait - stop.wait_limit
            message = (
                f"{trip.label}: the sample of {name!r} {words.sample_takes.format(f'{stop.wait:.6g}')}, "
                f"{excess:.4g} over its limit of {stop.wait_limit:g}"
            )
            yield Violation("max_wait", message, name, trip.label, excess)


def _qualifications(instance: Instance, trip: TimedTrip, words: Words) -> Iterator[Violation]:
    for customer in (stop.customer for stop in trip.stops):
        if customer.technician_only and trip.kind == "drone":
            message = f"{trip.label}: {words.visit} {customer.id!r} needs a technician"
            yield Violation("technician_only", message, customer.id, trip.label)
        if not trip.by.skills.issuperset(customer.skills):
            lacking = (need for need in customer.skills if need not in trip.by.skills)
            ties, skills = ties_and_skills(instance, lacking)
            faults = [f"is tied to {name}" for name in ties]
            faults += [f"needs {quoted_skills(skills)}, which {trip.by.name} lacks"] if skills else []
            message = f"{trip.label}: {words.visit} {customer.id!r} {', and '.join(faults)}"
            yield Violation("skills", message, customer.id, trip.label)


def _trip_limits(trip: TimedTrip) -> Iterator[Violation]:
    max_flight, max_samples = trip.by.max_trip_duration, trip.by.max_samples
    if max_flight + TOLERANCE < trip.duration < math.inf:
        excess = trip.duration - max_flight
        message = f"{trip.label} lasts {trip.duration:.6g} min, {excess:.4g} over the limit of {max_flight:g}"
        yield Violation("max_flight", message, trip=trip.label, excess=excess)
    if (excess := len(trip.stops) - max_samples) > 0:
        message = f"{trip.label} collects {len(trip.stops)} samples, {excess} over the limit of {max_samples}"
        yield Violation("max_samples", message, trip=trip.label, excess=excess)


def _absence(trip: TimedTrip, fixed: FixedTimes) -> Iterator[Violation]:
    if fixed.resumes.get(trip.by.name) == math.inf:
        for name in (stop.customer.id for stop in trip.stops if stop.customer.id not in fixed.begins):
            message = f"{trip.label}: visit {name!r} has not begun, and {trip.by.name} is unavailable"
            yield Violation("unavailable", message, name, trip.label)
