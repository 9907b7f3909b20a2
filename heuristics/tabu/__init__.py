"""The paper's tabu search (Section V)."""

from heuristics.tabu.search import solve

__all__ = ["solve"]
