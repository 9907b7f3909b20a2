"""Reads the windows of a visit list or the shifts of a staff list, from two columns or one."""

import re
from collections.abc import Collection, Iterator, Mapping

from ptds_opt.io import windows
from ptds_opt.io.cells import DATE, float_or_nan, tidy
from ptds_opt.io.day_headers import WINDOW_ROLES, names_appointment, speaks_of_time, surely_names_window
from ptds_opt.io.half_days import NOON
from ptds_opt.io.headers import heading, time_unit, words
from ptds_opt.io.overrides import as_flag
from ptds_opt.io.skills import listing
from ptds_opt.io.source import quoted
from ptds_opt.io.tabular.cell_doubts import CellDoubts
from ptds_opt.io.tabular.table import Row, Table, read_each
from ptds_opt.io.time_words import PARTS_OF_DAY, time_tokens
from ptds_opt.io.windows import SINCE_MIDNIGHT, Window
from ptds_opt.io.written_times import Written, unknown_words, written
from ptds_opt.model.time_of_day import MINUTES_A_DAY

_LIKE_DURATION = re.compile(r"0?[0-4](?!\d)[^ap]*|\d+ ?h")
_NAMES_AN_HOUR = re.compile("appointment|appt|hour|uhr|heure|hora|termin")
_AFTERNOON_HOURS = frozenset("1234")  # as in "2-4", which is too short to be minutes
_ZONE_TITLES = ("timezone", "tz", "zeitzone")
_HALF_TITLE = re.compile("ampm|session|period|(?:part|time)ofday|daypart|shift(?:name|type)?|tageszeit")
_HALVES = ("morning", "afternoon", "evening")
_BEFORE_TEN = re.compile(r"0?[1-9](?:[:.]\d\d){0,2}")
_UP_TO_TWELVE = re.compile(r"(?:0?[1-9]|1[0-2])(?:[:.]\d\d){0,2}")
_READ_TOGETHER = {"window": ["window"], "earliest": ["earliest", "latest"]}


def holds_windows(table: Table, column: int, role: str) -> bool:
    """Whether the cells bear out a title that may also head durations, dates or anything else."""
    title, unit = table.title(column), heading(table.title(column)).unit
    is_sure = surely_names_window(title)
    is_named = is_sure or names_appointment(title)
    cells = list(map(written, table.sample(column)))
    found = [ends for ends in cells if ends and (ends.is_evident or (is_named and ends.times))]
    unread = [ends for ends in cells if ends is None or (ends.times and ends not in found)]
    if not found or unit == "mm:ss" or (len(unread) > len(found) and not is_sure):
        return False
    if (is_sure and role != "window") or (speaks_of_time(title) and any(ends.parts for ends in found)):
        return True
    times = [time for ends in found for time in ends.times]
    if role == "window" and not speaks_of_time(title) and not re.search("[:amp]", "".join(times)):
        return False
    are_single = role == "window" and all(ends.is_single for ends in found)
    if is_named and role == "window" and not (are_single or unit) and set(times) <= _AFTERNOON_HOURS:
        return True
    if windows.notation(times, unit) in ("s", "min"):
        return is_sure and (not are_single or (not unit and windows.look_like_seconds(times)))
    if are_single and all(re.fullmatch(r"\d\d?(?:[.,]\d)?", time) for time in times):
        return bool(_NAMES_AN_HOUR.search(heading(title).name)) and not unit
    lengths = [t for t in times if _LIKE_DURATION.fullmatch(t) and not re.fullmatch(r"0[.,]\d{4,}", t)]
    if is_named:  # no appointment lasts 8h
        lengths = [time for time in lengths if not re.fullmatch(r"(?:[5-9]|1\d|2[0-3]) ?h", time)]
    return is_sure or 2 * len(lengths) <= len(times) or (role == "latest" and "h" not in "".join(times))


def half_day_column(table: Table, timed: Collection[int]) -> int | None:
    """One such as "AM/PM" or "Session", which only qualifies the times in the columns `timed`."""
    for column, title in enumerate(table.header.cells):
        if _HALF_TITLE.fullmatch(heading(title).name) and (entries := table.entries(column)):
            are_parts = all(_part_named(cell) for _, cell in entries)
            if are_parts and all(
                re.search(r"\d", "".join(row.cells[at] for at in timed)) for row, _ in entries
            ):
                return column
    return None


def _part_named(cell: str) -> str | None:
    kinds = [token.kind for token in time_tokens(cell)]
    return kinds[0] if len(kinds) == 1 and kinds[0] in PARTS_OF_DAY else None


