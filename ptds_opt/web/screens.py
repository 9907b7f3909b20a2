"""The page's screens, as HTML. The map, the timeline and the sheets are the report's own templates."""

import datetime
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, Literal

from jinja2 import Environment
from msgspec import Struct

from ptds_opt.errors import InputError
from ptds_opt.geo.maps.extract import require_libraries
from ptds_opt.model.result import Result
from ptds_opt.model.time_of_day import MINUTES_A_DAY
from ptds_opt.report import page
from ptds_opt.report.backdrop import CREDIT, backdrop
from ptds_opt.report.day import Day
from ptds_opt.report.geometry import Sites, flattened, with_tracks
from ptds_opt.report.page_backdrop import as_paths
from ptds_opt.report.page_map import lay_out
from ptds_opt.text import fleet_name, listed
from ptds_opt.web import downloads, form, grids, new_days, settings, sheets
from ptds_opt.web.folder import Folder
from ptds_opt.web.planner import OpenDay, Planner
from ptds_opt.web.roster import Roster
from ptds_opt.web.uploads import MOST_BYTES
from ptds_opt.web.wording import plain

STEPS = {
    "visits": "Visits",
    "settings": "Staff and limits",
    "plan": "Plan",
    "hand-out": "Hand out",
    "events": "During the day",
}
_MAP_FRAME = (560, 460)
_AROUND_THE_DAY = 60  # minutes before the start and after the last return in which things still happen


class View(Struct):
    """What a tab is looking at."""

    day: str = ""
    step: Literal["", "visits", "settings", "plan", "hand-out", "events"] = ""
    page: int = grids.TO_MEND  # of the visits; without faults, the first
    mending: str = ""  # the numbers of the rows that it has shown there
    visit: str = ""  # the key of the one that is chosen, or its node
    in_haste: bool = False  # only what answers an edit; the page asks for the whole screen afterwards


def screen(planner: Planner, view: View) -> dict[str, Any]:
    try:
        if view.day:
            stamp = planner.stamp(view.day)  # first, so that what happens meanwhile is not missed
            with_plan = not view.in_haste or view.step not in ("visits", "settings")
            opened = planner.open(view.day, in_haste=view.in_haste, with_plan=with_plan)
            return {"stamp": stamp, **_of_day(planner, opened, view)}
        refusal = {}
    except InputError as error:
        refusal = {"refused": plain(str(error))}
    return {"html": _home(planner.folder), "day": "", **refusal}


def part(planner: Planner, view: View, name: str) -> str:
    """A piece that is fetched apart: the chosen visit, which is small, or the streets, which are large."""
    opened = planner.open(view.day)
    if name not in ("visit", "streets") or opened.reading.instance is None:
        return ""
    if name == "streets":
        return _html("streets", backdrop=opened.reading.drawn.get("paths"))
    return _html("visit", opened=opened, state=opened.saved.state, **_of_plan(opened, view))


def _of_day(planner: Planner, opened: OpenDay, view: View) -> dict[str, Any]:
    state, reading = opened.saved.state, opened.reading
    step = view.step or ("plan" if opened.board else "visits")
    shown = {
        "day": opened.id,
        "step": step,
        "revision": opened.saved.revision,
        "busy": opened.job is not None,
    }
    values: dict[str, Any] = {}
    if step == "visits":
        grid = grids.of_visits(opened, view.page, list(map(int, re.findall(r"[0-9]{1,9}", view.mending))))
        mending = [row.number for row in grid.rows if grid.page == grids.TO_MEND]
        values, shown = {"grid": grid}, shown | {"page": grid.page, "mending": " ".join(map(str, mending))}
    elif step == "settings":
        values = {
            "grid": grids.of_staff(opened),
            "overruled": settings.overruled(state),
            "shared_files": planner.folder.shared_files(),
            "map_needs": _what_maps_need(),
            "leads": state.remember and new_days.leading_day(planner.folder) == opened.id,
        }
    elif reading.instance is not None:
        values = _of_plan(opened, view)
        if step == "plan" and values["is_drawable"] and not view.in_haste:
            values |= _map(opened, values["day"])
        elif step == "hand-out" and opened.board and not opened.board.obstacle:
            values |= page.maps(values["day"]) | {"inputs": downloads.inputs_of(state)}
        elif step == "events":
            columns = grids.columns_of(state.visits, [], {}, {})
            values |= {
                "clock_now": _now(state.date, values["day"]),
                "new_id": _new_id(opened),
                "columns": columns,
            }
    return {"html": _html(step, opened=opened, state=state, step=step, **values), **shown}


