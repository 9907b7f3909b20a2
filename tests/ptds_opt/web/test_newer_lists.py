"""A newer export of the day's list, and ids that are used again."""

import re

import pytest

from tests.ptds_opt.web.serving import T2, B, workbook

ROW_A, ROW_C = 3, 5
TITLES = "id,patient,lat,lon,appointment,specimen,exported\nlab,,52.63,-1.13,,,\n"
ANN, AL = "Ann Ash,52.64,-1.12,08:00-10:00,lipids", "Al Ash,52.64,-1.12,08:00-10:00,lipids"
BO, CY = "Bo Birch,52.65,-1.11,09:00-11:00,INR", "Cy Cedar,52.61,-1.15,09:00-11:00,lipids"


def export(*visits, at="06:00"):
    return TITLES + "".join(f"{number},{visit},{at}\n" for number, visit in enumerate(visits, 1))


def patients(tab):
    return list(filter(None, tab.column("visits", "patient")))


@pytest.fixture
def without_ann(server):
    tab = server.new_day(export(ANN, AL, BO)).set(threads="1", max_wait="90").start("afresh").wait()
    return tab.act("cancel-visit", visit=tab.key("visits", ROW_A))


@pytest.mark.parametrize(
    ("visits", "expected"),
    [
        ([AL, BO], ["Al Ash", "Bo Birch"]),
        ([BO, AL, ANN.replace("-10:00", " - 10:30")], ["Bo Birch", "Al Ash"]),
        ([ANN.replace("Ann", "Zoe"), AL, BO], ["Zoe Ash", "Al Ash", "Bo Birch"]),
        ([CY, AL, BO], ["Cy Cedar", "Al Ash", "Bo Birch"]),
    ],
)
def test_a_cancellation_stays_with_its_patient(without_ann, visits, expected):
    keys = dict(zip(["Al Ash", "Bo Birch"], (without_ann.key("visits", row) for row in (4, 5)), strict=True))
    tab = without_ann.upload("visits", export(*visits, at="09:30"), "newer.csv")
    assert patients(tab) == expected
    assert {row["cells"][1]: row["tag"] for row in tab.state["visits"]["rows"]}.items() >= keys.items()


def test_a_partial_export_followed_by_the_whole_one_changes_nothing(without_ann):
    tab = without_ann.upload("visits", export(AL), "part.csv")
    assert patients(tab) == ["Al Ash"] and "Not in the newest file, and so unticked: row 5." in tab.text
    tab.upload("visits", export(ANN, AL, BO), "whole.csv")
    assert re.search(r"for yet (.*) It is now", tab.look("events").text)[1] == "1 (earlier) is cancelled"


@pytest.mark.parametrize(
    ("fourth", "ids", "said"),
    [
        ('"Cedar, Cy",52.61000,-1.15000,,', ["2", "3", "4"], ""),
        ("C. Cedar,52.61,-1.15,,", ["2", "3", "4", "5"], "may be the same visit: row 7."),
        ("Di Dogwood,52.6,-1.1,,", ["2", "3", "4", "5"], "Added on the page, and kept: row 7."),
    ],
)
def test_a_booking_is_neither_doubled_nor_lost_when_the_export_grows(without_ann, fourth, ids, said):
    tab = without_ann.act(
        "add-visit", by_title={"id": "4", "patient": "Cy Cedar", "lat": "52.61", "lon": "-1.15"}
    )
    tab.upload("visits", export(ANN, AL, BO, fourth), "newer.csv")
    assert tab.column("visits", "id")[1:] == ids and said in tab.text and "cannot be used" not in tab.text


def test_what_was_typed_stays_unless_the_file_has_changed_that_cell(server):
    staff = "Name,Shift\nT1,07:00-13:00\nT2,07:00-13:00"
    tab = server.new_day(workbook(Visits=export(AL, BO), Staff=staff), "day.xlsx")
    for row in (3, 4):
        tab.type_in("visits", row, "appointment", "11:00-12:00")
    tab.type_in("staff", 2, "Shift", "07:00-12:00").edit("use-rows", sheet="staff", rows=[3], checked=False)
    tab.upload("visits", workbook(Visits=export(AL, BO.replace("09:00", "10:00")), Staff=staff), "day.xlsx")
    assert tab.column("visits", "appointment") == ["", "11:00-12:00", "10:00-11:00"]
    assert tab.column("staff", "Shift") == ["07:00-12:00"]


def test_someone_who_is_sick_stays_off_after_a_file_that_does_not_say(server):
    tab = server.new_day(export(AL)).upload("staff", "name,status\nT1,working\nT2,sick\n", "staff.csv")
    assert tab.upload("staff", "name,skills\nT1,child\nT2,port\n", "staff.csv").column("staff", "name") == [
        "T1"
    ]


def numbered(*patients):
    rows = (f"{number},Patient {n},52.{62 + n},-1.12\n" for number, n in enumerate(patients, 1))
    return "id,name,lat,lon\nlab,,52.63,-1.13\n" + "".join(rows)


def begun(tab):
    return re.findall(r'class="stop-card begun"[^>]*title="([^"]*)"', tab.look("plan").html)


@pytest.mark.parametrize("has_ids", [True, False])
def test_a_newer_export_that_renumbers_the_visits_keeps_what_has_happened(server, has_ids):
    def listing(*patients):
        return (
            numbered(*patients)
            if has_ids
            else re.sub(r"(?m)^\w+,", "", numbered(*patients).replace("lab,", "x,lab", 1))
        )

    tab = server.new_day(listing(2, 3, 4, 5)).set(technicians="1", start_time="08:00", threads="1")
    before = begun(tab.start("afresh").wait().start("replan", "08:15").wait())
    tab.upload("visits", listing(6, 2, 3, 4, 5), "newer.csv")
    assert f"Not planned for yet {1 if has_ids else 5} is added It is now" in tab.look("events").text
    assert begun(tab.start("replan", "08:15").wait()) == before != []
    assert "5 of 5" in tab.text


def test_a_newer_export_keeps_ties_bookings_and_cancellations(tab):
    data = tab.download("visits.csv").data
    tab.edit("tie", visit=B, vehicle=T2).act("cancel-visit", visit=tab.key("visits", ROW_C))
    tab.act("add-visit", by_title={"id": "G", "lat": "52.62", "lon": "-1.12"})
    tab.look("visits").upload("visits", data.replace(b"id,lat,lon", b"ID,Latitude,Longitude"), "newer.csv")
    assert tab.column("visits", "ID") == ["center", *"ABDEFG"]
    assert tab.column("visits", "assigned technician")[2] == "T2"
    assert "still unticked: row 5." in tab.text and "Added on the page, and kept: row 9." in tab.text
    assert tab.column("visits", "Latitude")[-1] == "52.62"
    assert "unticked" not in tab.edit("use-rows", sheet="visits", rows=[5], checked=True).text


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


def test_a_visit_that_is_typed_into_a_numbered_list_gets_the_next_id(server):
    tab = server.new_day(numbered(2, 3)).act("add-row", sheet="visits").type_in("visits", 5, "lat", "52.6")
    assert tab.column("visits", "id")[-1] == "3"
    assert tab.type_in("visits", 5, "id", "Mine", was="").column("visits", "id")[-1] == "Mine"
