"""The readers' and the checker's messages in a planner's words, with the form's labels in place of flags."""

import math
import re
from collections.abc import Collection
from typing import NamedTuple

from ptds_opt.model.checker import Violation
from ptds_opt.model.instance import Instance
from ptds_opt.report.clock import Clock
from ptds_opt.text import counted
from ptds_opt.web.form import FIELDS, RULES

QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""  # users' text, as `repr` gives it

_HELD = "\0"  # stands for a quotation while the words around it are changed
_ABOUT_A_COLUMN = "you can choose what the column means at its top"
_PHRASES = {
    r"must lie between (\S+) and 1e\+12, not (-\d+)(?:\.0\b)?": r"must be at least \1, not \2",
    r"also needed: ": "still needed: ",
    r"the laboratory \(--center [^)]*\)": "where the laboratory is; fill in --center",
    r"a fleet \([^)]*\)": "--technicians or --drones",
    r"the technicians' speed \([^)]*\), --map or --technician-times": "--technician-speed, or a --map",
    r"the speed of any drones \([^)]*\)": "--drone-speed",
    r"^row \d+: the header needs the columns lat and lon, or x and y(?:, but has [^;]*)?": (
        "no columns say where the visits are; choose Latitude and Longitude at the top of two columns"
    ),
    r"to look up its addresses, give [^;]*": "to use its addresses, add a --map under Staff and limits",
    r"(?:, |; )?'ptds locate'[^;]*": "",
    r"; --sheet NAME chooses another": "",
    r"under --partial, ": "if not all can be served, ",
    r"give --staff FILE": "name them in the staff list",
    r"--staff(?: FILE)?": "the staff list",
    r"--max-trips none": "none under --max-trips",
    r"--date": "the day's date",
    r"--unavailable": "During the day",
    r"\bgive --": "fill in --",
    r"\bthe center\b": "the laboratory",
    r"\bcustomer(s?)\b": r"visit\1",
    r"\b(?:max_wait|service_time|technician_only|drone_allowed)\b": lambda found: f"“{RULES[found[0]]}”",
    r"--([a-z-]+)(?: [A-Z][A-Z:,-]*\b)?": lambda found: (
        f"“{FIELDS[found[1]].label}”" if found[1] in FIELDS else found[0]
    ),
}


def plain(message: str) -> str:
    """As a sentence. What it quotes of the user's own text stays as it is."""
    quotations = re.findall(QUOTED, message := message.replace(_HELD, ""))
    numbers = iter(range(len(quotations)))
    clauses = re.sub(QUOTED, lambda _: f"{_HELD}{next(numbers)}{_HELD}", message).split("; ")
    kept = [clause for clause in clauses if not re.search("--(?:ignore-|staff-)?column", clause)]
    is_advice_lost = len(kept) < len(clauses) and "header needs" not in message
    text = "; ".join([*(kept or clauses), *[_ABOUT_A_COLUMN] * is_advice_lost])
    for pattern, words in _PHRASES.items():
        text = re.sub(pattern, words, text)  # type: ignore[call-overload]
    if not re.match(r"\S+\.\w+: ", text):  # a file's name keeps its case
        text = text[:1].upper() + text[1:]
    text = re.sub(f"{_HELD}(\\d+){_HELD}", lambda found: quotations[int(found[1])], text)
    return text if text.endswith((".", "?")) else f"{text}."


class Breach(NamedTuple):
    """A broken rule: in two or three words for the visit's card, and in full."""

    brief: str
    full: str


def breach(instance: Instance, violation: Violation, people: Collection[str]) -> Breach:
    """`people` are the names that tie a visit."""
    amount = math.ceil(round(violation.excess or 0, 7))
    late, trip = Clock().between(0, violation.excess or 0), violation.trip or ""
    node = instance.node_of.get(violation.customer or "", 0)
    name, needs = violation.customer, instance.customers[node - 1].skills if node else ()
    limit = f"{instance.wait_limits[node]:g} min"
    tied = [skill for skill in needs if skill in people and skill != re.sub(r", trip \d+$", "", trip)]
    if violation.rule == "skills" and tied:
        return Breach(f"tied to {tied[0]}", f"{name} is tied to {tied[0]}.")
    skills = " and ".join(skill for skill in needs if skill not in people)
    return {
        "latest": Breach(f"{late} late", f"{name} begins {late} after its appointment ends."),
        "earliest": Breach(f"{late} early", f"{name} begins {late} before its appointment."),
        "times": Breach(f"{late} late", f"{name} is reached {late} after the time that was handed out."),
        "max_wait": Breach(
            f"sample {late} over",
            f"The sample of {name} reaches the laboratory {late} too late. Its limit is {limit}.",
        ),
        "technician_only": Breach("no drone", f"{name} needs a technician."),
        "skills": Breach("lacks a skill", f"{name} needs someone with {skills}."),
        "max_flight": Breach(f"flight {late} over", f"The flight of {trip} is {late} too long."),
        "max_samples": Breach("too many samples", f"{trip} has {counted(amount, 'sample')} too many."),
        "max_trips": Breach("too many trips", f"{trip} makes {counted(amount, 'trip')} too many."),
        "available_until": Breach(f"back {late} late", f"{trip} is back {late} after the working hours end."),
    }.get(
        violation.rule, Breach("no road" if "arc" in violation.rule else "broken", plain(violation.message))
    )
