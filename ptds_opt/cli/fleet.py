"""`ptds fleet`"""

import io
import itertools
import math
import re
import sys
from collections.abc import Callable
from contextlib import redirect_stderr
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import ptds_opt
from ptds_opt.cli.delivery import say_notes
from ptds_opt.cli.errors import finish, say
from ptds_opt.cli.instance_flags import InstancePath, option, with_instance_flags
from ptds_opt.cli.progress import status_line
from ptds_opt.cli.streams import stdout_reserved
from ptds_opt.cli.times import minutes_from_start
from ptds_opt.errors import InputError
from ptds_opt.model.values import limit
from ptds_opt.report.clock import Clock
from ptds_opt.solving.stopping import finish_despite_sigterm, sigterm_as_ctrl_c

if TYPE_CHECKING:
    from ptds_opt.model.instance import Fleet, Instance
    from ptds_opt.solving.fleet import Size, Study

_ENDINGS = (".csv", ".json", ".png", ".svg")
_CUSTOMERS_A_STEP = 100  # the default counts go up in steps of one vehicle for so many customers
_SPAN = re.compile(r"\s*(\d{1,9})\s*(?:(?:-|–|\.\.)\s*(\d{1,9})\s*)?")
_option = partial(option, readable=False)


@with_instance_flags
@sigterm_as_ctrl_c()
def fleet(
    path: InstancePath,
    overrides: dict[str, Any],
    inputs: list[Path],
    technicians: Annotated[
        str | None, _option("RANGE", "As in 1-4 or 2,4,8. Of a staff list it takes the first so many.")
    ] = None,
    drones: Annotated[
        str | None, _option("RANGE", "Likewise; 0-3 by default, if drones have a speed.")
    ] = None,
    deadline: Annotated[
        str | None, _option("TIME", "When all must be back: minutes, or a time of day such as 11:30.")
    ] = None,
    output: Annotated[
        list[Path] | None,
        _option("FILE", "Write a .csv or .json table, or a .png or .svg plot.", "--output", "-o"),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json/--no-json", help="Print the table as JSON and nothing else.")
    ] = False,
    time_limit: Annotated[float, _option("SEC", "For each fleet.")] = 5.0,
    solver: Annotated[str, _option("NAME", "auto, search, tabu, milp or exact.")] = "auto",
    seed: Annotated[int, _option("N", "Seed of the random choices.")] = 1,
    threads: Annotated[int | None, _option("N", "Cores to use; all by default.")] = None,
) -> None:
    """Compare up to 200 fleets: the smallest that will do, and what the drones save."""
    from ptds_opt.report.output import check_path
    from ptds_opt.solving.fleet import study_fleets

    settings = {"solver": solver, "time_limit": limit(time_limit, "--time-limit"), "seed": seed}
    for destination in output or ():
        check_path(destination, inputs, _ENDINGS)
    with stdout_reserved():
        instance, sizes = _read(path, overrides, technicians, drones)
    say_notes(instance)
    clock = Clock.starting(instance.start_time)
    latest = None if deadline is None else minutes_from_start(deadline, "--deadline", instance.start_time)

    captions = (f"fleet {run} of at most {len(sizes)}" for run in itertools.count(1))
    with stdout_reserved(), status_line("", "[dim]Ctrl-C keeps the rows so far") as show:
        on_fleet = (lambda size: show(f"{next(captions)}: {size}")) if show else lambda size: None
        study = study_fleets(instance, sizes, deadline=latest, on_fleet=on_fleet, threads=threads, **settings)
        finish_despite_sigterm()

    written = [_write(destination, study, clock, settings) for destination in output or ()]
    _print(study, clock, settings, as_json)
    finish(interrupted=study.interrupted, delivered=all(written), has_plan=study.smallest() is not None)


