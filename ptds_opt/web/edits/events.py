"""What happens during the day. The plan stays as it was handed out until it is re-planned."""

from msgspec import field
from msgspec.structs import replace

from ptds_opt.errors import InputError
from ptds_opt.solving.under_way import ALL_DRONES
from ptds_opt.web import sheets
from ptds_opt.web.edits.base import Context, Edit, Edited, Name, Text, are_keys, position_in
from ptds_opt.web.pending import absence
from ptds_opt.web.reading import Reading, Remark
from ptds_opt.web.state import Sheet, State

_PRIORITY, _URGENT = "priority", "urgent"  # which the readers know
_SOON_AFTER = 60  # minutes after the last return until which someone may well be late


class AddVisit(Edit):
    """The cells go by their titles, or else by position."""

    by_title: dict[str, Text] = field(default_factory=dict)
    cells: list[Text] = field(default_factory=list)
    urgent: bool = False

    @property
    def stands_alone(self) -> bool:
        return not self.cells

    def apply(self, day: Context) -> Edited:
        before, sheet = day.board.instance, self._with_row(day)
        state, number = _begun(replace(day.state, visits=sheet)), sheet.rows[-1].number
        reading = day.read(state)
        for fault in reading.faults:
            nearest = " or ".join(repr(candidate.address) for candidate in fault.candidates)
            raise InputError(_said(fault, sheet, number) + f" The map has {nearest}." * bool(nearest))
        if reading.instance is None or reading.instance.size == before.size:
            raise InputError("fill in where the visit is")
        if doubts := _new_doubts(day.reading, reading):
            day.confirm(" ".join(_said(doubt, sheet, number) for doubt in doubts), "Add it as it is")
        return state, f"{reading.instance.customers[-1].id} is added"

    def _with_row(self, day: Context) -> Sheet:
        sheet = sheets.with_new_row(day.state.visits)
        if not self.by_title.keys() <= set(sheet.titles):
            raise InputError("the columns of the list have changed; look at the booking again")
        texts = dict(enumerate(self.cells)) | {
            sheet.titles.index(key): text for key, text in self.by_title.items()
        }
        if self.urgent:
            column = day.reading.roles.get("priority")
            sheet, column = sheets.with_column(sheet, _PRIORITY) if column is None else (sheet, column)
            texts[column] = _URGENT
        return sheets.with_cells(sheet, sheet.rows[-1].key, texts)


class CancelVisit(Edit):
    visit: Name

    @property
    def stands_alone(self) -> bool:
        return are_keys(self.visit)

    def apply(self, day: Context) -> Edited:
        sheet = day.board.state.visits
        if are_keys(self.visit) and sheets.row_of(sheet, self.visit).left_out:
            return day.state, ""
        row = replace(sheets.row_of(sheet, day.reading.keys[day.node(self.visit) - 1]), left_out=True)
        state = replace(day.state, visits=sheets.with_rows(sheet, row))
        return _begun(state), f"{day.visit(self.visit)} is cancelled"


class SetAvailability(Edit):
    vehicle: Name  # "drones", or -1, is all of them
    available: bool = False
    until: Text = ""  # a time of day; empty for the rest of the day

    @property
    def stands_alone(self) -> bool:
        return are_keys(self.vehicle)

    def apply(self, day: Context) -> Edited:
        are_drones = self.vehicle == ALL_DRONES or position_in(self.vehicle) == -1
        name, state = ALL_DRONES if are_drones else day.vehicle(self.vehicle).name, day.board.state
        unavailable = {other: until for other, until in state.unavailable.items() if other != name}
        if not self.available:
            unavailable[name] = self._minute(day) if self.until else None
        return _begun(replace(state, unavailable=unavailable)), absence(day.instance, name, unavailable)

    def _minute(self, day: Context) -> float:
        if not 0 < (minute := day.minute(self.until)) <= day.last_return + _SOON_AFTER:
            day.confirm(f"{day.hours}. Is {self.until} the time of day that you mean?", f"Until {self.until}")
        return max(minute, 0.0)


def _begun(state: State) -> State:
    return replace(state, has_begun=True)


def _new_doubts(before: Reading, after: Reading) -> list[Remark]:
    known = {remark.text for remark in before.remarks}
    new = (remark for remark in after.remarks if remark.text not in known and remark.place == "visits")
    return [remark for remark in new if f"{_URGENT!r} counts" not in remark.text]  # which is what was asked


def _said(remark: Remark, sheet: Sheet, number: int) -> str:
    is_of_a_cell = remark.column is not None and (remark.place, remark.row) == ("visits", number)
    return f"{sheet.titles[remark.column or 0]!r}: " * is_of_a_cell + remark.text
