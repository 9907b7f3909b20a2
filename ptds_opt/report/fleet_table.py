"""A study of fleets in the terminal, as CSV and as JSON."""

import json
from collections.abc import Iterator
from typing import Any

from rich.console import Console
from rich.text import Text

from ptds_opt.model.plan import Plan
from ptds_opt.report.clock import Clock
from ptds_opt.report.schedule import csv_bytes
from ptds_opt.report.terminal import STATUS_STYLES, plain_table, say
from ptds_opt.report.terms import terms_for
from ptds_opt.solving.fleet import Size, Study
from ptds_opt.text import counted, decimals_for, guard, listed, minutes, percent_up, printable, shortened

_COLUMNS = (
    *("technicians", "drones", "status", "makespan", "lower_bound", "gap", "suffices"),
    *("drones_save", "drones_save_at_least", "reason"),
)
_STATUS_WORDS = {"unknown": "not found"}
_STATUS_KEY = "Proved: optimal, infeasible, yes, no. Not proved: not found, open, ~."


def title(study: Study) -> str:
    name = f"{shortened(study.instance.name, 50)}: " if study.instance.name else ""
    size = counted(study.instance.size, terms_for(study.instance).customer)
    return f"{name}{size}, {counted(len(study.sizes), 'fleet')}"


def conclusion(study: Study, clock: Clock) -> str:
    """The smallest fleet that will do, and whether that is proved."""
    goal = "has a plan" if study.deadline is None else f"is back {deadline_words(study.deadline, clock)}"
    choice = study.smallest()
    if choice is not None:
        proof = "proved among these" if choice.proved else "not proved: a smaller one is not ruled out"
        return f"Smallest fleet that {goal}: {choice.size} ({proof})"
    if study.ruled_out():
        return f"None of these fleets {goal} (proved)"
    return f"No fleet was found that {goal} (not proved: one of these may still do)"


def deadline_words(deadline: float, clock: Clock) -> str:
    return f"within {deadline:g} min" if clock.start is None else f"by {clock.time_of_day(deadline)}"


def print_study(study: Study, console: Console, clock: Clock) -> None:
    say(console, title(study))
    if staff := [member.id for member in study.instance.technicians.staff]:
        say(console, f"Technicians are taken in the staff's order: {listed(staff)}.")
        if max(study.sizes).technicians > len(staff):
            say(
                console,
                f"Any beyond these {len(staff)} start at the laboratory, have no skills and work all hours.",
            )
    console.print()
    rows = [_cells(study, size, clock) for size in study.results]
    headers = [header for header in (rows[0] if rows else ()) if any(row[header] for row in rows)]
    if rows:
        table = plain_table(*headers, left=headers.index("status"))
        for row in rows:
            table.add_row(*(row[header] for header in headers))
        console.print(table)
        say(console, (_STATUS_KEY, "dim"), "\n")
    if untried := len(study.sizes) - len(study.results):
        say(console, f"Interrupted with {counted(untried, 'fleet')} untried.")
    say(console, (conclusion(study, clock), "bold"))
    for line in _findings(study):
        say(console, line)


def _cells(study: Study, size: Size, clock: Clock) -> dict[str, str | Text]:
    """By header. A column that is empty throughout is not shown."""
    result = study.results[size]
    makespan, terms = result.makespan, terms_for(study.instance)
    gap = percent_up(result.gap) if result.status == "feasible" and result.gap is not None else ""
    return {
        "technicians": str(size.technicians),
        "drones": str(size.drones),
        f"{terms.makespan}\n(min)": "" if makespan is None else f"{makespan:.{decimals_for(makespan, 2)}f}",
        "back": "" if makespan is None or clock.start is None else clock.time_of_day(makespan),
        "status": Text(_STATUS_WORDS.get(result.status, result.status), STATUS_STYLES[result.status]),
        "may\nimprove" if terms.are_plain else "gap": gap,
        "in\ntime": "" if study.deadline is None else study.suffices(size),
        "drones\nsave": _saving_cell(study, size),
    }


def _saving_cell(study: Study, size: Size) -> str:
    saving = study.saving(size)
    return "" if saving is None else f"{'' if saving.proved else '~'}{saving.share:.1%}"


def _findings(study: Study) -> Iterator[str]:
    drone_counts = sorted({size.drones for size in study.sizes})
    if study.smallest() is None:
        largest = study.results.get(max(study.sizes))
        if largest is not None and largest.reason:
            yield f"With {max(study.sizes)}: {printable(largest.reason)}"
    elif len(drone_counts) > 1:
        yield "Fewest technicians that will do, among these:"
        for drones in drone_counts:
            yield f"  with {counted(drones, 'drone')}: {_fewest_technicians(study, drones)}"
    savings = [
        words for size in study.results if size.drones == drone_counts[-1] if (words := _saved(study, size))
    ]
    if savings:
        yield f"Adding {counted(drone_counts[-1], 'drone')}:"
        yield from savings


def _fewest_technicians(study: Study, drones: int) -> str:
    choice = study.smallest(drones)
    if choice is not None:
        return f"{choice.size.technicians} ({'proved' if choice.proved else 'fewer not ruled out'})"
    most = max(study.sizes).technicians
    return f"more than {most} (proved)" if study.ruled_out(drones) else f"not found with up to {most}"


def _saved(study: Study, size: Size) -> str | None:
    alone, saving = study.without_drones(size), study.saving(size)
    if alone is None or study.results[size].plan is None:
        return None
    if saving is None:
        words = "makes a plan possible (proved)"
        if alone.status != "infeasible":
            words = "gives a plan where none was found"
    elif saving.proved:
        words = f"saves {minutes(saving.minutes)} (proved)"
    else:
        proof = f"{minutes(saving.at_least)} proved" if saving.at_least else "none of it proved"
        words = f"saves ~{minutes(saving.minutes)} ({proof})"
    return f"  to {counted(size.technicians, 'technician')}: {words}"


def _record(study: Study, size: Size) -> dict[str, Any]:
    result, saving = study.results[size], study.saving(size)
    values = (
        *(*size, result.status, result.makespan, result.lower_bound, result.gap, study.suffices(size)),
        *((saving.minutes, saving.at_least) if saving else (None, None)),
        result.reason,
    )
    return dict(zip(_COLUMNS, values, strict=True))


def _plan_record(plan: Plan) -> dict[str, Any]:
    handovers = {"handovers": plan.handovers} if plan.handovers else {}
    return {"technicians": plan.technicians, "drones": plan.drones, **handovers}


def to_csv(study: Study) -> bytes:
    rows = [_record(study, size).values() for size in study.results]
    cells = [["" if value is None else guard(str(value)) for value in row] for row in rows]
    return csv_bytes([list(_COLUMNS), *cells])


def to_json(study: Study, settings: dict[str, Any]) -> str:
    """`settings` are what the solver was told for each fleet."""
    choice = study.smallest()
    fleets = []
    for size, result in study.results.items():
        fleets.append({**_record(study, size), "plan": result.plan and _plan_record(result.plan)})
    document = {
        "format": "ptds-fleet",
        "version": 1,
        "instance": study.instance.name,
        **settings,
        "deadline": study.deadline,
        "interrupted": study.interrupted,
        "suffices": "yes" if choice else "no" if study.ruled_out() else "open",
        "smallest": choice and {**choice.size._asdict(), "proved": choice.proved},
        "fleets": fleets,
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"
