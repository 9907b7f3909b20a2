"""The instance file, `ptds-instance`. Its keys are the fields of the classes in `draft`."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from msgspec import Struct

from ptds_opt.errors import InputError
from ptds_opt.io import strict_json, text_formats
from ptds_opt.io.draft import (
    Draft,
    DraftCustomer,
    DraftDrones,
    DraftPlace,
    DraftStart,
    DraftTechnician,
    DraftTechnicians,
)
from ptds_opt.io.overrides import Overrides
from ptds_opt.io.source import Source, naming, quoted, suggestion
from ptds_opt.model.fleets import Technician, Technicians
from ptds_opt.model.instance import Customer, Fleet, Instance

FORMAT = "ptds-instance"
VERSION = 2  # the newest; an instance that needs nothing of it is written as version 1

_PARTS: dict[str, type[Struct]] = {
    "center": DraftPlace,
    "technicians": DraftTechnicians,
    "drones": DraftDrones,
}


def loads(text: str, source: str = "instance") -> Instance:
    with naming(source):
        return _draft(strict_json.parse_object(text)).build()


def dumps(instance: Instance) -> str:
    technicians, drones = instance.technicians, instance.drones
    day = [_window(customer) for customer in instance.customers]
    staff, hours = _working_day(technicians), _hours(drones)
    return strict_json.format_object(
        {
            "format": FORMAT,
            "version": VERSION if instance.start_time or any(day) or staff or hours else 1,
            "name": instance.name,
            **_given(start_time=instance.start_time, center=instance.center and instance.center._asdict()),
            "customers": [
                _customer(customer) | more for customer, more in zip(instance.customers, day, strict=True)
            ],
            "technicians": {
                **({} if technicians.staff else {"count": technicians.count}),
                **_movement(technicians),
                **staff,
            },
            "drones": {
                "count": drones.count,
                **_movement(drones),
                "max_flight": drones.max_flight,
                "swap_time": drones.swap_time,
                "max_samples": drones.max_samples,
                **hours,
            },
            "max_wait": instance.max_wait,
        }
    )


def parse(document: dict[str, Any], source: Source, given: Overrides) -> Draft:
    draft = _draft(document)
    given.apply(draft, source)
    for label, fleet in (("technicians", draft.technicians), ("drones", draft.drones)):
        if (
            fleet.count is None
            and not getattr(fleet, "staff", None)
            and (fleet.speed is not None or fleet.travel_times is not None)
        ):
            raise InputError(f"{label}: count is missing; add it, or give --{label}")
    return draft


def _draft(document: dict[str, Any]) -> Draft:
    text_formats.refuse_json(document)
    strict_json.take_header(document, FORMAT, VERSION)
    _refuse_unknown_keys(document)
    draft = strict_json.convert({key: value for key, value in document.items() if value is not None}, Draft)
    for label, fleet in (("technicians", draft.technicians), ("drones", draft.drones)):
        if fleet.travel_times is not None:
            fleet.travel_times = _square_matrix(fleet.travel_times, f"{label}.travel_times")
    return draft


def _square_matrix(value: Any, path: str) -> list[list[float | None]]:
    rows = strict_json.convert(value, list[list[float | None]], path)
    for index, row in enumerate(rows):
        if len(row) != len(rows):
            raise InputError(
                f"{path} is not square: it has {len(rows)} rows, but [{index}] has {len(row)} times"
            )
    return rows


def _refuse_unknown_keys(document: dict[str, Any]) -> None:
    _check_keys(document, Draft, "", "format", "version")
    for key, shape in _PARTS.items():
        _check_keys(document.get(key), shape, f"{key}: ")
    if isinstance(customers := document.get("customers"), list):
        for index, customer in enumerate(customers):
            _check_keys(customer, DraftCustomer, f"customers[{index}]: ")
    technicians = document.get("technicians")
    if isinstance(technicians, dict) and isinstance(staff := technicians.get("staff"), list):
        for index, member in enumerate(staff):
            _check_keys(member, DraftTechnician, place := f"technicians.staff[{index}]: ")
            _check_keys(
                member.get("start") if isinstance(member, dict) else None, DraftStart, f"{place}start: "
            )


def _check_keys(members: Any, shape: type[Struct], place: str, *others: str) -> None:
    known = (*shape.__struct_fields__, *others)
    for key in members if isinstance(members, dict) else ():
        if key not in known:
            raise InputError(f"{place}unknown key {quoted(key)}; {suggestion(key, known)}")


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _customer(customer: Customer) -> dict[str, Any]:
    return _given(
        id=customer.id,
        **({} if customer.place is None else customer.place._asdict()),
        technician_only=customer.technician_only or None,
        service_time=customer.service_time or None,
        max_wait=customer.max_wait,
        details=dict(customer.details) or None,
    )


def _window(customer: Customer) -> dict[str, Any]:
    """A customer's keys of version 2."""
    priority = None if customer.priority == 1 else customer.priority
    return _given(
        earliest=customer.earliest or None,
        latest=customer.latest,
        skills=list(customer.skills) or None,
        priority=priority,
    )


def _working_day(technicians: Technicians) -> dict[str, Any]:
    """The technicians' keys of version 2."""
    return {
        **({} if technicians.max_trips == 1 else {"max_trips": technicians.max_trips}),
        **_given(handover_time=technicians.handover_time or None, max_samples=technicians.max_samples),
        **_hours(technicians),
        **_given(staff=[_technician(member) for member in technicians.staff] or None),
        **_given(absent=list(technicians.absent) or None),
    }


def _technician(member: Technician) -> dict[str, Any]:
    start = {} if member.start is None else member.start._asdict()
    if member.start_times is not None:
        start["travel_times"] = _row(member.start_times)
    return _given(id=member.id, start=start or None, **_hours(member), skills=list(member.skills) or None)


def _hours(owner: Fleet | Technician) -> dict[str, Any]:
    return _given(available_from=owner.available_from or None, available_until=owner.available_until)


def _movement(fleet: Fleet) -> dict[str, Any]:
    if fleet.travel_times is None:
        return _given(speed=fleet.speed)
    return {"travel_times": [_row(row) for row in np.asarray(fleet.travel_times).tolist()]}


def _row(times: Iterable[float]) -> list[float | None]:
    return [None if time == math.inf else time for time in times]
