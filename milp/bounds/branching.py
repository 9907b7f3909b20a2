"""Branch-and-cut on a pool of days: a partition of the customers, or a proof that the pool has none."""

from typing import NamedTuple

import numpy as np

from heuristics.kernels.problem import Flags, Ints
from milp.bounds.kernels.partitioning import GAVE_UP, appraise, find_partition, weigh_triples
from milp.bounds.limits import OutOfReach, Watch
from milp.bounds.master import Master, Solution
from milp.bounds.network import ROUNDING
from milp.bounds.pool import Days
from ptds_opt.model.instance import Floats

_DAYS_PER_SLICE = 200_000
_DAYS_PER_ROUND = 150
_CUTS_PER_ROUND = 30
_CUTS_PER_CUSTOMER = 4  # in one round
_MAX_CUTS = 250
_LEAST_VIOLATION = 0.03
_LEAST_PROGRESS = 0.04  # the share of the slack that a round of cuts must remove
_SEARCHABLE = 20_000  # days; trying every combination is attempted from here, and after each halving
_SEARCH_EFFORT = 10_000_000
_MAX_PRIZE = 10.0  # the cost of missing a customer, which keeps the LP feasible
_MAX_BRANCHES = 1000
_MAX_WAITING_DAYS = 4_000_000


class Branch(NamedTuple):
    days: Days
    promising: Flags  # the days with which its LP starts
    cuts: Ints  # triples of customers, of which at most one day can hold two


def partition(days: Days, prizes: Floats, vehicles: Ints, watch: Watch) -> Days | None:
    """Days that serve every customer once with the vehicles at hand, if there are any.

    `prizes` only choose where to start. Raises OutOfReach if the question stays open.
    """
    nodes = len(prizes)
    branches = [Branch(days, _best_days(days, prizes, watch), np.zeros((0, 3), np.int64))]
    for _ in range(_MAX_BRANCHES):
        found = _Node(branches.pop(), vehicles, nodes, watch).solve()
        if isinstance(found, Days):
            return found
        branches += found
        if not branches:
            return None
        if sum(len(branch.days.sets) for branch in branches) > _MAX_WAITING_DAYS:
            break
    raise OutOfReach


