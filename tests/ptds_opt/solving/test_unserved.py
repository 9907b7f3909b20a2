"""No result leaves out a visit that fits, and the reasons for the others are true."""

import re
from dataclasses import replace
from functools import wraps

import pytest

from heuristics.search import Search
from ptds_opt import (
    Customer,
    Instance,
    Plan,
    Point,
    Result,
    SolverError,
    Technician,
    Technicians,
    check,
    replan,
    solve,
)
from ptds_opt.model.checker import check_duty
from ptds_opt.model.plan import fleet_duties, visited
from ptds_opt.model.timetable import NOTHING_FIXED
from ptds_opt.model.travelled import as_travelled
from ptds_opt.solving.incumbent import Incumbent
from ptds_opt.solving.options import Options
from ptds_opt.solving.replanning import resume_times
from ptds_opt.solving.rules import ALL_RULES, supports
from ptds_opt.solving.solvers import find_solver
from ptds_opt.solving.under_way import commitments_at
from ptds_opt.solving.unserved import explain_unserved
from tests.ptds_opt.solving.test_insertion import day_and_plan, every_insertion, on_a_line, valid_insertions
from tests.support.days import assert_times_meet_every_rule, awkward_day


def answering(answer):
    """In the place of a built-in solver."""
    return wraps(find_solver("search"))(lambda instance, options: answer)


def test_the_plan_of_an_outside_solver_is_not_improved():
    day = on_a_line(Customer("A", Point(1, 0)), Customer("B", Point(10, 0)))
    result = solve(day, supports(ALL_RULES)(lambda instance, options: Plan([["A"]])), partial=True)
    assert [(each.id, each.reason[:7]) for each in result.unserved] == [("B", "it fits")]


@pytest.mark.parametrize("solver", ["search", "auto", answering(Plan())], ids=["search", "auto", "idle"])
def test_solve_leaves_out_no_visit_that_plain_insertion_can_place(solver):
    left_out = 0
    for seed in range(40):
        instance, objective = awkward_day(seed, 14), ("makespan", "travel")[seed % 2]
        result = solve(instance, solver, partial=True, objective=objective, iterations=3, threads=1)
        assert_times_meet_every_rule(instance, result)
        assert (result.status == "partial") == bool(result.unserved)
        for visit in result.unserved:
            assert valid_insertions(instance, result.plan, visit.id) == []
        left_out += len(result.unserved)
    assert left_out > 40


def test_replan_leaves_out_no_visit_that_plain_insertion_can_place():
    left_out = 0
    for seed in range(60):
        instance = awkward_day(seed, 14)
        before = solve(instance, answering(Plan()), partial=True)
        now, away = before.makespan * (seed % 4) / 5, {instance.vehicles[0].name: None} if seed % 3 else {}
        result = replan(instance, before, now, unavailable=away, partial=True, iterations=0, threads=1)
        instance = as_travelled(instance, before.routes, now)
        settled = commitments_at(instance, before.routes, now, resume_times(instance, now, away))
        for visit in result.unserved:
            for vehicle, duty in valid_insertions(instance, result.plan, visit.id, settled.times):
                begun = settled.begun.get(vehicle.name, [])
                kept = [list(trip) for trip in duty[: len(begun)]]
                if vehicle.name in settled.on_the_road:
                    kept[-1] = kept[-1][: len(begun[-1])]
                assert kept != begun, "it fits without changing the past"
        left_out += len(result.unserved)
    assert left_out > 60


def day_with_a_late_visit():
    """The late visit fits, but the day then ends long after it does without. Nobody can serve the last."""
    visits = [Customer(f"V{x}", Point(x, 0)) for x in range(1, 15)]
    late, never = Customer("late", Point(1, 1), earliest=2000), Customer("never", Point(2, 1), skills=["x"])
    return on_a_line(*visits, late, never), Plan([[visit.id for visit in visits]])


def test_the_search_itself_takes_a_visit_that_ends_the_day_much_later():
    day, start = day_with_a_late_visit()
    options = Options(start=start, partial=True, iterations=2000)
    best = Incumbent(day, options)
    Search(best, options).finish(options.budget)
    assert "late" in visited(best.any_plan)
    assert best.score[:2] == (1, pytest.approx(2000 + 2**0.5))


def test_a_plan_that_is_completed_gets_its_status_and_bound_afresh():
    day = on_a_line(Customer("A", Point(1, 0)), Customer("B", Point(10, 0)))
    result = solve(day, answering(Result("partial", plan=Plan([["A"]]))), partial=True)
    assert (result.status, result.makespan, result.unserved) == ("optimal", 20, ())
    assert result.lower_bound == pytest.approx(20) and result.lower_bound <= 20


def test_a_claim_that_not_all_fit_is_refuted_by_the_completed_plan():
    day = on_a_line(Customer("A", Point(1, 0)), Customer("B", Point(10, 0)))
    with pytest.raises(SolverError, match="contradicts a valid plan"):
        solve(day, answering(Result("partial", plan=Plan([["A"]]), reason="B conflicts")), partial=True)


def test_any_plan_is_explained_and_said_to_have_room_exactly_where_it_has():
    fitting = others = 0
    for instance, plan in map(day_and_plan, range(200)):
        reasons = explain_unserved(instance, plan, NOTHING_FIXED)
        assert [each.id for each in reasons] == [
            name for name in instance.node_of if name not in visited(plan)
        ]
        for each in reasons:
            takers = {vehicle.name for vehicle, _ in valid_insertions(instance, plan, each.id)}
            said = re.fullmatch("it fits into the day of (.*)", each.reason)
            assert said[1] in takers if said else not takers
            fitting, others = fitting + bool(said), others + (not said)
    assert min(fitting, others) > 100


def test_following_the_advice_on_an_appointment_makes_room():
    followed = 0
    for instance in (awkward_day(seed, 12) for seed in range(150)):
        result = solve(instance, answering(Plan()), partial=True)
        for each in result.unserved:
            advice = r"is busy; (.+) could take it if the appointment of '(\w+)' ended (\d+) min later(;|$)"
            if said := re.search(advice, each.reason):
                visits = [
                    replace(visit, latest=visit.latest + int(said[3])) if visit.id == said[2] else visit
                    for visit in instance.customers
                ]
                eased = replace(instance, customers=visits)
                [(vehicle, duty)] = [
                    p for p in fleet_duties(eased, result.plan).items() if p[0].name == said[1]
                ]
                assert any(
                    not any(check_duty(eased, vehicle, longer, NOTHING_FIXED))
                    for longer in every_insertion(duty, each.id)
                )
                followed += 1
    assert followed > 10


@pytest.mark.parametrize(
    ("plan", "reason"),
    [
        (Plan([["A", "gone"]]), "everyone who could serve it has a day that breaks a rule"),
        (Plan([["A", "A"]]), "it fits into the day of Ada"),
        (Plan([[], ["A"]]), "it fits into the day of Ada"),
        (Plan([], [[["A"]]]), "it fits into the day of Ada"),
    ],
)
def test_a_plan_that_does_not_suit_the_day_is_explained(plan, reason):
    visits = [Customer("A", Point(1, 0)), Customer("B", Point(2, 0))]
    day = Instance(visits, center=Point(0, 0), technicians=Technicians(speed=1, staff=[Technician("Ada")]))
    assert check(day, plan, partial=True)
    [left_out] = explain_unserved(day, plan, NOTHING_FIXED)
    assert left_out.reason.startswith(reason)
