"""Who visits whom, in which order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from ptds_opt.errors import InputError
from ptds_opt.model.instance import Instance

Trip = Sequence[str]


@dataclass(frozen=True)
class Plan:
    """One trip for each technician and a list of trips for each drone. A trip is a list of customer ids."""

    technicians: Sequence[Trip] = ()
    drones: Sequence[Sequence[Trip]] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "technicians", tuple(map(_trip, self.technicians)))
        # An empty trip is no trip: it takes no time and needs no battery swap.
        drones = tuple(tuple(filter(None, map(_trip, trips))) for trips in self.drones)
        object.__setattr__(self, "drones", drones)

    @classmethod
    def from_nodes(
        cls,
        instance: Instance,
        technicians: Iterable[Iterable[int]],
        drones: Iterable[Iterable[Iterable[int]]],
    ) -> Self:
        """The plan whose trips are given as node numbers, without the center."""

        def ids(trip: Iterable[int]) -> Trip:
            nodes = list(trip)
            if nodes and not 1 <= min(nodes) <= max(nodes) <= instance.size:
                raise InputError(f"a trip holds nodes from 1 to {instance.size}, not {nodes}")
            return [instance.customers[node - 1].id for node in nodes]

        return cls([ids(trip) for trip in technicians], [[ids(trip) for trip in trips] for trips in drones])

    def to_nodes(self, instance: Instance) -> tuple[list[list[int]], list[list[list[int]]]]:
        """The trips of the technicians and of the drones that work, as node numbers."""
        node_of = instance.node_of
        return (
            [[node_of[name] for name in trip] for trip in self.technicians if trip],
            [[[node_of[name] for name in trip] for trip in trips] for trips in self.drones if trips],
        )


def with_whole_fleet(instance: Instance, plan: Plan) -> Plan:
    """The same valid plan with exactly one entry for each vehicle, idle ones last."""
    technicians = [trip for trip in plan.technicians if trip]
    drones = [trips for trips in plan.drones if trips]
    return Plan(
        technicians + [()] * (instance.technicians.count - len(technicians)),
        drones + [()] * (instance.drones.count - len(drones)),
    )


def _trip(ids: Trip) -> Trip:
    if isinstance(ids, str) or not isinstance(ids, Iterable):
        raise InputError(f"a trip is a list of customer ids, not {ids!r}")
    trip = tuple(ids)
    for name in trip:
        if not isinstance(name, str):
            raise InputError(f"a customer id is text, not {name!r}")
    return trip
