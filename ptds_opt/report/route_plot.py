"""The routes as a PNG or SVG picture."""

import textwrap
from functools import partial
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from ptds_opt.model.instance import Floats
from ptds_opt.model.places import LatLon
from ptds_opt.report.backdrop import CREDIT, LINE_STYLES, WATER_COLOR, ZONE_COLOR, Backdrop, backdrop
from ptds_opt.report.day import UNSERVED_COLOR, Day
from ptds_opt.report.duty import Duty
from ptds_opt.report.figure import INK, MUTED, put_title, render
from ptds_opt.report.geometry import (
    MOST_NAMED,
    NAME_WIDTH,
    Sites,
    extent,
    flattened,
    is_crowded,
    label_offsets,
    spread,
    tracks_of,
    with_tracks,
)
from ptds_opt.text import counted, printable, shortened

_LineStyle = Literal["", "-", "--"]

_MOST_IN_LEGEND = 12
_NAME_SIZE = 7  # points, like every size here
_PIN_SIZE = 13
_DOT_ON_STREETS = 5.5
_HOUSE = [(0, 1), (1, 0.1), (0.7, 0.1), (0.7, -0.8), (-0.7, -0.8), (-0.7, 0.1), (-1, 0.1), (0, 1)]


def to_png(day: Day) -> bytes:
    return render(partial(draw, day), "png")


def to_svg(day: Day) -> bytes:
    return render(partial(draw, day), "svg")


def draw(day: Day, figure: Figure) -> None:
    """Without a plan, the customers alone under a title that says why."""
    sites = Sites(day)
    points = flattened(sites.places)
    shown = with_tracks(day, points)
    axes = _framed_axes(day, figure, shown)
    if beneath := backdrop(day, shown):
        _draw_backdrop(axes, beneath)
    _draw_routes(day, axes)
    _draw_legend(axes, _keys(day, sites))
    put_title(figure, shortened(day.title, 60), _subtitle(day))
    to_paper = axes.transData + Affine2D().scale(72 / figure.dpi)
    if named := day.instance.size <= MOST_NAMED:
        figure.draw_without_rendering()  # pins and names are placed by where the points end up
        named = not (beneath and is_crowded(to_paper.transform(points), _PIN_SIZE))
    if named:
        on_paper = spread(to_paper.transform(points), _PIN_SIZE)
        points = to_paper.inverted().transform(on_paper)
        _draw_numbers(day, axes, points)
        _draw_names(day, axes, points, on_paper)
    dot = min(_DOT_ON_STREETS if beneath else _PIN_SIZE, max(2.0, 70 / max(day.instance.size, 1) ** 0.5))
    _draw_pins(day, axes, points, _PIN_SIZE if named else dot)
    _draw_homes(day, axes, sites, points, _PIN_SIZE if named else 8)


def _subtitle(day: Day) -> str:
    facts = [
        day.problem,
        day.duties and f"travel {day.travel}",
        day.replanning and f"re-planned {day.replanning}",
    ]
    verdict = f"{day.headline}; {day.proof}" if day.unserved or not day.result.reason else day.headline
    verdict += f": {day.result.reason}" if day.result.reason else ""
    lines = ["; ".join(str(fact) for fact in facts if fact), printable(verdict)]
    return "\n".join(textwrap.fill(line, 120, max_lines=3) for line in lines)


def _framed_axes(day: Day, figure: Figure, points: Floats) -> Axes:
    middle, size = extent(points)
    figure.set_size_inches(9, float(np.clip(1.4 + 6.3 * size[1] / size[0], 4.8, 8)))
    axes = figure.add_subplot()
    axes.update_datalim([middle - 0.53 * size, middle + 0.53 * size])
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    on_earth = isinstance(day.instance.center, LatLon)
    axes.set_xlabel("km east of the laboratory" if on_earth else "x")
    axes.set_ylabel("km north of the laboratory" if on_earth else "y")
    return axes


def _line_style(duty: Duty) -> _LineStyle:
    return "--" if duty.kind == "drone" else "-"


def _draw_backdrop(axes: Axes, beneath: Backdrop) -> None:
    """Its parts are added as plain artists, so that they do not widen the view."""
    zone_style = {
        "facecolor": f"{ZONE_COLOR}14",
        "edgecolor": f"{ZONE_COLOR}88",
        "hatch": "///",
        "zorder": 1.5,
    }
    styles: list[dict[str, Any]] = [{"facecolor": WATER_COLOR, "edgecolor": "none"}, zone_style]
    for areas, style in zip((beneath.water, beneath.zones), styles, strict=True):
        if rings := [Path(ring, closed=True) for outline in areas for ring in outline]:
            axes.add_artist(PathPatch(Path.make_compound_path(*rings), linewidth=0.7, **style)).set_in_layout(
                False
            )
    for kind, (color, width) in LINE_STYLES.items():
        lines = LineCollection(beneath.lines[kind], colors=color, linewidths=0.6 * width, zorder=1.2)
        axes.add_collection(lines, autolim=False)
    if beneath.has_streets:
        axes.grid(False)
        axes.text(
            0.995, 0.005, CREDIT, transform=axes.transAxes, ha="right", va="bottom", size=7, color=MUTED
        )


