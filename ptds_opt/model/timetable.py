"""When each thing in a plan happens. Plain Python that shares nothing with the solvers' kernels."""

from dataclasses import dataclass
from typing import Literal

from ptds_opt.model.instance import Customer, Instance
from ptds_opt.model.plan import Plan, Trip

Kind = Literal["technician", "drone"]


@dataclass(frozen=True)
class Stop:
    customer: Customer
    node: int
    arrival: float
    sampled: float  # the end of the visit
    wait: float
    wait_limit: float  # infinity where none applies


@dataclass(frozen=True)
class TimedTrip:
    kind: Kind
    vehicle: int  # from 1, within its kind
    number: int  # from 1, within its vehicle
    start: float
    duration: float
    stops: tuple[Stop, ...]

    @property
    def end(self) -> float:
        return self.start + self.duration

    @property
    def label(self) -> str:
        vehicle = f"{self.kind} {self.vehicle}"
        return f"{vehicle}, trip {self.number}" if self.kind == "drone" else vehicle


def timetable(instance: Instance, plan: Plan) -> list[TimedTrip]:
    """Every trip that has a stop, technicians first. Ids that the instance lacks are passed over."""
    trips = [
        _timed(instance, ids, "technician", vehicle, 1, 0.0)
        for vehicle, ids in enumerate(plan.technicians, 1)
    ]
    for vehicle, flights in enumerate(plan.drones, 1):
        clock = 0.0
        for number, ids in enumerate(flights, 1):
            trips.append(_timed(instance, ids, "drone", vehicle, number, clock))
            clock = trips[-1].end + instance.drones.swap_time
    return [trip for trip in trips if trip.stops]


def makespan(instance: Instance, plan: Plan) -> float:
    return max((trip.end for trip in timetable(instance, plan)), default=0.0)


def _timed(instance: Instance, ids: Trip, kind: Kind, vehicle: int, number: int, start: float) -> TimedTrip:
    times = instance.drone_times if kind == "drone" else instance.technician_times
    nodes = [instance.node_of[name] for name in ids if name in instance.node_of]
    visits = []
    elapsed, previous = 0.0, 0
    for node in nodes:
        customer = instance.customers[node - 1]
        arrival = elapsed + float(times[previous, node])
        elapsed, previous = arrival + customer.service_time, node
        visits.append((customer, node, start + arrival, start + elapsed))
    duration = elapsed + float(times[previous, 0])

    # Waits are summed from the center backwards, so that an unusable arc spoils only those before it.
    stops = []
    remaining, following = 0.0, 0
    for customer, node, arrival, sampled in reversed(visits):
        wait = remaining + float(times[node, following])
        stops.append(Stop(customer, node, arrival, sampled, wait, float(instance.wait_limits[node])))
        remaining, following = wait + customer.service_time, node
    return TimedTrip(kind, vehicle, number, start, duration, tuple(reversed(stops)))
