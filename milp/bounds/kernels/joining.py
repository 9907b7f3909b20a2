"""Whole days from labels: a knapsack of a drone's other trips, and the two halves of its longest."""

from typing import NamedTuple

import numpy as np

from heuristics.kernels.jit import helper, kernel
from heuristics.kernels.problem import Ints
from milp.bounds.kernels.labelling import WORK_PER_CALL, Direction, Records, Rules, carried, may_follow
from milp.bounds.kernels.partners import Partners, find_partner, may_exceed
from ptds_opt.model.instance import Floats

JOIN = np.dtype([("prize", "f8"), ("forward", "i8"), ("backward", "i8")])
_NEAR_BEST = 0.95  # days further than this below the best are not worth a column


class Knapsack(NamedTuple):
    """The most that several trips collect, by the time they take with a swap each, rounded down to a grid."""

    step: float
    prizes: Floats
    trips: Ints  # the backward label of one of those trips, or -1 if there is none
    cells: Ints  # the length of that trip


@kernel
def pack_trips(
    knapsack: Knapsack, backward: Records, rules: Rules, outward: Floats, longest: float, swap_time: float
) -> None:
    """Fill the knapsack with trips of at most `longest`. One shorter than a cell must have no prize."""
    size = len(knapsack.prizes)
    prizes, trips = np.zeros(size), np.full(size, -1)
    for index in range(1, len(backward)):
        label = backward[index]
        duration = label["time"] + outward[label["node"]]
        if duration <= longest and rules.opens[label["node"]]:
            cell = int(min((duration + swap_time) / knapsack.step, size))
            if cell < size and label["prize"] > prizes[cell]:
                prizes[cell], trips[cell] = label["prize"], index
    for length in range(1, size):
        if prizes[length] > max(knapsack.prizes[length], knapsack.prizes[length - 1]):
            for cell in range(length, size):
                prize = min(knapsack.prizes[cell - length] + prizes[length], rules.total_prize)
                if prize > knapsack.prizes[cell]:
                    knapsack.prizes[cell] = prize
                    knapsack.trips[cell], knapsack.cells[cell] = trips[length], length


@kernel
def join(
    joins: Records,
    forward: Records,
    first: int,
    backward: Partners,
    direction: Direction,
    rules: Rules,
    homeward: Floats,
    makespan: float,
) -> int:
    """Complete forward labels from `first` on, keeping each node's best day. Returns where it got."""
    floor, held_back = 0.0, False  # a release time can hold a label back from an arc that it has passed
    for node in range(len(joins)):
        floor = max(floor, _NEAR_BEST * joins[node]["prize"])
        held_back |= direction.release[node] > direction.horizon
    work = 0
    for index in range(first, len(forward)):
        if work > WORK_PER_CALL:
            return index
        label = forward[index]
        node, prize, stops_left = label["node"], label["prize"], rules.max_stops - label["stops"]
        if node and label["time"] + homeward[node] <= makespan and prize > joins[node]["prize"]:
            joins[node]["prize"], joins[node]["forward"], joins[node]["backward"] = prize, index, 0
        for arc in range(0 if held_back else label["next_arc"], label["last_arc"]):
            head, work = direction.heads[node, arc], work + 1
            time = max(label["time"] + direction.times[node, arc], direction.release[head])
            if time > makespan:
                break
            if time <= direction.deadline[head] or direction.concerns[node, arc] & label["freedom"] == 0:
                continue
            best, left = joins[head], makespan - time
            needed = max(floor, best["prize"]) - prize
            if may_exceed(backward, head, left, needed) and may_follow(rules, label, head):
                memory = carried(rules, node, label["memory"], head)
                found, scanned = find_partner(backward, head, left, memory, stops_left, needed, np.inf)
                work += scanned
                if found >= 0:
                    partner = backward.records[found]
                    best["prize"], best["forward"], best["backward"] = (
                        prize + partner["prize"],
                        index,
                        partner["label"],
                    )
                    floor = max(floor, _NEAR_BEST * best["prize"])
    return len(forward)


class Traced(NamedTuple):
    """A row for each day."""

    visits: Floats  # how often it visits each node
    paths: Ints  # its trips, each ended by 0, as far as they fit
    durations: Floats


@kernel
def trace(
    days: Traced, joins: Records, forward: Records, backward: Records, knapsack: Knapsack, arcs: Floats
) -> None:
    for day in range(len(joins)):
        index, partner = joins[day]["forward"], joins[day]["backward"]
        duration, following = backward[partner]["time"], backward[partner]["node"]
        length = int(forward[index]["stops"])
        position = _trace_home(days, day, length, backward, partner)
        for place in range(length - 1, -1, -1):
            node = forward[index]["node"]
            _visit(days, day, place, node)
            duration += arcs[node, following]
            index, following = forward[index]["parent"], node
        cell = forward[index]["memory"]
        days.durations[day] = duration + arcs[0, following] + cell * knapsack.step
        while knapsack.trips[cell] >= 0:
            position = _trace_home(days, day, position, backward, knapsack.trips[cell])
            cell -= knapsack.cells[cell]


@helper
def _trace_home(days: Traced, day: int, position: int, backward: Records, index: int) -> int:
    while index:
        _visit(days, day, position, backward[index]["node"])
        index, position = backward[index]["parent"], position + 1
    return position + 1


@helper
def _visit(days: Traced, day: int, position: int, node: int) -> None:
    days.visits[day, node] += 1
    if position < days.paths.shape[1]:
        days.paths[day, position] = node
