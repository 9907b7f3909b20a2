"""Changes to a plan by hand, and what is noted during the day."""

import json

import pytest

from tests.ptds_opt.web.serving import DRONE, T1, T2, A, B, C, D, E, F, check_copies


@pytest.mark.parametrize(
    ("edit", "fields", "trips"),
    [
        ("move", {"visit": C, "place": "before", "other": E}, {"T1": "AB", "T2": "DCE"}),
        ("move", {"visit": F, "place": "after", "other": E}, {"T1": "ABC", "T2": "DEF"}),
        ("move", {"visit": B, "place": "own-trip-after", "other": B}, {"T1": "AC B", "T2": "DE"}),
        ("assign", {"visit": B, "vehicle": T2}, {"T1": "AC", "T2": "BDE"}),
        ("assign", {"visit": F, "vehicle": DRONE}, {"T1": "ABC", "T2": "DE", "drone 1": "F"}),
        ("nudge", {"visit": B, "step": 1}, {"T1": "ACB", "T2": "DE"}),
        ("toggle-return", {"visit": A}, {"T1": "A BC", "T2": "DE"}),
        ("take-out", {"visit": D}, {"T1": "ABC", "T2": "E"}),
    ],
)
def test_a_visit_goes_where_it_is_put(tab, edit, fields, trips):
    assert tab.edit(edit, **fields).trips == trips


def test_a_nudge_crosses_a_return_to_the_laboratory_and_stops_at_the_end(tab):
    tab.edit("toggle-return", visit=B)
    assert [tab.edit("nudge", visit=B, step=1).trips["T1"] for _ in range(2)] == ["A BC", "A CB"]
    assert "already the last visit of T1" in tab.edit("nudge", visit=B, step=1).refused
    assert tab.edit("toggle-return", visit=A).trips["T1"] == "ACB"


@pytest.mark.parametrize(
    ("fields", "on_card", "in_full"),
    [
        (
            {"visit": A, "other": E, "place": "after"},
            "A 09:19 109 min late",
            "A begins 109 min after its appointment",
        ),
        ({"visit": C, "other": D, "place": "before"}, "C 08:00 sample 36 min over", "Its limit is 30 min."),
    ],
)
def test_a_broken_rule_is_shown_on_its_visit_and_nothing_is_handed_out(tab, fields, on_card, in_full):
    tab.edit("move", **fields)
    assert on_card in tab.text and in_full in tab.text
    assert "cannot be handed out" in tab.look("hand-out").text
    assert tab.download("plan.xlsx").status == 404
    assert not (tab.home / "plan.json").exists()
    assert "Rules All met" in tab.post("undo").look("plan").text


def test_what_a_whole_trip_breaks_is_shown_on_the_visit_that_was_moved_into_it(tab):
    tab.set(cool_box="3").edit("move", visit=D, place="after", other=A)
    assert "too many samples B" in tab.text  # which follows D
    assert "T1, trip 1 has 1 sample too many." in tab.text


def test_a_tie_is_a_rule_for_the_checker_too(tab):
    tab.edit("tie", visit=B, vehicle=T2)
    assert tab.trips["T2"] == "BDE"
    assert b"Patient 2,T2" in tab.download("visits.csv").data
    assert check_copies(tab.home)[0] == 0
    assert "B is tied to T2." in tab.edit("assign", visit=B, vehicle=T1).text
    assert "Rules All met" in tab.edit("tie", visit=B, vehicle=None).text


def test_a_plan_follows_changes_to_the_list_and_the_staff(tab):
    tab.edit("use-rows", sheet="visits", rows=[4], checked=False)
    assert "Visits planned 4 of 5" in tab.text
    tab.edit("use-rows", sheet="staff", rows=[3], checked=False)
    assert "Visits planned 4 of 5" in tab.text and "D, E now fit, and are put in" in tab.text
    assert "put in" not in tab.edit("use-rows", sheet="staff", rows=[3], checked=True).text
    assert tab.trips["T2"] == "DE"


def test_a_new_booking_is_read_as_a_row_and_a_bad_one_changes_nothing(tab):
    before = tab.look("events").state
    assert "'lat': " in tab.edit("add-visit", cells=["G", "north", "-1.1"]).refused
    assert "Duplicate id 'A'" in tab.edit("add-visit", cells=["A", "52.6", "-1.1"]).refused
    assert tab.state == before
    assert "G is added" in tab.edit("add-visit", cells=["G", "52.6", "-1.1"]).text
    assert "The plan is out of date" in tab.look("hand-out").text
    assert "re-plan first" in tab.edit("take-out", visit=A).refused


def test_after_re_planning_the_past_stays_and_changes_by_hand_are_told_too(tab):
    tab.edit("set-availability", vehicle=-1).edit("set-availability", vehicle=T1, until="08:45")
    tab.start("replan", "07:50").wait()
    assert tab.state["plan"]["parameters"]["unavailable"] == {"drones": None, "T1": 105}
    assert "already begun" in tab.edit("assign", visit=A, vehicle=T2).refused
    assert "absent" in tab.edit("assign", visit=F, vehicle=DRONE).refused
    assert "later time" in tab.start("replan", "07:40").refused
    assert "under way" in tab.edit("set-setting", key="start-time", text="06:00").refused
    tab.edit("take-out", visit=F).edit("assign", visit=E, vehicle=T1)
    result = json.loads(tab.download("plan.json").data)
    assert {change["id"]: change["vehicles"] for change in result["changes"]}["E"] == ["T2", "T1"]
    assert check_copies(tab.home)[0] == 0


def test_slower_travel_from_now_on_leaves_the_past_as_it_was(tab):
    def past():
        return [route["times"][0][0] for route in tab.state["plan"]["routes"][:2]]

    before = past()
    tab.set(technician_speed="2 km/h").start("replan", "07:50").wait()
    assert (tab.state["plan"]["replanned_at"], past()) == (50, before)
    assert "Rules All met" in tab.text
    assert check_copies(tab.home)[0] == 0


def test_with_everyone_off_no_unnamed_technician_takes_over(tab):
    tab.edit("use-rows", sheet="staff", rows=[2, 3], checked=False).set(drones="0")
    assert "Visits planned 0 of 6" in tab.text and "Technician 1" not in tab.text
    assert (
        "Technician 1"
        in tab.set(technicians="1").edit("remove-person", row=2).edit("remove-person", row=3).text
    )
