"""Gives an instance's technicians the road times that the user names."""

from dataclasses import replace
from os import PathLike

import numpy as np

from ptds_opt.errors import InputError
from ptds_opt.io import osrm, time_matrix
from ptds_opt.io.overrides import Overrides
from ptds_opt.io.review import in_space
from ptds_opt.io.source import Source, naming, quoted, warn
from ptds_opt.model.instance import Floats, Instance, Technicians
from ptds_opt.model.places import LatLon

_OFF_ROAD = 1.0  # km
_SLOWER_THAN_WALKING = 1.5  # km/h in a straight line


def with_road_times(instance: Instance, count: int, given: Overrides) -> Instance:
    """The instance with `count` technicians who move by `given.technician_times` or `given.osrm`."""
    if given.osrm is not None:
        if instance.places is None or not isinstance(instance.center, LatLon):
            raise InputError("--osrm needs lat and lon for the center and every visit")
        name = given.osrm
        times, on_road = osrm.fetch(given.osrm, instance.places)
        _review_waypoints(instance, on_road, name)
    elif isinstance(given.technician_times, str | PathLike):
        source = Source.open(given.technician_times, given.encoding)
        name = source.name
        with naming(name):
            times = _from_file(source, instance)
    else:
        name, times = "technician_times", given.technician_times
    with naming(name):
        return replace(instance, technicians=Technicians(count, travel_times=times))


def _from_file(source: Source, instance: Instance) -> Floats:
    if source.is_json:
        times, on_road = osrm.parse_reply(source.text, instance.size + 1)
        _review_waypoints(instance, on_road, source.name)
        return times
    times = time_matrix.parse(source, [customer.id for customer in instance.customers])
    if (points := _points(instance)) is not None:
        usable = (times[0] > 0) & (times[0] < np.inf)
        speeds = 60 * np.linalg.norm(points - points[0], axis=1)[usable] / times[0][usable]
        if speeds.size and np.median(speeds) < _SLOWER_THAN_WALKING:
            source.warn("read as minutes, these times are slower than walking; are they seconds?")
    return times


def _review_waypoints(instance: Instance, on_road: Floats, name: str) -> None:
    """OSRM moves any point to its nearest road, however far, and a saved table may be another day's."""
    if (points := _points(instance)) is None:
        return
    moved = np.linalg.norm(in_space(on_road) - points, axis=1)
    if (off := np.flatnonzero(moved > _OFF_ROAD)).size:
        place = f"visit {quoted(instance.customers[off[0] - 1].id)}" if off[0] else "the center"
        more = f" (and {off.size - 1:,} more)" if off.size > 1 else ""
        warn(
            name,
            f"the times for {place} are from a road {moved[off[0]]:,.1f} km away{more}; "
            "check the coordinates, the map's extent, and the order: the center, then the visits",
        )


def _points(instance: Instance) -> Floats | None:
    geographic = instance.places is not None and isinstance(instance.center, LatLon)
    return in_space(np.array(instance.places)) if geographic else None
