"""The front door: finds a solver, runs it, and lets only checked answers out."""

import math
import platform
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib import import_module, metadata
from typing import Any

from ptds_opt.errors import InputError, SolverError
from ptds_opt.model.checker import check
from ptds_opt.model.instance import Instance
from ptds_opt.model.plan import Plan, with_whole_fleet
from ptds_opt.model.result import Result, with_timetable
from ptds_opt.model.timetable import NOTHING_FIXED, FixedTimes
from ptds_opt.model.values import gigabytes, number, whole_number
from ptds_opt.solving.budget import Budget
from ptds_opt.solving.incumbent import Incumbent
from ptds_opt.solving.insertion import with_fitting_visits
from ptds_opt.solving.options import Options, Progress, available_cores
from ptds_opt.solving.rules import decline_unsupported, uses_day_rules
from ptds_opt.solving.stopping import stoppable
from ptds_opt.solving.unserved import explain_unserved

Solver = Callable[[Instance, Options], Result | Plan | None]

SOLVERS = {
    "auto": "milp.auto:solve",
    "exact": "milp.exact:solve",
    "milp": "milp.paper:solve",
    "search": "heuristics.search:solve",
    "tabu": "heuristics.tabu:solve",
}
BACKENDS = ("highs", "gurobi")
OBJECTIVES = ("makespan", "travel")
MAX_THREADS = 1024
MAX_SEED = 2**31 - 1  # the most that HiGHS takes

# Gives an answer that has no bound of its own a quick one, or names the customers that rule out any plan.
COMBINATORIAL_BOUND = "milp.bounds.combinatorial:apply"
_LIBRARIES = ("numpy", "numba", "pyomo", "highspy", "gurobipy")


def solve(
    instance: Instance,
    solver: str | Solver = "auto",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    memory: float | None = None,
    start: Plan | Result | None = None,
    backend: str = "highs",
    objective: str = "makespan",
    partial: bool = False,
    progress: Progress | None = None,
    **parameters: Any,
) -> Result:
    """Plan the instance.

    The first Ctrl-C ends the run with the best answer so far, marked `interrupted`. A second one raises
    KeyboardInterrupt.

    Args:
        instance: The problem.
        solver: "auto", "search", "tabu", "milp" or "exact"; or a function of the instance and `Options`, or
            its address as "package.module:function".
        time_limit: Seconds, set-up included. None leaves it to the solver; "auto" and "search" then take 10.
        iterations: A limit on work, for a run that can be repeated.
        seed: For the random choices.
        threads: Cores to use. None is all.
        memory: The gigabytes that the tables of a proof may take. None is 3. An outside solver finds it among
            its own parameters too.
        start: A valid plan to continue from, or a result that holds one.
        backend: "highs" or "gurobi", for the MILP.
        objective: "makespan" or "travel": what ranks plans first. The other breaks ties.
        partial: If not everyone can be served, serve as much priority as possible. The built-in
            solvers leave out no visit that fits into the plan.
        progress: Called with the makespan and the bound on each improvement, from any thread.
        **parameters: The solver's own settings.

    Returns:
        A result whose plan, if it has one, has passed the checker.

    Raises:
        InputError: An argument cannot be used.
        UnsupportedError: The solver declines the instance, and names the rule or limit.
        SolverError: The solver failed, or its answer did not pass the checker.
    """
    if (
        solver not in tuple(SOLVERS) and objective not in OBJECTIVES
    ):  # an outside solver's own parameter of that name
        parameters["objective"], objective = objective, OBJECTIVES[0]
    if solver not in tuple(SOLVERS) and memory is not None:  # it may be its own parameter of that name
        parameters["memory"], given, memory = memory, memory, None
        with suppress(InputError):
            memory = gigabytes(given, "memory")
    options = checked_options(time_limit, iterations, seed, threads, objective, partial, progress, parameters)
    if backend not in BACKENDS:
        raise InputError(f"backend must be {' or '.join(BACKENDS)}, not {backend!r}")
    options = replace(options, backend=backend, start=_valid_start(instance, start, partial))
    options = replace(options, memory=None if memory is None else gigabytes(memory, "memory"))
    name = solver if isinstance(solver, str) else f"{solver.__module__}:{getattr(solver, '__name__', '')}"
    with stoppable(options.budget):
        run = find_solver(solver) if isinstance(solver, str) else solver
        decline_unsupported(run, name, instance, options)
        answer = run(instance, options) if instance.size else Plan()
        result = _verified(instance, answer, name, options, is_ours=_is_ours(run))
        return completed(instance, result, name, options)


