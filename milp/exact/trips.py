"""The quickest valid trip through each set of customers, by dynamic programming backwards from the center.

A tail is the end of a trip: a first customer, the set served from there on, and the least time from the
arrival there to the center. A sample's wait depends only on what follows it, so the quickest tail is also the
best for every wait before it.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.kernels.jit import helper, inlined, kernel
from heuristics.kernels.problem import Ints
from milp.exact.meter import Meter
from milp.exact.rules import Rules, least_makespan, lowest_node, tree_length
from milp.exact.sets import ABSENT, Records, Sets, SetTable, grow, insert, slot_of
from ptds_opt.model.instance import Floats

# `rest` is the tail after the first customer; `sibling` is the next tail of the same set.
TAIL = np.dtype([("time", np.float64), ("rest", np.int32), ("sibling", np.int32), ("node", np.int8)])

_SETS_PER_SLICE = 8192


class Trips:
    """Holds a trip as good as each one of any plan that ends before `complete_below`, above the ceiling.

    An entry's `time` is its quickest trip, or infinity, and its `link` is that trip's whole tail.
    """

    def __init__(self, rules: Rules, ceiling: float, meter: Meter) -> None:
        name = "flights" if rules.flies else "drives"
        self.rules = rules
        self.complete_below = math.inf
        self.table = SetTable(name, meter)
        self.table.extend(np.zeros(1, np.int64))
        self.table.entries["link"] = 0
        self._tails = np.array([(0.0, ABSENT, ABSENT, 0)], TAIL)  # the center alone
        self.tail_count = 1
        done, size = 0, len(rules.times)
        while done < self.table.count:
            meter.poll()
            end = min(self.table.count, done + _SETS_PER_SLICE)
            self.table.make_room((end - done) * size)
            grow(self._tails, self.tail_count + (end - done) * size, f"{name}, tails", meter)
            self.table.count, self.tail_count, least_cut = _extend(
                rules, ceiling, self.table.sets, self._tails, done, end, self.table.count, self.tail_count
            )
            done, self.complete_below = end, min(self.complete_below, least_cut)

    def route(self, mask: int) -> list[int]:
        nodes, tail = [], self._tails[self.table[mask]["link"]]
        while tail["node"]:
            nodes.append(int(tail["node"]))
            tail = self._tails[tail["rest"]]
        return nodes


class _Choices(NamedTuple):
    """The tails of one set, side by side."""

    tails: Ints
    nodes: Ints
    times: Floats


@kernel
def _extend(
    rules: Rules, ceiling: float, sets: Sets, tails: Records, begin: int, end: int, count: int, used: int
) -> tuple[int, int, float]:
    """Close each set from `begin` to `end` into a trip, and put each other customer in front of it.

    Sets are appended in order of size, so a set has all its tails by its turn. Returns the new numbers of
    sets and of tails, and the least makespan that the ceiling cut off.
    """
    size = len(rules.times)
    choices = _Choices(np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size))
    nodes, nearest = np.empty(size, np.int64), np.empty(size)
    whole_tree = tree_length(rules, rules.everyone, nodes, nearest)
    tree_can_cut = least_makespan(rules, ceiling, whole_tree) > ceiling
    least_cut = math.inf
    for position in range(begin, end):
        entry = sets.entries[position]
        width = _gather(tails, entry.link, choices)
        duration, entry.link = _quickest(rules, 0, choices, width)
        if entry.mask and duration <= rules.max_trip:
            if duration <= ceiling:
                entry.time = duration
            else:
                least_cut = min(least_cut, duration)
        others = rules.customers & ~entry.mask if _stops(entry.mask) < rules.max_stops else 0
        tree = tree_length(rules, rules.everyone & ~entry.mask, nodes, nearest) if tree_can_cut else 0.0
        while others:
            node = lowest_node(others)
            others &= others - 1
            wait, rest = _quickest(rules, node, choices, width)
            time = wait + rules.service_times[node]
            shortest_trip = rules.earliest[node] + time
            if wait > rules.wait_limits[node] or shortest_trip > rules.max_trip or rest == ABSENT:
                continue
            makespan = max(shortest_trip, least_makespan(rules, (wait + time) / 2, tree))
            if makespan > ceiling:
                least_cut = min(least_cut, makespan)
                continue
            mask = entry.mask | 1 << (node - 1)
            slot = slot_of(sets, mask)
            if sets.slots[slot] == ABSENT:
                insert(sets, slot, count, mask)
                count += 1
            longer, tail = sets.entries[sets.slots[slot]], tails[used]
            tail.time, tail.rest, tail.sibling, tail.node = time, rest, longer.link, node
            longer.link = used
            used += 1
    return count, used, least_cut


@helper
def _gather(tails: Records, tail: int, choices: _Choices) -> int:
    width = 0
    while tail != ABSENT:
        choices.tails[width] = tail
        choices.nodes[width], choices.times[width] = tails[tail].node, tails[tail].time
        tail = tails[tail].sibling
        width += 1
    return width


@inlined
def _quickest(rules: Rules, node: int, choices: _Choices, width: int) -> tuple[float, int]:
    """The least time from leaving the node, through the set, to the center, and the tail that takes it."""
    least, tail = math.inf, ABSENT
    for i in range(width):
        time = choices.times[i] + rules.times[node, choices.nodes[i]]
        if time < least:
            least, tail = time, choices.tails[i]
    return least, tail


@helper
def _stops(mask: int) -> int:
    count = 0
    while mask:
        mask &= mask - 1
        count += 1
    return count
