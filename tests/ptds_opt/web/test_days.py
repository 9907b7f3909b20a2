"""Nothing is lost, and a deleted day leaves nothing."""

import json

from ptds_opt.io.settings import read_settings
from ptds_opt.web import state
from tests.ptds_opt.web.serving import FROZEN_DAY, T2, B, C, Tab, check_copies

LIST = "id,lat,lon,TAT\ncenter,52.63,-1.13,\nA,52.64,-1.12,2\n"


def test_a_day_of_version_1_opens_and_its_copies_pass_the_check(tab):
    assert "Last return 09:16 Visits planned 5 of 6" in tab.text
    assert check_copies(tab.home)[0] == 0
    old, new = (
        json.loads(FROZEN_DAY.read_text()),
        json.loads(state.dumps(state.loads(FROZEN_DAY.read_text()))),
    )
    assert (old["version"], new["version"]) == (1, 2)
    assert {key: new["state"][key] for key in old["state"]} == old["state"]


def test_a_day_that_cannot_be_opened_is_named_and_left_alone(server, tab):
    newer = FROZEN_DAY.read_text().replace('"version": 1', '"version": 99', 1)
    (tab.home / "day.json").write_text(newer)
    assert "upgrade ptds-opt" in tab.edit("rename", text="x").refused
    assert "This day cannot be opened" in tab.text
    assert (tab.home / "day.json").read_text() == newer


def test_a_tab_that_is_behind_overwrites_nothing(server, tab):
    other = Tab(server, tab.day, "plan")
    tab.edit("assign", visit=C, vehicle=T2)
    trips = tab.trips
    assert "changed in another tab" in other.edit("take-out", visit=B).refused
    assert tab.trips == trips
    assert not other.edit("take-out", visit=B).refused
    assert tab.trips == trips | {"T1": "A"}


def test_two_planners_can_share_a_folder(start_server):
    first = start_server().planned_day()
    second = Tab(start_server(), first.day, "plan")
    first.edit("take-out", visit=C)
    assert "changed in another tab" in second.edit("take-out", visit=B).refused
    assert "Visits planned 4 of 6" in second.text


def test_undo_and_redo_walk_through_every_kind_of_edit(tab):
    states = [tab.edit("rename", text="Monday").state]
    states.append(tab.edit("take-out", visit=B).state)
    states.append(tab.set(max_wait="90").state)
    states.append(tab.edit("cancel-visit", visit=C).state)
    assert [tab.post("undo").state for _ in range(3)] == states[-2::-1]
    assert "nothing to undo" in tab.post("undo").post("undo").refused
    assert [tab.post("redo").state for _ in range(3)] == states[:3]
    assert "nothing to redo" in tab.edit("rename", text="Tuesday").post("redo").refused
    assert len(list((tab.home / "history").iterdir())) == 4 + 1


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


def test_deleting_a_day_removes_all_its_patients_data(start_server):
    def traces():
        return [
            path for path in server.folder.rglob("*") if path.is_file() and b"Patient" in path.read_bytes()
        ]

    server = start_server()
    tab = server.planned_day().edit("remember", checked=True).edit("take-out", visit=B).post("undo")
    tab.upload("technician-times", b"Patient 1", "times.csv").post("undo")
    assert tab.upload("no-fly", tab.download("plan.geojson").data, "by mistake.geojson").refused
    assert tab.download("plan.xlsx").status == 200
    for left_by_a_crash in (tab.home / ".ptds-0.tmp", server.folder / ".scratch" / "upload"):
        left_by_a_crash.write_text("Patient 1")
    assert len(traces()) > 5
    server.json("DELETE", f"days/{tab.day}")
    assert traces() == []
    assert "no such day" in tab.look().refused
