"""The choice of trial makespans. Each one that is refuted becomes the lower bound."""

import math
from contextlib import suppress

import numpy as np

from heuristics.kernels.problem import as_problem
from milp.bounds.branching import partition
from milp.bounds.limits import Interrupted, TooLarge, Watch
from milp.bounds.network import networks
from milp.bounds.pool import Pool
from milp.bounds.relaxation import Certificate, Relaxation
from milp.instant import fleet_too_small
from ptds_opt.model.budget import Budget
from ptds_opt.model.incumbent import Incumbent

MAX_CUSTOMERS = 400
_JUST_BELOW = 1 - 1e-8
_MAX_TRIALS = 40
_SMALLEST_STEP = 1e-3
_STEP = 4e-3
_ELASTICITY = 2.8
_GROWTH = 1
_ROUGH, _FINE = 0.2, 0.04
_NEAR = 0.05


def tighten(best: Incumbent, budget: Budget) -> None:
    """Raise the lower bound until it meets the plan, the budget ends, or no more progress is likely.

    Another thread may improve `best` meanwhile. Better plans found on the way are offered to it.
    """
    if not 0 < best.instance.size <= MAX_CUSTOMERS:
        return
    watch = Watch(best, budget)
    with suppress(Interrupted, TooLarge):
        watch.poll()
        fleets = networks(as_problem(best.instance))
        if not fleets:
            best.prove_infeasible(fleet_too_small(best.instance))
            return
        ladder = _Ladder(best, Relaxation(fleets, watch), watch)
        ladder.climb_by_prizes()
        ladder.climb_by_enumeration()


class _Ladder:
    def __init__(self, best: Incumbent, relaxation: Relaxation, watch: Watch) -> None:
        self._best, self._relaxation, self._watch = best, relaxation, watch
        self._longest_day = max(pricer.network.longest_day for pricer in relaxation.pricers) or 1.0

    @property
    def _top(self) -> float:
        """Refuting this makespan ends the work."""
        return min(self._best.makespan * _JUST_BELOW, self._longest_day)

    def _refute(self, makespan: float) -> None:
        if makespan >= self._longest_day:
            self._best.prove_infeasible(fleet_too_small(self._best.instance))
        else:
            self._best.raise_bound(makespan)

    def climb_by_prizes(self) -> None:
        """Close in on the makespan at which the relaxation needs exactly the fleet, from below if possible."""
        best = self._best
        trial = max(
            1.05 * best.lower_bound, 0.85 * self._top if best.plan else self._top / best.instance.size
        )
        ceiling, stride, excess = math.inf, 0.0, math.inf
        for _ in range(_MAX_TRIALS):
            trial = min(trial, self._top)
            self._watch.poll()
            certificate, multiple = self._relaxation.examine(trial, _ROUGH)
            if abs(multiple - 1) < _NEAR:
                self._relaxation.forbid_cycles()
            guess = math.log(max(multiple, 0.1)) / _ELASTICITY
            if certificate.slack < 0:
                self._refute(trial)
                # Where the multiple hardly falls, the strides must grow.
                stride = max(guess, 2 * stride if multiple - 1 > 0.7 * excess else _STEP)
                excess = multiple - 1
            else:
                stride = min(1.5 * guess, 3 * min(stride, 0.0), -_STEP)
                ceiling, excess = trial, math.inf
            low, aim = best.lower_bound, trial * math.exp(min(max(stride, -1.0), 1.0))
            if ceiling <= low * (1 + 1.5 * _STEP):
                return
            trial = aim if low * (1 + _STEP / 2) < aim < ceiling / (1 + _STEP / 2) else (low + ceiling) / 2

    def climb_by_enumeration(self) -> None:
        """Decide trial makespans exactly. The work grows steeply with each step, so steps follow the last cost."""
        best, step = self._best, 2 * _STEP
        while step >= _SMALLEST_STEP:
            trial, top = best.lower_bound * (1 + step), self._top
            self._watch.poll()
            if trial * (1 + step / 2) >= top or trial == 0:
                trial = top
            try:
                fullness = self._decide(trial)
            except TooLarge:
                step = min(step, trial / best.lower_bound - 1) / 3 if best.lower_bound else 0.0
            else:
                step *= 2 if fullness < 0.005 else 1 if fullness < 0.2 else 0.5

    def _decide(self, trial: float) -> float:
        """Refute the makespan or find the best plan within it. Returns the share of the memory that this took."""
        certificate, _ = self._relaxation.examine(trial, _ROUGH if _GROWTH else _FINE)
        for k in range(_GROWTH):
            if certificate.slack < 0:
                break
            self._relaxation.forbid_cycles()
            certificate, _ = self._relaxation.examine(trial, _FINE if k == _GROWTH - 1 else _ROUGH)
        if certificate.slack < 0:
            self._refute(trial)
            return 0.0
        pool = Pool(self._relaxation.pricers, certificate, self._watch)
        self._exhaust(pool, certificate)
        return pool.fullness

    def _exhaust(self, pool: Pool, certificate: Certificate) -> None:
        """Take better and better plans from the pool, until it has none."""
        vehicles = np.array([pricer.network.vehicles for pricer in self._relaxation.pricers])
        while True:
            makespan = min(certificate.makespan, self._top)
            found = partition(pool.within(makespan), certificate.prizes, vehicles, self._watch)
            if found is None:
                self._refute(makespan)
                return
            self._best.offer(pool.plan(self._best.instance, found))
            if self._top >= makespan:
                raise TooLarge  # the plan passes a limit by less than the margin for rounding
