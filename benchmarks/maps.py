"""Measures an OpenStreetMap extract's preparation, addresses, road times and page, and no-fly zones."""

import argparse
import math
import os
import random
import re
import subprocess
import sys
import tempfile
import time
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import shapely

from benchmarks import command
from benchmarks.table import SECONDS, Column, Row, Table
from ptds_opt import InputError, LatLon
from ptds_opt.cache import cache_directory
from ptds_opt.geo.airspace.flight import Flight
from ptds_opt.geo.airspace.visibility import VisibilityGraph
from ptds_opt.geo.maps.extract import identify, require_libraries
from ptds_opt.geo.maps.street_map import StreetMap
from ptds_opt.io.addresses import AddressBook
from ptds_opt.io.limits import MEGABYTE
from ptds_opt.model.instance import MAX_CUSTOMERS
from ptds_opt.model.places import distances_from
from ptds_opt.report.schedule import csv_bytes

_WRONG = 100  # metres
_VISITS, _STAFF, _TIME_LIMIT, _TABLE = 60, 6, 2, 1000
_IDS_A_TILE = 10**9  # at least, so that ids are as sparse as in a real extract
_NAMES = ("name", "addr:street", "addr:city")
_LETTERS = ("bcdfgtvwxz", "hjklmnpqrs", "bcdfgtvwxz")  # for the digits of a tile's number
_SHORT = {"stra(ss|ß)e": "str.", "street": "St", "road": "Rd", "avenue": "Av.", "boulevard": "Bd"}
_FLATS = ("2. Stock", "Whg. 3", "Apt 4B", "3rd floor", "EG links")


class Address(NamedTuple):
    street: str
    number: str
    postcode: str
    town: str
    place: LatLon

    def __str__(self) -> str:
        return f"{self.street} {self.number}, {self.postcode} {self.town}".strip(", ")


def main(argv: Sequence[str] | None = None) -> int:
    arguments, tables = _parser().parse_args(argv), []
    if arguments.extract:
        rows: list[Row] = [{"figure": name, "value": value} for name, value in _measured(arguments)]
        columns = [Column("figure", "figure"), Column("value", "value", 2)]
        tables.append(Table("map", arguments.extract.name, columns, rows))
    if arguments.zones:
        rows = [_flights(places, zones) for places in arguments.places for zones in arguments.zones]
        columns = [Column("places", "places", 0), Column("zones", "zones", 0), SECONDS]
        tables.append(Table("zones", "Flight times", columns, rows))
    if not tables:
        raise InputError("give an extract, or --zones")
    command.publish(arguments, tables)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser, count = command.BareParser("maps", __doc__), command.whole(MAX_CUSTOMERS)
    parser.add_argument("extract", type=Path, nargs="?", help="such as region.osm.pbf")
    parser.add_argument("--tiles", type=command.whole(1000), default=1, metavar="N", help="copies of it (1)")
    parser.add_argument("--once", action="store_true", help="prepare it once, and time no first run")
    parser.add_argument("--addresses", type=count, default=300, metavar="N", help="to retype (300)")
    parser.add_argument("--zones", type=count, nargs="+", metavar="N", help="time so many no-fly zones")
    parser.add_argument("--places", type=count, nargs="+", default=[1000], metavar="N", help="for --zones")
    return parser


def _measured(arguments: argparse.Namespace) -> Iterator[tuple[str, float]]:
    """Maps go to an empty cache, and the compiled kernels stay where they are."""
    require_libraries()
    identify(path := arguments.extract.resolve())
    kernels = os.environ.get("NUMBA_CACHE_DIR") or str(cache_directory())
    with (
        tempfile.TemporaryDirectory() as name,
        patch.dict(os.environ, PTDS_CACHE_DIR=name, NUMBA_CACHE_DIR=kernels),
    ):
        folder = Path(name)
        if arguments.tiles > 1:
            path = _tiled(path, arguments.tiles, folder / "tiled.osm.pbf")
        yield "extract, MB", path.stat().st_size / MEGABYTE
        yield from _preparation(path)
        streets, addresses = StreetMap.open(path), _addresses(path)
        yield "prepared, MB", sum(part.stat().st_size for part in streets.folder.iterdir()) / MEGABYTE
        yield "addresses", len(addresses)
        with streets.address_book() as book:
            yield from _look_ups(book, addresses, arguments.addresses)
            known = [each for each in addresses[: 20 * _VISITS] if book.look_up(str(each)).place]
        places, began = [each.place for each in addresses[:_TABLE]], time.perf_counter()
        streets.table(places, [""] * len(places), len(places))
        yield f"table of {len(places):,} places, s", time.perf_counter() - began
        yield from _day(path, known, folder, arguments.once)


