"""Moves of whole pieces of trips, which string removal would need many lucky steps to make."""

import numpy as np

from heuristics.kernels.jit import helper, inlined
from heuristics.kernels.rng import below, uniform
from heuristics.search.network import DRONE, Network
from heuristics.search.state import ABSENT, State, head_of, link, open_trip, settle, unlink

_NEAR = 8


@helper
def reshape(network: Network, state: State, customer: int) -> bool:
    """Make one random move at this customer. False means that it is not allowed, and must be rolled back."""
    nodes = state.now.nodes
    trip = np.int64(nodes[customer].trip)
    draw = uniform(state.rng)
    if draw < 0.6:
        near = np.int64(network.neighbours[customer, below(state.rng, min(_NEAR + 1, network.size))])
        if nodes[near].trip == ABSENT:
            return False
        if near == customer:
            return _rotate(network, state, customer)
        backwards = uniform(state.rng) < 0.5
        if nodes[near].trip == trip:
            return _reverse_between(network, state, customer, near)
        other = near if backwards else np.int64(nodes[near].previous)
        return _swap_tails(network, state, customer, other, backwards)

    if draw < 0.8:  # two trips trade vehicles
        cut, other_trip = head_of(network, trip), below(state.rng, state.tally[0].trips_end)
    else:  # all or the rest of the trip goes to another vehicle, or becomes a drone's next trip
        cut = head_of(network, trip) if draw < 0.87 else np.int64(nodes[customer].previous)
        other_trip = open_trip(network, state, below(state.rng, network.vehicles))
    other = np.int64(nodes[head_of(network, other_trip)].previous) if draw >= 0.8 else head_of(network, other_trip)
    return other_trip != trip and _swap_tails(network, state, cut, other, draw < 0.0)


@helper
def _swap_tails(network: Network, state: State, cut: int, other_cut: int, backwards: bool) -> bool:
    """2-opt*: trade what follows the two cuts. `backwards` takes the other trip's start instead, reversed."""
    nodes = state.now.nodes
    trip, other_trip = np.int64(nodes[cut].trip), np.int64(nodes[other_cut].trip)
    other_head = head_of(network, other_trip)
    given = _take(network, state, cut, head_of(network, trip), np.int64(0))
    if backwards:
        total = _take(network, state, other_head, np.int64(nodes[other_cut].next), given)
        other_cut = other_head
    else:
        total = _take(network, state, other_cut, other_head, given)
    return _put(network, state, cut, given, total, backwards) and _put(
        network, state, other_cut, np.int64(0), given, backwards
    )


@inlined
def _reverse_between(network: Network, state: State, customer: int, near: int) -> bool:
    """2-opt: make two stops of one trip adjacent. If `near` comes first, the rest of the trip is reversed."""
    nodes, end = state.now.nodes, customer
    while end != near and nodes[end].place:
        end = np.int64(nodes[end].next)
    if end == near:
        end = np.int64(nodes[end].next)
    elif uniform(state.rng) < 0.5:
        customer = end
    count = _take(network, state, customer, end, np.int64(0))
    return _put(network, state, customer, np.int64(0), count, count > 0)


@inlined
def _rotate(network: Network, state: State, customer: int) -> bool:
    """Keep the round, but enter it at this customer: a far first stop spares every sample the way out."""
    nodes = state.now.nodes
    head = head_of(network, nodes[customer].trip)
    count = _take(network, state, np.int64(nodes[customer].previous), head, np.int64(0))
    return _put(network, state, head, np.int64(0), count, count < 0)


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
    index = np.int64(state.now.nodes[after].trip)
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
