"""One branch of the search tree: add cuts and fix arcs until it is refuted, enumerated or split."""

import itertools
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from milp.bounds.column_generation.branch_and_price.branching import split
from milp.bounds.column_generation.branch_and_price.cut_pricing import BROAD, CAREFUL, EXACT, QUICK
from milp.bounds.column_generation.branch_and_price.duty_lp import visits_of
from milp.bounds.column_generation.branch_and_price.generation import Branch, Generation, Means, Trial
from milp.bounds.column_generation.pool import Pool, just_below
from milp.bounds.column_generation.relaxation import Certificate
from milp.common.partitioning.separation import violated_by_cycles, violated_cuts
from milp.common.stopping import OutOfReach
from ptds_opt.solving.incumbent import Incumbent

_CUTS_PER_ROUND = 50
_ROUNDS_PER_CHECK = 3
_MAX_CUTS = 400
_LEAST_PROGRESS = 0.025  # cutting ends when less than this share of the slack goes between two checks
_MANY_LABELS = 500_000  # or once exact pricing takes this many
_UNDERSTATED = 1.2  # exact pricing leaves about this multiple of the slack that guesses do
_TRY_AGAIN = 0.8  # enumeration is tried again once the slack has shrunk to this share
_NEARLY_LEAST = 1.5  # a slack that can be enumerated is not refined if within this multiple of the guess
_COSTLY_LABELS = 120_000
_LAST_TRY = 1.5  # before a split, enumeration is tried at this multiple of the usual slack
# Where a few far customers alone need a whole vehicle type, the slack stays at 0 and no other has a dual.
# Cuts then show no progress until they refute the branch, so they get a number of rounds for each customer.
_FLAT, _FLAT_ROUNDS = 1e-5, 0.4
_NOTHING = 1e-7  # as a slack, to the LP
_POOL_PARTIALS = 1 << 21
_POOL_BRANCHES, _COSTLY_POOL_BRANCHES = 60, 1000


@dataclass
class Enumerable:
    """The slack below which enumeration is worth a try, as learnt from the tries so far."""

    slack: float

    def admits(self, slack: float) -> bool:
        return slack <= self.slack

    def succeeded(self, slack: float, fullness: float) -> None:
        self.slack = max(self.slack, slack * min(1.5, (0.5 / max(fullness, 1e-9)) ** 0.15))

    def failed(self, slack: float) -> None:
        if slack > _FLAT:  # otherwise the duals were at fault, and not the size of the slack
            self.slack = min(self.slack, 0.8 * slack)


