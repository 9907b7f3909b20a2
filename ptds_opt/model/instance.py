"""The problem: customers, two fleets and their limits. All times are minutes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ptds_opt.errors import InputError
from ptds_opt.model.places import LatLon, Place, checked_place, distances
from ptds_opt.model.units import METRES, parse_speed
from ptds_opt.model.values import MAX_MAGNITUDE, limit, number, whole_number

MAX_CUSTOMERS = 5000
MAX_VEHICLES = 5000
TOLERANCE = 1e-6  # minutes by which a limit may be passed

Floats = NDArray[np.float64]


def _store(frozen: object, **values: Any) -> None:
    for name, value in values.items():
        object.__setattr__(frozen, name, value)


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


@dataclass(frozen=True)
class Customer:
    """One visit. `details` (an address, say) is text that passes through to the schedule."""

    id: str
    place: Place | None = None
    _: KW_ONLY
    technician_only: bool = False
    service_time: float = 0.0
    max_wait: float | None = None
    details: Mapping[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.id, str) or not self.id.strip():
            raise InputError(f"a customer's id must be text that is not blank, not {self.id!r}")
        owner = f"customer {self.id!r}"
        if self.technician_only not in (True, False):
            raise InputError(f"{owner}: technician_only must be true or false, not {self.technician_only!r}")
        _store(
            self,
            place=None if self.place is None else checked_place(self.place, owner),
            technician_only=bool(self.technician_only),
            service_time=number(self.service_time, f"{owner}: service_time", low=0),
            max_wait=limit(self.max_wait, f"{owner}: max_wait"),
            details=dict(self.details),
        )


@dataclass(frozen=True, eq=False)
class Fleet:
    """Identical vehicles that move at `speed`, or by a matrix of `travel_times` with the center first."""

    count: int = 0
    _: KW_ONLY
    speed: float | str | None = None
    travel_times: ArrayLike | None = field(default=None, repr=False)

    @property
    def label(self) -> str:
        return type(self).__name__.lower()

    def __post_init__(self) -> None:
        _store(self, count=whole_number(self.count, f"{self.label}: count", high=MAX_VEHICLES))
        if self.speed is not None and self.travel_times is not None:
            raise InputError(f"{self.label}: give speed or travel_times, not both")
        if self.speed is not None:
            speed = parse_speed(self.speed, f"{self.label}: speed")
            _store(self, speed=self.speed if speed.length_unit else speed.per_minute)
        elif self.travel_times is not None:
            _store(self, travel_times=_checked_matrix(self.travel_times, f"{self.label}: travel_times"))
        elif self.count:
            raise InputError(f"{self.label}: give a speed or travel_times")


@dataclass(frozen=True, eq=False)
class Technicians(Fleet):
    """Each makes at most one trip."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Drones(Fleet):
    """Each makes any number of trips, with `swap_time` between two of them."""

    max_flight: float | None = None
    swap_time: float = 0.0
    max_samples: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _store(
            self,
            max_flight=limit(self.max_flight, "drones: max_flight"),
            swap_time=number(self.swap_time, "drones: swap_time", low=0),
        )
        if self.max_samples is not None:
            _store(self, max_samples=whole_number(self.max_samples, "drones: max_samples", low=1))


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
    return _read_only(matrix)


