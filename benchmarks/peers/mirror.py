"""The instance backwards in time and in whole ticks, which is how both peers see it.

Run backwards, a sample's wait is the time from the start of its trip to its customer, so a waiting limit
becomes an ordinary deadline.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ptds_opt import Instance, Options, Plan, UnsupportedError
from ptds_opt.model.budget import Budget
from ptds_opt.model.instance import Floats

Ticks = NDArray[np.int64]
Trips = Sequence[Sequence[int]]

DEFAULT_SECONDS = 10.0
MAX_CUSTOMERS = 1000
_DIGITS = 5  # of the longest arc
_SLIP = 1e-9  # ticks of floating-point error, which must not round a whole number up or down


@dataclass(frozen=True)
class Mirror:
    """Times are rounded up and limits down, so a plan that is valid here is valid in the instance."""

    instance: Instance
    technicians: int
    drones: int
    times: tuple[Ticks, Ticks]  # a technician's and a drone's, with the visit at the arc's start
    deadlines: list[int]
    max_flight: int
    swap_time: int
    max_samples: int | None
    longest_arc: int
    horizon: int  # above the makespan of any valid plan; an arc that may not be used takes longer

    def plan(self, vehicles: Sequence[Trips]) -> Plan:
        """The plan, forwards, for each vehicle's mirrored trips, technicians first."""
        forwards = [[trip[::-1] for trip in trips] for trips in vehicles]
        walks = [trip for trips in forwards[: self.technicians] for trip in trips]
        return Plan.from_nodes(self.instance, walks, forwards[self.technicians :])


def budget_of(options: Options) -> Budget:
    """Neither peer ends by itself, so each needs a time limit."""
    return options.budget.part(DEFAULT_SECONDS if options.budget.remaining == math.inf else None)


def mirrored(instance: Instance, options: Options, peer: str) -> Mirror:
    _refuse_what_is_out_of_reach(instance, options, peer)
    walking, flying = (
        times.T + instance.service_times[:, None]
        for times in (instance.technician_times, instance.drone_times)
    )
    flying[instance.technician_only, :] = flying[:, instance.technician_only] = math.inf
    drones, size = instance.drones, instance.size
    longest = max(drones.swap_time, *(float(each[each < math.inf].max()) for each in (walking, flying)))
    scale = 10.0 ** (_DIGITS - 1 - math.floor(math.log10(longest or 1)))  # keeps round figures exact
    longest_arc = math.ceil(longest * scale) + 1
    horizon = 3 * size * longest_arc

    def arcs(times: Floats) -> Ticks:
        np.fill_diagonal(times, 0)
        return np.minimum(np.ceil(times * scale - _SLIP), horizon + 1).astype(np.int64)

    def limit(minutes: float | None) -> int:
        return horizon if minutes is None else math.floor(min(minutes * scale + _SLIP, horizon))

    return Mirror(
        instance,
        technicians=min(instance.technicians.count, size),
        drones=min(drones.count, size),
        times=(arcs(walking), arcs(flying)),
        deadlines=[limit(wait) for wait in instance.wait_limits],
        max_flight=limit(drones.max_flight),
        swap_time=math.ceil(drones.swap_time * scale - _SLIP),
        max_samples=drones.max_samples if (drones.max_samples or size) < size else None,
        longest_arc=longest_arc,
        horizon=horizon,
    )


def _refuse_what_is_out_of_reach(instance: Instance, options: Options, peer: str) -> None:
    if instance.size > MAX_CUSTOMERS:
        raise UnsupportedError(
            f"the {peer} peer takes up to {MAX_CUSTOMERS:,} customers; use the auto solver"
        )
    if not instance.technicians.count + instance.drones.count:
        raise UnsupportedError(f"{peer} cannot express a problem with no vehicle")
    if options.iterations is not None or options.parameters:
        raise UnsupportedError(f"the {peer} peer takes a time limit, but no iteration limit or parameters")
