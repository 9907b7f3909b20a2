"""Appointments, skills, named technicians and priorities in a visit list."""

import datetime
import json
import re
from operator import attrgetter

import pytest

from ptds_opt import InputError, Plan, Result, check, read, read_result, write, write_instance
from ptds_opt.model.result import Unserved
from tests.support.files import FLEET, csv_text, read_with_warnings, saved, visit_rows, workbook

pytestmark = pytest.mark.filterwarnings("ignore::ptds_opt.InputWarning")

DAY = {**FLEET, "start_time": "00:00", "max_trips": "none", "time_tolerance": 10}


def read_day(folder, columns, flags=DAY, **overrides):
    """Each column's cells are parted by "|", and filled up with blanks."""
    rows = visit_rows({title: [*cells.split("|"), "", "", ""][:4] for title, cells in columns.items()})
    return read_with_warnings(saved(folder, csv_text(rows)), **flags | overrides)


def windows(instance):
    return [(visit.earliest, visit.latest) for visit in instance.customers]


def hours(first, last):
    return first * 60, None if last is None else last * 60


@pytest.mark.parametrize(
    ("cells", "first", "last"),
    [
        ("8-10|08:00–10:00|8 to 10|0800-1000|8.00 - 10.00|8h-10h|8-10 Uhr|between 8 and 10|800-1000", 8, 10),
        ("8-10 (fasting)|AM (8-10)|Mon 8-10|2026-03-02 08:00 - 10:00|2 March 08:00-10:00|8a-10a", 8, 10),
        ("2026-03-02T08:00/2026-03-02T10:00|02/03/2026 8.00-10.00|after 8, before 10|9:00 +/- 1 h", 8, 10),
        ("9-11am|9am-11am|9 a.m. - 11 a.m.|9:00 AM—11:00 AM|10:00 ±60", 9, 11),
        ("11-1|11-1pm|11am-1|11:00-13:00", 11, 13),
        ("1-3pm|1pm-3pm|13-15|1:00-3:00 PM", 13, 15),
        ("9-5|9am to 5pm", 9, 17),
        ("10-noon|10-12|10-12pm|10am-12 noon", 10, 12),
        ("12-2pm|12-2|noon-2pm", 12, 14),
        ("22:00-00:00|22:00-24:00|10pm-midnight", 22, 24),
        ("before 10|by 10am|until 10:00|<10:00|no later than 10|10:00 at the latest|bis 10 Uhr", 0, 10),
        ("after 9:30|from 9.30|not before 9:30 am|9:30 onwards|ab 09:30|>= 0930", 9.5, None),
        ("any|Anytime|all day|-|n/a|TBC", 0, None),
    ],
)
def test_a_window_in_one_cell(tmp_path, cells, first, last):
    for cell in cells.split("|"):
        instance, said = read_day(tmp_path, {"Time window": f"{cell}|9:00-9:30"})
        assert (windows(instance)[0], said) == (hours(first, last), ""), cell


