"""Edits of a day's name and settings. A wrong value is accepted, and then shown as wrong in its place."""

import datetime
import re

from msgspec.structs import replace

from ptds_opt.errors import InputError
from ptds_opt.web import new_days
from ptds_opt.web.edits.base import Context, Edit, Edited, Text, refuse_if_changed
from ptds_opt.web.form import FIELDS, ROAD_TIMES, SHARED_FILES
from ptds_opt.web.state import State


class Typed(Edit, kw_only=True):
    text: Text
    was: str | None = None

    @property
    def stands_alone(self) -> bool:
        return True


class Rename(Typed):
    def apply(self, day: Context) -> Edited:
        refuse_if_changed(day.state.name, self.was, self.text)
        return replace(day.state, name=self.text.strip()[:80] or day.state.name), "Rename the day"


class SetDate(Typed):
    """A name that the user has not changed follows it."""

    def apply(self, day: Context) -> Edited:
        state = day.state
        refuse_if_changed(state.date, self.was, self.text)
        try:
            date = datetime.date.fromisoformat(self.text.strip()).isoformat()
        except ValueError:
            raise InputError("the date needs a day, a month and a year") from None
        if date != state.date and re.sub(r" \(\d+\)$", "", state.name) == new_days.name_of(state.date):
            state = replace(state, name=new_days.free_name(day.folder, new_days.name_of(date)))
        return replace(state, date=date), "Change the date"


class SetSetting(Typed):
    key: str

    def apply(self, day: Context) -> Edited:
        key, text = self.key, self.text.strip()
        if key not in FIELDS:
            raise InputError("there is no such setting")
        if key.endswith("-speed") and re.fullmatch(r"\d+,\d\d?(?:\s*\D+)?", text):
            text = text.replace(",", ".", 1)
        if key.endswith("-speed") and re.fullmatch(r"[\d.]+", text) and "x" not in day.reading.roles:
            text += " km/h"
        refuse_if_changed(now := day.state.settings.get(key, ""), self.was, text)
        is_missing = key == ROAD_TIMES or (key in SHARED_FILES and text not in day.folder.shared_files())
        if text and text != now and is_missing:
            raise InputError("there is no such file in the planner's folder")
        values = {name: value for name, value in (day.state.settings | {key: text}).items() if value}
        return with_settings(day.state, values), f"Change “{FIELDS[key].label}”"


class Remember(Edit):
    """If ticked, new days begin with all of this day's settings and staff."""

    checked: bool

    def apply(self, day: Context) -> Edited:
        return replace(day.state, remember=self.checked), "Change what new days begin with"


def with_settings(state: State, values: dict[str, str]) -> State:
    if state.is_under_way and values.get("start-time") != state.settings.get("start-time"):
        raise InputError("the day is under way, so its start can no longer be changed")
    has_same_zones = values.get("no-fly") == state.settings.get("no-fly")
    return replace(state, settings=values, zones=state.zones * has_same_zones)
