"""Proofs that no plan exists, in words that a planner can act on."""

import math
from collections.abc import Iterable
from itertools import islice

import numpy as np

from milp.instant.reach import Reach, exceeds, technician_bound
from ptds_opt.model.instance import Instance

MAX_LISTED = 8
_MAX_PATH_STEPS = 5000  # Dijkstra steps, each way, that the search for rivals may take on a matrix


def unservable_customers(instance: Instance, fleets: list[Reach]) -> str | None:
    """Names the customers that no vehicle can serve, however many there are."""
    nodes = np.flatnonzero(~np.any([fleet.serves for fleet in fleets], axis=0))[1:]
    if not nodes.size:
        return None
    causes = (f"{instance.customers[node - 1].id!r} ({_causes(instance, fleets, node)})" for node in nodes)
    subject = "1 customer" if nodes.size == 1 else f"{nodes.size} customers"
    return f"{subject} cannot be served: {_listed(causes, nodes.size)}"


def too_few_technicians(instance: Instance, fleets: list[Reach]) -> str | None:
    """Looks greedily for more customers than technicians, of whom no two can share a technician's trip."""
    technicians, limits, service = fleets[0], instance.wait_limits, instance.service_times
    candidates = technician_bound(fleets)
    most = instance.size if technicians.metric else _MAX_PATH_STEPS // instance.size
    if candidates.sum() <= technicians.count or most <= technicians.count:
        return None
    rivals: list[str] = []
    while candidates.any() and len(rivals) < most:
        nodes = np.flatnonzero(candidates)
        node = nodes[(limits[nodes] - technicians.back[nodes]).argmin()]
        rivals.append(repr(instance.customers[node - 1].id))
        candidates &= exceeds(technicians.times_from(node) + service + technicians.back, limits[node])
        candidates &= exceeds(technicians.times_to(node) + service[node] + technicians.back[node], limits)
        candidates[node] = False
    if len(rivals) <= technicians.count:
        return None
    return (
        f"the fleet is too small: at least {len(rivals)} technicians are needed, not {technicians.count}, "
        f"since only a technician can serve {_listed(rivals, len(rivals))}, "
        "and no valid trip holds two of them"
    )


def _causes(instance: Instance, fleets: list[Reach], node: int) -> str:
    if instance.technician_only[node] and not instance.technicians.count:
        return "needs a technician, but there is none"
    return "; ".join(_cause(instance, fleet, node) for fleet in fleets if not fleet.barred[node])


def _cause(instance: Instance, fleet: Reach, node: int) -> str:
    vehicle = "by drone" if fleet.flies else "by technician"
    if fleet.out[node] == math.inf:
        return f"{vehicle}, no usable arcs lead there"
    if fleet.back[node] == math.inf:
        return f"{vehicle}, no usable arcs lead back"
    excesses = [
        f"{what} at least {least:.6g} min, {least - limit:.4g} over the {rule} of {limit:g}"
        for what, least, rule, limit in (
            ("the sample waits", fleet.back[node], "max_wait", instance.wait_limits[node]),
            ("the flight lasts", fleet.round_trip[node], "max_flight", fleet.max_trip),
        )
        if exceeds(least, limit)
    ]
    return f"{vehicle}, {', and '.join(excesses)}"


def _listed(items: Iterable[str], count: int) -> str:
    shown = ", ".join(islice(items, MAX_LISTED))
    return f"{shown} and {count - MAX_LISTED} more" if count > MAX_LISTED else shown
