"""Picks at most one column for each vehicle so that each customer is served once, or proves that none do."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.kernels.jit import helper, inlined, kernel
from heuristics.kernels.problem import Ints
from milp.exact.meter import Meter
from milp.exact.prices import Columns, price
from milp.exact.rules import lowest_node
from milp.exact.sets import ABSENT, Records, Sets, SetTable, scatter, slot_of
from ptds_opt.model.instance import Floats

# One level of the search. Its candidates are pool[begin:end]; it tries those that hold the `branch` bit.
_FRAME = np.dtype(
    [
        *((name, np.int64) for name in ("unserved", "technicians", "drones")),
        *((name, np.int64) for name in ("begin", "end", "cursor", "branch", "chosen")),
        ("slack", np.float64),
    ]
)
_DEAD_END = np.dtype([("unserved", np.int64), ("technicians", np.int8), ("drones", np.int8)])

_UNOPENED = -1
_STEPS_PER_SLICE = 1 << 22
_FIRST_WIDTH = 1000
_WIDENING = 6
_MAX_DEAD_ENDS = 1 << 22


class _Search(NamedTuple):
    columns: Columns  # cheapest first
    costs: Floats
    lookup: Sets  # the columns in the same order, by their masks with a last bit for a drone
    frames: Records  # the first only holds the list of all columns
    pool: NDArray[np.int32]
    dead_ends: Records  # a cache, which may forget
    tally: Ints


def partition(
    columns: Columns, size: int, fleet: tuple[int, int], meter: Meter
) -> tuple[Columns | None, Columns]:
    """The chosen columns, if any will do, and all those that the prices do not rule out."""
    verdict = price(columns, np.ones(columns.masks.size), size, fleet, meter)
    kept = np.flatnonzero(verdict.costs <= verdict.slack)
    if verdict.slack < 0 or not kept.size:
        return None, columns.take(kept[:0])
    columns, costs = columns.take(kept), verdict.costs[kept]
    # If there is a partition, the cheapest columns usually hold one. Only the last round proves anything.
    width = _FIRST_WIDTH
    while True:
        meter.poll()
        last = 2 * width >= costs.size
        cheapest = np.arange(costs.size) if last else np.argpartition(costs, width)[:width]
        cheapest = cheapest[np.argsort(costs[cheapest])]
        chosen = _search(columns.take(cheapest), costs[cheapest], verdict.slack, size, fleet, meter)
        if chosen is not None or last:
            return chosen, columns
        width *= _WIDENING


def _search(
    columns: Columns, costs: Floats, slack: float, size: int, fleet: tuple[int, int], meter: Meter
) -> Columns | None:
    levels = min(size, sum(fleet)) + 1
    remembered = min(_MAX_DEAD_ENDS, 64 << costs.size.bit_length(), 4 << size)
    meter.hold("search", 4 * levels * costs.size + remembered * _DEAD_END.itemsize)
    lookup = SetTable("columns", meter)
    lookup.extend(2 * columns.masks + columns.flies)
    frames, pool = np.zeros(levels + 1, _FRAME), np.empty(levels * costs.size, np.int32)
    pool[: costs.size] = np.arange(costs.size)
    frames[0]["end"] = costs.size
    root = frames[1]
    root["unserved"], root["slack"], root["cursor"] = (1 << size) - 1, slack, _UNOPENED
    root["technicians"], root["drones"] = fleet
    dead_ends, tally = np.zeros(remembered, _DEAD_END), np.empty(size + 1, np.int64)
    search = _Search(columns, costs, lookup.sets, frames, pool, dead_ends, tally)
    depth, found = 1, False
    while depth and not found:
        meter.poll()
        depth, found = _descend(search, depth)
    return columns.take(frames["chosen"][1 : depth + 1]) if found else None


@kernel
def _descend(search: _Search, depth: int) -> tuple[int, bool]:
    """A slice of depth-first search. Returns the depth, 0 once all is tried, and whether all are served."""
    steps = 0
    while depth and steps < _STEPS_PER_SLICE:
        frame, child = search.frames[depth], search.frames[depth + 1]
        if frame.cursor == _UNOPENED:
            steps += _open(search, depth)
        while frame.cursor < frame.end and not search.columns.masks[search.pool[frame.cursor]] & frame.branch:
            frame.cursor += 1
        if frame.cursor == frame.end:
            known = search.dead_ends[_dead_end_slot(search, depth)]
            known.unserved, known.technicians, known.drones = frame.unserved, frame.technicians, frame.drones
            depth -= 1
            continue
        frame.chosen = search.pool[frame.cursor]
        frame.cursor += 1
        steps += 16
        flies = search.columns.flies[frame.chosen]
        child.unserved = frame.unserved ^ search.columns.masks[frame.chosen]
        child.technicians, child.drones = frame.technicians - (not flies), frame.drones - flies
        child.slack, child.cursor = frame.slack - search.costs[frame.chosen], _UNOPENED
        if not child.unserved:
            return depth, True
        if child.technicians + child.drones == 1:  # the last vehicle has no choice
            child.chosen = search.lookup.slots[slot_of(search.lookup, 2 * child.unserved + child.drones)]
            if child.chosen != ABSENT:
                return depth + 1, True
        elif child.technicians + child.drones and not _is_dead_end(search, depth + 1):
            depth += 1
    return depth, False


@helper
def _open(search: _Search, depth: int) -> int:
    """List the parent's candidates that still fit, and branch on the customer that the fewest serve."""
    parent, frame, tally = search.frames[depth - 1], search.frames[depth], search.tally
    for node in range(tally.size):
        tally[node] = 0
    served, end, position = ~frame.unserved, parent.end, parent.begin
    while position < parent.end and search.costs[search.pool[position]] <= frame.slack:
        column = search.pool[position]
        position += 1
        mask = search.columns.masks[column]
        if mask & served or not (frame.drones if search.columns.flies[column] else frame.technicians):
            continue
        search.pool[end] = column
        end += 1
        while mask:
            tally[lowest_node(mask)] += 1
            mask &= mask - 1
    frame.begin, frame.cursor, frame.end = parent.end, parent.end, end
    fewest = end
    for node in range(1, tally.size):
        if frame.unserved >> (node - 1) & 1 and tally[node] <= fewest:
            fewest, frame.branch = tally[node], 1 << (node - 1)
    return position - parent.begin + 8 * (end - parent.end)


@inlined
def _dead_end_slot(search: _Search, depth: int) -> int:
    frame = search.frames[depth]
    return scatter(frame.unserved ^ (frame.technicians << 50) ^ (frame.drones << 56), search.dead_ends.size)


@inlined
def _is_dead_end(search: _Search, depth: int) -> bool:
    frame, known = search.frames[depth], search.dead_ends[_dead_end_slot(search, depth)]
    same_customers = known.unserved == frame.unserved
    return same_customers and known.technicians >= frame.technicians and known.drones >= frame.drones
