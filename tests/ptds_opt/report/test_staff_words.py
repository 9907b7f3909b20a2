"""What a planner or a technician reads: their words, and each fact once and whole."""

import base64
import io
import re
import shutil
import subprocess
from dataclasses import replace

import pytest
from matplotlib.figure import Figure
from openpyxl import load_workbook
from rich.console import Console

from ptds_opt import Customer, Instance, LatLon, Plan, Point, Technician, Technicians
from ptds_opt.report import fleet_plot
from ptds_opt.report.clock import Clock
from ptds_opt.report.contact import phone_links
from ptds_opt.report.day import Day
from ptds_opt.report.fleet_table import print_study
from ptds_opt.report.output import rendered
from ptds_opt.report.page import to_html
from ptds_opt.report.terminal import print_result
from ptds_opt.solving.fleet import Size, Study
from tests.ptds_opt.report.days import (
    FOUR,
    city,
    morning,
    one_round,
    partial_morning,
    planned,
    replanned_morning,
)
from tests.support.files import FLEET, csv_text, read_with_warnings, saved

JARGON = re.compile(r"\b(?:customers?|center|makespan|windows?|gap|bound|objective|waits?)\b", re.IGNORECASE)


def bounded(instance, result, **changes):
    return instance, replace(result, lower_bound=0.8 * result.makespan, solver="auto", **changes)


def crowded():
    """More vehicles than the terminal has tables for."""
    instance, result = city(24, 12, 0)
    return replace(instance, start_time="07:00"), result


DAYS = {
    "appointments": bounded(*morning()),
    "optimal": bounded(*morning(), status="optimal"),
    "least travel": bounded(*morning(), parameters={"objective": "travel"}),
    "partial": partial_morning(),
    "replanned": replanned_morning(),
    "only coordinates": bounded(*one_round([Customer("A", LatLon(52.1, 1))], LatLon(52, 1))),
    "only addresses": bounded(*one_round([Customer("A", Point(1, 1), details={"address": "1 Elm Row"})])),
    "only a clock": crowded(),
}


def printed(write):
    console = Console(file=io.StringIO(), width=80)
    write(console)
    return console.file.getvalue()


def page_text(html):
    """With the tooltips and the labels that a phone or a screen reader shows."""
    html = re.sub(r"<(style|script)>.*?</\1>", "", html.decode(), flags=re.DOTALL)
    return " ".join([re.sub(r"<[^>]*>", " ", html), *re.findall(r'(?:title|label)="([^"]*)"', html)])


@pytest.mark.parametrize("day", DAYS.values(), ids=DAYS)
def test_a_laboratorys_day_is_told_in_its_words(day):
    texts = [
        printed(lambda console: print_result(*day, console)),
        page_text(rendered(".html", *day)),
        page_text(rendered(".svg", *day)),
    ]
    for text in texts:
        assert JARGON.findall(text) == [] and "Last return" in text and "visit" in text


def test_the_workbook_explains_its_columns_in_those_words_and_keeps_their_names():
    book = load_workbook(io.BytesIO(rendered(".xlsx", *DAYS["appointments"])))
    facts = {row[0]: row[1] for row in book["Summary"].values}
    assert facts["Result"] == "Last return at 08:03, 63 min after the start at 07:00"
    assert facts["Status"] == "feasible (every rule is met; a better plan could end at most 13 min sooner)"
    assert facts["Wait"].startswith("the time to the laboratory")
    assert JARGON.findall(" ".join(map(str, facts.values()))) == []
    assert next(book["Schedule"].values)[-2:] == ("wait", "margin")


def test_a_study_of_fleets_uses_them_too():
    instance, result = DAYS["appointments"]
    study = Study(instance, [Size(2, 0), Size(3, 0)], {Size(2, 0): result})
    fleet_plot.draw(study, Clock(), figure := Figure())
    labels = [each.get_text() for each in figure.findobj(lambda artist: hasattr(artist, "get_text"))]
    for text in (printed(lambda console: print_study(study, console, Clock())), " ".join(labels)):
        assert JARGON.findall(text) == [] and "last return" in text


def test_an_abstract_problem_keeps_the_papers_words(four):
    text = " ".join(page_text(rendered(".html", four, FOUR)).split())
    for words in ("4 customers", "Makespan 16.00 min", "gap 37.50%, bound 10.00 min", "Leave the center"):
        assert words in text
    assert "laboratory" not in text


def test_a_tie_is_not_shown_as_a_skill(show):
    instance, result = partial_morning()
    a, b, c, d = instance.customers
    customers = [a, replace(b, skills=["child", "Ada"]), c, replace(d, skills=["Cy"])]
    technicians = replace(instance.technicians, absent=["Cy"])
    page = show(replace(instance, customers=customers, technicians=technicians), result)
    assert page.each(".stop .detail") == ["tied to Ada", "needs child"]
    assert page.each("#unserved .detail") == ["tied to Cy"]


@pytest.fixture
def sheet_of(show, tmp_path):
    """The details and the appointment of each stop."""

    def sheet_of(titles, *cells, **given):
        rows = [[f"V{at}", 52.001, 1, *row] for at, row in enumerate(cells)]
        table = [["id", "lat", "lon", *titles], ["center", 52, 1], *rows]
        instance, _ = read_with_warnings(
            saved(tmp_path, csv_text(table)), start_time="07:00", time_tolerance=15, **FLEET | given
        )
        page = show(*planned(instance, Plan([[row[0] for row in rows]], [[]])))
        parts = "[...e.querySelectorAll('.detail, [data-label=Appointment]')].map(part => part.innerText)"
        return [[" ".join(text.split()) for text in stop] for stop in page.each(".stop", parts)]

    return sheet_of


