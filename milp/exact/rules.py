"""One fleet's rules as the kernels see them."""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from heuristics.kernels.jit import helper, inlined
from heuristics.kernels.problem import Ints
from milp.instant.reach import ROUNDING, reaches, relative_pace
from ptds_opt.model.instance import TOLERANCE, Floats, Instance


class Rules(NamedTuple):
    """Limits include the checker's tolerance. `lengths` and the paces are the same for both fleets."""

    flies: bool
    vehicles: int
    everyone: int  # the mask of all customers
    customers: int  # the mask of those that this fleet may be able to serve
    times: Floats
    service_times: Floats
    wait_limits: Floats
    earliest: Floats  # no trip arrives at the node sooner
    max_trip: float
    max_stops: int
    swap_time: float
    lengths: Floats  # symmetric; no vehicle covers an arc and half of its ends' visits in under length / pace
    pace: float
    total_pace: float  # of all vehicles of both fleets


def fleet_rules(instance: Instance) -> list[Rules]:
    """The fleets that can serve someone, technicians first."""
    fleets = [fleet for fleet in reaches(instance) if fleet.serves.any()]
    paces = [1.0, relative_pace(*fleets)] if len(fleets) == 2 else [1.0] * len(fleets)
    counts = [min(fleet.count, int(fleet.serves.sum())) for fleet in fleets]
    visits = (instance.service_times[:, None] + instance.service_times) / 2
    lengths = np.full_like(visits, math.inf)
    for fleet, pace in zip(fleets, paces, strict=True):
        usable = np.append(True, fleet.serves[1:])
        own = pace * (np.minimum(fleet.times, fleet.times.T) + visits)
        np.minimum(lengths, own, out=lengths, where=usable[:, None] & usable)
    return [
        Rules(
            flies=fleet.flies,
            vehicles=count,
            everyone=(1 << instance.size) - 1,
            customers=sum(1 << bit for bit in np.flatnonzero(fleet.serves[1:]).tolist()),
            times=fleet.times.copy(),
            service_times=instance.service_times.copy(),
            wait_limits=instance.wait_limits + TOLERANCE,
            earliest=fleet.out * (1 - ROUNDING),
            # The checker adds a trip up forwards and the kernels backwards, so the last digit may differ.
            max_trip=(fleet.max_trip + TOLERANCE) * (1 + 1e-14),
            max_stops=(fleet.flies and instance.drones.max_samples) or instance.size,
            swap_time=instance.drones.swap_time if fleet.flies else 0.0,
            lengths=lengths,
            pace=pace,
            total_pace=float(np.dot(paces, counts)),
        )
        for fleet, pace, count in zip(fleets, paces, counts, strict=True)
    ]


@inlined
def lowest_node(mask: int) -> int:
    return trailing_zeros(mask) + 1


@inlined
def list_nodes(mask: int, nodes: Ints) -> int:
    """Write the mask's nodes, and return their number."""
    count = 0
    while mask:
        nodes[count] = lowest_node(mask)
        mask &= mask - 1
        count += 1
    return count


@helper
def tree_length(rules: Rules, mask: int, nodes: Ints, nearest: Floats) -> float:
    """A least spanning tree of the center and the masked customers. The two arrays are scratch space."""
    left = list_nodes(mask, nodes)
    for i in range(left):
        nearest[i] = math.inf
    total, joined = 0.0, 0
    while left:
        closest, shortest = 0, math.inf
        for i in range(left):
            length = nearest[i] = min(nearest[i], rules.lengths[joined, nodes[i]])
            if length < shortest:
                closest, shortest = i, length
        total += shortest
        joined = nodes[closest]
        left -= 1
        nodes[closest], nearest[closest] = nodes[left], nearest[left]
    return total


@inlined
def least_makespan(rules: Rules, tail: float, tree: float) -> float:
    """A bound for plans in which one trip ends with `tail` minutes, and the rest must span `tree`."""
    return (rules.pace * tail + tree) / rules.total_pace * (1 - ROUNDING)