class Node:
    """`branch` follows the work, so that it can be taken up again after a stop."""

    def __init__(self, best: Incumbent, trial: Trial, branch: Branch, enumerable: Enumerable) -> None:
        self.branch = branch
        self.slack = math.inf  # the latest guess
        self._best, self._trial, self._enumerable = best, trial, enumerable
        self._rng = np.random.default_rng(branch.depth)

    def solve(self, means: Means) -> list[Branch]:
        """The branches in which to go on looking: none if it holds no better plan within the trial."""
        generation = Generation(self._trial, self.branch, means)
        settled_at = checked_at = math.inf
        last_round = False

        def is_promising(slack: float) -> bool:
            may_enumerate = self._enumerable.admits(_UNDERSTATED * slack) and slack < _TRY_AGAIN * settled_at
            return (may_enumerate and slack > _FLAT) or slack < -_NOTHING

        for count in itertools.count(1):
            generation.converge(QUICK, CAREFUL)
            # Those guesses miss whole kinds of duty, so nothing is decided without a broader one.
            is_due = count % _ROUNDS_PER_CHECK == 0
            if is_due or last_round or is_promising(1 - generation.solution.multiple):
                generation.converge(QUICK, CAREFUL, BROAD)
            self.branch, slack = generation.branch, 1 - generation.solution.multiple
            self.slack = slack
            self._offer_if_whole(generation)
            if just_below(self._best) < self._trial.makespan:
                return [self.branch]
            if is_due and (slack > _FLAT or count > _FLAT_ROUNDS * len(self._trial.with_dual)):
                last_round |= slack + _NOTHING > (1 - _LEAST_PROGRESS) * checked_at
                checked_at = slack
            if last_round and not (self._trial.may_split or self._enumerable.admits(slack / _LAST_TRY)):
                break
            if last_round or is_promising(slack):
                if self._settle(generation, means, _LAST_TRY if last_round else 1.0):
                    return []
                settled_at = max(slack, 0.0)
                if last_round or generation.labels > _MANY_LABELS:
                    break
            if means.patience.expired:
                break
            last_round = not self._tighten(generation)
        self.branch = generation.branch
        if not self._trial.may_split:
            raise OutOfReach
        if (children := split(generation, self._trial, means)) or self._settle(
            generation, means, daring=math.inf
        ):
            return children
        raise OutOfReach

    def _settle(self, generation: Generation, means: Means, daring: float) -> bool:
        """Say whether duals or enumeration settle the branch. If not, they will have fixed some arcs.

        Enumeration is tried up to `daring` times the usual slack.
        """
        nearly_least = max(min(self._enumerable.slack, _NEARLY_LEAST * (1 - generation.solution.multiple)), 0)
        certificate = _certify(
            generation,
            lambda slack: slack < (self._enumerable.slack if _is_costly(generation) else nearly_least),
        )
        could_shrink = _is_costly(generation) and nearly_least < certificate.slack < self._enumerable.slack
        if self._enumerate(generation, certificate, means, daring):
            return True
        if not could_shrink:
            return False
        certificate = _certify(generation, lambda slack: slack < min(nearly_least, self._enumerable.slack))
        return self._enumerate(generation, certificate, means, daring)

    def _enumerate(
        self, generation: Generation, certificate: Certificate, means: Means, daring: float
    ) -> bool:
        self.branch = generation.branch
        if certificate.slack < 0:
            return True
        try:
            completions = generation.fix_arcs(certificate)
        except OutOfReach:
            return False
        room, branches = means.room, sys.maxsize
        if daring < math.inf:
            if _is_costly(generation):
                daring, branches = _LAST_TRY, _COSTLY_POOL_BRANCHES
            else:
                room, branches = room._replace(partials=min(room.partials, _POOL_PARTIALS)), _POOL_BRANCHES
            if not self._enumerable.admits(certificate.slack / daring):
                return False
        try:
            pool = Pool(completions, certificate, room, means.stop_check)
            pool.exhaust(self._best, self._trial.vehicles, branches, generation.lp.cuts.whole, means.team)
        except OutOfReach:
            self._enumerable.failed(certificate.slack)
            return False
        self._enumerable.succeeded(certificate.slack, pool.fullness)
        return True

    def _tighten(self, generation: Generation) -> bool:
        """Forbid the cycles that the LP uses and add the cuts that it violates. Says if there were any."""
        lp, solution = generation.lp, generation.solution
        used = solution.usage > 1e-6
        trips, duties = lp.columns.take(used).trips()
        lp.drop_cuts(solution.cut_duals <= 0)
        most = min(_CUTS_PER_ROUND, _MAX_CUTS - lp.cuts.whole.size)
        if most <= 0:
            return generation.forbid_cycles()
        visits, usage = visits_of(trips, len(solution.duals)), solution.usage[used][duties]
        cuts = violated_by_cycles(visits, usage).joined(violated_cuts(visits, usage, most, self._rng))
        if cuts.size:
            limited, replaced = lp.cuts.widened_for(cuts, trips)
            lp.drop_cuts(replaced)
            lp.add_cuts(limited)
        return generation.forbid_cycles() or cuts.size > 0

    def _offer_if_whole(self, generation: Generation) -> None:
        trial = self._trial
        columns = generation.lp.columns.take(generation.solution.usage > 0.5)
        fits = (np.bincount(columns.types, minlength=len(trial.vehicles)) <= trial.vehicles).all()
        if fits and (visits_of(columns.paths, len(trial.with_dual)).sum(axis=0)[1:] == 1).all():
            trips, duties = columns.trips()
            self._best.offer(
                trial.graphs[0].reach.problem.to_plan(
                    (trial.graphs[kind].type, [trip[trip > 0].tolist() for trip in trips[duties == duty]])
                    for duty, kind in enumerate(columns.types)
                )
            )


def _is_costly(generation: Generation) -> bool:
    """Whether a few more rounds of exact pricing would take longer than a large pool does."""
    return generation.labels > _COSTLY_LABELS


def _certify(generation: Generation, is_enough: Callable[[float], bool]) -> Certificate:
    """Price exactly. If the labels outgrow their room, give up the half of the cuts that remember most."""
    while True:
        try:
            generation.converge(QUICK, CAREFUL, BROAD, EXACT, is_enough=is_enough)
        except OutOfReach:
            sizes = generation.lp.cuts.memory.sum(axis=(1, 2))
            if not len(sizes):
                raise
            generation.lp.drop_cuts(sizes >= np.median(sizes))
        else:
            if generation.certificate is None:
                raise OutOfReach
            return generation.certificate
