"""What every edit is, and what it may look at."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Protocol, TypeVar

from msgspec import Meta, Struct

from ptds_opt.errors import InputError
from ptds_opt.io.addresses import Lookup
from ptds_opt.model.fleets import Vehicle
from ptds_opt.model.instance import Instance
from ptds_opt.model.time_of_day import MINUTES_A_DAY, moment, parse_time_of_day
from ptds_opt.text import printable
from ptds_opt.web.board import Board
from ptds_opt.web.folder import Folder
from ptds_opt.web.reading import NEEDS_MENDING, Reading
from ptds_opt.web.state import State

Text = Annotated[str, Meta(max_length=2000, pattern=r"^[^\x00-\x08\x0a-\x1f]*\Z")]
Name = int | str  # of a row, a visit or a vehicle: its key, or its position on the screen that was shown
Edited = tuple[State, str]  # and the edit in words
Item = TypeVar("Item")


class Question(InputError):
    """Each answer has the parameters with which the page is to send its request again."""

    def __init__(self, text: str, answers: Mapping[str, Mapping[str, str]]) -> None:
        super().__init__(text)
        self.answers = answers


@dataclass(frozen=True)
class Context:
    state: State
    folder: Folder
    home: Path  # the day's own folder
    read: Callable[[State], Reading]
    foresee: Callable[[State, Reading], object]  # says what `read` would give
    look_up: Callable[[str], Lookup | None]  # None without a map
    asks: bool  # whether someone is there to answer a question

    @cached_property
    def reading(self) -> Reading:
        return self.read(self.state)

    @property
    def instance(self) -> Instance:
        if self.reading.instance is None:
            raise InputError(NEEDS_MENDING)
        return self.reading.instance

    @property
    def board(self) -> Board:
        return self.reading.board(self.state)

    def confirm(self, doubt: str, yes: str) -> None:
        if self.asks:
            raise Question(doubt, {yes: {"asks": "false"}})

    def node(self, name: Name) -> int:
        nodes = range(1, self.instance.size + 1)
        if (position := position_in(name)) is not None:
            return chosen(nodes, position - 1)
        if name not in self.reading.keys:
            raise InputError("that visit is no longer in the list")
        return nodes[self.reading.keys.index(str(name))]

    def visit(self, name: Name) -> str:
        return self.instance.customers[self.node(name) - 1].id

    def vehicle(self, name: Name) -> Vehicle:
        vehicles = self.instance.vehicles
        if (position := position_in(name)) is not None:
            return chosen(vehicles, position)
        for vehicle in vehicles:
            if self.reading.vehicle_keys[vehicle.name] == name:
                return vehicle
        raise InputError("that person or drone is no longer on duty")

    def minute(self, time_of_day: str) -> float:
        """From the start. It is negative for a time before that, unless it lies nearer to the plan's end."""
        start = parse_time_of_day(self.instance.start_time or "")
        minute = (parse_time_of_day(time_of_day, "the time") - start) % MINUTES_A_DAY
        is_early = start + minute >= MINUTES_A_DAY and MINUTES_A_DAY - minute < minute - self.last_return
        return minute - MINUTES_A_DAY * is_early

    @property
    def last_return(self) -> float:
        return min(self.board.result.makespan or 0.0, MINUTES_A_DAY)

    @property
    def hours(self) -> str:
        first, last = (moment(minute, self.instance.start_time) for minute in (0, self.last_return))
        return f"The plan runs from {first} to {last}"


class Change(Protocol):
    @property
    def stands_alone(self) -> bool:
        """Whether it means the same whatever else has changed since the page was shown."""

    def apply(self, day: Context) -> Edited:
        """Or raise an InputError."""


def _tag(name: str) -> str:
    return re.sub(r"(?<=.)([A-Z])", r"-\1", name).lower()


class Edit(Struct, tag_field="do", tag=_tag, forbid_unknown_fields=True):
    """A `Change` that a request can spell out."""

    @property
    def stands_alone(self) -> bool:
        return False


def position_in(name: Name) -> int | None:
    return int(name) if re.fullmatch(r"-?[0-9]{1,9}", str(name)) else None


def are_keys(*names: Name) -> bool:
    return all(position_in(name) is None for name in names)


def chosen(items: Sequence[Item], index: int) -> Item:
    if not 0 <= index < len(items):
        raise InputError("there is no such visit, vehicle or column")
    return items[index]


def refuse_if_changed(now: str, was: str | None, text: str) -> None:
    """`was` is what the field showed when the user began to type."""
    shown = printable(" ".join(now.split())).split()
    if was is not None and shown not in (was.split(), text.split()):
        raise InputError(f"another tab has changed this to {now!r}; press Enter there to save yours instead")
