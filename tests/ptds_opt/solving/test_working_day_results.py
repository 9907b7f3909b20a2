import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given

from benchmarks.days import working_day
from ptds_opt import (
    Customer,
    Instance,
    Point,
    Technicians,
    UnsupportedError,
    check,
    read,
    read_result,
    solve,
    write,
)
from ptds_opt.io import instance_json, result_json
from tests.support import days

FILES = Path(__file__).parents[1] / "io/files"


def test_the_stored_day_and_its_result_of_version_2():
    instance = read(FILES / "instance_v2.json")
    stored, result = read_result(FILES / "result_v2.json", instance), solve(instance)
    assert check(instance, stored.plan) == []
    assert (result.status, result.makespan) == ("optimal", pytest.approx(stored.makespan))
    assert result.travel_time == pytest.approx(stored.travel_time)


@given(days.awkward_days())
def test_a_day_and_its_result_come_back_from_json(instance):
    text = instance_json.dumps(instance)
    again = instance_json.loads(text)
    assert instance_json.dumps(again) == text and again.customers == instance.customers
    assert days.rules_of_each_vehicle(again) == days.rules_of_each_vehicle(instance)
    result = solve(instance, partial=True)
    stored = result_json.loads(result_json.dumps(result))
    assert (stored.plan, stored.routes, stored.unserved) == (result.plan, result.routes, result.unserved)


def test_what_version_1_can_hold_stays_version_1(four):
    document = json.loads(result_json.dumps(solve(four)))
    assert json.loads(instance_json.dumps(four))["version"] == document["version"] == 1
    assert [route["vehicle"] for route in document["routes"]] == ["technician 1", "drone 1"]
    assert document["unserved"] == [] and document["travel_time"] > 0
    twice = replace(four, technicians=replace(four.technicians, max_trips=2))
    assert (
        json.loads(instance_json.dumps(twice))["version"]
        == json.loads(result_json.dumps(solve(twice)))["version"]
        == 2
    )


def test_routes_find_their_staff_in_any_order(tmp_path):
    instance = working_day(30, 1).instance
    write(tmp_path / "plan.json", instance, solve(instance, iterations=2000))
    reordered = replace(
        instance, technicians=replace(instance.technicians, staff=instance.technicians.staff[::-1])
    )
    assert check(reordered, read_result(tmp_path / "plan.json", reordered).plan) == []
    assert check(reordered, read_result(tmp_path / "plan.json").plan) != []


@pytest.mark.parametrize("solver", ["tabu", "milp", lambda *_: None])
def test_a_solver_of_the_basic_rules_names_each_that_it_lacks(solver, four):
    names = "time_windows.*skills.*max_trips.*technician_max_samples.*start.*shifts"
    with pytest.raises(UnsupportedError, match=names):
        solve(working_day(60, 1).instance, solver)
    with pytest.raises(UnsupportedError, match=r"partial.*objective_travel"):
        solve(four, solver, partial=True, objective="travel")


def reason_for_b(first, second, **technicians):
    visits = [Customer("A", Point(10, 0), priority=5, **first), Customer("B", Point(-10, 0), **second)]
    [left_out] = solve(
        Instance(visits, center=Point(0, 0), technicians=Technicians(1, speed=1, **technicians)), partial=True
    ).unserved
    assert left_out.id == "B"
    return left_out.reason


@pytest.mark.parametrize(
    ("first", "second", "technicians", "words"),
    [
        ({}, {"skills": ["child"]}, {}, "no technician has 'child'"),
        ({}, {"max_wait": 7}, {}, "even on a trip of its own; .* the sample of 'B' could take 3 min longer"),
        (
            {"latest": 10},
            {"latest": 25},
            {},
            "busy; .* the appointment of 'B' ended 5 min later; or another technician",
        ),
        ({}, {}, {"available_until": 33}, "the working hours ended 7 min later"),
        ({}, {}, {"max_samples": 1}, "a trip could hold 1 more sample|1 more trip"),
    ],
)
def test_a_visit_left_out_says_why_and_what_would_help(first, second, technicians, words):
    assert re.search(words, reason_for_b(first, second, **technicians))
