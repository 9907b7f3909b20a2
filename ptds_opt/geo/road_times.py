"""Gives an instance's technicians the road times that the user names."""

from dataclasses import replace
from os import PathLike

import numpy as np

from ptds_opt.errors import InputError
from ptds_opt.geo import osrm
from ptds_opt.geo.maps.street_map import StreetMap
from ptds_opt.geo.road_review import (
    RoadReview,
    Unit,
    doubts_about_ferries,
    doubts_about_snapping,
    points_in_km,
    typical_km,
)
from ptds_opt.io.overrides import Overrides
from ptds_opt.io.review import home_name, in_space, place_names
from ptds_opt.io.source import NAMED, Source, naming, quoted, warn
from ptds_opt.io.tabular import time_matrix, time_pairs
from ptds_opt.io.tabular.time_cells import Reading
from ptds_opt.io.tabular.time_grid import Grid, grids
from ptds_opt.model.fleets import Technician
from ptds_opt.model.geography import Geography
from ptds_opt.model.instance import Floats, Instance, Technicians
from ptds_opt.model.places import LatLon
from ptds_opt.text import listed

FREE_FLOW = "Road times are free-flow, without traffic or parking; --road-factor 1.3 would add 30%."


def with_road_times(
    instance: Instance, technicians: Technicians, given: Overrides, streets: StreetMap | None
) -> Instance:
    """The instance with these technicians, who move by `given.technician_times`, `given.osrm` or the map."""
    homes = {
        each.id: each.start for each in technicians.staff if each.start and each.start != instance.center
    }
    size, names = instance.size + 1, [*place_names(instance), *map(home_name, homes)]
    points = points_in_km(instance, homes.values())
    name, times, on_road = "technician_times", given.technician_times, None
    unit: Unit = "given"
    doubts: list[str] = []
    ferries: list[str] = []
    starts: dict[str, Floats] = {}
    places = [*(instance.places or [None]), *homes.values()]
    on_earth = [place for place in places if isinstance(place, LatLon)]
    if (streets or given.osrm is not None) and len(on_earth) < len(places):
        raise InputError(
            f"--{'map' if streets else 'osrm'} needs lat and lon for the laboratory and every visit"
        )
    if times is None:
        if streets and given.osrm is None:
            name, (table, on_road) = streets.name, streets.table(on_earth, names, size)
            if cut_off := np.flatnonzero(np.isinf(table[:, 0])).tolist():
                doubts.append(
                    f"no road leads to the laboratory from {listed([names[at] for at in cut_off], NAMED)}"
                )
            ferries = list(doubts_about_ferries(*streets.ferries(on_earth, table), names))
        else:
            name, (table, on_road) = str(given.osrm), osrm.fetch(str(given.osrm), on_earth, names, size)
        unit = "measured"
        times, starts = table[:size], dict(zip(homes, table[size:], strict=True))
    elif isinstance(times, str | PathLike):
        source = Source.open(times, given.encoding)
        name = source.name
        with naming(name):
            if source.is_json:
                (times, on_road), unit = osrm.parse_reply(source.text, names[:size]), "measured"
            else:
                staff = [
                    *(each.id for each in technicians.staff),
                    *(given.staff_list.absent if given.staff_list else ()),
                ]
                km = typical_km(None if points is None else points[:size])
                times, states_unit, doubts, starts = _from_cells(source, instance, km, staff)
                for part in (times, *starts.values()):
                    part[np.isnan(part)] = np.inf
                unit = "stated" if states_unit else "assumed"
    if on_road is not None and points is not None and isinstance(instance.center, LatLon):
        on_road, asked = in_space(on_road), points[: len(on_road)]
        doubts += doubts_about_snapping(asked, on_road, names)
        np.copyto(asked, on_road, where=~np.isnan(on_road))  # the times are between these
    with naming(name):
        members = [_with_start(each, starts, each.id in homes) for each in technicians.staff]
        instance = replace(
            instance, technicians=replace(technicians, speed=None, travel_times=times, staff=members)
        )
        nodes = None if points is None else points[:size]
        review = RoadReview(np.asarray(instance.technicians.travel_times), nodes, names, unit)
        doubts += review.doubts()
    for node, member in enumerate(homes, size):
        if points is not None and member in starts:
            doubts += review.doubts_about_start(names[node], points[node], starts[member])
    for doubt in (*doubts, *ferries):
        warn(name, doubt)
    geography = Geography(
        notes=[FREE_FLOW] * (unit == "measured" and given.road_factor is None),
        warnings=[f"{doubt[0].upper()}{doubt[1:]}." for doubt in ferries],
    )
    if streets:
        geography = replace(
            geography, roads=streets, scenery=streets.scenery, preparation_time=streets.preparation_time
        )
    return replace(instance, geography=geography)


def with_road_factor(instance: Instance, factor: float) -> Instance:
    technicians = instance.technicians
    if technicians.travel_times is None:
        warn("--road-factor", "it is not used, because there are no road times; lower the speed instead")
        return instance
    staff = [
        replace(each, start_times=each.start_times and [factor * time for time in each.start_times])
        for each in technicians.staff
    ]
    geography = instance.geography or Geography()
    note = f"Road times are multiplied by {factor:g}, for traffic and parking."
    return replace(
        instance,
        technicians=replace(
            technicians, travel_times=factor * np.asarray(technicians.travel_times), staff=staff
        ),
        geography=replace(geography, notes=[*geography.notes, note]),
    )


def _with_start(member: Technician, starts: dict[str, Floats], has_home: bool) -> Technician:
    if member.id in starts:
        return replace(member, start_times=starts[member.id].tolist())
    if has_home and member.start_times is None:
        raise InputError(
            f"there are no times from {home_name(member.id)}; give a labelled matrix with a row of "
            "that name, use --map or --osrm in its place, or leave the home blank to start at the laboratory"
        )
    return member


def _from_cells(source: Source, instance: Instance, km: float | None, staff: list[str]) -> Reading:
    """The times in a text file, or in the first sheet that holds any: others may hold visits or distances."""
    ids = [customer.id for customer in instance.customers]
    first, *others = candidates = grids(source, len(ids) + 1)
    if not others:
        return _from_grid(first, ids, km, staff)
    readings, faults = {}, []
    for grid in candidates:
        try:
            readings[quoted(grid.sheet)] = _from_grid(grid, ids, km, staff)
        except InputError as error:
            faults.append(f"sheet {quoted(grid.sheet)}: {error}")
    if not readings:
        raise InputError("; ".join(faults[:3]))
    chosen, *unread = sorted(readings, key=lambda sheet: not readings[sheet].states_unit)
    if unread or chosen != quoted(first.sheet):
        passed = unread or [quoted(first.sheet)]
        readings[chosen].remarks.append(f"reading the sheet {chosen} and not {', '.join(passed)}")
    return readings[chosen]


def _from_grid(grid: Grid, ids: list[str], km: float | None, staff: list[str]) -> Reading:
    if layout := time_pairs.layout(grid, ids):
        return time_pairs.parse(grid, layout, ids, km, staff)
    return time_matrix.parse(grid, ids, km, staff)
