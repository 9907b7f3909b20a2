"""One pass over an extract, for its houses, its names and what a picture of it shows."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import osmium
import shapely

from ptds_opt.geo.addresses.localities import DISTRICTS, SETTLEMENTS, Boundary, House, Settlement
from ptds_opt.geo.addresses.tags import NUMBER_KEYS, houses_in, other_names
from ptds_opt.geo.maps.scenery import LINE_KINDS
from ptds_opt.model.places import LatLon

_KEYS = (*NUMBER_KEYS, "highway", "waterway", "natural", "landuse", "place", "boundary", "route")
_NAME_KEYS = ("name", "name:en", "short_name", "alt_name", "official_name", "ISO3166-1")
_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the first that is set counts
_KIND_OF = {tag: kind for kind, tags in LINE_KINDS.items() for tag in tags.split()}
_WATER = (("natural", "water"), ("waterway", "riverbank"), ("landuse", "reservoir"))


class Survey:
    def __init__(self, path: Path) -> None:
        self.houses: list[House] = []
        self.streets: dict[tuple[object, ...], House] = {}  # a point for each km or so
        self.settlements: list[Settlement] = []
        self.shapes: list[tuple[str, bytes]] = []  # each with its kind, as well-known binary
        self.ferries = 0  # that may carry cars
        self._boundaries: dict[int, Boundary] = {}
        self._factory = osmium.geom.WKBFactory()
        self._street_of = dict(self._read_relations(path))
        objects = osmium.FileProcessor(path).with_locations().with_areas(osmium.filter.KeyFilter(*_KEYS))
        handlers = {"n": self._node, "w": self._way, "a": self._area}
        for found in objects.with_filter(osmium.filter.KeyFilter(*_KEYS)):
            if handler := handlers.get(found.type_str()):
                handler(found)

    @property
    def boundaries(self) -> list[Boundary]:
        return list(self._boundaries.values())

    def _read_relations(self, path: Path) -> Iterator[tuple[tuple[str, int], str]]:
        """In France, a house often gets its street from a relation."""
        relation: Any
        for relation in osmium.FileProcessor(path, osmium.osm.RELATION):
            tags = relation.tags
            if tags.get("type") in ("associatedStreet", "street") and "name" in tags:
                yield from (((member.type, member.ref), tags["name"]) for member in relation.members)
            level, names = tags.get("admin_level", ""), _names(tags)
            if tags.get("boundary") == "administrative" and level.isdecimal() and names:
                code = tags.get("ISO3166-2", "").partition("-")[2]  # the IL of US-IL
                self._boundaries[relation.id] = Boundary(names + [code] * code.isalpha(), int(level), None)

    def _node(self, node: Any) -> None:
        tags = node.tags
        if not node.location.valid():
            return
        if _has_number(tags):
            self._add_house(tags, ("n", node.id), node.lat, node.lon)
        if (kind := tags.get("place")) in (*SETTLEMENTS, *DISTRICTS) and (names := _names(tags)):
            self.settlements.append(Settlement(names, kind, LatLon(node.lat, node.lon)))

    def _way(self, way: Any) -> None:
        tags = way.tags
        if tags.get("route") in ("ferry", "shuttle_train"):
            self.ferries += next((tags[key] for key in _ACCESS_KEYS if key in tags), "") != "no"
        if "highway" in tags and "name" in tags and len(way.nodes):
            self._add_street(tags, way.nodes[len(way.nodes) // 2].location)
        kind = _KIND_OF.get(tags.get("highway") or tags.get("waterway") or tags.get("natural"))
        has_number = _has_number(tags)
        if kind is None and not has_number:
            return
        if (line := self._line(way)) is None:
            return
        if kind and (kind != "river" or "tunnel" not in tags):
            self.shapes.append((kind, line))
        if has_number:
            middle = shapely.from_wkb(line).centroid
            self._add_house(tags, ("w", way.id), middle.y, middle.x)

    def _add_street(self, tags: Any, middle: Any) -> None:
        if middle.valid():
            name, others = tags["name"].strip(), other_names(dict(tags))
            point = House(name, "", lat=middle.lat, lon=middle.lon, other_names=others)
            self.streets.setdefault((name, others, round(middle.lat, 2), round(middle.lon, 2)), point)

    def _line(self, way: Any) -> bytes | None:
        """An extract may lack some of a way's nodes."""
        with suppress(osmium.InvalidLocationError, RuntimeError):
            return bytes.fromhex(self._factory.create_linestring(way))
        points = [(node.lon, node.lat) for node in way.nodes if node.location.valid()]
        return shapely.LineString(points).wkb if len(set(points)) > 1 else None

    def _area(self, area: Any) -> None:
        tags, number = area.tags, None if area.from_way() else area.orig_id()
        is_water = any(tags.get(key) == value for key, value in _WATER)
        if not (is_water or number in self._boundaries or (number and _has_number(tags))):
            return
        try:
            outline = bytes.fromhex(self._factory.create_multipolygon(area))
        except RuntimeError:  # its rings do not close
            return
        if is_water:
            self.shapes.append(("water", outline))
        elif number in self._boundaries:
            self._boundaries[number] = self._boundaries[number]._replace(area=shapely.from_wkb(outline))
        elif number:
            middle = shapely.from_wkb(outline).centroid
            self._add_house(tags, ("r", number), middle.y, middle.x)

    def _add_house(self, tags: Any, identity: tuple[str, int], lat: float, lon: float) -> None:
        self.houses += houses_in(dict(tags), self._street_of.get(identity), round(lat, 7), round(lon, 7))


def _has_number(tags: Any) -> bool:
    return any(key in tags for key in NUMBER_KEYS)


def _names(tags: Any) -> list[str]:
    return [name for key in _NAME_KEYS for name in tags.get(key, "").split(";") if name]
