"""Proofs under every rule at once, against brute force."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.days import working_day
from heuristics.kernels.packed import packed
from heuristics.kernels.problem import ProblemData
from milp.bounds import combinatorial
from milp.common.stopping import StopCheck
from milp.exact.general import conflicts, find_optimum, labelling
from milp.exact.general.assignment import Assignment
from ptds_opt import (
    Customer,
    Drones,
    Instance,
    Options,
    Point,
    Technician,
    Technicians,
    UnsupportedError,
    solve,
)
from ptds_opt.solving.budget import Budget
from ptds_opt.solving.incumbent import Incumbent
from tests.support import days
from tests.support.instances import awkward_instance, awkward_instances


def optimum_alone(instance, **options):
    best = Incumbent(instance, Options(**options))
    assert find_optimum(best, Budget())
    return best


@settings(max_examples=200)
@given(st.one_of(days.awkward_days(), days.awkward_days(), awkward_instances(max_size=5)))
def test_all_three_objectives_equal_brute_force(instance):
    outcomes = days.every_outcome(instance)
    for objective in ("makespan", "travel"):
        expected = days.best_outcome(outcomes, objective)
        assert optimum_alone(instance, objective=objective, partial=True).score == pytest.approx(expected)
        result = solve(instance, objective=objective, partial=True)
        assert days.outcome_of(instance, result) == pytest.approx(expected)
        days.assert_times_meet_every_rule(instance, result)
        status = "optimal" if objective == "makespan" else "feasible"
        assert result.status == ("partial" if expected[0] else status)
        assert (result.lower_bound is not None) == (result.status == "optimal")
        assert solve(instance, "exact", objective=objective).status == (
            "infeasible" if expected[0] else status
        )


@pytest.mark.parametrize("block", range(4))
def test_no_quick_bound_passes_the_optimum(block):
    for seed in range(250 * block, 250 * block + 250):
        instance = days.awkward_day(seed, 3 + seed % 6)
        combinatorial.apply(instance, bound := Incumbent(instance))
        assert bound.lower_bound <= optimum_alone(instance).makespan * (1 + 1e-12), instance.name


def test_a_start_from_home_may_beat_the_round_trip_from_the_center():
    staff = [Technician("T", start=Point(100, 0))]
    instance = Instance.from_coordinates(
        [(x, 0) for x in range(86, 100)],
        technicians=Technicians(speed=1, staff=staff),
        drones=Drones(1, speed=0.1),
    )
    result = solve(instance, iterations=3000)
    assert (result.status, result.makespan) == ("optimal", pytest.approx(100))


@settings(max_examples=150)
@given(days.awkward_days(min_size=5, max_size=7), st.integers(0, 100))
def test_a_part_of_a_day_is_a_relaxation(instance, seed):
    problem = ProblemData.of(instance)
    if problem.available_types:
        whole, nodes = (
            packed(problem),
            np.append(0, 1 + np.random.default_rng(seed).permutation(instance.size)[:3]),
        )
        part = conflicts._relaxed_part(whole, nodes, all(each.metric for each in problem.available_types))
        least, relaxed = (
            Assignment(each, labelling.Caps(travel=0.0), StopCheck(Budget())).least_makespans()
            for each in (whole, part)
        )
        wanted = sum(1 << (node - 1) for node in nodes[1:])
        assert relaxed[-1] <= least[np.arange(len(least)) & wanted == wanted].min()


@pytest.mark.parametrize("seed", range(6))
def test_the_two_exact_methods_agree_at_twelve_customers(seed, monkeypatch):
    monkeypatch.setattr(labelling, "_FIRST_LABELS", 16)
    instance = awkward_instance(seed, 12)
    expected = solve(instance, "exact")
    best = Incumbent(instance, Options(start=expected.plan))
    assert find_optimum(best, Budget())
    assert best.makespan == pytest.approx(expected.makespan or math.inf) and best.closed


def with_clash(instance):
    """Three more visits at one moment and far apart, which only two people may serve."""
    staff = [
        replace(member, skills=[*member.skills, *["rare"] * (index < 2)])
        for index, member in enumerate(instance.technicians.staff)
    ]
    clash = [
        Customer(name, Point(x, 0), earliest=100, latest=101, skills=["rare"])
        for name, x in zip("XYZ", (-4, 0, 4), strict=True)
    ]
    return replace(
        instance,
        customers=[*instance.customers, *clash],
        technicians=replace(instance.technicians, staff=staff),
    )


@pytest.mark.parametrize("size", [7, 60])
def test_the_visits_that_conflict_are_named(size):
    day = working_day(60, 1).instance
    instance = with_clash(replace(day, customers=day.customers[:size]))
    result = solve(instance, iterations=3000)
    assert result.status == "infeasible"
    assert "The visits 'X', 'Y' and 'Z' conflict" in result.reason


def test_too_much_work_between_two_times_is_named():
    visits = [
        Customer(f"v{k}", Point(1, k / 100), service_time=10, earliest=60, latest=90) for k in range(20)
    ]
    instance = Instance(visits, center=Point(0, 0), technicians=Technicians(4, speed=1), start_time="07:00")
    assert re.match(
        r"the fleet is too small between 08:00 and 08:40: the visits 'v0'", solve(instance).reason
    )


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"latest": 7}, "no one who may serve it can be there until 3 min after its window closes"),
        ({"earliest": 95}, "back at least 5 min after their working hours"),
        ({"skills": ["child"]}, "no technician has 'child'"),
    ],
)
def test_a_visit_that_no_one_can_serve_is_named_with_its_cause(rules, words):
    technicians = Technicians(1, speed=1, available_until=100)
    result = solve(
        Instance([Customer("A", Point(10, 0), **rules)], center=Point(0, 0), technicians=technicians)
    )
    assert result.status == "infeasible" and words in result.reason


@pytest.mark.parametrize("solver", ["auto", "search", "exact"])
def test_travel_breaks_ties_where_one_far_visit_sets_the_makespan(solver):
    ring = [(5 * math.cos(k * 2.4), 5 * math.sin(k * 2.4)) for k in range(13)]
    instance = Instance.from_coordinates([(100, 0), *ring], technicians=Technicians(3, speed=1))
    result = solve(instance, solver, iterations=100_000 if solver == "search" else None)
    tour = solve(Instance.from_coordinates(ring, technicians=Technicians(1, speed=1))).makespan
    assert (result.makespan, result.travel_time <= 200 + tour + 1e-6) == (pytest.approx(200), True)


def test_the_exact_solver_declines_a_large_day():
    with pytest.raises(UnsupportedError, match="at most 12 customers, not 60"):
        solve(working_day(60, 1).instance, "exact")
