"""Road times keep the staff and their rules, and reach from their homes."""

import math

import pytest

from ptds_opt import InputError, read, write_instance
from tests.support.files import FLEET, read_with_warnings, saved
from tests.support.roads import DAY, IDS, MINUTES, as_csv, labelled, listed

STAFF = "name,shift,skills,lat,lon\nAnn Lee,7-12,child,52.65,-1.1\nBen,8-13,,,\nCy,off,,,"
HOME = [7.0, 6.0, 13.0, 9.0, 15.0]


def read_homes(folder, rows, **overrides):
    files = {
        "staff": saved(folder, STAFF, "staff.csv"),
        "technician_times": saved(folder, as_csv(rows), "t.csv"),
    }
    return read_with_warnings(saved(folder, DAY), max_wait=90, start_time="07:00", **files | overrides)


SQUARE = [
    ["", "Ann Lee", *IDS[::-1], "Cy"],
    ["Ann Lee (home)", 0, *HOME[::-1], 5],
    *([name, 99, *row[::-1], 99] for name, row in zip(IDS, MINUTES, strict=True)),
    ["Cy", 5, *HOME, 0],
]


@pytest.mark.parametrize(
    "rows",
    [
        [*labelled(MINUTES), ["ann lee", *HOME]],
        SQUARE,
        [[*IDS, "Ann Lee"], *([*row, 99] for row in labelled(MINUTES)[1:]), ["Ann Lee", *HOME, 0]],
        [
            *listed(MINUTES),
            *(["Ann Lee", *pair] for pair in zip(IDS, HOME, strict=True)),
            ["A1", "Ann Lee", 9],
        ],
    ],
)
def test_a_row_with_the_technicians_name(tmp_path, rows):
    instance, said = read_homes(tmp_path, rows, handover_time=5, cool_box=3)
    ann, ben = instance.vehicles
    assert (ann.start_times.tolist(), ben.start_times) == (HOME, None) and "t.csv" not in said
    assert (instance.technician_times == MINUTES).all()
    assert (ann.skills, ben.available_from) == ({"Ann Lee", "child"}, 60)
    assert (ann.max_trips, ann.turnaround, ann.max_samples) == (math.inf, 5, 3)


def test_a_home_without_times_is_refused(tmp_path):
    for times in ({}, {"technician_times": MINUTES}):
        with pytest.raises(InputError, match=r"no times from the home of 'Ann Lee'; .* row of that name"):
            read_homes(tmp_path, labelled(MINUTES), **times)
    with pytest.raises(InputError, match="row 7 needs 5 times"):
        read_homes(tmp_path, [*labelled(MINUTES), ["Ann Lee", *HOME[1:]]])


@pytest.mark.parametrize(
    ("factor", "doubt"),
    [(0, "from the home of 'Ann Lee' to the laboratory are too quick"), (60, "slower than")],
)
def test_a_homes_times_are_held_against_common_sense(tmp_path, factor, doubt):
    assert doubt in read_homes(tmp_path, [*labelled(MINUTES), ["Ann Lee", *(factor * t for t in HOME)]])[1]


def test_the_road_factor_scales_times_from_a_file_and_from_a_saved_instance(tmp_path):
    instance, _ = read_homes(tmp_path, [*labelled(MINUTES), ["Ann Lee", *HOME]], road_factor=2)
    write_instance(tmp_path / "day.json", instance)
    for scaled, factor in ((instance, 2), (read(tmp_path / "day.json", road_factor=1.5), 3)):
        assert scaled.technician_times == pytest.approx(factor * MINUTES)
        assert scaled.vehicles[0].start_times == pytest.approx([factor * time for time in HOME])


def test_a_road_factor_needs_road_times_and_a_sensible_value(tmp_path):
    assert "there are no road times" in read_with_warnings(saved(tmp_path, DAY), road_factor=2, **FLEET)[1]
    for factor in (0, 130, "30%"):
        with pytest.raises(InputError, match="--road-factor"):
            read(saved(tmp_path, DAY), road_factor=factor, **FLEET)
