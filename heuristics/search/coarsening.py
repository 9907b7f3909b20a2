"""Smaller problems of the same shape, in which one customer stands for those around it."""

from collections.abc import Iterator, Sequence

import numpy as np

from heuristics.kernels.problem import TECHNICIAN, Ints
from heuristics.search.search_data import SearchData, part_of, with_own_leg
from ptds_opt.model.instance import Floats

_WORK_SHARE = 0.25  # how much a group's work counts beside its radius, in the choice of the next to split


def coarsened(data: SearchData, sizes: Sequence[int]) -> Iterator[tuple[SearchData, Ints]]:
    """For each size, rising, the problem and its nodes. Those of a smaller one are the first of the next."""
    times, shares = data.problem.travel_times[TECHNICIAN], _tour_shares(data)
    work = shares + data.problem.service_times
    nodes, group, away = [0], np.zeros(len(times), np.int64), times[0].copy()
    for size in sizes:
        while len(nodes) <= size:
            urgency = away + _WORK_SHARE * np.bincount(group, work)[group]
            urgency[nodes] = -1.0
            nodes.append(node := int(urgency.argmax()))
            closer = times[node] < away
            closer[node], closer[nodes[:-1]] = True, False
            group[closer], away[closer] = len(nodes) - 1, times[node, closer]
        part = part_of(data, np.array(nodes))
        # Each visit lasts as long as its group's work, less what the shorter tour spends there anyway.
        service = np.maximum(np.bincount(group, work) - _tour_shares(part), 0.0)
        service[0] = 0.0
        yield with_own_leg(part, service), np.array(nodes)


def _tour_shares(data: SearchData) -> Floats:
    """About what each customer adds to a tour: the mean time to its three nearest others."""
    customers = np.arange(data.problem.size + 1)[:, None]
    shares = 0.92 * data.problem.travel_times[TECHNICIAN, customers, data.neighbours[:, 1:4]].mean(axis=1)
    shares[0] = 0.0
    return np.asarray(shares)
