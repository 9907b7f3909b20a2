"""The instance argument and the flags that override its file, declared once for every command."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from ptds_opt.cli.settings import from_settings, naming_settings


def option(metavar: str, text: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, **settings)


def file_argument(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=metavar, help=text, readable=False, show_default=False)


_FORMATS = "A visit list (CSV, XLSX, GeoJSON, KML), instance JSON, TSPLIB/VRPLIB, or the paper's format."
InstancePath = Annotated[Path, file_argument("INSTANCE", _FORMATS)]
_SETTINGS = "A TOML file of flags that stay the same each day. Typed flags override it."

_PANEL = "Instance (these override the file)"
# Each name is a keyword of `ptds_opt.read`, which parses and checks the text.
_FLAGS = (
    ("technicians", int, "K", "Number of technicians."),
    ("staff", Path, "FILE", "The technicians by name, with their shifts, skills and homes, or 'none'."),
    ("drones", int, "D", "Number of drones."),
    ("start_time", str, "HH:MM", "The time of day at minute 0. No one leaves sooner."),
    ("center", str, "LAT,LON", "Where every trip ends. X,Y for a file of x and y; with --map, an address."),
    ("technician_speed", str, "V", "In a straight line, as in 25km/h."),
    ("drone_speed", str, "V", "Through the air, as in 60km/h."),
    ("technician_times", Path, "FILE", "Road times: a matrix, a from/to list or a saved OSRM table."),
    ("osrm", str, "URL", "Ask your own OSRM server for the technicians' road times."),
    ("map", Path, "FILE", "An OpenStreetMap extract, for road times, addresses and the page's streets."),
    ("road_factor", str, "X", "Multiplies road times for traffic and parking, as in 1.3."),
    ("no_fly", Path, "FILE", "GeoJSON polygons that the drones fly around."),
    ("flying_height", str, "H", "Above the ground, as in 400ft; it says which zones apply. Default: 120 m."),
    ("date", str, "YYYY-MM-DD", "The day that is planned; it says which zones apply. Default: today."),
    ("wind", str, "TEXT", "Its speed and where it blows from, as in '20km/h from 270'."),
    ("max_wait", str, "MIN", "Longest wait of a sample that has no limit of its own, or 'none'."),
    ("max_flight", str, "MIN", "Longest drone trip, or 'none'."),
    ("max_samples", str, "N", "Most samples on one drone trip, or 'none'."),
    ("service_time", str, "MIN", "Length of a visit that states none."),
    ("swap_time", str, "MIN", "Time between two trips of one drone."),
    ("max_trips", str, "N", "Most trips of a technician, or 'none'. It is 1 without a staff list."),
    ("handover_time", str, "MIN", "Time between two trips of one technician."),
    ("cool_box", str, "N", "Most samples on one trip of a technician, or 'none'."),
    ("shift", str, "FROM-TO", "The technicians' hours, as in 07:00-12:00, or minutes."),
    ("flying_hours", str, "FROM-TO", "The drones' hours, likewise."),
    ("time_tolerance", str, "MIN", "How long before or after a single appointment time a visit may begin."),
    ("encoding", str, "NAME", "Code page of files that are not Unicode, as in cp1250."),
    ("sheet", str, "NAME", "The sheet of a workbook that holds the visits."),
    ("column", list[str], "RULE=HEADER", "Read a list's column as a rule, as in max_wait=TAT. Repeatable."),
    ("ignore_column", list[str], "NAME", "Pass a list's column through, unread and unremarked. Repeatable."),
    ("staff_column", list[str], "RULE=HEADER", "Read a staff list's column, as in shift=Hours. Repeatable."),
)


def with_instance_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the instance flags and `--settings`.

    It gets the flags in its parameter `overrides`, as keywords for `read`, and in `inputs` every file that
    it must not overwrite. A flag whose name the command has as a parameter of its own is left to the command.
    """
    own = dict(inspect.signature(command).parameters)
    del own["overrides"], own["inputs"]
    flags = [_parameter(*flag) for flag in _FLAGS if flag[0] not in own]

    @wraps(command)
    def with_flags(context: typer.Context, settings: Path | None, **arguments: Any) -> None:
        filled = {} if settings is None else from_settings(context, settings, arguments["encoding"])
        arguments |= filled
        inputs = [value for value in (settings, *arguments.values()) if isinstance(value, Path)]
        overrides = {flag.name: arguments.pop(flag.name) for flag in flags}
        with naming_settings(settings, filled):
            command(overrides=overrides, inputs=inputs, **arguments)

    parameters = [
        *own.values(),
        inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context),
        _parameter("settings", Path, "FILE", _SETTINGS, panel=None),
        *flags,
    ]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def _parameter(
    name: str, kind: type, metavar: str, text: str, panel: str | None = _PANEL
) -> inspect.Parameter:
    flag = option(metavar, text, f"--{name.replace('_', '-')}", rich_help_panel=panel)
    annotation: Any = Annotated[kind | None, flag]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
