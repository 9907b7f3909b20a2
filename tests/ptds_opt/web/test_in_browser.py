"""The whole flow. Playwright can neither drag nor print in an ordinary Firefox, so this is for Chromium."""

import io
import re

import pytest
from openpyxl import Workbook

from tests.ptds_opt.web.browsing import drop, expect, go_to, type_in
from tests.ptds_opt.web.serving import B, C, D, ptds_check

pytestmark = pytest.mark.parametrize("browser", ["chromium"], indirect=True)

MARKUP = '<img src=x onerror="alert(1)" style="a">'


def messy_workbook():
    book, data = Workbook(), io.BytesIO()
    for row in (
        ["Home visits, Monday"],
        [],
        ["Visit ID", "Latitude", "Longitude", "Appointment time", "Frist", "Nurse required", "Note"],
        ["center", 52.63, -1.13],
        ["A", 52.64, -1.12, "7-8", 2, "yes", MARKUP],
        ["B", "north", -1.11, "8:00 - 9:00", 2, "perhaps"],
        ["C", 52.62, -1.15, "soonish", 1, "no"],
        [MARKUP, 52.61, -1.14, "9:30-11", 2, "yes"],
        ["A", 52.60, -1.16, None, 2, "no"],
        ["Total"],
    ):
        book.active.append(row)
    staff = book.create_sheet("Staff")
    for row in (["Name", "Shift"], ["T1", "07:00-12:00"], ["T2", "07:00-12:00"]):
        staff.append(row)
    book.save(data)
    return data.getvalue()


def visits_of(page, vehicle):
    return page.locator(f"#vehicle-{vehicle} .stop-card bdi")


def test_from_a_messy_workbook_to_sheets_and_a_plan_that_passes_the_check(server, open_page, tmp_path):
    page = open_page(server)
    drop(page, ".drop-zone", "monday.xlsx", messy_workbook())

    expect(page.locator("#faulty-rows")).to_contain_text("3 rows cannot be used")
    marked = page.locator("[aria-invalid]").evaluate_all("cells => cells.map(cell => cell.ariaLabel)")
    assert marked == [
        "Latitude, row 6",
        "Nurse required, row 6",
        "Appointment time, row 7",
        "Visit ID, row 9",
    ]
    expect(page.get_by_label("Meaning of Nurse required")).to_have_value("technician_only")
    page.get_by_label("Meaning of Frist").select_option(label="Time to the laboratory (hours)")
    type_in(page, "Latitude, row 6", "52.65")
    type_in(page, "Nurse required, row 6", "yes")
    type_in(page, "Appointment time, row 7", "9-10")
    page.get_by_role("button", name="Leave this row out").click()
    expect(page.locator("h1")).to_have_text("4 visits and 1 row left out")

    page.get_by_role("link", name="Next: staff and limits").click()
    expect(page.get_by_label("Name, row 3")).to_have_value("T2")
    for label, text in {"Number of drones": "1", "Search for": "60", "Processor cores to use": "1"}.items():
        type_in(page, label, text)
    assert "drones = 1" in (server.folder / "settings.toml").read_text()
    page.get_by_role("link", name="Next: plan the day").click()
    page.get_by_role("link", name="Next: hand out").click()

    expect(page.locator(".sheet .stop")).to_have_count(4)
    expect(page.locator(".sheet .stop .who", has_text=MARKUP)).to_have_count(2)
    assert page.locator("img").count() == 0
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == page.locator(".sheet").count()
    for link in page.locator("a[download]").all():
        with page.expect_download() as started:
            link.click()
        started.value.save_as(tmp_path / link.get_attribute("href").rpartition("/")[2])
        page.wait_for_timeout(120)  # Chromium drops downloads that come ten in a second
    assert len(list(tmp_path.glob("plan.*"))) == 7
    for plan in ("plan.json", "plan.xlsx"):
        status, said = ptds_check(
            tmp_path / "visits.csv", tmp_path / plan, "--settings", tmp_path / "settings.toml"
        )
        assert (status, "it meets every rule." in said) == (0, True), said


