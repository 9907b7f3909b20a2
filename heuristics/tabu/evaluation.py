"""The one evaluation of moves, and the fitness f(z) of Section V-B.

An edited trip is a few spans of old positions, so its duration comes from running sums in constant time.
Waits are summed only for moves that can still win, and only over the samples that can be late.
"""

import math
from typing import NamedTuple

from heuristics.kernels.jit import helper, inlined
from heuristics.tabu.layout import MAX_EDITS, Layout
from heuristics.tabu.moves import Move, Span
from ptds_opt.model.instance import TOLERANCE


class Score(NamedTuple):
    makespan: float  # c(z)
    work: float  # the sum of the vehicles' return times
    flight_excess: float  # d(z), with a charge for samples over the limit
    wait_excess: float  # w(z)


class Weights(NamedTuple):
    work: float
    flight_excess: float  # α1
    wait_excess: float  # α2


class EditedTrip(NamedTuple):
    """A trip with the move's edits from `begin` up to `end`; with none, the trip as it stands."""

    trip: int
    move: Move
    begin: int
    end: int


@inlined
def fitness(score: Score, weights: Weights) -> float:
    penalty = weights.flight_excess * score.flight_excess + weights.wait_excess * score.wait_excess
    return score.makespan + weights.work * score.work + penalty


@inlined
def is_valid(layout: Layout, score: Score) -> bool:
    return max(score.flight_excess, score.wait_excess) < TOLERANCE / 2 and score.makespan < layout.blocked


@helper
def evaluate(layout: Layout, move: Move, weights: Weights, cutoff: float) -> Score:
    """The score after the move.

    Its makespan is infinity if a drone would visit a technician-only customer. If the fitness reaches
    `cutoff` without the edited trips' waits, they are left out.
    """
    score = _score_without_waits(layout, move)
    if fitness(score, weights) >= cutoff:
        return score
    wait_excess, begin = score.wait_excess, 0
    while begin < move.size:
        edited = edited_trip(layout, move, _trip_of_edit(layout, move, begin), begin)
        wait_excess += lateness(layout, edited)
        begin = edited.end
    return Score(score.makespan, score.work, score.flight_excess, wait_excess)


@inlined
def _score_without_waits(layout: Layout, move: Move) -> Score:
    totals = layout.totals[0]
    work, flight_excess, wait_excess = totals.work, totals.flight_excess, totals.wait_excess
    makespan = _latest_untouched(layout, move)
    change, begin = 0.0, 0
    while begin < move.size:
        edited = edited_trip(layout, move, _trip_of_edit(layout, move, begin), begin)
        old, begin = layout.trips[edited.trip], edited.end
        duration, samples = measure(layout, edited)
        load, excess = load_and_excess(layout, old.vehicle, duration, samples)
        change += load - old.load
        flight_excess += excess - old.flight_excess
        wait_excess -= old.wait_excess
        if begin == move.size or _vehicle_of_edit(layout, move, begin) != old.vehicle:
            finish = return_time(layout, old.vehicle, change)
            work += finish - return_time(layout, old.vehicle, 0.0)
            makespan, change = max(makespan, finish), 0.0
    return Score(makespan, work, max(flight_excess, 0.0), max(wait_excess, 0.0))


@inlined
def edited_trip(layout: Layout, move: Move, trip: int, begin: int) -> EditedTrip:
    end = begin
    while end < move.size and _trip_of_edit(layout, move, end) == trip:
        end += 1
    return EditedTrip(trip, move, begin, end)


@inlined
def span_count(edited: EditedTrip) -> int:
    return 2 * (edited.end - edited.begin) + 1


@inlined
def span_at(layout: Layout, edited: EditedTrip, index: int) -> Span:
    """The edited trip's customers come as spans: kept, inserted, kept, and so on."""
    edits, following = edited.move.edits, edited.begin + index // 2
    if index % 2:
        return edits[following].inserted
    trip = layout.trips[edited.trip]
    start = edits[following - 1].at + edits[following - 1].removed if index else trip.first + 1
    stop = edits[following].at if following < edited.end else trip.last
    return Span(start, stop - start, 1)


@inlined
def measure(layout: Layout, edited: EditedTrip) -> tuple[float, int]:
    """The trip's duration and its number of samples."""
    stops, flying = layout.stops, is_drone(layout, layout.trips[edited.trip].vehicle)
    duration, samples, here = 0.0, 0, 0
    for index in range(span_count(edited)):
        start, length, step = span_at(layout, edited, index)
        if length == 0:
            continue
        end = start + (length - 1) * step
        if flying and stops[max(start, end)].reserved > stops[min(start, end) - 1].reserved:
            return math.inf, 1
        backwards = int(step < 0)
        inside = abs(layout.elapsed[flying, backwards, end] - layout.elapsed[flying, backwards, start])
        duration += leg(layout, flying, here, stops[start].node) + inside
        samples, here = samples + length, stops[end].node
    return duration + leg(layout, flying, here, 0), samples


@helper
def lateness(layout: Layout, edited: EditedTrip) -> float:
    """The minutes by which the trip's samples wait too long, in all."""
    flying = is_drone(layout, layout.trips[edited.trip].vehicle)
    wait, _ = measure(layout, edited)
    total, here = 0.0, 0
    for index in range(span_count(edited)):
        start, length, step = span_at(layout, edited, index)
        for offset in range(length):
            if wait <= layout.tightest_wait:  # waits only get shorter from here
                return total
            node = layout.stops[start + offset * step].node
            wait -= leg(layout, flying, here, node)
            total += _excess(wait, layout.problem.wait_limits[node])
            here = node
    return total


@inlined
def load_and_excess(layout: Layout, vehicle: int, duration: float, samples: int) -> tuple[float, float]:
    problem = layout.problem
    if samples == 0 or not is_drone(layout, vehicle):
        return duration, 0.0
    overload = max(samples - problem.max_samples, 0) * layout.sample_charge
    return duration + problem.swap_time, _excess(duration, problem.max_flight) + overload


@inlined
def return_time(layout: Layout, vehicle: int, change: float) -> float:
    """When the vehicle is back for good if its load changes so. No swap follows the last trip."""
    return max(layout.loads[vehicle] + change - is_drone(layout, vehicle) * layout.problem.swap_time, 0.0)


@inlined
def leg(layout: Layout, flying: int, origin: int, target: int) -> float:
    """From the end of one visit to the end of the next."""
    problem = layout.problem
    travel = problem.drone_times[origin, target] if flying else problem.technician_times[origin, target]
    return min(travel, layout.blocked) + problem.service_times[target]


@inlined
def is_drone(layout: Layout, vehicle: int) -> int:
    return int(vehicle >= layout.problem.technicians)


@inlined
def _excess(minutes: float, limit: float) -> float:
    return minutes - limit if minutes > limit + TOLERANCE else 0.0


@inlined
def _latest_untouched(layout: Layout, move: Move) -> float:
    for rank in range(MAX_EDITS + 1):
        vehicle, touched = layout.latest[rank], False
        if vehicle < 0:
            break
        for edit in range(move.size):
            touched |= _vehicle_of_edit(layout, move, edit) == vehicle
        if not touched:
            return return_time(layout, vehicle, 0.0)
    return 0.0


@inlined
def _trip_of_edit(layout: Layout, move: Move, edit: int) -> int:
    return layout.stops[move.edits[edit].at].trip


@inlined
def _vehicle_of_edit(layout: Layout, move: Move, edit: int) -> int:
    return layout.trips[_trip_of_edit(layout, move, edit)].vehicle
