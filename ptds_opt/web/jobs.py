"""Runs the workers: a bounded number of them, each watched by a thread."""

from collections.abc import Callable
from contextlib import suppress
from threading import Thread, Timer

from ptds_opt.errors import InputError
from ptds_opt.model.plan import Plan
from ptds_opt.solving import child
from ptds_opt.web import worker
from ptds_opt.web.worker import Outcome, Progress, Task

MOST_JOBS = 2

_GRACE = 2.0  # seconds that a worker has to hand in its result; one that is compiling hears nothing


class Job:
    def __init__(
        self, task: Task, seconds: float | None = None, on_best: Callable[[Plan], None] = lambda plan: None
    ) -> None:
        """`on_best` is given the best plan several times a second, changed or not."""
        self.task, self.seconds, self._on_best = task, seconds, on_best
        self.progress = Progress()
        self.best: Plan | None = None
        self.is_stopping = self._has_task = False

    def launch(self) -> None:
        self._process = child.start(child.command(worker.__name__, quiet=True))

    def run(self) -> Outcome:
        outcome = None
        with suppress(OSError), self._process:
            child.send(self._process.stdin, self.task)
            self._has_task = True
            for message in child.replies(self._process.stdout):
                if isinstance(message, Outcome):
                    outcome = message
                    continue
                self.progress = message
                self.best = self.best if message.plan is None else message.plan
                if self.best is not None:
                    self._on_best(self.best)
        crash = "the work ended unexpectedly, perhaps for lack of memory"
        return outcome or Outcome(failure="" if self.is_stopping else crash)

    def stop(self) -> None:
        if self.is_stopping:
            return
        self.is_stopping = True
        if self._has_task:
            with suppress(OSError, ValueError):
                child.send(self._process.stdin, "stop")
        timer = Timer(_GRACE, self._process.kill)
        timer.daemon = True
        timer.start()


class Jobs:
    """By the day or the map that each works on. Call `start` under the folder's lock."""

    def __init__(self) -> None:
        self._running: dict[str, tuple[Job, Thread]] = {}

    def of(self, subject: str) -> Job | None:
        return self._running.get(subject, (None,))[0]

    def start(self, subject: str, job: Job, finish: Callable[[Job, Outcome], None]) -> None:
        """`finish` must call `forget`, so that no one sees the job gone before its result is there."""
        if len(self._running) >= MOST_JOBS:
            raise InputError("two plans or maps are being worked on already; wait for one, or stop it")
        job.launch()
        thread = Thread(target=lambda: finish(job, job.run()), daemon=True)
        self._running[subject] = job, thread
        thread.start()

    def forget(self, subject: str) -> None:
        del self._running[subject]

    def stop_all(self) -> None:
        """Returns when each has saved its best plan."""
        running = list(self._running.values())
        for job, _ in running:
            job.stop()
        for _, thread in running:
            thread.join()
