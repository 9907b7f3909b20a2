"""An instance as the kernels see it: two travel-time matrices and limits, always of the same types."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ptds_opt.model.instance import Floats, Instance

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Problem(NamedTuple):
    """Node 0 is the center. An unusable arc and an absent time limit are infinity. Arrays are read-only."""

    size: int
    technicians: int  # neither count exceeds the number of customers that the fleet may serve
    drones: int
    technician_times: Floats
    drone_times: Floats
    service_times: Floats
    wait_limits: Floats
    technician_only: Flags
    max_flight: float
    swap_time: float
    max_samples: int


def as_problem(instance: Instance) -> Problem:
    size, drones = instance.size, instance.drones
    for array in (instance.technician_times, instance.drone_times, instance.service_times):
        array.flags.writeable = False  # unpickling can undo this, and a new array type compiles again
    instance.wait_limits.flags.writeable = instance.technician_only.flags.writeable = False
    return Problem(
        size=size,
        technicians=min(instance.technicians.count, size),
        drones=min(drones.count, size - int(instance.technician_only.sum())),
        technician_times=instance.technician_times,
        drone_times=instance.drone_times,
        service_times=instance.service_times,
        wait_limits=instance.wait_limits,
        technician_only=instance.technician_only,
        max_flight=math.inf if drones.max_flight is None else drones.max_flight,
        swap_time=drones.swap_time,
        max_samples=min(drones.max_samples or size, size),
    )
