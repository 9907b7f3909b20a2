"""Numbers, degrees, durations, yes and no, and ids, as people write them in a spreadsheet."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

from ptds_opt.errors import InputError
from ptds_opt.io.source import quoted
from ptds_opt.model.units import parse_minutes
from ptds_opt.model.values import number

_BLANK = frozenset(["", "-", "--", "–", "—", "n/a", "n.a.", "na", "nan", "null", "\\n"])
_TICKS = ("✓", "✔", "✅", "☑", "√")
_YES = frozenset(["yes", "y", "x", "1", "1.0", "1,0", "true", "t", "×", *_TICKS]).union(
    ["ja", "j", "wahr", "oui", "vrai", "si", "sí", "sì", "sim", "verdadero", "vero", "waar", "tak", "có"]
)
_NO = frozenset(["no", "n", "0", "0.0", "0,0", "false", "f", "☐"]).union(
    ["nein", "falsch", "non", "faux", "não", "falso", "nee", "onwaar", "nie", "không"]
)
_LONGEST = 100  # characters in anything that is read as a number

_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<group>[ '’,.])\d{3}(?:(?P=group)\d{3})*(?P<decimal>[.,]\d+)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # decimals or thousands
_DECIMAL_MARK = re.compile(r"([.,])\d+[^\d.,]*$")
_PART = r"(\d+(?:[.,]\d+)?)"
_DEGREES = re.compile(rf"([-+]?){_PART} ?[°o]?(?: ?{_PART} ?['’′](?: ?{_PART} ?(?:\"|”|''|′′))?)?")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")
_HOURS_AND_MINUTES = re.compile(r"(\d+) ?h(?:rs?|ours?)? ?([0-5]?\d) ?(?:m|mins?|minutes?)?")
_LIKE_DURATION = re.compile(
    r"\d[\d.,:]* ?(?:(?:s|sec\w*|m|min\w*|h|hrs?|hours?|d|days?)\.?(?: ?\d+ ?(?:m|min)?)?)?"
)
_POINT = re.compile(r"(?:srid=\d+;)?point ?z? ?\( ?(\S+) (\S+?)(?: \S+?)? ?\)", re.IGNORECASE)
_STAFF = r"(?:technician|tech|nurse|phlebotomist)(?: only| required| needed)?"
_MEANS = {
    True: re.compile(rf"{_STAFF}|required|needed|no drones?"),
    False: re.compile(r"drone(?: ok)?|either|any|both|self|not (?:required|needed)"),
}
_MARK_AND_NOTE = re.compile(r"(\w+) ?(?:[(,;:]| -)[^?]*")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
DATE = re.compile(
    r"(?:[a-z]{2,9}\.?,? )?(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?\d{2,4}"
    rf"|(?:\d\d?(?:st|nd|rd|th|\.)?[ -]?{_MONTH}|{_MONTH} \d\d?(?:st|nd|rd|th)?)(?:,?[ -]\d{{2,4}})?)"
)
CLOCK_TIME = re.compile(
    r"(?:(?<=\d)t|\b)(?:\d\d?(?:[:.]\d\d){0,2} ?(?:[ap]\.?m\b\.?|uhr)"
    r"|\d\d?:\d\d(?::\d\d(?:\.\d+)?(?:z|[-+]\d\d:?\d\d(?!:))?)?z?)"
)
_AROUND_A_TIME = re.compile(
    r"\b(?:before|after|by|from|to|until|till|between|and|or|at|not|only|around|ab|bis|vor|nach|h|hrs"
    r"|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*)\b|\b\d\d?(?= ?(?:-|to))|\W"
)
_PART_OF_DAY = re.compile(
    r"\b(?:[ap]\.?m|mornings?|afternoons?|evenings?|noon|midday|(?:vor|nach)mittags?)\b"
)
_DAYTIME = r"(?:0?[5-9]|1\d|2[0-2])(?:[:.h]?[0-5]\d(?::00)?)"
_LIKE_TIME_OF_DAY = re.compile(rf"{_DAYTIME}(?: ?(?:-|to) ?{_DAYTIME})?(?: ?h(?:rs)?)?")
_AMOUNT_AND_UNIT = re.compile(r"(.*\d) ?([a-z]*)\.?")


def is_blank(cell: str) -> bool:
    return cell.casefold() in _BLANK


def is_mark(cell: str) -> bool:
    return cell.casefold() in _YES or cell.casefold() in _NO


def yes_or_no(cell: str) -> bool | None:
    """None for a blank."""
    if is_blank(cell):
        return None
    if not is_mark(cell):
        raise InputError(f"cannot read {quoted(cell)} as yes or no")
    return cell.casefold() in _YES


def crosses(column: Iterable[str]) -> set[str]:
    """An x is a tick, except in a column whose ticks look like ticks."""
    cells = set(column)
    has_ticks = any(cell.rstrip("\ufe0f") in _TICKS for cell in cells)
    return cells & {"x", "X", "×"} if has_ticks else set()


def technician_needed(cell: str, inverted: bool = False) -> bool | None:
    """From a mark, a mark with a note, or a word such as "nurse". None if the cell says neither.

    With `inverted`, a yes allows drones.
    """
    text = tidy(cell)
    mark = noted[1] if (noted := _MARK_AND_NOTE.fullmatch(text)) else cell
    if is_mark(mark):
        return yes_or_no(mark) != inverted
    if inverted and re.fullmatch("(?:not )?(?:required|needed|allowed|ok)", text):
        return text.startswith("not")
    return next((needed for needed, pattern in _MEANS.items() if pattern.fullmatch(text)), None)


def float_or_nan(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def is_point(cell: str) -> bool:
    return bool(_POINT.fullmatch(cell))


def lat_and_lon(cell: str, lon_first: bool) -> tuple[str, str]:
    """From a pair, or from a map program's "POINT (13.4 52.5)", which always has the longitude first."""
    if point := _POINT.fullmatch(cell):
        return point[2], point[1]
    first, second = pair(cell)
    return (second, first) if lon_first else (first, second)