@pytest.mark.parametrize(
    "titles",
    [
        "From|To",
        "Time window start|Time window end",
        "tw_start|tw_end",
        "Earliest arrival|Latest arrival",
        "Not before|Not after",
        "availableFrom|availableUntil",
        "Start time|End time",
        "Appt. from|Appt. to",
        "Ready time|Due date",
        "Termin von|Termin bis",
        "Opens|Closes",
        "Window (from)|Window (to)",
    ],
)
@pytest.mark.parametrize(
    "cells",
    [
        ("8:30|11:00||9:00", "10:00|13:00|9:00|"),
        ("8:30 am|11||9", "10|1 pm|9|"),
        ("830|1100||900", "1000|1300|900|"),
        ("8.3|11||9", "10|1|9|"),
        ("0.354166667|0.458333333||0.375", "0.416666667|0.541666667|0.375|"),
    ],
)
def test_a_window_in_two_columns(tmp_path, titles, cells):
    instance, said = read_day(tmp_path, dict(zip(titles.split("|"), cells, strict=True)))
    assert (windows(instance), said) == ([hours(8.5, 10), hours(11, 13), hours(0, 9), hours(9, None)], "")


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Appointment time", "10:30|08:15"),
        ("Appointment", "2026-03-02 10:30:00|2026-03-02T08:15|2026-03-02"),
        ("Visit time", "1030|815"),
        ("Start time", "10:30 AM|8:15am"),
        ("Heure", "10h30|8h15"),
        ("Appointment time (h)", "10.5|8.25"),
        ("Date/time", "46083.4375|46083.34375"),
    ],
)
def test_a_single_time_has_a_tolerance_which_is_stated_if_assumed(tmp_path, title, cells):
    instance, said = read_day(tmp_path, {title: cells})
    assert (windows(instance)[:3], said) == ([(620, 640), (485, 505), (0, None)], "")
    assert instance.customers[0].details == {title: cells.split("|")[0]}
    instance, said = read_day(tmp_path, {title: cells}, time_tolerance=None)
    assert windows(instance)[0] == (615, 645) and re.search("15 min before or after.*--time-tolerance", said)


def test_a_row_may_state_its_own_tolerance_or_window(tmp_path):
    columns = {"Time": "9:00|9:00|9:00", "Tolerance": "0|", "From": "||8:00", "To": "||11:00"}
    assert windows(read_day(tmp_path, columns)[0])[:3] == [(540, 540), (530, 550), (480, 660)]


def test_a_workbooks_times_and_merged_titles(tmp_path):
    opens = [datetime.time(8, 30), datetime.datetime(2026, 3, 2, 9), datetime.timedelta(hours=10), None]
    header, *rows = visit_rows({"Time window": opens, "": [datetime.time(11)] * 4})

    def merge(book):
        for cells in ("A1:A2", "B1:B2", "C1:C2", "D1:E1"):
            book.active.merge_cells(cells)

    path = saved(tmp_path, workbook([header, [None] * 3 + ["from", "to"], *rows], merge), "day.xlsx")
    assert windows(read(path, **DAY)) == [(510, 660), (540, 660), (600, 660), (0, 660)]


def test_numbers_under_earliest_and_latest_are_minutes_from_the_start(tmp_path):
    instance, said = read_day(tmp_path, {"earliest": "60|0", "latest": "120|90"}, start_time=None)
    assert (windows(instance)[:2], instance.start_time, said) == ([(60, 120), (0, 90)], None, "")
    columns = {"earliest": "8|9", "latest": "10|12"}
    instance, said = read_day(tmp_path, columns, start_time="07:00")
    assert windows(instance)[0] == (8, 10) and '--column "earliest (h:mm)=earliest"' in said
    instance, said = read_day(tmp_path, columns, start_time="07:00", column="earliest (h:mm)=earliest")
    assert (windows(instance)[0], said) == ((60, 180), "")


