from itertools import permutations

import pytest

from benchmarks.generator import tight_instance, write_embedded
from ptds_opt import solve
from ptds_opt.bundled import data_directory


def test_the_generator_gives_exactly_the_shipped_files(tmp_path):
    write_embedded(tmp_path)
    for suite, count in (("generated", 80), ("tight", 24)):
        written, shipped = (
            {file.name: file.read_text() for file in (root / suite).iterdir()}
            for root in (tmp_path, data_directory())
        )
        assert written == shipped
        assert len(shipped) == count


@pytest.mark.parametrize("size", [2, 3, 6, 10, 12, 20, 50, 100, 1000])
@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_some_drone_must_fly_twice(size, seed):
    """More customers than drones are out of the technicians' reach, and no two of them fit one flight."""
    instance = tight_instance(size, seed)
    remote = [
        node for node in range(1, size + 1) if instance.technician_times[node, 0] > instance.max_wait + 1e-3
    ]
    times = instance.drone_times
    assert len(remote) > instance.drones.count
    assert all(
        times[0, a] + times[a, b] + times[b, 0] > instance.drones.max_flight + 1e-3
        for a, b in permutations(remote, 2)
    )
    assert instance.technician_only.sum() == size // 5


@pytest.mark.parametrize("size", [1, 2, 6, 10, 12, 20, 50, 100, 300])
@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_a_tight_instance_is_feasible(size, seed):
    assert solve(tight_instance(size, seed), "search", iterations=2000, threads=1).plan is not None
