"""Turns minutes from the start into times of day."""

import datetime
import math
import re
from dataclasses import dataclass
from typing import Self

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


@dataclass(frozen=True)
class Clock:
    """`start` is when everyone leaves, in minutes after midnight; None shows minutes from the start."""

    start: float | None = None

    @classmethod
    def starting(cls, start_time: str | datetime.time | None) -> Self:
        return cls(None if start_time is None else parse_time_of_day(start_time))

    def day_and_minute(self, elapsed: float) -> tuple[int, int]:
        """Midnights passed, and the nearest minute of that day."""
        return divmod(math.floor((self.start or 0) + elapsed + 0.5), MINUTES_A_DAY)

    def time_of_day(self, elapsed: float) -> str:
        """As in "08:25", and "00:10 (+1 d)" past midnight."""
        days, minute = self.day_and_minute(elapsed)
        return f"{minute // 60:02}:{minute % 60:02}{later_day(days)}"


def later_day(days: int) -> str:
    return f" (+{days} d)" if days else ""
