"""The files that a day offers. Its settings name only files that are among them."""

from pathlib import Path

from ptds_opt.errors import InputError
from ptds_opt.report import output
from ptds_opt.web import settings
from ptds_opt.web.board import Board
from ptds_opt.web.reading import copies
from ptds_opt.web.state import State

PLANS = [f"plan{ending}" for ending in output.ENDINGS]


def inputs_of(state: State) -> list[str]:
    staff = [settings.STAFF] * bool(state.staff.rows_in_use)
    return [settings.VISITS, settings.SETTINGS, *staff, *_names(state).values()]


def of_inputs(home: Path, state: State, name: str) -> bytes | Path:
    """A map is too large to hold in memory."""
    if name == settings.SETTINGS:
        return settings.of_the_day(state, _names(state))
    stored = {Path(way).name: home / way for way in settings.files_of(state).values()}
    if (found := copies(state).get(name) or stored.get(name)) is None or not (
        isinstance(found, bytes) or found.is_file()
    ):
        raise InputError("there is no such file to download")
    return found


def of_plan(board: Board, name: str) -> bytes:
    return output.rendered(name.removeprefix("plan"), board.instance, board.result)


def _names(state: State) -> dict[str, str]:
    return {key: Path(way).name for key, way in settings.files_of(state).items()}
