"""The tables of a prepared map that hold its houses and its names."""

import sqlite3
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from ptds_opt.geo.addresses.aliases import halves, local_names, short_forms
from ptds_opt.geo.addresses.localities import Boundary, House, Locality, Settlement, localities, place_names
from ptds_opt.geo.addresses.spelling import name_key, postcode_key
from ptds_opt.model.places import LatLon

Naming = Literal["own", "other", "short"]


class Entry(NamedTuple):
    street: str
    number: str  # empty for a point on the street itself
    postcode: str
    town: str
    district: str
    within: str  # the larger street, or the place, that is part of its address
    other_numbers: str  # divided by semicolons
    interpolation: str
    place: LatLon
    towns: Sequence[str]  # keys, like the postcodes
    postcodes: Sequence[str]
    name: str  # of the street, by which it was found
    naming: Naming

    def __str__(self) -> str:
        return self.written()

    def written(self, *, with_district: bool = False) -> str:
        district = self.district * with_district
        lines = (f"{self.street} {self.number}", self.within, district, f"{self.postcode} {self.town}")
        return ", ".join(filter(None, map(str.strip, lines)))


def write_index(
    database: sqlite3.Connection,
    houses: Sequence[House],
    boundaries: Sequence[Boundary],
    settlements: Sequence[Settlement],
) -> None:
    """`houses` has points on the streets too, so that a street without houses is not taken for another."""
    database.execute(
        "CREATE TABLE houses (street, number, postcode, town, district, within, other_numbers, "
        "interpolation, lat, lon, towns, postcodes, street_id)"
    )
    database.execute("CREATE TABLE streets (key, name, naming, street_id)")
    database.execute("CREATE TABLE names (kind, key)")
    ids: dict[tuple[str, frozenset[str], str], int] = {}
    found = zip(houses, localities(houses, boundaries, settlements), local_names(houses), strict=True)
    rows = (
        (*_row(house, locality), ids.setdefault((house.street, names, house.listed_under), len(ids)))
        for house, locality, names in found
    )
    database.executemany(f"INSERT INTO houses VALUES (?{', ?' * 12})", rows)
    streets = [
        (key, name, naming, number)
        for street, number in ids.items()
        for key, (name, naming) in _keys(*street).items()
    ]
    database.executemany("INSERT INTO streets VALUES (?, ?, ?, ?)", streets)
    database.execute("CREATE INDEX by_street ON houses (street_id)")
    database.execute("CREATE INDEX by_key ON streets (key)")
    towns, regions = place_names(houses, boundaries, settlements)
    names = {
        "street": {key for key, *_ in streets},
        "postcode": set(map(postcode_key, {house.postcode for house in houses})) - {""},
        "town": towns,
        "region": regions,
        "whole region": place_names([], [each for each in boundaries if each.area is not None], [])[1]
        - towns,
        "within": {name_key(name) for house in houses for name in house.within} - towns - {""},
    }
    database.executemany(
        "INSERT INTO names VALUES (?, ?)",
        ((kind, key) for kind, keys in names.items() for key in sorted(keys)),
    )


def _row(house: House, locality: Locality) -> tuple[object, ...]:
    within = [name for name in house.within if name != locality.town]
    district = locality.district if locality.district not in (locality.town, *within) else ""
    towns = {*locality.towns, *map(name_key, house.within)}
    return (
        *(house.street, house.number, house.postcode, locality.town, district, ", ".join(within)),
        *(";".join(house.other_numbers), house.interpolation, house.lat, house.lon),
        *(" ".join(towns), " ".join(locality.postcodes)),
    )


def _keys(street: str, other_names: frozenset[str], listed_under: str) -> dict[str, tuple[str, Naming]]:
    """Each key of the street, with the name that it stands for."""
    if listed_under:
        return {key: (listed_under, "other")} if (key := name_key(listed_under)) else {}
    keys: dict[str, tuple[str, Naming]] = dict.fromkeys(short_forms(street), (street, "short"))
    keys |= {name_key(name): (name, "other") for name in sorted(other_names)}
    keys |= {name_key(name): (name, "own") for name in (*halves(street), street)}
    keys.pop("", None)
    return keys


def read_names(database: sqlite3.Connection, kind: str) -> list[str]:
    return [key for (key,) in database.execute("SELECT key FROM names WHERE kind = ?", [kind])]


def read_street(database: sqlite3.Connection, key: str) -> Iterator[Entry]:
    query = "SELECT houses.*, name, naming FROM streets JOIN houses USING (street_id) WHERE key = ?"
    for *texts, lat, lon, towns, codes, _, name, naming in database.execute(query, [key]):
        yield Entry._make([*texts, LatLon(lat, lon), towns.split(), codes.split(), name, naming])
