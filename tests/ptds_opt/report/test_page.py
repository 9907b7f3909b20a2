import base64
import os
import re
import shutil
from dataclasses import replace

import pytest

from ptds_opt import Customer, Instance, Plan, Point, Result, write
from tests.ptds_opt.report.browser import Browser
from tests.ptds_opt.report.days import FOUR, NO_PLAN, city, one_round, without_places

MARKUP = "\"'></title></svg><img src=x onerror='window.ran=1'><script>window.ran=1</script>{{7*7}}&amp;"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None or os.name != "posix":
        pytest.skip("Chromium is not on the PATH")
    browser = Browser(program, tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def show(browser, tmp_path):
    def show(instance, result, **options):
        path = tmp_path / "plan.html"
        write(path, instance, result, **options)
        browser.open(path)
        assert browser.requests == [path.as_uri()]
        assert browser.complaints == []
        return browser

    return show


def printed_pages(page):
    return len(re.findall(rb"/Type /Page\b", base64.b64decode(page.call("Page.printToPDF")["data"])))


@pytest.mark.parametrize("size", [6, 30, 200])
def test_every_customer_is_on_the_map_the_timeline_the_waits_and_a_sheet(show, size):
    page = show(*city(size))
    if size == 200:
        page.click("#waits summary")
    for part in ("#map .pin", "#timeline .visit", "#waits li", ".sheet .stop", ".sheet .pin"):
        assert len(page.each(part, "1")) == size
    assert "idle: 1 technician" in page.each(".masthead")[0]
    frame, *pins = page.each("#map svg, #map .pin", "e.getBoundingClientRect().toJSON()")
    for pin in pins:
        assert frame["left"] < pin["left"] < pin["right"] < frame["right"]
        assert frame["top"] < pin["top"] < pin["bottom"] < frame["bottom"]
    assert page.value("document.documentElement.scrollWidth <= innerWidth")


def test_times_and_waits_are_the_plans(show, four):
    page = show(four, FOUR, start_time="08:00")
    assert page.each(".figure") == ["16.00 min", "08:16", "Feasible", "1.0 min"]
    assert page.each("#waits .amount") == ["4.0 of 5", "9.0 of 20", "5.0 of 20", "2.5 of 20"]
    assert page.each("#waits .waited", "e.style.width") == ["20%", "45%", "25%", "12.5%"]
    assert page.each(".trip", "[e.style.left, e.style.width]") == [
        ["0%", "87.5%"],
        ["0%", "31.25%"],
        ["37.5%", "62.5%"],
    ]
    assert page.each(".axis .track span")[:3] == ["08:00", "08:02", "08:04"]
    assert [row.split() for row in page.each("#technician-1 .stop")] == [
        ["1", "B", "08:03", "08:05", "9.0", "11.0"],
        ["2", "C", "08:10", "08:10", "4.0", "1.0"],
    ]


def test_north_is_up_and_the_scale_bar_is_true(show, four):
    page = show(four, FOUR)
    b, c = page.each("#map .pin", "[e.getCTM().e, e.getCTM().f]")[:2]  # at (3, 0) and (0, 4)
    [bar] = page.each("#map .scale path", "e.getBBox().width * e.getCTM().a")
    [length] = page.each("#map [data-length]", "Number(e.textContent)")
    assert [b[0] - c[0], b[1] - c[1]] == pytest.approx([3 * bar / length, 4 * bar / length], rel=0.01)


def test_users_text_stays_text(show):
    instance, result = one_round([Customer(MARKUP, Point(1, 1), details={MARKUP: MARKUP})], name=MARKUP)
    page = show(instance, replace(result, solver=MARKUP))
    assert page.value("[window.ran ?? 0, document.images.length, document.scripts.length]") == [0, 0, 1]
    assert page.value("document.title") == MARKUP
    assert page.each(".stop bdi") == [MARKUP] * 3


def test_the_policy_stops_any_other_script(show, four):
    page = show(four, FOUR)
    page.value("document.body.append(Object.assign(document.createElement('script'), {text: 'ran = 1'}))")
    assert page.value("window.ran") is None
    assert "Content Security Policy" in str(page.complaints)


def test_each_vehicle_prints_on_a_page_of_its_own_or_alone(show, four):
    page = show(four, FOUR)
    assert printed_pages(page) == 3
    page.value("window.print = () => {}")
    page.click("#drone-1 [data-print]")
    page.call("Emulation.setEmulatedMedia", media="print")
    assert page.each("h1, h2") == ["Drone 1"]
    assert printed_pages(page) == 1
    assert len(page.each(".sheet")) == 2  # printing has ended the choice


def test_a_crowded_map_numbers_the_chosen_vehicle_and_all_when_zoomed(show):
    page = show(*city(120))
    numbers = "#map .number", "e.getBBox().width > 0"
    assert sum(page.each(*numbers)) == 0
    page.click(".roster button")
    assert sum(page.each(*numbers)) == 40
    page.click("[data-zoom='2']")
    assert sum(page.each(*numbers)) == 120


def test_without_coordinates_there_is_all_but_the_maps(show):
    page = show(*without_places())
    assert page.each("h2") == ["Timeline", "Waits against limits", "Technician 2"]
    assert page.each("svg") == []


def test_without_a_plan_it_says_why_and_has_no_sheet(show, four):
    page = show(four, NO_PLAN)
    assert page.each("#no-plan h2, #no-plan p")[:2] == ["No plan exists", NO_PLAN.reason]
    assert len(page.each("#map .pin", "1")) == 4
    assert page.each(".sheet, #timeline") == []


def test_a_day_without_customers_or_without_travel(show):
    assert show(Instance([], center=(0, 0)), Result("optimal", plan=Plan())).each(".figure")[0] == "0.00 min"
    assert len(show(*one_round([Customer("A", Point(0, 0))]), start_time="08:00").each(".stop")) == 1
