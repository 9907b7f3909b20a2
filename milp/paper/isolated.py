"""HiGHS in a process of its own. On a large model it can be deaf for minutes, and only a kill stops it."""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from threading import Thread
from typing import Any

from milp.paper import highs
from milp.paper.backend import Job, Outcome
from milp.paper.watch import watch
from ptds_opt.errors import SolverError
from ptds_opt.model.budget import Budget

MIN_VARIABLES = 3000  # below this, HiGHS stops sooner than a process starts
COMMAND = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]


def solve(job: Job) -> Outcome:
    latest = Outcome()
    child = subprocess.Popen(
        COMMAND,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,  # Ctrl-C is for the parent
    )

    def converse() -> None:
        nonlocal latest
        assert child.stdin is not None and child.stdout is not None
        with suppress(OSError, EOFError, pickle.UnpicklingError), child:  # the child's end ends the talk
            pickle.dump((job.matrix, job.start, job.budget.remaining, job.threads, job.seed), child.stdin)
            child.stdin.flush()
            while True:
                message = pickle.load(child.stdout)
                if isinstance(message, Outcome):
                    latest = message
                    job.on_progress(latest)
                else:
                    job.on_solution(message)

    watch(converse, child.kill, job.budget)
    if child.returncode and not job.budget.expired:
        raise SolverError(f"HiGHS ended with status {child.returncode}; it may have run out of memory")
    return latest


def serve() -> None:
    """The child: one job in on standard input, then solutions and outcomes out on standard output."""
    matrix, start, seconds, threads, seed = pickle.load(sys.stdin.buffer)
    Thread(target=_end_with_parent, daemon=True).start()
    _send(highs.solve(Job(matrix, start, Budget(seconds), threads, seed, _send, _send)))
    os._exit(0)


def _send(message: Any) -> None:
    sys.stdout.buffer.write(pickle.dumps(message))
    sys.stdout.buffer.flush()


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)
