"""Quality against time: a panel for each size, and a line for each solver."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.figures import grouped
from benchmarks.table import Row
from ptds_opt.report.day import COLORS
from ptds_opt.report.figure import put_title

_PANELS_ACROSS = 3
_GAP_TICKS = (0, 0.5, 1, 2, 5, 10, 20, 50, 100)


def draw(summaries: Sequence[Row], subtitle: str, figure: Figure) -> None:
    panels = grouped(summaries, "size")
    across, down = min(len(panels), _PANELS_ACROSS), math.ceil(len(panels) / _PANELS_ACROSS)
    figure.set_size_inches(9, 1 + 3 * down)
    for index, rows in enumerate(panels):
        axes = figure.add_subplot(down, across, index + 1)
        _draw_panel(axes, rows)
        if index % across == 0:
            axes.set_ylabel("mean gap to the best known (%)")
    figure.legend(handles=figure.axes[0].lines, loc="outside right center")
    put_title(figure, "Quality against time", subtitle)


def _draw_panel(axes: Axes, rows: Sequence[Row]) -> None:
    for line, color, marker in zip(grouped(rows, "solver"), cycle(COLORS), cycle("osD^")):
        limits: list[Any] = [row["time_limit"] for row in line]
        gaps: list[Any] = [math.nan if row["gap"] is None else row["gap"] for row in line]
        axes.plot(limits, gaps, color=color, marker=marker, label=line[0]["solver"], clip_on=False)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=1, linscale=0.6)  # a gap can be 0
    axes.minorticks_off()
    axes.set_xticks(limits, [f"{limit:g}" for limit in limits])
    axes.set_yticks(_GAP_TICKS, [f"{tick:g}" for tick in _GAP_TICKS])
    axes.set(xlabel="time limit (s)", ylim=(0, _GAP_TICKS[-1]), title=f"{rows[0]['size']} customers")
