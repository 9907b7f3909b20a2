"""The folder of days. All that the planner reads or writes is found through here, by checked names.

`day.json` alone says what a day is, so replacing it is the one step that accepts an edit. The files beside it
are copies for the readers and the command line. The history has it too, in case it is damaged.
"""

import datetime
import filecmp
import hashlib
import os
import re
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from threading import RLock

from filelock import FileLock, Timeout
from msgspec.structs import replace

from ptds_opt.errors import InputError
from ptds_opt.io.atomic import make_folder, write_atomically
from ptds_opt.io.source import Source, naming
from ptds_opt.web.settings import MAPS
from ptds_opt.web.state import SavedDay, State, Step, dumps, is_of_a_later_release, loads

MOST_UNDONE = 100

_DAY, _DAMAGED, _HISTORY = "day.json", "day-damaged.json", "history"
_HALF_WRITTEN = ".ptds-*.tmp"  # what `write_atomically` leaves if it is killed
_DAY_ID = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}-[0-9]{6}(?:-[0-9]{1,6})?")
_FILE_NAME = re.compile(r"\w[\w.()+ -]{0,120}(?<![. ])")


class NoSuchDayError(InputError):
    def __init__(self) -> None:
        super().__init__("there is no such day; it may have been deleted")


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = Path(os.path.realpath(path.expanduser()))
        self.scratch, self.maps = self.path / ".scratch", self.path / MAPS
        with suppress(OSError):
            self.path.mkdir(mode=0o700, parents=True)
        for folder in (self.path, self.scratch, self.maps):
            make_folder(folder, "the folder of days")
        self._threads, self._processes = RLock(), FileLock(self.path / ".lock")
        self._latest: tuple[bytes, SavedDay] | None = None  # saves parsing the same file again
        with self.locked():
            self._sweep()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Against other requests, and against another planner that has the same folder."""
        with self._threads, self._processes:
            yield

    def days(self) -> list[str]:
        """The newest first."""
        days = filter(self._is_day, (path.name for path in self.path.iterdir()))
        return sorted(days, key=lambda day: list(map(int, day.split("-"))), reverse=True)

    def of_day(self, day: str) -> Path:
        if not self._is_day(day):
            raise NoSuchDayError
        return self.path / day

    def _is_day(self, day: str) -> bool:
        return bool(_DAY_ID.fullmatch(day)) and any(
            (self.path / day / part).exists() for part in (_DAY, _HISTORY)
        )

    def create(self, state: State) -> str:
        """The folder is named by the time, since a list's own name may say who is in it."""
        stem = f"{datetime.datetime.now():%Y-%m-%d-%H%M%S}"
        names = (f"{stem}-{number}" if number > 1 else stem for number in range(1, 10**6))
        day, draft = next(name for name in names if not (self.path / name).exists()), self.new_scratch()
        (draft / _HISTORY).mkdir(parents=True)
        for path in (draft / _DAY, draft / _HISTORY / "1.json"):
            write_atomically(path, dumps(SavedDay(state=state)))
        draft.rename(self.path / day)
        return day

    def load(self, day: str) -> SavedDay:
        source = Source.open(self.of_day(day) / _DAY)
        if self._latest is None or self._latest[0] != source.data:
            self._latest = source.data, _parsed(source, day)
        return self._latest[1]

    def version(self, day: str) -> str:
        """It changes with the day's file, and is quick to tell. It is empty for a day that is gone."""
        with suppress(InputError, OSError):
            status = (self.of_day(day) / _DAY).stat()
            return f"{status.st_ino}-{status.st_mtime_ns}-{status.st_size}"
        return ""

    def save(self, day: str, saved: SavedDay, state: State, label: str) -> None:
        """Make the state the day's newest, with `saved` as what undo goes back to."""
        undo = [*saved.undo, Step(saved.revision, label)][-MOST_UNDONE:]
        self._replace(day, saved, SavedDay(revision=saved.revision + 1, state=state, undo=undo))

    def amend(self, day: str, saved: SavedDay, state: State) -> None:
        """Change the newest state without a further step for undo."""
        if state != saved.state:
            self._write(day, replace(saved, state=state))

    def go_back(self, day: str, saved: SavedDay, *, redo: bool) -> str:
        """Undo the last edit, or redo the last that was undone. Returns its label."""
        source, target = (saved.redo, saved.undo) if redo else (saved.undo, saved.redo)
        if not source:
            raise InputError(f"there is nothing to {'redo' if redo else 'undo'}")
        *source, step = source
        state = _parsed(Source.open(self.of_day(day) / _HISTORY / f"{step.revision}.json"), day).state
        target = [*target, Step(saved.revision, step.label)]
        undo, again = (target, source) if redo else (source, target)
        self._replace(day, saved, SavedDay(revision=saved.revision + 1, state=state, undo=undo, redo=again))
        return step.label

    def last_whole(self, day: str) -> SavedDay | None:
        """The newest state in the history of a damaged day. That of a later release is not damaged."""
        folder = self.of_day(day)
        with suppress(OSError):
            if is_of_a_later_release((folder / _DAY).read_bytes()):
                return None
        paths = [path for path in folder.glob(f"{_HISTORY}/*.json") if path.stem.isdecimal()]
        for path in sorted(paths, key=lambda path: int(path.stem), reverse=True):
            with suppress(InputError):
                return _parsed(Source.open(path), day)
        return None

    def restore(self, day: str) -> None:
        """The damaged file is kept beside the new one."""
        with suppress(InputError):
            self.load(day)
            return
        if (whole := self.last_whole(day)) is None:
            raise InputError("the history of this day holds nothing to restore it from")
        with suppress(FileNotFoundError):
            (self.path / day / _DAY).replace(self.path / day / _DAMAGED)
        self._write(day, whole)

    def delete(self, day: str) -> None:
        """It vanishes in one step. What a crash leaves of it is swept up at the next start."""
        self.of_day(day).rename(doomed := self.new_scratch())
        self._latest = None
        shutil.rmtree(doomed)
        self._sweep()

    def new_scratch(self) -> Path:
        return self.scratch / secrets.token_hex(8)

    @contextmanager
    def arriving(self) -> Iterator[Path]:
        """A path for an upload, which is gone afterwards. Its lock keeps any planner from sweeping it up."""
        path = self.new_scratch()
        try:
            with FileLock(_lock_of(path), thread_local=False):
                yield path
        finally:
            for each in (path, _lock_of(path)):
                with suppress(OSError):
                    each.unlink()

    def share(self, upload: Path, name: str) -> str:
        """Keep a map or zones for all days, and return its name. Another day may use the one of that name."""
        stem, dot, ending = name.partition(".")
        names = (f"{stem} ({number}){dot}{ending}" if number > 1 else name for number in count(1))
        paths = (self.maps / each for each in names)
        path = next(each for each in paths if not each.exists() or filecmp.cmp(each, upload, shallow=False))
        if not path.exists():
            upload.replace(path)
        return path.name

    def shared_files(self) -> list[str]:
        """The maps and no-fly zones, which a user may also copy there."""
        return sorted(
            path.name for path in self.maps.glob("*") if _FILE_NAME.fullmatch(path.name) and path.is_file()
        )

    def _replace(self, day: str, old: SavedDay, new: SavedDay) -> None:
        (history := self.of_day(day) / _HISTORY).mkdir(exist_ok=True)
        keep_copies(history, {f"{old.revision}.json": dumps(old)})
        self._write(day, new)
        needed = {f"{step.revision}.json" for step in (*new.undo, *new.redo)} | {f"{new.revision}.json"}
        for path in history.iterdir():
            if path.name not in needed:
                with suppress(OSError):
                    path.unlink()

    def _write(self, day: str, saved: SavedDay) -> None:
        write_atomically(self.path / day / _DAY, data := dumps(saved))
        self._latest = data, saved
        with suppress(InputError):  # the edit is accepted by now
            write_atomically(self.path / day / _HISTORY / f"{saved.revision}.json", data)

    def _sweep(self) -> None:
        """Remove what a crash has left, since it may hold patients' data."""
        half_written = (self.path.glob(within + _HALF_WRITTEN) for within in ("", "*/", f"*/{_HISTORY}/"))
        for path in [*self.scratch.iterdir(), *(path for paths in half_written for path in paths)]:
            with suppress(OSError, Timeout):
                if (lock := _lock_of(path)).exists():
                    FileLock(lock).acquire(timeout=0).lock.release()
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def _lock_of(path: Path) -> Path:
    return path.with_suffix(".lock")


