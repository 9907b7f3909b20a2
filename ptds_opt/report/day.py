"""A result as every report tells it: the same vehicles, figures and words in each format."""

import datetime
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle, groupby
from typing import NamedTuple, Self

from ptds_opt.model.customer import Customer
from ptds_opt.model.instance import TOLERANCE, Instance
from ptds_opt.model.plan import visited
from ptds_opt.model.result import Change, Result, binding_times
from ptds_opt.model.ties import ties_and_skills
from ptds_opt.model.timetable import Stop, TimedTrip, timetable, travel_time
from ptds_opt.model.travelled import as_travelled
from ptds_opt.report.appointments import Appointments
from ptds_opt.report.clock import Clock
from ptds_opt.report.duty import Duty
from ptds_opt.report.terms import PLAIN, Terms, terms_for
from ptds_opt.report.tracks import Track, track
from ptds_opt.solving.rules import uses_day_rules
from ptds_opt.solving.unserved import explain_unserved
from ptds_opt.text import counted, decimals_for, fleet_name, listed, minutes, minutes_up, percent_up

# Dark enough to carry white figures, and ordered so that neighbours differ also to colour-blind eyes.
COLORS = (
    *("#1f6fb5", "#d1600f", "#12866b", "#b53f8c", "#6650b8", "#96760a"),
    *("#c4313b", "#0f8aa3", "#55801c", "#85533a", "#2c3f80", "#66717f"),
)
UNSERVED_COLOR = "#b3261e"


class LeftOut(NamedTuple):
    node: int
    customer: Customer
    reason: str


