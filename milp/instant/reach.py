"""How soon each fleet can get to each customer and back, and so whom it can serve at all."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ptds_opt.model.instance import TOLERANCE, Drones, Fleet, Floats, Instance

ROUNDING = 1e-12  # relative; more than the rounding error of a sum along the longest possible route

Flags = NDArray[np.bool_]


def exceeds(least: Floats, limit: Floats | float) -> Flags:
    """Where a time of at least `least` is sure to fail the checker."""
    return (least == math.inf) | (least * (1 - ROUNDING) > limit + TOLERANCE)


class Reach:
    """One fleet's least times by node. A path counts the visits on the way, but not those at its ends."""

    def __init__(self, instance: Instance, fleet: Fleet) -> None:
        self.count = fleet.count
        self.flies = isinstance(fleet, Drones)
        self.metric = fleet.speed is not None  # symmetric, and no detour is quicker
        self.times = instance.drone_times if self.flies else instance.technician_times
        self.barred = instance.technician_only & self.flies
        limit = instance.drones.max_flight if self.flies else None
        self.max_trip = math.inf if limit is None else limit
        self._instance = instance
        self.out, self.back = self.times_from(0), self.times_to(0)
        self.round_trip = self.out + instance.service_times + self.back

    @cached_property
    def serves(self) -> Flags:
        """False for the center, and for each customer that the fleet visits in no valid plan."""
        late = exceeds(self.back, self._instance.wait_limits) | exceeds(self.round_trip, self.max_trip)
        late[0] = True
        return ~(self.barred | late)

    def times_from(self, node: int) -> Floats:
        return self._shortest(self.times, node)

    def times_to(self, node: int) -> Floats:
        return self._shortest(self.times.T, node)

    def _shortest(self, arcs: Floats, source: int) -> Floats:
        """Dijkstra's algorithm over the customers that the fleet may pass through."""
        if self.metric or (self.flies and self._instance.drones.max_samples == 1):
            return arcs[source]
        least = arcs[source].copy()
        settled = np.where(self.barred, math.inf, 0.0)
        settled[[0, source]] = math.inf
        while True:
            node = (least + settled).argmin()
            if least[node] + settled[node] == math.inf:
                return least
            settled[node] = math.inf
            np.minimum(least, arcs[node] + (least[node] + self._instance.service_times[node]), out=least)


def reaches(instance: Instance) -> list[Reach]:
    """The fleets that have a vehicle, technicians first."""
    return [Reach(instance, fleet) for fleet in (instance.technicians, instance.drones) if fleet.count]


def technician_bound(fleets: list[Reach]) -> Flags:
    """The customers that no drone can serve."""
    last = fleets[-1]
    bound = ~last.serves if last.flies else np.ones_like(last.serves)
    bound[0] = False
    return bound


def relative_pace(technicians: Reach, drones: Reach) -> float:
    """How many times faster drones are. Exact if both fleets are metric, and else typical."""
    driven, flown = technicians.out + technicians.back, drones.out + drones.back
    known = (np.minimum(driven, flown) > 0) & (np.maximum(driven, flown) < math.inf)
    return float(driven[known].sum() / flown[known].sum()) if known.any() else 1.0
