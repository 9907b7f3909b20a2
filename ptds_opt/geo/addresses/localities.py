"""The towns and postcodes that each house may be said to lie in. Most houses on a map state neither."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely

from ptds_opt.geo.addresses.spelling import name_key, postcode_key
from ptds_opt.io.review import in_space
from ptds_opt.model.fleets import Floats
from ptds_opt.model.places import LatLon

SETTLEMENTS = ("city", "town", "village")
DISTRICTS = ("borough", "suburb", "quarter", "neighbourhood", "hamlet")

_MUNICIPALITY = 8  # OpenStreetMap's admin_level; lower levels are larger
_REACH = {"city": 15.0, "town": 5.0, "village": 3.0}  # km from the point that marks it
_DISTRICT_REACH = 2.0
_NEIGHBOURS = 5
_NEIGHBOURS_REACH = 3.0  # km, where no boundary says who is a neighbour
_QUALIFIER = re.compile(r" ?\(.*|,.*| (?:am|an der|im|in|bei|ob|upon) .*|-(?:sur|upon|on|en)-.*")


@dataclass(slots=True)
class House:
    street: str
    number: str
    postcode: str = ""
    towns: Sequence[str] = ()  # as the house states them, the town before its districts
    lat: float = 0.0
    lon: float = 0.0
    within: Sequence[str] = ()  # the larger street, or the place, that it states beside its street
    other_numbers: Sequence[str] = ()
    interpolation: str = ""  # which numbers of a range it has
    regions: Sequence[str] = ()  # as it states them; too few houses do for these to tell twins apart
    listed_under: str = ""  # a place, if this is the second entry of a house that has a street too
    other_names: frozenset[str] = frozenset()  # for a point on a street


class Boundary(NamedTuple):
    names: Sequence[str]
    level: int
    area: Any  # None if the extract cuts it


class Settlement(NamedTuple):
    names: Sequence[str]
    kind: str
    place: LatLon


@dataclass(slots=True)
class Locality:
    town: str = ""  # to show
    district: str = ""  # or else the region; to show where the town alone leaves a choice
    _: KW_ONLY
    towns: set[str] = field(default_factory=set)
    postcodes: set[str] = field(default_factory=set)


def town_keys(names: Iterable[str]) -> set[str]:
    """Also each half of "Biel/Bienne", and "Frankfurt" for "Frankfurt am Main"."""
    halves = {half for name in names for half in (name, *re.split(r"/| - ", name))}
    return {name_key(form) for half in halves for form in _town_forms(half)} - {""}


def _town_forms(name: str) -> Iterator[str]:
    """Such as "Frankfurt/Main", "Frankfurt a. Main" and "Frankfurt a. M."."""
    yield name
    yield (plain := _QUALIFIER.sub("", name))
    if len(words := name[len(plain) :].split()) > 1 and words[0].isalpha():
        initials = " ".join(word[0] for word in words[:-1])
        yield from (f"{plain} {end}" for end in (words[-1], f"{initials} {words[-1]}"))
        yield f"{plain} {initials} {words[-1][0]}"


def place_names(
    houses: Sequence[House], boundaries: Sequence[Boundary], settlements: Sequence[Settlement]
) -> tuple[set[str], set[str]]:
    """The keys of all towns with their districts, and of the larger regions."""
    small = (name for each in boundaries if each.level >= _MUNICIPALITY - 1 for name in each.names)
    marked = (name for each in settlements for name in each.names)
    towns = town_keys({*small, *marked, *(name for house in houses for name in house.towns)})
    stated = {name for house in houses for name in house.regions}
    return towns, town_keys({*stated, *(name for each in boundaries for name in each.names)}) - towns


def localities(
    houses: Sequence[House], boundaries: Sequence[Boundary], settlements: Sequence[Settlement]
) -> list[Locality]:
    """What the house states, the boundaries around it, and failing those the nearest marks and houses."""
    if not houses:
        return []
    known = {towns: town_keys(towns) for towns in {tuple(house.towns) for house in houses}}
    found = [Locality(*house.towns[:2], towns=set(known[tuple(house.towns)])) for house in houses]
    places = np.array([(house.lat, house.lon) for house in houses])
    boundaries = sorted((each for each in boundaries if each.area is not None), key=lambda each: each.level)
    municipality, region = np.full((2, len(houses)), -1)
    for number, inside in _inside(places, boundaries):
        keys = town_keys(boundaries[number].names)
        for at in inside.tolist():
            found[at].towns |= keys
            if boundaries[number].level >= _MUNICIPALITY and len(houses[at].towns) < 2:
                found[at].district = boundaries[number].names[0]  # the smallest comes last
        if boundaries[number].level <= _MUNICIPALITY:
            municipality[inside] = number
        if boundaries[number].level < _MUNICIPALITY - 1:
            region[inside] = number
    for locality, number in zip(found, municipality.tolist(), strict=True):
        if not locality.town and number >= 0 and boundaries[number].level >= _MUNICIPALITY - 1:
            locality.town = boundaries[number].names[0]
    points = in_space(places)
    _add_neighbours(found, houses, points, municipality)
    _add_settlements(found, points, municipality, boundaries, settlements)
    for locality, number in zip(found, region.tolist(), strict=True):
        if locality.district in ("", locality.town) and number >= 0:
            locality.district = boundaries[number].names[0]
    return found


def _inside(places: Floats, boundaries: Sequence[Boundary]) -> Iterator[tuple[int, Any]]:
    tree = shapely.STRtree(shapely.points(places[:, ::-1]))
    return ((number, tree.query(each.area, "contains")) for number, each in enumerate(boundaries))


def _add_neighbours(
    found: list[Locality], houses: Sequence[House], points: Floats, municipality: Any
) -> None:
    groups = defaultdict(list)
    for at, number in enumerate(municipality.tolist()):
        groups[number].append(at)
    for number, members in groups.items():
        reach = np.inf if number >= 0 else _NEIGHBOURS_REACH
        codes = {at: postcode_key(houses[at].postcode) for at in members if houses[at].postcode}
        for at, near in _nearest(points, members, list(codes), _NEIGHBOURS, reach):
            found[at].postcodes.update(codes[other] for other in near)
        for at, code in codes.items():
            found[at].postcodes.add(code)
        nameless, named = (
            [at for at in members if not found[at].town],
            [at for at in members if houses[at].towns],
        )
        for at, near in _nearest(points, nameless, named, 1, _DISTRICT_REACH / 2):
            for other in near:
                found[at].town = found[other].town
                found[at].towns |= town_keys(houses[other].towns)


def _add_settlements(
    found: list[Locality],
    points: Floats,
    municipality: Any,
    boundaries: Sequence[Boundary],
    settlements: Sequence[Settlement],
) -> None:
    """A mark counts within its own municipality, and only for a name that has no boundary."""
    if not settlements:
        return
    places = np.array([each.place for each in settlements])
    home = np.full(len(settlements), -1)
    for number, inside in _inside(places, boundaries):
        if boundaries[number].level <= _MUNICIPALITY:
            home[inside] = number
    bounded = town_keys(name for each in boundaries for name in each.names)
    keys = [town_keys(each.names) - bounded for each in settlements]
    size, every = len(points), np.vstack([points, in_space(places)])
    for kinds, count in ((SETTLEMENTS, 1), (DISTRICTS, 3)):
        marks = [size + at for at, each in enumerate(settlements) if each.kind in kinds]
        for at, near in _nearest(every, range(size), marks, count, max(_REACH.values())):
            for mark in near:
                settlement, locality = settlements[mark - size], found[at]
                reach = _REACH.get(settlement.kind, _DISTRICT_REACH)
                is_rival = kinds is SETTLEMENTS and locality.town and municipality[at] < 0
                is_near = np.linalg.norm(every[mark] - every[at]) <= reach
                if is_near and not is_rival and home[mark - size] == municipality[at]:
                    locality.towns |= keys[mark - size]
                    locality.town = locality.town or settlement.names[0]
                    if locality.district in ("", locality.town) and keys[mark - size]:
                        locality.district = settlement.names[0]


def _nearest(
    points: Floats, asking: Sequence[int], among: Sequence[int], count: int, reach: float
) -> Iterator[tuple[int, list[int]]]:
    from scipy.spatial import KDTree  # slow to load, and not needed once the map is prepared

    if asking and among:
        tree = KDTree(points[list(among)])
        _, near = tree.query(points[list(asking)], list(range(1, count + 1)), distance_upper_bound=reach)
        for at, row in zip(asking, near.tolist(), strict=True):
            yield at, [among[other] for other in row if other < len(among)]
