"""What has changed since a plan was made. Comparing finds it, so it misses no edit and outlives none."""

import hashlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from ptds_opt.model.instance import Instance
from ptds_opt.model.time_of_day import moment
from ptds_opt.solving.under_way import ALL_DRONES
from ptds_opt.text import listed
from ptds_opt.web.form import FIELDS, GROUPS
from ptds_opt.web.state import Basis, State

_NAMED_SINGLY = 5


class _Words(NamedTuple):
    """What is said of those that were added, that are gone, and that differ."""

    added: str
    gone: str
    changed: str


def basis_of(state: State, instance: Instance, people: Collection[str]) -> Basis:
    """A phone number or a corrected name changes nothing here. A broken tie shows as a broken rule."""

    def hours(first: float, last: float | None) -> list[str]:
        return [moment(time, instance.start_time) if time and time < 1e9 else "" for time in (first, last)]

    visits = {
        visit.id: _digest(
            (visit.place, visit.technician_only, visit.service_time, visit.max_wait),
            hours(visit.earliest, visit.latest),
            sorted(set(visit.skills).difference(people)),
        )
        for visit in instance.customers
    }
    vehicles = {
        each.name: _digest(each.start, hours(each.available_from, each.available_until))
        for each in instance.vehicles
    }
    settings = {key: text for key, text in state.settings.items() if key not in GROUPS["Planning"]}
    if state.zones:
        settings["no-fly"] = f"{state.zones} {state.date}"
    return Basis(visits, vehicles, settings)


def basis_of_plan(state: State, instance: Instance, people: Collection[str]) -> Basis:
    """If none is stored, the plan says which visits it was made for, and they are taken to be unchanged."""
    if state.basis is not None:
        return state.basis
    now, plan = basis_of(state, instance, people), state.plan or {}
    names = [name for route in plan["routes"] for trip in route["trips"] for name in trip]
    names += [visit["id"] for visit in plan["unserved"]]
    return replace(now, visits={name: now.visits.get(name, "") for name in names})


def pending_changes(state: State, instance: Instance, people: Collection[str]) -> list[str]:
    then, now = basis_of_plan(state, instance, people), basis_of(state, instance, people)
    on_the_staff = _Words("now on duty", "no longer on duty", "given other hours or another home")
    changed = (key for key in FIELDS if then.settings.get(key) != now.settings.get(key))
    return [
        *_availability(state, instance),
        *_differences(then.visits, now.visits, _Words("added", "cancelled", "changed")),
        *_differences(then.vehicles, now.vehicles, on_the_staff),
        *(f"“{FIELDS[key].label}” is changed" for key in changed),
    ]


def absence(instance: Instance, name: str, unavailable: Mapping[str, float | None]) -> str:
    """In words, for a vehicle or all the drones."""
    subject = "The drones are" if name == ALL_DRONES else f"{name} is"
    if name not in unavailable:
        return f"{subject} available again"
    until = unavailable[name]
    is_person = any(each.name == name and each.kind == "technician" for each in instance.vehicles)
    if until is None:
        return f"{subject} {'absent' if is_person else 'grounded'} for the rest of the day"
    return f"{subject} {'late' if is_person else 'grounded'} until {moment(until, instance.start_time)}"


def absences_in(instance: Instance, unavailable: Mapping[str, float | None]) -> dict[str, float | None]:
    """Without anyone who has since been taken off the staff list."""
    names = {ALL_DRONES, *(vehicle.name for vehicle in instance.vehicles)}
    return {name: until for name, until in unavailable.items() if name in names}


def _availability(state: State, instance: Instance) -> Iterator[str]:
    planned_for = (state.plan or {}).get("parameters", {}).get("unavailable", {})
    then, now = absences_in(instance, planned_for), absences_in(instance, state.unavailable)
    return (absence(instance, name, now) for name in now | then if then.get(name, "") != now.get(name, ""))


def _differences(then: Mapping[str, str], now: Mapping[str, str], words: _Words) -> Iterator[str]:
    yield from _said([name for name in now if name not in then], words.added)
    yield from _said([name for name in then if name not in now], words.gone)
    yield from _said([name for name in now if then.get(name, "") not in ("", now[name])], words.changed)


def _said(names: Sequence[str], words: str) -> list[str]:
    if len(names) > _NAMED_SINGLY:
        return [f"{listed(names)} are {words}"]
    return [f"{name} is {words}" for name in names]


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:10]
