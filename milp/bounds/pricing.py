"""The most that one vehicle can collect within a makespan, when each customer carries a prize."""

import math
from typing import NamedTuple

import numpy as np

from heuristics.kernels.problem import Flags, Ints
from milp.bounds.kernels import labelling
from milp.bounds.kernels.joining import JOIN, Knapsack, Traced, join, pack_trips, trace
from milp.bounds.kernels.labelling import ANY_ARC, LABEL, PROGRESS, Direction, Labels, Records, Rules
from milp.bounds.limits import TooLarge, Watch
from milp.bounds.neighbourhoods import Neighbourhoods
from milp.bounds.network import ROUNDING, Network
from ptds_opt.model.instance import Floats

_MAX_LABELS = 1_000_000
_MAX_TABLE = 4_000_000  # entries of the dominance table
_MAX_MEMORY = 14  # customers in an ng-set
_MAX_COUNTED_STOPS = 24  # a sample limit above this is relaxed
_TIME_CELLS = 256
_KNAPSACK_CELLS = 1024
_QUICK_DEGREE = 12
_DAYS_PER_CALL = 20
_ARCS_PER_JOIN = 1_000_000


class Completions(NamedTuple):
    """Upper bounds on what the rest of a day collects: before a node of a trip, and in its other trips."""

    forward: Labels
    knapsack: Knapsack
    rules: Rules


