"""Technicians and drones, and their rules. All times are minutes from the start of the day."""

import math
import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from itertools import count, islice
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ptds_opt.errors import InputError
from ptds_opt.model.customer import Customer
from ptds_opt.model.places import Place, checked_place
from ptds_opt.model.units import parse_speed
from ptds_opt.model.values import (
    MAX_MAGNITUDE,
    identifier,
    interval,
    limit,
    number,
    skill_names,
    store,
    whole_number,
)

MAX_VEHICLES = 5000

Floats = NDArray[np.float64]
Kind = Literal["technician", "drone"]

_SHIFT = ("available_from", "available_until")


@dataclass(frozen=True)
class Technician:
    """One named member of staff.

    Args:
        id: The name in plans and schedules. It counts as one of their skills, which ties a visit to them.
        start: Where their first trip leaves from. None is the center.
        start_times: The travel times from there to the center and then to each customer, with None for an
            unusable road. They are needed with a matrix, and take the place of a speed otherwise.
        available_from: They leave no sooner.
        available_until: They are back at the center no later. None is no limit.
        skills: What they can do.

    Raises:
        InputError: A value is of the wrong kind or out of range.
    """

    id: str
    _: KW_ONLY
    start: Place | None = None
    start_times: Sequence[float] | None = field(default=None, repr=False)
    available_from: float = 0.0
    available_until: float | None = None
    skills: Sequence[str] = ()

    def __post_init__(self) -> None:
        name = identifier(self.id, "a technician's id")
        owner = f"technician {name!r}"
        if re.fullmatch(r"drone \d+", name.strip().lower()):
            raise InputError(f"{owner}: that is the name of a drone")
        first, last = interval(self.available_from, self.available_until, owner, _SHIFT)
        store(self, available_from=first, available_until=last, skills=skill_names(self.skills, owner))
        if self.start is not None:
            store(self, start=checked_place(self.start, f"{owner}: start"))
        if self.start_times is not None:
            times = (limit(time, f"{owner}: a travel time from the start") for time in self.start_times)
            store(self, start_times=tuple(math.inf if time is None else time for time in times))


@dataclass(frozen=True, eq=False)
class Fleet:
    """What technicians and drones have in common."""

    count: int = 0
    _: KW_ONLY
    speed: float | str | None = None
    travel_times: ArrayLike | None = field(default=None, repr=False)
    max_samples: int | None = None
    available_from: float = 0.0
    available_until: float | None = None

    @property
    def label(self) -> str:
        return type(self).__name__.lower()

    def __post_init__(self) -> None:
        first, last = interval(self.available_from, self.available_until, self.label, _SHIFT)
        store(self, count=whole_number(self.count, f"{self.label}: count", high=MAX_VEHICLES))
        store(self, available_from=first, available_until=last)
        if self.max_samples is not None:
            store(self, max_samples=whole_number(self.max_samples, f"{self.label}: max_samples", low=1))
        if self.speed is not None and self.travel_times is not None:
            raise InputError(f"{self.label}: give speed or travel_times, not both")
        if self.speed is not None:
            speed = parse_speed(self.speed, f"{self.label}: speed")
            store(self, speed=self.speed if speed.length_unit else speed.per_minute)
        elif self.travel_times is not None:
            store(self, travel_times=_checked_matrix(self.travel_times, f"{self.label}: travel_times"))
        elif self.count:
            raise InputError(f"{self.label}: give a speed or travel_times")


