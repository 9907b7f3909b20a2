"""Maps as Overpass and JOSM write them."""

import bz2

import osmium
import pytest

from ptds_opt import InputError
from ptds_opt.geo.maps.street_map import StreetMap
from ptds_opt.geo.maps.tidy import tidy
from tests.support.files import saved
from tests.support.street_map import at, km_between, needs_engine

pytestmark = pytest.mark.usefixtures("towns")  # for its cache

ROAD = '<tag k="highway" v="residential"/>'
ADDRESS = '<tag k="addr:street" v="Hofweg"/><tag k="addr:housenumber" v="1"/>'
CORNERS = {1: (0, 0), 2: (1, 0), 3: (1, 1), 4: (0, 1), 5: (-0.2, 0), 6: (1.2, 0)}


def lat_lon(x, y):
    return 'lat="{}" lon="{}"'.format(*at(x, y))


def node(number, position, tags="", more=""):
    return f'<node id="{number}" {lat_lon(*position)} {more}>{tags}</node>'


def way(number, nodes, tags=ROAD, more="", geometry=False):
    parts = "".join(f'<nd ref="{each}" {lat_lon(*CORNERS[each]) if geometry else ""}/>' for each in nodes)
    return f'<way id="{number}" {more}>{parts}{tags}</way>'


def xml(*objects):
    return '<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(objects) + "\n</osm>"


NODES = [node(number, position) for number, position in CORNERS.items()]
HOUSE = node(9, (0.5, 1.02), ADDRESS)
AROUND = [way(1, [5, 1]), way(2, [1, 4, 3, 2]), way(3, [2, 6])]  # 3 km from corner 1 to 2; direct is 1 km
MAPS = {
    "ways first": (xml(*AROUND[::-1], HOUSE, *NODES[::-1]), 3),
    "nodes again, without tags": (xml(HOUSE, *AROUND, *NODES, node(9, (0.5, 1.02)), AROUND[1]), 3),
    "out geom and out center": (
        xml(
            "<note>From Overpass</note><remark>runtime remark: all is well</remark>",
            way(1, [5, 1, 4, 3, 2, 6], geometry=True),
            way(2, [71, 72, 73, 71], f"<center {lat_lon(0.5, 1.02)}/>{ADDRESS}"),
            f'<relation id="1"><member type="way" ref="8" role=""><nd {lat_lon(0, 0)}/></member></relation>',
        ),
        3,
    ),
    "added": (
        xml(node(-1, (0.5, 0)), node(-2, (0.5, 1.02), ADDRESS), *NODES, way(-1, [1, -1, 2]), *AROUND),
        1,
    ),
    "deleted": (
        xml(
            *NODES,
            HOUSE,
            node(10, (0.5, 0.2), ADDRESS, "action='delete'"),
            *AROUND,
            way(4, [1, 2], more='action="delete"'),
        ),
        3,
    ),
    "history": (
        xml(
            *NODES,
            HOUSE,
            *AROUND,
            way(4, [1, 2], more='version="1"'),
            way(4, [], "", 'version="2" visible="false"'),
        ),
        3,
    ),
}


def as_pbf(folder, text):
    with osmium.SimpleWriter(str(folder / "map.osm.pbf")) as writer:
        for each in osmium.FileProcessor(str(saved(folder, text, "plain.osm"))):
            writer.add(each)
    return folder / "map.osm.pbf"


@needs_engine
@pytest.mark.parametrize(
    ("name", "form"),
    [*((name, "xml") for name in MAPS), ("deleted", "bz2"), ("ways first", "pbf"), ("added", "pbf")],
)
def test_the_roads_and_houses_are_those_that_were_meant(tmp_path, name, form):
    text, km = MAPS[name]
    data = bz2.compress(text.encode()) if form == "bz2" else text
    streets = StreetMap.open(as_pbf(tmp_path, text) if form == "pbf" else saved(tmp_path, data, "export"))
    assert streets.leg(at(-0.1, 0), at(1.1, 0)).road_km == pytest.approx(km + 0.2, rel=0.01)
    with streets.address_book() as book:
        assert km_between(book.look_up("Hofweg 1").place, at(0.5, 1.02)) < 0.001


def test_a_tidy_pbf_is_not_written_again(tmp_path):
    tidy(as_pbf(tmp_path, xml(*NODES, *AROUND)), tmp_path / "tidied.osm.pbf")
    assert not (tmp_path / "tidied.osm.pbf").exists()


@needs_engine
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            xml(*NODES, *AROUND, "<remark> runtime error: Query timed out </remark>"),
            r"incomplete \(line 12: Overpass says: runtime error: Query timed out",
        ),
        (xml(*AROUND), "the map has no roads, or lacks their nodes"),
        (xml('<node id="1" lat="47"/>'), "line 3: 'lon' is missing"),
        (xml('<node id="1" lat="147" lon="9"/>'), "line 3: lat 147 and lon 9 are no place on Earth"),
        (xml(*NODES).replace("\n", '<!DOCTYPE osm [<!ENTITY a "b">]>', 1), "it declares XML entities"),
        (bz2.compress(xml(*NODES * 999).encode()) + bz2.compress(b"more")[:20], "damaged or incomplete"),
    ],
    ids=["timed out", "no nodes", "no lon", "no place", "entity", "cut off"],
)
def test_what_cannot_be_mended_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=f"export: .*{message}"):
        StreetMap.open(saved(tmp_path, text, "export"))
