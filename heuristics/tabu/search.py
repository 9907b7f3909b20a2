"""Algorithm 1 of the paper."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import cycle, repeat
from random import Random
from typing import Any

from heuristics.tabu.construction import constructions
from heuristics.tabu.evaluation import Score, Weights
from heuristics.tabu.moves import NEIGHBOURHOODS, Operator
from heuristics.tabu.post_optimisation import post_optimise
from heuristics.tabu.scan import NOISE, Criteria
from heuristics.tabu.solution import Solution
from heuristics.tabu.tabu_lists import new_lists, remember
from ptds_opt.errors import InputError
from ptds_opt.model.budget import Budget
from ptds_opt.model.incumbent import Incumbent
from ptds_opt.model.instance import Instance
from ptds_opt.model.options import Options, read_parameters
from ptds_opt.model.result import Result
from ptds_opt.model.values import whole_number

DEFAULT_ITERATIONS = 500  # IT_max
PENALTY_FACTOR = 1.5  # 1 + β
PENALTY_RANGE = (1e-2, 1e4)
WORK_WEIGHT = 0.1  # of the vehicles' mean return time, beside the makespan
MAX_TENURE = 10_000


@dataclass
class Parameters:
    selection: str = "random"
    patience: int = 50  # IT_imp
    tenure: int = 5  # θ
    post_optimise: bool = True

    def __post_init__(self) -> None:
        if self.selection not in ("random", "cyclic"):
            raise InputError(f"selection must be random or cyclic, not {self.selection!r}")
        if not isinstance(self.post_optimise, bool):
            raise InputError(f"post_optimise must be true or false, not {self.post_optimise!r}")
        self.patience = whole_number(self.patience, "patience", low=1)
        self.tenure = whole_number(self.tenure, "tenure", high=MAX_TENURE)


def solve(instance: Instance, options: Options) -> Result:
    parameters = read_parameters(options, Parameters)
    limit = DEFAULT_ITERATIONS if options.iterations is None else options.iterations
    settings = {**asdict(parameters), "iterations": limit}
    best, budget, rng = Incumbent(instance, options), options.budget, Random(options.seed)
    if not instance.technicians.count and (instance.technician_only.any() or not instance.drones.count):
        return best.result("some customer has no vehicle that may visit it", parameters=settings)

    began = budget.elapsed
    z = Solution(instance)
    _initial_solution(z, best, rng, budget)  # lines 1-2
    iterations = _search(z, best, parameters, limit, rng, budget)  # lines 3-10
    searched = budget.elapsed
    statistics: dict[str, Any] = {
        "iterations": iterations,
        "search_seconds": searched - began,
        "makespan_before_post": None if best.plan is None else best.makespan,
    }
    if parameters.post_optimise and best.plan is not None:  # line 11
        z.load_plan(best.plan)
        post_optimise(z, best, rng, budget)
    statistics["post_seconds"] = budget.elapsed - searched
    reason = f"the tabu search met no valid plan in {iterations} iterations; the auto solver searches harder"
    return best.result(reason, parameters=settings, statistics=statistics)


def _initial_solution(z: Solution, best: Incumbent, rng: Random, budget: Budget) -> None:
    if best.plan is not None:
        z.load_plan(best.plan)
        return
    built = []
    for routes in constructions(z.instance, z.problem, rng, budget):
        z.load(routes)
        built.append(((z.violation, z.score.makespan), routes))
    z.load(min(built, key=lambda entry: entry[0])[1])
    best.offer(z.plan())


def _search(
    z: Solution, best: Incumbent, parameters: Parameters, limit: int, rng: Random, budget: Budget
) -> int:
    lists = new_lists(parameters.tenure)
    weights = Weights(WORK_WEIGHT / len(z.layout.loads), 1.0, 1.0)
    neighbourhoods = _neighbourhoods(parameters.selection, rng)
    least_violation = math.inf
    iteration = improved_at = 0
    while iteration < limit and iteration - improved_at < parameters.patience and not budget.expired:
        iteration += 1
        to_beat = best.makespan * (1 - NOISE)
        choice = z.best_move(next(neighbourhoods), Criteria(weights, to_beat), lists, budget)
        remember(z.layout, choice, lists)
        z.make(choice)
        if z.violation == 0 and z.score.makespan < to_beat and best.offer(z.plan()):
            improved_at = iteration
        elif best.plan is None and z.violation < least_violation * (1 - NOISE):
            improved_at, least_violation = iteration, z.violation
        weights = _adapted(weights, z.score)
    return iteration


def _neighbourhoods(selection: str, rng: Random) -> Iterator[Operator]:
    return cycle(NEIGHBOURHOODS) if selection == "cyclic" else map(rng.choice, repeat(NEIGHBOURHOODS))


def _adapted(weights: Weights, score: Score) -> Weights:
    """Each penalty grows while its limit is broken and shrinks while it is met."""

    def adapted(penalty: float, excess: float) -> float:
        low, high = PENALTY_RANGE
        return min(penalty * PENALTY_FACTOR, high) if excess else max(penalty / PENALTY_FACTOR, low)

    return Weights(
        weights.work,
        adapted(weights.flight_excess, score.flight_excess),
        adapted(weights.wait_excess, score.wait_excess),
    )
