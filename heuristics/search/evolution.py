"""The strategy for ample time: a population of annealed plans, crossed and annealed again."""

from collections import deque
from concurrent.futures import Future

from heuristics.search.crossover import cross
from heuristics.search.population import Population
from heuristics.search.runs import Outcome, Run
from heuristics.search.workshop import Workshop

EFFORT_PER_MEMBER = 300  # iterations for each customer, as are the next two
_FOUNDER, _CHILD = 35, 18
_FOUNDER_HOT = 3.0
_CHILD_HOT = (0.3, 1.2)
_CHILD_STIFFNESS = (0.2, 1.6)  # soft suits a change of shape, and stiff the last fraction of a leg
# Towards the end, up to this share of the children is annealed under nearly the true makespan.
_POLISH = 0.6
_POLISH_STIFFNESS, _POLISH_AMBITION = 10.0, 0.2
_FIRST_SPACING = 0.5  # the share of customers in which any two members differ
_LARGEST_POPULATION = 100
_SMALLEST_SIZE = 30  # shorter runs would take less time than breeding them


def evolve(shop: Workshop, first: Outcome, effort: float) -> None:
    """`effort` is the expected number of iterations for each customer."""
    size = max(shop.network.size, _SMALLEST_SIZE)
    affordable = effort * shop.network.size / size / EFFORT_PER_MEMBER
    population = Population(shop.network, int(min(max(affordable, 2), _LARGEST_POPULATION)))
    population.add(first, 0.0)
    # With more time than the largest population needs, each run gets longer.
    length = size * min(max(1.0, affordable / _LARGEST_POPULATION), 10.0)
    running: deque[Future[Outcome]] = deque()
    founders = population.capacity
    while running or not shop.finished:
        # One more run than there are threads keeps them busy while this one breeds.
        while len(running) <= shop.threads and not shop.finished:
            if founders > 0 or shop.rng.random() * population.capacity > 2 * len(population.members):
                running.append(shop.start(shop.new_run([], _FOUNDER * length, _FOUNDER_HOT)))
            else:
                running.append(shop.start(_child(shop, population, length)))
            founders -= 1
        if running:
            _admit(shop, population, shop.collect(running.popleft()))
        if outside := shop.outside_record():
            _admit(shop, population, outside)


def _admit(shop: Workshop, population: Population, outcome: Outcome) -> None:
    shop.publish(outcome)
    population.add(outcome, _FIRST_SPACING * max(0.0, 1 - shop.progress))


def _child(shop: Workshop, population: Population, length: float) -> Run:
    def between(low: float, high: float) -> float:
        return low * (high / low) ** shop.rng.random()

    trips = cross(shop.network, *population.pick(shop.rng), shop.rng)
    run = shop.new_run(trips, _CHILD * length, between(*_CHILD_HOT))
    if shop.rng.random() < _POLISH * shop.progress:
        return run._replace(stiffness=_POLISH_STIFFNESS, ambition=_POLISH_AMBITION)
    return run._replace(stiffness=between(*_CHILD_STIFFNESS))
