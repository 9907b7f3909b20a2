"""The authors' own results, read from a checkout of their repository."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ptds_opt import InputError
from ptds_opt.io.source import naming
from ptds_opt.model.values import number, whole_number

INSTANCES = "instances"
WORKBOOK = "results/Tabu/result.xlsx"
GUROBI_RESULTS = "results/MILP"

CaseKey = tuple[str, int, int]  # instance, technicians, drones

_WORKBOOK_COLUMNS = ("data_set", "staff", "drone", "best")


@dataclass(frozen=True)
class Published:
    """The best of their ten tabu runs, and Gurobi's makespan."""

    tabu: float | None = None
    milp: float | None = None
    milp_status: str | None = None


def read_published(checkout: Path) -> dict[CaseKey, Published]:
    """Empty for a folder that holds none of their results."""
    values = {}
    if (checkout / WORKBOOK).is_file():
        with naming(str(checkout / WORKBOOK)):
            values = {key: Published(tabu=best) for key, best in _workbook_rows(checkout / WORKBOOK)}
    for file in sorted((checkout / GUROBI_RESULTS).glob("gurobi_*/result_*.json")):
        with naming(str(file)):
            key, makespan, status = _gurobi_result(file)
        values[key] = replace(values.get(key, Published()), milp=makespan, milp_status=status)
    return values


def _workbook_rows(path: Path) -> Iterator[tuple[CaseKey, float]]:
    import openpyxl

    try:
        with path.open("rb") as file:
            header, *rows = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets[0].values
    except Exception as error:  # openpyxl passes on whatever the zip and XML layers raise
        raise InputError(f"cannot read it as a workbook: {error}") from error
    if missing := [column for column in _WORKBOOK_COLUMNS if column not in header]:
        raise InputError(f"row 1: the column {missing[0]!r} is missing")
    for index, row in enumerate(rows, 2):
        name, staff, drones, best = map(dict(zip(header, row, strict=False)).get, _WORKBOOK_COLUMNS)
        if name is not None:
            with naming(f"row {index}"):
                key = str(name), whole_number(staff, "staff"), whole_number(drones, "drone")
                yield key, number(best, "best", low=0)


def _gurobi_result(path: Path) -> tuple[CaseKey, float, str]:
    try:
        result = json.loads(path.read_bytes())
        staff, drones, makespan, status = (result[k] for k in ("num_staff", "num_drone", "Optimal", "status"))
    except KeyError as error:
        raise InputError(f"the key {error} is missing") from None
    except (OSError, ValueError, TypeError, RecursionError) as error:
        raise InputError(f"cannot read it as one of the authors' Gurobi results: {error}") from error
    key = (
        path.stem.removeprefix("result_"),
        whole_number(staff, "num_staff"),
        whole_number(drones, "num_drone"),
    )
    return key, number(makespan, "Optimal", low=0), str(status).lower()
