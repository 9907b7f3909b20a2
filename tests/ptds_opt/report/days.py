"""Planned days for the tests of every output format."""

import numpy as np

from ptds_opt import Customer, Drones, Instance, LatLon, Plan, Result, Technicians
from ptds_opt.model.timetable import makespan

# For the `four` fixture: the technician is back after 14 minutes, the drone after 5 and 16.
FOUR = Result("feasible", plan=Plan([["B", "C"]], [[["A"], ["D"]]]), makespan=16, lower_bound=10)
NO_PLAN = Result("infeasible", reason="customer 'D' is out of reach")


def planned(instance, plan):
    return instance, Result("feasible", plan=plan, makespan=makespan(instance, plan))


def one_round(customers, center=(0, 0), name=""):
    """One technician visits the customers in order."""
    speed = "60 km/h" if isinstance(center, LatLon) else 1
    instance = Instance(customers, center=center, technicians=Technicians(1, speed=speed), name=name)
    return planned(instance, Plan([[customer.id for customer in customers]]))


def city(size, technicians=2, drones=1):
    """Customers on a plane, dealt out to the vehicles. Each drone flies twice; one technician is idle."""
    places = np.random.default_rng(size).uniform(-5, 5, (size, 2))
    instance = Instance.from_coordinates(
        places,
        technicians=Technicians(technicians + 1, speed=1),
        drones=Drones(drones, speed=2),
        max_wait=9000,
    )
    shares = np.array_split(np.arange(1, size + 1), technicians + drones)
    flights = [np.array_split(share, 2) for share in shares[technicians:]]
    return planned(instance, Plan.from_nodes(instance, shares[:technicians], flights))


def without_places():
    instance = Instance(
        [Customer("A"), Customer("B")],
        technicians=Technicians(2, travel_times=[[0, 1, 2], [3, 0, 4], [5, 6, 0]]),
    )
    return planned(instance, Plan([[], ["A", "B"]]))
