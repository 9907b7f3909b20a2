"""The summary of a result in the terminal. It stays short at any size."""

import datetime

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ptds_opt.model.instance import Instance
from ptds_opt.model.result import Result
from ptds_opt.model.timetable import Stop, TimedTrip
from ptds_opt.report.day import Day
from ptds_opt.report.duty import Duty, margin
from ptds_opt.text import counted, listed, printable, shortened

_MOST_STOPS = 60  # listed over all vehicles
_MOST_TABLES = 10  # with more vehicles, each gets one row
_MOST_VEHICLES = 25
_MOST_UNSERVED = 10
_MOST_CHANGES = 40
_ID_WIDTH = 24
_SENTENCE_WIDTH = 400
_IN_FILES = "--output FILE.xlsx, .csv or .html"
_KEY = "Stop 2.3 is the third of trip 2. Idle, time to the laboratory and margin are minutes."
STATUS_STYLES = {
    "optimal": "green",
    "feasible": "cyan",
    "partial": "yellow",
    "infeasible": "red",
    "unknown": "yellow",
}


def print_result(
    instance: Instance, result: Result, console: Console, start_time: str | datetime.time | None = None
) -> None:
    """What calls for action comes last, where it stays in view."""
    day = Day.of(instance, result, start_time)
    _print_summary(day, console)
    _print_duties(day, console)
    if day.unserved:
        _print_unserved(day, console)
    if day.changes:
        _print_changes(day, console)


