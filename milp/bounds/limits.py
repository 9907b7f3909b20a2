"""The two ways in which work on a bound ends early. Neither leaves a claim behind."""

from collections.abc import Callable

from milp.bounds.kernels.labelling import FULL, PAUSED
from ptds_opt.model.budget import Budget
from ptds_opt.model.incumbent import Incumbent


class Interrupted(Exception):
    """The time is up, or there is nothing left to prove."""


class OutOfReach(Exception):
    """A step cannot be finished, mostly for lack of the memory that it is allowed."""


class Watch:
    """Polled between slices of work."""

    def __init__(self, best: Incumbent, budget: Budget) -> None:
        self._best = best
        self._budget = budget

    def poll(self) -> None:
        if self._budget.expired or self._best.closed:
            raise Interrupted

    def run(self, kernel: Callable[..., int], *arguments: object) -> None:
        """Call a kernel that works in slices until it is done."""
        while (status := kernel(*arguments)) == PAUSED:
            self.poll()
        if status == FULL:
            raise OutOfReach
