"""All the duties that a plan within a trial makespan could use, given duals that almost refute it."""

from collections.abc import Iterable

import numpy as np

from heuristics.kernels.problem import Ints, Records
from milp.bounds.column_generation.duty_graph import DutyGraph
from milp.bounds.column_generation.kernels.enumerating import (
    PARTIAL,
    Limits,
    PartialDuties,
    add_trips,
    grow_trips,
)
from milp.bounds.column_generation.kernels.joining import Knapsack
from milp.bounds.column_generation.pricing import Completions
from milp.bounds.column_generation.relaxation import Certificate
from milp.bounds.column_generation.room import Room
from milp.common.partitioning.branch_and_cut import partition
from milp.common.partitioning.cuts import Cuts
from milp.common.partitioning.duties import Duties
from milp.common.stopping import OutOfReach, StopCheck
from milp.common.team import ALONE, Team
from milp.common.tolerances import MARGIN
from ptds_opt.model.plan import Plan
from ptds_opt.solving.incumbent import Incumbent

FEW_CUSTOMERS = 40  # with no more, enumeration may succeed at any slack
JUST_BELOW = 1 - 1e-8


def just_below(best: Incumbent) -> float:
    """The makespan whose refutation proves the plan optimal."""
    return best.makespan * JUST_BELOW


class Pool:
    """The reduced costs of a plan's duties add up to the slack, so no duty's is greater."""

    def __init__(
        self, by_type: Iterable[Completions], certificate: Certificate, room: Room, stop_check: StopCheck
    ) -> None:
        self._certificate, self._room, self._stop_check = certificate, room, stop_check
        self._graphs: list[DutyGraph] = []
        self._records: list[Records] = []
        parts = []
        for kind, completions in enumerate(by_type):
            least_dual_sum = certificate.least_dual_sum(kind)
            partials = _enumerate(
                completions, certificate.makespan, least_dual_sum, room.partials, stop_check
            )
            records = partials.records[: partials.counters[0]]
            duties = np.flatnonzero(
                (records["node"] == 0) & (records["dual_sum"] > least_dual_sum) & (records["stops"] > 0)
            )
            if len(duties) > room.duties:
                raise OutOfReach
            self._graphs.append(completions.graph)
            self._records.append(records)
            parts.append(
                Duties.whole(
                    partials.sets[duties], np.full(len(duties), kind), records["time"][duties], duties
                )
            )
        self.duties = Duties.joined(parts)
        self.fullness = max(map(len, self._records)) / room.partials

    def exhaust(
        self, best: Incumbent, vehicles: Ints, max_branches: int, cuts: Cuts | None = None, team: Team = ALONE
    ) -> float:
        """Take better and better plans from the pool. Returns a makespan within which it has no more."""
        makespan, duals = min(self._certificate.makespan, just_below(best)), self._certificate.duals
        while found := partition(
            self.duties.take(self.duties.durations <= makespan * (1 + MARGIN)),
            duals,
            vehicles,
            self._stop_check,
            max_branches,
            4 * self._room.duties,
            cuts,
            team,
        ):
            best.offer(self._plan(found))
            if just_below(best) >= makespan:
                raise OutOfReach  # the plan passes a limit by less than the margin for rounding
            makespan = just_below(best)
        return makespan

    def _plan(self, duties: Duties) -> Plan:
        chosen = zip(duties.types, duties.origins, strict=True)
        return self._graphs[0].reach.problem.to_plan(
            (self._graphs[kind].type, _trips(self._records[kind], origin)) for kind, origin in chosen
        )


def _enumerate(
    completions: Completions, makespan: float, least_dual_sum: float, most: int, stop_check: StopCheck
) -> PartialDuties:
    graph, arcs, forward, knapsack, pricing, with_cuts = completions
    margin = MARGIN * makespan
    makespan *= 1 + MARGIN
    longest_trip = min(makespan, graph.reach.max_trip_duration + margin)
    limits = Limits(
        makespan, longest_trip, float(graph.type.turnaround), graph.type.max_samples, float(least_dual_sum)
    )
    deadlines = np.minimum(graph.reach.wait_limits + margin, longest_trip - graph.from_center)
    arcs_into = np.ascontiguousarray(arcs.T)
    nodes = len(deadlines)
    # A power of two, and on few customers just enough for every node with every set.
    capacity = min(most, 1 << (nodes + nodes.bit_length()))
    partials = PartialDuties(
        np.zeros(capacity, PARTIAL),
        np.zeros((capacity, (nodes + 63) // 64), np.int64),
        np.zeros(2 * capacity, np.int32),
        np.array([1, 0]),
    )
    stop_check.run(grow_trips, partials, limits, arcs_into, deadlines, forward, knapsack, pricing, with_cuts)
    if pricing.opens.any():
        _combine_trips(partials, limits, knapsack, stop_check)
    return partials


def _combine_trips(
    partials: PartialDuties, limits: Limits, knapsack: Knapsack, stop_check: StopCheck
) -> None:
    """Duties with fewer customers come first, so each has its least duration before a trip is added to it."""
    records = partials.records
    duties = np.flatnonzero(records["node"][: partials.counters[0]] == 0)[1:]
    trips = duties[records["time"][duties] <= limits.makespan / 2]  # as are all of a duty but the longest
    trips = trips[np.argsort(records["time"][trips])]
    times = records["time"][trips]
    while len(duties) and len(trips):
        stops = records["stops"][duties]
        smallest, known = stops == stops.min(), partials.counters[0]
        partials.counters[1] = 0
        stop_check.poll()
        stop_check.run(add_trips, partials, limits, knapsack, duties[smallest], trips, times)
        duties = np.concatenate([duties[~smallest], np.arange(known, partials.counters[0])])


def _trips(records: Records, duty: int) -> list[list[int]]:
    partial, other = records[duty]["parent"], records[duty]["other"]
    if other:
        return _trips(records, partial) + _trips(records, other)
    trip = []
    while partial:
        trip.append(int(records[partial]["node"]))
        partial = records[partial]["parent"]
    return [trip]
