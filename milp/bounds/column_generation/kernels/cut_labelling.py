"""Labelling of ng-paths that pay the duals of cuts and keep the pairs that branching has made adjacent.

A rival dominates a label only if it stays ahead after paying for every cut in which its remainder is greater.
"""

from typing import Any, NamedTuple

import numpy as np

from heuristics.kernels.jit import as_int, helper, inlined, kernel
from heuristics.kernels.problem import Flags, Ints, Records
from milp.bounds.column_generation.kernels.cut_partners import Opposite, best_partner
from milp.bounds.column_generation.kernels.cut_rules import (
    Rules,
    add_visit,
    carry_remainders,
    may_extend,
    memory_after,
    sum_by_bytes,
)
from milp.bounds.column_generation.kernels.labelling import WORK_PER_CALL, PricingData, pop, push
from milp.bounds.column_generation.kernels.partners import may_exceed
from milp.common.partitioning.kernels import sum_of_bits
from milp.common.stopping import DONE, FULL, PAUSED
from ptds_opt.model.instance import Floats

# A settled label, with the first word of its remainders at hand.
RIVAL = np.dtype([("dual_sum", "f8"), ("ones", "i8"), ("twos", "i8"), ("memory", "i4"), ("label", "i4")])
_STAGES = 48  # arcs are followed a band of arrival times at a time, when most rivals are already settled


class Network(NamedTuple):
    """The graph as seen from one end of a trip. A node's arcs are sorted by time and end with infinity."""

    times: Floats
    heads: Ints
    release: Floats  # a label's time is raised to this
    deadline: Floats
    horizon: float  # the latest deadline


class CutLabels(NamedTuple):
    """Roots come first. The first free row of `remainders` is where those of a new label are drafted."""

    settled: Records
    remainders: Ints  # [label, word, 0 for the ones or 1 for the twos]
    heap: Records  # `last_arc` is how many labels were settled when this one last met its rivals
    rivals: Records  # [node, rank], by ascending dual sum
    rival_counts: Ints
    victors: Records  # [tail, head]: the rival that last dominated a label on the arc, and so is tried first
    unbeaten: Floats  # by node: no label with at most this dual sum is needed, whatever it remembers
    progress: Records


class Pruning(NamedTuple):
    """A label that arrives after `beyond` is kept only if some partner takes it over `floor`."""

    beyond: Floats  # by node
    floor: float
    passed: Flags  # [tail, head]: the arcs on which one was


@kernel
def advance_with_cuts(
    labels: CutLabels,
    network: Network,
    pricing: PricingData,
    rules: Rules,
    opposite: Opposite,
    pruning: Pruning,
) -> int:
    """Go on labelling for a short while."""
    progress, heap = labels.progress[0], labels.heap
    work = 0
    while progress["stage"] < _STAGES:
        until = network.horizon * ((progress["stage"] + 1) / _STAGES)
        if work > WORK_PER_CALL:
            return PAUSED
        if max(progress["settled"], progress["waiting"] + len(pricing.duals)) + 2 >= len(labels.remainders):
            return FULL
        if progress["scanned"] < progress["settled"]:
            work += _extend(labels, network, pricing, rules, opposite, pruning, progress["scanned"], until)
            progress["scanned"] += 1
        elif progress["waiting"] and heap[1]["time"] <= until:
            if labels.rival_counts[heap[1]["node"]] == labels.rivals.shape[1]:
                return FULL
            work += _settle_earliest(labels, pricing, rules)
        else:
            progress["stage"] += 1
            progress["scanned"] = 0
    return DONE


@inlined
def _extend(
    labels: CutLabels,
    network: Network,
    pricing: PricingData,
    rules: Rules,
    opposite: Opposite,
    pruning: Pruning,
    index: int,
    until: float,
) -> int:
    """Follow the label's arcs that arrive by `until`, and return the work done."""
    label, new, settled = labels.settled[index], labels.heap[0], labels.progress[0]["settled"]
    node, arc, work = label["node"], label["next_arc"], 1
    if label["stops"] == pricing.max_stops:
        return work
    while label["time"] + network.times[node, arc] <= until:
        head = network.heads[node, arc]
        time = max(label["time"] + network.times[node, arc], network.release[head])
        dual_sum = label["dual_sum"] + pricing.duals[head]
        arc, work = arc + 1, work + 1
        # An arc must be marked even if the label is dominated, since the path that it stands for needs it.
        to_test = time > pruning.beyond[head]
        if dual_sum <= labels.unbeaten[head] and (not to_test or pruning.passed[node, head]):
            continue
        left, needed = opposite.makespan - time, pruning.floor - label["dual_sum"]
        if time > network.deadline[head] or (
            to_test and not may_exceed(opposite.partners, head, left, needed)
        ):
            continue
        if not may_extend(pricing, rules, label, head):
            continue
        memory, draft = memory_after(pricing, rules, label, head), labels.remainders[settled]
        carry_remainders(draft, labels.remainders[index], rules.kept[node, head])
        if to_test:
            stops = pricing.max_stops - label["stops"]
            found, _, scanned = best_partner(
                opposite, rules, draft, head, left, memory, stops, needed, needed
            )
            work += scanned
            if found < 0:
                continue
            pruning.passed[node, head] = True
        new["time"], new["dual_sum"] = time, dual_sum - add_visit(draft, rules.cuts, head)
        new["node"], new["memory"], new["stops"], new["parent"] = head, memory, label["stops"] + 1, index
        new["next_arc"] = new["last_arc"] = 0
        work += 10
        victor = labels.victors[node, head]
        if victor["label"] and _dominates(labels, pricing, rules, victor, new, draft):
            continue
        rank, scanned = _rank(labels, pricing, rules, new, draft)
        work += scanned
        if rank < 0:
            labels.victors[node, head] = labels.rivals[head, ~rank]
        else:
            new["last_arc"] = settled
            push(labels.heap, labels.progress[0])
    label["next_arc"] = arc
    return work


