"""A solution as the kernels see it: all trips end to end in one row of positions, with running sums.

Vehicles are numbered from 0, technicians first. Each trip starts and ends with a position of its own for the
center. A drone's last trip is always empty, and so is the trip of one idle vehicle of each kind, so that a
move can open a trip.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.kernels.problem import Ints, Problem
from ptds_opt.model.instance import Floats

Records = NDArray[Any]
Routes = Sequence[Sequence[Sequence[int]]]  # for each vehicle, its trips as nodes

MAX_EDITS = 3  # a move changes a solution in at most this many places


def record(**fields: type) -> np.dtype[Any]:
    return np.dtype((np.record, list(fields.items())))


VISIT = record(node=int, vehicle=int, opens_trip=int)
# `reserved` counts the technician-only customers up to and including this position.
STOP = record(node=int, trip=int, reserved=int)
# `load` is the duration plus, for a drone that flies, one swap.
TRIP = record(vehicle=int, first=int, last=int, load=float, flight_excess=float, wait_excess=float)
TOTALS = record(trips=int, positions=int, makespan=float, work=float, flight_excess=float, wait_excess=float)


class Layout(NamedTuple):
    problem: Problem
    blocked: float  # the time charged for an unusable arc: more than any valid plan takes
    sample_charge: float  # the minutes of flight excess charged for each sample over the limit
    tightest_wait: float
    stops: Records
    trips: Records
    totals: Records  # one entry
    elapsed: Floats  # [flying, backwards, position]: travel and service since the trip's first position
    loads: Floats  # for each vehicle, the sum over its trips
    latest: Ints  # the vehicles that return last, in that order, then -1


def new_layout(problem: Problem) -> Layout:
    vehicles = problem.technicians + problem.drones
    trips = problem.size + vehicles
    positions = problem.size + 2 * trips
    fleets = ((problem.technician_times, problem.technicians), (problem.drone_times, problem.drones))
    longest_arc = max(_longest(times) for times, count in fleets if count)
    longest_plan = problem.size * (2 * longest_arc + problem.swap_time) + problem.service_times.sum()
    return Layout(
        problem=problem,
        blocked=2 * float(longest_plan) or 1.0,
        sample_charge=longest_arc or 1.0,
        tightest_wait=float(problem.wait_limits.min()),
        stops=np.zeros(positions, STOP),
        trips=np.zeros(trips, TRIP),
        totals=np.zeros(1, TOTALS),
        elapsed=np.zeros((2, 2, positions)),
        loads=np.zeros(vehicles),
        latest=np.zeros(MAX_EDITS + 1, np.int64),
    )


def as_visits(routes: Routes) -> Records:
    visits = [
        (node, vehicle, index == 0)
        for vehicle, trips in enumerate(routes)
        for trip in trips
        for index, node in enumerate(trip)
    ]
    return np.array(visits, VISIT)


def as_routes(visits: Records, vehicles: int) -> Routes:
    routes: list[list[list[int]]] = [[] for _ in range(vehicles)]
    for node, vehicle, opens_trip in visits.tolist():
        if opens_trip:
            routes[vehicle].append([])
        routes[vehicle][-1].append(node)
    return routes


def _longest(times: Floats) -> float:
    longest = float(times.max())
    return longest if longest < math.inf else float(times.max(where=times < math.inf, initial=0.0))
