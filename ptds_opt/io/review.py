"""Signs that a valid instance is not the one that was meant."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

import numpy as np

from ptds_opt.io.source import NAMED, quoted
from ptds_opt.model.fleets import Technician
from ptds_opt.model.instance import Floats, Instance
from ptds_opt.model.places import LatLon, Place
from ptds_opt.model.ties import ties_and_skills, why_nobody_qualifies

LONGEST_VISIT = 180.0  # minutes; a glucose tolerance test takes two hours or three

_EARTH_RADIUS = 6371.0  # km
_FAR = 10  # times as far from the middle as three places in four
_NEVER_FAR = 25.0  # km
_COMMUTE = 2  # times as far as a visit may a technician's home lie
# South, north, west and east edges of the ice and open sea where much of North America and Europe
# lands when latitude and longitude are swapped.
_UNPEOPLED = (
    (-90, -62, -180, 180),
    (80, 90, -180, 180),
    (-3, 4.5, 48.5, 72),
    (4.5, 12, 51.5, 71),
    (13, 15, 51.5, 72),
)


def doubts_about_times(instance: Instance) -> Iterator[str]:
    def moves(times: Floats) -> bool:
        return bool(np.any((times > 0) & (times < np.inf)))

    stands_still = instance.places is not None and len(set(instance.places)) == 1
    for fleet in (instance.technicians, instance.drones):
        if fleet.count and instance.size:
            matrix = fleet.travel_times
            if stands_still if matrix is None else not moves(np.asarray(matrix)):
                cause = ", because every place is the same" if matrix is None else " or unusable"
                yield f"all travel times of the {fleet.label} are zero{cause}"
    longest = max(instance.customers, key=lambda customer: customer.service_time, default=None)
    if longest and longest.service_time > LONGEST_VISIT and isinstance(longest.place, LatLon):
        yield f"visit {quoted(longest.id)} lasts {longest.service_time / 60:.3g} hours; times are in minutes"


def doubts_about_places(instance: Instance, staff: Sequence[Technician]) -> Iterator[str]:
    if instance.places is None or not instance.size:
        return
    geographic = isinstance(instance.center, LatLon)
    homes = {member.id: member.start for member in staff if member.start}
    names = [*place_names(instance), *map(home_name, homes)]
    coordinates = np.array([*instance.places, *homes.values()])
    points = in_space(coordinates) if geographic else coordinates
    middle = np.median(points[instance.size == 1 : instance.size + 1], axis=0)
    away = np.linalg.norm(points - middle, axis=1)
    # Of a few places, the farthest must not set the standard by which it is judged.
    reach = max(
        _FAR * np.quantile(away[: instance.size + 1], 0.75, method="lower"), _NEVER_FAR if geographic else 0
    )
    away[instance.size + 1 :] /= _COMMUTE
    far = np.flatnonzero(away > (reach or np.inf))

    for node in far[:NAMED]:
        if geographic and np.linalg.norm(in_space(coordinates[[node], ::-1]) - middle) <= reach:
            yield f"latitude and longitude look swapped between {names[node]} and the other places"
        else:
            length = np.linalg.norm(points[node] - middle)
            distance = f"about {length:,.0f} km" if geographic else f"{length:.4g}"
            yield f"{names[node]} lies far from all the others ({distance}); check its coordinates"
    if len(far) > NAMED:
        yield f"{len(far) - NAMED:,} more visits lie far from the others"
    if geographic and _is_unpeopled(instance.places[1:]):
        yield "the visits lie on polar ice or in the open sea: latitude and longitude look swapped"


def doubts_about_skills(instance: Instance) -> Iterator[str]:
    staff = [{member.id, *member.skills} for member in instance.technicians.staff]
    known = {skill.lower(): skill for skills in staff for skill in skills}
    asking = defaultdict(list)
    for customer in instance.customers:
        if customer.skills:
            asking[tuple(customer.skills)].append(customer.id)
    unmet = [needs for needs in asking if not any(skills.issuperset(needs) for skills in staff)]
    for needs in unmet[:NAMED]:
        first, *others = asking[needs]
        customer = instance.customers[instance.node_of[first] - 1]
        unknown = [skill for skill in ties_and_skills(instance, needs)[1] if skill.lower() not in known]
        near = get_close_matches(unknown[0][:100].lower(), known, n=1) if unknown else []
        hint = f"; did you mean {quoted(known[near[0]])}?" if near else ""
        more = f" and {len(others):,} more" if others else ""
        yield f"visit {quoted(first)}{more} cannot be made: {why_nobody_qualifies(instance, customer)}{hint}"
    if len(unmet) > NAMED:
        yield f"{sum(len(asking[needs]) for needs in unmet[NAMED:]):,} more visits ask for what nobody has"


def home_name(technician: str) -> str:
    return f"the home of {quoted(technician)}"


def place_names(instance: Instance) -> list[str]:
    return ["the laboratory", *(f"visit {quoted(customer.id)}" for customer in instance.customers)]


def in_space(lat_lon: Floats) -> Floats:
    """Points on a round Earth, in km. Nearby ones are as far apart as on the ground."""
    lat, lon = np.radians(lat_lon).T
    return _EARTH_RADIUS * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )


def _is_unpeopled(places: Sequence[Place]) -> bool:
    lat, lon = np.median(np.array(places), axis=0)
    return any(south <= lat <= north and west <= lon <= east for south, north, west, east in _UNPEOPLED)
