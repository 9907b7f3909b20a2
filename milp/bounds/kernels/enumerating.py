"""Every set of customers that one vehicle can serve in time and that collects nearly the most.

Trips grow backwards from the center, a stop at a time. Of those with the same first stop and the same
customers, the quickest is kept: whatever may come before another may come before it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.kernels.jit import helper, inlined, kernel
from heuristics.kernels.problem import Ints
from milp.bounds.kernels.joining import Knapsack
from milp.bounds.kernels.labelling import DONE, FULL, PAUSED, WORK_PER_CALL, Records, Rules
from milp.bounds.kernels.partners import Partners, find_partner, may_exceed
from ptds_opt.model.instance import Floats

# At a customer, `parent` is the rest of the trip. At node 0 a piece is a whole day: the trip `parent`, or,
# if `other` is not 0, the two days `parent` and `other` one after the other.
PIECE = np.dtype(
    [("time", "f8"), ("prize", "f8"), ("node", "i2"), ("stops", "i2"), ("parent", "i4"), ("other", "i4")],
    align=True,
)
_WORK_TO_STORE = 40
_NONE: Any = np.int64(0)  # a plain 0 would compile its callee again


class Pieces(NamedTuple):
    """Piece 0 is the empty trip. The first free row is where a new piece is drafted."""

    records: Records
    sets: Ints  # bits, in as many words as the nodes need
    slots: NDArray[np.int32]  # a hash table by node and set
    counters: Ints  # pieces stored, and the place to go on from


class Limits(NamedTuple):
    makespan: float
    longest_trip: float
    swap_time: float
    max_stops: int
    least_prize: float  # of a day


@kernel
def grow_trips(
    pieces: Pieces,
    limits: Limits,
    arcs_into: Floats,
    deadlines: Floats,
    forward: Partners,
    knapsack: Knapsack,
    rules: Rules,
) -> int:
    """Go on extending trips, and closing them, while their day can still reach the least prize."""
    records, counters = pieces.records, pieces.counters
    nodes, work = len(deadlines), 0
    while work < WORK_PER_CALL:
        index, work = counters[1], work + nodes
        if index == counters[0]:
            return DONE
        if counters[0] + nodes >= len(records):
            return FULL
        counters[1] += 1
        node, time, prize = records[index]["node"], records[index]["time"], records[index]["prize"]
        if index and node == 0:
            continue
        duration = time + arcs_into[node, 0]
        if duration <= limits.longest_trip and _promising(limits, knapsack, duration, prize):
            _store(pieces, _NONE, duration, prize, index, _NONE)
        if records[index]["stops"] == limits.max_stops:
            continue
        needed, stops_left = limits.least_prize - prize, rules.max_stops - records[index]["stops"]
        for head in range(1, nodes):
            wait = time + arcs_into[node, head]
            left = limits.makespan - wait
            if wait > deadlines[head] or not may_exceed(forward, head, left, needed):
                continue
            if not holds(pieces.sets, index, head):
                memory = _remembered(pieces.sets, index, rules, head)
                found, scanned = find_partner(forward, head, left, memory, stops_left, needed, needed)
                work += scanned + _WORK_TO_STORE
                if found >= 0:
                    _store(pieces, head, wait, prize + rules.prizes[head], index, _NONE)
    return PAUSED


@kernel
def add_trips(
    pieces: Pieces, limits: Limits, knapsack: Knapsack, days: Ints, trips: Ints, times: Floats
) -> int:
    """Go on adding to each day each of the trips that fits. `times` are the trips' durations, ascending."""
    records, counters = pieces.records, pieces.counters
    work = 0
    while counters[1] < len(days):
        if work > WORK_PER_CALL:
            return PAUSED
        day = days[counters[1]]
        counters[1] += 1
        for rank in range(len(trips)):
            trip, time = trips[rank], records[day]["time"] + limits.swap_time + times[rank]
            if time > limits.makespan:
                break
            work += 1
            prize = records[day]["prize"] + records[trip]["prize"]
            if _promising(limits, knapsack, time, prize) and disjoint(pieces.sets, day, trip):
                if counters[0] + 1 >= len(records):
                    return FULL
                _store(pieces, _NONE, time, prize, day, trip)
                work += _WORK_TO_STORE
    return DONE


@inlined
def holds(sets: Ints, index: int, node: int) -> bool:
    return (sets[index, node >> 6] >> (node & 63)) & 1 != 0


@inlined
def disjoint(sets: Ints, one: int, other: int) -> bool:
    shared = 0
    for word in range(sets.shape[1]):
        shared |= sets[one, word] & sets[other, word]
    return shared == 0


@inlined
def _promising(limits: Limits, knapsack: Knapsack, time: float, prize: float) -> bool:
    cell = min(int((limits.makespan - time) / knapsack.step), len(knapsack.prizes) - 1)
    return prize + knapsack.prizes[cell] > limits.least_prize


@inlined
def _remembered(sets: Ints, index: int, rules: Rules, node: int) -> int:
    memory = 0
    for position in range(rules.neighbours.shape[1]):
        memory |= int(holds(sets, index, rules.neighbours[node, position])) << position
    return memory


@helper
def _store(pieces: Pieces, node: int, time: float, prize: float, parent: int, other: int) -> None:
    """Add the piece, or put it in place of a slower one at the same node with the same customers."""
    records, sets, new = pieces.records, pieces.sets, pieces.counters[0]
    for word in range(sets.shape[1]):
        sets[new, word] = sets[parent, word] | sets[other, word]
    if node:
        sets[new, node >> 6] |= 1 << (node & 63)
    slot = _slot(pieces, node, new)
    if pieces.slots[slot] == 0:
        pieces.slots[slot] = new
        pieces.counters[0] += 1
    elif records[pieces.slots[slot]]["time"] <= time:
        return
    piece = records[pieces.slots[slot]]
    piece["stops"] = records[parent]["stops"] + records[other]["stops"] + (node > 0)
    piece["node"], piece["time"], piece["prize"], piece["parent"], piece["other"] = (
        node,
        time,
        prize,
        parent,
        other,
    )


@inlined
def _slot(pieces: Pieces, node: int, draft: int) -> int:
    """The slot of the piece that equals the draft, or the empty one where it belongs."""
    sets, last = pieces.sets, len(pieces.slots) - 1
    code = node * 0x2545F4914F6CDD1D
    for word in range(sets.shape[1]):
        code = (code ^ sets[draft, word]) * 0x2545F4914F6CDD1D
        code = (code ^ (code >> 32)) * 0x2545F4914F6CDD1D
    slot = (code >> 32) & last
    while pieces.slots[slot]:
        held = pieces.slots[slot]
        difference = pieces.records[held]["node"] ^ node
        for word in range(sets.shape[1]):
            difference |= sets[held, word] ^ sets[draft, word]
        if difference == 0:
            break
        slot = (slot + 1) & last
    return slot
