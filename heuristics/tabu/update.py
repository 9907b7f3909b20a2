"""Making a move, and laying the new solution out."""

from heuristics.kernels.jit import helper, kernel
from heuristics.tabu.evaluation import (
    edited_trip,
    is_drone,
    lateness,
    leg,
    load_and_excess,
    return_time,
    span_at,
    span_count,
)
from heuristics.tabu.layout import Layout, Records
from heuristics.tabu.moves import describe, no_move


@kernel
def write_visits(layout: Layout, choice: Records, visits: Records) -> None:
    """The visits in their order after the chosen move."""
    chosen = choice[0]
    move = describe(layout, chosen.operator, chosen.x, chosen.y, chosen.variant)
    written, begin = 0, 0
    for trip in range(layout.totals[0].trips):
        edited = edited_trip(layout, move, trip, begin)
        opening, begin = written, edited.end
        for index in range(span_count(edited)):
            start, length, step = span_at(layout, edited, index)
            for offset in range(length):
                visit = visits[written]
                visit.node = layout.stops[start + offset * step].node
                visit.vehicle = layout.trips[trip].vehicle
                visit.opens_trip = written == opening
                written += 1


@kernel
def lay_out(layout: Layout, visits: Records) -> None:
    """Fill the layout afresh, so that no rounding error outlives a move."""
    totals = layout.totals[0]
    totals.trips = totals.positions = 0
    totals.work = totals.flight_excess = totals.wait_excess = 0.0
    for rank in range(len(layout.latest)):
        layout.latest[rank] = -1
    done, idle_kind = 0, -1
    for vehicle in range(len(layout.loads)):
        layout.loads[vehicle] = 0.0
        if done == len(visits) or visits[done].vehicle != vehicle:
            if idle_kind == is_drone(layout, vehicle):  # one idle vehicle stands for all of its kind
                continue
            idle_kind = is_drone(layout, vehicle)
        while True:
            end = _end_of_trip(visits, vehicle, done)
            _add_trip(layout, vehicle, visits[done:end])
            empty, done = end == done, end
            if empty or not is_drone(layout, vehicle):
                break
        totals.work += return_time(layout, vehicle, 0.0)
        _rank(layout, vehicle)
    totals.makespan = return_time(layout, layout.latest[0], 0.0)


@helper
def _end_of_trip(visits: Records, vehicle: int, start: int) -> int:
    for end in range(start, len(visits)):
        if visits[end].vehicle != vehicle or (end > start and visits[end].opens_trip):
            return end
    return len(visits)


@helper
def _add_trip(layout: Layout, vehicle: int, visits: Records) -> None:
    totals = layout.totals[0]
    trip = layout.trips[totals.trips]
    trip.vehicle, trip.first, trip.last = vehicle, totals.positions, totals.positions + len(visits) + 1
    opening = layout.stops[trip.first]
    opening.node, opening.trip, opening.reserved = 0, totals.trips, 0
    for index in range(len(visits) + 1):
        _add_stop(layout, trip.first + index + 1, visits[index].node if index < len(visits) else 0, index)

    duration = layout.elapsed[is_drone(layout, vehicle), 0, trip.last]
    trip.load, trip.flight_excess = load_and_excess(layout, vehicle, duration, len(visits))
    trip.wait_excess = lateness(layout, edited_trip(layout, no_move(), totals.trips, 0))
    layout.loads[vehicle] += trip.load
    totals.flight_excess += trip.flight_excess
    totals.wait_excess += trip.wait_excess
    totals.trips += 1
    totals.positions = trip.last + 1


@helper
def _add_stop(layout: Layout, position: int, node: int, index: int) -> None:
    elapsed, before, stop = layout.elapsed, layout.stops[position - 1], layout.stops[position]
    stop.node, stop.trip = node, before.trip
    stop.reserved = before.reserved + layout.problem.technician_only[node]
    for flying in range(2):
        forwards = elapsed[flying, 0, position - 1] if index else 0.0
        backwards = elapsed[flying, 1, position - 1] if index else 0.0
        elapsed[flying, 0, position] = forwards + leg(layout, flying, before.node, node)
        elapsed[flying, 1, position] = backwards + leg(layout, flying, node, before.node)


@helper
def _rank(layout: Layout, vehicle: int) -> None:
    latest = layout.latest
    for rank in range(len(latest)):
        if latest[rank] < 0:
            latest[rank] = vehicle
            return
        if return_time(layout, vehicle, 0.0) > return_time(layout, latest[rank], 0.0):
            latest[rank], vehicle = vehicle, latest[rank]
