"""Simulated annealing over ruin-and-recreate and reshaping moves, under a falling target."""

import math
from typing import Any

import numpy as np

from heuristics.kernels.jit import helper, inlined, kernel
from heuristics.kernels.problem import Flags
from heuristics.kernels.rng import below, uniform
from heuristics.search.layout import Layout, load, save
from heuristics.search.network import Network
from heuristics.search.recreate import recreate, start_trip
from heuristics.search.reshape import reshape
from heuristics.search.ruin import ruin
from heuristics.search.state import ABSENT, Records, State, commit, roll_back

RUN = np.dtype(
    [
        ("iterations", "i8"),
        ("hot", "f8"),  # the first temperature, in typical legs
        ("stiffness", "f8"),  # for each typical leg past the target
        ("ambition", "f8"),  # scales how far the target stays below the best makespan
        ("excess_price", "f8"),  # to begin with
        ("record", "f8"),  # the best makespan before this run
        ("best", "f8"),  # out: the makespan of the run's best valid plan, or infinity
        ("strain", "f8"),  # out: how far the last plan is from valid, in minutes
    ],
    True,
)
_UNDERCUT = 0.2  # typical legs by which the target stays below the best makespan
_HOT_UNDERCUT = 0.3  # and this many temperatures more, since loads scatter around the target
_COLD = 0.035
_RESHAPE = 0.13  # the chance of a reshaping move
_REPAIR = 0.6  # the chance that ruin-and-recreate follows one that does not pay by itself
_START_TRIP = 0.03
_EPOCH = 50  # iterations between two updates of the target, the price of excess and the temperature
_FIXED_PRICE = 0.25  # the share of a run in which that price stands still, so that the shape can form
_VALID_SHARE = 0.15  # afterwards it adapts to make this share of the plans valid
# A slight excess can save much time, so towards its end even a short run must be able to outbid it.
_LAST_CALL, _LAST_CALL_RISE = 0.65, 1000.0
_PRICE_RANGE = (0.05, 1e6)


@kernel
def anneal(network: Network, state: State, runs: Records, last: Layout, best: Layout, halt: Flags) -> None:
    """Complete the plan in `last` and advance it, keeping the best valid plan in `best`.

    Another thread ends the run early by setting `halt[0]`.
    """
    run, tally = runs[0], state.tally[0]
    tally.stiffness, tally.excess_price = run.stiffness / network.leg, run.excess_price
    tally.target, run.best = run.record if run.record < np.inf else 0.0, np.inf
    load(network, state, last)
    _complete(network, state)
    _keep_if_best(network, state, run, best)
    for done in range(0, run.iterations, _EPOCH):
        if halt[0]:
            break
        temperature = network.leg * run.hot * (_COLD / run.hot) ** (done / run.iterations)
        reference = min(run.record, run.best)
        if reference == np.inf:
            reference = _makespan(network, state)
        tally.target = reference - run.ambition * (_UNDERCUT * network.leg + _HOT_UNDERCUT * temperature)
        steps, valid = min(_EPOCH, run.iterations - done), 0
        for _ in range(steps):
            _step(network, state, run, best, temperature)
            valid += tally.late_trips == 0
        price = tally.excess_price * _price_change(
            done / run.iterations, steps / run.iterations, valid / steps
        )
        tally.excess_price = min(max(price, _PRICE_RANGE[0]), _PRICE_RANGE[1])
    save(network, state, last)
    _report(network, state, run, last, best)


@inlined
def _price_change(progress: float, stride: float, valid_share: float) -> float:
    if progress < _FIXED_PRICE:
        return 1.0
    if valid_share == 0.0 and progress >= _LAST_CALL:
        return max(1.1, _LAST_CALL_RISE ** (stride / (1 - _LAST_CALL)))
    return 1.1 if valid_share < _VALID_SHARE else 0.935


@inlined
def _step(network: Network, state: State, run: Any, best: Layout, temperature: float) -> None:
    threshold = -temperature * math.log(1.0 - uniform(state.rng))
    customer = 1 + below(state.rng, network.size)
    whole, needs_repair = True, True
    if uniform(state.rng) < _RESHAPE:
        whole = reshape(network, state, customer)
        needs_repair = state.tally[0].cost_change > threshold and uniform(state.rng) < _REPAIR
    if whole and needs_repair:
        count = ruin(network, state, customer)
        if uniform(state.rng) < _START_TRIP:
            count = start_trip(network, state, count)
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
    """Those who need a technician go first, before others can fill the technicians' trips."""
    for reserved in (True, False):
        count = 0
        for customer in range(1, network.size + 1):
            if state.now.nodes[customer].trip == ABSENT and network.technician_only[customer] == reserved:
                state.loose[count] = customer
                count += 1
        recreate(network, state, count, np.inf)
    commit(state)


@inlined
def _keep_if_best(network: Network, state: State, run: Any, best: Layout) -> None:
    if state.tally[0].late_trips:
        return
    to_beat = run.best * (1 - 1e-10)
    for vehicle_load in state.now.loads:
        if vehicle_load >= to_beat or not _is_usable(network, vehicle_load):
            return
    run.best = _makespan(network, state)
    save(network, state, best)


@inlined
def _report(network: Network, state: State, run: Any, last: Layout, best: Layout) -> None:
    """Sum both plans afresh: running sums drift where travel times differ by many orders of magnitude."""
    tally = state.tally[0]
    if run.best < np.inf:
        load(network, state, best)
        run.best = np.inf if tally.late_trips else _makespan(network, state)
    load(network, state, last)
    run.strain = 0.0
    for trip in range(tally.trips_end):
        run.strain += state.now.trips[trip].excess
    for vehicle_load in state.now.loads:
        run.strain += 0.0 if _is_usable(network, vehicle_load) else vehicle_load


@inlined
def _is_usable(network: Network, vehicle_load: float) -> bool:
    return vehicle_load < 0.75 * network.unusable


@helper
def _makespan(network: Network, state: State) -> float:
    """Vehicles on an unusable arc are left out."""
    longest = 0.0
    for vehicle_load in state.now.loads:
        if _is_usable(network, vehicle_load):
            longest = max(longest, vehicle_load)
    return longest
