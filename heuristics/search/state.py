"""A plan under change: trips as linked rings, with a journal that undoes a rejected move."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from heuristics.kernels.jit import helper, inlined
from heuristics.kernels.problem import Ints
from heuristics.kernels.rng import Rng
from heuristics.search.network import DRONE, SLACK, TECHNICIAN, Network
from ptds_opt.model.instance import Floats

Records = NDArray[Any]

# Links are unsigned, which spares Numba a test for negative indices; variables are all signed.
as_int: Callable[[Any], int] = cast(Any, np.int64)

ABSENT = -1
BASE_PRICE = 0.02  # of any minute of work; one past the target costs at least 1 more

# A customer, or the center as the head of one trip's ring. `leg` is the travel time to `next`.
_NODE = np.dtype([("next", "u4"), ("previous", "u4"), ("trip", "i4"), ("place", "u4"), ("leg", "f8")], True)
# `excess` is the most minutes by which a wait or the flight is over its limit.
_TRIP = np.dtype(
    [("duration", "f8"), ("excess", "f8"), ("vehicle", "u4"), ("kind", "u4"), ("size", "i8")], True
)
# Kept only where waiting limits differ. The excesses are the worst up to this node, and after it.
_WAIT = np.dtype([("to_center", "f8"), ("excess_up_to", "f8"), ("excess_after", "f8")], True)
_CHANGE = np.dtype([("node", "u4"), ("previous", "u4"), ("next", "u4"), ("trip", "u4")], True)
_TALLY = np.dtype(
    [
        ("target", "f8"),  # a vehicle pays extra for working past it
        ("stiffness", "f8"),  # how fast that price grows
        ("excess_price", "f8"),
        ("cost_change", "f8"),  # since the last commit
        ("changes", "i8"),
        ("late_trips", "i8"),
        ("saved_late_trips", "i8"),
        ("first_free_trip", "i8"),  # no drone trip below it is free
        ("trips_end", "i8"),  # no trip from it on is in use
    ],
    True,
)


class Routes(NamedTuple):
    nodes: Records
    trips: Records  # technician k always has trip k
    loads: Floats  # when each vehicle is back for the last time


class State(NamedTuple):
    now: Routes
    saved: Routes
    waits: Records
    journal: Records
    tally: Records  # one record
    loose: Ints  # customers that a move has taken out
    sort_keys: Floats
    rng: Rng


def new_state(network: Network, rng: Rng) -> State:
    trips = network.technicians + network.size + 1
    nodes = network.size + 1 + trips

    def routes() -> Routes:
        return Routes(np.zeros(nodes, _NODE), np.zeros(trips, _TRIP), np.zeros(network.vehicles))

    return State(
        now=routes(),
        saved=routes(),
        waits=np.zeros(nodes, _WAIT),
        journal=np.zeros(4 * network.size + 8, _CHANGE),  # a move relinks each customer at most twice
        tally=np.zeros(1, _TALLY),
        loose=np.zeros(network.size, np.int64),
        sort_keys=np.zeros(network.size),
        rng=rng,
    )


@inlined
def head_of(network: Network, trip: int) -> int:
    return network.size + 1 + trip


@inlined
def extra_cost(tally: Any, load: float, added: float) -> float:
    """The smooth stand-in for the makespan: every minute costs a little, and one past the target a lot."""
    before, after = max(load - tally.target, 0.0), max(load + added - tally.target, 0.0)
    return BASE_PRICE * added + (after - before) * (1.0 + tally.stiffness * (after + before))


@inlined
def link(network: Network, state: State, customer: int, after: int) -> None:
    """Put a customer into a trip. The trip's excess is stale until `settle`."""
    nodes = state.now.nodes
    node, before = nodes[customer], nodes[after]
    trip = state.now.trips[before.trip]
    inward = network.times_to[trip.kind, node.place, before.place]
    node.leg = network.times_from[trip.kind, node.place, nodes[before.next].place]
    added = inward + network.service_times[node.place] + node.leg - before.leg
    node.previous, node.next, node.trip = after, before.next, before.trip
    nodes[node.next].previous = before.next = customer
    before.leg = inward
    _account(network, state, node, added, 1)


@inlined
def unlink(network: Network, state: State, customer: int) -> None:
    """Take a customer out of its trip. The trip's excess is stale until `settle`."""
    nodes = state.now.nodes
    node = nodes[customer]
    before, after = nodes[node.previous], nodes[node.next]
    shortcut = network.times_from[state.now.trips[node.trip].kind, before.place, after.place]
    added = shortcut - before.leg - network.service_times[node.place] - node.leg
    before.next, before.leg, after.previous = node.next, shortcut, node.previous
    _account(network, state, node, added, -1)
    node.trip = ABSENT


@inlined
def _account(network: Network, state: State, node: Any, added: float, stops: int) -> None:
    tally, trip = state.tally[0], state.now.trips[node.trip]
    change = state.journal[tally.changes]
    change.node, change.previous, change.next, change.trip = node.place, node.previous, node.next, node.trip
    tally.changes += 1
    trip.duration += added
    if trip.kind == DRONE and (trip.size == 0 or trip.size + stops == 0):
        added += stops * network.swap_time
        tally.first_free_trip = min(tally.first_free_trip, node.trip)
    trip.size += stops
    load = state.now.loads[trip.vehicle]
    state.now.loads[trip.vehicle] = load + added
    tally.cost_change += extra_cost(tally, load, added)


