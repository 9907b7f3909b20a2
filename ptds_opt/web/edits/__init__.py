"""All that a page may ask to change in a day. A request is decoded into one of these, or refused."""

from ptds_opt.web.edits.base import Change, Context, Question
from ptds_opt.web.edits.events import AddVisit, CancelVisit, SetAvailability
from ptds_opt.web.edits.form import Remember, Rename, SetDate, SetSetting
from ptds_opt.web.edits.lists import AddRow, Confirm, RemovePerson, SetCell, SetColumn, UseRows
from ptds_opt.web.edits.places import PlaceRow
from ptds_opt.web.edits.plan import Assign, Move, Nudge, TakeOut, Tie, ToggleReturn

_OfForm = Remember | Rename | SetDate | SetSetting
_OfLists = AddRow | Confirm | PlaceRow | RemovePerson | SetCell | SetColumn | UseRows
_OfPlan = Assign | Move | Nudge | TakeOut | Tie | ToggleReturn
Event = AddVisit | CancelVisit | SetAvailability
AnyEdit = _OfForm | _OfLists | _OfPlan | Event

__all__ = ["AnyEdit", "Change", "Context", "Event", "Question", "Remember"]