def plain_table(*headers: str, left: int = 0) -> Table:
    """A table of figures, but for the one column of text at index `left`."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True, header_style="dim")
    for index, header in enumerate(headers):
        table.add_column(header, justify="left" if index == left else "right", overflow="fold")
    return table


def say(console: Console, *parts: str | tuple[str, str]) -> None:
    console.print(Text.assemble(*parts), soft_wrap=True)


def _print_summary(day: Day, console: Console) -> None:
    result = day.result
    name = f"{shortened(day.instance.name, 60)}: " if day.instance.name else ""
    say(console, name, day.problem)
    why = f": {printable(result.reason)}" if result.reason and not day.unserved else ""
    say(console, (day.headline, "bold"), why)
    say(console, "Status ", (day.proof, STATUS_STYLES[result.status]))
    if day.duties:
        say(console, f"Travel {day.travel}")
    for note in day.instance.geography.notes if day.instance.geography else ():
        say(console, (printable(note), "dim"))
    if day.replanning:
        say(console, f"Re-planned {day.replanning}")
    if result.solver:
        ending = ", interrupted" if result.interrupted else ""
        say(console, (f"Solver {printable(result.solver)}, {result.run_time:.2f} s{ending}", "dim"))


def _print_duties(day: Day, console: Console) -> None:
    if len(day.duties) > _MOST_TABLES:
        console.print()
        console.print(_fleet_table(day))
    else:
        for duty in day.duties:
            console.print()
            facts = ", ".join(filter(None, [duty.workload, day.hours(duty), day.driving(duty)]))
            say(console, (shortened(duty.name, _ID_WIDTH), "bold"), f": {facts}")
            console.print(_stop_table(day, duty))
        if day.duties and day.is_working_day:
            say(console, (f"\n{_KEY}", "dim"))
    if day.unused:
        say(console, f"\n{day.unused_label}: {day.unused}")
    if day.duties and (not _all_stops_fit(day) or len(day.duties) > _MOST_TABLES):
        say(console, (f"\nEvery stop is in the schedule: {_IN_FILES}", "dim"))


def _all_stops_fit(day: Day) -> bool:
    return day.instance.size - len(day.unserved) <= _MOST_STOPS


def _stop_table(day: Day, duty: Duty) -> Table:
    stops = [(trip, place, stop) for trip in duty.trips for place, stop in enumerate(trip.stops, 1)]
    headers = list(_stop_cells(day, *stops[0]))
    table = plain_table(*headers, left=headers.index("id"))
    room = len(stops) if _all_stops_fit(day) else _MOST_STOPS // len(day.duties)
    hidden = range(room - 2, len(stops) - 1) if len(stops) > room else range(0)
    for index, each in enumerate(stops):
        if index not in hidden:
            table.add_row(*map(Text, _stop_cells(day, *each).values()))
        elif index == hidden.start:
            table.add_row(*[""] * headers.index("id"), f"({len(hidden):,} more)", style="dim")
    return table


def _stop_cells(day: Day, trip: TimedTrip, place: int, stop: Stop) -> dict[str, str]:
    """By header. A working day has more columns, so its headers are narrower."""
    name = shortened(stop.customer.id, _ID_WIDTH)
    wait, spare = day.duration(stop.wait), day.duration(margin(stop))
    if not day.is_working_day:
        cells = {"trip": str(trip.number), "stop": str(place), "id": name}
        times = {"arrival": day.moment(stop.arrival), "return": day.moment(trip.end)}
        return cells | times | {f"{day.terms.wait} (min)": wait, "margin (min)": spare}
    return {
        "stop": f"{trip.number}.{place}",
        "id": name,
        "leave": day.moment(trip.start) if place == 1 else "",
        **({"appointment": day.window(stop.customer)} if day.has_windows else {}),
        "idle": day.idling(stop.idle),
        "begin": day.moment(stop.begin),
        "return": day.moment(trip.end) if place == len(trip.stops) else "",
        "to lab": wait,
        "margin": spare,
    }


def _fleet_table(day: Day) -> Table:
    leave = ["leave"] if day.is_working_day else []
    longest = f"longest {day.terms.wait} (min)"
    table = plain_table("vehicle", "trips", "stops", *leave, "return", longest, "least margin (min)")
    duties = day.duties
    if len(duties) > _MOST_VEHICLES:
        duties = sorted(duties, key=lambda duty: -duty.end)[:_MOST_VEHICLES]
        table.caption = f"and {counted(len(day.duties) - len(duties), 'vehicle')} back no later"
    for duty in duties:
        table.add_row(
            Text(shortened(duty.name, _ID_WIDTH)),
            str(len(duty.trips)),
            str(len(duty.stops)),
            *(day.moment(duty.start) for _ in leave),
            day.moment(duty.end),
            day.duration(duty.longest_wait),
            day.duration(duty.least_margin),
        )
    return table


def _print_unserved(day: Day, console: Console) -> None:
    say(console, "\n", (day.left_out, "bold yellow"))
    if day.result.reason:
        say(console, f"Not all can be served: {shortened(day.result.reason, _SENTENCE_WIDTH)}")
    by_priority = sorted(day.unserved, key=lambda each: -each.customer.priority)
    for _, customer, reason in by_priority[:_MOST_UNSERVED]:
        facts = [day.window(customer), f"priority {customer.priority}" * (customer.priority > 1)]
        aside = f" ({', '.join(filter(None, facts))})" if any(facts) else ""
        name = shortened(customer.id, _ID_WIDTH)
        say(console, "  ", (name, "bold"), f"{aside}: {shortened(reason, _SENTENCE_WIDTH)}")
    if rest := [each.customer.id for each in by_priority[_MOST_UNSERVED:]]:
        say(console, f"  Also left out: {listed(rest, 2 * _MOST_UNSERVED)}")
        say(console, (f"Every reason is in the schedule: {_IN_FILES}", "dim"))


def _print_changes(day: Day, console: Console) -> None:
    """Where not all fit, each vehicle gets the same room, for its earliest changes."""
    names, total = list(day.changes), sum(map(len, day.changes.values()))
    shown = names if total <= _MOST_CHANGES else names[:_MOST_TABLES]
    room = total if total <= _MOST_CHANGES else _MOST_CHANGES // len(shown)
    console.print()
    for name in shown:
        changes = day.changes[name]
        count = f" ({room} of {len(changes):,} changes)" if len(changes) > room else ""
        say(console, (f"Tell {shortened(name, _ID_WIDTH)}", "bold"), f"{count}:")
        for change in changes[:room]:
            say(console, f"  {shortened(change.message, _SENTENCE_WIDTH)}")
    if rest := names[len(shown) :]:
        say(console, f"Also tell {listed(rest)}")
    if total > _MOST_CHANGES:
        say(console, ("Every change is in the files: --output FILE.xlsx, .html or .json", "dim"))
