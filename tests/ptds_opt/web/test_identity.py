"""An action means the same visit or person whatever has changed since, and happens once."""

import re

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
    tab.upload("visits", "id,lat,lon,name\ncenter,52.63,-1.13,\nZ,52.64,-1.12,Other\n", "new.csv")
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


def numbered(*patients):
    rows = (f"{number},Patient {n},52.{62 + n},-1.12\n" for number, n in enumerate(patients, 1))
    return "id,name,lat,lon\nlab,,52.63,-1.13\n" + "".join(rows)


def begun(tab):
    return re.findall(r'class="stop-card begun"[^>]*title="([^"]*)"', tab.look("plan").html)


@pytest.mark.parametrize("has_ids", [True, False])
def test_a_newer_export_that_renumbers_the_visits_keeps_what_has_happened(server, has_ids):
    def export(*patients):
        return (
            numbered(*patients)
            if has_ids
            else re.sub(r"(?m)^\w+,", "", numbered(*patients).replace("lab,", "x,lab", 1))
        )

    tab = server.new_day(export(2, 3, 4, 5)).set(technicians="1", start_time="08:00", threads="1")
    before = begun(tab.start("afresh").wait().start("replan", "08:15").wait())
    tab.upload("visits", export(6, 2, 3, 4, 5), "newer.csv")
    assert f"Not planned for yet {1 if has_ids else 5} is added It is now" in tab.look("events").text
    assert begun(tab.start("replan", "08:15").wait()) == before != []
    assert "5 of 5" in tab.text


def test_a_newer_export_keeps_ties_bookings_and_cancellations(tab):
    export = tab.download("visits.csv").data
    tab.edit("tie", visit=B, vehicle=T2).act("cancel-visit", visit=tab.key("visits", ROW_C))
    tab.act("add-visit", by_title={"id": "G", "lat": "52.62", "lon": "-1.12"})
    tab.look("visits").upload("visits", export.replace(b"Patient 2", b"Patient Two"), "newer.csv")
    assert tab.column("visits", "id") == ["center", *"ABDEFG"]
    assert tab.column("visits", "assigned technician")[2] == "T2"
    assert "Still unticked: row 5." in tab.text and "Added on the page, and kept: row 9." in tab.text


def test_a_row_that_was_left_out_for_a_fault_is_used_once_the_file_mends_it(server):
    tab = server.new_day(numbered(2, 3).replace("52.65", "north")).edit(
        "use-rows", sheet="visits", rows=[4], checked=False
    )
    assert tab.upload("visits", numbered(2, 3), "mended.csv").column("visits", "id") == ["lab", "1", "2"]


def test_a_booking_under_the_id_of_a_cancelled_visit_is_a_new_visit(tab):
    tab.act("cancel-visit", visit=tab.key("visits", ROW_A))
    tab.act("add-visit", by_title={"id": "A", "lat": "52.62", "lon": "-1.12", "name": "Someone new"})
    assert "Someone new" not in begun(tab.start("replan", "08:30").wait())
    assert "6 of 6" in tab.text


def test_a_name_typed_in_the_wrong_cell_changes_no_skill(server):
    tab = server.new_day("id,lat,lon,skills\nlab,52.63,-1.13,\nA,52.64,-1.12,child\nB,52.65,-1.12,T1\n")
    tab.upload("staff", "name,skills\nT1,\nT2,child\n", "staff.csv")
    tab.type_in("staff", 2, "name", "child").type_in("staff", 2, "name", "T1")
    assert tab.column("visits", "skills")[1] == "child"
    tab.post("undo").post("undo").type_in("staff", 2, "name", "Tee One")
    assert tab.column("visits", "skills") == ["", "child", "Tee One"]


def test_a_visit_that_is_typed_into_a_numbered_list_gets_the_next_id(server):
    tab = server.new_day(numbered(2, 3)).act("add-row", sheet="visits").type_in("visits", 5, "lat", "52.6")
    assert tab.column("visits", "id")[-1] == "3"
    assert tab.type_in("visits", 5, "id", "Mine", was="").column("visits", "id")[-1] == "Mine"
