"""Every set of customers that one vehicle can serve in time and that collects nearly the most.

Trips grow backwards from the center, a stop at a time. Of those with the same first stop and the same
customers, the quickest is kept: whatever may come before another may come before it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.kernels.jit import helper, inlined, kernel
from heuristics.kernels.problem import Ints, Records
from milp.bounds.column_generation.kernels.cut_partners import Opposite, best_partner
from milp.bounds.column_generation.kernels.cut_rules import Rules, cost_of_visit, mate_bit, set_remainders
from milp.bounds.column_generation.kernels.joining import Knapsack
from milp.bounds.column_generation.kernels.labelling import WORK_PER_CALL, PricingData
from milp.bounds.column_generation.kernels.partners import Partners, find_partner, may_exceed
from milp.common.partitioning.kernels import disjoint, holds
from milp.common.stopping import DONE, FULL, PAUSED
from ptds_opt.model.instance import Floats

# At a customer, `parent` is the rest of the trip. At node 0 a record is a whole duty: the trip `parent`, or,
# if `other` is not 0, the two duties `parent` and `other` one after the other.
PARTIAL = np.dtype(
    [("time", "f8"), ("dual_sum", "f8"), ("node", "i2"), ("stops", "i2"), ("parent", "i4"), ("other", "i4")],
    align=True,
)
_WORK_TO_STORE = 40
_NONE: Any = np.int64(0)  # a plain 0 would compile its callee again


class PartialDuties(NamedTuple):
    """Partial duty 0 is the empty trip. The first free row is where a new one is drafted."""

    records: Records
    sets: Ints  # bits, in as many words as the nodes need
    slots: NDArray[np.int32]  # a hash table by node and set
    counters: Ints  # partials stored, and the place to go on from


class Limits(NamedTuple):
    makespan: float
    longest_trip: float
    turnaround: float
    max_stops: int
    least_dual_sum: float  # of a duty


class WithCuts(NamedTuple):
    """What enumeration needs beyond the root of the search tree, or once there are cuts."""

    rules: Rules
    forward: Opposite
    draft: Ints  # room for the remainders of one trip


@kernel
def grow_trips(
    partials: PartialDuties,
    limits: Limits,
    arcs_into: Floats,
    deadlines: Floats,
    forward: Partners,
    knapsack: Knapsack,
    pricing: PricingData,
    with_cuts: WithCuts | None,
) -> int:
    """Go on extending trips, and closing them, while their duty can still reach the least dual sum.

    Here cuts forget nothing, so that what a trip collects depends on its customers and not on their order.
    """
    records, counters = partials.records, partials.counters
    nodes, work = len(deadlines), 0
    while work < WORK_PER_CALL:
        index, work = counters[1], work + nodes
        if index == counters[0]:
            return DONE
        if counters[0] + nodes >= len(records):
            return FULL
        counters[1] += 1
        node, time, dual_sum = records[index]["node"], records[index]["time"], records[index]["dual_sum"]
        if index and node == 0:
            continue
        owed = 0  # the mate that must come just before this stop
        if with_cuts is not None:
            set_remainders(with_cuts.draft, with_cuts.rules.cuts, partials.sets, index)
            if not holds(partials.sets, index, with_cuts.rules.mates[node]):
                owed = with_cuts.rules.mates[node]
        duration = time + arcs_into[node, 0]
        if not owed and duration <= limits.longest_trip and _promising(limits, knapsack, duration, dual_sum):
            _store(partials, _NONE, duration, dual_sum, index, _NONE)
        if records[index]["stops"] == limits.max_stops:
            continue
        needed, stops_left = limits.least_dual_sum - dual_sum, pricing.max_stops - records[index]["stops"]
        for head in range(1, nodes):
            wait = time + arcs_into[node, head]
            left = limits.makespan - wait
            if wait > deadlines[head] or not may_exceed(forward, head, left, needed):
                continue
            if holds(partials.sets, index, head) or (owed and head != owed):
                continue
            memory, gain = _remembered(partials.sets, index, pricing, head), pricing.duals[head]
            if with_cuts is None:
                found, scanned = find_partner(forward, head, left, memory, stops_left, needed, needed)
            else:
                rules, draft = with_cuts.rules, with_cuts.draft
                if rules.mates[head] != node and holds(partials.sets, index, rules.mates[head]):
                    continue
                memory |= mate_bit(rules.mates, node, head)
                found, _, scanned = best_partner(
                    with_cuts.forward, rules, draft, head, left, memory, stops_left, needed, needed
                )
                gain -= cost_of_visit(draft, rules.cuts, head)
            work += scanned + _WORK_TO_STORE
            if found >= 0:
                _store(partials, head, wait, dual_sum + gain, index, _NONE)
    return PAUSED


@kernel
def add_trips(
    partials: PartialDuties, limits: Limits, knapsack: Knapsack, duties: Ints, trips: Ints, times: Floats
) -> int:
    """Go on adding to each duty each of the trips that fits. `times` are the trips' durations, ascending."""
    records, counters = partials.records, partials.counters
    work = 0
    while counters[1] < len(duties):
        if work > WORK_PER_CALL:
            return PAUSED
        duty = duties[counters[1]]
        counters[1] += 1
        for rank in range(len(trips)):
            trip, time = trips[rank], records[duty]["time"] + limits.turnaround + times[rank]
            if time > limits.makespan:
                break
            work += 1
            dual_sum = records[duty]["dual_sum"] + records[trip]["dual_sum"]
            if _promising(limits, knapsack, time, dual_sum) and disjoint(partials.sets, duty, trip):
                if counters[0] + 1 >= len(records):
                    return FULL
                _store(partials, _NONE, time, dual_sum, duty, trip)
                work += _WORK_TO_STORE
    return DONE


