"""Road times from OSRM's table service: a saved reply, or the user's own server."""

import http.client
import math
import re
import ssl
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from itertools import product
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from ptds_opt.errors import InputError
from ptds_opt.io import strict_json
from ptds_opt.io.limits import MEGABYTE, refuse_over
from ptds_opt.io.review import in_space
from ptds_opt.io.source import naming, quoted
from ptds_opt.io.tabular.time_cells import ROUNDING_ERROR
from ptds_opt.model.instance import Floats
from ptds_opt.model.places import Place

TIME_OUT = 30.0  # seconds for one request
_TABLE_LIMIT = 100  # osrm-routed's default --max-table-size; its square bounds sources x destinations
_NEXT_DOOR = 0.1  # km
_MAX_REPLY_BYTES = 10 * MEGABYTE
_TOO_LONG = (http.HTTPStatus.REQUEST_URI_TOO_LONG, http.HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE)

Table = tuple[Floats, Floats]  # minutes, and each origin's lat and lon on the road (NaN if not told)


class _TooBigError(InputError):
    """The server's table limit is lower than the request needs."""


def parse_reply(text: str, names: Sequence[str]) -> Table:
    """`names` are those of the center and the visits, for messages."""
    reply = strict_json.parse_object(text)
    _refuse_failure(reply, names)
    return _without_negatives(_table(reply, len(names), len(names)), names, "durations[{}][{}] is negative")


def fetch(url: str, places: Sequence[Place], names: Sequence[str], size: int) -> Table:
    """The times from every place to the first `size` of them. The others are homes, to which nobody goes.

    It asks in blocks, and in smaller ones for as long as the server says that they are too big.
    """
    parts = math.ceil(len(places) / _TABLE_LIMIT)
    with closing(_Server(url)) as server, naming(url):
        while True:
            try:
                return _without_negatives(
                    _in_blocks(server, places, names, size, parts), names, "a time is negative"
                )
            except _TooBigError:
                if parts == len(places):
                    raise
                parts = min(2 * parts, len(places))


def _in_blocks(
    server: "_Server", places: Sequence[Place], names: Sequence[str], size: int, parts: int
) -> Table:
    times, on_road = np.zeros((len(places), size)), np.full((len(places), 2), np.nan)
    blocks = [block.tolist() for block in np.array_split(np.arange(len(places)), parts)]
    destinations = [[node for node in block if node < size] for block in blocks if block[0] < size]
    for origins, targets in product(blocks, destinations):
        if origins == targets and len(origins) == 1:
            continue  # OSRM wants two coordinates or more
        # OSRM keeps to a cut-off road if all of a request's places lie on it, and else moves them to the
        # main network. With the center in each request, a visit lands on the same road in all of them.
        nodes = sorted({0, *origins, *targets})
        reply = server.get(_request(places, nodes, origins, targets))
        _refuse_failure(reply, [names[node] for node in nodes])
        times[np.ix_(origins, targets)], on_road[origins] = _table(reply, len(origins), len(targets))
    return times, on_road


def _request(places: Sequence[Place], nodes: list[int], origins: list[int], targets: list[int]) -> str:
    coordinates = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in (places[node] for node in nodes))
    if nodes == origins == targets:
        return coordinates
    position = {node: str(index) for index, node in enumerate(nodes)}
    sources, destinations = (";".join(position[node] for node in part) for part in (origins, targets))
    return f"{coordinates}?sources={sources}&destinations={destinations}"


def _refuse_failure(reply: dict[str, Any], names: Sequence[str]) -> None:
    """OSRM counts the request's coordinates, which `names` turns back into places."""
    if (code := reply.get("code", "Ok")) != "Ok":
        name_of = dict(enumerate(names))
        message = re.sub(
            r"coordinate (\d+)",
            lambda match: name_of.get(int(match[1]), match[0]),
            str(reply.get("message", "no table"))[:200],
        )
        kind = _TooBigError if code == "TooBig" else InputError
        raise kind(f"OSRM answered {quoted(str(code))}: {message}")


