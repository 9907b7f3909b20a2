"""Lists between the readers' tables and the stored form that the page edits."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

from msgspec.structs import replace
from openpyxl.utils import get_column_letter

from ptds_opt.errors import InputError, InputWarning
from ptds_opt.io import text_formats
from ptds_opt.io.limits import MAX_COLUMNS, MAX_ROWS, refuse_over
from ptds_opt.io.overrides import Overrides
from ptds_opt.io.points import kml
from ptds_opt.io.source import Source, naming
from ptds_opt.io.tabular import table as tables
from ptds_opt.io.tabular.address_columns import MATCH_TITLE
from ptds_opt.io.tabular.columns import header_score
from ptds_opt.io.tabular.staff_list import own_sheet, read_staff_table, second_sheet
from ptds_opt.io.tabular.visit_list import read_list
from ptds_opt.report.located_list import render
from ptds_opt.text import guard
from ptds_opt.web.state import Row, Sheet, new_tag

NO_STAFF = Sheet(["name", "shift", "skills", "home"])
NEW_ADDRESS = "new address"  # the note of a row whose coordinates may not have followed

_NUMBERED = re.compile(r"(\D{0,20})([0-9]{1,12})")
_DEGREES = re.compile(r"\d[.,]\d\d")


@contextmanager
def gathering_warnings() -> Iterator[list[str]]:
    """The list is filled at the end. Python's filters are global, so only one thread may be inside."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            yield messages
        finally:
            messages += dict.fromkeys(str(each.message) for each in caught if each.category is InputWarning)


def sheets_of_visits(source: Source, given: Overrides) -> list[str]:
    """The sheets of a workbook that could each be the list, if there are several."""
    if not source.is_workbook:
        return []
    with naming(source.name), gathering_warnings():
        headers = tables.sheet_headers(source, partial(header_score, given=given))
        staff_sheet = second_sheet(source, given)
    names = [name for name in headers if name != staff_sheet]
    return names if len(names) > 1 else []


def visits_in(source: Source, given: Overrides) -> tuple[Sheet, Sheet | None]:
    """The visits of an uploaded file, and the staff if it is a workbook with a sheet of them."""
    with naming(source.name), gathering_warnings():
        if kml.recognises(source) or source.is_json:
            raise InputError("this is no spreadsheet; save the list as .xlsx or .csv")
        staff_sheet = second_sheet(source, given) if source.is_workbook else None
    source = Source(source.name, source.data, source.encoding)  # so that decoding it warns again
    visits = _sheet_of(source, lambda: _visit_table(source, given, staff_sheet), "visit")
    if staff_sheet is None:
        return visits, None
    return visits, _staff_sheet(source, lambda: staff_sheet, given)


def staff_in(source: Source, given: Overrides) -> Sheet:
    if (sheet := _staff_sheet(source, lambda: given.sheet or own_sheet(source, given), given)).is_empty:
        raise InputError(f"{source.name}: there is nobody under the header in row {sheet.header}")
    return sheet


def _staff_sheet(source: Source, name: Callable[[], str | None], given: Overrides) -> Sheet:
    def table() -> tables.Table:
        sheet = name()
        return _titled_or_not(
            source, lambda: read_staff_table(source, sheet, given), lambda other: sheet in (None, other)
        )

    return _sheet_of(source, table, "technician")


def _visit_table(source: Source, given: Overrides, staff_sheet: str | None) -> tables.Table:
    known = Overrides(column=given.column, map=given.map, sheet=given.sheet, staff_sheet=staff_sheet)
    return _titled_or_not(
        source,
        lambda: read_list(source, known),
        lambda name: name == given.sheet if given.sheet else name != staff_sheet,
    )


def _titled_or_not(
    source: Source, read: Callable[[], tables.Table], may_read: Callable[[str], bool]
) -> tables.Table:
    """If no title is known, the fullest row is taken for the header, and the user says what they mean.

    A row that looks like those under it is somebody's data. It must not be lost, or remembered as titles.
    """

    def under(score: tables.HeaderScore) -> tables.Table:
        with text_formats.naming_format("" if source.is_workbook else source.text):
            return tables.read_table(source, score, "two columns", may_read)

    try:
        if not any(map(_DEGREES.search, (table := read()).header.cells)):
            return table
    except InputError as error:
        if not str(error).startswith("no header row"):
            raise
        if not _looks_like_data(table := under(lambda titles: max(sum(map(bool, titles)) - 1, 0))):
            return table
    table = under(lambda titles: len(titles) * (sum(map(bool, titles)) > 1))
    shift = int(table.header.number == 1)
    source.warn(
        "the list has no titles, so its columns are named by letters"
        + ", and each row's number is one higher than in the file" * shift
    )
    titles = [f"column {get_column_letter(at + 1)}" for at in range(len(table.header.cells))]
    rows = [tables.Row(number + shift, cells) for number, cells in (table.header, *table.rows)]
    return tables.Table(tables.Row(rows[0].number - 1, titles), rows, table.separator)


def _looks_like_data(table: tables.Table) -> bool:
    """A title has at most a number at its end, as in "Line 2". A place has more, or is like those below."""
    return any(
        re.search(r"\d\D|\d\d", title) or (re.search(r"\d", title) and _all_have_digits(table.sample(at)))
        for at, title in enumerate(table.header.cells)
    )


def _all_have_digits(cells: Sequence[str]) -> bool:
    return all(re.search(r"\d", cell) and re.search(r"[^\W\d]", cell) for cell in cells)


