"""Merged cells, the center's row, rows of other days, and durations of an unlikely size."""

import datetime

import pytest
from openpyxl.styles import Font

from ptds_opt import InputError, LatLon, read, read_result, solve
from tests.support.files import FLEET, csv_text, read_columns, read_with_warnings, saved, visit_rows, workbook

pytestmark = pytest.mark.filterwarnings("ignore::ptds_opt.InputWarning")

MIXED = FLEET | {"technician_speed": "25 km/h", "max_flight": 35, "max_wait": 120}
ALONE = {"technicians": 1, "drones": 0, "technician_speed": "25 km/h", "max_wait": "none"}
CENTER = {"center": "52.63,-1.13"}


def merged(rows, *ranges):
    return workbook(rows, lambda book: [book.active.merge_cells(cells) for cells in ranges])


def listed(title, *cells):
    return csv_text(visit_rows({title: cells}))


def without_center(title, *cells):
    header, _, *rows = visit_rows({title: cells})
    return csv_text([header, *rows])


def retitled(*titles):
    return csv_text([titles, *visit_rows({})[1:]])


def times(title, *clocks):
    return workbook(visit_rows({title: [datetime.time(*clock) for clock in clocks]}))


DAYS = {
    "merged marks": (merged(visit_rows({"technician only": ["yes", "", "", ""]}), "D3:D6"), MIXED, 60.878),
    "merged limit": (merged(visit_rows({"max wait": [6, "", "", ""]}), "D3:D5"), MIXED, 25.214),
    "notes": (
        listed("Stability", "6 min on ice", "2 h ambient", "6 min on ice", "4 h ambient"),
        MIXED,
        22.021,
    ),
    "less than": (listed("Stability", "<6 min", "<2 h", "<6 min", "<4 h"), MIXED, 22.021),
    "time to lab": (listed("Time to lab (min)", 6, 120, 6, 240), MIXED, 22.021),
    "nurse": (listed("Nurse required", "yes", "yes", "yes", "no"), MIXED, 47.274),
    "one lab": (without_center("type", "Nursing", "Lab", "Nursing", "Wound care"), MIXED | CENTER, 19.698),
    "two labs": (without_center("type", "Nursing", "Lab", "Lab", "Wound care"), MIXED | CENTER, 19.698),
    "mm:ss": (times("Service time (mm:ss)", (5, 0), (7, 30), (5, 0), (10, 0)), ALONE, 88.378),
    "seconds": (
        listed("service", 300, 450, 300, 600),
        ALONE | {"column": "service_time (s)=service"},
        88.378,
    ),
    "degrees": (retitled("id", "Y", "X"), MIXED | {"column": ["lat=Y", "lon=X"]}, 19.698),
    "qualified": (retitled("id", "customer_lat", "customer_lon"), MIXED, 19.698),
    "pair": (
        csv_text(
            [["id", "[Longitude,Latitude]"], *([n, f"[{lon},{lat}]"] for n, lat, lon in visit_rows({})[1:])]
        ),
        MIXED,
        19.698,
    ),
}


@pytest.mark.parametrize("day", DAYS)
def test_the_day_takes_as_long_as_was_meant(tmp_path, day):
    content, flags, makespan = DAYS[day]
    instance, said = read_with_warnings(saved(tmp_path, content), **flags)
    assert (solve(instance, "exact").makespan, said) == (pytest.approx(makespan, abs=1e-3), "")


def test_a_merged_value_reaches_the_rules_beside_it_and_a_household_shares_a_place(tmp_path):
    rows = visit_rows({"duration": [20, 5, 5, 5], "max wait": [None, 30, 30, 30]})
    visits = read(saved(tmp_path, merged(rows, "D3:E3", "B5:B6", "C5:C6")), **FLEET).customers
    assert (visits[0].max_wait, visits[3].place) == (20, LatLon(52.661, -1.152))


