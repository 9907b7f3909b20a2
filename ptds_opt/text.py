"""Users' text made safe to show, and numbers as people read them."""

import math
import re
from collections.abc import Sequence

# Control codes, line separators, overrides of the writing direction, and what no encoding can hold.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
# What a spreadsheet would run, also behind apostrophes, so that the guard can always be undone.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")
_MOST_DECIMALS = 12


def printable(text: str) -> str:
    """One line that cannot steer a terminal: line breaks become spaces and control codes are spelled out.

    Rich would still read its markup, so print the answer as `rich.text.Text` or with `markup=False`.
    """
    one_line = re.sub(r"[\t\r\n]+", " ", text)
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], one_line)


def shortened(text: str, width: int) -> str:
    """Printable text of at most `width` characters."""
    text = printable(text)
    return text if len(text) <= width else f"{text[: width - 3]}..."


def guard(text: str) -> str:
    """The text for a CSV cell: behind an apostrophe if a spreadsheet would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(cell: str) -> str:
    """The inverse of `guard`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 5) -> str:
    """As in "Ada, Bo and 3 more": short, however many and long the names are."""
    shown = ", ".join(shortened(name, 30) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def fleet_name(technicians: int, drones: int) -> str:
    """As in "2 technicians and 1 drone"; a kind of which there is none is left out."""
    parts = [
        counted(count, noun) for count, noun in ((technicians, "technician"), (drones, "drone")) if count
    ]
    return " and ".join(parts) or "no vehicles"


def decimals_for(scale: float, least: int) -> int:
    """`least` decimals, or more where times of the order of `scale` are too small to show with so few."""
    if not 0 < scale < 1:
        return least
    return min(least - math.floor(math.log10(scale)), _MOST_DECIMALS)


def minutes(value: float, least_decimals: int = 2) -> str:
    return f"{value:.{decimals_for(value, least_decimals)}f} min"


def minutes_up(value: float) -> str:
    """Whole minutes, rounded up so that "at most" stays true."""
    return f"{max(1, math.ceil(round(value, 6))):,} min"


def percent_up(share: float) -> str:
    """Rounded up, so that a gap is never shown smaller than it is proved."""
    return f"{math.ceil(round(share * 1e4, 6)) / 100:.2f}%"
