"""One vehicle type's arcs for labelling, with each visit's time added."""

import math

import numpy as np

from heuristics.kernels.problem import Flags, ProblemData
from milp.common.merging import merge_limit
from milp.common.reach import Reach, reaches
from milp.common.tolerances import MARGIN

_MAX_COUNTED_STOPS = 24  # pricing relaxes a sample limit above this


class DutyGraph:
    """`arcs[i, j]` runs from the end of the visit to i to the end of the visit to j."""

    def __init__(self, reach: Reach) -> None:
        self.reach, self.type = reach, reach.type
        allowed, service = self.type.can_serve, reach.problem.service_times
        self.arcs = np.where(allowed[:, None] & allowed, self.type.travel_times + service, math.inf)
        np.fill_diagonal(self.arcs, math.inf)
        self.from_center = np.where(allowed, reach.out + service, math.inf)
        self.to_center = np.where(allowed, reach.back, math.inf)
        finite = np.where(np.isfinite(self.arcs), self.arcs, 0.0)
        self.longest_duty = float(finite.max(axis=0)[1:].sum() + (finite[1:, 0] + self.type.turnaround).sum())
        self.counts_stops = bool(self.type.max_samples < min(len(allowed) - 1, _MAX_COUNTED_STOPS + 1))
        self._merge_limit = merge_limit(reach)

    def grain(self) -> float:
        """If times are whole numbers, the greatest that divides the duration of every trip; else 0."""
        triangles = self.arcs[0, :, None] + self.arcs + self.arcs[:, 0]
        triangles[0] = self.arcs[0] + self.arcs[:, 0]
        times = triangles[np.isfinite(triangles)]
        are_whole = times.max(initial=0.0) < 2**53 and (times == times.round()).all()
        return float(np.gcd.reduce(times.astype(np.int64))) if are_whole else 0.0

    def openers(self, makespan: float) -> Flags:
        """The customers at which a trip may start when its vehicle makes other trips too.

        If the duty could be one trip that starts there, some best plan has it so. No sample waits for the
        first arc, so that counts towards the trip's own duration but not towards the limit on merging.
        """
        may_be_too_long = makespan > self.reach.max_trip_duration * (1 - MARGIN)
        opens = may_be_too_long | (makespan - self.arcs[0] >= self._merge_limit)
        return opens & (self.type.multi_trip and opens[1:].sum() > 1)  # two trips need two


def duty_graphs(problem: ProblemData) -> list[DutyGraph]:
    return [DutyGraph(reach) for reach in reaches(problem)]
