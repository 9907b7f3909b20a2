"""Why a plan leaves each visit out, and what would help. Each remedy is tried on the checker."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from ptds_opt.model.checker import Violation
from ptds_opt.model.customer import Customer
from ptds_opt.model.fleets import Vehicle
from ptds_opt.model.instance import Instance
from ptds_opt.model.plan import Plan, fleet_duties, visited
from ptds_opt.model.result import Unserved
from ptds_opt.model.ties import quoted_skills, ties_and_skills, why_nobody_qualifies
from ptds_opt.model.timetable import FixedTimes
from ptds_opt.solving.insertion import Insertion, Places, valid_duties
from ptds_opt.solving.slack import MINUTES_A_SAMPLE, ROUNDING
from ptds_opt.text import counted, listed

_STOPS_TIMED = 20_000  # by the checker in search of remedies, over all the visits that are left out
_MOST_TRIALS = 6  # places, for one visit
_MOST_REMEDIES = 2  # a place that needs more changes is of no use to name
_LARGEST_REMEDY = 60.0  # minutes, likewise
_REMEDIES = {
    "latest": "the appointment of {visit!r} ended {amount} min later",
    "max_wait": "the sample of {visit!r} could take {amount} min longer to reach the laboratory",
    "max_flight": "a flight could last {amount} min longer",
    "available_until": "the working hours ended {amount} min later",
    "max_samples": "a trip could hold {samples}",
    "max_trips": "the limit allowed {trips}",
}


def explain_unserved(instance: Instance, plan: Plan, fixed: FixedTimes) -> tuple[Unserved, ...]:
    """The plan may break rules. With very many visits left out, the later ones get fewer remedies."""
    served = set(visited(plan))
    left_out = [visit for visit in instance.customers if visit.id not in served]
    if not left_out:
        return ()
    day, reasons = _Day(instance, plan, fixed, len(left_out)), {}
    for visit in sorted(left_out, key=lambda visit: -visit.priority):
        reasons[visit.id] = day.reason(visit)
    return tuple(Unserved(visit.id, reasons[visit.id]) for visit in left_out)


class _Day:
    def __init__(self, instance: Instance, plan: Plan, fixed: FixedTimes, left_out: int) -> None:
        self._instance, self._fixed = instance, fixed
        self._duties = fleet_duties(instance, plan)
        self._valid = valid_duties(instance, self._duties, fixed)
        self._places = Places(instance, self._valid, fixed)
        self._idle = Places(instance, dict.fromkeys(instance.vehicles, ()), fixed)
        self._stops_left, self._stops_each = _STOPS_TIMED, _STOPS_TIMED / left_out

    def reason(self, visit: Customer) -> str:
        ties, skills = ties_and_skills(self._instance, visit.skills)
        qualified = [vehicle for vehicle in self._instance.vehicles if vehicle.may_serve(visit)]
        able = [vehicle for vehicle in qualified if self._fixed.resumes.get(vehicle.name, 0) < math.inf]
        tie = f"it is tied to {ties[0]}, who" if ties else ""
        who = tie or "everyone who could serve it"
        if not qualified:
            cause, remedies = self._nobody(visit)
        elif not able:
            cause, remedies = f"{who} is unavailable", [] if ties else ["another technician would help"]
        else:
            misses = list(self._near_misses(visit, able))
            if misses and misses[-1].fits:
                return f"it fits into the day of {misses[-1].vehicle.name}"
            alone = next(self._idle.nearest(visit, among=able))
            if hopeless := alone.violations and self._with_nothing_else(visit, able, alone):
                cause, remedies = _hopeless(hopeless, tie)
            else:
                cause, remedies = self._busy(able, who), _nearest_remedy(misses)
                if not alone.violations and not ties:
                    remedies.append(_another_vehicle(alone.vehicle, skills))
        if ties:
            remedies.append(self._without_the_tie(replace(visit, skills=skills)))
        return "; ".join([cause, "; or ".join(remedies)]) if remedies else cause

    def _nobody(self, visit: Customer) -> tuple[str, list[str]]:
        if not visit.skills:
            kind = "technician" if self._instance.drones.count else "vehicle"
            return f"there is no {kind} to serve it", ["add a technician"]
        is_tied = bool(ties_and_skills(self._instance, visit.skills)[0])
        remedies = [] if is_tied else ["add someone who has, or take that off the visit"]
        return why_nobody_qualifies(self._instance, visit), remedies

    def _near_misses(self, visit: Customer, able: Sequence[Vehicle]) -> Iterator[Insertion]:
        """Ends with a place that fits if there is one, however little work is left."""
        stops, most_excess = 0, _LARGEST_REMEDY if self._stops_left > 0 else ROUNDING
        for trial, miss in enumerate(self._places.nearest(visit, most_excess, able), 1):
            yield miss
            size = sum(map(len, miss.duty))
            stops, self._stops_left = stops + size, self._stops_left - size
            if miss.fits or (miss.excess > ROUNDING and (trial >= _MOST_TRIALS or stops >= self._stops_each)):
                return

    def _with_nothing_else(
        self, visit: Customer, able: Sequence[Vehicle], alone: Insertion
    ) -> Insertion | None:
        """The nearest miss, if it would not fit even were every other visit that has not begun given up."""
        if not self._fixed.begins:
            return alone
        nearest = next(self._begun.nearest(visit, among=able))
        return nearest if nearest.violations else None

    @cached_property
    def _begun(self) -> Places:
        begins, duties = self._fixed.begins.keys() & self._instance.node_of.keys(), {}
        for vehicle in self._instance.vehicles:
            trips = ([name for name in trip if name in begins] for trip in self._duties[vehicle])
            duties[vehicle] = list(filter(None, trips))
        return Places(self._instance, duties, self._fixed)

    def _busy(self, able: Sequence[Vehicle], who: str) -> str:
        broken = [vehicle.name for vehicle in able if vehicle not in self._valid]
        if not broken:
            return f"{who} is busy"
        if len(broken) == len(able):
            return f"{who} has a day that breaks a rule"
        return f"{who} is busy, or has a day that breaks a rule ({listed(broken)})"

    def _without_the_tie(self, untied: Customer) -> str:
        able = [vehicle for vehicle in self._valid if vehicle.may_serve(untied)]
        for insertion in self._places.nearest(untied, ROUNDING, able):
            if all(violation.rule == "skills" for violation in insertion.violations):
                return f"without the tie, {insertion.vehicle.name} could take it"
        return "without the tie, it could be planned for someone else"


def _hopeless(miss: Insertion, tie: str) -> tuple[str, list[str]]:
    if any(violation.rule == "unusable_arc" for violation in miss.violations):
        cause = f"{tie} has no usable road" if tie else "no usable road leads"
        return f"{cause} straight there and back", ["check its travel times"]
    cause = f"{tie} cannot serve it" if tie else "it cannot be served"
    remedies = [f"with nothing else to do, {_advice(miss)}"] if _size(miss) < math.inf else []
    return f"{cause} even on a trip of its own", remedies


def _nearest_remedy(misses: Sequence[Insertion]) -> list[str]:
    near = (miss for miss in misses if 0 < len(miss.violations) <= _MOST_REMEDIES)
    nearest = min(near, key=_size, default=None)
    return [_advice(nearest)] if nearest and _size(nearest) <= _LARGEST_REMEDY else []


def _another_vehicle(like: Vehicle, skills: Sequence[str]) -> str:
    if like.kind == "drone":
        return "another drone could take it"
    needs = f"{quoted_skills(skills)} and " if skills else ""
    start = "" if like.start_times is None else " and home"
    return f"another technician with {needs}the hours{start} of {like.name} could take it"


def _size(miss: Insertion) -> float:
    """In minutes; infinity if a violation has no remedy."""
    if any(violation.rule not in _REMEDIES for violation in miss.violations):
        return math.inf
    return sum(
        (violation.excess or 0) * (MINUTES_A_SAMPLE if violation.rule in ("max_samples", "max_trips") else 1)
        for violation in miss.violations
    )


def _advice(miss: Insertion) -> str:
    return f"{miss.vehicle.name} could take it if {' and '.join(map(_remedy, miss.violations))}"


def _remedy(violation: Violation) -> str:
    amount = math.ceil(round(violation.excess or 0, 7))
    counts = {"samples": counted(amount, "more sample"), "trips": counted(amount, "more trip")}
    return _REMEDIES[violation.rule].format(visit=violation.customer, amount=amount, **counts)
