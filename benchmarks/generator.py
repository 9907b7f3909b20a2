"""Seeded instances. `python -m benchmarks.generator DIR` writes the embedded sets again."""

import argparse
import math
import random
from collections.abc import Iterator
from pathlib import Path

from ptds_opt import Customer, Drones, Instance, Point, Technicians, write_instance
from ptds_opt.io.paper_text import DRONE_SPEED, MAX_FLIGHT, MAX_WAIT, TECHNICIAN_SPEED, paper_fleet

GRIDS = {
    6: (5, 10, 20),
    10: (5, 10, 20),
    12: (5, 10, 20),
    20: (5, 10, 20),
    50: (10, 20, 30, 40),
    100: (10, 20, 30, 40),
}
SEEDS = (1, 2, 3, 4)

_TIGHT_WAIT, _TIGHT_FLIGHT = 20, 34  # minutes
_TIGHT_GRID = 16  # miles; a drone can fetch a sample from any corner


def uniform_instance(size: int, grid: float, seed: int) -> Instance:
    """The paper's recipe: customers uniform on a square of `grid` miles around the center."""
    name = f"gen-n{size}-g{grid:g}-s{seed}"
    rng = random.Random(name)  # Python keeps `random()` the same from version to version
    technicians, drones = paper_fleet(size)
    return Instance.from_coordinates(
        [Point(*(round((rng.random() - 0.5) * grid, 6) for _ in "xy")) for _ in range(size)],
        technicians=Technicians(technicians, speed=TECHNICIAN_SPEED),
        drones=Drones(drones, speed=DRONE_SPEED, max_flight=MAX_FLIGHT),
        max_wait=MAX_WAIT,
        name=name,
    )


def tight_instance(size: int, seed: int) -> Instance:
    """A feasible instance in which both limits bind and a fifth of the customers need a technician.

    From two customers up, every valid plan has a drone that flies more than once.
    """
    name = f"tight-n{size}-s{seed}"
    rng = random.Random(name)
    technicians, drones = paper_fleet(size)
    remote = list(_remote_places(rng, min(size, 2 * drones)))
    reserved = list(_walkable_places(rng, size // 5, technicians))
    others = [
        ((rng.random() - 0.5) * _TIGHT_GRID, (rng.random() - 0.5) * _TIGHT_GRID)
        for _ in range(size - len(remote) - len(reserved))
    ]
    places = sorted(remote + reserved + others, key=lambda _: rng.random())
    return Instance(
        [
            Customer(str(node), Point(round(x, 6), round(y, 6)), technician_only=(x, y) in reserved)
            for node, (x, y) in enumerate(places, 1)
        ],
        center=Point(0, 0),
        technicians=Technicians(technicians, speed=TECHNICIAN_SPEED),
        drones=Drones(drones, speed=DRONE_SPEED, max_flight=_TIGHT_FLIGHT),
        max_wait=_TIGHT_WAIT,
        name=name,
    )


def _remote_places(rng: random.Random, count: int) -> Iterator[tuple[float, float]]:
    """Too far out for a technician to bring a sample back in time, and too far apart to share a flight."""
    too_far = _TIGHT_WAIT * TECHNICIAN_SPEED
    reach = _TIGHT_FLIGHT * DRONE_SPEED / 2
    least_apart = 2 * too_far * math.sin(math.pi / max(count, 2))
    slack = 0.8 * min(reach - too_far, least_apart / 2)
    turn = rng.random()
    for index in range(count):
        radius = reach - slack * (0.1 + 0.9 * rng.random())
        angle = math.tau * (turn + index / count)
        yield radius * math.cos(angle), radius * math.sin(angle)


def _walkable_places(rng: random.Random, count: int, technicians: int) -> Iterator[tuple[float, float]]:
    """One walk out of the center for each technician, short enough to retrace within the waiting limit."""
    for technician in range(technicians):
        stops = len(range(technician, count, technicians))
        x, y, heading = 0.0, 0.0, math.tau * rng.random()
        for _ in range(stops):
            step = (0.5 + 0.45 * rng.random()) * _TIGHT_WAIT * TECHNICIAN_SPEED / stops
            heading += 2 * rng.random() - 1
            x, y = x + step * math.cos(heading), y + step * math.sin(heading)
            yield x, y


def family(suite: str, size: int) -> list[Instance]:
    """A suite's instances of one size. A size that the paper lacks gets one uniform instance per grid."""
    if suite == "tight":
        return [tight_instance(size, seed) for seed in SEEDS]
    if size in GRIDS:
        return [uniform_instance(size, grid, seed) for grid in GRIDS[size] for seed in SEEDS]
    return [uniform_instance(size, grid, 1) for grid in GRIDS[20 if size < 50 else 100]]


def write_embedded(directory: Path) -> None:
    for suite in ("generated", "tight"):
        (directory / suite).mkdir(parents=True, exist_ok=True)
        for size in GRIDS:
            for instance in family(suite, size):
                write_instance(directory / suite / f"{instance.name}.json", instance)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.generator", description=__doc__)
    parser.add_argument("directory", type=Path, metavar="DIR")
    write_embedded(parser.parse_args().directory)
