"""Seeded instances. `python -m benchmarks.generator DIR` writes the embedded sets again."""

import random

from ptds_opt import Drones, Instance, Point, Technicians

GRIDS = {
    6: (5, 10, 20),
    10: (5, 10, 20),
    12: (5, 10, 20),
    20: (5, 10, 20),
    50: (10, 20, 30, 40),
    100: (10, 20, 30, 40),
}


def paper_fleet(size: int) -> tuple[int, int]:
    """Technicians and drones in the paper's tables; beyond them, one more of each per 50 customers."""
    count = 1 if size <= 12 else 2 if size <= 20 else 3 if size <= 50 else 2 + (size + 49) // 50
    return count, count


def uniform_instance(size: int, grid: float, seed: int) -> Instance:
    """The paper's recipe: customers uniform on a square of `grid` miles around the center."""
    name = f"gen-n{size}-g{grid:g}-s{seed}"
    rng = random.Random(name)  # Python keeps `random()` the same from version to version
    technicians, drones = paper_fleet(size)
    return Instance.from_coordinates(
        [Point(*(round((rng.random() - 0.5) * grid, 6) for _ in "xy")) for _ in range(size)],
        technicians=Technicians(technicians, speed=0.58),
        drones=Drones(drones, speed=0.83, max_flight=120),
        max_wait=60,
        name=name,
    )