@dataclass(frozen=True, eq=False)
class Instance:
    """An immutable problem. In its arrays node 0 is the center and node i is the i-th customer."""

    customers: Sequence[Customer] = field(repr=False)
    _: KW_ONLY
    technicians: Technicians = Technicians()
    drones: Drones = Drones()
    center: Place | None = None
    max_wait: float | None = None
    name: str = ""

    def __post_init__(self) -> None:
        _store(
            self,
            customers=tuple(self.customers),
            center=None if self.center is None else checked_place(self.center, "center"),
            max_wait=limit(self.max_wait, "max_wait"),
        )
        if self.size > MAX_CUSTOMERS:
            raise InputError(f"{self.size:,} customers are over the limit of {MAX_CUSTOMERS:,}")
        for node, customer in enumerate(self.customers, 1):
            if (last := self.node_of[customer.id]) != node:
                raise InputError(f"customers {node} and {last} share the id {customer.id!r}")
        places = [self.center, *(customer.place for customer in self.customers)]
        if len({type(place) for place in places if place is not None}) > 1:
            raise InputError("places mix x, y with lat, lon; use one kind throughout")
        self._check_fleets()

    @classmethod
    def from_coordinates(
        cls, coordinates: Iterable[Place | Sequence[float]], *, center: Any = (0.0, 0.0), **fields: Any
    ) -> Self:
        """Customers "1", "2", … at the given places; `fields` are those of `Instance`."""
        customers = [
            Customer(str(node), checked_place(place, f"customer {node}"))
            for node, place in enumerate(coordinates, 1)
        ]
        return cls(customers, center=center, **fields)

    @classmethod
    def from_matrices(cls, **fields: Any) -> Self:
        """Customers "1", "2", … for fleets that carry `travel_times`; `fields` are those of `Instance`."""
        for fleet in (fields.get("technicians"), fields.get("drones")):
            if fleet is not None and fleet.travel_times is not None:
                return cls([Customer(str(node)) for node in range(1, len(fleet.travel_times))], **fields)
        raise InputError("from_matrices needs technicians or drones with travel_times")

    def with_fleet(self, technicians: int, drones: int) -> Self:
        """The same problem with other numbers of vehicles. The two share their travel times."""
        other = replace(
            self,
            technicians=replace(self.technicians, count=technicians),
            drones=replace(self.drones, count=drones),
        )
        vars(other)["_known_times"] = self._known_times
        return other

    @property
    def size(self) -> int:
        """The number of customers."""
        return len(self.customers)

    @cached_property
    def node_of(self) -> Mapping[str, int]:
        return {customer.id: node for node, customer in enumerate(self.customers, 1)}

    @cached_property
    def places(self) -> tuple[Place, ...] | None:
        """Every node's place, or None if one is missing."""
        places = (self.center, *(customer.place for customer in self.customers))
        known = tuple(place for place in places if place is not None)
        return known if len(known) == len(places) else None

    @property
    def technician_times(self) -> Floats:
        """Travel time from node to node; infinity where an arc cannot be used."""
        return self._travel_times[0]

    @property
    def drone_times(self) -> Floats:
        """Flight time from node to node; infinity where an arc cannot be used."""
        return self._travel_times[1]

    @cached_property
    def service_times(self) -> Floats:
        return _read_only(np.array([0.0, *(customer.service_time for customer in self.customers)]))

    @cached_property
    def wait_limits(self) -> Floats:
        """Each node's own limit, else the instance's, else infinity."""
        default = math.inf if self.max_wait is None else self.max_wait
        own = (customer.max_wait for customer in self.customers)
        return _read_only(np.array([math.inf, *(default if wait is None else wait for wait in own)]))

    @cached_property
    def technician_only(self) -> NDArray[np.bool_]:
        return _read_only(np.array([False, *(customer.technician_only for customer in self.customers)]))

    @cached_property
    def _known_times(self) -> list[Floats]:
        return []

    @property
    def _travel_times(self) -> list[Floats]:
        if not self._known_times:
            fleets = (self.technicians, self.drones)
            needed = any(fleet.speed is not None for fleet in fleets)
            lengths = distances(self.places) if needed and self.places else None
            self._known_times[:] = [self._times_of(fleet, lengths) for fleet in fleets]
        return self._known_times

    def _times_of(self, fleet: Fleet, lengths: Floats | None) -> Floats:
        if fleet.travel_times is not None:
            return np.asarray(fleet.travel_times)
        if fleet.speed is None or lengths is None:  # only a fleet of no vehicles gets here
            times = np.full((self.size + 1, self.size + 1), math.inf)
            np.fill_diagonal(times, 0.0)
            return _read_only(times)
        per_minute, unit = parse_speed(fleet.speed, "speed")
        if isinstance(self.center, LatLon) and unit:
            per_minute *= METRES[unit]
        return _read_only(lengths / per_minute)

    def _check_fleets(self) -> None:
        units = set()
        for fleet in (self.technicians, self.drones):
            if fleet.travel_times is not None and (rows := np.shape(fleet.travel_times)[0]) != self.size + 1:
                raise InputError(
                    f"{fleet.label}: travel_times has {rows} rows, but the center and {self.size} customers "
                    f"need {self.size + 1}"
                )
            if fleet.speed is None:
                continue
            if fleet.count and self.places is None:
                lacking = next(
                    (f"customer {c.id!r}" for c in self.customers if c.place is None), "the center"
                )
                raise InputError(f"{fleet.label} move at a speed, but {lacking} has no coordinates")
            unit = parse_speed(fleet.speed, "speed").length_unit
            if unit is None and isinstance(self.center, LatLon):
                raise InputError(f'{fleet.label}: with lat, lon a speed needs a unit, as in "30 km/h"')
            units.add(unit)
        if len(units - {None}) > 1 and not isinstance(self.center, LatLon):
            raise InputError(
                "x, y are read in the speeds' unit of length, so both speeds must use the same one"
            )