def test_a_visit_two_rows_high_under_a_banner_is_one_visit(tmp_path):
    rows = [["Visits"], ["id", "lat", "lon"], ["A", 52.6, -1.1], [], ["B", 52.7, -1.1]]
    data = merged(rows, "A1:C1", "A3:A4", "B3:B4", "C3:C4")
    assert list(read(saved(tmp_path, data), **FLEET | CENTER).node_of) == ["A", "B"]


def test_a_header_of_two_rows(tmp_path):
    rows = [
        ["id", "Position", None, "Nurse required", "Stability"],
        [None, "lat", "lon", None, "(h)"],
        ["A", 52.6, -1.1, "yes", 2],
    ]
    plain = [row[:4] for row in rows]
    for content, limit in (
        (merged(rows, "A1:A2", "B1:C1", "D1:D2"), 120),
        (csv_text(plain), None),
        (workbook(plain), None),
    ):
        (visit,) = read(saved(tmp_path, content), **FLEET | CENTER).customers
        assert (visit.id, visit.technician_only, visit.max_wait) == ("A", True, limit)


def test_a_schedule_may_merge_its_vehicles(tmp_path):
    data = merged([["vehicle", "id"], ["technician 1", "A"], [None, "B"]], "A2:A3")
    assert list(read_result(saved(tmp_path, data)).plan.technicians[0]) == ["A", "B"]


@pytest.mark.parametrize(
    ("title", "cells", "center", "visits"),
    [
        ("type", ("Home", "Lab", "Patient", "Home"), None, "A1 A3 A4"),
        ("type", ("Home", "Lab", "Patient", "Home"), "52.63,-1.13", "A1 A3 A4"),
        ("type", ("", "Lab", "", ""), None, "A1 A3 A4"),
        ("type", ("Nursing", "Lab", "Lab", "Nursing"), "52.596,-1.0933", "A1 A3 A4"),
        ("type", ("Lab", "Depot", "Lab", "Nursing"), None, "A1 A3 A4"),
        ("type", ("Lab", "Lab", "Lab", "Lab"), "52.63,-1.13", "A1 A2 A3 A4"),
        ("category", ("Laboratory", "Nursing", "Physio", "Physio"), "52.63,-1.13", "A1 A2 A3 A4"),
        ("name", ("School", "Medical Centre", "Home", "Home"), "52.63,-1.13", "A1 A2 A3 A4"),
    ],
)
def test_a_lab_is_the_center_only_where_the_list_bears_that_out(tmp_path, title, cells, center, visits):
    instance = read(saved(tmp_path, without_center(title, *cells)), center=center, **FLEET)
    assert list(instance.node_of) == visits.split()


def test_without_a_center_a_lab_among_kinds_of_visit_is_not_taken_in_silence(tmp_path):
    first = saved(tmp_path, without_center("type", "Lab", "Nursing", "Physio", "Physio"))
    assert (
        "row 2 has 'Lab' in column 'type', so it is taken for the laboratory"
        in read_with_warnings(first, **FLEET)[1]
    )
    with pytest.raises(InputError, match="also needed: the laboratory"):
        read(saved(tmp_path, without_center("type", "Nursing", "Lab", "Physio", "Physio")), **FLEET)


def test_hidden_and_struck_rows_are_planned_and_named(tmp_path):
    def change(book):
        for number in (2, 3, 4):
            book.active.row_dimensions[number].hidden = True
        book.active["A6"].font = Font(strike=True)

    instance, said = read_with_warnings(saved(tmp_path, workbook(visit_rows({}), change)), **FLEET)
    assert instance.size == 4
    assert (
        "filtered out, but planned: rows 3 and 4;" in said and "struck through, but planned: row 6;" in said
    )


