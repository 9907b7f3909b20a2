"""Runs the steps of a map's preparation as processes, so that this one is free to say how they are going."""

import io
import logging
import os
import pickle
import re
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

from ptds_opt.errors import InputError
from ptds_opt.solving import child

_PULSE = 3.0  # seconds between two lines


def call(step: str, module: str, request: object) -> Any:
    """The reply of the module's `serve`. One that is an exception is raised."""
    path = {"PYTHONPATH": os.pathsep.join(at or os.curdir for at in sys.path)}
    command = child.command(module, quiet=True)
    output = _run(step, command, "it cannot be read", pickle.dumps(request), env=os.environ | path)
    (reply,) = child.replies(io.BytesIO(output))
    if isinstance(reply, Exception):
        raise reply
    return reply


def run_engine(step: str, tool: str, *arguments: str, folder: Path) -> None:
    # The launcher would leave its program running when it is killed, but Windows needs it to find libraries.
    program = Path(str(files("osrm"))) / "bin" / f"osrm-{tool}"
    launch = [str(program)] if program.is_file() else [sys.executable, "-P", "-m", "osrm", tool]
    command = [*launch, "--verbosity", "ERROR", *arguments]
    try:
        _run(step, command, "the road engine cannot prepare the map", b"", cwd=folder)
    except InputError as error:
        if "no snappable edges" in str(error):
            raise InputError("the map has only roads where no car can stop, such as motorways") from None
        raise


def _run(step: str, command: Sequence[str], failure: str, request: bytes | None, **setting: Any) -> bytes:
    say, began, pipe = logging.getLogger("ptds_opt").info, time.monotonic(), subprocess.PIPE
    say("  %s", step)
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, **setting) as process:
        try:
            while True:
                with suppress(subprocess.TimeoutExpired):
                    output, errors = process.communicate(request, timeout=_PULSE)
                    break
                request = None  # it is sent once
                say("  %s (%d:%02d so far)", step, *divmod(time.monotonic() - began, 60))
        finally:
            process.kill()
    if process.returncode:
        said = re.sub(r"\x1b\[\d*m|\[[^]]*\] ", "", errors.decode(errors="replace")).split()
        raise InputError(
            f"{failure}: {' '.join(said)[-300:] or 'it was stopped, perhaps for lack of memory'}"
        )
    return output
