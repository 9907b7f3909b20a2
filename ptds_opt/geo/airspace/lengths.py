"""A zone's radius and heights, whose number and unit may stand in a value, in its key or under further keys.

Every word is used or known to be harmless. Any other is named.
"""

import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from ptds_opt.errors import InputError
from ptds_opt.io.source import quoted
from ptds_opt.model.units import METRES
from ptds_opt.model.values import number

Stated = Mapping[str, Any]

FOOT = 0.3048
_UNITS = {
    **dict.fromkeys("m meter meters metre metres".split(), 1.0),
    **dict.fromkeys("km kilometer kilometers kilometre kilometres".split(), METRES["km"]),
    **dict.fromkeys("ft foot feet".split(), FOOT),
    **dict.fromkeys("yd yard yards".split(), 3 * FOOT),
    **dict.fromkeys("mi sm mile miles".split(), METRES["mi"]),
    **dict.fromkeys(["nm", "nmi"], METRES["nmi"]),
}
_TOKEN = re.compile(r"-?(?:\d[\d.,]*|\.\d+)(?:e[-+]?\d+)?|[^\W\d_]+|[^\s()\[\]_.,:-]")
_THOUSANDS_OR_DECIMAL = re.compile(r"[1-9]\d{0,2},\d{3}")
_UNIT_WORDS = frozenset(["unit", "units", "uom"])
_HARMLESS = _UNIT_WORDS | set(
    "limit value val in of vertical reference ref code datum alt altitude height zone circle".split()
)
_SHARE_OF_RADIUS = {"radius": 1.0, "buffer": 1.0, "diameter": 0.5}
_SMALLEST_LIKELY = 20  # metres; a smaller radius without a unit was probably meant in another
_FLOOR, _CEILING = frozenset(["lower", "floor"]), frozenset(["upper", "ceiling"])
_HEIGHT_WORDS = _FLOOR | _CEILING | {"alt", "altitude", "height"}
_GROUND = frozenset(["agl", "gnd", "sfc", "ground", "surface"])
_OTHER_REFERENCES = frozenset(["amsl", "msl", "asl", "wgs", "std", "fl"])
_NO_LIMIT = frozenset(["unl", "unlimited"])
_FIRST_WORDS = _FLOOR | _CEILING | {*_SHARE_OF_RADIUS, "uom"}
_KEY_WORD = re.compile("|".join(sorted({*_FIRST_WORDS, *_HARMLESS, *_UNITS, "dimensions"}, key=len)[::-1]))


class Height(NamedTuple):
    """What is certain of a stated height. Without a unit it may be in feet or in metres."""

    least: float  # metres
    most: float
    is_above_ground: bool


class Layer(NamedTuple):
    floor: Height | None = None
    ceiling: Height | None = None


class _Length(NamedTuple):
    amounts: set[float]
    units: set[float]
    words: set[str]  # the others, from the values
    key_words: set[str]


