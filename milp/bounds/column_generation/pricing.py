"""The most that one vehicle can collect within a makespan, when each customer carries a dual."""

import math
from typing import NamedTuple

import numpy as np

from heuristics.kernels.problem import Flags, Ints, Records
from milp.bounds.column_generation.arcs import SortedArcs, likely_arcs, sort_both_ways
from milp.bounds.column_generation.duty_graph import DutyGraph
from milp.bounds.column_generation.kernels.enumerating import WithCuts
from milp.bounds.column_generation.kernels.joining import JOIN, Knapsack, Traced, join, pack_trips, trace
from milp.bounds.column_generation.kernels.labelling import (
    ANY_ARC,
    LABEL,
    PROGRESS,
    Direction,
    Labels,
    PricingData,
    advance,
)
from milp.bounds.column_generation.kernels.partners import PARTNER, Partners, file_labels
from milp.bounds.column_generation.ng_sets import NgSets
from milp.common.stopping import OutOfReach, StopCheck
from milp.common.tolerances import MARGIN
from ptds_opt.model.instance import Floats

_MAX_LABELS = 1_500_000  # in one direction; more take too long to be of use without arc fixing
_MAX_TABLE = 4_000_000  # entries of the dominance table
_MAX_MEMORY = 14  # customers in an ng-set
_TIME_CELLS = 128
_KNAPSACK_CELLS = 1024
_DUTIES_PER_CALL = 20


class Effort(NamedTuple):
    """How thoroughly to price. Only EXACT proves anything."""

    thorough: bool  # whether to follow every arc, and heed memory in dominance
    margin: float  # in dominance, as a share of the mean dual


QUICK, CAREFUL, EXACT = Effort(False, 0.15), Effort(True, 0.1), Effort(True, 0.0)


class Completions(NamedTuple):
    """Upper bounds on what the rest of a duty collects: before a node of a trip, and in its other trips."""

    graph: DutyGraph
    arcs: Floats  # those of the graph that are still open
    forward: Partners
    knapsack: Knapsack
    pricing: PricingData
    with_cuts: WithCuts | None = None