def _draw_routes(day: Day, axes: Axes) -> None:
    trips = [(duty, trip) for duty in day.duties for trip in duty.trips]
    if trips:
        lines = LineCollection(
            [line for duty in day.duties for line in tracks_of(day, duty)],
            colors=[duty.color for duty, _ in trips],
            linestyles=[_line_style(duty) for duty, _ in trips],
            linewidths=float(np.interp(day.instance.size, (MOST_NAMED, 2000), (1.4, 0.5))),
        )
        axes.add_collection(lines)


def _draw_pins(day: Day, axes: Axes, points: Floats, diameter: float) -> None:
    size = day.instance.size
    color_of = {stop.node: duty.color for duty in day.duties for stop in duty.stops}
    left_out = {each.node for each in day.unserved}
    shown = [node for node in range(1, size + 1) if node not in left_out]
    for marker, reserved in (("o", False), ("s", True)):
        if nodes := [node for node in shown if day.instance.technician_only[node] == reserved]:
            axes.scatter(
                points[nodes, 0],
                points[nodes, 1],
                s=(diameter * (0.92 if reserved else 1)) ** 2,
                c=[color_of.get(node, MUTED) for node in nodes],
                marker=marker,
                edgecolors="white",
                linewidths=diameter / 16,
                zorder=2.8,  # above lines and names, below numbers
            )
    if left_out:
        x, y = points[sorted(left_out)].T
        style: dict[str, Any] = {"edgecolors": "white", "linewidths": 0.6, "zorder": 4}
        axes.scatter(x, y, s=max(diameter, 7) ** 2, c=UNSERVED_COLOR, marker="X", **style)
    axes.plot(*points[0], "D", color=INK, markersize=10, markeredgecolor="white", zorder=5)


def _draw_homes(day: Day, axes: Axes, sites: Sites, points: Floats, size: float) -> None:
    for duty in day.duties:
        if duty.name in sites.homes:
            x, y = points[sites.homes[duty.name]]
            axes.plot(
                x, y, marker=_HOUSE, markersize=size, color=duty.color, markerfacecolor="white", zorder=4
            )


def _draw_numbers(day: Day, axes: Axes, points: Floats) -> None:
    for duty in day.duties:
        for number, _, stop in duty.numbered_stops():
            x, y = points[stop.node]
            size = min(7, 16 / len(number))
            axes.text(
                x, y, number, size=size, color="white", weight="bold", ha="center", va="center_baseline"
            )


def _draw_names(day: Day, axes: Axes, points: Floats, on_paper: Floats) -> None:
    names = ["", *(shortened(customer.id, NAME_WIDTH) for customer in day.instance.customers)]
    offsets = label_offsets(on_paper, names + [""] * (len(points) - len(names)), _PIN_SIZE / 2, _NAME_SIZE)
    backing = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.8}
    for name, point, offset in zip(names[1:], points[1:], offsets[1:], strict=False):
        label = axes.annotate(name, point, offset, textcoords="offset points", size=_NAME_SIZE, bbox=backing)
        label.set(ha="center", va="center", in_layout=False, zorder=2.5)


def _draw_legend(axes: Axes, keys: list[Line2D]) -> None:
    legend = axes.legend(
        keys, ["key"] * len(keys), loc="upper left", bbox_to_anchor=(1.01, 1), labelspacing=1.0
    )
    for text, key in zip(legend.get_texts(), keys, strict=True):
        text.set_text(key.get_label())  # Matplotlib drops a label that begins with an underscore


def _keys(day: Day, sites: Sites) -> list[Line2D]:
    def key(label: str, marker: Any = "", color: str = MUTED, line: _LineStyle = "") -> Line2D:
        return Line2D([], [], label=label, marker=marker, color=color, linestyle=line)

    keys = [
        key(_label(day, each), "", each.color, _line_style(each)) for each in day.duties[:_MOST_IN_LEGEND]
    ]
    if len(day.duties) > _MOST_IN_LEGEND:
        keys.append(key(f"and {counted(len(day.duties) - _MOST_IN_LEGEND, 'other')}"))
    keys.append(key(day.terms.center, "D", INK))
    if sites.homes:
        keys.append(key("home", _HOUSE))
        keys[-1].set(markersize=10, markerfacecolor="white")
    if day.instance.technician_only.any():
        keys.append(key("technician only", "s"))
    if day.instance.geography and day.instance.geography.zones:
        keys.append(key("no-fly zone", "s", f"{ZONE_COLOR}55"))
    if day.unserved:
        keys.append(key(f"left out ({len(day.unserved):,})", "X", UNSERVED_COLOR))
    return keys


def _label(day: Day, duty: Duty) -> str:
    name = shortened(duty.name, 24)
    if len(day.duties) > _MOST_IN_LEGEND // 2:
        return name
    if not day.is_working_day:
        return f"{name}\n{duty.workload}\n{day.hours(duty)}"
    unit = " min" if day.clock.start is None else ""
    return f"{name}\n{duty.workload}\n{day.moment(duty.start)} to {day.moment(duty.end)}{unit}"
