"""The instance, prepared once for the search's kernels and shared by all threads."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.kernels.jit import kernel
from heuristics.kernels.problem import Flags, Ints, Problem, as_problem
from ptds_opt.model.instance import TOLERANCE, Floats, Instance

TECHNICIAN, DRONE = 0, 1
NEIGHBOURS = 96  # how far a ruin can spread
SLACK = 0.9 * TOLERANCE  # a limit may be passed by this much; the rest is left to rounding
_BLOCK = 64  # rows compared with their columns at once, to stay within the processor's cache


class Network(NamedTuple):
    """Vehicles are numbered with the technicians first. Both matrices are indexed by kind, then by node."""

    size: int
    technicians: int
    vehicles: int
    times_from: Floats
    times_to: Floats  # the transpose, so that both arcs of an insertion are read along a row
    unusable: float  # stands for an unusable arc, and is longer than any valid plan
    service_times: Floats
    wait_limits: Floats
    technician_only: Flags
    max_flight: float
    swap_time: float
    max_samples: int
    neighbours: NDArray[np.int32]  # each customer itself, then the others, nearest first
    leg: float  # a typical time from one stop to the next: the unit of the search's settings
    one_wait_limit: bool  # then a trip's first sample is the only one that can be late
    symmetric: bool
    metric: bool  # judged from a sample: it steers the search and proves nothing


def as_network(instance: Instance) -> Network:
    problem = as_problem(instance)
    matrices = (problem.technician_times, problem.drone_times)
    # An absent fleet borrows the other's times, so that its own cannot sway what is derived below.
    times = np.stack([matrices[0 if problem.technicians else 1], matrices[1 if problem.drones else 0]])
    unusable = _longer_than_any_plan(problem, times)
    np.minimum(times, unusable, out=times)
    symmetric = all(_is_symmetric(matrix) for matrix in times)
    neighbours = _neighbours(times)
    return Network(
        size=problem.size,
        technicians=problem.technicians,
        vehicles=problem.technicians + problem.drones,
        times_from=times,
        times_to=_transposed(times, symmetric),
        unusable=unusable,
        service_times=problem.service_times,
        wait_limits=problem.wait_limits,
        technician_only=problem.technician_only,
        max_flight=problem.max_flight,
        swap_time=problem.swap_time,
        max_samples=problem.max_samples,
        neighbours=neighbours,
        leg=_typical_leg(problem, times, neighbours, unusable),
        one_wait_limit=bool(np.all(problem.wait_limits[1:] == problem.wait_limits[1])),
        symmetric=symmetric,
        metric=_looks_metric(times),
    )


def part_of(network: Network, nodes: Ints, technicians: int, drones: int) -> Network:
    """The problem of some vehicles and their customers. `nodes` starts with the center."""

    def picked(values: NDArray[Any]) -> NDArray[Any]:
        chosen = values[nodes]
        chosen.flags.writeable = False  # as in the whole, or the kernels would compile again
        return chosen

    times = np.stack([matrix[np.ix_(nodes, nodes)] for matrix in network.times_from])
    return network._replace(
        size=len(nodes) - 1,
        technicians=technicians,
        vehicles=technicians + drones,
        times_from=times,
        times_to=_transposed(times, network.symmetric),
        service_times=picked(network.service_times),
        wait_limits=picked(network.wait_limits),
        technician_only=picked(network.technician_only),
        neighbours=_neighbours(times),
    )


def _transposed(times: Floats, symmetric: bool) -> Floats:
    return times if symmetric else np.ascontiguousarray(times.transpose(0, 2, 1))


def _longer_than_any_plan(problem: Problem, times: Floats) -> float:
    longest = float(times.max())
    if longest == np.inf:
        longest = float(times.max(where=times < np.inf, initial=0.0))
    work = problem.size * (2 * longest + problem.swap_time) + float(problem.service_times.sum())
    return 2 * work or 1.0


def _is_symmetric(matrix: Floats) -> bool:
    return all(
        np.array_equal(matrix[row : row + _BLOCK, row:], matrix[row:, row : row + _BLOCK].T)
        for row in range(0, len(matrix), _BLOCK)
    )


def _neighbours(times: Floats) -> NDArray[np.int32]:
    size = times.shape[1] - 1
    neighbours = np.zeros((size + 1, min(NEIGHBOURS, size)), np.int32)
    _sort_neighbours(times, neighbours, np.zeros(size))
    return neighbours


@kernel
def _sort_neighbours(times: Floats, neighbours: NDArray[np.int32], keys: Floats) -> None:
    width = neighbours.shape[1]
    for customer in range(1, len(neighbours)):
        nearest, count = neighbours[customer], 0
        for other in range(1, len(neighbours)):
            key = -1.0 if other == customer else times[0, customer, other] + times[1, customer, other]
            if count == width and key >= keys[width - 1]:
                continue
            count = min(count + 1, width)
            at = count - 1
            while at and keys[at - 1] > key:
                nearest[at], keys[at] = nearest[at - 1], keys[at - 1]
                at -= 1
            nearest[at], keys[at] = other, key


def _typical_leg(problem: Problem, times: Floats, neighbours: NDArray[np.int32], unusable: float) -> float:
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
