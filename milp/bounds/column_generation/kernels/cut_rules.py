"""What cuts and branching add to a label: its remainder in each cut, and whether it has met its mate.

A label forgets a remainder on an arc outside the cut's memory.
"""

from typing import Any, NamedTuple

from heuristics.kernels.jit import inlined
from heuristics.kernels.problem import Ints
from milp.bounds.column_generation.kernels.labelling import PricingData, carried
from milp.common.partitioning.cuts import CutBits, add_remainders
from milp.common.partitioning.kernels import holds, sum_of_bits
from ptds_opt.model.instance import Floats

# In a label's `memory`, at a node with a mate: it came from the mate, or must go there next. Two halves of a
# trip fit together if exactly one has met the mate, which like their ng-memory means no bit in common.
MET_MATE, OWES_MATE = 1 << 29, 1 << 30
NG_BITS = MET_MATE - 1


class Rules(NamedTuple):
    """What both directions share, beyond the `PricingData`."""

    cuts: CutBits  # the greatest duals first, so that a failing rival fails early
    byte_sums: Floats  # [word, byte, value]: the duals of the cuts whose bits are set
    kept: Ints  # [tail, head, word]: the cuts that remember the arc
    mates: Ints  # by node: the customer that must come just before or after it, or 0
    counts_stops: bool
    caution: float  # the share of the cuts' duals that dominance heeds: 1, or less for a guess


@inlined
def sum_by_bytes(byte_sums: Floats, word: int, bits: int) -> float:
    """Quicker than `sum_of_bits` where several are set, since it has no branch to guess."""
    low = high = 0.0
    for byte in range(4):
        low += byte_sums[word, byte, (bits >> (8 * byte)) & 255]
        high += byte_sums[word, byte + 4, (bits >> (8 * byte + 32)) & 255]
    return low + high


@inlined
def _after_visit(remainders: Ints, cuts: CutBits, node: int, word: int) -> tuple[int, int, float]:
    """For one word of cuts: the ones and twos that remain, and the duals that the visit pays."""
    ones, twos, whole = add_remainders(
        remainders[word, 0],
        remainders[word, 1],
        cuts.ones[node, word],
        cuts.twos[node, word],
        cuts.halves[word],
    )
    return ones, twos, sum_of_bits(cuts.duals, word, whole)


@inlined
def add_visit(remainders: Ints, cuts: CutBits, node: int) -> float:
    """Add the node's numerators, and return the duals of the cuts in which they make a whole."""
    paid = 0.0
    for word in range(len(remainders)):
        remainders[word, 0], remainders[word, 1], cost = _after_visit(remainders, cuts, node, word)
        paid += cost
    return paid


@inlined
def set_remainders(remainders: Ints, cuts: CutBits, sets: Ints, index: int) -> None:
    """The remainders of a set of customers, with nothing forgotten."""
    for word in range(len(remainders)):
        remainders[word, 0] = remainders[word, 1] = 0
    for node in range(len(cuts.ones)):
        if holds(sets, index, node):
            add_visit(remainders, cuts, node)


@inlined
def cost_of_visit(remainders: Ints, cuts: CutBits, node: int) -> float:
    """What `add_visit` would return."""
    paid = 0.0
    for word in range(len(remainders)):
        _, _, cost = _after_visit(remainders, cuts, node, word)
        paid += cost
    return paid


@inlined
def carry_remainders(draft: Ints, remainders: Ints, kept: Ints) -> None:
    for word in range(len(kept)):
        draft[word, 0], draft[word, 1] = remainders[word, 0] & kept[word], remainders[word, 1] & kept[word]


@inlined
def mate_bit(mates: Ints, node: int, head: int) -> int:
    """The bit for its mate in the memory of a path that has gone on from `node` to `head`."""
    return 0 if mates[head] == 0 else MET_MATE if mates[head] == node else OWES_MATE


@inlined
def memory_after(pricing: PricingData, rules: Rules, label: Any, head: int) -> int:
    node = label["node"]
    return carried(pricing, node, label["memory"] & NG_BITS, head) | mate_bit(rules.mates, node, head)


@inlined
def may_extend(pricing: PricingData, rules: Rules, label: Any, head: int) -> bool:
    node, memory = label["node"], label["memory"]
    if node == 0:
        return memory == 0 or pricing.opens[head]
    barred = MET_MATE if head == rules.mates[node] else OWES_MATE
    return (pricing.bits[node, head] | barred) & memory == 0