def safe_name(name: str) -> str:
    """For an uploaded file: no folder, no dot in front, and no name of a Windows device."""
    name = re.sub(r"[^\w.()+ -]", "_", re.split(r"[/\\]", name)[-1])[-100:].strip(". ")
    is_device = re.match(r"(?i)(?:con|prn|aux|nul|com\d|lpt\d) *(?:\.|$)", name)
    return name if _FILE_NAME.fullmatch(name) and not is_device else f"file-{name}".rstrip("-")


def keep_copies(folder: Path, contents: Mapping[str, bytes | None]) -> None:
    """Make the files in the folder hold this. None is no file."""
    for name, data in contents.items():
        if data is None:
            (folder / name).unlink(missing_ok=True)
        elif not (folder / name).is_file() or (folder / name).read_bytes() != data:
            write_atomically(folder / name, data)


def keep_with_day(folder: Path, stem: str, ending: str, data: bytes) -> str:
    """Returns the file's name. Other contents get another, so that undo finds the earlier ones."""
    name = f"{stem}-{hashlib.sha256(data).hexdigest()[:8]}{ending}"
    keep_copies(folder, {name: data})
    return name


def _parsed(source: Source, day: str) -> SavedDay:
    with naming(source.name):
        saved = loads(source.text)
    return saved if saved.state.date else replace(saved, state=replace(saved.state, date=day[:10]))
