"""Where a visit can be put into a plan. The slack of each place picks the ones that the checker judges.

A place lies between two visits of a vehicle, or at an end of its day, and after all that has begun. The
vehicle may return to the laboratory before the new visit, after it, or both. It keeps every other return.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, islice, product
from typing import NamedTuple

import numpy as np

from ptds_opt.model.checker import Violation, check_duty
from ptds_opt.model.customer import Customer
from ptds_opt.model.fleets import Floats, Vehicle
from ptds_opt.model.instance import Instance
from ptds_opt.model.plan import Plan, Trip, fleet_duties, plan_of, split_duty, visited
from ptds_opt.model.timetable import NOTHING_FIXED, FixedTimes
from ptds_opt.solving.slack import END_OF_TIME, HOME, ROUNDING, UNUSABLE, Slack, visit_rules
from ptds_opt.solving.trimming import trimmed

_MOST_CHOICES = 150  # that `at_best_place` has checked


class Insertion(NamedTuple):
    """A vehicle's duty with one more visit."""

    vehicle: Vehicle
    duty: list[list[str]]
    added_travel: float
    excess: float  # in minutes, as the slack estimates it
    violations: list[Violation]

    @property
    def fits(self) -> bool:
        return self.excess <= ROUNDING and not self.violations


def with_fitting_visits(
    instance: Instance, plan: Plan, fixed: FixedTimes = NOTHING_FIXED, *, except_for: Collection[str] = ()
) -> Plan:
    """The plan with each unserved visit that fits, by priority, at the valid place that adds least travel.

    Duties that break a rule stay as they are. If nothing fits, the answer is `plan` itself.
    """
    passed_over = {*visited(plan), *except_for, *fixed.begins}
    waiting = [visit for visit in instance.customers if visit.id not in passed_over]
    if not waiting:
        return plan
    waiting.sort(key=lambda visit: -visit.priority)
    duties = fleet_duties(instance, plan)
    places, changed = Places(instance, valid_duties(instance, duties, fixed), fixed), {}
    while waiting:  # with a matrix, one visit can open the way to another
        left = []
        for visit in waiting:
            if insertion := places.cheapest(visit):
                places.set_duty(insertion.vehicle, insertion.duty)
                changed[insertion.vehicle] = insertion.duty
            else:
                left.append(visit)
        waiting = left if len(left) < len(waiting) else []
    if not changed:
        return plan
    entries = (duties | changed).items()
    return Plan(
        [duty for vehicle, duty in entries if vehicle.kind == "technician"],
        [duty for vehicle, duty in entries if vehicle.kind == "drone"],
    )


def made_valid(instance: Instance, plan: Plan, fixed: FixedTimes = NOTHING_FIXED) -> Plan:
    """A valid partial plan that keeps as much of `plan` as it can, with every visit that fits put in.

    A duty that breaks a rule keeps its order. It loses the fewest visits, and may gain or lose returns.

    Raises:
        InputError: What has begun under `fixed` breaks a rule, whatever follows.
    """
    duties, unseen, kept = fleet_duties(instance, plan), dict(instance.node_of), {}
    for vehicle in instance.vehicles:
        trips = [[name for name in trip if unseen.pop(name, None)] for trip in duties[vehicle]]
        trips = list(filter(None, trips))
        is_broken = any(check_duty(instance, vehicle, trips, fixed))
        kept[vehicle.name] = trimmed(instance, vehicle, trips, fixed) if is_broken else trips
    return with_fitting_visits(instance, plan_of(instance, kept), fixed)


def at_best_place(
    instance: Instance, duty: Sequence[Trip], visit: str, vehicle: Vehicle, fixed: FixedTimes = NOTHING_FIXED
) -> list[list[list[str]]]:
    """The vehicle's duties with the visit: by fewest broken rules, then least excess, then least travel.

    There is always one. `duty` may break rules, and may hold the visit already. Unknown ids are dropped.
    """
    staying = instance.node_of.keys() - {visit}
    others = [kept for trip in duty if (kept := [name for name in trip if name in staying])]
    places = Places(instance, {vehicle: others}, fixed)
    choices = islice(places.nearest(instance.customers[instance.node_of[visit] - 1]), _MOST_CHOICES)

    def cost(choice: Insertion) -> tuple[float, ...]:
        excess = sum(violation.excess or 0 for violation in choice.violations)
        return len(choice.violations), round(excess, 7), choice.added_travel

    return [choice.duty for choice in sorted(choices, key=cost)]


def valid_duties(
    instance: Instance, duties: Mapping[Vehicle, Sequence[Trip]], fixed: FixedTimes
) -> dict[Vehicle, Sequence[Trip]]:
    """Those of the fleet's vehicles that break no rule and name only visits of the instance."""
    return {
        vehicle: duties[vehicle]
        for vehicle in instance.vehicles
        if all(name in instance.node_of for trip in duties[vehicle] for name in trip)
        and not any(check_duty(instance, vehicle, duties[vehicle], fixed))
    }


class _Table(NamedTuple):
    """An entry for each place, with the figures of the prefix before it and of the suffix after it."""

    vehicle: Floats
    position: Floats  # the number of visits before it
    begins_trip: Floats
    ends_trip: Floats
    origin: Floats  # this and the next count through the technicians' nodes, the drones', and the homes
    target: Floats
    leaving: Floats
    budget: Floats
    latest: Floats
    duration: Floats
    earliest_return: Floats
    deadline: Floats
    travel: Floats  # that it adds, without the legs to and from the visit
    excess: Floats  # whatever the visit is


