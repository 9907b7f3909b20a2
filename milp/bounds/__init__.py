"""The strong lower bound: column generation for a trial makespan, then enumeration and branch-and-cut."""

from milp.bounds.ladder import MAX_CUSTOMERS, tighten

__all__ = ["MAX_CUSTOMERS", "tighten"]