@pytest.mark.parametrize(
    ("title", "cells", "message"),
    [
        ("Date", "2026-03-02|2026-03-02|2026-03-03|2026-03-03", "'2026-03-03' in rows 5 and 6"),
        ("Appointment", "2/3/26 9:00|2/3/26 10:00|2/3/26 8:00|3/3/26 9:00", "'3/3/26' in row 6"),
        ("Visit day", "Tue|Tuesday|Mon|Tue", "'Mon' in row 5"),
        ("Collection date", "46083|46083|46084|46083", "'46084' in row 5"),
        ("Päivä", "2.3.2026|3.3.2026|2.3.2026|2.3.2026", "'3.3.2026' in row 4"),
        ("Status", "booked|cancelled|booked|booked", "says 'cancelled': row 4;"),
        ("Visit status", "NO_SHOW|open|Done|open", "says 'NO_SHOW', 'Done': rows 3 and 5;"),
        ("Cancelled?", "no|no|yes|", "says 'yes': row 5;"),
        ("Cancelled on", "||1 March|", "row 5;"),
        ("Active", "1|1|1|0", "says '0': row 6;"),
        ("Notes", "dog|Patient cancelled||CANCELLED by phone", "rows 4 and 6;"),
    ],
)
def test_rows_that_may_not_be_for_this_day_are_planned_and_named(tmp_path, title, cells, message):
    visits, said = read_columns(tmp_path, {title: cells})
    assert len(visits) == 4 and message in said
    assert read_columns(tmp_path, {title: cells}, ignore_column=title)[1] == ""


def test_times_of_day_are_refused_as_the_length_of_a_visit(tmp_path):
    clocks = (10, 30), (8, 15), (11, 0), (9, 0)
    for content in times("Service time", *clocks), listed("Service time", "10:30", "8:15", "11:00", "9:00"):
        with pytest.raises(
            InputError, match=r"row 5, column 'Service time': .* 11 hours.*mm:ss.*--ignore-column"
        ):
            read(saved(tmp_path, content), **ALONE)


@pytest.mark.parametrize(
    ("title", "cells", "message"),
    [
        ("service", "300|300|600|300", "'600' in row 5 is read as a visit of 10 hours; if these are seconds"),
        ("Duration", "120|120|180|90", "if these are seconds"),
        ("Duration", "02:30:00|03:00:00|01:30:00|", "if these are minutes and seconds"),
        ("Duration", "5|5|1030|5", "'1030' in row 5"),
        ("Duration (h)", "5|10|5|5", "if these are minutes"),
        ("Duration", "0.25|0.5|0.25|0.25", "if these are hours"),
        ("Stability", "2|4|24|2", "'2' in row 3 is read as a limit of 2 min; if these are hours"),
        ("max wait", "1800|3600|7200|1800", "if these are seconds"),
        ("max wait", "30:00:00|45:00:00||", "a limit of 30 hours; if these are minutes and seconds"),
        ("max wait", "10:30:00|11:00:00||", "times of day"),
    ],
)
def test_a_duration_of_an_unlikely_size_is_named(tmp_path, title, cells, message):
    said = read_columns(tmp_path, {title: cells})[1]
    assert f"column '{title}': " in said and message in said


@pytest.mark.parametrize(
    ("title", "cells", "minutes"),
    [
        ("Duration", "10|120|5|3 h", [10, 120, 5, 180]),
        ("Visit time", "0:10:00|0:05:00|0:05:00|0:05:00", [10, 5, 5, 5]),
        ("Duration (mm:ss)", "00:07:30|00:05:00|10:00|0:45", [7.5, 5, 10, 0.75]),
        ("duration_mm_ss", "07:30:00|00:45:00|30:00:00|", [7.5, 0.75, 30, 0]),
    ],
)
def test_likely_durations_are_read_without_a_word(tmp_path, title, cells, minutes):
    visits, said = read_columns(tmp_path, {title: cells})
    assert ([visit.service_time for visit in visits], said) == (minutes, "")


def test_a_visit_of_hours_is_named_wherever_it_comes_from(tmp_path):
    assert "visit 'A1' lasts 5 hours" in read_columns(tmp_path, {}, service_time=300)[1]
