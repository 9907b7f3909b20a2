import datetime

import pytest

from ptds_opt import InputError, LatLon, Technician, read, write_instance
from tests.support.files import csv_text, read_with_warnings, saved, visit_rows, workbook

pytestmark = pytest.mark.filterwarnings("ignore::ptds_opt.InputWarning")

FLAGS = {"technician_speed": "30 km/h", "max_wait": 90, "start_time": "07:00"}
VISITS = visit_rows({"Skills": ["CHILD", "child, port  care", "", ""], "Nurse": ["", "", "ben  okafor", ""]})
STAFF = "name,shift,skills,lat,lon\nAnn,07:00-12:00,Child; Port care,52.65,-1.1\nBen Okafor,8-1,,,\n"
EXPECTED = (
    Technician("Ann", start=LatLon(52.65, -1.1), available_until=300, skills=["Child", "Port care"]),
    Technician("Ben Okafor", available_from=60, available_until=360),
)


def read_staff(folder, text=STAFF, visits=VISITS, **overrides):
    path = saved(folder, csv_text(visits))
    return read_with_warnings(path, staff=saved(folder, text, "staff.csv"), **FLAGS | overrides)


@pytest.mark.parametrize(
    "text",
    [
        STAFF,
        "Rota\n\nTechnician;Shift start;Shift end;Qualifications;Home latitude;Home longitude;Phone\n"
        "Ann;7am;noon;Child/Port care;52,65;-1,1;0815\nBen Okafor;8:00;1 pm;none;-;-;0816",
        'First name,Surname,Shift,Start,End,Skills,Home\nAnn,,Early,7,12,Child + Port care,"52.65, -1.1"\n'
        "Ben,Okafor,Late,8,13,,lab",
        "ID,Name,Working hours,Skills,start_lat,start_lng,Hired\n"
        "7,Ann,0700-1200,Child|Port care,52.65,-1.1,2020\n"
        "8,Ben Okafor,0800-1300,,,,2021",
        "name,available_from,available_until,skills,lat,lon\nAnn,0,300,Child;Port care,52.65,-1.1\n"
        "Ben Okafor,60,360,,,",
    ],
)
def test_a_staff_list_as_people_write_it(tmp_path, text):
    instance, said = read_staff(tmp_path, text)
    assert (instance.technicians.staff, instance.technicians.max_trips, said) == (EXPECTED, None, "")
    skills = [("Child",), ("Child", "Port care"), ("Ben Okafor",), ()]
    assert [visit.skills for visit in instance.customers] == skills


def test_skills_may_be_ticked_and_people_absent(tmp_path):
    text = "name,shift,child,port care,car\nAnn,7-12,x,x,x\nCy,off,x,,\nBen Okafor,7-12,,,x"
    instance, said = read_staff(tmp_path, text)
    assert [member.skills for member in instance.technicians.staff] == [("CHILD", "port care"), ()]
    assert said.endswith("not on duty, and so left out: 'Cy'")


def test_the_first_shift_starts_the_day(tmp_path):
    instance, said = read_staff(tmp_path, STAFF.replace("8-1", "6:40-13:00"), start_time=None, max_trips=2)
    assert (instance.start_time, instance.technicians.staff[0].available_from) == ("06:40", 20)
    assert "the day starts at 06:40" in said and instance.technicians.max_trips == 2


@pytest.mark.parametrize(("name", "active"), [("Staff", 0), ("Staff", 1), ("Sheet2", 1)])
def test_a_second_sheet(tmp_path, name, active):
    def add_staff(book):
        sheet = book.create_sheet(name)
        sheet.append(["Name", "Shift from", "Shift to", "Skills", "lat", "lon"])
        sheet.append(["Ann", datetime.time(7), datetime.time(12), "Child, Port care", 52.65, -1.1])
        sheet.append(["Ben Okafor", datetime.time(8), datetime.time(13)])
        book.active = active

    path = saved(tmp_path, workbook(VISITS, add_staff), "day.xlsx")
    for staff in (None, path):
        instance, said = read_with_warnings(path, staff=staff, **FLAGS)
        assert (instance.size, instance.technicians.staff, said) == (4, EXPECTED, "")
    instance, said = read_with_warnings(path, staff=saved(tmp_path, "name\nCy", "other.csv"), **FLAGS)
    assert instance.vehicles[0].name == "Cy" and f"the sheet '{name}' is not used" in said
    assert read(path, staff="none", technicians=1, **FLAGS).vehicles[0].name == "technician 1"


