"""One annealing run as a job for a worker thread."""

import math
from typing import NamedTuple

import numpy as np

from heuristics.kernels.problem import Flags
from heuristics.kernels.rng import new_rng
from heuristics.search.annealing import RUN, anneal
from heuristics.search.layout import Trips, to_layout, to_trips
from heuristics.search.network import Network
from heuristics.search.state import new_state
from heuristics.search.tune import T


class Run(NamedTuple):
    """`trips` may lack customers, or be empty. Temperatures are in typical legs."""

    trips: Trips
    iterations: int
    hot: float
    cold: float
    seed: int
    record: float = math.inf
    excess_price: float = 2.0


class Outcome(NamedTuple):
    best: Trips | None  # the best valid plan that the run met
    makespan: float  # infinity without one
    last: Trips
    strain: float  # how far `last` is from valid
    excess_price: float


def perform(network: Network, run: Run, halt: Flags) -> Outcome:
    state, runs = new_state(network), np.zeros(1, RUN)
    state.rng[:] = new_rng(run.seed)
    for name in ("iterations", "hot", "cold", "record", "excess_price"):
        runs[name] = getattr(run, name)
    for name in RUN.names[7:]:
        runs[name] = T[name]
    last, best = to_layout(network, run.trips), to_layout(network, [])
    anneal(network, state, runs, last, best, halt)
    makespan, strain, excess_price = runs[["best", "strain", "excess_price"]].item()
    return Outcome(to_trips(best) if makespan < math.inf else None, makespan, to_trips(last), strain, excess_price)
