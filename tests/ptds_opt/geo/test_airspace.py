"""Flights around no-fly zones and through wind."""

import json
import math
import pickle
from itertools import combinations, pairwise

import numpy as np
import pytest
import shapely
from pyproj import Geod

from ptds_opt import InputError, Point, read, write_instance
from ptds_opt.geo.airspace import visibility
from ptds_opt.geo.airspace.flight import Flight
from ptds_opt.geo.airspace.visibility import VisibilityGraph
from tests.support.files import read_with_warnings, saved
from tests.support.street_map import at, box

FLEET = {
    "technicians": 1,
    "technician_speed": 1,
    "drones": 1,
    "drone_speed": 1,
    "max_wait": "none",
    "max_flight": "none",
}
SQUARE = box(3, -4, 6, 4)
U_SHAPE = [(3, -4), (9, -4), (9, -3), (4, -3), (4, 3), (9, 3), (9, 4), (3, 4), (3, -4)]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": rings}


def collection(*geometries, **properties):
    features = [{"type": "Feature", "properties": properties, "geometry": each} for each in geometries]
    return {"type": "FeatureCollection", "features": features}


def flown(folder, zones, *visits, **overrides):
    """From a center at 0, 0. The visits are A, B and so on."""
    rows = "".join(f"{name},{x},{y}\n" for name, (x, y) in zip("ABCD", visits, strict=False))
    path = zones and saved(folder, zones if isinstance(zones, str) else json.dumps(zones), "zones.txt")
    return read_with_warnings(saved(folder, f"id,x,y\ncenter,0,0\n{rows}"), no_fly=path, **FLEET | overrides)


@pytest.mark.parametrize(
    ("zones", "visit", "minutes", "corners"),
    [
        ([[SQUARE]], (0, 9), 9, []),
        ([[box(3, -5, 6, 4)]], (9, 0), 5 + 3 + 5, [(3, 4), (6, 4)]),
        ([[box(3, -5, 6, 4)[::-1]]], (9, 0), 13, [(3, 4), (6, 4)]),  # clockwise
        ([[box(3, 0, 6, 4)]], (9, 0), 9, []),  # along an edge
        ([[box(3, -5, 6, 4)]], (6, 4), 5 + 3, [(3, 4)]),  # to a corner
        ([[box(3, -5, 6, 4)]], (6, 1), 5 + 3 + 3, [(3, 4), (6, 4)]),  # to an edge
        ([[box(0, 0, 3, 5)]], (3, 4), 3 + 4, [(3, 0)]),  # from a corner
        ([[box(3, -5, 6, 1)], [box(3, -1, 6, 4)]], (9, 0), 13, [(3, 4), (6, 4)]),  # overlapping
        ([[box(3, -5, 6, 0)], [box(3, 0, 6, 4)]], (9, 0), 13, [(3, 4), (6, 4)]),  # sharing an edge
        ([[box(3, -5, 6, -0.1)], [box(3, 0.1, 6, 4)]], (9, 0), 9, []),  # through a gap
        ([[U_SHAPE]], (5, 0.5), 5 + 6 + 1 + math.hypot(4, 2.5), [(3, 4), (9, 4), (9, 3)]),
        ([[box(-20, -20, 20, 20), box(-10, -10, 10, 10)]], (6, 8), 10, []),  # within a hole
        # The second zone lies far from the straight line, but in the way round the first.
        (
            [[box(3, -50, 6, 4)], [box(4, 4.5, 5, 9)], [box(4, 3.9, 5, 4.6)]],
            (9, 0),
            1 + 2 * 97**0.5,
            [(4, 9), (5, 9)],
        ),
    ],
)
def test_paths_worked_out_by_hand(tmp_path, zones, visit, minutes, corners):
    instance, said = flown(tmp_path, collection(*(polygon(*rings) for rings in zones)), visit)
    assert instance.drone_times == pytest.approx(np.array([[0, minutes], [minutes, 0]])) and said == ""
    path = instance.geography.airspace.leg(Point(0, 0), Point(*visit)).places
    assert list(dict.fromkeys(path)) == [(0, 0), *corners, visit]


