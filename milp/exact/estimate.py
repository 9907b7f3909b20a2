"""How large the tables will be, by Knuth's estimator: grow random sets, and multiply the choices met."""

import math
from typing import NamedTuple

import numpy as np

from heuristics.kernels.jit import helper, kernel
from heuristics.kernels.problem import Ints
from milp.exact.rules import Rules, fleet_rules, least_makespan, lowest_node, tree_length
from milp.exact.sets import MAX_CUSTOMERS
from ptds_opt.model.incumbent import Incumbent
from ptds_opt.model.instance import Floats

HOPELESS_BYTES = 1e12

_FIRST_SAMPLES = 10
_SAMPLES = 200
_OPTIMUM_OVER_BOUND = 1.5  # a guess for when there is no plan
_PAST_THE_TREE_BOUND = 0.01  # the weight of a set that the bound cuts: a sample misses the few that pass
_BYTES_PER_SET = 100
_BYTES_PER_TAIL = 20
_TAILS_PER_STOP = 0.5  # the share of a set's customers that can come first
_SECONDS_TO_START = 0.1
_SECONDS_PER_TAIL = 1.5e-6
_SECONDS_PER_WORKLOAD = 4e-7


class Estimate(NamedTuple):
    """Rough: either figure may be off severalfold."""

    bytes: float
    seconds: float


def estimate(best: Incumbent) -> Estimate:
    """What it takes to list all that a vehicle can do within the best plan's makespan."""
    instance = best.instance
    ceiling = best.makespan if best.plan is not None else _OPTIMUM_OVER_BOUND * best.lower_bound
    if instance.size > MAX_CUSTOMERS:
        return Estimate(math.inf, math.inf)
    draws = np.random.default_rng(0).random((_SAMPLES, instance.size))
    fleets = fleet_rules(instance)
    glance = _from_samples(fleets, ceiling, draws[:_FIRST_SAMPLES])
    return glance if glance.bytes > HOPELESS_BYTES else _from_samples(fleets, ceiling, draws)


def _from_samples(fleets: list[Rules], ceiling: float, draws: Floats) -> Estimate:
    sets = tails = workloads = 0.0
    for rules in fleets:
        by_size = _count_sets(rules, ceiling, False, draws)
        sets += by_size.sum()
        tails += _TAILS_PER_STOP * float(by_size @ np.arange(by_size.size))
        if rules.flies:
            workloads = max(0.0, _count_sets(rules, ceiling, True, draws).sum() - by_size.sum())
    # Workloads add no bytes: prices usually rule out nearly all of them before they are built.
    return Estimate(
        float(_BYTES_PER_SET * sets + _BYTES_PER_TAIL * tails),
        float(_SECONDS_TO_START + _SECONDS_PER_TAIL * tails + _SECONDS_PER_WORKLOAD * workloads),
    )


@kernel
def _count_sets(rules: Rules, ceiling: float, many_trips: bool, draws: Floats) -> Floats:
    """About how many sets of each size fit under the ceiling, when put in order by cheapest insertion."""
    size = len(rules.times)
    counts, nearest = np.zeros(size), np.empty(size)
    route, nodes, places = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    for sample in range(len(draws)):
        served, weight = 0, 1 / len(draws)
        for stops in range(size - 1):
            choices, others = 0, rules.customers & ~served
            while others:
                node = lowest_node(others)
                others &= others - 1
                place, time = _cheapest_place(rules, route, stops, node, many_trips)
                if time <= ceiling and time < math.inf:
                    nodes[choices], places[choices], nearest[choices] = node, place, time
                    choices += 1
            if not choices:
                break
            choice = int(draws[sample, stops] * choices)
            node, time = nodes[choice], nearest[choice]
            for later in range(stops, places[choice], -1):
                route[later] = route[later - 1]
            route[places[choice]] = node
            served |= 1 << (node - 1)
            weight *= choices / (stops + 1)
            tail = time - rules.earliest[route[0]] - rules.service_times[route[0]]
            tree = tree_length(rules, rules.everyone & ~served, nodes, nearest)
            cut = least_makespan(rules, tail, tree) > ceiling
            counts[stops + 1] += weight * _PAST_THE_TREE_BOUND if cut else weight
    return counts


@helper
def _cheapest_place(rules: Rules, route: Ints, stops: int, node: int, many_trips: bool) -> tuple[int, float]:
    """Where the node adds least, and the whole time then. Trips are cut greedily from the end."""
    best, least = 0, math.inf
    for place in range(stops + 1):
        done, time, load, following = 0.0, 0.0, 0, 0
        for position in range(stops, -1, -1):
            stop = node if position == place else route[position - (position > place)]
            wait = time + rules.times[stop, following]
            trip = rules.times[0, stop] + rules.service_times[stop] + wait
            if wait > rules.wait_limits[stop] or trip > rules.max_trip or load == rules.max_stops:
                done += time + rules.times[0, following] + rules.swap_time if many_trips else math.inf
                wait, load = rules.times[stop, 0], 0
            time, load, following = wait + rules.service_times[stop], load + 1, stop
        total = done + time + rules.times[0, following]
        if total < least:
            best, least = place, total
    return best, least
