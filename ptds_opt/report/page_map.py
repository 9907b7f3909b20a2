"""The page's maps, laid out in pixels for the template to draw as SVG."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ptds_opt.model.customer import Customer
from ptds_opt.model.fleets import Floats
from ptds_opt.model.places import LatLon
from ptds_opt.report.backdrop import Backdrop
from ptds_opt.report.day import Day
from ptds_opt.report.duty import Duty
from ptds_opt.report.geometry import (
    MOST_NAMED,
    NAME_WIDTH,
    Sites,
    extent,
    is_crowded,
    label_offsets,
    round_below,
    spread,
    tracks_of,
)
from ptds_opt.text import shortened

_PIN_RADIUS = 11
_NAME_SIZE = 11
_PADDING = (64, 36)
_TOWN_LETTER, _TOWN_HEIGHT = 6.5, 20  # pixels
_PIN_ROOM = (24, 12)  # that the names of towns leave free around a pin
_EDGE_ROOM = (4, 22)  # and along the edges, for the scale and the credit
_MOST_TOWNS = 14
_ZOOMS = (1, 2, 4, 8)
_LEAST_BEND = 0.3  # pixels; the roads have many smaller ones, which would only fill the page


class Pin(NamedTuple):
    x: float
    y: float
    customer: Customer
    number: str
    note: str
    name: str
    shift: tuple[float, float]  # off its place, to clear other pins
    name_offset: tuple[float, float]


class Home(NamedTuple):
    x: float
    y: float
    shift: tuple[float, float]


class Route(NamedTuple):
    points: str
    arrow: str  # the transform that puts an arrow on the first leg


class Layer(NamedTuple):
    duty: Duty | None  # None holds the customers that no one visits
    routes: list[Route]
    pins: list[Pin]
    home: Home | None = None


class Map(NamedTuple):
    width: int
    height: int
    center: tuple[float, float]
    layers: list[Layer]
    size: int
    crowding: int  # as many evenly spread customers would need as much zoom for their pins
    scale_pixels: float
    scale_length: float
    unit: str
    origin: tuple[float, float]  # the pixel of the flattened point 0, 0
    scale: float
    towns: list[tuple[str, float, float]]


def lay_out(
    day: Day,
    sites: Sites,
    points: Floats,
    beneath: Backdrop | None,
    only: Duty | None,
    width: int,
    most_height: int,
) -> Map:
    """The map of the whole day, or of one vehicle's work, fitted to the frame."""
    duties = [only] if only else day.duties
    customers = [stop.node for stop in only.stops] if only else range(1, day.instance.size + 1)
    nodes = [0, *customers, *(sites.homes[duty.name] for duty in duties if duty.name in sites.homes)]
    tracks = [tracks_of(day, duty) for duty in duties]
    middle, size = extent(np.vstack([points[nodes], *(line for lines in tracks for line in lines)]))
    scale = float(min((np.array([width, most_height]) - 2 * np.array(_PADDING)) / size))
    height = round(max(size[1] * scale + 2 * _PADDING[1], most_height * 0.7))

    def in_pixels(flat: Floats) -> Floats:
        return ((flat - middle) * (scale, -scale) + (width / 2, height / 2)).round(2)

    pixels = in_pixels(points[nodes])
    named, zoom = len(customers) <= MOST_NAMED, 1
    if named and beneath and not only:  # the overview shows dots until it is zoomed in this far
        zoom = next((each for each in _ZOOMS if not is_crowded(pixels * each, 2 * _PIN_RADIUS)), _ZOOMS[-1])
    canvas = _Canvas(day, sites, nodes, pixels, zoom, named=named)
    drawn = [list(map(in_pixels, lines)) for lines in tracks]
    if beneath and beneath.has_streets:
        import shapely

        bend = _LEAST_BEND if only else _LEAST_BEND / _ZOOMS[-1]
        roads = ([shapely.LineString(line).simplify(bend) for line in lines] for lines in drawn)
        drawn = [list(map(shapely.get_coordinates, lines)) for lines in roads]
    layers = [canvas.layer(duty, lines) for duty, lines in zip(duties, drawn, strict=True)]
    if day.result.plan is None:
        layers.append(Layer(None, [], [canvas.pin(node, "", "not planned") for node in customers]))
    elif day.unserved and not only:
        pins = [canvas.pin(node, "", f"left out; {reason}") for node, _, reason in day.unserved]
        layers.append(Layer(None, [], pins))
    length = round_below(width / 6 / scale)
    return Map(
        width,
        height,
        canvas.at[0],
        layers,
        len(customers),
        len(customers) if zoom == 1 else math.floor(MOST_NAMED * zoom**1.5) - 1,
        round(length * scale, 1),
        length,
        "km" if isinstance(day.instance.center, LatLon) else "",
        tuple(in_pixels(np.zeros(2)).tolist()),
        scale,
        _towns(
            [(name, in_pixels(at)) for name, at in beneath.towns] if beneath else [],
            spread(pixels, 2 * _PIN_RADIUS) if beneath and named and zoom == 1 else pixels,
            (width, height),
        ),
    )