class _Node:
    """Solves one branch. Its LP holds a few of the days, and the rest are priced by inspection."""

    def __init__(self, branch: Branch, vehicles: Ints, nodes: int, watch: Watch) -> None:
        self._days, self._cuts = branch.days, branch.cuts
        self._vehicles, self._nodes, self._watch = vehicles, nodes, watch
        self._master = Master(nodes, vehicles, watch)
        self._master.confine_prizes(np.full(nodes, -_MAX_PRIZE), np.full(nodes, _MAX_PRIZE))
        self._master.add_cuts(np.zeros((len(self._cuts), 0)))
        self._columns, self._visits = np.zeros(0, np.int64), np.zeros((0, nodes))
        self._add_columns(np.flatnonzero(branch.promising))

    def solve(self) -> Days | list[Branch]:
        """A partition, or the branches in which to go on looking: none if there is no partition."""
        searched, last_slack = 2 * _SEARCHABLE, np.inf
        while True:
            solution, losses, slack = self._solve_lp()
            if slack < 0:
                return []
            in_use = solution.usage > 1e-6
            used, usage = self._days.take(self._columns[in_use]), solution.usage[in_use]
            losses = self._discard(losses, slack)
            if len(losses) < searched / 2:
                searched = len(losses)
                if (found := self._try_all(losses, slack)) is not None:
                    return found
            self._drop_cuts(solution.penalties <= 0)
            stalled = slack > (1 - _LEAST_PROGRESS) * last_slack or len(self._cuts) >= _MAX_CUTS
            if stalled or not self._add_cuts(used.visits(self._nodes), usage):
                return self._split(used, usage, solution.prizes)
            last_slack = slack

    def _solve_lp(self) -> tuple[Solution, Floats, float]:
        """The solution, what each day loses against its fleet's best, and what a plan may lose."""
        while True:
            solution = self._master.solve()
            worth = _worth(self._days, solution.prizes, self._cuts, solution.penalties, self._watch)
            fleets = self._days.fleets
            earnings = np.array(
                [worth.max(initial=0.0, where=fleets == f) for f in range(len(self._vehicles))]
            )
            needed = solution.prizes.sum() - solution.penalties.sum()
            size = np.abs(solution.prizes).sum() + solution.penalties.sum()
            slack = float(earnings @ self._vehicles - needed + ROUNDING * size)
            gains = worth - solution.earnings[fleets]
            gains[self._columns] = 0.0
            entering = np.flatnonzero(gains > 1e-7)
            nearly_least = slack < 1.05 * (1 - solution.multiple)
            if slack < 0 or nearly_least or not len(entering):
                return solution, earnings[fleets] - worth, slack
            self._add_columns(_greatest(gains, entering, _DAYS_PER_ROUND))

    def _add_columns(self, rows: Ints) -> None:
        days = self._days.take(rows)
        visits = days.visits(self._nodes)
        self._master.add_days(visits, days.fleets, _in_cuts(visits, self._cuts))
        self._columns, self._visits = np.r_[self._columns, rows], np.vstack([self._visits, visits])

    def _discard(self, losses: Floats, slack: float) -> Floats:
        """Forget the days that lose more than a plan may, thin the LP, and return the other losses."""
        kept = losses <= slack
        in_lp = losses[self._columns]
        limit = 2 * (self._nodes + len(self._cuts))
        staying = in_lp <= min(slack, np.sort(in_lp)[:limit].max(initial=0.0) + 1e-7)
        self._master.drop_days(~staying)
        self._columns, self._visits = (np.cumsum(kept) - 1)[self._columns[staying]], self._visits[staying]
        self._days = self._days.take(kept)
        return losses[kept]

    def _try_all(self, losses: Floats, slack: float) -> Days | list[Branch] | None:
        """What `solve` returns, or None if trying every combination takes too long."""
        order = np.argsort(losses)
        days, chosen = self._days.take(order), np.zeros(self._nodes, np.int64)
        count = find_partition(
            chosen,
            days.sets,
            losses[order],
            days.fleets,
            self._vehicles.copy(),
            self._nodes,
            slack,
            _SEARCH_EFFORT,
        )
        if count == GAVE_UP:
            return None
        return days.take(chosen[:count]) if count else []

    def _drop_cuts(self, dropped: Flags) -> None:
        self._master.drop_cuts(dropped)
        self._cuts = self._cuts[~dropped]

    def _add_cuts(self, visits: Floats, usage: Floats) -> bool:
        """Add subset-row cuts that the LP violates."""
        weights, thirds = np.zeros((self._nodes,) * 2), np.zeros((self._nodes,) * 2, np.int64)
        weigh_triples(weights, thirds, visits, usage, _together(visits, usage))
        pairs = np.argwhere(weights > 1 + _LEAST_VIOLATION)
        uses = [0] * self._nodes
        cuts: list[tuple[int, int, int]] = []
        for first, second in pairs[np.argsort(-weights[tuple(pairs.T)])][: 20 * _CUTS_PER_ROUND].tolist():
            triple = first, second, int(thirds[first, second])
            if len(cuts) < _CUTS_PER_ROUND and all(uses[node] < _CUTS_PER_CUSTOMER for node in triple):
                cuts.append(triple)
                for node in triple:
                    uses[node] += 1
        if cuts:
            self._master.add_cuts(_in_cuts(self._visits, np.array(cuts)).T)
            self._cuts = np.vstack([self._cuts, cuts])
        return bool(cuts)

    def _split(self, used: Days, usage: Floats, prizes: Floats) -> Days | list[Branch]:
        """Two customers share a vehicle or do not (Ryan and Foster), or one has the first fleet or not."""
        days, visits = self._days, used.visits(self._nodes)
        whole = usage > 0.5
        fits = (np.bincount(used.fleets[whole], minlength=len(self._vehicles)) <= self._vehicles).all()
        if fits and (visits[whole, 1:].sum(axis=0) == 1).all():
            return used.take(whole)
        shares = _together(visits, usage)
        # The diagonal stands for the choice of fleet.
        np.fill_diagonal(shares, np.einsum("dn,d->n", visits, usage * (used.fleets == 0)))
        weight = np.abs(prizes) + 1e-9
        doubt = np.triu(np.minimum(shares, 1 - shares) * np.outer(weight, weight))
        promising = np.zeros(len(days.sets), np.bool_)
        promising[self._columns] = True
        for choice in np.argsort(-doubt, axis=None)[: self._nodes]:
            first, second = divmod(int(choice), self._nodes)
            one, other = days.serve(first), days.serve(second)
            if first == second:
                sides = ~one | (days.fleets == 0), ~one | (days.fleets != 0)
            else:
                sides = ~(one & other), one == other
            if first and not sides[0].all() and not sides[1].all():
                return [Branch(days.take(side), promising[side], self._cuts) for side in sides]
        raise OutOfReach


def _best_days(days: Days, prizes: Floats, watch: Watch) -> Flags:
    worth = _worth(days, prizes, np.zeros((0, 3), np.int64), np.zeros(0), watch)
    best = np.zeros(len(worth), np.bool_)
    for fleet in range(days.fleets.max(initial=0) + 1):
        best[_greatest(worth, np.flatnonzero(days.fleets == fleet), 4 * len(prizes))] = True
    return best


def _greatest(values: Floats, rows: Ints, count: int) -> Ints:
    return rows[np.argpartition(-values[rows], count)[:count]] if len(rows) > count else rows


def _worth(days: Days, prizes: Floats, cuts: Ints, penalties: Floats, watch: Watch) -> Floats:
    active = np.flatnonzero(penalties)
    members = np.zeros((len(prizes), 64 * ((len(active) + 63) // 64)), np.bool_)
    members[cuts[active].T, np.arange(len(active))] = True
    cuts_of = np.packbits(members, axis=1, bitorder="little").view("<i8").astype(np.int64)
    worth = np.empty(len(days.sets))
    for first in range(0, len(worth), _DAYS_PER_SLICE):
        watch.poll()
        rows = slice(first, first + _DAYS_PER_SLICE)
        appraise(worth[rows], days.sets[rows], prizes, cuts_of, penalties[active])
    return worth


def _together(visits: Floats, usage: Floats) -> Floats:
    return np.einsum("di,dj->ij", visits * usage[:, None], visits)


def _in_cuts(visits: Floats, cuts: Ints) -> Floats:
    return (visits[:, cuts].sum(axis=2) >= 2).astype(float)
