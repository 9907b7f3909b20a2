"""The three ways to plan: what the worker is given for each, and what its result makes of the day."""

import dataclasses
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal, NamedTuple

from msgspec.structs import replace

from ptds_opt.errors import InputError
from ptds_opt.io.headers import heading
from ptds_opt.model.checker import check_with_times
from ptds_opt.model.instance import Instance
from ptds_opt.model.plan import Plan
from ptds_opt.model.result import Result, binding_times
from ptds_opt.model.timetable import NOTHING_FIXED
from ptds_opt.model.travelled import as_travelled
from ptds_opt.solving.insertion import made_valid
from ptds_opt.solving.replanning import resume_times
from ptds_opt.solving.under_way import commitments_at
from ptds_opt.web import settings, sheets
from ptds_opt.web.board import Board, timed, without_the_gone
from ptds_opt.web.edits import Context
from ptds_opt.web.pending import absences_in, basis_of
from ptds_opt.web.state import Names, State, document_of, result_of
from ptds_opt.web.worker import Replan, Solve

How = Literal["afresh", "optimise", "replan"]

_USUAL_SECONDS = 10.0
_EARLY = 60  # minutes before the start from which things are noted


class Run(NamedTuple):
    task: Solve | Replan
    seconds: float | None
    label: str
    marks: dict[str, Any]  # the fields of the state that go with its plan
    completed: Callable[[Result], Result] = lambda result: result

    def adopt(self, state: State, result: Result) -> State:
        result = self.completed(result)
        travelled = as_travelled(self.task.instance, result.routes, result.replanned_at)
        if result.plan is None or check_with_times(
            travelled, result.plan, binding_times(result), partial=True
        ):
            raise InputError(result.reason or "no valid plan was found")
        return replace(state, plan=document_of(result), moved=None, events=[], **self.marks)

    def unfinished(self, plan: Plan) -> Result:
        """The result for a plan that the worker has sent on its way."""
        return _plain_result(self.task.instance, plan)


def prepare(day: Context, how: How, now: str) -> Run:
    instance, state, reading = dataclasses.replace(day.instance, geography=None), day.state, day.reading
    typed = state.settings.keys() & {"objective", "threads", "time-limit"}
    options = {key.replace("-", "_"): settings.value_of(key, state.settings[key]) for key in typed}
    seconds = options.pop("time_limit", _USUAL_SECONDS)
    marks = {
        "solved_for": state.inputs,
        "names": replace(
            state.names or Names({}, {}), visits=dict(zip(reading.keys, instance.node_of, strict=True))
        ),
        "basis": basis_of(state, instance, reading.people),
    }
    if how == "afresh":
        marks |= {"earlier": None, "unavailable": {}, "has_begun": False}
        return Run(Solve(instance, options | {"time_limit": seconds}), seconds, "Plan the day", marks)
    board, label = day.board, "Optimise the rest"
    if how == "optimise" and board.is_out_of_date:
        raise InputError("something has changed during the day, so re-plan instead")
    if how == "optimise" and board.result.replanned_at is None:
        if not board.breaches:
            options |= {"time_limit": seconds, "start": board.plan}
            return Run(Solve(instance, options), seconds, label, marks)
        # Re-planning from the start of the day is the search that counts every change against a plan.
        mend = Replan(instance, _plain_result(instance, made_valid(instance, board.plan)), 0.0, options)
        return Run(mend, None, "Mend the plan", marks, lambda result: _plain_result(instance, result.plan))
    options["unavailable"] = absences = absences_in(instance, state.unavailable)
    if how == "optimise":
        again = Replan(instance, board.result, board.result.replanned_at or 0.0, options)
        return Run(again, None, label, marks, board.with_changes)
    previous = _carried_out(board, minute := _now(day, now), absences)
    marks["earlier"] = document_of(previous)
    return Run(Replan(instance, previous, minute, options), None, f"Re-plan at {now}", marks)


def _plain_result(instance: Instance, plan: Plan | None) -> Result:
    return Result("unknown") if plan is None else timed(instance, plan, Result("unknown"), NOTHING_FIXED)


def _now(day: Context, now: str) -> float:
    if max(minute := day.minute(now), 0.0) < (day.board.result.replanned_at or 0):
        raise InputError("the day has been re-planned at a later time than that; undo that first")
    if minute > day.last_return:
        day.confirm(f"{day.hours}, so at {now} every visit in it counts as done.", f"Re-plan at {now}")
    elif minute < -_EARLY:
        day.confirm(f"{day.hours}, so at {now} nothing counts as begun.", f"Re-plan at {now}")
    return max(minute, 0.0)


def _carried_out(board: Board, now: float, absences: dict[str, float | None]) -> Result:
    """The stored plan, which knows the cancelled visits, unless the list has since been changed under it."""
    stored = result_of(board.state.plan or {})
    instance = as_travelled(board.instance, stored.routes, now)
    with suppress(InputError):
        commitments_at(instance, stored.routes, now, resume_times(instance, now, absences))
        if stored.start_time == instance.start_time:
            return stored
    return without_the_gone(board.instance, stored)


def with_lasting_ids(day: Context) -> State:
    """A plan names its visits, so their ids must not move when a row is added or left out."""
    state, reading, sheet = day.state, day.reading, day.state.visits
    if "id" in reading.roles:
        title = sheet.titles[reading.roles["id"]]
        if heading(title).role == "id":
            return state
        return replace(state, columns=settings.with_meaning(state.columns, title, "id"))
    title = next(title for title in ("id", "visit id", "stop id", "order id") if title not in sheet.titles)
    sheet, _ = sheets.with_column(sheet, title)
    ids = {reading.center: "laboratory"} | dict(zip(reading.rows, day.instance.node_of, strict=True))
    rows = [replace(row, cells=[*row.cells[:-1], ids.get(row.number, "")]) for row in sheet.rows]
    return replace(state, visits=replace(sheet, rows=rows))
