"""The search whose one aim is the best makespan per second. docs/search.md describes the method."""

from heuristics.search.solver import improve, solve

__all__ = ["improve", "solve"]
