"""When a zone applies: the periods and daily schedules of ED-269 and ED-318."""

import datetime
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ptds_opt.geo.airspace.lengths import key_words
from ptds_opt.geo.airspace.properties import unpacked
from ptds_opt.io.source import quoted

_DAY, _NOON = datetime.timedelta(days=1), datetime.timedelta(hours=12)
_CLOCKS_AHEAD = datetime.timedelta(hours=3)  # of the sun, at most, as in Galicia or Xinjiang
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split()
_DAYS_NAMED = {
    "any": set(range(7)),
    **{name[:length]: {day} for day, name in enumerate(_WEEKDAYS) for length in (3, 9)},
}
_IS_EVENING = {"BMCT": False, "SR": False, "SS": True, "EECT": True}  # twilight, sunrise and sunset
_STARTS = frozenset(["startdatetime", "startdate", "validfrom", "effectivefrom"])
_ENDS = frozenset(["enddatetime", "enddate", "validto", "validuntil", "effectiveto", "effectiveuntil"])
_LISTS = ("limitedapplicability", "applicability")
_HINTS = frozenset("until expires expiry valid validity schedule hours active applicable end".split())


class Span(NamedTuple):
    """The hours in which the drones may fly, in the time of the place."""

    first: datetime.datetime
    last: datetime.datetime

    @classmethod
    def of(cls, date: datetime.date, start: float | None, longitude: float) -> "Span":
        """Plans know no time zone, so the sun's stands in. `start` is in minutes after midnight."""
        zone = datetime.timezone(datetime.timedelta(minutes=round(4 * longitude)))
        midnight = datetime.datetime.combine(date, datetime.time(), zone)
        if start is None:
            return cls(midnight, midnight + _DAY)
        first = midnight + datetime.timedelta(minutes=start)
        return cls(first - _CLOCKS_AHEAD, max(midnight + _DAY, first + _NOON))


@dataclass(frozen=True)
class Daily:
    weekdays: set[int]
    start: datetime.timedelta  # after midnight
    end: datetime.timedelta  # past a day, if it runs through the night
    zone: datetime.tzinfo | None

    def meets(self, span: Span, local: datetime.tzinfo | None) -> bool:
        zone = self.zone or local
        today = datetime.datetime.combine(span.first.astimezone(zone), datetime.time(), zone)
        return any(
            midnight.weekday() in self.weekdays
            and midnight + self.start < span.last
            and midnight + self.end > span.first
            for midnight in (today + days * _DAY for days in range(-1, 3))
        )


@dataclass(frozen=True)
class Period:
    """Without any limit it is permanent."""

    start: datetime.datetime | None = None
    end: datetime.datetime | None = None
    schedule: tuple[Daily, ...] = ()

    def meets(self, span: Span) -> bool:
        local = span.first.tzinfo
        start, end = (each and each.replace(tzinfo=each.tzinfo or local) for each in (self.start, self.end))
        span = Span(max(span.first, start or span.first), min(span.last, end or span.last))
        is_scheduled = (daily.meets(span, local) for daily in self.schedule)
        return span.first < span.last and (not self.schedule or any(is_scheduled))


def periods(properties: Mapping[str, Any], doubt: Callable[[str], None]) -> list[Period]:
    """Empty if the zone always applies, as does one whose times are not understood."""
    stated = _filled(properties)
    lists = [stated[key] for key in _LISTS if key in stated]
    own = {key: value for key, value in stated.items() if key in _STARTS | _ENDS | {"permanent"}}
    entries = [entry for each in lists for entry in _as_list(each)] or ([own] if own else [])
    unread = {
        key: value
        for key, value in properties.items()
        if (value or value is False) and value is not True and _HINTS.intersection(key_words(key))
    }
    found = []
    for entry in entries:
        try:
            found.append(_period(entry))
        except (ValueError, TypeError, KeyError, OverflowError):
            unread = entry
            break
    else:
        if entries or not unread:
            return [] if Period() in found else found
    doubt(f"cannot read the times {quoted(json.dumps(unread, ensure_ascii=False))}, so it always applies")
    return []


def end_of_validity(document: Mapping[str, Any]) -> datetime.date | None:
    """The last day for which ED-318's metadata vouches."""
    try:
        return datetime.datetime.fromisoformat(document["metadata"]["validTo"]).date()
    except (ValueError, TypeError, KeyError):
        return None


def _period(entry: Any) -> Period:
    stated = _filled(entry)
    is_permanent = str(stated.pop("permanent", "no")).lower()
    if is_permanent in ("yes", "true") and not stated.keys() & _ENDS:
        return Period()
    starts = [_moment(stated.pop(key)) for key in stated.keys() & _STARTS]
    ends = [_moment(stated.pop(key), is_end=True) for key in stated.keys() & _ENDS]
    schedule = tuple(map(_daily, _as_list(stated.pop("schedule", stated.pop("dailyperiod", [])))))
    start, end = min(starts, default=None), max(ends, default=None)
    if is_permanent in ("yes", "true") and end and end.year >= 2099:  # a stand-in for "never"
        return Period()
    if stated or is_permanent not in ("no", "false") or (start and end and end.date() < start.date()):
        raise ValueError
    return Period(start, end, schedule)


def _moment(text: str, is_end: bool = False) -> datetime.datetime:
    """A date alone includes its whole day."""
    moment = datetime.datetime.fromisoformat(text.strip() if isinstance(text, str) else text)
    is_date = ":" not in text and "T" not in text
    return datetime.datetime.combine(moment, datetime.time.max) if is_end and is_date else moment


def _daily(entry: Any) -> Daily:
    stated = _filled(entry)
    days = [_DAYS_NAMED[str(day).lower()] for day in _as_list(stated.pop("day", "ANY"))]
    (start, zone), (end, end_zone) = _time(stated, "start"), _time(stated, "end")
    if stated or (zone and end_zone and zone != end_zone):
        raise ValueError
    return Daily(set().union(*days), start, end if end > start else end + _DAY, zone or end_zone)


def _time(stated: dict[str, Any], side: str) -> tuple[datetime.timedelta, datetime.tzinfo | None]:
    """Takes it out of `stated`. Sunrise and sunset may be anywhere in their half of the day."""
    text, event = stated.pop(f"{side}time", None), stated.pop(f"{side}event", None)
    if event is not None:
        return _NOON * (_IS_EVENING[event] + (side == "end")), None
    if text is None:
        return _DAY * (side == "end"), None
    time = datetime.time.fromisoformat(re.sub("^24:00", "00:00", text))
    return datetime.timedelta(hours=time.hour, minutes=time.minute, seconds=time.second), time.tzinfo


def _filled(entry: Any) -> dict[str, Any]:
    """Under keys that are alike for "startDateTime" and "start_date_time"."""
    if not isinstance(entry, Mapping):
        raise TypeError
    return {"".join(key_words(key)): value for key, value in entry.items() if value not in (None, "", [])}


def _as_list(value: Any) -> list[Any]:
    value = unpacked(value)
    return value if isinstance(value, list) else [value]
