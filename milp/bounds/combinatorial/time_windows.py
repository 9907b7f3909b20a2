"""Bounds and proofs of infeasibility from appointments, shifts and skills."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from heuristics.kernels.problem import Flags, ProblemData, VehicleType
from milp.bounds.combinatorial.infeasibility import cannot_be_served, listed
from milp.common.reach import Reach, exceeds
from milp.common.shortest_paths import shortest_entries, shortest_times
from milp.common.tolerances import MARGIN
from ptds_opt.model.instance import TOLERANCE, Floats
from ptds_opt.model.ties import ties_and_skills
from ptds_opt.model.time_of_day import moment
from ptds_opt.model.words import words_for

_MAX_PATH_WORK = 10**8  # starts times arcs
_THRESHOLDS = 32
_GROUPS = 12


class EarliestVisits:
    """For each vehicle type and node: how soon the visit can begin, and whether it can at all."""

    def __init__(self, problem: ProblemData, fleets: list[Reach]) -> None:
        self.problem, self.types, visits = problem, problem.available_types, problem.visits
        reach = {fleet.type.profile: fleet for fleet in fleets}
        self._opens, self._closes = np.array(
            [(t.available_from, t.available_until + TOLERANCE) for t in self.types]
        ).T
        ways = np.array([self._way_out(each, reach[each.profile]) for each in self.types])
        self.begin = np.maximum(self._opens[:, None] + ways, visits["earliest"])
        self.end = self.begin + problem.service_times + np.array([reach[t.profile].back for t in self.types])
        self._allowed = np.array([t.can_serve & reach[t.profile].serves for t in self.types])
        self._in_window = self._allowed & ~exceeds(self.begin, visits["latest"] + TOLERANCE)
        self.serves = self._in_window & ~exceeds(self.end, self._closes[:, None])
        times = (
            fleet.type.travel_times if fleet.type.metric else fleet.type.travel_times.T for fleet in fleets
        )
        # A visit and the shortest arc out of it keep some vehicle busy.
        self._work = problem.service_times + np.min([shortest_entries(each) for each in times], axis=0)

    def obstacle(self) -> str | None:
        if (nodes := np.flatnonzero(~self.serves.any(axis=0))[1:]).size:
            causes = (f"{self._name(node)} ({self._cause(node)})" for node in nodes)
            return cannot_be_served(self.problem.instance, causes, nodes.size)
        return next(filter(None, (self._overload(*group) for group in self._groups())), None)

    def bound(self) -> float:
        last_visit = np.where(self.serves, self.end, math.inf).min(axis=0)[1:].max()
        return max(float(last_visit), *(self._end_of_work(*group) for group in self._groups()))

    def _way_out(self, vehicle_type: VehicleType, reach: Reach) -> Floats:
        """From the type's own start, by any path, through the center too."""
        first_legs = vehicle_type.start_times
        if vehicle_type.metric:
            return first_legs
        if np.array_equal(first_legs, reach.type.start_times):
            return reach.out
        if len(self.types) * first_legs.size**2 > _MAX_PATH_WORK:
            return np.maximum(reach.out, first_legs[1:].min())
        return shortest_times(vehicle_type.travel_times, first_legs[None], self.problem.service_times)[0]

    def _groups(self) -> Iterator[tuple[Flags, Flags]]:
        """Sets of types, each with the customers that no other type can serve."""
        common = Counter(map(bytes, self.serves.T[1:])).most_common(_GROUPS)
        for types in [
            np.ones(len(self.types), np.bool_),
            *(np.frombuffer(key, np.bool_) for key, _ in common),
        ]:
            if (members := (self.serves.sum(axis=0) > 0) & (self.serves[~types].sum(axis=0) == 0)).any():
                yield types, members

    def _capacity(self, types: Flags, start: Floats, end: Floats) -> Floats:
        """The working minutes of these types' vehicles between two times."""
        each = np.minimum(end[..., None], self._closes[types]) - np.maximum(
            start[..., None], self._opens[types]
        )
        return (np.maximum(each, 0.0) * np.array([t.available for t in self.types])[types]).sum(axis=-1)

    def _releases(self, members: Flags) -> Floats:
        return np.where(self.serves, self.begin, math.inf).min(axis=0)[members]

    def _end_of_work(self, types: Flags, members: Flags) -> float:
        """What cannot begin before some time must be done between then and the makespan."""
        releases = self._releases(members)
        starts = _spread(releases)
        work = ((releases >= starts[:, None]) * self._work[members]).sum(axis=1) * (1 - MARGIN)
        low, high = starts, starts + self._opens.max() + work
        for _ in range(45):
            middle = (low + high) / 2
            enough = self._capacity(types, starts, middle) >= work
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return float(low.max())

    def _overload(self, types: Flags, members: Flags) -> str | None:
        """More work between two times than there are working minutes."""
        releases, work = self._releases(members), self._work[members]
        dues = np.minimum(
            self.problem.visits["latest"][members] + TOLERANCE + work, self._closes[types].max()
        )
        if not (ends := _spread(dues[dues < math.inf])).size:
            return None
        starts = _spread(releases)
        needed = np.einsum("sn,en->se", (releases >= starts[:, None]) * work, dues <= ends[:, None])
        capacity = self._capacity(types, starts[:, None], ends[None, :])
        if not (short := needed - capacity > MARGIN * (needed + ends)).any():
            return None
        first, last = np.unravel_index(np.where(short, needed, math.inf).argmin(), short.shape)
        nodes = np.flatnonzero(members)[(releases >= starts[first]) & (dues <= ends[last])]
        start, end = (moment(time, self.problem.instance.start_time) for time in (starts[first], ends[last]))
        return (
            f"the fleet is too small between {start} and {end}: "
            f"the visits {listed(map(self._name, nodes), nodes.size)} conflict, for they take at least "
            f"{needed[first, last]:.4g} min, and those who can serve them have {capacity[first, last]:.4g}"
        )

    def _name(self, node: int) -> str:
        return repr(self.problem.instance.customers[node - 1].id)

    def _cause(self, node: int) -> str:
        instance, words = self.problem.instance, words_for(self.problem.instance)
        ties, _ = ties_and_skills(instance, instance.customers[node - 1].skills)
        tie = f"it is tied to {ties[0]}, who" if ties else ""
        if not self._in_window[:, node].any():
            nobody = f"{tie} cannot" if tie else "no one who may serve it can"
            late = (
                self.begin[self._allowed[:, node], node].min(initial=math.inf)
                - self.problem.visits["latest"][node]
            )
            return (
                f"{nobody} be there until {words.excess(late)} after its {words.appointment_ends}"
                if late < math.inf
                else f"{nobody} get there"
            )
        over = (self.end[:, node] - self._closes)[self._in_window[:, node]].min()
        return f"{tie or 'whoever serves it'} is back at least {words.excess(over)} after their working hours"


def _spread(times: Floats) -> Floats:
    """The different times, or evenly chosen ones if they are many."""
    different = np.unique(times)
    return different[
        np.unique(np.linspace(0, different.size - 1, min(different.size, _THRESHOLDS)).astype(int))
    ]
