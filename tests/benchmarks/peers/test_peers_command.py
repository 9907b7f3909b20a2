import pytest

from benchmarks.campaign import Run
from benchmarks.command import exit_status
from benchmarks.datasets import Case
from benchmarks.peers import standings
from benchmarks.peers.__main__ import _dataset, _parser, main
from ptds_opt import Result


def test_every_solver_runs_and_the_plot_is_drawn(printed_json, checkout, tmp_path):
    plot = tmp_path / "plot.svg"
    flags = ("--data", checkout, "--instances", "2.20.1", "--seeds", 1, "--time-limits", 0.5, "--plot", plot)
    status, document = printed_json(main, *flags)
    runs = document["tables"]["runs"]
    assert status == 0
    assert [run["solver"] for run in runs] == ["auto", "search", "PyVRP", "OR-Tools"]
    assert [run["makespan"] for run in runs] == pytest.approx([16.6 / 0.58] * 4)
    assert all(f">{name}<" in plot.read_text() for name in ("PyVRP", "OR-Tools", "2 customers"))


def test_how_runs_without_a_plan_are_counted(four):
    solved, unsolved = Case(four), Case(four)
    runs = [
        (solved, Run(Result("feasible", makespan=10.0))),
        (solved, Run(Result("feasible", makespan=12.0))),
        (solved, Run(Result("feasible", makespan=50.0))),
        (solved, Run(Result("unknown"))),
        (solved, Run(failure="failed")),
        (solved, Run(failure="declined")),
        (solved, Run(failure="not run")),
        (unsolved, Run(Result("unknown"))),
    ]
    rows = standings.run_rows(
        {standings.Entry(case, "peer", 1.0, seed): run for seed, (case, run) in enumerate(runs)}
    )
    assert [row["gap"] for row in rows] == [0, 20, 100, 100, 100, None, None, None]
    (summary,) = standings.summary_rows(rows)
    assert (summary["gap"], summary["runs"], summary["no_plan"], summary["left_out"]) == (64, 5, 2, 3)


def test_the_default_is_one_instance_for_each_size_and_grid():
    names = [instance.name for instance in _dataset(_parser().parse_args([])).instances]
    assert names == [f"gen-n{size}-g{grid}-s1" for size in (50, 100, 200) for grid in (10, 20, 30, 40)]


def test_a_bad_plot_file_is_refused_before_any_run(capsys, tmp_path):
    assert exit_status(main, ["--plot", str(tmp_path / "plot.pdf")]) == 2
    assert ".png, .svg" in capsys.readouterr().err
