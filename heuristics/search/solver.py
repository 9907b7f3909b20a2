"""The search as a solver, and its steps for other solvers: serve everyone, meet the objective, break ties."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from heuristics.kernels.problem import ProblemData
from heuristics.search.context import Task
from heuristics.search.engine import search
from heuristics.search.parameters import DEFAULTS, SearchParameters
from heuristics.search.runs import MAKESPAN, TRAVEL, Goal
from heuristics.search.search_data import SearchData, search_data
from ptds_opt.model.instance import Instance
from ptds_opt.model.plan import visited
from ptds_opt.model.result import Result
from ptds_opt.solving.budget import Budget
from ptds_opt.solving.incumbent import Incumbent
from ptds_opt.solving.insertion import with_fitting_visits
from ptds_opt.solving.options import Options, read_parameters
from ptds_opt.solving.rules import ALL_RULES, supports, uses_day_rules

DEFAULT_SECONDS = 10.0

_EVERYONE_SHARE = 0.3  # of the time: the try at serving everyone, before a plan may leave visits out
_STUCK_SHARE = 0.2  # of what is left, for a proof that this cannot be done
_REFILLED_SHARE = 0.2  # of the iterations, to shorten a day that has just been given more visits
_SECONDS_PER_LEFT_OUT = 5e-3  # some ten times what it takes to try a visit at every place
# For breaking ties: the share of the time, the most iterations for each customer, and the temperature. Under
# the basic rules most vehicles end near the makespan, so little is left to gain. With appointments the
# makespan is mostly set by the last of them, and the travel is what tells plans apart.
_BASIC_TIES, _DAY_TIES = (0.03, 150, 0.5), (0.4, 4000, 3.0)
_SECONDS_PER_ITERATION = 2e-5  # of the general annealing, roughly


@supports(ALL_RULES)
def solve(instance: Instance, options: Options) -> Result:
    best, budget = Incumbent(instance, options), default_budget(options)
    steps = Search(best, options, read_parameters(options, SearchParameters))
    if options.partial:
        steps.serve_everyone(budget)
    steps.finish(budget)
    return best.result(parameters={"time_limit": budget.seconds}, statistics={"iterations": steps.iterations})


def default_budget(options: Options) -> Budget:
    unlimited = options.budget.seconds is None and options.iterations is None
    return options.budget.part(DEFAULT_SECONDS) if unlimited else options.budget


class Search:
    """Improves an incumbent. Each step takes a share of the iteration limit, if there is one."""

    def __init__(self, best: Incumbent, options: Options, parameters: SearchParameters = DEFAULTS) -> None:
        self.best, self.options, self.parameters = best, options, parameters
        self.problem = ProblemData.of(best.instance)
        self.is_basic = not uses_day_rules(best.instance) and options.objective == "makespan"
        self.iterations = 0
        self._steps = 0

    def serve_everyone(self, budget: Budget, when_stuck: Callable[[Budget], None] | None = None) -> None:
        """A first try at any valid plan. If it fails, `when_stuck` may prove that there is none."""
        self._put_in_what_fits(budget)
        if self.best.plan is None and not self.best.closed:
            self.minimise(budget.part(_EVERYONE_SHARE * budget.remaining), _EVERYONE_SHARE, until_valid=True)
            if self.best.plan is None and when_stuck:
                when_stuck(budget.part(_STUCK_SHARE * budget.remaining))

    def finish(self, budget: Budget) -> None:
        """Meet the objective, and break its ties."""
        ties = 0.0 if self.is_basic or self.options.objective == "travel" else _DAY_TIES[0]
        self.minimise(self.before_ties(budget), 1 - ties)
        if self.best.any_plan is None and ties:
            self.minimise(budget, ties)
        elif ties and self._put_in_what_fits(budget):
            self.minimise(self.before_ties(budget), _REFILLED_SHARE)
        self.break_ties(budget)

    def before_ties(self, budget: Budget) -> Budget:
        if self.options.objective == "travel":
            return budget
        return budget.part((1 - (_BASIC_TIES if self.is_basic else _DAY_TIES)[0]) * budget.remaining)

    def minimise(
        self,
        budget: Budget,
        share: float = 1.0,
        *,
        iterations: int | None = None,
        until_valid: bool = False,
        beside: Callable[[Budget], None] | None = None,
    ) -> None:
        """Search for the objective until it is proved or a limit is reached.

        `iterations` implies one thread.
        """
        best = self.best
        partial = self.options.partial and best.plan is None and not until_valid
        if not self.problem.available_types or not (partial or self.problem.everyone_has_a_vehicle):
            if partial:
                best.offer(self.problem.plan_of([]))
            return
        goal = (MAKESPAN if self.options.objective == "makespan" else TRAVEL)._replace(partial=partial)

        def is_done() -> bool:
            if until_valid and best.plan is not None:
                return True
            return best.closed and (not partial if best.plan is None else goal.travel_weight == 0)

        if not is_done():
            task = self._task(None if self.is_basic and not partial else goal, is_done)
            self.iterations += search(task, budget, self._next_options(share, iterations), beside=beside)

    def break_ties(self, budget: Budget) -> None:
        """Shorten the travel within the makespan."""
        best, size = self.best, self.problem.size
        one_trip = len(self.problem.type_of) == 1 and not self.problem.available_types[0].multi_trip
        if not 0 < best.score.travel_time < math.inf or self.options.objective == "travel" or budget.expired:
            return
        basic = self.is_basic and best.plan is not None
        if basic and one_trip:  # the travel is the makespan less the visits
            return
        share, most, hottest = _BASIC_TIES if basic else _DAY_TIES
        goal = TRAVEL._replace(deadline=best.score.makespan, partial=best.plan is None, basic=basic)
        options = self._next_options(share, None)
        if options.iterations is not None:
            options = replace(options, iterations=min(most * size, options.iterations))
        elif most * size * _SECONDS_PER_ITERATION < budget.remaining * options.threads:
            options = replace(options, iterations=most * size)
        self.iterations += search(self._task(goal, lambda: False), budget, options, hottest=hottest)

    def _put_in_what_fits(self, budget: Budget) -> bool:
        """The annealing may not: it aims below the best makespan so far, and ties are broken within it.

        A visit that fits only by ending the day later can then cost more than leaving it out does.
        """
        best, plan = self.best, self.best.any_plan
        if plan is None or best.plan is not None:
            return False
        if (self.problem.size - len(visited(plan))) * _SECONDS_PER_LEFT_OUT >= budget.remaining:
            return False  # the annealing makes better use of so little time, and `solve` ends by doing this
        return best.offer(with_fitting_visits(best.instance, plan))

    @cached_property
    def _data(self) -> SearchData:
        return search_data(self.problem, self.parameters)

    def _task(self, goal: Goal | None, is_done: Callable[[], bool]) -> Task:
        return Task(self.best, self.problem, self._data, self.parameters, goal, is_done)

    def _next_options(self, share: float, iterations: int | None) -> Options:
        options, self._steps = replace(self.options, seed=self.options.seed + self._steps), self._steps + 1
        if iterations is not None:
            return replace(options, threads=1, iterations=iterations)
        return (
            options
            if options.iterations is None
            else replace(options, iterations=math.ceil(share * options.iterations))
        )
