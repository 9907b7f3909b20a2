"""The ways in which an address can be read as a street of the map, a house number, and the rest.

The map's own names say where the street is, so no country's order of words is assumed. Every other word must
be accounted for: "Old Mill Road" is not "Mill Road", and a town that the map lacks is not to be passed over.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from ptds_opt.geo.addresses.spelling import (
    DIRECTIONS,
    POSTCODE,
    Token,
    full_postcode,
    key_of,
    name_key,
    number_key,
    postcode_key,
)

_MOST_WORDS = 9  # in a name
_NUMBER_SIGNS = frozenset("no nr n num number numero nummer hausnr hausnummer д дом".split())
_FLATS = frozenset(
    "# flat apt apartment app appt appartement unit suite ste room rm lgh postfach bp кв".split()
)
_PARTS_OF_A_HOUSE = _FLATS.union(
    "floor fl flr level ground first second third fourth top basement rear front left right door".split(),
    "annex annexe block entrance stair staircase upstairs downstairs penthouse".split(),
    "wohnung whg wg we stock etage og eg ug dg obergeschoss erdgeschoss dachgeschoss untergeschoss".split(),
    "parterre hochparterre souterrain attika links rechts mitte li re oben unten hinten vorne tur".split(),
    "tuer stiege stg zimmer zi hinterhaus vorderhaus seitenflugel hh vh eingang aufgang".split(),
    "rdc rez chaussee escalier esc porte gauche droite bat batiment bte boite bus".split(),
    "piso planta puerta bajo izq izda dcha piano scala int interno m lok".split(),
    "izquierda derecha dch dto esq atico entresuelo pta portal escalera apto andar bldg lower upper".split(),
    "hs huis bg hoog boven beneden th tv mf sal tr ap sc bl lot cedex".split(),
)
_BUILDINGS = frozenset("residence villa haus immeuble".split())
_BEFORE_A_NAME = _BUILDINGS.union("attn bei chez co fam familie family".split())
_STRETCHES = frozenset("upper upr uppr lower lwr".split())  # of a street, before or after its name
_DANISH_DISTRICTS = frozenset("nsvokc")  # as in "2200 København N"
_ROMAN = ("ii", "iii", "iv")
_AFTER_A_NAME = frozenset("house cottage lodge court building tower home farm hall mansions heim".split())
# The keys of names that the extract of a city may lack.
_COUNTRIES = frozenset(
    name_key(name)
    for name in (
        *"uk gb england scotland wales usa us fl ch at fr nl mc germany deutschland austria".split(),
        *"österreich switzerland schweiz suisse france netherlands nederland belgium belgië".split(),
        *("belgique", "spain", "españa", "italy", "italia", "poland", "polska", "canada"),
        *"ireland éire portugal denmark danmark sweden sverige norway norge finland suomi".split(),
        *("australia", "new zealand", "northern ireland", "united kingdom", "united states"),
    )
)


class Names(NamedTuple):
    street: Callable[[str], str | None]  # from a key to that of the street that it stands for
    towns: set[str]
    regions: set[str]
    postcodes: set[str]


class Town(NamedTuple):
    words: Sequence[Token]
    key: str
    at: int  # where the run of tokens that holds it begins

    @property
    def text(self) -> str:
        return " ".join(word.typed for word in self.words)


@dataclass
class Reading:
    street: str
    words: Sequence[Token]  # that name the street
    number: str | None
    number_first: bool = False
    postcodes: list[str] = field(default_factory=list)  # as typed
    towns: list[Town] = field(default_factory=list)  # the most specific first
    unknown: list[Town] = field(default_factory=list)  # runs of words, any of which may be a town
    regions: list[Town] = field(default_factory=list)
    marks: list[Token] = field(default_factory=list)  # letters and numbers that nothing explains
    flats: list[Token] = field(default_factory=list)  # those that follow a word such as "flat"
    codes: list[Token] = field(default_factory=list)  # after a town, as in "Boston, MA" and "Praha 5"
    buildings: list[Sequence[Token]] = field(default_factory=list)  # names such as "3 Victoria Court"
    addition: Token | None = None  # what follows the number, and may be a part of it
    street_at: int = 0
    rank: tuple[int, ...] = ()  # the lowest is the likeliest

    @cached_property
    def districts(self) -> set[str]:
        return set(map(postcode_key, self.postcodes))

    @cached_property
    def full_postcodes(self) -> set[str]:
        return set(map(full_postcode, self.postcodes)) - {""}

    def with_addition(self, number: str) -> "Reading":
        """With `addition` taken into the number."""

        def rest(words: Sequence[Token]) -> list[Token]:
            return [word for word in words if word is not self.addition]

        runs = ((rest(run.words), run.at) for run in self.unknown)
        unknown = [Town(words, key_of(words), at) for words, at in runs if words]
        return replace(self, number=number, unknown=unknown, marks=rest(self.marks), addition=None)


def readings(tokens: Sequence[Token], names: Names) -> list[Reading]:
    """The likeliest readings. There are several only if nothing tells between them."""
    found = list[Reading | None]()
    for span in _spans(tokens):
        words = tokens[span.start : span.stop]
        if not any(word.kind == "word" for word in words):
            continue
        if words[0].text in _STRETCHES and not names.street(key_of(words)):
            words = [*words[1:], words[0]]
        for at in _numbers(tokens, span):
            for name, stray in ((words, None), *_with_strays(tokens, span, at, names)):
                if street := names.street(key_of(name)):
                    found.append(_reading(tokens, span, at, stray, Reading(street, name, None), names))
    best = min((reading.rank for reading in found if reading), default=())
    return list({(each.street, each.number): each for each in found if each and each.rank == best}.values())


def _with_strays(
    tokens: Sequence[Token], span: range, at: range, names: Names
) -> Iterator[tuple[list[Token], int]]:
    """The street's name with a word that stands apart from it, as in "200 Main St, N", and where that is."""
    used, words = range(min(span.start, at.start), max(span.stop, at.stop)), tokens[span.start : span.stop]
    for stray, beyond in ((used.start - 1, used.start - 2), (used.stop, used.stop + 1)) if at else ():
        if not 0 <= stray < len(tokens) or (word := tokens[stray]).kind != "word":
            continue
        leads_on = beyond < len(tokens) and _together(tokens, stray, beyond)
        leads_on = leads_on and (beyond < stray or not POSTCODE.fullmatch(tokens[beyond].text))
        is_in_line = _together(tokens, stray, span.start)
        if not (key := key_of([word])) or key in names.towns or (leads_on and not is_in_line):
            continue
        if word.text in DIRECTIONS | _STRETCHES or not is_in_line:
            # Of "N Main St" and "Main St N", the one that keeps the order of the words.
            forms = [[*words, word], [word, *words]][:: 1 if stray > span.start else -1]
            yield next((form for form in forms if names.street(key_of(form))), forms[0]), stray