@dataclass(frozen=True, eq=False, kw_only=True)
class Technicians(Fleet):
    """The technicians: a number of them who are alike, or named staff.

    Args:
        count: How many there are. With `staff` it is their number.
        speed: Along straight lines: coordinate units a minute, or text such as "25 km/h".
        travel_times: In place of a speed, a square matrix with the center first. None or infinity is an
            unusable arc.
        max_samples: The most samples on one trip. None is no limit.
        available_from: No one leaves sooner.
        available_until: Everyone is back no later. None is no limit.
        max_trips: The most trips that each makes. None is no limit.
        handover_time: The time at the center between two trips.
        staff: The technicians by name, each with their own shift, skills and start.
        absent: The names of people who are not working today, so that a tie to one is not taken for a skill.

    Raises:
        InputError: A value is out of range, two staff share an id, or there is no way to tell travel times.
    """

    max_trips: int | None = 1
    handover_time: float = 0.0
    staff: Sequence[Technician] = ()
    absent: Sequence[str] = ()

    def __post_init__(self) -> None:
        store(self, staff=tuple(self.staff))
        if self.staff:
            self._check_staff()
            store(self, count=len(self.staff))
        on_duty = {member.id for member in self.staff}
        absent = skill_names(self.absent, "technicians: absent")
        store(self, absent=tuple(name for name in absent if name not in on_duty))
        super().__post_init__()
        store(self, handover_time=number(self.handover_time, "technicians: handover_time", low=0))
        if self.max_trips is not None:
            store(self, max_trips=whole_number(self.max_trips, "technicians: max_trips", low=1))

    @cached_property
    def names(self) -> frozenset[str]:
        """Of the staff and of those who are absent."""
        return frozenset([*(member.id for member in self.staff), *self.absent])

    def resized(self, size: int) -> Self:
        """The first so many.

        Any beyond the staff start at the center, have no skills and work all its hours.
        """
        if not self.staff:
            return replace(self, count=size)
        size, taken = whole_number(size, "technicians: count", high=MAX_VEHICLES), {t.id for t in self.staff}
        first, ends = min(t.available_from for t in self.staff), [t.available_until for t in self.staff]
        last = None if None in ends else max(end or 0.0 for end in ends)
        names = (name for number in count(1) if (name := f"extra {number}") not in taken)
        extra = [Technician(name, available_from=first, available_until=last) for name in islice(names, size)]
        absent = [*self.absent, *(member.id for member in self.staff[size:])]
        return replace(self, count=size, staff=[*self.staff, *extra][:size], absent=absent)

    def _check_staff(self) -> None:
        names: set[str] = set()
        for member in self.staff:
            if not isinstance(member, Technician):
                raise InputError(f"technicians: staff must hold Technician objects, not {member!r}")
            if member.id in names:
                raise InputError(f"technicians: two of the staff share the id {member.id!r}")
            names.add(member.id)
        if self.count not in (0, len(names)):
            raise InputError(
                f"technicians: count is {self.count}, but the staff are {len(names)}; give only one"
            )


@dataclass(frozen=True, eq=False, kw_only=True)
class Drones(Fleet):
    """The drones, which are alike. Each makes any number of trips.

    Args:
        count: How many there are.
        speed: As for `Technicians`.
        travel_times: As for `Technicians`.
        max_samples: The most samples on one trip. None is no limit.
        available_from: No drone leaves sooner.
        available_until: Every drone is back no later. None is no limit.
        max_flight: The longest trip, with its visits and any idling. None is no limit.
        swap_time: The time at the center between two trips.

    Raises:
        InputError: A value is out of range, or there is no way to tell travel times.
    """

    max_flight: float | None = None
    swap_time: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        store(
            self,
            max_flight=limit(self.max_flight, "drones: max_flight"),
            swap_time=number(self.swap_time, "drones: swap_time", low=0),
        )


@dataclass(frozen=True, eq=False)
class Vehicle:
    """One technician or drone, with all that applies to it. An absent limit is infinity."""

    kind: Kind
    number: int  # from 1, within its kind
    name: str
    travel_times: Floats
    start: Place | None  # of the first trip, if that is not the center and has coordinates
    start_times: Floats | None  # from there to each node; None for the center
    available_from: float
    available_until: float
    skills: frozenset[str]
    max_trips: float
    turnaround: float  # between two trips
    max_trip_duration: float
    max_samples: float

    def may_serve(self, customer: Customer) -> bool:
        return self.skills.issuperset(customer.skills) and not (
            customer.technician_only and self.kind == "drone"
        )


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def _checked_matrix(values: Any, name: str) -> Floats:
    """A read-only copy in which an unusable arc (None or infinity) is infinity and the diagonal is 0."""
    try:
        if not isinstance(values, np.ndarray) or values.dtype == object:
            values = [[math.inf if time is None else time for time in row] for row in values]
        matrix = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a square matrix of numbers") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} must be a square matrix, not {' by '.join(map(str, matrix.shape))}")
    np.fill_diagonal(matrix, 0.0)
    bad = ~(matrix >= 0) | ((matrix > MAX_MAGNITUDE) & (matrix != math.inf))
    if bad.any():
        row, column = np.argwhere(bad)[0]
        raise InputError(
            f"{name}[{row}][{column}] must lie between 0 and {MAX_MAGNITUDE:g}, or be null for an unusable "
            f"arc, not {matrix[row, column]:g}"
        )
    return read_only(matrix)
