"""The paper's MILP (Section IV), as printed or strengthened, on HiGHS or Gurobi. See docs/milp.md."""

from milp.paper.settings import STRENGTHENINGS
from milp.paper.solver import solve

__all__ = ["STRENGTHENINGS", "solve"]