def degrees(cell: str, axis: str) -> float:
    """From "52.52", "52,52° N" or 52°31'12"N. `axis` is "lat" or "lon"."""
    positive, negative = ("n", "s") if axis == "lat" else ("e", "w")
    text = tidy(cell)
    side = next((letter for letter in (positive, negative) if letter in (text[:1], text[-1:])), "")
    if not side and _PLAIN.fullmatch(text.replace(",", ".")):
        return float(text.replace(",", "."))
    bare = text.removeprefix(side) if text.startswith(side) else text.removesuffix(side)
    match = _DEGREES.fullmatch(bare.strip())
    if match and not (side and match[1]):
        whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups()[1:])
        if max(minutes, seconds) < 60:
            return (whole + minutes / 60 + seconds / 3600) * (
                -1 if side == negative or match[1] == "-" else 1
            )
    raise InputError(f"cannot read {quoted(cell)} as degrees; write it like 52.5163")


def pair(text: str) -> tuple[str, str]:
    """The two coordinates in "52.5, 13.4". With decimal commas, something else must part them."""
    text = text.strip(" ()[]")
    for parts in (text.split(";"), text.split(", "), text.split(","), text.split()):
        if len(parts) == 2:
            return parts[0].strip(), parts[1].strip()
    raise InputError(f"cannot read {quoted(text)} as two coordinates; write them like 52.52,13.40")


def is_like_duration(cell: str) -> bool:
    return bool(_LIKE_DURATION.fullmatch(tidy(cell)))


def names_time_of_day(cell: str) -> bool:
    """Whether the cell is a time or a window under any title: "10:30", "before 9 am", "morning"."""
    text = tidy(cell)
    rest = _PART_OF_DAY.sub(" ", CLOCK_TIME.sub(" ", text))
    if rest == text or re.search(r"(?<![\d:])00?:\d\d", text):  # a duration, or a date's midnight
        return False
    return not _AROUND_A_TIME.sub("", DATE.sub("", rest))


def is_like_time_of_day(cell: str) -> bool:
    """Whether the cell could be a time in a working day, also as "0815", "8.15" or "8h15"."""
    return bool(_LIKE_TIME_OF_DAY.fullmatch(tidy(cell)))


