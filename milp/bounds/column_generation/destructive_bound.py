"""The destructive bound (Klein and Scholl, 1999): refute one trial makespan after another.

Each refuted trial makespan becomes the lower bound.
"""

import math
from contextlib import suppress

from heuristics.kernels.problem import ProblemData
from milp.bounds.column_generation.branch_and_price.tree import Tree
from milp.bounds.column_generation.duty_graph import duty_graphs
from milp.bounds.column_generation.pool import FEW_CUSTOMERS, JUST_BELOW, Pool, just_below
from milp.bounds.column_generation.relaxation import Estimate, Relaxation
from milp.bounds.column_generation.room import Room
from milp.bounds.combinatorial import fleet_too_small
from milp.common.memory import memory_allowance
from milp.common.stopping import OutOfReach, StopCheck, Stopped
from ptds_opt.model.result import OPTIMALITY_GAP
from ptds_opt.solving.budget import Budget
from ptds_opt.solving.incumbent import Incumbent

MAX_CUSTOMERS = 400

_FIRST_TRIAL = 0.85  # of the plan's makespan
_MAX_TRIALS = 40
_STEP = 0.004  # duals alone are not asked to split a gap finer than this
_SMALLEST_STEP, _LONGEST_STEP = 0.001, 0.02
_ELASTICITY = 3.5  # a cautious guess at the per cent of the fleet that one per cent more time saves
_ROUGH, _FINE = (0.4, 2e-3), (0.15, 5e-4)  # the share and precision to converge to
_ATTEMPTS = 3
_MAX_SLACK = 6  # in mean duals; with more, enumeration succeeds only on few customers
_POOL_BRANCHES = 1000
_SECONDS_WITHOUT_CUTS = 6.0  # up to 100 customers
_LONG_STEP_SHARE = 0.4  # of the time left; a long step that needs more for its cuts is given up
_RETREAT = 0.85  # of a step that was given up; the next is no longer
_TRIALS_LEFT = 5  # with time for so many like the last, the search tree takes the usual step


def tighten(best: Incumbent, budget: Budget, threads: int = 1) -> None:
    """Raise the lower bound until it meets the plan, the budget ends, or the memory does not suffice.

    Another thread may improve `best` meanwhile. Better plans found on the way are offered to it.
    """
    bound = StrongBound(best)
    bound.begin(budget)
    bound.branch(budget, threads)


