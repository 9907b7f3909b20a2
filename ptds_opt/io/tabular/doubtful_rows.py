"""Rows of a visit list that may not be meant for this day. They are planned, since only the user knows."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ptds_opt.io.cell_words import WEEKDAY
from ptds_opt.io.cells import CLOCK_TIME, DATE, is_mark, tidy, yes_or_no
from ptds_opt.io.headers import is_background, words
from ptds_opt.io.overrides import as_flag
from ptds_opt.io.source import quoted
from ptds_opt.io.tabular.table import Row, Table
from ptds_opt.io.written_times import written

_DAYS_NAMED = 4
_REMEDY = "delete any row that is not for this day"
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_WEEKDAY = re.compile(rf"\b(?:{WEEKDAY}|today|tomorrow)\b")
# Titles are matched by their words, without those that only say "of the visit".
_OF_THE_VISIT = re.compile(
    r"\b(?:visit|appointment|appt|booking|collection|sampling|draw|service|job|task|route|scheduled|planned"
    r"|is|of|the|for)\b"
)
_DAY_TITLE = re.compile(r"(?:due)?(?:date|day|weekday|dayweek|datum|(?:wochen)?tag|jour|fecha|dia)(?:time)?")
_STATUS_TITLE = re.compile(r"(?:order|request|patient|sample)?(?:status|state|outcome|statut|estado|stato)")
_CANCELLED = (
    r"cancell?ed|canx|cxl|called off|postponed|deceased|do not (?:visit|attend)|storniert|abgesagt|entfällt"
    r"|annul[eé]e?|annullat[oa]|cancelad[oa]|anulad[oa]|geannuleerd"
)
_NOT_OPEN = (
    rf"{_CANCELLED}|cancel\w*|re-?scheduled|rebooked|moved|deferred|no[ -]?show|dna|(?:on )?hold"
    r"|declined|refused|withdrawn|void(?:ed)?|deleted|removed|inactive|discharged|suspended|done|completed?"
    r"|collected|visited|closed|finished|duplicate|skip(?:ped)?|excluded?|not (?:needed|required|today)"
    r"|erledigt|verschoben"
)
_NOT_OPEN_CELL = re.compile(rf"(?<!not )(?<!not yet )(?<!be )\b(?:{_NOT_OPEN})\b")
_NOT_OPEN_TITLE = re.compile(rf"(?:{_NOT_OPEN})(?:on|at|date|reason)?".replace("|dna", ""))
_OPEN_TITLE = re.compile("active|included?|today|confirmed|aktiv")
_CANCELLED_NOTE = re.compile(
    rf"(?:^|[(*;,-] ?|^(?:patient|pt|visit|appointment|appt|order) (?:has |was |is )?)(?:{_CANCELLED})\b"
    r"(?! (?:last|previous|twice|once|before))"
)


def doubts_about_rows(table: Table, columns: Sequence[int], windows: Sequence[int]) -> Iterator[str]:
    """`table` holds only visits, `columns` are those without a role, and `windows` may name days too."""
    for numbers, state in ((table.hidden, "hidden or filtered out"), (table.struck, "struck through")):
        if rows := [row for row in table.rows if row.number in numbers]:
            yield f"{state}, but planned: {table.listed(rows)}; {_REMEDY}"
    for column in (*columns, *windows[-1:]):
        title = table.title(column)
        remedy = f"{_REMEDY}, or give {as_flag('ignore-column', title)}"
        yield from _several_days(table, column, column in windows, remedy)
        if rows := _called_off(table, column):
            said = ", ".join(map(quoted, list(dict.fromkeys(row.cells[column] for row in rows))[:3]))
            yield f"planned although column {quoted(title)} says {said}: {table.listed(rows)}; {remedy}"


def doubts_about_rota(table: Table, columns: Sequence[int]) -> Iterator[str]:
    """A staff list's other dates, such as those of a contract, say nothing about the day."""
    for column in columns:
        if _DAY_TITLE.fullmatch(re.sub("^(?:shift|work|rota)", "", _subject(table.title(column)))):
            yield from _several_days(table, column, False, _REMEDY)


def _several_days(table: Table, column: int, is_window: bool, remedy: str) -> Iterator[str]:
    if len(days := _days(table, column, is_window)) > 1:
        named = [f"{quoted(day)} in {table.listed(rows)}" for day, rows in days[:_DAYS_NAMED]]
        listing = "; ".join([*named, *(["and more"] if days[_DAYS_NAMED:] else [])])
        title = quoted(table.title(column))
        yield f"column {title} has {len(days)} days, planned as one ({listing}); {remedy}"


def _subject(title: str) -> str:
    return _OF_THE_VISIT.sub("", " ".join(words(title))).replace(" ", "")


def _days(table: Table, column: int, is_window: bool) -> list[tuple[str, list[Row]]]:
    """Each day as first written, and its rows, if the column says when to visit."""
    if not (
        is_window or _DAY_TITLE.fullmatch(_subject(table.title(column))) or _holds_near_days(table, column)
    ):
        return []
    days: dict[object, list[tuple[str, Row]]] = defaultdict(list)
    for row, cell in table.entries(column):
        ends = written(cell) if is_window else None
        text = min(ends.days, default="") if ends else _without_time(cell)
        if re.search(r"\d", text) or _WEEKDAY.search(text) or 2 <= len(text) <= 3:
            days[_day(text)].append((text, row))
    return [(found[0][0].title(), [row for _, row in found]) for found in days.values()]


def _without_time(cell: str) -> str:
    return CLOCK_TIME.sub("", tidy(cell)).strip(" ,-")


def _holds_near_days(table: Table, column: int) -> bool:
    """Under a title that says nothing, dates of birth differ from days of visits by their spread."""
    title = table.title(column)
    if is_background(title) or re.search("expir|valid|version", title, re.IGNORECASE):
        return False
    texts = list(map(_without_time, table.sample(column)))
    dated = [text for text in texts if DATE.fullmatch(text) or _WEEKDAY.fullmatch(text)]
    years = [int(year) for text in dated for year in re.findall(r"\b\d{4}\b|(?<=\d[/.])\d\d$", text)[:1]]
    return 2 * len(dated) > len(texts) and max(years, default=0) - min(years, default=0) <= 1


def _day(text: str) -> object:
    """The same for "2026-03-02", "2/3/26" and "Mon 2 March 2026"."""
    months = [number for number, month in enumerate(_MONTHS, 1) if re.search(rf"\b{month}", text)]
    numbers = [int(digits) for digits in re.findall(r"\d+", text)]
    short = [number % 100 if 1900 <= number < 2100 else number for number in numbers]
    return tuple(sorted(months + short)) if numbers else text[:3]


def _called_off(table: Table, column: int) -> list[Row]:
    subject = _subject(table.title(column))
    cells = table.entries(column)
    if _NOT_OPEN_TITLE.fullmatch(subject):
        return [row for row, cell in cells if not is_mark(cell) or yes_or_no(cell)]
    if _OPEN_TITLE.fullmatch(subject):
        return [row for row, cell in cells if is_mark(cell) and not yes_or_no(cell)]
    is_status = _STATUS_TITLE.fullmatch(subject)
    if is_background(table.title(column)) and not is_status:
        return []
    pattern = _NOT_OPEN_CELL if is_status else _CANCELLED_NOTE
    return [row for row, cell in cells if pattern.search(cell[:500].casefold().replace("_", " "))]
