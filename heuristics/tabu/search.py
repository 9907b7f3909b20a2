"""Algorithm 1 of the paper."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import partial
from itertools import cycle, repeat
from random import Random
from typing import Any

from heuristics.kernels.problem import ProblemData
from heuristics.tabu.arrays import Routes
from heuristics.tabu.construction import constructions
from heuristics.tabu.evaluation import Score, Weights
from heuristics.tabu.moves import NEIGHBOURHOODS, Operator
from heuristics.tabu.post_optimisation import post_optimise
from heuristics.tabu.scan import Criteria
from heuristics.tabu.solution import Solution
from heuristics.tabu.tabu_lists import new_lists, remember
from ptds_opt.errors import InputError
from ptds_opt.model.instance import Instance
from ptds_opt.model.result import Result
from ptds_opt.model.values import whole_number
from ptds_opt.model.words import words_for
from ptds_opt.solving.budget import Budget
from ptds_opt.solving.incumbent import Incumbent
from ptds_opt.solving.options import Options, read_parameters
from ptds_opt.solving.rules import BASIC_RULES, supports

DEFAULT_ITERATIONS = 500  # IT_max
PENALTY_FACTOR = 1.5  # 1 + β
PENALTY_RANGE = (1e-2, 1e4)
PRINTED_PENALTY_RANGE = (1e-100, 1e100)  # only keeps α from 0 and infinity; IT_max iterations cannot reach it
PRINTED_WEIGHTS = Weights(work=0.0, flight_excess=1.0, wait_excess=1.0)  # f(z) at the start
WORK_WEIGHT = 0.1  # of the vehicles' mean return time, beside the makespan
MAX_TENURE = 10_000
VARIANTS = ("improved", "printed")


@dataclass
class Parameters:
    selection: str = "random"
    patience: int = 50  # IT_imp
    tenure: int = 5  # θ
    post_optimise: bool = True
    variant: str = "improved"

    def __post_init__(self) -> None:
        if self.variant not in VARIANTS:
            raise InputError(f"variant must be {' or '.join(VARIANTS)}, not {self.variant!r}")
        if self.selection not in ("random", "cyclic"):
            raise InputError(f"selection must be random or cyclic, not {self.selection!r}")
        if not isinstance(self.post_optimise, bool):
            raise InputError(f"post_optimise must be true or false, not {self.post_optimise!r}")
        self.patience = whole_number(self.patience, "patience", low=1)
        self.tenure = whole_number(self.tenure, "tenure", high=MAX_TENURE)

    @property
    def printed(self) -> bool:
        return self.variant == "printed"


@supports(BASIC_RULES)
def solve(instance: Instance, options: Options) -> Result:
    parameters = read_parameters(options, Parameters)
    limit = DEFAULT_ITERATIONS if options.iterations is None else options.iterations
    settings = {**asdict(parameters), "iterations": limit}
    best, budget, rng = Incumbent(instance, options), options.budget, Random(options.seed)
    problem = ProblemData.of(instance)
    if not problem.everyone_has_a_vehicle:
        reason = f"some {words_for(instance).visit} has no vehicle that may visit it"
        return best.result(reason, parameters=settings)

    began, iterations = budget.elapsed, 0
    z = Solution(problem)
    for routes in _initial_solutions(z, best, rng, budget, parameters.printed):  # lines 1-2
        z.load(routes)
        iterations += _search(z, best, parameters, limit - iterations, rng, budget)
    searched = budget.elapsed
    statistics: dict[str, Any] = {
        "iterations": iterations,
        "search_seconds": searched - began,
        "makespan_before_post": None if best.plan is None else best.makespan,
    }
    if parameters.post_optimise and best.plan is not None:  # line 11
        z.load_plan(best.plan)
        post_optimise(z, best, rng, budget, parameters.printed)
    statistics["post_seconds"] = budget.elapsed - searched
    reason = f"the tabu search met no valid plan in {iterations} iterations; the auto solver searches harder"
    return best.result(reason, parameters=settings, statistics=statistics)


def _initial_solutions(
    z: Solution, best: Incumbent, rng: Random, budget: Budget, printed: bool
) -> list[Routes]:
    """The user's start, or else the three constructions, the best first. As printed, only the fittest."""
    if best.plan is not None:
        z.load_plan(best.plan)
        return [z.routes()]
    candidates = constructions(z.problem, rng, budget, printed)
    if printed:
        candidates = iter([min(candidates, key=partial(_initial_fitness, z))])
    built = []
    for routes in candidates:
        z.load(routes)
        z.offer_to(best)
        built.append((z.standing, routes))
    return [routes for _, routes in sorted(built)]


def _initial_fitness(z: Solution, routes: Routes) -> float:
    z.load(routes)
    return z.fitness(PRINTED_WEIGHTS)


def _search(
    z: Solution, best: Incumbent, parameters: Parameters, limit: int, rng: Random, budget: Budget
) -> int:
    """Lines 3-10, from the solution as it stands. Returns the number of iterations."""
    lists, printed = new_lists(parameters.tenure), parameters.printed
    weights = PRINTED_WEIGHTS if printed else PRINTED_WEIGHTS._replace(work=WORK_WEIGHT / z.vehicles)
    neighbourhoods = _neighbourhoods(parameters.selection, rng)
    record = z.standing
    iteration = improved_at = 0
    while iteration < limit and iteration - improved_at < parameters.patience and not budget.expired:
        iteration += 1
        operator = next(neighbourhoods)  # line 4
        choice = z.best_move(operator, Criteria(weights, record.to_beat, printed), lists, budget)  # line 5
        remember(z.arrays, choice, lists, printed)
        z.make(choice)  # line 9
        if z.standing.beats(record):  # lines 6-8
            record, improved_at = z.standing, iteration
            z.offer_to(best)
        weights = _adapted(weights, z.score, *(PRINTED_PENALTY_RANGE if printed else PENALTY_RANGE))
    return iteration


def _neighbourhoods(selection: str, rng: Random) -> Iterator[Operator]:
    return cycle(NEIGHBOURHOODS) if selection == "cyclic" else map(rng.choice, repeat(NEIGHBOURHOODS))


def _adapted(weights: Weights, score: Score, low: float, high: float) -> Weights:
    """Each penalty grows while its limit is broken and shrinks while it is met."""

    def adapted(penalty: float, excess: float) -> float:
        return min(penalty * PENALTY_FACTOR, high) if excess else max(penalty / PENALTY_FACTOR, low)

    return Weights(
        weights.work,
        adapted(weights.flight_excess, score.flight_excess),
        adapted(weights.wait_excess, score.wait_excess),
    )
