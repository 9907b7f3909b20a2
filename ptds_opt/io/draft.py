"""An instance as a file states it, before the flags override it and the model validates it.

These classes are also the schema of the instance JSON: their fields are its keys.
"""

from typing import Any

from msgspec import Struct, field, structs

from ptds_opt.errors import InputError
from ptds_opt.model.fleets import Technician
from ptds_opt.model.instance import Customer, Drones, Instance, Technicians
from ptds_opt.model.places import LatLon, Place, Point


class DraftPlace(Struct, kw_only=True):
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None

    def place(self, owner: str) -> Place | None:
        match self.x, self.y, self.lat, self.lon:
            case None, None, None, None:
                return None
            case float(x), float(y), None, None:
                return Point(x, y)
            case None, None, float(lat), float(lon):
                return LatLon(lat, lon)
        given = [key for key in DraftPlace.__struct_fields__ if getattr(self, key) is not None]
        raise InputError(f"{owner}: a place has x and y, or lat and lon, but this has {', '.join(given)}")


class DraftCustomer(DraftPlace, kw_only=True):
    id: str | int | None = None
    technician_only: bool = False
    service_time: float | None = None
    max_wait: float | None = None
    earliest: float | None = None
    latest: float | None = None
    skills: list[str] | None = None
    priority: int | float | None = None
    details: dict[str, str] = field(default_factory=dict)

    def build(self, position: int) -> Customer:
        name = str(position if self.id is None else self.id)
        return Customer(
            name,
            self.place(f"customer {name!r}"),
            technician_only=self.technician_only,
            service_time=self.service_time or 0.0,
            max_wait=self.max_wait,
            earliest=self.earliest or 0.0,
            latest=self.latest,
            skills=self.skills or (),
            priority=1 if self.priority is None else self.priority,  # type: ignore[arg-type]
            details=self.details,
        )


class DraftFleet(Struct, kw_only=True):
    count: int | float | None = None
    speed: float | str | None = None
    travel_times: Any = None
    max_samples: int | float | None = None
    available_from: float | None = None
    available_until: float | None = None


class DraftStart(DraftPlace, kw_only=True):
    travel_times: list[float | None] | None = None


class DraftTechnician(Struct, kw_only=True):
    id: str | int
    start: DraftStart | None = None
    available_from: float | None = None
    available_until: float | None = None
    skills: list[str] | None = None

    def build(self) -> Technician:
        start: Any = self.start or DraftStart()
        return Technician(
            str(self.id),
            start=start.place(f"technician {str(self.id)!r}: start"),
            start_times=start.travel_times,
            available_from=self.available_from or 0.0,
            available_until=self.available_until,
            skills=self.skills or (),
        )


class DraftTechnicians(DraftFleet, kw_only=True):
    max_trips: int | float | None = 1  # None is no limit
    handover_time: float | None = None
    staff: list[DraftTechnician] | None = None
    absent: list[str] | None = None

    def build(self) -> Technicians:
        staff = [member.build() for member in self.staff or ()]
        return Technicians(**{**_stated(self), "max_trips": self.max_trips, "staff": staff})


class DraftDrones(DraftFleet, kw_only=True):
    max_flight: float | None = None
    swap_time: float | None = None


class Draft(Struct, kw_only=True):
    customers: list[DraftCustomer]
    name: str | None = None
    start_time: str | None = None
    center: DraftPlace | None = None
    technicians: DraftTechnicians = field(default_factory=DraftTechnicians)
    drones: DraftDrones = field(default_factory=DraftDrones)
    max_wait: float | None = None

    @property
    def is_geographic(self) -> bool:
        return any(place is not None and place.lat is not None for place in (self.center, *self.customers))

    def build(self) -> Instance:
        return Instance(
            [customer.build(position) for position, customer in enumerate(self.customers, 1)],
            center=None if self.center is None else self.center.place("center"),
            technicians=self.technicians.build(),
            drones=Drones(**_stated(self.drones)),
            max_wait=self.max_wait,
            name=self.name or "",
            start_time=self.start_time,
        )


def _stated(fleet: DraftFleet) -> dict[str, Any]:
    return {key: value for key, value in structs.asdict(fleet).items() if value is not None}
