"""An action means the same visit or person whatever has changed since, and happens once."""

import pytest

from tests.ptds_opt.web.serving import T2, B, Tab, check_copies

ROW_A, ROW_B, ROW_C = 3, 4, 5


def test_a_cancellation_in_another_tab_does_not_shift_the_choice(server, tab):
    other = Tab(server, tab.day, "events")
    tab.act("cancel-visit", visit=tab.key("visits", ROW_A))
    assert other.act("cancel-visit", visit=tab.key("visits", ROW_C)).done == "Saved: C is cancelled."
    assert other.act("cancel-visit", visit=tab.key("visits", ROW_A)).done == "Nothing was changed."
    assert tab.column("visits", "id") == ["center", "B", "D", "E", "F"]


def test_a_position_is_never_trusted_from_a_tab_that_is_behind(server, tab):
    other = Tab(server, tab.day, "events")
    tab.edit("cancel-visit", visit="1")
    assert "another tab" in other.act("cancel-visit", visit=2).refused
    assert tab.column("visits", "id") == ["center", "B", "C", "D", "E", "F"]


def test_an_action_that_is_sent_twice_happens_once(server, tab):
    days = len(list(server.folder.iterdir()))
    assert len({server.json("POST", "example", action="example")["day"] for _ in range(2)}) == 1
    assert len(list(server.folder.iterdir())) == days + 1
    for _ in range(2):
        assert tab.act("add-row", action="row", sheet="staff").done == "Saved: Add a row."
    assert tab.column("staff", "name") == ["T1", "T2", ""]
    tab.edit("take-out", visit=B).post("undo", action="undo").post("undo", action="undo")
    assert len(tab.state["staff"]["rows"]) == 3


def test_two_tabs_can_type_in_different_cells_but_neither_overwrites_the_other(server, tab):
    other = Tab(server, tab.day, "visits")
    tab.type_in("visits", ROW_A, "name", "First", was="Patient 1")
    assert not other.type_in("visits", ROW_B, "name", "Second", was="Patient 2").refused
    assert (
        "changed this to 'First'" in other.type_in("visits", ROW_A, "name", "Third", was="Patient 1").refused
    )
    assert tab.column("visits", "name")[1:3] == ["First", "Second"]


def test_typing_never_lands_in_a_list_that_has_replaced_the_one_shown(server, tab):
    key = tab.key("visits", ROW_A)
    tab.upload("visits", "id,lat,lon,name\ncenter,52.63,-1.13,\nZ,52.7,-1.12,Other\n", "new.csv")
    assert (
        "no longer in the list"
        in tab.act("set-cell", sheet="visits", row=key, title="name", text="x").refused
    )
    assert tab.column("visits", "name") == ["", "Other"]


def test_a_person_who_is_renamed_keeps_their_route_ties_and_absence(tab):
    tab.edit("tie", visit=B, vehicle=T2).edit("set-availability", vehicle=T2, until="07:10")
    trips = tab.trips["T2"]
    tab.type_in("staff", 3, "name", "").type_in("staff", 3, "name", "Tee Two")
    assert (tab.trips["Tee Two"], tab.state["unavailable"]) == (trips, {"Tee Two": 10})
    assert "Tee Two" in tab.column("visits", "assigned technician")
    assert "for yet Tee Two is late until 07:10 It is now" in tab.look("events").text


@pytest.mark.parametrize(
    ("sheet", "title", "steps", "trips"),
    [
        ("staff", "name", [(2, "T2"), (3, "T1")], {"T2": "ABC", "T1": "DE"}),
        ("visits", "id", [(ROW_A, "B"), (ROW_B, "A")], {"T1": "BAC", "T2": "DE"}),
        ("visits", "id", [(ROW_C, "X")], {"T1": "ABX", "T2": "DE"}),
    ],
)
def test_the_plan_stays_with_the_rows_when_their_names_are_corrected(tab, sheet, title, steps, trips):
    for row, text in steps:
        tab.type_in(sheet, row, title, text)
    assert tab.trips == trips
    assert "Rules All met" in tab.look("plan").text and check_copies(tab.home)[0] == 0


def test_a_name_typed_in_the_wrong_cell_changes_no_skill(server):
    tab = server.new_day("id,lat,lon,skills\nlab,52.63,-1.13,\nA,52.64,-1.12,child\nB,52.65,-1.12,T1\n")
    tab.upload("staff", "name,skills\nT1,\nT2,child\n", "staff.csv")
    tab.type_in("staff", 2, "name", "child").type_in("staff", 2, "name", "T1")
    assert tab.column("visits", "skills")[1] == "child"
    tab.post("undo").post("undo").type_in("staff", 2, "name", "Tee One")
    assert tab.column("visits", "skills") == ["", "child", "Tee One"]
