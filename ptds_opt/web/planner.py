"""Everything that a page can ask for, with no HTTP in it. A day is read from the disk for each request."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from ptds_opt.errors import InputError
from ptds_opt.io import result_json
from ptds_opt.web import downloads, new_days, runs, uploads
from ptds_opt.web.board import Board
from ptds_opt.web.day_reader import DayReader
from ptds_opt.web.edits import Change, Context, Event, Remember
from ptds_opt.web.folder import Folder, keep_copies
from ptds_opt.web.jobs import Job, Jobs
from ptds_opt.web.new_days import Stage
from ptds_opt.web.reading import Reading, copies
from ptds_opt.web.searches import Search
from ptds_opt.web.state import SavedDay, State, document_of

PLAN = "plan.json"

_ACTIONS_KEPT = 500

Outcome = TypeVar("Outcome")


class BehindError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "this day was changed in another tab, so your change was not made; here is the newest"
        )


class Intent(Struct, frozen=True):
    """What a request says of itself."""

    revision: int = 0  # of the day, as the page had shown it
    action: str = ""  # the same if it is sent again, and never otherwise
    asks: bool = False  # whether someone is there to answer a question


@dataclass(frozen=True)
class OpenDay:
    id: str
    saved: SavedDay
    reading: Reading
    board: Board | None  # while a search runs, of its best plan so far
    job: Job | None
    notice: str  # about a search that went wrong


class Planner:
    """Its methods are for a caller that holds `folder.locked()`, but for `stamp`, `job_of` and `stop`."""

    def __init__(self, folder: Folder) -> None:
        self.folder, self.jobs = folder, Jobs()
        self._reader = DayReader(folder, self.jobs)
        self._searches: dict[str, Search] = {}  # by day, the last
        self._done: dict[str, Any] = {}  # by action

    def open(self, day: str, *, in_haste: bool = False, with_plan: bool = True) -> OpenDay:
        """It also brings the copies up to date. In haste it only removes the plan's, to be written later."""
        saved, is_final = self.folder.load(day), self.jobs.of(day) is None
        state, reading, board = saved.state, self._reader.read(day, saved.state), None
        if reading.instance and state.plan and with_plan:
            board = reading.board(state, is_final=is_final)
        if in_haste or not is_final:
            keep_copies(self.folder.of_day(day), {PLAN: None})
        else:
            plan = result_json.dumps(board.result).encode() if board and not board.obstacle else None
            keep_copies(self.folder.of_day(day), copies(state) | {PLAN: plan})
        revision, notice = self._searches[day].notice if day in self._searches else (0, "")
        return OpenDay(day, saved, reading, board, self.job_of(day), notice * (revision == saved.revision))

    def job_of(self, day: str) -> Job | None:
        return self.jobs.of(day) or self._reader.job_of(day)

    def stamp(self, day: str) -> str:
        """It changes whenever the day's screens would."""
        job = self.job_of(day)
        doing = job and (job.is_stopping, job.progress.is_compiling, job.progress.said)
        return f"{self.folder.version(day)} {doing}"

    def once(self, intent: Intent, act: Callable[[], Outcome]) -> Outcome:
        """An action that has been done is answered as it was then."""
        if not intent.action:
            return act()
        if intent.action not in self._done:
            self._done = dict([*self._done.items(), (intent.action, act())][-_ACTIONS_KEPT:])
        outcome: Outcome = self._done[intent.action]
        return outcome

    def create_example(self) -> str:
        return self._created(uploads.example(self.folder))

    def create(self, upload: uploads.Upload, intent: Intent) -> str:
        begun, center_of_a_list = new_days.remembered(self.folder)
        day = self._created(upload.with_visits(begun, asks=intent.asks))
        state = (saved := self.folder.load(day)).state
        if center_of_a_list:
            own = replace(
                state, settings={key: text for key, text in state.settings.items() if key != "center"}
            )
            state = own if self._reader.read(day, own).center else state
        self.folder.amend(day, saved, state := self._reader.settled(day, state))
        self._remember(day, Stage(begun, Reading()), state)
        return day

    def change(self, day: str, intent: Intent, edit: Change) -> str:
        """Returns the edit in words, once it is on the disk."""
        stands_alone = bool(intent.action) and edit.stands_alone
        saved = self.folder.load(day) if stands_alone else self._current(day, intent)
        if not stands_alone or isinstance(edit, Event):
            self._refuse_during_a_search(day)
        context = self._context(day, saved.state, intent)
        before, (state, label) = Stage(context.state, context.reading), edit.apply(context)
        if state != before.state:
            # It is read first, so that no edit is accepted after which the day would not open.
            self.folder.save(day, saved, state := self._reader.settled(day, state), label)
        elif not isinstance(edit, Remember):
            return "Nothing was changed."
        return f"Saved: {label}.{self._remember(day, None if isinstance(edit, Remember) else before, state)}"

    def go_back(self, day: str, intent: Intent, *, redo: bool) -> str:
        saved = self._current(day, intent)
        self._refuse_during_a_search(day)
        before = Stage(saved.state, self._reader.read(day, saved.state))
        label = self.folder.go_back(day, saved, redo=redo)
        remark = self._remember(day, before, self.folder.load(day).state)
        return f"{'Redone' if redo else 'Undone'}: {label}.{remark}"

    def start(self, day: str, intent: Intent, how: runs.How, now: str) -> None:
        saved = self._current(day, intent)
        self._refuse_during_a_search(day)
        with_ids = runs.with_lasting_ids(self._context(day, saved.state, intent))
        context = self._context(day, with_ids, intent)
        search = Search(day, runs.prepare(context, how, now), self.folder, self._reader)
        search.start(self.jobs, lambda: self.open(day))  # for the copies, should no page be watching
        self._searches[day] = search
        self.folder.amend(day, saved, context.state)

    def stop(self, day: str) -> None:
        if job := self.jobs.of(day):
            job.stop()

    def delete(self, day: str) -> None:
        self.stop(day)
        self.folder.delete(day)
        self._reader.forget()
        self._searches.pop(day, None)

    def download(self, day: str, name: str) -> bytes | Path:
        if name in downloads.PLANS:
            return downloads.of_plan(self.hand_out(day), name)
        return downloads.of_inputs(self.folder.of_day(day), self.folder.load(day).state, name)

    def hand_out(self, day: str) -> Board:
        """On the screen the plan follows its lists. When it is handed out, it is stored as it was shown."""
        if (board := (opened := self.open(day)).board) is None:
            raise InputError("there is no such file to download")
        if board.obstacle:
            raise InputError(f"{board.obstacle}, so it cannot be handed out")
        if (board.put_in or board.pending) and not opened.job:
            state = replace(board.state, plan=document_of(board.result), basis=None, solved_for="")
            self.folder.amend(day, opened.saved, self._reader.settled(day, state))
        return board

    def _created(self, state: State) -> str:
        date = datetime.date.today().isoformat()
        name = new_days.free_name(self.folder, state.name or new_days.name_of(date))
        return self.folder.create(replace(state, name=name, date=date))

    def _current(self, day: str, intent: Intent) -> SavedDay:
        if (saved := self.folder.load(day)).revision != intent.revision:
            self._refuse_during_a_search(day)  # which is then what has changed it
            raise BehindError
        return saved

    def _refuse_during_a_search(self, day: str) -> None:
        if self.jobs.of(day):
            raise InputError("the day is being planned; stop that first, or wait for it")

    def _context(self, day: str, state: State, intent: Intent) -> Context:
        state, read = self._reader.settled(day, state), partial(self._reader.read, day)
        look_up = partial(self._reader.look_up, day, state)
        return Context(state, self.folder, self.folder.of_day(day), read, read, look_up, intent.asks)

    def _remember(self, day: str, old: Stage | None, state: State) -> str:
        """Returns what went wrong, if anything. The day itself is saved by now."""

        def lasting(stage: Stage) -> object:
            center = stage.reading.instance and stage.reading.instance.center
            parts = ("settings", "staff", "columns", "staff_columns", "is_staff_doubted")
            return center, *(getattr(stage.state, part) for part in parts)

        new = Stage(state, self._reader.read(day, state))
        try:
            if state.remember and (
                old is None or (lasting(old) != lasting(new) and new_days.leading_day(self.folder) == day)
            ):
                new_days.remember(self.folder, old, new)
        except (InputError, OSError) as error:
            return f" It is not remembered for new days, because of {error}"
        return ""
