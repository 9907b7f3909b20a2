"""The best completion of a label from the other end of its trip, less the cuts that the two pay together."""

from typing import NamedTuple

from heuristics.kernels.jit import helper
from heuristics.kernels.problem import Ints
from milp.bounds.column_generation.kernels.cut_rules import (
    Rules,
    sum_by_bytes,
)
from milp.bounds.column_generation.kernels.partners import Partners, last_within
from milp.common.partitioning.cuts import add_remainders


class Opposite(NamedTuple):
    """The labels from the other end of a trip."""

    partners: Partners
    remainders: Ints  # in the order of the partners
    makespan: float


@helper
def best_partner(
    opposite: Opposite,
    rules: Rules,
    remainders: Ints,
    node: int,
    time: float,
    memory: int,
    stops: int,
    floor: float,
    enough: float,
) -> tuple[int, float, int]:
    """The label at the node that adds the most over `floor` (else -1), what it adds, and the work done.

    The search ends at the first that adds `enough`.
    """
    records, cuts = opposite.partners.records, rules.cuts
    first = index = last_within(opposite.partners, node, time)
    found = -1
    while records[index]["peak"] > floor:
        record = records[index]
        index -= 1
        fits = (record["time"] <= time) & (record["stops"] <= stops) & (record["memory"] & memory == 0)
        if fits & (record["dual_sum"] > floor):
            added, theirs = record["dual_sum"], opposite.remainders[index + 1]
            for word in range(len(remainders)):
                _, _, whole = add_remainders(
                    remainders[word, 0],
                    remainders[word, 1],
                    theirs[word, 0],
                    theirs[word, 1],
                    cuts.halves[word],
                )
                added -= sum_by_bytes(rules.byte_sums, word, whole)
                if added <= floor:
                    break
            if added > floor:
                found, floor = record["label"], added
                if floor >= enough:
                    break
    return found, floor, 2 * (first - index)
