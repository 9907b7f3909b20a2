"""The two ways in which work on a bound ends early. Neither leaves a claim behind."""

from ptds_opt.model.budget import Budget
from ptds_opt.model.incumbent import Incumbent


class Interrupted(Exception):
    """The time is up, or there is nothing left to prove."""


class TooLarge(Exception):
    """A step would need more memory than it is allowed."""


class Watch:
    """Polled between slices of work."""

    def __init__(self, best: Incumbent, budget: Budget) -> None:
        self._best = best
        self._budget = budget

    def poll(self) -> None:
        if self._budget.expired or self._best.closed:
            raise Interrupted
