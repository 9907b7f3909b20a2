"""Why a match is not exact. Whatever an address says must fit the house, or be harmless, or be named here."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ptds_opt.geo.addresses.house_numbers import with_flat
from ptds_opt.geo.addresses.index import Entry
from ptds_opt.geo.addresses.parsing import Reading
from ptds_opt.geo.addresses.spelling import full_postcode, postcode_key, symbols, tokens
from ptds_opt.geo.addresses.wording import is_same_wording
from ptds_opt.io.review import in_space
from ptds_opt.io.source import quoted

_SAME_STREET = 1.0  # km; a street that only reaches over a boundary is no twin of itself


def doubts_about_street(house: Entry, street: Sequence[Entry]) -> Iterator[str]:
    """`street` holds all in the town that the name may mean."""
    if house.naming == "short":
        yield "the street's name is shortened"
        return
    words = tokens(house.name)
    if others := [
        name for name in sorted({each.name for each in street}) if not is_same_wording(words, name)
    ]:
        yield f"it may also be short for {others[0]}"


def doubts_about_words(house: Entry, reading: Reading, address: str) -> Iterator[str]:
    # The code of a state or a district says nothing that the town and its postcode do not.
    codes = reading.codes if reading.districts.isdisjoint(house.postcodes) else []
    codes = [code for code in codes if not _is_postal_district(code.text, house)]
    texts = [run.text for run in reading.unknown] + [word.typed for word in (*reading.marks, *codes)]
    for text in (*texts, *sorted(symbols(address) - symbols(f"{house} {house.name}"))):
        yield f"{quoted(text)} is not understood"


def _is_postal_district(code: str, house: Entry) -> bool:
    """As "Dublin 2" is that of D02, and "Paris 11e" that of 75011."""
    digits = code.removesuffix("e").zfill(2)
    known = [postcode_key(house.postcode)] if house.postcode else house.postcodes
    return bool(known) and all(each.endswith(digits) for each in known)


def doubts_about_place(
    house: Entry, reading: Reading, street: Sequence[Entry], whole_regions: Collection[str]
) -> Iterator[str]:
    """Only a region whose whole boundary is on the map can be said to lack the house."""
    for place in (*reading.towns, *(each for each in reading.regions if each.key in whole_regions)):
        if place.key not in house.towns:
            yield f"the map does not have it in {quoted(place.text)}"
    if not reading.districts.issubset(house.postcodes):
        yield "the map cannot confirm the postcode"
    elif house.postcode and (
        reading.districts - {postcode_key(house.postcode)}
        or (full_postcode(house.postcode) and reading.full_postcodes - {full_postcode(house.postcode)})
    ):
        yield f"the map has it under the postcode {house.postcode}"
    if not (reading.towns or reading.postcodes) and (others := other_towns(house, street)):
        yield f"no town is given, and {min(others)} has a street of that name too"


def other_towns(house: Entry, street: Sequence[Entry]) -> set[str]:
    """Those that have a street of the house's name."""
    points = in_space(np.array([each.place for each in (house, *street)]))
    km = np.linalg.norm(points[1:] - points[0], axis=1)
    apart = (entry for entry, distance in zip(street, km, strict=True) if distance > _SAME_STREET)
    return {entry.town for entry in apart if not set(entry.towns) >= set(house.towns)} - {house.town, ""}


def doubts_about_flats(reading: Reading, street: Sequence[Entry]) -> Iterator[str]:
    """The B of "12 Main St, Unit B" is harmless, unless there is a house 12B."""
    for flat in reading.flats:
        if number := with_flat(street, reading.number or "", flat.text, reading.number_first):
            yield f"{quoted(flat.typed)} is taken for a part of the house, but the map has a {number} too"
