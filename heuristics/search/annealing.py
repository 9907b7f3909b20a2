"""Simulated annealing over ruin-and-recreate and reshaping moves, under a falling target."""

import math
from typing import Any

import numpy as np

from heuristics.kernels.jit import helper, inlined, kernel
from heuristics.kernels.problem import Flags
from heuristics.kernels.rng import below, uniform
from heuristics.search.layout import Layout, load, save
from heuristics.search.network import Network
from heuristics.search.recreate import recreate
from heuristics.search.reshape import reshape
from heuristics.search.ruin import ruin
from heuristics.search.state import ABSENT, Records, State, commit, roll_back

RUN = np.dtype(
    [
        ("hot", "f8"),  # the first and last temperature, in typical legs
        ("cold", "f8"),
        ("iterations", "i8"),
        ("record", "f8"),  # the best makespan before this run
        ("excess_price", "f8"),  # adapts during the run
        ("best", "f8"),  # out: the makespan of the run's best valid plan, or infinity
        ("strain", "f8"),  # out: how far the last plan is from valid
        ("base_price", "f8"),
        ("stiffness", "f8"),
        ("undercut", "f8"),
        ("undercut_hot", "f8"),
        ("mean_removed", "f8"),
        ("reshaping", "f8"),
        ("repairing", "f8"),
        ("valid_share", "f8"),
    ],
    True,
)
_EPOCH = 50  # iterations between two updates of the target, the prices and the temperature
_PRICE_RANGE = (0.05, 1e6)


@kernel
def anneal(network: Network, state: State, runs: Records, last: Layout, best: Layout, halt: Flags) -> None:
    """Complete the plan in `last` and advance it, keeping the best valid plan in `best`.

    Another thread ends the run early by setting `halt[0]`.
    """
    run, tally = runs[0], state.tally[0]
    tally.base_price, tally.stiffness = run.base_price, run.stiffness / network.leg
    tally.excess_price, run.best = run.excess_price, np.inf
    tally.target = run.record if run.record < np.inf else 0.0
    load(network, state, last)
    _complete(network, state)
    _keep_if_best(network, state, run, best)
    for done in range(0, run.iterations, _EPOCH):
        if halt[0]:
            break
        temperature = network.leg * run.hot * (run.cold / run.hot) ** (done / run.iterations)
        reference = min(run.record, run.best)
        if reference == np.inf:
            reference = _makespan(network, state)
        tally.target = reference - run.undercut * network.leg - run.undercut_hot * temperature
        steps, valid = min(_EPOCH, run.iterations - done), 0
        for _ in range(steps):
            _step(network, state, run, best, temperature)
            valid += tally.late_trips == 0
        price = tally.excess_price * (1.12 if valid < run.valid_share * steps else 0.92)
        tally.excess_price = min(max(price, _PRICE_RANGE[0]), _PRICE_RANGE[1])
    save(network, state, last)
    _report(network, state, run, best)


@inlined
def _step(network: Network, state: State, run: Any, best: Layout, temperature: float) -> None:
    threshold = -temperature * math.log(1.0 - uniform(state.rng))
    customer = 1 + below(state.rng, network.size)
    whole, needs_repair = True, True
    if uniform(state.rng) < run.reshaping:
        whole = reshape(network, state, customer)
        needs_repair = state.tally[0].cost_change > threshold and uniform(state.rng) < run.repairing
    if whole and needs_repair:
        count = ruin(network, state, customer, run.mean_removed)
        # Only under the triangle inequality is an insertion sure to add cost.
        whole = recreate(network, state, count, threshold if network.metric else np.inf)
    if whole:
        _keep_if_best(network, state, run, best)
    if whole and state.tally[0].cost_change <= threshold:
        commit(state)
    else:
        roll_back(network, state)


@inlined
def _complete(network: Network, state: State) -> None:
    count = 0
    for customer in range(1, network.size + 1):
        if state.now.nodes[customer].trip == ABSENT:
            state.loose[count] = customer
            count += 1
    recreate(network, state, count, np.inf)
    commit(state)


@inlined
def _keep_if_best(network: Network, state: State, run: Any, best: Layout) -> None:
    if state.tally[0].late_trips:
        return
    to_beat = min(run.best * (1 - 1e-10), 0.75 * network.unusable)
    for vehicle_load in state.now.loads:
        if vehicle_load >= to_beat:
            return
    run.best = _makespan(network, state)
    save(network, state, best)


@inlined
def _report(network: Network, state: State, run: Any, best: Layout) -> None:
    tally = state.tally[0]
    run.excess_price, run.strain = tally.excess_price, 0.0
    for trip in range(tally.trips_end):
        run.strain += state.now.trips[trip].excess
    for vehicle_load in state.now.loads:
        run.strain += vehicle_load if vehicle_load >= 0.75 * network.unusable else 0.0
    if run.best < np.inf:
        load(network, state, best)  # running sums drift where travel times differ by many orders
        run.best = np.inf if tally.late_trips else _makespan(network, state)


@helper
def _makespan(network: Network, state: State) -> float:
    """Vehicles on an unusable arc are left out."""
    longest = 0.0
    for vehicle_load in state.now.loads:
        if vehicle_load < 0.75 * network.unusable:
            longest = max(longest, vehicle_load)
    return longest
