"""The strong lower bound: column generation for a trial makespan, then enumeration and branch-and-cut."""

from milp.bounds.ladder import tighten, worth_trying

__all__ = ["tighten", "worth_trying"]
