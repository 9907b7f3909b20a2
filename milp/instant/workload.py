"""Bounds from the work that the whole fleet must do. The names follow docs/proofs.md."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from milp.instant.reach import Flags, Reach, relative_pace, technician_bound
from ptds_opt.model.instance import TOLERANCE, Floats, Instance

Nodes = NDArray[np.intp]

_RING_SHRINK = 0.7
_SAFETY = 1e-9  # relative to the terms of a sum that has both signs
_BLOCK_ROWS = 128


class _Tree(NamedTuple):
    """A least spanning tree, in the order in which Prim's algorithm grew it."""

    nodes: Nodes
    edges: Floats  # edges[i] joined nodes[i + 1]

    def gaps(self, members: Flags) -> Floats:
        """The edges of a least tree on the members, with the longest step of a path as its length."""
        positions = np.flatnonzero(members[self.nodes])
        return np.maximum.reduceat(self.edges[: positions[-1]], positions[:-1])


class _Crew:
    """The fleets that share some work. Lengths are times multiplied by each fleet's pace."""

    def __init__(self, instance: Instance, fleets: list[Reach]) -> None:
        self.instance, self.fleets = instance, fleets
        self.metric = all(fleet.metric for fleet in fleets)
        self.paces = [1.0] if len(fleets) == 1 else [1.0, relative_pace(*fleets)]
        self.vehicles = sum(fleet.count for fleet in fleets)
        paced = list(zip(fleets, self.paces, strict=True))
        self.out = np.min([np.where(f.serves, pace * f.out, math.inf) for f, pace in paced], axis=0)
        self.back = np.min([np.where(f.serves, pace * f.back, math.inf) for f, pace in paced], axis=0)
        self._vehicle_paces = np.sort(np.repeat(self.paces, [fleet.count for fleet in fleets]))[::-1]

    def lengths_from(self, node: int) -> Floats:
        """The shorter direction of each arc, for the fleet that it suits best."""
        if self.metric:  # the drones' times are the technicians' over their pace
            return self.fleets[0].times[node]
        rows = [
            pace
            * (fleet.times[node] if fleet.metric else np.minimum(fleet.times[node], fleet.times[:, node]))
            for fleet, pace in zip(self.fleets, self.paces, strict=True)
        ]
        return np.minimum(rows[0], rows[-1])

    def makespan(self, lengths: Floats, service: float, trips: Nodes) -> float:
        """The least makespan, if `trips[i]` trips are at least `lengths[i]` long in all."""
        if not trips.size:
            return math.inf
        working = np.minimum(trips, self.vehicles)
        swaps = (trips - working) * self.instance.drones.swap_time
        paces = self._vehicle_paces
        by_length = (lengths + paces[-1] * service + self.paces[-1] * swaps) / paces.cumsum()[working - 1]
        by_time = (lengths / paces[0] + service + swaps) / working
        return float(np.maximum(by_length, by_time).min())


def spanning_bound(instance: Instance, fleets: list[Reach]) -> float:
    """The best bound over all customers, those that only a technician can serve, and outer rings of both."""
    everyone = np.arange(instance.size + 1) > 0
    bound = max(_bounds(_Crew(instance, fleets), everyone))
    if len(fleets) == 2 and (reserved := technician_bound(fleets)).any():
        bound = max(bound, *_bounds(_Crew(instance, fleets[:1]), reserved))
    return bound


def _bounds(crew: _Crew, members: Flags) -> Iterator[float]:
    nodes = np.flatnonzero(members)
    # Without the triangle inequality, the way between two members may lead through any customer.
    passable = nodes if crew.metric else np.arange(1, members.size)
    tree, _ = _spanning_tree(crew, passable, np.zeros(members.size), with_degrees=False)
    outermost_first = nodes[np.argsort(-(crew.out + crew.back)[nodes])]
    size = nodes.size
    while size == nodes.size or size > crew.vehicles:
        ring = np.zeros_like(members)
        ring[outermost_first[:size]] = True
        forest = _forests(tree.gaps(ring))
        lengths = forest + _least_sums(crew.out[ring]) + _least_sums(crew.back[ring])
        trips = _possible_trips(crew, ring, forest, lengths)
        yield crew.makespan(lengths[trips - 1], crew.instance.service_times[ring].sum(), trips)
        if size == passable.size and np.isfinite(tree.edges).all():
            yield from _penalised_bounds(crew, tree, trips)
        size = int(size * _RING_SHRINK)


