"""The most that one vehicle can collect in a part of the search tree, less what it pays for cuts."""

import math
from typing import NamedTuple

import numpy as np

from heuristics.kernels.problem import Flags, Ints, Records
from milp.bounds.column_generation.branch_and_price.limited_cuts import LimitedCuts
from milp.bounds.column_generation.duty_graph import DutyGraph
from milp.bounds.column_generation.kernels.cut_joining import join_with_cuts
from milp.bounds.column_generation.kernels.cut_labelling import (
    RIVAL,
    CutLabels,
    Network,
    Pruning,
    advance_with_cuts,
)
from milp.bounds.column_generation.kernels.cut_partners import Opposite
from milp.bounds.column_generation.kernels.cut_rules import OWES_MATE, Rules
from milp.bounds.column_generation.kernels.enumerating import WithCuts
from milp.bounds.column_generation.kernels.joining import JOIN, Knapsack, Traced, trace
from milp.bounds.column_generation.kernels.labelling import LABEL, PROGRESS, PricingData
from milp.bounds.column_generation.ng_sets import NgSets
from milp.bounds.column_generation.pricing import Completions, filed, forward_roots, packed_trips
from milp.common.stopping import OutOfReach, StopCheck
from milp.common.tolerances import MARGIN
from ptds_opt.model.instance import Floats

_DUTIES_PER_CALL = 100
_USUAL_WORDS = 6  # of cuts; with more, fewer labels fit
_BITS_OF_BYTES = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(float)
_FIRST_SHORTFALL, _SHORTFALL_PER_DOUBLING = 0.04, 0.01
_CROWDING = 6  # a node may hold this many times its share of the labels

_Guide = tuple[Opposite, Pruning]


class Effort(NamedTuple):
    """How thoroughly to price. Only EXACT proves anything."""

    sparse: bool  # whether to follow only the likely arcs
    heeds_memory: bool
    caution: float  # the share of the cuts' duals that dominance heeds
    margin: float  # in dominance, as a share of the mean dual
    labels: int = (
        0  # for each node; if given, those that seem least promising are dropped to leave about so many
    )


QUICK, EXACT = Effort(True, False, 0.2, 0.03), Effort(False, True, 1.0, 0.0)
CAREFUL, BROAD = Effort(False, True, 0.7, 0.01, 150), Effort(False, True, 0.5, 0.02)


class Prices(NamedTuple):
    """The duals of customers and cuts, as the kernels take them."""

    duals: Floats
    rules: Rules

    @classmethod
    def of(cls, duals: Floats, cuts: LimitedCuts, cut_duals: Floats, mates: Ints) -> "Prices":
        order = np.argsort(-cut_duals)[: np.count_nonzero(cut_duals)]
        bits = cuts.whole.take(order).bits(cut_duals[order])
        words = len(bits.halves)
        by_byte = np.pad(bits.duals, (0, 64 * words - len(order))).reshape(words, 8, 8)
        byte_sums = np.ascontiguousarray(np.einsum("wbi,vi->wbv", by_byte, _BITS_OF_BYTES))
        return cls(duals, Rules(bits, byte_sums, cuts.kept(order, words), mates, False, 1.0))


