"""What the search derives from the problem, once, for its kernels. All threads share it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.kernels.jit import inlined, kernel
from heuristics.kernels.packed import PackedProblem, packed
from heuristics.kernels.problem import Flags, Ints, ProblemData, Records
from heuristics.search.parameters import DEFAULTS, SearchParameters
from ptds_opt.model.instance import TOLERANCE, Floats

NEIGHBOURS = 96  # how far a ruin can spread
LONG_TRIP = 60  # stops
SLACK = 0.9 * TOLERANCE  # a limit may be passed by this much; the rest is left to rounding
_BLOCK = 64  # rows compared with their columns at once, to stay within the processor's cache


class SearchData(NamedTuple):
    problem: PackedProblem
    parameters: Records  # one record
    vehicles: int
    single_trip_vehicles: int  # they have the lowest numbers
    single_trip_only: Flags  # the customers that no other vehicle may serve
    times_to: Floats  # the transposed travel times, so that both arcs of an insertion are read along a row
    neighbours: NDArray[np.int32]  # each customer itself, then the others, nearest first
    leg: float  # a typical time from one stop to the next: the unit of the search's settings
    one_wait_limit: bool  # then a trip's first sample is the only one that can be late
    symmetric: bool
    metric: bool  # judged from a sample: it steers the search and proves nothing


def search_data(problem: ProblemData, parameters: SearchParameters = DEFAULTS) -> SearchData:
    arrays = packed(problem)
    times, multi_trip = arrays.travel_times, arrays.types["max_trips"] > 1
    symmetric, neighbours = all(map(_is_symmetric, times)), _neighbours(times, problem.visits)
    return SearchData(
        problem=arrays,
        parameters=parameters.as_record(),
        vehicles=len(arrays.type_of),
        single_trip_vehicles=int((~multi_trip[arrays.type_of]).sum()),
        single_trip_only=arrays.can_serve[multi_trip].sum(axis=0) == 0,
        times_to=_transposed(times, symmetric),
        neighbours=neighbours,
        leg=_typical_leg(arrays, neighbours),
        one_wait_limit=bool(np.all(problem.wait_limits[1:] == problem.wait_limits[1])),
        symmetric=symmetric,
        metric=_looks_metric(times),
    )


def with_vehicles(data: SearchData, vehicles: list[int]) -> SearchData:
    return data._replace(
        problem=data.problem._replace(type_of=data.problem.type_of[vehicles]),
        vehicles=len(vehicles),
        single_trip_vehicles=sum(vehicle < data.single_trip_vehicles for vehicle in vehicles),
    )


def part_of(data: SearchData, nodes: Ints) -> SearchData:
    """The problem of some customers. `nodes` starts with the center."""
    whole = data.problem
    times = np.stack([matrix.take(nodes, 0).take(nodes, 1) for matrix in whole.travel_times])
    return data._replace(
        problem=whole._replace(
            size=len(nodes) - 1,
            travel_times=times,
            service_times=whole.service_times[nodes],
            wait_limits=whole.wait_limits[nodes],
            visits=whole.visits[nodes],
            start_times=whole.start_times.take(nodes, axis=1),
            can_serve=whole.can_serve.take(nodes, axis=1),
        ),
        single_trip_only=data.single_trip_only[nodes],
        times_to=_transposed(times, data.symmetric),
        neighbours=_neighbours(times, whole.visits[nodes]),
    )


def with_own_leg(part: SearchData, service_times: Floats) -> SearchData:
    """With other visits, and with the scale of its own distances."""
    problem = part.problem._replace(service_times=service_times)
    return part._replace(problem=problem, leg=_typical_leg(problem, part.neighbours))


def _transposed(times: Floats, symmetric: bool) -> Floats:
    return times if symmetric else np.ascontiguousarray(times.transpose(0, 2, 1))


def _is_symmetric(matrix: Floats) -> bool:
    return all(
        np.array_equal(matrix[row : row + _BLOCK, row:], matrix[row:, row : row + _BLOCK].T)
        for row in range(0, len(matrix), _BLOCK)
    )


def _neighbours(times: Floats, visits: Records) -> NDArray[np.int32]:
    size = times.shape[1] - 1
    neighbours = np.zeros((size + 1, min(NEIGHBOURS, size)), np.int32)
    _sort_neighbours(times, visits, neighbours, np.zeros(size))
    return neighbours


@kernel
def _sort_neighbours(times: Floats, visits: Records, neighbours: NDArray[np.int32], keys: Floats) -> None:
    width = neighbours.shape[1]
    for customer in range(1, len(neighbours)):
        nearest, count = neighbours[customer], 0
        for other in range(1, len(neighbours)):
            key = -1.0 if other == customer else times[0, customer, other] + times[1, customer, other]
            if count == width and key >= keys[width - 1]:
                continue
            if other != customer:
                travel = times[0, customer, other]
                key += 2 * min(
                    _mismatch(visits[customer], travel, visits[other]),
                    _mismatch(visits[other], travel, visits[customer]),
                )
            if count == width and key >= keys[width - 1]:
                continue
            count = min(count + 1, width)
            at = count - 1
            while at and keys[at - 1] > key:
                nearest[at], keys[at] = nearest[at - 1], keys[at - 1]
                at -= 1
            nearest[at], keys[at] = other, key


@inlined
def _mismatch(first: Any, travel: float, second: Any) -> float:
    """How ill the windows suit two visits in a row: the lateness, and a fifth of the idling."""
    step = first.service_time + travel
    return max(first.earliest + step - second.latest, 0.0) + 0.2 * max(
        second.earliest - first.latest - step, 0.0
    )


def _typical_leg(problem: PackedProblem, neighbours: NDArray[np.int32]) -> float:
    times, unusable = problem.travel_times, problem.unusable

    def median(values: Floats) -> float:
        usable = values[values < unusable]
        return float(np.median(usable)) if usable.size else 0.0

    near = times[:, np.arange(1, problem.size + 1)[:, None], neighbours[1:, 1:6]]
    # The small terms keep a scale where most customers share their place with others.
    leg = 0.8 * median(near) + 0.02 * median(times[:, 0, 1:]) + 0.05 * median(problem.service_times[1:])
    return leg or unusable / (40 * problem.size)


def _looks_metric(times: Floats) -> bool:
    i, j, k = np.random.default_rng(0).integers(times.shape[1], size=(3, 4000))
    return bool(np.mean(times[:, i, k] > 1.05 * (times[:, i, j] + times[:, j, k])) < 0.001)
