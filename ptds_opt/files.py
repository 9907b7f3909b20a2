"""Reads instances and results in any known format, and stores instances."""

from contextlib import nullcontext
from dataclasses import replace
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any

from msgspec import structs

from ptds_opt.errors import InputError
from ptds_opt.geo.maps.street_map import StreetMap
from ptds_opt.io import (
    instance_json,
    paper_text,
    result_json,
    strict_json,
    text_formats,
    time_window_formats,
    tsplib,
)
from ptds_opt.io.draft import Draft, DraftTechnicians
from ptds_opt.io.hours import with_hours
from ptds_opt.io.overrides import Overrides, StaffList
from ptds_opt.io.points import geojson_points, kml
from ptds_opt.io.review import doubts_about_places, doubts_about_skills, doubts_about_times, place_names
from ptds_opt.io.skill_matching import match_skills
from ptds_opt.io.source import Source, naming, quoted
from ptds_opt.io.tabular import visit_list
from ptds_opt.io.tabular.staff_list import with_staff
from ptds_opt.model.instance import Instance
from ptds_opt.model.places import LatLon
from ptds_opt.model.result import Result


def read(path: str | PathLike[str], **overrides: Any) -> Instance:
    """The instance in a file of any known format.

    What is assumed, or looks like a mistake, is said in an `InputWarning`.

    Args:
        path: A visit list (CSV, XLSX, GeoJSON or KML), an instance in JSON, or a benchmark in the format of
            TSPLIB, VRPLIB, Solomon, the TSPTW or the paper. The contents decide which.
        **overrides: Named as the flags of `ptds solve` are. None leaves the file's value, and `math.inf` or
            "none" lifts a limit. A duration is minutes, or text such as "1.5 h".

            - The fleet: `technicians`, `drones`, and `staff`, which is a file. Beside staff, `technicians`
              keeps the first so many, or adds some without skills.
            - Travel: `center`, `technician_speed`, `drone_speed`, `technician_times` (a file or an array)
              and `osrm` (the address of a server, which is sent the coordinates).
            - The ground: `map` (an OpenStreetMap extract, for road times and addresses) and `road_factor`.
            - The air: `no_fly` (a GeoJSON file of zones) and `wind`, such as "20km/h from 270". The
              `flying_height` (metres, or text such as "400 ft") and the `date` say which zones apply.
            - Visits: `max_wait`, `service_time`, and the `time_tolerance` around a single appointment time.
            - Technicians: `max_trips`, `handover_time`, `cool_box` (samples on a trip) and `shift`.
            - Drones: `max_flight`, `max_samples`, `swap_time` and `flying_hours`. These hours and the shift
              are a range such as "07:00-12:00", or of minutes such as (0, 300).
            - The clock: `start_time`, the time of day at minute 0. It moves no time that is in minutes.
            - The file: `encoding`, `sheet`, `column`, `ignore_column` and `staff_column`.

    Returns:
        The instance. If times of day were read, its `start_time` is the given or the chosen start.

    Raises:
        InputError: A file or a keyword cannot be used, or something that is needed is stated nowhere.
    """
    given = Overrides.named(overrides)
    source = Source.open(path, given.encoding)
    streets = None if given.map is None else StreetMap.open(given.map)
    with streets.address_book() if streets else nullcontext() as book:
        given = _with_center(replace(given, address_book=book))
        given = with_staff(source, given, has_sheets=source.is_workbook and not kml.recognises(source))
        with naming(source.name):
            form, draft = _parse(source, given)
    if given.sheet is not None and not (form is visit_list and source.is_workbook):
        source.warn("--sheet is not used, because this is no workbook")
    if given.staff_column and not given.staff_list:
        source.warn("--staff-column is not used, because there is no staff list")
    if book:
        book.settle()
    with naming(source.name):
        if given.staff_list:
            match_skills(draft, given.staff_list)
            _check_homes(draft, given.staff_list)
        if given.has_road_times:  # they are fitted to a valid instance, before any address is sent anywhere
            technicians = structs.replace(draft.technicians, speed=1.0, travel_times=None).build()
            draft.technicians = DraftTechnicians()
        if draft.name is None:
            draft.name = source.stem
        instance = draft.build()
    staff = technicians.staff if given.has_road_times else instance.technicians.staff
    if isinstance(instance.center, LatLon) or form is visit_list:
        for doubt in doubts_about_places(instance, staff):
            source.warn(doubt)
    if given.has_road_times:
        from ptds_opt.geo.road_times import with_road_times

        instance = with_road_times(instance, technicians, given, streets)
    elif form is instance_json and instance.technicians.travel_times is not None:
        _review_stored_times(instance, source)
    doubts = list(doubts_about_times(instance))
    instance = with_hours(_with_conditions(instance, given), draft, given, source)
    instance = _resized(instance, given.technicians, source)
    for doubt in (*doubts, *doubts_about_skills(instance)):
        source.warn(doubt)
    return instance