@pytest.mark.parametrize(
    ("wind", "there", "back"),
    [
        ("0.6 from 270", 10 / 1.6, 10 / 0.4),
        ("0.6 from the east", 10 / 0.4, 10 / 1.6),
        ("0.6 from N", 10 / 0.8, 10 / 0.8),
        ("calm", 10, 10),
    ],
)
def test_wind_worked_out_by_hand(tmp_path, wind, there, back):
    times = flown(tmp_path, None, (10, 0), wind=wind)[0].drone_times
    assert (times[0, 1], times[1, 0]) == pytest.approx((there, back))


def test_on_earth_the_legs_are_geodesics_and_the_wind_has_its_own_unit(tmp_path):
    path = [at(0, 0), at(3, 4), at(6, 4), at(9, 0)]
    zone = polygon([at(*corner)[::-1] for corner in box(3, -5, 6, 4)])
    visits = saved(tmp_path, "id,lat,lon\ncenter,{},{}\nA,{},{}\n".format(*path[0], *path[-1]))
    given = FLEET | {"technicians": 0, "technician_speed": None, "drone_speed": "60km/h"}
    instance = read(visits, no_fly=saved(tmp_path, json.dumps(zone), "zones.json"), **given)
    metres = Geod(ellps="WGS84").line_length(*np.array(path).T[::-1])
    assert instance.drone_times[0, 1] == pytest.approx(metres / 1000)
    assert instance.geography.airspace.leg(path[0], path[-1]).places == path
    times = read(visits, wind="10 m/s from W", **given).drone_times
    assert (times[0, 1], times[1, 0]) == pytest.approx((9 / 1.6, 9 / 0.4), rel=1e-3)


def test_visits_inside_a_zone_or_cut_off_go_to_the_technicians(tmp_path):
    zones = collection(polygon(SQUARE), polygon(box(10, -3, 16, 3), box(12, -1, 14, 1)))
    instance, said = flown(tmp_path, zones, (4, 0), (13, 0), (0, 5))
    assert [each.technician_only for each in instance.customers] == [True, True, False]
    assert instance.drone_times[0].tolist() == [0, math.inf, math.inf, 5]
    assert instance.geography.warnings == [
        "Inside a no-fly zone, and so left to the technicians: A.",
        "Cut off by no-fly zones, and so left to the technicians: B.",
    ]
    assert all(warning[1:-1] in said for warning in instance.geography.warnings)
    assert "not cleared" in instance.geography.notes[-1]


@pytest.mark.parametrize(
    ("zones", "wind", "cause"),
    [
        (None, "1 from 90", "as fast as the drones"),
        (None, "3 from 90", "as fast as the drones"),
        (polygon(box(-1, -1, 1, 1)), None, "the laboratory lies in a no-fly zone"),
    ],
)
def test_grounded_drones(tmp_path, zones, wind, cause):
    instance, said = flown(tmp_path, zones, (4, 0), wind=wind)
    assert instance.drone_times.tolist() == [[0, math.inf], [math.inf, 0]]
    assert cause in said and "grounded" in said


@pytest.mark.parametrize("radius", [3, "3"])
def test_a_point_with_a_radius_is_a_circle(tmp_path, radius):
    zones = collection({"type": "Point", "coordinates": [5, 0]}, radius=radius)
    around = 2 * 4 + 3 * (math.pi - 2 * math.acos(3 / 5))
    assert around <= flown(tmp_path, zones, (10, 0))[0].drone_times[0, 1] < 1.005 * around


def test_the_times_are_saved_and_go_to_another_process(tmp_path):
    instance, _ = flown(tmp_path, polygon(SQUARE), (9, 0), (4, 0), wind="0.5 from 200")
    write_instance(tmp_path / "saved.json", instance)
    for copy in (read(tmp_path / "saved.json"), pickle.loads(pickle.dumps(instance))):
        assert (copy.drone_times == instance.drone_times).all()