def _towns(
    towns: list[tuple[str, Floats]], pins: Floats, frame: tuple[int, int]
) -> list[tuple[str, float, float]]:
    """Each name at its town or just beside it, where it covers no pin and no other name."""
    middles, halves = list(pins), [np.array(_PIN_ROOM)] * len(pins)
    placed, inner = list[tuple[str, float, float]](), np.divide(frame, 2) - _EDGE_ROOM
    for name, town in ((shortened(name, 2 * NAME_WIDTH), town) for name, town in towns):
        half = np.array([len(name) * _TOWN_LETTER / 2, _TOWN_HEIGHT / 2])
        for step in ((0, 0), (0, -2), (0, 2), (1.4, 0), (-1.4, 0)) if len(placed) < _MOST_TOWNS else ():
            spot = town + half * step
            is_inside = np.all(abs(spot - np.divide(frame, 2)) + half < inner)
            if is_inside and not np.all(abs(middles - spot) < halves + half, axis=1).any():
                placed.append((name, round(spot[0]), round(spot[1])))
                middles.append(spot)
                halves.append(half + _TOWN_HEIGHT / 2)
                break
    return placed


class _Canvas:
    def __init__(
        self, day: Day, sites: Sites, nodes: list[int], pixels: Floats, zoom: int, *, named: bool
    ) -> None:
        self._day, self._sites = day, sites
        customers = day.instance.customers
        ids = (customers[node - 1].id if 1 <= node <= len(customers) else "" for node in nodes)
        names = [shortened(name, NAME_WIDTH) for name in ids]
        if named:
            pins = spread(pixels * zoom, 2 * _PIN_RADIUS)
            offsets = label_offsets(pins, names, _PIN_RADIUS, _NAME_SIZE).round(1).tolist()
        else:
            pins = pixels
            offsets = [(0, _PIN_RADIUS + _NAME_SIZE - 2)] * len(nodes)
        self.at = {node: (x, y) for node, (x, y) in zip(nodes, pixels.tolist(), strict=True)}
        shifts = (pins - pixels * zoom).round(1).tolist()
        self._labels = dict(zip(nodes, zip(names, shifts, offsets, strict=True), strict=True))

    def pin(self, node: int, number: str, note: str) -> Pin:
        name, shift, offset = self._labels[node]
        return Pin(*self.at[node], self._day.instance.customers[node - 1], number, note, name, shift, offset)

    def layer(self, duty: Duty, tracks: Iterable[Floats]) -> Layer:
        pins = []
        for number, _, stop in duty.numbered_stops():
            note = f"{duty.name}, stop {number}, {self._day.when(stop.begin)}{self._day.punctuality(stop)}"
            pins.append(self.pin(stop.node, number, note))
        site = self._sites.homes.get(duty.name)
        home = None if site is None else Home(*self.at[site], self._labels[site][1])
        return Layer(duty, list(map(_route, tracks)), pins, home)


def _route(track: Floats) -> Route:
    """The arrow goes on the longest straight piece of the way out."""
    steps = np.diff(track, axis=0)
    at = int(np.linalg.norm(steps[: max(1, len(steps) // 3)], axis=1).argmax())
    (x, y), angle = track[at] + steps[at] / 2, math.degrees(math.atan2(steps[at, 1], steps[at, 0]))
    points = " ".join(f"{x},{y}" for x, y in track.tolist())
    return Route(points, f"translate({x:.2f} {y:.2f}) rotate({angle:.0f})")
