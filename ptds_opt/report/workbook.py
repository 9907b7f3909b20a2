"""The schedule as an Excel workbook, set up to print each vehicle on a page of its own."""

import io
import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from ptds_opt.report import schedule
from ptds_opt.report.clock import MINUTES_A_DAY, later_day
from ptds_opt.report.day import Day
from ptds_opt.report.duty import Duty
from ptds_opt.text import decimals_for

# What XML cannot hold, and text that Excel would take for the _xHHHH_ that stands for such a character.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_MOST_PAGE_BREAKS = 1023  # Excel calls a file with many more damaged
_WIDEST_COLUMN = 48
_TOTALS = ["vehicle", "trips", "stops", "return", "longest wait", "least margin"]  # on any day

_TEXT = Alignment(horizontal="left", vertical="top", wrap_text=True, indent=1)
_FIGURES = Alignment(horizontal="right", vertical="top", indent=1)
_HEADER_FONT = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
_HEADER_FILL = PatternFill("solid", fgColor="22364A")
_AFTER_STOP = Border(bottom=Side("hair", color="9AA5B1"))
_AFTER_TRIP = Border(bottom=Side("thin", color="22364A"))


class _Figure(NamedTuple):
    value: float | None
    number_format: str
    width: int = 6


_Entry = str | _Figure


def to_xlsx(day: Day) -> bytes:
    """Without a plan the schedule is empty, and the workbook opens at the summary, which says why."""
    book = Workbook()
    book.properties.creator = "ptds-opt"
    book.properties.identifier, book.properties.version = "ptds-schedule", "1"
    book.remove(book.active)
    _fill_schedule(book.create_sheet("Schedule"), day)
    _fill_summary(book.create_sheet("Summary"), day)
    if day.changes:
        _fill_changes(book.create_sheet("Changes"), day)
    book.active = book["Summary" if day.result.plan is None else "Schedule"]
    for sheet in book:
        _set_up_page(sheet, day)
        sheet.sheet_view.tabSelected = sheet is book.active
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _fill_schedule(sheet: Worksheet, day: Day) -> None:
    columns, rows = schedule.columns(day), list(schedule.rows(day))
    fill_list(
        sheet,
        [column.name for column in columns],
        [[_entry(day, row.value(column), column.content) for column in columns] for row in rows],
        [(row.values["vehicle"] if "trip" in row.values else None, row.values.get("trip")) for row in rows],
    )


def _fill_changes(sheet: Worksheet, day: Day) -> None:
    rows = [[name, change.id, change.message] for name, changes in day.changes.items() for change in changes]
    fill_list(sheet, ["tell", "visit", "change"], rows, [(row[0], None) for row in rows])
    sheet.column_dimensions["C"].width = 2 * _WIDEST_COLUMN


def fill_list(
    sheet: Worksheet,
    header: Sequence[str],
    rows: Sequence[Sequence[_Entry]],
    groups: Sequence[tuple[str | None, int | None]],
) -> None:
    """`groups` holds each row's vehicle and trip. A page ends after a vehicle, and a line after a trip."""
    _fit_columns(sheet, [header, *rows])
    _put_header(sheet, 1, header)
    paged = len({vehicle for vehicle, _ in groups}) <= _MOST_PAGE_BREAKS
    for line, (row, group, following) in enumerate(zip(rows, groups, [*groups[1:], None], strict=False), 2):
        _put_row(sheet, line, row, _AFTER_STOP if following == group else _AFTER_TRIP)
        if paged and following and following[0] != group[0]:
            sheet.row_breaks.append(Break(id=line))
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.auto_filter.ref = sheet.dimensions


def _entry(day: Day, value: Any, content: schedule.Content) -> _Entry:
    if content == "text":
        return value or ""
    if content == "count":
        return _Figure(value, "0")
    return _moment(day, value) if content == "moment" and value is not None else _minutes(day, value)


def _fill_summary(sheet: Worksheet, day: Day) -> None:
    stated = [(name, fact) for name, fact in _facts(day).items() if fact]
    totals = [_totals(day, duty) for duty in day.duties]
    header = list(totals[0]) if totals else _TOTALS
    vehicles = [list(each.values()) for each in totals]
    _fit_columns(sheet, [header, *vehicles, *([name] + [""] * (len(header) - 1) for name, _ in stated)])
    for line, (name, fact) in enumerate(stated, 1):
        _put_row(sheet, line, [name, fact], Border())
        sheet.cell(line, 1).font = Font(name="Calibri", size=11, bold=True)
        sheet.merge_cells(start_row=line, end_row=line, start_column=2, end_column=len(header))
        # Excel does not fit the height of merged cells to their text.
        sheet.row_dimensions[line].height = min(400, 15 * math.ceil(len(fact) / 65) + 2)
    if vehicles:
        _put_header(sheet, len(stated) + 2, header)
    for line, entries in enumerate(vehicles, len(stated) + 3):
        _put_row(sheet, line, entries, _AFTER_STOP)


