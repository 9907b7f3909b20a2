"""Finds the table in a CSV, TSV or XLSX file, whatever its separator and whatever stands above it."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import groupby, islice
from typing import TYPE_CHECKING, NamedTuple, NoReturn, TypeVar

from ptds_opt.errors import InputError
from ptds_opt.io.cells import is_blank
from ptds_opt.io.limits import MAX_COLUMNS, MAX_LIST_BYTES, MAX_ROWS, MAX_TITLE_ROWS, refuse_over
from ptds_opt.io.source import Source, quoted, suggestion
from ptds_opt.io.tabular import merged_cells

if TYPE_CHECKING:
    from ptds_opt.io.tabular.sheets import Sheet

SEPARATORS = ",;\t|"

HeaderScore = Callable[[Sequence[str]], int]  # how much a row looks like the header; 0 if not at all
Records = Iterable[Sequence[str]]
Item = TypeVar("Item")
Value = TypeVar("Value")

_LISTED = 12
_SAMPLE = 100
_PADDING = " \t\n\r\xa0\u2007\u200b\u200e\u200f\u202f\u3000\ufeff"
_TOTAL = re.compile(r"(?:(?:grand )?totals?|sum|summe|gesamt):?", re.IGNORECASE)
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)  # Excel's own hint


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: Sequence[str]


class Fault(NamedTuple):
    row: int  # its number
    column: int
    cause: str


class CellError(InputError):
    """Its message names the first of the `faults`."""

    def __init__(self, message: str, faults: Sequence[Fault] = ()) -> None:
        super().__init__(message)
        self.faults = faults


def read_each(read: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """As `map`, but it reads on after a bad cell, so that the error holds them all."""
    values, message, faults = [], "", list[Fault]()
    for item in items:
        try:
            values.append(read(item))
        except CellError as error:
            message = message or str(error)
            faults += error.faults
    if faults:
        raise CellError(message, faults)
    return values


@dataclass(frozen=True)
class Table:
    """Trimmed cells in rows of one width, none of them empty. `separator` is None for a workbook."""

    header: Row
    rows: Sequence[Row]
    separator: str | None
    labels: Mapping[int, str] = field(default_factory=dict)  # by number, where "row 3" would not be found
    hidden: Collection[int] = ()  # the numbers of a workbook's hidden rows
    struck: Collection[int] = ()  # and of those that are struck through

    def label(self, row: Row) -> str:
        return self.labels.get(row.number, f"row {row.number}")

    def listed(self, rows: Sequence[Row]) -> str:
        """As in "rows 3, 4 and 7 to 12"."""
        if self.labels or len(rows) == 1:
            start, parts = "", list(map(self.label, rows))
        else:
            start, parts = "rows ", []
            for _, pairs in groupby(enumerate(rows), lambda pair: pair[1].number - pair[0]):
                run = [str(row.number) for _, row in pairs]
                parts += [f"{run[0]} to {run[-1]}"] if len(run) > 3 else run
        *first, last = [*parts[:_LISTED], "more"] if len(parts) > _LISTED else parts
        return start + (f"{', '.join(first)} and {last}" if first else last)

    def place(self, row: Row, column: int) -> str:
        """How every message about a cell begins."""
        return f"{self.label(row)}, column {quoted(self.title(column))}"

    def title(self, column: int) -> str:
        return self.header.cells[column] or f"column {column + 1}"

    def column(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows]

    def entries(self, column: int) -> list[tuple[Row, str]]:
        """The cells that are not blank, each with its row."""
        return [(row, row.cells[column]) for row in self.rows if not is_blank(row.cells[column])]

    def filled(self, column: int) -> list[str]:
        return [cell for cell in self.column(column) if not is_blank(cell)]

    def sample(self, column: int) -> list[str]:
        """Enough of the filled cells, evenly spread, to tell what a column holds."""
        cells = self.filled(column)
        return cells[:: 1 + len(cells) // _SAMPLE]

    @contextmanager
    def at(self, row: Row, column: int) -> Iterator[None]:
        """Name this cell in any InputError raised inside."""
        try:
            yield
        except InputError as error:
            message = f"{self.place(row, column)}: {error}"
            raise CellError(message, [Fault(row.number, column, str(error))]) from None

    def refuse(self, row: Row, column: int, cause: str) -> NoReturn:
        with self.at(row, column):
            raise InputError(cause)


def read_table(
    source: Source,
    score: HeaderScore,
    wanted: str,
    may_read: Callable[[str], bool] = lambda sheet: True,
    sheet_hint: str = "",
) -> Table:
    """The table under the best header.

    `wanted` says what a header holds, for when there is none. `sheet_hint` ends the warning that several
    sheets would do.
    """
    source.refuse_over(MAX_LIST_BYTES)
    if source.is_workbook:
        table = _from_workbook(source, score, may_read, sheet_hint)
    else:
        table = _from_text(source.text, score)
    if table is None:
        seen = "" if source.is_workbook else f"; the file starts with {quoted(source.first_line)}"
        raise InputError(f"no header row in the first {MAX_TITLE_ROWS} rows names {wanted}{seen}")
    return table


def sheet_named(source: Source, name: str) -> str:
    """The name as the workbook spells it."""
    from ptds_opt.io.tabular.sheets import open_sheets

    source.refuse_over(MAX_LIST_BYTES)
    with open_sheets(source.data) as sheets:
        names = [sheet.name for sheet in sheets]
    alike = [other for other in names if other.casefold().split() == name.casefold().split()]
    if not alike:
        known = ", ".join(map(quoted, names))
        raise InputError(f"--sheet: there is no sheet {quoted(name)}; the workbook has {known}")
    return name if name in alike else alike[0]


def sheet_headers(source: Source, score: HeaderScore) -> dict[str, Sequence[str]]:
    """The titles in each sheet that has a header, if the workbook has several sheets to choose from."""
    from ptds_opt.io.tabular.sheets import open_sheets

    source.refuse_over(MAX_LIST_BYTES)
    with open_sheets(source.data) as sheets:
        headers = {sheet.name: _best_header(sheet.records(), score) for sheet in sheets if len(sheets) > 1}
    return {name: header[1].cells for name, header in headers.items() if header}


def no_such_column(title: str, titles: Sequence[str]) -> str:
    return f"no column is {quoted(title)}; {suggestion(title, (other[:40].lower() for other in titles))}"


def table_of(header: Sequence[str], rows: Sequence[tuple[str, Sequence[object]]]) -> Table:
    """A table of values from a file that has no rows of its own. Each row comes with its label."""
    if len(rows) > MAX_ROWS or len(header) > MAX_COLUMNS:
        raise InputError(f"the table is over the limit of {MAX_ROWS:,} rows or {MAX_COLUMNS} columns")

    def text(value: object) -> str:
        if isinstance(value, bool):
            return str(value).upper()
        return "" if value is None else str(value).strip(_PADDING)

    body = [
        Row(number, [*map(text, values), *[""] * (len(header) - len(values))])
        for number, (_, values) in enumerate(rows, 1)
    ]
    labels = dict(enumerate(["the header", *(label for label, _ in rows)]))
    return Table(Row(0, list(map(text, header))), body, None, labels)


def without_spare_rows(table: Table, source: Source, noun: str) -> Table:
    """Without a template's rows of empty tick boxes, and without a last row of totals."""
    rows = [row for row in table.rows if any(cell.upper() not in ("", "FALSE") for cell in row.cells)]
    if rows and _TOTAL.fullmatch(next(filter(None, rows[-1].cells))):
        source.warn(f"{table.label(rows.pop())} holds totals, so it is no {noun}")
    return replace(table, rows=rows)


