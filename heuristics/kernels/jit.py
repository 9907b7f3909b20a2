"""Numba compilation with a cache that notices edits to callees, and a word to the user while it runs."""

import hashlib
import inspect
import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from ptds_opt.cache import cache_directory
from ptds_opt.model.budget import clock

Function = TypeVar("Function", bound=Callable[..., Any])

_kernels: set[Any] = set()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    compiled = numba.njit(function, nogil=True, error_model="numpy")
    if compiled is function:  # NUMBA_DISABLE_JIT
        return function
    _kernels.add(compiled)
    users_choice = numba.config.CACHE_DIR
    root = Path(users_choice or cache_directory())
    numba.config.CACHE_DIR = str(root / "kernels" / _fingerprint(Path(inspect.getfile(function)).parent))
    try:
        with suppress(RuntimeError):  # nowhere to write: compile in each process
            compiled.enable_caching()
    finally:
        numba.config.CACHE_DIR = users_choice
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates no array.

    Without reference counting, passing a named tuple of arrays costs next to nothing; without a Python
    wrapper, it compiles faster. Calling it from Python crashes, so a test wraps it in a kernel.
    """
    return cast(Function, numba.njit(function, **_HELPER_OPTIONS))


def inlined(function: Function) -> Function:
    """A `helper` that is merged into each caller, for the few lines at the heart of a hot loop."""
    return cast(Function, numba.njit(function, forceinline=True, **_HELPER_OPTIONS))


_HELPER_OPTIONS = {
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
}


@cache
def _fingerprint(package: Path) -> str:
    """Numba watches only a kernel's own file, so the cache's name covers its package and this one."""
    digest = hashlib.sha256()
    for source in (*sorted(package.glob("*.py")), *sorted(Path(__file__).parent.glob("*.py"))):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


class _CompileWatcher(event.Listener):
    """Announces the first compile, and keeps every compile out of the time limits."""

    def __init__(self) -> None:
        self._announced = False
        self._pauses: list[AbstractContextManager[None]] = []

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] not in _kernels:
            return
        if not self._announced:
            self._announced = True
            logging.getLogger("ptds_opt").warning(
                "Compiling the solver. This happens once, takes under a minute and is outside the time limit."
            )
        self._pauses.append(clock.paused())
        self._pauses[-1].__enter__()

    def on_end(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] in _kernels:
            self._pauses.pop().__exit__(None, None, None)


event.register("numba:compile", _CompileWatcher())
