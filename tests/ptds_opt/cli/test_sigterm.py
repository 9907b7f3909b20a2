"""SIGTERM ends a command as Ctrl-C does. Each command runs in a process of its own, which signals itself."""

import json
import signal
import subprocess
import sys

import pytest

from ptds_opt import check, read_result, solve, write, write_instance
from ptds_opt.cli import app
from ptds_opt.cli.errors import run

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal")

# Twice, as `timeout` does, just before the named function runs. Ctrl-C is ignored, as in a background job.
PROGRAM = """
import importlib, signal, sys
from ptds_opt.cli import main

module, name = sys.argv.pop(1).split(":")
module = importlib.import_module(module)
function = getattr(module, name)

def terminated(*arguments, **keywords):
    signal.raise_signal(signal.SIGTERM)
    signal.raise_signal(signal.SIGTERM)
    return function(*arguments, **keywords)

setattr(module, name, terminated)
signal.signal(signal.SIGINT, signal.SIG_IGN)
main()
"""
LONG = "--time-limit 3600 --threads 1 -o out.json"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, four):
    monkeypatch.chdir(tmp_path)
    write_instance("four.json", four)


def terminated(before, command):
    done = subprocess.run([sys.executable, "-c", PROGRAM, before, *command.split()], capture_output=True)
    assert b"error" not in done.stderr.lower()
    return done.returncode


@pytest.mark.parametrize(
    ("before", "command"),
    [
        ("heuristics.search:solve", "solve four.json --solver search"),
        ("heuristics.search:replan", "replan four.json plan.json --now 1"),
    ],
)
def test_the_best_plan_is_written(four, before, command):
    write("plan.json", four, solve(four))
    assert terminated(before, f"{command} {LONG}") == 130
    result = read_result("out.json")
    assert result.interrupted and check(four, result.plan) == []


def test_a_fleet_study_keeps_its_rows(tmp_path):
    command = f"fleet four.json --solver search --technicians 1-2 --drones 1 {LONG}"
    assert terminated("heuristics.search:solve", command) == 130
    study = json.loads((tmp_path / "out.json").read_text())
    assert study["interrupted"] and study["fleets"][-1]["technicians"] == 2
    assert study["fleets"][-1]["makespan"] > 0


def test_while_reading_there_is_nothing_to_keep(tmp_path):
    assert terminated("ptds_opt:read", f"solve four.json {LONG}") == 130
    assert not (tmp_path / "out.json").exists()


def test_a_finished_plan_is_still_written():
    assert terminated("ptds_opt.report.output:write", "solve four.json -o out.json") == 0
    assert read_result("out.json").status == "optimal"


def test_a_command_leaves_the_signal_as_it_found_it():
    def own(*_):
        raise AssertionError("no signal is sent")

    for handler in (own, signal.SIG_DFL):
        previous = signal.signal(signal.SIGTERM, handler)
        try:
            assert run(app, "ptds", ["solve", "four.json"]) == 0
            assert signal.getsignal(signal.SIGTERM) is handler
        finally:
            signal.signal(signal.SIGTERM, previous)
