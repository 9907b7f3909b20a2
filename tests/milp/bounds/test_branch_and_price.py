"""Branch, cut and price with no first stage, on instances so small that it must be made to cut and branch."""

import math
from collections import Counter
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heuristics.kernels.problem import ProblemData
from milp.bounds import combinatorial
from milp.bounds.column_generation import StrongBound, destructive_bound, ng_sets, pool, tighten
from milp.bounds.column_generation.branch_and_price import node
from milp.bounds.column_generation.branch_and_price.duty_lp import DutyLp
from milp.bounds.column_generation.branch_and_price.generation import Generation
from milp.bounds.column_generation.branch_and_price.tree import Tree
from milp.bounds.column_generation.duty_graph import duty_graphs
from milp.bounds.column_generation.room import Room
from milp.common.partitioning import branch_and_cut
from milp.common.stopping import OutOfReach
from ptds_opt import Drones, Instance, Technicians
from ptds_opt.solving.budget import Budget
from ptds_opt.solving.incumbent import Incumbent
from tests.milp.bounds.test_tighten import assert_proved, by_subsets, scattered
from tests.support.brute_force import optimum
from tests.support.budgets import SharedCountdown
from tests.support.instances import awkward_instance, awkward_instances

ONE_TRIP_EACH = scattered(12, 6, technicians=1, drones=2)
SEVERAL_TRIPS = scattered(11, 2, technicians=1, drones=2, max_wait=25)


@contextmanager
def only_the_tree(enumerates=False, cuts=True):
    """Yields how often each step was taken."""
    calls = Counter()

    def count(owner, name):
        original = getattr(owner, name)
        patch.setattr(owner, name, lambda *given: calls.update([name]) or original(*given))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(destructive_bound, "_SECONDS_WITHOUT_CUTS", 0.0)
        patch.setattr(destructive_bound, "_STEP", 0.1)
        patch.setattr(destructive_bound, "_LONGEST_STEP", 0.1)
        patch.setattr(ng_sets, "_FIRST_SIZE", 2)
        patch.setattr(node.Enumerable, "admits", lambda *_: enumerates)
        if not cuts:
            patch.setattr(node, "_MAX_CUTS", 0)
        for step in ((node, "split"), (node, "Pool"), (DutyLp, "add_cuts"), (Generation, "fix_arcs")):
            count(*step)
        yield calls


def bounded(instance):
    best = Incumbent(instance)
    combinatorial.apply(instance, best)
    return best


def tightened(instance, budget=None, threads=1):
    best = bounded(instance)
    tighten(best, budget or Budget(), threads)
    return best


@given(awkward_instances(), st.booleans(), st.booleans())
def test_reaches_the_optimum(instance, enumerates, cuts):
    with only_the_tree(enumerates, cuts):
        assert_proved(tightened(instance), optimum(instance))


@given(awkward_instances(min_size=4), st.integers(0, 600))
def test_an_interrupted_bound_does_not_exceed_the_optimum(instance, polls):
    least = optimum(instance)
    with only_the_tree():
        assert tightened(instance, SharedCountdown(polls)).lower_bound <= (
            math.inf if least is None else least
        )


@pytest.mark.parametrize("seed", range(6))
def test_agrees_with_the_subset_solver_on_awkward_instances(seed):
    instance = awkward_instance(seed, 10)
    with only_the_tree(enumerates=True):
        assert_proved(tightened(instance), by_subsets(instance))


@pytest.mark.parametrize(
    ("settings", "steps"),
    [
        ({"cuts": False}, {"split", "fix_arcs"}),
        ({}, {"add_cuts"}),
        ({"enumerates": True, "cuts": False}, {"fix_arcs", "Pool"}),
    ],
)
@pytest.mark.parametrize("instance", [ONE_TRIP_EACH, SEVERAL_TRIPS], ids=["one trip", "several trips"])
def test_each_step_is_taken_and_the_optimum_survives_it(instance, settings, steps):
    with only_the_tree(**settings) as calls:
        assert_proved(tightened(instance), by_subsets(instance))
    assert steps <= set(calls)


def test_two_threads_reach_the_optimum():
    with only_the_tree(cuts=False) as calls:
        best = tightened(SEVERAL_TRIPS, threads=2)
    assert calls["split"]
    assert_proved(best, by_subsets(best.instance))


def test_work_that_is_stopped_goes_on_where_it_was(monkeypatch):
    best, trials, begin = bounded(SEVERAL_TRIPS), [], Tree.begin
    monkeypatch.setattr(
        Tree, "begin", lambda tree, trial, **how: trials.append(trial) or begin(tree, trial, **how)
    )
    least, turns = by_subsets(best.instance), 0
    with only_the_tree(cuts=False):
        bound = StrongBound(best)
        bound.begin(Budget())
        while bound.can_branch:
            turns += 1
            bound.branch(SharedCountdown(100 * turns), 1)
            assert best.lower_bound <= least
    assert turns > 1
    assert trials == sorted(set(trials))
    assert_proved(best, least)


def test_a_long_step_that_runs_out_of_time_is_followed_by_shorter_ones(monkeypatch):
    with only_the_tree():
        monkeypatch.setattr(destructive_bound, "_LONG_STEP_SHARE", 0.0)
        best = bounded(ONE_TRIP_EACH)
        bound = StrongBound(best)
        bound.begin(Budget(1000))
        bound._longest_step = 0.4
        bound.branch(Budget(1000), 1)
    # Three steps are given up, each 0.85 of the one before, and the last is halved.
    assert bound._longest_step == pytest.approx(0.4 * 0.85**2 / 2)
    assert_proved(best, by_subsets(best.instance))


