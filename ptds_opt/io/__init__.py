"""Files in and out, one module for each format. A format's libraries load only when it is used."""

import datetime
from os import PathLike
from pathlib import Path
from typing import Any

from ptds_opt.errors import InputError
from ptds_opt.io import instance_json, paper_text, result_json
from ptds_opt.io.draft import Draft
from ptds_opt.io.overrides import Overrides
from ptds_opt.io.source import Source, naming
from ptds_opt.model.instance import Instance
from ptds_opt.model.result import Result

__all__ = ["read", "read_result", "write", "write_instance"]


def read(path: str | PathLike[str], **overrides: Any) -> Instance:
    """The instance in a file of any known format. `overrides` are named as the flags of `ptds solve` are.

    None leaves the file's value; `math.inf` or "none" lifts a limit.
    """
    given = Overrides.named(overrides)
    source = Source.open(path, given.encoding)
    with naming(source.name):
        draft = _draft(source, given)
        given.apply(draft)
        draft.name = source.stem if draft.name is None else draft.name
        return draft.build()


def read_result(
    path: str | PathLike[str], instance: Instance | None = None, *, encoding: str | None = None
) -> Result:
    """The result in a JSON file. Its claims are as stated there: `check` tests the plan."""
    source = Source.open(path, encoding)
    with naming(source.name):
        return result_json.parse(source.text)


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
    """Save the result in the format that the file's ending names. `start_time` ("08:00") gives clock times."""
    from ptds_opt.io import output

    output.write(path, instance, result, start_time=start_time)


def _draft(source: Source, given: Overrides) -> Draft:
    if source.is_json:
        return instance_json.parse(source.text)
    return paper_text.parse(source, given)