@inlined
def settle(network: Network, state: State, index: int) -> None:
    """Bring a changed trip's excess up to date."""
    tally, trip = state.tally[0], state.now.trips[index]
    if trip.size == 0:
        trip.duration = 0.0
    if network.one_wait_limit:
        first, last = end_times(network, state, index)
        excess = shared_limit_excess(network, trip.kind, trip.duration, first, last)
    else:
        excess = _retime(network, state, index)
    excess = max(excess - SLACK, 0.0)
    tally.late_trips += (excess > 0.0) - (trip.excess > 0.0)
    tally.cost_change += tally.excess_price * (excess - trip.excess)
    trip.excess = excess


@inlined
def end_times(network: Network, state: State, trip: int) -> tuple[float, float]:
    """When the first sample is taken, travelling forwards, and travelling backwards on symmetric arcs."""
    nodes = state.now.nodes
    head = nodes[head_of(network, trip)]
    last = nodes[head.previous]
    service = network.service_times
    return head.leg + service[nodes[head.next].place], last.leg + service[last.place]


@inlined
def shared_limit_excess(network: Network, kind: int, duration: float, first: float, last: float) -> float:
    """Under one waiting limit. On symmetric arcs a trip counts as travelled in its better direction."""
    allowed = network.wait_limits[1] + (max(first, last) if network.symmetric else first)
    return duration - (min(allowed, network.max_flight) if kind == DRONE else allowed)


@helper
def _retime(network: Network, state: State, index: int) -> float:
    nodes, waits, trip = state.now.nodes, state.waits, state.now.trips[index]
    head = head_of(network, index)
    remaining, worst = 0.0, -np.inf
    at = as_int(nodes[head].previous)
    while at != head:
        remaining += nodes[at].leg
        waits[at].to_center, waits[at].excess_after = remaining, worst
        worst = max(worst, remaining - network.wait_limits[at])
        remaining += network.service_times[at]
        at = as_int(nodes[at].previous)
    waits[head].to_center, waits[head].excess_after = remaining + nodes[head].leg, worst
    # The flight limit acts like a waiting limit on a sample taken at take-off.
    worst = waits[head].to_center - network.max_flight if trip.kind == DRONE else -np.inf
    waits[head].excess_up_to = worst
    at = as_int(nodes[head].next)
    while at != head:
        worst = max(worst, waits[at].to_center - network.wait_limits[at])
        waits[at].excess_up_to = worst
        at = as_int(nodes[at].next)
    return worst


@helper
def open_trip(network: Network, state: State, vehicle: int) -> int:
    """The trip of a technician, or a new and empty one for a drone."""
    if vehicle < network.technicians:
        return vehicle
    tally, trips = state.tally[0], state.now.trips
    while trips[tally.first_free_trip].size:
        tally.first_free_trip += 1
    trips[tally.first_free_trip].vehicle = vehicle
    tally.trips_end = max(tally.trips_end, tally.first_free_trip + 1)
    return tally.first_free_trip


@inlined
def commit(state: State) -> None:
    tally = state.tally[0]
    _copy_changes(state, state.now, state.saved)
    tally.saved_late_trips, tally.changes, tally.cost_change = tally.late_trips, 0, 0.0


@inlined
def roll_back(network: Network, state: State) -> None:
    tally = state.tally[0]
    _copy_changes(state, state.saved, state.now)
    retimed = ABSENT
    for entry in range(tally.changes):
        trip = as_int(state.journal[entry].trip)
        if trip >= network.technicians:
            tally.first_free_trip = min(tally.first_free_trip, trip)
        if not network.one_wait_limit and trip != retimed:
            _retime(network, state, trip)
            retimed = trip
    tally.late_trips, tally.changes, tally.cost_change = tally.saved_late_trips, 0, 0.0


@inlined
def _copy_changes(state: State, source: Routes, target: Routes) -> None:
    for entry in range(state.tally[0].changes):
        change = state.journal[entry]
        target.nodes[change.node] = source.nodes[change.node]
        target.nodes[change.previous] = source.nodes[change.previous]
        target.nodes[change.next] = source.nodes[change.next]
        # The trip may have passed from one drone to another.
        old, new = target.trips[change.trip].vehicle, source.trips[change.trip].vehicle
        target.loads[old], target.loads[new] = source.loads[old], source.loads[new]
        target.trips[change.trip] = source.trips[change.trip]


@helper
def clear(network: Network, state: State) -> None:
    """Empty every trip."""
    tally = state.tally[0]
    for routes in (state.now, state.saved):
        for customer in range(1, network.size + 1):
            routes.nodes[customer].trip, routes.nodes[customer].place = ABSENT, customer
        for index in range(len(routes.trips)):
            head, trip = routes.nodes[head_of(network, index)], routes.trips[index]
            head.next = head.previous = head_of(network, index)
            head.trip, head.leg = index, 0.0
            trip.duration, trip.excess, trip.size = 0.0, 0.0, 0
            trip.kind = TECHNICIAN if index < network.technicians else DRONE
            trip.vehicle = min(index, network.vehicles - 1)
        for vehicle in range(network.vehicles):
            # Each drone trip adds one swap, and the last needs none.
            routes.loads[vehicle] = 0.0 if vehicle < network.technicians else -network.swap_time
    tally.first_free_trip = tally.trips_end = network.technicians
    tally.late_trips = tally.saved_late_trips = tally.changes = 0
