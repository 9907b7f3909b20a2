"""What new days begin with."""

import json

import pytest

from ptds_opt.io.settings import read_settings
from tests.ptds_opt.web.serving import Tab, files_with, workbook

LIST = "id,lat,lon,TAT\ncenter,52.63,-1.13,\nA,52.64,-1.12,2\n"
WITHOUT_LABORATORY = "id,lat,lon\nA,52.64,-1.12\n"
STAFF = "Name,Shift\nT1,07:00-12:00\nT2,08:00-13:00"


def with_staff(server, staff=STAFF):
    return server.new_day(workbook(Visits=LIST, Staff=staff), "day.xlsx").look("settings")


def forget(server, what, title=""):
    assert "refused" not in server.json("POST", "forget", json.dumps({"what": what, "title": title}))


def test_settings_staff_and_columns_are_remembered_in_the_settings_file(server):
    (server.folder / "settings.toml").write_text('# ours\ntechnician_speed = "20 km/h"\nseed = 3\n')
    first = server.new_day(LIST).set(max_wait="90", technician_speed="30")
    first.upload("staff", b"name,shift\nT1,07:00-12:00\nT2,08:00-12:00\n", "staff.csv")
    first.edit("set-column", column=3, text="max_wait (h)").edit(
        "use-rows", sheet="staff", rows=[3], checked=False
    )
    assert read_settings(server.folder / "settings.toml") == {
        "seed": 3,
        "center": "52.63, -1.13",
        "max_wait": "90",
        "technician_speed": "30 km/h",
        "max_trips": "1",
        "staff": server.folder / "staff.csv",
        "column": ["max_wait (h)=TAT"],
    }
    assert "# ours" in (server.folder / "settings.toml").read_text()
    second = server.new_day(LIST)
    assert "1 visit for 2 technicians" in second.look("plan").text  # T2 was off for one day only
    assert (second.state["settings"], second.state["columns"]) == (
        first.state["settings"],
        {"TAT": "max_wait (h)"},
    )
    assert "Ready to plan" in server.new_day(LIST.replace("TAT", "ward")).look("plan").text


def test_a_damaged_settings_file_is_not_overwritten(server, tab):
    (server.folder / "settings.toml").write_text("drones = = 2\n")
    assert not tab.edit("remember", checked=True).refused
    assert "line 1" in server.json("POST", "days", LIST)["refused"]
    assert (server.folder / "settings.toml").read_text() == "drones = = 2\n"


def test_the_example_leaves_the_remembered_settings_alone(server):
    tab = Tab(server, server.json("POST", "example")["day"], "plan").set(drones="3")
    assert "60 visits for 5 technicians and 3 drones" in tab.text
    assert not (server.folder / "settings.toml").exists()


def test_staff_and_the_laboratory_are_remembered_without_any_edit(server):
    with_staff(server)
    assert "New days begin with Staff T1, T2 Forget Laboratory 52.63, -1.13" in server.first_page
    tab = server.new_day(WITHOUT_LABORATORY)
    assert tab.column("staff", "Name") == ["T1", "T2"]
    assert "Ready to plan" in tab.look("plan").text


def test_a_laboratory_that_was_learned_from_a_list_gives_way_to_the_next_lists(server):
    server.new_day(LIST)
    assert "center" not in server.new_day(LIST.replace("52.63", "52.7")).state["settings"]
    assert server.new_day(WITHOUT_LABORATORY).state["settings"]["center"] == "52.7, -1.13"


def test_a_choice_of_a_column_outlives_lists_without_it(server):
    keep = LIST.replace("TAT", "Keep")
    server.new_day(keep).edit("set-column", column=3, text="max_wait (h)")
    server.new_day(WITHOUT_LABORATORY).set(service_time="7")
    server.new_day(LIST).edit("set-column", column=3, text="max_wait")
    assert server.new_day(keep).state["columns"] == {"Keep": "max_wait (h)"}
    assert server.new_day(LIST).state["columns"] == {"TAT": "max_wait"}
    assert server.new_day(LIST).upload("visits", keep, "other.csv").state["columns"] == {
        "Keep": "max_wait (h)"
    }
    forget(server, "columns", "Keep")
    assert server.new_day(keep).state["columns"] == {}


def test_editing_an_older_day_changes_nothing_for_new_days_unless_that_is_asked(server):
    old = server.new_day(LIST).set(max_wait="60")
    with_staff(server).set(max_wait="90", drones="1")
    remembered = (server.folder / "settings.toml").read_text()
    assert "for this day only" in old.set(service_time="5").look("settings").text
    assert (server.folder / "settings.toml").read_text() == remembered
    old.edit("remember", checked=True)
    assert server.new_day(LIST).state["settings"] == old.state["settings"]


