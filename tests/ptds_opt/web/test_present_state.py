"""Reasons, banners and all-clears are worked out from the day as it now is."""

import json

import pytest

from tests.ptds_opt.web.serving import T1, T2, A, B, C, D, F

ROW_B, ROW_D, ROW_T2 = 4, 6, 3
BOOKING = {"id": "G", "lat": "52.62", "lon": "-1.12"}


def reasons(tab):
    return {each["id"]: each["reason"] for each in json.loads(tab.download("plan.json").data)["unserved"]}


def test_advice_goes_once_it_is_followed_and_the_visit_is_put_in(tab):
    tab.type_in("visits", ROW_D, "max wait", "1").start("afresh").wait()
    assert "longer to reach the laboratory" in reasons(tab)["D"] and "5 of 6" in tab.text
    tab.type_in("visits", ROW_D, "appointment", "14:00-15:00")
    assert "working hours" in reasons(tab)["D"] and "working hours" in tab.text
    tab.type_in("visits", ROW_D, "appointment", "").type_in("visits", ROW_D, "max wait", "")
    assert "6 of 6" in tab.text and "D now fits, and is put in" in tab.text
    assert reasons(tab) == {}
    assert "D" in "".join(tab.trips.values())  # what was handed out is what the day goes on with


def test_a_tie_to_someone_who_is_off_is_named_as_a_tie_and_can_be_undone_on_the_board(server, tab):
    tab.edit("tie", visit=B, vehicle=T2).edit("use-rows", sheet="staff", rows=[ROW_T2], checked=False)
    assert "It is tied to 'T2', who is not on duty" in tab.text
    panel = server.json("GET", f"days/{tab.day}/parts/visit", visit=B)["html"]
    assert "T2 (not on duty)" in panel and "Needs</dt><dd><bdi>a technician" in panel
    assert "B" not in reasons(tab.edit("tie", visit=B, vehicle="null"))


def test_a_move_that_changes_nothing_adds_no_step_to_undo(tab):
    revision = tab.revision
    for do, fields in [
        ("move", {"visit": B, "other": A, "place": "after"}),
        ("assign", {"visit": B, "vehicle": T1}),
        ("take-out", {"visit": F}),
        ("tie", {"visit": B, "vehicle": None}),
    ]:
        assert (tab.edit(do, **fields).done, tab.revision) == ("Nothing was changed.", revision)


def test_seconds_of_lateness_are_not_called_a_minute(tab):
    tab.type_in("visits", 3, "appointment", "07:00-07:03")  # T1 can be there at 07:03:08
    assert "A 07:03 under 1 min late" in tab.text


def test_no_all_clear_after_a_move_that_breaks_a_rule(tab):
    assert "Print the new sheets" in tab.look("events").start("replan", "07:00").wait().text
    tab.edit("move", visit=C, other=D, place="before")
    assert "breaks a rule" in tab.text
    assert "Print the new sheets" not in tab.text and "banner good" not in tab.html


@pytest.mark.parametrize(
    ("sheet", "row", "title", "text", "said"),
    [
        ("visits", ROW_D, "appointment", "07:00-09:00", "D is changed"),
        ("visits", ROW_B, "lat", "52.651", "B is changed"),
        ("staff", ROW_T2, "shift", "07:00-11:00", "T2 is given other hours"),
    ],
)
def test_a_change_to_the_lists_ends_the_all_clear_until_it_is_taken_back(tab, sheet, row, title, text, said):
    tab.look("events").start("replan", "07:00").wait()
    assert "Nothing new" in tab.type_in("visits", ROW_D, "name", "A corrected name").text
    old = tab.column(sheet, title)[row - 2]
    assert said in tab.type_in(sheet, row, title, text).text and "Print the new sheets" not in tab.text
    assert "All met" not in tab.look("plan").text
    assert tab.download("plan.html").status == 404 and not (tab.home / "plan.json").exists()
    assert "All met" in tab.type_in(sheet, row, title, old).text


def test_unlikely_times_and_places_are_asked_about(tab):
    before = tab.look("events").state
    assert "Is 00:30 the time" in tab.act("set-availability", vehicle=T1, until="00:30").question
    assert "counts as done" in tab.start("replan", "23:00", asks=True).question
    assert "swapped" in tab.act("add-visit", by_title=BOOKING | {"lat": "-1.12", "lon": "52.62"}).question
    assert tab.state == before
    assert tab.act("set-availability", vehicle=T1, until="08:30").done
    assert tab.act("set-availability", vehicle=T1, until="00:30", asks=False).done
    assert tab.act("add-visit", by_title=BOOKING, urgent=True).done


def test_an_urgent_booking_takes_the_place_of_another_which_is_named(tab):
    needs = {"technician only": "yes", "appointment": "11:00-11:01"}
    tab.edit("use-rows", sheet="staff", rows=[ROW_T2], checked=False).edit("take-out", visit=D).look("events")
    tab.act("add-visit", by_title=BOOKING | needs)
    tab.act("add-visit", by_title=BOOKING | needs | {"id": "H", "lat": "52.66"}, urgent=True)
    assert "left out: G." in tab.start("replan", "07:00").wait().text
