"""Looks an address up. A wrong house is worse than none, so any doubt leaves it unplaced."""

import re
import sqlite3
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from rapidfuzz import fuzz, process
from rapidfuzz.distance import OSA

from ptds_opt.geo.addresses.doubts import (
    doubts_about_flats,
    doubts_about_place,
    doubts_about_street,
    doubts_about_words,
    other_towns,
)
from ptds_opt.geo.addresses.house_numbers import continued, having, nearest_numbers, with_flat, with_number
from ptds_opt.geo.addresses.index import Entry, read_names, read_street
from ptds_opt.geo.addresses.parsing import Names, Reading, readings
from ptds_opt.geo.addresses.spelling import (
    EIRCODE,
    LONGEST,
    Token,
    accents,
    full_postcode,
    key_of,
    name_key,
    number_key,
    postcode_key,
    tokens,
    unit_number,
)
from ptds_opt.geo.addresses.wording import is_same_wording
from ptds_opt.io.addresses import Candidate, Lookup
from ptds_opt.io.review import in_space
from ptds_opt.io.source import NAMED, quoted

_SAME_HOUSE = 0.09  # km between a building and the shops and entrances that share its address
_SHORTEST_WITH_SLIP = 7  # letters of a key in which two are swapped, or one is doubled
_SHORTEST_WITH_GAP = 10  # and in which one is missing or added
_MOST_TOKENS = 40
_LIKENESS = 70  # of 100, for a street to be suggested


