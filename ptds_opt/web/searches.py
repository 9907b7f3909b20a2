"""A day's search. Its best plan goes into the day as it is found, so that not even a kill loses it."""

import time
from collections.abc import Callable
from contextlib import suppress

from ptds_opt.errors import InputError
from ptds_opt.model.plan import Plan
from ptds_opt.model.result import Result
from ptds_opt.web.day_reader import DayReader
from ptds_opt.web.folder import Folder
from ptds_opt.web.jobs import Job, Jobs
from ptds_opt.web.runs import Run
from ptds_opt.web.wording import plain
from ptds_opt.web.worker import Outcome

_RESTING = 9  # times as long as a save took passes before the next, so that the page and the search go on


class Search:
    def __init__(self, day: str, run: Run, folder: Folder, reader: DayReader) -> None:
        self._day, self._run, self._folder, self._reader = day, run, folder, reader
        self._revision: int | None = None  # of its own step in the history
        self._kept: Plan | None = None
        self._rests_until = 0.0
        self.notice = (0, "")  # what went wrong, and the revision that it is about

    def start(self, jobs: Jobs, afterwards: Callable[[], object]) -> None:
        def finish(job: Job, outcome: Outcome) -> None:
            with self._folder.locked():
                try:
                    self._finish(job, outcome)
                finally:
                    jobs.forget(self._day)
                with suppress(InputError, OSError):
                    afterwards()

        jobs.start(self._day, Job(self._run.task, self._run.seconds, self._keep_best), finish)

    def _keep_best(self, best: Plan) -> None:
        if best is self._kept or (began := time.monotonic()) < self._rests_until:
            return
        with self._folder.locked(), suppress(InputError, OSError):  # the end of the search will say so
            self._save(self._run.unfinished(best))
        self._kept, self._rests_until = best, time.monotonic() + _RESTING * (time.monotonic() - began)

    def _finish(self, job: Job, outcome: Outcome) -> None:
        """However the worker ended, the best plan that it sent is kept."""
        result, notice = outcome.result, outcome.failure and plain(outcome.failure)
        try:
            if (result is None or result.plan is None) and job.best is not None:
                result = self._run.unfinished(job.best)
                notice = notice and f"{notice} The best plan until then is kept."
            if result is None or (result.plan is None and job.is_stopping):
                raise InputError(outcome.failure or "stopped before a plan was found")
            self._save(result)
        except (InputError, OSError) as error:
            left = (
                "Nothing was changed."
                if self._revision is None
                else "An earlier plan of this search is kept."
            )
            notice = f"{plain(str(error))} {left}"
        with suppress(InputError):
            self.notice = self._folder.load(self._day).revision, notice

    def _save(self, result: Result) -> None:
        """The lists may have been edited meanwhile. Then undo gets another step, so that it loses nothing."""
        saved = self._folder.load(self._day)
        state = self._reader.settled(self._day, self._run.adopt(saved.state, result))
        if saved.revision == self._revision:
            self._folder.amend(self._day, saved, state)
        else:
            self._folder.save(self._day, saved, state, self._run.label)
            self._revision = saved.revision + 1
