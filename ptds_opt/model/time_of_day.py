"""Times of day as people write them."""

import datetime
import math
import re

from ptds_opt.errors import InputError

MINUTES_A_DAY = 24 * 60
_TIME_OF_DAY = re.compile(r"(\d{1,2})(?:[:.h]([0-5]\d)(?::([0-5]\d))?)?\s*(am|pm)?")


def parse_time_of_day(value: str | datetime.time, name: str = "start time") -> float:
    """Minutes after midnight, from "08:00", "8:00:30" or "2:30 pm"."""
    if isinstance(value, datetime.time):
        return value.hour * 60 + value.minute + value.second / 60
    match = _TIME_OF_DAY.fullmatch(value.strip().lower()) if isinstance(value, str) else None
    if match:
        hour, minute, second = (int(part or 0) for part in match.groups()[:3])
        if match[4] and 1 <= hour <= 12:
            return (hour % 12 + 12 * (match[4] == "pm")) * 60 + minute + second / 60
        if match[2] and not match[4] and hour < 24:
            return hour * 60 + minute + second / 60
    raise InputError(f"{name}: cannot read {value!r} as a time of day; write it like 08:00")


def time_of_day_text(minutes: float) -> str:
    """As in "07:00", with seconds only if there are any."""
    minute, second = divmod(round(60 * minutes) % (60 * MINUTES_A_DAY), 60)
    return f"{minute // 60:02}:{minute % 60:02}" + (f":{second:02}" if second else "")


def nearest_minute(minutes: float) -> int:
    """A half goes up, also when a rounding error leaves it just short."""
    return math.floor(round(minutes, 5) + 0.5)


def moment(elapsed: float, start_time: str | None) -> str:
    """For messages: "08:25", or "minute 85" where no clock is named."""
    if start_time is None:
        return f"minute {elapsed:.0f}"
    return time_of_day_text(nearest_minute(parse_time_of_day(start_time) + elapsed))
