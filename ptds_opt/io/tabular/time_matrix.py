"""Travel times as a matrix, with or without labels. Rows are origins and columns are destinations."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ptds_opt.errors import InputError
from ptds_opt.io import cells
from ptds_opt.io.limits import MAX_TITLE_ROWS
from ptds_opt.io.source import quoted
from ptds_opt.io.tabular.table import Row
from ptds_opt.io.tabular.time_cells import Reading, TimeCells, is_nothing, is_time, staff_matcher, stated_unit
from ptds_opt.io.tabular.time_grid import Grid, Line
from ptds_opt.model.instance import Floats

_ROUNDED_AWAY = 2.0  # minutes that one direction may take while the other is rounded to 0


def parse(grid: Grid, ids: Sequence[str], typical_km: float | None, staff: Sequence[str]) -> Reading:
    """The times between the center and the customers `ids`, in that order, and from the homes of `staff`."""
    size = len(ids) + 1
    grid, homes = _without_homes(grid, staff_matcher(staff, ids), size) if staff else (grid, {})
    grid, titles = _without_prose(grid, ids)
    grid = grid.without_margin(size)
    lines = _matrix_lines(grid, size)
    has_header = len(lines) > size
    head, body = grid.row(lines[0], size), lines[has_header:]
    if not has_header and not is_time(head.cells[0]) and list(head.cells[1:]) == list(ids):
        raise InputError("the laboratory has no row and no column")
    has_corner = has_header and len(head.cells) > size
    if has_corner and is_time(head.cells[0]) and is_nothing(head.cells[0]):
        raise InputError(f"the matrix is {size + 1:,} by {size + 1:,}, but {_needs(size)}")
    labels = list(map(grid.first_cell, body))
    has_labels = _has_labels(grid, body, labels, ids, has_corner)

    unit = stated_unit(head.cells[0] if has_corner else "", [*titles, grid.sheet])
    sample = [cell for row in grid.sample(body, size) for cell in row.cells[has_labels:]]
    reader = TimeCells(sample, grid.separator, unit, typical_km)
    times = _times(grid, body, has_labels, reader)

    if not has_header and _starts_with_a_count(times, head):
        raise InputError(f"row {head.number} is a header with {size - 1:,} rows under it, but {_needs(size)}")
    targets = _order(_titles(head, size), ids, f"row {head.number}") if has_header else None
    origins = _order(labels, ids, "the first column") if has_labels else None
    remarks = reader.remarks + (
        _mirror_triangle(times) if not (origins and targets) or origins == targets else []
    )
    order = np.ix_(origins or targets or range(size), targets or origins or range(size))
    times = times[order]
    starts = {name: _from_home(row, reader, size)[order[1].ravel()] for name, row in homes.items()}
    if (
        count := sum(np.isnan(part).sum() for part in (times, *starts.values()))
        - np.isnan(times.diagonal()).sum()
    ):
        what = f"{count:,} empty cells are read as roads" if count > 1 else "1 empty cell is read as a road"
        remarks.append(f"{what} that cannot be used")
    return Reading(times, reader.states_unit, remarks, starts)


def _without_homes(grid: Grid, whose: Callable[[str], str | None], size: int) -> tuple[Grid, dict[str, Row]]:
    """The grid without the rows and columns that bear a technician's name, and those rows."""
    top = (grid.row(line) for line in grid.lines[:MAX_TITLE_ROWS])
    number, head = next((row for row in top if sum(map(bool, row.cells)) >= size), Row(0, []))
    dropped = {at for at, cell in enumerate(head) if at and whose(cell)}
    lacks_corner = len(head) - len(dropped) == size
    lines: list[Line] = []
    homes: dict[str, Row] = {}
    for line in grid.lines:
        row = grid.row(line, len(head))
        cells = enumerate(row.cells, -1 if lacks_corner and row.number != number else 0)
        kept = [cell for at, cell in cells if at not in dropped]
        first = next((at for at, cell in enumerate(kept) if cell), 0)
        if not (kept and (name := whose(kept[first]))):
            lines.append((row.number, kept) if dropped else line)
        elif (earlier := homes.setdefault(name, Row(row.number, kept[first:]))).number != row.number:
            raise InputError(f"rows {earlier.number} and {row.number} both give the times of {quoted(name)}")
    return replace(grid, lines=lines), homes


def _from_home(row: Row, reader: TimeCells, size: int) -> Floats:
    if len(row.cells) <= size or any(row.cells[size + 1 :]):
        raise InputError(f"row {row.number} needs {size:,} times: to the laboratory and to each visit")
    return reader.minutes(row, slice(1, size + 1), 0)


def _without_prose(grid: Grid, ids: Sequence[str]) -> tuple[Grid, list[str]]:
    """The grid without titles above the matrix and notes below it, and the text of both."""
    size, match = len(ids) + 1, cells.id_matcher(ids)
    lines = list(grid.lines)
    prose: list[str] = []
    for end, fewest in ((0, size), (-1, size + 1)):
        while len(lines) > fewest and len(prose) < MAX_TITLE_ROWS:
            filled = list(filter(None, grid.row(lines[end]).cells)) or [""]
            # A row as long as the matrix may be a header of wrong labels, unless there is room for another.
            is_odd = len(filled) < size or (len(lines) > size + 1 and not any(map(is_time, filled)))
            is_prose = is_odd and not is_time(filled[0]) and not any(map(match, filled))
            if not is_prose and (end or len(filled) > 1):
                break
            prose.append((" " if grid.separator == " " else ", ").join(filled))
            del lines[end]
    return replace(grid, lines=lines), prose