def read_result(
    path: str | PathLike[str], instance: Instance | None = None, *, encoding: str | None = None
) -> Result:
    """A result as its file states it. `check` tests the plan.

    Args:
        path: A result in JSON, or a schedule in CSV or XLSX, which may have been edited by hand.
        instance: The problem that it answers. It is needed where staff go by name. With it, ids that a
            spreadsheet has changed (007 to 7) are matched back.
        encoding: The code page of a file that is not Unicode, such as "cp1250".

    Returns:
        The result. That of a schedule has only a plan and the visits marked as unserved. Its status is
        `partial` if there are such visits, `unknown` if there are no rows, and otherwise `feasible`.

    Raises:
        InputError: The file cannot be read, or names a vehicle that is not known.
    """
    source = Source.open(path, encoding)
    with naming(source.name):
        if source.is_json:
            return result_json.parse(source.text, instance)
        from ptds_opt.io.tabular import edited_schedule

        return edited_schedule.parse(source, instance)


def write_instance(path: str | PathLike[str], instance: Instance) -> None:
    """Save an instance as JSON, whole or not at all.

    Args:
        path: Where to save it, ending in .json. A file that is there already is replaced.
        instance: It is written as version 1, unless it has something that only version 2 can hold.

    Raises:
        InputError: The name has another ending, or the file cannot be written.
    """
    from ptds_opt.io.atomic import write_atomically

    if Path(path).suffix.lower() != ".json":
        raise InputError(f"{path}: an instance is written as JSON, so the name must end in .json")
    write_atomically(Path(path), instance_json.dumps(instance).encode())


def _with_center(given: Overrides) -> Overrides:
    if given.center_address is None:
        return given
    if given.address_book is None:
        raise InputError(
            f"--center: cannot read {quoted(given.center_address)} as two coordinates; write them like "
            "52.52,13.40, or give --map to look up an address"
        )
    return replace(given, center=given.address_book.place("--center", given.center_address))


def _with_conditions(instance: Instance, given: Overrides) -> Instance:
    """With the day's traffic, zones and wind in its travel times."""
    if given.road_factor is not None:
        from ptds_opt.geo.road_times import with_road_factor

        instance = with_road_factor(instance, given.road_factor)
    if given.no_fly is not None or given.wind is not None:
        from ptds_opt.geo.flight_times import with_flight_times

        instance = with_flight_times(instance, given)
    return instance


def _check_homes(draft: Draft, staff: StaffList) -> None:
    places = (draft.center, *draft.customers)
    kinds = {place.lat is None for place in places if place and (place.lat, place.x) != (None, None)}
    for member in staff.members:
        if member.start and kinds - {member.start.lat is None}:
            wanted = "lat and lon" if draft.is_geographic else "x and y"
            raise InputError(f"the visits have {wanted}, so the homes in {staff.place} need them too")


def _resized(instance: Instance, count: int | None, source: Source) -> Instance:
    """With `count` technicians, if that is given beside named staff."""
    size = len(instance.technicians.staff)
    if not size or count is None or count == size:
        return instance
    added = "those who are added start at the laboratory and have no skills"
    outcome = f"only the first {count} work" if count < size else added
    source.warn(f"--technicians is {count}, but the staff are {size}, so {outcome}")
    return instance.with_fleet(count, instance.drones.count)


def _parse(source: Source, given: Overrides) -> tuple[ModuleType, Draft]:
    """The module that reads the file, and its draft. The contents decide: endings such as .txt say little."""
    if kml.recognises(source):
        return kml, kml.parse(source, given)
    if source.is_workbook:
        return visit_list, visit_list.parse(source, given)
    form: ModuleType
    if source.is_json:
        with text_formats.naming_format(source.text):
            document = strict_json.parse_object(source.text)
        form = geojson_points if geojson_points.recognises(document) else instance_json
        return form, form.parse(document, source, given)
    form = next(
        (form for form in (paper_text, tsplib, time_window_formats) if form.recognises(source)), visit_list
    )
    with text_formats.naming_format(source.text):
        return form, form.parse(source, given)


def _review_stored_times(instance: Instance, source: Source) -> None:
    """Only warnings, since a stored instance must always open."""
    from ptds_opt.geo.road_review import RoadReview, points_in_km

    if (points := points_in_km(instance)) is None:
        return
    try:
        for doubt in RoadReview(instance.technician_times, points, place_names(instance), "given").doubts():
            source.warn(doubt)
    except InputError as error:
        source.warn(str(error))
