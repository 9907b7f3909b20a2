"""SplitMix64 with explicit state, so that a seed gives the same numbers in any process, thread or version."""

import numpy as np
from numpy.typing import NDArray

from heuristics.kernels.jit import helper, inlined
from heuristics.kernels.problem import Ints

Rng = NDArray[np.uint64]


def new_rng(seed: int, stream: int = 0) -> Rng:
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64).astype(np.uint64)


@inlined
def uniform(rng: Rng) -> float:
    """A number in [0, 1)."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inlined
def below(rng: Rng, bound: int) -> int:
    """A whole number in [0, bound)."""
    return int(uniform(rng) * bound)


@helper
def shuffle(rng: Rng, values: Ints, count: int) -> None:
    """Shuffle the first `count` values."""
    for last in range(count - 1, 0, -1):
        other = below(rng, last + 1)
        values[last], values[other] = values[other], values[last]
