"""Travel times as a CSV matrix, with or without labels. Rows are origins and columns are destinations."""

import csv
import math
import re
from collections.abc import Sequence

import numpy as np

from ptds_opt.errors import InputError
from ptds_opt.io import cells
from ptds_opt.io.headers import time_unit
from ptds_opt.io.source import Source, naming, quoted
from ptds_opt.io.table import SEPARATORS, Row, without_hint
from ptds_opt.model.instance import Floats
from ptds_opt.model.units import parse_minutes
from ptds_opt.model.values import MAX_MAGNITUDE

_NO_ROAD = ("none", "inf", "infinity", "∞", "x")
_SAMPLE = 5000  # cells that show the decimal mark


def parse(source: Source, ids: Sequence[str]) -> Floats:
    """Minutes between the center and the customers `ids`, in that order."""
    if source.is_workbook:
        raise InputError("travel times are read from CSV or JSON; save this sheet as CSV")
    grid = _Grid(source.text)
    size = len(ids) + 1
    if len(grid.lines) not in (size, size + 1):
        raise InputError(f"there are {len(grid.lines):,} rows, but {_needs(size)}")
    has_header = len(grid.lines) > size
    body = grid.lines[has_header:]
    head = grid.row(grid.lines[0], size)
    has_labels = len(grid.row(body[0], size).cells) > size
    if not has_header and not _is_number(head.cells[0]) and list(head.cells[1:]) == list(ids):
        raise InputError("the center has no row and no column")

    numbers = cells.Numbers.like(
        (cell for line in body[: 1 + _SAMPLE // size] for cell in grid.row(line, size).cells[has_labels:]),
        grid.separator,
    )
    times, labels, blanks = np.empty((size, size)), [], np.zeros((size, size), dtype=bool)
    for index, line in enumerate(body):
        row = grid.row(line, size + has_labels)
        if len(row.cells) != size + has_labels:
            raise InputError(
                f"row {row.number} has {len(row.cells) - has_labels:,} times, but {_needs(size)}"
            )
        labels.append(row.cells[0])
        times[index] = _times(row, has_labels, numbers)
        if "" in row.cells:
            blanks[index] = [not cell for cell in row.cells[has_labels:]]

    targets = _order(_titles(head, size), ids, f"row {head.number}") if has_header else None
    origins = _order(labels, ids, "the first column") if has_labels else None
    order = np.ix_(origins or targets or range(size), targets or origins or range(size))
    if count := blanks[order].sum() - blanks[order].trace():
        source.warn(f"{count:,} empty cells are read as roads that cannot be used")
    corner = head.cells[0] if has_header and len(head.cells) > size else ""
    return times[order] * parse_minutes(f"1 {time_unit(corner) or 'min'}", "the unit")


class _Grid:
    """The lines that hold cells. They are split one at a time, since there may be 25 million cells."""

    def __init__(self, text: str) -> None:
        text, separators = without_hint(text)
        filled = re.compile(rf'[^\s"{SEPARATORS}]')
        self.lines = [
            (number, line) for number, line in enumerate(text.split("\n"), 1) if filled.search(line)
        ]
        last = self.lines[-1][1] if self.lines else ""
        # A comma comes last, because beside any other separator it marks decimals.
        self.separator = next((mark for mark in reversed(separators) if mark in last), " ")
        titles = 0
        while titles < len(self.lines) and self._is_title(self.lines[titles]):
            titles += 1
        del self.lines[:titles]

    def row(self, line: tuple[int, str], width: int) -> Row:
        """The line's cells, without empty ones past `width`."""
        number, text = line
        try:
            [record] = csv.reader([text.strip(" ")], delimiter=self.separator, skipinitialspace=True)
        except csv.Error as error:
            raise InputError(f"row {number}: {error}") from None
        while len(record) > width and not record[-1].strip():
            record.pop()
        return Row(number, list(map(str.strip, record)))

    def _is_title(self, line: tuple[int, str]) -> bool:
        first, *others = self.row(line, 1).cells
        return not others and not _is_number(first)


def _needs(size: int) -> str:
    return f"the center and {size - 1:,} visits need a square matrix of {size:,} by {size:,}"


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[\d.,]+", cell))


def _titles(head: Row, size: int) -> Sequence[str]:
    if len(head.cells) not in (size, size + 1):
        raise InputError(f"row {head.number} has {len(head.cells):,} cells, but {_needs(size)}")
    if len(head.cells) > size and head.cells[0].replace(",", ".") in ("0", "0.0", "0.00"):
        raise InputError(f"the matrix is {size + 1:,} by {size + 1:,}, but {_needs(size)}")
    return head.cells[-size:]


def _times(row: Row, first: int, numbers: cells.Numbers) -> Floats:
    times = _plain_times(row.cells[first:], numbers)
    for index in np.flatnonzero(~((times >= 0) & (times <= MAX_MAGNITUDE))).tolist():
        cell = row.cells[first + index]
        if cells.is_blank(cell) or cell.lower() in _NO_ROAD:
            times[index] = math.inf
            continue
        with naming(f"row {row.number}, column {first + index + 1}"):
            times[index] = numbers.number(cell)
            if times[index] < 0:
                raise InputError(f"a travel time cannot be negative, but this is {quoted(cell)}")
    return times


def _plain_times(texts: Sequence[str], numbers: cells.Numbers) -> Floats:
    """The cells that are plain numbers, many times faster than `Numbers`; NaN for the others."""
    for mark in ".,":
        plain = "." if mark in numbers.decimal_marks - numbers.group_marks else "?"
        if mark != plain:
            texts = [text.replace(mark, plain) for text in texts]
    return np.array(list(map(_float_or_nan, texts)))


def _float_or_nan(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _order(labels: Sequence[str], ids: Sequence[str], place: str) -> list[int]:
    """Where the center and each customer stand among the labels. The center's is the one that is no id."""
    matched = list(map(cells.id_matcher(ids), labels))
    position = {name: index for index, name in enumerate(matched)}
    counted = [[str(start + index) for index in range(len(labels))] for start in (0, 1)]
    if missing := [name for name in ids if name not in position]:
        if list(labels) in counted and (labels[0] == "0" or not any(matched)):
            return list(range(len(labels)))
        raise InputError(
            f"{place} is read as labels, but lacks the visit {quoted(missing[0])}; "
            f"without labels, {_needs(len(labels))}"
        )
    if None not in position:
        raise InputError(f"{place} has a label twice, and none for the center")
    if list(labels) == counted[1] and position[None]:
        raise InputError(f"{place} counts from 1, which leaves the center's place open; label it 'center'")
    return [position[name] for name in (None, *ids)]