def _facts(day: Day) -> dict[str, str | None]:
    idling = {"Idle": "minutes from the arrival until the visit begins"} if day.is_working_day else {}
    wait = f"minutes from the end of a visit until its sample is at the {day.terms.center}"
    later = "arrive later" if day.terms.are_plain else "wait longer"
    return {
        "Plan": day.title,
        "Problem": day.problem,
        "Result": day.headline,
        "Reason": day.result.reason,
        "Status": day.proof,
        "Travel": day.travel if day.duties else None,
        "Notes": " ".join(day.notes),
        "Re-planned": day.replanning,
        day.unused_label: day.unused,
        **idling,
        "Wait": f"the time to the laboratory: {wait}" if day.terms.are_plain else wait,
        "Margin": f"minutes by which the sample could {later}; blank without a limit",
    }


def _totals(day: Day, duty: Duty) -> dict[str, _Entry]:
    totals: dict[str, _Entry] = {
        "vehicle": duty.name,
        "trips": _Figure(len(duty.trips), "0"),
        "stops": _Figure(len(duty.stops), "0"),
        "shift": day.shift(duty),
        "departure": _moment(day, duty.start),
        "return": _moment(day, duty.end),
        "travel": _minutes(day, duty.travel_time),
        "idle": _minutes(day, sum(stop.idle for stop in duty.stops)),
        "longest wait": _minutes(day, duty.longest_wait),
        "least margin": _minutes(day, duty.least_margin),
    }
    shown = totals if day.is_working_day else {name: totals[name] for name in _TOTALS}
    return shown if day.total_km is None else shown | {"km": _minutes(day, day.road_km(duty.trips))}


def _minutes(day: Day, value: float | None) -> _Figure:
    decimals = decimals_for(day.makespan, least=2)
    shown = None if value is None or math.isinf(value) else round(value, decimals)
    return _Figure(shown, f"0.{'0' * (decimals - 1)}", len(str(shown)))


def _moment(day: Day, elapsed: float) -> _Figure:
    if day.clock.start is None:
        return _minutes(day, elapsed)
    days, minute = day.clock.day_and_minute(elapsed)
    number_format = f'hh:mm"{later_day(days)}"' if days == 1 else "[hh]:mm" if days else "hh:mm"
    return _Figure(days + minute / MINUTES_A_DAY, number_format, len(day.moment(elapsed)))


def _put_header(sheet: Worksheet, line: int, names: Sequence[_Entry]) -> None:
    for cell in _put_row(sheet, line, names, _AFTER_TRIP):
        cell.font, cell.fill = _HEADER_FONT, _HEADER_FILL


def _put_row(sheet: Worksheet, line: int, entries: Sequence[_Entry], border: Border) -> list[Cell]:
    cells = [sheet.cell(line, column) for column in range(1, len(entries) + 1)]
    for cell, entry in zip(cells, entries, strict=True):
        cell.border = border
        if isinstance(entry, _Figure):
            cell.value, cell.number_format, cell.alignment = entry.value, entry.number_format, _FIGURES
        else:
            _put_text(cell, entry)
    return cells


def _put_text(cell: Cell, text: str) -> None:
    """Text that stays text, also when the cell is edited."""
    cell.number_format, cell.alignment = "@", _TEXT
    if len(text) > 255:
        cell.number_format = "General"  # older Excels show longer text as #### in the text format
    if text:
        cell.value = _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
        cell.data_type = "s"  # openpyxl takes "=1" for a formula and "#N/A" for an error
        cell.quotePrefix = schedule.guard(text) != text


def _fit_columns(sheet: Worksheet, table: Sequence[Sequence[_Entry]]) -> None:
    for index, column in enumerate(zip(*table, strict=True), 1):
        widest = max(entry.width if isinstance(entry, _Figure) else len(entry) for entry in column)
        # The spare width holds the indent and the filter's button.
        sheet.column_dimensions[get_column_letter(index)].width = min(widest + 5, _WIDEST_COLUMN)


def _set_up_page(sheet: Worksheet, day: Day) -> None:
    sheet.sheet_view.showGridLines = False
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, 0
    sheet.page_margins.left = sheet.page_margins.right = 0.5
    wait = "Wait (the time to the laboratory)" if day.terms.are_plain else "Wait"
    sheet.oddFooter.left.text = f"{wait} and margin are minutes. Printed &D &T"
    sheet.oddFooter.right.text = "Page &P of &N"
