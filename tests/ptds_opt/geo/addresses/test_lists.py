"""Addresses in visit lists, staff lists and --center, and `ptds locate`."""

import csv
import json
import os

import pytest

from ptds_opt import InputError
from ptds_opt.cli import app
from ptds_opt.cli.errors import run
from ptds_opt.io.tabular.address_columns import address_in
from ptds_opt.io.tabular.table import Row
from tests.support.files import FLEET, read_with_warnings, saved, workbook
from tests.support.street_map import (
    HOUSES,
    LAB,
    STAFF,
    VISIT_POSITIONS,
    VISITS,
    at,
    km_between,
    needs_engine,
    read_on_map,
)

WEST, EAST = HOUSES["Bergstrasse 3, 1111 Westerau"], HOUSES["Bergstrasse 3, 2222 Osterau"]
FAULTY = (
    "id;address;note\n"
    "A;Bergstrasse 3;=1+1\n"
    "B;Mühlegasse 4;\n"
    "C;Mühlegasse 40;\n"
    "D;Einbahnwge 3;\n"
    "E;;no address\n"
    "F;Einbanhweg 3;\n"
)


def lie_at(places, *positions):
    return all(km_between(place, at(*each)) < 0.001 for place, each in zip(places, positions, strict=True))


@needs_engine
def test_a_list_its_center_and_its_staff(towns, tmp_path):
    instance, said = read_on_map(towns, tmp_path, staff=saved(tmp_path, STAFF, "staff.csv"))
    assert lie_at([*instance.places, instance.vehicles[0].start], HOUSES[LAB], *VISIT_POSITIONS, (5.02, 1.8))
    assert instance.customers[2].details == {"address": "Muehlegasse 2", "phone": ""} and said == ""


@needs_engine
@pytest.mark.parametrize(
    ("visits", "overrides"),
    [
        ("Straße;Nr.;PLZ;Ort\nBergstr.;3;1111;\nBergstrasse;3;;Osterau\n", {}),
        (
            "No.,Name,House number,Street,City\n1,P1,3,Bergstrasse,Westerau\n2,P2,3.0,Bergstrasse,Osterau\n",
            {},
        ),
        ("Address 1,Address 2,Address 3\nFlat 2,3 Bergstrasse,Westerau\n3 Bergstrasse,,Osterau\n", {}),
        ("straat,huisnummer,toevoeging,postcode\nBergstrasse,3,,1111\nBergstrasse,3,2,2222\n", {}),
        (
            "Where,Which\nBergstrasse 3,Westerau\nBergstrasse 3,2222\n",
            {"column": ["address=Where", "town=Which"]},
        ),
        ("address,lat,lon\nBergstrasse 3 Westerau,,\nNowhere 1,{},{}\n".format(*at(*EAST)), {}),
        ('address\nBergstrasse 3 Westerau\n"{}, {}"\n'.format(*at(*EAST)), {}),
        (
            "id,address\nA,Bergstrasse 3 Westerau\nlab,Laborplatz 1\nB,Bergstrasse 3 Osterau\n",
            {"center": None},
        ),
        ("id,address\nA,Bergstrasse 3 Westerau\nlab,\nB,Bergstrasse 3 Osterau\n", {}),
        ("name,address\nP1,Bergstrasse 3 Westerau\nBase,Laborplatz 1\nP2,Bergstrasse 3 Osterau\n", {}),
        (
            "<kml><Document><Placemark><name>A</name><address>Bergstrasse 3, Westerau</address></Placemark>"
            "<Placemark><name>B</name><Point><coordinates>{1},{0}</coordinates></Point></Placemark>"
            "</Document></kml>".format(*at(*EAST)),
            {},
        ),
        (
            json.dumps(
                {
                    "type": "FeatureCollection",
                    "features": [
                        {
                            "type": "Feature",
                            "geometry": None,
                            "properties": {"address": f"Bergstrasse 3, {code}"},
                        }
                        for code in (1111, 2222)
                    ],
                }
            ),
            {},
        ),
    ],
)
def test_the_forms_of_a_list(towns, tmp_path, visits, overrides):
    assert lie_at(read_on_map(towns, tmp_path, visits, **overrides)[0].places, HOUSES[LAB], WEST, EAST)


@pytest.mark.parametrize(
    ("cells", "address"),
    [
        (["Gartenweg", "5", "b"], "Gartenweg 5 b"),
        (["Gartenweg", "2", "½"], "Gartenweg 2 ½"),
        (["Gartenweg", "2.0", "1/2"], "Gartenweg 2 1/2"),
        (["Gartenweg 5", "", "b"], "Gartenweg 5 b"),
        (["Gartenweg 5", "5", "2"], "Gartenweg 5-2"),
        (["Gartenweg 5B", "5", "b"], "Gartenweg 5B"),
        (["Gartenweg 5", "5", ""], "Gartenweg 5"),
        (["Gartenweg 15", "5", ""], "Gartenweg 15 5"),
        (["12 Church Lane", "", "A"], "12 A Church Lane"),
        (["Gartenweg 5, Altstedt", "", "b"], "Gartenweg 5, Altstedt, b"),
        (["", "5", "b"], ""),
    ],
)
def test_no_column_of_an_address_is_dropped(cells, address):
    assert address_in(Row(2, cells), {"street": 0, "house_number": 1, "number_suffix": 2}) == address


