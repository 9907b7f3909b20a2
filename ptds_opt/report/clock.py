"""Turns minutes from the start into times of day."""

import datetime
from dataclasses import dataclass
from typing import Self

from ptds_opt.model.time_of_day import MINUTES_A_DAY, nearest_minute, parse_time_of_day


@dataclass(frozen=True)
class Clock:
    """`start` is the time of minute 0, in minutes after midnight; None shows minutes from the start."""

    start: float | None = None

    @classmethod
    def starting(cls, start_time: str | datetime.time | None) -> Self:
        return cls(None if start_time is None else parse_time_of_day(start_time))

    def day_and_minute(self, elapsed: float) -> tuple[int, int]:
        """Midnights passed, and the nearest minute of that day."""
        return divmod(self._minute(elapsed), MINUTES_A_DAY)

    def _minute(self, elapsed: float) -> int:
        return nearest_minute((self.start or 0) + elapsed)

    def between(self, first: float, last: float) -> str:
        """As in "3 min" or "under 1 min": the difference of the two times of day as they are shown."""
        shown = self._minute(last) - self._minute(first)
        return f"{shown} min" if shown else "under 1 min"

    def time_of_day(self, elapsed: float) -> str:
        """As in "08:25", and "00:10 (+1 d)" past midnight."""
        days, minute = self.day_and_minute(elapsed)
        return f"{minute // 60:02}:{minute % 60:02}{later_day(days)}"


def later_day(days: int) -> str:
    return f" (+{days} d)" if days else ""
