"""Against plain insertion: every place is built, and the checker judges it."""

from dataclasses import replace
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from ptds_opt import Customer, InputError, Instance, Plan, Point, Technician, Technicians, check
from ptds_opt.model.checker import check_duty, check_with_times
from ptds_opt.model.plan import fleet_duties, plan_of, visited
from ptds_opt.model.result import Result, with_timetable
from ptds_opt.model.timetable import NOTHING_FIXED, FixedTimes, timed_duty, travel_time
from ptds_opt.solving.insertion import Places, at_best_place, made_valid, valid_duties, with_fitting_visits
from ptds_opt.solving.replanning import resume_times, whose_past_changes
from ptds_opt.solving.trimming import trimmed
from ptds_opt.solving.under_way import commitments_at
from tests.support.days import awkward_day, random_plan

SEEDS = range(300)


def every_insertion(duty, visit):
    for number in range(len(duty) + 1):
        yield [*duty[:number], [visit], *duty[number:]]
    for number, trip in enumerate(duty):
        for at in range(len(trip) + 1):
            head, tail = list(trip[:at]), list(trip[at:])
            for middle in (
                [[*head, visit, *tail]],
                [[*head, visit], tail],
                [head, [visit, *tail]],
                [head, [visit], tail],
            ):
                yield [*duty[:number], *filter(None, middle), *duty[number + 1 :]]


def valid_insertions(instance, plan, visit, fixed=NOTHING_FIXED):
    return [
        (vehicle, longer)
        for vehicle, duty in fleet_duties(instance, plan).items()
        if not any(check_duty(instance, vehicle, duty, fixed))
        for longer in every_insertion(duty, visit)
        if not any(check_duty(instance, vehicle, longer, fixed))
    ]


def travel_of(instance, vehicle, duty):
    return travel_time(list(timed_duty(instance, vehicle, duty, NOTHING_FIXED, 0.0)))


def day_and_plan(seed, size=9):
    instance = awkward_day(seed, size)
    return instance, random_plan(instance, np.random.default_rng(seed))[1]


def left_out(instance, plan):
    return [visit for visit in instance.customers if visit.id not in visited(plan)]


def half_served(instance):
    return with_fitting_visits(instance, Plan(), except_for=[visit.id for visit in instance.customers[::2]])


def on_a_line(*visits, **technicians):
    return Instance(
        visits, center=Point(0, 0), technicians=Technicians(speed=1, **{"count": 1} | technicians)
    )


def test_no_visit_that_fits_is_left_out_and_broken_duties_stay():
    put_in = kept_out = 0
    for instance, plan in map(day_and_plan, SEEDS):
        fuller = with_fitting_visits(instance, plan)
        assert check(instance, fuller, partial=True) == check(instance, plan, partial=True)
        for vehicle, duty in fleet_duties(instance, plan).items():
            now = [name for trip in fleet_duties(instance, fuller)[vehicle] for name in trip]
            assert [name for name in now if name in visited(plan)] == [name for trip in duty for name in trip]
        for visit in left_out(instance, fuller):
            assert valid_insertions(instance, fuller, visit.id) == []
        put_in += len(visited(fuller)) - len(visited(plan))
        kept_out += len(left_out(instance, fuller))
    assert min(put_in, kept_out) > 100


def test_the_slack_passes_exactly_the_valid_places_and_the_cheapest_first():
    for instance in (awkward_day(seed, 9) for seed in SEEDS):
        plan = half_served(instance)
        duties = valid_duties(instance, fleet_duties(instance, plan), NOTHING_FIXED)
        places = Places(instance, duties, NOTHING_FIXED)
        for visit in left_out(instance, plan):
            valid = valid_insertions(instance, plan, visit.id)
            passed = places.nearest(visit, 1e-4, [each for each in duties if each.may_serve(visit)])
            assert {(each.vehicle, *map(tuple, each.duty)) for each in passed} == {
                (vehicle, *map(tuple, duty)) for vehicle, duty in valid
            }
            if valid:
                added = (
                    travel_of(instance, v, duty) - travel_of(instance, v, duties[v]) for v, duty in valid
                )
                assert places.cheapest(visit).added_travel == pytest.approx(min(added), abs=1e-9)


def test_what_has_begun_stays_and_whatever_fits_after_it_is_put_in():
    put_in = 0
    for seed in SEEDS:
        instance = awkward_day(seed, 9)
        before = with_timetable(instance, Result("partial", plan=half_served(instance)))
        now = before.makespan * (seed % 5) / 5
        commitments = commitments_at(instance, before.routes, now, resume_times(instance, now, {}))
        fixed = commitments.times
        fuller = made_valid(instance, before.plan, fixed)
        assert check_with_times(instance, fuller, fixed, partial=True) == []
        assert whose_past_changes(instance, fuller, commitments) is None
        for visit in left_out(instance, fuller):
            for vehicle, duty in valid_insertions(instance, fuller, visit.id, fixed):
                assert whose_past_changes(
                    instance, plan_of(instance, {vehicle.name: duty}), only(commitments, vehicle)
                )
        put_in += len(visited(fuller)) - len(visited(before.plan))
    assert put_in > 100