def _spans(tokens: Sequence[Token]) -> Iterator[range]:
    for start, first in enumerate(tokens):
        for stop in range(start + 1, min(start + _MOST_WORDS, len(tokens)) + 1):
            if tokens[stop - 1].part == first.part:
                yield range(start, stop)


def _numbers(tokens: Sequence[Token], street: range) -> Iterator[range]:
    """The places of a house number beside the street, with its sign and its letter. Empty for none."""

    def text(at: int) -> str:
        return tokens[at].text if 0 <= at < len(tokens) else ""

    def is_number(at: int) -> bool:
        return bool(text(at)) and tokens[at].kind == "number"

    def is_letter_of(at: int) -> bool:
        letter = text(at + 1)
        is_letter = (len(letter) == 1 and letter.isalpha()) or letter in ("bis", "ter", "quater")
        # Between the number and the street, it can be nothing else even in brackets.
        return text(at).isdigit() and is_letter and (at < street.start or _together(tokens, at, at + 1))

    at = street.stop + (text(street.stop) in _NUMBER_SIGNS)
    if is_number(at):
        yield range(street.stop, at + 1 + is_letter_of(at))
    at = street.start - 1 - (is_number(street.start - 2) and is_letter_of(street.start - 2))
    start = at - (text(at - 1) in _NUMBER_SIGNS - DIRECTIONS)
    of_a_flat = text(start - 1) in _PARTS_OF_A_HOUSE and _together(tokens, start - 1, at)
    if is_number(at) and not of_a_flat:
        yield range(start, street.start)
    yield range(street.stop, street.stop)


