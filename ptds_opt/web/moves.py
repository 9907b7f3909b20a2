"""The ways to move a visit. Each gives every vehicle's trips, and the checker judges them."""

from ptds_opt.errors import InputError
from ptds_opt.model.fleets import Vehicle
from ptds_opt.solving import insertion
from ptds_opt.web.board import Board, Trips


def find(trips: Trips, visit: str) -> tuple[str, int, int]:
    """The vehicle, the trip and the position."""
    for vehicle, duty in trips.items():
        for number, trip in enumerate(duty):
            if visit in trip:
                return vehicle, number, trip.index(visit)
    raise InputError(f"{visit!r} is not in the plan")


def without(trips: Trips, visit: str) -> Trips:
    """A trip that is now empty stays, so that the others keep their numbers. A plan drops it."""
    return {name: [[each for each in trip if each != visit] for trip in duty] for name, duty in trips.items()}


def beside(trips: Trips, visit: str, other: str, *, after: bool) -> Trips:
    trips = without(trips, visit)
    vehicle, number, at = find(trips, other)
    trips[vehicle][number].insert(at + after, visit)
    return trips


def alone_after(trips: Trips, visit: str, other: str) -> Trips:
    """On a trip of its own, which follows that of the other visit."""
    vehicle, number, _ = find(trips, other)
    trips = without(trips, visit)
    trips[vehicle].insert(number + 1, [visit])
    return trips


def nudged(trips: Trips, visit: str, step: int) -> Trips:
    """One place earlier or later. A return to the laboratory counts as a place."""
    vehicle, number, at = find(trips, visit)
    duty, trips = trips[vehicle], without(trips, visit)
    if 0 <= at + step < len(duty[number]):
        trips[vehicle][number].insert(at + step, visit)
    elif 0 <= number + step < len(duty):
        trips[vehicle][number + step].insert(0 if step > 0 else len(duty[number + step]), visit)
    else:
        raise InputError(f"{visit!r} is already the {'last' if step > 0 else 'first'} visit of {vehicle}")
    return trips


def with_return_toggled(trips: Trips, visit: str) -> Trips:
    """With a return to the laboratory after the visit if there was none, and otherwise without."""
    vehicle, number, at = find(trips, visit)
    duty = trips[vehicle]
    if at + 1 < len(duty[number]):
        duty[number : number + 1] = duty[number][: at + 1], duty[number][at + 1 :]
    elif number + 1 < len(duty):
        duty[number : number + 2] = [duty[number] + duty[number + 1]]
    else:
        raise InputError("the last trip always ends at the laboratory")
    return trips


def at_best_place(board: Board, visit: str, vehicle: Vehicle) -> Trips:
    """Where in the vehicle's day it breaks the fewest rules, by the least, and adds the least travel."""
    trips = without(board.trips, visit)
    duties = insertion.at_best_place(board.instance, trips[vehicle.name], visit, vehicle, board.fixed)
    choices = [trips | {vehicle.name: duty} for duty in duties]
    return next((each for each in choices if not board.whose_past_changes(each)), choices[0])
