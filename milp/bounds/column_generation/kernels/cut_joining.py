"""Whole trips from the labels of both ends, when pricing with cuts."""

from typing import Any

import numpy as np

from heuristics.kernels.jit import as_int, inlined, kernel
from heuristics.kernels.problem import Records
from milp.bounds.column_generation.kernels.cut_labelling import CutLabels, Network
from milp.bounds.column_generation.kernels.cut_partners import Opposite, best_partner
from milp.bounds.column_generation.kernels.cut_rules import (
    OWES_MATE,
    Rules,
    carry_remainders,
    may_extend,
    memory_after,
)
from milp.bounds.column_generation.kernels.labelling import WORK_PER_CALL, PricingData
from milp.bounds.column_generation.kernels.partners import may_exceed
from milp.common.stopping import DONE, PAUSED
from ptds_opt.model.instance import Floats

_NEAR_BEST = 0.2  # a duty is worth a column if it beats the floor by this share of what the best one does


@kernel
def join_with_cuts(
    joins: Records,
    floor: Floats,
    labels: CutLabels,
    network: Network,
    pricing: PricingData,
    rules: Rules,
    opposite: Opposite,
    homeward: Floats,
) -> int:
    """Go on completing forward labels, keeping for each arc the best duty over a floor that rises.

    `floor` holds its first and its present value.
    """
    progress, work = labels.progress[0], 0
    draft = labels.remainders[progress["settled"]]
    held_back = False  # a release time can hold a label back from an arc that it has passed
    for release in network.release:
        held_back |= release > network.horizon
    while progress["scanned"] < progress["settled"]:
        if work > WORK_PER_CALL:
            return PAUSED
        index = progress["scanned"]
        progress["scanned"] += 1
        label = labels.settled[index]
        node, dual_sum = label["node"], label["dual_sum"]
        if node and label["time"] + homeward[node] <= opposite.makespan and not label["memory"] & OWES_MATE:
            _keep(joins[node, 0], floor, dual_sum, index, as_int(0))
        for arc in range(0 if held_back else label["next_arc"], len(homeward)):
            head, work = network.heads[node, arc], work + 1
            time = label["time"] + network.times[node, arc]
            if time > opposite.makespan:
                break
            time = max(time, network.release[head])
            left, needed = opposite.makespan - time, max(floor[1], joins[node, head]["dual_sum"]) - dual_sum
            if time <= network.horizon or not may_exceed(opposite.partners, head, left, needed):
                continue
            if may_extend(pricing, rules, label, head):
                carry_remainders(draft, labels.remainders[index], rules.kept[node, head])
                memory, stops = memory_after(pricing, rules, label, head), pricing.max_stops - label["stops"]
                found, added, scanned = best_partner(
                    opposite, rules, draft, head, left, memory, stops, needed, np.inf
                )
                work += scanned + 10
                if found >= 0:
                    _keep(joins[node, head], floor, dual_sum + added, index, found)
    return DONE


@inlined
def _keep(best: Any, floor: Floats, dual_sum: float, forward: int, backward: int) -> None:
    if dual_sum > max(floor[1], best["dual_sum"]):
        best["dual_sum"], best["forward"], best["backward"] = dual_sum, forward, backward
        floor[1] = max(floor[1], floor[0] + _NEAR_BEST * (dual_sum - floor[0]))
