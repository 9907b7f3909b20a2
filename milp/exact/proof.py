"""The exact method: raise a ceiling on the makespan until a plan fits under it, then find the best one."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from milp.exact.meter import Meter
from milp.exact.partition import partition
from milp.exact.prices import Columns, price
from milp.exact.rules import Rules, fleet_rules
from milp.exact.trips import Trips
from milp.exact.workloads import Workloads, share_of_day
from milp.instant import fleet_too_small
from milp.instant.reach import ROUNDING
from ptds_opt.model.checker import check
from ptds_opt.model.incumbent import Incumbent
from ptds_opt.model.instance import TOLERANCE
from ptds_opt.model.plan import Plan

_STEP = 1.08  # the tables grow severalfold with each step, so the last ceiling takes most of the time
_LEAP = 12  # the growth that is risked in one go
_TELLING_TAILS = 2000  # a smaller table says little about the growth to come
_BYTES_PER_COLUMN = 64  # the column, its share and its cost, and their filtered copies

SplitIntoTrips = Callable[[int], Iterable[int]]


class _Rejected(Exception):
    """The checker turned down a plan that meets a limit only to the last digit, so nothing is proved."""


class Proof:
    def __init__(self, best: Incumbent, meter: Meter, threads: int) -> None:
        self.tails = 0  # built so far, over all ceilings
        self._best, self._meter, self._threads = best, meter, threads
        self._size = best.instance.size
        self._rules = fleet_rules(best.instance)
        vehicles = {rules.flies: rules.vehicles for rules in self._rules}
        self._fleet = vehicles.get(False, 0), vehicles.get(True, 0)
        self._trips: dict[bool, Trips] = {}  # by whether they are flown
        self._growth: dict[bool, list[tuple[float, int]]] = {False: [], True: []}  # ceilings and tails

    def run(self) -> None:
        """Close the gap. Whatever the meter raises, the plan and the bound so far stay valid."""
        try:
            while not self._best.closed:
                ceiling = self._next_ceiling()
                self._list_trips(ceiling)
                if self._best.plan is None:
                    self._find_any_plan()
                else:
                    self._find_best_plan(ceiling)
        except _Rejected:
            return

    def _next_ceiling(self) -> float:
        lower = self._best.lower_bound or TOLERANCE
        if self._best.plan is None:
            return lower * _STEP
        ceiling = lower * max(_STEP, (self._best.makespan / lower) ** 0.125)
        return ceiling if ceiling * math.sqrt(_STEP) < self._best.makespan else self._just_better()

    def _just_better(self) -> float:
        """Makespans that differ only by rounding count as equal."""
        return min(self._best.makespan * (1 - ROUNDING), math.nextafter(self._best.makespan, 0))

    def _rule_out(self, ceiling: float) -> None:
        self._best.raise_bound(self._best.makespan if ceiling >= self._just_better() else ceiling)

    def _list_trips(self, ceiling: float) -> None:
        self._trips = {flies: kept for flies, kept in self._trips.items() if ceiling < kept.complete_below}
        missing = [rules for rules in self._rules if rules.flies not in self._trips]
        with ThreadPoolExecutor(self._threads) as pool:
            for trips in pool.map(lambda rules: self._fleet_trips(rules, ceiling), missing):
                self._trips[trips.rules.flies] = trips
                self.tails += trips.tail_count

    def _fleet_trips(self, rules: Rules, ceiling: float) -> Trips:
        """Go straight to the plan's makespan once the table grows too slowly for more steps to pay."""
        history, makespan = self._growth[rules.flies], self._best.makespan
        if len(history) > 1 and ceiling < makespan < math.inf:
            (low, few), (high, many) = history[-2:]
            if math.log(many / few) * math.log(makespan / high) < math.log(_LEAP) * math.log(high / low):
                ceiling = makespan
        trips = Trips(rules, ceiling, self._meter)
        if trips.tail_count >= _TELLING_TAILS:
            history.append((ceiling, trips.tail_count))
        return trips

    def _trip_columns(self, ceiling: float) -> Columns:
        columns = Columns(np.empty(0, np.int64), np.empty(0), np.empty(0, np.bool_))
        for flies, trips in sorted(self._trips.items()):
            entries = trips.table.entries
            fitting = np.flatnonzero((entries["time"] <= ceiling) & (entries["time"] < math.inf))
            self._meter.hold("lists", _BYTES_PER_COLUMN * (columns.masks.size + fitting.size))
            own = Columns(entries["mask"][fitting], entries["time"][fitting], np.full(fitting.size, flies))
            columns = columns.joined(own)
        return columns

    def _find_any_plan(self) -> None:
        """With no ceiling one drone can fly any number of trips, so each counts as a drone of its own."""
        technicians, drones = self._fleet
        fleet = technicians, self._size if drones else 0
        chosen, _ = partition(self._trip_columns(math.inf), self._size, fleet, self._meter)
        if chosen is not None:
            self._offer(chosen, lambda mask: [mask])
            return
        bound = min((trips.complete_below for trips in self._trips.values()), default=math.inf)
        if bound == math.inf:
            self._best.prove_infeasible(fleet_too_small(self._best.instance))
        else:
            self._best.raise_bound(bound * (1 - ROUNDING))

    def _find_best_plan(self, ceiling: float) -> None:
        """Bisect below the ceiling. Each failure proves a bound, and each success shortens the columns."""
        columns, split = self._vehicle_columns(ceiling)
        target = ceiling
        while not self._best.closed and target <= ceiling:
            fitting = columns.take(columns.times <= target)
            chosen, kept = partition(fitting, self._size, self._fleet, self._meter)
            if chosen is None:
                self._rule_out(target)
                if target == ceiling:
                    return
                target = self._just_better()
            else:
                self._offer(chosen, split)
                columns, target = kept, (self._best.lower_bound + self._best.makespan) / 2

    def _vehicle_columns(self, ceiling: float) -> tuple[Columns, SplitIntoTrips]:
        """What one vehicle can do under the ceiling: a technician's trips and a drone's workloads."""
        trips = self._trip_columns(ceiling)
        if True not in self._trips:
            return trips, lambda mask: [mask]
        rules = self._trips[True].rules
        shares = np.where(trips.flies, share_of_day(rules, trips.times, ceiling), 1.0)
        verdict = price(trips, shares, self._size, self._fleet, self._meter)
        kept = (verdict.costs <= verdict.slack) & (verdict.slack >= 0)
        flown = kept & trips.flies
        verdict = verdict._replace(costs=verdict.costs[flown])
        workloads = Workloads(rules, trips.take(flown), verdict, ceiling, self._meter)
        self._meter.hold("lists", _BYTES_PER_COLUMN * (int(kept.sum()) + len(workloads)))
        return trips.take(kept & ~trips.flies).joined(workloads.columns()), workloads.trips

    def _offer(self, chosen: Columns, split: SplitIntoTrips) -> None:
        drives = [self._trips[False].route(mask) for mask in chosen.masks[~chosen.flies].tolist()]
        days: list[list[list[int]]] = [[] for _ in range(self._fleet[1])]
        for turn, workload in enumerate(chosen.masks[chosen.flies].tolist()):
            days[turn % len(days)] += map(self._trips[True].route, split(workload))
        plan = Plan.from_nodes(self._best.instance, drives, days)
        if not self._best.offer(plan) and check(self._best.instance, plan):
            raise _Rejected
