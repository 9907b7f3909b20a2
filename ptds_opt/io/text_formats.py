"""Names the text and JSON files that are brought as an instance but are none, and says what to do."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ptds_opt.errors import InputError
from ptds_opt.io.binary_formats import AS_LAYER, AS_ROADS, AS_SHEET
from ptds_opt.io.headers import heading

_AS_LIST = "list the places in a CSV file with the columns id, lat and lon"
_AS_TIMES = "give the list of visits first, and this file as --technician-times"
_AS_MATRIX = "give the list of visits first, and the times as a CSV matrix in --technician-times"
_AS_PLAN = "give the instance first, and this file after it to `ptds check`, or as --start to `ptds solve`"
_AS_INPUT = "give the list of visits or the instance that it was made from"
_HEAD = 4000  # characters that are looked at

_XML = r"\s*+(?:<[?!][^>]*+>\s*+)*+<(?:\w+:)?"
_STARTS = (
    (_XML + r"gpx\b", "a GPX file", AS_LAYER),
    (_XML + r"osm\b", "an OpenStreetMap extract", AS_ROADS),
    (_XML + r"FeatureCollection\b", "a GML file", AS_LAYER),
    (_XML + r"Workbook\b", "an Excel 2003 XML workbook", AS_SHEET),
    (_XML + r"document\b.*opendocument", "a flat OpenDocument file", AS_SHEET),
    (_XML + r"(?i:html|head|meta|body|table)\b", "a web page", f"open it in a spreadsheet and {AS_SHEET}"),
    (_XML + r"svg\b", "a picture", _AS_INPUT),
    (_XML + r"\w+[^<>]*+>", "an XML file other than KML", _AS_LIST),
    (r'\x1e?\{[^\n]*"Feature"[^\n]*\}\s*\n\x1e?\{', "newline-delimited GeoJSON", AS_LAYER),
    (r'\{"[^\n]*\}\s*\n\{"', "JSON with a record in each line", _AS_LIST),
    (r'\s*+\[\s*+\{\s*+"', "a JSON list of records", _AS_LIST),
    (r"\s*+\[\s*+\[", "a JSON list of lists", f"save a matrix as CSV for --technician-times, or {_AS_LIST}"),
    (r"(?:GEOGCS|PROJCS|GEOGCRS|PROJCRS)\[", "part of a shapefile", AS_LAYER),
    (
        r"BEGIN:V(?:CALENDAR|CARD)",
        "a calendar or an address book",
        f"addresses are not looked up, so {_AS_LIST}",
    ),
    (r"\s*+Route #?\d+ ?:", "a VRPLIB solution", "give the .vrp file that it solves"),
    (
        r"(?i)\W*(?:from|origin|source)(?:.?id)?\W+(?:to|destination|target)(?:.?id)?\W",
        "a list of travel times",
        _AS_TIMES,
    ),
    (r"\W*vehicle\W+trip\W+stop\W+id\b", "a schedule", _AS_PLAN),
)
# A document is known by having all of the keys.
_KEYS = (
    ("jobs", "a VROOM problem", f"{_AS_LIST} (VROOM has lon first), and give the fleet as flags"),
    ("shipments", "a VROOM problem with shipments", f"{_AS_LIST}; every sample goes to the laboratory"),
    ("routes summary", "a VROOM solution", _AS_INPUT),
    ("routes unassigned", "a VROOM solution", _AS_INPUT),
    ("vehicles services", "a GraphHopper problem", _AS_LIST),
    ("fleet plan", "a HERE or vrp-cli problem", _AS_LIST),
    ("model.shipments", "a Google Route Optimization request", _AS_LIST),
    ("durations", "an OSRM table of travel times", _AS_TIMES),
    ("code distances", "an OSRM table of distances", f"ask OSRM for durations; then {_AS_TIMES}"),
    ("code waypoints", "an OSRM reply about a route or a place", _AS_LIST),
    ("code routes", "an OSRM reply about a route", _AS_LIST),
    ("code matchings", "an OSRM reply about a route", _AS_LIST),
    ("code message", "an error message from OSRM or another server", "mend its cause, and ask again"),
    ("code error", "an error message from VROOM or another server", "mend its cause, and ask again"),
    ("sources_to_targets", "a Valhalla matrix", _AS_MATRIX),
    ("origin_addresses rows", "a Google distance matrix", _AS_MATRIX),
    ("distance_matrix", "a matrix in JSON, as in OR-Tools' examples", _AS_MATRIX),
    ("time_matrix", "a matrix in JSON, as in OR-Tools' examples", _AS_MATRIX),
    ("arcs objects", "a TopoJSON file", AS_LAYER),
    ("features geometryType", "an Esri JSON layer", AS_LAYER),
    ("features spatialReference", "an Esri JSON layer", AS_LAYER),
    ("elements osm3s", "an Overpass reply from OpenStreetMap", "export its points as GeoJSON"),
    ("status makespan", "a result", _AS_PLAN),
    ("status technicians", "a result", _AS_PLAN),
)
_OUR_OUTPUT = {
    "ptds-result": ("a result", _AS_PLAN),
    "ptds-fleet": ("a comparison of fleets", _AS_INPUT),
    "ptds-run": ("a run from a campaign", _AS_INPUT),
    "ptds-benchmark": ("a benchmark's output", _AS_INPUT),
    "ptds-records": ("a list of best known plans", _AS_INPUT),
}


@contextmanager
def naming_format(text: str) -> Iterator[None]:
    """Say what the text is if the reader inside refuses it. So no file that can be read is mistaken."""
    try:
        yield
    except InputError:
        head = text[:_HEAD]
        for start, what, advice in _STARTS:
            if re.match(start, head, re.DOTALL):
                raise InputError(f"this is {what}; {advice}") from None
        if _has_zero_diagonal(head):
            raise InputError(f"this looks like a matrix of travel times; {_AS_TIMES}") from None
        raise


def refuse_json(document: dict[str, Any]) -> None:
    if (stated := str(document.get("format"))) in _OUR_OUTPUT:
        what, advice = _OUR_OUTPUT[stated]
        raise InputError(f"format is {stated!r}, so this is {what}, not an instance; {advice}")
    if "customers" in document:
        return
    model = document.get("model")
    present = {*document, *(f"model.{key}" for key in (model if isinstance(model, dict) else ()))}
    for keys, what, advice in _KEYS:
        if present.issuperset(keys.split()):
            raise InputError(f"this is {what}, not an instance; {advice}")


def _has_zero_diagonal(head: str) -> bool:
    """In its first three rows, with or without labels."""
    rows = [
        re.split(r"[,;\t]" if re.search(r"[,;\t]", head) else " +", line) for line in head.split("\n")[:4]
    ]
    if any(heading(title).role in ("lat", "x") for title in rows[0]):
        return False
    for skip in (0, 1):
        corner = [cell.strip() for row in rows[skip : skip + 3] for cell in row[skip : skip + 3]]
        zeros = [at for at, cell in enumerate(corner) if re.fullmatch(r"0[0.:]*", cell)]
        if zeros == [0, 4, 8] and all(re.fullmatch(r"[\d.:]+", cell) for cell in corner):
            return True
    return False