class Pricer:
    """Labels one fleet's days from both ends of their longest trip.

    Backwards, a label's time is the wait of its sample. Forwards it is the makespan less the time that may
    still pass before the return, so a waiting limit acts as a release time. One resource serves each way.
    """

    def __init__(self, network: Network, round_trips: Floats, wanted: Flags, watch: Watch) -> None:
        nodes = len(network.arcs)
        counted = network.max_stops < min(nodes - 1, _MAX_COUNTED_STOPS + 1)
        layers = network.max_stops if counted else 1
        width = min(_MAX_MEMORY, nodes - 1, int(math.log2(_MAX_TABLE / (nodes * layers))))
        self.network = network
        self._neighbourhoods = Neighbourhoods(round_trips, wanted, width)
        self._watch = watch
        self._max_stops = network.max_stops if counted else _MAX_LABELS
        self._homeward = network.arcs[:, 0].copy()
        self._sort_arcs()
        heap, best = np.empty(_MAX_LABELS, LABEL), np.full((1 << width, layers, nodes), -1.0)
        self._forward, self._backward = _new_labels(heap, best), _new_labels(heap, best)
        self._backward_share = 0.5

    def forbid_cycles(self, paths: Ints, used: Flags) -> Flags:
        """Rule out cycles of the paths that are `used`, and say which paths that rules out."""
        if not self._neighbourhoods.forbid_cycles(paths[used]):
            return np.zeros_like(used)
        self._sort_arcs()
        return ~self._neighbourhoods.allow(paths)

    def unpriceable(self, makespan: float) -> Flags:
        """Customers on a trip too short for the knapsack's grid, whose prize must therefore be 0."""
        network = self.network
        shortest = network.from_center + network.to_center + network.swap_time
        return (shortest < 2 * makespan / _KNAPSACK_CELLS) & network.openers(makespan).any()

    def price(self, prizes: Floats, makespan: float, exact: bool) -> tuple[float, Traced]:
        """Some of the best days, and their prize: if `exact`, no day within the makespan collects more."""
        makespan *= 1 + ROUNDING
        rules = self._rules(prizes, makespan, exact)
        span = min(makespan, self.network.max_trip, self.network.wait_limits[1:].max())
        middle = self._backward_share * span
        # All trips of a day but the longest fit in half of it.
        backward = self._label_backward(rules, makespan, middle, makespan / 2)
        knapsack = self._pack(backward, rules, makespan, makespan / 2)
        direction = self._forward_direction(rules, makespan, makespan - middle)
        forward = self._label(self._forward, self._roots(knapsack, makespan), direction, rules, makespan)
        if exact:
            shift = 0.02 if len(forward) > len(backward) else -0.02
            self._backward_share = min(max(self._backward_share + shift, 0.3), 0.7)

        joins = np.zeros(len(prizes), JOIN)
        batch = _ARCS_PER_JOIN // len(prizes)
        for first in range(0, len(forward), batch):
            self._watch.poll()
            last = min(first + batch, len(forward))
            join(joins, forward, first, last, self._backward, direction, rules, self._homeward, makespan)
        most = min(float(joins["prize"].max()), rules.total_prize)
        return most, self._trace(joins, forward, backward, knapsack)

    def completions(self, prizes: Floats, makespan: float) -> Completions:
        """Label whole days. The result holds until this pricer is next used."""
        makespan *= 1 + ROUNDING
        rules = self._rules(prizes, makespan, exact=True)
        backward = self._label_backward(rules, makespan, 0.0, makespan)
        knapsack = self._pack(backward, rules, makespan, makespan)
        direction = self._forward_direction(rules, makespan, makespan)
        self._label(self._forward, self._roots(knapsack, makespan), direction, rules, makespan)
        return Completions(self._forward, knapsack, rules)

    def _sort_arcs(self) -> None:
        concerns = self._neighbourhoods.concerns()
        self._forward_arcs = _sorted_arcs(self.network.arcs, concerns)
        self._backward_arcs = _sorted_arcs(self.network.arcs.T, concerns)

    def _rules(self, prizes: Floats, makespan: float, exact: bool) -> Rules:
        members, bits = self._neighbourhoods.members, self._neighbourhoods.bits
        openers = self.network.openers(makespan)
        return Rules(prizes, float(prizes.sum()), members, bits, -1 if exact else 0, self._max_stops, openers)

    def _label_backward(self, rules: Rules, makespan: float, middle: float, longest: float) -> Records:
        """Label up to `middle`, and beyond it on trips of at most `longest` if a day can have several."""
        network = self.network
        reach = np.maximum(middle, longest - network.from_center) if rules.opens.any() else middle
        in_time = min(makespan, network.max_trip) - network.from_center
        deadline = np.minimum(np.minimum(network.wait_limits, in_time), reach) + ROUNDING * makespan
        arcs = self._backward_arcs[rules.compared != 0]
        direction = Direction(*arcs, np.zeros_like(deadline), deadline, max(0.0, deadline[1:].max()))
        return self._label(self._backward, np.zeros(1, LABEL), direction, rules, makespan)

    def _forward_direction(self, rules: Rules, makespan: float, until: float) -> Direction:
        release = makespan * (1 - ROUNDING) - self.network.wait_limits
        deadline = np.minimum(makespan - self.network.to_center, until)
        return Direction(*self._forward_arcs[rules.compared != 0], release, deadline, until)

    def _pack(self, backward: Records, rules: Rules, makespan: float, longest: float) -> Knapsack:
        network = self.network
        cells = _KNAPSACK_CELLS + 1 if rules.opens.any() else 1
        step = makespan / _KNAPSACK_CELLS
        knapsack = Knapsack(step, np.zeros(cells), np.full(cells, -1), np.zeros(cells, np.int64))
        if cells > 1:
            longest = min(longest, network.max_trip + ROUNDING * makespan)
            pack_trips(knapsack, backward, rules, network.arcs[0], longest, network.swap_time)
        return knapsack

    def _roots(self, knapsack: Knapsack, makespan: float) -> Records:
        """A forward label at the center for each worthwhile choice of other trips, the empty one first."""
        cells = np.flatnonzero(np.diff(knapsack.prizes, prepend=-1.0) > 0)
        roots = np.zeros(len(cells), LABEL)
        roots["time"] = np.maximum(cells * knapsack.step, makespan * (1 - ROUNDING) - self.network.max_trip)
        roots["prize"], roots["memory"] = knapsack.prizes[cells], cells
        return roots

    def _label(
        self, labels: Labels, roots: Records, direction: Direction, rules: Rules, makespan: float
    ) -> Records:
        labels.settled[: len(roots)] = roots
        labels.settled["freedom"][: len(roots)], labels.settled["last_arc"][: len(roots)] = (
            ANY_ARC,
            len(rules.prizes),
        )
        labels.progress[0] = (len(roots), 0, 0, 0)
        while (status := labelling.advance(labels, direction, rules)) == labelling.PAUSED:
            self._watch.poll()
        labelling.finish(labels, rules.compared, makespan)
        if status == labelling.FULL:
            raise TooLarge
        return labels.settled[: labels.progress[0]["settled"]]

    def _trace(self, joins: Records, forward: Records, backward: Records, knapsack: Knapsack) -> Traced:
        nodes = len(joins)
        prizes, first = np.unique(joins["prize"].astype(np.float32), return_index=True)
        chosen = joins[first[prizes > 0][-_DAYS_PER_CALL:]]
        count = len(chosen)
        days = Traced(np.zeros((count, nodes)), np.zeros((count, nodes + 1), np.int64), np.zeros(count))
        trace(days, chosen, forward, backward, knapsack, self.network.arcs)
        return days


def _new_labels(heap: Records, best: Floats) -> Labels:
    nodes = best.shape[2]
    latest = np.empty((nodes, _TIME_CELLS), np.int64)
    return Labels(np.empty_like(heap), heap, best, latest, np.full(nodes, -1), np.zeros(1, PROGRESS))


def _sorted_arcs(arcs: Floats, concerns: Ints) -> dict[bool, tuple[Floats, Ints, Ints, Ints]]:
    """The arcs of a `Direction`: all of them for exact pricing, else only a customer's shortest."""
    onward = np.array(arcs, order="C")
    onward[:, 0] = math.inf
    heads = np.argsort(onward, axis=1)
    times, concerns = np.take_along_axis(onward, heads, axis=1), np.take_along_axis(concerns, heads, axis=1)
    near = (((concerns != 0) & np.isfinite(times)) * np.arange(1, len(arcs) + 1)).max(axis=1)
    few = times.copy()
    few[1:, _QUICK_DEGREE:] = math.inf
    return {True: (times, heads, concerns | ANY_ARC, near), False: (few, heads, concerns | ANY_ARC, near)}
