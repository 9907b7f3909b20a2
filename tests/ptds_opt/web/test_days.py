"""Nothing is lost, and a deleted day leaves nothing."""

import http.client
import json
import re

from ptds_opt.web import state
from tests.ptds_opt.web.serving import (
    DRONE,
    FROZEN_DAY,
    T2,
    B,
    C,
    F,
    Tab,
    check_copies,
    eventually,
    files_with,
    zone,
)


def test_a_day_of_version_1_opens_and_its_copies_pass_the_check(tab):
    assert "Last return 09:16 Visits planned 5 of 6" in tab.text
    assert check_copies(tab.home)[0] == 0
    old, new = (
        json.loads(FROZEN_DAY.read_text()),
        json.loads(state.dumps(state.loads(FROZEN_DAY.read_text()))),
    )
    assert (old["version"], new["version"]) == (1, 2)
    assert {key: new["state"][key] for key in old["state"]} == old["state"]


def test_what_was_noted_in_version_1_still_waits_for_a_re_plan(tab):
    old = json.loads(FROZEN_DAY.read_text())
    old["state"]["visits"]["rows"][3]["left_out"] = True
    old["state"] |= {"events": ["C is cancelled"]}
    (tab.home / "day.json").write_text(json.dumps(old))
    assert "Not planned for yet C is cancelled It is now" in tab.look("events").text
    assert "Nothing new" in tab.edit("use-rows", sheet="visits", rows=[5], checked=True).text
    tab.post("undo")
    assert "'C' is cancelled: T1" in tab.start("replan", "07:10").wait().text
    assert check_copies(tab.home)[0] == 0


def test_a_day_of_version_2_opens_and_knows_what_its_plan_was_made_for(tab):
    frozen = FROZEN_DAY.with_name("day-version-2.json").read_text()
    (tab.home / "day.json").write_text(frozen)
    assert "Not planned for yet T2 is late until 08:30 It is now" in tab.look("events").text
    assert "Last return 09:14 Visits planned 6 of 6" in tab.look("plan").text
    assert json.loads(state.dumps(state.loads(frozen)))["state"] == json.loads(frozen)["state"]


def test_a_day_that_cannot_be_opened_is_named_and_left_alone(server, tab):
    newer = FROZEN_DAY.read_text().replace('"version": 1', '"version": 99', 1)
    (tab.home / "day.json").write_text(newer)
    assert "upgrade ptds-opt" in tab.edit("rename", text="x").refused
    assert "This day cannot be opened" in tab.text and "Restore" not in tab.text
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


def test_deleting_a_day_removes_all_its_patients_data(start_server):
    server = start_server()
    tab = server.planned_day().edit("remember", checked=True).edit("take-out", visit=B).post("undo")
    tab.upload("technician-times", b"Patient 1", "times.csv").post("undo")
    assert tab.upload("no-fly", tab.download("plan.geojson").data, "by mistake.geojson").refused
    assert tab.download("plan.xlsx").status == 200
    for left_by_a_crash in (tab.home / ".ptds-0.tmp", server.folder / ".scratch" / "upload"):
        left_by_a_crash.write_text("Patient 1")
    assert len(files_with("Patient", server.folder)) > 5
    server.json("DELETE", f"days/{tab.day}")
    assert files_with("Patient", server.folder) == []
    assert "no such day" in tab.look().refused


def test_what_a_kill_left_half_written_is_gone_at_the_next_start(start_server):
    tab = start_server().planned_day().edit("take-out", visit=B)
    for folder in (tab.server.folder, tab.home, tab.home / "history"):
        (folder / ".ptds-0.tmp").write_text("half written")
    assert files_with("half written", start_server().folder) == []


def test_deleting_a_day_spares_an_upload_that_is_arriving(server, tab):
    data = b"id,lat,lon\ncenter,52.63,-1.13\nA,52.64,-1.12\n"
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    connection.request("POST", f"{server.prefix}days", data[:20], {"Content-Length": str(len(data))})
    eventually(lambda: len(list((server.folder / ".scratch").iterdir())) == 2)  # with its lock
    server.json("DELETE", f"days/{tab.day}")
    connection.send(data[20:])
    day = json.load(connection.getresponse())["day"]
    connection.close()
    assert Tab(server, day, "visits").column("visits", "id") == ["center", "A"]


def test_a_damaged_day_is_restored_from_its_history_with_its_last_edit(server, tab):
    before = tab.edit("take-out", visit=B).edit("rename", text="Mended").state
    (tab.home / "day.json").write_text('{"format": "ptds-d')
    assert "Restore" in server.first_page
    assert "restored" in server.json("POST", f"days/{tab.day}/restore")["done"]
    assert tab.look().state == before
    assert tab.post("undo").state["name"] == "Monday 5 January"


def test_a_day_keeps_the_zones_that_it_was_planned_with(server, tab):
    far, on_the_way = zone(52.7, -1.2), zone(52.615, -1.145, 0.002)
    tab.upload("no-fly", far, "restricted.geojson").edit("assign", visit=F, vehicle=DRONE)
    planned = tab.download("plan.csv").data
    other = server.planned_day().upload("no-fly", on_the_way, "restricted.geojson")
    assert other.state["settings"]["no-fly"] == "restricted (2).geojson"
    assert other.edit("assign", visit=F, vehicle=DRONE).download("plan.csv").data != planned
    (server.folder / "maps" / "restricted.geojson").write_text(on_the_way)
    assert tab.edit("rename", text="Read again").download("plan.csv").data == planned


def test_the_downloaded_settings_name_only_files_that_are_offered(tab, tmp_path):
    tab.upload("no-fly", zone(52.7, -1.2), "far away.geojson").look("hand-out")
    for name in re.findall(r'href="[^"]*/downloads/([^"]*)"', tab.html):
        (tmp_path / name).write_bytes(tab.download(name).data)
    assert "no-fly" in (tmp_path / "settings.toml").read_text()
    assert check_copies(tmp_path)[0] == 0