class StrongBound:
    """First without cuts in pricing, which is quick but stalls, and then by branch, cut and price."""

    def __init__(self, best: Incumbent) -> None:
        self._best, self._allowance = best, memory_allowance(best.options.memory)
        self._tree: Tree | None = None
        self._longest_duty, self._whole = math.inf, Budget()
        self._step, self._longest_step, self._seconds = 0.0, _LONGEST_STEP, 0.0  # of the latest trial
        self._grain = 0.0
        self._fallback = 0.0  # the trial makespan to follow one that was given up
        self._patience = math.inf  # the seconds for which it may add cuts

    @property
    def can_branch(self) -> bool:
        return self._tree is not None and not self._best.closed and self._longest_step >= _SMALLEST_STEP / 4

    def begin(self, budget: Budget, whole: Budget | None = None) -> None:
        """Use duals and enumeration alone: to their end if time is short, or else while they are quick.

        `whole` is all the time for the bound, if `budget` is only its first turn.
        """
        best, size, whole = self._best, self._best.instance.size, whole or budget
        if not worth_trying(size, budget.remaining) or budget.expired or best.closed:
            return
        if not (graphs := duty_graphs(ProblemData.of(best.instance))):
            best.prove_infeasible(fleet_too_small(best.instance))
            return
        self._longest_duty = max(graph.longest_duty for graph in graphs) or 1.0
        seconds = _SECONDS_WITHOUT_CUTS * max(1.0, size / 100) ** 3
        will_branch, started = whole.remaining > 3 * _SECONDS_WITHOUT_CUTS, budget.elapsed
        stop_check = StopCheck(budget.part(seconds) if whole.remaining > 3 * seconds else budget, best)
        room = Room.within(self._allowance, size + 1)
        relaxation = Relaxation(graphs, room.labels, stop_check)
        with suppress(Stopped, OutOfReach):
            bound = _WithoutCuts(best, relaxation, self._longest_duty, room, stop_check)
            bound.raise_by_duals()
            bound.raise_by_enumeration(budget, persist=not will_branch)
        if will_branch and not best.closed:
            self._tree, self._grain = Tree(best, relaxation, self._allowance), graphs[0].grain()
            self._whole, self._seconds = whole, budget.elapsed - started

    def branch(self, budget: Budget, threads: int) -> None:
        """Decide ever greater trial makespans. Another call goes on where this one was stopped."""
        best, tree = self._best, self._tree
        while tree and self.can_branch and not budget.expired:
            if not tree.is_open:
                self._begin_trial(tree, max(budget.remaining, self._whole.remaining))
            started = budget.elapsed
            try:
                patience = Budget(self._patience - self._seconds)
                _refute(best, tree.search(budget, threads, patience), self._longest_duty)
            except (Stopped, OutOfReach):
                if budget.expired or best.closed:
                    return
                self._longest_step = max(self._step / 2, _STEP) if self._step > _STEP else self._step / 2
                retreat = best.lower_bound + _RETREAT * (tree.makespan - best.lower_bound)
                self._fallback = min(tree.easy_makespan, retreat)
                tree.abandon()
            finally:
                self._seconds += budget.elapsed - started

    def _begin_trial(self, tree: Tree, remaining: float) -> None:
        """Step further the more time is left for trials like the last. A long step may not branch."""
        floor, top = self._best.lower_bound, _top(self._best, self._longest_duty)
        step = _STEP * math.sqrt(remaining / max(self._seconds, 1e-3) / _TRIALS_LEFT)
        step = min(max(step, _STEP / 2), self._longest_step)
        if tree.branches > 1:
            step = min(step, _STEP * 0.6)
        trial = _next_trial(floor, step, top)
        if trial < self._fallback < top:  # the cuts make even a short step slow, so it should gain all it can
            trial, step = self._fallback, self._fallback / floor - 1
        self._fallback = 0.0
        if trial < top:
            trial = min(_on_grain(trial, floor, self._grain), top)
        self._step, self._seconds = min(step, trial / floor - 1) if floor else 0.0, 0.0
        self._patience = _LONG_STEP_SHARE * remaining if self._step > _STEP else math.inf
        tree.begin(trial, may_split=self._step <= _STEP)


def _next_trial(floor: float, step: float, top: float) -> float:
    return floor * (1 + step) if 0 < floor * (1 + 1.5 * step) < top else top


def _on_grain(trial: float, floor: float, grain: float) -> float:
    """Trials between two multiples of the grain admit the same trips, so the highest takes little longer."""
    if not 0 < grain < _LONGEST_STEP * trial:
        return trial
    return (
        max(round(trial / grain), math.floor(floor * (1 + OPTIMALITY_GAP) / grain) + 1) * grain * JUST_BELOW
    )


def _top(best: Incumbent, longest_duty: float) -> float:
    """The makespan whose refutation ends the work; it is positive while there is any."""
    return min(just_below(best), longest_duty)


def _refute(best: Incumbent, makespan: float, longest_duty: float) -> None:
    if makespan >= longest_duty:
        best.prove_infeasible(fleet_too_small(best.instance))
    else:
        best.raise_bound(makespan)


def worth_trying(size: int, seconds: float) -> bool:
    """A rough guess whether a first bound comes in time. If not, the core is of more use to the search."""
    return 0 < size <= MAX_CUSTOMERS and seconds >= 0.7 * (size / 200) ** 5