@dataclass(frozen=True)
class Numbers:
    """Reads one file's numbers. Its clear ones say whether "1,234" has decimals or thousands."""

    decimal_marks: frozenset[str]
    group_marks: frozenset[str]

    @classmethod
    def like(cls, cells: Iterable[str], separator: str | None) -> Self:
        decimal: set[str] = set()
        group: set[str] = set()
        for text in map(tidy, cells):
            amount = match[1] if (match := _AMOUNT_AND_UNIT.fullmatch(text)) else text
            if _EITHER.fullmatch(amount):
                continue
            if grouped := _GROUPED.fullmatch(amount):
                group.add(grouped["group"])
                decimal.update((grouped["decimal"] or "")[:1])
            elif mark := _DECIMAL_MARK.search(amount):
                decimal.add(mark[1])
        usual = ".," if separator == ";" else "."
        return cls(frozenset(decimal or usual), frozenset(group))

    def number(self, cell: str) -> float:
        text = tidy(cell)
        if either := _EITHER.fullmatch(text):
            if either[1] in self.group_marks:
                text = text.replace(either[1], "")
            elif either[1] not in self.decimal_marks:
                raise InputError(
                    f"the {either[1]!r} in {quoted(cell)} may mark decimals or thousands; "
                    "write it like the file's other numbers, with no mark for thousands"
                )
        elif (grouped := _GROUPED.fullmatch(text)) and grouped["group"] != (grouped["decimal"] or "")[:1]:
            text = text.replace(grouped["group"], "")
        if not _PLAIN.fullmatch(text := text.replace(",", ".")):
            raise InputError(f"cannot read {quoted(cell)} as a number")
        return number(float(text), "the number")

    def minutes(self, cell: str, unit: str) -> float:
        """A duration. `unit` is the column's: "", "s", "min", "h", "h:mm" or "mm:ss"."""
        text = tidy(cell)
        if clock := _CLOCK.fullmatch(text):
            first, second, third = (int(part or 0) for part in clock.groups())
            if clock[3] or unit in ("", "h", "h:mm"):
                return first * 60 + second + third / 60
            if unit == "mm:ss":
                return first + second / 60
            raise InputError(f"{quoted(cell)} may be h:mm or mm:ss; write a plain number")
        if both := _HOURS_AND_MINUTES.fullmatch(text):
            return int(both[1]) * 60.0 + int(both[2])
        if not (match := _AMOUNT_AND_UNIT.fullmatch(text)):
            raise InputError(
                f"cannot read {quoted(cell)} as a duration; write minutes, or a unit as in 1.5 h"
            )
        amount = self.number(match[1])
        if amount < 0:
            raise InputError(f"a duration cannot be negative, but this is {quoted(cell)}")
        return parse_minutes(f"{amount} {match[2] or ('' if ':' in unit else unit)}", "the duration")


def plain_id(cell: str) -> str:
    """The id without the ="007" that exporters write to keep leading zeros from Excel."""
    return match[1] if (match := re.fullmatch(r'="([^"]*)"', cell)) else cell


def id_matcher(ids: Iterable[str]) -> Callable[[str], str | None]:
    """Finds the id that a cell means, also after a spreadsheet has made 7 of 007, if only one fits."""
    exact = set(ids)
    alike = defaultdict(list)
    for name in exact:
        alike[_loose(name)].append(name)

    def match(cell: str) -> str | None:
        if cell in exact:
            return cell
        fitting = alike.get(_loose(plain_id(cell)), [])
        return fitting[0] if len(fitting) == 1 else None

    return match


def _loose(name: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    digits = re.fullmatch(r"\+?(\d+)(?:[.,]0+)?", text)
    return digits[1].lstrip("0") if digits else text


@lru_cache(maxsize=4096)  # a column repeats its cells, and each is looked at many times
def tidy(cell: str) -> str:
    if len(cell) > _LONGEST:
        return ""
    text = unicodedata.normalize("NFKC", plain_id(cell)).lower().removeprefix("'")
    return text.replace("−", "-").replace("–", "-").strip()
