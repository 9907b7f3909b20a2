"""A solver's answer, and what it takes to reproduce it."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from ptds_opt.model.plan import Plan

Status = Literal["optimal", "feasible", "infeasible", "unknown"]

OPTIMALITY_GAP = 1e-6


@dataclass(frozen=True)
class Result:
    """`optimal`, `infeasible` and `lower_bound` are proved. Without a plan, `reason` says why."""

    status: Status
    _: KW_ONLY
    plan: Plan | None = None
    makespan: float | None = None
    lower_bound: float | None = None
    reason: str | None = None
    instance_name: str = ""
    solver: str = ""
    seed: int | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    statistics: Mapping[str, Any] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    run_time: float = 0.0  # seconds
    interrupted: bool = False

    @property
    def gap(self) -> float | None:
        """The share of the makespan that a better plan could save at most."""
        if self.makespan is None or self.lower_bound is None:
            return None
        return max(0.0, 1 - self.lower_bound / self.makespan) if self.makespan else 0.0


def proves_optimal(lower_bound: float, makespan: float) -> bool:
    return lower_bound >= makespan * (1 - OPTIMALITY_GAP)
