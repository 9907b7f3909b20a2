"""The optimum by dynamic programming over sets of customers. docs/proofs.md says why it is exact."""

from milp.exact.sets import MAX_CUSTOMERS
from milp.exact.solver import close_gap, expected_seconds, search_briefly, solve

__all__ = ["MAX_CUSTOMERS", "close_gap", "expected_seconds", "search_briefly", "solve"]
