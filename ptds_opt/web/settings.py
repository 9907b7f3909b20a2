"""A day's settings between the form and the settings file that `--settings` reads."""

import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from ptds_opt.errors import InputError
from ptds_opt.io.overrides import KEYWORDS, ColumnChoice, Overrides
from ptds_opt.io.settings import KINDS, parse_settings
from ptds_opt.io.source import Source
from ptds_opt.model.values import number, whole_number
from ptds_opt.solving.solvers import MAX_THREADS
from ptds_opt.web.form import AIMS, FIELDS, FILES, ROAD_TIMES, SHARED_FILES, role_of
from ptds_opt.web.state import State

VISITS, STAFF, SETTINGS, MAPS = "visits.csv", "staff.csv", "settings.toml", "maps"

_LONGEST_SEARCH = 3600  # seconds
_READ_ANYWAY = {"max-trips", "column", "ignore-column", "staff-column", "partial", "date"}


class Imported(NamedTuple):
    settings: dict[str, str]
    columns: dict[str, str]
    staff_columns: dict[str, str]
    staff: Path | None  # as the file names it; no one has opened it
    keys: set[str]  # that it names
    unused: list[str]  # of those


def value_of(key: str, text: str) -> Any:
    """As the flag would give it."""
    name = key.replace("-", "_")
    value = KINDS[name](text, f"--{key}")
    if name in KEYWORDS:
        Overrides.named({name: value})
    elif key == "objective" and text not in AIMS:
        raise InputError(f"--objective must be {' or '.join(AIMS)}")
    elif key == "time-limit":
        number(value, "--time-limit", low=0.1, high=_LONGEST_SEARCH)
    elif key == "threads":
        whole_number(value, "--threads", 1, MAX_THREADS)
    return value


def faults(settings: Mapping[str, str]) -> dict[str, str]:
    """By key."""
    found = {}
    for key, text in settings.items():
        try:
            value_of(key, text)
        except InputError as error:
            found[key] = re.sub(
                rf"^(?:--{key}|{key.replace('-', '_')})(?::| (?=must))", "", str(error)
            ).strip()
    return found


def overruled(state: State) -> dict[str, str]:
    """The keys that another answer to the same question sets aside, and why."""
    reasons = {}
    if not state.staff.is_empty:
        reasons["technicians"] = "The staff list says who works."
    if state.settings.keys() & {"map", ROAD_TIMES}:
        reasons["technician-speed"] = "Road times are used instead."
    else:
        reasons["road-factor"] = "It needs a map or road times."
    return reasons


def imported(source: Source, shared_files: Collection[str]) -> Imported:
    """What the form can hold of a settings file. A path in it is never followed."""
    found = {key.replace("_", "-"): value for key, value in parse_settings(source, Path()).items()}
    settings = {key: str(value) for key, value in found.items() if key in FIELDS and key not in FILES}
    if "start-time" in settings:
        settings["start-time"] = re.sub(r"^(\d\d:\d\d):00$", r"\1", settings["start-time"])
    if "time-limit" in settings:
        settings["time-limit"] = settings["time-limit"].removesuffix(".0")
    settings |= {
        key: found[key].name for key in SHARED_FILES if key in found and found[key].name in shared_files
    }
    chosen = Overrides.named({"column": found.get("column"), "staff_column": found.get("staff-column")})
    columns = dict.fromkeys(found.get("ignore-column", ()), "") | _by_title(chosen.column)
    staff = found["staff"] if isinstance(found.get("staff"), Path) else None
    if settings.setdefault("max-trips", "none" if staff else "1") == "none":
        del settings["max-trips"]
    unused = sorted(found.keys() - settings.keys() - _READ_ANYWAY)
    return Imported(settings, columns, _by_title(chosen.staff_column), staff, set(found), unused)


def _by_title(choices: Iterable[ColumnChoice]) -> dict[str, str]:
    return {
        title: "" if role == "none" else f"{role} ({unit})" if unit else role for role, unit, title in choices
    }


def column_choices(columns: Mapping[str, str], staff_columns: Mapping[str, str]) -> dict[str, list[str]]:
    """By the keys of the settings file."""
    return {
        "column": [f"{rule}={title}" for title, rule in columns.items() if rule],
        "ignore-column": [title for title, rule in columns.items() if not rule],
        "staff-column": [f"{rule or 'none'}={title}" for title, rule in staff_columns.items()],
    }


def as_overrides(columns: Mapping[str, str], staff_columns: Mapping[str, str], **more: Any) -> Overrides:
    choices = column_choices(columns, staff_columns)
    return Overrides.named({key.replace("-", "_"): titles for key, titles in choices.items()} | more)


def with_meaning(columns: Mapping[str, str], title: str, rule: str) -> dict[str, str]:
    """A rule has one column, so any other that had it is read by its title again."""
    others = {other: old for other, old in columns.items() if not old or role_of(old) != role_of(rule)}
    return others | {title: rule}


def fitting(columns: Mapping[str, str], titles: Iterable[str]) -> dict[str, str]:
    """The choices that are about one of these columns. Of two for one rule, the later holds."""
    spelt, chosen = {title.casefold(): title for title in titles}, dict[str, str]()
    for title, rule in columns.items():
        if title.casefold() in spelt:
            chosen = with_meaning(chosen, spelt[title.casefold()], rule)
    return chosen


def files_of(state: State) -> dict[str, str]:
    """By key, the way from the day's folder to each file that its settings name."""
    ways = {key: f"../{MAPS}/{state.settings[key]}" for key in SHARED_FILES if key in state.settings}
    ways |= {"no-fly": state.zones} if state.zones else {}
    return ways | ({ROAD_TIMES: state.settings[ROAD_TIMES]} if ROAD_TIMES in state.settings else {})


def of_the_day(state: State, files: Mapping[str, str]) -> bytes:
    """The settings file, in which `files` are the paths."""
    unused = {*faults(state.settings), *overruled(state)}
    texts = {key: written(state.settings, key) for key in FIELDS if key not in unused}
    values: dict[str, Any] = {key: value for key, value in texts.items() if value != ""} | dict(files)
    if "no-fly" in values:
        values["date"] = state.date
    if state.staff.rows_in_use:
        values["staff"] = STAFF
    elif not state.staff.is_empty:  # everyone is off
        values["technicians"] = 0
    choices = column_choices(state.columns, state.staff_columns if state.staff.rows_in_use else {})
    values |= {key: titles for key, titles in choices.items() if titles} | {"partial": True}
    if state.plan and state.is_under_way and state.plan.get("start_time"):  # its times count from there
        values["start-time"] = state.plan["start_time"]
    return tomlkit.dumps(values).encode()


def written(settings: Mapping[str, str], key: str) -> str | int:
    """As the settings file has it; empty if it is left out there."""
    # In the form a blank is no limit, but the flag's default is one trip.
    text = settings.get(key, "none" if key == "max-trips" else "")
    return int(text) if re.fullmatch(r"0|[1-9][0-9]{0,11}", text) else text