@lru_cache(maxsize=1000)  # a country's zones repeat the same keys
def key_words(key: str) -> tuple[str, ...]:
    """Those of "radiusKm", "RADIUS_KM", "radiuskm" and "Radius (km)" are the same."""
    tokens = _tokens(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", key))
    return tuple(word for token in tokens for word in _taken_apart(token))


def _taken_apart(token: str) -> list[str]:
    """Databases put keys in lower case, which runs their words together."""
    words = _KEY_WORD.findall(token)
    return words if "".join(words) == token and words[0] in _FIRST_WORDS else [token]


def radius_keys(stated: Stated) -> list[str]:
    return [
        key for key in _keys_with(stated, _SHARE_OF_RADIUS) if stated[key] != 0 or "radius" in key.lower()
    ]


def radius(stated: Stated, on_earth: bool, doubt: Callable[[str], None]) -> float | None:
    """Metres, or units of x and y. Of several that are stated, the largest."""
    keys = radius_keys(stated)
    unit_keys = [key for key in keys if _UNIT_WORDS.intersection(key_words(key))]
    shared = _shared_unit(stated)
    if shared and has_heights(stated) and ("uom", "dimensions") not in map(key_words, shared):
        # The unit may be that of the heights alone, so it may only make the circle larger.
        shared = {key: unit for key, unit in shared.items() if _UNITS.get(str(unit).lower(), 1) > 1}
    radii = []
    for key in (key for key in keys if key not in unit_keys):
        own = {key: stated[key]}
        length = _length(own)
        if not length.units:
            length = _length(own := own | ({key: stated[key] for key in unit_keys} or shared))
        if length.words or len(length.amounts) != 1 or len(length.units) > 1:
            raise InputError(f'cannot read the radius {_shown(own)}; write it like 500, "1.5 km" or "2 NM"')
        if length.units and not on_earth:
            raise InputError(f"the radius {_shown(own)} must be a bare number, in the units of x and y")
        share = max(_SHARE_OF_RADIUS.get(word, 0) for word in length.key_words)
        reach = number(share * max(length.amounts) * max(length.units, default=1), "radius", 1e-6, 1e6)
        is_odd = length.key_words - _SHARE_OF_RADIUS.keys() or reach < _SMALLEST_LIKELY
        if on_earth and not length.units and (is_odd or _shared_unit(stated) or _names_other_unit(stated)):
            doubt(f"the radius {_shown(own)} is read as metres")
        radii.append(reach)
    return max(radii, default=None)


def units_in(stated: Stated) -> dict[str, Any]:
    """What may give its unit to a radius that stands elsewhere, with the heights that may share it."""
    keys = _keys_with(stated, _UNIT_WORDS | _HEIGHT_WORDS)
    return {key: value for key, value in stated.items() if key in keys or _is_other_unit(value)}


def _names_other_unit(stated: Stated) -> bool:
    """Under a key that is not understood, as in "Einheit: km"."""
    heights = _keys_with(stated, _HEIGHT_WORDS)
    return any(_is_other_unit(value) for key, value in stated.items() if key not in heights)


def _is_other_unit(value: Any) -> bool:
    return isinstance(value, str) and _UNITS.get(value.strip().lower(), 1) != 1


def has_heights(stated: Stated) -> bool:
    return bool(_keys_with(stated, _HEIGHT_WORDS))


def layer(stated: Stated, doubt: Callable[[str], None]) -> Layer:
    """A height that is not understood is no limit, which makes the zone larger."""
    heights = []
    others = (
        key for key in _keys_with(stated, _HEIGHT_WORDS) if key not in _keys_with(stated, _FLOOR | _CEILING)
    )
    unread = [key for key in others if _length({key: stated[key]}).amounts]  # but not "alt_name"
    for side in (_FLOOR, _CEILING):
        keys = _keys_with(stated, side)
        height = _height({key: stated[key] for key in keys}, side, _shared_unit(stated))
        heights.append(height)
        if height is None and any(map(_is_bare, keys)):
            unread += keys
    if unread:
        doubt(f"cannot read the height {_shown({key: stated[key] for key in unread})}, so it is no limit")
    return Layer(*heights)


def _height(stated: Stated, side: frozenset[str], shared: Stated) -> Height | None:
    length = _length(stated)
    units = length.units or _length(shared).units
    words = (length.words | length.key_words) - side - _HARMLESS - {"above"}
    if words & _NO_LIMIT and side is _CEILING:
        return Height(math.inf, math.inf, False)
    amounts = length.amounts or ({0.0} if length.words & _GROUND - {"agl"} else set())
    if words - _GROUND - _OTHER_REFERENCES or len(amounts) != 1 or len(units) > 1:
        return None
    amount, units = max(amounts), {100 * FOOT} if "fl" in words else units or {FOOT, 1.0}
    return Height(amount * min(units), amount * max(units), bool(words) and words <= _GROUND)


def _length(stated: Stated) -> _Length:
    length = _Length(set(), set(), set(), set())
    for key, value in stated.items():
        for token in _tokens(_text(value)):
            if token in _UNITS:
                length.units.add(_UNITS[token])
            elif (amount := _amount(token)) is None:
                length.words.add(token)
            else:
                length.amounts.add(amount)
        length.units.update(_UNITS[word] for word in key_words(key) if word in _UNITS)
        length.key_words.update(set(key_words(key)) - _UNITS.keys() - _HARMLESS)
    return length


def _text(value: Any) -> str:
    """Of an object such as {"value": 120, "unit": "M"}, the values."""
    if isinstance(value, dict):
        return " ".join(str(part) for part in value.values() if part is not None)
    return str(value)


def _tokens(text: str) -> list[str]:
    return _TOKEN.findall(re.sub(r"nautical[ _]?miles?", "nm", text[:200].lower()).replace("wgs84", "wgs"))


def _amount(token: str) -> float | None:
    if _THOUSANDS_OR_DECIMAL.fullmatch(token) or token.isalpha():
        return None
    try:
        return float(token.replace(",", "."))
    except ValueError:
        return None


def _keys_with(stated: Stated, words: Any) -> list[str]:
    return [
        key
        for key, value in stated.items()
        if value not in (None, "") and any(word in words for word in key_words(key))
    ]


def _is_bare(key: str) -> bool:
    """Whether it holds the height itself. ED-269 states a reference even where it states no limit."""
    return not {"reference", "ref", "code", "datum", *_UNIT_WORDS}.intersection(key_words(key))


def _shared_unit(stated: Stated) -> dict[str, Any]:
    """A key such as "uom", which names no length of its own."""
    return {
        key: stated[key]
        for key in _keys_with(stated, _UNIT_WORDS)
        if set(key_words(key)) <= _HARMLESS | {"dimensions"}
    }


def _shown(stated: Stated) -> str:
    return ", ".join(quoted(f"{key}: {value}") for key, value in stated.items())
