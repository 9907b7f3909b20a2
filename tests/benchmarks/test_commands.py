import csv
import re
import shlex
from pathlib import Path

import pytest

from benchmarks import compare, run
from benchmarks.command import exit_status
from benchmarks.generator import uniform_instance
from benchmarks.tables import __main__ as tables
from tests.support.brute_force import optimum

GUIDE = Path(__file__).parents[2] / "docs" / "campaigns.md"
WALK = 16.6 / 0.58  # the optimum of the invented checkout at 1+1: a technician's round trip


def test_compare_with_the_guides_own_method(tmp_path, monkeypatch, capsys):
    guide = GUIDE.read_text()
    (example,) = re.findall(r"```python\n(.*?)```", guide, re.DOTALL)
    (typed,) = re.findall(r"python -m benchmarks.compare (.*mine:plan.*)", guide)
    assert len(example.splitlines()) == 10
    (tmp_path / "mine.py").write_text(example)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    smaller = ["--instances", "*-g20-s[12]", "--cores", "1", "--csv", str(tmp_path / "out.csv")]
    assert exit_status(compare.main, [*shlex.split(typed), *smaller]) == 0

    shown = capsys.readouterr().out
    assert max(map(len, shown.splitlines())) <= 80
    assert "GAP1  GAP2" in shown and "mine:plan" in shown and "published" not in shown
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    for seed, row in zip((1, 2), rows, strict=True):
        instance = uniform_instance(6, 20, seed)
        best, shuttling = optimum(instance), 2 * instance.drone_times[0].sum()
        assert (row["milp_status"], row["best_bound_kind"]) == ("optimal", "optimum")
        assert [float(row["milp_value"]), float(row["best_bound"])] == pytest.approx([best, best])
        assert float(row["gap2"]) == pytest.approx(100 * (float(row["random_best"]) / best - 1), abs=1e-6)
        assert float(row["mine:plan_to_bound"]) == pytest.approx(100 * (shuttling / best - 1))


def test_compare_shows_published_values_and_shares_its_runs_with_the_tables(checkout, tmp_path, printed_json):
    flags = ("--data", checkout, "--seeds", 2, "--store", tmp_path / "store")
    status, document = printed_json(compare.main, *flags)
    (summary,) = document["tables"]["summary"]
    assert status == 0
    assert (summary["published_tabu"], summary["published_milp"], summary["milp_proved"]) == (27.5, 29, 2)
    assert summary["published_tabu_gap"] == pytest.approx(100 * (WALK / 27.5 - 1))

    stored = set((tmp_path / "store").iterdir())
    status, document = printed_json(
        tables.main, *flags, "--table", 3, 6, "post", "--output", tmp_path / "out"
    )
    assert (status, set((tmp_path / "store").iterdir())) == (0, stored)
    assert document["tables"]["table-3"][0]["milp_value"] == pytest.approx(WALK)
    assert document["tables"]["table-6"][0]["proved"] == 2
    assert 0 < document["tables"]["post-optimisation"][0]["time_share"] < 100
    assert {file.name for file in (tmp_path / "out").glob("*-3.*")} == {
        "table-3.csv",
        "table-3.md",
        "table-3.tex",
    }


def test_run_gives_gaps_to_a_reference_and_keeps_going_past_a_failure(
    checkout, outside, tmp_path, printed_json
):
    (tmp_path / "values.csv").write_text("instance,technicians,drones,mine\n2.20.1,1,1,32\n")
    flags = ("--solver", "methods:deal", "--reference", tmp_path / "values.csv", "--fleets", "1+0", "1+1")
    status, document = printed_json(run.main, "--data", checkout, *flags)
    rows = document["tables"]["cases"]
    assert status == 1
    assert [row["status"] for row in rows] == ["failed", "feasible"] * 2
    assert [row["mine_gap"] for row in rows] == [None, pytest.approx(25), None, None]
    assert sorted(document["results"][1]["drones"][0]) == [["1"], ["2"]]
    assert document["tables"]["summary"][0]["makespan"] == pytest.approx(40)


@pytest.mark.parametrize(
    ("main", "arguments", "cause"),
    [
        (compare.main, "--sizes six", "--sizes: must be a whole number"),
        (compare.main, "--sizes 5001", "from 1 to 5000"),
        (compare.main, "--time-limit nan", "seconds above 0"),
        (compare.main, "--fleets 2", "as in 2+2"),
        (compare.main, "--fleets all 1+1", "either all or"),
        (compare.main, "--fleets 9999+1", "technicians: count"),
        (compare.main, "--csv missing/out.csv", "does not exist"),
        (compare.main, "--csv checkout/instances/2.20.1.txt", "must be one of .csv"),
        (compare.main, "--data missing", "missing: cannot read the folder"),
        (compare.main, "--data checkout --sizes 7", "the sizes are 2"),
        (compare.main, "--data checkout --suite tight", "not allowed with"),
        (compare.main, "--instances nothing", "named like 'nothing'"),
        (compare.main, "--store values.csv", "cannot be used as a store"),
        (run.main, "--solver best", "unknown solver"),
        (run.main, "--solver absent:plan", "cannot load"),
        (run.main, "--reference values.csv", "'instance' is missing"),
        (run.main, "--reference values.csv --csv values.csv", "overwrite the input"),
        (tables.main, "--fleets 2+2", "--fleets is for --table warm-start"),
        (tables.main, "--table 7", "invalid choice"),
        (tables.main, "--table discrepancies", "the authors' results"),
        (tables.main, "--output values.csv", "cannot be used as a folder"),
    ],
)
def test_bad_input_gets_one_line(checkout, tmp_path, monkeypatch, capsys, main, arguments, cause):
    monkeypatch.chdir(tmp_path)
    Path("values.csv").write_text("a,b\n")
    assert exit_status(main, arguments.split()) == 2
    output = capsys.readouterr()
    (line,) = output.err.splitlines()
    assert cause in line and not output.out
