import csv
import datetime
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ptds_opt import Customer, InputError, LatLon, Point, read
from ptds_opt.io.overrides import Overrides
from ptds_opt.io.source import Source
from ptds_opt.io.tabular.table import table_of
from ptds_opt.io.tabular.visit_list import from_table
from tests.support.files import FLEET, read_with_warnings, saved, workbook

pytestmark = pytest.mark.filterwarnings("ignore::ptds_opt.InputWarning")

HEADER = "id,lat,lon,technician_only,service_time,max_wait,address"
BODY = "lab,48.2,16.37,,,,\n007,48.215,16.4,yes,7.5,30,Mühlweg 1\n7,48.19,16.35,no,,,Café 2\n"
CLEAN = f"{HEADER}\n{BODY}"
CENTER = LatLon(48.2, 16.37)
FIRST = {"technician_only": True, "service_time": 7.5, "max_wait": 30}
CUSTOMERS = (
    Customer("007", LatLon(48.215, 16.4), **FIRST, details={"address": "Mühlweg 1"}),
    Customer("7", LatLon(48.19, 16.35), details={"address": "Café 2"}),
)
CELLS = [
    HEADER.split(","),
    ["lab", 48.2, 16.37],
    ["007", 48.215, 16.4, True, 7.5, 30, "Mühlweg 1"],
    [7, 48.19, 16.35, False, None, None, "Café 2"],
]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def shown_with_zeros(book):
    book.active["A3"] = 7
    book.active["A3"].number_format = "000"


def as_times(book):
    book.active["E3"] = datetime.time(0, 7, 30)
    book.active["F3"] = datetime.timedelta(minutes=30)


def behind_a_cover_sheet(book):
    book.create_sheet("Notes", 0).append(
        ["Read me", "Location", "Nurse required", "Give lat and lon in degrees"]
    )


SAVED_FORMS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "excel unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "semicolons and decimal commas": SEMICOLONS,
    "separator line": "sep=;\n" + SEMICOLONS,
    "quoted decimal commas": "\n".join(
        '"' + line.replace(";", '","') + '"' for line in SEMICOLONS.split("\n")
    ),
    "spaces": CLEAN.replace(",", " , ").replace("Café 2", '"Café 2" '),
    "header case": "ID, Latitude ,LONG,Technician Only?,Service time (min),Max. Wait [minutes],address\n"
    + BODY,
    "header synonyms": "Visit ID,Lat,Lng,needsTechnician,Duration,wait_limit_min,address\n" + BODY,
    "title": 'Visits, "Tuesday"; draft\n\nprinted 08:00,,\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,,,\n\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "repeated header": CLEAN.replace("\n7,", f"\n{HEADER}\n7,"),
    "spare tick boxes": CLEAN + ",,,FALSE,,,\n",
    "totals": CLEAN + "Total,144.6,49.12,,7.5,30,\n",
    "x and blank": CLEAN.replace("yes", "X").replace("no,", ","),
    "1 and 0": CLEAN.replace("yes", "1").replace("no,", "0,"),
    "TRUE and FALSE": CLEAN.replace("yes", "TRUE").replace("no,", "FALSE,"),
    "drone allowed": CLEAN.replace("technician_only", "Drone OK").replace("no,", "y,").replace("yes", "n"),
    "units in cells": CLEAN.replace("7.5,30", "450 s,0.5h"),
    "units in header": CLEAN.replace("max_wait", "max wait (h)").replace(",30,", ",0.5,"),
    "clock durations": CLEAN.replace("7.5,30", "0:07:30,0:30"),
    "dashes for blanks": CLEAN.replace("no,,", "no,-,n/a"),
    "hemispheres": CLEAN.replace("48.215,16.4", "48.215° N,E 16.4"),
    "id as a formula": CLEAN.replace("007", '="007"'),
    "xlsx": workbook(CELLS),
    "xlsx with a title": workbook([["Tuesday"], [], *CELLS, []]),
    "xlsx id shown with zeros": workbook(CELLS, shown_with_zeros),
    "xlsx times": workbook(CELLS, as_times),
    "xlsx second sheet": workbook(CELLS, behind_a_cover_sheet),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_saved_form_gives_the_same_instance(tmp_path, form):
    instance = read(saved(tmp_path, SAVED_FORMS[form]), **FLEET)
    assert (instance.center, instance.customers) == (CENTER, CUSTOMERS)


def test_a_clean_file_needs_no_warning_and_flies_geodesics(tmp_path):
    instance, said = read_with_warnings(saved(tmp_path, "lat,lon\n0,0.1\n"), center="0,0", **FLEET)
    assert said == ""
    assert instance.drone_times[0, 1] == pytest.approx(11.131949)  # a tenth of a degree of the equator


def test_a_code_page_is_assumed_aloud_or_named(tmp_path):
    path = saved(tmp_path, CLEAN.replace("Café", "Łąka").encode("cp1250"))
    assert "line 3 is not UTF-8" in read_with_warnings(path, **FLEET)[1]
    instance, said = read_with_warnings(path, encoding="cp1250", **FLEET)
    assert (instance.customers[1].details["address"], said) == ("Łąka 2", "")


