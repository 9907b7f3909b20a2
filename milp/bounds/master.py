"""The linear programme: the least multiple of the fleet that serves everyone with the days at hand.

It only proposes prizes. No claim rests on its status, its value or its tolerances.
"""

from typing import NamedTuple

import highspy
import numpy as np

from heuristics.kernels.problem import Flags, Ints
from milp.bounds.limits import OutOfReach, Watch
from ptds_opt.model.instance import Floats

_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_iteration_limit": 300,  # the budget is polled between runs
}
_MAX_RUNS = 200
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4


class Solution(NamedTuple):
    """Prizes are scaled so that the whole fleet collects 1."""

    multiple: float
    usage: Floats  # of each day
    prizes: Floats  # by node
    earnings: Floats  # the most that a day at hand collects, by fleet
    penalties: Floats  # by cut


class Master:
    """Rows: nodes, fleets, cuts. Columns: the multiple, a shortfall and a surplus for each node, days."""

    def __init__(self, nodes: int, vehicles: Ints, watch: Watch) -> None:
        self._nodes, self._fleets, self._watch = nodes, len(vehicles), watch
        self._first_cut, self._first_day = nodes + len(vehicles), 1 + 2 * nodes
        # No thread count is set: HiGHS refuses a new one in a process, and its simplex uses one anyway.
        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        self._method = _PRIMAL_SIMPLEX

        demand = np.r_[0.0, np.ones(nodes - 1)]
        lower, upper = np.r_[demand, np.full(self._fleets, -np.inf)], np.r_[demand, np.zeros(self._fleets)]
        self._highs.addRows(len(lower), lower, upper, *_sparse(np.zeros((len(lower), 0))))
        identity = np.eye(nodes, self._first_cut)
        self._add_columns(np.vstack([np.r_[np.zeros(nodes), -vehicles], identity, -identity]))
        self._highs.changeColCost(0, nodes)  # so that the duals are near 1

    def confine_prizes(self, lowest: Floats, highest: Floats) -> None:
        costs = np.r_[highest, -lowest] * self._nodes
        self._highs.changeColsCost(len(costs), np.arange(1, self._first_day, dtype=np.int32), costs)

    def add_days(self, visits: Floats, fleets: Ints, in_cuts: Floats | None = None) -> None:
        blocks = [visits, np.eye(self._fleets)[fleets]]
        self._add_columns(np.hstack(blocks if in_cuts is None else [*blocks, in_cuts]))

    def drop_days(self, dropped: Flags) -> None:
        columns = (np.flatnonzero(dropped) + self._first_day).astype(np.int32)
        self._highs.deleteCols(len(columns), columns)

    def add_cuts(self, members: Floats) -> None:
        """Each row says which days count towards a cut; together they may be used once."""
        count = len(members)
        entries, starts, days, values = _sparse(members)
        self._highs.addRows(
            count, np.full(count, -np.inf), np.ones(count), entries, starts, days + self._first_day, values
        )
        self._method = _DUAL_SIMPLEX

    def drop_cuts(self, dropped: Flags) -> None:
        rows = (np.flatnonzero(dropped) + self._first_cut).astype(np.int32)
        self._highs.deleteRows(len(rows), rows)

    def solve(self) -> Solution:
        self._highs.setOptionValue("simplex_strategy", self._method)
        self._method = _PRIMAL_SIMPLEX
        for _ in range(_MAX_RUNS):
            self._watch.poll()
            self._highs.run()
            if self._highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
                break
        solution = self._highs.getSolution()
        duals = np.array(solution.row_dual) / self._nodes
        if len(duals) != self._highs.getNumRow() or not np.isfinite(duals).all():
            raise OutOfReach
        duals[0] = 0.0
        return Solution(
            multiple=self._highs.getObjectiveValue() / self._nodes,
            usage=np.array(solution.col_value)[self._first_day :],
            prizes=duals[: self._nodes],
            earnings=-duals[self._nodes : self._first_cut],
            penalties=np.maximum(-duals[self._first_cut :], 0.0),
        )

    def _add_columns(self, columns: Floats) -> None:
        zeros = np.zeros(len(columns))
        self._highs.addCols(len(columns), zeros, zeros, np.full(len(columns), np.inf), *_sparse(columns))


def _sparse(matrix: Floats) -> tuple[int, Ints, Ints, Floats]:
    """The rows of a matrix in the compressed form that HiGHS takes."""
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(len(matrix)))
    return len(rows), starts.astype(np.int32), columns.astype(np.int32), matrix[rows, columns].astype(float)
