import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

import ptds_opt
from ptds_opt import read_result, write_instance
from ptds_opt.cli import main
from ptds_opt.cli.progress import standing
from ptds_opt.report import output

# Outside solvers, so that these tests wait for no compiler.
SOLVERS = """
import ctypes, os, signal
from ptds_opt import Plan, Result

PLAN = Plan([["B", "A"]], [[["C"], ["D"]]])

def good(instance, options):
    print("chatter")
    os.write(1, b"banner")
    if options.progress:
        options.progress(16.0, 12.0)
    return Result("feasible", plan=options.start or PLAN, statistics={"seconds": options.budget.seconds})

def nothing(instance, options):
    return Result("unknown", reason="gave up")

def interrupted(instance, options):
    signal.raise_signal(signal.SIGINT)
    return PLAN

def crashes(instance, options):
    return 1 / 0

def meets_an_empty_file(instance, options):
    raise EOFError("Ran out of input")

def prints_through_c(instance, options):
    ctypes.CDLL(None).printf(b"buffered banner")
    return PLAN

def removes_the_folder(instance, options):
    os.rmdir("out")
    return PLAN
"""
SOLVE = "solve four.json --solver own_solvers:"


@pytest.fixture
def folder(tmp_path, monkeypatch, four):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    write_instance("four.json", four)
    Path("own_solvers.py").write_text(SOLVERS)
    return tmp_path


@pytest.fixture
def ptds(folder, capfd):
    def run(command):
        with pytest.raises(SystemExit) as end:
            main(command.split())
        return end.value.code, *capfd.readouterr()

    return run


def in_a_process(command, environment=(), **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    root = Path(ptds_opt.__file__).parents[1]
    variables = {**os.environ, "PYTHONPATH": str(root), **dict(environment)}
    return subprocess.run([sys.executable, "-m", "ptds_opt", *command.split()], env=variables, **streams)


def test_json_is_all_that_reaches_standard_output(ptds):
    status, out, err = ptds(SOLVE + "good --json --seed 5 --drones 2 -o plan.json")
    result = json.loads(out)
    assert (status, result["makespan"], result["seed"]) == (0, 15, 5)
    assert result["drones"] == [[["C"], ["D"]], []]
    assert result == json.loads(Path("plan.json").read_text())
    assert "chatter" in err and "banner" in err


@pytest.mark.skipif(sys.platform == "win32", reason="the C library has another name")
def test_what_c_buffers_does_not_follow_the_json(folder):
    done = in_a_process(SOLVE + "prints_through_c --json")
    assert json.loads(done.stdout)["makespan"] == 15 and b"buffered banner" in done.stderr


@pytest.mark.parametrize(
    "command", ["solve four.json -o plan.csv", "fleet four.json --technicians 1 --drones 1"]
)
def test_a_library_that_prints_while_reading_or_writing_leaves_the_json_whole(ptds, monkeypatch, command):
    def talkative(function):
        return lambda *arguments, **keywords: print("chatter") or function(*arguments, **keywords)

    monkeypatch.setattr(ptds_opt, "read", talkative(ptds_opt.read), raising=False)
    monkeypatch.setattr(output, "write", talkative(output.write))
    _, out, err = ptds(f"{command} --solver tabu --json")
    assert json.loads(out)["version"] == 1 and "chatter" in err


def test_a_stray_end_of_file_is_not_ctrl_c(ptds):
    status, _, err = ptds(SOLVE + "meets_an_empty_file")
    assert status == 1 and "EOFError at own_solvers.py:" in err


def test_parameters_reach_the_solver_typed(ptds):
    _, out, _ = ptds(SOLVE + "good --json --param a=3 --param b-c=cyclic --param d=False --param e=0.5")
    assert json.loads(out)["parameters"].items() >= {"a": 3, "b_c": "cyclic", "d": False, "e": 0.5}.items()


def test_an_outside_solver_keeps_its_own_parameter_named_objective(ptds):
    assert (
        json.loads(ptds(SOLVE + "good --json --param objective=cost")[1])["parameters"]["objective"] == "cost"
    )


@pytest.mark.parametrize("value", [50, 0, "long"])
def test_an_outside_solver_keeps_its_own_parameter_named_memory(ptds, value):
    assert json.loads(ptds(SOLVE + f"good --json --param memory={value}")[1])["parameters"]["memory"] == value


def test_the_time_limit_counts_reading(ptds, monkeypatch):
    read, clock = ptds_opt.read, time.perf_counter

    def read_for_an_hour(*arguments, **overrides):
        monkeypatch.setattr(time, "perf_counter", lambda: clock() + 3600)
        return read(*arguments, **overrides)

    monkeypatch.setattr(ptds_opt, "read", read_for_an_hour, raising=False)
    result = json.loads(ptds(SOLVE + "good --json --time-limit 100")[1])
    assert (result["statistics"]["seconds"], result["parameters"]["time_limit"]) == (0, 100)


def test_no_plan_is_status_1(ptds):
    status, out, _ = ptds(SOLVE + "nothing --json -o none.json")
    assert (status, json.loads(out)["makespan"], json.loads(out)["reason"]) == (1, None, "gave up")
    assert ptds("check four.json none.json")[:2] == (1, "none.json holds no plan: gave up\n")


def test_ctrl_c_writes_the_plan_and_is_status_130(ptds):
    assert ptds(SOLVE + "interrupted -o plan.json")[0] == 130
    result = read_result("plan.json")
    assert (result.makespan, result.interrupted) == (15, True)


def test_a_crash_is_one_line_that_says_where(ptds):
    status, _, err = ptds(SOLVE + "crashes")
    assert (status, err.count("\n")) == (1, 1)
    assert "ZeroDivisionError at own_solvers.py:" in err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "Missing command"),
        ("solve", "INSTANCE"),
        ("solve absent\x1b.json", r"absent\x1b.json: No such file"),
        ("solve four.json --sed 1", "--seed"),
        ("solve four.json --drones many", "--drones"),
        ("solve four.json --solver best", "unknown solver 'best'"),
        ("solve four.json --time-limit nan", "--time-limit"),
        ("solve four.json --param depth", "NAME=VALUE"),
        ("solve four.json --param seed=2", "seed is not a solver's own"),
        (SOLVE + "crashes --start-time soon", "--start-time"),
        (SOLVE + "crashes -o four.json", "overwrite the input"),
        (SOLVE + "crashes -o plan.pdf", "ending"),
        (SOLVE + "crashes -o absent/plan.csv", "does not exist"),
        ("check four.json four.json", "'ptds-result' file is needed"),
    ],
)
def test_bad_usage_is_one_line_and_status_2_before_any_solving(ptds, command, message):
    status, out, err = ptds(command)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_one_failed_output_does_not_lose_the_others(ptds):
    Path("out").mkdir()
    status, out, err = ptds(SOLVE + "removes_the_folder -o out/plan.json -o plan.csv")
    assert status == 2 and "Makespan 15" in out and "error: out/plan.json" in err
    assert read_result("plan.csv").plan.technicians == (("B", "A"),)


