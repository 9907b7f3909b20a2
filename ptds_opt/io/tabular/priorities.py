"""Reads a visit list's column of priorities: numbers, ranks such as P1, or words such as urgent."""

import re

from ptds_opt.io.cells import is_mark, tidy, yes_or_no
from ptds_opt.io.headers import heading
from ptds_opt.io.overrides import as_flag
from ptds_opt.io.source import quoted
from ptds_opt.io.tabular.table import Table, read_each
from ptds_opt.model.customer import MAX_PRIORITY

_LEVELS = (
    "low(?:est)?|optional|elective|niedrig|basse|baja",
    "routine|normal|standard|regular|medium|med|default|none|(?:non|not)[ -]?urgent|r|mittel|green",
    "high|important|priority|timed|soon|hoch|haute|alta|amber",
    "urgente?|very high|highest|asap|rush|u|dringend|eilig|red",
    "stat|emergency|critical|immediate|cito|notfall",
)
_USUAL, _URGENT = 1, 3
_ROUTINE_RANK = 3  # of P1 to P3
_STEP = 10  # a visit counts as much as so many of the level below
_NUMBER = re.compile(r"((?:p|prio|priority|rank)[ .-]?)?(\d{1,9})(?:[.,]0+)?")
_AROUND_A_LEVEL = re.compile(r"^p?\d ?[-=:.(]? ?(?=[a-z])|(?<=\w) priority|[!*.)]+$")  # as in "1 - Urgent"
_ONE_IS_MOST = re.compile(r"rank|1(?:is)?(?:high|most|urgent|top|first)")
_ONE_IS_LEAST = re.compile(r"weight|1(?:is)?(?:low|least|routine|normal)")


def holds_priorities(table: Table, column: int) -> bool:
    cells = table.sample(column)
    return 2 * sum(_level(cell) is not None or bool(_NUMBER.fullmatch(tidy(cell))) for cell in cells) > len(
        cells
    )


def read_priorities(table: Table, column: int, unit: str) -> tuple[dict[int, int], str | None]:
    """Each row's priority by its number, and how they were read. Where all are alike, all are 1."""
    cells = dict.fromkeys(table.filled(column))
    has_blanks = len(table.filled(column)) < len(table.rows)
    numbers = {cell: match for cell in cells if (match := _NUMBER.fullmatch(tidy(cell)))}
    urgent = [cell for cell in cells if not is_mark(cell) and (_level(cell) or 0) >= _URGENT]
    others = [cell for cell in cells if cell not in urgent]
    is_tick = all(map(is_mark, others)) and not heading(table.title(column)).name.startswith("prio")
    if 2 * len(numbers) > len(others) and not is_tick:
        weights, reading = _from_numbers(numbers, has_blanks, unit, table.title(column))
        if urgent:
            above = _STEP * max(weights.values())
            weights |= {cell: min(above * n, MAX_PRIORITY) for cell, n in _from_words(urgent)[0].items()}
            reading = reading and f"{quoted(urgent[0])} counts more than any number, and {reading}"
    else:
        weights, reading = _from_words([*cells, *[""] * has_blanks])
    cause = (
        "cannot read {} as a priority; use either whole numbers, or words such as routine, high and urgent"
    )
    unread = (row for row, cell in table.entries(column) if cell not in weights)
    read_each(lambda row: table.refuse(row, column, cause.format(quoted(row.cells[column]))), unread)
    found = {row.number: weights.get(row.cells[column], weights.get("", 1)) for row in table.rows}
    if len(set(found.values())) == 1:
        return {}, None
    return found, reading and f"column {quoted(table.title(column))}: under --partial, {reading}"


def _from_numbers(
    numbers: dict[str, re.Match[str]], has_blanks: bool, unit: str, title: str
) -> tuple[dict[str, int], str | None]:
    """A blank counts 1."""
    values = {cell: int(match[2]) for cell, match in numbers.items()}
    least, most = min(values.values()), max(values.values())
    is_stated = _ONE_IS_MOST.search(unit) or _ONE_IS_LEAST.search(unit)
    if _ONE_IS_MOST.search(unit) or (not is_stated and any(match[1] for match in numbers.values())):
        last = max(most, least + 1, _ROUTINE_RANK) if has_blanks else most
        reading = "a lower number counts more" + f", and a blank counts as rank {last}" * has_blanks
        return {cell: last + 1 - value for cell, value in values.items()}, None if is_stated else reading
    if most == 1 == least and has_blanks and not is_stated:  # whichever way the scale runs, 1 is a mark
        return dict.fromkeys(values, _STEP), f"'1' counts {_STEP}, and a blank counts 1"
    flag = as_flag("column", f"priority (rank)={title}")
    reading = "a higher number counts more" + ", and a blank counts 1" * has_blanks
    reading += f"; if {least} is the most urgent, give {flag}"
    return {cell: value + (least == 0) for cell, value in values.items()}, None if is_stated else reading


def _from_words(cells: list[str]) -> tuple[dict[str, int], str]:
    levels = {cell: level for cell in cells if (level := _level(cell)) is not None}
    used = sorted(set(levels.values()))
    weights = {cell: _STEP ** used.index(level) for cell, level in levels.items()}
    named = {
        cell.casefold(): weights[cell] for cell in sorted(weights, key=weights.__getitem__, reverse=True)
    }
    return weights, ", ".join(
        f"{quoted(cell) if cell else 'a blank'} counts {n}" for cell, n in named.items()
    )


def _level(cell: str) -> int | None:
    if not cell or is_mark(cell):
        return _URGENT if yes_or_no(cell) else _USUAL
    word = _AROUND_A_LEVEL.sub("", tidy(cell))
    return next((level for level, pattern in enumerate(_LEVELS) if re.fullmatch(pattern, word)), None)