def _together(tokens: Sequence[Token], first: int, second: int) -> bool:
    return min(first, second) >= 0 and tokens[first].part == tokens[second].part


def _reading(
    tokens: Sequence[Token], span: range, at: range, stray: int | None, reading: Reading, names: Names
) -> Reading | None:
    """Fills in the reading, which has only its street."""
    digits = next((index for index in at if tokens[index].kind == "number"), None)
    number = None if digits is None else number_key("".join(token.text for token in tokens[digits : at.stop]))
    reading.number, reading.number_first, reading.street_at = number, at.start < span.start, span.start
    taken = [*span, *at, *([] if stray is None else [stray])]
    used = range(min(taken), max(taken) + 1)
    roles: dict[int, str] = {}
    rest = (index for index in range(len(tokens)) if index not in used)
    for _, run in groupby(rest, lambda index: (tokens[index].part, index < used.start)):
        part = list(run)
        roles |= _Rest(tokens, part, names, reading, roles.get(part[0] - 1) == "town").roles()

    before = roles.get(used.start - 1) if _together(tokens, used.start - 1, used.start) else None
    after = (
        roles.get(used.stop) if used.stop in roles and _together(tokens, used.stop - 1, used.stop) else None
    )
    apart = digits is not None and not _together(tokens, digits, span.start)
    may_extend_street = reading.number_first or apart or digits is None
    if (
        before in ("unknown", "mark", "floor")
        or (before in ("part", "name") and not reading.number_first)
        or (after == "unknown" and may_extend_street)
        or (after in ("mark", "floor") and not apart and may_extend_street)
        or (apart and reading.number_first and roles.get(used.start - 1) == "unknown")  # its street, perhaps
    ):
        return None
    like_postcode = (
        digits is not None and bool(POSTCODE.fullmatch(tokens[digits].text)) and not reading.number_first
    )
    if like_postcode and apart and postcode_key(number or "") in names.postcodes:
        return None
    # The 2º of "Calle Mayor 9, 2º" is a floor, whatever numbers the street has.
    if roles.get(used.stop) in ("mark", "unknown", "part", "floor") and tokens[used.stop].kind != "ordinal":
        reading.addition = tokens[used.stop]
    unknown = sum(role in ("unknown", "mark") for role in roles.values())
    length = len(span) + (stray is not None and _together(tokens, stray, span.start))
    reading.rank = (number is None, like_postcode, unknown, apart, -length)
    return reading