@given(
    rows=st.lists(
        st.tuples(st.floats(-80, 80), st.floats(-180, 180), st.text('aé,;"\n\t|=').map(str.strip)),
        min_size=1,
        max_size=5,
    ),
    separator=st.sampled_from(",;\t"),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    order=st.permutations(range(4)),
)
def test_any_dialect_gives_back_the_values(tmp_path_factory, rows, separator, decimal, encoding, order):
    table = [["id", "lat", "lon", "note"]]
    for index, (lat, lon, note) in enumerate(rows):
        table.append([f"{index:03}", *(repr(value).replace(".", decimal) for value in (lat, lon)), note])
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([row[column] for column in order] for row in table)
    instance = read(
        saved(tmp_path_factory.getbasetemp(), text.getvalue().encode(encoding)), center=(0, 0), **FLEET
    )
    assert instance.customers == tuple(
        Customer(f"{index:03}", LatLon(lat, lon), details={"note": note})
        for index, (lat, lon, note) in enumerate(rows)
    )


@pytest.mark.parametrize(
    "text",
    [
        "type,x,y\nvisit,3,4\nDepot,1,1\n",
        "is_center,x,y\n,3,4\nx,1,1\n",
        "Name,x,y\nA,3,4\nLaboratory,1,1\n",
        "centre,kind,x,y\nNorth,visit,3,4\nNorth,CENTER,1,1\n",
    ],
)
def test_the_center_comes_from_a_marked_row(tmp_path, text):
    instance = read(saved(tmp_path, text), technicians=1, technician_speed=1)
    assert (instance.places, list(instance.node_of)) == ((Point(1, 1), Point(3, 4)), ["1"])


@pytest.mark.parametrize(
    "center", ["48.25,16.5", "48,25; 16,5", "48.25 16.5", "48°15'N, 16°30'E", (48.25, 16.5)]
)
def test_the_center_flag_replaces_the_marked_row(tmp_path, center):
    instance = read(saved(tmp_path, CLEAN), center=center, **FLEET)
    assert (instance.center, instance.customers) == (LatLon(48.25, 16.5), CUSTOMERS)


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ('lat/lon\n"-33.5, 18.25"', LatLon(-33.5, 18.25)),
        ("lat;lon\n33°30′0″S;−18,25", LatLon(-33.5, -18.25)),
        ("x;y\n1,125;2,5", Point(1.125, 2.5)),
        ("x;y\n1.125;2.000,5", Point(1125, 2000.5)),
        ('x,y\n"1,125","2,000.5"', Point(1125, 2000.5)),
        ("x,y\n1.125,1 000", Point(1.125, 1000)),
    ],
)
def test_ways_to_write_a_place(tmp_path, text, place):
    assert read(saved(tmp_path, text), center="0,0", **FLEET).customers[0].place == place


def test_the_unit_of_x_and_y_comes_from_the_header(tmp_path):
    instance = read(saved(tmp_path, "x (m),y (m)\n3000,4000\n"), center="0,0", **FLEET)
    assert (instance.technician_times[0, 1], instance.drone_times[0, 1]) == pytest.approx((10, 5))


def test_columns_that_only_sound_like_rules_pass_through(tmp_path):
    details = {"Patient ID": "9", "Service": "blood", "Technician": "north team"}
    text = f"Visit ID,x,y,{','.join(details)}\nA,1,2,{','.join(details.values())}\n"
    instance = read(saved(tmp_path, text), center="0,0", **FLEET)
    assert instance.customers == (Customer("A", Point(1, 2), details=details),)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\n7,", "\n007,", "row 4, column 'id': duplicate id '007', which row 3 has too"),
        ("\n7,", "\n,", "row 4, column 'id': the id is missing"),
        ("\n7,", "\ndepot,", "rows 2 and 4 both mark the laboratory"),
        ("48.19", "", "row 4, column 'lat': the coordinate is missing"),
        (
            "48.19",
            "116.35",
            "row 4, column 'lat': 116.35 is outside the range -90 to 90; are lat and lon swapped",
        ),
        ("16.35", "1635", "row 4, column 'lon': 1635 is outside .* decimal point"),
        ("48.19", "#N/A", "row 4, column 'lat': cannot read '#N/A' as degrees"),
        ("16.35", "(16.35)", "row 4, column 'lon': cannot read"),
        ("48.19", "48.19 E", "row 4, column 'lat': cannot read"),
        ("48.19", "48,19", "row 4 has more cells than the header's 7"),
        ("yes", "maybe", "row 3, column 'technician_only': cannot read 'maybe' as yes or no"),
        ("7.5", "-7.5", "row 3, column 'service_time': .*negative"),
        (",30,", ',"1,200",', "row 3, column 'max_wait': the ',' in '1,200' may mark decimals or thousands"),
        (",30,", ",2 moons,", "row 3, column 'max_wait': .*unknown unit"),
        ("max_wait", "max_wiat", "row 1, column 'max_wiat': this may be max_wait"),
        ("max_wait", "Deadline", "column 'Deadline': this may be max_wait"),
        ("service_time", "servce time", "column 'servce time': this may be service_time"),
        ("technician_only", "Technician", "column 'Technician': this may be technician_only"),
        (",lat,", ",lattitude,", "row 1: .* if 'lattitude' is lat, name it so"),
        ("address", "Latitude", r"row 1: columns 2 \('lat'\) and 7 \('Latitude'\) both give lat"),
        ("Mühlweg", '"Mühlweg', "row 3: a quotation mark is not closed"),
        (HEADER, "", "no header row .* starts with 'lab,48.2"),
        (BODY, "", "there is no visit"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_ambiguous_names_row_column_and_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"visits.csv: .*{message}"):
        read(saved(tmp_path, CLEAN.replace(old, new)), **FLEET)


