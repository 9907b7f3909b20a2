"""`ptds check`"""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import ptds_opt
from ptds_opt.cli.delivery import Delivery, Outputs
from ptds_opt.cli.errors import BAD_INPUT, NO_PLAN
from ptds_opt.cli.instance_flags import InstancePath, file_argument, with_instance_flags
from ptds_opt.cli.times import recorded_start_time, refuse_another_clock
from ptds_opt.text import counted, printable

if TYPE_CHECKING:
    from ptds_opt import Instance, Plan, Result

PlanPath = Annotated[
    Path,
    file_argument("RESULT", "A result file (JSON), or a schedule (CSV, XLSX), which may be edited by hand."),
]


@with_instance_flags
def check(
    path: InstancePath,
    plan_path: PlanPath,
    overrides: dict[str, Any],
    inputs: list[Path],
    output: Outputs = None,
    partial: Annotated[bool, typer.Option(help="Let the plan leave visits out.")] = False,
) -> None:
    """List every rule that a plan breaks. A valid plan is shown, and written, with fresh times."""
    from ptds_opt.model.checker import check_with_times
    from ptds_opt.model.result import binding_times
    from ptds_opt.model.travelled import as_travelled
    from ptds_opt.model.words import words_for

    start_time = overrides["start_time"] or recorded_start_time(plan_path, overrides["encoding"])
    instance = ptds_opt.read(path, **overrides | {"start_time": start_time})
    stated = ptds_opt.read_result(plan_path, instance, encoding=overrides["encoding"])
    if stated.replanned_at is not None:
        refuse_another_clock(instance.start_time, stated.start_time, plan_path)
        instance = as_travelled(instance, stated.routes, stated.replanned_at)
    delivery = Delivery(instance, output or ())
    delivery.check(inputs)

    if stated.plan is None:
        print(printable(f"{plan_path} holds no plan" + (f": {stated.reason}" if stated.reason else "")))
        raise typer.Exit(NO_PLAN)
    if violations := check_with_times(instance, stated.plan, binding_times(stated), partial=partial):
        print(printable(f"{plan_path} has {counted(len(violations), 'violation')}:"))
        for violation in violations:
            print(printable(f"- {violation}"))
        if all(violation.rule == "unvisited" for violation in violations):
            print("With --partial, a plan may leave visits out.")
        raise typer.Exit(NO_PLAN)

    checked = _confirmed(instance, stated.plan, stated)
    missing = f", but leaves out {counted(len(checked.unserved), 'visit')}" if checked.unserved else ""
    print(printable(f"{plan_path} is valid: it meets every rule{missing}."))
    actual = checked.makespan or 0.0
    if stated.makespan is not None and not _agrees(stated.makespan, actual):
        figure = words_for(instance).last_return
        print(f"Its stated {figure} of {stated.makespan:.8g} is wrong: the plan takes {actual:.8g} min.")
    if not delivery.deliver(checked):
        raise typer.Exit(BAD_INPUT)


def _confirmed(instance: "Instance", plan: "Plan", stated: "Result") -> "Result":
    """A file's status and bound are claims that checking a plan cannot confirm, so they are not repeated."""
    from ptds_opt.model.result import binding_times, with_timetable
    from ptds_opt.solving.unserved import explain_unserved

    fixed = binding_times(stated)
    unserved = explain_unserved(instance, plan, fixed)
    if stated.replanned_at is not None:  # only that run knew who was unavailable
        reasons = {visit.id: visit for visit in stated.unserved}
        unserved = tuple(reasons.get(visit.id, visit) for visit in unserved)
    checked = ptds_opt.Result(
        "partial" if unserved else "feasible",
        plan=plan,
        unserved=unserved,
        replanned_at=stated.replanned_at,
        changes=stated.changes,
        instance_name=instance.name,
    )
    absences = {key: value for key, value in stated.parameters.items() if key == "unavailable"}
    return replace(with_timetable(instance, checked, fixed), parameters=absences)


def _agrees(stated: float, actual: float) -> bool:
    """Whether the stated value is the actual one, perhaps rounded to two decimals or more."""
    rounded = (round(actual, decimals) for decimals in range(2, 7))
    return math.isclose(stated, actual, rel_tol=1e-6) or stated in rounded
