"""Uploads go through the readers of the command line, and their messages land in the right place."""

import json
import re
import warnings
from importlib.util import find_spec

import pytest

from ptds_opt import read
from ptds_opt.io.instance_json import dumps
from ptds_opt.io.overrides import KEYWORDS
from ptds_opt.io.settings import read_settings
from ptds_opt.model.places import LatLon
from ptds_opt.model.time_of_day import moment
from ptds_opt.web.wording import plain
from tests.ptds_opt.web.serving import Tab, check_copies, workbook
from tests.support import street_map

FLAGS = {"technicians": 2, "technician_speed": "25 km/h", "max_wait": "none"}
CLEAN = 'id,lat,lon,max wait,note\ncenter,52.63,-1.13,,\n007,52.645,-1.071,1.5 h,"Zoë, ""2nd"" floor"\n'


def offers(tab):
    """The edits of the buttons that say "It is"."""
    return list(map(json.loads, re.findall(r"data-edit='([^']*)'>It is <", tab.html)))


def marked_cells(tab):
    return re.findall(r'aria-label="([^"]*)"[^>]*aria-invalid', tab.html)


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        f"Monday's visits\n\n{CLEAN}\n\nTotal,,,,\n".replace("\n", "\r\n").encode(),
        b'id;lat;lon;max wait;note\ncenter;52,630;-1,130;;\n007;52,645;-1,071;90;"two\nlines"\n',
        b"id\tlat\tlon\t\tnote\tnote\ncenter\t52.63\t-1.13\n007\t52.645\t-1.071\t\ta, b\tc\n",
    ],
)
def test_the_stored_list_reads_as_the_users_file_does(server, tmp_path, data):
    (tmp_path / "visits.csv").write_bytes(data)
    with warnings.catch_warnings(action="ignore"):
        stored, own = (read(home / "visits.csv", **FLAGS) for home in (server.new_day(data).home, tmp_path))
    assert dumps(stored) == dumps(own)


def test_hundreds_of_bad_rows_are_shown_at_once(server):
    rows = (f"V{n},{'north' if n % 2 else 52.6},-1.1,{'soon' if n % 3 == 0 else 60}\n" for n in range(300))
    tab = server.new_day("id,lat,lon,max wait\ncenter,52.63,-1.13,\n" + "".join(rows))
    assert "200 rows cannot be used" in tab.text
    assert len(marked_cells(tab)) == 150 + 100


def test_faults_that_depend_on_the_settings_and_those_of_the_staff_are_in_their_rows(server):
    tab = server.new_day(
        "id,lat,lon,appointment\ncenter,52.6,-1.1,\nA,52.7,-1.1,6:00-7:00\nB,52.6,-1.2,9:00-10:00\nC,52.5,-1.1,6-7\n"
    )
    assert marked_cells(tab.set(start_time="08:00")) == ["appointment, row 3", "appointment, row 5"]
    tab.set(start_time="").look("settings")
    tab.upload("staff", b"name,shift\nT1,07:00\nT2,07:00-12:00\n,08:00-12:00\n", "staff.csv")
    assert marked_cells(tab) == ["shift, row 2", "name, row 4"]


def test_a_wrong_setting_is_kept_and_marked(server):
    tab = server.new_day("lat,lon\n52.6,-1.1\n").look("settings")
    assert "Still needed: where the laboratory is" in tab.text
    tab.set(center="52.63, -1.13", drones="many", time_limit="99999")
    assert re.findall(r'id="set-([\w-]+)"[^>]*aria-invalid', tab.html) == ["drones", "time-limit"]
    assert "needs mending" in tab.look("plan").text and "mending" in tab.start("afresh").refused


def test_a_list_of_unknown_titles_is_opened_for_the_user_to_explain(server):
    tab = server.new_day("Rota\nWho,Up,Across\nPatient 1,52.64,-1.12\n").set(center="52.63, -1.13")
    assert "choose Latitude and Longitude" in tab.text
    tab.edit("set-column", column=1, text="lat").edit("set-column", column=2, text="lon")
    assert "Ready to plan" in tab.look("plan").text


