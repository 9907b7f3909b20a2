"""Column generation: a search for prizes that the fleet cannot collect within a trial makespan."""

from typing import NamedTuple

import numpy as np

from heuristics.kernels.problem import Flags
from milp.bounds.limits import Watch
from milp.bounds.master import Master
from milp.bounds.network import ROUNDING, Network
from milp.bounds.pricing import Pricer
from ptds_opt.model.instance import Floats

_BOX = 0.15  # how far the LP may move a prize in one step, as a share of it plus the mean
_SMOOTHING = 0.5
_DAYS_PER_NODE = 6  # the LP is thinned to half of this when it has more
_PRECISION = 2e-4
_MAX_ROUNDS = 1000


class Certificate(NamedTuple):
    """Prizes, and for each fleet a proved limit on what one vehicle collects within the makespan."""

    makespan: float
    prizes: Floats
    earnings: Floats
    capacity: float  # of all vehicles together

    @property
    def slack(self) -> float:
        """How much less than their limits the vehicles of a plan collect in all. Negative: no plan exists."""
        return self.capacity * (1 + ROUNDING) - float(self.prizes.sum())


class Relaxation:
    """Keeps the days and the best prizes from one trial makespan to the next."""

    def __init__(self, fleets: list[Network], watch: Watch) -> None:
        round_trips = np.minimum.reduce([fleet.arcs + fleet.arcs.T for fleet in fleets])
        nodes = len(round_trips)
        # Of customers at one place with no visit time, one carries the prize: it costs nothing to cycle there.
        self._wanted = ~np.tril(round_trips[:, :] == 0)[:, 1:].any(axis=1)
        self._wanted[0] = False
        self.pricers = [Pricer(fleet, round_trips, self._wanted, watch) for fleet in fleets]
        self._vehicles = np.array([fleet.vehicles for fleet in fleets])
        self._master = Master(nodes, self._vehicles.tolist(), watch)
        self._center = _first_prizes(round_trips)
        self._visits, self._paths = np.zeros((0, nodes)), np.zeros((0, nodes + 1), np.int64)
        self._fleets, self._durations = np.zeros(0, np.int64), np.zeros(0)
        self._usage = np.zeros(0)

    def examine(self, makespan: float, share: float) -> tuple[Certificate, float]:
        """The best prizes found, and an estimate of the multiple of the fleet that the makespan needs."""
        self._drop(self._durations > makespan)
        priced = self._wanted & ~np.logical_or.reduce([p.unpriceable(makespan) for p in self.pricers])
        self._center = np.where(priced, self._center, 0.0)
        self._price(self._center, makespan, exact=False)
        certificate = None
        for _ in range(_MAX_ROUNDS):
            ratio = self._normalise()
            reach = _BOX * (self._center + max(ratio, 1.0) / len(priced)) * priced
            self._master.confine_prizes(np.maximum(self._center - reach, 0.0), self._center + reach)
            solution = self._master.solve()
            self._usage = solution.usage
            tolerance = max(_PRECISION, share * abs(solution.multiple - 1))
            proposal = np.where(priced, np.maximum(solution.prizes, 0.0), 0.0)
            self._thin(proposal, solution.earnings)
            if solution.multiple - ratio > tolerance:
                probe = _SMOOTHING * self._center + (1 - _SMOOTHING) * proposal
                known = len(self._fleets)
                self._price(probe, makespan, exact=False)
                if self._ratio(probe) > self._ratio(self._center) + 1e-9:
                    self._center, certificate = probe, None
                    continue
                if len(self._fleets) > known:
                    continue
            known = len(self._fleets)
            certificate = certificate or self._certify(makespan)
            close = solution.multiple - self._ratio(self._center) <= 2 * tolerance
            if certificate.slack < 0 or close or len(self._fleets) == known:
                break
        return certificate or self._certify(makespan), solution.multiple

    def forbid_cycles(self) -> bool:
        """Tighten the relaxation against the days that the LP last used, and say whether that was possible."""
        dropped = np.zeros(len(self._fleets), np.bool_)
        for fleet, pricer in enumerate(self.pricers):
            own = self._fleets == fleet
            dropped[own] = pricer.forbid_cycles(self._paths[own], self._usage[own] > 1e-6)
        self._drop(dropped)
        return bool(dropped.any())

    def _certify(self, makespan: float) -> Certificate:
        earnings = self._price(self._center, makespan, exact=True)
        return Certificate(makespan, self._center, earnings, float(earnings @ self._vehicles))

    def _price(self, prizes: Floats, makespan: float, exact: bool) -> Floats:
        """Add the days that beat those at hand, and return the best prize of each fleet."""
        known, earnings = self._earnings(prizes), []
        for fleet, pricer in enumerate(self.pricers):
            most, days = pricer.price(prizes, makespan, exact)
            earnings.append(most)
            new = days.visits @ prizes > known[fleet] * (1 + 1e-9)
            fleets = np.full(new.sum(), fleet)
            self._master.add_days(days.visits[new], fleets)
            self._visits = np.vstack([self._visits, days.visits[new]])
            self._paths = np.vstack([self._paths, days.paths[new]])
            self._fleets = np.concatenate([self._fleets, fleets])
            self._durations = np.concatenate([self._durations, np.minimum(days.durations[new], makespan)])
            self._usage = np.concatenate([self._usage, np.zeros(len(fleets))])
        return np.array(earnings)

    def _earnings(self, prizes: Floats) -> Floats:
        collected = self._collected(prizes)
        return np.array(
            [collected[self._fleets == fleet].max(initial=0.0) for fleet in range(len(self.pricers))]
        )

    def _collected(self, prizes: Floats) -> Floats:
        return np.einsum("dn,n->d", self._visits, prizes)  # unlike BLAS, it starts no threads

    def _ratio(self, prizes: Floats) -> float:
        """All prizes over what the fleet collects with the days at hand."""
        total = float(prizes.sum())
        return total and total / max(float(self._earnings(prizes) @ self._vehicles), 1e-3 * total)

    def _normalise(self) -> float:
        """Scale the best prizes as the LP does, so that their sum is their ratio."""
        ratio = self._ratio(self._center)
        if ratio:
            self._center = self._center * (ratio / self._center.sum())
        return ratio

    def _thin(self, prizes: Floats, earnings: Floats) -> None:
        limit = _DAYS_PER_NODE * len(prizes)
        if len(self._fleets) > limit:
            losses = earnings[self._fleets] - self._collected(prizes)
            self._drop(losses > max(np.partition(losses, limit // 2)[limit // 2], 1e-9))

    def _drop(self, dropped: Flags) -> None:
        self._master.drop_days(dropped)
        kept = ~dropped
        self._visits, self._paths, self._usage = self._visits[kept], self._paths[kept], self._usage[kept]
        self._fleets, self._durations = self._fleets[kept], self._durations[kept]


def _first_prizes(round_trips: Floats) -> Floats:
    """A guess at what each customer costs: the way to its neighbours, and a share of the way out."""
    finite = np.where(
        np.isfinite(round_trips), round_trips, round_trips[np.isfinite(round_trips)].max(initial=1)
    )
    local, radial = np.sort(finite, axis=1)[:, :3].mean(axis=1), finite[0]
    return sum((part / part[1:].sum() for part in (local, radial) if part[1:].any()), np.zeros(len(finite)))
