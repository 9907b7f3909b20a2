"""Moves of whole pieces of trips, which string removal would need many lucky steps to make."""

from typing import Any

import numpy as np

from heuristics.kernels.jit import helper, inlined
from heuristics.kernels.rng import below, uniform
from heuristics.search.network import DRONE, Network
from heuristics.search.state import State, as_int, head_of, link, open_trip, settle, unlink

_NEAR = 8
_WITH_NEIGHBOUR = 0.6  # the share of moves that join a customer to one nearby

# Typed, since Numba would compile a helper again for each literal argument.
_FORWARDS: Any = np.False_
_BACKWARDS: Any = np.True_
_START = as_int(0)


@helper
def reshape(network: Network, state: State, customer: int) -> bool:
    """Make one random move at this customer. False means that it is not allowed, and must be rolled back."""
    if uniform(state.rng) < _WITH_NEIGHBOUR:
        return _join_neighbour(network, state, customer)
    return _change_vehicle(network, state, customer)


@inlined
def _join_neighbour(network: Network, state: State, customer: int) -> bool:
    nodes = state.now.nodes
    near = as_int(network.neighbours[customer, below(state.rng, min(_NEAR + 1, network.size))])
    if near == customer:
        return _rotate(network, state, customer)
    if nodes[near].trip == nodes[customer].trip:
        return _reverse_between(network, state, customer, near)
    if uniform(state.rng) < 0.5:
        return _swap_tails(network, state, customer, near, _BACKWARDS)
    return _swap_tails(network, state, customer, as_int(nodes[near].previous), _FORWARDS)


@inlined
def _change_vehicle(network: Network, state: State, customer: int) -> bool:
    nodes, draw = state.now.nodes, uniform(state.rng)
    cut = head_of(network, nodes[customer].trip)
    if draw < 0.5:  # two trips trade vehicles
        other_cut = head_of(network, below(state.rng, state.tally[0].trips_end))
    else:  # the trip, or the rest of it, goes to the end of a technician's trip or becomes a new flight
        other_trip = open_trip(network, state, below(state.rng, network.vehicles))
        other_cut = as_int(nodes[head_of(network, other_trip)].previous)
        cut = cut if draw < 0.7 else as_int(nodes[customer].previous)
    return nodes[cut].trip != nodes[other_cut].trip and _swap_tails(network, state, cut, other_cut, _FORWARDS)


@helper
def _swap_tails(network: Network, state: State, cut: int, other_cut: int, backwards: bool) -> bool:
    """2-opt*: trade what follows the two cuts. `backwards` takes the other trip's start instead, reversed."""
    nodes = state.now.nodes
    trip, other_trip = as_int(nodes[cut].trip), as_int(nodes[other_cut].trip)
    other_head = head_of(network, other_trip)
    given = _take(network, state, cut, head_of(network, trip), _START)
    if backwards:
        total = _take(network, state, other_head, as_int(nodes[other_cut].next), given)
        other_cut = other_head
    else:
        total = _take(network, state, other_cut, other_head, given)
    return _put(network, state, cut, given, total, backwards) and _put(
        network, state, other_cut, _START, given, backwards
    )


@inlined
def _reverse_between(network: Network, state: State, customer: int, near: int) -> bool:
    """2-opt: make two stops of one trip adjacent. If `near` comes first, the rest of the trip is reversed."""
    nodes, end = state.now.nodes, customer
    while end != near and nodes[end].place:
        end = as_int(nodes[end].next)
    if end == near:
        end = as_int(nodes[end].next)
    elif uniform(state.rng) < 0.5:
        customer = end
    count = _take(network, state, customer, end, _START)
    return _put(network, state, customer, _START, count, _BACKWARDS)


@inlined
def _rotate(network: Network, state: State, customer: int) -> bool:
    """Keep the round, but enter it at this customer: a far first stop spares every sample the way out."""
    nodes = state.now.nodes
    head = head_of(network, nodes[customer].trip)
    count = _take(network, state, as_int(nodes[customer].previous), head, _START)
    return _put(network, state, head, _START, count, _FORWARDS)


@helper
def _take(network: Network, state: State, after: int, end: int, count: int) -> int:
    """Add the customers strictly between two nodes to the loose ones."""
    nodes = state.now.nodes
    while nodes[after].next != end:
        state.loose[count] = nodes[after].next
        unlink(network, state, state.loose[count])
        count += 1
    return count


@helper
def _put(network: Network, state: State, after: int, first: int, end: int, backwards: bool) -> bool:
    """Link a range of the loose customers behind a node, if that trip's vehicle may take them."""
    index = as_int(state.now.nodes[after].trip)
    trip = state.now.trips[index]
    if trip.kind == DRONE and trip.size + end - first > network.max_samples:
        return False
    for at in range(first, end):
        customer = state.loose[at]
        if trip.kind == DRONE and network.technician_only[customer]:
            return False
        link(network, state, customer, after)
        after = after if backwards else customer
    settle(network, state, index)
    return True
