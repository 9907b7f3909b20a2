"""Travel times as a from/to list: a row for each origin and destination."""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ptds_opt.errors import InputError
from ptds_opt.io import cells
from ptds_opt.io.headers import heading, time_unit
from ptds_opt.io.limits import MAX_COLUMNS, MAX_TITLE_ROWS
from ptds_opt.io.source import quoted
from ptds_opt.io.tabular.time_cells import (
    Reading,
    TimeCells,
    is_length,
    is_nothing,
    is_time,
    staff_matcher,
    stated_unit,
)
from ptds_opt.io.tabular.time_grid import Grid
from ptds_opt.io.tabular.time_matrix import node_order
from ptds_opt.model.instance import Floats

# Headers are compared as `heading` spells them: without case, accents, spaces or punctuation.
_WHAT = "(?:visit|stop|place|point|location|node|site|customer|patient)?(?:id|name|no|code|index)?"
_ORIGIN = re.compile(rf"(?:id)?(?:from|origin|orig|source|src|start|input|von|de|origine?|origen){_WHAT}")
_TARGET = re.compile(rf"(?:id)?(?:to|destination|dest|target|dst|end|nach|ziel|a|vers|destino){_WHAT}")
_TIME = re.compile("time|duration|minut|dauer|zeit|duree|temps|tiempo|duracion")
_MOMENT = re.compile("depart|arriv|start|stamp|date|service|wait")
_DISTANCE = re.compile("dist|length|entfernung|strecke")
_CENTER = re.compile("center|centre|depot|lab|laboratory|base|hub")


class Layout(NamedTuple):
    start: int  # the first line with a time
    header: Sequence[str]
    origins: list[int]  # the columns that may name the origin
    targets: list[int]


def layout(grid: Grid, ids: Sequence[str]) -> Layout | None:
    """None if the grid is no from/to list."""
    match = cells.id_matcher(ids)
    top = []
    for index, line in enumerate(grid.lines[:MAX_TITLE_ROWS]):
        top.append(row := grid.row(line).cells)
        if len(row) > MAX_COLUMNS:
            return None
        names = ["" if match(cell) else heading(cell).name for cell in row]
        origins, targets = (
            [i for i, name in enumerate(names) if end.fullmatch(name)] for end in (_ORIGIN, _TARGET)
        )
        if origins and targets and sum(map(bool, row)) > 2:
            return Layout(index + 1, row, origins, targets)
    # Under any other header, or none, only the shape tells: three columns, and too many rows for a matrix.
    start = next((index for index, row in enumerate(top) if len(row) == 3 and is_time(row[2])), None)
    if start is None or len(grid.lines) - start <= len(ids) + 2:
        return None
    if any(len(row.cells) != 3 or not all(row.cells[:2]) for row in grid.sample(grid.lines[start:], 3)):
        return None
    while start and len(top[start - 1]) > 1 and is_nothing("".join(top[start - 1][2:])):
        start -= 1
    return Layout(start, top[start - 1] if start and len(top[start - 1]) == 3 else [""] * 3, [0], [1])


