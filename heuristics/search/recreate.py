"""Greedy insertion with blinks (Christiaens and Vanden Berghe, 2020), a position in constant time."""

import numpy as np

from heuristics.kernels.jit import helper, inlined
from heuristics.kernels.rng import below, shuffle, uniform
from heuristics.search.network import DRONE, SLACK, TECHNICIAN, Network
from heuristics.search.state import (
    ABSENT,
    BASE_PRICE,
    State,
    as_int,
    end_times,
    extra_cost,
    head_of,
    link,
    open_trip,
    settle,
    shared_limit_excess,
)

_NEAR = 6  # neighbours beside which a customer is tried
_TRIP_ENDS = 16  # trips at whose first and last leg it is tried
_TRY_TRIP_ENDS = 0.5  # the chance that it is tried there at all
_BLINK = 0.02  # the chance of passing over the best position so far
_SORTED_AT_MOST = 200


@helper
def recreate(network: Network, state: State, count: int, give_up_at: float) -> bool:
    """Insert the first `count` loose customers, unless the cost change passes `give_up_at` on the way."""
    _order(network, state, count)
    for index in range(count):
        if state.tally[0].cost_change > give_up_at:
            return False
        customer = state.loose[index]
        link(network, state, customer, _best_position(network, state, customer))
        settle(network, state, as_int(state.now.nodes[customer].trip))
    return True


@helper
def start_trip(network: Network, state: State, count: int) -> int:
    """Give a random loose customer a trip of its own, as greed would not; return how many stay loose."""
    at, vehicle = below(state.rng, count), below(state.rng, network.vehicles)
    customer = state.loose[at]
    if vehicle < network.technicians or network.technician_only[customer]:
        vehicle = _idle_technician(network, state)
    if vehicle == ABSENT:
        return count
    trip = open_trip(network, state, vehicle)
    link(network, state, customer, head_of(network, trip))
    settle(network, state, trip)
    state.loose[at] = state.loose[count - 1]
    return count - 1


@inlined
def _order(network: Network, state: State, count: int) -> None:
    """At random, farthest from the center first, or nearest first; the technicians' own customers lead."""
    loose, keys = state.loose, state.sort_keys
    shuffle(state.rng, loose, count)
    if count > _SORTED_AT_MOST:
        return
    draw = uniform(state.rng)
    sign = 0.0 if draw < 0.5 else -1.0 if draw < 0.85 else 1.0
    reserved_first = uniform(state.rng) < 0.5
    for end in range(count):
        customer = loose[end]
        key = sign * network.times_from[TECHNICIAN, 0, customer]
        if reserved_first and network.technician_only[customer]:
            key -= network.unusable
        at = end
        while at and keys[at - 1] > key:
            loose[at], keys[at] = loose[at - 1], keys[at - 1]
            at -= 1
        loose[at], keys[at] = customer, key


@inlined
def _best_position(network: Network, state: State, customer: int) -> int:
    """The node after which the customer is cheapest. Some vehicle must be allowed to serve it."""
    nodes, tally = state.now.nodes, state.tally[0]
    best, best_cost, tried = ABSENT, np.inf, 0
    for rank in range(1, network.neighbours.shape[1]):
        near = as_int(network.neighbours[customer, rank])
        if nodes[near].trip != ABSENT and _has_room(network, state, customer, nodes[near].trip):
            best, best_cost = _better(network, state, customer, near, best, best_cost)
            best, best_cost = _better(network, state, customer, nodes[near].previous, best, best_cost)
            tried += 1
        if tried == _NEAR or (rank > 5 * _NEAR and not network.technician_only[customer]):
            break

    # The long legs from and to the center pass customers that are no neighbours of their ends.
    trips = network.technicians if network.technician_only[customer] else tally.trips_end
    if best != ABSENT and uniform(state.rng) >= _TRY_TRIP_ENDS:
        trips = 0
    trip = below(state.rng, trips) if trips > _TRIP_ENDS else 0
    for _ in range(min(trips, _TRIP_ENDS)):
        if state.now.trips[trip].size and _has_room(network, state, customer, trip):
            head = head_of(network, trip)
            best, best_cost = _better(network, state, customer, head, best, best_cost)
            best, best_cost = _better(network, state, customer, nodes[head].previous, best, best_cost)
        trip = trip + 1 if trip + 1 < trips else 0

    vehicle = _vehicle_for_new_trip(network, state, customer, best_cost)
    if vehicle != ABSENT:
        return head_of(network, open_trip(network, state, vehicle))
    return best


