"""Morning or afternoon, exported times, and words beside a time."""

import datetime

import pytest

from ptds_opt import InputError
from tests.support.files import csv_text, read_with_warnings, saved, visit_rows, workbook

pytestmark = pytest.mark.filterwarnings("ignore::ptds_opt.InputWarning")

FLAGS = {"technician_speed": "30 km/h", "max_wait": 90, "start_time": "00:00", "max_trips": "none"}


def clock(*minutes):
    return "-".join("" if time is None else f"{time // 60:02.0f}:{time % 60:02.0f}" for time in minutes)


def read_windows(folder, columns, **flags):
    rows = visit_rows({title: [*cells, "", "", ""][:4] for title, cells in columns.items()})
    flags = FLAGS | {"technicians": 1, "time_tolerance": 0} | flags
    instance, said = read_with_warnings(saved(folder, csv_text(rows)), **flags)
    return [clock(visit.earliest, visit.latest) for visit in instance.customers], said


def read_shift(folder, rows):
    staff = saved(folder, workbook(rows), "staff.xlsx")
    instance, said = read_with_warnings(saved(folder, csv_text(visit_rows({}))), staff=staff, **FLAGS)
    member = instance.technicians.staff[0]
    return clock(member.available_from, member.available_until), said


@pytest.mark.parametrize(
    ("cells", "window"),
    [
        ("7:30 (PM)|7:30 [pm]|(PM) 7:30|7:30 in the evening|7:30 Uhr abends|07:30 (evening)", "19:30-19:30"),
        ("evening 6-8|6-8 (evening)|Evening: 6 - 8|6-8 (PM)|le soir 6h-8h|early evening 6-8", "18:00-20:00"),
        ("PM 5-6|nachmittags 5-6|de 5 a 6 de la tarde", "17:00-18:00"),
        ("PM (1-3)|afternoon 1-3", "13:00-15:00"),
        ("12pm-8|noon-8", "12:00-20:00"),
        ("de 8h à 10h|dalle 8 alle 10|tussen 8 en 10|von 8 bis 10 Uhr|ca. 8-10|8-10 nüchtern", "08:00-10:00"),
        ("08:00:00-10:00:00|08:00:00 - 10:00|8-10, please", "08:00-10:00"),
        ("nicht vor 10|pas avant 10h|any time after 10|frühestens 10 Uhr", "10:00-"),
        ("bis spätestens 10 Uhr|Monday before 10|antes de las 10|prior to 10", "00:00-10:00"),
    ],
)
def test_every_word_is_used_or_harmless(tmp_path, cells, window):
    for cell in cells.split("|"):
        found, said = read_windows(tmp_path, {"Appointment": [cell]})
        assert (found[0], said) == (window, ""), cell


