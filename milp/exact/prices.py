"""Rules sets out by prices on customers and vehicles, which come from the set-partitioning LP.

The argument holds for any prices at all, so nothing rests on the LP solver's accuracy.
"""

from typing import NamedTuple

import highspy
import numpy as np

from heuristics.kernels.jit import inlined, kernel
from heuristics.kernels.problem import Flags, Ints
from milp.exact.meter import Meter
from ptds_opt.model.instance import Floats

_UNSERVED_COST = 100.0  # in vehicles; it keeps the LP feasible
_NEW_COLUMNS = 64
_MAX_ROUNDS = 200
_WORTH_ADDING = -1e-6
_SAFETY = 1e-11  # relative to the prices; far more than the rounding of a plan's reduced costs
_BYTE_BITS = (np.arange(256)[:, None] >> np.arange(8)) & 1


class Columns(NamedTuple):
    """Sets of customers, each with the time in which a technician, or else a drone, serves it."""

    masks: Ints
    times: Floats
    flies: Flags

    def take(self, which: Ints | Flags) -> "Columns":
        return Columns(self.masks[which], self.times[which], self.flies[which])

    def joined(self, other: "Columns") -> "Columns":
        return Columns._make(map(np.concatenate, zip(self, other, strict=True)))


class Prices(NamedTuple):
    """A column's reduced cost is the price of the share of a vehicle that it takes, less its customers'."""

    by_byte: Floats  # the customers' total, for each value of each byte of a mask
    technician: float
    drone: float


class Verdict(NamedTuple):
    """In any plan, the reduced `costs` of any of its columns add up to at most `slack`."""

    prices: Prices
    costs: Floats
    slack: float


def price(columns: Columns, shares: Floats, size: int, fleet: tuple[int, int], meter: Meter) -> Verdict:
    """Find the fewest vehicles that cover the customers in fractions, by sifting the columns into an LP."""
    master = _master(size, fleet)
    costs, entering = np.empty(shares.size), np.empty(_NEW_COLUMNS, np.int64)
    for _ in range(_MAX_ROUNDS):
        meter.poll()
        master.run()
        duals = np.nan_to_num(master.getSolution().row_dual)
        customers, vehicles = duals[:size], np.maximum(0.0, 1 - duals[size:])
        by_byte = np.append(customers, np.zeros(-size % 8)).reshape(-1, 8) @ _BYTE_BITS.T
        prices = Prices(by_byte, float(vehicles[0]), float(vehicles[1]))
        least, found = _reduce(columns, shares, prices, costs, entering)
        fleet_price = vehicles @ fleet
        slack = fleet_price - customers.sum() - size * least
        slack += _SAFETY * (fleet_price + np.abs(customers).sum())
        if slack < 0 or not found:
            break
        _add_columns(master, columns.take(entering[:found]), shares[entering[:found]], size)
    return Verdict(prices, costs, float(slack))


def _master(size: int, fleet: tuple[int, int]) -> highspy.Highs:
    """A row for each customer and each fleet, and a costly column for leaving each customer out."""
    master = highspy.Highs()
    master.setOptionValue("output_flag", False)
    master.setOptionValue("presolve", "off")
    ones, rows = np.ones(size), np.arange(size, dtype=np.int32)
    lower, upper = np.append(ones, [-np.inf, -np.inf]), np.append(ones, fleet)
    master.addRows(size + 2, lower, upper, 0, np.zeros(size + 2, np.int32), rows[:0], ones[:0])
    master.addCols(size, _UNSERVED_COST * ones, 0 * ones, np.inf * ones, size, rows, rows, ones)
    return master


def _add_columns(master: highspy.Highs, columns: Columns, shares: Floats, size: int) -> None:
    served = (columns.masks[:, None] >> np.arange(size)) & 1
    matrix = np.column_stack([served, shares * ~columns.flies, shares * columns.flies])
    column, row = np.nonzero(matrix)
    count = shares.size
    starts = np.searchsorted(column, np.arange(count))
    bounds = np.zeros(count), np.full(count, np.inf)
    master.addCols(count, shares, *bounds, row.size, starts, row, matrix[column, row])


@inlined
def customers_price(prices: Prices, mask: int) -> float:
    total = 0.0
    for byte in range(len(prices.by_byte)):
        total += prices.by_byte[byte, (mask >> 8 * byte) & 255]
    return total


@kernel
def _reduce(
    columns: Columns, shares: Floats, prices: Prices, costs: Floats, entering: Ints
) -> tuple[float, int]:
    """Write every reduced cost, and the best column of each stretch of the list if it would help the LP.

    Returns the least cost, or 0 if none is negative, and the number of entering columns.
    """
    least, found = 0.0, 0
    for stretch in range(entering.size):
        best, cheapest = 0, 0.0
        for i in range(stretch * costs.size // entering.size, (stretch + 1) * costs.size // entering.size):
            vehicle = prices.drone if columns.flies[i] else prices.technician
            costs[i] = vehicle * shares[i] - customers_price(prices, columns.masks[i])
            if costs[i] < cheapest:
                best, cheapest = i, costs[i]
        least = min(least, cheapest)
        if cheapest < _WORTH_ADDING:
            entering[found] = best
            found += 1
    return least, found
