"""What the columns of a visit list mean, from the names that people give them."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from functools import lru_cache
from itertools import accumulate, chain
from typing import NamedTuple

COORDINATES = (("lat", "lon"), ("lat_lon",), ("lon_lat",), ("x", "y"))  # in order of preference
PLACE_ROLES = tuple(chain(*COORDINATES))
TIMES = ("max_wait", "service_time")
MARKS = ("technician_only", "drone_allowed")
ADDRESS_ROLES = (
    "address",
    "street",
    "house_number",
    "number_suffix",
    "address_2",
    "address_3",
    "postcode",
    "town",
)
RULES = (*TIMES, *MARKS, "center", "id", *PLACE_ROLES)  # the roles that --column can give

# Names are compared without case, accents, spaces, punctuation or a unit.
_NAMES = {
    "id": "id identifier visitid stopid customerid locationid orderid sampleid patientid",
    "lat": "lat latitude gpslat gpslatitude breite breitengrad latitud latitudine",
    "lon": "lon lng long longitude gpslon gpslng gpslong gpslongitude lange langengrad laengengrad longitud "
    "longitudine",
    "lat_lon": "latlon latlng latlong latitudelongitude",
    "lon_lat": "lonlat lnglat longlat longitudelatitude",
    "x": "x xcoord xcoordinate coordx coordinatex posx xpos easting",
    "y": "y ycoord ycoordinate coordy coordinatey posy ypos northing",
    "technician_only": "technicianonly techniciansonly techonly onlytechnician needstechnician needstech "
    "needsatechnician requirestechnician technicianrequired technicianneeded techrequired nodrone nodrones "
    "nurseonly",
    "drone_allowed": "droneallowed dronesallowed droneok droneeligible dronepossible",
    "service_time": "servicetime service serviceduration visittime visitduration visitlength duration "
    "stopduration timeonsite onsitetime",
    "max_wait": "maxwait maximumwait maxwaittime maximumwaittime maxwaiting maxwaitingtime waitlimit "
    "maximumwaitingtime waitinglimit waitingtimelimit waittimelimit stability samplestability "
    "specimenstability stabilitytime stabilitylimit",
    "center": "center centre depot iscenter iscentre isdepot islab",
    "kind": "type kind role category",
}
_ROLE_OF = {name: role for role, names in _NAMES.items() for name in names.split()}
_ID_NAMES = _NAMES["id"].split()
_MAYBE_ID = re.compile(
    r"(?:visit|stop|customer|patient|client|order|sample)?(?:no|nr|number|ref|reference|code)?"
)
AXES = {name: role for name, role in _ROLE_OF.items() if role in ("lat", "lon")}
# Less usual titles, without the words of _FILLER. They count only where the cells agree.
_STAFF = "(?:technician|tech|nurse|phlebotomist|phlebotomy|clinician|staff)s?"
_LIKELY = {
    "technician_only": re.compile(
        f"{_STAFF}(?:only|required|reqd?|needed|necessary)|(?:only|needs?|requires?){_STAFF}"
        "|(?:no|notby|notfor)drones?|drones?(?:notallowed|forbidden|prohibited)|nurtechniker"
    ),
    "drone_allowed": re.compile(
        "drones?(?:allowed|ok|eligible|possible|suitable|permitted|accessible)"
        "|(?:allow|(?:ok|suitable|eligible)for)drones?|drohne(?:erlaubt|moglich)"
    ),
    "service_time": re.compile(
        "service(?:time|duration)|duration|dwelltime|timeonsite|onsite(?:time)?|(?:besuchs)?dauer|duree|duracion"
    ),
    "max_wait": re.compile(
        "(?:max(?:imum)?)?time(?:limit)?tolab(?:oratory)?|(?:to)?labwithin|stablefor|stability(?:time|limit|window)?"
        "|max(?:imum)?(?:wait(?:ing)?|transport|transit)(?:time)?|stabilitat|stabilite|estabilidad|maxwartezeit"
    ),
}
_FILLER = re.compile(
    "customer|client|patient|visit|appointment|stop|sample|specimen|est|estimated|expected|planned|is|a|the|of"
)
# What a list says about the patient, the order or the past, as opposed to how and when to visit.
_BACKGROUND = re.compile(
    r"birth|geburt|\b(?:dob|d o b|born|geb|naissance|nacimiento|(?<!sample )(?<!specimen )(?<!max )age"
    r"|(?:tele)?phone|tel|mobile|fax|e ?mail|post ?code|zip|fasting|fasted|since|ago|last|previous|prior|next"
    r"|history|created|updated|modified|edited|entered|added|printed|exported|imported|time ?stamp|stamp"
    r"|registered|registration|received|ordered|(?:order|request|booking|entry) (?:date|time)"
    r"|date (?:of )?(?:order|request\w*|book\w+)|(?:booked|requested) (?:on|at)|referr\w+|issued?|signed"
    r"|consent\w*|admi(?:tted|ssion)|discharge date|onset|diagnos\w+|dose|therapy|treatment|notified|informed"
    r"|called|reminder|results?|insur\w+|payment|paid|invoice\w*|fees?|cost|price|charge|credit|speed|weight"
    r"|height|volume|temp|temperature|distance|(?:kit|tube|lot|card) expir\w+)\b"
)
UNITS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds", "sek", "sekunden"], "s"),
    **dict.fromkeys(["min", "mins", "minute", "minutes", "minuten", "minutos", "minuti", "mn"], "min"),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours", "std", "stunden", "heures", "horas"], "h"),
    **dict.fromkeys(["d", "day", "days", "tage", "jours"], "d"),
    **dict.fromkeys(["week", "weeks"], "week"),
    **dict.fromkeys(["hmm", "hhmm", "hmmss", "hhmmss", "hmin"], "h:mm"),
    **dict.fromkeys(["mss", "mmss", "minsec"], "mm:ss"),
    **dict.fromkeys(["m", "metres", "meters"], "m"),
    **dict.fromkeys(["mi", "mile", "miles"], "mi"),
    **dict.fromkeys(["km", "kilometres", "kilometers"], "km"),
    **dict.fromkeys(["deg", "degrees", "dd", "wgs84", "optional", "yn", "yesno"], ""),
}
_LONGEST = 100


class Heading(NamedTuple):
    name: str
    unit: str  # a value of UNITS, or whatever else stood in brackets
    role: str | None


@lru_cache(maxsize=1024)
def heading(title: str) -> Heading:
    """The meaning of a title such as "Max. wait (min)", "service_time_s" or "serviceMinutes"."""
    name, _, bracketed = re.sub(r"[(\[]", "(", title[:_LONGEST].lstrip("([")).partition("(")
    parts, aside = list(words(name)), [word for word in words(bracketed) if word != "in"]
    unit = "".join(aside)
    if unit not in UNITS and len(named := [word for word in aside if UNITS.get(word)]) == 1:
        unit = named[0]  # as in "(hours, on ice)"
    if len(parts) > 2 and ":" in UNITS.get("".join(parts[-2:]), ""):
        unit, parts = "".join(parts[-2:]), parts[:-2]
    elif len(parts) > 1 and _ends_in_unit(parts):
        unit = parts.pop()
        if parts[-1] == "in":
            parts.pop()
    name = "".join(parts)
    if name in ("x", "y") and unit in AXES:
        return Heading(name, "", AXES[unit])
    return Heading(name, UNITS.get(unit, unit), _ROLE_OF.get(name))


@lru_cache(maxsize=1024)
def likely_role(title: str) -> str | None:
    """The rule that a title such as "Nurse required" or "Est. visit duration" names."""
    parts, whole = words(title), heading(title).name
    without_unit = (
        word for word, end in zip(parts, accumulate(map(len, parts)), strict=True) if end <= len(whole)
    )
    name = "".join(word for word in without_unit if not _FILLER.fullmatch(word))
    return next((role for role, pattern in _LIKELY.items() if pattern.fullmatch(name)), None)


def is_background(title: str) -> bool:
    text = " ".join(words(title))
    return bool(_BACKGROUND.search(text)) and not re.search(r"\bstabil|\bmax\w* wait|\buntil\b", text)


def _ends_in_unit(parts: Sequence[str]) -> bool:
    if UNITS.get(parts[-1]) in ("d", "week"):  # "Service day" says when, and not for how long
        return _ROLE_OF.get("".join(parts[:-1]).removesuffix("in")) == "max_wait"
    return parts[-1] in UNITS and "".join(parts) not in _ROLE_OF


def time_unit(title: str) -> str | None:
    """The unit of time that a title names anywhere, as "from/to (seconds)" does."""
    units = (UNITS.get(word) for word in words(title))
    return next((unit for unit in units if unit in ("s", "min", "h")), None)


def titled(titles: Sequence[str], wanted: str) -> list[int]:
    """The columns of this title: exactly, else but for case and punctuation, else but for a unit."""
    for key in (str.strip, lambda title: "".join(words(title)), lambda title: heading(title).name):
        if key(wanted) and (found := [at for at, title in enumerate(titles) if key(title) == key(wanted)]):
            return found
    return []


def id_rank(title: str) -> int:
    """Which of several id columns names the visit: the lowest."""
    return _ID_NAMES.index(heading(title).name)


def may_be_id(title: str) -> bool:
    """Whether a column such as "Patient" or "Case ID" serves as the id when its cells all differ."""
    name = heading(title).name
    return title == "#" or (bool(name) and (words(title)[-1] == "id" or bool(_MAYBE_ID.fullmatch(name))))


def misspelt_role(title: str, roles: Sequence[str], likeness: float = 0.85) -> str | None:
    """Which of `roles` has a name that is nearly the title."""
    name = heading(title).name
    known = [other for other, role in _ROLE_OF.items() if role in roles and other[0] == name[:1]]
    nearest = get_close_matches(name, known, n=1, cutoff=likeness)
    return _ROLE_OF[nearest[0]] if nearest else None


@lru_cache(maxsize=1024)
def words(title: str) -> tuple[str, ...]:
    """In lower case and without accents. "maxWait" has two."""
    letters = unicodedata.normalize("NFKD", title[:_LONGEST])
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unaccented).casefold()))
