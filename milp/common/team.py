"""The threads among which one step of a proof may share its tasks."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple


class Team(NamedTuple):
    threads: int
    share: Callable[[Sequence[Callable[[], Any]]], list[Any]]  # does tasks, with any idle thread's help


ALONE = Team(1, lambda tasks: [task() for task in tasks])