def test_a_sheet_of_telephone_numbers_is_no_staff_list(tmp_path):
    def add_contacts(book):
        book.create_sheet("Team").append(["Name", "Phone"])
        book["Team"].append(["Ann", "0815"])

    fleet = read(
        saved(tmp_path, workbook(visit_rows({}), add_contacts), "a.xlsx"), technicians=2, **FLAGS
    ).technicians
    assert (fleet.count, fleet.staff, fleet.max_trips) == (2, (), 1)


def test_a_number_of_technicians_cuts_or_fills_up_the_staff(tmp_path):
    instance, said = read_staff(tmp_path, technicians=1)
    assert instance.technicians.staff == EXPECTED[:1] and "only the first 1 work" in said
    instance, said = read_staff(tmp_path, technicians=3)
    assert instance.technicians.staff == (*EXPECTED, Technician("extra 1", available_until=360))
    assert instance.with_fleet(2, 0).technicians.staff == EXPECTED and "have no skills" in said
    write_instance(tmp_path / "day.json", instance)
    assert read(tmp_path / "day.json", technicians=2).technicians.staff == EXPECTED


@pytest.mark.parametrize(
    ("old", "new", "doubt"),
    [
        ("Port care", "Wounds", "'A2' cannot be made: nobody on duty has the skill or name 'port care'"),
        ("Ben Okafor,8-1,", "Ben Okafor,sick,", "it is tied to Ben Okafor, who is not working today"),
        (
            "; Port care,52.65,-1.1\nBen Okafor,8-1,",
            ",,\nBen Okafor,8-1,Port care",
            "no technician has 'Child' and",
        ),
        ("52.65,-1.1", "-1.1,52.65", "look swapped between the home of 'Ann' and"),
        ("52.65", "25.65", "the home of 'Ann' lies far from all the others (about 2,9"),
        ("lat,lon", "Address,Town", "'Address' is not used, so everyone starts at the laboratory"),
        (
            "lon\nAnn,07:00-12:00,Child; Port care,52.65,-1.1",
            "lon,Break\nAnn,7-12,all,,,10:00",
            "'Break' is not",
        ),
        ("8-1,,,", "8-1,,,\nTotal,2,,,", "row 4 holds totals, so it is no technician"),
        ("8-1,,,", "8-1,,,\nPrinted 2 March 2026", "row 4 looks like a note"),
        ("8-1", "05:00-06:30", "the shift, 05:00 to 06:30, is over before the day starts"),
    ],
)
def test_doubts(tmp_path, old, new, doubt):
    said = read_staff(tmp_path, STAFF.replace(old, new))[1]
    assert doubt in said and "\n" not in said.replace("'Ben Okafor'\n", "")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Ben Okafor", "ANN", "staff.csv: row 3, column 'name': 'ANN' is in row 2 too"),
        ("Ben Okafor", "", "row 3, column 'name': the name is missing"),
        ("Ben Okafor", "Drone 1", "row 3, column 'name': .* the name of a drone"),
        ("8-1", "8:00", "row 3, column 'shift': a shift needs a start and an end"),
        ("8-1", "late", "row 3, column 'shift': cannot read 'late'"),
        ("8-1", "22:00-06:00", "row 3, column 'shift': .* cannot pass midnight"),
        (",-1.1", ",", "row 2, column 'lon': the coordinate is missing"),
        ("lat,lon", "x,y", "the visits have lat and lon, so the homes in .*staff.csv need them too"),
        ("name,", "colour,", "no header row .* names the column name"),
    ],
)
def test_faults_name_row_and_column(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_staff(tmp_path, STAFF.replace(old, new))
