from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.days import working_day
from ptds_opt import (
    Customer,
    Drones,
    InputError,
    Instance,
    Plan,
    Point,
    Result,
    Technician,
    Technicians,
    check,
    read_result,
    replan,
    solve,
    write,
)
from ptds_opt.model.result import with_timetable
from tests.support import days

QUICK = {"iterations": 6000, "threads": 1}


@pytest.fixture(scope="module")
def day():
    instance = working_day(80, 1).instance
    return instance, solve(instance, iterations=40_000, threads=1)


def places(result):
    return {
        name: (route.vehicle, number, position, time)
        for route in result.routes
        for number, (trip, times) in enumerate(zip(route.trips, route.times, strict=True))
        for position, (name, time) in enumerate(zip(trip, times, strict=True))
    }


def assert_the_past_stands(instance, before, after, now):
    """A visit whose leg had to begin before now is as it was, and no other leg begins before now."""
    old, new = places(before), places(after)
    for result, other in ((before, new), (after, old)):
        for rules, route in zip(days.rules_of_each_vehicle(instance), result.routes, strict=True):
            trips = [[instance.node_of[name] for name in trip] for trip in route.trips]
            for names, times, legs in zip(route.trips, route.times, days.legs_of(rules, trips), strict=True):
                for name, time, leg in zip(names, times, legs, strict=False):
                    if time - leg < now - 1e-6:
                        assert other[name][:3] == places(result)[name][:3] and other[name][
                            3
                        ] == pytest.approx(time)
    days.assert_times_meet_every_rule(instance, after)


@settings(max_examples=150)
@given(days.awkward_days(min_size=3, max_size=8), st.floats(0, 1.1), st.booleans())
def test_a_new_booking_leaves_the_past_alone(instance, share, grounded):
    blocked = replace(instance.customers[0], skills=["no one"])
    before = solve(replace(instance, customers=[blocked, *instance.customers[1:]]), partial=True)
    now, unavailable = share * before.makespan, {"drones": None} if grounded else {}
    after = replan(instance, before, now, partial=True, unavailable=unavailable, iterations=1500, threads=1)
    assert_the_past_stands(instance, before, after, now)
    assert grounded or days.outcome_of(instance, after)[0] <= days.outcome_of(instance, before)[0]


def test_an_unchanged_day_has_no_changes(day):
    instance, before = day
    after = replan(instance, before, 100, **QUICK)
    assert (after.plan, after.changes, after.makespan) == (before.plan, (), pytest.approx(before.makespan))


def test_bookings_and_cancellations_are_listed_and_move_few_others(day, tmp_path):
    instance, before = day
    cancelled = next(name for name, place in places(before).items() if place[3] > 200)
    booked = Customer("new", Point(1, 1), service_time=10, earliest=60, latest=240)
    updated = replace(instance, customers=[booked, *(c for c in instance.customers if c.id != cancelled)])
    after = replan(updated, before, 100, **QUICK)
    messages = {change.id: change.message for change in after.changes}
    assert "is new" in messages["new"] and "is cancelled" in messages[cancelled]
    assert sum("moves from" in message for message in messages.values()) <= 5
    assert places(after)["new"][3] >= 100 and check(updated, after.plan) == []
    days.assert_times_meet_every_rule(updated, after)

    write(tmp_path / "day.json", updated, after)
    stored = read_result(tmp_path / "day.json", updated)
    assert (stored.routes, stored.changes, stored.replanned_at) == (after.routes, after.changes, 100)
    assert_the_past_stands(updated, after, replan(updated, stored, 150, **QUICK), 150)


@pytest.mark.parametrize(("name", "until"), [("T1", None), ("T2", 160), ("drones", None)])
def test_an_unavailable_vehicle_begins_no_further_leg(day, name, until):
    instance, before = day
    after = replan(instance, before, 120, unavailable={name: until}, partial=True, **QUICK)
    assert_the_past_stands(instance, before, after, 120)
    own = sorted(place[3] for place in places(after).values() if place[0].startswith(name.rstrip("s")))
    assert len([time for time in own if 120 <= time < (until or 1e9)]) <= 1


def road(**changes):
    """T1 visits A at 10 and B at 30, and is back at 60."""
    visits = [
        Customer("A", Point(10, 0), service_time=10, max_wait=50, latest=10),
        Customer("B", Point(20, 0), service_time=10),
    ]
    instance = Instance(
        visits, center=Point(0, 0), technicians=Technicians(speed=1, max_trips=None, staff=[Technician("T1")])
    )
    return replace(instance, **changes), solve(instance)


def test_a_sample_on_board_keeps_its_limit():
    instance, before = road()
    further = replace(instance, customers=[*instance.customers, Customer("C", Point(30, 0))])
    assert replan(further, before, 25, **QUICK).plan == Plan([[["A", "B"], ["C"]]])
    nearer = replace(instance, customers=[*instance.customers, Customer("C", Point(24, 0))])
    assert replan(nearer, before, 25, **QUICK).plan == Plan([["A", "B", "C"]])
    assert replan(nearer, before, 45, **QUICK).plan == Plan([[["A", "B"], ["C"]]])  # already on the way back


