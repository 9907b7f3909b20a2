"""Who on a staff list is on duty, and what they can do."""

import pytest

from ptds_opt import read, write_instance
from ptds_opt.io.overrides import Overrides
from ptds_opt.io.source import Source
from ptds_opt.io.tabular.staff_list import absent_rows, read_staff_table, without_absences
from tests.support.files import csv_text, read_with_warnings, saved, visit_rows

pytestmark = pytest.mark.filterwarnings("ignore::ptds_opt.InputWarning")

FLAGS = {"technician_speed": "30 km/h", "max_wait": 90, "start_time": "07:00"}
NEEDS = {"Skills": ["child", "port", "", ""]}
LEFT_OUT = "staff.csv: not on duty, and so left out: 'Ben'"


def staff_file(folder, columns):
    rows = [["name", *columns], *zip(["Ann", "Ben"], *columns.values(), strict=True)]
    return saved(folder, csv_text(rows), "staff.csv")


def read_staff(folder, columns, visits=None):
    """Each column has a cell for Ann and one for Ben."""
    path = saved(folder, csv_text(visit_rows(visits or {})))
    instance, said = read_with_warnings(path, staff=staff_file(folder, columns), **FLAGS)
    return instance, said.replace(f"{folder}/", "").replace(f"{folder}\\", "")


def on_duty(instance):
    return [member.id for member in instance.technicians.staff]


ABSENCES = [
    (
        "status",
        "working",
        "maternity|AL|A/L|in training|On annual leave|not working|not in|jury duty|off duty",
    ),
    ("status", "", "krank|Urlaub|congé|de baja|ziek|❌|no"),
    ("on duty", "x", "|-|no|sick"),
    ("Here?", "x", "|no"),
    ("horaire", "8h-16h", "en congé|repos"),
    ("Anwesenheit", "✔️", "|nein"),
    ("shift", "7-12", "-|–|n/a|none|OFF|Day off|7-12 (sick)|off 7-12|Fortbildung"),
    ("absent", "", "x|yes|sick|maternity"),
    ("absent", "no", "yes"),
    ("Not available", "", "x"),
    ("Inactive", "FALSE", "TRUE"),
    ("Scheduled", "yes", "no"),
    ("Employment status", "Employed", "Left|Out of office|declined"),
    ("shift", "7-3", "X|Hol|7-3 cancelled"),
]


@pytest.mark.parametrize(("title", "usual", "cells"), ABSENCES)
def test_someone_who_is_away_is_left_out(tmp_path, title, usual, cells):
    for cell in cells.split("|"):
        instance, said = read_staff(tmp_path, {title: [usual, cell]})
        assert (on_duty(instance), said) == (["Ann"], LEFT_OUT), cell


@pytest.mark.parametrize(("title", "usual", "cells"), ABSENCES)
def test_absences_can_be_found_and_cleared(tmp_path, title, usual, cells):
    for cell in cells.split("|"):
        table = read_staff_table(Source.open(staff_file(tmp_path, {title: [usual, cell]})), None)
        assert absent_rows(table, Overrides()) == {3}, cell
        cleared = without_absences(table, Overrides())
        assert absent_rows(cleared, Overrides()) == set()
        assert (cleared.rows[0], cleared.rows[1].cells[0]) == (table.rows[0], "Ben")


@pytest.mark.parametrize(
    "columns",
    [
        {"status": ["Active", "on duty"]},
        {"status": ["full-time", "not sick"]},
        {"status": ["full-time", "holiday cover"]},
        {"absent": ["no", "none"]},
        {"Start date": ["2026-01-12", "2026-03-01"]},
        {"Shift": ["Early", "L2"], "Start": ["7", "12"], "End": ["12", "8"]},
        {"Role": ["Study nurse", "Nurse in training"], "Team": ["Out of hours", "North"]},
        {"Notes": ["drops off at school first", "AL"], "Full time": ["x", ""]},
    ],
)
def test_an_ordinary_list_gets_no_warning(tmp_path, columns):
    instance, said = read_staff(tmp_path, columns)
    assert (on_duty(instance), said) == (["Ann", "Ben"], "")


@pytest.mark.parametrize(
    ("title", "cells", "works", "doubt"),
    [
        (
            "status",
            ["working", "zwolnienie"],
            True,
            "'zwolnienie' is not understood, so this person is planned",
        ),
        ("status", ["working", "working until 10"], True, "'working until 10' is not understood"),
        ("status", ["working", "back from leave"], True, "so this person is planned"),
        ("status", ["working", "covering for Cy (sick)"], True, "so this person is planned"),
        ("status", ["working", "on leave, back from 3 Jan"], False, "is read as away all day"),
        ("Available", ["✓", "x"], False, "'x' is read as a no"),
        ("status", ["working", ""], True, "a blank is read as working"),
        ("status", ["working", "off pm"], False, "away all day, though 'pm' is not understood"),
        ("absent", ["", "dentist"], False, "away all day, though 'dentist' is not understood"),
        ("leave", ["", "12-19 Aug"], True, "'12-19 Aug' is not understood"),
        ("shift", ["7-12", ""], True, "no shift is given"),
        ("shift", ["7-12", "7-3 (off at 2)"], True, "without '(off at 2)'"),
        ("shift", ["7-12", "Tue 7-12"], True, "without 'tue'"),
        ("Notes", ["", "on holiday until Friday"], True, "but the person is planned as working"),
    ],
)
def test_what_is_not_understood_is_named_at_its_cell(tmp_path, title, cells, works, doubt):
    instance, said = read_staff(tmp_path, {title: cells})
    assert ("Ben" in on_duty(instance)) == works
    assert said.startswith(f"staff.csv: row 3, column '{title}': ") and doubt in said