def parse(
    grid: Grid, found: Layout, ids: Sequence[str], typical_km: float | None, staff: Sequence[str]
) -> Reading:
    """The times between the center and the customers `ids`, in that order, and from the homes of `staff`."""
    body, width = grid.lines[found.start :], len(found.header)
    sample = [row.cells for row in grid.sample(body, width) if len(row.cells) >= width]
    match, whose = cache(cells.id_matcher(ids)), staff_matcher(staff, ids)
    origin, target = (
        max(columns, key=lambda column: sum(bool(match(row[column])) for row in sample))
        for columns in (found.origins, found.targets)
    )
    column, remarks = _time_column(found)
    titles = [" ".join(grid.row(line).cells).strip() for line in grid.lines[: max(0, found.start - 1)]]
    unit = stated_unit(found.header[column], [*titles, grid.sheet])
    reader = TimeCells([row[column] for row in sample], grid.separator, unit, typical_km)

    pairs: dict[tuple[str, str], tuple[float, int]] = {}
    for line in body:
        number, row = grid.row(line, width)
        if row == found.header:
            continue
        if len(row) > width:
            raise InputError(f"row {number} has more cells than the header's {width}")
        if len(row) <= max(origin, target) or not (row[origin] and row[target]):
            raise InputError(f"row {number} lacks its origin or its destination")
        minutes = reader.cell("".join(row[column : column + 1]), number, column)
        if np.isnan(minutes):
            minutes = -1.0  # unlike NaN, equal to itself
        ends = match(row[origin]) or row[origin].lower(), match(row[target]) or row[target].lower()
        earlier, first = pairs.setdefault(ends, (minutes, number))
        if earlier != minutes:
            raise InputError(
                f"rows {first} and {number} give different times "
                f"from {quoted(row[origin])} to {quoted(row[target])}"
            )
    listed = {label for ends in pairs for label in ends}
    homes = {label: name for label in sorted(listed) if (name := whose(label))}
    labels = _labels(listed - homes.keys(), ids)
    times, gaps = _matrix(pairs, labels)
    starts = {}
    for home, name in homes.items():
        onward = np.array([pairs.get((home, label), (-1.0,))[0] for label in labels])
        if (missing := np.count_nonzero(onward < 0)) < len(labels):
            starts[name] = np.where(onward < 0, np.nan, onward)
            gaps += [f"{missing:,} times from {quoted(name)} are missing, which is read as no road"][:missing]
    return Reading(times, reader.states_unit, reader.remarks + remarks + gaps, starts)


def _time_column(found: Layout) -> tuple[int, list[str]]:
    others = {i: title for i, title in enumerate(found.header) if i not in found.origins + found.targets}
    others = {i: title for i, title in others.items() if title} or others
    timed = [
        i
        for i, title in others.items()
        if (time_unit(title) or _TIME.search(heading(title).name))
        and not (_MOMENT.search(heading(title).name) or is_length(title) or "/h" in title)
    ]
    if not timed and len(others) == 1 and not _DISTANCE.search(heading(*others.values()).name):
        timed = list(others)
    if not timed:
        seen = ", ".join(map(quoted, others.values()))
        raise InputError(
            f"no column of this from/to list names travel times, as 'minutes' does; it has {seen}"
        )
    column, *unread = sorted(timed, key=lambda i: not time_unit(others[i]))
    remark = (
        f"reading the column {quoted(others[column])} and not {', '.join(quoted(others[i]) for i in unread)}"
    )
    return column, [remark] if unread else []


def _matrix(
    pairs: dict[tuple[str, str], tuple[float, int]], labels: Sequence[str]
) -> tuple[Floats, list[str]]:
    node_of = {label: node for node, label in enumerate(labels)}
    times = np.full((len(labels), len(labels)), np.nan)
    for (origin, target), (minutes, _) in pairs.items():
        if origin in node_of and target in node_of and minutes >= 0:
            times[node_of[origin], node_of[target]] = minutes
    np.fill_diagonal(times, 0)
    remarks, missing = [], np.isnan(times)
    if np.count_nonzero(~missing & ~missing.T) == len(labels):
        times = np.fmin(times, times.T)
        remarks.append("no pair is listed in both directions, so each time is used for both")
    if (gaps := np.argwhere(np.isnan(times))).size:
        origin, target = (quoted(labels[node]) for node in gaps[0])
        more = f" or for {len(gaps) - 1:,} more pairs" if len(gaps) > 1 else ""
        remarks.append(f"there is no time from {origin} to {target}{more}, which is read as no road")
    return times, remarks


def _labels(listed: set[str], ids: Sequence[str]) -> list[str]:
    """The labels of the center and the customers. The list may hold other days' places too."""
    labels = sorted(listed, key=lambda label: (len(label), label))  # so that numbers count up
    strangers = sorted(listed.difference(ids))
    if len(strangers) > 1 and listed.issuperset(ids):
        centers = list(filter(_CENTER.fullmatch, strangers))
        if len(centers) != 1:
            raise InputError(
                f"both {quoted(strangers[0])} and {quoted(strangers[1])} are no visit's id, "
                "which leaves the laboratory open; label it 'center'"
            )
        return [*centers, *ids]
    return [labels[index] for index in node_order(labels, ids, "the pair of from and to columns")]