@pytest.mark.parametrize(
    ("cell", "window", "doubt"),
    [
        ("10-12am", "10:00-12:00", "10:00 to 12:00"),
        ("07:00-09:00 PM", "19:00-21:00", "19:00 to 21:00"),
        ("12-8", "12:00-20:00", "12:00 to 20:00"),
        ("2-4", "14:00-16:00", "14:00 to 16:00"),
        ("before 5", "00:00-17:00", "until 17:00"),
        ("5-7", "05:00-07:00", "05:00 to 07:00"),
        ("2027-01-12 00:00", "00:00-00:00", "00:00"),
        ("8:00 AM EST", "08:00-08:00", "the time zone EST is not converted"),
        ("8:00 (UTC)", "08:00-08:00", "the time zone UTC is not converted"),
        ("8:00 GMT+1", "08:00-08:00", "the time zone GMT+1 is not converted"),
        ("2027-01-12 07:00:00-08:00", "07:00-07:00", "UTC-08:00 is not converted"),
        ("2027-01-12 07:00:00 -0800", "07:00-07:00", "UTC-0800 is not converted"),
        ("2027-01-12T07:00-08:00", "07:00-07:00", "UTC-08:00 is not converted"),
        ("2027-01-12T07:00:00.000+01:00", "07:00-07:00", "UTC+01:00 is not converted"),
        ("2027-01-12T07:00:00Z/2027-01-12T09:00:00Z", "07:00-09:00", "Z is not converted"),
        ("8:00 WIB", "08:00-08:00", "without 'wib'"),
        ("7:30 (вечера)", "07:30-07:30", "without '(вечера)'"),
        ("10:00 - ring bell", "10:00-10:00", "without 'ring bell'"),
        ("8-10 (or 14-16)", "08:00-10:00", "without '(or 14-16)'"),
        ("Mon-Fri 8-16", "08:00-16:00", "without 'mon-fri'"),
        ("tomorrow 9:00", "09:00-09:00", "without 'tomorrow'"),
    ],
)
def test_a_guess_or_a_part_that_is_not_used_is_named_at_its_cell(tmp_path, cell, window, doubt):
    found, said = read_windows(tmp_path, {"Appointment": [cell, "9:00"]})
    assert found[0] == window and said.endswith(doubt)
    assert "visits.csv: row 3, column 'Appointment': " in said and "\n" not in said


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("not 8-10", "because of 'not'"),
        ("8-10 except Monday", "because of 'except'"),
        ("przed 10:00", "because of 'przed'"),
        ("morning 15:00", "does not fit the 'morning'"),
        ("morning or afternoon", "cannot read"),
    ],
)
def test_a_word_that_may_turn_a_time_round_is_refused(tmp_path, cell, cause):
    with pytest.raises(InputError, match=f"row 4, column 'Appointment': .*{cause}"):
        read_windows(tmp_path, {"Appointment": ["9:00", cell]})


@pytest.mark.parametrize(
    "cell",
    [
        "20270112T143000",
        "12/01/2027 - 14:30",
        "Tue 12/01 14:30",
        "12JAN2027:14:30:00",
        "2:30 PM 1/12/2027",
        "2:30 PM - Tuesday, January 12, 2027",
        "2:30 PM - Jan 12 2027",
    ],
)
def test_a_date_may_stand_on_either_side_of_the_time(tmp_path, cell):
    found, said = read_windows(tmp_path, {"Appointment": [cell]})
    assert (found[0], said) == ("14:30-14:30", "")


@pytest.mark.parametrize("titles", [("DTSTART", "DTEND"), ("starts_at", "ends_at")])
def test_the_titles_of_calendars_and_databases(tmp_path, titles):
    found, said = read_windows(tmp_path, {titles[0]: ["20270112T080000"], titles[1]: ["20270112T083000"]})
    assert (found[0], said) == ("08:00-08:30", "")


@pytest.mark.parametrize(("title", "parts"), [("AM/PM", ["AM", "PM"]), ("Session", ["Morning", "Evening"])])
def test_a_column_of_its_own_may_say_the_half_of_the_day(tmp_path, title, parts):
    found, said = read_windows(tmp_path, {"Appointment": ["7:30", "7:30"], title: parts})
    assert (found[:2], said) == (["07:30-07:30", "19:30-19:30"], "")


@pytest.mark.parametrize(
    ("cells", "shift"),
    [
        (["Evening", 6, 10], "18:00-22:00"),
        (["PM", "11:00", "19:00"], "11:00-19:00"),
        (["AM", 7, 3], "07:00-15:00"),
    ],
)
def test_the_name_of_a_shift_settles_only_what_its_times_leave_open(tmp_path, cells, shift):
    assert read_shift(tmp_path, [["name", "Shift", "Start", "End"], ["Omar", *cells]]) == (shift, "")


def test_swapped_ends_around_noon_are_not_made_an_evening(tmp_path):
    with pytest.raises(InputError, match="12:30 to 11:30 ends before it begins"):
        read_windows(tmp_path, {"not before": ["12:30"], "not after": ["11:30"]})


def test_one_doubt_in_every_row_is_one_warning(tmp_path):
    said = read_windows(tmp_path, {"Appointment": ["8:00 EST", "9:00 EST", "10:00 EST", "11:00 EST"]})[1]
    assert said.endswith("is not converted; likewise rows 4, 5 and 6") and "\n" not in said


