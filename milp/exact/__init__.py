"""The optimum by dynamic programming over sets of customers. docs/proofs.md says why it is exact."""

from milp.exact.solver import close_gap, expected_seconds, solve

__all__ = ["close_gap", "expected_seconds", "solve"]
