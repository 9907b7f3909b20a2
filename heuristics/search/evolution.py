"""The strategy for ample time: a population of annealed plans, crossed and annealed again."""

from collections import deque
from concurrent.futures import Future

from heuristics.search.crossover import cross
from heuristics.search.population import Population
from heuristics.search.runs import Outcome, Run
from heuristics.search.tune import T
from heuristics.search.workshop import Workshop

_LARGEST_POPULATION = 100


def evolve(shop: Workshop, first: Outcome, effort: float) -> None:
    """`effort` is the expected number of iterations for each customer."""
    capacity = int(min(max(effort / T["per"], 2), _LARGEST_POPULATION))
    population = Population(shop.network, capacity)
    population.add(first, 0.0)
    # With more time than the largest population needs, each run gets longer.
    length = shop.network.size * min(max(1.0, effort / T["per"] / _LARGEST_POPULATION), 10.0)
    running: deque[Future[Outcome]] = deque()
    founders = capacity
    while running or not shop.finished:
        # One more run than there are threads keeps them busy while this one breeds.
        while len(running) <= shop.threads and not shop.finished:
            if founders > 0 or shop.rng.random() * capacity > 2 * len(population.members):
                run = shop.new_run([], T["F"] * length, T["f_hot"], T["cold"])
            else:
                run = _child(shop, population, length)
            running.append(shop.start(run))
            founders -= 1
        spacing = T["dist"] * max(0.0, 1 - shop.progress)
        for outcome in (shop.collect(running.popleft()) if running else None, shop.outside_record()):
            if outcome is not None:
                shop.publish(outcome)
                population.add(outcome, spacing)


def _child(shop: Workshop, population: Population, length: float) -> Run:
    mother, father = population.pick(shop.rng)
    trips = cross(shop.network, mother.trips, father.trips, shop.rng)
    hot = T["c_hot"] * T["c_spread"] ** shop.rng.uniform(-1, 1)
    return shop.new_run(trips, T["C"] * length, hot, T["cold"], min(mother.excess_price, 100.0))