def without_hint(text: str) -> tuple[str, str]:
    """The text with any "sep=;" line left empty, and the separators that it may use."""
    hint = _SEPARATOR_LINE.match(text)
    return (text[hint.end() - 1 :], hint[1]) if hint and hint[1] in SEPARATORS else (text, SEPARATORS)


def _from_workbook(
    source: Source, score: HeaderScore, may_read: Callable[[str], bool], hint: str
) -> Table | None:
    from ptds_opt.io.tabular.sheets import open_sheets

    with open_sheets(source.data) as sheets:
        headers = ((sheet, _best_header(sheet.records(), score)) for sheet in sheets if may_read(sheet.name))
        fitting = [(sheet, *header) for sheet, header in headers if header]
        if not fitting:
            return None
        sheet, _, header = fitting[0]
        if others := [quoted(other.name) for other, *_ in fitting if other is not sheet]:
            source.warn(f"reading the sheet {quoted(sheet.name)} and not {', '.join(others)}{hint}")
        return _from_sheet(sheet, header, score)


def _from_sheet(sheet: "Sheet", header: Row, score: HeaderScore) -> Table:
    def is_known(title: str) -> bool:
        others = [other for other in header.cells if other != title]
        return score([*others, title]) > score(others)

    layout = sheet.layout()
    filled = list(islice(_filled(sheet.records()), MAX_TITLE_ROWS + MAX_ROWS + 1))
    refuse_over(len(filled) - MAX_TITLE_ROWS, MAX_ROWS, "the table", "rows")
    width = max(len(row.cells) for row in filled if row.number >= header.number)
    grid = {number: [*cells, *[""] * width][:width] for number, cells in filled}
    rows = merged_cells.header_rows(header.number, layout.merges)
    titles = merged_cells.stacked_titles(grid, rows, layout.merges, is_known)
    body = {number: cells for number, cells in grid.items() if number >= rows.stop}
    merged_cells.spread(body, layout.merges, [at for at, title in enumerate(titles) if is_known(title)])
    repeats = [grid.get(number) for number in rows]
    below = (Row(number, cells) for number, cells in body.items() if cells not in repeats)
    table = _with_titles_from(
        grid.get(rows.start - 1, []), _table(below, Row(header.number, titles), None), score
    )
    return replace(table, hidden=layout.hidden, struck=layout.struck)