def checked_options(
    time_limit: float | None,
    iterations: int | None,
    seed: int,
    threads: int | None,
    objective: str,
    partial: bool,
    progress: Progress | None,
    parameters: Mapping[str, Any],
) -> Options:
    if objective not in OBJECTIVES:
        raise InputError(f"objective must be {' or '.join(OBJECTIVES)}, not {objective!r}")
    if partial not in (True, False):
        raise InputError(f"partial must be true or false, not {partial!r}")
    return Options(
        budget=Budget(None if time_limit in (None, math.inf) else number(time_limit, "time_limit", low=0)),
        iterations=None if iterations is None else whole_number(iterations, "iterations"),
        seed=whole_number(seed, "seed", high=MAX_SEED),
        threads=available_cores() if threads is None else whole_number(threads, "threads", 1, MAX_THREADS),
        objective=objective,
        partial=bool(partial),
        parameters=parameters,
        progress=progress,
    )


def completed(
    instance: Instance, result: Result, solver: str, options: Options, fixed: FixedTimes = NOTHING_FIXED
) -> Result:
    """A checked answer with its timetable, its reasons, and what it takes to repeat the run."""
    settings: dict[str, Any] = {
        "time_limit": options.budget.seconds,
        "iterations": options.iterations,
        "threads": options.threads,
    }
    goals = {"objective": options.objective, "partial": options.partial, "memory": options.memory}
    settings |= {key: value for key, value in goals.items() if value != getattr(Options, key)}
    return replace(
        with_timetable(instance, result, fixed),
        unserved=() if result.plan is None else explain_unserved(instance, result.plan, fixed),
        uses_day_rules=uses_day_rules(instance) or result.status == "partial",
        instance_name=instance.name,
        solver=solver,
        seed=options.seed,
        parameters={**settings, **options.parameters, **result.parameters},
        versions={**_versions(), **result.versions},
        run_time=options.budget.elapsed,
        interrupted=options.budget.stopped,
    )


def find_solver(name: str) -> Solver:
    if name in SOLVERS:
        return load(SOLVERS[name])
    if ":" not in name:
        raise InputError(f"unknown solver {name!r}; use {', '.join(SOLVERS)} or package.module:function")
    try:
        function = load(name)
    except (ImportError, AttributeError, ValueError, TypeError, SyntaxError) as error:
        raise InputError(f"cannot load the solver {name!r}: {error}") from error
    if not callable(function):
        raise InputError(f"the solver {name!r} is not a function")
    return function


def load(address: str) -> Any:
    module, _, function = address.partition(":")
    return getattr(import_module(module), function)


def _valid_start(instance: Instance, start: Plan | Result | None, partial: bool) -> Plan | None:
    if start is None:
        return None
    plan = start.plan if isinstance(start, Result) else start
    if plan is None:
        raise InputError("the start holds no plan")
    if violations := check(instance, plan, partial=partial):
        more = f" (and {len(violations) - 1} more)" if len(violations) > 1 else ""
        raise InputError(f"the start is not a valid plan: {violations[0]}{more}")
    return with_whole_fleet(instance, plan)


def _is_ours(run: Solver) -> bool:
    packages = {address.partition(".")[0] for address in SOLVERS.values()}
    return str(getattr(run, "__module__", "")).partition(".")[0] in packages


def _verified(
    instance: Instance, answer: Result | Plan | None, solver: str, options: Options, *, is_ours: bool
) -> Result:
    """The checked plan, with its makespan and status worked out afresh.

    Our own plans get whatever still fits. Anyone else's stay as they are, to be measured.
    """
    if answer is None or isinstance(answer, Plan):
        answer = Result("unknown", plan=answer)
    if not isinstance(answer, Result):
        raise SolverError(f"solver {solver} returned {type(answer).__name__}, not a Result or a Plan")
    best = Incumbent(instance, replace(options, start=None, progress=None))
    if answer.plan is not None:
        if violations := check(instance, answer.plan, partial=options.partial):
            raise SolverError(f"solver {solver} returned an invalid plan: {violations[0]}")
        plan = with_fitting_visits(instance, answer.plan) if is_ours else answer.plan
        best.offer(with_whole_fleet(instance, plan))
    if answer.status == "infeasible" or (answer.status == "partial" and answer.reason):
        best.prove_infeasible(answer.reason or "")
    elif answer.lower_bound is not None:
        best.raise_bound(answer.lower_bound)
    elif best.any_plan is None or (best.plan is not None and options.objective == "makespan"):
        load(COMBINATORIAL_BOUND)(instance, best)
    return best.result(
        answer.reason, parameters=answer.parameters, statistics=answer.statistics, versions=answer.versions
    )


def _versions() -> dict[str, str]:
    packages = ["ptds-opt", *(library for library in _LIBRARIES if library in sys.modules)]
    return {"python": platform.python_version(), **{package: _version(package) for package in packages}}


@cache
def _version(package: str) -> str:
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(package)
    return "unknown"