@pytest.mark.parametrize(
    ("title", "cells", "doubt"),
    [
        ("Thursday", ["x", ""], "may say who is working"),
        ("On duty 24/12", ["yes", "no"], "may say who is working"),
        ("Sick 24/12", ["", "x"], 'may say who is working; give --staff-column "absent=Sick 24/12"'),
        ("Schicht", ["Früh", "Spät"], "may give hours"),
    ],
)
def test_a_column_that_may_say_who_works_is_named(tmp_path, title, cells, doubt):
    assert f"column '{title}' is not used, but {doubt}" in read_staff(tmp_path, {title: cells})[1]


@pytest.mark.parametrize(
    ("cells", "skills"),
    [
        ("all, except child|All except child|all but child|all (not child)|alle außer child", {"port"}),
        ("except child|everything, no child|port, not child|port (no child)|all, -child|port only", {"port"}),
        ('all w/o child|[\'port\']|["port", "driver"]', {"port"}),
        ("all except child and port|none|driver", set()),
        ("all|All skills|child / port|child, port, non-invasive tests", {"child", "port"}),
    ],
)
def test_skills_with_exceptions(tmp_path, cells, skills):
    for cell in cells.split("|"):
        instance, said = read_staff(tmp_path, {"skills": ["child, port", cell]}, NEEDS)
        assert ({"child", "port"}.intersection(instance.technicians.staff[1].skills), said) == (skills, ""), (
            cell
        )


@pytest.mark.parametrize(
    ("cell", "skills", "doubt"),
    [
        ("all, oprócz child", {"port"}, "'oprócz child' is not read as the skill 'child'"),
        ("child (not yet), port", {"port"}, "'child (not yet)' is not read as the skill 'child'"),
        ("children", set(), "'children' is not read as the skill 'child'"),
        ("child port", set(), "'child port' is not read as the skill 'child'"),
        ("all except kids", {"child", "port"}, "the exception 'kids' is no known skill"),
        ("almost all", set(), "'almost all' is read as one skill, and not as all of them"),
        ("no child, port", set(), "read as not having 'child' or 'port'"),
    ],
)
def test_a_skill_in_doubt_is_withheld_aloud(tmp_path, cell, skills, doubt):
    instance, said = read_staff(tmp_path, {"skills": ["child, port", cell]}, NEEDS)
    assert {"child", "port"}.intersection(instance.technicians.staff[1].skills) == skills
    assert said.startswith("staff.csv: row 3, column 'skills': ") and doubt in said


def test_a_word_in_place_of_a_tick_gives_no_skill(tmp_path):
    instance, said = read_staff(tmp_path, {"child": ["x", "x (supervised)"], "port": ["x", "x"]}, NEEDS)
    assert instance.technicians.staff[1].skills == ("port",)
    assert said == "staff.csv: row 3, column 'child': 'x (supervised)' is no tick, so the skill is not given"


def test_an_x_among_ticks_gives_no_skill(tmp_path):
    instance, said = read_staff(tmp_path, {"child": ["✓", "x"], "port": ["x", "x"]}, NEEDS)
    assert instance.technicians.staff[1].skills == ("port",)
    assert said == "staff.csv: row 3, column 'child': 'x' is no tick, so the skill is not given"


def test_a_skill_in_a_column_that_is_not_read_is_named(tmp_path):
    said = read_staff(tmp_path, {"skills": ["all", "all"], "Restrictions": ["", "no child"]}, NEEDS)[1]
    assert "column 'Restrictions' is not used, but 'no child' names a skill that visits need" in said


def test_a_rota_of_several_days_is_named(tmp_path):
    said = read_staff(tmp_path, {"Date": ["2027-01-12", "2027-01-13"]})[1]
    assert "column 'Date' has 2 days, planned as one ('2027-01-12' in row 2; '2027-01-13' in row 3)" in said


def test_a_tie_is_called_a_tie_also_in_a_stored_instance(tmp_path):
    visits = {"Assigned to": ["ben", "Ben", "Ann", ""], "Skills": ["", "", "port", ""]}
    instance, said = read_staff(tmp_path, {"status": ["", "sick"]}, visits)
    assert "visit 'A1' and 1 more cannot be made: it is tied to Ben, who is not working today" in said
    assert "visit 'A3' cannot be made: it is tied to Ann, who lacks 'port'" in said
    write_instance(tmp_path / "day.json", instance)
    assert read(tmp_path / "day.json").technicians.absent == ("Ben",)


def test_names_that_nearly_tie_visits_are_named(tmp_path):
    said = read_staff(tmp_path, {}, {"Nurse": ["Ann B.", "", "", ""]})[1]
    assert "column 'Nurse' is not used, because 'Ann B.' is not quite a name on the staff list" in said
