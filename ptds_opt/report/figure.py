"""Renders a Matplotlib figure in the project's style, without pyplot and whatever the user's settings."""

import io
import warnings
from collections.abc import Callable
from threading import Lock
from typing import Any

from matplotlib import style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ptds_opt.errors import InputWarning

INK, MUTED, GRID = "#1b2733", "#5b6876", "#e6eaef"

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # users' text may hold dollar signs
    "svg.fonttype": "none",
    "svg.hashsalt": "ptds-opt",  # the same plan gives the same file
    "font.size": 9,
    "text.color": INK,
    "axes.edgecolor": "#c5ccd6",
    "axes.labelcolor": MUTED,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": GRID,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "legend.frameon": False,
}
_DOTS_PER_INCH = 150
_style_lock = Lock()  # a style is global while it lasts


def render(draw: Callable[[Figure], None], image_format: str) -> bytes:
    """What `draw` puts on an empty figure, as "png" or "svg"."""
    data = io.BytesIO()
    with _style_lock, style.context(["default", _STYLE]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = Figure(figsize=(9, 6), layout="constrained")
        FigureCanvasAgg(figure)
        draw(figure)
        metadata = {"Date": None} if image_format == "svg" else None
        figure.savefig(data, format=image_format, dpi=_DOTS_PER_INCH, metadata=metadata)
    if image_format == "png" and any("missing from font" in str(each.message) for each in caught):
        message = "the PNG's font lacks some letters and shows boxes for them; .svg and .html show them all"
        warnings.warn(InputWarning(message), stacklevel=2)
    return data.getvalue()


def put_title(figure: Figure, title: str, subtitle: str) -> None:
    """Both at the top left, with the rest of the figure laid out below them."""
    width, height = figure.get_size_inches()
    figure.text(0.15 / width, 1 - 0.12 / height, title, size=13, weight="bold", va="top")
    figure.text(0.15 / width, 1 - 0.38 / height, subtitle, color=MUTED, va="top", linespacing=1.4)
    used = 0.45 + 0.17 * len(subtitle.splitlines())
    rectangle = (0.05 / width, 0.05 / height, 1 - 0.15 / width, 1 - (used + 0.05) / height)
    figure.set_layout_engine("constrained", rect=rectangle)
