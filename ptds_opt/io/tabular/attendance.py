"""Who on a staff list is not working, by their status, their ticks or their shift."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property

from ptds_opt.errors import InputError
from ptds_opt.io.cell_words import WEEKDAY, plain
from ptds_opt.io.cells import DATE, crosses, is_blank, is_mark
from ptds_opt.io.headers import is_background
from ptds_opt.io.overrides import as_flag
from ptds_opt.io.presence import presence, speaks_of_presence
from ptds_opt.io.skills import listing
from ptds_opt.io.source import quoted
from ptds_opt.io.tabular.cell_doubts import CellDoubts
from ptds_opt.io.tabular.staff_columns import NAMES, StaffColumns
from ptds_opt.io.tabular.table import Row, Table
from ptds_opt.io.written_times import Written, written

_NO_SHIFT = re.compile(r"-+|/|x|n/a|no(?:ne)?|nein|non")
_WHEN = re.compile(rf"\d|\b(?:{WEEKDAY})s?\b")
_ASIDE = re.compile(r"[(\[]| - ")
_REMARKS = re.compile("not[aei]|comment|remar|bemerk|hinweis|info|status|reason|^column", re.IGNORECASE)
_NO_REASON = ("none", "nil")
_REMEDY = "write 'off' if they are not"


class Attendance:
    """`marks` has the columns that say so, for the number of each row that is not working. Nothing raises."""

    def __init__(self, table: Table, columns: StaffColumns) -> None:
        self._table, self._columns = table, columns
        self._doubts = CellDoubts(table)
        self._hours = [at for at, role in columns.attendance.items() if role == "shift"]
        self._timed = {row.number for row in table.rows if any(_times(row.cells[at]) for at in self._hours)}
        self._crosses = {at: crosses(table.filled(at)) for at in columns.attendance}
        self._usual = {at: self._usual_yes(at) for at, role in columns.attendance.items() if role == "status"}
        self._ticked = set(filter(self._is_only_ticked, self._usual))
        self.marks = {row.number: marks for row in table.rows if (marks := self._marks(row))}

    def everyone_on_duty(self) -> list[Row]:
        def cleared(row: Row) -> Row:
            marks = self.marks.get(row.number, ())
            cells = [self._usual.get(at, "") if at in marks else cell for at, cell in enumerate(row.cells)]
            return Row(row.number, cells)

        return list(map(cleared, self._table.rows))

    def doubts(self, rows: Iterable[Row]) -> Iterator[str]:
        for row in rows:
            for at in (at for at, cells in self._crosses.items() if row.cells[at] in cells):
                self._doubts.add(row, at, f"{quoted(row.cells[at])} is read as a no, since others are ticked")
            if marks := self.marks.get(row.number):
                self._doubt_absence(row, marks)
            else:
                self._doubt_presence(row)
                self._doubt_notes(row)
        yield from self._doubts
        # One that holds hours too has a warning about those.
        without_hours = (at for at in self._unread_columns if not any(map(_times, self._table.filled(at))))
        for title in map(self._table.title, without_hours if not self._hours else self._unread_columns):
            rule = "absent" if presence(title).is_here is False else "status"
            yield (
                f"column {quoted(title)} is not used, but may say who is working; "
                f"give {as_flag('staff-column', f'{rule}={title}')} if it says so for this day"
            )

    @cached_property
    def _unread_columns(self) -> list[int]:
        def says_who_works(at: int) -> bool:
            title, cells = self._table.title(at), self._table.filled(at)
            is_about = speaks_of_presence(title) or bool(DATE.fullmatch(plain(title)))
            return is_about and any(presence(cell).is_here is not None for cell in cells)

        return list(filter(says_who_works, self._columns.free))

    @cached_property
    def _note_columns(self) -> list[int]:
        others = (at for at in self._columns.free if at not in self._unread_columns)
        return [at for at in others if not is_background(self._table.title(at))]

    def _usual_yes(self, column: int) -> str:
        cells = (cell for cell in self._table.filled(column) if cell not in self._crosses[column])
        said = Counter(cell for cell in cells if presence(cell)[:2] == (True, ()))
        return max(said, key=said.__getitem__, default="")

    def _is_only_ticked(self, column: int) -> bool:
        """Then a blank is a no. Among written noes it could be either."""
        marks = (cell for cell in self._table.filled(column) if is_mark(plain(cell)))
        return {presence(cell).is_here for cell in marks} == {True} and not self._crosses[column]

    def _marks(self, row: Row) -> list[int]:
        marks = [at for at, role in self._columns.attendance.items() if self._says_away(row, at, role)]
        is_present = any(presence(row.cells[at]).is_here for at in self._usual)
        if self._timed and row.number not in self._timed and (marks or not is_present):
            marks += [at for at in self._hours if _NO_SHIFT.fullmatch(plain(row.cells[at]))]
        return marks

    def _says_away(self, row: Row, column: int, role: str) -> bool:
        cell = row.cells[column]
        said, is_tick = presence(cell), is_mark(plain(cell))
        if cell in self._crosses[column]:
            return role == "status"
        if role == "status":
            return said.is_here is False or (is_blank(cell) and column in self._ticked)
        if role == "absent":
            return _gives_a_reason(cell)
        if is_tick or is_blank(cell):
            return False
        if ends := _times(cell):  # "7-12 (sick)", but not "7-3 (off at 2)"
            return presence(" ".join(ends.unread))[:2] == (False, ())
        return said.is_here is False

    def _doubt_absence(self, row: Row, marks: list[int]) -> None:
        unread = {at: _unread(row.cells[at]) for at in marks}
        if all(unread.values()):
            cell = quoted(row.cells[marks[0]])
            doubt = f"{cell} is read as away all day, though {listing(unread[marks[0]])} is not understood"
            self._doubts.add(row, marks[0], doubt)

    def _doubt_presence(self, row: Row) -> None:
        is_present = any(presence(row.cells[at]).is_here for at in self._usual)
        is_unplanned = self._hours and all(is_blank(row.cells[at]) for at in self._hours) and not is_present
        if is_unplanned and 2 * len(self._timed) >= len(self._table.rows):
            doubt = "no shift is given, so this person may work at any hour; write 'off' if they do not work"
            self._doubts.add(row, self._hours[0], doubt)
        for at, role in self._columns.attendance.items():
            cell = row.cells[at]
            if role == "shift" or is_mark(plain(cell)):
                continue  # the reader of shifts accounts for their words
            if is_blank(cell):
                if self._usual.get(at):
                    self._doubts.add(row, at, f"a blank is read as working; {_REMEDY}")
            elif role == "shift_name" and len(cell) < 3 and row.number in self._timed:
                continue  # a code such as "E2"
            elif role == "absent" and plain(cell) in _NO_REASON:
                continue
            elif (said := presence(cell)).unread or (said.is_here is None and role != "shift_name"):
                doubt = f"{quoted(cell)} is not understood, so this person is planned as working"
                self._doubts.add(row, at, f"{doubt}; {_REMEDY}")

    def _doubt_notes(self, row: Row) -> None:
        names = [at for role, at in self._columns.at.items() if role in NAMES]
        notes = {at: row.cells[at] for at in self._note_columns}
        notes |= {
            at: _ASIDE.split(row.cells[at], maxsplit=1)[-1] for at in names if _ASIDE.search(row.cells[at])
        }
        for at, note in notes.items():
            said = presence(note[:100])
            is_plain = said[:2] == (False, ()) and (said.names_absence or len(note) > 5) and not is_mark(note)
            # Under another title, "Study nurse" is a post and "Out of hours" a team.
            if is_plain or (said.names_absence and (at in names or _REMARKS.search(self._table.title(at)))):
                doubt = f"this says {quoted(row.cells[at])}, but the person is planned as working"
                self._doubts.add(row, at, f"{doubt}; write 'off' as their shift or status if they are not")


def _times(cell: str) -> Written | None:
    try:
        ends = written(cell)
    except InputError:
        return None
    return ends if ends and ends.times else None


def _gives_a_reason(cell: str) -> bool:
    """Under a title such as "Absent". A date or a number of days may be about another day."""
    text, said = plain(cell), presence(cell)
    answer = re.split(r"\W", text)[0]
    if is_mark(text) or (answer.isalpha() and is_mark(answer) and not is_blank(cell)):
        return bool(presence(text if is_mark(text) else answer).is_here)
    if is_blank(cell) or text in _NO_REASON:
        return False
    return not (said.is_here or _WHEN.search(text)) or said.names_absence


def _unread(cell: str) -> tuple[str, ...]:
    return () if _times(cell) or is_blank(cell) or _NO_SHIFT.fullmatch(plain(cell)) else presence(cell).unread
