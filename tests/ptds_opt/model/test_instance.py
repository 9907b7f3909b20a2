import math
import pickle

import numpy as np
import pytest

from ptds_opt import Customer, Drones, InputError, Instance, LatLon, Point, Technicians
from ptds_opt.model.units import parse_minutes, parse_speed

WALKER = Technicians(1, speed=1)


def test_travel_times_follow_each_fleets_speed(four):
    assert four.technician_times[0].tolist() == [0, 5, 3, 4, 10]
    assert four.drone_times[0].tolist() == [0, 2.5, 1.5, 2, 5]
    assert four.wait_limits.tolist() == [math.inf, 20, 20, 5, 20]


def test_a_degree_along_the_equator_takes_its_geodesic_time_across_the_antimeridian():
    instance = Instance.from_coordinates(
        [LatLon(0, -179.5)], center=LatLon(0, 179.5), drones=Drones(1, speed="60 km/h")
    )
    assert instance.drone_times[0, 1] == pytest.approx(2 * math.pi * 6378.137 / 360)


def test_an_instance_keeps_its_own_read_only_matrix():
    times = np.array([[7.0, 1], [2, np.nan]])
    instance = Instance.from_matrices(technicians=Technicians(1, travel_times=times))
    times[0, 1] = 99
    assert instance.technician_times.tolist() == [[0, 1], [2, 0]]
    with pytest.raises(ValueError, match="read-only"):
        instance.technician_times[0, 1] = 5


def test_another_fleet_shares_the_travel_times(four):
    larger = four.with_fleet(3, 0)
    assert (larger.technicians.count, larger.drones.count) == (3, 0)
    assert larger.drone_times is four.drone_times


def test_an_instance_survives_pickling(four):
    assert pickle.loads(pickle.dumps(four)).drone_times.tolist() == four.drone_times.tolist()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Instance([Customer("A"), Customer("A")]), "customers 1 and 2 share the id 'A'"),
        (lambda: Instance([Customer("A")], center=(0, 0), technicians=WALKER), "'A' has no coordinates"),
        (lambda: Instance([Customer("A", (1, 1))], technicians=WALKER), "the center has no coordinates"),
        (lambda: Instance([Customer("A", Point(1, 1))], center=LatLon(0, 0)), "places mix"),
        (lambda: Instance([], center=LatLon(0, 0), technicians=WALKER), "a speed needs a unit"),
        (lambda: Instance([], technicians=Technicians(1, travel_times=np.eye(2))), "has 2 rows"),
        (lambda: Instance.from_coordinates([(0, 0)] * 5001), "over the limit of 5,000"),
        (lambda: Customer("A", LatLon(91, 0)), "'A': lat must lie between -90 and 90"),
        (lambda: Customer("A", (math.nan, 0)), "'A': x must lie between"),
        (lambda: Customer("A", service_time=-1), "'A': service_time must lie between 0"),
        (lambda: Technicians(1), "give a speed or travel_times"),
        (lambda: Technicians(1.5, speed=1), "count must be a whole number"),
        (lambda: Technicians(1, speed=0), "speed must be above 0"),
        (lambda: Drones(1, travel_times=[[0, 1]]), "square matrix"),
        (lambda: Drones(1, travel_times=[[0, -1], [1, 0]]), r"travel_times\[0\]\[1\]"),
        (lambda: Drones(1, speed=1, max_samples=0), "max_samples must lie between 1"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize(
    ("text", "speed"),
    [
        ("0.58", (0.58, None)),
        ("30 km/h", (0.5, "km")),
        ("7,5KM / H", (0.125, "km")),
        ("60mph", (1, "mi")),
        ("2 m/s", (120, "m")),
    ],
)
def test_speeds_take_units(text, speed):
    assert parse_speed(text, "speed") == speed


@pytest.mark.parametrize(("text", "minutes"), [("45", 45), ("90 s", 1.5), ("1,5 h", 90), ("2 Minutes", 2)])
def test_durations_take_units(text, minutes):
    assert parse_minutes(text, "max_wait") == minutes


@pytest.mark.parametrize("text", ["1,500", "1 5", "soon", "3 days", "-4", ""])
def test_an_unclear_duration_is_refused(text):
    with pytest.raises(InputError, match="max_wait"):
        parse_minutes(text, "max_wait")
