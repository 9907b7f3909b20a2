"""Good plans that are kept apart, by a distance that shrinks to nothing as the search goes on."""

import math
from typing import Any, NamedTuple

import numpy as np

from heuristics.kernels.problem import Ints
from heuristics.search.annealing import UNDERCUT
from heuristics.search.layout import Trips
from heuristics.search.network import Network
from heuristics.search.runs import STIFFNESS, Outcome
from heuristics.search.state import load_cost

_STRAIN_PRICE = 2.0
_load_cost: Any = getattr(load_cost, "py_func", load_cost)


class Member(NamedTuple):
    cost: float
    outcome: Outcome
    signature: Ints  # for each customer, its two adjacent stops and its kind of vehicle


class Population:
    """Plans are ranked by the annealing's own cost, so one that is nearly valid, or nearly even, survives."""

    def __init__(self, network: Network, capacity: int) -> None:
        self.network, self.capacity = network, capacity
        self.members: list[Member] = []
        self._record = math.inf

    def add(self, outcome: Outcome, record: float, spacing: float) -> None:
        """The plan displaces those within `spacing` of it if it beats them all, and otherwise is dropped."""
        if record != self._record:
            self._record = record
            self.members = [member._replace(cost=self._cost(member.outcome)) for member in self.members]
        new = Member(self._cost(outcome), outcome, self._signature(outcome.last))
        signatures = np.array([member.signature for member in self.members]).reshape(-1, self.network.size)
        close = ((signatures != new.signature).mean(axis=1) <= spacing).tolist()
        rivals = list(zip(self.members, close, strict=True))
        if not any(near and old.cost <= new.cost for old, near in rivals):
            self.members = [*(old for old, near in rivals if not near), new]
        self.members.sort(key=lambda member: member.cost)
        del self.members[self.capacity :]

    def pick(self, rng: np.random.Generator) -> tuple[Trips, Trips]:
        """Two parents, each the better of two; they differ if there are two members."""
        size = len(self.members)
        draws = rng.random(4).tolist()
        first, second = int(min(draws[:2]) * size), int(min(draws[2:]) * (size - 1))
        second = (second + (second >= first)) % size
        return self.members[first].outcome.last, self.members[second].outcome.last

    def _cost(self, outcome: Outcome) -> float:
        if self._record == math.inf:
            return outcome.strain
        target, stiffness = self._record - UNDERCUT * self.network.leg, STIFFNESS / self.network.leg
        return (
            sum(_load_cost(load, target, stiffness) for load in outcome.loads)
            + _STRAIN_PRICE * outcome.strain
        )

    def _signature(self, trips: Trips) -> Ints:
        tour, flown = [0], [False]
        for vehicle, stops in trips:
            tour += [*stops, 0]
            flown += [vehicle >= self.network.technicians] * (len(stops) + 1)
        nodes = np.array(tour)
        before, after = nodes[:-2], nodes[2:]
        signature = np.zeros(self.network.size + 1, np.int64)
        pair = np.minimum(before, after) * len(signature) + np.maximum(before, after)
        signature[nodes[1:-1]] = 2 * pair + flown[1:-1]
        return signature[1:]
