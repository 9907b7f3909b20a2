import base64
import re
from dataclasses import replace

import pytest

from ptds_opt import Customer, Instance, Plan, Point, Result
from tests.ptds_opt.report.days import (
    FOUR,
    NO_PLAN,
    city,
    home_by_matrix,
    morning,
    one_round,
    partial_morning,
    replanned_morning,
    without_places,
)

MARKUP = "\"'></title></svg><img src=x onerror='window.ran=1'><script>window.ran=1</script>{{7*7}}&amp;"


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
    assert page.each(".figure") == ["16.00 min", "08:16", "27.00 min", "Feasible", "1.0 min"]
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


def minutes_of(page, selector, last):
    """Where each bar begins and ends on a timeline from minute 0 to `last`."""
    bars = page.each(selector, "[parseFloat(e.style.left), parseFloat(e.style.width) || 0]")
    return [(round(left * last / 100), round((left + width) * last / 100)) for left, width in bars]


def test_the_timeline_of_a_working_day(show):
    page = show(*morning())
    drawn = {
        "trip": [(16, 48), (53, 63)],
        "visit": [(20, 25), (40, 45), (57, 59)],
        "idling": [(28, 40)],
        "turnaround": [(48, 53)],
        "window": [(20, 20), (40, 50)],
        "begin": [(20, 20), (40, 40)],
        "off-shift": [(0, 10), (75, 76)],
    }
    for part, bars in drawn.items():
        assert minutes_of(page, f".lane[data-vehicle=technician-1] .{part}", 76.49) == bars
    assert page.each(".lane a") == ["Ada", "de Bo"]
    assert page.each(".figure") == ["08:03", "28.00 min", "All rules met", "26.0 min"]


def test_the_timeline_begins_with_the_work_and_windows_that_overlap_get_a_row_each(show):
    windows = {"A": (600, 630), "B": (600, 630), "C": (640, 660)}
    visits = [Customer(name, Point(1, 0), earliest=a, latest=b) for name, (a, b) in windows.items()]
    page = show(*one_round(visits), start_time="00:00")
    assert page.each(".axis .track span")[0] == "10:15"  # the technician leaves at 10:14
    assert page.each(".lane .window", "e.style.getPropertyValue('--row')") == ["0", "1", "0"]


def test_the_sheet_of_a_working_day(show):
    page = show(*morning())
    assert [
        " ".join(row.split()) for row in page.each("#technician-1 header .muted, #technician-1 tbody tr")
    ] == [
        "Sampling plan · 3 stops in 2 trips · leaves home at 07:16, back at 08:03 · shift 07:10-08:15",
        "Leave home 07:16",
        "1.1 A 07:20 07:20 07:20 07:25 23.0 37.0",
        "1.2 B needs child 07:40-07:50 07:28 12.0 07:40 07:45 3.0 57.0",
        "Hand in 2 samples at the laboratory (handover 5 min) 07:48",
        "Leave the laboratory 07:53",
        "2.1 C 07:57 07:57 07:59 4.0 26.0",
        "Hand in 1 sample at the laboratory 08:03",
    ]


def test_only_the_first_trip_is_drawn_from_home(show):
    page = show(*morning())
    place = "[e.parentNode.transform.baseVal[0].matrix].map(m => [m.e, m.f])[0]"
    home, center = page.each("#map .map .home, #map .map .center", place)
    starts = page.each("#map polyline", "[e.points[0].x, e.points[0].y]")
    assert starts == [pytest.approx(each) for each in (home, center, center)]


def test_a_home_without_coordinates_is_not_taken_for_the_center(show):
    page = show(*home_by_matrix())
    assert page.each("#map polyline", "e.points.length") == [2]
    assert "home without coordinates is not drawn" in page.each("#map .note")[0]


def test_a_visit_left_out_is_on_the_map_and_has_its_reason(show):
    page = show(*partial_morning(proof="A and D conflict"))
    assert page.each("#map .unserved .pin", "e.firstChild.textContent") == ["D: left out; no one is free"]
    assert page.each("#unserved h2, #unserved p, #unserved .why") == [
        "1 of 4 visits left out",
        "It is proved that not all can be served: A and D conflict",
        "Why, and what would help",
        "no one is free",
    ]
    assert "without visits: de Bo" in page.each(".masthead")[0]


def test_a_plan_that_serves_no_one(show):
    page = show(morning()[0], Result("partial", plan=Plan()))
    assert page.each(".figure") == ["Visits left out"]
    assert len(page.each("#map .unserved .pin", "1")) == len(page.each("#unserved tbody tr")) == 4


def test_after_replanning_each_sheet_has_its_changes_also_with_no_visits_left(show):
    page = show(*replanned_morning())
    ada, bo = ["'C' moves to Ada"], ["'D' is cancelled", "'C' moves to Ada"]
    assert page.each("#changes h3, #changes li") == ["Ada", *ada, "de Bo (no visits remain)", *bo]
    assert page.each(".sheet h2, .sheet li") == ["Ada", *ada, "de Bo", *bo]
    assert page.each("#technician-1 tbody tr")[2].strip() == "Re-planned at 07:30"
    assert page.each(".now", "parseFloat(e.style.left)") == [pytest.approx(100 * 20 / 66.3, abs=0.01)]


def test_names_and_reasons_stay_text(show):
    for day in (replanned_morning(MARKUP, f"{MARKUP}2"), partial_morning(MARKUP, why=MARKUP, proof=MARKUP)):
        page = show(*day)
        assert page.value("[window.ran ?? 0, document.images.length, document.scripts.length]") == [0, 0, 1]
        assert page.each("#technician-1 h2") == [MARKUP]
