"""How a memory budget is shared among the tables of the strong bound."""

import math
from collections.abc import Sequence
from typing import NamedTuple

_LABEL_SHARE, _POOL_SHARE = 0.4, 0.4  # the rest is for the LPs and for passing copies
_BYTES_PER_LABEL = 350  # for both directions and vehicle types, the heap and the filed copies
_BYTES_PER_CUT_LABEL = 1200  # the same, with the remainders in the cuts
_MOST_LABELS = 1 << 24
_EVEN_SHARE = 0.4  # of the room for labels; the rest follows each vehicle type's need
_MOST_PARTIALS = 1 << 22  # beyond these two, cuts and branching are quicker than a larger pool
_MOST_DUTIES = 1_000_000


class Room(NamedTuple):
    labels: int  # in one direction
    cut_labels: int  # the same when pricing with cuts, on average over the vehicle types
    partials: int  # partial duties of one vehicle type; a power of two
    duties: int  # of one vehicle type

    @classmethod
    def within(cls, allowance: float, nodes: int) -> "Room":
        """`allowance` is in bytes."""
        per_set = 8 * ((nodes + 63) // 64)
        # Two vehicle types, each with a duty for every four partial duties, which branching copies.
        per_partial = 2 * (40 + per_set + 32 + per_set)
        partials = min(_MOST_PARTIALS, 1 << int(math.log2(max(_POOL_SHARE * allowance / per_partial, 2))))
        labels, cut_labels = (
            min(int(_LABEL_SHARE * allowance / size), _MOST_LABELS)
            for size in (_BYTES_PER_LABEL, _BYTES_PER_CUT_LABEL)
        )
        return cls(labels, cut_labels, partials, min(_MOST_DUTIES, max(partials // 4, 1)))

    def cut_labels_by_type(self, needs: Sequence[int]) -> list[int]:
        """A quicker vehicle has longer trips, and often ten times the labels."""
        mean = sum(needs) / len(needs)
        return [
            int(self.cut_labels * (_EVEN_SHARE + (1 - _EVEN_SHARE) * (n + 1) / (mean + 1))) for n in needs
        ]
