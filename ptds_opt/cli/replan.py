"""`ptds replan`"""

import math
import re
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import ptds_opt
from ptds_opt.cli import solver_flags as flags
from ptds_opt.cli.delivery import Delivery, Outputs
from ptds_opt.cli.errors import say
from ptds_opt.cli.instance_flags import InstancePath, file_argument, option, with_instance_flags
from ptds_opt.cli.solver_flags import own_parameters, plan_and_deliver
from ptds_opt.cli.streams import stdout_reserved
from ptds_opt.cli.times import is_time_of_day, minutes_from_start, recorded_start_time, refuse_another_clock
from ptds_opt.errors import InputError
from ptds_opt.model.time_of_day import MINUTES_A_DAY, parse_time_of_day
from ptds_opt.model.values import limit
from ptds_opt.solving.stopping import sigterm_as_ctrl_c

if TYPE_CHECKING:
    from ptds_opt import Instance, Result

_LIKE_A_CLOCK = re.compile(r"([01]?\d|2[0-3])[.,][0-5]\d|0\d[0-5]\d")  # 9.30 or 0930


@with_instance_flags
@sigterm_as_ctrl_c()
def replan(
    path: InstancePath,
    earlier_path: Annotated[
        Path, file_argument("RESULT", "The result file (JSON) that is being carried out.")
    ],
    overrides: dict[str, Any],
    inputs: list[Path],
    now: Annotated[
        str | None, option("TIME", "Required: a time of day such as 09:30, or minutes from the start.")
    ] = None,
    unavailable: Annotated[
        list[str] | None,
        option("NAME[=TIME]", "A vehicle, or 'drones', that stops until then or for the day. Repeatable."),
    ] = None,
    output: Outputs = None,
    as_json: flags.AsJson = False,
    partial: flags.Partial = False,
    objective: flags.Objective = "makespan",
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = 1,
    threads: flags.Threads = None,
    param: flags.Parameters = None,
    # The rest of the flags of `solve`, so that its command can be edited into this one.
    solver: Annotated[str, typer.Option(hidden=True)] = "auto",
    backend: Annotated[str, typer.Option(hidden=True)] = "highs",
    start: Annotated[Path | None, typer.Option(hidden=True)] = None,
) -> None:
    """Plan the rest of a day that is under way, for the updated list, and say who must be told what."""
    began = time.perf_counter()
    _refuse_what_cannot_apply(solver, backend, start)
    if now is None:
        raise InputError("--now is missing; give a time of day such as 09:30, or minutes from the start")
    time_limit = limit(time_limit, "--time-limit")
    parameters = own_parameters(param, ptds_opt.replan)
    with stdout_reserved():
        instance, earlier = _read(path, earlier_path, overrides)
    delivery = Delivery(instance, output or (), as_json)
    delivery.check(inputs)

    def minute_of(text: str, flag: str) -> float:
        return _minute(text, flag, instance.start_time, earlier.makespan or 0.0)

    minute, absences = minute_of(now, "--now"), _absences(unavailable or (), instance, minute_of)
    _warn_of_returns(earlier, absences, minute)

    def plan(**limits: Any) -> "Result":
        settings = {"iterations": iterations, "seed": seed, "threads": threads, **limits, **parameters}
        return ptds_opt.replan(
            instance, earlier, minute, unavailable=absences, objective=objective, partial=partial, **settings
        )

    plan_and_deliver(plan, delivery, began, time_limit)


def _refuse_what_cannot_apply(solver: str, backend: str, start: Path | None) -> None:
    if solver not in ("auto", "search"):
        raise InputError(f"--solver {solver} cannot re-plan: only the search can, so leave the flag out")
    if backend != "highs":
        raise InputError("--backend is for the MILP, which cannot re-plan; leave the flag out")
    if start is not None:
        raise InputError("--start does not apply: re-planning starts from RESULT, so leave the flag out")


def _read(path: Path, earlier_path: Path, overrides: dict[str, Any]) -> tuple["Instance", "Result"]:
    """The updated day on the earlier plan's clock, since a changed list may suggest another start."""
    given, recorded = overrides["start_time"], recorded_start_time(earlier_path, overrides["encoding"])
    refuse_another_clock(given, recorded, earlier_path)
    instance = ptds_opt.read(path, **overrides | {"start_time": given or recorded})
    earlier = ptds_opt.read_result(earlier_path, instance, encoding=overrides["encoding"])
    if earlier.plan is None:
        raise InputError(f"{earlier_path}: there is no plan in it to carry on from; use 'ptds solve'")
    if earlier.routes and instance.start_time and not (given or earlier.start_time):
        raise InputError(
            f"{earlier_path} counts minutes from a start that it does not name, but {path} has times of day; "
            "give --start-time, the time at which that plan began"
        )
    return instance, earlier


def _minute(text: str, flag: str, start_time: str | None, last_return: float) -> float:
    """A time of day before the start is minute 0, unless it lies nearer to the plan's end after midnight."""
    minute = minutes_from_start(text, flag, start_time)
    if start_time and _LIKE_A_CLOCK.fullmatch(text.strip()):
        say(f"warning: {flag} {text} is read as {minute:g} minutes from the start; a time of day has a colon")
    past_midnight = (
        start_time and is_time_of_day(text) and parse_time_of_day(start_time) + minute >= MINUTES_A_DAY
    )
    return 0.0 if past_midnight and MINUTES_A_DAY - minute < minute - last_return else minute


def _absences(
    texts: Iterable[str], instance: "Instance", minute_of: Callable[[str, str], float]
) -> dict[str, float | None]:
    """For each name the minute until which it is unavailable, or None for the rest of the day."""
    from ptds_opt.io.source import quoted, suggestion

    names = [*(vehicle.name for vehicle in instance.vehicles), "drones"]
    spellings = {name.casefold(): name for name in names} | {name: name for name in names}
    ends: dict[str, float] = {}
    for text in texts:
        written, until = (text, None) if text in names or "=" not in text else text.rsplit("=", 1)
        name = spellings.get(written.strip()) or spellings.get(written.strip().casefold())
        if name is None:
            raise InputError(
                f"--unavailable: there is no vehicle {quoted(written)}; {suggestion(written, names)}"
            )
        end = math.inf if until is None else minute_of(until, "--unavailable")
        ends[name] = max(end, ends.get(name, 0.0))
    return {name: limit(end, "--unavailable") for name, end in ends.items()}


def _warn_of_returns(earlier: "Result", absences: dict[str, float | None], now: float) -> None:
    before = earlier.parameters.get("unavailable")
    drones = [route.vehicle for route in earlier.routes if route.kind == "drone" and "drones" in absences]
    for name, until in before.items() if isinstance(before, dict) else ():
        if name not in (*absences, *drones) and (not isinstance(until, int | float) or until > now):
            say(
                f"warning: the earlier plan had {name} unavailable, and this one does not; "
                "if that still holds, give --unavailable again"
            )
