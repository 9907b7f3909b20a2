"""Simulated annealing over ruin-and-recreate and route moves, under a falling target."""

import math
from typing import Any

import numpy as np

from heuristics.kernels.jit import as_int, helper, inlined, kernel
from heuristics.kernels.problem import Flags, Records
from heuristics.kernels.rng import below, uniform
from heuristics.search.cooling import EPOCH, adapted_penalty, progress_at, target_below, temperature_at
from heuristics.search.flat_solution import FlatSolution, load, save
from heuristics.search.recreate import recreate, start_trip
from heuristics.search.route_moves import route_move
from heuristics.search.ruin import ruin
from heuristics.search.search_data import SearchData
from heuristics.search.state import ABSENT, WORK_WEIGHT, State, commit, roll_back

_CACHED_CUSTOMERS, _JUMP_RATE, _STRIDE = 600, 0.02, 12
_LAST_TRACKING = 0.15  # of the first; at the end the cost is nearly the makespan
_KEPT_EPOCHS = 40  # the last ones, after which a tracking run looks at its makespan

RUN = np.dtype(
    [
        ("iterations", "i8"),
        ("start_temperature", "f8"),  # the first temperature, in typical legs
        ("end_scale", "f8"),  # of the last temperature
        ("quadratic_weight", "f8"),  # for each typical leg past the target
        ("target_margin", "f8"),  # scales how far the target stays below the best makespan
        ("tracking", "f8"),  # if not 0: the target starts so many legs below the current makespan
        ("confined", "?"),  # the customers that the plan lacks belong to other regions, and stay out
        ("penalty_weight", "f8"),  # to begin with
        ("from_progress", "f8"),
        ("to_progress", "f8"),
        ("record", "f8"),  # the best makespan before this run
        ("deadline", "f8"),  # if not 0: break ties, by the least travel of the plans that end by then
        ("travel", "f8"),  # out: of the best plan, when ties are broken
        ("best", "f8"),  # out: the makespan of the run's best valid plan, or infinity
        ("violation", "f8"),  # out: how far the last plan is from valid, in minutes
    ],
    True,
)


@kernel
def anneal(
    data: SearchData, state: State, runs: Records, last: FlatSolution, best: FlatSolution, halt: Flags
) -> None:
    """Complete the plan in `last` and advance it, keeping the best valid plan in `best`.

    Another thread ends the run early by setting `halt[0]`.
    """
    run, costs = runs[0], state.costs[0]
    costs.quadratic_weight, costs.penalty_weight = run.quadratic_weight / data.leg, run.penalty_weight
    costs.target, run.best = run.record if run.record < np.inf else 0.0, np.inf
    load(data, state, last)
    if not run.confined:
        _complete(data, state)
    _keep_if_best(data, state, run, best)
    customer = as_int(0)
    for done in range(0, run.iterations, EPOCH):
        if halt[0]:
            break
        temperature = temperature_at(data, run, done, run.end_scale * data.parameters[0].end_temperature)
        reference = min(run.record, run.best)
        if reference == np.inf:
            reference = _makespan(data, state)
        costs.target = target_below(data, run, reference, temperature)
        if run.tracking:
            narrowing = _LAST_TRACKING ** progress_at(run, done)
            costs.target = _makespan(data, state) - narrowing * run.tracking * data.leg
            costs.quadratic_weight = run.quadratic_weight / (narrowing * data.leg)
        if run.deadline:  # now only the work counts, and the target keeps the others off the deadline
            temperature, costs.target = WORK_WEIGHT * temperature, run.deadline - WORK_WEIGHT * data.leg
        steps, valid = min(EPOCH, run.iterations - done), 0
        for _ in range(steps):
            customer = _next_customer(data, state, customer)
            _step(data, state, run, customer, best, temperature)
            valid += costs.late_trips == 0
        if run.tracking and done + _KEPT_EPOCHS * EPOCH >= run.iterations:
            _keep_if_best(data, state, run, best)
        costs.penalty_weight = adapted_penalty(data, run, costs.penalty_weight, done, valid / steps)
    save(data, state, last)
    _report(data, state, run, last, best)


