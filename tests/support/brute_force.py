"""The optimum by plain enumeration, for up to about seven customers. It shares no code with any solver."""

import math
from functools import cache
from itertools import combinations, permutations

TOLERANCE = 1e-6


def optimum(instance):
    """The least makespan, or None if no plan exists."""
    drones = instance.drones

    @cache
    def trip(nodes, flying):
        if flying and (
            any(instance.customers[node - 1].technician_only for node in nodes)
            or len(nodes) > (drones.max_samples or len(nodes))
        ):
            return math.inf
        times = (instance.drone_times if flying else instance.technician_times).tolist()
        best = min(_duration(instance, times, order) for order in permutations(nodes))
        too_long = flying and drones.max_flight is not None and best > drones.max_flight + TOLERANCE
        return math.inf if too_long else best

    @cache
    def workload(nodes):
        splits = (
            trip(part, True) + (drones.swap_time + workload(nodes - part) if part != nodes else 0)
            for part in _subsets(nodes)
        )
        return min(splits)

    @cache
    def share(nodes, technicians, flyers):
        if not nodes:
            return 0.0
        options = [math.inf]
        for part in _subsets(nodes):
            if technicians:
                options.append(max(trip(part, False), share(nodes - part, technicians - 1, flyers)))
            if flyers:
                options.append(max(workload(part), share(nodes - part, technicians, flyers - 1)))
        return min(options)

    best = share(frozenset(range(1, instance.size + 1)), instance.technicians.count, drones.count)
    return None if best == math.inf else best


def _subsets(nodes):
    """Those that hold the lowest node, so that each partition is met once."""
    lowest, *rest = sorted(nodes)
    return [frozenset((lowest, *more)) for size in range(len(nodes)) for more in combinations(rest, size)]


def _duration(instance, times, order):
    clock, here, deadline = 0.0, 0, math.inf
    for node in order:
        customer = instance.customers[node - 1]
        clock += times[here][node] + customer.service_time
        limit = instance.max_wait if customer.max_wait is None else customer.max_wait
        deadline = deadline if limit is None else min(deadline, clock + limit)
        here = node
    clock += times[here][0]
    return clock if clock <= deadline + TOLERANCE else math.inf
