"""The running cost that the search's moves keep equals one worked out afresh by the checker's timetable."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heuristics.kernels.jit import kernel
from heuristics.kernels.rng import new_rng
from heuristics.search.layout import by_vehicle, load, save, to_layout, to_trips
from heuristics.search.network import as_network
from heuristics.search.recreate import insertion_cost, recreate, start_trip
from heuristics.search.reshape import reshape
from heuristics.search.ruin import ruin
from heuristics.search.runs import Run, perform
from heuristics.search.state import BASE_PRICE, commit, link, new_state, roll_back, settle, unlink
from ptds_opt import Plan, check
from ptds_opt.model.timetable import timetable
from tests.support.instances import awkward_instance

TARGET, STIFFNESS, EXCESS_PRICE = 12.0, 0.3, 2.0


@kernel
def move(network, state, layout, fresh, customer, reshaping, keep):
    """One move; returns its cost change, and leaves the plan that follows in `layout`."""
    if fresh:
        load(network, state, layout)
    whole = not reshaping or reshape(network, state, customer)
    if whole:
        recreate(network, state, start_trip(network, state, ruin(network, state, customer)), np.inf)
    change = state.tally[0].cost_change if whole and keep else 0.0
    if whole and keep:
        commit(state)
    else:
        roll_back(network, state)
    save(network, state, layout)
    return change


@kernel
def quoted_and_paid(network, state, customer, after):
    trip = np.int64(state.now.nodes[customer].trip)
    unlink(network, state, customer)
    settle(network, state, trip)
    before, trip = state.tally[0].cost_change, np.int64(state.now.nodes[after].trip)
    quoted = insertion_cost(network, state, customer, after, np.inf)
    link(network, state, customer, after)
    settle(network, state, trip)
    paid = state.tally[0].cost_change - before
    roll_back(network, state)
    return quoted, paid


def plan_of(instance, network, trips):
    work = by_vehicle(trips)
    assert all(len(work[vehicle]) == 1 for vehicle in work if vehicle < network.technicians)
    technicians = [work.get(vehicle, [[]])[0] for vehicle in range(network.technicians)]
    drones = [work.get(vehicle, []) for vehicle in range(network.technicians, network.vehicles)]
    return Plan.from_nodes(instance, technicians, drones)


def cost_of(instance, network, trips):
    plan = plan_of(instance, network, trips)
    assert {found.rule for found in check(instance, plan)} <= {"max_wait", "max_flight"}
    loads = {("drone", number): -network.swap_time for number in range(1, len(plan.drones) + 1)}
    excess = 0.0
    for trip in timetable(instance, plan):
        loads[trip.kind, trip.vehicle] = trip.end
        flight = trip.duration - network.max_flight if trip.kind == "drone" else -math.inf
        excess += max(0.0, flight, *(stop.wait - stop.wait_limit for stop in trip.stops))
    overs = [max(0.0, value - TARGET) for value in loads.values()]
    overflow = sum(over + STIFFNESS * over**2 for over in overs)
    return BASE_PRICE * sum(loads.values()) + overflow + EXCESS_PRICE * excess


@given(st.integers(0, 10**6), st.integers(1, 14), st.sampled_from(["plane", "grid", "matrix"]))
def test_moves_keep_the_hard_rules_and_an_exact_running_cost(seed, size, geometry):
    instance = awkward_instance(seed, size, geometry)
    instance = instance.with_fleet(max(1, instance.technicians.count), instance.drones.count)
    network, rng = as_network(instance), np.random.default_rng(seed)
    state = new_state(network, new_rng(seed))
    state.tally[["target", "stiffness", "excess_price"]] = (TARGET, STIFFNESS, EXCESS_PRICE)
    layout = to_layout(network, perform(network, Run([], seed=seed), np.zeros(1, bool)).last)
    cost = cost_of(instance, network, to_trips(layout))
    for step in range(25):
        customer, other = rng.integers(1, size + 1, 2).tolist()
        cost += move(network, state, layout, step == 0, customer, rng.random() < 0.7, rng.random() < 0.6)
        assert cost == pytest.approx(cost_of(instance, network, to_trips(layout)), abs=1e-4)
        if customer != other:
            head = size + 1 + int(state.now.nodes["trip"][other])
            for after in (other, head):
                quoted, paid = quoted_and_paid(network, state, customer, after)
                assert quoted == pytest.approx(paid, abs=1e-9)
