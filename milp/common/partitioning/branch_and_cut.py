"""Branch-and-cut on a pool of duties: a partition of the customers, or a proof that the pool has none."""

from functools import partial

import numpy as np

from heuristics.kernels.problem import Flags, Ints
from milp.common.partitioning.cuts import Cuts
from milp.common.partitioning.duties import Duties
from milp.common.partitioning.kernels import GAVE_UP, find_partition
from milp.common.partitioning.pool_lp import Branch, PoolLp
from milp.common.partitioning.separation import together, violated_cuts
from milp.common.stopping import OutOfReach, StopCheck
from milp.common.team import ALONE, Team
from ptds_opt.model.instance import Floats

_CUTS_PER_ROUND = 30
_MAX_CUTS = 250
_LEAST_PROGRESS = 0.04  # the share of the slack that a round of cuts must remove
_SEARCHABLE = 20_000  # duties; trying every combination is attempted from here, and after each halving
_SEARCH_EFFORT = 10_000_000


def partition(
    duties: Duties,
    duals: Floats,
    vehicles: Ints,
    stop_check: StopCheck,
    max_branches: int = 1000,
    max_waiting: int = 4_000_000,
    cuts: Cuts | None = None,
    team: Team = ALONE,
) -> Duties | None:
    """Duties that serve every customer once with the vehicles at hand, if there are any.

    `duals` only choose where to start. Given `cuts` to start with, it also looks for cuts on more than three
    customers. Raises OutOfReach if the question stays open.
    """
    nodes = len(duals)
    branches = [Branch.root(duties, duals, stop_check, cuts)]
    rng = None if cuts is None else np.random.default_rng(0)

    def solve(branch: Branch) -> Duties | list[Branch]:
        return _Node(branch, vehicles, nodes, stop_check).solve(rng)

    while max_branches > 0:
        branches, deepest = branches[: -team.threads], branches[-team.threads :]
        max_branches -= len(deepest)
        for found in team.share([partial(solve, branch) for branch in deepest]):
            if isinstance(found, Duties):
                return found
            branches += found
        if not branches:
            return None
        if sum(len(branch.duties.sets) for branch in branches) > max_waiting:
            break
    raise OutOfReach


class _Node(PoolLp):
    """Solves one branch."""

    def solve(self, rng: np.random.Generator | None) -> Duties | list[Branch]:
        """A partition, or the branches in which to go on looking: none if there is no partition."""
        searched, last_slack = 2 * _SEARCHABLE, np.inf
        while True:
            solution, reduced_costs, slack = self.price()
            if slack < 0:
                return []
            in_use = solution.usage > 1e-6
            used, usage = self._duties.take(self._columns[in_use]), solution.usage[in_use]
            reduced_costs = self._discard(reduced_costs, slack)
            if len(reduced_costs) < searched / 2:
                searched = len(reduced_costs)
                if (found := self._try_all(reduced_costs, slack)) is not None:
                    return found
            self._drop_cuts(solution.cut_duals <= 0)
            stalled = slack > (1 - _LEAST_PROGRESS) * last_slack or self._cuts.size >= _MAX_CUTS
            if stalled or not self._add_cuts(used.visits(self._nodes), usage, rng):
                return self._split(used, usage, solution.duals)
            last_slack = slack

    def _discard(self, reduced_costs: Floats, slack: float) -> Floats:
        """Forget the duties that cost more than the slack, thin the LP, and return the other costs."""
        kept = reduced_costs <= slack
        in_lp = reduced_costs[self._columns]
        limit = 2 * (self._nodes + self._cuts.size)
        staying = in_lp <= min(slack, np.sort(in_lp)[:limit].max(initial=0.0) + 1e-7)
        self._master.drop_duties(~staying)
        self._columns, self._visits = (np.cumsum(kept) - 1)[self._columns[staying]], self._visits[staying]
        self._duties = self._duties.take(kept)
        return reduced_costs[kept]

    def _try_all(self, reduced_costs: Floats, slack: float) -> Duties | list[Branch] | None:
        """What `solve` returns, or None if trying every combination takes too long."""
        order = np.argsort(reduced_costs)
        duties, chosen = self._duties.take(order), np.zeros(self._nodes, np.int64)
        count = find_partition(
            chosen,
            duties.sets,
            reduced_costs[order],
            duties.types,
            self._vehicles.copy(),
            self._nodes,
            slack,
            _SEARCH_EFFORT,
        )
        if count == GAVE_UP:
            return None
        return duties.take(chosen[:count]) if count else []

    def _drop_cuts(self, dropped: Flags) -> None:
        self._master.drop_cuts(dropped)
        self._cuts = self._cuts.take(~dropped)

    def _add_cuts(self, visits: Floats, usage: Floats, rng: np.random.Generator | None) -> bool:
        cuts = violated_cuts(visits, usage, _CUTS_PER_ROUND, rng)
        if cuts.size:
            self._master.add_cuts(cuts.counts(self._visits).T, cuts.limits)
            self._cuts = self._cuts.joined(cuts)
        return cuts.size > 0

    def _split(self, used: Duties, usage: Floats, duals: Floats) -> Duties | list[Branch]:
        """Two customers share a vehicle or do not (Ryan and Foster), or one has vehicle type 0 or not."""
        duties, visits = self._duties, used.visits(self._nodes)
        whole = usage > 0.5
        fits = (np.bincount(used.types[whole], minlength=len(self._vehicles)) <= self._vehicles).all()
        if fits and (visits[whole, 1:].sum(axis=0) == 1).all():
            return used.take(whole)
        shares = together(visits, usage)
        # The diagonal stands for the choice of vehicle type.
        np.fill_diagonal(shares, np.einsum("dn,d->n", visits, usage * (used.types == 0)))
        weight = np.abs(duals) + 1e-9
        doubt = np.triu(np.minimum(shares, 1 - shares) * np.outer(weight, weight))
        promising = np.zeros(len(duties.sets), np.bool_)
        promising[self._columns] = True
        for choice in np.argsort(-doubt, axis=None):
            first, second = divmod(int(choice), self._nodes)
            one, other = duties.serve(first), duties.serve(second)
            if first == second:
                sides = ~one | (duties.types == 0), ~one | (duties.types != 0)
            else:
                sides = ~(one & other), one == other
            if first and not sides[0].all() and not sides[1].all():
                return [Branch(duties.take(side), promising[side], self._cuts) for side in sides]
        raise OutOfReach
