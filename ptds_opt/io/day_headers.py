"""The titles of the columns that say when a visit is due, who may make it, and how much it matters."""

import re
from functools import lru_cache

from ptds_opt.io.headers import heading, is_background

WINDOW_ROLES = ("earliest", "latest", "window")
DAY_RULES = (*WINDOW_ROLES, "time_tolerance", "skills", "technician", "priority")

# Titles are compared as `heading` spells them: without case, accents, spaces, punctuation or a unit.
PERSON = (
    "(?:technician|tech|nurse|phlebotomist|phleb|staff(?:member)?|employee|collector|driver|techniker"
    "|mitarbeiter)"
)
_TIME = (
    "appointment|appt?|times?|window|tw|slot|hours?|when|availab(?:le|ility)|termin|uhrzeit|zeit|fenster"
    "|heure|horario|hora|rdv|rendezvous|creneau|cita"
)
_WHEN = (
    f"(?:{_TIME}|visit(?:ing)?|booked|scheduled?|preferred|requested|agreed|planned|patient|customer"
    "|collect(?:ion)?|pickup|draw|sampling|service|opening|of|the|and|day|date|besuchs?)"
)
_AT = f"(?:{_WHEN}|arriv(?:e|al))"
_TITLES = {
    "earliest": f"{_AT}*(?:earliest(?:possible)?(?:start|begin)?|from|(?:dt)?starts?(?:at)?|begins?"
    f"|opens?|after|ready(?:from|at)?|not?(?:before|earlierthan)|von|ab|beginn|fruhestens|debut|desde){_AT}*",
    "latest": f"{_AT}*(?:latest(?:possible)?(?:start|begin)?|to|until|till|(?:dt)?ends?(?:at)?|finish|by"
    f"|clos(?:es?|ing)|due(?:by)?|not?(?:after|laterthan)|before|bis|ende|spatestens|fin|hasta){_AT}*",
    "window": f"{_WHEN}+(?:at|for|between)?|{_WHEN}*(?:fromto|vonbis|startend|ampm|arrival(?:window|slot))",
    "time_tolerance": f"{_WHEN}*tolerance",
    "skills": "(?:required|requires|needed|needs|special|staff|technician)?"
    "(?:skills?(?:set)?|qualifi[ck]ation(?:s|en)?|competenc(?:e|es|y|ies)|certifications?)"
    "(?:required|needed|req)?",
    "technician": f"(?:assigned|preferred|named|required|requested|fixed|allocated)?{PERSON}"
    "(?:name|id|assigned)?|(?:assigned|allocated)(?:to)?|assignee|who",
    "priority": "(?:visit|sample|order)?(?:priority|prio|prioritat|priorite|prioridad|urgency|dringlichkeit"
    "|importance|(?:is)?urgent|dringend|stat)(?:level|class)?",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _TITLES.items()}
_SURELY_A_WINDOW = re.compile(
    "earliest|latest|window|^tw|fenster|notbefore|notafter|readytime|due(?:time|date)|(?:appointment|appt)time"
)


@lru_cache(maxsize=1024)
def day_role(title: str) -> str | None:
    """The rule that the title may name. Its cells must bear that out."""
    name = title_key(title)
    roles = (role for role, pattern in _PATTERNS.items() if len(name) < 40 and pattern.fullmatch(name))
    return None if is_background(title.partition("(")[0]) else next(roles, None)


def title_key(title: str) -> str:
    """The title's name, with the end of a range that stands in brackets, as in "Window (from)"."""
    name, aside, _ = heading(title)
    return name + aside if aside in ("from", "start", "begin", "to", "until", "end") else name


def speaks_of_time(title: str) -> bool:
    """Unlike "Patient" or "Date", under which a number such as 1030 is no time."""
    return bool(re.search(f"{_TIME}|fromto|vonbis|startend", heading(title).name))


def names_appointment(title: str) -> bool:
    """Unlike "Time" or "Hours", which may head a duration."""
    return bool(
        re.search("appointment|appt|termin|uhrzeit|slot|rdv|rendezvous|creneau|cita", heading(title).name)
    )


def surely_names_window(title: str) -> bool:
    """Unlike "From" or "Time", which head many things."""
    return bool(_SURELY_A_WINDOW.search(heading(title).name))