def only(commitments, vehicle):
    return replace(commitments, begun={vehicle.name: commitments.begun[vehicle.name]})


def test_a_trip_that_is_on_its_way_back_takes_no_more_visits():
    day = on_a_line(Customer("A", Point(10, 0)), Customer("B", Point(11, 0)), max_trips=2)
    fixed = FixedTimes({"A": 10}, {"technician 1": 15}, frozenset("A"))
    assert with_fitting_visits(day, Plan([["A"]]), fixed) == Plan([[["A"], ["B"]]])


def test_the_higher_priority_takes_the_last_place_unless_it_is_excepted():
    day = on_a_line(Customer("A", Point(1, 0)), Customer("B", Point(9, 0), priority=2), max_samples=1)
    assert with_fitting_visits(day, Plan()) == Plan([["B"]])
    assert with_fitting_visits(day, Plan(), except_for=["B"]) == Plan([["A"]])


def test_a_visit_that_is_reached_only_through_a_later_one_is_put_in():
    times = [[0, None, 1], [1, 0, None], [1, 1, 0]]
    day = Instance.from_matrices(technicians=Technicians(1, travel_times=times))
    assert with_fitting_visits(day, Plan()) == Plan([["2", "1"]])


def most_that_can_stay(instance, vehicle, names):
    for size in range(len(names), 0, -1):
        for kept, cuts in product(combinations(names, size), product([False, True], repeat=size - 1)):
            edges = [0, *(at for at, cut in enumerate(cuts, 1) if cut), size]
            duty = [kept[start:end] for start, end in pairwise(edges)]
            if not any(check_duty(instance, vehicle, duty, NOTHING_FIXED)):
                return size
    return 0


def test_a_broken_duty_loses_the_fewest_visits():
    for instance, plan in (day_and_plan(seed, 7) for seed in SEEDS):
        for vehicle, duty in fleet_duties(instance, plan).items():
            kept = trimmed(instance, vehicle, duty, NOTHING_FIXED)
            names = [name for trip in duty for name in trip]
            assert sum(map(len, kept)) == most_that_can_stay(instance, vehicle, names)
        valid = made_valid(instance, plan)
        assert check(instance, valid, partial=True) == []
        assert made_valid(instance, valid) == valid


def test_a_return_is_added_rather_than_a_visit_taken_out():
    visits = (
        Customer("A", Point(10, 0), max_wait=10),
        Customer("B", Point(20, 0)),
        Customer("C", Point(30, 0)),
    )
    assert made_valid(on_a_line(*visits, max_trips=2), Plan([["A", "B", "C"]])) == Plan([[["A"], ["B", "C"]]])


def test_unknown_and_repeated_visits_and_vehicles_beyond_the_fleet_are_mended():
    day = on_a_line(Customer("A", Point(1, 0)), Customer("B", Point(2, 0)), staff=[Technician("Ada")])
    plan = Plan([["A", "gone", "A"], ["B"]])
    assert sorted(made_valid(day, plan).technicians[0]) == ["A", "B"]
    assert with_fitting_visits(day, Plan([["A", "gone"]])) == Plan([["A", "gone"]])
    assert sorted(at_best_place(day, [["A", "gone"]], "B", day.vehicles[0])[0][0]) == ["A", "B"]


def test_a_past_that_breaks_a_rule_cannot_be_made_valid():
    day = on_a_line(Customer("A", Point(10, 0), latest=12))
    with pytest.raises(InputError, match="already begun"):
        made_valid(day, Plan([["A"]]), FixedTimes({"A": 20}))


def test_the_best_place_breaks_the_least():
    def cost(duty):
        violations = list(check_duty(instance, vehicle, duty, NOTHING_FIXED))
        excess = round(sum(each.excess or 0 for each in violations), 7)
        return len(violations), excess, travel_of(instance, vehicle, duty)

    for instance, plan in map(day_and_plan, SEEDS):
        visit = instance.customers[0].id
        for vehicle, duty in fleet_duties(instance, plan).items():
            others = [kept for trip in duty if (kept := [name for name in trip if name != visit])]
            best = at_best_place(instance, duty, visit, vehicle)[0]
            assert cost(best) == pytest.approx(min(map(cost, every_insertion(others, visit))))


def test_someone_who_is_unavailable_hands_over_what_has_not_begun():
    day = on_a_line(Customer("A", Point(10, 0)), Customer("B", Point(11, 0)), count=2)
    fixed = FixedTimes({"A": 10}, {"technician 1": np.inf, "technician 2": 5}, frozenset("A"))
    assert [each.rule for each in check_with_times(day, Plan([["A", "B"]]), fixed, partial=True)] == [
        "unavailable"
    ]
    assert made_valid(day, Plan([["A", "B"]]), fixed) == Plan([["A"], ["B"]])
