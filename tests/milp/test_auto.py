import math

import pytest
from hypothesis import given

from benchmarks.generator import uniform_instance
from heuristics.search import Search
from milp import auto, exact
from milp.bounds import column_generation
from milp.bounds.column_generation import destructive_bound
from milp.bounds.column_generation.room import Room
from ptds_opt import InputError, solve
from tests.support.brute_force import optimum
from tests.support.instances import awkward_instances


@given(awkward_instances())
def test_small_instances_are_proved(instance):
    result, expected = solve(instance), optimum(instance)
    assert result.status == ("infeasible" if expected is None else "optimal")
    assert result.makespan == (expected if expected is None else pytest.approx(expected))


@pytest.mark.parametrize("limits", [{"threads": 2}, {"threads": 1, "time_limit": 2}, {"iterations": 20_000}])
def test_search_and_bound_together_reach_the_exact_optimum(monkeypatch, limits):
    instance = uniform_instance(14, 30, 1).with_fleet(2, 2)
    expected = solve(instance, "exact").makespan
    monkeypatch.setattr(exact, "MAX_CUSTOMERS", 0)
    monkeypatch.setattr(auto, "_EXACT_FIRST", 0)
    result = solve(instance, **limits)
    assert result.makespan == pytest.approx(expected)
    assert result.lower_bound <= expected * (1 + 1e-9)
    assert result.statistics["iterations"] > 0
    assert result.status == "optimal" or "time_limit" in limits


def test_an_iteration_limit_fixes_the_plan_whatever_the_bound_finds():
    instance = uniform_instance(70, 40, 1)
    result = solve(instance, iterations=0, time_limit=1, threads=2)
    assert result.plan == solve(instance, "search", iterations=0, threads=2).plan


def test_the_default_limit_is_stated(four):
    assert solve(four).parameters["time_limit"] == 10


def test_the_exact_method_takes_over_where_the_strong_bound_stalls(monkeypatch):
    monkeypatch.setattr(auto, "_EXACT_FIRST", 0)
    monkeypatch.setattr(column_generation.StrongBound, "begin", lambda *_: None)
    assert solve(uniform_instance(14, 30, 1).with_fleet(2, 2), threads=2, time_limit=60).status == "optimal"


def test_the_memory_limit_reaches_the_strong_bound_and_the_result(monkeypatch):
    allowances, within = [], Room.within
    monkeypatch.setattr(Room, "within", lambda size, nodes: allowances.append(size) or within(size, nodes))
    result = solve(uniform_instance(35, 30, 1), iterations=100, time_limit=1, memory=0.05)
    assert allowances == [5e7]
    assert result.parameters["memory"] == 0.05


@pytest.mark.parametrize("memory", [0, -1, math.nan, math.inf, "3", True])
def test_a_memory_limit_must_be_a_number_of_gigabytes(four, memory):
    with pytest.raises(InputError, match="memory, in gigabytes, must"):
        solve(four, memory=memory)


def test_the_tree_takes_over_the_threads_of_a_long_search(monkeypatch):
    instance, threads = uniform_instance(14, 30, 1).with_fleet(2, 2), []
    expected, branch = solve(instance, "exact").makespan, column_generation.StrongBound.branch
    begin = column_generation.StrongBound.begin

    def counted(bound, budget, **named):
        threads.append(named["threads"])
        branch(bound, budget, **named)

    monkeypatch.setattr(column_generation.StrongBound, "branch", counted)
    monkeypatch.setattr(destructive_bound, "_SECONDS_WITHOUT_CUTS", 0.0)
    monkeypatch.setattr(exact, "MAX_CUSTOMERS", 0)
    for name in ("_EXACT_FIRST", "_SEARCH_SHARE", "_SEARCH_PER_ARC", "_SHORTEST_SEARCH"):
        monkeypatch.setattr(auto, name, 0)
    monkeypatch.setattr(column_generation, "worth_trying", lambda *_: True)
    monkeypatch.setattr(column_generation.StrongBound, "begin", lambda bound, _, whole: begin(bound, whole))
    result = solve(instance, threads=2, time_limit=600)
    assert (result.status, result.makespan, threads) == ("optimal", pytest.approx(expected), [1, 2])


@pytest.mark.parametrize(
    ("size", "limit", "turns"), [(100, 1000, [0.15, 1]), (100, 20, [1]), (500, 10**4, [1])]
)
def test_the_search_is_paced_by_its_turn_and_resumes_if_there_is_no_tree(monkeypatch, size, limit, turns):
    shares = []

    def search(steps, budget, beside):
        shares.append(budget.remaining / limit)
        if shares[-1] > 0.9:
            steps.options.budget.stop()

    monkeypatch.setattr(Search, "minimise", search)
    solve(uniform_instance(size, 20, 1), threads=2, time_limit=limit)
    assert shares == pytest.approx(turns, abs=0.1)