def test_a_sheet_has_each_appointment_once_and_loses_no_remark(sheet_of):
    cells = [["07:10"], ["7-9"], ["8am"], ["08:00-09:00 (ring twice)"], ["08:30 fasting"], ["morning"], [""]]
    assert sheet_of(["appointment"], *cells, max_wait="none") == [
        ["07:10 (07:00-07:25)"],
        ["07:00-09:00"],
        ["08:00 (07:45-08:15)"],
        ["appointment (ring twice)", "08:00-09:00"],
        ["appointment fasting", "08:30 (08:15-08:45)"],
        ["appointment morning", "07:00-12:00"],
        [""],
    ]


def test_a_chosen_column_of_appointments_is_not_repeated_either(sheet_of):
    stops = sheet_of(["agreed on"], ["08:00"], ["8-9"], ["8-10"], column=["window=agreed on"])
    assert stops == [["08:00 (07:45-08:15)"], ["08:00-09:00"], ["08:00-10:00"]]


def test_another_time_that_happens_to_agree_stays(sheet_of):
    stops = sheet_of(["appointment", "last dose"], ["8-9", "08:30"])
    assert stops == [["last dose 08:30", "08:00-09:00"]]


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not on the PATH")
@pytest.mark.parametrize("latest", [None, 900])
def test_every_printed_page_of_a_sheet_has_the_name(show, latest):
    visits = [Customer(f"V{at}", Point(at, at % 7), latest=latest) for at in range(1, 91)]
    instance = Instance(
        visits, center=Point(0, 0), technicians=Technicians(speed=9, staff=[Technician("Ada")])
    )
    page = show(*planned(instance, Plan([[visit.id for visit in visits]])))
    page.value("window.print = () => {}")
    page.click("#technician-1 [data-print]")
    pdf = base64.b64decode(page.call("Page.printToPDF")["data"])
    text = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True).stdout.decode()
    *pages, _ = text.split("\f")
    assert len(pages) >= 3 and all("Ada" in each for each in pages)


@pytest.mark.parametrize(
    ("begin", "shown"),
    [
        (11, "A at 07:11, appointment 07:00-07:11"),
        (11.2, "A at 07:11, appointment 07:00-07:11, under 1 min late"),
        (11.5, "A at 07:12, appointment 07:00-07:11, 1 min late"),
        (12.2, "A at 07:12, appointment 07:00-07:11, 1 min late"),
    ],
)
def test_lateness_is_the_difference_of_the_times_shown(begin, shown):
    day = Day.of(*one_round([Customer("A", Point(begin, 0), latest=11)]), "07:00")
    assert f'title="{shown}"' in to_html(day).decode()


def test_rounding_shows_no_breach_where_there_is_none():
    clock = Clock.starting("07:00")
    assert clock.time_of_day(10.5 - 1e-7) == clock.time_of_day(10.5) == "07:11"
    day = one_round([Customer("A", Point(22.26, 0), max_wait=22.26)])
    assert "22.3 of 22.3" in " ".join(page_text(rendered(".html", *day)).split())


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("030 / 1234567", ["0301234567"]),
        ("+49 (0) 33203 / 12345", ["+493320312345"]),
        ("+44 (0) 1632 - 960 - 101 - 22", ["+44163296010122"]),
        ("01632 960101/07700 900123", ["01632960101", "07700900123"]),
        ("01632 960101 / +44 7700 900123", ["01632960101", "+447700900123"]),
        ("01632 960101 or 07700 900123", ["01632960101", "07700900123"]),
        ("01632 960101 (home) / 07700 900123 (son)", ["01632960101", "07700900123"]),
        ("01632 960101 / 960102", ["01632960101"]),
    ],
)
def test_a_link_dials_the_whole_number(text, numbers):
    assert list(phone_links({"phone": text})) == [f"tel:{number}" for number in numbers]


LONG = {
    "address": "Flat 12, Llanfairpwllgwyngyllgogerychwyrndrobwllllantysiliogogogoch",
    "Telephone of the next of kin": "+44 (0)1632 960 101 / +44 (0)7700 900 123",
}
LINES = "new Set([...e.getClientRects()].map(box => box.top)).size"


def test_no_line_of_a_printed_sheet_ends_within_a_phone_number(show):
    page = show(*morning(details=LONG))
    page.call("Emulation.setEmulatedMedia", media="print")
    page.value("document.querySelector('main').style.width = '184mm'")
    assert page.each(".phone") == ["+44 (0)1632 960 101", "+44 (0)7700 900 123"]
    assert page.each(".phone", LINES) == [1, 1]


@pytest.mark.parametrize("day", [morning, partial_morning])
def test_the_page_fits_a_phone(show, day):
    instance, result = day("Maximiliane Oberndorfer-Featherstonehaugh")
    customers = [replace(each, details=LONG) for each in instance.customers]
    page = show(replace(instance, customers=customers), result)
    page.call("Emulation.setDeviceMetricsOverride", width=390, height=800, deviceScaleFactor=1, mobile=False)
    try:
        assert page.value("document.documentElement.scrollWidth") <= 390
        assert all(page.each(".card, .sheet-body", "e.scrollWidth <= e.clientWidth"))
        assert page.each(".phone", LINES) == [1] * 8
        assert page.each("[data-label=Appointment]")[0] == ("07:20" if day is morning else "07:00-07:45")
        assert min(page.each(".links a, .to-sheets a", "e.getBoundingClientRect().height")) >= 40
    finally:
        page.call("Emulation.clearDeviceMetricsOverride")