def test_the_plan_is_rescued_when_its_only_file_fails(ptds, folder):
    Path("out").mkdir()
    _, _, err = ptds(SOLVE + "removes_the_folder -o out/plan.json")
    [rescued] = folder.glob("ptds-*/rescued-plan.json")
    assert str(rescued) in err and read_result(rescued).makespan == 15


def test_an_edited_schedule_is_checked_timed_afresh_and_continued(ptds):
    Path("plan.csv").write_text(
        "vehicle,trip,id\ntechnician 1,1,A\ntechnician 1,1,B\ndrone 1,1,D\ndrone 1,2,C\n"
    )
    status, out, _ = ptds("check four.json plan.csv --start-time 08:00 -o fresh.csv")
    assert status == 0 and "plan.csv is valid" in out
    assert "technician 1,1,1,A,08:05" in Path("fresh.csv").read_text()
    assert json.loads(ptds(SOLVE + "good --start plan.csv --json")[1])["drones"] == [[["D"], ["C"]]]


def test_check_lists_every_violation_and_start_refuses_them(ptds):
    Path("plan.csv").write_text("vehicle,id\ndrone 1,B\ntechnician 1,Z\n")
    status, out, _ = ptds("check four.json plan.csv")
    assert (status, out.splitlines()[0], out.count("\n- ")) == (1, "plan.csv has 5 violations:", 5)
    assert "'B' needs a technician" in out
    status, _, err = ptds(SOLVE + "good --start plan.csv")
    assert status == 2 and "plan.csv: --start needs a valid plan, but customer 'Z'" in err and "2 more" in err


def test_check_takes_the_instance_flags_and_sees_a_wrong_makespan(ptds):
    ptds(SOLVE + "good -o plan.json")
    assert "wrong" not in ptds("check four.json plan.json")[1]
    assert ptds("check four.json plan.json --max-flight 9")[0] == 1
    assert (
        "stated makespan of 15 is wrong: the plan takes 18"
        in ptds("check four.json plan.json --swap-time 4")[1]
    )


def test_the_example_never_overwrites(ptds):
    assert ptds("example new")[0] == ptds("example new")[0] == 0
    Path("new/example_day.csv").write_text("mine")
    assert ptds("example new")[0] == 2
    assert Path("new/example_day.csv").read_text() == "mine"


def test_version(ptds):
    assert ptds("--version")[1].startswith("ptds-opt 0.")


def test_help_loads_no_heavy_library(folder):
    done = in_a_process("solve --help", {"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0 and b"--technician-times" in done.stdout
    assert b" typer" in done.stderr and b"numpy" not in done.stderr


@pytest.mark.parametrize("flags", ["", "--json"])
def test_a_closed_pipe_changes_nothing_else(folder, flags):
    reader, writer = os.pipe()
    os.close(reader)
    done = in_a_process(SOLVE + f"interrupted -o plan.json {flags}", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (130, b"wrote plan.json\n")


def test_a_terminal_that_knows_only_ascii(folder):
    Path("four.json").write_text(Path("four.json").read_text().replace('"four"', r'"\u0141\u00f3d\u017a"'))
    done = in_a_process(SOLVE + "good", {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0 and done.stdout.startswith(rb"\u0141\xf3d\u017a: 4 customers")


def test_progress_shows_on_a_terminal_only(ptds, monkeypatch):
    assert "gap" not in ptds(SOLVE + "good")[2]
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    assert "makespan 16.00 min, bound 12.00 min, gap 25.0%" in ptds(SOLVE + "good")[2]
    assert standing(None, 3.0) == "no plan yet, bound 3.00 min"
    assert standing(222.4, 200.0, "07:00") == "last return at 10:42"