def _counts(text: str | int | None, flag: str) -> list[int]:
    """The numbers in "2", "1-4" or "0,2,4-6", in order; none without the flag."""
    from ptds_opt.model.fleets import MAX_VEHICLES

    counts: set[int] = set()
    for part in () if text is None else str(text).split(","):
        span = _SPAN.fullmatch(part)
        if span is None or int(span[1]) > (last := int(span[2] or span[1])):
            raise InputError(
                f"{flag}: cannot read {text!r}; write a rising range like 1-4, or a list like 2,4,8"
            )
        if last > MAX_VEHICLES:
            raise InputError(f"{flag}: {last:,} vehicles are over the limit of {MAX_VEHICLES:,}")
        counts.update(range(int(span[1]), last + 1))
    return sorted(counts)


def _read(
    path: Path, overrides: dict[str, Any], technicians: str | None, drones: str | None
) -> tuple["Instance", list["Size"]]:
    from ptds_opt.solving.fleet import fleet_sizes

    technician_counts, drone_counts = _counts(technicians, "--technicians"), _counts(drones, "--drones")
    fleet_sizes(technician_counts, drone_counts)  # too many are refused before the file is read
    if overrides["map"] is not None:  # now, because the first reading's messages are held back
        from ptds_opt.geo.maps.street_map import StreetMap

        StreetMap.open(overrides["map"])
    # The reader asks for a speed only where there is a vehicle.
    most_drones = max(drone_counts, default=int(overrides["drone_speed"] is not None))
    read = partial(ptds_opt.read, path, drones=most_drones, **overrides)
    has_staff_file = str(overrides["staff"] or "none") != "none"
    instance = read() if has_staff_file else _with_whole_staff(read, max(technician_counts, default=1))
    step = math.ceil(instance.size / _CUSTOMERS_A_STEP) or 1
    return instance, fleet_sizes(
        technician_counts or _default_technicians(len(instance.technicians.staff), step),
        drone_counts or (range(0, 4 * step, step) if _can_move(instance.drones, instance) else [0]),
    )


def _with_whole_staff(read: Callable[..., "Instance"], technicians: int) -> "Instance":
    """A list needs a number of technicians, but that would cut short any staff that the file itself names."""
    messages = io.StringIO()
    try:
        with redirect_stderr(messages):
            instance = read(technicians=technicians)
        if instance.technicians.staff:
            messages = io.StringIO()
            return read()
        return instance
    finally:
        sys.stderr.write(messages.getvalue())


def _default_technicians(staff: int, step: int) -> list[int]:
    """With named staff, their number and some on either side of it."""
    from ptds_opt.model.fleets import MAX_VEHICLES

    counts = range(staff - 3 * step, staff + 3 * step, step) if staff else range(step, 5 * step, step)
    return [count for count in counts if 0 < count <= MAX_VEHICLES]


def _can_move(vehicles: "Fleet", instance: "Instance") -> bool:
    return vehicles.travel_times is not None or (vehicles.speed is not None and instance.places is not None)


def _print(study: "Study", clock: Clock, settings: dict[str, Any], as_json: bool) -> None:
    from rich.console import Console

    from ptds_opt.report.fleet_table import print_study, to_json

    if as_json:
        print(to_json(study, settings), end="")
    else:
        print_study(study, Console(highlight=False), clock)


def _write(path: Path, study: "Study", clock: Clock, settings: dict[str, Any]) -> bool:
    """Whether it worked. A file that fails does not cost the others, or the table."""
    from ptds_opt.io.atomic import write_atomically

    try:
        write_atomically(path, _rendered(path.suffix.lower(), study, clock, settings))
    except InputError as error:
        say(f"error: {error}")
        return False
    say(f"wrote {path}")
    return True


def _rendered(ending: str, study: "Study", clock: Clock, settings: dict[str, Any]) -> bytes:
    from ptds_opt.report.fleet_table import to_csv, to_json

    if ending == ".csv":
        return to_csv(study)
    if ending == ".json":
        return to_json(study, settings).encode()
    from ptds_opt.report import figure, fleet_plot

    return figure.render(partial(fleet_plot.draw, study, clock), ending[1:])
