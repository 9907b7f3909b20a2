"""A study of fleets as a picture: the makespan against the technicians, a line for each number of drones."""

import textwrap
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ptds_opt.report.clock import Clock
from ptds_opt.report.day import COLORS
from ptds_opt.report.figure import INK, MUTED, put_title
from ptds_opt.report.fleet_table import conclusion, deadline_words, title
from ptds_opt.report.terms import Terms, terms_for
from ptds_opt.solving.fleet import Size, Study
from ptds_opt.text import counted

_MARKS = {
    "optimal": ("o", "full", "proved optimal"),
    "feasible": ("o", "none", "best found; the bar\nends at its lower bound"),
    "infeasible": ("X", "full", "proved to have no plan"),
    "unknown": ("s", "none", "no plan found"),
}
_PLAIN_FEASIBLE = "best found; no plan\nends below its bar"
_MOST_LABELS = 16


def draw(study: Study, clock: Clock, figure: Figure) -> None:
    """Fleets without a plan are marked in a strip above the makespans."""
    technicians = sorted({size.technicians for size in study.sizes})
    drones = sorted({size.drones for size in study.sizes})
    strip, axes = figure.subplots(2, sharex=True, height_ratios=(1, 12))
    keys = []
    for rank, (count, color) in enumerate(zip(drones, cycle(COLORS))):
        sizes = [size for size in study.results if size.drones == count]
        shift = (rank - (len(drones) - 1) / 2) / len(drones)
        # Lines stand a little apart, so that equal makespans and their bars do not hide each other.
        _draw_line(
            axes, study, {size: technicians.index(size.technicians) + shift / 8 for size in sizes}, color
        )
        for size in sizes:
            if (result := study.results[size]).plan is None:
                _mark(strip, technicians.index(size.technicians) + shift / 2, 0, result.status, color)
        keys.append(Line2D([], [], color=color, label=counted(count, "drone")))
    keys = keys[:_MOST_LABELS]
    if study.deadline is not None:
        label = f"back {deadline_words(study.deadline, clock)}"
        keys.append(axes.axhline(study.deadline, color=INK, linestyle=":", label=label))
    shown = {result.status for result in study.results.values()}
    marks, terms = {status: _key(status) for status in _MARKS}, terms_for(study.instance)
    if terms.are_plain:
        marks["feasible"].set_label(_PLAIN_FEASIBLE)
    keys += [mark for status, mark in marks.items() if status in shown]
    _label(strip, axes, technicians, terms)
    strip.set_visible(bool(strip.lines))
    figure.legend(handles=keys, loc="outside right center", labelspacing=0.8)
    put_title(figure, title(study), textwrap.fill(conclusion(study, clock), 120))


def _draw_line(axes: Axes, study: Study, positions: dict[Size, float], color: str) -> None:
    line = []
    for size, x in positions.items():
        result = study.results[size]
        if result.makespan is not None:
            line.append((x, result.makespan))
            if result.status == "feasible":
                axes.vlines(x, result.lower_bound or 0, result.makespan, color, linewidth=4, alpha=0.25)
            _mark(axes, x, result.makespan, result.status, color)
    if line:
        axes.plot(*zip(*line, strict=True), color=color)


def _key(status: str) -> Line2D:
    marker, fill, label = _MARKS[status]
    key = Line2D([], [], color=MUTED, linestyle="", marker=marker, markersize=7, label=label, zorder=3)
    if fill == "none":
        key.set_markerfacecolor("white")
    return key


def _mark(axes: Axes, x: float, y: float, status: str, color: str) -> None:
    mark = _key(status)
    mark.set(data=([x], [y]), color=color)
    axes.add_line(mark)


def _label(strip: Axes, axes: Axes, technicians: list[int], terms: Terms) -> None:
    strip.set_yticks([0], ["no plan"])
    strip.set_ylim(-1, 1)
    strip.grid(False)
    step = -(-len(technicians) // _MOST_LABELS)
    axes.set_xticks(range(0, len(technicians), step), map(str, technicians[::step]))
    axes.set(xlabel="technicians", ylabel=f"{terms.makespan} (min)", xlim=(-0.5, len(technicians) - 0.5))
    axes.autoscale_view(scalex=False)
