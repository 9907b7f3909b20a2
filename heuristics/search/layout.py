"""Plans as flat arrays, the form in which they enter and leave the kernels."""

from typing import NamedTuple

import numpy as np

from heuristics.kernels.jit import helper
from heuristics.kernels.problem import Ints
from heuristics.search.network import Network
from heuristics.search.state import State, as_int, clear, commit, end_times, head_of, link, open_trip, settle


class Layout(NamedTuple):
    """Trip after trip. A trip's size and vehicle are kept at its own index; a size of 0 ends the list."""

    stops: Ints
    sizes: Ints
    vehicles: Ints


Trips = list[tuple[int, list[int]]]  # each trip's vehicle and stops


def by_vehicle(trips: Trips) -> dict[int, list[list[int]]]:
    """The trips of each vehicle that has a stop."""
    work: dict[int, list[list[int]]] = {}
    for vehicle, stops in trips:
        if stops:
            work.setdefault(vehicle, []).append(stops)
    return work


def to_layout(network: Network, trips: Trips) -> Layout:
    layout = Layout(*np.zeros((3, network.size + 1), np.int64))
    trips = [(vehicle, stops) for vehicle, stops in trips if stops]
    flat = [stop for _, stops in trips for stop in stops]
    layout.stops[: len(flat)] = flat
    layout.sizes[: len(trips)] = [len(stops) for _, stops in trips]
    layout.vehicles[: len(trips)] = [vehicle for vehicle, _ in trips]
    return layout


def to_trips(layout: Layout) -> Trips:
    count = int(np.argmin(layout.sizes))
    stops, trips, start = layout.stops.tolist(), [], 0
    for vehicle, size in zip(layout.vehicles[:count].tolist(), layout.sizes[:count].tolist(), strict=True):
        trips.append((vehicle, stops[start : start + size]))
        start += size
    return trips


@helper
def load(network: Network, state: State, layout: Layout) -> None:
    """Replace the state's plan. Every time is summed afresh, which also sheds rounding errors."""
    clear(network, state)
    index = position = 0
    while layout.sizes[index]:
        trip = open_trip(network, state, layout.vehicles[index])
        after = head_of(network, trip)
        for _ in range(layout.sizes[index]):
            link(network, state, layout.stops[position], after)
            after = layout.stops[position]
            position += 1
        settle(network, state, trip)
        index += 1
    commit(state)


@helper
def save(network: Network, state: State, layout: Layout) -> None:
    nodes = state.now.nodes
    index = position = 0
    for trip in range(state.tally[0].trips_end):
        size = state.now.trips[trip].size
        if size == 0:
            continue
        first, last = end_times(network, state, trip)
        backwards = network.one_wait_limit and network.symmetric and last > first
        at = head_of(network, trip)
        for _ in range(size):
            at = as_int(nodes[at].previous if backwards else nodes[at].next)
            layout.stops[position] = at
            position += 1
        layout.sizes[index], layout.vehicles[index] = size, state.now.trips[trip].vehicle
        index += 1
    layout.sizes[index] = 0
