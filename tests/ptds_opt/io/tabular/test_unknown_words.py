"""Adding an unknown word to a cell never changes or drops a value in silence."""

import re
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ptds_opt import InputError
from tests.support.files import csv_text, read_with_warnings, saved, visit_rows

FLAGS = {"technician_speed": "30 km/h", "max_wait": 90, "start_time": "05:00", "time_tolerance": 10}
TIMES = "9:00|7:30 pm|8-10|evening 6-8|before 10|after 9:30|morning|any|2027-01-12 09:00|9:00 ±10"
# The list and the title of each kind of cell, with cells that are understood.
KINDS = {
    "appointment": ("visits", "Appointment", TIMES),
    "time": ("visits", "Time", "9:00|7:30 pm|8:00-10:00"),
    "window start": ("visits", "Window start", "9:00|7:30 pm|0830"),
    "window end": ("visits", "To", "9:00|7:30 pm"),
    "rank": ("visits", "Priority", "P1|2|urgent|high priority|1 - Urgent"),
    "tick of urgency": ("visits", "Dringend", "x|ja"),
    "needed skill": ("visits", "Required skills", "child|child, port|none"),
    "tie": ("visits", "Assigned to", "Ann|Ben"),
    "shift": ("staff", "shift", "7-12|12-8|from 9:00|07:00-15:00|off|annual leave|-"),
    "working hours": ("staff", "Hours", "7-12|07:00-15:00"),
    "shift start": ("staff", "in", "7:00|9 am"),
    "shift end": ("staff", "out", "12:00|5 pm"),
    "status": ("staff", "status", "working|sick|not in|on leave|yes|no"),
    "presence": ("staff", "on duty", "x|no"),
    "absence": ("staff", "absent", "x|no|sick"),
    "skills": ("staff", "skills", "child|child, port|all|all, except child|port, not child"),
    "ticked skill": ("staff", "child", "x|yes"),
}
# Known words as beginnings, and other scripts, catch a reader that looks at only a part of a word.
WORDS = st.builds(
    str.__add__,
    st.sampled_from(["", "", "sun", "may", "a", "pm", "off", "to", "all", "no"]),
    st.text("qxzjkwłжé", min_size=3, max_size=6),
)
FORMS = st.sampled_from([" {} ", " ({}) ", ", {} ", " - {} "])


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lists")

    @cache
    def read_with(kind, cell, has_company):
        """The values that plans depend on, and what was said. With company, other rows have plain cells."""
        where, title, cells = KINDS[kind]
        other = cells.split("|")[0] if has_company else ""
        visits, staff = {"Required skills": ["", "", "child", "port"]}, {"skills": ["", "all", "child, port"]}
        if where == "visits":
            visits[title] = [cell, other, other, ""]
        else:
            staff[title] = [cell, "all" if title == "skills" else "", other]
        rows = [["name", *staff], *zip(["Ann", "Ben", "Cy"], *staff.values(), strict=True)]
        path = saved(folder, csv_text(visit_rows(visits)))
        try:
            day, said = read_with_warnings(path, staff=saved(folder, csv_text(rows), "staff.csv"), **FLAGS)
        except InputError as error:
            return None, str(error)
        needed = {skill for visit in day.customers for skill in visit.skills}
        return [
            *((each.earliest, each.latest, each.priority, set(each.skills)) for each in day.customers),
            *(
                (each.id, each.available_from, each.available_until, needed.intersection(each.skills))
                for each in day.technicians.staff
            ),
        ], said

    return read_with


def without(skill, values):
    return [(*others, skills - {skill}) for *others, skills in values]


@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data(), word=WORDS, form=FORMS, has_company=st.booleans())
def test_an_unknown_word_is_never_passed_over_in_silence(outcome, kind, data, word, form, has_company):
    _, title, cells = KINDS[kind]
    cell = data.draw(st.sampled_from(cells.split("|")))
    parts = cell.split()
    at = data.draw(st.integers(0, len(parts)))
    changed = (" ".join(parts[:at]) + form.format(word) + " ".join(parts[at:])).strip(" ,")

    before, said_before = outcome(kind, cell, has_company)
    after, said = outcome(kind, changed, has_company)
    news = "\n".join(line for line in said.splitlines() if line not in said_before)
    is_named = re.search(f"{word}|column '{title}'", news)
    # Any word may be a skill of its own. Then nothing else may change.
    assert is_named or (kind.endswith(("skills", "needed skill")) and without(word, after) == before), changed