class WindowColumns:
    """The columns `at` which "earliest", "latest" and "window" stand. Any of them may be absent."""

    def __init__(
        self, table: Table, at: Mapping[str, int], units: Mapping[str, str], are_shifts: bool = False
    ) -> None:
        self._table, self._at = table, {role: at[role] for role in WINDOW_ROLES if role in at}
        self._are_shifts, self._is_planar = are_shifts, "x" in at
        self._has_unit = any(units.get(role) for role in self._at)
        self._doubts = CellDoubts(table)
        self._halves = half_day_column(table, self._at.values())
        self._written = {role: self._split(column) for role, column in self._at.items()}
        self._styles = {role: self._style(roles, units) for role, roles in _READ_TOGETHER.items()}

    @property
    def roles_with_notes(self) -> list[str]:
        """Those whose cells say more than the window does, as the time of an appointment does."""
        return [
            role
            for role, cells in self._written.items()
            if any(ends.has_note or (ends.is_single and role == "window") for ends in cells.values())
        ]

    def single_time(self, row: Row) -> Written | None:
        """The row's time of appointment, if it has one and no window besides."""
        ends = self._ends("window", row)
        return ends if ends.is_single and not self._from_and_to(row).times else None

    def window(self, row: Row, tolerance: float = 0.0) -> Window:
        """`tolerance` widens a single time."""
        pair = self._read(self._from_and_to(row), "earliest", row)
        whole = self._read(self._ends("window", row), "window", row)
        if self.single_time(row) and whole.opens is not None:
            return whole._replace(opens=max(whole.opens - tolerance, 0.0), closes=whole.opens + tolerance)
        if not (pair.is_stated and whole.is_stated):
            return pair if pair.is_stated else whole
        opens = max(pair.opens or 0.0, whole.opens or 0.0)
        closes = min((end for end in (pair.closes, whole.closes) if end is not None), default=None)
        if pair.on_clock != whole.on_clock or (closes is not None and closes < opens):
            self._table.refuse(row, self._at["window"], f"{whole} does not fit the row's other times, {pair}")
        return pair if self._ends("window", row).is_single else pair._replace(opens=opens, closes=closes)

    def doubts(self, is_geographic: bool) -> Iterator[str]:
        """About the windows that have been read."""
        yield from self._doubts
        for title in map(self._table.title, self._at.values()):
            if zone := next((token.text for token in time_tokens(title) if token.kind == "zone"), None):
                yield f"column {quoted(title)}: the time zone {zone.upper()} is not converted"
        for column, title in enumerate(self._table.header.cells if self._at else ()):
            zones = dict.fromkeys(self._table.filled(column) if heading(title).name in _ZONE_TITLES else ())
            if len(zones) > 1 or any(re.search("utc|gmt", zone, re.IGNORECASE) for zone in zones):
                yield f"column {quoted(title)} is not used: times in {listing(zones)} are not converted"
        if is_geographic and not self._has_unit:
            for role, roles in _READ_TOGETHER.items():
                yield from self._doubts_about_numbers(self._styles[role], roles)

    def _doubts_about_numbers(self, style: str, roles: list[str]) -> Iterator[str]:
        times = self._times(roles)
        if not times or "min" in "".join(times):
            return
        role = next(role for role in roles if role in self._at)
        title = self._table.title(self._at[role])

        def flag(unit: str) -> str:
            rule = "shift" if self._are_shifts and role == "window" else role
            return as_flag("staff-column" if self._are_shifts else "column", f"{rule} ({unit})={title}")

        if style.endswith(SINCE_MIDNIGHT) and "midnight" not in words(title):
            yield (
                f"column {quoted(title)}: times such as {max(times)} are read as seconds since midnight; "
                f"if they count from the start of the day, give {flag('s')} or {flag('min')}"
            )
        elif style == "min" and windows.look_like_clock(times):
            yield f"times such as {times[0]} are read as minutes; for times of day, give {flag('h:mm')}"
        elif style == "min" and (late := _after_the_day(times)):
            yield (
                f"column {quoted(title)}: times such as {late} are read as minutes, so as over a day; "
                f"for seconds give {flag('s')}, or write times like 08:30"
            )

    def _split(self, column: int) -> dict[int, Written]:
        of_title = {token.kind for token in time_tokens(self._table.title(column))} & PARTS_OF_DAY.keys()
        parts = tuple(of_title) if len(of_title) == 1 else ()  # as under "Time (PM)", but not "AM/PM"

        def split(row: Row) -> tuple[Row, Written | None]:
            with self._table.at(row, column):
                ends = written(row.cells[column])
            is_unsaid = ends and ends.times and not (ends.parts or ends.is_vague)
            return row, ends._replace(parts=parts) if ends and is_unsaid else ends

        cells = read_each(split, (row for row, _ in self._table.entries(column)))
        found = {row.number: ends for row, ends in cells if ends is not None}
        days = {day for ends in found.values() for day in ends.days}
        # A cell that names the same day as the others means any time.
        unread = (row for row, ends in cells if ends is None and tidy(row.cells[column]) not in days)
        read_each(lambda row: self._table.refuse(row, column, _why_unread(row.cells[column])), unread)
        if self._are_shifts and len({ends.days for ends in found.values() if ends.times}) > 1:
            # One person's day is not everyone's, and which day is planned is not known here.
            return {at: ends._replace(unread=(*ends.unread, *ends.days)) for at, ends in found.items()}
        return found

    def _times(self, roles: list[str]) -> list[str]:
        return [
            time for role in roles for ends in self._written.get(role, {}).values() for time in ends.times
        ]

    def _style(self, roles: list[str], units: Mapping[str, str]) -> str:
        times = self._times(roles)
        unit = next(filter(None, map(units.get, roles)), "")
        names = {heading(self._table.title(self._at[role])).name for role in roles if role in self._at}
        are_fractions = all(map(windows.is_day_fraction, times))
        prefers_minutes = names <= {"earliest", "latest"} and not are_fractions
        has_parts = any(ends.parts for role in roles for ends in self._written.get(role, {}).values())
        are_hours = set(times) <= _AFTERNOON_HOURS and not (prefers_minutes or self._is_planar)
        style = windows.notation([*times, *["noon"] * (has_parts or are_hours)], unit, prefers_minutes)
        for title in (self._table.title(self._at[role]) for role in roles if role in self._at):
            if "midnight" in words(title) and time_unit(title) in ("s", "min"):
                return f"{time_unit(title)}{SINCE_MIDNIGHT}"
        are_seconds = style == "min" and not (unit or self._is_planar) and windows.look_like_seconds(times)
        return "s" + SINCE_MIDNIGHT if are_seconds else style

    def _ends(self, role: str, row: Row) -> Written:
        return self._written.get(role, {}).get(row.number, Written())

    def _from_and_to(self, row: Row) -> Written:
        first, last = self._ends("earliest", row), self._ends("latest", row)
        first = first._replace(last="") if first.is_single else first
        last = last._replace(first="") if last.is_single else last
        if (first.last and last.last not in ("", first.last)) or (
            last.first and first.first not in ("", last.first)
        ):
            self._table.refuse(
                row, self._at["latest"], "this and the column before it give different windows"
            )
        return Written(
            first.first or last.first,
            first.last or last.last,
            days=first.days | last.days,
            parts=(*first.parts[:1], *last.parts[-1:]),
            zone=first.zone or last.zone,
            unread=(
                *first.unread,
                *last.unread,
                *(f"±{t:g}" for t in (first.tolerance, last.tolerance) if t),
            ),
            is_vague=first.is_vague or last.is_vague,
        )

    def _read(self, ends: Written, role: str, row: Row) -> Window:
        cells = {self._at[each]: self._ends(each, row) for each in _READ_TOGETHER[role] if each in self._at}
        columns = [column for column, own in cells.items() if own.times or own.unread]
        if not columns:
            return Window()
        if self._halves is not None and not ends.parts and (part := _part_named(row.cells[self._halves])):
            # An afternoon shift may begin at 11:00, so the word settles only what a clock face leaves open.
            is_open = _BEFORE_TEN.fullmatch(ends.first) and all(map(_UP_TO_TWELVE.fullmatch, ends.times))
            ends = ends._replace(parts=(part,)) if is_open and part in _HALVES else ends
        with self._table.at(row, columns[0]):
            for time in ends.times[:1]:  # so that a fault of the first end is put in its own cell
                windows.minutes_of(time, self._styles[role])
        with self._table.at(row, columns[-1]):
            window = windows.window_of(ends, self._styles[role], self._are_shifts)
        if window.doubt:
            column = next((column for column in columns if cells[column].unread), columns[-1])
            said = " to ".join(quoted(row.cells[column]) for column in columns)
            self._doubts.add(row, column, f"{said} {window.doubt}", self._kind_of_doubt(ends, window))
        return window._replace(place=self._table.place(row, columns[-1]))

    def _kind_of_doubt(self, ends: Written, window: Window) -> str:
        """What makes doubts alike though their times differ. A guess at a shift is always spelt out."""
        if ends.unread or ends.zone:
            return repr((ends.unread, ends.zone))
        is_afternoon = (window.opens or window.closes or 0) > NOON
        return "afternoon" if is_afternoon and not (self._are_shifts or ends.is_vague) else ""


def _after_the_day(times: list[str]) -> str | None:
    """One of the minutes that lie beyond the day, unless they are all the one number that means no limit."""
    late = {time for time in times if float_or_nan(time) > MINUTES_A_DAY}
    return min(late) if len(late) > 1 or any(not re.fullmatch("9+|10+", time) for time in late) else None


def _why_unread(cell: str) -> str:
    if DATE.fullmatch(tidy(cell)) or re.fullmatch(r"\d\d?-[^\W\d]{3}", cell):
        return (
            f"{quoted(cell)} is a date without a time; "
            "a spreadsheet makes a date of a typed 8-10, so write it like 08:00-10:00"
        )
    if len(re.findall(r"\d ?(?:-|to)", tidy(cell))) > 1:
        return f"{quoted(cell)} holds several ranges, but only one can be planned for"
    unknown = unknown_words(cell) if re.search(r"\d", cell) else []
    cause = f", because of {listing(unknown)}" if unknown else ""
    examples = "09:30, 08:00-10:00, before 10 or after 9:30"
    return f"cannot read {quoted(cell)} as a time{cause}; write it like {examples}"