def _sheet_of(source: Source, read: Callable[[], tables.Table], noun: str) -> Sheet:
    with naming(source.name), gathering_warnings() as notes:
        table = tables.without_spare_rows(read(), source, noun)
    titles: dict[int, str] = {}
    for at, title in enumerate(table.header.cells):
        if title != MATCH_TITLE and (title or any(table.column(at))):
            titles[at] = f"{title} (column {at + 1})" if title in titles.values() else table.title(at)
    shown = dict.fromkeys(table.hidden, "hidden") | dict.fromkeys(table.struck, "struck through")
    return Sheet(
        list(titles.values()),
        [
            Row(number, [cells[at] for at in titles], note=shown.get(number, ""), tag=new_tag())
            for number, cells in table.rows
        ],
        table.header.number,
        table.separator or ",",
        [note.removeprefix(f"{source.name}: ") for note in notes],
    )


def table_of(sheet: Sheet) -> tables.Table:
    """The rows that a reader finds in `to_csv`."""
    rows = [tables.Row(row.number, row.cells) for row in sheet.rows_in_use if row.cells != sheet.titles]
    table = tables.Table(tables.Row(sheet.header, sheet.titles), rows, sheet.separator)
    return tables.without_spare_rows(table, Source("", b""), "visit")


def to_csv(sheet: Sheet) -> bytes:
    """Empty lines keep each row at its number, so that a message about the file fits the page."""
    cells = {sheet.header: sheet.titles} | {row.number: row.cells for row in sheet.rows_in_use}
    if any(guard(cell) != cell and not _is_number(cell) for row in cells.values() for cell in row):
        cells[sheet.header] = [*sheet.titles, MATCH_TITLE]  # which tells the reader to undo the guards
    return render([cells.get(number, []) for number in range(1, max(cells) + 1)], ".csv", sheet.separator)


def _is_number(cell: str) -> bool:
    return cell[:1] == "-" and cell[1:].replace(",", ".").replace(".", "", 1).isdigit()


def row_of(sheet: Sheet, name: int | str) -> Row:
    """By its key, or by its number."""
    if (row := next((row for row in sheet.rows if str(name) in (row.key, str(row.number))), None)) is None:
        raise InputError("that row is no longer in the list")
    return row


def with_rows(sheet: Sheet, *changed: Row) -> Sheet:
    new = {row.number: row for row in changed}
    return replace(sheet, rows=[new.get(row.number, row) for row in sheet.rows])


def with_cells(sheet: Sheet, name: int | str, texts: Mapping[int, str]) -> Sheet:
    """`texts` goes by the column."""
    row = row_of(sheet, name)
    if not texts.keys() <= set(range(len(sheet.titles))):
        raise InputError("there is no such column")
    cells = [texts[at].strip() if at in texts else cell for at, cell in enumerate(row.cells)]
    first = dict(zip(sheet.titles, row.cells, strict=True)) | row.as_read
    as_read = {
        title: first[title] for title, cell in zip(sheet.titles, cells, strict=True) if cell != first[title]
    }
    return with_rows(sheet, replace(row, cells=cells, as_read={} if row.is_typed else as_read))


def with_edits_of(old: Sheet, before: Row, new: Sheet, row: Row, columns: Mapping[int, int]) -> Row:
    """The row of a newer file. What was typed over a cell stays, unless the file has changed that cell."""
    cells, as_read = list(row.cells), {}
    for at, column in columns.items():
        first = "" if before.is_typed else before.as_read.get(old.titles[at], before.cells[at])
        if cells[column] == first != before.cells[at]:
            cells[column], as_read[new.titles[column]] = before.cells[at], first
    return replace(row, cells=cells, as_read={} if before.is_typed else as_read)


def with_column_filled(sheet: Sheet, column: int, texts: Mapping[str, str]) -> Sheet:
    """`texts` goes by the row's key."""
    rows = (row for row in sheet.rows if row.key in texts)
    changed = (
        replace(row, cells=[*row.cells[:column], texts[row.key], *row.cells[column + 1 :]]) for row in rows
    )
    return with_rows(sheet, *changed)


def next_number(sheet: Sheet) -> int:
    return 1 + (sheet.rows[-1].number if sheet.rows else sheet.header)


def with_new_row(sheet: Sheet, tag: str = "") -> Sheet:
    refuse_over(len(sheet.rows) + 1, MAX_ROWS, "the list", "rows")
    row = Row(next_number(sheet), [""] * len(sheet.titles), tag=tag or new_tag(), is_typed=True)
    return replace(sheet, rows=[*sheet.rows, row])


def next_id(sheet: Sheet, column: int) -> str:
    """V61 after V60. It is empty if the ids have no numbers."""
    ids = (_NUMBERED.fullmatch(row.cells[column]) for row in sheet.rows)
    last = max(filter(None, ids), key=lambda found: int(found[2]), default=None)
    return "" if last is None else _after(last[0])


def with_next_ids(sheet: Sheet, column: int, keys: Iterable[str]) -> Sheet:
    ids, name = {}, next_id(sheet, column)
    for key in keys if name else ():
        ids[key], name = name, _after(name)
    return with_column_filled(sheet, column, ids)


def _after(name: str) -> str:
    found = _NUMBERED.fullmatch(name)
    return f"{found[1]}{int(found[2]) + 1:0{len(found[2])}}" if found else ""


def with_column(sheet: Sheet, title: str) -> tuple[Sheet, int]:
    """The sheet with a column of this title, and where that is."""
    if title not in sheet.titles:
        refuse_over(len(sheet.titles) + 2, MAX_COLUMNS, "the list", "columns")
        rows = [replace(row, cells=[*row.cells, ""]) for row in sheet.rows]
        sheet = replace(sheet, titles=[*sheet.titles, title], rows=rows)
    return sheet, sheet.titles.index(title)
