"""The most that one vehicle can collect within a makespan, when each customer carries a prize."""

import math
from typing import NamedTuple

import numpy as np

from heuristics.kernels.problem import Flags, Ints
from milp.bounds.arcs import SortedArcs, likely_arcs, sort_both_ways
from milp.bounds.kernels.joining import JOIN, Knapsack, Traced, join, pack_trips, trace
from milp.bounds.kernels.labelling import ANY_ARC, LABEL, PROGRESS, Direction, Labels, Records, Rules, advance
from milp.bounds.kernels.partners import PARTNER, Partners, file_labels
from milp.bounds.limits import Watch
from milp.bounds.neighbourhoods import Neighbourhoods
from milp.bounds.network import ROUNDING, Network
from ptds_opt.model.instance import Floats

_MAX_LABELS = 1_500_000  # in one direction
_MAX_TABLE = 4_000_000  # entries of the dominance table
_MAX_MEMORY = 14  # customers in an ng-set
_MAX_COUNTED_STOPS = 24  # a sample limit above this is relaxed
_TIME_CELLS = 128
_KNAPSACK_CELLS = 1024
_DAYS_PER_CALL = 20


class Effort(NamedTuple):
    """How thoroughly to price. Only EXACT proves anything."""

    thorough: bool  # whether to follow every arc, and heed memory in dominance
    margin: float  # in dominance, as a share of the mean prize


QUICK, CAREFUL, EXACT = Effort(False, 0.15), Effort(True, 0.1), Effort(True, 0.0)