def _matrix_lines(grid: Grid, size: int) -> Sequence[Line]:
    """Without labels, a place that no road leaves may have a row of nothing but empty cells."""
    if len(grid.lines) in (size, size + 1):
        return grid.lines
    if grid.lines and len(grid.lines) + len(grid.empty_lines) == size:
        lines = sorted([*grid.lines, *grid.empty_lines], key=lambda line: line[0])
        rows = (grid.row(line, size).cells for line in lines)
        if all(len(row) == size and is_nothing(row[index]) for index, row in enumerate(rows)):
            return lines
    raise InputError(f"there are {len(grid.lines):,} rows, but {_needs(size)}")


def _has_labels(
    grid: Grid, body: Sequence[Line], labels: Sequence[str], ids: Sequence[str], has_corner: bool
) -> bool:
    """A row's length cannot tell alone: an empty last cell looks like a separator that ends the row."""
    size = len(body)
    rows = [row.cells for row in grid.sample(body, size + 1)]
    overlong = [any(row[size:]) for row in rows]
    worded = [not is_time(label) and not is_nothing(label) for label in labels]
    try:
        _order(labels, ids, "")
    except InputError:
        return 2 * sum(overlong) > len(rows) or 2 * sum(worded) > size
    if any(overlong) or any(worded):
        return True

    def has_diagonal(first: int) -> bool:
        starts = (grid.row(line).cells[first:] for line in body[:MAX_TITLE_ROWS])
        return all(is_nothing("".join(row[index : index + 1])) for index, row in enumerate(starts))

    if has_diagonal(0) != has_diagonal(1):
        return has_diagonal(1)
    return has_corner and any(len(row) > size for row in rows)


def _times(grid: Grid, body: Sequence[Line], first: int, reader: TimeCells) -> Floats:
    size = len(body)
    times, lengths = np.full((size, size), np.nan), np.zeros(size, dtype=int)
    for index, line in enumerate(body):
        row = grid.row(line, first + size)
        lengths[index] = length = len(row.cells) - first
        if length > size:
            raise InputError(f"row {row.number} has {length:,} times, but {_needs(size)}")
        times[index, :length] = reader.minutes(row, slice(first, None), grid.margin)
    # A short row may have lost a cell anywhere, unless the matrix's shape shows that it is the last ones.
    if set(lengths - np.arange(size)) not in ({0}, {1}):
        used = np.flatnonzero(~np.isnan(times).all(axis=0)).max(initial=0) + 1
        if (short := np.flatnonzero((lengths > 0) & (lengths < used))).size:
            raise InputError(
                f"row {body[int(short[0])][0]} has {lengths[short[0]]:,} times, but {_needs(size)}; "
                "write x where there is no road"
            )
    return times


def _mirror_triangle(times: Floats) -> list[str]:
    """Fill an empty half of the matrix from the other half, and say so."""
    upper = ~np.tri(len(times), dtype=bool)
    for half in (times, times.T) if len(times) > 2 else ():
        lacking = half[upper]
        # Of three places, three roads may well be closed on purpose.
        if np.any((lacking > 0) & (lacking < np.inf)) or (len(times) == 3 and np.isinf(lacking).any()):
            continue
        given = half.T[upper]
        known = given[np.isfinite(given)]
        are_zeros = np.any(lacking == 0)
        if 2 * np.count_nonzero(known) > len(given) and (not are_zeros or known.max() > _ROUNDED_AWAY):
            half[upper] = given
            filler = "zeros" if are_zeros else "empty cells"
            return [
                f"one half of the matrix is a triangle of {len(given):,} {filler}, "
                "so each time in the other half is used for both directions"
            ]
    return []


def _starts_with_a_count(times: Floats, first: Row) -> bool:
    """Whether the first row is a header of 0, 1, 2, … that has pushed the zeros off the diagonal."""
    own = times.diagonal()[1:]
    counts = list(first.cells) == list(map(str, range(len(times))))
    return counts and bool(np.all((own > 0) & (own < np.inf)))


def _needs(size: int) -> str:
    return f"the laboratory and {size - 1:,} visits need a square matrix of {size:,} by {size:,}"


def _titles(head: Row, size: int) -> Sequence[str]:
    if len(head.cells) not in (size, size + 1):
        raise InputError(f"row {head.number} has {len(head.cells):,} cells, but {_needs(size)}")
    return head.cells[-size:]


def _order(labels: Sequence[str], ids: Sequence[str], place: str) -> list[int]:
    return node_order(labels, ids, place, f"; without labels, {_needs(len(labels))}")


def node_order(labels: Sequence[str], ids: Sequence[str], place: str, advice: str = "") -> list[int]:
    """Where the center and each customer stand among the labels. The center's is the one that is no id."""
    matched = list(map(cells.id_matcher(ids), labels))
    position = {name: index for index, name in enumerate(matched)}
    counted = [[str(start + index) for index in range(len(ids) + 1)] for start in (0, 1)]
    if missing := [name for name in ids if name not in position]:
        if list(labels) in counted and (labels[0] == "0" or not any(matched)):
            return list(range(len(labels)))
        raise InputError(f"{place} is read as labels, but lacks the visit {quoted(missing[0])}{advice}")
    if None not in position:
        twice = "a label twice, and none" if len(labels) > len(ids) else "no label"
        raise InputError(f"{place} has {twice} for the laboratory")
    if list(labels) == counted[1] and position[None]:
        raise InputError(
            f"{place} counts from 1, which leaves the laboratory's place open; label it 'center'"
        )
    return [position[name] for name in (None, *ids)]
