"""All the days that a plan within a trial makespan could use, given prizes that almost refute it."""

from typing import NamedTuple

import numpy as np

from heuristics.kernels.problem import Flags, Ints
from milp.bounds.kernels.enumerating import PIECE, Limits, Pieces, add_trips, grow_trips
from milp.bounds.kernels.joining import Knapsack
from milp.bounds.kernels.labelling import Records
from milp.bounds.limits import OutOfReach, Watch
from milp.bounds.network import ROUNDING
from milp.bounds.pricing import Pricer
from milp.bounds.relaxation import Certificate
from ptds_opt.model.instance import Floats, Instance
from ptds_opt.model.plan import Plan

_MAX_PIECES = 1 << 22  # for one fleet
_MAX_DAYS = 1_000_000


class Days(NamedTuple):
    """A row for each day."""

    sets: Ints
    fleets: Ints
    durations: Floats
    pieces: Ints  # where its fleet's enumeration has it

    def take(self, rows: Ints | Flags) -> "Days":
        return Days._make(column[rows] for column in self)

    def visits(self, nodes: int) -> Floats:
        bits = np.unpackbits(self.sets.astype("<i8").view(np.uint8), axis=1, count=nodes, bitorder="little")
        return bits.astype(float)

    def serve(self, node: int) -> Flags:
        return (self.sets[:, node >> 6] >> (node & 63)) & 1 == 1


class Pool:
    """The vehicles of a plan fall short of their limits by the slack in all, so none by more."""

    def __init__(self, pricers: list[Pricer], certificate: Certificate, watch: Watch) -> None:
        self._networks = [pricer.network for pricer in pricers]
        self._records: list[Records] = []
        parts = []
        for fleet, pricer in enumerate(pricers):
            least_prize = certificate.earnings[fleet] - certificate.slack - ROUNDING
            pieces = _enumerate(pricer, certificate, least_prize, watch)
            records = pieces.records[: pieces.counters[0]]
            days = np.flatnonzero(
                (records["node"] == 0) & (records["prize"] > least_prize) & (records["stops"] > 0)
            )
            if len(days) > _MAX_DAYS:
                raise OutOfReach
            self._records.append(records)
            parts.append(Days(pieces.sets[days], np.full(len(days), fleet), records["time"][days], days))
        self.days = Days._make(map(np.concatenate, zip(*parts, strict=True)))

    @property
    def fullness(self) -> float:
        """The share that was used of the memory allowed."""
        return max(map(len, self._records)) / _MAX_PIECES

    def within(self, makespan: float) -> Days:
        return self.days.take(self.days.durations <= makespan * (1 + ROUNDING))

    def plan(self, instance: Instance, days: Days) -> Plan:
        technicians, drones = [], []
        for fleet, piece in zip(days.fleets, days.pieces, strict=True):
            trips = _trips(self._records[fleet], piece)
            if self._networks[fleet].flies:
                drones.append(trips)
            else:
                technicians += trips
        return Plan.from_nodes(instance, technicians, drones)


def _enumerate(pricer: Pricer, certificate: Certificate, least_prize: float, watch: Watch) -> Pieces:
    network = pricer.network
    forward, knapsack, rules = pricer.completions(certificate.prizes, certificate.makespan)
    margin = ROUNDING * certificate.makespan
    makespan = certificate.makespan * (1 + ROUNDING)
    longest_trip = min(makespan, network.max_trip + margin)
    limits = Limits(makespan, longest_trip, float(network.swap_time), network.max_stops, float(least_prize))
    deadlines = np.minimum(network.wait_limits + margin, longest_trip - network.from_center)
    arcs_into = np.ascontiguousarray(network.arcs.T)
    nodes = len(deadlines)
    # A power of two, and on few customers just enough for every node with every set.
    capacity = min(_MAX_PIECES, 1 << (nodes + nodes.bit_length()))
    pieces = Pieces(
        np.zeros(capacity, PIECE),
        np.zeros((capacity, (nodes + 63) // 64), np.int64),
        np.zeros(2 * capacity, np.int32),
        np.array([1, 0]),
    )
    watch.run(grow_trips, pieces, limits, arcs_into, deadlines, forward, knapsack, rules)
    if rules.opens.any():
        _combine_trips(pieces, limits, knapsack, watch)
    return pieces


def _combine_trips(pieces: Pieces, limits: Limits, knapsack: Knapsack, watch: Watch) -> None:
    """Days with fewer customers come first, so each has its least duration before a trip is added to it."""
    records = pieces.records
    days = np.flatnonzero(records["node"][: pieces.counters[0]] == 0)[1:]
    trips = days[records["time"][days] <= limits.makespan / 2]  # as are all of a day but the longest
    trips = trips[np.argsort(records["time"][trips])]
    times = records["time"][trips]
    while len(days) and len(trips):
        stops = records["stops"][days]
        smallest, known = stops == stops.min(), pieces.counters[0]
        pieces.counters[1] = 0
        watch.poll()
        watch.run(add_trips, pieces, limits, knapsack, days[smallest], trips, times)
        days = np.concatenate([days[~smallest], np.arange(known, pieces.counters[0])])


def _trips(records: Records, day: int) -> list[list[int]]:
    piece, other = records[day]["parent"], records[day]["other"]
    if other:
        return _trips(records, piece) + _trips(records, other)
    trip = []
    while piece:
        trip.append(int(records[piece]["node"]))
        piece = records[piece]["parent"]
    return [trip]