def test_visits_without_ids_keep_their_numbers_when_one_is_cancelled(server):
    tab = server.new_day("lat,lon\n52.64,-1.12\n52.65,-1.11\n52.62,-1.15\n")
    tab.set(center="52.63, -1.13", time_limit="60", threads="1").start("afresh").wait()
    tab.edit("cancel-visit", visit=1).start("replan", "08:00").wait()
    assert sorted("".join(tab.trips.values()).replace(" ", "")) == ["2", "3"]
    assert check_copies(tab.home)[0] == 0


def test_the_sheet_of_a_workbook_is_asked_for(server):
    week = workbook(Monday="id,lat,lon\nM1,52.64,-1.12", Tuesday="id,lat,lon\nU1,52.65,-1.11")
    answers = dict(server.json("POST", "days", week, name="week.xlsx", asks=True)["answers"])
    assert list(answers) == ["Monday", "Tuesday"]
    day = server.json("POST", "days", week, name="week.xlsx", asks=True, **answers["Tuesday"])["day"]
    assert Tab(server, day, "visits").column("visits", "id") == ["U1"]


def test_a_column_of_the_staff_can_be_given_a_meaning(server):
    tab = server.new_day(CLEAN).upload("staff", "name,Alpha,Omega\nT1,09:00,11:30\n", "staff.csv")
    for title, rule in (("Alpha", "earliest"), ("Omega", "latest")):
        tab.act("set-column", sheet="staff", title=title, text=rule)
    for home in (tab.home, server.new_day(CLEAN).home):
        flags = read_settings(home / "settings.toml")
        with warnings.catch_warnings(action="ignore"):
            day = read(home / "visits.csv", **{key: flags[key] for key in flags.keys() & set(KEYWORDS)})
        (member,) = day.technicians.staff
        assert [moment(time, day.start_time) for time in (member.available_from, member.available_until)] == [
            "09:00",
            "11:30",
        ]


def test_a_speed_is_read_with_a_decimal_comma_or_marked_in_its_own_field(server):
    tab = server.new_day(CLEAN).look("settings")
    assert tab.set(technician_speed="25,5").state["settings"]["technician-speed"] == "25.5 km/h"
    assert "Ready to plan" in tab.look("plan").text
    for text in ("2,500", "quick"):
        tab.set(technician_speed=text).look("settings")
        assert re.findall(r'id="set-([\w-]+)"[^>]*aria-invalid', tab.html) == ["technician-speed"]


def test_the_empty_laboratory_field_keeps_its_hint(server):
    assert "As in 52.63, -1.13 or" in server.new_day("lat,lon\n52.6,-1.1\n").look("settings").text


def test_a_repeated_id_is_a_fault_of_its_row_alone(server):
    tab = server.new_day("Patient no,lat,lon\nLAB,52.63,-1.13\nP1,52.6,-1.1\nP2,52.7,-1.1\nP1,52.6,-1.2\n")
    assert marked_cells(tab) == ["Patient no, row 5"]


def test_an_address_that_is_retyped_beside_coordinates_is_doubted_until_they_are_confirmed(server):
    tab = server.new_day("id,lat,lon,address\ncenter,52.63,-1.13,\nA,52.64,-1.12,1 Mill Lane\n")
    assert "the route goes to the coordinates" in tab.type_in("visits", 3, "address", "9 High Street").text
    assert "coordinates" not in tab.act("confirm", sheet="visits", row=3).text
    assert "coordinates" not in tab.post("undo").type_in("visits", 3, "lat", "52.65").text


