"""Turns the written ends of an appointment or a shift into minutes."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ptds_opt.errors import InputError
from ptds_opt.io.half_days import DAWN, NOON, in_their_halves
from ptds_opt.io.source import quoted
from ptds_opt.io.written_times import Written
from ptds_opt.model.time_of_day import MINUTES_A_DAY, time_of_day_text
from ptds_opt.model.units import MINUTES, parse_minutes

SINCE_MIDNIGHT = " since midnight"  # after "s" or "min", for a notation whose numbers are times of day

_NUMBER = re.compile(r"(\d+)(?:[.,](\d+))?")
_DAY_FRACTION = re.compile(r"0[.,]\d+|[3-6]\d{4}[.,]\d+")  # a spreadsheet's time that has lost its format
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.,h]?(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:\.\d+)?)?)?"
    r"(?: ?(?:h|uhr))?(?: ?(?P<half>[ap])\.?m?\.?)?"
)


class Window(NamedTuple):
    """Minutes after midnight if `on_clock`, and else from the start of the day. None is an open end."""

    opens: float | None = None
    closes: float | None = None
    on_clock: bool = False
    place: str = ""  # where it is stated, for messages
    doubt: str = ""  # as in "is read as 15:00 to 23:00", if that should be said

    @property
    def is_stated(self) -> bool:
        return self.opens is not None or self.closes is not None

    def __str__(self) -> str:
        first, last = (
            end if end is None else time_of_day_text(end) if self.on_clock else f"minute {end:g}"
            for end in (self.opens, self.closes)
        )
        if first == last:
            return first or "any time"
        return f"{first} to {last}" if first and last else f"from {first}" if first else f"until {last}"


def notation(times: Sequence[str], unit: str = "", prefers_minutes: bool = False) -> str:
    """What plain numbers mean among these times, given their title's unit.

    "min" and "s" count from the start of the day. The others are times of day: 8.25 is a quarter past eight
    in "h", 8.3 is half past in "h:mm", and "" leaves the meaning of a single decimal open.
    """
    if unit in ("s", "min") or any("min" in time for time in times):
        return "s" if unit == "s" else "min"
    numbers = [match for time in times if (match := _NUMBER.fullmatch(time))]
    is_padded = any(re.fullmatch(r"0\d{3}", time) for time in times)
    is_open = unit not in ("h", "h:mm") and len(numbers) == len(times) and not is_padded
    if is_open and (prefers_minutes or not look_like_clock(times)):
        return "min"
    decimals = {number[2].ljust(2, "0") for number in numbers if number[2] and not is_day_fraction(number[0])}
    are_quarters = decimals <= {"00", "25", "50", "75"}
    if unit != "h:mm" and (any(part >= "60" for part in decimals) or (unit == "h" and are_quarters)):
        return "h"
    return "h:mm" if unit == "h:mm" or not are_quarters else ""


def look_like_clock(numbers: Sequence[str]) -> bool:
    """Whether plain numbers all fit times of day, as 8, 830 or a spreadsheet's 0.354167 do."""
    values = [float(number.replace(",", ".")) for number in numbers]
    if all(map(is_day_fraction, numbers)):
        return any(value % 1 >= DAWN / MINUTES_A_DAY for value in values)
    fit = (value <= 24 or (500 <= value <= 2400 and value % 100 < 60) for value in values)
    is_round = 2 * sum(value <= 24 or value % 5 == 0 for value in values) > len(values)
    return all(fit) and is_round and max(values) >= 5


def look_like_seconds(numbers: Sequence[str]) -> bool:
    """Whether they are whole minutes of a working day in seconds, as 28800 is for 08:00."""
    values = [int(number) if number.isdecimal() else -1 for number in numbers if number != "0"]
    is_round = all(value % 60 in (0, 59) for value in values)
    return bool(values) and is_round and 4 * 60 <= min(values) / 60 <= max(values) / 60 <= MINUTES_A_DAY


def is_day_fraction(time: str) -> bool:
    return bool(_DAY_FRACTION.fullmatch(time)) and not re.fullmatch("0[.,]0+", time)


def minutes_of(time: str, style: str) -> float:
    """One end of a window. `style` is a `notation`."""
    if (unit := style.removesuffix(SINCE_MIDNIGHT)) in ("s", "min"):
        if not _NUMBER.fullmatch(amount := re.sub(" ?min.*", "", time)):
            raise InputError(f"{quoted(time)} is a time of day, but the other times count from the start")
        return parse_minutes(amount, "the time") * (MINUTES[unit] if amount == time else 1)
    if "noon" in time or "mid" in time:
        return MINUTES_A_DAY if "night" in time else NOON
    if is_day_fraction(time):
        return round(float(time.replace(",", ".")) % 1 * MINUTES_A_DAY)
    if (number := _NUMBER.fullmatch(time)) and number[2]:
        if style == "h" and (hours := float(time.replace(",", "."))) <= 24:
            return hours * 60
        if not style and len(number[2]) == 1 and int(number[2]):
            raise InputError(
                f"{quoted(time)} may be decimal hours, or hours and minutes; write it like 08:30"
            )
        time = f"{number[1]}:{number[2]:0<2}"
    if match := _CLOCK.fullmatch(time):
        hour, minute, second = (int(part or 0) for part in match.groups()[:3])
        if match["half"] and hour <= 12:
            hour = hour % 12 + 12 * (match["half"] == "p")
        is_sound = not (match["half"] == "a" and hour > 12) and not re.fullmatch(r"[1-4]\d\d", time)
        if is_sound and (minutes := hour * 60 + minute + second / 60) <= MINUTES_A_DAY:
            return minutes
    raise InputError(f"{quoted(time)} is no time of day; write it like 08:30")


def window_of(ends: Written, style: str, is_shift: bool = False) -> Window:
    """A shift differs from an appointment in being long: "7-7" is twelve hours."""
    opens, closes = (minutes_of(time, style) if time else None for time in ends[:2])
    on_clock, is_guess = style not in ("s", "min"), False
    if on_clock and not style.endswith(SINCE_MIDNIGHT):
        opens, closes, is_guess = in_their_halves(ends, opens, closes, is_shift)
    elif ends.parts:
        raise InputError("this is a time of day, but the other times count from the start")
    window = Window(opens, closes, on_clock)
    if len(ends.days) > 1:
        raise InputError(f"this runs over two days, {' and '.join(sorted(ends.days))}, but a plan is for one")
    if opens is not None and closes is not None and closes < opens:
        raise InputError(f"{window} ends before it begins" + "; a plan cannot pass midnight" * on_clock)
    is_guess |= is_shift and on_clock and opens is not None and opens == closes
    if not (is_guess or ends.is_vague or ends.unread or ends.zone):
        return window
    doubt = f"is read as {window}"
    if ends.unread:
        doubt += f", without {' and '.join(map(quoted, ends.unread))}"
    if ends.zone:
        doubt += f"; the time zone {ends.zone.upper()} is not converted"
    return window._replace(doubt=doubt)
