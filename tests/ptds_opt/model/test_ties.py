"""A tie to a person is never reported as a skill."""

from dataclasses import replace

import pytest

from ptds_opt import Customer, Instance, Plan, Point, Technician, Technicians, check, replan, solve

STAFF = [Technician("T1", skills=["child"]), Technician("T2", available_until=30)]


def day(*needs, x=5, **rules):
    technicians = Technicians(speed=1, staff=STAFF, absent=["T5"])
    visit = Customer("A", Point(x, 0), skills=needs, **rules)
    return Instance([visit], center=Point(0, 0), technicians=technicians)


@pytest.mark.parametrize(
    ("needs", "words"),
    [
        (["T2"], "is tied to T2"),
        (["T5"], "is tied to T5"),
        (["port"], "needs 'port', which T1 lacks"),
        (["T2", "child", "port"], "is tied to T2, and needs 'port', which T1 lacks"),
    ],
)
def test_in_the_checker(needs, words):
    [violation] = check(day(*needs), Plan([["A"]]))
    assert (violation.rule, violation.message) == ("skills", f"T1: visit 'A' {words}")


@pytest.mark.parametrize(
    ("needs", "cause"),
    [
        (["T5"], "it is tied to T5, who is not working today"),
        (["T2", "child"], "it is tied to T2, who lacks 'child'"),
        (["T1", "T2"], "it is tied to T1 and to T2, but only one person makes a visit"),
        (["T9"], "nobody on duty has the skill or name 'T9'"),
    ],
)
def test_where_nobody_qualifies(needs, cause):
    assert solve(day(*needs)).reason == f"1 visit cannot be served: 'A' ({cause})"
    assert solve(day(*needs), partial=True).unserved[0].reason.startswith(f"{cause}; ")


def test_where_the_person_has_no_time():
    far = day("T2", x=20)
    assert "it is tied to T2, who is back at least 10 min after their working hours" in solve(far).reason
    assert solve(far, partial=True).unserved[0].reason == (
        "it is tied to T2, who cannot serve it even on a trip of its own; with nothing else to do, T2 could "
        "take it if the working hours ended 10 min later; or without the tie, T1 could take it"
    )


def test_where_the_person_drops_out():
    tied = day("T2", earliest=20)
    again = replan(tied, solve(tied), 1, unavailable={"T2": None}, partial=True, iterations=50)
    assert (
        again.unserved[0].reason == "it is tied to T2, who is unavailable; without the tie, T1 could take it"
    )


def test_someone_whom_a_smaller_fleet_lacks_is_still_a_person():
    assert "it is tied to T2, who is not working today" in solve(day("T2").with_fleet(1, 0)).reason


def test_someone_who_is_back_on_duty_is_not_absent():
    assert replace(day().technicians, count=0, staff=[Technician("T5")]).absent == ()