class Gazetteer:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database, self._entries = database, dict[str, list[Entry]]()
        self._street_list = read_names(database, "street")
        self._streets = set(self._street_list)
        self._towns, regions, self._whole_regions, within, postcodes = (
            set(read_names(database, kind))
            for kind in ("town", "region", "whole region", "within", "postcode")
        )
        self._names = Names(self._known_street, self._towns | within, regions, postcodes)

    def look_up(self, address: str) -> Lookup:
        address = address.strip()
        if len(address) > LONGEST or len(words := tokens(address)) > _MOST_TOKENS:
            return Lookup(None, "no address is so long; put notes in another column")
        if house := self._as_written(address):
            return Lookup(house.place, "", [Candidate(address, house.place)])
        found = exact = readings(words, self._names)
        if not exact or exact[0].number is None:
            near = readings(words, self._names._replace(street=self._nearly_known_street))
            found = near if near and (near[0].number or not exact) else exact
        if not found:
            return Lookup(None, "the map has no such street", self._similar(words))
        if len(found) > 1 and len(found := [each for each in found if self._in_town(each)] or found) > 1:
            entries = [nearest_numbers(self._street(each.street), each.number)[0] for each in found]
            return Lookup(None, "it can be read in several ways", self._candidates(entries))
        is_misspelt = all(reading.street != found[0].street for reading in exact)
        return self._find(self._with_whole_number(found[0]), address, is_misspelt)

    def _as_written(self, address: str) -> Entry | None:
        """The house that we would name in just these words, unless they may mean another one too.

        A candidate is thus found again, however odd its name and its number are.
        """
        keys = {name_key(address[: space.start()]) for space in re.finditer(" ", address)}
        street = [entry for key in sorted(keys & self._streets) for entry in self._street(key)]
        houses = (
            each for each in street if each.number and address.startswith(f"{each.street} {each.number}")
        )
        named = [each for each in houses if address in (str(each), each.written(with_district=True))]
        if not named or (not (named[0].town or named[0].postcode) and other_towns(named[0], street)):
            return None
        house, is_in_full = named[0], address != str(named[0])
        places = {
            name_key(name) for name in (house.town, house.district * is_in_full, *house.within.split(", "))
        }
        twins = having(street, number_key(house.number)) or [e for e in street if e.number == house.number]
        rivals = [
            each
            for each in twins
            if each.street == house.street
            and house.postcode in ("", each.postcode)
            and (places - {""}).issubset(each.towns)
            and (each.district == house.district or not is_in_full)
        ]
        return _one_house(named) if _one_house([*named, *rivals]) else None

    def _with_whole_number(self, reading: Reading) -> Reading:
        """Takes the A of "Via Roma, 7, A" into the number, if the map has such a house."""
        if reading.number and reading.addition:
            street = self._in_town(reading.with_addition(reading.number))
            if number := continued(street, reading.number, reading.addition.text):
                return reading.with_addition(number)
        return reading

    def _in_town(self, reading: Reading) -> list[Entry]:
        entries = [each for each in self._street(reading.street) if not self._contradiction(each, reading)]
        # To a district that follows its city, as in Berlin-Pankow, and to a state.
        for place in (*reading.towns[1:], *reading.regions):
            entries = [entry for entry in entries if place.key in entry.towns] or entries
        return entries

    def _find(self, reading: Reading, address: str, is_misspelt: bool) -> Lookup:
        everywhere, in_town, number = self._street(reading.street), self._in_town(reading), reading.number
        named_in_full = [entry for entry in in_town if entry.naming != "short"]
        names = {
            name for name in {each.name for each in named_in_full} if is_same_wording(reading.words, name)
        }
        worded = [entry for entry in named_in_full if entry.name in names]
        street, may_be_meant = _by_accents(worded or named_in_full or in_town, address)
        nearest = nearest_numbers([*street, *may_be_meant] or everywhere, number)
        if number is None:
            return Lookup(None, "there is no house number", self._candidates(nearest))
        if not street:
            elsewhere, _ = with_number(everywhere, number, reading.number_first)
            cause = self._contradiction((elsewhere or everywhere)[0], reading)
            return Lookup(None, cause, self._candidates(elsewhere or nearest))
        if not named_in_full and len({name_key(entry.street) for entry in street}) > 1:
            cause = "it may be short for several streets; write the name in full"
            return Lookup(None, cause, self._candidates(nearest))
        numbered, doubts = _numbered(street, number, reading)
        if not numbered:
            cause = f"the map has no number {number} in that street"
            if not any(entry.number for entry in street):
                cause = "the map has the street, but no house numbers in it"
            elif in_namesakes := having(named_in_full, number):
                nearest = [*nearest[: NAMED - 1], *in_namesakes]
            return Lookup(None, cause, self._candidates(nearest))
        numbered = [entry for entry in numbered if entry.naming == "own"] or numbered
        entries = (
            [entry for entry in numbered if _has_full_postcode(entry, reading)]
            or [entry for entry in numbered if postcode_key(entry.postcode) in reading.districts]
            or numbered
        ) + with_number(may_be_meant, number, reading.number_first)[0]
        if (house := _one_house(entries)) is None:
            return Lookup(None, f"several houses have it; {_remedy(entries)}", self._candidates(entries))
        is_misspelt |= bool(named_in_full and not worded)
        doubts = [
            *(["the street is spelt differently"] * is_misspelt),
            *doubts_about_street(house, street),
            *doubts,
            *doubts_about_words(house, reading, address),
            *doubts_about_place(house, reading, in_town, self._whole_regions),
            *(doubts_about_flats(reading, street) if having(street, number) else ()),
            *self._doubts_about_buildings(house, reading),
        ]
        return Lookup(house.place, "; ".join(doubts), self._candidates([house]))

    def _doubts_about_buildings(self, house: Entry, reading: Reading) -> Iterator[str]:
        """The name in "3 Victoria Court, 12 London Road" is harmless, unless it is an address in the town."""
        for words in reading.buildings:
            for other in readings(words, self._names):
                rivals = having(self._street(other.street), other.number) if other.number else []
                if apart := [e for e in rivals if e.town == house.town and not _one_house([house, e])]:
                    yield f"the map has a {apart[0].street} {apart[0].number} too"

    def _candidates(self, entries: Sequence[Entry]) -> list[Candidate]:
        distinct: list[Entry] = []
        for entry in entries:
            twin = next((at for at, other in enumerate(distinct) if _is_twin(entry, other)), None)
            if twin is not None:
                distinct[twin] = max(distinct[twin], entry, key=lambda each: bool(each.postcode))
            elif len(distinct) == NAMED:
                break
            else:
                distinct.append(entry)
        return [Candidate(self._address(entry), entry.place) for entry in distinct]

    def _address(self, entry: Entry) -> str:
        """With the district, if that is what tells the house from another."""
        in_full = entry.written(with_district=True)
        needs_district = entry.district and not self._as_written(str(entry)) and self._as_written(in_full)
        return in_full if needs_district else str(entry)

    def _contradiction(self, entry: Entry, reading: Reading) -> str:
        """Why the town or postcode does not fit this house; empty if they do."""
        if _has_full_postcode(entry, reading):
            return ""
        town = reading.towns[0] if reading.towns else None
        if town and town.key not in entry.towns:
            return f"the map does not have it in {quoted(town.text)}"
        has_postcode = not reading.districts.isdisjoint(entry.postcodes)
        is_elsewhere = not reading.districts.isdisjoint(self._names.postcodes)
        is_doubted = (entry.postcodes and is_elsewhere) if town else (entry.postcodes or is_elsewhere)
        is_refuted = reading.postcodes and not has_postcode and (entry.postcode or is_doubted)
        if is_refuted or _in_another_sector(entry, reading):
            return "the map does not have it under that postcode"
        for words in () if has_postcode or not self._towns else reading.unknown:
            may_be_district = town is None or reading.street_at <= words.at <= town.at
            if may_be_district and not any(_is_slip(words.key, name) for name in entry.towns):
                return (
                    f"the map has no town {quoted(words.text)}; if that is a note, put it in another column"
                )
        return ""

    def _street(self, key: str) -> list[Entry]:
        if key not in self._entries:
            self._entries[key] = list(read_street(self._database, key))
        return self._entries[key]

    def _known_street(self, key: str) -> str | None:
        return key if key in self._streets else None

    def _nearly_known_street(self, key: str) -> str | None:
        if key in self._streets or len(key) < _SHORTEST_WITH_SLIP:
            return self._known_street(key)
        near = process.extract(key, self._street_list, scorer=OSA.distance, score_cutoff=1, limit=2)
        return near[0][0] if len(near) == 1 and _is_slip(key, near[0][0]) else None

    def _similar(self, words: Sequence[Token]) -> list[Candidate]:
        number = next((word.text for word in words if word.kind == "number"), None)
        runs = groupby(words, lambda word: word.part if word.kind == "word" else None)
        keys = {key_of(run) for part, run in runs if part is not None}
        towns = keys & self._towns
        scores = [
            (-score, street)
            for key in sorted(keys - towns - self._names.regions)
            for street, score, _ in process.extract(key, self._street_list, scorer=fuzz.ratio, limit=10)
            if score >= _LIKENESS
        ]
        streets = (self._street(key) for _, key in sorted(scores))
        in_town = (
            [each for each in street if towns.intersection(each.towns)] or street for street in streets
        )
        return self._candidates([nearest_numbers(street, number)[0] for street in in_town])


