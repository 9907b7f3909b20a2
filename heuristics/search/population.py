"""Good plans that are kept apart, by a distance that shrinks to nothing as the search goes on."""

from typing import NamedTuple

import numpy as np

from heuristics.kernels.problem import Ints
from heuristics.search.layout import Trips
from heuristics.search.network import Network
from heuristics.search.runs import Outcome


class Member(NamedTuple):
    rank: tuple[float, float]  # valid plans by makespan, then the others by their strain
    trips: Trips
    excess_price: float
    signature: Ints  # for each customer, its two adjacent stops and its kind of vehicle


class Population:
    def __init__(self, network: Network, capacity: int) -> None:
        self.network, self.capacity = network, capacity
        self.members: list[Member] = []

    def add(self, outcome: Outcome, spacing: float) -> None:
        """The plan displaces those within `spacing` of it if it beats them all, and otherwise is dropped."""
        trips = outcome.last if outcome.best is None else outcome.best
        new = Member((outcome.makespan, outcome.strain), trips, outcome.excess_price, self._signature(trips))
        if self.members:
            signatures = np.array([member.signature for member in self.members])
            close = ((signatures != new.signature).mean(axis=1) <= spacing).tolist()
            if any(near and old.rank <= new.rank for old, near in zip(self.members, close, strict=True)):
                return
            self.members = [old for old, near in zip(self.members, close, strict=True) if not near]
        self.members.append(new)
        self.members.sort(key=lambda member: member.rank)
        del self.members[self.capacity :]

    def pick(self, rng: np.random.Generator) -> tuple[Member, Member]:
        """Two parents, each the better of two; they differ if there are two members."""
        size = len(self.members)
        draws = rng.random(4).tolist()
        first, second = int(min(draws[:2]) * size), int(min(draws[2:]) * (size - 1))
        return self.members[first], self.members[(second + (second >= first)) % size]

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
