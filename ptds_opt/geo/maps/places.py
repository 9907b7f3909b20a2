"""The first step of a map's preparation, in a process of its own: all that is not the road engine's work."""

import sqlite3
import zlib
from contextlib import closing
from pathlib import Path
from typing import IO

from ptds_opt.errors import InputError
from ptds_opt.geo.addresses.index import write_index
from ptds_opt.geo.maps.scenery import ROAD_KINDS, write_scenery
from ptds_opt.geo.maps.survey import Survey
from ptds_opt.geo.maps.tidy import tidy
from ptds_opt.solving import child


def serve(requests: IO[bytes], replies: IO[bytes]) -> None:
    try:
        child.send(replies, _write_places(*next(child.received(requests))))
    except (InputError, OSError, sqlite3.Error) as error:
        child.send(replies, error)


def _write_places(source: Path, tidied: Path, target: Path) -> tuple[int, bool]:
    """The number of addresses, and whether there are ferries."""
    try:
        tidy(source, tidied)
        survey = Survey(tidied if tidied.exists() else source)
    except (RuntimeError, ValueError, OverflowError, EOFError, zlib.error, OSError) as error:
        if isinstance(error, OSError) and error.errno:  # the disk's fault, and not that of a packed file
            raise
        raise InputError(
            f"the map is damaged or incomplete ({str(error)[:150]}); download it again"
        ) from None
    if not any(kind in ROAD_KINDS for kind, _ in survey.shapes):
        raise InputError("the map has no roads, or lacks their nodes")
    with closing(sqlite3.connect(target)) as database, database:
        houses = [*survey.houses, *survey.streets.values()]
        write_index(database, houses, survey.boundaries, survey.settlements)
        write_scenery(database, survey.shapes, survey.settlements, survey.houses)
        database.execute("CREATE TABLE ferries AS SELECT ? AS count", [survey.ferries])
    return sum(not house.listed_under for house in survey.houses), survey.ferries > 0