@pytest.mark.parametrize(
    ("cell", "reading"),
    [
        ("morning", "until 12:00"),
        ("PM", "from 12:00"),
        ("2:30", "14:30"),
        ("3-5", "15:00 to 17:00"),
        ("before 2", "until 14:00"),
        ("02:30:00", "02:30"),
        ("2026-03-02T08:00:00Z", "08:00; the time zone Z is not converted"),
    ],
)
def test_a_doubtful_time_is_read_aloud(tmp_path, cell, reading):
    said = read_day(tmp_path, {"Appointment": f"9:00|{cell}"})[1]
    assert said.endswith(f"row 4, column 'Appointment': '{cell}' is read as {reading}")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Window": "8-10|11:00-10:30"}, "'Window': 11:00 to 10:30 ends before it begins"),
        ({"From": "8:00|10:00", "To": "9:00|09:00"}, "'To': 10:00 to 09:00 ends before it begins"),
        ({"From": "8:00|25:00", "To": "9:00|9:00"}, "'From': '25:00' is no time of day"),
        ({"Window": "8-10|9:75"}, "'Window': '9:75' is no time of day"),
        ({"Window": "8-10|soonish"}, "'Window': cannot read 'soonish' as a time"),
        ({"Window": "8-10|8-10, 14-16"}, "'Window': .* several ranges"),
        ({"Window": "8-10|10-Aug"}, "'Window': '10-Aug' is a date without a time"),
        ({"From": "8|8.5"}, "'From': '8.5' may be decimal hours, or hours and minutes"),
        ({"earliest": "8:00|60"}, "'earliest': '60' is no time of day"),
        ({"From": "|2026-03-02 08:00", "To": "|2026-03-03 10:00"}, "'To': this runs over two days"),
        ({"Time": "|7:00", "From": "|8:00"}, "'Time': 07:00 does not fit the row's other times"),
        ({"Window": "8-10|5-6:30"}, "'Window': 05:00 to 06:30 is over before the day starts at 07:00"),
        ({"Priority": "urgent|purple|routine"}, "'Priority': cannot read 'purple' as a priority"),
        ({"Priority": "1|low|2"}, "'Priority': cannot read 'low' as a priority"),
    ],
)
def test_what_is_ambiguous_or_impossible_is_refused(tmp_path, columns, message):
    with pytest.raises(InputError, match=f"visits.csv: row 4, column {message}"):
        read_day(tmp_path, columns, start_time="07:00")


def test_appointments_on_several_days_are_named(tmp_path):
    said = read_day(tmp_path, {"Appointment": "2026-03-02 8-10|2026-03-03 09:00|2026-03-02 9:30"})[1]
    assert "has 2 days, planned as one" in said


@pytest.mark.parametrize(
    ("cells", "start", "order"),
    [
        ("10:30-10:30|8:15-8:15|11:00-11:00|9:00-9:00", "08:00", "2413"),  # A2 is 9.04 min away
        ("before 7|before 7|before 7|before 7", "05:45", "1234"),
        ("14:00-14:00|||", "08:00", "2341"),
        ("14:00-14:00|14-16|14-16|14-16", "13:45", "1234"),
    ],
)
def test_the_chosen_start_is_stated_and_costs_no_visit(tmp_path, cells, start, order):
    flags = {"technicians": 1, "technician_speed": "30 km/h", "max_wait": "none"}
    instance, said = read_day(tmp_path, {"Window": cells}, flags)
    assert instance.start_time == start and f"the day starts at {start}" in said
    assert "--max-trips none" in said
    assert check(instance, Plan([[f"A{number}" for number in order]])) == []
    assert "--max-trips" not in read_day(tmp_path, {"Window": cells}, flags, max_trips=1)[1]


@pytest.mark.parametrize(
    ("shift", "start", "minutes"),
    [("07:00-12:00", "07:00", (0, 300)), ("7-12", "07:00", (0, 300)), ("30-300", "07:45", (30, 300))],
)
def test_a_shift_and_flying_hours(tmp_path, shift, start, minutes):
    columns = {"Window": "8-10"}
    instance, _ = read_day(tmp_path, columns, start_time=None, shift=shift, flying_hours=(60, 90), cool_box=4)
    fleet, drones = instance.technicians, instance.drones
    assert (instance.start_time, fleet.available_from, fleet.available_until) == (start, *minutes)
    assert (drones.available_from, drones.available_until, fleet.max_samples) == (60, 90, 4)


@pytest.mark.parametrize("shift", ["07:00", "12:00-07:00", "early", "-5"])
def test_a_wrong_shift_is_refused(tmp_path, shift):
    with pytest.raises(InputError, match=r"^--shift: "):
        read_day(tmp_path, {}, shift=shift)


def test_the_centers_window_is_the_shift(tmp_path):
    path = saved(tmp_path, "id,x,y,window\ndepot,0,0,7-12\nA,1,1,8-9")
    instance, said = read_with_warnings(path, technicians=1, technician_speed=1)
    assert (instance.start_time, instance.technicians.available_until) == ("07:00", 300)
    assert windows(instance) == [(60, 120)] and "07:00 to 12:00, are everyone's shift" in said


