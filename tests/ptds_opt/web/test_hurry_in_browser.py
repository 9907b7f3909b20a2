"""Double clicks, a second tab, a day that is not today's, and a phone."""

import datetime
import sys
import zoneinfo

import pytest

from tests.ptds_opt.web.browsing import button, expect, go_to, settled, type_over
from tests.ptds_opt.web.serving import A, C, D, Tab

LIST = "id,lat,lon,phone,note\ncenter,52.63,-1.13,,\nA,52.64,-1.12,+44 (0)1632 960001,Ring twice and wait\n"


def choose(page, label, text):
    field = page.get_by_label(label)
    field.select_option(field.locator("option", has_text=text).get_attribute("value"))


def test_a_double_click_acts_once(server, tab, open_page):
    page = open_page(server, f"?day={tab.day}&step=events")
    choose(page, "Which", "Patient 2")
    button(page, "Cancel the visit").dblclick(delay=80)
    expect(page.locator(".events li")).to_have_text(["B is cancelled"])
    go_to(page, "settings")
    button(page, "Remove row 2").dblclick(delay=80)
    page.get_by_role("link", name="All days").click()
    expect(page.locator("#home")).to_be_visible()
    days = page.locator(".days li").count()
    button(page, "Open the example").dblclick()
    page.get_by_role("link", name="All days").click()
    expect(page.locator("#home")).to_be_visible()
    assert page.locator(".days li").count() == days + 1
    assert (tab.column("visits", "id")[1:], tab.column("staff", "name")) == (list("ACDEF"), ["T2"])


def test_a_choice_stays_with_its_visit_when_another_tab_cancels_one(server, tab, open_page):
    page, other = (open_page(server, f"?day={tab.day}&step=events") for _ in range(2))
    choose(page, "Which", "Patient 3")
    choose(other, "Which", "Patient 1")
    button(other, "Cancel the visit").click()
    expect(page.locator(".events li")).to_have_text(["A is cancelled"])
    choose(other, "Which", "Patient 3")
    button(page, "Cancel the visit").click()
    expect(other.locator(".events li")).to_have_text(["A is cancelled", "C is cancelled"])
    expect(other.get_by_label("Which")).to_have_value("")


def test_a_doubtful_booking_is_asked_about_and_its_typing_is_kept(server, tab, open_page):
    page = open_page(server, f"?day={tab.day}&step=events")
    type_over(page, "id", "G", "-1.12", "52.62")
    go_to(page, "plan")
    go_to(page, "events")
    button(page, "Add the visit").click()
    expect(page.locator("#question")).to_contain_text("swapped")
    button(page, "Cancel").click()
    type_over(page, "lat", "52.62", "-1.12")
    page.get_by_label("Urgent").check()
    button(page, "Add the visit").dblclick()
    expect(page.locator(".events li")).to_have_text(["G is added"])
    expect(page.get_by_label("lat", exact=True)).to_have_value("")
    assert tab.state["visits"]["rows"][-1]["cells"] == ["G", "52.62", "-1.12", "", "", "", "", "urgent"]


@pytest.mark.skipif(sys.platform == "win32", reason="TZ does not name a zone there")
def test_after_a_change_of_date_yesterday_is_left_as_it_was(start_server, open_page, monkeypatch):
    def planner_in(zone):
        monkeypatch.setenv("TZ", zone)
        return start_server(), datetime.datetime.now(zoneinfo.ZoneInfo(zone))

    # The two zones are a whole day apart, and show the same time, which is not near midnight.
    behind = 12 if datetime.datetime.now(datetime.UTC).hour in (9, 10) else 10
    server, clock = planner_in(f"Etc/GMT+{behind}")
    start = f"{clock - datetime.timedelta(minutes=10):%H:%M}"
    day = server.new_day(LIST).set(start_time=start, max_wait="90", threads="1").start("afresh").wait().day
    page = open_page(server, f"?day={day}&step=events")
    expect(page.get_by_label("It is now")).not_to_have_value("")
    yesterday = Tab(server, day, "plan").state

    server, clock = planner_in(f"Etc/GMT-{24 - behind}")
    today = server.new_day(LIST).set(max_wait="45")
    page = open_page(server, f"?day={day}&step=events")
    expect(page.get_by_label("It is now")).to_have_value("")
    assert Tab(server, day, "plan").state == yesterday
    assert today.state["date"] > yesterday["date"] and "(2)" not in today.state["name"]
    page.get_by_label("Date").fill("2031-03-04")
    expect(page.get_by_label("Name of the day")).to_have_value("Tuesday 4 March")


def test_every_screen_fits_a_phone(server, tab, open_page):
    def overflow(element):
        return element.evaluate("element => element.scrollWidth - element.clientWidth")

    tab.edit("cancel-visit", visit=A).start("replan", "07:00").wait()
    page = open_page(server, f"?day={tab.day}&step=events", width=390)
    assert page.locator("#outcome .banner .remark").bounding_box()["width"] > 250
    for step in ("visits", "settings", "hand-out", "events", "plan"):
        go_to(page, step)
        assert overflow(page.locator("html")) == 0, step
    tab.edit("move", visit=C - 1, other=D - 1, place="before")
    expect(page.locator("#verdict")).to_contain_text("broken")
    assert overflow(page.locator("html")) == 0
    page.goto(f"{server.address}?day={server.new_day(LIST).day}&step=visits")
    assert overflow(page.get_by_label("phone, row 3")) <= 0
    page.get_by_role("link", name="All days").click()
    expect(page.locator("#new-days")).to_be_visible()
    settled(page)
    assert overflow(page.locator("html")) == 0
