"""Finds the row of a visit list that is the center, without taking a visit of the type "Lab" for it."""

import re
from collections.abc import Callable, Sequence

from ptds_opt.errors import InputError
from ptds_opt.io.cells import is_blank, yes_or_no
from ptds_opt.io.headers import heading
from ptds_opt.io.source import quoted
from ptds_opt.io.tabular.columns import Columns
from ptds_opt.io.tabular.table import Row, Table

_CERTAIN = frozenset(["center", "centre", "depot"])
_LABORATORY = frozenset(["lab", "laboratory"])
_NAMES = _CERTAIN.union(
    _LABORATORY, ["base", "hub", "medical center", "medical centre", "testing center", "testing centre"]
)
_MENTION = re.compile(r"\b(?:cent(?:er|re)|depot|lab|laboratory|hub)(?![a-z])|^0$", re.IGNORECASE)
# Types that say what a row is, and not what is done there.
_ANY_VISIT = re.compile(
    r"(?:(?:home|house|care|nursing) )?(?:visit|patient|customer|client|stop|home|house|household|pick-?up"
    r"|collection|sample|site|address|node|point|job)s?",
    re.IGNORECASE,
)


def find_center_row(
    table: Table, columns: Columns, is_at_given: Callable[[Row], bool] | None, warn: Callable[[str], None]
) -> Row | None:
    """`is_at_given` says whether a row lies where --center does, and is None without that flag."""
    if marked := _ticked(table, columns) or _named(table, columns.at.get("id"), _NAMES):
        return _only(table, marked)
    headings = [(column, heading(table.title(column))) for column in columns.free(table)]
    types = [column for column, title in headings if title.role == "kind"]
    names = [column for column, title in headings if title.name == "name"]
    for column in (*types, *names):
        if marked := _named(table, column, _CERTAIN if column in types else _CERTAIN | _LABORATORY):
            return _only(table, marked)
    for column in (*names, *types):
        rows = _named(table, column, _NAMES)
        if is_at_given and (there := list(filter(is_at_given, rows))):
            return there[0]
        if len(rows) != 1:
            continue
        if _stands_out(table, rows[0], column) if column in types else not is_at_given:
            return rows[0]
        if not is_at_given:
            return _guess(table, rows[0], column, warn)
    return None


def _ticked(table: Table, columns: Columns) -> list[Row]:
    rows = []
    for row in table.rows if "center" in columns.at else ():
        with table.at(row, columns.at["center"]):
            if yes_or_no(row.cells[columns.at["center"]]):
                rows.append(row)
    return rows


def _named(table: Table, column: int | None, names: frozenset[str]) -> list[Row]:
    return [] if column is None else [row for row in table.rows if row.cells[column].casefold() in names]


def _only(table: Table, rows: Sequence[Row]) -> Row:
    if len(rows) > 1:
        raise InputError(
            f"{table.listed(rows[:2])} both mark the laboratory; "
            "keep one, or give --ignore-column for a column that means something else"
        )
    return rows[0]


def _stands_out(table: Table, row: Row, column: int) -> bool:
    """Whether every other row's type is just a word for a visit."""
    others = [other.cells[column] for other in table.rows if other is not row]
    return any(others) and all(is_blank(cell) or _ANY_VISIT.fullmatch(cell) for cell in others)


def _guess(table: Table, row: Row, column: int, warn: Callable[[str], None]) -> Row | None:
    """Among kinds of visit, "Lab" is the center only if another cell says so, or at an end of the list."""
    is_the_only_type = len(table.filled(column)) == 1
    if is_the_only_type or any(
        _MENTION.search(cell) for at, cell in enumerate(row.cells[:2]) if at != column
    ):
        return row
    cause = f"{table.label(row)} has {quoted(row.cells[column])} in column {quoted(table.title(column))}"
    if row in (table.rows[0], table.rows[-1]):
        warn(f"{cause}, so it is taken for the laboratory; if it is a visit, give --center")
        return row
    warn(f"{cause}, which is taken for a kind of visit; if it is the laboratory, write 'center' there")
    return None
