"""Small, awkward instances: tight, non-metric and degenerate."""

import numpy as np
from hypothesis import strategies as st

from ptds_opt import Customer, Drones, Instance, Point, Technicians

GEOMETRIES = ("plane", "grid", "matrix", "sparse")


def awkward_instance(seed, size, geometry=None, paper_rules=False):
    """`grid` shares places and ties; `matrix` is asymmetric and non-metric; `sparse` has unusable arcs too.

    With `paper_rules` there is no service or swap time, no sample limit and one waiting limit.
    """
    rng = np.random.default_rng(seed)
    geometry = geometry or GEOMETRIES[rng.integers(len(GEOMETRIES))]

    def sometimes(chance, low, high, otherwise=None):
        return int(rng.integers(low, high + 1)) if rng.random() < chance else otherwise

    def place():
        if geometry == "plane":
            return Point(*rng.uniform(-6, 6, 2))
        return Point(*(4.0 * rng.integers(-1, 2, 2))) if geometry == "grid" else None

    def movement(speed):
        if geometry in ("plane", "grid"):
            return {"speed": speed}
        times = rng.choice([0.0, 1, 2, 3, 5, 8, 13, 21], (size + 1, size + 1))
        if geometry == "sparse":
            times[rng.random(times.shape) < 0.3] = np.inf
        return {"travel_times": times}

    extras = 0 if paper_rules else rng.choice([0, 0.5])
    reserved = rng.choice([0, 0.3])
    fleets = [(1, 1), (1, 1), (2, 1), (1, 2), (2, 2), (0, 1), (0, 2), (1, 0), (3, 0)]
    technicians, drones = fleets[rng.integers(len(fleets))]
    customers = [
        Customer(
            f"c{node}",
            place(),
            technician_only=rng.random() < (reserved if technicians else reserved / 6),
            service_time=sometimes(extras, 1, 4, 0),
            max_wait=sometimes(extras, 4, 25),
        )
        for node in range(1, size + 1)
    ]
    return Instance(
        customers,
        center=Point(0, 0) if geometry in ("plane", "grid") else None,
        technicians=Technicians(technicians, **movement(1.0)),
        drones=Drones(
            drones,
            **movement(1.5),
            max_flight=sometimes(0.6, 8, 24),
            swap_time=sometimes(extras, 1, 4, 0),
            max_samples=sometimes(extras, 1, 3),
        ),
        max_wait=sometimes(0.8, 6, 22),
        name=f"{geometry}-{size}-{seed}",
    )


def awkward_instances(min_size=1, max_size=6, paper_rules=False):
    return st.builds(
        awkward_instance,
        seed=st.integers(0, 10**6),
        size=st.sampled_from(range(max_size, min_size - 1, -1)),
        geometry=st.sampled_from(GEOMETRIES),
        paper_rules=st.just(paper_rules),
    )