class Completions(NamedTuple):
    """Upper bounds on what the rest of a day collects: before a node of a trip, and in its other trips."""

    forward: Partners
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
        self._watch = watch
        self._max_stops = network.max_stops if counted else _MAX_LABELS
        self._neighbourhoods = Neighbourhoods(round_trips, wanted, width)
        self._likely = likely_arcs(network.arcs)
        self._sorted: dict[bool, tuple[SortedArcs, SortedArcs]] = {}
        self._homeward = network.arcs[:, 0].copy()
        self._table = np.full((1 << width, layers, nodes), -1.0)
        self._heap, self._forward, self._backward = (np.empty(_MAX_LABELS, LABEL) for _ in range(3))
        self._backward_share = 0.5

    def unpriceable(self, makespan: float) -> Flags:
        """Customers on a trip too short for the knapsack's grid, whose prize must therefore be 0."""
        network = self.network
        shortest = network.from_center + network.to_center + network.swap_time
        return (shortest < 2 * makespan / _KNAPSACK_CELLS) & network.openers(makespan).any()

    def forbid_cycles(self, paths: Ints, used: Flags) -> Flags:
        """Rule out cycles of the paths that are `used`, and say which paths that rules out."""
        if not self._neighbourhoods.forbid_cycles(paths[used]):
            return np.zeros_like(used)
        self._sorted.clear()
        return ~self._neighbourhoods.allow(paths)

    def learn_arcs(self, paths: Ints) -> None:
        """Let quick pricing follow these paths from now on."""
        arcs = paths[:, :-1], paths[:, 1:]
        if not self._likely[arcs].all():
            self._likely[arcs] = True
            self._sorted.pop(False, None)

    def price(self, prizes: Floats, makespan: float, effort: Effort) -> tuple[float, Traced]:
        """Some of the best days, and their prize: if EXACT, no day within the makespan collects more."""
        makespan *= 1 + ROUNDING
        rules, (forward_arcs, backward_arcs) = self._rules(prizes, makespan, effort), self._arcs(effort)
        middle = self._backward_share * min(
            makespan, self.network.max_trip, self.network.wait_limits[1:].max()
        )
        # All trips of a day but the longest fit in half of it.
        backward, knapsack = self._label_backward(backward_arcs, rules, makespan, middle, makespan / 2)
        direction = self._forward_direction(forward_arcs, makespan, makespan - middle)
        forward = self._label(self._forward, self._roots(knapsack, makespan), direction, rules)
        if effort.thorough:
            shift = 0.02 if len(forward) > len(backward) else -0.02
            self._backward_share = min(max(self._backward_share + shift, 0.3), 0.7)

        joins, partners = np.zeros(len(prizes), JOIN), _filed(backward, len(prizes), makespan)
        done = join(joins, forward, 0, partners, direction, rules, self._homeward, makespan)
        while done < len(forward):
            self._watch.poll()
            done = join(joins, forward, done, partners, direction, rules, self._homeward, makespan)
        most = min(float(joins["prize"].max()), rules.total_prize)
        return most, self._trace(joins, forward, backward, knapsack)

    def completions(self, prizes: Floats, makespan: float) -> Completions:
        makespan *= 1 + ROUNDING
        rules, (forward_arcs, backward_arcs) = self._rules(prizes, makespan, EXACT), self._arcs(EXACT)
        _, knapsack = self._label_backward(backward_arcs, rules, makespan, 0.0, makespan)
        direction = self._forward_direction(forward_arcs, makespan, makespan)
        forward = self._label(self._forward, self._roots(knapsack, makespan), direction, rules)
        return Completions(_filed(forward, len(prizes), makespan), knapsack, rules)

    def _arcs(self, effort: Effort) -> tuple[SortedArcs, SortedArcs]:
        if effort.thorough not in self._sorted:
            arcs = np.where(self._likely | effort.thorough, self.network.arcs, math.inf)
            self._sorted[effort.thorough] = sort_both_ways(arcs, self._neighbourhoods.concerns)
        return self._sorted[effort.thorough]

    def _rules(self, prizes: Floats, makespan: float, effort: Effort) -> Rules:
        total = float(prizes.sum())
        return Rules(
            prizes=prizes,
            total_prize=total,
            neighbours=self._neighbourhoods.members,
            bits=self._neighbourhoods.bits,
            compared=-1 if effort.thorough else 0,
            margin=effort.margin * total / len(prizes),
            max_stops=self._max_stops,
            opens=self.network.openers(makespan),
        )

    def _label_backward(
        self, arcs: SortedArcs, rules: Rules, makespan: float, middle: float, longest: float
    ) -> tuple[Records, Knapsack]:
        """Label up to `middle`. If a day can have several trips, also pack those of at most `longest`."""
        network, several = self.network, rules.opens.any()
        reach = np.maximum(middle, longest - network.from_center) if several else middle
        in_time = min(makespan, network.max_trip) - network.from_center
        deadline = np.minimum(np.minimum(network.wait_limits, in_time), reach) + ROUNDING * makespan
        direction = Direction(*arcs, np.zeros(len(deadline)), deadline, max(0.0, deadline[1:].max()))
        labels = self._label(self._backward, np.zeros(1, LABEL), direction, rules)

        cells, step = _KNAPSACK_CELLS + 1 if several else 1, makespan / _KNAPSACK_CELLS
        knapsack = Knapsack(step, np.zeros(cells), np.full(cells, -1), np.zeros(cells, np.int64))
        if several:
            longest = min(longest, network.max_trip + ROUNDING * makespan)
            pack_trips(knapsack, labels, rules, network.arcs[0], longest, network.swap_time)
        return labels, knapsack

    def _forward_direction(self, arcs: SortedArcs, makespan: float, until: float) -> Direction:
        release = makespan * (1 - ROUNDING) - self.network.wait_limits
        return Direction(*arcs, release, np.minimum(makespan - self.network.to_center, until), until)

    def _roots(self, knapsack: Knapsack, makespan: float) -> Records:
        """A forward label at the center for each worthwhile choice of other trips, the empty one first."""
        cells = np.flatnonzero(np.concatenate([[True], knapsack.prizes[1:] > knapsack.prizes[:-1]]))
        roots = np.zeros(len(cells), LABEL)
        roots["time"] = np.maximum(cells * knapsack.step, makespan * (1 - ROUNDING) - self.network.max_trip)
        roots["prize"], roots["memory"] = knapsack.prizes[cells], cells
        return roots

    def _label(self, settled: Records, roots: Records, direction: Direction, rules: Rules) -> Records:
        nodes = len(rules.prizes)
        roots["freedom"], roots["last_arc"] = ANY_ARC, nodes
        settled[: len(roots)] = roots
        progress = np.array([(len(roots), 0, 0, 0)], PROGRESS)
        self._watch.run(
            advance, Labels(settled, self._heap, self._table, np.full(nodes, -1), progress), direction, rules
        )
        return settled[: progress[0]["settled"]]

    def _trace(self, joins: Records, forward: Records, backward: Records, knapsack: Knapsack) -> Traced:
        # Days with the same prize are nearly always one day, found through several of its nodes.
        prizes, first = np.unique(joins["prize"].astype(np.float32), return_index=True)
        chosen = joins[first[prizes > 0][-_DAYS_PER_CALL:]]
        count, nodes = len(chosen), len(joins)
        days = Traced(np.zeros((count, nodes)), np.zeros((count, nodes + 1), np.int64), np.zeros(count))
        trace(days, chosen, forward, backward, knapsack, self.network.arcs)
        return days


def _filed(labels: Records, nodes: int, makespan: float) -> Partners:
    shape = nodes, _TIME_CELLS
    records = np.empty(len(labels) + nodes, PARTNER)
    partners = Partners(records, np.zeros(shape, np.int64), np.empty(shape), _TIME_CELLS / makespan)
    file_labels(partners, labels)
    return partners
