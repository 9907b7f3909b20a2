import math
import subprocess
import sys
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from ptds_opt import Customer, InputWarning, LatLon, Point, write
from ptds_opt.report.clock import Clock
from ptds_opt.report.day import Day
from ptds_opt.report.geometry import flattened, label_offsets, spread
from ptds_opt.report.route_plot import draw
from tests.ptds_opt.report.days import FOUR, NO_PLAN, city, one_round


def texts(path):
    return [element.text for element in ElementTree.parse(path).findall(".//{*}text")]


def test_each_trip_is_drawn_from_the_center_and_back_at_one_scale(four):
    figure = Figure()
    draw(Day(four, FOUR, Clock()), figure)
    [axes] = figure.axes
    assert [line.tolist() for line in axes.collections[0].get_segments()] == [
        [[0, 0], [3, 0], [0, 4], [0, 0]],
        [[0, 0], [3, 4], [0, 0]],
        [[0, 0], [-6, -8], [0, 0]],
    ]
    assert axes.get_aspect() == 1


def test_a_degree_east_is_half_as_long_at_sixty_degrees_also_over_the_antimeridian():
    points = flattened([LatLon(60, 179.95), LatLon(60, -179.95), LatLon(60.1, 179.95)])
    assert points == pytest.approx(np.array([[0, 0], [5.58, 0], [0, 11.14]]), abs=0.01)


def test_pins_at_one_address_are_parted_and_the_others_stay():
    moved = spread(np.array([[0.0, 0], [0, 0], [500, 0], *[[100, 100]] * 6]), distance=10)
    assert moved[[0, 2]].tolist() == [[0, 0], [500, 0]]
    assert min(math.dist(*pair) for pair in combinations(moved, 2)) > 9.5
    assert abs(moved[3:] - 100).max() < 20


def test_labels_of_one_place_take_different_sides():
    offsets = label_offsets(np.zeros((4, 2)), ["ab"] * 4, radius=5, font_size=8)
    assert len({tuple(offset) for offset in offsets}) == 4


def test_a_png_of_many_vehicles(tmp_path):
    write(tmp_path / "plan.png", *city(300, 10, 5))
    with Image.open(tmp_path / "plan.png") as image:
        assert (image.format, image.width) == ("PNG", 1350)
        assert (0x1F, 0x6F, 0xB5) in [color for _, color in image.convert("RGB").getcolors(1 << 24)]


def test_users_text_is_not_mathematics_whatever_their_settings(tmp_path):
    text = r"$\nope{$ <b>&"
    with matplotlib.rc_context({"text.usetex": True}):
        write(tmp_path / "plan.svg", *one_round([Customer(text, Point(0, 0))], name=f"{text}\x00"))
        assert matplotlib.rcParams["text.usetex"] and matplotlib.rcParams["text.parse_math"]
    assert {text, rf"{text}\x00"} <= set(texts(tmp_path / "plan.svg"))


def test_letters_that_the_font_lacks_get_one_warning(tmp_path):
    with pytest.warns(InputWarning, match="lacks some letters") as caught:
        write(tmp_path / "plan.png", *one_round([Customer("検体", Point(1, 0))]))
    assert len(caught) == 1


def test_without_a_plan_the_title_says_why_and_the_file_is_repeatable(tmp_path, four):
    for name in ("a.svg", "b.svg"):
        write(tmp_path / name, four, NO_PLAN)
    assert f"No plan exists: {NO_PLAN.reason}" in texts(tmp_path / "a.svg")
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()


def test_a_library_loads_only_for_its_format_and_pyplot_never(tmp_path):
    script = f"""
import sys
from ptds_opt import *
instance = Instance.from_coordinates([(1, 1)], technicians=Technicians(1, speed=1))
for name in ("plan.csv", "plan.svg"):
    write({str(tmp_path)!r} + "/" + name, instance, Result("feasible", plan=Plan([["1"]])))
    print([name for name in ("openpyxl", "jinja2", "matplotlib", "matplotlib.pyplot") if name in sys.modules])
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.splitlines() == ["[]", "['matplotlib']"]
