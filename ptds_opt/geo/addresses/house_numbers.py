"""Which houses of a street a house number means."""

import re
from collections.abc import Sequence
from string import ascii_lowercase

from ptds_opt.geo.addresses.index import Entry
from ptds_opt.geo.addresses.spelling import number_key, unit_number

_LATIN = {"bis": "b", "ter": "t", "quater": "q"}
_LATIN |= {letter: word for word, letter in _LATIN.items()}
_DUTCH_FLOORS = {"hs": "h", "huis": "h", "ii": "2", "iii": "3", "iv": "4"}
_CANADIAN_POSTCODE = re.compile(r"[a-z]\d[a-z] ?\d[a-z]\d", re.IGNORECASE)
_WIDEST_RANGE = 12  # as in 71-75; a wider one may be a block and a house, as in New York
_WIDEST_BEFORE_THE_STREET = 4  # in Canada, 4-12 King Street is flat 4 of house 12


def with_number(entries: Sequence[Entry], number: str, stands_first: bool) -> tuple[list[Entry], list[str]]:
    """The houses with the number, and a remark if they have it only in part."""
    if exact := having(entries, number) or [entry for entry in entries if _states(entry, number)]:
        return exact, []
    if (lettered := re.fullmatch(r"(\d+)([a-z])", number)) and (
        units := having(entries, unit_number(*lettered.groups()))
    ):
        return units, []
    first, *rest = re.split("[-/.]", number)
    if stands_first and len(rest) == 1 and "-" in number and _is_in_canada(entries):
        return having(entries, rest[0]), [f"{number} is taken for flat {first} of house {rest[0]}"]
    # In Vienna, 47/2/15 is door 15 on staircase 2, and the map may have each staircase.
    if len(rest) > 1 and not stands_first and (stairs := having(entries, f"{first}/{rest[0]}")):
        return stairs, [f"{number} is taken for house {first}/{rest[0]}"]
    # Before the street, 2/14 is flat 2 of house 14 in some countries and the reverse in others.
    if rest and " " not in first and (not stands_first or _range(number, _WIDEST_BEFORE_THE_STREET)):
        return having(entries, first), [f"{number} is taken for house {first}"]
    unstated = (entry for entry in entries if not entry.interpolation)
    if within := [each for each in unstated if any(number in _range(stated) for stated in _numbers(each))]:
        return within, ["it lies in a range of numbers"]
    flats = [each for each in entries if re.fullmatch(rf"{re.escape(number)}-\d", number_key(each.number))]
    return flats if len({each.number for each in flats}) > 1 else [], ["the map has only its flats"]


def having(entries: Sequence[Entry], number: str) -> list[Entry]:
    """In France 12 bis is often written 12 B, but a street may have both."""
    if found := [entry for entry in entries if number in _numbers(entry)]:
        return found
    other = re.sub(r"(?<=\d)[a-z]+$", lambda word: _LATIN.get(word[0], word[0]), number)
    return [entry for entry in entries if other in _numbers(entry)] if other != number else []


def continued(entries: Sequence[Entry], number: str, addition: str) -> str | None:
    """The number of a house that is the two together, such as 7a, 7/2 or 7 1/2."""
    forms = (number_key(f"{number}{joint}{addition}") for joint in " /-")
    return next((form for form in forms if having(entries, form)), None)


def with_flat(entries: Sequence[Entry], number: str, flat: str, stands_first: bool) -> str | None:
    """As `continued`, and also the 3/14 of "Unit 3, 14 George Street" and the 125-2 of "125 II"."""
    forms = [f"{flat}/{number}"] * stands_first
    forms += [number_key(f"{number}-{_DUTCH_FLOORS[flat]}")] if flat in _DUTCH_FLOORS else []
    return continued(entries, number, flat) or next((form for form in forms if having(entries, form)), None)


def nearest_numbers(entries: Sequence[Entry], number: str | None) -> list[Entry]:
    """The street itself is a candidate only if it has no houses."""

    def value(text: str) -> int:
        return int(digits[0]) if (digits := re.search(r"\d{1,9}", text)) else 0

    houses = [entry for entry in entries if entry.number]
    return sorted(houses, key=lambda entry: abs(value(entry.number) - value(number or ""))) or [*entries[:1]]


def _is_in_canada(entries: Sequence[Entry]) -> bool:
    return any(_CANADIAN_POSTCODE.fullmatch(entry.postcode) for entry in entries)


def _numbers(entry: Entry) -> set[str]:
    """A building may list several."""
    listed = re.split("[,;+&]", f"{entry.number};{entry.other_numbers}")
    return {number_key(number) for number in listed} - {""}


def _states(entry: Entry, number: str) -> bool:
    """Whether the house has a range of numbers, and says itself that this one is among them."""
    rule = entry.interpolation
    if rule == "alphabetic":
        return any(number in _range(stated) for stated in _numbers(entry))
    if not (re.fullmatch(r"all|odd|even|[1-9]\d?", rule) and re.fullmatch(r"\d{1,6}", number)):
        return False
    for ends in filter(None, (re.fullmatch(r"(\d{1,6})-(\d{1,6})", stated) for stated in _numbers(entry))):
        low, high = sorted(map(int, ends.groups()))
        step = 1 if rule == "all" else int(rule) if rule.isdecimal() else 2
        first = low + (rule in ("odd", "even") and low % 2 != (rule == "odd"))
        if int(number) in range(first, high + 1, step):
            return True
    return False


def _range(number: str, widest: int = _WIDEST_RANGE) -> list[str]:
    """The numbers that one such as 3-7 or 5a-c takes in."""
    if found := re.fullmatch(r"(\d{1,5})([a-z])-?\1?([a-z])", number):
        return [found[1] + letter for letter in ascii_lowercase if found[2] <= letter <= found[3]]
    if not (found := re.fullmatch(r"(\d{1,5})-(\d{1,5})", number)):
        return []
    low, high = int(found[1]), int(found[2])
    return list(map(str, range(low, high + 1, 2 - (high - low) % 2))) if 0 < high - low <= widest else []
