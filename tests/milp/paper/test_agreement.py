"""The printed model, the strengthened model and brute force give the same answers."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from milp.paper import STRENGTHENINGS
from ptds_opt import Customer, Drones, Instance, Plan, Point, Technicians, solve
from tests.support.brute_force import optimum
from tests.support.instances import awkward_instance, awkward_instances

backends = pytest.mark.parametrize("backend", ["highs", "gurobi"])


def proved(instance, **options):
    """The optimum that the MILP proves, or None if it proves that there is no plan."""
    result = solve(instance, "milp", threads=1, **{"warm_start": "start" in options, **options})
    assert result.status in ("optimal", "infeasible")
    if options.get("start") is not None:
        assert result.statistics["warm_start_accepted"]
    return result.makespan


def rough_plan(instance):
    return solve(instance, "tabu", iterations=0).plan


def with_times(instance, change, scale=1.0):
    def scaled(limit):
        return None if limit is None else limit * scale

    return replace(
        instance,
        customers=[
            replace(customer, service_time=customer.service_time * scale, max_wait=scaled(customer.max_wait))
            for customer in instance.customers
        ],
        technicians=Technicians(instance.technicians.count, travel_times=change(instance.technician_times)),
        drones=replace(
            instance.drones,
            speed=None,
            travel_times=change(instance.drone_times),
            max_flight=scaled(instance.drones.max_flight),
            swap_time=instance.drones.swap_time * scale,
        ),
        max_wait=scaled(instance.max_wait),
    )


@backends
@settings(max_examples=25)
@given(awkward_instances(max_size=4, paper_rules=True))
@example(awkward_instance(0, 3, "grid", paper_rules=True).with_fleet(0, 0))
def test_printed_and_strengthened_equal_brute_force(backend, instance):
    expected = pytest.approx(optimum(instance))
    assert proved(instance, backend=backend, formulation="printed") == expected
    assert proved(instance, backend=backend) == expected


@backends
@settings(max_examples=40)
@given(awkward_instances())
def test_every_rule_is_honoured_cold_and_warm(backend, instance):
    expected = pytest.approx(optimum(instance))
    assert proved(instance, backend=backend) == expected
    assert proved(instance, backend=backend, start=rough_plan(instance)) == expected


@settings(max_examples=40)
@given(awkward_instances(max_size=5), st.sets(st.sampled_from(STRENGTHENINGS)))
def test_any_strengthenings_can_be_left_out(instance, without):
    if "time_flow" in without:
        instance = replace(instance, customers=[replace(c, max_wait=None) for c in instance.customers])
    assert proved(instance, without=without, start=rough_plan(instance)) == pytest.approx(optimum(instance))


@settings(max_examples=20)
@given(awkward_instances(max_size=5), st.sampled_from([1e-7, 1e-3, 1e4, 1e9]))
def test_any_scale_of_units(instance, scale):
    instance = with_times(instance, lambda times: times * scale, scale)
    expected = optimum(instance)
    assert proved(instance) == (expected and pytest.approx(expected, rel=1e-6, abs=0))


@settings(max_examples=20)
@given(st.integers(0, 1000), st.sampled_from([1e5, 1e8, 1e11]))
def test_a_huge_time_standing_for_no_road(seed, huge):
    instance = with_times(awkward_instance(seed, 5, "sparse"), lambda times: np.minimum(times, huge))
    assert proved(instance) == pytest.approx(optimum(instance))


@backends
@pytest.mark.parametrize("formulation", ["printed", "strengthened"])
@pytest.mark.parametrize("apart", [0, 1e-9, 1e-5])
def test_customers_in_one_place_form_no_cycle_of_their_own(backend, formulation, apart):
    places = [(1, 0), (-9, 0), (-9, apart), (-9, 2 * apart)]
    instance = Instance.from_coordinates(places, technicians=Technicians(1, speed=1))
    assert proved(instance, backend=backend, formulation=formulation) == pytest.approx(20, rel=1e-5)


@backends
@pytest.mark.parametrize("formulation", ["printed", "strengthened"])
@pytest.mark.parametrize(("excess", "expected"), [(0.9e-6, 12000), (1.1e-6, 16000)])
def test_a_limit_is_met_within_a_millionth_and_no_more(backend, formulation, excess, expected):
    """The excess is far below the back ends' tolerances here, so only the checker can tell."""
    instance = Instance.from_coordinates(
        [(3000, 0), (3000, 4000)], drones=Drones(1, speed=1, max_flight=12000 - excess)
    )
    assert proved(instance, backend=backend, formulation=formulation) == pytest.approx(expected)


def test_trips_are_not_merged_where_the_center_is_a_shortcut():
    times = [[0, 1, 1], [1, 0, 50], [1, 50, 0]]
    instance = Instance.from_matrices(drones=Drones(1, travel_times=times))
    assert proved(instance, start=Plan(drones=[[["1", "2"]]])) == 4


def test_a_trip_may_end_at_its_farthest_customer_if_that_sample_is_urgent():
    customers = [Customer("near", Point(3, 0)), Customer("far", Point(3, 4), max_wait=5)]
    assert proved(Instance(customers, center=Point(0, 0), technicians=Technicians(1, speed=1))) == 12


@pytest.mark.parametrize("formulation", ["printed", "strengthened"])
def test_a_drones_first_leg_is_taken_off_in_its_own_time(formulation):
    """With the technician's time, as (28) is printed, the wait of 5 would count as 0."""
    fleets = {"technicians": Technicians(1, speed=0.5), "drones": Drones(1, speed=1)}
    assert proved(Instance.from_coordinates([(3, 4)], **fleets, max_wait=4), formulation=formulation) is None