def _home(folder: Folder) -> str:
    try:
        begun, fault = new_days.remembered(folder).state, ""
    except InputError as error:
        begun, fault = None, str(error)
    names, rows = (Roster.of(begun).names, begun.staff.rows) if begun else ({}, [])
    people = [names[row.key] + " (unticked)" * row.left_out for row in rows if row.key in names]
    return _html(
        "home", days=list(_days(folder)), folder=folder.path, begun=begun, people=people, fault=fault
    )


def _days(folder: Folder) -> Iterator[dict[str, Any]]:
    for day in folder.days():
        try:
            yield {"id": day, "state": folder.load(day).state}
        except InputError as error:
            yield {"id": day, "state": None, "fault": str(error), "whole": folder.last_whole(day)}


def _what_maps_need() -> str:
    try:
        require_libraries()
    except InputError as error:
        return plain(
            re.sub(r", or take road times from --osrm$", "", str(error)).replace("--map", "a street map")
        )
    return ""


def _of_plan(opened: OpenDay, view: View) -> dict[str, Any]:
    board = opened.board
    instance = board.instance if board else opened.reading.instance
    assert instance is not None
    # Reasons are written for the command line, and the map repeats them.
    result = board.result if board else Result("unknown")
    unserved = [replace(visit, reason=plain(visit.reason)) for visit in result.unserved]
    changes = [replace(change, message=plain(change.message)) for change in result.changes]
    day = Day.of(instance, replace(result, unserved=unserved, changes=changes), None)
    stops = {
        stop.node: (duty, trip, stop) for duty in day.duties for trip in duty.trips for stop in trip.stops
    }
    keys, begun = dict(enumerate(opened.reading.keys, 1)), dict[str, Any]()
    with suppress(InputError):  # an edit will say why
        begun = dict(board.fixed.begins) if board else {}
    values = {
        "instance": instance,
        "board": board,
        "stops": stops,
        "begun": begun,
        "chosen": next((node for node, key in keys.items() if view.visit in (key, str(node))), 0),
        "keys": keys,
        "vehicle_keys": opened.reading.vehicle_keys,
        "people": opened.reading.people,
        "is_drawable": math.isfinite(day.makespan),
        "at": lambda minute: day.moment(minute) if math.isfinite(minute) else "never",
        "in_haste": view.in_haste,
        "overview": None,
        "backdrop": None,
    }
    return values | page.variables(day)


def _map(opened: OpenDay, day: Day) -> dict[str, Any]:
    if day.instance.places is None:
        return {}
    sites, drawn = Sites(day), opened.reading.drawn
    points = flattened(sites.places)
    if not drawn:
        beneath = backdrop(day, shown := with_tracks(day, points))
        drawn |= {"beneath": beneath, "paths": beneath and as_paths(beneath, shown)}
    return {
        "overview": lay_out(day, sites, points, drawn["beneath"], None, *_MAP_FRAME),
        "backdrop": drawn["paths"],
        "streets_key": id(drawn["paths"]),
        "credit": CREDIT if drawn["beneath"] and drawn["beneath"].has_streets else None,
    }


def _now(date: str, day: Day) -> str:
    """The clock's time while the plan is being carried out. Otherwise nothing, so that it is asked for."""
    clock = datetime.datetime.now()
    minute = (clock - datetime.datetime.fromisoformat(date)).total_seconds() / 60 - (day.clock.start or 0)
    is_under_way = -_AROUND_THE_DAY <= minute <= min(day.makespan, MINUTES_A_DAY) + _AROUND_THE_DAY
    return f"{clock:%H:%M}" if is_under_way else ""


def _new_id(opened: OpenDay) -> str:
    column = opened.reading.roles.get("id")
    return "" if column is None else sheets.next_id(opened.saved.state.visits, column)


def _html(template: str, **values: Any) -> str:
    """The page's policy forbids style attributes, so its script applies them. In text, quotes are escaped."""
    html = _environment().get_template(f"{template}.html.jinja").render(values)
    return html.replace(' style="', ' data-style="')


@cache
def _environment() -> Environment:
    environment = page.environment(__package__)
    environment.auto_reload = False
    environment.globals.update(steps=STEPS, form=form, most_bytes=MOST_BYTES, fleet_name=fleet_name)
    environment.globals.update(listed=listed, new_address=sheets.NEW_ADDRESS)
    environment.filters.update(plain=plain, on_one_line=lambda text: re.sub(r"\s", " ", text))
    environment.tests.update(geojson=lambda name: name.lower().endswith("json"))
    return environment