class Workspace:
    """One thread's room for labels. The system lends the pages only as they are used."""

    def __init__(self, labels: int, nodes: int) -> None:
        self._settled = np.empty((2, labels), LABEL)
        self._remainders = np.empty((2, 2 * _USUAL_WORDS * labels), np.int64)
        self._heap = np.empty(labels, LABEL)
        self._rivals = np.empty((nodes, min(labels, _CROWDING * labels // nodes) | 1), RIVAL)

    def start(self, side: int, roots: Records, words: int) -> CutLabels:
        """Labels for one of the two directions, in place of those that it had."""
        nodes, settled = len(self._rivals), self._settled[side]
        rows = min(len(settled), self._remainders.shape[1] // (2 * words))
        if len(roots) >= rows:
            raise OutOfReach
        remainders = self._remainders[side, : 2 * words * rows].reshape(rows, words, 2)
        settled[: len(roots)], remainders[: len(roots)] = roots, 0
        progress = np.array([(len(roots), 0, 0, 0)], PROGRESS)
        counts, unbeaten = np.zeros(nodes, np.int64), np.full(nodes, -math.inf)
        victors = np.zeros((nodes, nodes), RIVAL)
        return CutLabels(settled, remainders, self._heap, self._rivals, counts, victors, unbeaten, progress)


class CutPricer:
    """One vehicle type on the arcs left to it. Time runs as in `Pricer`, which this extends to cuts."""

    def __init__(
        self, graph: DutyGraph, allowed: Flags, makespan: float, workspace: Workspace, stop_check: StopCheck
    ) -> None:
        self.graph, self._workspace, self._stop_check = graph, workspace, stop_check
        self.labels = 0  # settled by the last call of `price`
        self.backward_share = 0.5
        self.shortfalls: dict[Effort, float] = {}  # how far below the floor a label may seem to lead
        self._makespan = makespan = makespan * (1 + MARGIN)
        self._arcs = np.where(allowed, graph.arcs, math.inf)
        self._forward_arcs, self._backward_arcs = _sorted(self._arcs), _sorted(self._arcs.T)
        self._homeward, self._opens = self._arcs[:, 0].copy(), graph.openers(makespan)
        # Where a trip is as good backwards as forwards, one labelling serves for both of its ends. A waiting
        # limit that binds for one customer alone is relaxed, since a trip can nearly always be turned round.
        self._reversible = bool(
            (self._arcs == self._arcs.T).all()
            and (graph.reach.wait_limits < makespan - graph.from_center)[1:].sum() <= 1
            and graph.reach.max_trip_duration >= makespan
            and not self._opens.any()
        )
        self._wait_limits = graph.reach.wait_limits + (math.inf if self._reversible else 0.0)
        self._release = makespan * (1 - MARGIN) - self._wait_limits

    def price(self, prices: Prices, ng_sets: NgSets, effort: Effort, floor: float) -> tuple[float, Traced]:
        """The best dual sum or else `floor`, and some duties above that. If EXACT, no duty collects more."""
        pricing, rules = self._data(prices, ng_sets, effort)
        shortfall = self.shortfalls.get(effort, _FIRST_SHORTFALL)
        guides = self._guides(prices, ng_sets, floor * (1 - shortfall)) if effort.labels else None
        backward, knapsack, forward, network = self._halves(pricing, rules, *guides or ())
        forward_count, backward_count = len(_settled(forward)), len(_settled(backward))
        self.labels = backward_count + forward_count * (not self._reversible)
        if effort.labels:
            doublings = math.log2(effort.labels * len(self._arcs) / self.labels)
            self.shortfalls[effort] = min(shortfall + _SHORTFALL_PER_DOUBLING * min(doublings, 2.0), 1.0)
        if effort.heeds_memory and not self._reversible:
            shift = 0.01 if forward_count > backward_count else -0.01
            self.backward_share = min(max(self.backward_share + shift, 0.3), 0.7)

        joins, floors = np.zeros(self._arcs.shape, JOIN), np.full(2, max(floor, 0.0))
        forward.progress["scanned"] = 0
        opposite = self._opposite(backward)
        self._stop_check.run(
            join_with_cuts, joins, floors, forward, network, pricing, rules, opposite, self._homeward
        )
        joins = joins[joins["dual_sum"] > 0]
        # Duties with the same dual sum are nearly always one duty, found through several of its arcs.
        _, first = np.unique(joins["dual_sum"].astype(np.float32), return_index=True)
        chosen, nodes = joins[first[-_DUTIES_PER_CALL:]], len(self._arcs)
        count = len(chosen)
        duties = Traced(np.zeros((count, nodes)), np.zeros((count, 2 * nodes), np.int64), np.zeros(count))
        trace(duties, chosen, _settled(forward), _settled(backward), knapsack, self._arcs)
        return float(joins["dual_sum"].max(initial=floors[0])), duties

    def completions(self, prices: Prices, ng_sets: NgSets, least: float) -> tuple[Completions, Flags]:
        """Bounds for enumerating the duties that collect more than `least`, and the arcs that they can use.

        Backward labels that pass the middle are kept only if a forward label completes them. That leaves the
        ends of all such duties' trips, against which every forward label is then tested.
        """
        pricing, rules = self._data(prices, ng_sets, EXACT)
        nodes, makespan = len(self._arcs), self._makespan
        _, _, forward, _ = self._halves(pricing, rules)
        # The margin leaves no doubt that the forward half of a trip that is tested has been labelled.
        beyond = self._backward_reach() + np.full(nodes, 2 * MARGIN * makespan)
        passed = np.zeros((nodes, nodes), np.bool_)
        guide = self._opposite(forward), Pruning(beyond, least, passed)
        backward = self._label(0, np.zeros(1, LABEL), self._backward(makespan), pricing, rules, guide)
        knapsack = self._knapsack(backward, pricing, makespan)

        opposite = self._opposite(backward)
        guide = opposite, Pruning(np.full(nodes, -math.inf), least, passed)
        roots = forward_roots(self.graph, knapsack, makespan)
        if self._reversible:  # those labels serve forwards too, and have tested the arcs past the middle
            self._label(1, roots, self._forward(beyond.max() + MARGIN * makespan), pricing, rules, guide)
        else:
            passed[:] = False
            opposite = self._opposite(self._label(1, roots, self._forward(makespan), pricing, rules, guide))
        with_cuts = WithCuts(rules, opposite, np.zeros((len(rules.cuts.halves), 2), np.int64))

        passed[:, 0] = passed.any(axis=0)
        if self._reversible:
            passed |= passed.T
        arcs = np.where(passed, self._arcs, math.inf)
        return Completions(self.graph, arcs, opposite.partners, knapsack, pricing, with_cuts), np.isfinite(
            arcs
        )

    def _data(self, prices: Prices, ng_sets: NgSets, effort: Effort) -> tuple[PricingData, Rules]:
        duals, max_samples = prices.duals, self.graph.type.max_samples
        counted = self.graph.counts_stops
        pricing = PricingData(
            duals=duals,
            total_dual=math.inf,
            neighbours=ng_sets.members,
            bits=ng_sets.bits,
            compared=-1 if effort.heeds_memory else 0,
            margin=effort.margin * float(np.abs(duals).mean()),
            max_stops=max_samples if counted else 1 << 30,
            opens=self._opens,
        )
        return pricing, prices.rules._replace(counts_stops=counted, caution=effort.caution)

    def _guides(self, prices: Prices, ng_sets: NgSets, least: float) -> tuple[_Guide, _Guide]:
        """For backward and for forward labels, a quick guess at the most that the rest of a duty collects."""
        pricing, rules = self._data(prices, ng_sets, QUICK)
        nodes, makespan = len(self._arcs), self._makespan
        pruning = Pruning(np.full(nodes, -math.inf), least, np.zeros((nodes, nodes), np.bool_))

        def guide(labels: CutLabels) -> _Guide:
            opposite = self._opposite(labels)
            # Each stands for the labels that it displaced, so its own memory must not count against it.
            opposite.partners.records["memory"], opposite.remainders[:] = 0, 0
            return opposite, pruning

        backward = self._label(0, np.zeros(1, LABEL), self._backward(makespan), pricing, rules)
        if self._reversible:
            return (guide(backward),) * 2
        roots = forward_roots(self.graph, self._knapsack(backward, pricing, makespan), makespan)
        return guide(self._label(1, roots, self._forward(makespan), pricing, rules)), guide(backward)

    def _halves(
        self,
        pricing: PricingData,
        rules: Rules,
        backward_guide: _Guide | None = None,
        forward_guide: _Guide | None = None,
    ) -> tuple[CutLabels, Knapsack, CutLabels, Network]:
        network = self._backward(self._backward_reach() + 2 * MARGIN * self._makespan)
        backward = self._label(0, np.zeros(1, LABEL), network, pricing, rules, backward_guide)
        # All trips of a duty but the longest fit in half of it.
        knapsack = self._knapsack(backward, pricing, self._makespan / 2)
        if self._reversible:
            return backward, knapsack, backward, network
        network = self._forward(self._makespan - self._middle())
        roots = forward_roots(self.graph, knapsack, self._makespan)
        return backward, knapsack, self._label(1, roots, network, pricing, rules, forward_guide), network

    def _middle(self) -> float:
        if self._reversible:
            return self._makespan / 2
        reach = self.graph.reach
        return self.backward_share * min(self._makespan, reach.max_trip_duration, reach.wait_limits[1:].max())

    def _backward_reach(self) -> Floats | float:
        if self._opens.any():
            return np.maximum(self._middle(), self._makespan / 2 - self.graph.from_center)
        return self._middle()

    def _backward(self, until: Floats | float) -> Network:
        graph = self.graph
        in_time = min(self._makespan, graph.reach.max_trip_duration) - graph.from_center
        deadline = np.minimum(np.minimum(self._wait_limits, in_time) + MARGIN * self._makespan, until)
        return Network(*self._backward_arcs, np.zeros(len(deadline)), deadline, max(0.0, deadline[1:].max()))

    def _forward(self, until: float) -> Network:
        deadline = np.minimum(self._makespan - self.graph.to_center, until)
        return Network(*self._forward_arcs, self._release, deadline, until)

    def _knapsack(self, backward: CutLabels, pricing: PricingData, longest: float) -> Knapsack:
        labels = _settled(backward)
        if self._opens.any() and (unfinished := labels["memory"] & OWES_MATE != 0).any():
            labels = labels.copy()
            labels["dual_sum"][unfinished] = 0.0
        return packed_trips(self.graph, labels, pricing, self._arcs[0], self._makespan, longest)

    def _opposite(self, labels: CutLabels) -> Opposite:
        partners = filed(_settled(labels), len(self._arcs), self._makespan)
        # The guards between the nodes stand for no label.
        remainders = labels.remainders.take(partners.records["label"], axis=0, mode="clip")
        return Opposite(partners, remainders, self._makespan)

    def _label(
        self,
        side: int,
        roots: Records,
        network: Network,
        pricing: PricingData,
        rules: Rules,
        guide: _Guide | None = None,
    ) -> CutLabels:
        labels = self._workspace.start(side, roots, len(rules.cuts.halves))
        if guide is None:
            nodes = len(self._arcs)
            never = Pruning(np.full(nodes, math.inf), 0.0, np.zeros((nodes, nodes), np.bool_))
            guide = Opposite(filed(roots[:0], 1, self._makespan), labels.remainders, self._makespan), never
        self._stop_check.run(advance_with_cuts, labels, network, pricing, rules, *guide)
        return labels


def _settled(labels: CutLabels) -> Records:
    return labels.settled[: labels.progress[0]["settled"]]


def _sorted(arcs: Floats) -> tuple[Floats, Ints]:
    onward = np.array(arcs, order="C")
    onward[:, 0] = math.inf
    heads = np.argsort(onward, axis=1)
    return np.take_along_axis(onward, heads, axis=1), heads