class Pricer:
    """Labels one vehicle type's duties from both ends of their longest trip.

    Backwards, a label's time is the wait of its sample. Forwards it is the makespan less the time that may
    still pass before the return, so a waiting limit acts as a release time. One resource serves each way.
    """

    def __init__(
        self, graph: DutyGraph, round_trips: Floats, wanted: Flags, labels: int, stop_check: StopCheck
    ) -> None:
        nodes = len(graph.arcs)
        counted, labels = graph.counts_stops, min(labels, _MAX_LABELS)
        layers = graph.type.max_samples if counted else 1
        width = min(_MAX_MEMORY, nodes - 1, int(math.log2(_MAX_TABLE / (nodes * layers))))
        self.graph = graph
        self.labels = 0  # settled by the last thorough call of `price`
        self._stop_check = stop_check
        self._max_stops = graph.type.max_samples if counted else _MAX_LABELS
        self.ng_sets = NgSets(round_trips, wanted, width)
        self._likely = likely_arcs(graph.arcs)
        self._sorted: dict[bool, tuple[SortedArcs, SortedArcs]] = {}
        self._homeward = graph.arcs[:, 0].copy()
        self._table = np.full((1 << width, layers, nodes), -1.0)
        self._heap, self._forward, self._backward = (np.empty(labels, LABEL) for _ in range(3))
        self._backward_share = 0.5

    def forbid_cycles(self, paths: Ints, used: Flags) -> Flags:
        """Rule out cycles of the paths that are `used`, and say which paths are no longer allowed."""
        if not self.ng_sets.forbid_cycles(paths[used]):
            return np.zeros_like(used)
        self._sorted.clear()
        return ~self.ng_sets.allow(paths)

    def learn_arcs(self, paths: Ints) -> None:
        """Let quick pricing follow these paths from now on."""
        arcs = paths[:, :-1], paths[:, 1:]
        if not self._likely[arcs].all():
            self._likely[arcs] = True
            self._sorted.pop(False, None)

    def price(self, duals: Floats, makespan: float, effort: Effort) -> tuple[float, Traced]:
        """The best dual sum, and some good duties. If EXACT, no duty within the makespan collects more."""
        makespan *= 1 + MARGIN
        pricing, (forward_arcs, backward_arcs) = (
            self._pricing_data(duals, makespan, effort),
            self._arcs(effort),
        )
        middle = self._backward_share * min(
            makespan, self.graph.reach.max_trip_duration, self.graph.reach.wait_limits[1:].max()
        )
        # All trips of a duty but the longest fit in half of it.
        backward, knapsack = self._label_backward(backward_arcs, pricing, makespan, middle, makespan / 2)
        direction = self._forward_direction(forward_arcs, makespan, makespan - middle)
        forward = self._label(
            self._forward, forward_roots(self.graph, knapsack, makespan), direction, pricing
        )
        if effort.thorough:
            self.labels = len(forward) + len(backward)
            shift = 0.02 if len(forward) > len(backward) else -0.02
            self._backward_share = min(max(self._backward_share + shift, 0.3), 0.7)

        joins, partners = np.zeros(len(duals), JOIN), filed(backward, len(duals), makespan)
        done = join(joins, forward, 0, partners, direction, pricing, self._homeward, makespan)
        while done < len(forward):
            self._stop_check.poll()
            done = join(joins, forward, done, partners, direction, pricing, self._homeward, makespan)
        most = min(float(joins["dual_sum"].max()), pricing.total_dual)
        return most, self._trace(joins, forward, backward, knapsack)

    def completions(self, duals: Floats, makespan: float) -> Completions:
        makespan *= 1 + MARGIN
        pricing, (forward_arcs, backward_arcs) = self._pricing_data(duals, makespan, EXACT), self._arcs(EXACT)
        _, knapsack = self._label_backward(backward_arcs, pricing, makespan, 0.0, makespan)
        direction = self._forward_direction(forward_arcs, makespan, makespan)
        forward = self._label(
            self._forward, forward_roots(self.graph, knapsack, makespan), direction, pricing
        )
        return Completions(
            self.graph, self.graph.arcs, filed(forward, len(duals), makespan), knapsack, pricing
        )

    def _arcs(self, effort: Effort) -> tuple[SortedArcs, SortedArcs]:
        if effort.thorough not in self._sorted:
            arcs = np.where(self._likely | effort.thorough, self.graph.arcs, math.inf)
            self._sorted[effort.thorough] = sort_both_ways(arcs, self.ng_sets.concerns())
        return self._sorted[effort.thorough]

    def _pricing_data(self, duals: Floats, makespan: float, effort: Effort) -> PricingData:
        total = float(duals.sum())
        return PricingData(
            duals=duals,
            total_dual=total,
            neighbours=self.ng_sets.members,
            bits=self.ng_sets.bits,
            compared=-1 if effort.thorough else 0,
            margin=effort.margin * total / len(duals),
            max_stops=self._max_stops,
            opens=self.graph.openers(makespan),
        )

    def _label_backward(
        self, arcs: SortedArcs, pricing: PricingData, makespan: float, middle: float, longest: float
    ) -> tuple[Records, Knapsack]:
        """Label up to `middle`. If a duty can have several trips, also pack those of at most `longest`."""
        graph, several = self.graph, pricing.opens.any()
        reach = np.maximum(middle, longest - graph.from_center) if several else middle
        in_time = min(makespan, graph.reach.max_trip_duration) - graph.from_center
        deadline = np.minimum(np.minimum(graph.reach.wait_limits, in_time), reach) + MARGIN * makespan
        direction = Direction(*arcs, np.zeros(len(deadline)), deadline, max(0.0, deadline[1:].max()))
        labels = self._label(self._backward, np.zeros(1, LABEL), direction, pricing)
        return labels, packed_trips(graph, labels, pricing, graph.arcs[0], makespan, longest)

    def _forward_direction(self, arcs: SortedArcs, makespan: float, until: float) -> Direction:
        release = makespan * (1 - MARGIN) - self.graph.reach.wait_limits
        return Direction(*arcs, release, np.minimum(makespan - self.graph.to_center, until), until)

    def _label(self, settled: Records, roots: Records, direction: Direction, pricing: PricingData) -> Records:
        nodes = len(pricing.duals)
        if len(roots) >= len(settled):
            raise OutOfReach
        roots["freedom"], roots["last_arc"] = ANY_ARC, nodes
        settled[: len(roots)] = roots
        progress = np.array([(len(roots), 0, 0, 0)], PROGRESS)
        self._stop_check.run(
            advance,
            Labels(settled, self._heap, self._table, np.full(nodes, -1), progress),
            direction,
            pricing,
        )
        return settled[: progress[0]["settled"]]

    def _trace(self, joins: Records, forward: Records, backward: Records, knapsack: Knapsack) -> Traced:
        # Duties with the same dual sum are nearly always one duty, found through several of its nodes.
        sums, first = np.unique(joins["dual_sum"].astype(np.float32), return_index=True)
        chosen = joins[first[sums > 0][-_DUTIES_PER_CALL:]]
        count, nodes = len(chosen), len(joins)
        duties = Traced(np.zeros((count, nodes)), np.zeros((count, nodes + 1), np.int64), np.zeros(count))
        trace(duties, chosen, forward, backward, knapsack, self.graph.arcs)
        return duties


def without_dual(graph: DutyGraph, makespan: float) -> Flags:
    """Customers on a trip too short for the knapsack's grid, whose dual must therefore not be positive."""
    shortest = graph.from_center + graph.to_center + graph.type.turnaround
    return (shortest < 2 * makespan / _KNAPSACK_CELLS) & graph.openers(makespan).any()


def packed_trips(
    graph: DutyGraph,
    backward: Records,
    pricing: PricingData,
    outward: Floats,
    makespan: float,
    longest: float,
) -> Knapsack:
    """The knapsack of the trips of at most `longest`. It is empty unless a duty can have several."""
    several = pricing.opens.any()
    cells, step = _KNAPSACK_CELLS + 1 if several else 1, makespan / _KNAPSACK_CELLS
    knapsack = Knapsack(step, np.zeros(cells), np.full(cells, -1), np.zeros(cells, np.int64))
    if several:
        longest = min(longest, graph.reach.max_trip_duration + MARGIN * makespan)
        pack_trips(knapsack, backward, pricing, outward, longest, graph.type.turnaround)
    return knapsack


def forward_roots(graph: DutyGraph, knapsack: Knapsack, makespan: float) -> Records:
    """A forward label at the center for each worthwhile choice of other trips, the empty one first."""
    cells = np.flatnonzero(np.concatenate([[True], knapsack.dual_sums[1:] > knapsack.dual_sums[:-1]]))
    roots = np.zeros(len(cells), LABEL)
    roots["time"] = np.maximum(cells * knapsack.step, makespan * (1 - MARGIN) - graph.reach.max_trip_duration)
    roots["dual_sum"], roots["memory"] = knapsack.dual_sums[cells], cells
    return roots


def filed(labels: Records, nodes: int, makespan: float) -> Partners:
    shape = nodes, _TIME_CELLS
    records = np.empty(len(labels) + nodes, PARTNER)
    partners = Partners(records, np.zeros(shape, np.int64), np.empty(shape), _TIME_CELLS / makespan)
    file_labels(partners, labels)
    return partners