class _WithoutCuts:
    def __init__(
        self, best: Incumbent, relaxation: Relaxation, longest_duty: float, room: Room, stop_check: StopCheck
    ) -> None:
        self._best, self._relaxation, self._longest_duty = best, relaxation, longest_duty
        self._room, self._stop_check = room, stop_check

    def raise_by_duals(self) -> None:
        """Close in from below on the makespan at which the relaxation needs exactly the fleet."""
        best = self._best
        share = _FIRST_TRIAL if best.plan is not None else 1 / best.instance.size
        trial = max(best.lower_bound * (1 + _STEP), share * self._top())
        unrefuted, stride, excess = math.inf, 0.0, math.inf
        for _ in range(_MAX_TRIALS):
            trial = min(trial, self._top())
            refuted, multiple = self._try_duals(trial)
            guess = math.log(max(multiple, 0.1)) / _ELASTICITY
            if refuted:
                self._refute(trial)
                # Where the multiple hardly falls, the strides must grow.
                stride = max(guess, 2 * stride if multiple - 1 > 0.7 * excess else _STEP)
                excess = multiple - 1
            else:
                stride = min(2.5 * guess, 3 * min(stride, 0.0), -_STEP)
                unrefuted, excess = trial, math.inf
            floor, aim = best.lower_bound, trial * math.exp(min(max(stride, -1.0), 1.0))
            if unrefuted <= floor * (1 + 2 * _STEP):
                return
            inside = floor * (1 + _STEP / 2) < aim < unrefuted / (1 + _STEP / 2)
            trial = aim if inside else (floor + unrefuted) / 2

    def raise_by_enumeration(self, budget: Budget, persist: bool) -> None:
        """Decide trial makespans exactly. Each takes longer than the last, and more so after a long step.

        With `persist`, a pool that is too large is followed by a shorter step.
        """
        best, step, seconds = self._best, 2 * _STEP, 0.0
        while step >= _SMALLEST_STEP and seconds < budget.remaining:
            floor, top, started = best.lower_bound, self._top(), budget.elapsed
            trial = _next_trial(floor, step, top)
            try:
                fullness = self._decide(trial)
            except OutOfReach:
                step = min(step, trial / floor - 1) / 3 if floor and persist else 0.0
            else:
                step *= 2 if fullness < 0.005 else 1 if fullness < 0.1 else 0.5
            seconds = budget.elapsed - started

    def _top(self) -> float:
        top = _top(self._best, self._longest_duty)
        self._stop_check.poll()
        return top

    def _refute(self, makespan: float) -> None:
        _refute(self._best, makespan, self._longest_duty)

    def _estimate(self, trial: float) -> Estimate:
        """Converge roughly, and forbid cycles for as long as that brings a refutation much nearer."""
        estimate, shortfall = self._relaxation.converge(trial, *_ROUGH), math.inf
        while estimate.low <= 1 and 1 - estimate.low < 0.8 * shortfall and self._relaxation.forbid_cycles():
            estimate, shortfall = self._relaxation.converge(trial, *_ROUGH), 1 - estimate.low
        return estimate

    def _try_duals(self, trial: float) -> tuple[bool, float]:
        """Whether duals alone refute the makespan, and about what multiple of the fleet it needs."""
        for attempt in range(_ATTEMPTS):
            low, high = self._estimate(trial)
            if low <= 1:
                break
            # What the duals have to spare is first spent on a quicker proof.
            coarseness = 0.0 if attempt else min(3 * (low - 1), 0.6)
            if self._relaxation.certify(trial, coarseness).slack < 0:
                return True, high
        return False, high

    def _decide(self, trial: float) -> float:
        """Refute the makespan or find the best plan within it. Returns the share of memory that this took."""
        size = self._best.instance.size
        if (1 - self._estimate(trial).high) * size > _MAX_SLACK and size > FEW_CUSTOMERS:
            raise OutOfReach
        for _ in range(_ATTEMPTS):
            _, high = self._relaxation.converge(trial, *_FINE)
            certificate = self._relaxation.certify(trial)
            if certificate.slack < 0:
                self._refute(trial)
                return 0.0
            if certificate.slack < 1.2 * (1 - high) + 1e-3:  # exact pricing held no surprise
                break
        completions = (pricer.completions(certificate.duals, trial) for pricer in self._relaxation.pricers)
        pool = Pool(completions, certificate, self._room, self._stop_check)
        self._refute(pool.exhaust(self._best, self._relaxation.vehicles, _POOL_BRANCHES))
        return pool.fullness
