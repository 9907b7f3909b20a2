"""A working day in every format but the page."""

import csv
import datetime
import io
import json
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure
from openpyxl import load_workbook
from rich.console import Console

from benchmarks.days import working_day
from ptds_opt import Plan, Result, Technician, write
from ptds_opt.model.result import Change, Unserved
from ptds_opt.report.clock import Clock
from ptds_opt.report.day import Day
from ptds_opt.report.fleet_table import print_study, to_json
from ptds_opt.report.route_plot import draw
from ptds_opt.report.schedule import COLUMNS
from ptds_opt.report.terminal import print_result
from ptds_opt.solving.fleet import Size, Study
from tests.ptds_opt.report.days import FOUR, home_by_matrix, morning, partial_morning, replanned_morning

pytestmark = pytest.mark.filterwarnings("ignore:the GeoJSON holds x, y")

_READERS = {
    "csv": lambda path: path.read_text(encoding="utf-8-sig").splitlines(),
    "xlsx": load_workbook,
    "geojson": lambda path: json.loads(path.read_bytes()),
    "svg": lambda path: [element.text for element in ElementTree.parse(path).findall(".//{*}text")],
}


@pytest.fixture
def saved(tmp_path):
    def saved(ending, instance, result, **options):
        write(tmp_path / f"plan.{ending}", instance, result, **options)
        return _READERS[ending](tmp_path / f"plan.{ending}")

    return saved


def shown(instance, result, start_time=None):
    console = Console(file=io.StringIO(), width=80)
    print_result(instance, result, console, start_time)
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()]


def test_the_schedule_has_windows_departures_and_idling(saved):
    assert saved("csv", *morning()) == [
        "vehicle,trip,stop,id,earliest,latest,origin,departure,arrival,idle,begin,sampled,return,wait,margin",
        "Ada,1,1,A,07:20,07:20,home,07:16,07:20,0.00,07:20,07:25,07:48,23.00,37.00",
        "Ada,1,2,B,07:40,07:50,home,07:16,07:28,12.00,07:40,07:45,07:48,3.00,57.00",
        "Ada,2,1,C,,,center,07:53,07:57,0.00,07:57,07:59,08:03,4.00,26.00",
        "de Bo,1,1,D,07:00,07:45,center,07:00,07:05,0.00,07:05,07:05,07:10,5.00,55.00",
    ]


def test_visits_left_out_come_last_and_no_column_collides(saved):
    day = partial_morning("=Ada", why="-busy", details={"Reason": "r", "begin": "b", "change": "c"})
    header, first, *_, last = saved("csv", *day)
    assert header.endswith("margin,original Reason,original begin,change,reason")
    assert first.startswith("'=Ada,1,") and first.endswith(",r,b,c,")
    assert last == "unserved,,,D,07:00,07:45" + "," * 13 + "'-busy"


def test_without_the_new_rules_the_columns_stay_also_under_names(saved, four):
    customers = [replace(each, details={"begin": "b"}) for each in four.customers]
    named = replace(
        four, customers=customers, technicians=replace(four.technicians, staff=[Technician("Ada")])
    )
    assert saved("csv", named, FOUR)[:2] == [
        ",".join([*COLUMNS, "begin"]),
        "Ada,1,1,B,3.00,5.00,14.00,9.00,11.00,b",
    ]


def test_reasons_that_a_result_lacks_are_worked_out(saved):
    instance, result = partial_morning()
    *_, last = csv.DictReader(saved("csv", instance, replace(result, unserved=())))
    assert last["reason"].startswith("it fits into the day of de Bo")


def test_a_replanned_schedule_keeps_the_binding_times_and_names_the_change(saved):
    *_, last = csv.DictReader(saved("csv", *replanned_morning()))
    assert (last["departure"], last["begin"], last["change"]) == ("08:01", "08:05", "'C' moves to Ada")


def test_the_workbook_has_times_totals_and_a_page_for_those_left_out(saved):
    book = saved("xlsx", *partial_morning("unserved", proof="A and D conflict"))
    header, *rows = book["Schedule"].values
    second, last = (dict(zip(header, rows[index], strict=True)) for index in (1, -1))
    assert (second["latest"], second["idle"], second["begin"]) == (
        datetime.time(7, 50),
        12,
        datetime.time(7, 40),
    )
    assert (last["vehicle"], last["trip"], last["id"], last["reason"]) == (
        "unserved",
        None,
        "D",
        "no one is free",
    )
    assert [each.id for each in book["Schedule"].row_breaks.brk] == [4]
    summary = list(book["Summary"].values)
    assert {("Reason", "A and D conflict"), ("Travel", "18.000 min in all")} < {row[:2] for row in summary}
    assert summary[-1][1:] == (2, 3, "07:10-08:15", datetime.time(7, 16), datetime.time(8, 3), 18, 12, 23, 26)


def test_the_workbook_lists_changes_by_who_must_be_told(saved):
    book = saved("xlsx", *replanned_morning("=1/[2]"))
    assert book.sheetnames == ["Schedule", "Summary", "Changes"]
    assert [row[:2] for row in book["Changes"].values][1:] == [
        ("=1/[2]", "C"),
        ("de Bo", "D"),
        ("de Bo", "C"),
    ]
    assert {cell.data_type for sheet in book for cell in sheet["A"] if cell.value} == {"s"}


