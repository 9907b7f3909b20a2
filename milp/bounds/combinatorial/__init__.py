"""Lower bounds and proofs of infeasibility that cost next to nothing. docs/proofs.md says why they hold."""

import math

import numpy as np

from heuristics.kernels.problem import ProblemData
from milp.bounds.combinatorial.infeasibility import too_few_technicians, unservable_customers
from milp.bounds.combinatorial.radial import radial_bound
from milp.bounds.combinatorial.spanning_forest import spanning_bound
from milp.bounds.combinatorial.time_windows import EarliestVisits
from milp.common.reach import Reach, exceeds, reaches
from milp.common.tolerances import ROUNDING
from ptds_opt.model.instance import TOLERANCE, Instance
from ptds_opt.model.words import words_for
from ptds_opt.solving.incumbent import Incumbent
from ptds_opt.solving.rules import uses_day_rules


def apply(instance: Instance, best: Incumbent) -> None:
    """Raise the bound of `best`, or prove that no plan exists and say why."""
    if best.closed or not instance.size:
        return
    problem = ProblemData.of(instance)
    fleets = reaches(problem)
    if best.plan is None and (reason := _obstacle(instance, fleets)):
        best.prove_infeasible(reason)
        return
    if uses_day_rules(instance):
        visits = EarliestVisits(problem, fleets)
        if best.plan is None and (reason := visits.obstacle()):
            best.prove_infeasible(reason)
            return
        best.raise_bound(visits.bound() * (1 - ROUNDING))
    best.raise_bound(_farthest_customer(fleets) * (1 - ROUNDING))
    if best.closed:
        return
    # No one leaves before the first shift begins, or is back after the last one ends.
    bound = min(fleet.type.available_from for fleet in fleets) + max(
        spanning_bound(fleets), radial_bound(fleets)
    )
    if exceeds(np.array(bound), max(fleet.type.available_until for fleet in fleets) + TOLERANCE):
        best.prove_infeasible(fleet_too_small(instance))
    else:
        best.raise_bound(bound * (1 - ROUNDING))


def fleet_too_small(instance: Instance) -> str:
    """The reason to give once it is proved that the customers cannot all be served."""
    technicians, drones, words = instance.technicians.count, instance.drones.count, words_for(instance)
    fleet = f"{technicians} technician{'s' * (technicians != 1)} and {drones} drone{'s' * (drones != 1)}"
    if any(
        vehicles.count and vehicles.travel_times is not None
        for vehicles in (instance.technicians, instance.drones)
    ):
        # With a matrix, one customer may be the only way to two others, which no fleet can mend.
        return (
            f"no plan for {fleet} serves every {words.visit} within the limits: "
            f"the fleet is too small, or the usable {words.way}s are too few or too slow"
        )
    return (
        f"the fleet is too small: {fleet} cannot serve every {words.visit} within the limits; "
        "add a technician or relax a limit"
    )


def _obstacle(instance: Instance, fleets: list[Reach]) -> str | None:
    if not instance.technicians.count + instance.drones.count:
        return "the fleet is too small: it has no technician and no drone"
    return unservable_customers(instance, fleets) or too_few_technicians(fleets)


def _farthest_customer(fleets: list[Reach]) -> float:
    quickest = np.min([np.where(fleet.serves, fleet.round_trip, math.inf) for fleet in fleets], axis=0)
    return float(quickest[1:].max())
