"""New plans from old. A child may lack customers; annealing inserts them."""

import numpy as np

from heuristics.search.layout import Trips, by_vehicle
from heuristics.search.network import TECHNICIAN, Network

_TRADE = 0.6


def cross(network: Network, first: Trips, second: Trips, rng: np.random.Generator) -> Trips:
    """One region's vehicles from the first parent, and from the second those that overlap them least."""
    region = nearest_first(network, first, int(rng.integers(1, network.size + 1)))
    taken = set(region[: int(rng.integers(1, max(2, len(region) // 2 + 1)))])
    child = [(vehicle, stops) for vehicle, stops in first if vehicle in taken]
    served = {stop for _, stops in child for stop in stops}

    rest = by_vehicle(
        [(vehicle, [stop for stop in stops if stop not in served]) for vehicle, stops in second]
    )
    donors = sorted(rest, key=lambda vehicle: -sum(map(len, rest[vehicle])))
    for fleet in (range(network.technicians), range(network.technicians, network.vehicles)):
        free = (vehicle for vehicle in fleet if vehicle not in taken)
        for vehicle, donor in zip(free, (donor for donor in donors if donor in fleet), strict=False):
            child += [(vehicle, stops) for stops in rest[donor]]
    return child


def mutate(network: Network, trips: Trips, rng: np.random.Generator) -> Trips:
    """A technician and a drone nearby trade trips, or two or three neighbouring vehicles lose theirs."""
    region = nearest_first(network, trips, int(rng.integers(1, network.size + 1)))
    others = [other for other in region if (other < network.technicians) != (region[0] < network.technicians)]
    if not others or rng.random() >= _TRADE:
        emptied = region[: int(rng.integers(2, 4))]
        return [(vehicle, stops) for vehicle, stops in trips if vehicle not in emptied]
    technician, drone = sorted((region[0], others[int(rng.random() ** 2 * len(others))]))
    work = by_vehicle(trips)
    flight = max(work[drone], key=len)
    flyable = [stop for stop in work[technician][0] if not network.technician_only[stop]]
    kept = [(vehicle, stops) for vehicle, stops in trips if vehicle != technician and stops is not flight]
    return [*kept, (technician, flight), (drone, flyable[: network.max_samples])]


def nearest_first(network: Network, trips: Trips, customer: int) -> list[int]:
    """The vehicles at work, by the mean time from the customer to their stops."""
    times = network.times_from[TECHNICIAN, customer].tolist()
    mean_time = {
        vehicle: sum(times[stop] for stops in work for stop in stops) / sum(map(len, work))
        for vehicle, work in by_vehicle(trips).items()
    }
    return sorted(mean_time, key=mean_time.__getitem__)
