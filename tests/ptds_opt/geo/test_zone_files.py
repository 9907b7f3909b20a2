"""Zones as authorities and people write them: their kinds, sizes, heights and dates."""

import datetime
import json
import math
import random
import string

import pytest
from pyproj import Geod

from ptds_opt import InputError
from tests.support.files import read_with_warnings, saved

WEDNESDAY = datetime.date(2027, 3, 10)
FLEET = {"technicians": 1, "technician_speed": "20km/h", "drones": 1, "drone_speed": "60km/h"}
MIDDLE = [9.55, 47.14]  # halfway from the laboratory to A
RING = [[9.54, 47.12], [9.56, 47.12], [9.56, 47.16], [9.54, 47.16], [9.54, 47.12]]
BOX = {"type": "Polygon", "coordinates": [RING]}
POINT = {"type": "Point", "coordinates": MIDDLE}
FAR_BOX = {"type": "Polygon", "coordinates": [[[lon, lat + 0.1] for lon, lat in RING]]}


def kilometres(*path):
    return Geod(ellps="WGS84").line_length(*zip(*path, strict=True)) / 1000


STRAIGHT = pytest.approx(kilometres((9.52, 47.14), (9.58, 47.14)))
DETOUR = pytest.approx(kilometres((9.52, 47.14), RING[3], RING[2], (9.58, 47.14)))


def around(metres):
    """Two tangents and an arc. The circle is drawn as a polygon around it."""
    radius, half = metres / 1000, kilometres((9.52, 47.14), MIDDLE)
    least = 2 * math.sqrt(half**2 - radius**2) + 2 * radius * math.asin(radius / half)
    return pytest.approx(1.002 * least, rel=0.0021)


