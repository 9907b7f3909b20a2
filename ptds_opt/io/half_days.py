"""Decides whether a time without am or pm, as in "9-5" or "evening 6-8", is before noon or after it."""

import re
from dataclasses import dataclass

from ptds_opt.errors import InputError
from ptds_opt.io.source import quoted
from ptds_opt.io.time_words import PARTS_OF_DAY
from ptds_opt.io.written_times import Written
from ptds_opt.model.time_of_day import MINUTES_A_DAY

HOUR = 60
NOON = 12 * HOUR
DAWN = 5 * HOUR  # an earlier time is more likely a slip, or meant for the afternoon

_LONGEST_SHIFT = 13 * HOUR
_LONGEST_WINDOW = 9 * HOUR  # if it would be longer, the two ends were more likely swapped


@dataclass
class _Time:
    text: str
    minutes: float
    is_stated: bool  # the cell says in which half of the day it is

    @property
    def may_move(self) -> bool:
        return not self.is_stated and HOUR <= self.minutes < NOON

    def is_bare(self, last_hour: int = 11) -> bool:
        """Whether it may move, is not past that hour, and lacks the leading zero of a 24-hour clock."""
        is_short = re.fullmatch(r"(?:[1-9]|1[01])(?:[:.,]\d+){0,2}(?: uhr)?", self.text)
        return self.may_move and bool(is_short) and self.minutes < (last_hour + 1) * HOUR

    def move(self) -> None:
        self.minutes += NOON


def in_their_halves(
    ends: Written, opens: float | None, closes: float | None, is_shift: bool
) -> tuple[float | None, float | None, bool]:
    """The two ends as they were meant, and whether that is in doubt."""
    first, last = (
        None if minutes is None else _Time(text, minutes, bool(re.search("[apn]", text)))
        for text, minutes in ((ends.first, opens), (ends.last, closes))
    )
    if ends.is_single or (ends.first == ends.last and not is_shift):
        last = first
    times = [time for time in (first, last) if time]
    if ends.parts and times:
        _obey(ends.parts, times[0], times[-1])
    if first and last and first is not last:
        is_guess = _range(first, last, is_shift)
    else:
        is_guess = any(_lone(time, time is not first, last is None, is_shift) for time in times[:1])
    is_odd = any(_is_at_night(time, is_end=time is last) for time in times)
    return first.minutes if first else None, last.minutes if last else None, is_guess or is_odd


def _obey(parts: tuple[str, ...], first: _Time, last: _Time) -> None:
    """A range begins in its part of the day, and may end after it."""
    for time, name in ((first, parts[0]), (last, parts[-1])):
        if time.may_move and time.minutes < PARTS_OF_DAY[name].first_hour * HOUR:
            time.move()
    part = PARTS_OF_DAY[parts[0]]
    if not part.first_hour * HOUR <= first.minutes <= part.last_hour * HOUR:
        raise InputError(f"{quoted(first.text)} does not fit the {parts[0]!r} beside it; write it like 14:30")
    first.is_stated = True


def _lone(time: _Time, is_deadline: bool, is_opening: bool, is_shift: bool) -> bool:
    if is_deadline and _is_twelve_am(time):
        time.move()
        return True
    if time.is_bare((7 if is_shift else 5) if is_deadline else 4):
        time.move()
        return True
    if is_shift:
        return False
    return time.is_bare(6 if is_deadline or is_opening else 5)


def _range(first: _Time, last: _Time, is_shift: bool) -> bool:
    if _is_twelve_am(last) and DAWN <= first.minutes < NOON:  # "10-12am" is a common slip
        last.move()
        return True
    is_evening = first.is_stated and NOON < first.minutes < MINUTES_A_DAY
    if (first.minutes and last.minutes == 0) or (is_evening and re.fullmatch("12(?::00)?", last.text)):
        last.minutes = MINUTES_A_DAY
    if first.may_move and "p" in last.text:
        return _before_pm(first, last, is_shift)
    if (
        first.is_bare(4)
        and (last.is_bare() or last.minutes == MINUTES_A_DAY)
        and first.minutes < last.minutes
    ):
        first.move()
        if last.may_move:
            last.move()
        return True
    length = last.minutes - first.minutes
    if last.may_move and (length < 0 or (is_shift and length < HOUR and first.minutes < NOON)):
        return _past_noon(first, last, is_shift)
    is_short = is_shift and 0 <= length <= HOUR and last.is_bare()
    return is_short or (first.is_bare(5) and last.is_bare())


def _before_pm(first: _Time, last: _Time, is_shift: bool) -> bool:
    """The pm of "1-3pm" is for both ends, and that of "9-5pm" is not."""
    is_bare, shorter = first.is_bare(), last.minutes - first.minutes - NOON
    if shorter <= (HOUR if is_shift else 0):
        return shorter > 0
    first.move()
    return not is_bare


def _past_noon(first: _Time, last: _Time, is_shift: bool) -> bool:
    """For an end that comes too soon. One that stays where it is gets refused."""
    length = last.minutes + NOON - first.minutes
    is_late = first.minutes > NOON + HOUR
    is_in_24_hours = first.minutes >= NOON + HOUR and not first.is_stated
    if last.is_bare():
        follows_noon = first.minutes >= NOON and (first.is_stated or (is_shift and last.is_bare(9)))
        is_usual = length < NOON and (last.is_bare(6) or follows_noon)
        may_be_night = is_shift and is_late and is_in_24_hours
    else:  # a spreadsheet gives a typed 5:00 as 05:00, or as 05:00:00
        is_usual = False
        may_be_night = is_late or (last.minutes >= 7 * HOUR and last.text.count(":") < 2)
    longest = _LONGEST_SHIFT if is_shift else _LONGEST_WINDOW
    if length > 0 and not may_be_night and (is_usual or length <= longest):
        last.move()
    return not is_usual or is_in_24_hours or (is_shift and length <= HOUR)


def _is_twelve_am(time: _Time) -> bool:
    return time.minutes < HOUR and "a" in time.text


def _is_at_night(time: _Time, is_end: bool) -> bool:
    """A window that opens at 00:00 is only open."""
    return time.minutes < DAWN and (
        is_end or _is_twelve_am(time) or (time.minutes > 0 and not time.is_stated)
    )
