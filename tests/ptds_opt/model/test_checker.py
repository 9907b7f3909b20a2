import math
from dataclasses import replace

import pytest

from ptds_opt import Drones, InputError, Instance, Plan, Technicians, check
from ptds_opt.model.timetable import makespan, timetable

VALID = Plan([["B", "A"]], [[["C"], ["D"]]])


def broken_rules(instance, plan):
    return [(found.rule, found.customer, found.trip, found.excess) for found in check(instance, plan)]


def test_a_valid_plan_has_no_violations_and_one_swap(four):
    assert check(four, VALID) == []
    assert makespan(four, VALID) == 4 + 1 + 10


def test_a_wait_starts_when_the_visit_ends(four):
    first, second = timetable(four, VALID)[0].stops
    assert (first.arrival, first.sampled, first.wait) == (3, 5, 9)
    assert (second.arrival, second.sampled, second.wait) == (9, 9, 5)


def test_a_wait_includes_later_visits_and_uses_the_customers_own_limit(four):
    plan = Plan([["C", "B", "A"]], [[["D"]]])
    assert broken_rules(four, plan) == [("max_wait", "C", "technician 1", (5 + 2 + 4 + 5) - 5)]


def test_a_customers_own_limit_may_be_longer_than_the_instances(four):
    late = {found.customer for found in check(replace(four, max_wait=1), VALID)}
    assert late == {"A", "B", "D"}


@pytest.mark.parametrize(("short_by", "valid"), [(0.9e-6, True), (1.1e-6, False)])
def test_limits_are_met_within_a_millionth(four, short_by, valid):
    assert (check(replace(four, max_wait=9 - short_by), VALID) == []) is valid
    drones = replace(four.drones, max_flight=10 - short_by)
    assert (check(replace(four, drones=drones), VALID) == []) is valid


def test_each_rule_of_a_flight_is_reported(four):
    instance = replace(four, drones=replace(four.drones, max_samples=1))
    assert broken_rules(instance, Plan([["A"]], [[["C"], ["B", "D"]]])) == [
        ("technician_only", "B", "drone 1, trip 2", None),
        ("max_flight", None, "drone 1, trip 2", pytest.approx(1.5 + 2 + math.hypot(9, 8) / 2 + 5 - 12)),
        ("max_samples", None, "drone 1, trip 2", 1),
    ]


def test_each_customer_is_visited_exactly_once(four):
    assert broken_rules(four, Plan([["B", "Z", "A"]], [[["C"], ["A"]]])) == [
        ("unknown_customer", "Z", None, None),
        ("repeated", "A", None, 1),
        ("unvisited", "D", None, None),
    ]


def test_only_working_vehicles_count_against_the_fleet(four):
    assert check(four, Plan([[], ["B", "A"]], [[[]], [["C"], [], ["D"]]])) == []
    assert broken_rules(four, Plan([["B"], ["A"]], [[["C"], ["D"]]])) == [("fleet_size", None, None, 1)]


def test_arcs_have_a_direction_and_may_be_unusable():
    times = [[0, 1, None], [None, 0, 2], [3, 50, 0]]
    instance = Instance.from_matrices(technicians=Technicians(1, travel_times=times), drones=Drones())
    assert makespan(instance, Plan([["1", "2"]])) == 6
    assert [str(found) for found in check(instance, Plan([["2", "1"]]))] == [
        "technician 1: the arc from the center to '2' cannot be used",
        "technician 1: the arc from '1' to the center cannot be used",
    ]


def test_a_bare_id_is_not_taken_for_a_trip():
    with pytest.raises(InputError, match="a trip is a list of customer ids"):
        Plan(drones=[["AB"]])
