"""Which zones bind the drones on one day and at one flying height. In doubt a zone binds them."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from enum import Enum
from typing import Any, NamedTuple

import shapely

from ptds_opt.geo.airspace.lengths import Layer
from ptds_opt.geo.airspace.periods import Span
from ptds_opt.geo.airspace.zones import Zone
from ptds_opt.io.points.features import listed

USUAL_HEIGHT = 120.0  # metres above the ground: the most that Europe's open category allows


class Verdict(Enum):
    """Each value is what the user is told."""

    AVOIDED = ""
    UNRESTRICTED = "left out, because the file states no restriction there"
    OTHER_DAYS = "left out, because the zone does not apply on {date}"
    OVERHEAD = "left out, because the zone's floor is above the flying height of {height:g} m"
    LOW = "flown over at a height of {height:g} m, above the zone's ceiling, but no drone lands there"
    FLOOR_IN_DOUBT = (
        "avoided, though the zone's floor may be above the flying height of {height:g} m; only a height "
        "with a unit and above the ground (AGL) can be compared, since the terrain is not known"
    )
    FLOOR_TOUCHED = "avoided, because the zone's floor is at the flying height of {height:g} m, not above it"
    PERMIT = "avoided, though flights there may be allowed with an authorisation or on conditions"


_LEFT_OUT = (Verdict.UNRESTRICTED, Verdict.OTHER_DAYS, Verdict.OVERHEAD)


class InForce(NamedTuple):
    avoided: list[Any]  # polygons
    low: list[Any]  # polygons that a drone may fly over, but not climb or descend through
    remarks: list[str]


def in_force(zones: Sequence[Zone], span: Span, date: datetime.date, height: float, near: Any) -> InForce:
    """Only zones that meet the area `near` are remarked on, since a country's file has thousands."""
    found = InForce([], [], [])
    named: dict[Verdict, dict[str, None]] = defaultdict(dict)
    for zone in zones:
        verdict = _verdict(zone, span, height)
        if verdict not in _LEFT_OUT:
            (found.low if verdict is Verdict.LOW else found.avoided).extend(zone.areas)
        if verdict.value and shapely.intersects(near, zone.areas).any():
            named[verdict][zone.label] = None
    for verdict, labels in named.items():
        found.remarks.append(f"{verdict.value.format(date=date, height=height)}: {listed(list(labels))}")
    return found


def _verdict(zone: Zone, span: Span, height: float) -> Verdict:
    if zone.kind == "unrestricted":
        return Verdict.UNRESTRICTED
    if zone.periods and not any(period.meets(span) for period in zone.periods):
        return Verdict.OTHER_DAYS
    return _by_height(zone.layer, height) or (Verdict.PERMIT if zone.kind == "permit" else Verdict.AVOIDED)


def _by_height(layer: Layer, height: float) -> Verdict | None:
    floor, ceiling = layer
    if floor and floor.is_above_ground and floor.least >= height:
        is_upside_down = ceiling and ceiling.is_above_ground and ceiling.most < floor.least
        if is_upside_down:
            return None
        return Verdict.OVERHEAD if floor.least > height else Verdict.FLOOR_TOUCHED
    if floor and floor.most > height:
        return Verdict.FLOOR_IN_DOUBT
    # A ceiling at the floor, as in "0 to 0", stands for one that was not filled in.
    if ceiling and ceiling.is_above_ground and max(0, floor.most if floor else 0) < ceiling.most < height:
        return Verdict.LOW
    return None