@helper
def _rank(labels: CutLabels, pricing: PricingData, rules: Rules, label: Any, draft: Ints) -> tuple[int, int]:
    """The label's place among its rivals, or ~place of one that dominates it, and the work done."""
    rivals, count = labels.rivals[label["node"]], labels.rival_counts[label["node"]]
    least, known = label["dual_sum"] - pricing.margin, label["last_arc"]
    forgotten = ~label["memory"] & pricing.compared
    nothing, not_two = ~(draft[0, 0] | draft[0, 1]), ~draft[0, 1]
    duals, rank = rules.cuts.duals, count
    fatal = fatal_count = as_int(0)  # the first cuts, any one of which costs more than the rivals' lead
    while True:
        weakest, fatal_count = least, 2 * fatal_count + 1
        if fatal_count <= min(len(duals), 63):
            weakest += rules.caution * duals[fatal_count - 1]
        while rank and rivals[rank - 1]["dual_sum"] >= weakest:
            rank -= 1
            rival = rivals[rank]
            ahead = (rival["ones"] & nothing) | (rival["twos"] & not_two)
            if (rival["memory"] & forgotten) | (ahead & fatal) | as_int(rival["label"] < known):
                continue
            if _dominates(labels, pricing, rules, rival, label, draft):
                return ~rank, count - rank
        if weakest <= least or rank == 0:
            break
        fatal = ~(-1 << fatal_count)
    work = count - rank
    while rank < count and rivals[rank]["dual_sum"] < label["dual_sum"]:
        rank += 1
    return rank, work


@inlined
def _dominates(
    labels: CutLabels, pricing: PricingData, rules: Rules, rival: Any, label: Any, draft: Ints
) -> bool:
    """The rival is settled, and so no later."""
    if rival["memory"] & ~label["memory"] & pricing.compared:
        return False
    lead, ones, twos = rival["dual_sum"] - label["dual_sum"] + pricing.margin, rival["ones"], rival["twos"]
    for word in range(len(draft)):
        if word:
            ones, twos = (
                labels.remainders[rival["label"], word, 0],
                labels.remainders[rival["label"], word, 1],
            )
        ahead = (ones & ~(draft[word, 0] | draft[word, 1])) | (twos & ~draft[word, 1])
        lead -= rules.caution * sum_by_bytes(rules.byte_sums, word, ahead)
        if lead < 0:
            return False
    return not rules.counts_stops or labels.settled[rival["label"]]["stops"] <= label["stops"]


@inlined
def _settle_earliest(labels: CutLabels, pricing: PricingData, rules: Rules) -> int:
    progress, label = labels.progress[0], labels.heap[1]
    index, node, parent = progress["settled"], label["node"], label["parent"]
    draft = labels.remainders[index]
    carry_remainders(draft, labels.remainders[parent], rules.kept[labels.settled[parent]["node"], node])
    add_visit(draft, rules.cuts, node)
    rank, work = _rank(labels, pricing, rules, label, draft)
    if rank >= 0:
        rivals = labels.rivals[node]
        for place in range(labels.rival_counts[node], rank, -1):
            rivals[place] = rivals[place - 1]
        labels.rival_counts[node] += 1
        rival = rivals[rank]
        rival["dual_sum"], rival["memory"], rival["label"] = label["dual_sum"], label["memory"], index
        rival["ones"], rival["twos"] = draft[0, 0], draft[0, 1]
        if label["memory"] & pricing.compared == 0 and not rules.counts_stops:
            owed = 0.0
            for word in range(len(draft)):
                owed += sum_of_bits(rules.cuts.duals, word, draft[word, 0] | draft[word, 1])
            sure = label["dual_sum"] + pricing.margin - rules.caution * owed
            labels.unbeaten[node] = max(labels.unbeaten[node], sure)
        labels.settled[index] = label
        progress["settled"] += 1
    pop(labels.heap, progress)
    return work + 30
