"""2-opt, 2-opt* and other moves of whole segments, which string removal would need many steps to make."""

from typing import Any

import numpy as np

from heuristics.kernels.jit import as_int, helper, inlined
from heuristics.kernels.rng import below, uniform
from heuristics.search.search_data import LONG_TRIP, SearchData
from heuristics.search.state import ABSENT, State, head_of, limits_of, link, open_trip, unlink, update_excess

_NEAR = 8
_WITH_NEIGHBOUR = 0.6  # the share of moves that join a customer to one nearby
# A move relinks whole stretches of a trip. In a long trip, only one that looks promising is made.
_PROMISING = 1.0  # typical legs that it may add

# Typed, since Numba would compile a helper again for each literal argument.
_FORWARDS: Any = np.False_
_BACKWARDS: Any = np.True_
_START = as_int(0)


@helper
def route_move(data: SearchData, state: State, customer: int) -> bool:
    """Make one random move at this customer. False means that it is not allowed, and must be rolled back."""
    if uniform(state.rng) < _WITH_NEIGHBOUR:
        return _join_neighbour(data, state, customer)
    return _is_affordable(state, customer) and _change_vehicle(data, state, customer)


@inlined
def _is_affordable(state: State, customer: int) -> bool:
    size = state.now.trips[state.now.nodes[customer].trip].size
    return size <= LONG_TRIP or uniform(state.rng) * size**2 < LONG_TRIP**2


@inlined
def _is_promising(data: SearchData, state: State, first: int, second: int, backwards: bool) -> bool:
    """Whether to exchange the arcs that leave these two nodes."""
    nodes = state.now.nodes
    trip = state.now.trips[nodes[first].trip]
    if trip.size <= LONG_TRIP:
        return True
    times, onward = data.problem.travel_times[trip.profile], nodes[nodes[second].next].place
    to_first, to_next = (nodes[second].place, onward) if backwards else (onward, nodes[second].place)
    added = times[nodes[first].place, to_first] + times[to_next, nodes[nodes[first].next].place]
    return added - nodes[first].leg - nodes[second].leg < _PROMISING * data.leg * uniform(state.rng)


@inlined
def _join_neighbour(data: SearchData, state: State, customer: int) -> bool:
    nodes = state.now.nodes
    near = as_int(data.neighbours[customer, below(state.rng, min(_NEAR + 1, data.problem.size))])
    if near == customer:
        return _is_affordable(state, customer) and _rotate(data, state, customer)
    if nodes[near].trip == ABSENT:
        return False
    if nodes[near].trip == nodes[customer].trip:
        return _is_promising(data, state, customer, near, _BACKWARDS) and _two_opt(
            data, state, customer, near
        )
    backwards = uniform(state.rng) < 0.5
    cut = near if backwards else as_int(nodes[near].previous)
    return _is_promising(data, state, customer, cut, backwards) and _two_opt_star(
        data, state, customer, cut, backwards
    )


@inlined
def _change_vehicle(data: SearchData, state: State, customer: int) -> bool:
    nodes, draw = state.now.nodes, uniform(state.rng)
    cut = head_of(data, nodes[customer].trip)
    if draw < 0.5:  # two trips trade vehicles
        other_cut = head_of(data, below(state.rng, state.costs[0].trips_end))
    else:  # the trip, or the rest of it, goes to the end of a technician's trip or becomes a new flight
        other_trip = open_trip(data, state, below(state.rng, data.vehicles))
        other_cut = as_int(nodes[head_of(data, other_trip)].previous)
        cut = cut if draw < 0.7 else as_int(nodes[customer].previous)
    return nodes[cut].trip != nodes[other_cut].trip and _two_opt_star(data, state, cut, other_cut, _FORWARDS)


@helper
def _two_opt_star(data: SearchData, state: State, cut: int, other_cut: int, backwards: bool) -> bool:
    """2-opt*: trade what follows the two cuts. `backwards` takes the other trip's start instead, reversed."""
    nodes = state.now.nodes
    trip, other_trip = as_int(nodes[cut].trip), as_int(nodes[other_cut].trip)
    other_head = head_of(data, other_trip)
    given = _take(data, state, cut, head_of(data, trip), _START)
    if backwards:
        total = _take(data, state, other_head, as_int(nodes[other_cut].next), given)
        other_cut = other_head
    else:
        total = _take(data, state, other_cut, other_head, given)
    return _put(data, state, cut, given, total, backwards) and _put(
        data, state, other_cut, _START, given, backwards
    )


@inlined
def _two_opt(data: SearchData, state: State, customer: int, near: int) -> bool:
    """2-opt: make two stops of one trip adjacent. If `near` comes first, the rest of the trip is reversed."""
    nodes, end = state.now.nodes, customer
    while end != near and nodes[end].place:
        end = as_int(nodes[end].next)
    if end == near:
        end = as_int(nodes[end].next)
    elif state.now.trips[nodes[near].trip].size > LONG_TRIP:
        customer, end = near, as_int(nodes[customer].next)
    elif uniform(state.rng) < 0.5:
        customer = end
    count = _take(data, state, customer, end, _START)
    return _put(data, state, customer, _START, count, _BACKWARDS)


@inlined
def _rotate(data: SearchData, state: State, customer: int) -> bool:
    """Make the customer the first stop, in the same cyclic order. No sample waits for the way out."""
    nodes = state.now.nodes
    head = head_of(data, nodes[customer].trip)
    count = _take(data, state, as_int(nodes[customer].previous), head, _START)
    return _put(data, state, head, _START, count, _FORWARDS)


@helper
def _take(data: SearchData, state: State, after: int, end: int, count: int) -> int:
    """Add the customers strictly between two nodes to the unassigned ones."""
    nodes = state.now.nodes
    while nodes[after].next != end:
        state.unassigned[count] = nodes[after].next
        unlink(data, state, state.unassigned[count])
        count += 1
    return count


@helper
def _put(data: SearchData, state: State, after: int, first: int, end: int, backwards: bool) -> bool:
    """Link a range of the unassigned customers behind a node, if that trip's vehicle may take them."""
    index = as_int(state.now.nodes[after].trip)
    trip = state.now.trips[index]
    if trip.size + end - first > limits_of(data, trip).max_samples:
        return False
    for at in range(first, end):
        customer = state.unassigned[at]
        if not data.problem.can_serve[trip.type, customer]:
            return False
        link(data, state, customer, after)
        after = after if backwards else customer
    update_excess(data, state, index)
    return True
