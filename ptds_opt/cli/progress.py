"""A line on standard error that shows how far a solver has come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ptds_opt.model.time_of_day import moment
from ptds_opt.text import minutes


@contextmanager
def status_line(text: str, hint: str, *, spinner: bool = False) -> Iterator[Callable[[str], None] | None]:
    """A way to change the line's text; None unless standard error is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    spinning = [progress.SpinnerColumn("dots" if console.encoding.startswith("utf") else "line")]
    columns = (*(spinning if spinner else ()), progress.TimeElapsedColumn(), "{task.description}", hint)
    with progress.Progress(*columns, console=console, transient=True, refresh_per_second=5) as display:
        task = display.add_task(text, total=None)
        yield lambda text: display.update(task, description=text)


def standing(makespan: float | None, bound: float | None, start_time: str | None = None) -> str:
    """A day with a clock is a planner's."""
    if start_time is not None:
        return "no plan yet" if makespan is None else f"last return at {moment(makespan, start_time)}"
    parts = ["no plan yet" if makespan is None else f"makespan {minutes(makespan)}"]
    if bound is not None:
        parts.append(f"bound {minutes(bound)}")
        if makespan:
            parts.append(f"gap {max(0.0, 1 - bound / makespan):.1%}")
    return ", ".join(parts)
