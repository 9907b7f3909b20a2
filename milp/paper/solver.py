"""Warm start, build, solve, check: the MILP as a solver."""

import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from milp import instant
from milp.paper import gurobi, highs
from milp.paper.backend import Job
from milp.paper.constraints import add_constraints
from milp.paper.flows import add_flows
from milp.paper.inequalities import add_inequalities
from milp.paper.layout import Layout, check_supported, layout_of
from milp.paper.network import network_of
from milp.paper.objective import add_objective
from milp.paper.plans import Trip, decode, encode, forbid
from milp.paper.program import OutOfTimeError, Program
from milp.paper.settings import STRENGTHENINGS, Settings
from milp.paper.subtours import add_subtour_cuts
from milp.paper.variables import Variables, add_variables
from ptds_opt.model.budget import Budget
from ptds_opt.model.checker import check
from ptds_opt.model.incumbent import Incumbent
from ptds_opt.model.instance import Instance
from ptds_opt.model.options import Options, read_parameters
from ptds_opt.model.plan import Plan
from ptds_opt.model.result import OPTIMALITY_GAP, Result
from ptds_opt.model.timetable import makespan, timetable
from ptds_opt.solvers import MAX_SEED

BACKENDS = {"highs": highs, "gurobi": gurobi}
WARM_START_SHARE = 0.25  # of the time limit, at most
CUTTING_SHARE = 0.3  # of what is then left, at most
BOUND_NOISE = 1e-6  # in the model's unit: what the back ends' tolerances may add to a bound


def solve(instance: Instance, options: Options) -> Result:
    settings = read_parameters(options, Settings)
    check_supported(instance, settings.strengthenings)
    BACKENDS[options.backend].check_size(1, 0)
    best = Incumbent(instance, options)
    if settings.warm_start and best.plan is None:
        _run_tabu(best, options)
    run = _Run(best, options, settings)
    with suppress(OutOfTimeError):
        run.until_settled(best.plan if settings.warm_start else None)
    return best.result(
        "the MILP was stopped before it found a plan or ruled one out" if options.budget.expired else None,
        parameters={"backend": options.backend, **settings.as_parameters()},
        statistics=run.statistics,
    )


def _run_tabu(best: Incumbent, options: Options) -> None:
    from heuristics import tabu  # Numba is slow to import, and a given start does not need it

    budget = _share(options.budget, WARM_START_SHARE)
    for run in range(min(10, max(1, 200 // best.instance.size))):
        if run and budget.expired:
            break
        seed = (options.seed + run) % (MAX_SEED + 1)
        result = tabu.solve(best.instance, Options(budget=budget, seed=seed, iterations=options.iterations))
        if result.plan is not None:
            best.offer(result.plan)


def _share(budget: Budget, share: float) -> Budget:
    return budget.part(None if budget.remaining == math.inf else share * budget.remaining)


def build(layout: Layout, budget: Budget) -> tuple[Program, Variables]:
    program = Program(budget)
    variables = add_variables(program, layout)
    add_objective(program, variables)
    add_constraints(program, variables)
    if "time_flow" in layout.applied:
        add_flows(program, variables)
    add_inequalities(program, variables)
    return program, variables


class _Run:
    """One solve nearly always settles the matter. Another follows where tolerances got in the way."""

    def __init__(self, best: Incumbent, options: Options, settings: Settings) -> None:
        self.best, self.instance, self.options, self.settings = best, best.instance, options, settings
        self.backend = BACKENDS[options.backend]
        self.invalid_trips: list[tuple[bool, Trip]] = []
        self.statistics: dict[str, Any] = {"solves": 0, "nodes": 0, "warm_start_accepted": False}

    def until_settled(self, start: Plan | None) -> None:
        while True:
            known_invalid = len(self.invalid_trips)
            finished = self._solve_from(start)
            learnt = self.best.plan is not start or len(self.invalid_trips) > known_invalid
            if self.best.closed or not finished or not learnt:
                return
            start = self.best.plan

    def _solve_from(self, start: Plan | None) -> bool:
        instance, options = self.instance, self.options
        start_makespan = math.inf if start is None else makespan(instance, start)
        layout = layout_of(network_of(instance, start_makespan), self.settings.strengthenings)
        self.backend.check_size(layout.arc_variables, 0)
        program, variables = build(layout, options.budget)
        program.constrain("invalid_trips", forbid(variables, self.invalid_trips))
        root_bound = 0.0
        if "subtour_cuts" in layout.applied:
            root_bound = add_subtour_cuts(program, variables, _share(options.budget, CUTTING_SHARE))
        if self.settings.model_file is not None:
            program.write(Path(self.settings.model_file))
        self.statistics["root"] = root_bound * layout.network.unit

        def take_solution(point: Sequence[float]) -> None:
            self._take(decode(instance, program, variables, point))

        def show_bound(bound: float) -> None:
            pass

        values = None if start is None else encode(instance, program, variables, start)
        job = Job(
            program.matrix, values, options.budget, options.threads, options.seed, take_solution, show_bound
        )
        outcome = self.backend.solve(job)
        self._take_bound((max(outcome.bound, root_bound) - BOUND_NOISE) * layout.network.unit)
        if not self.statistics["solves"]:
            self.statistics.update(
                variables=program.matrix.width,
                binaries=sum(program.matrix.binary),
                constraints=program.matrix.height,
                strengthenings=[name for name in STRENGTHENINGS if name in layout.applied],
                warm_start_makespan=None if start is None else start_makespan,
                warm_start_accepted=outcome.start_accepted,
            )
        self.statistics["solves"] += 1
        self.statistics["nodes"] += outcome.nodes
        return outcome.finished

    def _take(self, plan: Plan) -> None:
        """Keep a valid plan. Of one that only the back end's tolerances let pass, note the faulty trips."""
        if self.best.offer(plan):
            return
        faulty = {violation.trip for violation in check(self.instance, plan)}
        for timed in timetable(self.instance, plan):
            trip = (timed.kind == "drone", [stop.node for stop in timed.stops])
            if timed.label in faulty and trip not in self.invalid_trips:
                self.invalid_trips.append(trip)

    def _take_bound(self, bound: float) -> None:
        best = self.best
        if bound > best.makespan * (1 + OPTIMALITY_GAP):
            return  # a valid plan refutes it, so the back end has failed and proves nothing
        if bound == math.inf:
            instant.apply(self.instance, best)  # names the customers at fault, where it can
            best.prove_infeasible(
                "the MILP has no solution: this fleet cannot serve everyone within the limits"
            )
        else:
            best.raise_bound(bound)
