"""The default solver: a proof where one fits, otherwise the search with a bound worked out beside it."""

import math
from contextlib import nullcontext
from functools import partial

from heuristics.search import DEFAULT_SECONDS, Search, SearchParameters, default_budget
from heuristics.search.search_data import LONG_TRIP
from milp import exact
from milp.bounds import arc_lp, column_generation, combinatorial, held_karp
from milp.bounds.column_generation import StrongBound
from milp.compile_ahead import compiling_ahead
from ptds_opt.model.instance import Instance
from ptds_opt.model.result import Result
from ptds_opt.solving.budget import Budget
from ptds_opt.solving.incumbent import Incumbent
from ptds_opt.solving.options import Options, read_parameters
from ptds_opt.solving.rules import ALL_RULES, supports

_EXACT_FIRST = 30  # customers; beyond, the strong bound is mostly the quicker proof
# Customers, or stops a vehicle. Below both, the strong bound is soon better.
_RELAXED_FROM, _RELAXED_STOPS = 150, 20
_RELAXED_SHARE = 0.5  # of one thread's time
_LONG_PROOF = 120.0  # seconds; in less, the strong bound gets nowhere on long trips
_EXACT_SHARE = 0.7  # of the time; the rest is the search's, should the proof not end
_FIRST_TURN_SHARE, _BOUND_TURN_SHARE = 0.7, 0.4  # at most, of the time of a single thread
_FIRST_TURN_PER_ARC = 3e-4  # seconds
_EXACT_BEFORE_BRANCHING = 30.0  # seconds; a longer exact proof is unlikely to be the quicker one
_SEARCH_SHARE, _SEARCH_PER_ARC = 0.15, 6e-3  # the search keeps its threads for the longer of these; seconds
_SHORTEST_SEARCH = 15.0  # seconds; in a shorter run there is no tree
_LATEST_HANDOVER = 0.8  # of the time


@supports(ALL_RULES)
def solve(instance: Instance, options: Options) -> Result:
    best, budget = Incumbent(instance, options), default_budget(options)
    steps = Search(best, options, read_parameters(options, SearchParameters))
    combinatorial.apply(instance, best)
    if best.plan is not None or not best.closed or options.partial:
        _plan(steps, budget)
    return best.result(parameters={"time_limit": budget.seconds}, statistics={"iterations": steps.iterations})


def _plan(steps: Search, budget: Budget) -> None:
    best, options, size = steps.best, steps.options, steps.problem.size
    small = exact.ALWAYS_GENERAL if steps.is_basic and not options.partial else exact.MAX_VISITS
    if size <= small and exact.solve_small(steps, budget.part(_EXACT_SHARE * budget.remaining)):
        return
    if not steps.is_basic or options.partial:
        steps.serve_everyone(budget, when_stuck=partial(exact.find_conflict, best))
    if not steps.is_basic or (options.partial and best.plan is None):
        steps.finish(budget)
        return
    before_ties = steps.before_ties(budget)
    if not best.closed and size <= _EXACT_FIRST:
        _try_exact(best, budget, options)
    if not best.closed:
        has_use = options.threads > 1 and column_generation.worth_trying(size, budget.remaining)
        with compiling_ahead() if has_use else nullcontext():
            _search_and_bound(steps, before_ties, budget.seconds is None)
    steps.break_ties(budget)


def _try_exact(best: Incumbent, budget: Budget, options: Options) -> None:
    exact.search_briefly(best, budget, options.seed)
    # The choice rests on the limit and not on the clock, so that it is the same in every run.
    allowed = _EXACT_SHARE * (DEFAULT_SECONDS if budget.seconds is None else budget.seconds)
    if not best.closed and exact.expected_seconds(best) <= allowed:
        exact.close_gap(best, budget.part(_EXACT_SHARE * budget.remaining), options.threads)


