"""The solution z that the search moves, and its bridge to the kernels."""

import math

import numpy as np

from heuristics.kernels.problem import as_problem
from heuristics.tabu.evaluation import Score, Weights
from heuristics.tabu.layout import Records, Routes, as_routes, as_visits, new_layout
from heuristics.tabu.moves import Operator
from heuristics.tabu.scan import CHOICE, Criteria, scan
from heuristics.tabu.update import lay_out, write_visits
from ptds_opt.model.budget import Budget
from ptds_opt.model.instance import Instance
from ptds_opt.model.plan import Plan


class Solution:
    """Every customer on some trip. Limits may be broken, but no drone has a technician-only customer."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.problem = as_problem(instance)
        self.layout = new_layout(self.problem)
        self._totals = self.layout.totals[0]
        self._visits = as_visits([])

    @property
    def score(self) -> Score:
        return Score(*self._totals.item()[-len(Score._fields) :])

    @property
    def trips(self) -> int:
        return int(self._totals["trips"])

    @property
    def violation(self) -> float:
        """0 if every rule is met. An unusable arc counts with all the work, of which it is the most."""
        makespan, work, flight_excess, wait_excess = self.score
        return flight_excess + wait_excess + (work if makespan >= self.layout.blocked else 0.0)

    def fitness(self, weights: Weights) -> float:
        makespan, *terms = self.score
        return makespan + sum(weight * term for weight, term in zip(weights, terms, strict=True))

    def load(self, routes: Routes) -> None:
        self._visits = as_visits(routes)
        lay_out(self.layout, self._visits)

    def load_plan(self, plan: Plan) -> None:
        technicians, drones = plan.to_nodes(self.instance)
        idle: list[list[list[int]]] = [[]] * (self.problem.technicians - len(technicians))
        self.load([*([trip] for trip in technicians), *idle, *drones])

    def routes(self) -> Routes:
        return as_routes(self._visits, len(self.layout.loads))

    def plan(self) -> Plan:
        routes, technicians = self.routes(), self.problem.technicians
        walks = [trip for trips in routes[:technicians] for trip in trips]
        return Plan.from_nodes(self.instance, walks, routes[technicians:])

    def best_move(
        self,
        operator: Operator,
        criteria: Criteria,
        lists: Records,
        budget: Budget,
        *,
        trip: int | None = None,
        below: float = math.inf,
    ) -> Records:
        """The allowed move of least fitness, if that is `below`; with `trip`, among those that start there.

        If the budget ends first, the best so far.
        """
        choice = np.array([(operator, False, 0, 0, 0, below)], CHOICE)
        positions = int(self._totals["positions"])
        first, last = (
            (0, positions - 1) if trip is None else self.layout.trips[["first", "last"]][trip].item()
        )
        pair, end = first * positions, last * positions
        while pair < end and not budget.expired:
            pair = scan(self.layout, criteria, lists, choice, pair, end)
        return choice

    def make(self, choice: Records) -> bool:
        """Make the chosen move, and say whether there was one."""
        if not choice["found"][0]:
            return False
        write_visits(self.layout, choice, self._visits)
        lay_out(self.layout, self._visits)
        return True
