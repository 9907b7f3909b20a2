"""Plans the rest of a day that is under way."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ptds_opt.errors import InputError, SolverError
from ptds_opt.model.checker import check_with_times
from ptds_opt.model.commitments import Commitments
from ptds_opt.model.instance import Instance
from ptds_opt.model.plan import Plan, duties, visited
from ptds_opt.model.result import Result, Route, with_timetable
from ptds_opt.model.timetable import makespan
from ptds_opt.model.travelled import as_travelled
from ptds_opt.model.values import limit, number
from ptds_opt.solving.changes import list_changes
from ptds_opt.solving.incumbent import Incumbent
from ptds_opt.solving.insertion import with_fitting_visits
from ptds_opt.solving.options import Progress
from ptds_opt.solving.solvers import COMBINATORIAL_BOUND, checked_options, completed, load
from ptds_opt.solving.stopping import stoppable
from ptds_opt.solving.under_way import ALL_DRONES, commitments_at

_SEARCH = "heuristics.search:replan"


def replan(
    instance: Instance,
    previous: Result,
    now: float,
    *,
    unavailable: Mapping[str, float | None] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    objective: str = "makespan",
    partial: bool = False,
    progress: Progress | None = None,
    **parameters: Any,
) -> Result:
    """Plan the day again from `now`, with few changes.

    The visits that have begun and each leg under way stay as they were, and samples on board keep their
    limits. Nothing else begins before `now`.

    Args:
        instance: The updated day, with the visits that are done, the new ones, and none that are cancelled.
        previous: The result that is being carried out.
        now: Minutes from the start of the day.
        unavailable: For a vehicle's name, or "drones", the minute until which it sets out for no visit. With
            None it goes back to the center after the leg under way, and stays there. If both "drones" and
            a drone's name are given, its longer absence holds.
        time_limit: Seconds. By default it takes at most 2 for up to 150 visits, and longer for more.
        iterations: As for `solve`, like the other arguments.

    Returns:
        The whole day, with its `changes`.

    Raises:
        InputError: An argument cannot be used, or what has already happened breaks a rule of `instance`.
    """
    options = checked_options(time_limit, iterations, seed, threads, objective, partial, progress, parameters)
    now, routes = number(now, "now", low=0), _earlier_routes(instance, previous)
    instance = as_travelled(instance, routes, now)
    commitments = commitments_at(instance, routes, now, resume_times(instance, now, unavailable or {}))
    with stoppable(options.budget):
        plan = load(_SEARCH)(instance, options, commitments)
        plan = plan and with_fitting_visits(instance, plan, commitments.times)
        result = _without_plan(instance) if plan is None else _verified(instance, plan, commitments, partial)
        result = completed(instance, result, "replan", options, commitments.times)
        changes = list_changes(instance, routes, result, commitments, now) if plan else ()
    settings = {**result.parameters, "unavailable": dict(unavailable or {})}
    return replace(result, parameters=settings, replanned_at=now, changes=changes, uses_day_rules=True)


def _earlier_routes(instance: Instance, previous: Result) -> Sequence[Route]:
    if not isinstance(previous, Result) or previous.plan is None:
        raise InputError("replan needs a result that holds a plan")
    if previous.start_time and instance.start_time not in (None, previous.start_time):
        raise InputError(
            f"the earlier plan counts its minutes from {previous.start_time}, but the updated day from "
            f"{instance.start_time}; give --start-time {previous.start_time}"
        )
    if repeated := [name for name, count in Counter(visited(previous.plan)).items() if count > 1]:
        raise InputError(f"the earlier plan visits {repeated[0]!r} more than once")
    routes = previous.routes
    if routes and all(list(map(len, route.trips)) == list(map(len, route.times)) for route in routes):
        return routes
    if gone := [name for name in visited(previous.plan) if name not in instance.node_of]:
        raise InputError(
            f"the earlier plan states no times, and without its visit {gone[0]!r} they cannot be worked out; "
            "give the result file (JSON) of that plan"
        )
    return with_timetable(instance, previous).routes


def resume_times(instance: Instance, now: float, unavailable: Mapping[str, float | None]) -> dict[str, float]:
    """From when each vehicle may set out for a visit. Of several absences, the longest holds."""
    resumes = {vehicle.name: now for vehicle in instance.vehicles}
    for name, until in unavailable.items():
        drones = [vehicle.name for vehicle in instance.vehicles if vehicle.kind == "drone"]
        if name not in resumes and name != ALL_DRONES:
            raise InputError(
                f"unavailable: there is no vehicle {name!r}; use a name from the plan, or drones"
            )
        time = limit(until, f"unavailable: {name}")
        for vehicle in [name] if name in resumes else drones:
            resumes[vehicle] = max(resumes[vehicle], math.inf if time is None else time)
    return resumes


def whose_past_changes(instance: Instance, plan: Plan, commitments: Commitments) -> str | None:
    """The first vehicle for which the plan does not keep what it has begun."""
    planned = {vehicle.name: trips for vehicle, trips in duties(instance, plan)}
    for name, trips in commitments.begun.items():
        kept = [list(trip) for trip in planned.get(name, ())[: len(trips)]]
        if kept and name in commitments.on_the_road:
            kept[-1] = kept[-1][: len(trips[-1])]
        if kept != trips:
            return name
    return None


def _verified(instance: Instance, plan: Plan, commitments: Commitments, partial: bool) -> Result:
    if violations := check_with_times(instance, plan, commitments.times, partial=partial):
        raise SolverError(f"re-planning gave an invalid plan: {violations[0]}")
    if name := whose_past_changes(instance, plan, commitments):
        raise SolverError(f"re-planning changed what {name} has begun")
    status = "feasible" if len(visited(plan)) == instance.size else "partial"
    return Result(status, plan=plan, makespan=makespan(instance, plan, commitments.times))  # type: ignore[arg-type]


def _without_plan(instance: Instance) -> Result:
    best = Incumbent(instance)
    load(COMBINATORIAL_BOUND)(instance, best)
    return best.result(
        "no way was found to serve every visit from now on; --partial serves as many as it can"
    )
