"""The addresses and the names of streets that OpenStreetMap's tags state."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ptds_opt.geo.addresses.localities import House
from ptds_opt.geo.addresses.spelling import unit_number

# A corner house has a second address under "addr2".
_PREFIXES = ("addr", "addr2", "addr3", "addr4")
NUMBER_KEYS = (*(f"{prefix}:housenumber" for prefix in _PREFIXES), "addr:conscriptionnumber")

_TOWNS = ("city", "town", "village", "suburb", "hamlet", "district")
_REGIONS = ("state", "province", "county")
_OTHER_NAME = re.compile(r"(?:alt|official|short|loc)_name(?::[a-z]{2}|_\d)?|name:(?:[a-z]{2}|left|right)")


def houses_in(tags: Mapping[str, str], street: str | None, lat: float, lon: float) -> Iterator[House]:
    """`street` is that of a relation to which the house belongs."""
    first = _parts(tags, "addr")
    if street:
        first.setdefault("street", street)
    yield from _houses(first, lat, lon)
    for prefix in _PREFIXES[1:]:
        if f"{prefix}:housenumber" in tags:
            parts = _parts(tags, prefix)
            shared = (
                *_TOWNS,
                "postcode",
                *(() if parts.keys() & {"street", "place"} else ("street", "place")),
            )
            yield from _houses({key: first[key] for key in shared if key in first} | parts, lat, lon)


def other_names(tags: Mapping[str, str]) -> frozenset[str]:
    """Of a street."""
    values = (value for key, value in tags.items() if _OTHER_NAME.fullmatch(key))
    return frozenset(name.strip() for value in values for name in value.split(";")) - {""}


def _parts(tags: Mapping[str, str], prefix: str) -> dict[str, str]:
    start = f"{prefix}:"
    parts = ((key.removeprefix(start), value.strip()) for key, value in tags.items() if key.startswith(start))
    return {key: value for key, value in parts if value}


def _houses(parts: Mapping[str, str], lat: float, lon: float) -> Iterator[House]:
    # The number counts along the first of these, as in "3 Rose Terrace, High Street".
    lines = [parts[key] for key in ("substreet", "street", "parentstreet", "place") if key in parts]
    # Czech and Slovak houses have one number in their village, and one in their street.
    in_place, in_street = parts.get("conscriptionnumber", ""), parts.get("streetnumber", "")
    if not lines or not (number := parts.get("housenumber", in_place)):
        return
    both = (f"{in_place}/{in_street}", f"{in_street}/{in_place}") if in_place and in_street else ()
    street, *within = dict.fromkeys(lines)
    towns = tuple(parts[key] for key in _TOWNS if key in parts)
    house = House(street, number, parts.get("postcode", ""), towns, lat, lon, tuple(within))
    unit = unit_number(number, parts["unit"]) if parts.get("unit", "").isalnum() else ""
    house.other_numbers = tuple(filter(None, (in_place, in_street, *both, unit)))
    house.regions = tuple(parts[key] for key in _REGIONS if key in parts)
    house.interpolation = parts.get("interpolation", "")
    yield house
    if parts.get("place") in within:
        yield replace(house, other_numbers=(in_place,) * bool(in_place), listed_under=parts["place"])
