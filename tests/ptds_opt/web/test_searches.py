"""Searches run in processes of their own."""

import re
import signal
import sys
from itertools import chain

import psutil
import pytest

from tests.ptds_opt.web.serving import T2, B, C, Tab, check_copies, eventually


def endless(server):
    tab = Tab(server, server.json("POST", "example")["day"], "plan")
    return tab.set(time_limit="3600", threads="1").start("afresh")


def workers(server):
    return psutil.Process(server.process.pid).children()


def has_plan(tab):
    return "60 of 60" in tab.text


def test_a_crashed_search_keeps_its_best_plan(server):
    tab = endless(server).wait(has_plan)
    assert "being planned" in tab.edit("rename", text="x").refused
    (worker,) = workers(server)
    worker.kill()
    assert "ended unexpectedly" in tab.wait().text and has_plan(tab)
    assert check_copies(tab.home)[0] == 0


def test_searches_are_bounded_and_a_killed_server_leaves_none_behind(start_server):
    server = start_server()
    first, _, third = (endless(server) for _ in range(3))
    assert "being planned" in first.start("afresh").refused
    assert "being worked on already" in third.refused
    left = workers(server)
    assert len(left) == 2
    server.process.kill()

    def has_ended(worker):
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    eventually(lambda: all(map(has_ended, left)))


def test_deleting_a_day_ends_its_search_and_nothing_comes_back(server):
    tab = endless(server)
    server.json("DELETE", f"days/{tab.day}")
    eventually(lambda: not server.json("GET", f"days/{tab.day}/pulse")["busy"])
    assert not workers(server) and not tab.home.exists()


def test_optimising_keeps_the_ties_and_mends_the_rest(tab):
    tab.set(time_limit="60").edit("tie", visit=B, vehicle=T2).edit("nudge", visit=C, step=-1)
    assert "broken" in tab.text
    assert "6 of 6" in tab.start("optimise").wait().text and "Rules All met" in tab.text
    assert "B" in tab.trips["T2"]


def test_the_one_time_compile_is_announced_and_can_be_stopped(start_server, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    tab = endless(start_server()).wait(lambda tab: "Compiling the solver" in tab.text)
    assert "Stopped before a plan was found" in tab.post("stop").wait().text


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process there")
def test_ctrl_c_ends_the_planner_and_saves_the_best_plan(start_server):
    tab = endless(server := start_server()).wait(has_plan)
    server.process.send_signal(signal.SIGINT)
    assert server.process.wait() == 0
    assert tab.state["plan"]["unserved"] == []


def test_a_killed_planner_has_the_best_plan_of_its_search_at_the_next_start(start_server):
    tab = endless(server := start_server()).wait(has_plan)
    server.process.kill()
    again = Tab(start_server(), tab.day, "plan")
    assert has_plan(again) and "Rules All met" in again.text
    assert again.post("undo").state["plan"] is None


def test_what_is_typed_during_a_search_is_saved_and_the_plan_follows_it(server):
    tab = endless(server).wait(has_plan)
    assert not tab.type_in("staff", 2, tab.state["staff"]["titles"][0], "Tee One").refused
    assert has_plan(tab.post("stop").wait())
    assert "Tee One" in tab.trips and "T1" not in tab.trips


def test_mending_a_plan_moves_little_else(server):
    def vehicles():
        return {
            name: route["vehicle"] for route in tab.state["plan"]["routes"] for name in chain(*route["trips"])
        }

    tab = endless(server).wait(has_plan).post("stop").wait()
    early, late = (re.findall(r'class="stop-card"[^>]*data-node="(\d+)"', tab.html)[at] for at in (0, -1))
    assert "broken" in tab.edit("move", visit=early, other=late, place="after").text
    before = vehicles()
    assert "Rules All met" in tab.start("optimise").wait().text and has_plan(tab)
    assert sum(vehicles()[name] != before[name] for name in before) <= 10