def _from_text(text: str, score: HeaderScore) -> Table | None:
    text, separators = without_hint(text)
    headers = ((_best_header(_loose_records(text, mark), score), mark) for mark in separators)
    fitting = [(*header, mark) for header, mark in headers if header]
    if not fitting:
        return None
    _, header, separator = max(fitting, key=lambda found: (found[0], len(found[1].cells)))
    table = _table(_filled(_records(text, separator, header.number)), header, separator)
    above = [row.cells for row in _filled(islice(_loose_records(text, separator), header.number - 1))]
    return _with_titles_from(above[-1], table, score) if above else table


def _with_titles_from(above: Sequence[str], table: Table, score: HeaderScore) -> Table:
    """A header of two rows leaves a blank under each title that has no second part."""
    titles = list(table.header.cells)
    for column, title in enumerate(above[: len(titles)]):
        if title and not titles[column] and score([*titles, title]) > score(titles):
            titles[column] = title
    return replace(table, header=Row(table.header.number, titles))


def _loose_records(text: str, separator: str) -> Iterator[list[str]]:
    with suppress(csv.Error):
        yield from csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _records(text: str, separator: str, header: int) -> Iterator[list[str]]:
    """Strict about quotes below the header, since a stray one would swallow the rows after it."""
    lines = io.StringIO(text)
    yield from islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), header)
    space_after_quote = re.compile(rf'(?<!")" +(?={re.escape(separator)}|$)')
    tidied = (space_after_quote.sub('"', line) for line in lines)
    done = header
    try:
        for record in csv.reader(tidied, delimiter=separator, skipinitialspace=True, strict=True):
            done += 1
            yield record
    except csv.Error as error:
        if "field limit" in str(error):
            raise InputError(
                f"row {done + 1}: a cell is over the limit of {csv.field_size_limit():,} characters, "
                "or a quotation mark is not closed"
            ) from None
        raise InputError(f"row {done + 1}: a quotation mark is not closed where its cell ends") from None


def _filled(records: Records) -> Iterator[Row]:
    for number, record in enumerate(records, 1):
        if not any(record):
            continue
        if "".join(record[MAX_COLUMNS:]).strip():
            raise InputError(f"row {number} is over the limit of {MAX_COLUMNS} columns")
        cells = [cell.strip(_PADDING) for cell in record[:MAX_COLUMNS]]
        if any(cells):
            yield Row(number, cells)


def _best_header(records: Records, score: HeaderScore) -> tuple[int, Row] | None:
    scored = ((score(row.cells), row) for row in islice(_filled(records), MAX_TITLE_ROWS))
    best = max(scored, key=lambda candidate: candidate[0], default=None)
    return best if best and best[0] else None


def _table(filled: Iterable[Row], header: Row, separator: str | None) -> Table:
    below = (row for row in filled if row.number > header.number and row.cells != header.cells)
    rows = list(islice(below, MAX_ROWS + 1))
    refuse_over(len(rows), MAX_ROWS, "the table", "rows")
    for row in rows if separator else ():
        if any(row.cells[len(header.cells) :]):
            raise InputError(
                f"row {row.number} has more cells than the header's {len(header.cells)}; "
                f"put quotes around any cell that holds {separator!r}"
            )
    width = max(len(row.cells) for row in (header, *rows))
    header, *rows = (Row(number, [*cells, *[""] * (width - len(cells))]) for number, cells in (header, *rows))
    return Table(header, rows, separator)
