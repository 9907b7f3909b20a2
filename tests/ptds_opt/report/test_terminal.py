import io
from dataclasses import replace

import pytest
from rich.console import Console

from ptds_opt import Customer, Point, Result
from ptds_opt.report.terminal import print_result
from tests.ptds_opt.report.days import FOUR, NO_PLAN, city, one_round


def shown(instance, result, start_time=None):
    console = Console(file=io.StringIO(), width=80)
    print_result(instance, result, console, start_time)
    return console.file.getvalue()


def test_summary_and_a_table_for_each_vehicle(four):
    lines = [" ".join(line.split()) for line in shown(four, FOUR, "08:00").splitlines()]
    assert lines[:3] == [
        "four: 4 customers, 1 technician and 1 drone",
        "Makespan 16.000 min, from 08:00 to 08:16",
        "Status feasible, gap 37.50% (lower bound 10.000 min)",
    ]
    assert "drone 1: 2 stops in 2 trips, back at 08:16" in lines
    assert lines[-1] == "2 1 D 08:11 08:16 5.0 15.0"


def test_a_small_gap_is_not_shown_as_none(four):
    assert "gap 0.01%" in shown(four, replace(FOUR, lower_bound=15.9999))


@pytest.mark.parametrize(("size", "technicians", "drones"), [(61, 1, 0), (1500, 6, 4), (1500, 200, 100)])
def test_it_stays_short(size, technicians, drones):
    text = shown(*city(size, technicians, drones))
    assert len(text.splitlines()) <= 110
    assert "Idle: 1 technician" in text
    assert "--output" in text


def test_stops_left_out_are_counted():
    lines = shown(*city(100, 1, 0)).splitlines()
    assert sum(line.split()[:1] == ["1"] for line in lines) == 59
    assert any("(41 more)" in line for line in lines)


def test_no_plan_tells_proved_from_not_found(four):
    assert f"No plan exists: {NO_PLAN.reason}\nStatus infeasible (proved)" in shown(four, NO_PLAN)
    assert "No plan was found: out of time\nStatus unknown" in shown(
        four, Result("unknown", reason="out of time")
    )


def test_users_text_stays_text():
    text = shown(*one_round([Customer("[/b]:cat:\x1b[2J", Point(1, 0))], name="[red]a\nb\u202e"))
    assert r"[/b]:cat:\x1b[2J" in text
    assert text.startswith(r"[red]a b\u202e: ")


def test_tiny_times_keep_their_figures():
    assert "Makespan 0.0002468 min" in shown(*one_round([Customer("A", Point(0.0001234, 0))]))