@pytest.mark.skipif(find_spec("osrm") is not None, reason="the road engine is installed")
def test_without_the_road_engine_the_form_says_what_a_map_needs(server):
    tab = server.new_day(street_map.VISITS)
    assert "add a “Street map”" in tab.text
    assert "A street map needs" in tab.look("settings").text


@street_map.needs_engine
def test_unmatched_addresses_are_shown_in_place_with_the_nearest_houses(start_server, tmp_path, monkeypatch):
    monkeypatch.setenv("PTDS_CACHE_DIR", str(tmp_path / "cache"))
    tab = start_server().new_day(street_map.VISITS + "V7,Bergstrasse 3,\nV8,Nowhere Lane 1,\n")
    assert "this is no map" in tab.upload("map", b"id,address", "towns.osm").refused
    tab.upload("map", street_map.two_towns().save(tmp_path / "towns.osm").read_bytes(), "towns.osm").wait()
    assert marked_cells(tab.set(center=street_map.LAB)) == ["address, row 8", "address, row 9"]
    lat, lon = (offers(tab)[0][axis] for axis in ("lat", "lon"))
    tab.edit("place-row", row=8, lat=lat, lon=lon).edit("use-rows", sheet="visits", rows=[9], checked=False)
    assert tab.column("visits", "address")[-1].startswith("Bergstrasse 3, ")
    assert "7 visits for 2 technicians" in tab.look("plan").text
    assert 'class="street"' in tab.server.json("GET", f"days/{tab.day}/parts/streets")["html"]


@street_map.needs_engine
@pytest.mark.parametrize(
    ("titles", "typed", "picked"),
    [
        ("address", '"Flat 2, Einbahnweg 99, Westerau"', ["Flat 2, Einbahnweg 9, 1111 Westerau"]),
        (
            "street,house number,postcode,town",
            "Einbahnweg,99,1111,Westerau",
            ["Einbahnweg", "9", "1111", "Westerau"],
        ),
    ],
)
def test_the_sheet_and_the_route_have_the_same_house(
    start_server, tmp_path, monkeypatch, titles, typed, picked
):
    def kilometres_from(x, y):
        features = json.loads(tab.start("afresh").wait().download("plan.geojson").data)["features"]
        (visit,) = (each for each in features if each["properties"].get("id") == "V1")
        return street_map.km_between(LatLon(*visit["geometry"]["coordinates"][::-1]), street_map.at(x, y))

    monkeypatch.setenv("PTDS_CACHE_DIR", str(tmp_path / "cache"))
    tab = start_server().new_day(f"id,{titles}\nV1,{typed}\n").set(center="Laborplatz 7", threads="1")
    tab.upload("map", street_map.two_towns().save(tmp_path / "towns.osm").read_bytes(), "towns.osm").wait()
    tab.upload("staff", "name,home\nT1,Hafenstrasse 99\n", "staff.csv")
    for step in ("settings", "settings", "visits"):  # the laboratory, the home and the visit
        assert not tab.act(**offers(tab.look(step))[0]).refused
    assert tab.state["settings"]["center"] == street_map.LAB
    assert tab.column("staff", "home") == ["Hafenstraße 9, 2222 Osterau"]
    assert tab.state["visits"]["rows"][0]["cells"] == ["V1", *picked]
    assert kilometres_from(1.02, 1.8) < 0.01
    first = titles.partition(",")[0]
    tab.type_in("visits", 2, first, picked[0].replace("Einbahnweg", "Mühlegasse"))
    assert kilometres_from(0.02, 1.8) < 0.01


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (
            "assuming no limit; give --max-wait MIN, or none",
            "Assuming no limit; fill in “Time to the laboratory”, or none.",
        ),
        (
            "customer 'the center; --column' is at the center",
            "Visit 'the center; --column' is at the laboratory.",
        ),
        ("a drone's and a van's way to the center", "A drone's and a van's way to the laboratory."),
    ],
)
def test_messages_get_a_planners_words_but_quotations_stay(message, words):
    assert plain(message) == words