@inlined
def _next_customer(data: SearchData, state: State, last: int) -> int:
    """In a large problem mostly one near the last, whose travel times are still in the processor's cache."""
    while True:
        if last and data.problem.size > _CACHED_CUSTOMERS and uniform(state.rng) > _JUMP_RATE:
            customer = as_int(data.neighbours[last, below(state.rng, _STRIDE)])
        else:
            customer = 1 + below(state.rng, data.problem.size)
        if state.now.nodes[customer].trip != ABSENT:
            return customer


@inlined
def _step(
    data: SearchData, state: State, run: Any, customer: int, best: FlatSolution, temperature: float
) -> None:
    threshold, parameters = -temperature * math.log(1.0 - uniform(state.rng)), data.parameters[0]
    whole, needs_repair = True, True
    if uniform(state.rng) < parameters.route_move_rate:
        whole = route_move(data, state, customer)
        needs_repair = state.costs[0].cost_change > threshold and uniform(state.rng) < parameters.repair_rate
    if whole and needs_repair:
        count = ruin(data, state, customer)
        if uniform(state.rng) < parameters.new_trip_rate:
            count = start_trip(data, state, count)
        # Only under the triangle inequality is an insertion sure to add cost.
        whole = recreate(data, state, count, threshold if data.metric else np.inf)
    if whole and not run.tracking:  # which would copy a large plan at most steps
        _keep_if_best(data, state, run, best)
    if whole and state.costs[0].cost_change <= threshold:
        commit(state)
    else:
        roll_back(data, state)


@inlined
def _complete(data: SearchData, state: State) -> None:
    """Those with fewer vehicles go first, before others can fill the trips that they need."""
    for restricted in (True, False):
        count = as_int(0)
        for customer in range(1, data.problem.size + 1):
            if state.now.nodes[customer].trip == ABSENT and data.single_trip_only[customer] == restricted:
                state.unassigned[count] = customer
                count += 1
        recreate(data, state, count, np.inf)
    commit(state)


@inlined
def _keep_if_best(data: SearchData, state: State, run: Any, best: FlatSolution) -> None:
    if state.costs[0].late_trips:
        return
    to_beat = run.deadline * (1 + 1e-12) or run.best * (1 - 1e-10)
    for completion in state.now.completion_times:
        if completion >= to_beat or not _is_usable(data, completion):
            return
    if run.deadline:
        travel = 0.0
        for trip in range(state.costs[0].trips_end):
            travel += state.now.trips[trip].duration  # with the visits, which are the same in every plan
        if run.best < np.inf and travel >= run.travel * (1 - 1e-10):
            return
        run.travel = travel
    run.best = _makespan(data, state)
    save(data, state, best)


@inlined
def _report(data: SearchData, state: State, run: Any, last: FlatSolution, best: FlatSolution) -> None:
    """Sum both plans afresh: running sums drift where travel times differ by many orders of magnitude."""
    costs = state.costs[0]
    if run.best < np.inf:
        load(data, state, best)
        run.best = np.inf if costs.late_trips else _makespan(data, state)
    load(data, state, last)
    run.violation = 0.0
    for trip in range(costs.trips_end):
        run.violation += state.now.trips[trip].excess
    for completion in state.now.completion_times:
        run.violation += 0.0 if _is_usable(data, completion) else completion


@inlined
def _is_usable(data: SearchData, completion: float) -> bool:
    return completion < 0.75 * data.problem.unusable


@helper
def _makespan(data: SearchData, state: State) -> float:
    """Vehicles on an unusable arc are left out."""
    longest = 0.0
    for completion in state.now.completion_times:
        if _is_usable(data, completion):
            longest = max(longest, completion)
    return longest
