"""What a planner reads, and what a researcher does."""

from dataclasses import replace

import pytest

from ptds_opt import Customer, Instance, LatLon, Plan, Point, Technician, Technicians, check, solve
from ptds_opt.model.words import PAPER, PLANNER, words_for


def bare(*visits, **fields):
    return Instance(visits, center=Point(0, 0), technicians=Technicians(1, speed=1), **fields)


def messages(instance, plan):
    return list(map(str, check(instance, plan)))


def test_a_clock_staff_or_the_globe_make_it_a_planners_day():
    paper = bare(Customer("A", Point(1, 0)))
    staffed = replace(paper, technicians=Technicians(speed=1, staff=[Technician("Ada")]))
    on_the_globe = Instance([Customer("A", LatLon(52, 1))], center=LatLon(52, 0))
    assert words_for(paper) is PAPER
    assert {words_for(day) for day in (replace(paper, start_time="07:00"), staffed, on_the_globe)} == {
        PLANNER
    }


def test_the_checker_in_both_vocabularies():
    paper = bare(Customer("A", Point(10, 0), max_wait=8, latest=7), Customer("B", Point(1, 0)))
    assert messages(paper, Plan([["A", "X"]])) == [
        "customer 'X' is not in the instance",
        "customer 'B' is not visited",
        "technician 1: the visit to 'A' begins 3 min after its window closes",
        "technician 1: the sample of 'A' waits 10 min, 2 over its limit of 8",
    ]
    assert messages(replace(paper, start_time="07:00"), Plan([["A", "X"]])) == [
        "visit 'X' is not in the list",
        "visit 'B' is not planned",
        "technician 1: the visit to 'A' begins 3 min after its appointment ends",
        "technician 1: the sample of 'A' takes 10 min to the laboratory, 2 over its limit of 8",
    ]


def test_a_proof_that_there_is_no_plan_in_both_vocabularies():
    paper = bare(Customer("A", Point(10, 0), max_wait=8))
    assert solve(paper).reason == (
        "1 customer cannot be served: 'A' (by technician, the sample waits at least 10 min, "
        "2 over the max_wait of 8)"
    )
    assert solve(replace(paper, start_time="07:00")).reason == (
        "1 visit cannot be served: 'A' (by technician, the sample takes at least 10 min to the laboratory, "
        "2 over the limit of 8)"
    )


@pytest.mark.parametrize(("arrival", "late"), [(11.25, "15 s"), (11.0001, "1 s"), (11.999, "59 s")])
def test_a_lateness_of_seconds_is_told_in_seconds(arrival, late):
    day = bare(Customer("A", Point(arrival, 0), latest=11), start_time="07:00")
    assert messages(day, Plan([["A"]])) == [
        f"technician 1: the visit to 'A' begins {late} after its appointment ends"
    ]
    assert f"be there until {late} after its appointment ends" in solve(day).reason