@inlined
def _promising(limits: Limits, knapsack: Knapsack, time: float, dual_sum: float) -> bool:
    cell = min(int((limits.makespan - time) / knapsack.step), len(knapsack.dual_sums) - 1)
    return dual_sum + knapsack.dual_sums[cell] > limits.least_dual_sum


@inlined
def _remembered(sets: Ints, index: int, pricing: PricingData, node: int) -> int:
    memory = 0
    for position in range(pricing.neighbours.shape[1]):
        memory |= int(holds(sets, index, pricing.neighbours[node, position])) << position
    return memory


@helper
def _store(partials: PartialDuties, node: int, time: float, dual_sum: float, parent: int, other: int) -> None:
    """Add a partial duty, or put it in place of a slower one at the same node with the same customers."""
    records, sets, new = partials.records, partials.sets, partials.counters[0]
    for word in range(sets.shape[1]):
        sets[new, word] = sets[parent, word] | sets[other, word]
    if node:
        sets[new, node >> 6] |= 1 << (node & 63)
    slot = _slot(partials, node, new)
    if partials.slots[slot] == 0:
        partials.slots[slot] = new
        partials.counters[0] += 1
    elif records[partials.slots[slot]]["time"] <= time:
        return
    partial = records[partials.slots[slot]]
    partial["stops"] = records[parent]["stops"] + records[other]["stops"] + (node > 0)
    partial["node"], partial["time"], partial["dual_sum"], partial["parent"], partial["other"] = (
        node,
        time,
        dual_sum,
        parent,
        other,
    )


@inlined
def _slot(partials: PartialDuties, node: int, draft: int) -> int:
    """The slot of the partial duty that equals the draft, or the empty one where it belongs."""
    sets, last = partials.sets, len(partials.slots) - 1
    code = node * 0x2545F4914F6CDD1D
    for word in range(sets.shape[1]):
        code = (code ^ sets[draft, word]) * 0x2545F4914F6CDD1D
        code = (code ^ (code >> 32)) * 0x2545F4914F6CDD1D
    slot = (code >> 32) & last
    while partials.slots[slot]:
        held = partials.slots[slot]
        difference = partials.records[held]["node"] ^ node
        for word in range(sets.shape[1]):
            difference |= sets[held, word] ^ sets[draft, word]
        if difference == 0:
            break
        slot = (slot + 1) & last
    return slot
