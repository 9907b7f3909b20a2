"""Proves a large day infeasible by a few of its visits, which no plan can serve together."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from heuristics.kernels.packed import PackedProblem, packed
from heuristics.kernels.problem import Ints, ProblemData
from heuristics.search import Search
from milp.bounds.combinatorial import fleet_too_small
from milp.bounds.combinatorial.infeasibility import cannot_be_served
from milp.common.shortest_paths import shortest_times
from milp.common.stopping import OutOfReach, StopCheck, Stopped
from milp.common.tolerances import ROUNDING
from milp.exact.general.assignment import Assignment, smallest_conflict
from milp.exact.general.labelling import Caps
from ptds_opt.model.instance import Instance
from ptds_opt.model.plan import visited
from ptds_opt.solving.budget import Budget
from ptds_opt.solving.incumbent import Incumbent
from ptds_opt.solving.options import Options

_VISITS = 10  # in one try
_TRIES = 30
_ITERATIONS = 10_000
_MAX_TYPES = 50  # that may serve a visit; with more, ten visits hardly ever conflict


def conflict_reason(instance: Instance, nodes: Sequence[int]) -> str:
    names = [repr(instance.customers[node - 1].id) for node in nodes]
    if len(names) == 1:
        return cannot_be_served(instance, [f"{names[0]} (no valid plan visits it)"], 1)
    visits = f"{', '.join(names[:-1])} and {names[-1]}"
    return f"{fleet_too_small(instance)}. The visits {visits} conflict: no plan serves them all"


def find_conflict(best: Incumbent, budget: Budget) -> None:
    """Try each visit that a short search leaves out, with the visits that are hardest to combine with it."""
    instance = best.instance
    sketch = Incumbent(instance, Options(partial=True, seed=best.options.seed))
    Search(sketch, sketch.options).minimise(budget.part(budget.remaining / 3), iterations=_ITERATIONS)
    if sketch.plan is not None or sketch.any_plan is None or budget.expired:
        if sketch.plan is not None:
            best.offer(sketch.plan)
        return
    problem, served = ProblemData.of(instance), set(visited(sketch.any_plan))
    whole = packed(problem)
    left_out = [
        node
        for name, node in instance.node_of.items()
        if name not in served and whole.can_serve[:, node].sum() <= _MAX_TYPES
    ]
    with suppress(Stopped, OutOfReach):
        for seed in left_out[:_TRIES]:
            nodes = np.append(0, _rivals(whole, seed))
            part = _relaxed_part(whole, nodes, all(each.metric for each in problem.available_types))
            servable = Assignment(part, Caps(travel=0.0), StopCheck(budget)).least_makespans() < math.inf
            if not servable[-1]:
                best.prove_infeasible(conflict_reason(instance, sorted(nodes[smallest_conflict(servable)])))
                return


def _rivals(problem: PackedProblem, seed: int) -> Ints:
    """The seed, and the visits that leave least time to spare beside it and have fewest other vehicles."""
    visits, able = problem.visits, problem.can_serve[problem.type_of]
    profiles = (
        np.unique(problem.types["profile"][problem.type_of[able[:, seed]]]) if able[:, seed].any() else [0]
    )
    ends, latest = visits["earliest"] + visits["service_time"], np.minimum(visits["latest"], problem.unusable)
    after = latest - ends[seed] - problem.travel_times[profiles, seed].min(axis=0)
    before = latest[seed] - ends - problem.travel_times[profiles, :, seed].min(axis=0)
    order = np.lexsort((np.maximum(before, after), able[~able[:, seed]].any(axis=0)))
    return np.append(seed, order[(order != seed) & (order != 0)][: _VISITS - 1])


def _relaxed_part(problem: PackedProblem, nodes: Ints, metric: bool) -> PackedProblem:
    """These nodes alone, joined by shortest paths.

    Any valid plan, less its other visits, is valid here too.
    """
    times, starts = problem.travel_times[:, nodes], problem.start_times
    if not metric:
        stopovers = np.append(math.inf, problem.service_times[1:])
        times = np.stack([shortest_times(arcs, arcs[nodes], stopovers) for arcs in problem.travel_times])
        # A first trip that loses all its visits is no trip, so the way from home may lead through the center.
        by_type = zip((problem.travel_times[p] for p in problem.types["profile"]), starts, strict=True)
        starts = np.concatenate(
            [shortest_times(arcs, row[None], problem.service_times) for arcs, row in by_type]
        )
    return problem._replace(
        size=len(nodes) - 1,
        travel_times=times.take(nodes, axis=2) * (1 - ROUNDING),
        service_times=problem.service_times[nodes],
        wait_limits=problem.wait_limits[nodes],
        visits=problem.visits[nodes],
        can_serve=problem.can_serve.take(nodes, axis=1),
        start_times=starts.take(nodes, axis=1) * (1 - ROUNDING),
    )
