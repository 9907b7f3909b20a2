"""Ends a run early and keeps its best answer: on Ctrl-C, and on SIGTERM if the program asks for that."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ptds_opt.solving.budget import Budget

_running: list[Budget] = []  # in the main thread, where signal handlers run


@contextmanager
def stoppable(budget: Budget) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def stop(*_: object) -> None:
        budget.stop()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    # A program that handles or ignores the signal itself keeps its own way.
    takes_ctrl_c = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    _running.append(budget)
    try:
        if takes_ctrl_c:
            signal.signal(signal.SIGINT, stop)
        yield
    finally:
        _running.remove(budget)
        if takes_ctrl_c:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    """For a command to ask for. It also works where Ctrl-C is ignored, as in a script's background job.

    Only the first signal counts, since `timeout` and some supervisors send two.
    """
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL
    ):
        yield
        return
    signal.signal(signal.SIGTERM, _terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def finish_despite_sigterm() -> None:
    """From here on, the command only has to write what it has."""
    if signal.getsignal(signal.SIGTERM) is _terminate:
        signal.signal(signal.SIGTERM, lambda *_: None)


def _terminate(*_: object) -> None:
    finish_despite_sigterm()
    if not _running:
        raise KeyboardInterrupt
    for budget in _running:
        budget.stop()
