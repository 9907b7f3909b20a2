"""The links of a stop on a technician's phone. Each opens an app on the phone, and names no web service."""

import re
from collections.abc import Iterator

from ptds_opt.io.headers import words
from ptds_opt.model.places import LatLon, Place

_PHONE_TITLE = re.compile(r"\b(?:(?:tele|cell)?(?:ph|f)on\w*|tel|mobile?|mob|cell|handy|natel|gsm|contact)\b")
_NUMBER = re.compile(r"(?<![\w+])\+?\(?\d[\d +()./\xa0-]{4,}\d")
_AS_SHOWN = re.compile(r"((?<![\w+])\+?\(?\d[\d ().\xa0-]{4,22}\d)")  # short enough for any line
_SHORTEST, _LONGEST = 6, 15  # digits
_WHOLE = 7  # digits, which no area code has
_MOST_READ = 200  # characters


def navigation_link(place: Place | None) -> str | None:
    """A geo URI (RFC 5870). Android's map apps put their pin by the query."""
    if not isinstance(place, LatLon):
        return None
    return f"geo:{place.lat:.6f},{place.lon:.6f}?q={place.lat:.6f},{place.lon:.6f}"


def phone_links(details: dict[str, str]) -> Iterator[str]:
    for title, text in details.items():
        if _holds_numbers(title, text):
            for part in re.split(r"[,;\n]", text[:_MOST_READ]):
                for number in _dialled(part.replace("(0)", "") if "+" in part else part):
                    if _SHORTEST <= len(number.lstrip("+")) <= _LONGEST and number.isascii():
                        yield f"tel:{number}"


def unbroken(text: str, title: str) -> list[str]:
    """The text in pieces, of which every second is a phone number, within which no line may end."""
    return _AS_SHOWN.split(text) if _holds_numbers(title, text) else [text]


def _holds_numbers(title: str, text: str) -> bool:
    return bool(_PHONE_TITLE.search(" ".join(words(title)))) and "@" not in text


def _dialled(text: str) -> list[str]:
    """A slash may follow an area code, as in "030 / 1234567", or stand between two numbers."""
    numbers: list[str] = []
    for found in _NUMBER.findall(text):
        numbers.append("")
        for part in re.split(r"/|(?<=\d )(?=\+)", found):
            if _is_whole(numbers[-1]):
                numbers.append("")
            numbers[-1] += re.sub(r"[^\d+]", "", part)
    return [*numbers[:1], *filter(_is_whole, numbers[1:])]  # not the mere ending in "960101/960102"


def _is_whole(number: str) -> bool:
    return len(number) >= _WHOLE + len("+49") * number.startswith("+")
