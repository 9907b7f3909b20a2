"""Column generation: a search for prizes that the fleet cannot collect within a trial makespan."""

import math
from typing import NamedTuple

import numpy as np

from heuristics.kernels.problem import Flags, Ints
from milp.bounds.limits import Watch
from milp.bounds.master import Master
from milp.bounds.network import ROUNDING, Network
from milp.bounds.pricing import CAREFUL, EXACT, QUICK, Effort, Pricer
from ptds_opt.model.instance import Floats

_NARROWEST, _WIDEST = 0.025, 1.0  # how far one step may move a prize, as a share of it plus the mean
_SHRINK = 0.75
_DAYS_PER_NODE = 10  # the LP is thinned to half of this when it has more
_MAX_ROUNDS = 1000


class Estimate(NamedTuple):
    """The multiple of the fleet that a makespan needs probably lies between these."""

    low: float
    high: float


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


class _Columns(NamedTuple):
    """The days in the LP, in its order."""

    visits: Floats
    paths: Ints
    durations: Floats
    fleets: Ints
    used: Flags


class Relaxation:
    """A trust-region method on the prizes. They and the days carry over to the next trial makespan."""

    def __init__(self, fleets: list[Network], watch: Watch) -> None:
        round_trips = np.minimum.reduce([fleet.arcs + fleet.arcs.T for fleet in fleets])
        nodes = len(round_trips)
        # Of customers with no time between them only one carries a prize, or paths would cycle for free.
        self._wanted = ~np.tril(round_trips == 0)[:, 1:].any(axis=1)
        self._wanted[0] = False
        self.pricers = [Pricer(fleet, round_trips, self._wanted, watch) for fleet in fleets]
        self.vehicles = np.array([fleet.vehicles for fleet in fleets])
        self._master = Master(nodes, self.vehicles, watch)
        self._prizes = _first_prizes(round_trips)
        self._width = 4 * _NARROWEST
        none = np.zeros(0, np.int64)
        self._columns = _Columns(
            np.zeros((0, nodes)), np.zeros((0, nodes + 1), np.int64), np.zeros(0), none, none > 0
        )

    def converge(self, makespan: float, share: float, precision: float) -> Estimate:
        """Go on until the estimates differ by `precision`, or by a share of their distance from 1."""
        self._drop(self._columns.durations > makespan)
        priced = self._wanted & ~np.logical_or.reduce([p.unpriceable(makespan) for p in self.pricers])
        self._prizes = np.where(priced, self._prizes, 0.0)
        self._price(self._prizes, makespan, QUICK)
        hemmed_in = True  # while the region holds the LP back, a small promise proves nothing
        for _ in range(_MAX_ROUNDS):
            proposal, high = self._propose(priced)
            # Stopping short of a refutation is a verdict, and a narrow region understates what is left.
            distance = high - 1 if high > 1 else (1 - high) * min(4 * self._width, 1.0)
            tolerance = max(precision, share * distance)
            promise = high - self._ratio(self._prizes)
            if promise > (precision / 10 if hemmed_in else tolerance):
                _, added = self._price(proposal, makespan, QUICK)
                gain = self._ratio(proposal) - self._ratio(self._prizes)
                hemmed_in = gain > promise / 2
                self._width = (
                    min(2 * self._width, _WIDEST) if hemmed_in else max(_SHRINK * self._width, _NARROWEST)
                )
                if improved := gain > 1e-9:
                    self._prizes = proposal
                if improved or added:
                    continue
            _, added = self._price(self._prizes, makespan, CAREFUL)
            if not added or high - self._ratio(self._prizes) <= 1.5 * tolerance:
                break
        return Estimate(self._ratio(self._prizes), high)

    def certify(self, makespan: float, coarseness: float = 0.0) -> Certificate:
        """Price exactly. Prizes rounded to `coarseness` times their mean tie often, which saves labels."""
        prizes = self._prizes
        if (grid := coarseness * prizes.mean()) > 0:
            grid = 2.0 ** math.floor(math.log2(grid))
            prizes = np.round(prizes / grid) * grid
        earnings, _ = self._price(prizes, makespan, EXACT)
        return Certificate(makespan, prizes, earnings, float(earnings @ self.vehicles))

    def forbid_cycles(self) -> bool:
        """Tighten the relaxation against the days that the LP last used, and say whether it could."""
        columns = self._columns
        dropped = np.zeros_like(columns.used)
        for fleet, pricer in enumerate(self.pricers):
            own = columns.fleets == fleet
            dropped[own] = pricer.forbid_cycles(columns.paths[own], columns.used[own])
        self._drop(dropped)
        return bool(dropped.any())

    def _propose(self, priced: Flags) -> tuple[Floats, float]:
        """The LP's prizes within the region around the best so far, and its multiple of the fleet."""
        if ratio := self._ratio(self._prizes):
            self._prizes = self._prizes * (ratio / self._prizes.sum())  # as the LP scales them
        reach = self._width * (self._prizes + max(ratio, 1.0) / len(priced)) * priced
        self._master.confine_prizes(np.maximum(self._prizes - reach, 0.0), self._prizes + reach)
        solution = self._master.solve()
        self._columns.used[:] = solution.usage > 1e-6
        proposal = np.where(priced, np.maximum(solution.prizes, 0.0), 0.0)
        if len(solution.usage) > (limit := _DAYS_PER_NODE * len(priced)):
            losses = solution.earnings[self._columns.fleets] - self._collected(proposal)
            self._drop(losses > max(np.partition(losses, limit // 2)[limit // 2], 1e-9))
        return proposal, solution.multiple

    def _price(self, prizes: Floats, makespan: float, effort: Effort) -> tuple[Floats, bool]:
        """Add the days that beat those at hand. Returns each fleet's best prize, and whether any did."""
        known, earnings, parts = self._earnings(prizes), [], []
        for fleet, pricer in enumerate(self.pricers):
            most, days = pricer.price(prizes, makespan, effort)
            earnings.append(most)
            new = (days.visits * prizes).sum(axis=1) > known[fleet] * (1 + 1e-9)
            if effort.thorough:
                pricer.learn_arcs(days.paths[new])
            durations, fleets = np.minimum(days.durations[new], makespan), np.full(new.sum(), fleet)
            self._master.add_days(days.visits[new], fleets)
            parts.append(_Columns(days.visits[new], days.paths[new], durations, fleets, fleets < 0))
        self._columns = _Columns._make(map(np.concatenate, zip(self._columns, *parts, strict=True)))
        return np.array(earnings), any(len(part.fleets) for part in parts)

    def _ratio(self, prizes: Floats) -> float:
        """All prizes over what the fleet collects with the days at hand."""
        total = float(prizes.sum())
        return total and total / max(float(self._earnings(prizes) @ self.vehicles), 0.1 * total)

    def _earnings(self, prizes: Floats) -> Floats:
        earnings = np.zeros(len(self.pricers))
        np.maximum.at(earnings, self._columns.fleets, self._collected(prizes))
        return earnings

    def _collected(self, prizes: Floats) -> Floats:
        return np.einsum("dn,n->d", self._columns.visits, prizes)  # unlike BLAS, it starts no threads

    def _drop(self, dropped: Flags) -> None:
        if dropped.any():
            self._master.drop_days(dropped)
            self._columns = _Columns._make(field[~dropped] for field in self._columns)


def _first_prizes(round_trips: Floats) -> Floats:
    """A guess at what each customer costs: the way to its neighbours, and a share of the way out."""
    usable = np.isfinite(round_trips)
    times = np.where(usable, round_trips, round_trips.max(initial=1.0, where=usable))
    prizes = np.zeros(len(times))
    for part in (np.sort(times, axis=1)[:, :3].mean(axis=1), times[0]):
        prizes[1:] += part[1:] / (part[1:].sum() or 1.0)
    return prizes
