"""A feature's properties, whichever program has written them."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ptds_opt.errors import InputError
from ptds_opt.io import strict_json

_LANGUAGE_KEYS = ("lang", "language")


def unpacked(value: Any) -> Any:
    """GIS programs write a nested property as JSON text."""
    if isinstance(value, str) and value.lstrip().startswith(("[", "{")):
        with suppress(InputError):
            return strict_json.parse_object(f'{{"value":{value}}}')["value"]
    return value


def name_in(properties: Mapping[str, Any]) -> str:
    """Empty if the zone has neither a name nor an identifier."""
    names = (_text(unpacked(properties.get(key))) for key in ("name", "Name", "NAME", "identifier"))
    return next(filter(None, names), "")


def _text(value: Any) -> str:
    """Of ED-318's names in several languages, the English one, or else the first."""
    if isinstance(value, dict):
        keys = sorted(value, key=lambda key: key != "text" and not _is_english(key))
        parts = [value[key] for key in keys if key not in _LANGUAGE_KEYS]
    elif isinstance(value, list):
        parts = sorted(value, key=lambda each: not _is_in_english(each))
    else:
        return "" if value is None else str(value)
    return next(filter(None, map(_text, parts)), "")


def _is_in_english(entry: Any) -> bool:
    return isinstance(entry, dict) and any(_is_english(entry.get(key)) for key in _LANGUAGE_KEYS)


def _is_english(language: Any) -> bool:
    return bool(re.match(r"eng?\b", str(language), re.IGNORECASE))
