"""Column generation in one branch of the search tree."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from heuristics.kernels.problem import Flags, Ints
from milp.bounds.column_generation.arcs import likely_arcs
from milp.bounds.column_generation.branch_and_price.cut_pricing import (
    EXACT,
    CutPricer,
    Effort,
    Prices,
    Workspace,
)
from milp.bounds.column_generation.branch_and_price.duty_lp import Columns, DutyLp
from milp.bounds.column_generation.branch_and_price.limited_cuts import LimitedCuts
from milp.bounds.column_generation.branch_and_price.restrictions import Restrictions
from milp.bounds.column_generation.duty_graph import DutyGraph
from milp.bounds.column_generation.ng_sets import NgSets
from milp.bounds.column_generation.pricing import Completions
from milp.bounds.column_generation.relaxation import Certificate
from milp.bounds.column_generation.room import Room
from milp.common.partitioning.master import Solution
from milp.common.stopping import StopCheck
from milp.common.team import Team
from milp.common.tolerances import MARGIN
from ptds_opt.model.instance import Floats
from ptds_opt.solving.budget import Budget

_SMOOTHING = 0.6  # the weight of the duals last priced, against those of the LP
_TOLERANCE, _PRECISION = 0.4, 2e-4  # as a share of the slack, and at the least
_COLUMNS_PER_ROW = 3  # the LP is thinned to two thirds of this when it has more
_MAX_ROUNDS = 2000


class Trial(NamedTuple):
    """The question: does some plan end by the makespan?"""

    makespan: float
    graphs: list[DutyGraph]
    vehicles: Ints
    with_dual: Flags  # the customers whose dual may be positive
    may_split: bool = True


class Branch(NamedTuple):
    """A part of the search tree, and where its LP starts."""

    restrictions: Restrictions
    ng_sets: list[NgSets]  # by vehicle type
    cuts: LimitedCuts
    columns: Columns
    depth: int = 0


class Means(NamedTuple):
    """What one thread has for solving branches."""

    room: Room
    workspaces: list[Workspace]  # by vehicle type
    stop_check: StopCheck
    team: Team
    patience: Budget  # after which no more cuts are added


class _Duals(NamedTuple):
    customers: Floats
    cuts: Floats
    vehicles: Floats


class Generation:
    """The LP proposes duals and pricing judges them. Only `certificate` proves anything."""

    def __init__(self, trial: Trial, branch: Branch, means: Means) -> None:
        self._trial, self._means = trial, means
        self._depth, self._ng_sets = branch.depth, [each.copy() for each in branch.ng_sets]
        columns = branch.columns
        valid = branch.restrictions.allow(columns.paths, columns.types) & (
            columns.durations <= trial.makespan
        )
        self.lp = DutyLp(columns.take(valid), branch.cuts, trial.vehicles, trial.with_dual, means.stop_check)
        self._pricers: list[CutPricer] = []
        self._guessers: list[CutPricer] = []
        self._short_arcs = np.array([likely_arcs(graph.arcs) for graph in trial.graphs])
        self._restrict(branch.restrictions)
        self.solution: Solution = self.lp.master.solve()
        self.certificate: Certificate | None = None  # if the last pricing was exact

    @property
    def branch(self) -> Branch:
        ng_sets = [each.copy() for each in self._ng_sets]
        return Branch(self.restrictions, ng_sets, self.lp.cuts, self.lp.columns, self._depth)

    @property
    def labels(self) -> int:
        return sum(pricer.labels for pricer in self._pricers)

    def converge(
        self, *efforts: Effort, rounds: int = _MAX_ROUNDS, is_enough: Callable[[float], bool] | None = None
    ) -> None:
        """Price with each effort in turn, until the last finds little more than the LP has.

        It ends sooner if exact pricing shows a slack that `is_enough`.
        """
        level, last = 0, None
        self._solve()
        for _ in range(rounds):
            solution = self.solution
            duals = _Duals(solution.duals, solution.cut_duals, np.maximum(solution.vehicle_duals, 0.0))
            if last is not None:
                duals = _Duals._make(
                    _SMOOTHING * old + (1 - _SMOOTHING) * new for old, new in zip(last, duals, strict=True)
                )
            judged, columns = self._price(duals, efforts[level])
            was_smoothed, last = last is not None, duals._replace(vehicles=judged.vehicle_duals)
            least_slack = 1 - solution.multiple
            if efforts[level] == EXACT and is_enough and is_enough(judged.slack):
                return
            close = judged.slack < max(
                least_slack + max(_TOLERANCE * least_slack, _PRECISION), least_slack / 3
            )
            close &= least_slack > -_PRECISION / 10 or judged.slack < 0
            entering = self.lp.reduced_costs(columns, solution) < -1e-7
            if entering.any():
                self.lp.add_columns(columns.take(entering))
                self._solve()
                if not efforts[level].sparse:
                    self._learn_arcs()
            if close or not (entering.any() or was_smoothed):
                if level == len(efforts) - 1:
                    return
                level += 1
                last = last if close else None
            elif not entering.any():
                last = None
            else:
                level = max(level - 1, 0)

    def forbid_cycles(self) -> bool:
        """Tighten the ng-sets against the duties that the LP uses, and say whether it could."""
        columns, used = self.lp.columns, self.solution.usage > 1e-6
        dropped = np.zeros_like(used)
        for kind, ng_sets in enumerate(self._ng_sets):
            own = columns.types == kind
            if ng_sets.forbid_cycles(columns.paths[own & used]):
                dropped[own] = ~ng_sets.allow(columns.paths[own])
        self._drop(dropped)
        return bool(dropped.any())

    def fix_arcs(self, certificate: Certificate) -> list[Completions]:
        """Close the arcs that are on no duty within the slack, and return bounds for enumerating those."""
        found = self._means.team.share(
            [
                partial(
                    pricer.completions, self._prices, self._ng_sets[kind], certificate.least_dual_sum(kind)
                )
                for kind, pricer in enumerate(self._pricers)
            ]
        )
        self._restrict(self.restrictions._replace(arcs=np.array([arcs for _, arcs in found])))
        self._drop(~self.restrictions.allow(self.lp.columns.paths, self.lp.columns.types))
        return [completions for completions, _ in found]

    def _restrict(self, restrictions: Restrictions) -> None:
        self.restrictions = restrictions
        self._pricers = self._pricers_on(restrictions.arcs, self._pricers)
        self._learn_arcs()

    def _learn_arcs(self) -> None:
        """Guesses follow only the short arcs and those of the LP's duties."""
        likely, (paths, types, _) = self._short_arcs.copy(), self.lp.columns
        likely[types[:, None], paths[:, :-1], paths[:, 1:]] = True
        likely |= likely.transpose(0, 2, 1)
        self._guessers = self._pricers_on(self.restrictions.arcs & likely, self._guessers)

    def _pricers_on(self, arcs: Flags, earlier: list[CutPricer]) -> list[CutPricer]:
        pricers = [
            CutPricer(graph, own, self._trial.makespan, workspace, self._means.stop_check)
            for graph, own, workspace in zip(self._trial.graphs, arcs, self._means.workspaces, strict=True)
        ]
        for pricer, before in zip(pricers, earlier, strict=False):
            pricer.backward_share, pricer.labels = before.backward_share, before.labels
            pricer.shortfalls = before.shortfalls
        return pricers

    def _price(self, duals: _Duals, effort: Effort) -> tuple[Certificate, Columns]:
        trial, cuts = self._trial, self.lp.cuts
        customers = np.where(trial.with_dual, duals.customers, np.minimum(duals.customers, 0.0))
        self._prices, self.certificate = Prices.of(customers, cuts, duals.cuts, self.restrictions.mates), None
        pricers = self._guessers if effort.sparse else self._pricers
        tasks = [
            partial(pricer.price, self._prices, ng_sets, effort, floor)
            for pricer, ng_sets, floor in zip(pricers, self._ng_sets, duals.vehicles, strict=True)
        ]
        best_sums, found = zip(*self._means.team.share(tasks), strict=True)
        vehicle_duals = np.array(best_sums)
        capacity = vehicle_duals @ trial.vehicles + (duals.cuts * cuts.whole.limits).sum()
        # Duals of both signs cancel, but their rounding errors do not.
        capacity += MARGIN * np.abs(customers).sum()
        judged = Certificate(trial.makespan, customers, vehicle_duals, float(capacity))
        if effort == EXACT:
            self.certificate = judged
        types = np.repeat(np.arange(len(found)), [len(each.paths) for each in found])
        durations = np.minimum(np.concatenate([each.durations for each in found]), trial.makespan)
        return judged, Columns.of(np.concatenate([each.paths for each in found]), types, durations)

    def _solve(self) -> None:
        self.solution = solution = self.lp.master.solve()
        limit = _COLUMNS_PER_ROW * (len(solution.duals) + len(solution.cut_duals))
        if len(solution.usage) > limit:
            costs = self.lp.master.reduced_costs()
            dropped = costs > max(np.partition(costs, 2 * limit // 3)[2 * limit // 3], 1e-7)
            self.lp.drop_columns(dropped)
            self.solution = solution._replace(usage=solution.usage[~dropped])

    def _drop(self, dropped: Flags) -> None:
        if dropped.any():
            self.lp.drop_columns(dropped)
            self._solve()