@pytest.mark.parametrize(("root_slack", "share_of_step"), [(0.05, 0.7), (0.0, 0.85), (1.0, 0.5)])
def test_the_slack_of_a_step_that_is_given_up_chooses_the_next(monkeypatch, root_slack, share_of_step):
    best, trials, search = bounded(ONE_TRIP_EACH), [], Tree.search
    floor = best.lower_bound

    def give_up_once(tree, *given):
        trials.append(tree.makespan)
        if len(trials) > 1:
            return search(tree, *given)
        tree._root_slack, tree._enumerable.slack = root_slack, 0.0
        raise OutOfReach

    monkeypatch.setattr(Tree, "search", give_up_once)
    with only_the_tree():
        bound = StrongBound(best)
        bound.begin(Budget())
        bound._longest_step = 0.2
        bound.branch(Budget(), 1)
    assert trials[:2] == pytest.approx([1.2 * floor, (1 + 0.2 * share_of_step) * floor])
    assert_proved(best, by_subsets(best.instance))


@given(awkward_instances(), st.integers(1, 2))
def test_reaches_the_optimum_where_pricing_counts_as_costly(instance, threads):
    with only_the_tree(enumerates=True), pytest.MonkeyPatch.context() as patch:
        patch.setattr(node, "_COSTLY_LABELS", -1)
        assert_proved(tightened(instance, threads=threads), optimum(instance))


def test_costly_pricing_resumes_if_the_early_pool_is_too_large(monkeypatch):
    tries, best, budget = [], bounded(ONE_TRIP_EACH), Budget()

    def too_large(_node, _generation, certificate, *_):
        if certificate.slack < 0:
            return True
        tries.append((certificate.slack, calls["add_cuts"]))
        if len(tries) == 2:
            budget.stop()
        return False

    monkeypatch.setattr(node, "_COSTLY_LABELS", -1)
    monkeypatch.setattr(node, "_NEARLY_LEAST", 0.0)
    monkeypatch.setattr(node.Node, "_enumerate", too_large)
    with only_the_tree(enumerates=True) as calls:
        tighten(best, budget)
    (early_slack, early_cuts), (later_slack, later_cuts) = tries
    assert later_slack <= early_slack
    assert later_cuts == early_cuts


def test_a_pool_is_split_among_threads_and_the_optimum_survives_it(monkeypatch):
    widths, original = [], pool.partition

    def partition(*given):
        *others, team = given
        return original(
            *others, team._replace(share=lambda tasks: widths.append(len(tasks)) or team.share(tasks))
        )

    monkeypatch.setattr(pool, "partition", partition)
    monkeypatch.setattr(branch_and_cut, "_SEARCHABLE", 0)
    monkeypatch.setattr(branch_and_cut, "_MAX_CUTS", 0)
    with only_the_tree(enumerates=True, cuts=False):
        best = tightened(ONE_TRIP_EACH, threads=2)
    assert max(widths) == 2
    assert_proved(best, by_subsets(best.instance))


def test_the_vehicle_type_with_more_labels_gets_more_of_the_same_room():
    room = Room.within(3e9, 101)
    few, many = room.cut_labels_by_type([10_000, 100_000])
    assert 0.4 * room.cut_labels < few < many / 2
    assert few + many == pytest.approx(2 * room.cut_labels, abs=2)
    assert room.cut_labels_by_type([0, 0]) == [room.cut_labels] * 2


def test_a_pool_that_fails_at_no_slack_does_not_end_enumeration():
    enumerable = node.Enumerable(0.01)
    enumerable.failed(1e-9)
    assert enumerable.admits(0.01)
    enumerable.failed(0.01)
    assert not enumerable.admits(0.01)


def on_a_street_grid(seed, scale):
    places = np.random.default_rng(seed).integers(0, 60, (10, 2))
    return Instance.from_coordinates(
        places[1:].tolist(),
        center=tuple(places[0].tolist()),
        technicians=Technicians(2, travel_times=scale * abs(places[:, None] - places).sum(axis=2)),
        drones=Drones(1, speed=1 / scale, max_samples=1),
    )


@pytest.mark.parametrize(("scale", "grain"), [(1, 2), (1.5, 3), (math.pi, 0)])
def test_every_trip_on_a_street_grid_is_an_even_number_of_blocks(scale, grain):
    assert duty_graphs(ProblemData.of(on_a_street_grid(1, scale)))[0].grain() == grain


@pytest.mark.parametrize("seed", range(4))
def test_trials_lie_just_below_whole_trips_and_the_optimum_survives_it(monkeypatch, seed):
    instance, trials, begin = on_a_street_grid(seed, 1), [], Tree.begin
    monkeypatch.setattr(
        Tree, "begin", lambda tree, trial, **how: trials.append(trial) or begin(tree, trial, **how)
    )
    with only_the_tree(enumerates=True):
        assert_proved(tightened(instance), by_subsets(instance))
    assert trials[0] == pytest.approx(2 * math.ceil(trials[0] / 2))
    assert trials == sorted(set(trials))