class _Rest:
    """One run of tokens beside the street and its number. What it finds goes into the reading."""

    def __init__(
        self, tokens: Sequence[Token], run: list[int], names: Names, reading: Reading, after_town: bool
    ) -> None:
        self._tokens, self._stop, self._names, self._reading = tokens, run[-1] + 1, names, reading
        self._start, self._after_town = run[0], after_town

    def roles(self) -> dict[int, str]:
        roles: dict[int, str] = {}
        at = self._start
        while at < self._stop:
            role, length = self._next(at)
            roles |= dict.fromkeys(range(at, at + length), role)
            at += length
            self._after_town = role == "town"
        for role, run in groupby(roles, roles.__getitem__):
            words = [self._tokens[at] for at in run]
            if role == "unknown":
                self._reading.unknown.append(Town(words, key_of(words), self._start))
            elif role == "mark":
                self._reading.marks += words
        return roles

    def _next(self, at: int) -> tuple[str, int]:
        """The role of the tokens from here, and how many they are."""
        token, *later = self._tokens[at : self._stop]
        if length := self._postcode(token, later):
            return "place", length
        if length := self._house_name(at):
            self._reading.buildings.append(self._tokens[at : at + length])
            return "building", length
        return self._place(at) or self._part_of_a_house(token, later) or self._other(token, later)

    def _place(self, at: int) -> tuple[str, int] | None:
        # "NE" is Nebraska only after a town, and a quarter of the city after a street.
        may_be_region = self._after_town or self._tokens[at].text not in DIRECTIONS
        for stop in range(min(at + _MOST_WORDS, self._stop), at, -1):
            place = Town(words := self._tokens[at:stop], key_of(words), at)
            if place.key in self._names.towns:
                self._reading.towns.append(place)
                return "town", len(words)
            if may_be_region and (place.key in self._names.regions or place.key in _COUNTRIES):
                self._reading.regions.append(place)
                return "place", len(words)
        return None

    def _part_of_a_house(self, token: Token, later: Sequence[Token]) -> tuple[str, int] | None:
        signs = int(bool(later) and later[0].text in _NUMBER_SIGNS and len(later) > 1)  # as in "Flat No. 3"
        is_marked = bool(later) and _is_mark(later[signs], token)
        is_building = token.text in _BUILDINGS and len(later) == 1  # "Haus B", but not "Villa S. Maria"
        if is_marked and (token.text in _PARTS_OF_A_HOUSE or token.kind == "ordinal" or is_building):
            mark, *beyond = later[signs:]
            if mark.kind == "word" and beyond and beyond[0].kind == "number" and _is_mark(beyond[0]):
                self._reading.flats.append(mark)
                return "flat", signs + 3  # as in "Apt B12"
            if token.kind != "ordinal":  # the A of "2º A" is a door on that floor
                self._reading.flats.append(mark)
            return "flat", signs + 2
        if token.text in _PARTS_OF_A_HOUSE and len(token.text) > 1:
            return "part", 1
        is_floor = token.text.isdecimal() and len(later) == 1 and later[0].text in _PARTS_OF_A_HOUSE
        return ("flat", 2) if is_floor and len(token.text) < 3 else None  # as in "2 links"

    def _other(self, token: Token, later: Sequence[Token]) -> tuple[str, int]:
        if token.text in _BEFORE_A_NAME:  # it ends at a town, as in "Neudorf bei Altstedt"
            ends = (
                length
                for length, word in enumerate(later, 1)
                if word.kind != "word"
                or ((length > 1 or token.text == "bei") and key_of(later[length - 1 :]) in self._names.towns)
            )
            return "name", next(ends, len(later) + 1)
        if token.kind == "ordinal" or token.text in _ROMAN:
            return "floor", 1
        is_code = len(token.text) == 2 or (len(token.text) == 3 and token.typed.isupper() and bool(later))
        is_code &= token.kind == "word"
        is_letter = (
            token.text in _DANISH_DISTRICTS and token.typed.isupper() and bool(self._reading.postcodes)
        )
        is_district = is_letter or bool(re.fullmatch(r"\d\d?e?", token.text))
        is_district &= token is not self._tokens[self._start]
        if self._after_town and (is_code or is_district) and all(word.kind != "word" for word in later[:1]):
            self._reading.codes.append(token)
            return "place", 1
        return "mark" if _is_mark(token) or not key_of([token]) else "unknown", 1

    def _postcode(self, token: Token, later: Sequence[Token]) -> int:
        second = later[0].text if later else ""
        in_two = bool(re.fullmatch(r"\d{3} \d\d|\d{4} [a-z]{2}", f"{token.text} {second}")) and second != "st"
        is_outward = re.fullmatch(r"[a-z]{1,2} \d\d?[a-z]?", f"{token.text} {second}") and len(later) == 1
        in_two |= bool(is_outward) and token.text + second in self._names.postcodes  # as in "London N1"
        is_short = len(token.text) == 3 and token.text in self._names.postcodes  # or it has lost its zeros
        if not (in_two or is_short or token.kind == "postcode" or POSTCODE.fullmatch(token.text)):
            return 0
        self._reading.postcodes.append(token.text + second * in_two)
        return 1 + in_two

    def _house_name(self, at: int) -> int:
        """As in "Rose Cottage", which stands before the street."""
        ends = (end for end in range(at + 1, self._stop) if self._tokens[end].text in _AFTER_A_NAME)
        return next(ends, at - 1) + 1 - at if at < self._reading.street_at else 0


def _is_mark(token: Token, after: Token | None = None) -> bool:
    """Whether it can be the number or letter of a flat."""
    if token.kind == "word":
        return len(token.text) == 1 or token.text in _ROMAN
    is_long = after is not None and after.text in _FLATS and len(token.text) == 4
    return token.kind != "postcode" and (is_long or not POSTCODE.fullmatch(token.text))
