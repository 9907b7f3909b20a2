"""The instance as the model sees it: nodes 0 to c + 1, and for each fleet the arcs that it may use."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ptds_opt.model.instance import TOLERANCE, Floats, Instance

Arc = tuple[int, int]

# The horizon lies this far above a known makespan, so that no solver's tolerance can cut that plan off.
HORIZON_MARGIN = 1e-4
# In horizons. No plan of interest gets near such a time, and longer ones would spoil the model's scaling.
LONGEST_TIME = 100.0
ROUNDING = 1e-12  # relative; what floating point may do to an equality between times


@dataclass(frozen=True, eq=False)
class Graph:
    """One fleet's view. An arc's duration includes the visit at its head, and is infinite if unusable."""

    flying: bool
    vehicles: int
    customers: tuple[int, ...]
    duration: Floats
    wait_limit: Floats
    trip_limit: float
    swap_time: float
    sample_limit: int | None  # None where it cannot bind

    @property
    def end(self) -> int:
        return len(self.duration) - 1

    @cached_property
    def shortest(self) -> Floats:
        """The least time from leaving one node to leaving another on the same trip (Floyd and Warshall)."""
        times = self.duration.copy()
        np.fill_diagonal(times, 0.0)
        for via in self.customers:
            np.minimum(times, times[:, via, None] + times[via], out=times)
        return times

    @property
    def outward(self) -> Floats:
        return self.shortest[0]

    @property
    def homeward(self) -> Floats:
        return self.shortest[:, self.end]

    def slack(self, horizon: float) -> Floats:
        """For each arc, how much longer than the shortest way home the rest of its trip may take."""
        with np.errstate(invalid="ignore"):  # an arc that is not usable may get NaN
            left_at_tail = np.minimum(self.wait_limit, min(horizon, self.trip_limit) - self.outward)
            return np.minimum(left_at_tail[:, None] - self.duration, self.wait_limit) - self.homeward

    def usable(self) -> NDArray[np.bool_]:
        """The arcs that lie on some path from the center to the center."""
        return np.isfinite(self.outward[:, None] + self.duration + self.homeward)

    def within_limits(self, horizon: float) -> NDArray[np.bool_]:
        """The arcs that some trip could use without passing a limit or the horizon."""
        rounding = ROUNDING * (self.outward[:, None] + self.duration + self.homeward)
        allowed = self.usable() & (self.slack(horizon) >= -rounding)
        if self.sample_limit == 1:
            allowed[1:, : self.end] = False
        allowed[0, self.end] = False
        return allowed

    def time_of(self, trip: list[int]) -> float:
        return float(self.duration[[0, *trip], [*trip, self.end]].sum())


@dataclass(frozen=True)
class Network:
    """Times are in `unit` minutes. Some optimal plan, if there is any plan, ends before the `horizon`."""

    technicians: Graph
    drones: Graph
    unit: float
    horizon: float

    @property
    def graphs(self) -> tuple[Graph, ...]:
        """Those of the fleets that can work."""
        return tuple(graph for graph in (self.technicians, self.drones) if graph.vehicles)

    @property
    def end(self) -> int:
        return self.technicians.end

    @property
    def customers(self) -> range:
        return range(1, self.end)


def network_of(instance: Instance, known_makespan: float) -> Network:
    """`known_makespan` is that of a valid plan, or infinity."""
    latest = known_makespan if known_makespan < math.inf else _longest_plan(instance)
    horizon = latest * (1 + HORIZON_MARGIN) or TOLERANCE
    exponent = math.floor(math.log10(horizon))
    unit = 10.0 ** (exponent - min(max(exponent, 1), 2))  # puts the horizon between 10 and 1,000
    technicians, drones = (_graph(instance, flying, unit, horizon) for flying in (False, True))
    return Network(technicians, drones, unit, horizon / unit)


def served_by(instance: Instance, flying: bool) -> tuple[int, tuple[int, ...]]:
    """How many vehicles of a fleet can find work, and the customers that they may visit."""
    customers = tuple(j for j in range(1, instance.size + 1) if not (flying and instance.technician_only[j]))
    fleet = instance.drones if flying else instance.technicians
    return min(fleet.count, len(customers)), customers


def _longest_plan(instance: Instance) -> float:
    """No valid plan ends later: every customer is reached by its longest arc, and followed by a return."""
    longest = 0.0
    for flying in (False, True):
        graph = _graph(instance, flying, 1.0, None)
        if graph.vehicles:
            times = np.where(graph.within_limits(math.inf), graph.duration, 0.0)
            returns = times[:, graph.end]
            homeward = (
                returns.sum() + graph.swap_time * (len(graph.customers) - 1) if flying else returns.max()
            )
            longest = max(longest, float(times[:, : graph.end].max(axis=0).sum() + homeward))
    return longest


def _graph(instance: Instance, flying: bool, unit: float, horizon: float | None) -> Graph:
    vehicles, customers = served_by(instance, flying)
    end = instance.size + 1
    times = (instance.drone_times if flying else instance.technician_times) + instance.service_times
    duration = np.full((end + 1, end + 1), math.inf)
    duration[np.ix_([0, *customers], [*customers, end])] = times[np.ix_([0, *customers], [*customers, 0])]
    np.fill_diagonal(duration, math.inf)
    drones = instance.drones
    swap_time = drones.swap_time if flying else 0.0
    if horizon is not None:
        np.minimum(duration, LONGEST_TIME * horizon, out=duration, where=np.isfinite(duration))
        swap_time = min(swap_time, LONGEST_TIME * horizon)
    max_flight = drones.max_flight if flying and drones.max_flight is not None else math.inf
    samples = drones.max_samples if flying else None
    return Graph(
        flying,
        vehicles,
        customers,
        duration / unit,
        wait_limit=(np.append(instance.wait_limits, math.inf) + TOLERANCE) / unit,
        trip_limit=(max_flight + TOLERANCE) / unit,
        swap_time=swap_time / unit,
        sample_limit=samples if samples is not None and samples < len(customers) else None,
    )
