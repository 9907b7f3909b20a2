"""Changes to the plan by hand. One that breaks a rule is accepted, and the checker's answer is shown."""

import dataclasses
from collections.abc import Sequence
from typing import Literal

from msgspec.structs import replace

from ptds_opt.errors import InputError
from ptds_opt.io.skills import name_key, skills_in
from ptds_opt.model.instance import with_skills
from ptds_opt.model.result import Unserved
from ptds_opt.web import moves, sheets
from ptds_opt.web.board import TAKEN_OUT, Trips
from ptds_opt.web.edits.base import Context, Edit, Edited, Name
from ptds_opt.web.state import State, document_of

_TIE_TITLE = "assigned technician"  # which the readers know


class Move(Edit):
    """To a place that another visit names."""

    visit: Name
    place: Literal["before", "after", "own-trip-after"]
    other: Name

    def apply(self, day: Context) -> Edited:
        visit, other = day.visit(self.visit), day.visit(self.other)
        if self.place == "own-trip-after":
            trips = moves.alone_after(day.board.trips, visit, other)
        else:
            trips = moves.beside(day.board.trips, visit, other, after=self.place == "after")
        return _with_trips(day, trips, visit), f"Move {visit} to {moves.find(trips, visit)[0]}"


class Assign(Edit):
    """To the best place in a vehicle's day."""

    visit: Name
    vehicle: Name

    def apply(self, day: Context) -> Edited:
        visit, vehicle = day.visit(self.visit), day.vehicle(self.vehicle)
        trips = moves.at_best_place(day.board, visit, vehicle)
        return _with_trips(day, trips, visit), f"Move {visit} to {vehicle.name}"


class Nudge(Edit):
    visit: Name
    step: Literal[-1, 1]

    def apply(self, day: Context) -> Edited:
        visit = day.visit(self.visit)
        trips = moves.nudged(day.board.trips, visit, self.step)
        return _with_trips(day, trips, visit), f"Move {visit} {'later' if self.step > 0 else 'earlier'}"


class ToggleReturn(Edit):
    visit: Name

    def apply(self, day: Context) -> Edited:
        visit = day.visit(self.visit)
        trips = moves.with_return_toggled(day.board.trips, visit)
        return _with_trips(day, trips, visit), f"Change the return after {visit}"


class TakeOut(Edit):
    visit: Name

    def apply(self, day: Context) -> Edited:
        visit = day.visit(self.visit)
        reason = Unserved(visit, TAKEN_OUT)
        return _with_trips(day, moves.without(day.board.trips, visit), visit, [reason]), f"Take {visit} out"


class Tie(Edit):
    """Writes the person's name into the visit's row, so that every later plan and check honours it."""

    visit: Name
    vehicle: Name | None = None  # None, also as text, unties it

    def apply(self, day: Context) -> Edited:
        visit, state = day.visit(self.visit), day.state
        vehicle = None if self.vehicle is None or self.vehicle == "null" else day.vehicle(self.vehicle)
        if vehicle and vehicle.kind == "drone":
            raise InputError("a visit can be tied only to a person")
        if vehicle and not any(visit in trip for trip in day.board.trips[vehicle.name]):
            state = _with_trips(day, moves.at_best_place(day.board, visit, vehicle), visit)
        name = vehicle.name if vehicle else ""
        if name != (day.board.tie_of(visit) or ""):
            state = _with_tie(day, state, day.node(self.visit), name)
        return state, f"Tie {visit} to {name}" if name else f"Untie {visit}"


def _with_tie(day: Context, state: State, node: int, name: str) -> State:
    reading, sheet, people = day.reading, state.visits, day.reading.people
    if (column := reading.roles.get("technician")) is None:
        sheet, column = sheets.with_column(sheet, _TIE_TITLE)
        state = replace(
            state, columns={key: rule for key, rule in state.columns.items() if key != _TIE_TITLE}
        )
    row, texts = sheets.row_of(sheet, reading.rows[node - 1]), {column: name}
    if "skills" in reading.roles:  # a name there is a tie too
        asked, keys = skills_in(row.cells[reading.roles["skills"]]), set(map(name_key, people))
        if (others := [skill for skill in asked if name_key(skill) not in keys]) != asked:
            texts[reading.roles["skills"]] = "; ".join(others)
    state = replace(state, visits=sheets.with_cells(sheet, row.number, texts))

    # With a map, reading the day again takes seconds. In the plain case we know what it would give.
    needs = set(day.instance.customers[node - 1].skills)
    is_plain = len(texts) == 1 and needs & people == {row.cells[column]} & reading.vehicle_keys.keys()
    if state.staff.rows_in_use and is_plain and row.cells[column] in ("", *needs):
        instance = with_skills(day.instance, node, sorted((needs - people | {name}) - {""}))
        roles = reading.roles | {"technician": column}
        day.foresee(state, dataclasses.replace(reading, instance=instance, roles=roles))
    return state


def _with_trips(day: Context, trips: Trips, moved: str, reasons: Sequence[Unserved] = ()) -> State:
    if _without_empty(trips) == _without_empty(day.board.trips):
        return day.state
    if day.board.is_out_of_date:
        raise InputError("something has changed during the day; re-plan first, or undo that")
    plan = document_of(day.board.changed(trips, reasons))
    return replace(day.state, plan=plan, basis=None, solved_for="", moved=moved)


def _without_empty(trips: Trips) -> Trips:
    return {vehicle: list(filter(None, duty)) for vehicle, duty in trips.items()}
