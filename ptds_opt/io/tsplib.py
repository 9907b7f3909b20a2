"""TSPLIB and VRPLIB files, of which only the coordinates and the depot are used."""

import re
from typing import Any

import numpy as np

from ptds_opt.errors import InputError
from ptds_opt.io.draft import Draft, DraftCustomer, DraftPlace
from ptds_opt.io.limits import MAX_LIST_BYTES
from ptds_opt.io.overrides import Overrides
from ptds_opt.io.source import Source, quoted
from ptds_opt.io.unstated import ask_for_unstated
from ptds_opt.model.instance import MAX_CUSTOMERS
from ptds_opt.model.values import number

_FIRST_KEY = re.compile(r"\s*(?:NAME|TYPE|COMMENT|DIMENSION)[ \t]*:")
_COORDINATES = re.compile(
    r"^[ \t]*NODE_COORD_SECTION.*\n((?:(?![ \t]*(?:EOF|\w+_SECTION)).*\n)*+)", re.MULTILINE
)
_PLANAR = ("EUC_2D", "CEIL_2D", "FLOOR_2D", "EXACT_2D", "ATT")
_USED = ("name", "type", "dimension", "edge_weight_type", "node_coord", "node_coord_type", "depot")


def recognises(source: Source) -> bool:
    return source.ending in (".tsp", ".vrp") or bool(
        _FIRST_KEY.match(source.text) and "_SECTION" in source.text
    )


def parse(source: Source, given: Overrides) -> Draft:
    source.refuse_over(MAX_LIST_BYTES)
    nodes = _node_numbers(source.text)
    fields = _fields(source.text)
    metric = str(fields.get("edge_weight_type", "EUC_2D")).upper()
    if metric not in (*_PLANAR, "GEO"):
        raise InputError(f"EDGE_WEIGHT_TYPE is {quoted(metric)}; only {', '.join(_PLANAR)} and GEO are read")
    if fields.get("dimension", len(nodes)) != len(nodes):
        raise InputError(f"DIMENSION is {fields['dimension']}, but NODE_COORD_SECTION has {len(nodes)} nodes")
    places = {
        node: _place(node, pair, metric)
        for node, pair in zip(nodes, fields["node_coord"].tolist(), strict=True)
    }
    depot = _depot(fields, nodes)
    draft = Draft(
        center=DraftPlace(**places.pop(depot)),
        customers=[DraftCustomer(id=node, **place) for node, place in places.items()],
    )
    given.apply(draft, source)
    remarks = [f"node {depot} is the center"]
    if metric != "GEO":
        remarks.append("distances are straight lines, not rounded")
        remarks += _assume_speeds(draft, given)
    ask_for_unstated(draft, given, source)
    if ignored := [name.upper() for name in fields if name not in _USED]:
        remarks.append(f"ignored: {', '.join(ignored)}")
    source.warn("; ".join(remarks))
    return draft


def _node_numbers(text: str) -> list[int]:
    """vrplib drops the nodes' numbers, and does not say which line it cannot read."""
    section = _COORDINATES.search(text + "\n")
    if section is None:
        raise InputError("there is no NODE_COORD_SECTION; only files with coordinates are read")
    nodes: dict[int, int] = {}
    for line_number, line in enumerate(section[1].split("\n"), text.count("\n", 0, section.start(1)) + 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        try:
            first, x, y = line.split()
            node, _, _ = int(first), float(x), float(y)
        except ValueError:
            raise InputError(
                f"line {line_number}: expected a node's number, x and y, not {quoted(line)}"
            ) from None
        if nodes.setdefault(node, line_number) != line_number:
            raise InputError(f"line {line_number}: node {node} is in line {nodes[node]} too")
        if len(nodes) > MAX_CUSTOMERS + 1:
            raise InputError(f"the file is over the limit of {MAX_CUSTOMERS:,} customers")
    if not nodes:
        raise InputError("NODE_COORD_SECTION is empty")
    return list(nodes)


def _fields(text: str) -> dict[str, Any]:
    from vrplib.parse import parse_vrplib

    # vrplib would take "EOF" in a name or comment for the end of the file.
    text = re.sub(r"(?m)^[ \t]*(?:NAME|COMMENT)[ \t]*:.*", "", text)
    try:
        fields = parse_vrplib(text, compute_edge_weights=False)
    except (ValueError, RuntimeError, TypeError, LookupError, OverflowError) as error:
        raise InputError(f"not a valid TSPLIB or VRPLIB file: {str(error)[:100]}") from None
    if not isinstance(fields.get("node_coord"), np.ndarray):
        raise InputError("NODE_COORD_SECTION must stand alone in its line, before EOF")
    return fields


def _depot(fields: dict[str, Any], nodes: list[int]) -> int:
    depots = [index + 1 for index in np.ravel(fields.get("depot", [])).tolist() if not isinstance(index, str)]
    if len(depots) > 1:
        raise InputError(f"DEPOT_SECTION lists {len(depots)} depots, but there is one center")
    if depots and depots[0] not in nodes:
        raise InputError(f"DEPOT_SECTION names node {depots[0]}, which has no coordinates")
    return int(depots[0]) if depots else nodes[0]


def _place(node: int, pair: list[float], metric: str) -> dict[str, Any]:
    first, second = (number(value, f"node {node}: a coordinate") for value in pair)
    if metric != "GEO":
        return {"x": first, "y": second}
    lat, lon = (int(value) + (value - int(value)) * 100 / 60 for value in (first, second))  # from DDD.MM
    return {"lat": lat, "lon": lon}


def _assume_speeds(draft: Draft, given: Overrides) -> list[str]:
    """In these files a distance is a time."""
    remarks = []
    for fleet, flag in ((draft.technicians, "--technician-speed"), (draft.drones, "--drone-speed")):
        if fleet.speed is None and not (fleet is draft.technicians and given.has_road_times):
            fleet.speed = 1.0
            remarks += [f"assuming {flag} 1"] if fleet.count else []
    return remarks