def feature(geometry=BOX, /, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def volume(outline=BOX, lower=0, upper=150, reference="AGL", unit="M"):
    return {
        "uomDimensions": unit,
        "lowerLimit": lower,
        "lowerVerticalReference": reference,
        "upperLimit": upper,
        "upperVerticalReference": reference,
        "horizontalProjection": outline,
    }


def ed269(*volumes, **stated):
    usual = {"identifier": "X1", "type": "COMMON", "restriction": "PROHIBITED", "zoneAuthority": []}
    return usual | {"applicability": [{"permanent": "YES"}], "geometry": volumes or [volume()]} | stated


def ed318(geometry=BOX, lower=0, upper=150, reference="AGL", unit="m", **stated):
    layer = {"lower": lower, "lowerReference": reference, "upper": upper, "upperReference": reference}
    usual = {"identifier": "X1", "type": "PROHIBITED", "variant": "COMMON"}
    return feature(geometry | {"layer": layer | {"uom": unit}}, **usual | stated)


@pytest.fixture
def fly(tmp_path):
    """The minutes from the laboratory to A, at a kilometre a minute, and the warnings."""

    def fly(*zones, document=None, visit="47.14,9.58", **given):
        document = document or {"type": "FeatureCollection", "features": zones}
        instance, said = read_with_warnings(
            saved(tmp_path, f"id,lat,lon\ncenter,47.14,9.52\nA,{visit}\n"),
            no_fly=saved(tmp_path, json.dumps(document), "zones.json"),
            **FLEET | {"max_wait": "none", "max_flight": "none", "date": WEDNESDAY} | given,
        )
        return instance.drone_times[0, 1], said

    return fly


@pytest.mark.parametrize(
    "document",
    [
        {"title": "Zones", "features": [ed269()]},
        {"formatVersion": "1.0.0", "UASZoneList": [ed269()]},
        [ed269()],
        ed269(),
        ed269(volume(FAR_BOX), volume()),
        ed269(geometry=volume()),
        ed318(),
        feature(None, **ed269()),
        {"features": [{"type": "FeatureCollection", "features": [ed318()]}]},
    ],
)
def test_the_layouts_of_official_files(fly, document):
    assert fly(document=document) == (DETOUR, "")


@pytest.mark.parametrize(
    ("zone", "minutes", "said"),
    [
        (ed269(restriction="NO_RESTRICTION"), STRAIGHT, "no restriction"),
        (ed318(type="NO_RESTRICTION"), STRAIGHT, "no restriction"),
        (ed269(restriction="REQ_AUTHORISATION"), DETOUR, "with an authorisation"),
        (ed269(restriction="CONDITIONAL"), DETOUR, "on conditions"),
        (ed318(type="REQ_AUTHORIZATION"), DETOUR, "with an authorisation"),
        (ed318(type="USPACE"), DETOUR, "with an authorisation"),
        (ed318(type="NO_RESTRICTION", restriction="CONDITIONAL"), DETOUR, "on conditions"),
        (ed318(type="DANGER"), DETOUR, "the kind 'DANGER' is not known"),
        (feature(restriction="no restriction at night"), DETOUR, "'no restriction at night' is not known"),
    ],
)
def test_kinds(fly, zone, minutes, said):
    flown, warned = fly(zone)
    assert flown == minutes and said in warned


def test_an_unrestricted_zone_opens_no_hole_in_another(fly):
    assert fly(ed318(type="NO_RESTRICTION"), feature(type="airport"))[0] == DETOUR


@pytest.mark.parametrize(
    ("zone", "metres"),
    [
        (feature(POINT, radius=1500), 1500),
        (feature(POINT, radius="1.5 km"), 1500),
        (feature(POINT, radius="1,5km"), 1500),
        (feature(POINT, radius=1.5, radius_units="km"), 1500),
        (feature(POINT, Radius=1.5, unit="Kilometres"), 1500),
        (feature(POINT, radius_km=1.5), 1500),
        (feature(POINT, radiusNM=1), 1852),
        (feature(POINT, RADIUSKM=1.5), 1500),
        (feature(POINT, radius=1.5, radiusunit="km"), 1500),
        (feature(POINT | {"radius": 1.5}, radius_units="km"), 1500),
        (feature(POINT | {"radius": 1000}, units="yd"), 914.4),
        (feature(POINT, **{"Radius (ft)": "5000"}), 1524),
        (feature(POINT, radius="1 nautical mile"), 1852),
        (feature(POINT, radius={"value": 1, "unit": "mi"}), 1609.344),
        (feature(POINT, diameter="3 km"), 1500),
        (feature(POINT, radius_m=1000, outer_radius_km=1.5), 1500),
        (feature({"type": "MultiPoint", "coordinates": [MIDDLE]}, radius=1500), 1500),
        (ed269(volume({"type": "Circle", "center": MIDDLE, "radius": 1500})), 1500),
        (ed269(volume({"type": "Circle", "center": MIDDLE, "radius": 5000}, upper=500, unit="FT")), 1524),
        (ed318(POINT | {"extent": {"subType": "Circle", "radius": 1500}}, upper=500, unit="ft"), 1500),
    ],
)
def test_radii(fly, zone, metres):
    assert fly(zone) == (around(metres), "")


@pytest.mark.parametrize(
    "stated",
    [
        {"radius": "1,500"},
        {"radius": "1 500"},
        {"radius": "2 leagues"},
        {"radius": "1-2 km"},
        {"radius": 2, "radius_unit": "furlong"},
        {"radius": 2, "units": "furlong"},
        {"radius_km": "2 NM"},
        {"radius": -5},
        {"radius": True},
    ],
)
def test_a_doubtful_radius_is_refused(fly, stated):
    with pytest.raises(InputError, match=r"feature 1: .*radius"):
        fly(feature(POINT, **stated))


@pytest.mark.parametrize(
    ("zone", "said"),
    [
        (feature(POINT, radius=1.5), "'radius: 1.5' is read as metres"),
        (feature(POINT, radius_furlongs=500), "'radius_furlongs: 500' is read as metres"),
        (feature(POINT, radius=500, upper=400, uom="ft"), "'radius: 500' is read as metres"),
        (feature(POINT | {"radius": 500}, upper=400, uom="ft"), "'radius: 500' is read as metres"),
        (feature(POINT, radius=25, Einheit="km"), "'radius: 25' is read as metres"),
        (feature(buffer=100), "'buffer' is not added"),
    ],
)
def test_a_size_that_may_be_meant_otherwise_is_named(fly, zone, said):
    assert said in fly(zone)[1]


@pytest.mark.parametrize(
    ("zone", "height", "minutes", "said"),
    [
        (ed269(volume(lower=121, upper=999)), None, STRAIGHT, "above the flying height of 120 m"),
        (ed269(volume(lower=121, upper=999)), 130, DETOUR, ""),
        (ed318(lower=120, upper=999), None, DETOUR, "at the flying height"),
        (ed318(lower=120, upper=999), 100, STRAIGHT, "above the flying height of 100 m"),
        (ed318(lower=390, upper=999, unit="ft"), None, DETOUR, ""),  # 118.9 m
        (ed318(lower=400, upper=999, unit="ft"), None, STRAIGHT, "above the flying height"),  # 121.9 m
        (ed318(lower=900, upper=999, reference="AMSL"), None, DETOUR, "the terrain is not known"),
        (ed318(lower=0, upper=50, reference="AMSL"), None, DETOUR, ""),
        (ed318(lower=500, upper=50), None, DETOUR, ""),
        (ed318(upper=0), None, DETOUR, ""),
        (ed318(upper=120), None, DETOUR, ""),
        (ed269(volume(lower=None, upper=None)), None, DETOUR, ""),
        (ed269(volume(lower=200, upper=300), volume()), None, DETOUR, "above the flying height"),
        (feature(geometry=volume(lower=121, upper=999)), None, STRAIGHT, "above the flying height"),
        (feature(geometry=json.dumps(volume(lower=121, upper=999))), None, STRAIGHT, "above the flying"),
        (feature(layer=ed318(lower=121, upper=999)["geometry"]["layer"]), None, STRAIGHT, "above the flying"),
        (feature(**{k.lower(): v for k, v in volume(None, 121, 999).items()}), None, STRAIGHT, "above the"),
        (feature(layer="Airports", uppercut=5, floors=3), None, DETOUR, ""),
        (feature(floor="500 ft AGL", ceiling="UNL"), None, STRAIGHT, "above the flying height"),
        (feature(floor="SFC", ceiling="FL95"), None, DETOUR, ""),
        (feature(floor="FL45"), None, DETOUR, "the terrain is not known"),
        (feature(floor="200 AGL"), None, DETOUR, "with a unit"),  # it may be feet
        (feature(lower_m=200), None, DETOUR, "above the ground"),
        (feature(floor="200 m AGL by day"), None, DETOUR, "cannot read the height 'floor: 200 m AGL by day'"),
        (feature(max_height="50 m AGL"), None, DETOUR, "cannot read the height 'max_height: 50 m AGL'"),
    ],
)
def test_heights(fly, zone, height, minutes, said):
    flown, warned = fly(zone, flying_height=height)
    assert flown == minutes and said in warned and bool(said) == bool(warned)


def test_each_layer_of_a_zone_has_its_own_heights(fly):
    layers = [ed318(lower=200, upper=300)["geometry"], ed318(FAR_BOX)["geometry"]]
    assert fly(feature({"type": "GeometryCollection", "geometries": layers}))[0] == STRAIGHT


def test_a_low_zone_is_flown_over_but_not_landed_in(fly):
    minutes, said = fly(ed318(upper=50))
    assert minutes == STRAIGHT and "no drone lands there" in said
    minutes, said = fly(ed318(upper=50), visit="47.14,9.55")
    assert minutes == math.inf and "left to the technicians: A" in said
    assert fly(ed318(upper=50), flying_height=40) == (DETOUR, "")


def daily(*days, start="08:00:00Z", end="10:00:00Z"):
    return {"schedule": [{"day": days, "startTime": start, "endTime": end}]}


@pytest.mark.parametrize(
    ("period", "applies"),
    [
        ({"startDateTime": "2019-01-01T00:00:00Z", "endDateTime": "2020-01-01T00:00:00Z"}, False),
        ({"startDateTime": "2027-03-11T00:00:00Z"}, False),
        ({"startDateTime": "2027-03-10T15:00:00+01:00", "endDateTime": "2027-03-10T15:30:00+01:00"}, True),
        ({"startDateTime": "2020-01-01T00:00:00.000Z", "endDateTime": "9999-12-31T23:59:59Z"}, True),
        ({"endDateTime": "2027-03-10"}, True),
        ({"endDateTime": "2027-03-09"}, False),
        (daily("SAT", "SUN"), False),
        (daily("MON", "WED"), True),
        (daily("ANY", start="00:00:00.00Z", end="24:00Z"), True),
        (daily("TUE", start="22:00Z", end="09:00Z"), True),  # through the night
        (daily("ANY") | {"endDateTime": "2027-03-10T07:00:00Z"}, False),  # it ends before the day's hours
        ({"schedule": [{"day": ["WED"], "startEvent": "SR", "endEvent": "SS"}]}, True),
        ({"schedule": [{"day": ["TUE"], "startEvent": "SR", "endEvent": "SS"}]}, False),
        ({"schedule": [{"day": ["TUE"], "startEvent": "SS", "endEvent": "SR"}]}, True),
    ],
)
def test_dates(fly, period, applies):
    for zone in (ed318(limitedApplicability=[period]), ed269(applicability=[{"permanent": "NO"} | period])):
        minutes, said = fly(zone)
        assert minutes == (DETOUR if applies else STRAIGHT)
        assert said == "" if applies else "does not apply on 2027-03-10" in said


def test_one_period_of_several_is_enough(fly):
    assert fly(ed318(limitedApplicability=[daily("SUN"), daily("WED")])) == (DETOUR, "")


def test_the_day_runs_from_its_start(fly):
    until_midnight = ed318(limitedApplicability=[{"endDateTime": "2027-03-09T23:59:59Z"}])
    assert fly(until_midnight, start_time="07:00")[0] == STRAIGHT
    at_dawn = ed318(limitedApplicability=[{"startDateTime": "2027-03-11T04:00:00Z"}])
    assert fly(at_dawn, start_time="22:00")[0] == DETOUR


def test_the_day_is_today_unless_given(fly):
    now = datetime.datetime.now(datetime.UTC)
    days = {
        key: (now + datetime.timedelta(days)).isoformat()
        for key, days in (("valid_from", -2), ("valid_to", 2))
    }
    assert fly(feature(**days), date=None) == (DETOUR, "")
    assert fly(feature(valid_to=days["valid_from"]), date=None)[0] == STRAIGHT
    assert fly(feature(effective_to=days["valid_from"]), date=None)[0] == STRAIGHT


@pytest.mark.parametrize(
    "zone",
    [
        ed318(limitedApplicability=[{"endDateTime": "01/02/2020"}]),
        ed318(limitedApplicability=[{"endDateTime": "2020-01-01", "repeats": "yearly"}]),
        ed318(limitedApplicability=[{"startDateTime": "2030-01-01", "endDateTime": "2020-01-01"}]),
        ed318(limitedApplicability=[daily("HOL")]),
        ed318(limitedApplicability="by NOTAM"),
        ed269(applicability=[{"permanent": "YES", "endDateTime": "2020-01-01T00:00:00Z"}]),
        feature(expires="2020-01-01"),
        feature(active=False),
    ],
)
def test_a_zone_whose_times_are_not_understood_applies(fly, zone):
    minutes, said = fly(zone)
    assert minutes == DETOUR and "cannot read the times" in said


def test_a_file_past_its_validity_is_used_with_a_warning(fly):
    minutes, said = fly(document={"metadata": {"validTo": "2027-01-31T23:59:59Z"}, "features": [ed318()]})
    assert minutes == DETOUR and "valid only until 2027-01-31" in said


def test_a_name_in_several_languages_is_given_in_one(fly):
    names = [{"text": "Spital", "lang": "de-CH"}, {"text": "Hospital", "lang": "en-GB"}]
    assert fly(ed318(name=names, type="NO_RESTRICTION"))[1].endswith("feature 1 ('Hospital')")
    assert fly(ed318(name=names[:1], type="NO_RESTRICTION"))[1].endswith("feature 1 ('Spital')")


@pytest.mark.parametrize(
    "name",
    [
        '[{"text": "Spital", "lang": "de"}, {"text": "Hospital", "lang": "en"}]',
        ["Hospital", "Spital"],
        [["Hospital"]],
        [{"text": ["Hospital"]}],
        [{"lang": "en"}, {"lang": "de", "text": "Hospital"}],
        [{"lang": "en", "value": "Hospital"}],
        {"de": "Spital", "en": "Hospital"},
    ],
)
def test_a_name_is_never_shown_as_a_list(fly, name):
    assert fly(ed318(name=name, type="NO_RESTRICTION"))[1].endswith("feature 1 ('Hospital')")


def test_a_zone_that_has_ended_forces_no_detour_and_is_named(fly):
    ended = ed318(name=[{"text": "Fair"}], limitedApplicability=[{"endDateTime": "2020-06-01T00:00:00Z"}])
    minutes, said = fly(ended)
    assert minutes == STRAIGHT and said.endswith("does not apply on 2027-03-10: feature 1 ('Fair')")


@pytest.mark.parametrize(
    "geometry",
    [
        {},
        {"type": "Polygon"},
        {"type": "Polygon", "coordinates": [[[]]]},
        {"type": "Polygon", "coordinates": [], "layer": {"lower": 0}},
        {"type": "Point", "coordinates": [None, None]},
        {"type": "MultiPoint", "coordinates": []},
        {"type": "LineString", "coordinates": None},
        {"type": "GeometryCollection", "geometries": None},
    ],
)
def test_an_empty_geometry_is_named_and_the_rest_is_read(fly, geometry):
    minutes, said = fly(feature(geometry, name="Void"), feature())
    assert minutes == DETOUR and said.endswith("it is empty: feature 1 ('Void')")


def test_a_shape_of_another_format_is_not_taken_for_an_empty_one(fly):
    with pytest.raises(InputError, match=r"feature 1: .* is no GeoJSON geometry"):
        fly(feature({"rings": [RING]}), feature())


def test_distant_zones_are_not_remarked_on(fly):
    distant = {"type": "Polygon", "coordinates": [[[lon + 2, lat] for lon, lat in RING]]}
    assert fly(ed318(), ed318(distant, type="NO_RESTRICTION")) == (DETOUR, "")


@pytest.mark.parametrize("rings", [[], [[]], [RING[:2]]])
def test_a_polygon_without_an_area_is_named_and_the_rest_is_read(fly, rings):
    minutes, said = fly(feature({"type": "Polygon", "coordinates": rings}, name="Void"), feature())
    assert minutes == DETOUR and "left out" in said and "'Void'" in said


@pytest.mark.parametrize("lines", [[RING], [RING[:3], RING[2:]]])
def test_closed_lines_in_a_collection_are_a_zone(fly, lines):
    parts = [FAR_BOX, {"type": "MultiLineString", "coordinates": lines}]
    assert fly(feature({"type": "GeometryCollection", "geometries": parts})) == (DETOUR, "")


@pytest.mark.parametrize("part", [POINT, {"type": "LineString", "coordinates": RING[:3]}])
def test_a_part_of_a_collection_without_an_area_is_named(fly, part):
    minutes, said = fly(feature({"type": "GeometryCollection", "geometries": [FAR_BOX, part]}, name="Mixed"))
    assert minutes == STRAIGHT and "has no area: feature 1 ('Mixed')" in said


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(
    ("geometry", "key", "value"),
    [
        (POINT, "radius", "1.5 km"),
        (BOX, "floor", "500 ft AGL"),
        (BOX, "ceiling", "50 m AGL"),
        (BOX, "restriction", "NO_RESTRICTION"),
        (BOX, "valid_until", "2020-01-01"),
    ],
)
def test_an_unknown_word_never_frees_the_way_in_silence(fly, geometry, key, value, seed):
    chance = random.Random(seed)
    words = value.split()
    words.insert(chance.randint(0, len(words)), word := "".join(chance.choices(string.ascii_lowercase, k=7)))
    if key == "radius":
        with pytest.raises(InputError, match=word):
            fly(feature(geometry, radius=" ".join(words)))
    else:
        minutes, said = fly(feature(geometry, **{key: " ".join(words)}))
        assert minutes == DETOUR and word in said