def test_a_staff_sheet_keeps_those_added_on_the_page_and_unticks_those_it_drops(server):
    first = with_staff(server).act("add-row", sheet="staff").type_in("staff", 4, "Name", "T9")
    first.type_in("staff", 4, "Shift", "09:00-11:00").type_in("staff", 2, "home", "52.66, -1.17")
    for tab in (with_staff(server, "Name,Starts,Finishes\nT1,06:00,10:00"), server.new_day(LIST)):
        assert tab.column("staff", "Name") == ["T1", "T9"]
        assert tab.column("staff", "Finishes") == ["10:00", "11:00"]
        assert tab.column("staff", "home") == ["52.66, -1.17", ""]
        assert "Not in the newest file" in tab.look("settings").text and 'value="T2"' in tab.html


def test_being_off_holds_for_one_day(server):
    with_staff(server)
    today = with_staff(server, "Name,Shift,Status\nT1,07:00-12:00,sick\nT2,off,\nT3,07:00-11:00,working")
    assert "for 1 technician." in today.look("plan").text
    tomorrow = server.new_day(LIST)
    assert "for 3 technicians." in tomorrow.look("plan").text
    assert tomorrow.column("staff", "Shift") == ["07:00-12:00", "08:00-13:00", "07:00-11:00"]


def test_what_is_mistyped_or_for_one_day_leaves_the_good_value(server):
    tab = with_staff(server).set(max_wait="90", wind="20 km/h from 270")
    tab.type_in("staff", 2, "Shift", "07:00-").type_in("staff", 3, "Shift", "8 to noonish").set(max_wait="9o")
    tomorrow = server.new_day(LIST)
    assert tomorrow.state["settings"]["max-wait"] == "90" and "wind" not in tomorrow.state["settings"]
    assert tomorrow.column("staff", "Shift")[1] == "08:00-13:00"


def test_undo_and_forget_take_back_what_was_remembered(server):
    with_staff(server).set(max_wait="90").set(max_wait="45").post("undo")
    assert "Time to the laboratory 90 min" in server.first_page
    forget(server, "max-wait")
    forget(server, "staff")
    state = server.new_day(LIST).state
    assert state["staff"]["rows"] == [] and not state["settings"].keys() & {"max-wait", "max-trips"}
    assert not (server.folder / "staff.csv").exists() and state["settings"]["technicians"] == "2"


@pytest.mark.parametrize(
    ("data", "name"),
    [
        ("id,name,lat,lon\nA1,Patient One,52.62,-1.15\n", "Team North.csv"),
        ("name,lat,lon,shift\nPatient One,52.62,-1.15,morning\n", "today.csv"),
        ("name,appointment,technician\nPatient One,08:00-09:00,T1\n", "staff.csv"),
        ("Patient One,52.62,-1.15\nPatient Two,52.63,-1.14\n", "today.csv"),
    ],
)
def test_patients_loaded_as_staff_do_not_survive_the_day(start_server, data, name):
    tab = with_staff(server := start_server()).upload("staff", data, name).set(max_wait="90")
    assert "may be a list of patients" in tab.text
    tab.upload("staff", STAFF, "rota.csv")
    server.json("DELETE", f"days/{tab.day}")
    assert files_with("Patient", server.folder) == []
    assert server.new_day(LIST).column("staff", "Name") == ["T1", "T2"]


def test_a_doubted_staff_list_is_remembered_once_it_is_confirmed(server):
    tab = with_staff(server).upload("staff", "name\nT7\n", "names.csv").act("confirm", sheet="staff")
    assert "Staff T7, T1 (unticked), T2 (unticked) Forget" in server.first_page
    tab.post("undo")
    assert "Staff T1, T2 Forget" in server.first_page


def test_a_settings_file_clears_what_it_does_not_name_only_if_that_is_chosen(server):
    tab, wind = server.new_day(LIST).set(max_wait="45"), 'wind = "20 km/h from 270"'
    before = tab.state["settings"]
    assert "does not name" in tab.post("files/settings", wind, asks=True).question
    tab.post("files/settings", wind, keeps="true")
    assert tab.state["settings"] == before | {"wind": "20 km/h from 270"}


def test_a_list_without_titles_loses_no_patient_and_none_is_remembered(start_server):
    tab = (server := start_server()).new_day("Patient One,52.61,-1.16\nPatient Two,52.62,-1.15\n")
    for column, rule in enumerate(["", "lat", "lon"]):
        tab.edit("set-column", column=column, text=rule)
    assert "2 visits for" in tab.set(center="52.63, -1.13").look("plan").text
    server.json("DELETE", f"days/{tab.day}")
    assert files_with("Patient", server.folder) == []


def test_days_of_one_date_have_names_of_their_own_which_follow_the_date(start_server):
    first, second = map(start_server().new_day, [LIST, LIST])
    assert second.state["name"] == f"{first.state['name']} (2)"
    assert second.act("set-date", text="2031-03-04").state["name"] == "Tuesday 4 March"
    assert first.act("rename", text="Ours").act("set-date", text="2031-03-04").state["name"] == "Ours"
    assert "needs a day" in first.act("set-date", text="").refused
