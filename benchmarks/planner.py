"""Times the planner in Chromium: its answer to an edit, and how it responds while a search runs."""

import csv
import io
import math
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks import command
from benchmarks.days import working_day
from benchmarks.table import Column, Row, Table
from ptds_opt import InputError, Instance
from ptds_opt.model.instance import MAX_CUSTOMERS
from ptds_opt.model.time_of_day import moment

_SETTINGS = """start-time = "07:00"
staff = "staff.csv"
technician-speed = "25 km/h"
handover-time = 5
cool-box = 8
drones = {drones}
drone-speed = "60 km/h"
max-flight = 35
swap-time = 5
max-samples = 3
flying-hours = "08:00-12:00"
time-limit = {seconds}
"""
_CENTER, _KM_A_DEGREE = (52.63, -1.13), 111.3
_PATIENCE = 300_000  # ms

# From the user's action to the first frame with the checker's answer, and to that with the new map.
_TIME_AN_ACTION = """async ([selector, type, key, value]) => {
  const element = document.querySelector(selector), app = document.getElementById("app");
  const began = performance.now();
  const drawn = async () => {
    await new Promise((resolve) => app.addEventListener("shown", resolve, { once: true }));
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    return performance.now() - began;
  };
  if (value !== null) element.value = element.options?.[value].value ?? value;
  const Kind = { keydown: KeyboardEvent, click: MouseEvent, change: Event }[type];
  element.dispatchEvent(new Kind(type, { bubbles: true, key, shiftKey: type === "keydown" }));
  return [await drawn(), await drawn()];
}"""
# Until the search ends: how late a timer fires, which is how long a click would wait, and a request's time.
_WATCH_A_SEARCH = """async () => {
  const lags = [], answers = [], day = new URLSearchParams(location.search).get("day");
  const isBusy = () => document.getElementById("busy") !== null;
  const timed = async (wait) => {
    const began = performance.now();
    await wait();
    return performance.now() - began;
  };
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const timers = async () => { while (isBusy()) lags.push((await timed(() => sleep(20))) - 20); };
  const requests = async () => {
    for (; isBusy(); await sleep(200)) answers.push(await timed(() => fetch(`days/${day}/pulse`)));
  };
  await Promise.all([timers(), requests()]);
  return [lags, answers];
}"""


def main(argv: Sequence[str] | None = None) -> int:
    parser = command.BareParser("planner", __doc__)
    parser.add_argument("--size", type=command.whole(MAX_CUSTOMERS), default=300, help="visits; 300")
    parser.add_argument("--edits", type=command.whole(1000), default=40, help="of each kind; 40")
    parser.add_argument("--time-limit", type=command.seconds, default=10.0, help="of the search; 10")
    arguments = parser.parse_args(argv)
    with tempfile.TemporaryDirectory() as name, _page(Path(name) / "days") as page:
        write_day(Path(name) / "days", working_day(arguments.size, 1).instance, arguments.time_limit)
        page.set_input_files("[data-upload=day]", Path(name) / "days" / "visits.csv")
        page.click(".steps a[href$=plan]")
        page.click("[data-start]")
        page.wait_for_selector("#busy")
        lags, answers = page.evaluate(_WATCH_A_SEARCH)
        times = _edits(page, arguments.edits) | _typing(page, arguments.edits)
    times |= {"during the search: the page's delay": lags, "during the search: a request": answers}
    columns = [Column("action", "action"), Column("count", "count", 0), Column("median", "median", 0)]
    columns += [Column("p95", "95%", 0), Column("max", "max", 0)]
    rows = [_row(action, values) for action, values in times.items()]
    command.publish(
        arguments, [Table("planner", f"Milliseconds with {arguments.size} visits", columns, rows)]
    )
    return 0


