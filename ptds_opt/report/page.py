"""One HTML page that holds everything it shows, and that its own policy keeps off the network."""

import base64
import hashlib
import math
from functools import partial
from importlib.resources import files
from typing import Any, NamedTuple

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined, pass_context
from markupsafe import Markup

from ptds_opt.model.timetable import Stop
from ptds_opt.report.backdrop import CREDIT, WATER_COLOR, backdrop
from ptds_opt.report.contact import navigation_link, phone_links, unbroken
from ptds_opt.report.day import Day
from ptds_opt.report.duty import Duty, margin
from ptds_opt.report.geometry import MOST_NAMED, Sites, flattened, with_tracks
from ptds_opt.report.page_backdrop import as_paths
from ptds_opt.report.page_map import lay_out
from ptds_opt.report.page_timeline import Timeline
from ptds_opt.report.terms import PLAIN
from ptds_opt.text import counted, minutes, printable

_TIGHT_SHARE = 0.1  # of its limit: a sample with less margin is marked
_OVERVIEW_FRAME = (820, 640)
_SHEET_FRAME = (480, 360)


class _Sample(NamedTuple):
    duty: Duty
    stop: Stop


def to_html(day: Day) -> bytes:
    """Without coordinates the page has no maps; without a plan it says why, and has no sheets."""
    script = asset("page.js") + asset("zoom.js")
    samples = [_Sample(duty, stop) for duty in day.duties for stop in duty.stops]
    samples.sort(key=lambda sample: (margin(sample.stop), -sample.stop.wait))
    page = environment().get_template("page.html.jinja")
    return page.render(
        terms=day.terms,
        samples=samples,
        wait_scale=_wait_scale([sample.stop for sample in samples]),
        style=asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        **variables(day),
        **maps(day),
    ).encode()


def variables(day: Day) -> dict[str, Any]:
    """What the templates of the timeline, the changes and the sheets need."""
    return {
        "day": day,
        "result": day.result,
        "unit": " (min)" if day.clock.start is None else "",
        "timeline": Timeline(day),
        "duty_of": {duty.name: duty for duty in day.duties},
        "staff": {member.id for member in day.instance.technicians.staff},
    }


def environment(*packages: str) -> Environment:
    """It also finds the templates of these packages, which may include the page's parts."""
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package) for package in (*packages, __package__)]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_shown,
    )
    environment.globals.update(most_named=MOST_NAMED, counted=counted, water_color=WATER_COLOR)
    environment.filters.update(navigation_link=navigation_link, phone_links=phone_links, unbroken=unbroken)
    environment.globals.update(terms=PLAIN)
    environment.filters.update(idling=pass_context(lambda context, value: context["day"].idling(value)))
    environment.filters.update(margin=margin, minutes=minutes, percent_of=_percent_of)
    environment.tests.update(limited=lambda stop: stop.wait_limit < math.inf, tight=_is_tight)
    return environment


def _shown(value: Any) -> Any:
    """Escaping leaves control codes in, and an override of the writing direction would spill over."""
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def asset(name: str) -> Markup:
    return Markup((files(__package__) / "templates" / name).read_text(encoding="utf-8"))


def maps(day: Day) -> dict[str, Any]:
    if day.instance.places is None:
        return {"overview": None, "sheet_maps": {}, "backdrop": None, "credit": None}
    sites = Sites(day)
    points = flattened(sites.places)
    beneath = backdrop(day, shown := with_tracks(day, points))
    frame = partial(lay_out, day, sites, points, beneath)
    return {
        "overview": frame(None, *_OVERVIEW_FRAME),
        "sheet_maps": {duty.key: frame(duty, *_SHEET_FRAME) for duty in day.duties},
        "backdrop": beneath and as_paths(beneath, shown),
        "credit": CREDIT if beneath and beneath.has_streets else None,
    }


def _percent_of(part: float, whole: float) -> str:
    return f"{100 * min(1, part / whole) if whole else 0:.2f}%"


def _is_tight(stop: Stop) -> bool:
    return margin(stop) < _TIGHT_SHARE * stop.wait_limit


def _wait_scale(stops: list[Stop]) -> float:
    """The minutes that a full bar stands for. A limit far above every wait runs off its end."""
    longest = max((stop.wait for stop in stops), default=0.0)
    limits = [stop.wait_limit for stop in stops if stop.wait_limit < math.inf]
    return max([longest, *(min(limit, 4 * longest or limit) for limit in limits)])
