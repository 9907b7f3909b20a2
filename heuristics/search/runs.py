"""One annealing run as a job for a worker thread."""

import math
from typing import NamedTuple

import numpy as np

from heuristics.kernels.packed import for_basic_rules
from heuristics.kernels.problem import Flags, Records
from heuristics.kernels.rng import new_rng
from heuristics.search import annealing, state
from heuristics.search.flat_solution import Trips, flattened, to_trips
from heuristics.search.general import annealing as general_annealing
from heuristics.search.general import state as general_state
from heuristics.search.search_data import SearchData


class Goal(NamedTuple):
    """What a run minimises, after the priority that is left out."""

    makespan_weight: float = 1.0
    travel_weight: float = 0.0
    deadline: float = math.inf  # for every return
    change_cost: float = 0.0  # minutes of travel, for a visit that leaves its vehicle in an earlier plan
    partial: bool = False
    basic: bool = False  # for the basic annealing, whose one goal beside the makespan is travel by a deadline


MAKESPAN, TRAVEL = Goal(), Goal(0.0, 1.0)


class Run(NamedTuple):
    """`trips` may lack customers, or be empty. Without a goal the basic annealing minimises the makespan."""

    trips: Trips
    iterations: int = 0
    start_temperature: float = 1.0
    quadratic_weight: float = 0.4
    target_margin: float = 1.0
    tracking: float = 0.0
    confined: bool = False  # for the basic annealing: the customers that `trips` lacks stay out
    end_scale: float = 1.0
    penalty_weight: float = 1.4
    record: float = math.inf  # the best makespan before this run
    from_progress: float = 0.0  # these two make it one stretch of a longer annealing
    to_progress: float = 1.0
    seed: int = 0
    goal: Goal | None = None
    skip_cost: float = math.inf  # for each unit of priority that is left out


class Outcome(NamedTuple):
    best: Trips | None  # the best valid plan that the run met
    makespan: float  # infinity without one
    last: Trips
    violation: float  # how far `last` is from valid
    unserved: float = 0.0
    travel: float = 0.0
    goal: Goal | None = None
    penalty_weight: float = 0.0  # at the end, in the general annealing

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better: valid plans by the goal, then the others by their violation."""
        if self.goal is None:
            return self.makespan, self.violation
        if self.best is None:
            return math.inf, self.violation
        value = self.goal.makespan_weight * self.makespan + self.goal.travel_weight * self.travel
        return self.unserved, float(f"{value:.11g}"), self.makespan + self.travel


def perform(data: SearchData, run: Run, halt: Flags) -> Outcome:
    last, best, rng = flattened(data, run.trips), flattened(data, []), new_rng(run.seed)
    if run.goal is None or run.goal.basic:
        runs = _as_record(run, annealing.RUN)
        basic = data._replace(problem=for_basic_rules(data.problem))
        annealing.anneal(basic, state.new_state(data, rng), runs, last, best, halt)
        makespan, more = (
            float(runs["best"][0]),
            {"travel": float(runs["travel"][0] - data.problem.service_times.sum())},
        )
    else:
        runs = _as_record(run, general_annealing.RUN)
        general_annealing.anneal(data, general_state.new_state(data, rng), runs, last, best, halt)
        makespan, more = (
            float(runs["makespan"][0]),
            {key: float(runs[key][0]) for key in ("unserved", "travel", "penalty_weight")},
        )
    best_trips = to_trips(best) if makespan < math.inf else None
    return Outcome(best_trips, makespan, to_trips(last), float(runs["violation"][0]), goal=run.goal, **more)


def _as_record(run: Run, dtype: np.dtype) -> Records:
    return np.array(
        [tuple(getattr(run, name, getattr(run.goal, name, 0)) for name in dtype.names or ())], dtype
    )