def write_day(folder: Path, day: Instance, seconds: float) -> None:
    """A generated day as a laboratory would have it: visits.csv, staff.csv and settings.toml."""

    def place(point: Any) -> list[str]:
        north, east = point.y / _KM_A_DEGREE, point.x / _KM_A_DEGREE / math.cos(math.radians(_CENTER[0]))
        return [f"{_CENTER[0] + north:.6f}", f"{_CENTER[1] + east:.6f}"]

    def hours(first: float, last: float | None) -> str:
        return "" if last is None else f"{moment(first, day.start_time)}-{moment(last, day.start_time)}"

    visits: list[Sequence[object]] = [
        "id,lat,lon,appointment,technician only,skills,service time,max wait,name".split(","),
        ["center", *place(day.center)],
    ]
    for each in day.customers:
        needs = ["yes" if each.technician_only else "no", "; ".join(each.skills)]
        rules = [hours(each.earliest, each.latest), *needs, f"{each.service_time:g}", f"{each.max_wait:g}"]
        visits.append([f"V{each.id:0>3}", *place(each.place), *rules, f"Patient {each.id}"])
    staff: list[Sequence[object]] = [["name", "shift", "skills", "lat", "lon"]]
    for member in day.technicians.staff:
        shift = hours(member.available_from, member.available_until)
        staff.append([member.id, shift, "; ".join(member.skills), *place(member.start)])
    folder.mkdir(exist_ok=True)
    for name, rows in (("visits.csv", visits), ("staff.csv", staff)):
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
        (folder / name).write_text(text.getvalue())
    (folder / "settings.toml").write_text(_SETTINGS.format(drones=day.drones.count, seconds=seconds))


@contextmanager
def _page(folder: Path) -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    if (chromium := shutil.which("chromium")) is None:
        raise InputError("this benchmark needs chromium on the PATH")
    serve = [sys.executable, "-m", "ptds_opt", "serve", "--no-browser", "--folder", str(folder)]
    with (
        subprocess.Popen(serve, stdout=subprocess.PIPE, text=True) as server,
        sync_playwright() as playwright,
    ):
        try:
            assert server.stdout is not None
            address = server.stdout.readline().split()[-1]
            page = playwright.chromium.launch(executable_path=chromium).new_page()
            page.set_default_timeout(_PATIENCE)
            page.goto(address)
            yield page
        finally:
            server.terminate()


def _edits(page: Any, count: int) -> dict[str, list[float]]:
    """Each is undone before the next, so all start from the search's plan."""
    rng, times, figures = random.Random(1), dict[str, list[float]](), []
    nodes = page.eval_on_selector_all(".stops > .stop-card:has(+ .stop-card)", "all => all.map(e => e.id)")
    for _ in range(count):
        card = f"#{rng.choice(nodes)}"
        is_last = page.query_selector(f".crew:last-child {card}") is not None
        actions = {
            "move a visit to another vehicle": [card, "keydown", "ArrowUp" if is_last else "ArrowDown", None],
            "move a visit within its trip": [card, "keydown", "ArrowRight", None],
            "tie a visit to a person": ["#tie-to", "change", "", 1],
        }
        for action, event in actions.items():
            for name, each in ((action, event), ("undo", ["#undo", "click", "", None])):
                answered, redrawn = page.evaluate(_TIME_AN_ACTION, each)
                assert page.get_attribute("#toast", "class") != "refused", page.inner_text("#toast")
                times.setdefault(name, []).append(answered)
                figures.append(redrawn)
    return times | {"any of these: the new map and timeline": figures}


def _typing(page: Any, count: int) -> dict[str, list[float]]:
    """The whole list is read again after each."""
    page.click(".steps a[href$=visits]")
    page.wait_for_selector(cell := "[aria-label='max wait, row 3']")
    events = ([cell, "change", "", str(200 + number)] for number in range(count))
    return {"change a cell of the list": [page.evaluate(_TIME_AN_ACTION, event)[0] for event in events]}


def _row(action: str, times: Sequence[float]) -> Row:
    ordered = sorted(times)
    figures = {"median": statistics.median(ordered), "p95": ordered[math.ceil(0.95 * len(ordered)) - 1]}
    return {"action": action, "count": len(ordered), **figures, "max": ordered[-1]}


if __name__ == "__main__":
    sys.exit(command.exit_status(main))
