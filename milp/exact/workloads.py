"""The least time in which one drone serves each set of customers, over any number of trips."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heuristics.kernels.jit import helper, inlined, kernel
from heuristics.kernels.problem import Ints
from milp.exact.meter import Meter
from milp.exact.prices import Columns, Prices, Verdict, customers_price
from milp.exact.rules import Rules, lowest_node
from milp.exact.sets import ABSENT, Sets, SetTable, insert, slot_of
from ptds_opt.model.instance import Floats

_STEPS_PER_SLICE = 1 << 20


class _Group(NamedTuple):
    """Trips that share a customer, so that a workload holds at most one of them. Cheapest first."""

    masks: Ints
    times: Floats
    costs: Floats
    holders: Ints  # for each customer, a bit for each trip that serves it
    shortest: float
    longest: float


class _Terms(NamedTuple):
    ceiling: float
    swap_time: float
    merges_up_to: float
    prices: Prices
    slack: float


class Workloads:
    """Combines the trips into every workload that fits under the ceiling and the verdict's slack.

    An entry's `link` is the mask of its last trip. The first entry is the empty workload.
    """

    def __init__(
        self, rules: Rules, flights: Columns, verdict: Verdict, ceiling: float, meter: Meter
    ) -> None:
        self._table = table = SetTable("workloads", meter)
        table.extend(np.zeros(1, np.int64))
        table.entries["time"] = -rules.swap_time  # no swap comes before the first trip
        terms = _Terms(ceiling, rules.swap_time, _merges_up_to(rules), verdict.prices, verdict.slack)
        for group in _groups(flights, verdict.costs, len(rules.times) - 1, meter):
            done, end = 0, table.count
            while done < end:
                meter.poll()
                table.make_room(group.masks.size + min(_STEPS_PER_SLICE, (end - done) * group.masks.size))
                done, table.count = _append_trips(table.sets, group, terms, done, end, table.count)

    def __len__(self) -> int:
        return self._table.count - 1

    def columns(self) -> Columns:
        entries = self._table.entries[1:]
        return Columns(entries["mask"].copy(), entries["time"].copy(), np.ones(entries.size, np.bool_))

    def trips(self, mask: int) -> Iterator[int]:
        while mask:
            trip = int(self._table[mask]["link"])
            yield trip
            mask ^= trip


def share_of_day(rules: Rules, times: Floats, ceiling: float) -> Floats:
    """How much of a drone each trip takes. Each has a swap after it, and the day one more to match."""
    day = ceiling + rules.swap_time
    return (times + rules.swap_time) / day if day else np.zeros_like(times)


def _merges_up_to(rules: Rules) -> float:
    """Trips that together take at most this long can be flown as one, in no more time."""
    nodes = [node for node in range(1, len(rules.times)) if rules.customers >> (node - 1) & 1]
    by_center = rules.times[nodes, :1] + rules.swap_time + rules.times[:1, nodes]
    if rules.max_stops < len(nodes) or (rules.times[np.ix_(nodes, nodes)] > by_center * (1 + 1e-15)).any():
        return -math.inf
    return min(rules.max_trip, float(rules.wait_limits[nodes].min())) * (1 - 1e-9)


def _groups(flights: Columns, costs: Floats, size: int, meter: Meter) -> Iterator[_Group]:
    """Each trip under its rarest customer. Rare ones come last, when the table to pair them with is long."""
    sample = flights.masks[:: 1 + flights.masks.size // 4096]
    bits = np.argsort(((sample[:, None] >> np.arange(size)) & 1).sum(axis=0), kind="stable").tolist()
    while bits:
        meter.poll()
        bit = 1 << bits.pop()
        members = np.flatnonzero(flights.masks & (bit | sum(1 << rarer for rarer in bits)) == bit)
        if members.size:
            members = members[np.argsort(costs[members])]
            masks, times, _ = flights.take(members)
            yield _Group(masks, times, costs[members], _holders(masks, size), times.min(), times.max())


def _holders(masks: Ints, size: int) -> Ints:
    padded = np.append(masks, np.zeros(-masks.size % 64, np.int64))
    rows = [np.packbits(padded & (1 << bit) != 0, bitorder="little") for bit in range(size)]
    return np.array(rows).view("<i8")


@kernel
def _append_trips(
    sets: Sets, group: _Group, terms: _Terms, done: int, end: int, count: int
) -> tuple[int, int]:
    """Follow each workload from `done` on with each trip of the group. Returns the new `done` and `count`."""
    clashes = np.empty(group.holders.shape[1], np.int64)
    steps = 0
    while done < end and steps < _STEPS_PER_SLICE:
        before = sets.entries[done]
        done += 1
        steps += 1
        start = before.time + terms.swap_time
        least = terms.merges_up_to if before.mask else -math.inf
        if start + group.shortest > terms.ceiling or min(start + group.longest, terms.ceiling) <= least:
            continue
        share = start / (terms.ceiling + terms.swap_time) if start else 0.0
        slack = terms.slack - (terms.prices.drone * share - customers_price(terms.prices, before.mask))
        words = _mark_clashes(group, before.mask, slack, clashes)
        steps += words
        for word in range(words):
            free = ~clashes[word]
            while free:
                trip = 64 * word + lowest_node(free) - 1
                free &= free - 1
                if trip >= group.masks.size or group.costs[trip] > slack:
                    break
                steps += 1
                time = start + group.times[trip]
                if least < time <= terms.ceiling:
                    count = _record(sets, count, before.mask, group.masks[trip], time)
    return done, count


@helper
def _mark_clashes(group: _Group, mask: int, slack: float, clashes: Ints) -> int:
    """Set a bit for each trip that meets the mask, in as many words as begin within the slack."""
    words = 0
    while words < clashes.size and group.costs[64 * words] <= slack:
        clashes[words] = 0
        words += 1
    while mask:
        bit = lowest_node(mask) - 1
        mask &= mask - 1
        for word in range(words):
            clashes[word] |= group.holders[bit, word]
    return words


@inlined
def _record(sets: Sets, count: int, before: int, trip: int, time: float) -> int:
    slot = slot_of(sets, before | trip)
    if sets.slots[slot] == ABSENT:
        insert(sets, slot, count, before | trip)
        count += 1
    entry = sets.entries[sets.slots[slot]]
    if time < entry.time:
        entry.time, entry.link = time, trip
    return count