def test_a_start_time_only_renames_the_clock_of_a_stored_instance(tmp_path):
    write_instance(
        path := tmp_path / "day.json", read_day(tmp_path, {"Window": "8-10"}, start_time="7:00")[0]
    )
    instance = read(path, start_time="09:00")
    assert (instance.start_time, windows(instance)[0]) == ("09:00", (60, 180))
    write_instance(path, read_day(tmp_path, {"Priority": "2|2|2|2"}, FLEET)[0])
    assert json.loads(path.read_text())["version"] == 1


@pytest.mark.parametrize(
    ("title", "cells", "priorities", "reading"),
    [
        ("priority", "3|1||2", [3, 1, 1, 2], "a higher number counts more"),
        ("Priority", "0|1|0|5", [1, 2, 1, 6], "a higher number counts more"),
        ("Priority", "P1|P3|P2|P3", [3, 1, 2, 1], "a lower number counts more"),
        ("Priority (1 = highest)", "1|3|2|", [3, 1, 2, 1], ""),
        ("Urgency", "STAT|routine|Urgent|", [100, 1, 10, 1], "'stat' counts 100, 'urgent' counts 10"),
        ("Prio", "High priority|low|3 - normal|", [100, 1, 10, 10], "a blank counts 10"),
        ("Priority", "||P1|", [1, 1, 3, 1], "a blank counts as rank 3"),
        ("Priority", "P2||P1|", [2, 1, 3, 1], "a blank counts as rank 3"),
        ("Priority", "P4|||", [2, 1, 1, 1], "a blank counts as rank 5"),
        ("Priority", "1|||1", [10, 1, 1, 10], "'1' counts 10, and a blank counts 1"),
        ("Priority", "urgent|||", [10, 1, 1, 1], "'urgent' counts 10"),
        ("Priority", "urgent|7|1|", [70, 7, 1, 1], "'urgent' counts more than any number"),
        ("Priority", "urgent|P1|P3|stat", [30, 3, 1, 300], "'urgent' counts more than any number"),
        ("Priority", "urgent|1|1|1", [10, 1, 1, 1], "'urgent' counts more than any number"),
        ("Priority (rank)", "2|urgent|1|2", [1, 20, 2, 1], ""),
        ("Priority", "urgent|high|low|", [1000, 100, 1, 10], "'urgent' counts 1000"),
        ("Priority", "P1 (urgent)|P3 - routine||", [10, 1, 1, 1], "'p1 (urgent)' counts 10"),
        ("Urgent?", "x|||", [10, 1, 1, 1], "'x' counts 10"),
        ("Urgent?", "✓|x|x|", [10, 1, 1, 1], "'x' counts 1"),
        ("Priority (0 = routine, 1 = urgent)", "0|1||1", [1, 2, 1, 2], ""),
        ("Priority (0 = routine, 1 = urgent)", "|1||1", [1, 2, 1, 2], ""),
        ("Priority (1 = urgent)", "0|1|0|1", [1, 2, 1, 2], ""),
        ("Priority (3 = lowest)", "1|3|2|", [3, 1, 2, 1], ""),
        ("Priority (10 = highest)", "1|10|2|", [1, 10, 2, 1], ""),
        ("Priority (1-5 high to low)", "1|5|2|", [1, 5, 2, 1], "a higher number counts more"),
        ("Priority", "1st|3rd|2nd|", [3, 1, 2, 1], "a lower number counts more"),
        ("Priority", "Cat 1|Cat 3|Cat 2|", [3, 1, 2, 1], "a lower number counts more"),
        ("Priority", "P1|routine|P2|", [3, 1, 2, 1], "'routine' counts as a blank"),
        ("Priority", "High (3)|M|Low (1)|very low", [1000, 100, 10, 1], "'very low' counts 1"),
    ],
)
def test_priorities(tmp_path, title, cells, priorities, reading):
    instance, said = read_day(tmp_path, {title: cells})
    assert [visit.priority for visit in instance.customers] == priorities
    assert reading in said if reading else not said