class Places:
    """Every place in the given duties."""

    def __init__(
        self, instance: Instance, duties: Mapping[Vehicle, Sequence[Trip]], fixed: FixedTimes
    ) -> None:
        self._instance, self._duties, self._fixed = instance, dict(duties), fixed
        self._vehicles = list(duties)
        starts = {vehicle: times for vehicle in duties if (times := vehicle.start_times) is not None}
        self._home_of = {vehicle: at for at, vehicle in enumerate(starts, 2 * (instance.size + 1))}
        self._home_times = np.reshape(list(starts.values()), (len(starts), instance.size + 1))
        self._parts = [self._part(index) for index in range(len(duties))]
        self._join()

    def set_duty(self, vehicle: Vehicle, duty: Sequence[Trip]) -> None:
        self._duties[vehicle], index = duty, self._vehicles.index(vehicle)
        self._parts[index] = self._part(index)
        self._join()

    def cheapest(self, visit: Customer) -> Insertion | None:
        """The valid place that adds the least travel."""
        fitting = self.nearest(visit, ROUNDING, [each for each in self._vehicles if each.may_serve(visit)])
        return next((insertion for insertion in fitting if insertion.fits), None)

    def nearest(
        self, visit: Customer, most_excess: float = np.inf, among: Collection[Vehicle] | None = None
    ) -> Iterator[Insertion]:
        """The places by their estimated minutes of excess, then by added travel. Each is checked in turn."""
        excess, travel = self._estimates(self._instance.node_of[visit.id])
        rows = np.flatnonzero(excess <= most_excess)
        if among is not None and rows.size:
            chosen = set(among)
            rows = rows[np.array([vehicle in chosen for vehicle in self._vehicles])[self._owners[rows]]]
        table = self._table
        for row in rows[np.lexsort((travel[rows], np.maximum(excess[rows], ROUNDING)))]:
            vehicle = self._vehicles[self._owners[row]]
            head, tail = split_duty(self._duties[vehicle], int(table.position[row]))
            before = [] if table.begins_trip[row] else head.pop()
            after = [] if table.ends_trip[row] else tail.pop(0)
            duty = [*head, [*before, visit.id, *after], *tail]
            violations = list(check_duty(self._instance, vehicle, duty, self._fixed))
            yield Insertion(vehicle, duty, float(travel[row]), float(excess[row]), violations)

    def _estimates(self, node: int) -> tuple[Floats, Floats]:
        """For each place the excess, which is none if the visit fits, and the added travel."""
        table, matrices = self._table, (self._instance.technician_times, self._instance.drone_times)
        earliest, latest, service, limit = visit_rules(self._instance, node, self._fixed)
        inward = np.concatenate([times[:, node] for times in (*matrices, self._home_times)])
        onward = np.concatenate([times[node] for times in matrices])
        leg_in = np.minimum(inward, UNUSABLE)[self._origins]
        leg_out = np.minimum(onward, UNUSABLE)[self._targets]
        begin = np.maximum(table.leaving + leg_in, earliest)
        arrival = begin + service + leg_out
        end = np.maximum(arrival + table.duration, table.earliest_return)
        budget = np.minimum(table.budget - leg_in - service, limit)
        last_leaving = np.maximum(np.minimum(table.latest - leg_out, latest + service), begin + service)
        overdue = end - np.minimum(table.deadline, last_leaving + budget)
        overdue = np.maximum(overdue, leg_out + table.duration - budget)
        late = np.maximum(begin - latest, 0.0) + np.maximum(arrival - table.latest, 0.0)
        return table.excess + late + np.maximum(overdue, 0.0), table.travel + leg_in + leg_out

    def _join(self) -> None:
        self._table = table = _Table(*np.hstack([np.empty((len(_Table._fields), 0)), *self._parts]))
        self._owners, self._origins, self._targets = (
            column.astype(np.intp) for column in (table.vehicle, table.origin, table.target)
        )

    def _part(self, index: int) -> Floats:
        return np.array(list(self._rows(index))).T.copy()

    def _rows(self, index: int) -> Iterator[tuple[float, ...]]:
        instance, vehicle = self._instance, self._vehicles[index]
        duty, slack = self._duties[vehicle], Slack(instance, vehicle, self._fixed)
        nodes = [instance.node_of[name] for trip in duty for name in trip]
        returns = set(accumulate(map(len, duty), initial=0))
        settled, prefix = slack.begun(duty)
        prefixes, suffixes = [prefix], [slack.end_of_day()]
        for at in range(settled, len(nodes)):
            prefix = slack.appended(slack.returned(prefix) if at in returns else prefix, nodes[at])
            prefixes.append(prefix)
        for at in reversed(range(settled, len(nodes))):
            rest = slack.as_next_trip(suffixes[-1]) if at + 1 in returns else suffixes[-1]
            suffixes.append(slack.prepended(nodes[at], rest))
        old_travel = travel if (travel := slack.returned(prefix).travel) < END_OF_TIME else 0.0
        first_node = (vehicle.kind == "drone") * (instance.size + 1)
        for at, prefix, suffix in zip(range(settled, len(nodes) + 1), prefixes, suffixes[::-1], strict=True):
            heads = dict.fromkeys([prefix, slack.returned(prefix)])
            tails = dict.fromkeys([suffix, slack.as_next_trip(suffix)])
            for head, tail in product(heads, tails):
                if at in returns and head.samples and tail.samples:
                    continue
                overload = slack.overload(head.samples + 1 + tail.samples, head.trips + tail.trips)
                yield (
                    *(index, at, not head.samples, not tail.samples),
                    self._home_of[vehicle] if head.node == HOME else first_node + head.node,
                    first_node + tail.node,
                    *(head.time, head.budget, tail.latest, tail.duration, tail.earliest_return),
                    min(head.deadline, tail.deadline),
                    head.travel + tail.travel - old_travel,
                    head.excess + tail.excess + overload,
                )
