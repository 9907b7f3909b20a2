"""Puts appointments, shifts and flying hours on one clock, and chooses its start if none is given."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from msgspec import field

from ptds_opt.errors import InputError
from ptds_opt.io.draft import Draft
from ptds_opt.io.overrides import Overrides
from ptds_opt.io.source import Source, naming, warn
from ptds_opt.io.windows import Window
from ptds_opt.model.fleets import Fleet, Floats, Technician
from ptds_opt.model.instance import Instance
from ptds_opt.model.places import LatLon, distances_from
from ptds_opt.model.time_of_day import parse_time_of_day, time_of_day_text
from ptds_opt.model.units import METRES, parse_speed

_USUAL_START = 8 * 60
_STEP = 15  # minutes; a chosen start is a round time

Worker = TypeVar("Worker", bound=Fleet | Technician)


class ListDraft(Draft, kw_only=True):
    """With times that may be times of day, and so must wait until the start is known."""

    windows: dict[str, Window] = field(default_factory=dict)  # by the visit's id
    center_hours: Window | None = None
    named: list[str] = field(default_factory=list)  # the people whom a column of technicians asks for


def with_hours(instance: Instance, draft: Draft, given: Overrides, source: Source) -> Instance:
    """The instance with its draft's windows, and with the hours that are `given`."""
    windows, hours = (draft.windows, draft.center_hours) if isinstance(draft, ListDraft) else ({}, None)
    for flagged in (given.shift, given.flying_hours):
        if flagged and flagged.doubt:
            warn(flagged.place, flagged.doubt)
    flying_hours = given.flying_hours or (hours if instance.drones.count else None)
    given = replace(given, shift=given.shift or hours, flying_hours=flying_hours)
    shifts = given.staff_list.shifts if given.staff_list else {}
    shifts = {each.id: shifts[each.id] for each in instance.technicians.staff if each.id in shifts}
    stated = [*windows.values(), *shifts.values(), *filter(None, (given.shift, given.flying_hours))]
    if not stated and given.start_time is None:
        return instance
    start = given.start_time
    if start is None and instance.start_time is not None:
        start = parse_time_of_day(instance.start_time)
    if start is None and any(window.on_clock for window in stated):
        start, reason = _chosen_start(instance, windows, list(shifts.values()), given)
        source.warn(f"assuming that the day starts at {time_of_day_text(start)}, {reason}; give --start-time")
    with naming(source.name):
        return _on_clock(instance, windows, shifts, given, start)


def _on_clock(
    instance: Instance,
    windows: Mapping[str, Window],
    shifts: Mapping[str, Window],
    given: Overrides,
    start: float | None,
) -> Instance:
    customers = list(instance.customers)
    for name, window in windows.items():
        at, (earliest, latest) = instance.node_of[name] - 1, _from_start(window, start)
        customers[at] = replace(customers[at], earliest=earliest, latest=latest)
    technicians = _working(instance.technicians, given.shift, start)
    if shifts:
        staff = [_working(member, shifts.get(member.id), start) for member in technicians.staff]
        technicians = replace(technicians, staff=staff)
    return replace(
        instance,
        customers=customers,
        technicians=technicians,
        drones=_working(instance.drones, given.flying_hours, start),
        start_time=None if start is None else time_of_day_text(start),
    )


def _from_start(window: Window, start: float | None) -> tuple[float, float | None]:
    zero = (start or 0.0) if window.on_clock else 0.0
    if window.closes is not None and window.closes < zero:
        raise InputError(
            f"{window.place}: {window} is over before the day starts at {time_of_day_text(zero)}; "
            "give an earlier --start-time"
        )
    return max((window.opens or 0.0) - zero, 0.0), None if window.closes is None else window.closes - zero


def _working(worker: Worker, hours: Window | None, start: float | None) -> Worker:
    if hours is None:
        return worker
    if isinstance(worker, Technician) and hours.on_clock and (hours.closes or math.inf) < (start or 0):
        warn(hours.place, f"the shift, {hours}, is over before the day starts")
        hours = Window(0.0, 0.0)
    first, last = _from_start(hours, start)
    return replace(worker, available_from=first, available_until=last)


def _chosen_start(
    instance: Instance, windows: Mapping[str, Window], shifts: list[Window], given: Overrides
) -> tuple[float, str]:
    def starts(hours: Sequence[Window | None]) -> list[float]:
        return [each.opens for each in hours if each and each.on_clock and each.opens is not None]

    hours = [*shifts, given.shift]
    flying = starts([given.flying_hours]) if instance.drones.count else []
    if starts(hours) or (flying and not instance.technicians.count):
        return min(starts(hours) + flying), "when the first shift begins"
    end = max((each.closes for each in hours if each and each.on_clock and each.closes), default=None)
    visits = [windows.get(customer.id, Window()) for customer in instance.customers]
    visits = [each if each.on_clock else Window() for each in visits]
    start = min([_in_time_for(instance, visits, end), *flying])
    return max(start // _STEP * _STEP, 0.0), "in time for the first visits"


def _in_time_for(instance: Instance, windows: Sequence[Window], end: float | None) -> float:
    """A start from which each visit is reached as its window opens.

    A window that only closes needs time for all the work that is due by then. That is taken generously, as
    a round trip for each visit, which the technicians share unless it needs a skill.
    """
    ways = _longest_ways(instance)
    opens = np.array([window.opens or math.nan for window in windows])
    closes = np.array([window.closes or end or math.inf for window in windows])
    sharing = instance.technicians.count or instance.drones.count or 1
    turnaround = max(instance.technicians.handover_time, instance.drones.swap_time)
    work = 2 * ways + instance.service_times[1:] + turnaround
    shares = work / [1 if customer.skills else sharing for customer in instance.customers]
    starts = [
        min(due - shares[closes <= due].sum(), due - ways[closes == due].max(), _USUAL_START)
        for due in set(closes[np.isnan(opens)])
    ]
    return float(min([*starts, *(opens - ways)[~np.isnan(opens)]], default=_USUAL_START))


def _longest_ways(instance: Instance) -> Floats:
    """The time to each visit for the vehicle that takes longest, without working out a whole matrix."""
    staff = instance.technicians.staff
    rows: list[Any] = [np.zeros(instance.size + 1), *filter(None, (member.start_times for member in staff))]
    for fleet in (instance.technicians, instance.drones):
        if fleet.count and fleet.speed is None:
            rows.append(np.asarray(fleet.travel_times)[0])
        elif fleet.count and fleet.speed and instance.places:
            per_minute, unit = parse_speed(fleet.speed, "speed")
            per_minute *= METRES[unit] if unit and isinstance(instance.center, LatLon) else 1
            homes = [member.start for member in staff if member.start and fleet is instance.technicians]
            rows += [distances_from(at, instance.places) / per_minute for at in (instance.places[0], *homes)]
    times = np.array(rows)
    detour = 2 * times.max(initial=0, where=times < np.inf)  # where no road leads straight there
    return np.asarray(np.minimum(times, detour).max(axis=0)[1:])
