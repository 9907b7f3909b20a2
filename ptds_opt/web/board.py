"""A stored plan on the day as it now is, with the checker's verdict."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from ptds_opt.errors import InputError
from ptds_opt.model.checker import timed_and_checked
from ptds_opt.model.commitments import Commitments
from ptds_opt.model.instance import Instance
from ptds_opt.model.plan import Plan, plan_of, visited
from ptds_opt.model.result import Result, Unserved, binding_times, with_timetable
from ptds_opt.model.timetable import NOTHING_FIXED, FixedTimes
from ptds_opt.model.travelled import as_travelled
from ptds_opt.solving.changes import list_changes
from ptds_opt.solving.insertion import with_fitting_visits
from ptds_opt.solving.replanning import resume_times, whose_past_changes
from ptds_opt.solving.rules import uses_day_rules
from ptds_opt.solving.under_way import commitments_at
from ptds_opt.solving.unserved import explain_unserved
from ptds_opt.web.pending import absences_in, pending_changes
from ptds_opt.web.state import State, result_of
from ptds_opt.web.wording import Breach, breach

Trips = dict[str, list[list[str]]]  # by the vehicle's name

TAKEN_OUT = "it was taken out by hand"
_NOT_PLANNED = "it is not planned yet"
_OUT_OF_DATE = "the day has changed since it was planned; re-plan to see whether it fits"


@dataclass(frozen=True)
class Board:
    instance: Instance
    state: State
    people: Collection[str]  # the names that tie a visit
    result: Result  # with fresh times and reasons; it may break rules
    put_in: Sequence[str] = ()  # visits that the stored plan leaves out, and that now fit

    @classmethod
    def of(cls, instance: Instance, state: State, people: Collection[str], *, is_final: bool) -> Self:
        """Of the stored plan, only the order of the visits is trusted. A search's plan is not final."""
        stored = result_of(state.plan) if state.plan else None
        if stored is None:
            raise InputError("there is no plan yet")
        instance = as_travelled(instance, stored.routes, stored.replanned_at)
        board = cls(instance, state, people, without_the_gone(instance, stored))
        if is_final and board.result.unserved:
            board = board._filled()._explained()
        result = board.result
        is_as_solved = (result.start_time, result.makespan) == (stored.start_time, stored.makespan)
        if is_as_solved and state.solved_for == state.inputs and not board.put_in:  # its proofs still hold
            result = replace(stored, plan=result.plan, unserved=result.unserved, instance_name=instance.name)
        else:
            with suppress(InputError):  # what has begun no longer fits, which the checker will show
                result = board.with_changes(result)
        return replace(board, result=result)

    def _filled(self) -> Self:
        """With the visits that fit. Once the day is under way, that takes the time now, and so a re-plan."""
        if self.state.is_under_way:
            return self
        by_hand = {visit.id for visit in self.result.unserved if visit.reason == TAKEN_OUT}
        plan = with_fitting_visits(self.instance, self.plan, except_for=by_hand)
        served = set(visited(plan))
        if not (put_in := [visit.id for visit in self.result.unserved if visit.id in served]):
            return self
        return replace(self, result=timed(self.instance, plan, self.result, NOTHING_FIXED), put_in=put_in)

    def _explained(self) -> Self:
        reasons: dict[str, str] = {}
        with suppress(InputError):
            if not self.is_out_of_date:
                reasons = {
                    each.id: each.reason for each in explain_unserved(self.instance, self.plan, self.fixed)
                }
        on_duty = {vehicle.name for vehicle in self.instance.vehicles}

        def reason(visit: Unserved) -> str:
            if (tie := self.tie_of(visit.id)) and tie not in on_duty:
                return f"it is tied to {tie!r}, who is not on duty; untie it, or tie it to someone else"
            return TAKEN_OUT if visit.reason == TAKEN_OUT else reasons.get(visit.id, _OUT_OF_DATE)

        unserved = tuple(Unserved(visit.id, reason(visit)) for visit in self.result.unserved)
        return replace(self, result=replace(self.result, unserved=unserved))

    def tie_of(self, visit: str) -> str | None:
        skills = self.instance.customers[self.instance.node_of[visit] - 1].skills
        return next((skill for skill in skills if skill in self.people), None)

    @cached_property
    def pending(self) -> list[str]:
        """What has changed since the plan was made or handed out."""
        return pending_changes(self.state, self.instance, self.people)

    @property
    def is_out_of_date(self) -> bool:
        """Before the day is under way, the plan simply follows its lists."""
        return self.state.is_under_way and bool(self.pending)

    @property
    def obstacle(self) -> str:
        """Why it must not be handed out; empty if it may."""
        if self.is_out_of_date:
            return f"the plan does not allow yet for what has changed: {'; '.join(self.pending)}"
        return "the plan breaks a rule" if self.breaches else ""

    @property
    def plan(self) -> Plan:
        assert self.result.plan is not None
        return self.result.plan

    @property
    def trips(self) -> Trips:
        """A copy to change."""
        return {route.vehicle: list(map(list, route.trips)) for route in self.result.routes}

    @cached_property
    def breaches(self) -> Mapping[str, Sequence[Breach]]:
        """By visit. What a whole trip breaks is shown on the visit just moved into it, or on its last."""
        trips, violations = timed_and_checked(
            self.instance, self.plan, binding_times(self.result), partial=True
        )
        visits: dict[str, list[str]] = defaultdict(list)
        for trip in trips:
            for label in {trip.label, trip.by.name}:
                visits[label] += [stop.customer.id for stop in trip.stops]
        found: dict[str, list[Breach]] = defaultdict(list)
        for violation in violations:
            among = [violation.customer] if violation.customer else visits[violation.trip or ""]
            shown_on = next((name for name in among if name == self.state.moved), among[-1])
            found[shown_on].append(breach(self.instance, violation, self.people))
        return dict(found)

    @cached_property
    def commitments(self) -> Commitments | None:
        """What had begun when the day was re-planned."""
        if self.state.earlier is None or (now := self.result.replanned_at) is None:
            return None
        absences = self.result.parameters.get("unavailable", {})
        resumes = resume_times(self.instance, now, absences_in(self.instance, absences))
        return commitments_at(self.instance, result_of(self.state.earlier).routes, now, resumes)

    @property
    def fixed(self) -> FixedTimes:
        return self.commitments.times if self.commitments else NOTHING_FIXED

    def whose_past_changes(self, trips: Trips) -> str | None:
        if self.commitments is None:
            return None
        return whose_past_changes(self.instance, plan_of(self.instance, trips), self.commitments)

    def changed(self, trips: Trips, reasons: Sequence[Unserved] = ()) -> Result:
        """The result of a change by hand. It may break rules, but not undo the past."""
        if name := self.whose_past_changes(trips):
            raise InputError(f"that would change what {name} had already begun when the day was re-planned")
        before = replace(self.result, unserved=(*self.result.unserved, *reasons))
        result = timed(self.instance, plan_of(self.instance, trips), before, self.fixed)
        if result.makespan == math.inf:
            raise InputError("that vehicle cannot get there, because it is absent or no road leads there")
        return self.with_changes(result)

    def with_changes(self, result: Result) -> Result:
        """With who must be told what, of all that has changed since the plan that was being carried out."""
        if not (self.commitments and self.state.earlier and result.replanned_at is not None):
            return result
        routes = result_of(self.state.earlier).routes
        changes = list_changes(self.instance, routes, result, self.commitments, result.replanned_at)
        return replace(result, changes=changes)


def without_the_gone(instance: Instance, stored: Result) -> Result:
    """Visits that are gone are dropped. New ones, and those of a vehicle that is gone, are left out."""
    known = instance.node_of
    trips = {
        route.vehicle: [kept for trip in route.trips if (kept := [name for name in trip if name in known])]
        for route in stored.routes
    }
    return timed(instance, plan_of(instance, trips), stored, binding_times(stored))


def timed(instance: Instance, plan: Plan, before: Result, fixed: FixedTimes) -> Result:
    """A result that claims no proof. Of the one `before` it keeps what is still true."""
    served, reasons = set(visited(plan)), {visit.id: visit.reason for visit in before.unserved}
    unserved = [
        Unserved(name, reasons.get(name, _NOT_PLANNED)) for name in instance.node_of if name not in served
    ]
    result = Result(
        "partial" if unserved else "feasible",
        plan=plan,
        unserved=tuple(unserved),
        replanned_at=before.replanned_at,
        changes=before.changes,
        uses_day_rules=uses_day_rules(instance) or before.replanned_at is not None,
        instance_name=instance.name,
        parameters={
            key: value for key, value in before.parameters.items() if key in ("objective", "unavailable")
        },
    )
    return with_timetable(instance, result, fixed)
