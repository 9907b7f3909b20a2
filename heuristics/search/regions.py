"""The strategy for scarce time: one plan, annealed in rounds, with the threads on different regions.

Given the target, the cost is a sum over vehicles, so groups of vehicles can be improved independently.
"""

import math
from functools import partial

import numpy as np

from heuristics.kernels.problem import Flags
from heuristics.search.crossover import nearest_first
from heuristics.search.layout import Trips
from heuristics.search.network import Network, part_of
from heuristics.search.runs import Outcome, Run, perform
from heuristics.search.workshop import Workshop

_REGION_SIZE = 250  # customers
_FEWEST_VEHICLES = 4  # in a region
_ROUNDS = 25  # or more, once a round has its most iterations for each customer
_MOST_PER_CUSTOMER = 60
_SHORTEST_RUN = 3000  # the price of excess needs this many iterations to adapt
_FIRST_HOT, _LAST_HOT = 4.0, 0.3
_AMPLE_EFFORT = 1000  # with less, a plan cannot recover from the full heat


def anneal_regions(shop: Workshop, current: Outcome, effort: float) -> None:
    """`effort` is the expected number of iterations for each customer."""
    network = shop.network
    first_hot = max(_LAST_HOT, _FIRST_HOT * min(1.0, math.sqrt(effort / _AMPLE_EFFORT)))
    per_round = network.size * min(_MOST_PER_CUSTOMER, effort / _ROUNDS)
    while not shop.finished:
        current = shop.outside_record() or current
        hot = first_hot * (_LAST_HOT / first_hot) ** shop.progress
        regions = _regions(shop, current.last)
        # Too few vehicles to give each thread a region: the threads try the same ones, and the best stays.
        attempts = max(1, shop.threads // len(regions))
        iterations = max(_SHORTEST_RUN, per_round / len(regions) / attempts)
        jobs = []
        for vehicles in regions:
            trips = [trip for trip in current.last if trip[0] in vehicles]
            runs = [shop.new_run(trips, iterations, hot) for _ in range(attempts)]
            jobs.append(
                [shop.submit(partial(_perform_in, network, vehicles, run, shop.halt)) for run in runs]
            )
        current = _joined([min(map(shop.collect, tries), key=lambda outcome: outcome.rank) for tries in jobs])
        shop.publish(current)


def _regions(shop: Workshop, trips: Trips) -> list[list[int]]:
    """Groups of vehicles with about equally many stops, each gathered around a random customer."""
    network = shop.network
    stops_of = [0] * network.vehicles
    for vehicle, stops in trips:
        stops_of[vehicle] += len(stops)
    idle = [vehicle for vehicle, count in enumerate(stops_of) if not count]
    wanted = shop.threads * math.ceil(network.size / _REGION_SIZE / shop.threads)
    count = max(1, min(wanted, (network.vehicles - len(idle)) // _FEWEST_VEHICLES))
    regions = []
    for left in range(count, 0, -1):
        _, stops = trips[shop.rng.integers(len(trips))]
        order = nearest_first(network, trips, stops[shop.rng.integers(len(stops))])
        sizes = np.cumsum([stops_of[vehicle] for vehicle in order])
        taken = min(1 + int(np.argmin(np.abs(sizes - sizes[-1] / left))), len(order) - left + 1)
        regions.append(sorted(order[:taken] + idle[left - 1 :: count]))
        trips = [trip for trip in trips if trip[0] not in regions[-1]]
    return regions


def _perform_in(network: Network, vehicles: list[int], run: Run, halt: Flags) -> Outcome:
    """The run on a copy of just its region, whose matrices fit in the processor's cache."""
    if len(vehicles) == network.vehicles:
        return perform(network, run, halt)
    nodes, local = [0], []
    for vehicle, stops in run.trips:
        local.append((vehicles.index(vehicle), list(range(len(nodes), len(nodes) + len(stops)))))
        nodes += stops
    technicians = sum(vehicle < network.technicians for vehicle in vehicles)
    region = part_of(network, np.array(nodes), technicians, len(vehicles) - technicians)
    outcome = perform(region, run._replace(trips=local), halt)

    def renamed(trips: Trips) -> Trips:
        return [(vehicles[vehicle], [nodes[stop] for stop in stops]) for vehicle, stops in trips]

    return outcome._replace(best=outcome.best and renamed(outcome.best), last=renamed(outcome.last))


def _joined(parts: list[Outcome]) -> Outcome:
    makespan = max(part.makespan for part in parts)
    return Outcome(
        best=[trip for part in parts for trip in part.best or ()] if makespan < math.inf else None,
        makespan=makespan,
        last=[trip for part in parts for trip in part.last],
        strain=sum(part.strain for part in parts),
    )