def _preparation(path: Path) -> Iterator[tuple[str, float]]:
    script = f"from {StreetMap.__module__} import StreetMap; StreetMap.open({str(path)!r})"
    logged = "import logging; logging.basicConfig(level='INFO', format='%(created)f')"
    moments = [time.time(), *map(float, _run(["-c", f"{logged}; {script}"]).split()), time.time()]
    yield "preparation, s", moments[-1] - moments[0]
    yield "its longest silence, s", max(later - earlier for earlier, later in pairwise(moments))
    yield "its processor time, s", os.times().children_user + os.times().children_system
    yield "opening it again, s", _seconds(["-c", script])
    if sys.platform == "linux":
        import resource

        yield "largest process, MB", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / MEGABYTE


def _addresses(path: Path) -> list[Address]:
    """In random order. They are read here afresh, so that a fault in the product's reading shows."""
    import osmium

    each: Any
    found = []
    wanted = osmium.filter.KeyFilter("addr:housenumber")
    for each in osmium.FileProcessor(path).with_locations().with_filter(wanted):
        spots = [each.location] if each.is_node() else [n.location for n in getattr(each, "nodes", ())]
        if "addr:street" in each.tags and spots and all(spot.valid() for spot in spots):
            parts = (
                each.tags.get(f"addr:{key}", "") for key in ("street", "housenumber", "postcode", "city")
            )
            place = LatLon(*np.mean([(spot.lat, spot.lon) for spot in spots], axis=0).tolist())
            found.append(Address._make([*parts, place]))
    if not found:
        raise InputError(f"{path}: the map has no addresses")
    random.Random(1).shuffle(found)
    return found


def _retyped(address: Address, chance: random.Random) -> str:
    """The postcode and town are those that the house states, which may be none."""
    street, number = address.street, re.split("[,;]", address.number)[0]
    for word, short in _SHORT.items() if chance.random() < 0.5 else ():
        street = re.sub(rf"{word}\b", short, street, flags=re.IGNORECASE)
    number = re.sub(r"(?<=\d)(?=[a-zA-Z])", chance.choice(["", " "]), number)
    line = chance.choice([f"{street} {number}", f"{number} {street}", f"{street}, {number}"])
    town = chance.choice([f"{address.postcode} {address.town}", address.town, address.postcode]).strip()
    flat = chance.choice(_FLATS) if chance.random() < 0.3 else ""
    text = chance.choice([", ", " "]).join(filter(None, [f"{line}, {flat}".strip(", "), town]))
    spelt_out = text.translate(str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss"}))
    bare = "".join(
        letter for letter in unicodedata.normalize("NFD", text) if not unicodedata.combining(letter)
    )
    text = chance.choice([text, spelt_out, bare])
    return chance.choice([text, text.lower(), text.upper()])


def _invented(addresses: Sequence[Address], chance: random.Random) -> Iterator[Address]:
    """In turn a number beyond the street's last, a street with a word added, and a town that is elsewhere."""
    last: dict[str, int] = defaultdict(int)
    for each in addresses:
        last[each.street] = max([last[each.street], *map(int, re.findall(r"\d+", each.number))])
    for at, each in enumerate(addresses):
        yield (
            each._replace(number=str(last[each.street] + chance.randint(1, 50))),
            each._replace(street=f"{chance.choice(['Hinterste', 'Little', 'Petite'])} {each.street}"),
            each._replace(postcode="", town="Atlantis"),
        )[at % 3]


def _look_ups(book: AddressBook, addresses: Sequence[Address], count: int) -> Iterator[tuple[str, float]]:
    chance, sample, tally = random.Random(2), addresses[:count], Counter[str]()
    for each, invented in zip(sample, _invented(addresses, chance), strict=False):
        if (found := book.look_up(_retyped(each, chance))).place:
            is_wrong = distances_from(each.place, [found.place])[0] > _WRONG
            tally.update(matched=1, inexact=bool(found.remark), wrong=is_wrong)
        text = str(invented) if invented.town == "Atlantis" else _retyped(invented, chance)
        tally.update(invented=book.look_up(text).place is not None)
    yield "retyped", len(sample)
    yield "matched, %", 100 * tally["matched"] / len(sample)
    yield "matched but not exactly, %", 100 * tally["inexact"] / len(sample)
    yield f"placed over {_WRONG} m wrong", int(tally["wrong"])
    yield "invented addresses matched", tally["invented"]


def _day(path: Path, addresses: Sequence[Address], folder: Path, once: bool) -> Iterator[tuple[str, float]]:
    """One command from addresses to a page. The first run may compile, and is not counted."""
    center, *others = addresses
    homes, visits = others[:_STAFF], others[_STAFF : _STAFF + _VISITS]
    rows = [["address", "phone"], *([str(each), f"01632 960{at:03}"] for at, each in enumerate(visits))]
    (folder / "visits.csv").write_bytes(csv_bytes(rows))
    rows = [["name", "home address"], *([f"T{at}", str(each)] for at, each in enumerate(homes, 1))]
    (folder / "staff.csv").write_bytes(csv_bytes(rows))
    files = {"staff": "staff.csv", "output": "plan.html"}
    words = ["-m", "ptds_opt", "solve", str(folder / "visits.csv"), f"--map={path}", f"--center={center}"]
    words += [f"--{flag}={folder / name}" for flag, name in files.items()]
    words += ["--max-wait=none", "--service-time=5", f"--time-limit={_TIME_LIMIT}"]
    _seconds(words)
    if not once:
        with patch.dict(os.environ, PTDS_CACHE_DIR=str(folder / "empty")):
            yield f"{len(visits)} addresses to a page, first run, s", _seconds(words)
    yield f"later, beyond the limit of {_TIME_LIMIT} s", max(_seconds(words) for _ in range(3)) - _TIME_LIMIT
    yield "page, MB", (folder / "plan.html").stat().st_size / MEGABYTE


def _seconds(words: Sequence[str]) -> float:
    began = time.perf_counter()
    _run(words)
    return time.perf_counter() - began


def _run(words: Sequence[str]) -> str:
    """What Python, given these words, says on standard error."""
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True, check=False)
    if done.returncode:
        raise InputError(f"a run failed: {(done.stderr + done.stdout)[-500:]}")
    return done.stderr


