"""Puts a map from Overpass or JOSM into the form that osmium and the road engine take for granted.

They need the nodes, the ways and the relations in that order, each once and by rising positive ids. Neither
knows that JOSM keeps what was deleted in the file.
"""

import bz2
import gzip
import marshal
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.parsers import expat

import osmium
from osmium.osm.mutable import Node, Relation, Way

from ptds_opt.io.limits import MEGABYTE

_KINDS = "nwr"
# Far above OpenStreetMap's ids, and within the engine's 40 bits.
_NEW_IDS = 2**38  # for what an editor has added, under negative ids
_CENTERS = 2**39  # and for the point that stands for a building whose outline was left out
_OPENERS: dict[str, Callable[..., Any]] = {".bz2": bz2.open, ".gz": gzip.open}


@dataclass(slots=True)
class _Object:
    kind: str
    id: int
    version: int = 0
    is_deleted: bool = False
    tags: dict[str, str] = field(default_factory=dict)
    parts: list[Any] = field(default_factory=list)  # a lon and a lat, a way's nodes, or a relation's members


def tidy(source: Path, target: Path) -> None:
    """Writes `target`, a .pbf file, unless `source` will do as it is."""
    if source.suffix != ".pbf":
        _write_sorted(_XmlReader().objects(source), target)
    elif not _is_tidy(source):
        _write_sorted(_pbf_objects(source), target)


def _is_tidy(path: Path) -> bool:
    each: Any
    header = osmium.FileProcessor(path).header
    if header.has_multiple_object_versions:
        return False
    if header.get("sorting") == "Type_then_ID":  # which puts the negative ids of each kind first
        kinds = (osmium.osm.NODE, osmium.osm.WAY, osmium.osm.RELATION)
        return all(next((each.id > 0 for each in osmium.FileProcessor(path, kind)), True) for kind in kinds)
    last = (0, 0)
    for each in osmium.FileProcessor(path):
        position = _KINDS.index(each.type_str()), each.id
        if position <= last or position[1] < 0:
            return False
        last = position
    return True


def _pbf_objects(path: Path) -> Iterator[_Object]:
    each: Any
    for each in osmium.FileProcessor(path):
        if each.is_node():
            parts = [each.lon, each.lat] if each.location.valid() else []
        elif each.is_way():
            parts = [node.ref for node in each.nodes]
        else:
            parts = [(member.type, member.ref, member.role) for member in each.members]
        yield _Object(each.type_str(), each.id, each.version, each.deleted, dict(each.tags), parts)


class _XmlReader:
    def __init__(self) -> None:
        self._read: list[_Object] = []
        self._open: _Object | None = None
        self._center: list[float] = []
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.EntityDeclHandler = _refuse_entity

    def objects(self, path: Path) -> Iterator[_Object]:
        with _OPENERS.get(path.suffix, open)(path, "rb") as file:
            block = b" "
            while block:
                block = file.read(MEGABYTE)
                try:
                    self._parser.Parse(block, not block)
                except (KeyError, ValueError) as error:
                    cause = f"{error} is missing" if isinstance(error, KeyError) else error
                    raise ValueError(f"line {self._parser.CurrentLineNumber}: {cause}") from None
                except expat.ExpatError as error:
                    raise ValueError(str(error)) from None
                yield from self._read
                self._read.clear()

    def _start(self, name: str, values: dict[str, str]) -> None:
        if name in ("node", "way", "relation"):
            is_deleted = values.get("action") == "delete" or values.get("visible") == "false"
            place = _lon_lat(values) if name == "node" else []
            self._open = _Object(
                name[0], int(values["id"]), int(values.get("version", 0)), is_deleted, {}, place
            )
        elif name == "remark":
            self._parser.CharacterDataHandler = _refuse_failed_query
        elif (parent := self._open) is None:
            return
        elif name == "tag":
            parent.tags[values["k"]] = values.get("v", "")
        elif name == "member" and parent.kind == "r":
            parent.parts.append((values["type"][:1], int(values["ref"]), values.get("role", "")))
        elif name == "nd" and parent.kind == "w":
            parent.parts.append(node := int(values["ref"]))
            if place := _lon_lat(values):  # from Overpass's "out geom"
                self._read.append(_Object("n", node, parts=place))
        elif name == "center":  # from "out center"
            self._center = _lon_lat(values)

    def _end(self, name: str) -> None:
        if name in ("node", "way", "relation") and (ended := self._open):
            if self._center and "addr:housenumber" in ended.tags:
                ended = _Object(
                    "n", _CENTERS + 2 * ended.id + (name == "way"), 0, False, ended.tags, self._center
                )
            self._read.append(ended)
            self._open, self._center = None, []
        elif name == "remark":
            self._parser.CharacterDataHandler = None


def _lon_lat(values: dict[str, str]) -> list[float]:
    if "lat" not in values and "lon" not in values:
        return []
    lon, lat = float(values["lon"]), float(values["lat"])
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise ValueError(f"lat {lat:g} and lon {lon:g} are no place on Earth")
    return [lon, lat]


def _refuse_entity(*_: object) -> None:
    raise ValueError("it declares XML entities, which can expand without limit")


def _refuse_failed_query(remark: str) -> None:
    """Overpass ends the file properly when it gives up half way."""
    if "error" in remark:
        raise ValueError(f"Overpass says: {remark.strip()}")


def _write_sorted(objects: Iterable[_Object], target: Path) -> None:
    """Of an object that comes twice, the later version counts, and then the fuller copy."""
    rows = (
        (
            _KINDS.index(each.kind),
            _positive(each.id),
            4 * each.version + 2 * bool(each.parts) + bool(each.tags),
            None if each.is_deleted else marshal.dumps((each.tags, each.parts)),
        )
        for each in objects
    )
    scratch = target.with_suffix(".sqlite")
    with closing(sqlite3.connect(scratch)) as database, osmium.SimpleWriter(str(target)) as writer:
        database.execute("CREATE TABLE objects (kind, id, rank, data, PRIMARY KEY (kind, id)) WITHOUT ROWID")
        database.executemany(
            "INSERT INTO objects VALUES (?, ?, ?, ?) ON CONFLICT (kind, id) "
            "DO UPDATE SET rank = excluded.rank, data = excluded.data WHERE excluded.rank > rank",
            rows,
        )
        query = "SELECT kind, id, data FROM objects WHERE data IS NOT NULL ORDER BY kind, id"
        for kind, number, data in database.execute(query):
            _write(writer, _KINDS[kind], number, *marshal.loads(data))
    scratch.unlink()


def _write(writer: Any, kind: str, number: int, tags: dict[str, str], parts: list[Any]) -> None:
    if kind == "n" and parts:
        writer.add_node(Node(id=number, tags=tags, location=(parts[0], parts[1])))
    elif kind == "w" and parts:
        writer.add_way(Way(id=number, tags=tags, nodes=list(map(_positive, parts))))
    elif kind == "r":
        members = [(member, _positive(ref), role) for member, ref, role in parts]
        writer.add_relation(Relation(id=number, tags=tags, members=members))


def _positive(number: int) -> int:
    return number if number > 0 else _NEW_IDS - number
