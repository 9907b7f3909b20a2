"""How a drone's trips become PyVRP vehicles.

PyVRP's deadlines and shifts count from a vehicle's start, not from a reload. So each trip of a drone is a
vehicle of its own, a slot, and the drone's slots share its time.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from random import Random

from benchmarks.peers.mirror import Mirror, Trips

_WORTH_A_TRIP = 0.1  # the share of the target that must be free before an empty slot is given time


@dataclass(frozen=True)
class Slot:
    """One PyVRP route. It has several trips only where `max_samples` makes a drone reload."""

    vehicle: int
    trips: Trips = ()
    load: int = 0  # its duration and, for a drone, the swap after it
    shift: int = 0  # how long it may take without overtime


def share_out(mirror: Mirror, used: Sequence[Slot], target: int, rng: Random, *, valid: bool) -> list[Slot]:
    """The slots of the next probe, empty ones included. Until a plan is `valid`, drones get many more."""
    walks = {slot.vehicle: slot for slot in used if slot.vehicle < mirror.technicians}
    slots = [replace(walks.get(each, Slot(each)), shift=target) for each in range(mirror.technicians)]
    limits_bind = target > min(mirror.max_flight, *mirror.deadlines)
    flights = [slot for slot in used if slot.vehicle >= mirror.technicians]
    for drone, own in _packed(mirror, flights).items():
        spare = 0 if own and not limits_bind else 1 if valid else len(own) + 1
        slots += _with_shifts(mirror, own + [Slot(drone)] * spare, target, rng)
    return slots


def _with_shifts(mirror: Mirror, own: list[Slot], target: int, rng: Random) -> list[Slot]:
    """Time that is over goes to one slot at random. Time that is short comes off the shortest."""
    room = target + mirror.swap_time
    slack = max(room - sum(slot.load for slot in own), 0)
    takers = [index for index, slot in enumerate(own) if slot.trips or slack >= _WORTH_A_TRIP * room]
    lucky = rng.choice(takers)
    slots = []
    for index, slot in enumerate(own):
        share = min(room, slot.load + (slack if index == lucky else 0))
        room -= share
        slots.append(replace(slot, shift=max(share - mirror.swap_time, 0)))
    return slots


def _packed(mirror: Mirror, flights: Sequence[Slot]) -> dict[int, list[Slot]]:
    """Each drone's slots, longest first: as they are, or each given to the idlest drone if that is better."""
    drones = range(mirror.technicians, mirror.technicians + mirror.drones)
    kept: dict[int, list[Slot]] = {drone: [] for drone in drones}
    dealt: dict[int, list[Slot]] = {drone: [] for drone in drones}
    for slot in sorted(flights, key=lambda slot: -slot.load):
        kept[slot.vehicle].append(slot)
        idlest = min(drones, key=lambda drone: _total(dealt[drone]))
        dealt[idlest].append(replace(slot, vehicle=idlest))
    return min(kept, dealt, key=lambda packing: sorted(map(_total, packing.values()), reverse=True))


def _total(slots: Sequence[Slot]) -> int:
    return sum(slot.load for slot in slots)
