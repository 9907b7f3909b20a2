"""Files in and out, one module for each format. A format's libraries load only when it is used."""

import datetime
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any

from ptds_opt.errors import InputError
from ptds_opt.io import instance_json, paper_text, result_json, tsplib, visit_list
from ptds_opt.io.draft import DraftFleet
from ptds_opt.io.overrides import Overrides
from ptds_opt.io.review import doubts_about_places, doubts_about_times
from ptds_opt.io.source import Source, naming
from ptds_opt.model.instance import Instance
from ptds_opt.model.places import LatLon
from ptds_opt.model.result import Result

__all__ = ["read", "read_result", "write", "write_instance"]


def read(path: str | PathLike[str], **overrides: Any) -> Instance:
    """The instance in a file of any known format. `overrides` are named as the flags of `ptds solve` are.

    None leaves the file's value; `math.inf` or "none" lifts a limit.
    """
    given = Overrides.named(overrides)
    source = Source.open(path, given.encoding)
    with naming(source.name):
        form = _format(source)
        draft = form.parse(source, given)
        technicians = draft.technicians.count or 0
        if given.has_road_times:  # they are fitted to a valid instance, before any address is sent anywhere
            draft.technicians = DraftFleet()
        if draft.name is None:
            draft.name = source.stem
        instance = draft.build()
    if isinstance(instance.center, LatLon) or form is visit_list:
        for doubt in doubts_about_places(instance):
            source.warn(doubt)
    if given.has_road_times:
        from ptds_opt.io.road_times import with_road_times

        instance = with_road_times(instance, technicians, given)
    for doubt in doubts_about_times(instance):
        source.warn(doubt)
    return instance


def read_result(
    path: str | PathLike[str], instance: Instance | None = None, *, encoding: str | None = None
) -> Result:
    """The result in a JSON file, or the plan in a CSV or XLSX schedule, as stated there: `check` tests it.

    With the `instance`, ids that a spreadsheet has changed (007 to 7) are matched back.
    """
    source = Source.open(path, encoding)
    with naming(source.name):
        if source.is_json:
            return result_json.parse(source.text)
        from ptds_opt.io import edited_schedule

        plan = edited_schedule.parse(source, instance)
    if plan.technicians or plan.drones:
        return Result("feasible", plan=plan)
    return Result("unknown", reason="the schedule has no rows")


def write_instance(path: str | PathLike[str], instance: Instance) -> None:
    """Save the instance as JSON, whole or not at all."""
    from ptds_opt.io.atomic import write_atomically

    if Path(path).suffix.lower() != ".json":
        raise InputError(f"{path}: an instance is written as JSON, so the name must end in .json")
    write_atomically(Path(path), instance_json.dumps(instance).encode())


def write(
    path: str | PathLike[str],
    instance: Instance,
    result: Result,
    *,
    start_time: str | datetime.time | None = None,
) -> None:
    """Save the result in the format that the ending names. `start_time` ("08:00") gives clock times."""
    from ptds_opt.io import output

    output.write(Path(path), instance, result, start_time=start_time)


def _format(source: Source) -> ModuleType:
    """The module that reads the file, going by its contents: endings such as .txt say little."""
    if source.is_workbook:
        return visit_list
    if source.is_json:
        return instance_json
    return next((form for form in (paper_text, tsplib) if form.recognises(source)), visit_list)