def test_geojson_carries_rules_times_and_reasons(saved):
    collection = saved("geojson", *partial_morning())
    assert [collection[key] for key in ("version", "status", "travel_time", "start_time")] == [
        1,
        "partial",
        18,
        "07:00",
    ]
    first, second, _, *points = collection["features"]
    assert first["geometry"]["coordinates"] == [[0, 10], [0, 6], [0, 3], [0, 0]]
    assert second["geometry"]["coordinates"] == [[0, 0], [4, 0], [0, 0]]
    _, b, c, d = (point["properties"] for point in points)
    rules = ("service_time", "max_wait", "earliest", "latest", "skills", "priority")
    assert [{key: each[key] for key in rules if key in each} for each in (b, c, d)] == [
        {"service_time": 5, "earliest": 40, "latest": 50, "skills": ["child"]},
        {"service_time": 2, "max_wait": 30, "priority": 3},
        {"latest": 45},
    ]
    assert (b["arrival"], b["idle"], b["begin"], b["begin_clock"]) == (28, 12, 40, "07:40")
    assert (d["unserved"], d["reason"], "vehicle" in d) == (True, "no one is free", False)


def test_a_line_from_a_home_without_coordinates_begins_at_the_first_visit(saved):
    trip = saved("geojson", *home_by_matrix())["features"][0]
    assert trip["geometry"]["coordinates"] == [[3, 4], [0, 0]]
    assert (trip["properties"]["origin"], trip["properties"]["travel_time"]) == ("home", 12)


def test_the_plot_leaves_from_home_and_names_staff_and_those_left_out(saved):
    figure = Figure()
    draw(Day.of(*morning(), None), figure)
    assert [line[0].tolist() for line in figure.axes[0].collections[0].get_segments()] == [
        [0, 10],
        [0, 0],
        [0, 0],
    ]
    texts = set(saved("svg", *partial_morning("_Ada\x00")))
    assert {r"_Ada\x00", "3 stops in 2 trips", "07:16 to 08:03", "home", "left out (1)", "D"} < texts


def test_the_terminal_takes_the_instances_clock_unless_given_one():
    lines = shown(*morning())
    assert lines[3] == "Travel 28.000 min in all"
    assert lines[5:7] + lines[8:11] == [
        "Ada: 3 stops in 2 trips, leaves home at 07:16, back at 08:03",
        "stop id leave appointment idle begin return to lab margin",
        "1.1 A 07:16 07:20 07:20 23.0 37.0",
        "1.2 B 07:40-07:50 12.0 07:40 07:48 3.0 57.0",
        "2.1 C 07:53 07:57 08:03 4.0 26.0",
    ]
    assert shown(*morning(), "09:00")[1] == "Last return at 10:03, 63 min after the start at 09:00"


def test_the_terminal_says_what_is_proved_of_a_partial_plan():
    assert "Status partial, 1 of 4 visits left out (a plan for all may still exist)" in shown(
        *partial_morning()
    )
    lines = shown(*partial_morning(proof="A and D conflict"))
    assert "Status partial, 1 of 4 visits left out (proved: not all can be served)" in lines
    assert lines[-2:] == ["Not all can be served: A and D conflict", "D (07:00-07:45): no one is free"]


def test_the_travel_objective_claims_no_bound():
    instance, result = morning()
    assert shown(instance, replace(result, parameters={"objective": "travel"}))[2:4] == [
        "Status feasible (every rule is met; a plan with less travel may exist)",
        "Travel 28.000 min in all (kept as low as possible)",
    ]


def test_the_terminal_groups_changes_and_keeps_names_as_text():
    lines = shown(*replanned_morning("[/b]\x1b"))
    assert "Re-planned at 07:30, with 2 changes" in lines
    moved = r"'C' moves to [/b]\x1b"
    assert lines[-5:] == [r"Tell [/b]\x1b:", moved, "Tell de Bo:", "'D' is cancelled", moved]


def test_the_terminal_stays_short_with_many_left_out_and_many_changes():
    instance, plan = working_day(1000, 1)
    names = [vehicle.name for vehicle in instance.vehicles]
    result = Result(
        "partial",
        plan=Plan(plan.technician_trips[:10]),
        unserved=[Unserved(each.id, "busy") for each in instance.customers],
        replanned_at=0,
        changes=[
            Change(each.id, [names[at % len(names)]], "moves") for at, each in enumerate(instance.customers)
        ],
    )
    lines = shown(instance, result)
    assert len(lines) <= 185
    assert lines[-2] == f"Also tell T11, T12, T13, T14, T15 and {len(names) - 15} more"
    assert sum("priority 3): busy" in line for line in lines) == 10


def test_a_study_of_fleets_names_the_staff_and_keeps_their_trips():
    instance, result = morning()
    study = Study(instance, [Size(2, 0)], {Size(2, 0): result})
    console = Console(file=io.StringIO(), width=80)
    print_study(study, console, Clock())
    assert "in the staff's order: Ada, de Bo." in console.file.getvalue()
    assert Plan(**json.loads(to_json(study, {}))["fleets"][0]["plan"]) == result.plan
