"""Reads zones from ED-269, ED-318 and plain GeoJSON. Nothing that may be a zone is passed over in silence."""

import datetime
import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal

from ptds_opt.errors import InputError
from ptds_opt.geo.airspace import lengths
from ptds_opt.geo.airspace.areas import AreaReader
from ptds_opt.geo.airspace.periods import Period, end_of_validity, periods
from ptds_opt.geo.airspace.properties import name_in, unpacked
from ptds_opt.io import strict_json
from ptds_opt.io.points import geojson_points
from ptds_opt.io.points.features import label, listed
from ptds_opt.io.source import Source, naming, quoted

Kind = Literal["prohibited", "permit", "unrestricted"]
Member = Mapping[str, Any]

_MOST_POSITIONS = 1_000_000
_MOST_WARNINGS = 10
_KINDS: dict[str, Kind] = {  # the strictest first
    "prohibited": "prohibited",
    **dict.fromkeys(["reqauthorisation", "reqauthorization", "conditional", "uspace"], "permit"),
    "norestriction": "unrestricted",
}
_VARIANTS = ("common", "customized", "customised")  # what ED-269 calls the type
_LISTS = ("features", "UASZoneList")


@dataclass(frozen=True)
class Zone:
    """One volume of air. A zone of several volumes gives one of these for each."""

    label: str
    areas: Sequence[Any]  # valid polygons, with the longitude or x first
    kind: Kind
    layer: lengths.Layer
    periods: Sequence[Period]  # empty if it always applies


def read_zones(source: Source, on_earth: bool, date: datetime.date | None = None) -> list[Zone]:
    """Every zone of the file, whatever its kind, heights and dates.

    What is not understood is warned of, and so is a file that is out of date on `date`.
    """
    left_out: dict[str, list[str]] = defaultdict(list)  # the labels, by what is said of them
    doubted: dict[str, list[str]] = defaultdict(list)
    zones: list[Zone] = []
    with naming(source.name):
        document = _document(source)
        system = document.get("crs") if on_earth else None
        for position, member in enumerate(_members(document), 1):
            properties = member.get("properties")
            properties = properties if isinstance(properties, dict) else member
            name = label("feature", position, name_in(properties))
            reader = AreaReader(name, system, on_earth, _noting(doubted, name), _noting(left_out, name))
            zones += _zones(member, properties, reader)
        if left_out and not zones:
            why, (name, *_) = next(iter(left_out.items()))
            raise InputError(
                f"there are no polygons ({name}: {why}); draw each zone as one, or give a point a radius "
                "in metres"
            )
    for why, names in left_out.items():
        source.warn(f"left out, whole or in part, because {why}: {listed(names)}")
    doubts = list(doubted.items())
    for doubt, names in doubts[:_MOST_WARNINGS]:
        source.warn(f"{listed(names)}: {doubt}")
    if rest := list(dict.fromkeys(name for _, names in doubts[_MOST_WARNINGS:] for name in names)):
        source.warn(f"more is in doubt in {listed(rest)}")
    if not zones:
        source.warn("there are no zones in it")
    if date and (last := end_of_validity(document)) and last < date:
        source.warn(f"the file is valid only until {last}; get a newer one")
    return zones


def _noting(notes: dict[str, list[str]], name: str) -> Callable[[str], None]:
    def note(text: str) -> None:
        if name not in notes[text][-1:]:
            notes[text].append(name)

    return note


def _document(source: Source) -> dict[str, Any]:
    is_list = not source.is_workbook and "".join(source.text[:200].split()).startswith("[{")
    if not (is_list or source.is_json):
        raise InputError("no-fly zones must be GeoJSON, ED-269 or ED-318; QGIS and geojson.io export GeoJSON")
    text = f'{{"features":{source.text}}}' if is_list else source.text
    return strict_json.parse_object(text, _MOST_POSITIONS)


def _members(document: dict[str, Any]) -> list[dict[str, Any]]:
    if keys := [key for key in _LISTS if key in document]:
        lists = (strict_json.convert(document[key], list[dict[str, Any]], key) for key in keys)
        # Files that were joined by hand hold whole collections among their features.
        return [
            member
            for each in chain.from_iterable(lists)
            for member in (_members(each) if each.get("type") == "FeatureCollection" else [each])
        ]
    if geojson_points.recognises(document):
        return geojson_points.members(document)
    if isinstance(document.get("geometry"), list | dict):  # one zone of ED-269
        return [document]
    raise InputError("this is not GeoJSON, ED-269 or ED-318: it has no features, UASZoneList or geometry")


def _zones(member: Member, properties: Member, reader: AreaReader) -> Iterator[Zone]:
    kind, times = _kind(properties, reader.doubt), periods(properties, reader.doubt)
    for geometry, heights in _volumes(member, properties):
        if areas := list(reader.areas(geometry, {**properties, **heights})):
            yield Zone(reader.label, areas, kind, lengths.layer(heights, reader.doubt), times)


def _kind(properties: Member, doubt: Callable[[str], None]) -> Kind:
    """ED-269 states it as the restriction, and ED-318 as the type. Elsewhere a type may be anything."""
    is_official = "zoneAuthority" in properties or "variant" in properties
    found: set[Kind] = set()
    for key, value in properties.items():
        if key.lower() not in ("restriction", "type") or not value:
            continue
        word = "".join(filter(str.isalpha, str(value).lower()))
        if word in _KINDS:
            found.add(_KINDS[word])
        elif key.lower() == "restriction" or (is_official and word not in (*_VARIANTS, "feature")):
            shown = quoted(value if isinstance(value, str) else json.dumps(value))
            doubt(f"the kind {shown} is not known, so it counts as prohibited")
            found.add("prohibited")
    return next((kind for kind in _KINDS.values() if kind in found), "prohibited")


def _volumes(member: Member, properties: Member) -> Iterator[tuple[Any, Member]]:
    """Each geometry, with the object that states its heights."""
    geometry = member.get("geometry", None if member.get("type") == "Feature" else member)
    # A converter may leave the volumes of ED-269, or the layer of ED-318, among the properties.
    kept = None if properties is member else unpacked(properties.get("geometry"))
    if not kept and isinstance(layer := unpacked(properties.get("layer")), dict):
        kept = layer if lengths.has_heights(layer) else None
    candidates = kept if isinstance(kept, list) else [kept]
    volumes: list[Member] = [each for each in candidates if isinstance(each, dict)]
    drawn = [volume for volume in volumes if "horizontalProjection" in volume]
    yield from _parts(drawn, properties) if drawn else ()
    if geometry is not None or not drawn:
        for heights in volumes or [properties]:
            yield from _parts(geometry, heights)


def _parts(geometry: Any, heights: Member) -> Iterator[tuple[Any, Member]]:
    if isinstance(geometry, dict):
        own = geometry["layer"] if isinstance(geometry.get("layer"), dict) else geometry
        heights = own if lengths.has_heights(own) or "uomDimensions" in own else heights
    match geometry:
        case [*parts] | {"type": "GeometryCollection", "geometries": [*parts]}:
            for part in parts or [None]:
                yield from _parts(part, heights)
        case {"horizontalProjection": outline}:
            yield from _parts(outline, heights)
        case _:
            yield geometry, heights
