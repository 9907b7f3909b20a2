"""Writes a result in the format that the file's ending names."""

import datetime
import math
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from os import PathLike
from pathlib import Path

from ptds_opt.errors import InputError
from ptds_opt.io.atomic import writable_target, write_atomically
from ptds_opt.model.checker import check_with_times
from ptds_opt.model.instance import Instance
from ptds_opt.model.result import OPTIMALITY_GAP, Result, binding_times, with_timetable
from ptds_opt.model.travelled import as_travelled
from ptds_opt.report.day import Day
from ptds_opt.report.terms import terms_for
from ptds_opt.solving.rules import uses_day_rules

# Each turns a Day into bytes, and is loaded on first use with the library that it needs.
_RENDERERS = {
    ".csv": "ptds_opt.report.schedule:to_csv",
    ".xlsx": "ptds_opt.report.workbook:to_xlsx",
    ".geojson": "ptds_opt.report.geojson:to_geojson",
    ".png": "ptds_opt.report.route_plot:to_png",
    ".svg": "ptds_opt.report.route_plot:to_svg",
    ".html": "ptds_opt.report.page:to_html",
}
ENDINGS = (".json", *_RENDERERS)
_MAPS = (".geojson", ".png", ".svg")


def write(
    path: str | PathLike[str],
    instance: Instance,
    result: Result,
    *,
    start_time: str | datetime.time | None = None,
) -> None:
    """Write the result, whole or not at all.

    A result without a plan is written too, so that an earlier day's file does not stay in its place.

    Args:
        path: Its ending picks the format: .json, .csv, .xlsx, .geojson, .png, .svg or .html.
        instance: The problem that the result answers.
        result: Its plan is checked first.
        start_time: The time of day at minute 0, such as "08:00", for clock times. None takes the instance's.

    Raises:
        InputError: The file cannot be written, or the plan is not valid for the instance.
    """
    path = Path(path)
    check_destination(path, (), instance)
    write_atomically(path, rendered(path.suffix.lower(), instance, result, start_time))


def rendered(
    ending: str, instance: Instance, result: Result, start_time: str | datetime.time | None = None
) -> bytes:
    """What `write` puts into a file of that ending."""
    return _render(Day.of(instance, _checked(instance, result), start_time), ending)


def check_destination(path: str | Path, inputs: Iterable[str | Path | None], instance: Instance) -> None:
    """Refuse, before any time is spent on solving, what `write` could not or should not write."""
    ending = check_path(path, inputs, ENDINGS)
    if ending in _MAPS and instance.places is None:
        terms = terms_for(instance)
        places = f"the {terms.center} and every {terms.customer}"
        raise InputError(f"{path}: a map needs coordinates for {places}; .html and .xlsx do not")


def check_path(path: str | Path, inputs: Iterable[str | Path | None], endings: Collection[str]) -> str:
    """The ending of a path that can be written and is none of the inputs, under any name or link."""
    for source in filter(None, inputs):
        with suppress(OSError, RuntimeError):  # the latter is a loop of links
            if Path(path).resolve() == Path(source).resolve() or Path(path).samefile(source):
                raise InputError(
                    f"{path}: writing it would overwrite the input {source}; choose another name"
                )
    ending = Path(path).suffix.lower()
    if ending not in endings:
        raise InputError(f"{path}: the ending picks the format, and must be one of {', '.join(endings)}")
    writable_target(path)
    return ending


def _checked(instance: Instance, result: Result) -> Result:
    if not isinstance(result, Result):
        raise InputError(f"write needs a Result, not {type(result).__name__}")
    if result.plan is None:
        return result
    instance = as_travelled(instance, result.routes, result.replanned_at)
    if violations := check_with_times(
        instance, result.plan, fixed := binding_times(result), partial=result.status == "partial"
    ):
        more = f" (and {len(violations) - 1} more)" if len(violations) > 1 else ""
        raise InputError(f"the plan is not valid for this instance: {violations[0]}{more}")
    timed = with_timetable(instance, result, fixed)
    actual = timed.makespan or 0.0
    if result.makespan is not None and not math.isclose(result.makespan, actual, rel_tol=OPTIMALITY_GAP):
        raise InputError(
            f"the result states a makespan of {result.makespan:.8g}, but on this instance its plan "
            f"takes {actual:.8g}"
        )
    return replace(timed, uses_day_rules=result.uses_day_rules or uses_day_rules(instance))


def _render(day: Day, ending: str) -> bytes:
    if ending == ".json":
        from ptds_opt.io.result_json import dumps

        return (dumps(day.result).rstrip("\n") + "\n").encode()
    module, _, function = _RENDERERS[ending].partition(":")
    return getattr(import_module(module), function)(day)