def _numbered(street: Sequence[Entry], number: str, reading: Reading) -> tuple[list[Entry], list[str]]:
    """As `with_number`, but a flat tells the units of a house apart, or completes its number."""
    if plain := having(street, number):
        units = (having(plain, unit_number(number, flat.text)) for flat in reading.flats)
        return next(filter(None, units), plain), []
    found, doubts = with_number(street, number, reading.number_first)
    for flat in filter(None, (reading.addition, *reading.flats)) if doubts or not found else ():
        if whole := with_flat(street, number, flat.text, reading.number_first):
            return having(street, whole), [f"{number} with {quoted(flat.typed)} is taken for house {whole}"]
    return found, doubts


def _is_twin(first: Entry, second: Entry) -> bool:
    """Whether they are one house, such as a building and a shop in it that states no postcode."""
    if (first.street, number_key(first.number)) != (second.street, number_key(second.number)):
        return False
    parts = ((first.postcode, second.postcode), (first.town, second.town), (first.within, second.within))
    return all(len(set(pair) - {""}) < 2 for pair in parts) and bool(_one_house([first, second]))


def _is_slip(typed: str, name: str) -> bool:
    """One letter in place of another is no slip: Burgstrasse and Bergstrasse are both good names."""
    same_digits = re.findall(r"\d+", typed) == re.findall(r"\d+", name)
    if OSA.distance(typed, name) != 1 or not same_digits or (typed[:1], typed[-1:]) != (name[0], name[-1]):
        return False
    is_doubled = [letter for letter, _ in groupby(typed)] == [letter for letter, _ in groupby(name)]
    if sorted(typed) == sorted(name) or (is_doubled and len(typed) != len(name)):
        return len(name) >= _SHORTEST_WITH_SLIP
    return len(typed) != len(name) and len(name) >= _SHORTEST_WITH_GAP


def _has_full_postcode(entry: Entry, reading: Reading) -> bool:
    """Such a code names a few houses, and so says more than any town."""
    return any(code and code == full_postcode(entry.postcode) for code in reading.full_postcodes)


def _in_another_sector(entry: Entry, reading: Reading) -> bool:
    """A British district may hold several villages, each with its Church Lane."""
    sectors = {code[:-2] for code in reading.full_postcodes}
    own = full_postcode(entry.postcode) if sectors else ""
    return own[-2:].isalpha() and not EIRCODE.fullmatch(own) and own[:-2] not in sectors


def _by_accents(entries: list[Entry], address: str) -> tuple[list[Entry], list[Entry]]:
    """Where streets differ only by accents: the one as typed, and others if the accents may be left off."""
    typed = accents(address)
    spellings = {name: accents(name) for name in sorted({entry.name for entry in entries})}
    fitting = [marks for marks in spellings.values() if marks <= typed]
    if len(set(spellings.values())) < 2 or not fitting:
        return entries, []
    best = max(fitting, key=len)
    return (
        [entry for entry in entries if spellings[entry.name] == best],
        [entry for entry in entries if spellings[entry.name] > best],
    )


def _one_house(entries: Sequence[Entry]) -> Entry | None:
    points = in_space(np.array([entry.place for entry in entries]))
    farthest = np.array([np.linalg.norm(points - point, axis=1).max() for point in points])
    return entries[int(farthest.argmin())] if farthest.min() <= _SAME_HOUSE else None


def _remedy(entries: Sequence[Entry]) -> str:
    for part, values in (("town", {e.town for e in entries}), ("postcode", {e.postcode for e in entries})):
        if len(values - {""}) > 1:
            return f"add the {part}"
    return "give the lat and lon of the right one"
