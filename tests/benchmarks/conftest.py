import json
import shutil
from pathlib import Path

import openpyxl
import pytest

from benchmarks.command import exit_status

OUTSIDE = Path(__file__).parent / "outside_methods.py"


@pytest.fixture
def outside(tmp_path, monkeypatch):
    """A folder on the import path with a user's `methods.py`. Its solvers log their calls there."""
    folder = tmp_path / "outside"
    folder.mkdir()
    shutil.copy(OUTSIDE, folder / "methods.py")
    monkeypatch.syspath_prepend(folder)
    return folder


@pytest.fixture
def printed_json(capsys):
    """Runs a command with --json, and gives its exit status and document."""

    def run(main, *arguments):
        status = exit_status(main, [*map(str, arguments), "--cores", "1", "--json"])
        return status, json.loads(capsys.readouterr().out)

    return run


@pytest.fixture
def checkout(tmp_path):
    """Invented files in the authors' layout. Both instances have a customer 8.3 miles out on either side."""
    folder = tmp_path / "checkout"
    for part in ("instances", "results/Tabu", "results/MILP/gurobi_2_1_1"):
        (folder / part).mkdir(parents=True)
    for name in ("2.20.1", "2.20.2"):
        (folder / "instances" / f"{name}.txt").write_text("Customers 2\nX Y Demand\n8.3 0 1\n-8.3 0 1\n")
    workbook = openpyxl.Workbook()
    workbook.active.append(("data_set", "drone", "staff", "best", "std", "time"))
    workbook.active.append(("2.20.1", 1, 1, 30.0, 0, 1))
    workbook.active.append(("2.20.1", 2, 2, 20.0, 0, 1))
    workbook.active.append(("2.20.2", 1, 1, 25.0, 0, 1))
    workbook.save(folder / "results/Tabu/result.xlsx")
    gurobi = {"num_staff": 1, "num_drone": 1, "Optimal": 29.0, "status": "FEASIBLE"}
    (folder / "results/MILP/gurobi_2_1_1/result_2.20.1.json").write_text(json.dumps(gurobi))
    return folder