def _penalised_bounds(crew: _Crew, tree: _Tree, trips: Nodes) -> Iterator[float]:
    """A few steps of Held and Karp's ascent, which prices the nodes whose degree is not 2."""
    nodes = tree.nodes
    steps = _ascent_steps(nodes.size, crew.metric)
    if not steps:
        return
    step = 0.3 * float(np.median(tree.edges))
    penalties = np.zeros(crew.out.size)
    for _ in range(steps):
        tree, degrees = _spanning_tree(crew, nodes, penalties, with_degrees=True)
        own = penalties[nodes]
        legs = _least_sums(crew.out[nodes] + own) + _least_sums(crew.back[nodes] + own)
        lengths = _forests(tree.edges) + legs - 2 * own.sum() - _SAFETY * np.abs(own).sum()
        yield crew.makespan(lengths[trips - 1], crew.instance.service_times[nodes].sum(), trips)
        penalties[nodes] += step * (degrees[nodes] - 2)
        step *= 0.8


def _ascent_steps(size: int, metric: bool) -> int:
    """As many as stay instant. Small instances take none: better methods prove them."""
    steps = min(12, (15_000 if metric else 5_000) // size)
    return steps if size > 30 and steps > 1 else 0


def _spanning_tree(crew: _Crew, nodes: Nodes, penalties: Floats, with_degrees: bool) -> tuple[_Tree, Nodes]:
    """Prim's algorithm, with each end's penalty added to an edge."""
    order, edges = np.empty_like(nodes), np.empty(nodes.size - 1)
    waiting = np.full(penalties.size, math.inf)  # a node's penalty until it is in the tree
    waiting[nodes] = penalties[nodes]
    nearest, anchor = np.full(penalties.size, math.inf), np.zeros(penalties.size, np.intp)
    node = order[0] = nodes[0]
    for position in range(1, nodes.size):
        waiting[node] = nearest[node] = math.inf
        lengths = crew.lengths_from(node) + waiting
        if with_degrees:
            lengths += penalties[node]
            anchor[lengths < nearest] = node
        np.minimum(nearest, lengths, out=nearest)
        node = nearest.argmin()
        if nearest[node] == math.inf:  # no usable arc leads on
            node = waiting.argmin()
        order[position], edges[position - 1] = node, nearest[node]
    degrees = np.bincount(np.concatenate([order[1:], anchor[order[1:]]]), minlength=penalties.size)
    return _Tree(order, edges), degrees


def _least_sums(values: Floats) -> Floats:
    return np.sort(values).cumsum()


def _forests(edges: Floats) -> Floats:
    """The least length of a forest of 1, 2, … trees, from the edges of a least spanning tree."""
    return np.concatenate([_least_sums(edges)[::-1], [0.0]])


def _possible_trips(crew: _Crew, ring: Flags, forest: Floats, lengths: Floats) -> Nodes:
    """The numbers of trips over which the limits allow the ring to be spread."""
    instance, service = crew.instance, crew.instance.service_times[ring]
    trips = np.arange(1, forest.size + 1)
    # A trip's first sample waits for all the rest of it.
    waited = (forest + _least_sums(crew.back[ring])) / max(crew.paces) + service.sum()
    allowed = -_least_sums(-(instance.wait_limits[ring] + TOLERANCE + service))
    possible = waited * (1 - _SAFETY) <= allowed
    if not crew.fleets[-1].flies:
        possible &= trips <= crew.vehicles
    elif len(crew.fleets) == 1:
        possible &= (lengths + service.sum()) * (1 - _SAFETY) <= trips * (crew.fleets[0].max_trip + TOLERANCE)
        possible &= trips * (instance.drones.max_samples or trips.size) >= trips.size
    return trips[possible]


def radial_bound(instance: Instance, fleets: list[Reach]) -> float:
    """With `max_samples` a flight, each flown customer costs that share of its round trip and a swap."""
    drones, samples, swap = fleets[-1], instance.drones.max_samples, instance.drones.swap_time
    if samples is None or not drones.flies:
        return 0.0
    flown = (drones.round_trip + swap) / samples
    if drones.metric:  # then the round trip holds no other visit, so each visit counts in full
        flown += instance.service_times * (1 - 1 / samples)
    flown = np.where(drones.serves, flown, math.inf)[1:]
    if len(fleets) == 1:
        return float(flown.sum() * (1 - _SAFETY) / drones.count - swap)
    technicians = fleets[0]
    driven = _shortest_entries(technicians.times) + instance.service_times
    driven = np.where(technicians.serves, driven, math.inf)[1:]
    either = (np.minimum(driven, flown) > 0) & (np.maximum(driven, flown) < math.inf)
    ratios = np.sort(flown[either] / driven[either])
    weights = np.append(ratios[:: 1 + ratios.size // 32], 1.0)  # of a technician's minute against a drone's
    work = np.minimum(weights[:, None] * driven, flown).sum(axis=1) * (1 - _SAFETY) - drones.count * swap
    return float((work / (weights * technicians.count + drones.count)).max())


def _shortest_entries(times: Floats) -> Floats:
    least = np.full(len(times), math.inf)
    for first in range(0, len(times), _BLOCK_ROWS):
        block = times[first : first + _BLOCK_ROWS].copy()
        np.fill_diagonal(block[:, first:], math.inf)
        np.minimum(least, block.min(axis=0), out=least)
    return least
