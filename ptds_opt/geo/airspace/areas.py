"""A zone's outline, from GeoJSON's geometries and the circles of ED-269 and ED-318."""

import json
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ptds_opt.errors import InputError
from ptds_opt.geo.airspace import lengths
from ptds_opt.geo.shapes import polygons
from ptds_opt.io.points import crs
from ptds_opt.io.points.features import Feature, Position
from ptds_opt.io.source import naming, quoted
from ptds_opt.model.values import MAX_MAGNITUDE

_CIRCLE_CORNERS = 32
_DRAWN_CIRCLE = 0.8  # of its area: a polygon that covers so much of a stated circle is that circle
_SHAPELESS_KEYS = ("type", "layer", "extent", "bbox", "crs")


def _is_empty(part: Any) -> bool:
    """Programs write an empty geometry with null, with empty lists at any depth, or without coordinates."""
    if isinstance(part, dict):
        return all(_is_empty(value) for key, value in part.items() if key not in _SHAPELESS_KEYS)
    return all(map(_is_empty, part)) if isinstance(part, list) else part is None


@dataclass(frozen=True)
class AreaReader:
    label: str
    system: Any  # the file's crs
    on_earth: bool
    doubt: Callable[[str], None]
    leave_out: Callable[[str], None]  # is told why a part has no area

    def areas(self, geometry: Any, stated: lengths.Stated) -> Iterator[Any]:
        """Valid polygons, with the longitude or x first. A point's radius may be among the `stated`."""
        match geometry:
            case _ if _is_empty(geometry):
                self.leave_out("it is empty")
            case {"type": "Polygon", "coordinates": [outer, *holes]}:
                yield from self._checked(self._polygon(outer, holes), stated)
            case {"type": "MultiPolygon", "coordinates": [*parts]}:
                for rings in parts:
                    yield from self.areas({"type": "Polygon", "coordinates": rings}, stated)
            case {"type": "LineString", "coordinates": [*line]}:
                yield from self._checked(self._enclosed([line]), stated)
            case {"type": "MultiLineString", "coordinates": [*lines]}:
                yield from self._checked(self._enclosed(lines), stated)
            case {"type": "MultiPoint", "coordinates": [*middles]}:
                for middle in middles:
                    yield from self.areas(geometry | {"type": "Point", "coordinates": middle}, stated)
            case {"type": "Point" | "Circle", "coordinates": middle} | {"type": "Circle", "center": middle}:
                yield from self._circles(self._positions([middle])[0], geometry, stated)
            case _:
                raise InputError(f"{self.label}: {quoted(json.dumps(geometry))} is no GeoJSON geometry")

    def _polygon(self, outer: Any, holes: list[Any]) -> list[Any]:
        if len(corners := self._positions(outer)) < 3:
            self.leave_out("a polygon needs three corners or more")
            return []
        area = shapely.Polygon(corners, [hole for hole in map(self._positions, holes) if len(hole) >= 3])
        if not (parts := polygons([shapely.make_valid(area, method="structure")])):
            self.leave_out("the polygon has no area")
        return parts

    def _enclosed(self, lines: list[Any]) -> list[Any]:
        """What the lines enclose, alone or joined end to end."""
        drawn = [shapely.LineString(line) for line in map(self._positions, lines) if len(line) > 1]
        faces, *loose = shapely.polygonize_full(shapely.get_parts(shapely.union_all(drawn)))
        if faces.is_empty or not all(each.is_empty for each in loose):
            self.leave_out("a line that is not closed has no area")
        return polygons([faces])

    def _checked(self, parts: list[Any], stated: lengths.Stated) -> list[Any]:
        """Only a point is widened by a radius. A circle that a program has drawn still states its own."""
        if parts and (keys := lengths.radius_keys(stated)):
            whole = shapely.union_all(parts)
            try:
                radius = lengths.radius(stated, self.on_earth, lambda _: None)
            except InputError:
                radius = None
            drawn = radius and self._circle(whole.centroid.coords[0], radius).area
            if not (drawn and _DRAWN_CIRCLE < whole.area / drawn < 1 / _DRAWN_CIRCLE):
                self.doubt(f"{quoted(keys[0])} is not added to an outline; draw the whole zone")
        return parts

    def _circles(self, middle: Position, geometry: Any, stated: lengths.Stated) -> Iterator[Any]:
        if isinstance(extent := geometry.get("extent"), dict) and lengths.radius_keys(extent):
            stated = extent  # ED-318, where a radius is in metres whatever the unit of the heights
        elif lengths.radius_keys(geometry):
            stated = lengths.units_in(stated) | geometry  # ED-269
        with naming(self.label):
            radius = lengths.radius(stated, self.on_earth, self.doubt)
        if radius is None:
            self.leave_out("a point without a radius has no area")
        else:
            yield self._circle(middle, radius)

    def _circle(self, middle: Position, radius: float) -> Any:
        """A polygon around the whole circle."""
        reach = radius / math.cos(math.pi / _CIRCLE_CORNERS)
        bearings = np.linspace(0, 360, _CIRCLE_CORNERS, endpoint=False)
        if not self.on_earth:
            angles = np.radians(bearings)
            return shapely.Polygon(middle + reach * np.column_stack([np.sin(angles), np.cos(angles)]))
        from pyproj import Geod

        same = np.ones(_CIRCLE_CORNERS)
        lon, lat, _ = Geod(ellps="WGS84").fwd(middle[0] * same, middle[1] * same, bearings, reach * same)
        return shapely.Polygon(np.column_stack([(lon - middle[0] + 180) % 360 - 180 + middle[0], lat]))

    def _positions(self, positions: Any) -> list[Position]:
        try:
            points = [(float(str(first)), float(str(second))) for first, second, *_ in positions]
        except (TypeError, ValueError):
            shown = quoted(json.dumps(positions))
            raise InputError(f"{self.label}: expected [longitude, latitude] pairs, not {shown}") from None
        feature = Feature(self.label, {}, points=points)
        if self.system is not None:
            crs.to_wgs84([feature], self.system)
        most = (180, 90) if self.on_earth else (MAX_MAGNITUDE, MAX_MAGNITUDE)
        for first, second in feature.points:
            if not (abs(first) <= most[0] and abs(second) <= most[1]):
                raise InputError(
                    f"{self.label}: {first:.10g}, {second:.10g} is no longitude and latitude; "
                    "export the zones in WGS 84 (EPSG:4326), with the longitude first"
                )
        return feature.points
