"""What the search's two strategies share: worker threads, the allowance of work, and the record plan."""

import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Self, TypeVar

import numpy as np

from heuristics.search.layout import Trips, by_vehicle
from heuristics.search.network import as_network
from heuristics.search.runs import Outcome, Run, perform
from ptds_opt.model.budget import Budget
from ptds_opt.model.incumbent import Incumbent
from ptds_opt.model.plan import Plan

Value = TypeVar("Value")

_POLL_SECONDS = 0.02


class Workshop:
    """Results are taken in the order of submission, so that the threads' timing cannot change the plan."""

    def __init__(
        self, best: Incumbent, budget: Budget, seed: int, threads: int, iterations: int | None
    ) -> None:
        self.best, self.budget, self.threads, self.iteration_limit = best, budget, threads, iterations
        self.network = as_network(best.instance)
        self.rng = np.random.default_rng(seed)
        self.halt = np.zeros(1, np.bool_)
        self.iterations = 0
        self.record = math.inf
        self._pool = ThreadPoolExecutor(threads, "ptds-search")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.halt[0] = True
        self.budget.stop()
        self._pool.shutdown()

    @property
    def finished(self) -> bool:
        return self._must_halt or (
            self.iteration_limit is not None and self.iterations >= self.iteration_limit
        )

    @property
    def progress(self) -> float:
        """From 0 to 1. An iteration limit sets the pace where there is one, so that the clock has no say."""
        if self.iteration_limit is not None:
            return self.iterations / max(1, self.iteration_limit)
        elapsed = self.budget.elapsed
        return elapsed / (elapsed + self.budget.remaining or 1.0)

    def new_run(self, trips: Trips, iterations: float, hot: float) -> Run:
        """A run whose iterations are booked against the limit."""
        granted = int(iterations)
        if self.iteration_limit is not None:
            granted = min(granted, self.iteration_limit - self.iterations)
        self.iterations += granted
        return Run(trips, granted, hot, record=self.record, seed=int(self.rng.integers(2**62)))

    def start(self, run: Run) -> Future[Outcome]:
        return self.submit(lambda: perform(self.network, run, self.halt))

    def submit(self, job: Callable[[], Value]) -> Future[Value]:
        return self._pool.submit(job)

    def collect(self, job: Future[Value]) -> Value:
        while True:
            self.halt[0] = self._must_halt
            if wait([job], _POLL_SECONDS).done:
                return job.result()

    def publish(self, outcome: Outcome) -> None:
        """Hand the run's best plan on, if it is a record."""
        if outcome.best is None or outcome.makespan >= self.record * (1 - 1e-12):
            return
        work, first_drone = by_vehicle(outcome.best), self.network.technicians
        technicians = [trips[0] for vehicle, trips in work.items() if vehicle < first_drone]
        drones = [trips for vehicle, trips in work.items() if vehicle >= first_drone]
        self.best.offer(Plan.from_nodes(self.best.instance, technicians, drones))
        self.record = outcome.makespan

    def outside_record(self) -> Outcome | None:
        """A start, or another method's plan, that beats all of the search's own."""
        makespan, plan = self.best.makespan, self.best.plan
        if plan is None or makespan >= self.record * (1 - 1e-9):
            return None
        self.record = makespan
        technicians, drones = plan.to_nodes(self.best.instance)
        trips = list(enumerate(technicians))
        trips += [
            (drone, stops) for drone, work in enumerate(drones, self.network.technicians) for stops in work
        ]
        return perform(self.network, Run(trips), self.halt)

    @property
    def _must_halt(self) -> bool:
        return self.budget.expired or self.best.closed
