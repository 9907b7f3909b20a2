"""The choice of trial makespans. Each one that is refuted becomes the lower bound."""

import math
from contextlib import suppress

from heuristics.kernels.problem import as_problem
from milp.bounds.branching import partition
from milp.bounds.limits import Interrupted, OutOfReach, Watch
from milp.bounds.network import Network, networks
from milp.bounds.pool import Pool
from milp.bounds.relaxation import Certificate, Estimate, Relaxation
from milp.instant import fleet_too_small
from ptds_opt.model.budget import Budget
from ptds_opt.model.incumbent import Incumbent

MAX_CUSTOMERS = 400

_JUST_BELOW = 1 - 1e-8
_FIRST_TRIAL = 0.85  # of the plan's makespan
_MAX_TRIALS = 40
_STEP = 0.004  # prizes alone are not asked to split a gap finer than this
_SMALLEST_STEP = 0.001
_ELASTICITY = 3.5  # a cautious guess at the per cent of the fleet that one per cent more time saves
_ROUGH, _FINE = (0.4, 2e-3), (0.15, 5e-4)  # the share and precision to converge to
_ATTEMPTS = 3
_MAX_SLACK = 6  # in mean prizes; with more, enumeration succeeds only on few customers
_FEW_CUSTOMERS = 40


def tighten(best: Incumbent, budget: Budget) -> None:
    """Raise the lower bound until it meets the plan, the budget ends, or no more progress is likely.

    Another thread may improve `best` meanwhile. Better plans found on the way are offered to it.
    """
    if not worth_trying(best.instance.size, budget.remaining):
        return
    watch = Watch(best, budget)
    with suppress(Interrupted, OutOfReach):
        watch.poll()
        if fleets := networks(as_problem(best.instance)):
            ladder = _Ladder(best, fleets, watch)
            ladder.climb_by_prizes()
            ladder.climb_by_enumeration(budget)
        else:
            best.prove_infeasible(fleet_too_small(best.instance))


def worth_trying(size: int, seconds: float) -> bool:
    """A rough guess whether a first bound comes in time. If not, the core is of more use to the search."""
    return 0 < size <= MAX_CUSTOMERS and seconds >= 0.7 * (size / 200) ** 5


class _Ladder:
    def __init__(self, best: Incumbent, fleets: list[Network], watch: Watch) -> None:
        self._best, self._watch = best, watch
        self._relaxation = Relaxation(fleets, watch)
        self._longest_day = max(fleet.longest_day for fleet in fleets) or 1.0

    def climb_by_prizes(self) -> None:
        """Close in from below on the makespan at which the relaxation needs exactly the fleet."""
        best = self._best
        share = _FIRST_TRIAL if best.plan is not None else 1 / best.instance.size
        trial = max(best.lower_bound * (1 + _STEP), share * self._top())
        ceiling, stride, excess = math.inf, 0.0, math.inf
        for _ in range(_MAX_TRIALS):
            trial = min(trial, self._top())
            refuted, multiple = self._try_prizes(trial)
            guess = math.log(max(multiple, 0.1)) / _ELASTICITY
            if refuted:
                self._refute(trial)
                # Where the multiple hardly falls, the strides must grow.
                stride = max(guess, 2 * stride if multiple - 1 > 0.7 * excess else _STEP)
                excess = multiple - 1
            else:
                stride = min(2.5 * guess, 3 * min(stride, 0.0), -_STEP)
                ceiling, excess = trial, math.inf
            floor, aim = best.lower_bound, trial * math.exp(min(max(stride, -1.0), 1.0))
            if ceiling <= floor * (1 + 2 * _STEP):
                return
            inside = floor * (1 + _STEP / 2) < aim < ceiling / (1 + _STEP / 2)
            trial = aim if inside else (floor + ceiling) / 2

    def climb_by_enumeration(self, budget: Budget) -> None:
        """Decide trial makespans exactly. Each takes longer than the last, and more so after a long step."""
        best, step, seconds = self._best, 2 * _STEP, 0.0
        while step >= _SMALLEST_STEP and seconds < budget.remaining:
            floor, top, started = best.lower_bound, self._top(), budget.elapsed
            trial = floor * (1 + step) if 0 < floor * (1 + 1.5 * step) < top else top
            try:
                fullness = self._decide(trial)
            except OutOfReach:
                step = min(step, trial / floor - 1) / 3 if floor else 0.0
            else:
                step *= 2 if fullness < 0.005 else 1 if fullness < 0.1 else 0.5
            seconds = budget.elapsed - started

    def _top(self) -> float:
        """The makespan whose refutation ends the work; it is positive while there is any."""
        top = min(self._best.makespan * _JUST_BELOW, self._longest_day)
        self._watch.poll()
        return top

    def _refute(self, makespan: float) -> None:
        if makespan >= self._longest_day:
            self._best.prove_infeasible(fleet_too_small(self._best.instance))
        else:
            self._best.raise_bound(makespan)

    def _estimate(self, trial: float) -> Estimate:
        """Converge roughly, and forbid cycles for as long as that brings a refutation much nearer."""
        estimate, shortfall = self._relaxation.converge(trial, *_ROUGH), math.inf
        while estimate.low <= 1 and 1 - estimate.low < 0.8 * shortfall and self._relaxation.forbid_cycles():
            estimate, shortfall = self._relaxation.converge(trial, *_ROUGH), 1 - estimate.low
        return estimate

    def _try_prizes(self, trial: float) -> tuple[bool, float]:
        """Whether prizes alone refute the makespan, and about what multiple of the fleet it needs."""
        for attempt in range(_ATTEMPTS):
            low, high = self._estimate(trial)
            if low <= 1:
                break
            # What the prizes have to spare is first spent on a quicker proof.
            coarseness = 0.0 if attempt else min(3 * (low - 1), 0.6)
            if self._relaxation.certify(trial, coarseness).slack < 0:
                return True, high
        return False, high

    def _decide(self, trial: float) -> float:
        """Refute the makespan or find the best plan within it. Returns the share of memory that this took."""
        size = self._best.instance.size
        if (1 - self._estimate(trial).high) * size > _MAX_SLACK and size > _FEW_CUSTOMERS:
            raise OutOfReach
        for _ in range(_ATTEMPTS):
            _, high = self._relaxation.converge(trial, *_FINE)
            certificate = self._relaxation.certify(trial)
            if certificate.slack < 0:
                self._refute(trial)
                return 0.0
            if certificate.slack < 1.2 * (1 - high) + 1e-3:  # exact pricing held no surprise
                break
        pool = Pool(self._relaxation.pricers, certificate, self._watch)
        self._exhaust(pool, certificate)
        return pool.fullness

    def _exhaust(self, pool: Pool, certificate: Certificate) -> None:
        """Take better and better plans from the pool, until it has none."""
        makespan = min(certificate.makespan, self._top())
        while found := partition(
            pool.within(makespan), certificate.prizes, self._relaxation.vehicles, self._watch
        ):
            self._best.offer(pool.plan(self._best.instance, found))
            if self._top() >= makespan:
                raise OutOfReach  # the plan passes a limit by less than the margin for rounding
            makespan = self._top()
        self._refute(makespan)