@pytest.mark.parametrize(
    ("zones", "overrides", "message"),
    [
        ("name,x,y\n", {}, "zones.txt: no-fly zones must be GeoJSON"),
        ({"zones": []}, {}, "this is not GeoJSON"),
        (collection({"type": "Point", "coordinates": [1, 2]}), {}, "there are no polygons"),
        (collection(polygon([(0, 0), (1, 1)]), name="Hill"), {}, "'Hill'.*three corners"),
        (polygon([(0, 0), (1, 1), (2, 2)]), {}, "has no area"),
        (polygon([(0, 0), (1, "a"), (2, 0)]), {}, r"expected \[longitude, latitude\]"),
        (None, {"wind": "0.5"}, "with the direction that it blows from"),
        (None, {"wind": "0.5 from 400"}, "from 0 to 360"),
        (None, {"wind": "20km/h from 90"}, "a unit to both"),
    ],
)
def test_refusals(tmp_path, zones, overrides, message):
    with pytest.raises(InputError, match=message):
        flown(tmp_path, zones, (9, 0), **overrides)


def test_too_many_corners_are_refused_but_distant_ones_do_not_count(tmp_path, monkeypatch):
    monkeypatch.setattr(visibility, "MAX_ZONE_CORNERS", 7)
    assert (
        flown(tmp_path, collection(polygon(SQUARE), polygon(box(50, 0, 51, 1))), (9, 0))[0].drone_times[0, 1]
        == 13
    )
    with pytest.raises(InputError, match="over the limit of 7"):
        flown(tmp_path, collection(polygon(SQUARE), polygon(box(7, 0, 8, 1))), (9, 0))


def random_zones(random, on_grid):
    """On a grid, edges line up, corners meet and places lie on both. Otherwise they are stars."""
    for _ in range(random.integers(1, 6)):
        if on_grid:
            low = random.integers(0, 9, 2)
            zone = shapely.box(*low, *(low + random.integers(1, 6, 2)))
            yield zone - zone.buffer(-1) if random.random() < 0.4 else zone
        else:
            angles, middle = np.linspace(0, 2 * np.pi, random.integers(4, 9))[1:], random.uniform(0, 12, 2)
            star = random.uniform(1, 4, (len(angles), 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
            yield shapely.Polygon(middle + star, [middle + 0.7 * star] if random.random() < 0.4 else [])


def through_wind(origin, target, wind):
    """The time t in which the drone, at speed 1, covers what the wind does not: |way - wind * t| = t."""
    way, slack = np.subtract(target, origin), 1 - wind @ wind
    return (math.sqrt((way @ wind) ** 2 + slack * (way @ way)) - way @ wind) / slack


def by_brute_force(points, area, wind):
    """Every corner is a node and every free line an arc."""
    nodes = np.vstack([points, np.unique(shapely.get_coordinates(area), axis=0)])
    times = np.where(np.eye(len(nodes)), 0.0, np.inf)
    pairs = np.array(list(combinations(range(len(nodes)), 2)))
    for a, b in pairs[~shapely.intersects(area.buffer(-1e-7), shapely.linestrings(nodes[pairs]))]:
        times[a, b], times[b, a] = through_wind(*nodes[[a, b]], wind), through_wind(*nodes[[b, a]], wind)
    for via in range(len(nodes)):
        times = np.minimum(times, times[:, [via]] + times[via])
    return times[: len(points), : len(points)]


@pytest.mark.parametrize("seed", range(60))
def test_no_path_enters_a_zone_and_none_is_quicker(seed):
    random, on_grid = np.random.default_rng(seed), seed % 2
    zones = list(random_zones(random, on_grid))
    area = shapely.union_all(zones)
    points = random.integers(0, 13, (9, 2)).astype(float) if on_grid else random.uniform(0, 12, (9, 2))
    share, side = random.choice([0, 0.3, 0.9]), random.uniform(0, 360)
    wind = -share * np.array([math.sin(math.radians(side)), math.cos(math.radians(side))])
    shift = np.array([5e5, 5e6]) * (seed % 3 == 0)  # as in a national grid
    moved = [shapely.transform(zone, shift.__add__) for zone in zones]
    graph = VisibilityGraph(points + shift, moved, Flight(False, 1, share, side))
    assert graph.times == pytest.approx(by_brute_force(points, area, wind), abs=1e-5)
    for origin, target in np.argwhere(np.isfinite(graph.times) & (graph.times > 0)):
        path = [points[origin], *(graph.corners_between(origin, target) - shift), points[target]]
        assert not shapely.LineString(path).intersects(area.buffer(-1e-7))
        assert sum(through_wind(*ends, wind) for ends in pairwise(path)) == pytest.approx(
            graph.times[origin, target]
        )
