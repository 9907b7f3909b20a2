"""The settings file: what stays the same each day, in TOML. Its keys are the names of the flags."""

import datetime
import json
import re
import tomllib
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ptds_opt.errors import InputError
from ptds_opt.io.limits import MEGABYTE
from ptds_opt.io.overrides import KEYWORDS, Overrides
from ptds_opt.io.source import Source, naming, quoted, suggestion
from ptds_opt.model.units import parse_minutes
from ptds_opt.model.values import gigabytes, limit, whole_number

_MAX_BYTES = MEGABYTE
_STATED_ENCODING = re.compile(rb"""(?m)^[ \t]*encoding[ \t]*=[ \t]*["']([\w-]+)["']""")
_BACKSLASH_HINT = "between double quotes a backslash is an escape, so write a path with /"


def read_settings(path: str | PathLike[str], encoding: str | None = None) -> dict[str, Any]:
    """Each key, with underscores, and its value as the flag gives it. Paths are relative to the file.

    The keys that are keywords of `read` can be passed to it as they are, but for a range of fleets.
    """
    return parse_settings(Source.open(path, encoding), Path(path).parent)


def parse_settings(source: Source, folder: Path) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    with naming(source.name):
        for written, value in _document(source).items():
            key = written.lower().lstrip("-").replace("-", "_")
            if key not in KINDS:
                raise InputError(_unknown(written, key, value))
            if key in settings:
                raise InputError(f"{written}: the key is given twice")
            settings[key] = _beside(folder, _checked(key, value))
    return settings


def _document(source: Source) -> dict[str, Any]:
    source.refuse_over(_MAX_BYTES)
    if source.encoding is None and (stated := _STATED_ENCODING.search(source.data)):
        source = replace(source, encoding=stated[1].decode())
    # Word processors and pasted text bring spaces that look like any other.
    text = re.sub(r"(?m)^[^\n\"'#]+", lambda start: start[0].replace("\xa0", " "), source.text)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("the lists are nested too deeply") from None
    except ValueError as error:
        raise InputError(_syntax_error(str(error), text.rstrip().split("\n"))) from None


def _syntax_error(message: str, lines: list[str]) -> str:
    cause, _, place = message.partition(" (at ")
    number = min(int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(lines), len(lines))
    line = lines[number - 1].strip()
    hint = 'write key = value, with text in plain double quotes, as in start-time = "07:00"'
    if "overwrite" in cause:
        hint = "the key is given twice"
    elif "\\" in line:
        hint = _BACKSLASH_HINT
    return f"line {number}: {quoted(line)} is not TOML ({cause}); {hint}"


def _unknown(written: str, key: str, value: Any) -> str:
    if isinstance(value, dict):
        return f"unknown key {quoted(written)}; the file has no sections, so remove that heading"
    return f"unknown key {quoted(written)}; {suggestion(key, KINDS)}"


def _checked(key: str, value: Any) -> Any:
    value = KINDS[key](value, key)
    is_range = KINDS[key] is _count_or_range and isinstance(value, str)
    if key in KEYWORDS and not is_range and not isinstance(value, Path):
        try:
            Overrides.named({key: value})
        except InputError as error:
            raise InputError(str(error).replace(f"--{key.replace('_', '-')}", key, 1)) from None
    return value


def _beside(folder: Path, value: Any) -> Any:
    if isinstance(value, list):
        return [_beside(folder, item) for item in value]
    return folder / value if isinstance(value, Path) else value


def _text(value: Any, key: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float | datetime.time):
        kind = {bool: "true or false", list: "a list", dict: "a table"}.get(type(value), "a date")
        raise InputError(f"{key} must be text, a number or a time of day, not {kind}")
    if not str(value).strip():
        raise InputError(f"{key} is empty; give it a value, or remove the line")
    return value.isoformat("seconds") if isinstance(value, datetime.time) else str(value)


def _date(value: Any, key: str) -> str:
    return value.isoformat()[:10] if isinstance(value, datetime.date) else _text(value, key)


def _pair(separator: str) -> Callable[[Any, str], str]:
    def joined(value: Any, key: str) -> str:
        parts = value if isinstance(value, list) and len(value) == 2 else [value]
        return separator.join(_text(part, key) for part in parts)

    return joined


def _texts(value: Any, key: str) -> list[str]:
    return [_text(item, key) for item in (value if isinstance(value, list) else [value])]


def _assignments(value: Any, key: str) -> list[str]:
    """NAME=VALUE, also from a table."""
    if not isinstance(value, dict):
        return _texts(value, key)
    if key == "param":
        return [f"{name}={json.dumps(item, default=str)}" for name, item in value.items()]
    return [f"{name}={_text(item, f'{key}.{name}')}" for name, item in value.items()]


def _path(value: Any, key: str) -> Path:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{key} must be the name of a file, in double quotes")
    if re.search(r"[\x00-\x1f]", value):
        raise InputError(f"{key}: {quoted(value)} is no name of a file; {_BACKSLASH_HINT}")
    return Path(value)


def _paths(value: Any, key: str) -> list[Path]:
    return [_path(item, key) for item in (value if isinstance(value, list) else [value])]


def _switch(value: Any, key: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, without quotes, not {quoted(str(value))}")
    return value


def _is_digits(value: Any) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(r"\s*\d{1,12}\s*", value))


def _whole(value: Any, key: str) -> int:
    return whole_number(int(value) if _is_digits(value) else value, key)


def _count_or_range(value: Any, key: str) -> int | str:
    if isinstance(value, list) or (isinstance(value, str) and not _is_digits(value)):
        return ",".join(_texts(value, key))
    return _whole(value, key)


def _seconds(value: Any, key: str) -> float | None:
    if isinstance(value, str):
        return round(60 * parse_minutes(value if value[-1:].isalpha() else f"{value} s", key), 6)
    return limit(value, key)


def _gigabytes(value: Any, key: str) -> float:
    written = isinstance(value, str) and re.fullmatch(r"\s*(\d{1,12}(?:\.\d+)?)\s*(?:GB)?\s*", value, re.I)
    return gigabytes(float(written[1]) if written else value, key)


KINDS: dict[str, Callable[[Any, str], Any]] = {
    **dict.fromkeys((*KEYWORDS, "solver", "backend", "objective", "deadline", "now"), _text),
    **dict.fromkeys(("technicians", "drones"), _count_or_range),
    **dict.fromkeys(("technician_times", "start", "map", "no_fly", "save_instance"), _path),
    **dict.fromkeys(("shift", "flying_hours"), _pair("-")),
    **dict.fromkeys(("column", "staff_column", "param", "unavailable"), _assignments),
    **dict.fromkeys(("iterations", "seed", "threads"), _whole),
    **dict.fromkeys(("partial", "json"), _switch),
    "staff": lambda value, key: value if value == "none" else _path(value, key),
    "center": _pair("; "),
    "date": _date,
    "ignore_column": _texts,
    "output": _paths,
    "time_limit": _seconds,
    "memory": _gigabytes,
}
