"""Gives an instance's drones the flight times that no-fly zones and wind leave them."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ptds_opt.errors import InputError
from ptds_opt.geo.airspace.flight import Flight
from ptds_opt.geo.airspace.in_force import USUAL_HEIGHT, InForce, in_force
from ptds_opt.geo.airspace.periods import Span
from ptds_opt.geo.airspace.visibility import VisibilityGraph
from ptds_opt.geo.airspace.zones import read_zones
from ptds_opt.geo.shapes import outlines
from ptds_opt.io.overrides import Overrides
from ptds_opt.io.source import Source, naming, warn
from ptds_opt.model.fleets import Floats
from ptds_opt.model.geography import Geography, Leg
from ptds_opt.model.instance import Instance
from ptds_opt.model.places import LatLon, Place, Point
from ptds_opt.model.time_of_day import parse_time_of_day
from ptds_opt.model.units import METRES, Wind, parse_speed
from ptds_opt.text import listed

CLEARANCE = "The flights are planned, not cleared: check the airspace and the weather before flying."

_MOST_NAMED = 20
_NEAR = 0.5  # degrees around the places


@dataclass(frozen=True)
class Airspace:
    graph: VisibilityGraph
    node_of: dict[Place, int]

    def leg(self, origin: Place, destination: Place) -> Leg:
        if not self.node_of.keys() >= {origin, destination}:
            return Leg([origin, destination])
        corners = self.graph.corners_between(self.node_of[origin], self.node_of[destination]).tolist()
        if isinstance(origin, LatLon):
            return Leg([origin, *(LatLon(lat, lon - 360 * (lon > 180)) for lon, lat in corners), destination])
        return Leg([origin, *(Point(x, y) for x, y in corners), destination])


def with_flight_times(instance: Instance, given: Overrides) -> Instance:
    """The instance with `given.no_fly` and `given.wind` in its drones' matrix."""
    flag, drones = "--no-fly" if given.no_fly else "--wind", instance.drones
    if drones.speed is None and not drones.count:
        warn(flag, "it is not used, because there are no drones")
        return instance
    if drones.speed is None or instance.places is None:
        raise InputError(f"{flag} needs coordinates and --drone-speed, not a matrix of flight times")
    on_earth = isinstance(instance.center, LatLon)
    points = np.array(instance.places)[:, :: -1 if on_earth else 1].copy()
    source = Source.open(given.no_fly, given.encoding) if given.no_fly else None
    if on_earth and np.ptp(points[:, 0]) > 180:  # the places lie on both sides of the antimeridian
        points[:, 0] %= 360
    zones = _zones_in_force(source, instance, given, points) if source else InForce([], [], [])

    per_minute, unit = parse_speed(drones.speed, "speed")
    wind = _share_of_air_speed(given.wind, given.drone_speed or drones.speed)
    flight = Flight(on_earth, per_minute * METRES[unit] if unit and on_earth else per_minute)
    if given.wind and wind < 1:
        flight = replace(flight, wind=wind, wind_from=given.wind.blows_from)
    with naming(source.name if source else flag):
        graph = VisibilityGraph(points, zones.avoided, flight)
    inside = graph.inside.copy()
    inside[shapely.STRtree(zones.low).query(shapely.points(points), "intersects")[0]] = True
    grounded = inside | (wind >= 1)
    times = np.where(grounded[:, None] | grounded, np.inf, graph.times)
    np.fill_diagonal(times, 0.0)
    barred = np.isinf(times[0])
    warnings = _warnings(instance, inside, barred, wind) if drones.count else []
    for cause, message in warnings:
        warn(source.name if source and cause == "zones" else "--wind", message)
    geography = instance.geography or Geography()
    return replace(
        instance,
        customers=[
            replace(customer, technician_only=True) if is_barred and not barred[1:].all() else customer
            for customer, is_barred in zip(instance.customers, barred[1:], strict=True)
        ],
        drones=replace(drones, speed=None, travel_times=times),
        geography=replace(
            geography,
            airspace=Airspace(graph, {place: node for node, place in enumerate(instance.places)}),
            zones=outlines(_around(graph.areas, points), lat_first=on_earth),
            notes=[*geography.notes, *([f"The wind is {given.wind.text}."] if given.wind else []), CLEARANCE],
            warnings=[*geography.warnings, *(f"{text[0].upper()}{text[1:]}." for _, text in warnings)],
        ),
    )


def _zones_in_force(source: Source, instance: Instance, given: Overrides, points: Floats) -> InForce:
    on_earth, date = isinstance(instance.center, LatLon), given.date or datetime.date.today()
    zones = read_zones(source, on_earth, date)
    if on_earth and points[:, 0].max() > 180:
        zones = [replace(zone, areas=[*zone.areas, *map(_one_turn_east, zone.areas)]) for zone in zones]
    if on_earth and zones:
        _doubt_distant_zones(source, [area for zone in zones for area in zone.areas], points)
    start = given.start_time if instance.start_time is None else parse_time_of_day(instance.start_time)
    span = Span.of(date, start, instance.center.lon if isinstance(instance.center, LatLon) else 0.0)
    height = USUAL_HEIGHT if given.flying_height is None else given.flying_height
    found = in_force(zones, span, date, height, near=_frame(points))
    for remark in found.remarks:
        source.warn(remark)
    return found


def _one_turn_east(area: Any) -> Any:
    return shapely.transform(area, lambda corners: np.add(corners, (360, 0)))


def _share_of_air_speed(wind: Wind | None, air_speed: float | str) -> float:
    if wind is None or not wind.speed.per_minute:
        return 0.0
    air = parse_speed(air_speed, "speed")
    if (air.length_unit is None) != (wind.speed.length_unit is None):
        raise InputError('--wind: give a unit to both the wind and --drone-speed, as in "20km/h from 270"')
    share = wind.speed.per_minute / air.per_minute
    return round(share * METRES[wind.speed.length_unit or "m"] / METRES[air.length_unit or "m"], 12)


def _warnings(instance: Instance, inside: Any, barred: Any, wind: float) -> list[tuple[str, str]]:
    """Each with its cause."""
    if wind >= 1:
        return [("wind", "the wind is as fast as the drones or faster, so they are grounded")]
    if inside[0]:
        return [("zones", "the laboratory lies in a no-fly zone, so the drones are grounded")]
    found = []
    for nodes, state in ((inside, "inside a no-fly zone"), (barred & ~inside, "cut off by no-fly zones")):
        if names := [instance.customers[node - 1].id for node in np.flatnonzero(nodes).tolist()]:
            found.append(("zones", f"{state}, and so left to the technicians: {listed(names, _MOST_NAMED)}"))
    return found


def _doubt_distant_zones(source: Source, zones: Sequence[Any], points: Floats) -> None:
    def meets(places: Floats) -> bool:
        return bool(shapely.intersects(shapely.multipoints(places).envelope.buffer(_NEAR), zones).any())

    if not meets(points):
        hint = "; their latitude and longitude look swapped" if meets(points[:, ::-1]) else ""
        source.warn(f"no zone lies near the visits{hint}")


def _around(areas: Any, points: Floats) -> Any:
    """What a map of these places can show of the zones."""
    return shapely.intersection(areas, _frame(points)) if np.ptp(points, axis=0).any() else areas[:0]


def _frame(points: Floats) -> Any:
    margin = 3 * np.ptp(points, axis=0).max()
    return shapely.box(*(points.min(axis=0) - margin), *(points.max(axis=0) + margin))
