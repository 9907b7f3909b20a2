"""The search tree of one trial makespan after another, worked on by several threads."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import TypeVar

from milp.bounds.column_generation.branch_and_price.cut_pricing import Workspace
from milp.bounds.column_generation.branch_and_price.duty_lp import Columns
from milp.bounds.column_generation.branch_and_price.generation import Branch, Means, Trial
from milp.bounds.column_generation.branch_and_price.limited_cuts import LimitedCuts
from milp.bounds.column_generation.branch_and_price.node import Enumerable, Node
from milp.bounds.column_generation.branch_and_price.restrictions import Restrictions
from milp.bounds.column_generation.pool import FEW_CUSTOMERS, just_below
from milp.bounds.column_generation.relaxation import Relaxation, may_have_dual
from milp.bounds.column_generation.room import Room
from milp.common.stopping import StopCheck
from milp.common.team import Team
from ptds_opt.solving.budget import Budget
from ptds_opt.solving.incumbent import Incumbent

_MAX_NG_SIZE = 8  # longer cycles are left to cuts, which cost fewer labels and go when they are idle
_LEAST_BYTES_PER_THREAD = 3e8
_EASY_SHARE = 0.4  # of the slack that can be enumerated

Answer = TypeVar("Answer")


class Tree:
    """The cuts and columns of the root carry over to the next trial. Work that is stopped can be resumed."""

    def __init__(self, best: Incumbent, relaxation: Relaxation, allowance: float) -> None:
        self._best, self._allowance = best, allowance
        self._graphs = [pricer.graph for pricer in relaxation.pricers]
        self._vehicles, self._wanted = relaxation.vehicles, relaxation.wanted
        self._nodes, self._labels = len(self._wanted), [pricer.labels for pricer in relaxation.pricers]
        self._root = Branch(
            Restrictions.none(self._graphs),
            [pricer.ng_sets.copy(_MAX_NG_SIZE) for pricer in relaxation.pricers],
            LimitedCuts.none(self._nodes),
            Columns.of(*relaxation.duties),
        )
        self._enumerable = Enumerable(1 / self._nodes if self._nodes > FEW_CUSTOMERS else math.inf)
        self._open: list[Branch] = []
        self._makespan, self._may_split = 0.0, True
        self._root_slack = math.inf
        self.branches = 0  # solved in this trial

    @property
    def is_open(self) -> bool:
        return bool(self._open)

    @property
    def makespan(self) -> float:
        return min(self._makespan, just_below(self._best))

    @property
    def easy_makespan(self) -> float:
        """A guess at what the root's present cuts refute with ease. Slack falls about as fast as time."""
        excess = min(self._root_slack, 1.0) - _EASY_SHARE * self._enumerable.slack
        return self.makespan * (1 - max(excess, 0.0))

    def begin(self, makespan: float, may_split: bool) -> None:
        self._root_slack = math.inf
        self._makespan, self._may_split, self._open, self.branches = makespan, may_split, [self._root], 0

    def abandon(self) -> None:
        self._open = []

    def search(self, budget: Budget, threads: int, patience: Budget) -> float:
        """Close every open branch, depth first. Returns a makespan within which there is no better plan."""
        threads = max(1, min(threads, int(self._allowance / _LEAST_BYTES_PER_THREAD)))
        budget = budget.part()
        stop_check, own = StopCheck(budget, self._best), threading.local()
        running: dict[Future[list[Branch]], Node] = {}

        def share(tasks: Sequence[Callable[[], Answer]]) -> list[Answer]:
            """Lend the later tasks to threads that have no branch, and take back any that none has begun."""
            lent = [executor.submit(task) for task in tasks[1:]] if len(running) < threads else []
            if not lent:
                return [task() for task in tasks]
            try:
                first = tasks[0]()
            finally:
                wait([future for future in lent if not future.cancel()])
            rest = zip(tasks[1:], lent, strict=True)
            return [first, *(task() if future.cancelled() else future.result() for task, future in rest)]

        def means_within(allowance: float) -> Means:
            room = Room.within(allowance, self._nodes)
            workspaces = [Workspace(labels, self._nodes) for labels in room.cut_labels_by_type(self._labels)]
            return Means(room, workspaces, stop_check, Team(threads, share), patience)

        def solve(node: Node) -> list[Branch]:
            if node.branch.depth == 0:  # the root has the most labels, and no branch runs beside it
                return node.solve(means_within(self._allowance))
            if not hasattr(own, "means"):
                own.means = means_within(self._allowance / threads)
            return node.solve(own.means)

        with ThreadPoolExecutor(threads, "ptds-bound") as executor:
            try:
                while self._open or running:
                    while self._open and len(running) < threads:
                        node = Node(self._best, self._trial(), self._open.pop(), self._enumerable)
                        running[executor.submit(solve, node)] = node
                    for future in wait(running, return_when=FIRST_COMPLETED).done:
                        self._open += future.result()
                        self._keep_root(running.pop(future))
                        self.branches += 1
            finally:
                budget.stop()
                wait(running)
                for node in running.values():
                    self._open.append(node.branch)
                    self._keep_root(node)
        return self.makespan

    def _trial(self) -> Trial:
        """A better plan lowers the trial makespan. What was refuted at a greater one stays refuted."""
        makespan = self.makespan
        with_dual = may_have_dual(self._graphs, self._wanted, makespan)
        return Trial(makespan, self._graphs, self._vehicles, with_dual, self._may_split)

    def _keep_root(self, node: Node) -> None:
        if node.branch.depth == 0:  # its arcs were fixed for this makespan alone
            self._root = node.branch._replace(restrictions=self._root.restrictions)
            self._root_slack = min(self._root_slack, node.slack)
