"""Proofs that no plan exists, in words that a planner can act on."""

import math
from collections.abc import Iterable
from itertools import islice

import numpy as np

from heuristics.kernels.problem import DRONE, Flags
from milp.common.reach import Reach, exceeds
from ptds_opt.model.instance import TOLERANCE, Instance
from ptds_opt.model.ties import why_nobody_qualifies
from ptds_opt.model.words import words_for
from ptds_opt.text import counted

MAX_LISTED = 8
_MAX_PATH_STEPS = 5000  # Dijkstra steps, each way, that the search for rivals may take on a matrix


def unservable_customers(instance: Instance, fleets: list[Reach]) -> str | None:
    """Names the customers that no vehicle can serve, however many there are."""
    nodes = np.flatnonzero(~_served_by(fleets, instance.size))[1:]
    if not nodes.size:
        return None
    causes = (f"{instance.customers[node - 1].id!r} ({_causes(instance, fleets, node)})" for node in nodes)
    return cannot_be_served(instance, causes, nodes.size)


def cannot_be_served(instance: Instance, causes: Iterable[str], count: int) -> str:
    return f"{counted(count, words_for(instance).visit)} cannot be served: {listed(causes, count)}"


def too_few_technicians(fleets: list[Reach]) -> str | None:
    """Looks greedily for more customers than technicians, of whom no two can share a technician's trip."""
    technicians, candidates = fleets[0], single_trip_only(fleets)
    instance, limits, service = (
        technicians.problem.instance,
        technicians.wait_limits,
        technicians.problem.service_times,
    )
    available = technicians.type.available
    most = instance.size if technicians.type.metric else _MAX_PATH_STEPS // instance.size
    if candidates.sum() <= available or most <= available:
        return None
    rivals: list[str] = []
    while candidates.any() and len(rivals) < most:
        nodes = np.flatnonzero(candidates)
        node = nodes[(limits[nodes] - technicians.back[nodes]).argmin()]
        rivals.append(repr(instance.customers[node - 1].id))
        candidates &= exceeds(technicians.times_from(node) + service + technicians.back, limits[node])
        candidates &= exceeds(technicians.times_to(node) + service[node] + technicians.back[node], limits)
        candidates[node] = False
    if len(rivals) <= available:
        return None
    return (
        f"the fleet is too small: at least {len(rivals)} technicians are needed, not {available}, "
        f"since only a technician can serve {listed(rivals, len(rivals))}, "
        "and no valid trip holds two of them"
    )


def single_trip_only(fleets: list[Reach]) -> Flags:
    """The customers that no vehicle with several trips can serve."""
    only = ~_served_by([fleet for fleet in fleets if fleet.type.multi_trip], fleets[0].problem.size)
    only[0] = False
    return only


def _served_by(fleets: list[Reach], size: int) -> Flags:
    return np.logical_or.reduce([np.zeros(size + 1, np.bool_), *(fleet.serves for fleet in fleets)])


def _causes(instance: Instance, fleets: list[Reach], node: int) -> str:
    visit = instance.customers[node - 1]
    if visit.technician_only and not visit.skills and not instance.technicians.count:
        return "needs a technician, but there is none"
    if not any(fleet.type.can_serve[node] for fleet in fleets):
        return why_nobody_qualifies(instance, visit)
    return "; ".join(_cause(instance, fleet, node) for fleet in fleets if fleet.type.can_serve[node])


def _cause(instance: Instance, fleet: Reach, node: int) -> str:
    vehicle = "by drone" if fleet.type.profile == DRONE else "by technician"
    words = words_for(instance)
    if fleet.out[node] == math.inf:
        return f"{vehicle}, no usable {words.way}s lead there"
    if fleet.back[node] == math.inf:
        return f"{vehicle}, no usable {words.way}s lead back"
    excesses = [
        f"the {what.format(f'at least {least:.6g}')}, {least - limit:.4g} over the {rule} of {limit:g}"
        for what, least, rule, limit in (
            (
                f"sample {words.sample_takes}",
                fleet.back[node],
                words.sample_limit,
                instance.wait_limits[node],
            ),
            ("flight lasts {} min", fleet.round_trip[node], words.flight_limit, fleet.type.max_trip_duration),
        )
        if exceeds(least, limit + TOLERANCE)
    ]
    return f"{vehicle}, {', and '.join(excesses)}"


def listed(items: Iterable[str], count: int) -> str:
    shown = ", ".join(islice(items, MAX_LISTED))
    return f"{shown} and {count - MAX_LISTED} more" if count > MAX_LISTED else shown
