"""What `solve` and `replan` share: the solver's flags, and a run from reading to the exit status."""

import inspect
import json
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

import ptds_opt
from ptds_opt.cli.delivery import Delivery
from ptds_opt.cli.errors import finish
from ptds_opt.cli.instance_flags import option
from ptds_opt.cli.progress import standing, status_line
from ptds_opt.cli.streams import stdout_reserved
from ptds_opt.errors import InputError
from ptds_opt.solving.stopping import finish_despite_sigterm

if TYPE_CHECKING:
    from ptds_opt import Result

_CONSTANTS = {"true": True, "false": False, "none": None}
solver_option = partial(option, rich_help_panel="Solver")

AsJson = Annotated[bool, typer.Option("--json/--no-json", help="Print the result file and nothing else.")]
Partial = Annotated[
    bool, typer.Option(help="If not everyone can be served, serve as much priority as can be.")
]
Objective = Annotated[
    str, option("NAME", "makespan or travel: what ranks plans first. The other breaks ties.")
]
TimeLimit = Annotated[float | None, solver_option("SEC", "Stop after this long, reading included.")]
Iterations = Annotated[int | None, solver_option("N", "Stop after this many, for a repeatable run.")]
Seed = Annotated[int, solver_option("N", "Seed of the random choices.")]
Threads = Annotated[int | None, solver_option("N", "Cores to use; all by default.")]
Parameters = Annotated[
    list[str] | None, solver_option("NAME=VALUE", "A solver's own parameter. May be repeated.")
]


def own_parameters(
    settings: Iterable[str] | None, function: Callable[..., Any], *free: str
) -> dict[str, Any]:
    """The values of `--param`, as JSON if they are that, else as text.

    Only the `free` names may also be arguments of `function`.
    """
    parameters = {}
    for setting in settings or ():
        name, equals, text = (part.strip() for part in setting.partition("="))
        name = name.replace("-", "_")
        if not name or not equals:
            raise InputError(f"--param takes NAME=VALUE, not {setting!r}")
        if name not in free and any(
            name in inspect.signature(each).parameters for each in (ptds_opt.solve, function)
        ):
            raise InputError(
                f"--param: {name} is not a solver's own parameter; see 'ptds {function.__name__} --help' "
                "for its flag"
            )
        try:
            parameters[name] = json.loads(text)
        except (ValueError, RecursionError):
            parameters[name] = _CONSTANTS.get(text.lower(), text)
    return parameters


def plan_and_deliver(
    plan: Callable[..., "Result"], delivery: Delivery, began: float, time_limit: float | None
) -> NoReturn:
    """`plan` takes `time_limit` and `progress`. It gets what is left of the limit since `began`."""
    with stdout_reserved(), status_line(standing(None, None), "[dim]Ctrl-C stops", spinner=True) as show:
        geography, start = delivery.instance.geography, delivery.instance.start_time
        set_up = time.perf_counter() - began - (geography.preparation_time if geography else 0.0)
        result = plan(
            time_limit=None if time_limit is None else max(0.0, time_limit - set_up),
            progress=None if show is None else lambda makespan, bound: show(standing(makespan, bound, start)),
        )
        finish_despite_sigterm()
    if time_limit is not None:
        result = replace(result, parameters={**result.parameters, "time_limit": time_limit})
    delivered = delivery.deliver(replace(result, run_time=set_up + result.run_time))
    serves_all = result.plan is not None and result.status != "partial"
    finish(interrupted=result.interrupted, delivered=delivered, has_plan=serves_all)
