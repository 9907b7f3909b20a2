"""Checks on single values, shared by every part of the model."""

import math
from numbers import Real
from typing import Any

from ptds_opt.errors import InputError

MAX_MAGNITUDE = 1e12


def number(value: Any, name: str, low: float = -MAX_MAGNITUDE, high: float = MAX_MAGNITUDE) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {value!r}")
    if not low <= value <= high:  # type: ignore[operator]
        raise InputError(f"{name} must lie between {low:g} and {high:g}, not {value}")
    return float(value)


def whole_number(value: Any, name: str, low: int = 0, high: float = MAX_MAGNITUDE) -> int:
    if not number(value, name, low, high).is_integer():
        raise InputError(f"{name} must be a whole number, not {value}")
    return int(value)


def limit(value: Any, name: str) -> float | None:
    """A limit in minutes, or None where it does not apply."""
    return None if value is None or value == math.inf else number(value, name, low=0)
