"""`ptds solve`"""

import functools
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import ptds_opt
from ptds_opt.cli import solver_flags as flags
from ptds_opt.cli.delivery import Delivery, Outputs
from ptds_opt.cli.errors import say
from ptds_opt.cli.instance_flags import InstancePath, option, with_instance_flags
from ptds_opt.cli.solver_flags import own_parameters, plan_and_deliver, solver_option
from ptds_opt.cli.streams import stdout_reserved
from ptds_opt.errors import InputError
from ptds_opt.model.values import limit
from ptds_opt.solving.stopping import sigterm_as_ctrl_c

if TYPE_CHECKING:
    from ptds_opt import Instance, Plan

_VIOLATIONS_SHOWN = 3


@with_instance_flags
@sigterm_as_ctrl_c()
def solve(
    path: InstancePath,
    overrides: dict[str, Any],
    inputs: list[Path],
    output: Outputs = None,
    save_instance: Annotated[
        Path | None,
        option(
            "FILE", "Write the instance as JSON, with its times, to solve it without the map.", readable=False
        ),
    ] = None,
    as_json: flags.AsJson = False,
    partial: flags.Partial = False,
    objective: flags.Objective = "makespan",
    solver: Annotated[
        str, solver_option("NAME", "auto, search, tabu, milp, exact, or package.module:function.")
    ] = "auto",
    backend: Annotated[str, solver_option("NAME", "For the MILP: highs or gurobi.")] = "highs",
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = 1,
    threads: flags.Threads = None,
    memory: Annotated[
        float | None, solver_option("GB", "What the tables of a proof may take; 3 by default.")
    ] = None,
    start: Annotated[
        Path | None, solver_option("RESULT", "Continue from a result file or a schedule.")
    ] = None,
    param: flags.Parameters = None,
) -> None:
    """Plan the visits so that the last vehicle is back as early as possible."""
    began = time.perf_counter()
    time_limit = limit(time_limit, "--time-limit")
    # An outside solver may have had a parameter of these names before there were flags.
    parameters = own_parameters(param, ptds_opt.solve, *(["objective", "memory"] if ":" in solver else []))
    with stdout_reserved():
        instance = ptds_opt.read(path, **overrides)
        first_plan = None if start is None else _start_plan(start, instance, overrides["encoding"], partial)
    delivery = Delivery(instance, output or (), as_json)
    delivery.check(inputs)
    if save_instance is not None:
        _save(save_instance, instance, [each for each in inputs if each is not save_instance])
    if ":" in solver:
        sys.path.append(str(Path.cwd()))  # last, so that no file here can stand in for a library

    plan = functools.partial(
        ptds_opt.solve,
        instance,
        solver,
        iterations=iterations,
        seed=seed,
        threads=threads,
        start=first_plan,
        backend=backend,
        partial=partial,
        **{"objective": objective, "memory": memory, **parameters},
    )
    plan_and_deliver(plan, delivery, began, time_limit)


def _save(path: Path, instance: "Instance", inputs: list[Path]) -> None:
    from ptds_opt.report.output import check_path

    check_path(path, inputs, [".json"])
    ptds_opt.write_instance(path, instance)
    say(f"wrote {path}")


def _start_plan(path: Path, instance: "Instance", encoding: str | None, partial: bool) -> "Plan":
    plan = ptds_opt.read_result(path, instance, encoding=encoding).plan
    if plan is None:
        raise InputError(f"{path}: there is no plan in it to start from")
    if violations := ptds_opt.check(instance, plan, partial=partial):
        shown = "; ".join(map(str, violations[:_VIOLATIONS_SHOWN]))
        hidden = len(violations) - _VIOLATIONS_SHOWN
        more = f"; and {hidden} more, which 'ptds check' lists" if hidden > 0 else ""
        if all(violation.rule == "unvisited" for violation in violations):
            more += "; with --partial it may leave visits out"
        raise InputError(f"{path}: --start needs a valid plan, but {shown}{more}")
    return plan