def test_a_point_among_decimal_commas_is_not_guessed_in_a_workbook_either(tmp_path):
    with pytest.raises(InputError, match="decimals or thousands"):
        read(saved(tmp_path, workbook([["x", "y"], ["2,5", "1.200"]])), center="0,0", **FLEET)


def test_a_formula_without_a_saved_value_does_not_drop_a_limit(tmp_path):
    data = workbook(CELLS, lambda book: book.active.cell(3, 6, "=15*2"))
    with pytest.raises(InputError, match=r"row 3, column 'max_wait': cannot read '=15\*2'"):
        read(saved(tmp_path, data), **FLEET)


def test_of_several_lists_the_open_sheet_is_read_aloud(tmp_path):
    def add_monday(book):
        book.create_sheet("Monday", 0).append(["lat", "lon"])
        book.active = 1

    instance, said = read_with_warnings(saved(tmp_path, workbook(CELLS, add_monday)), **FLEET)
    assert instance.customers == CUSTOMERS
    assert "reading the sheet 'Sheet' and not 'Monday'" in said


def test_all_that_is_missing_is_asked_for_at_once(tmp_path):
    with pytest.raises(
        InputError, match=r"--center LAT,LON.*--technicians.*--technician-speed.*--drone-speed"
    ):
        read(saved(tmp_path, "lat,lon\n1,2\n"))
    with pytest.raises(InputError, match="needs a unit"):
        read(saved(tmp_path, CLEAN), technicians=1, technician_speed=30)


def test_absent_limits_are_said_and_are_not_the_papers(tmp_path):
    instance, said = read_with_warnings(saved(tmp_path, CLEAN), drones=1, drone_speed="60 km/h")
    assert (instance.max_wait, instance.drones.max_flight, instance.technicians.count) == (None, None, 0)
    assert "no limit on how long 1 of the samples may wait" in said
    assert "no limit on a drone's flight" in said


@pytest.mark.parametrize(
    ("rows", "center", "message"),
    [
        ("48.2,16.3 48.3,16.4 48.1,16.4", "16.4,48.2", "swapped between the laboratory and"),
        ("48.2,16.3 16.4,48.3 48.1,16.4", "48.2,16.4", "swapped between visit '2' and"),
        ("-74.0,40.7 -73.9,40.8", "-74.0,40.8", "latitude and longitude look swapped"),
        ("13.4,52.5 13.3,52.4", "13.4,52.4", "latitude and longitude look swapped"),
        ("48.2,16.3 48.3,16.4 0,0", "48.2,16.4", "visit '3' lies far from all the others"),
        ("0,0 0,0", "0,0", "all travel times of the technicians are zero"),
    ],
)
def test_doubtful_places_are_warned_about(tmp_path, rows, center, message):
    path = saved(tmp_path, "\n".join(["lat,lon", *rows.split()]))
    assert message in read_with_warnings(path, center=center, **FLEET)[1]


def test_visits_across_the_date_line_are_not_far_apart(tmp_path):
    path = saved(tmp_path, "lat,lon\n-16.8,179.98\n-16.8,179.95\n-16.8,-179.99\n")
    assert read_with_warnings(path, center="-16.8,179.97", **FLEET)[1] == ""


def test_another_formats_records_are_read_as_rows_under_their_own_labels():
    rows = [(f"feature {number}", cells) for number, cells in enumerate(CELLS[1:], 1)]
    context = Source("visits.geojson", b""), Overrides.named(FLEET)
    assert from_table(table_of(CELLS[0], rows), *context).build().customers == CUSTOMERS
    with pytest.raises(InputError, match="feature 4, column 'id': duplicate id '7', which feature 3 has"):
        from_table(table_of(CELLS[0], [*rows, ("feature 4", CELLS[3])]), *context)


def test_the_berlin_pharmacies(third_party):
    path = third_party / "samples" / "berlin_pharmacies.csv"
    instance, said = read_with_warnings(path, center="52.52,13.40", **FLEET)
    assert (instance.size, said) == (100, "")
    assert all(52 < lat < 53 and 13 < lon < 14 for lat, lon in instance.places)
