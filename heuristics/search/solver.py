"""Finds a first plan, then picks the strategy that suits the time there is."""

import time
from collections.abc import Callable

from heuristics.search.evolution import EFFORT_PER_MEMBER, evolve
from heuristics.search.regions import anneal_regions
from heuristics.search.runs import Outcome, perform
from heuristics.search.workshop import Workshop
from ptds_opt.model.budget import Budget
from ptds_opt.model.incumbent import Incumbent
from ptds_opt.model.instance import Instance
from ptds_opt.model.options import NoParameters, Options, read_parameters
from ptds_opt.model.result import Result

DEFAULT_SECONDS = 10.0

_FIRST_RUN = 10  # iterations for each customer
_LONGEST_FIRST_RUN = 5000
_PROHIBITIVE = 1e9  # as the price of excess, it makes the first plan valid wherever greed can
_SMALLEST_POPULATION = 3
_ALWAYS_EVOLVE = 100  # customers


def solve(instance: Instance, options: Options) -> Result:
    read_parameters(options, NoParameters)
    best, budget = Incumbent(instance, options), default_budget(options)
    done = improve(best, budget, seed=options.seed, threads=options.threads, iterations=options.iterations)
    return best.result(parameters={"time_limit": budget.seconds}, statistics={"iterations": done})


def default_budget(options: Options) -> Budget:
    unlimited = options.budget.seconds is None and options.iterations is None
    return options.budget.part(DEFAULT_SECONDS) if unlimited else options.budget


def improve(
    best: Incumbent,
    budget: Budget,
    *,
    seed: int,
    threads: int = 1,
    iterations: int | None = None,
    beside: Callable[[Budget], None] | None = None,
) -> int:
    """Search until `best` is closed or a limit is reached, and return the number of iterations.

    `beside` borrows one of the threads once there is a first plan, and gives it back when it returns.
    """
    instance = best.instance
    if not instance.technicians.count and (not instance.drones.count or instance.technician_only.any()):
        return 0  # some customer has no vehicle at all
    with Workshop(best, budget.part(), seed, threads, iterations) as shop:
        first, effort = _first_run(shop)
        companion = shop.submit(lambda: beside(shop.budget)) if beside else None
        ample = effort >= _SMALLEST_POPULATION * EFFORT_PER_MEMBER or instance.size <= _ALWAYS_EVOLVE
        strategy = evolve if ample else anneal_regions
        strategy(shop, first, effort)
    if companion:
        companion.result()
    return shop.iterations


def _first_run(shop: Workshop) -> tuple[Outcome, float]:
    """A quick plan, and how many iterations for each customer the limits will allow."""
    size, start = shop.network.size, shop.outside_record()
    run = shop.new_run(start.last if start else [], min(_FIRST_RUN * size, _LONGEST_FIRST_RUN), hot=0.3)
    built = perform(shop.network, run._replace(iterations=0, excess_price=_PROHIBITIVE), shop.halt)
    shop.publish(built)

    def timed() -> tuple[Outcome, float]:
        started = time.thread_time()
        return perform(shop.network, run._replace(trips=built.last), shop.halt), time.thread_time() - started

    outcome, seconds = shop.collect(shop.submit(timed))
    shop.publish(outcome)
    if shop.iteration_limit is not None:
        return outcome, max(1.0, shop.iteration_limit / size)
    rate = run.iterations / max(seconds, 1e-6 * run.iterations)  # some systems' CPU clocks are coarse
    return outcome, max(1.0, rate * shop.threads * shop.budget.remaining / size)
