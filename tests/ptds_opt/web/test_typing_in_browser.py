"""Nothing that is typed is lost, and nothing is saved that was not meant."""

from tests.ptds_opt.web.browsing import button, drop, expect, go_to, settled, type_in, type_over
from tests.ptds_opt.web.serving import B

SWAPPED = """id,lat,lon,not before,not after,note
center,52.63,-1.13,,,
A,52.62,-1.15,10:30,09:30,
B,north,west,09:00,10:00,
C,52.64,-1.13,09:00,10:00,
"""


def open_step(open_page, tab, step, **options):
    return open_page(tab.server, f"?day={tab.day}&step={step}", **options)


def test_rows_to_mend_stay_while_they_are_typed_in(server, open_page):
    page = open_step(open_page, tab := server.new_day(SWAPPED), "visits")
    type_over(page, "not before, row 3", "09:30", "10:30", "ring twice")
    type_over(page, "lat, row 4", "52.64512", "-1.10555", "09:15")
    expect(page.locator("#mended-rows")).to_be_visible()
    expect(page.get_by_label("not before, row 4")).to_be_focused()
    page.get_by_role("link", name="Next: staff and limits").click()
    expect(page.locator("#step-settings")).to_be_visible()
    assert [row["cells"] for row in tab.state["visits"]["rows"][1:3]] == [
        ["A", "52.62", "-1.15", "09:30", "10:30", "ring twice"],
        ["B", "52.64512", "-1.10555", "09:15", "10:00", ""],
    ]


def test_typing_may_begin_the_moment_a_row_is_added(server, open_page):
    page = open_step(open_page, tab := server.new_day(SWAPPED), "visits")
    for name, texts in (
        ("Add a visit", ["D", "52.6", "-1.1"]),
        ("Add a person", ["Tee Nine", "08:00-12:00"]),
    ):
        button(page, name).click()
        for text in texts:
            page.keyboard.type(text)
            page.keyboard.press("Tab")
        go_to(page, "settings")
    assert tab.state["visits"]["rows"][-1]["cells"][:3] == ["D", "52.6", "-1.1"]
    assert [row["cells"][:2] for row in tab.state["staff"]["rows"]] == [["Tee Nine", "08:00-12:00"]]


def test_cells_of_a_spreadsheet_are_pasted_into_as_many_cells(tab, open_page):
    page = open_step(open_page, tab, "visits")
    paste = """(cell, text) => cell.dispatchEvent(Object.assign(
      new Event("paste", { bubbles: true, cancelable: true }), { clipboardData: { getData: () => text } }))"""
    page.get_by_label("lat, row 3").evaluate(paste, "52.61\t-1.11\r\n52.62\t-1.14\r\n")
    page.get_by_label("name, row 8").evaluate(paste, "Too\nmany")
    go_to(page, "plan")
    assert [row["cells"][1:3] for row in tab.state["visits"]["rows"][1:3]] == [
        ["52.61", "-1.11"],
        ["52.62", "-1.14"],
    ]
    assert tab.column("visits", "name")[-1] == "Patient 6"


def test_a_slow_click_lands_although_saving_moves_its_button(server, open_page):
    page = open_step(open_page, tab := server.new_day(SWAPPED), "visits")
    type_over(page, "not after, row 3", "11:30")
    button(page, "Leave this row out").last.hover()
    page.mouse.down()
    expect(page.locator("#toast")).to_contain_text("Saved")
    page.mouse.up()
    expect(page.locator("h1")).to_contain_text("1 row left out")
    assert tab.column("visits", "id") == ["center", "A", "C"]


def test_escape_and_ctrl_z_give_up_the_typing_and_nothing_else(tab, open_page):
    page = open_step(open_page, tab, "visits")
    type_in(page, "name, row 3", "Saved before")
    for key in ("Escape", "Control+z"):
        type_over(page, "name, row 4", "A mistake")
        page.keyboard.press(key)
        expect(page.get_by_label("name, row 4")).to_have_value("Patient 2")
        page.keyboard.press("Control+z")
        page.keyboard.press("Tab")
    go_to(page, "events")
    page.get_by_label("It is now").focus()
    page.keyboard.press("Control+z")
    go_to(page, "visits")
    assert tab.column("visits", "name")[1:3] == ["Saved before", "Patient 2"]


def test_another_tab_neither_disturbs_the_typing_nor_is_overwritten_unawares(tab, open_page):
    page = open_step(open_page, tab, "visits")
    cell = page.get_by_label("name, row 4")
    type_over(page, "name, row 4", "Half")
    tab.type_in("visits", 4, "name", "Theirs").type_in("visits", 3, "name", "Elsewhere")
    expect(page.get_by_label("name, row 3")).to_have_value("Elsewhere")
    page.keyboard.type(" and whole")
    page.keyboard.press("Tab")
    expect(page.locator("#toast")).to_contain_text("“Half and whole” is not saved")
    type_in(page, "name, row 5", "Another cell")
    expect(page.locator("#toast")).to_contain_text("is not saved")
    page.get_by_role("link", name="Next: staff and limits").click()
    button(page, "Cancel").click()
    expect(cell).to_be_focused()
    assert (cell.input_value(), tab.column("visits", "name")[2]) == ("Half and whole", "Theirs")
    page.keyboard.press("Enter")
    expect(page.locator("#toast")).to_contain_text("Saved")
    assert tab.column("visits", "name")[1:4] == ["Elsewhere", "Half and whole", "Another cell"]


def test_a_cell_stays_under_the_typing_when_another_tab_replaces_the_list(tab, open_page):
    page = open_step(open_page, tab, "visits")
    type_over(page, "name, row 4", "Still")
    with page.expect_response(lambda response: "/screen?" in response.url):
        tab.upload("visits", "id,lat,lon\ncenter,52.63,-1.13\nZ,north,-1.2\n", "another day.csv")
    settled(page)
    page.keyboard.type(" here")
    page.keyboard.press("Enter")
    expect(page.locator("#toast")).to_contain_text("“Still here” is not saved. That row is no longer")
    expect(page.locator("#faulty-rows")).to_be_visible()


def test_stepping_through_a_list_with_keys_saves_only_the_last_choice(tab, open_page):
    page = open_step(open_page, tab, "plan")
    revision = tab.revision
    page.locator(f"#visit-{B}").click()
    page.get_by_label("Tie to").focus()
    for key in ("ArrowDown", "ArrowDown", "Tab"):
        page.keyboard.press(key)
    expect(page.locator("#toast")).to_have_text("Saved: Tie B to T2.")
    assert tab.look().revision == revision + 1


def test_a_file_dropped_on_an_open_day_is_asked_about(tab, open_page):
    page, before = open_step(open_page, tab, "visits"), tab.state
    drop(page, "#list", "tomorrow.csv", SWAPPED)
    button(page, "Begin a new day").click()
    expect(page.locator("#faulty-rows")).to_be_visible()
    assert tab.day not in page.url and tab.state == before
