"""One fleet's view of the problem: its arcs, with each visit's time added, and its limits."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heuristics.kernels.problem import Flags, Problem
from ptds_opt.model.instance import TOLERANCE, Floats

ROUNDING = 1e-10  # every comparison gives away this share, far more than floating point can lose


@dataclass(frozen=True, eq=False)
class Network:
    """`arcs[i, j]` runs from the end of the visit to i to the end of the visit to j."""

    vehicles: int
    flies: bool
    arcs: Floats
    wait_limits: Floats
    max_trip: float
    max_stops: int
    swap_time: float

    @cached_property
    def from_center(self) -> Floats:
        """The least time to each node, by any path."""
        return _shortest_times(self.arcs)

    @cached_property
    def to_center(self) -> Floats:
        return _shortest_times(self.arcs.T)

    @cached_property
    def longest_day(self) -> float:
        """No vehicle of this fleet can work for longer."""
        finite = np.where(np.isfinite(self.arcs), self.arcs, 0.0)
        return float(finite.max(axis=0)[1:].sum() + (finite[1:, 0] + self.swap_time).sum())

    def openers(self, makespan: float) -> Flags:
        """The customers at which a trip may start when its vehicle makes other trips too.

        If the day could be flown as one trip that starts there, some best plan does so.
        """
        if not self.flies:
            return np.zeros(len(self.arcs), np.bool_)
        if not self._trips_merge or makespan > self.max_trip - TOLERANCE:
            return np.ones(len(self.arcs), np.bool_)
        return makespan - self.arcs[0] > self.wait_limits.min() - TOLERANCE

    @cached_property
    def _trips_merge(self) -> bool:
        """Whether going straight on is never slower than calling at the center, nor over a sample limit."""
        by_center = self.arcs[1:, :1] + self.swap_time + self.arcs[:1, 1:]
        np.fill_diagonal(by_center, math.inf)
        shortcuts = self.arcs[1:, 1:] <= by_center * (1 + 1e-14)
        return self.max_stops >= len(self.arcs) - 1 and bool(shortcuts.all())


def networks(problem: Problem) -> list[Network]:
    """One for each fleet that has vehicles."""
    waits = problem.wait_limits + TOLERANCE
    fleets = []
    if problem.technicians:
        arcs = _arcs(problem.technician_times, problem)
        fleets.append(Network(problem.technicians, False, arcs, waits, math.inf, problem.size, 0.0))
    if problem.drones:
        arcs = _arcs(problem.drone_times, problem)
        arcs[problem.technician_only] = arcs[:, problem.technician_only] = math.inf
        flight = problem.max_flight + TOLERANCE
        fleets.append(
            Network(problem.drones, True, arcs, waits, flight, problem.max_samples, problem.swap_time)
        )
    return fleets


def _arcs(times: Floats, problem: Problem) -> Floats:
    arcs = times + problem.service_times
    np.fill_diagonal(arcs, math.inf)
    return arcs


def _shortest_times(arcs: Floats) -> Floats:
    times = np.full(len(arcs), math.inf)
    times[0] = 0.0
    open_nodes = np.ones(len(arcs), np.bool_)
    for _ in range(len(arcs)):
        node = np.argmin(np.where(open_nodes, times, math.inf))
        open_nodes[node] = False
        np.minimum(times, times[node] + arcs[node], out=times)
    return times
