import pytest

from ptds_opt import InputError, Point, read
from tests.support.files import read_with_warnings, saved

TEXT = "Customers 2 \nCoordinate X\t\t Coordinate Y \t\tDemand \n3.0  4.0  0.8  \n-1.5  2e0  64.1  \n"


def test_it_gets_the_papers_parameters_and_says_which_fleet(tmp_path):
    instance, said = read_with_warnings(saved(tmp_path, TEXT, "2.5.1.txt"))
    assert instance.name == "2.5.1"
    assert instance.places == (Point(0, 0), Point(3, 4), Point(-1.5, 2))
    assert list(instance.node_of) == ["1", "2"]
    assert (instance.technician_times[0, 1], instance.drone_times[0, 1]) == (5 / 0.58, 5 / 0.83)
    assert (instance.max_wait, instance.drones.max_flight) == (60, 120)
    assert "assuming --technicians 1 --drones 1" in said


def test_a_given_fleet_needs_no_warning(tmp_path):
    instance, said = read_with_warnings(saved(tmp_path, TEXT), technicians=3, drones=0)
    assert (instance.technicians.count, instance.drones.count, said) == (3, 0, "")


def test_coordinates_stay_miles_under_a_metric_speed(tmp_path):
    instance = read(saved(tmp_path, TEXT), technicians=1, drones=1, drone_speed="60 km/h")
    assert instance.drone_times[0, 1] == pytest.approx(5 * 1.609344)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Customers 2", "Customers 3", "announces 3 customers, but 2 follow"),
        ("Customers 2", "Customers 999999999", "over the limit of 5,000"),
        ("-1.5", "west", "line 4: expected the numbers"),
        ("4.0", "nan", "line 3: y must lie"),
        ("0.8", "0.8 7", "line 3: .* 4 numbers"),
    ],
)
def test_faults_are_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, TEXT.replace(old, new)))


def test_all_the_authors_files_open(third_party):
    fleets = {6: 1, 10: 1, 12: 1, 20: 2, 50: 3, 100: 4}
    paths = list((third_party / "paper" / "authors" / "instances").glob("*.txt"))
    assert len(paths) == 80
    for path in paths:
        instance, _ = read_with_warnings(path)
        size = int(path.name.split(".")[0])
        assert (instance.size, instance.drones.count) == (size, fleets[size])