def test_a_technician_who_starts_late_has_begun_nothing():
    instance, before = road()
    staff = Technicians(speed=1, staff=[Technician("T1", available_from=40)])
    late = replace(
        instance, technicians=staff, customers=[replace(c, latest=None) for c in instance.customers]
    )
    assert min(replan(late, before, 15, **QUICK).routes[0].times[0]) >= 50


def test_no_plan_says_what_to_do():
    instance, before = road()
    missed = replace(instance, customers=[*instance.customers, Customer("C", Point(1, 0), latest=5)])
    assert "--partial" in replan(missed, before, 25, **QUICK).reason
    assert [each.id for each in replan(missed, before, 25, partial=True, **QUICK).unserved] == ["C"]


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({"technicians": Technicians(speed=1, staff=[Technician("T2")])}, {}, "T1 has begun visits by now"),
        (
            {"technicians": Technicians(speed=1, staff=[Technician("T1", available_until=25)])},
            {},
            "what has begun by now does not fit",
        ),
        ({}, {"unavailable": {"T9": None}}, "no vehicle 'T9'"),
    ],
)
def test_what_cannot_be_replanned_is_named(changes, arguments, message):
    with pytest.raises(InputError, match=message):
        replan(*road(**changes), 25, **arguments, **QUICK)


def test_a_visit_that_is_rebooked_on_the_way_there_gets_its_new_time():
    instance, before = road()
    first, second = instance.customers
    after = replan(replace(instance, customers=[first, replace(second, earliest=200)]), before, 25, **QUICK)
    assert (after.plan, after.routes[0].times) == (Plan([[["A"], ["B"]]]), ((10,), (200,)))


def test_a_visit_that_is_cancelled_on_the_way_there_frees_the_technician():
    instance, before = road()
    updated = replace(instance, customers=[instance.customers[0], Customer("C", Point(15, 0))])
    after = replan(updated, before, 25, **QUICK)
    assert (after.plan, after.routes[0].times) == (Plan([["A", "C"]]), ((10, 35),))
    assert [change.message for change in after.changes] == [
        "'B' is cancelled: T1 no longer visits at minute 30",
        "'C' is new: T1 visits at minute 35",
    ]


def two_technicians(*visits):
    """The earlier plan gives T1 every visit, in one trip."""
    staff = Technicians(speed=1, max_trips=None, staff=[Technician("T1"), Technician("T2")])
    instance = Instance(visits, center=Point(0, 0), technicians=staff)
    return instance, Result("feasible", plan=Plan([[visit.id for visit in visits]]))


def test_one_who_drops_out_while_standing_idle_makes_no_further_visit():
    instance, before = two_technicians(
        Customer("A", Point(10, 0), latest=10), Customer("B", Point(12, 0), earliest=200)
    )
    assert replan(instance, before, 30, unavailable={"T1": None}, **QUICK).plan == Plan([["A"], ["B"]])


def test_a_vehicle_on_its_way_to_a_cancelled_visit_does_not_leap_back():
    near, far, next_door = (
        Customer(name, Point(x, 0), skills=["T1"]) for name, x in (("A", 5), ("X", 40), ("B", 6))
    )
    instance, before = two_technicians(near, far, next_door)
    after = replan(
        replace(instance, customers=[near, next_door]), with_timetable(instance, before), 35, **QUICK
    )
    assert places(after)["B"][3] >= 35 + 29


def test_a_drone_that_is_grounded_for_a_while_comes_back_and_flies_again():
    visits = [Customer("A", Point(10, 0), service_time=5), Customer("B", Point(12, 0))]
    instance = Instance(visits, center=Point(0, 0), drones=Drones(1, speed=1, max_flight=35))
    after = replan(
        instance, Result("feasible", plan=Plan([], [[["A", "B"]]])), 12, unavailable={"drones": 100}, **QUICK
    )
    assert after.routes[0].times == ((10,), (112,))


def test_an_earlier_plan_that_repeats_a_visit_is_refused():
    with pytest.raises(InputError, match="visits 'A' more than once"):
        replan(road()[0], Result("feasible", plan=Plan([["A", "B", "A"]])), 25)


@pytest.mark.parametrize(
    ("unavailable", "plan"),
    [
        ({"drone 1": None, "drones": 30}, Plan([["A"]], [[]])),
        ({"drones": 30, "drone 1": None}, Plan([["A"]], [[]])),
        ({"drones": None, "drone 1": 30}, Plan([["A"]], [[]])),
        ({"drone 1": 500, "drones": 30}, Plan([["A"]], [[]])),
        ({"drone 1": 20, "drones": 30}, Plan([[]], [[["A"]]])),
    ],
)
def test_of_several_absences_of_one_vehicle_each_holds(unavailable, plan):
    fleets = {"technicians": Technicians(1, speed=0.1), "drones": Drones(1, speed=1)}
    instance = Instance([Customer("A", Point(10, 0), earliest=35)], center=Point(0, 0), **fleets)
    after = replan(instance, solve(instance), 10, unavailable=unavailable, **QUICK)
    assert after.plan == plan
    assert after.makespan == pytest.approx(50 if plan.drones[0] else 210)
