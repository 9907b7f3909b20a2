"""A solver's answer, and what it takes to reproduce it."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal

from ptds_opt.model.fleets import Kind
from ptds_opt.model.instance import Instance
from ptds_opt.model.plan import Plan, Trip
from ptds_opt.model.timetable import NOTHING_FIXED, FixedTimes, TimedTrip, last_return, timetable, travel_time

Status = Literal["optimal", "feasible", "partial", "infeasible", "unknown"]

OPTIMALITY_GAP = 1e-6


@dataclass(frozen=True)
class Route:
    """One vehicle's day: its name and kind, its trips as customer ids, and when each visit begins."""

    vehicle: str
    kind: Kind
    trips: Sequence[Trip]
    times: Sequence[Sequence[float]]
    # The minutes to each visit and then to the center. Re-planning keeps them for what has been travelled.
    legs: Sequence[Sequence[float]] = field(default=(), compare=False)


@dataclass(frozen=True)
class Unserved:
    """A visit that a partial plan leaves out: why, and what would help."""

    id: str
    reason: str


@dataclass(frozen=True)
class Change:
    """What one vehicle's crew, or the patient of one visit, must be told after re-planning."""

    id: str
    vehicles: Sequence[str]
    message: str


@dataclass(frozen=True)
class Result:
    """An answer, and what it takes to reproduce it.

    Attributes:
        status: `optimal` (no plan that serves everyone ends sooner), `feasible`, `partial` (some visits are
            left out), `infeasible` (no plan serves everyone) or `unknown`. The first and fourth are proved.
        plan: None if there is none.
        makespan: When the last vehicle is back, in minutes from the start of the day.
        lower_bound: No plan that serves everyone ends sooner. It is proved.
        travel_time: The minutes on the way of all vehicles together, without visits or idling.
        routes: One for each vehicle, with its `vehicle`, `kind`, `trips`, `times` of visits and `legs`.
        unserved: The `id` of each visit that is left out, and the `reason`.
        reason: Why there is no plan, or none that serves everyone.
        start_time: The time of day at minute 0, if the instance names one.
        replanned_at: The minute from which `replan` planned again. The times in `routes` are then binding.
        changes: After `replan`, each changed visit's `id`, the `vehicles` to tell, and a `message`.
        uses_day_rules: Whether the instance has rules that version 1 of the result file does not know.
        instance_name: The name of the instance.
        solver: The name or address of the solver.
        seed: The seed of its random choices.
        parameters: Its limits and its own settings.
        statistics: What it counted; the keys differ from solver to solver.
        versions: Of Python and of the libraries that took part.
        run_time: Seconds, without the one-time compile.
        interrupted: Whether Ctrl-C, or SIGTERM in a command, ended the run.
    """

    status: Status
    _: KW_ONLY
    plan: Plan | None = None
    makespan: float | None = None
    lower_bound: float | None = None
    travel_time: float | None = None
    routes: Sequence[Route] = ()
    unserved: Sequence[Unserved] = ()
    reason: str | None = None
    start_time: str | None = None
    replanned_at: float | None = None
    changes: Sequence[Change] = ()
    uses_day_rules: bool = False
    instance_name: str = ""
    solver: str = ""
    seed: int | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    statistics: Mapping[str, Any] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    run_time: float = 0.0
    interrupted: bool = False

    @property
    def gap(self) -> float | None:
        """The share of the makespan that a better plan could save at most."""
        if self.makespan is None or self.lower_bound is None:
            return None
        return max(0.0, 1 - self.lower_bound / self.makespan) if self.makespan else 0.0


def binding_times(result: Result) -> FixedTimes:
    """The times of a re-planned day. Those of any other plan follow from the plan itself."""
    return NOTHING_FIXED if result.replanned_at is None else stated_times(result)


def stated_times(result: Result) -> FixedTimes:
    pairs = (pair for route in result.routes for pair in zip(route.trips, route.times, strict=False))
    return FixedTimes({name: time for trip, times in pairs for name, time in zip(trip, times, strict=False)})


def with_timetable(instance: Instance, result: Result, fixed: FixedTimes = NOTHING_FIXED) -> Result:
    """The result with its makespan, travel time and routes worked out afresh from its valid plan."""
    if result.plan is None:
        return result
    timed = timetable(instance, result.plan, fixed)
    by_vehicle: dict[tuple[Kind, str], list[TimedTrip]] = {(v.kind, v.name): [] for v in instance.vehicles}
    for trip in timed:
        by_vehicle.setdefault((trip.kind, trip.by.name), []).append(trip)
    routes = tuple(
        Route(
            name,
            kind,
            tuple(tuple(stop.customer.id for stop in trip.stops) for trip in trips),
            tuple(tuple(stop.begin for stop in trip.stops) for trip in trips),
            tuple(tuple(trip.legs) for trip in trips),
        )
        for (kind, name), trips in by_vehicle.items()
    )
    return replace(
        result,
        makespan=last_return(timed),
        travel_time=travel_time(timed),
        routes=routes,
        start_time=instance.start_time,
    )


def proves_optimal(lower_bound: float, makespan: float) -> bool:
    return lower_bound >= makespan * (1 - OPTIMALITY_GAP)
