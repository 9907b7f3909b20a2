"""Who visits whom, in which order."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import chain, pairwise
from typing import Any, Self

from ptds_opt.errors import InputError
from ptds_opt.model.fleets import Vehicle
from ptds_opt.model.instance import Instance
from ptds_opt.model.values import store

Trip = Sequence[str]


@dataclass(frozen=True)
class Plan:
    """The visits of each vehicle, by customer id. `check` says whether a plan is valid.

    Args:
        technicians: For each technician, in the staff's order, their visits. An entry may also be given as
            a list of trips, which `technician_trips` gives back.
        drones: For each drone, a list of trips.
        handovers: The visits after which a technician returns to the center and then leaves again.

    Raises:
        InputError: A trip is not a list of ids.
    """

    technicians: Sequence[Any] = ()
    drones: Sequence[Sequence[Trip]] = ()
    _: KW_ONLY
    handovers: Sequence[str] = ()

    def __post_init__(self) -> None:
        duties = [_duty(entry if _is_nested(entry) else [entry]) for entry in map(_listed, self.technicians)]
        stated = set(_trip(self.handovers)) | {trip[-1] for duty in duties for trip in duty[:-1]}
        visits = tuple(tuple(name for trip in duty for name in trip) for duty in duties)
        handovers = tuple(name for names in visits for name in names[:-1] if name in stated)
        store(self, technicians=visits, drones=tuple(map(_duty, self.drones)), handovers=handovers)

    @classmethod
    def from_nodes(
        cls,
        instance: Instance,
        technicians: Iterable[Iterable[Any]],
        drones: Iterable[Iterable[Iterable[int]]],
    ) -> Self:
        """The plan whose trips are given as node numbers, without the center.

        Raises:
            InputError: A number is no customer's.
        """

        def ids(entry: Iterable[Any]) -> list[Any]:
            nodes = list(entry)
            if _is_nested(nodes):
                return [ids(trip) for trip in nodes]
            if nodes and not 1 <= min(nodes) <= max(nodes) <= instance.size:
                raise InputError(f"a trip holds nodes from 1 to {instance.size}, not {nodes}")
            return [instance.customers[node - 1].id for node in nodes]

        return cls([ids(entry) for entry in technicians], [[ids(trip) for trip in trips] for trips in drones])

    def to_nodes(self, instance: Instance) -> tuple[list[list[int]], list[list[list[int]]]]:
        """The visits of the technicians and the trips of the drones that work, as node numbers."""
        node_of = instance.node_of
        return (
            [[node_of[name] for name in visits] for visits in self.technicians if visits],
            [[[node_of[name] for name in trip] for trip in trips] for trips in self.drones if trips],
        )

    @property
    def technician_trips(self) -> Sequence[Sequence[Trip]]:
        """For each technician a list of trips, as `drones` has for each drone."""
        handovers, duties = set(self.handovers), []
        for visits in self.technicians:
            cuts = [0, *(at for at, name in enumerate(visits[:-1], 1) if name in handovers), len(visits)]
            duties.append(tuple(visits[start:end] for start, end in pairwise(cuts) if start < end))
        return tuple(duties)


def duties(instance: Instance, plan: Plan) -> Iterator[tuple[Vehicle, Sequence[Trip]]]:
    """Each vehicle that works, with its trips."""
    for number, trips in enumerate(plan.technician_trips, 1):
        if trips:
            yield instance.vehicle("technician", number), trips
    for number, trips in enumerate(plan.drones, 1):
        if trips:
            yield instance.vehicle("drone", number), trips


def fleet_duties(instance: Instance, plan: Plan) -> dict[Vehicle, Sequence[Trip]]:
    """The trips of every vehicle, idle or not, and then of any beyond the fleet."""
    technicians, drones = plan.technician_trips, plan.drones
    if len(technicians) > instance.technicians.count and not instance.technicians.staff:
        technicians = list(filter(None, technicians))
    if len(drones) > instance.drones.count:
        drones = list(filter(None, drones))
    return dict.fromkeys(instance.vehicles, ()) | dict(duties(instance, Plan(technicians, drones)))


def split_duty(duty: Sequence[Trip], visits: int) -> tuple[list[list[str]], list[list[str]]]:
    """The trips with so many of the first visits, and those with the rest. One trip may be cut in two."""
    head, tail = [], []
    for trip in duty:
        head.append(list(trip[:visits]))
        tail.append(list(trip[visits:]))
        visits = max(0, visits - len(trip))
    return list(filter(None, head)), list(filter(None, tail))


def plan_of(instance: Instance, trips_by_name: Mapping[str, Sequence[Trip]]) -> Plan:
    """The plan with one entry for each vehicle. Those that are not named stay idle."""
    entries, count = (
        [trips_by_name.get(each.name, ()) for each in instance.vehicles],
        instance.technicians.count,
    )
    return Plan(entries[:count], entries[count:])


def visited(plan: Plan) -> list[str]:
    return [name for trip in (*plan.technicians, *chain.from_iterable(plan.drones)) for name in trip]


def with_whole_fleet(instance: Instance, plan: Plan) -> Plan:
    """The same valid plan with exactly one entry for each vehicle.

    Idle ones come last, unless they are named.
    """
    count, drones = instance.technicians.count, [trips for trips in plan.drones if trips]
    technicians = (
        plan.technicians[:count] if instance.technicians.staff else list(filter(None, plan.technicians))
    )
    return replace(
        plan,
        technicians=[*technicians, *[()] * (count - len(technicians))],
        drones=drones + [()] * (instance.drones.count - len(drones)),
    )


def _is_nested(entry: Sequence[Any]) -> bool:
    return bool(entry) and all(isinstance(part, Iterable) and not isinstance(part, str) for part in entry)


def _duty(trips: Iterable[Trip]) -> tuple[Trip, ...]:
    """An empty trip is no trip: it takes no time and needs no turnaround."""
    return tuple(filter(None, map(_trip, trips)))


def _listed(ids: Any) -> tuple[Any, ...]:
    if isinstance(ids, str) or not isinstance(ids, Iterable):
        raise InputError(f"a trip is a list of customer ids, not {ids!r}")
    return tuple(ids)


def _trip(ids: Trip) -> Trip:
    trip = _listed(ids)
    for name in trip:
        if not isinstance(name, str):
            raise InputError(f"a customer id is text, not {name!r}")
    return trip