@needs_engine
def test_staff_with_addresses_in_the_visits_workbook(towns, tmp_path):
    def add_staff(book):
        sheet = book.create_sheet("Staff", 0)
        for row in (["Name", "Street", "No", "Town"], ["T1", "Bergstrasse", 3, "Osterau"], ["T2", "lab"]):
            sheet.append(row)

    data = workbook([["id", "address"], ["A", "Bergstrasse 3, Westerau"]], add_staff)
    instance, _ = read_on_map(towns, tmp_path, data, technicians=None)
    assert lie_at([instance.places[1], instance.vehicles[0].start], WEST, EAST)
    assert [each.start_times is None for each in instance.vehicles] == [False, True]


@needs_engine
def test_every_failure_is_listed_at_once(towns, tmp_path):
    staff = saved(tmp_path, "name,address\nT1,Hafenstrasse 99\n", "staff.csv")
    with pytest.raises(InputError) as caught:
        read_on_map(towns, tmp_path, FAULTY, staff=staff, center="Laborplatz")
    summary, *lines = str(caught.value).replace(f"{tmp_path}{os.sep}", "").splitlines()
    assert summary.startswith("6 of 8 addresses cannot be placed")
    for line, expected in zip(
        lines,
        [
            "--center: address 'Laborplatz': there is no house number; nearest: Laborplatz 1, 1111",
            "staff.csv: row 2: address 'Hafenstrasse 99': the map has no number 99 in that street",
            "visits.csv: row 2: address 'Bergstrasse 3': several houses have it; add the town; nearest: Berg",
            "visits.csv: row 4: address 'Mühlegasse 40': the map has no number 40",
            "visits.csv: row 5: address 'Einbahnwge 3': the map has no such street; nearest: Einbahnweg 3",
            "visits.csv: row 6: address '': it is blank",
        ],
        strict=True,
    ):
        assert line.startswith(expected)


@needs_engine
def test_an_inexact_match_is_said_and_goes_with_the_visit(towns, tmp_path):
    instance, said = read_on_map(towns, tmp_path, "address\nEinbanhweg 3\nEinbahnweg 5\n")
    remark = "taken for Einbahnweg 3, 1111 Westerau (45.00540, -29.98706): the street is spelt differently"
    assert f"row 2: address 'Einbanhweg 3' is {remark}" in said
    assert [each.details.get("address match") for each in instance.customers] == [remark, None]


@needs_engine
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_located_list_needs_no_map(towns, tmp_path, ending):
    located = tmp_path / f"located.{ending}"
    assert run(app, "ptds", ["locate", str(saved(tmp_path, VISITS)), f"--map={towns}", f"-o{located}"]) == 0
    instance, _ = read_with_warnings(located, center=at(0, 0), **FLEET)
    assert lie_at(instance.places[1:], *VISIT_POSITIONS)
    assert instance.customers[0].details == {"address": "Bergstrasse 3, Westerau", "phone": "+44 1632 960001"}


@needs_engine
def test_locating_keeps_what_was_found_and_can_be_repeated(towns, tmp_path, capfd):
    def locate(source, target):
        status = run(app, "ptds", ["locate", str(source), f"--map={towns}", f"-o{tmp_path / target}"])
        text = (tmp_path / target).read_text(encoding="utf-8-sig")
        return status, text, list(csv.DictReader(text.splitlines(), delimiter=";"))

    status, text, rows = locate(saved(tmp_path, FAULTY), "first.csv")
    assert status == 1 and "4 of 6 addresses cannot be placed" in capfd.readouterr().err
    assert [row["address match"][:9] for row in rows] == [
        "not found",
        "exact",
        *["not found"] * 3,
        "taken for",
    ]
    assert [bool(row["lat"]) for row in rows] == [False, True, False, False, False, True]
    _, _, again = locate(
        saved(tmp_path, text.replace("Bergstrasse 3", "Bergstrasse 3 Osterau", 1)), "second.csv"
    )
    assert again[0]["address match"] == "exact" and again[1:] == rows[1:]
    assert again[0]["note"] == rows[0]["note"] == "'=1+1"


@needs_engine
def test_staff_without_a_home_are_no_failure(towns, tmp_path):
    located = tmp_path / "located.csv"
    assert (
        run(app, "ptds", ["locate", str(saved(tmp_path, STAFF, "s.csv")), f"--map={towns}", f"-o{located}"])
        == 0
    )
    first, second = read_on_map(towns, tmp_path, staff=located)[0].vehicles
    assert lie_at([first.start], (5.02, 1.8)) and second.start_times is None


@pytest.mark.parametrize(
    ("center", "message"),
    [(at(0, 0), "to look up its addresses, give .* --map"), (LAB, "--center: .*give --map")],
)
def test_addresses_without_a_map_point_to_the_flag(tmp_path, center, message):
    with pytest.raises(InputError, match=message):
        read_with_warnings(saved(tmp_path, VISITS), center=center, **FLEET)


def test_an_empty_column_of_addresses_is_named(tmp_path):
    with pytest.raises(InputError, match="its column for those is empty"):
        read_with_warnings(saved(tmp_path, "id,address\nA,\n"), center=at(0, 0), **FLEET)
