"""Prepares a map once, into the cache. A folder there counts only if every file has its checksum."""

import atexit
import json
import logging
import shutil
import sqlite3
import tempfile
import time
import zlib
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from ptds_opt.cache import cache_directory
from ptds_opt.errors import InputError
from ptds_opt.geo.maps.extract import Extract
from ptds_opt.geo.maps.profile import write_profile
from ptds_opt.geo.maps.steps import call, run_engine
from ptds_opt.io.limits import MEGABYTE, TRIED_MAP_BYTES
from ptds_opt.io.source import warn

ROADS = "roads.osrm"
PLACES = "places.sqlite"

_LAYOUT = 4  # raise it when the tables, the spelling of their keys or the engine's profile change
_MANIFEST = "manifest.json"
_DRAFT = "unfinished-"
_ABANDONED = 24 * 3600  # seconds after which no one is still working on a draft


def prepared(extract: Extract) -> tuple[Path, float]:
    """The folder, and the seconds that it took to make it if it was not there."""
    name = f"{extract.digest[:24]}-{_LAYOUT}-{version('osrm-bindings')}"
    folder = cache_directory() / "maps" / name
    if _is_whole(folder):
        return folder, 0.0
    if extract.path.stat().st_size > TRIED_MAP_BYTES:
        size = f"{TRIED_MAP_BYTES // MEGABYTE} MB"
        warn(
            str(extract.path), f"no map over {size} has been tried; 'osmium extract' cuts an area out of one"
        )
    began = time.perf_counter()
    try:
        draft = _new_draft(folder.parent)
    except OSError as error:
        warn(str(folder.parent), f"{error.strerror}, so the prepared map is not kept; set PTDS_CACHE_DIR")
        folder = Path(tempfile.mkdtemp(prefix="ptds-")) / name
        atexit.register(shutil.rmtree, folder.parent, ignore_errors=True)
        draft = _new_draft(folder.parent)
    try:
        _prepare(extract, draft)
        if not _is_whole(folder):  # another run may have been quicker
            shutil.rmtree(folder, ignore_errors=True)
            draft.rename(folder)
    except (OSError, sqlite3.Error) as error:
        if not _is_whole(folder):
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"cannot prepare it in {folder.parent}: {cause}; PTDS_CACHE_DIR moves that"
            ) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return folder, time.perf_counter() - began


def _new_draft(maps: Path) -> Path:
    maps.mkdir(parents=True, exist_ok=True)
    for draft in maps.glob(f"{_DRAFT}*"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED:
                shutil.rmtree(draft)
    return Path(tempfile.mkdtemp(prefix=_DRAFT, dir=maps)).absolute()


def _prepare(extract: Extract, folder: Path) -> None:
    say = logging.getLogger("ptds_opt").info
    say("%s: preparing the map. This happens once, and is outside the time limit.", extract.path)
    source = folder / f"map{extract.ending}"
    try:
        source.symlink_to(extract.path.resolve())
    except OSError:  # Windows asks for a privilege
        shutil.copyfile(extract.path, source)
    tidied = folder / "tidied.osm.pbf"
    addresses, has_ferries = call(
        "step 1 of 3: reading the addresses and streets",
        f"{__package__}.places",
        (source, tidied, folder / PLACES),
    )
    say("  found %s addresses", f"{addresses:,}")
    profile = write_profile(folder / "profile", has_ferries=has_ferries)
    run_engine(
        "step 2 of 3: building the road network",
        "extract",
        (tidied if tidied.exists() else source).name,
        f"--profile={profile.relative_to(folder)}",
        f"--output={ROADS.removesuffix('.osrm')}",
        folder=folder,
    )
    source.unlink()
    tidied.unlink(missing_ok=True)
    shutil.rmtree(profile.parent)
    run_engine("step 3 of 3: preparing fast routes", "contract", ROADS, folder=folder)
    (folder / _MANIFEST).write_text(json.dumps(_checksums(folder)), encoding="utf-8")


def _is_whole(folder: Path) -> bool:
    try:
        return bool(json.loads((folder / _MANIFEST).read_bytes()) == _checksums(folder) != {})
    except (OSError, ValueError):
        return False


def _checksums(folder: Path) -> dict[str, int]:
    sums = {}
    for path in (*folder.glob(f"{ROADS}*"), *folder.glob(PLACES)):
        with path.open("rb") as file:
            sums[path.name] = 0
            while block := file.read(MEGABYTE):
                sums[path.name] = zlib.crc32(block, sums[path.name])
    return sums