def test_a_title_may_state_the_zone_or_the_half_of_the_day(tmp_path):
    assert read_windows(tmp_path, {"Time (PM)": ["7:30"]}) == (["19:30-19:30", *["00:00-"] * 3], "")
    assert "'Time (UTC)': the time zone UTC is not" in read_windows(tmp_path, {"Time (UTC)": ["7:30"]})[1]
    said = read_windows(tmp_path, {"Time": ["7:30"], "Time zone": ["UTC"]})[1]
    assert said.endswith("column 'Time zone' is not used: times in 'UTC' are not converted")


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("Appointment", "first thing"),
        ("Termin", "przed 10"),
        ("Wunsch", "8:00 AM EST"),
        ("Evening slot", "6-8"),
    ],
)
def test_a_column_of_times_that_are_not_understood_is_named(tmp_path, title, cell):
    assert f"column '{title}' is not used, but may be window" in read_windows(tmp_path, {title: [cell]})[1]


def test_seconds_since_midnight(tmp_path):
    columns = {"tw_start": ["28800", "36000"], "tw_end": ["32400", "39600"]}
    found, said = read_windows(tmp_path, columns, start_time="07:00")
    assert found[:2] == ["01:00-02:00", "03:00-04:00"] and "are read as seconds since midnight" in said
    found, said = read_windows(tmp_path, {"Appointment time": ["52200"]})
    assert found[0] == "14:30-14:30" and "are read as seconds since midnight" in said
    said = read_windows(tmp_path, {"tw_start": ["1799740800"], "tw_end": ["1799744400"]})[1]
    assert "are read as minutes, so as over a day" in said
    assert read_windows(tmp_path, {"tw_start": ["0", "60"], "tw_end": ["9999", "90"]})[1] == ""


@pytest.mark.parametrize(
    ("cell", "shift", "is_said"),
    [
        ("3-11", "15:00-23:00", True),
        ("2-10", "14:00-22:00", True),
        ("1-4", "13:00-16:00", True),
        ("4-12", "04:00-12:00", True),
        ("7-7", "07:00-19:00", True),
        ("7-7:30", "07:00-19:30", True),
        ("7-8pm", "07:00-20:00", True),
        ("11-7", "11:00-19:00", True),
        ("7-3 (30 min break)", "07:00-15:00", True),
        ("12-8", "12:00-20:00", False),
        ("6-2", "06:00-14:00", False),
        ("9-5", "09:00-17:00", False),
        ("7a-7p", "07:00-19:00", False),
        ("Late 2-10", "14:00-22:00", False),
        ("Frühdienst 6-14", "06:00-14:00", False),
    ],
)
def test_shifts(tmp_path, cell, shift, is_said):
    found, said = read_shift(tmp_path, [["name", "shift"], ["Omar", cell]])
    assert found == shift
    assert f"row 2, column 'shift': '{cell}' is read as" in said if is_said else not said


@pytest.mark.parametrize("cell", ["19:00-7:00", "7p-7a", "18:00-06:00"])
def test_a_night_shift_is_not_made_an_evening(tmp_path, cell):
    with pytest.raises(InputError, match="cannot pass midnight"):
        read_shift(tmp_path, [["name", "shift"], ["Omar", cell]])


@pytest.mark.parametrize("titles", [("in", "out"), ("Start", "End"), ("Time in", "Time out")])
def test_a_shift_in_a_workbooks_time_cells(tmp_path, titles):
    found, said = read_shift(tmp_path, [["name", *titles], ["Omar", datetime.time(9), datetime.time(5)]])
    assert found == "09:00-17:00" and said.endswith("is read as 09:00 to 17:00")


def test_the_shift_flag_is_read_as_a_shift_is(tmp_path):
    path = saved(tmp_path, csv_text(visit_rows({})))
    instance, said = read_with_warnings(path, technicians=1, shift="7-7", **FLAGS)
    assert (instance.technicians.available_until, said) == (1140, "--shift: '7-7' is read as 07:00 to 19:00")