def test_stop_keeps_the_plan_and_the_day_is_re_planned(server, open_page):
    page = open_page(server)
    page.get_by_role("button", name="Open the example").click()
    go_to(page, "settings")
    day = re.search(r"day=([\d-]+)", page.url)[1]
    type_in(page, "Search for", "3600")
    page.get_by_label("Processor cores to use").fill("1")  # the click that follows must save it first
    page.get_by_role("link", name="Next: plan the day").click()
    expect(page.locator("#planned")).to_have_text("60 of 60")
    expect(page.locator("#busy")).to_contain_text("best plan so far")
    assert "threads = 1" in (server.folder / day / "settings.toml").read_text()
    shown = page.inner_text("#last-return")
    page.get_by_role("button", name="Stop and keep it").click()
    expect(page.locator("#busy")).to_be_hidden()
    assert page.inner_text("#last-return") <= shown
    expect(page.locator("#map .pin")).to_have_count(60)
    expect(page.locator("#timeline .track .visit")).to_have_count(60)
    assert page.locator("#timeline .track .visit").first.evaluate("bar => bar.style.left").endswith("%")

    go_to(page, "events")
    page.get_by_label("Who").select_option(label="T2")
    page.get_by_role("button", name="Note it").click()
    page.locator("#grounding").get_by_label("Until").fill("09:30")
    page.get_by_role("button", name="Ground the drones").click()
    page.get_by_label("Which").select_option(index=21)
    page.get_by_role("button", name="Cancel the visit").click()
    page.locator("#booking").get_by_label("lat", exact=True).fill("52.631")
    page.locator("#booking").get_by_label("lon", exact=True).fill("-1.131")
    page.get_by_role("button", name="Add the visit").click()
    expect(page.locator(".events li")).to_have_count(4)
    page.get_by_label("It is now").fill("09:00")
    page.get_by_role("button", name="Re-plan from now").click()
    expect(page.locator("#changes")).to_contain_text("'V21' is cancelled")
    expect(page.locator("#changes")).to_contain_text("'V61' is new")
    go_to(page, "plan")
    expect(page.locator("#verdict")).to_have_text("All met")
    expect(page.locator("#vehicle-1 header")).to_contain_text("absent")
    expect(page.locator("#vehicle-1 .stop-card:not(.begun)")).to_have_count(0)


def test_edits_by_pointer_and_keyboard_survive_a_second_tab_and_a_killed_server(start_server, open_page):
    server = start_server()
    day = server.planned_day().day
    page, second = (open_page(server, f"?day={day}") for _ in range(2))
    expect(page.locator("#left-out")).to_contain_text("It was taken out by hand.")

    page.locator(f"#visit-{C}").drag_to(page.locator(f"#visit-{D}"), target_position={"x": 3, "y": 15})
    expect(visits_of(page, 1)).to_have_text(["C", "D", "E"])
    expect(page.locator(f"#visit-{C}")).to_contain_text("sample 36 min over")
    expect(page.locator("#verdict")).to_have_text("2 broken")
    expect(second.locator("#verdict")).to_have_text("2 broken")
    page.keyboard.press("Control+z")
    expect(page.locator("#verdict")).to_have_text("All met")

    page.locator(f"#visit-{C}").click()
    page.keyboard.press("ArrowLeft")
    expect(page.locator(f"#visit-{B}")).to_be_focused()
    page.keyboard.press("Shift+ArrowDown")
    expect(visits_of(page, 1)).to_have_text(["B", "D", "E"])
    expect(page.locator(f"#visit-{B}")).to_be_focused()
    page.get_by_label("Tie to").select_option(label="T2")
    expect(page.locator(f"#visit-{B}")).to_contain_text("tied")
    page.locator(f"#visit-{D}").drag_to(page.locator("#left-out"))
    expect(page.locator("#planned")).to_have_text("4 of 6")
    page.reload()
    expect(visits_of(page, 1)).to_have_text(["B", "E"])

    page.close()  # or the browser would report the server's end on the console
    second.close()
    server.process.kill()
    page = open_page(server := start_server())
    page.locator(".days a").click()
    expect(visits_of(page, 1)).to_have_text(["B", "E"])
    expect(page.locator(f"#visit-{B}")).to_contain_text("tied")
    page.get_by_role("button", name="Undo").click()
    expect(visits_of(page, 1)).to_have_text(["B", "D", "E"])

    page.get_by_role("link", name="All days").click()
    page.get_by_role("button", name="Delete", exact=True).click()
    page.get_by_role("button", name="Delete the day").click()
    expect(page.locator("#home")).to_contain_text("There are none yet.")
    assert not (server.folder / day).exists()