@dataclass(frozen=True)
class Day:
    instance: Instance
    result: Result
    clock: Clock

    @classmethod
    def of(cls, instance: Instance, result: Result, start_time: str | datetime.time | None) -> Self:
        """Without a `start_time` the clock is the instance's."""
        instance = as_travelled(instance, result.routes, result.replanned_at)
        return cls(instance, result, Clock.starting(start_time or instance.start_time))

    @cached_property
    def duties(self) -> list[Duty]:
        """Of the vehicles that work, technicians first. Named staff keep their colours when others rest."""
        plan = self.result.plan
        trips = [] if plan is None else timetable(self.instance, plan, binding_times(self.result))
        duties = {key: tuple(own) for key, own in groupby(trips, lambda trip: (trip.kind, trip.vehicle))}
        keys = list(duties)
        if self.instance.technicians.staff and len(self.instance.vehicles) <= len(COLORS):
            keys = list(
                dict.fromkeys([*((each.kind, each.number) for each in self.instance.vehicles), *keys])
            )
        return [Duty(duties[key], color) for key, color in zip(keys, cycle(COLORS)) if key in duties]

    @cached_property
    def is_working_day(self) -> bool:
        """Whether vehicles may leave late, idle or hand over, so that reports need more columns."""
        return uses_day_rules(self.instance) or self.result.replanned_at is not None

    @cached_property
    def terms(self) -> Terms:
        return PLAIN if self.is_working_day else terms_for(self.instance)

    @cached_property
    def has_windows(self) -> bool:
        return any(customer.has_window for customer in self.instance.customers)

    @cached_property
    def makespan(self) -> float:
        return max((duty.end for duty in self.duties), default=0.0)

    @cached_property
    def first_departure(self) -> float:
        return min((duty.start for duty in self.duties), default=0.0)

    @cached_property
    def travel_time(self) -> float:
        return travel_time([trip for duty in self.duties for trip in duty.trips])

    @cached_property
    def _tracks(self) -> dict[tuple[str, int], Track]:
        return {
            (trip.by.name, trip.number): track(self.instance, trip)
            for duty in self.duties
            for trip in duty.trips
        }

    def track(self, trip: TimedTrip) -> Track:
        return self._tracks[trip.by.name, trip.number]

    def road_km(self, trips: Iterable[TimedTrip]) -> float | None:
        """None unless the roads of some of them are known."""
        if not (self.instance.geography and self.instance.geography.roads):
            return None
        lengths = [km for trip in trips if (km := self.track(trip).km) is not None]
        return math.fsum(lengths) if lengths else None

    @cached_property
    def total_km(self) -> float | None:
        return self.road_km(trip for duty in self.duties for trip in duty.trips)

    def driving(self, duty: Duty) -> str:
        """As in "52 min and 31.4 km on the road"; empty where the roads are not known."""
        km = self.road_km(duty.trips)
        return "" if km is None else f"{duty.travel_time:.0f} min and {km:,.1f} km on the road"

    @property
    def notes(self) -> list[str]:
        """What a reader of the plan should know about its travel times."""
        geography = self.instance.geography
        return [*geography.warnings, *geography.notes] if geography else []

    @property
    def objective(self) -> str:
        return "travel" if self.result.parameters.get("objective") == "travel" else "makespan"

    @cached_property
    def unserved(self) -> list[LeftOut]:
        """In the list's order. Reasons that the result lacks, as for a schedule read back, are worked out."""
        plan, node_of = self.result.plan, self.instance.node_of
        if plan is None:
            return []
        names, reasons = (
            node_of.keys() - visited(plan),
            {each.id: each.reason for each in self.result.unserved},
        )
        if names - reasons.keys():
            explained = explain_unserved(self.instance, plan, binding_times(self.result))
            reasons = {each.id: each.reason for each in explained} | reasons
        customers = self.instance.customers
        return [LeftOut(node_of[each.id], each, reasons[each.id]) for each in customers if each.id in names]

    @cached_property
    def changes(self) -> dict[str, list[Change]]:
        """By the name of the vehicle to tell, in the fleet's order. It may have no visits left."""
        told: dict[str, list[Change]] = {vehicle.name: [] for vehicle in self.instance.vehicles}
        for change in self.result.changes:
            for name in change.vehicles:
                told.setdefault(name, []).append(change)
        return {name: changes for name, changes in told.items() if changes}

    @cached_property
    def change_of(self) -> dict[str, str]:
        """The message for each changed visit, by its id."""
        return {change.id: change.message for change in self.result.changes}

    @cached_property
    def detail_names(self) -> list[str]:
        """The columns that pass through from the visit list, in its order."""
        return list(dict.fromkeys(name for customer in self.instance.customers for name in customer.details))

    @cached_property
    def appointments(self) -> Appointments:
        return Appointments(self.instance.customers, self.detail_names, self.clock)

    def needs(self, customer: Customer) -> dict[str, str]:
        """By the words that introduce them, as in "tied to" Ada."""
        ties, skills = ties_and_skills(self.instance, customer.skills)
        return {words: ", ".join(names) for words, names in (("tied to", ties), ("needs", skills)) if names}

    @property
    def title(self) -> str:
        return self.instance.name or "Sampling plan"

    @property
    def problem(self) -> str:
        fleet = fleet_name(self.instance.technicians.count, self.instance.drones.count)
        return f"{counted(self.instance.size, self.terms.customer)}, {fleet}"

    @property
    def unused(self) -> str | None:
        """The vehicles that a plan gives no visits, in words."""
        working = {duty.name for duty in self.duties}
        spare = [vehicle for vehicle in self.instance.vehicles if vehicle.name not in working]
        if self.result.plan is None or not spare:
            return None
        names = [vehicle.name for vehicle in spare if vehicle.kind == "technician"]
        drones = len(spare) - len(names)
        if names and self.instance.technicians.staff:
            return listed(names) + (f"; {counted(drones, 'drone')}" if drones else "")
        return fleet_name(len(names), drones)

    @property
    def unused_label(self) -> str:
        """On a working day, to idle is to stand between two visits."""
        return "Without visits" if self.is_working_day else "Idle"

    @property
    def headline(self) -> str:
        if self.result.plan is None:
            return "No plan exists" if self.result.status == "infeasible" else "No plan was found"
        if self.unserved and not self.duties:
            return "No visit is served"
        if self.terms.are_plain:
            if self.clock.start is None:
                return f"Last return after {minutes(self.makespan, 3)}"
            length = self.clock.between(0, self.makespan)
            return f"Last return {self.when(self.makespan)}, {length} after the start {self.when(0)}"
        headline = f"Makespan {minutes(self.makespan, 3)}"
        if self.clock.start is None:
            return headline
        return f"{headline}, from {self.moment(0)} to {self.moment(self.makespan)}"

    @property
    def travel(self) -> str:
        by_road = "" if self.total_km is None else f", with {self.total_km:,.1f} km by road"
        return f"{minutes(self.travel_time, 3)} in all{self.travel_aside}{by_road}"

    @property
    def travel_aside(self) -> str:
        aside = " (kept as low as possible)" if self.terms.are_plain else " (the objective)"
        return aside * (self.objective == "travel")

    @property
    def proof(self) -> str:
        """The status, and what is and is not proved."""
        status, bound = self.result.status, self.result.lower_bound
        if self.result.plan is None:
            return "infeasible (proved)" if status == "infeasible" else "unknown (a plan may still exist)"
        if status == "partial":
            proof = (
                "proved: not all can be served" if self.result.reason else "a plan for all may still exist"
            )
            return f"partial, {self.left_out} ({proof})"
        if self.terms.are_plain:
            return f"{status} (every rule is met; {self.room_to_improve})"
        if status == "optimal":
            return "optimal (proved), gap 0%"
        if self.objective == "travel":
            return "feasible (travel time has no lower bound)"
        if bound is None or self.gap is None:
            return "feasible, gap unknown (no lower bound)"
        return f"feasible, gap {self.gap} (lower bound {minutes(bound, 3)})"

    @property
    def room_to_improve(self) -> str:
        """What is proved of a plan that serves everyone, in everyday words."""
        if self.result.status == "optimal":
            return "proved: no plan ends sooner"
        if self.objective == "travel":
            return "a plan with less travel may exist"
        if self.result.lower_bound is None or self.gap is None:
            return "a shorter plan may exist"
        most = minutes_up(self.makespan - self.result.lower_bound)
        return f"a better plan could end at most {most} sooner"

    @property
    def left_out(self) -> str:
        return f"{len(self.unserved):,} of {counted(self.instance.size, 'visit')} left out"

    @property
    def replanning(self) -> str | None:
        """As in "at 08:35, with 3 changes"."""
        if (now := self.result.replanned_at) is None:
            return None
        count = len(self.result.changes)
        outcome = f", with {counted(count, 'change') if count else 'no changes'}"
        return self.when(now) + ("" if self.result.plan is None else outcome)

    @property
    def gap(self) -> str | None:
        return None if self.result.gap is None else percent_up(self.result.gap)

    def hours(self, duty: Duty) -> str:
        """As in "leaves home at 07:10, back at 11:25". Where all leave at minute 0, only the return."""
        back = f"back {self.when(duty.end)}"
        if not self.is_working_day:
            return back
        return f"leaves{' home' * duty.trips[0].from_home} {self.when(duty.start)}, {back}"

    def window(self, customer: Customer) -> str:
        return self._period(customer.earliest, math.inf if customer.latest is None else customer.latest)

    def booked_time(self, customer: Customer) -> str:
        """Empty unless the list gave a single time, and the window was put around it."""
        booked = self.appointments.booked_time(customer)
        return "" if booked is None or customer.earliest == customer.latest else self._short(booked)

    def punctuality(self, stop: Stop) -> str:
        """As in ", appointment 08:00-09:00, 3 min late". Only a plan that is being edited can be late."""
        if not (window := self.window(stop.customer)):
            return ""
        latest = stop.customer.latest
        if latest is None or not latest + TOLERANCE < stop.begin < math.inf:
            return f", appointment {window}"
        return f", appointment {window}, {self.clock.between(latest, stop.begin)} late"

    def shift(self, duty: Duty) -> str:
        return self._period(duty.by.available_from, duty.by.available_until)

    def _period(self, first: float, last: float) -> str:
        """As in "08:00-09:00" or "from 08:00"; empty where there is no limit."""
        short = self._short
        if last == math.inf:
            return f"from {short(first)}" if first else ""
        return short(first) if first == last else f"{short(first)}-{short(last)}"

    def _short(self, elapsed: float) -> str:
        return self.moment(elapsed).removesuffix(".0")

    def moment(self, elapsed: float) -> str:
        """A time of day, or bare minutes from the start."""
        return self.duration(elapsed) if self.clock.start is None else self.clock.time_of_day(elapsed)

    def when(self, elapsed: float) -> str:
        """As in "at 08:25" or "after 25.0 min"."""
        return (
            f"after {self.moment(elapsed)} min" if self.clock.start is None else f"at {self.moment(elapsed)}"
        )

    def duration(self, value: float) -> str:
        """Bare minutes, all to the same decimals; a dash for a limit that does not apply."""
        return "-" if math.isinf(value) else f"{value:.{decimals_for(self.makespan, least=1)}f}"

    def limit(self, value: float) -> str:
        """Rounded as the durations are, so that one which meets it is never shown above it."""
        return self.duration(value).removesuffix(".0")

    def idling(self, value: float) -> str:
        """As `duration`, but empty where it would show as zero."""
        return text if float(text := self.duration(value)) else ""