def _search_and_bound(steps: Search, budget: Budget, unlimited: bool) -> None:
    best, size, seconds = steps.best, steps.problem.size, budget.remaining
    # One thread takes turns: a good plan, the bound, and the search again if time is left.
    first_turn = min(_FIRST_TURN_SHARE * seconds, _FIRST_TURN_PER_ARC * size**2)
    bound_turn = min(_BOUND_TURN_SHARE * seconds, seconds - first_turn)
    if steps.options.iterations is not None:
        steps.minimise(budget)
        _bound_apart(best, budget.part(DEFAULT_SECONDS if unlimited else None))
    elif steps.options.threads > 1:
        _side_by_side(steps, budget)
    else:
        _relax(best, budget.part(_BOUND_TURN_SHARE * seconds))
        if column_generation.worth_trying(size, bound_turn):
            steps.minimise(budget.part(first_turn))
            if _suits_strong_bound(best, bound_turn):
                turn = budget.part(bound_turn)
                _bound(best, StrongBound(best), turn, turn)
        steps.minimise(budget)


def _side_by_side(steps: Search, budget: Budget) -> None:
    """With ample time, the search cools within a turn of its own and then leaves every thread to the tree."""
    best, bound, size = steps.best, StrongBound(steps.best), steps.problem.size
    turn = max(_SEARCH_SHARE * budget.remaining, _SEARCH_PER_ARC * size**2, _SHORTEST_SEARCH)
    hands_over = turn < _LATEST_HANDOVER * budget.remaining and column_generation.worth_trying(size, turn)
    beside = partial(_relax_and_bound, best, bound, whole=budget)
    steps.minimise(budget.part(turn if hands_over else None), beside=beside)
    bound.branch(budget, threads=steps.options.threads)
    if not budget.expired:
        steps.minimise(budget, beside=partial(_exact_if_quick, best))


def _relax(best: Incumbent, budget: Budget) -> None:
    """The bounds that need no labelling, and so work at any size and on trips of any length."""
    instance = best.instance
    if arc_lp.applies(instance):
        arc_lp.tighten(best, budget.part(_RELAXED_SHARE * budget.remaining))
    elif instance.size > min(_RELAXED_FROM, _RELAXED_STOPS * len(instance.vehicles)):
        held_karp.tighten(best, budget.part(_RELAXED_SHARE * budget.remaining))


def _suits_strong_bound(best: Incumbent, seconds: float) -> bool:
    trips = best.plan.technicians if best.plan else ()
    return seconds >= _LONG_PROOF or max(map(len, trips), default=0) <= LONG_TRIP


def _relax_and_bound(best: Incumbent, bound: StrongBound, budget: Budget, whole: Budget) -> None:
    _relax(best, budget)
    if _suits_strong_bound(best, whole.remaining):
        _bound(best, bound, budget, whole)


def _bound(best: Incumbent, bound: StrongBound, budget: Budget, whole: Budget) -> None:
    """The strong bound on one thread, or where its first stage stalls the exact method, if that fits."""
    bound.begin(budget, whole)
    _exact_if_quick(best, budget, _EXACT_BEFORE_BRANCHING if bound.can_branch else math.inf)
    bound.branch(budget, threads=1)


def _exact_if_quick(best: Incumbent, budget: Budget, seconds: float = math.inf) -> None:
    applies = not best.closed and not budget.expired and best.instance.size <= exact.MAX_CUSTOMERS
    if applies and exact.expected_seconds(best) <= min(budget.remaining, seconds):
        exact.close_gap(best, budget, threads=1)


def _bound_apart(best: Incumbent, budget: Budget) -> None:
    """Take only the bound: a plan found on the way would depend on the clock, and not on the seed alone."""
    copy = Incumbent(best.instance, Options(start=best.plan, memory=best.options.memory))
    copy.raise_bound(best.lower_bound)
    _relax_and_bound(copy, StrongBound(copy), budget, budget)
    if copy.plan is None and copy.closed:
        best.prove_infeasible(combinatorial.fleet_too_small(best.instance))
    else:
        best.raise_bound(min(copy.lower_bound, copy.makespan))
