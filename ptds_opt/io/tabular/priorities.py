"""Reads a visit list's column of priorities: numbers, ranks such as P1, or words such as urgent."""

import re

from ptds_opt.io.cells import crosses, is_mark, tidy, yes_or_no
from ptds_opt.io.headers import heading, words
from ptds_opt.io.overrides import as_flag
from ptds_opt.io.source import quoted
from ptds_opt.io.tabular.table import Table, read_each
from ptds_opt.model.customer import MAX_PRIORITY

_LEVELS = (
    "lowest|very low",
    "low|l|optional|elective|niedrig|basse|bassa|baja|laag",
    "routine|norma+le?|standard|regular|medi(?:um|a)|med|m|default|none|(?:non|not)[ -]?urgent|r|mittel"
    "|moyenne|green",
    "high|h|important|priority|timed|soon|semi[ -]?urgent|hoch|haute|alta|hoog|amber",
    "urgente?|very high|highest|asap|rush|u|dringend|eilig|red",
    "stat|s|emergency|critical|immediate|cito|notfall",
)
_USUAL, _URGENT = 2, 4
_ROUTINE_RANK = 3  # of P1 to P3
_STEP = 10  # a visit counts as much as so many of the level below
_NUMBER = re.compile(
    r"(?P<before>(?:p|prio|priority|rank|level|tier|cat(?:egory)?|#)[ .-]?)?(?P<value>\d{1,9})"
    r"(?:[.,]0+|(?P<after>st|nd|rd|th))?"
)
# As in "1 - Urgent" and "High (3)".
_AROUND_A_LEVEL = re.compile(r"^p?\d ?[-=:.(]? ?(?=[a-z])|(?<=\w) priority| ?\(p?\d\)$|[!*.)]+$")
_LEGEND = re.compile(
    r"(?<!\d)(?<!\d-)(?<!\d to )(\d+)[ _]?(?:[-=:]|is)?[ _]?"
    r"(?:(high|most|urgent|top|first)|low|least|routine|normal)"
)


def holds_priorities(table: Table, column: int) -> bool:
    cells = table.sample(column)
    return 2 * sum(_level(cell) is not None or bool(_NUMBER.fullmatch(tidy(cell))) for cell in cells) > len(
        cells
    )


def read_priorities(table: Table, column: int, unit: str) -> tuple[dict[int, int], str | None]:
    """Each row's priority by its number, and how they were read. Where all are alike, all are 1."""
    cells, title = dict.fromkeys(table.filled(column)), table.title(column)
    has_blanks = len(table.filled(column)) < len(table.rows)
    numbers = {cell: match for cell in cells if (match := _NUMBER.fullmatch(tidy(cell)))}
    urgent = [cell for cell in cells if not is_mark(cell) and (_level(cell) or 0) >= _URGENT]
    usual = [
        cell for cell in cells if _level(cell) == _USUAL and not (is_mark(cell) or re.search(r"\d", cell))
    ]
    others = [cell for cell in cells if cell not in (*urgent, *usual)]
    is_tick = all(map(is_mark, others)) and not heading(title).name.startswith("prio")
    if 2 * len(numbers) > len(others) and not is_tick:
        weights, reading = _from_numbers(numbers, has_blanks or bool(usual), unit, title)
        if usual:
            weights |= dict.fromkeys(usual, 1)
            reading = reading and f"{quoted(usual[0])} counts as a blank, {reading}"
        if urgent:
            above = _STEP * max(weights.values())
            weights |= {
                cell: min(above * n, MAX_PRIORITY) for cell, n in _from_words(urgent, title)[0].items()
            }
            reading = reading and f"{quoted(urgent[0])} counts more than any number, and {reading}"
    else:
        weights, reading = _from_words([*cells, *[""] * has_blanks], title)
    cause = (
        "cannot read {} as a priority; use either whole numbers, or words such as routine, high and urgent"
    )
    unread = (row for row, cell in table.entries(column) if cell not in weights)
    read_each(lambda row: table.refuse(row, column, cause.format(quoted(row.cells[column]))), unread)
    found = {row.number: weights.get(row.cells[column], weights.get("", 1)) for row in table.rows}
    if len(set(found.values())) == 1:
        return {}, None
    return found, reading and f"column {quoted(title)}: under --partial, {reading}"


def _from_numbers(
    numbers: dict[str, re.Match[str]], has_blanks: bool, unit: str, title: str
) -> tuple[dict[str, int], str | None]:
    """A blank counts 1."""
    values = {cell: int(match["value"]) for cell, match in numbers.items()}
    least, most = min(values.values()), max(values.values())
    stated, zero = _stated_scale(unit, title, least, most)
    is_stated = stated is not None
    are_ranks = "rank" in words(title) or any(match["before"] or match["after"] for match in numbers.values())
    if stated or (are_ranks and not is_stated):
        last = max(most, least + 1, _ROUTINE_RANK) if has_blanks else most
        reading = "a lower number counts more" + f", and a blank counts as rank {last}" * has_blanks
        return {cell: last + 1 - value for cell, value in values.items()}, None if is_stated else reading
    if most == 1 == least and has_blanks and not is_stated:  # whichever way the scale runs, 1 is a mark
        return dict.fromkeys(values, _STEP), f"'1' counts {_STEP}, and a blank counts 1"
    flag = as_flag("column", f"priority (rank)={title}")
    reading = "a higher number counts more" + ", and a blank counts 1" * has_blanks
    reading += f"; if {least} is the most urgent, give {flag}"
    return {
        cell: value + (least == 0 or zero) for cell, value in values.items()
    }, None if is_stated else reading


def _stated_scale(unit: str, title: str, least: int, most: int) -> tuple[bool | None, bool]:
    """Whether a lower number counts more, if a title such as "0 = routine" says, and whether it names a 0."""
    if re.search("rank|weight", unit):
        return "rank" in unit, False
    # The unit has lost its punctuation, so there "1-5 high" reads as 15.
    if legend := _LEGEND.search(tidy(title)) or (None if unit[:2].isdigit() else _LEGEND.match(unit)):
        number, is_high = int(legend[1]), bool(legend[2])
        if number <= min(least, 1) or number >= most:
            return is_high == (number <= min(least, 1)), number == 0
    return None, False


def _from_words(cells: list[str], title: str) -> tuple[dict[str, int], str]:
    levels = {cell: level for cell in cells if (level := _level(cell)) is not None}
    levels |= dict.fromkeys(crosses(cells), _USUAL)
    if (named_level := _level(title.rstrip("?"))) is not None and named_level <= _USUAL:
        # A tick under "Low priority" counts less than a blank.
        marks = [cell for cell in levels if not cell or is_mark(cell)]
        levels |= {cell: named_level if levels[cell] == _URGENT else named_level + 1 for cell in marks}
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