def test_without_a_staff_list_names_and_skills_are_assumed_aloud(tmp_path):
    instance, said = read_day(
        tmp_path, {"Skills": "Child|child; port", "Assigned to": "|Ann|ann"}, technicians=2
    )
    assert [visit.skills for visit in instance.customers] == [
        ("Child",),
        ("Ann", "Child", "port"),
        ("Ann",),
        (),
    ]
    assert [vehicle.skills for vehicle in instance.vehicles[:2]] == [
        {"Ann", "Child", "port"},
        {"technician 2", "Child", "port"},
    ]
    assert "each technician has the skills 'Child', 'port'; give --staff" in said


def test_columns_can_be_chosen(tmp_path):
    columns = {"Wunsch": "8-10", "Kann": "port", "Wer": "|Ann", "Rang": "2|1"}
    chosen = {"window": "Wunsch", "skills": "Kann", "technician": "Wer", "priority (rank)": "Rang"}
    first, second, *_ = read_day(tmp_path, columns, column=chosen)[0].customers
    assert (first.latest, first.skills, second.skills, second.priority) == (600, ("port",), ("Ann",), 3)


@pytest.mark.parametrize(
    ("title", "cells", "priorities"),
    [
        ("High priority", "x|||", [10, 1, 1, 1]),
        ("Low priority", "x|||", [1, 10, 10, 10]),
        ("Non-urgent", "yes|no||", [1, 10, 10, 10]),
        ("Rank", "1|2|3|", [3, 2, 1, 1]),
        ("Triage category", "P1|P2|P3|", [3, 2, 1, 1]),
    ],
)
def test_a_column_that_may_rank_visits_is_named_and_its_flag_reads_it(tmp_path, title, cells, priorities):
    assert f"column '{title}' is not used, but may be priority" in read_day(tmp_path, {title: cells})[1]
    instance = read_day(tmp_path, {title: cells}, column={"priority": title})[0]
    assert [visit.priority for visit in instance.customers] == priorities


def test_map_files_have_windows_too(tmp_path):
    point = {"type": "Point", "coordinates": [-1.1, 52.6]}
    feature = {"type": "Feature", "geometry": point, "properties": {"time_window": ["08:00", "10:00"]}}
    kml = (
        "<kml><Placemark><description>window: 8-10</description>"
        "<Point><coordinates>-1.1,52.6</coordinates></Point></Placemark></kml>"
    )
    for text, name in ((json.dumps(feature), "day.geojson"), (kml, "day.kml")):
        assert windows(read(saved(tmp_path, text, name), center="52.63,-1.13", **DAY)) == [(480, 600)]


def test_an_exported_day_reads_back(tmp_path):
    columns = {"Appointment": "9am|10-11", "Priority": "urgent", "Skills": "|port", "Duration": "5|0|7|5"}
    instance, _ = read_day(tmp_path, columns, start_time="08:00", max_wait=200)
    result = Result("partial", plan=Plan([[["A1"], ["A2", "A3"]]]), unserved=[Unserved("A4", "too far")])
    for name in ("day.geojson", "day.csv", "day.xlsx"):
        write(tmp_path / name, instance, result)
    again, said = read_with_warnings(tmp_path / "day.geojson", **DAY | {"start_time": None})
    rules = attrgetter("earliest", "latest", "priority", "skills", "service_time")
    assert list(map(rules, again.customers)) == list(map(rules, instance.customers))
    assert again.start_time == "08:00" and said.count("\n") == 0 and "each technician has the skills" in said
    assert read_result(tmp_path / "day.csv", instance).plan == result.plan
    assert read_result(tmp_path / "day.xlsx", instance).plan == result.plan