def _tiled(path: Path, tiles: int, target: Path) -> Path:
    """The copies lie in a square. Each has names of its own, and three roads to each of its neighbours."""
    import osmium
    from osmium.osm.mutable import Node, Relation, Way

    def read(kind: Any) -> Any:
        return osmium.FileProcessor(path, kind)

    nodes = [(each.id, dict(each.tags), each.lon, each.lat) for each in read(osmium.osm.NODE)]
    ways = [(each.id, dict(each.tags), [node.ref for node in each.nodes]) for each in read(osmium.osm.WAY)]
    relations = [
        (each.id, dict(each.tags), [(member.type, member.ref, member.role) for member in each.members])
        for each in read(osmium.osm.RELATION)
    ]
    _, _, lons, lats = zip(*nodes, strict=True)
    width, height, columns = max(lons) - min(lons), max(lats) - min(lats), math.ceil(math.sqrt(tiles))
    joints = [refs[0] for _, tags, refs in ways if tags.get("highway") in ("primary", "secondary")][:3]
    step = max(_IDS_A_TILE, *(kind[-1][0] + 1 for kind in (nodes, ways, relations) if kind))
    offsets = list(enumerate(range(0, tiles * step, step)))
    header = osmium.io.Header()
    header.set("sorting", "Type_then_ID")  # as the download services declare it
    with osmium.SimpleWriter(str(target), header=header) as writer:
        node = Node()
        for tile, offset in offsets:
            east, north = tile % columns * width, tile // columns * height
            for number, tags, lon, lat in nodes:
                node.id, node.location = number + offset, (lon + east, lat + north)
                node.tags = _renamed(tags, tile) if tags else None
                writer.add_node(node)
        for tile, offset in offsets:
            for number, tags, refs in ways:
                moved = [ref + offset for ref in refs]
                writer.add_way(Way(id=number + offset, tags=_renamed(tags, tile), nodes=moved))
        links = (
            [joint + each * step for each in pair] for pair in _neighbours(tiles, columns) for joint in joints
        )
        for number, ends in enumerate(links, tiles * step):
            writer.add_way(Way(id=number, nodes=ends, tags={"highway": "primary"}))
        for tile, offset in offsets:
            for number, tags, members in relations:
                parts = [(kind, ref + offset, role) for kind, ref, role in members]
                writer.add_relation(Relation(id=number + offset, tags=_renamed(tags, tile), members=parts))
    return target


def _neighbours(tiles: int, columns: int) -> Iterator[tuple[int, int]]:
    yield from ((tile - 1, tile) for tile in range(tiles) if tile % columns)
    yield from ((tile - columns, tile) for tile in range(columns, tiles))


def _renamed(tags: dict[str, str], tile: int) -> dict[str, str]:
    word = "".join(2 * letters[int(digit)] for letters, digit in zip(_LETTERS, f"{tile:03}", strict=True))
    return tags | {key: f"X{word} {tags[key]}" for key in _NAMES if key in tags}


def _flights(places: int, zones: int) -> Row:
    """Zones of 16 corners, which cover about a tenth of an area of 30 km a side."""
    chance = np.random.default_rng(1)
    points = (8, 50) + chance.random((places + zones, 2)) * (0.4, 0.3)
    radii = 0.06 / math.sqrt(zones) * chance.uniform(0.5, 1.5, zones)
    areas, began = shapely.buffer(shapely.points(points[places:]), radii, quad_segs=4), time.perf_counter()
    VisibilityGraph(points[:places], list(areas), Flight(True, 1000, wind=0.3, wind_from=200))
    return {"places": places, "zones": zones, "seconds": time.perf_counter() - began}


if __name__ == "__main__":
    sys.exit(command.exit_status(main))
