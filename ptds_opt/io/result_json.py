"""The result file, `ptds-result`. A reader passes over keys that it does not know."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from msgspec import Struct, field

from ptds_opt.errors import InputError
from ptds_opt.io import strict_json
from ptds_opt.io.source import naming
from ptds_opt.model.plan import Plan
from ptds_opt.model.result import Result, Status

FORMAT = "ptds-result"
VERSION = 1


class _File(Struct, kw_only=True):
    status: Status | None = None
    makespan: float | None = None
    lower_bound: float | None = None
    reason: str | None = None
    technicians: list[list[str | int]] = field(default_factory=list)
    drones: list[list[list[str | int]]] = field(default_factory=list)
    instance: str = ""
    solver: str = ""
    seed: int | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    statistics: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    run_time: float = 0.0
    interrupted: bool = False


def loads(text: str, source: str = "result") -> Result:
    with naming(source):
        return parse(text)


def dumps(result: Result) -> str:
    plan = result.plan or Plan()
    document = {
        "format": FORMAT,
        "version": VERSION,
        "status": result.status,
        "makespan": result.makespan,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        **({} if result.reason is None else {"reason": result.reason}),
        "technicians": plan.technicians,
        "drones": plan.drones,
        "instance": result.instance_name,
        "solver": result.solver,
        "seed": result.seed,
        "parameters": result.parameters,
        "statistics": result.statistics,
        "versions": result.versions,
        "run_time": result.run_time,
        "interrupted": result.interrupted,
    }
    return strict_json.format_object(_plain(document))


def parse(text: str) -> Result:
    document = strict_json.parse_object(text)
    strict_json.take_header(document, FORMAT, VERSION)
    if not document.keys() & {"status", "technicians", "drones"}:
        raise InputError("this is not a result file: it has no status, technicians or drones")
    file = strict_json.convert({key: value for key, value in document.items() if value is not None}, _File)
    plan = Plan(
        [list(map(str, trip)) for trip in file.technicians],
        [[list(map(str, trip)) for trip in trips] for trips in file.drones],
    )
    status = file.status or "feasible"
    has_plan = status in ("optimal", "feasible") or any(plan.technicians) or any(plan.drones)
    return Result(
        status,
        plan=plan if has_plan else None,
        makespan=file.makespan,
        lower_bound=file.lower_bound,
        reason=file.reason,
        instance_name=file.instance,
        solver=file.solver,
        seed=file.seed,
        parameters=file.parameters,
        statistics=file.statistics,
        versions=file.versions,
        run_time=file.run_time,
        interrupted=file.interrupted,
    )


def _plain(value: Any) -> Any:
    """The value in JSON's own types, so that no solver's odd statistic can lose a plan."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
