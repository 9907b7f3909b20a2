"""Pricing and enumeration against every day that a single vehicle can work."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from heuristics.kernels.problem import as_problem
from milp.bounds.limits import Watch
from milp.bounds.network import networks
from milp.bounds.pool import Pool
from milp.bounds.pricing import EXACT, Pricer
from milp.bounds.relaxation import Certificate
from ptds_opt.model.budget import Budget
from ptds_opt.model.incumbent import Incumbent
from tests.support.brute_force import optimum
from tests.support.instances import awkward_instances


def least_duration(instance, nodes, flies):
    rows = np.ix_([0, *nodes], [0, *nodes])

    def fleet(whole, times, count):
        return replace(whole, count=count, speed=None, travel_times=times[rows])

    duration = optimum(
        replace(
            instance,
            customers=[instance.customers[node - 1] for node in nodes],
            technicians=fleet(instance.technicians, instance.technician_times, int(not flies)),
            drones=fleet(instance.drones, instance.drone_times, int(flies)),
        )
    )
    return math.inf if duration is None else duration


@given(awkward_instances(min_size=3, max_size=5), st.integers(0, 1000))
def test_no_day_beats_the_price_and_the_pool_has_every_day_near_it(instance, seed):
    rng = np.random.default_rng(seed)
    watch, nodes = Watch(Incumbent(instance), Budget()), instance.size + 1
    sets = [chosen for size in range(1, nodes) for chosen in combinations(range(1, nodes), size)]
    for network in networks(as_problem(instance)):
        durations = {chosen: least_duration(instance, chosen, network.flies) for chosen in sets}
        # A makespan that some day meets exactly is the hardest on rounding.
        makespan = float(rng.choice([time for time in durations.values() if 0 < time < math.inf] or [1]))
        remembered = rng.random(nodes) < 0.7
        remembered[0] = False
        pricer = Pricer(network, rng.random((nodes, nodes)), remembered, watch)
        prizes = np.where(pricer.unpriceable(makespan), 0.0, rng.random(nodes))
        prizes[0] = 0.0
        worth = {chosen: prizes[list(chosen)].sum() for chosen in sets if durations[chosen] <= makespan}

        most, _ = pricer.price(prizes, makespan, EXACT)
        assert most >= max(worth.values(), default=0.0) - 1e-12

        slack = most / 2
        days = Pool(
            [pricer], Certificate(makespan, prizes, np.array([most]), prizes.sum() + slack), watch
        ).days
        listed = {
            tuple(np.flatnonzero(row)): time
            for row, time in zip(days.visits(nodes), days.durations, strict=True)
        }
        assert set(listed) <= {chosen for chosen in sets if durations[chosen] <= makespan * (1 + 1e-9)}
        for chosen in worth:
            if worth[chosen] >= most - slack:
                assert math.isclose(listed[chosen], durations[chosen])
