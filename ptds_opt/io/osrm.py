"""Road times from OSRM's table service: a saved reply, or the user's own server."""

import http.client
import time
from collections.abc import Sequence
from contextlib import closing
from itertools import product
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from ptds_opt.errors import InputError
from ptds_opt.io import strict_json
from ptds_opt.io.limits import MEGABYTE
from ptds_opt.io.source import naming, quoted
from ptds_opt.model.instance import Floats
from ptds_opt.model.places import Place

TIME_OUT = 30.0  # seconds for one request
_TABLE_LIMIT = 100  # osrm-routed's default --max-table-size
_MAX_REPLY_BYTES = 10 * MEGABYTE

Table = tuple[Floats, Floats]  # minutes, and each origin's lat and lon on the road (NaN if not told)


class _TooBigError(InputError):
    """The server's table limit is lower than the request needs."""


def parse_reply(text: str, size: int) -> Table:
    reply = strict_json.parse_object(text)
    return _table(reply, size, size)


def fetch(url: str, places: Sequence[Place]) -> Table:
    """Ask in blocks, and in smaller ones for as long as the server says that they are too big."""
    server = _Server(url)
    block = len(places) if len(places) <= _TABLE_LIMIT else _TABLE_LIMIT // 2
    with naming(url):
        while True:
            try:
                return _in_blocks(server, places, block)
            except _TooBigError:
                if block == 1:
                    raise
                block = (block + 1) // 2


def _in_blocks(server: "_Server", places: Sequence[Place], block: int) -> Table:
    size = len(places)
    times, on_road = np.zeros((size, size)), np.full((size, 2), np.nan)
    parts = [slice(start, start + block) for start in range(0, size, block)]
    for rows, columns in product(parts, parts):
        origins, targets = places[rows], places[columns]
        if rows != columns:
            indices = list(map(str, range(len(origins) + len(targets))))
            first, rest = ";".join(indices[: len(origins)]), ";".join(indices[len(origins) :])
            reply = server.get(f"{_coordinates([*origins, *targets])}?sources={first}&destinations={rest}")
        elif len(origins) > 1:
            reply = server.get(_coordinates(origins))
        else:
            continue  # OSRM wants two coordinates or more
        times[rows, columns], on_road[rows] = _table(reply, len(origins), len(targets))
    return times, on_road


def _coordinates(places: Sequence[Place]) -> str:
    return ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in places)


def _table(reply: dict[str, Any], origins: int, targets: int) -> Table:
    if (code := reply.get("code", "Ok")) != "Ok":
        kind = _TooBigError if code == "TooBig" else InputError
        raise kind(f"OSRM answered {quoted(str(code))}: {str(reply.get('message', 'no table'))[:200]}")
    if "durations" not in reply:
        raise InputError("this is no OSRM table of times: it has no 'durations'")
    rows = strict_json.convert(reply["durations"], list[list[float | None]], "durations")
    width = next((len(row) for row in rows if len(row) != len(rows)), len(rows))
    if len(rows) != origins or any(len(row) != targets for row in rows):
        fault = "not square" if origins == targets and width != len(rows) else "of the wrong size"
        raise InputError(
            f"the table is {fault}: it has {len(rows):,} rows of {width:,} times, "
            f"but {origins:,} by {targets:,} are needed, the center included"
        )
    seconds = np.array(rows, dtype=np.float64)  # null, where there is no route, becomes NaN
    if (negative := np.argwhere(seconds < 0)).size:
        raise InputError("durations[{}][{}] is negative".format(*negative[0]))
    return np.where(np.isnan(seconds), np.inf, seconds / 60), _on_road(reply, origins)


def _on_road(reply: dict[str, Any], origins: int) -> Floats:
    try:
        lon_lat = np.array([source["location"] for source in reply["sources"]], dtype=np.float64)
        return lon_lat.reshape(origins, 2)[:, ::-1]
    except (KeyError, TypeError, ValueError, OverflowError):  # waypoints are optional
        return np.full((origins, 2), np.nan)


class _Server:
    """These are patients' addresses, so they go to this host alone: through no proxy and no redirect."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            self._address = parts.hostname or "", parts.port
        except ValueError:
            parts = urlsplit("")
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.query or "@" in parts.netloc:
            raise InputError(
                "--osrm takes a plain address, as in http://localhost:5000, with no login or query"
            )
        self._connection = (
            http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
        )
        root = parts.path.rstrip("/")
        self._service = root if "/table/v1/" in root else f"{root}/table/v1/driving"

    def get(self, request: str) -> dict[str, Any]:
        try:
            status, body = self._exchange(f"{self._service}/{request}")
        except TimeoutError:
            raise InputError(f"the server timed out: no answer within {TIME_OUT:g} s") from None
        except (OSError, ValueError, http.client.HTTPException) as error:
            cause = getattr(error, "strerror", None) or str(error)[:100]
            raise InputError(f"cannot get an answer from the server: {cause}") from None
        if status == http.HTTPStatus.REQUEST_URI_TOO_LONG:
            raise _TooBigError("the server finds the request too long")
        if status not in (http.HTTPStatus.OK, http.HTTPStatus.BAD_REQUEST):  # OSRM explains a 400 in JSON
            raise InputError(f"the server answered with HTTP status {status}, not with a table")
        if len(body) > _MAX_REPLY_BYTES:
            raise InputError(f"the answer is over the limit of {_MAX_REPLY_BYTES // MEGABYTE} MB")
        with naming("the answer is not OSRM's"):
            return strict_json.parse_object(body.decode(errors="replace"))

    def _exchange(self, path: str) -> tuple[int, bytearray]:
        deadline = time.monotonic() + TIME_OUT
        with closing(self._connection(*self._address, timeout=TIME_OUT)) as connection:
            connection.request("GET", path, headers={"User-Agent": "ptds-opt"})
            with connection.getresponse() as response:
                body = bytearray()
                while len(body) <= _MAX_REPLY_BYTES and (chunk := response.read1(MEGABYTE)):
                    body += chunk
                    if time.monotonic() > deadline:
                        raise TimeoutError
                return response.status, body