def _without_negatives(table: Table, names: Sequence[str], fault: str) -> Table:
    """OSRM's rounding can put the time between neighbours just below 0."""
    minutes, on_road = table
    origins, targets = np.nonzero(minutes <= -ROUNDING_ERROR)
    km = np.linalg.norm(in_space(on_road[origins]) - in_space(on_road[targets]), axis=1)
    if (wrong := np.flatnonzero(~(km < _NEXT_DOOR) | (minutes[origins, targets] <= -1))).size:
        origin, target = int(origins[wrong[0]]), int(targets[wrong[0]])
        raise InputError(
            f"{fault.format(origin, target)}: {60 * minutes[origin, target]:g} s "
            f"from {names[origin]} to {names[target]}"
        )
    minutes[minutes <= 0] = 0
    return table


def _table(reply: dict[str, Any], origins: int, targets: int) -> Table:
    if "durations" not in reply:
        raise InputError("this is no OSRM table of times: it has no 'durations'")
    rows = strict_json.convert(reply["durations"], list[list[float | None]], "durations")
    width = next((len(row) for row in rows if len(row) != len(rows)), len(rows))
    if len(rows) != origins or any(len(row) != targets for row in rows):
        fault = "not square" if origins == targets and width != len(rows) else "of the wrong size"
        raise InputError(
            f"the table is {fault}: it has {len(rows):,} rows of {width:,} times, "
            f"but {origins:,} by {targets:,} are needed, the laboratory included"
        )
    minutes = np.array(rows, dtype=np.float64) / 60  # null, where there is no route, becomes NaN
    return np.where(np.isnan(minutes), np.inf, minutes), _on_road(reply, origins)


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
            address = parts.hostname or "", parts.port
        except ValueError:
            parts = urlsplit("")
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.query or "@" in parts.netloc:
            raise InputError(
                "--osrm takes a plain address, as in http://localhost:5000, with no login or query"
            )
        kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
        try:
            self._connection = kind(*address, timeout=TIME_OUT)
        except http.client.InvalidURL as error:
            raise InputError(f"--osrm takes a plain address: {error}") from None
        root = parts.path.rstrip("/")
        self._service = root if "/table/v1/" in root else f"{root}/table/v1/driving"

    def close(self) -> None:
        self._connection.close()

    def get(self, request: str) -> dict[str, Any]:
        try:
            status, body = self._exchange(f"{self._service}/{request}")
        except TimeoutError:
            raise InputError(f"the server timed out: no answer within {TIME_OUT:g} s") from None
        except (OSError, ValueError, http.client.HTTPException) as error:
            cause = getattr(error, "strerror", None) or str(error)[:100]
            raise InputError(f"cannot get an answer from the server: {cause}") from None
        if status in _TOO_LONG:
            self.close()  # the rest of the request may lie unread on it
            raise _TooBigError("the server finds the request too long")
        if status not in (http.HTTPStatus.OK, http.HTTPStatus.BAD_REQUEST):  # OSRM explains a 400 in JSON
            raise InputError(f"the server answered with HTTP status {status}, not with a table")
        refuse_over(len(body), _MAX_REPLY_BYTES, "the answer", "MB")
        with naming("the answer is not OSRM's"):
            return strict_json.parse_object(body.decode(errors="replace"))

    def _exchange(self, path: str) -> tuple[int, bytearray]:
        if self._connection.sock is not None:
            # osrm-routed drops a connection without notice, after 512 requests or 5 idle seconds.
            with suppress(ConnectionError, ssl.SSLEOFError):
                return self._ask(path)
            self.close()
        return self._ask(path)

    def _ask(self, path: str) -> tuple[int, bytearray]:
        deadline = time.monotonic() + TIME_OUT
        self._connection.request("GET", path, headers={"User-Agent": "ptds-opt"})
        with self._connection.getresponse() as response:
            body = bytearray()
            while len(body) <= _MAX_REPLY_BYTES and (chunk := response.read1(MEGABYTE)):
                body += chunk
                if time.monotonic() > deadline:
                    raise TimeoutError
            return response.status, body
