"""Where a stop meets its road, and what is said of ferries."""

import pytest

from ptds_opt import InputError
from ptds_opt.geo.maps.street_map import StreetMap
from tests.support.files import saved
from tests.support.street_map import ENGINE, MapBuilder, at, km_between, read_on_map

pytestmark = [*ENGINE, pytest.mark.usefixtures("towns")]  # for its cache

NO_STOPPING = [
    {"highway": "motorway"},
    {"highway": "motorway_link"},
    {"highway": "trunk", "motorroad": "yes"},
    {"highway": "primary", "tunnel": "yes"},
    {"highway": "service", "tunnel": "building_passage"},
    {"highway": "service", "location": "underground"},
    {"highway": "secondary", "bridge": "viaduct"},
]
STOPPING = [{"highway": "trunk"}, {"highway": "primary", "tunnel": "no", "bridge": "no"}]


def test_a_stop_is_moved_only_to_a_road_where_one_can_stop(tmp_path):
    """Each house is 10 m from a road of one kind, and 40 m from a street that the road joins at both ends."""
    builder, kinds = MapBuilder(), [*NO_STOPPING, *STOPPING]
    builder.street("Wiesenweg", [(x, 0) for x in range(len(kinds) + 1)])
    for x, tags in enumerate(kinds):
        builder.way([(x, 0), (x + 0.1, 0.05), (x + 0.9, 0.05), (x + 1, 0)], **tags)
    houses = [at(x + 0.5, 0.04) for x in range(len(kinds))]
    streets = StreetMap.open(builder.save(tmp_path / "map.osm"))
    _, on_road = streets.table(houses, [""] * len(houses), len(houses))
    for x, (tags, place) in enumerate(zip(kinds, on_road, strict=True)):
        assert km_between(place, at(x + 0.5, 0.05 if tags in STOPPING else 0)) < 0.002, tags


def test_a_tunnel_is_still_driven_through(tmp_path):
    builder = MapBuilder()
    builder.street("Westweg", [(0, 0), (1, 0)])
    builder.way([(1, 0), (2, 0)], highway="primary", tunnel="yes")
    builder.street("Ostweg", [(2, 0), (3, 0)])
    leg = StreetMap.open(builder.save(tmp_path / "map.osm")).leg(at(0.5, 0), at(2.5, 0))
    assert leg.road_km == pytest.approx(2, rel=0.01)


def test_a_map_of_motorways_is_refused(tmp_path):
    builder = MapBuilder()
    builder.way([(0, 0), (1, 0)], highway="motorway")
    with pytest.raises(InputError, match=r"map\.osm: the map has only roads where no car can stop"):
        StreetMap.open(builder.save(tmp_path / "map.osm"))


def across_the_water(folder, *, bridge=False, **ferry):
    builder = MapBuilder()
    builder.street("Uferweg", [(0, 0), (1, 0), (1, 1), (1, 20)])
    builder.street("Inselweg", [(3, 0), (2, 0), (2, 1), (2, 20)])
    builder.way([(1, 0), (2, 0)], **{"route": "ferry", "duration": "00:05"} | ferry)
    if bridge:
        builder.way([(1, bridge), (2, bridge)], highway="primary", bridge="yes")
    return builder.save(folder / "map.osm")


def read_across(folder, path, far=(2.5, 0), **overrides):
    visits = "id,lat,lon\nNear,{},{}\nFar,{},{}\n".format(*at(0.7, 0), *at(*far))
    return read_on_map(path, folder, visits, center=at(0.2, 0), **overrides)


@pytest.mark.parametrize(
    ("tags", "named"),
    [({"name": "Seefähre"}, " ('Seefähre')"), ({"bridge": 20}, ""), ({"route": "shuttle_train"}, "")],
)
def test_a_route_that_takes_a_ferry_is_named(tmp_path, tags, named):
    instance, said = read_across(tmp_path, across_the_water(tmp_path, **tags))
    expected = (
        f"route between the laboratory and visit 'Far' takes a ferry{named}; road times count the crossing"
    )
    assert expected in said and expected in instance.geography.warnings[0]
    assert 5 < instance.technician_times[0, 2] < 9


def test_a_home_beyond_a_ferry_is_named(tmp_path):
    staff = saved(tmp_path, "name,lat,lon\nT1,{},{}\n".format(*at(2.5, 0)), "staff.csv")
    _, said = read_across(tmp_path, across_the_water(tmp_path), far=(1, 0.5), staff=staff)
    assert "between the laboratory and the home of 'T1' takes a ferry" in said


@pytest.mark.parametrize("tags", [{"bridge": 1, "duration": "02:00"}, {"bridge": 20, "motor_vehicle": "no"}])
def test_a_ferry_that_no_route_takes_is_not_mentioned(tmp_path, tags):
    instance, said = read_across(tmp_path, across_the_water(tmp_path, **tags))
    assert "ferry" not in said and not instance.geography.warnings