@inlined
def _has_room(network: Network, state: State, customer: int, index: int) -> bool:
    trip = state.now.trips[index]
    return (trip.kind == TECHNICIAN) | (
        (trip.size < network.max_samples) & ~network.technician_only[customer]
    )


@inlined
def _better(
    network: Network, state: State, customer: int, after: int, best: int, best_cost: float
) -> tuple[int, float]:
    cost = insertion_cost(network, state, customer, after, best_cost)
    if cost < best_cost and (best == ABSENT or uniform(state.rng) >= _BLINK):
        return as_int(after), cost
    return best, best_cost


@inlined
def insertion_cost(network: Network, state: State, customer: int, after: int, cutoff: float) -> float:
    """What it costs to extend a trip that has stops. From `cutoff` up, the limits are left out."""
    nodes, tally = state.now.nodes, state.tally[0]
    before = nodes[after]
    trip, following = state.now.trips[before.trip], nodes[before.next].place
    place = nodes[customer].place
    inward = network.times_to[trip.kind, place, before.place]
    outward = network.times_from[trip.kind, place, following]
    service = network.service_times[place]
    added = inward + service + outward - before.leg
    cost = extra_cost(tally, state.now.loads[trip.vehicle], added)
    if cost >= cutoff and added >= 0.0:
        return cost

    if network.one_wait_limit:
        first, last = end_times(network, state, before.trip)
        first = first if before.place else inward + service
        last = last if following else outward + service
        excess = shared_limit_excess(network, trip.kind, trip.duration + added, first, last)
    else:
        waits = state.waits[after]
        own = waits.to_center - before.leg + outward - network.wait_limits[place]
        excess = max(waits.excess_up_to + added, own, waits.excess_after)
    return cost + tally.excess_price * (max(excess - SLACK, 0.0) - trip.excess)


@inlined
def _vehicle_for_new_trip(network: Network, state: State, customer: int, best_cost: float) -> int:
    """An idle technician or the least busy drone, if a trip to this customer alone beats `best_cost`."""
    tally, loads, chosen = state.tally[0], state.now.loads, ABSENT
    for kind in range(1 if network.technician_only[customer] else 2):
        back = network.times_to[kind, 0, customer]
        duration = network.times_from[kind, 0, customer] + network.service_times[customer] + back
        if BASE_PRICE * duration >= best_cost:
            continue
        vehicle = _least_busy_drone(network, state) if kind == DRONE else _idle_technician(network, state)
        if vehicle == ABSENT:
            continue
        excess, added = back - network.wait_limits[customer], duration
        if kind == DRONE:
            excess, added = max(excess, duration - network.max_flight), duration + network.swap_time
        cost = extra_cost(tally, loads[vehicle], added)
        cost += tally.excess_price * max(excess - SLACK, 0.0)
        if cost < best_cost and (best_cost == np.inf or uniform(state.rng) >= _BLINK):
            chosen, best_cost = vehicle, cost
    return chosen


@inlined
def _idle_technician(network: Network, state: State) -> int:
    for technician in range(network.technicians):
        if state.now.trips[technician].size == 0:
            return technician
    return ABSENT


@inlined
def _least_busy_drone(network: Network, state: State) -> int:
    chosen, least = ABSENT, np.inf
    for drone in range(network.technicians, network.vehicles):
        if state.now.loads[drone] < least:
            chosen, least = drone, state.now.loads[drone]
    return chosen
