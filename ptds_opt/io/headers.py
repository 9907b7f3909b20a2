"""What the columns of a visit list mean, from the names that people give them."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

COORDINATES = (("lat", "lon"), ("lat_lon",), ("x", "y"))  # in order of preference

# Names are compared without case, accents, spaces, punctuation or a unit.
_NAMES = {
    "id": "id identifier visitid stopid customerid locationid orderid sampleid patientid",
    "lat": "lat latitude gpslat gpslatitude breite breitengrad latitud latitudine",
    "lon": "lon lng long longitude gpslon gpslng gpslong gpslongitude lange langengrad laengengrad longitud "
    "longitudine",
    "lat_lon": "latlon latlng latlong latitudelongitude",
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
_HINTS = {
    "max_wait": re.compile("wait|stabil|deadline|limit|turnaround|maxtime|maxage|maxdelay|wartezeit"),
    "service_time": re.compile("servic|duration|dwell|dauer"),
    "technician_only": re.compile("tech|dron|drohn|only"),
}
_UNITS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], "s"),
    **dict.fromkeys(["min", "mins", "minute", "minutes", "minuten"], "min"),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], "h"),
    **dict.fromkeys(["hmm", "hhmm", "hmmss", "hhmmss"], "h:mm"),
    **dict.fromkeys(["mss", "mmss"], "mm:ss"),
    **dict.fromkeys(["m", "metres", "meters"], "m"),
    **dict.fromkeys(["mi", "mile", "miles"], "mi"),
    **dict.fromkeys(["km", "kilometres", "kilometers"], "km"),
    **dict.fromkeys(["deg", "degrees", "dd", "wgs84", "optional", "yn", "yesno"], ""),
}
_LONGEST = 100


class Heading(NamedTuple):
    name: str
    unit: str  # a value of _UNITS, or whatever else stood in brackets
    role: str | None


@lru_cache(maxsize=1024)
def heading(title: str) -> Heading:
    """The meaning of a title such as "Max. wait (min)", "service_time_s" or "serviceMinutes"."""
    name, _, bracketed = re.sub(r"[(\[]", "(", title[:_LONGEST]).partition("(")
    words = _words(name)
    unit = "".join(word for word in _words(bracketed) if word != "in")
    if len(words) > 1 and words[-1] in _UNITS and "".join(words) not in _ROLE_OF:
        unit = words.pop()
        if words[-1] == "in":
            words.pop()
    name = "".join(words)
    return Heading(name, _UNITS.get(unit, unit), _ROLE_OF.get(name))


def time_unit(title: str) -> str | None:
    """The unit of time that a title names anywhere, as "from/to (seconds)" does."""
    units = (_UNITS.get(word) for word in _words(title[:_LONGEST]))
    return next((unit for unit in units if unit in ("s", "min", "h")), None)


def header_score(cells: Sequence[str]) -> int:
    """The number of known columns, and more for a pair of coordinates. A lone "x" may be a tick."""
    roles = {heading(cell).role for cell in cells} - {None, "center", "kind"}
    return len(roles) + 2 * any(roles.issuperset(pair) for pair in COORDINATES)


def id_rank(title: str) -> int:
    """Which of several id columns names the visit: the lowest."""
    return _ID_NAMES.index(heading(title).name)


def may_be_id(title: str) -> bool:
    """Whether a column such as "Patient" or "Case ID" serves as the id when its cells all differ."""
    name = heading(title).name
    return title == "#" or (bool(name) and (_words(title)[-1] == "id" or bool(_MAYBE_ID.fullmatch(name))))


def resembled_role(title: str, roles: Sequence[str]) -> str | None:
    """Which of `roles` an unknown title may be meant as."""
    name = heading(title).name
    known = [other for other, role in _ROLE_OF.items() if role in roles]
    if nearest := get_close_matches(name, known, n=1, cutoff=0.75):
        return _ROLE_OF[nearest[0]]
    return next((role for role in roles if role in _HINTS and _HINTS[role].search(name)), None)


def _words(text: str) -> list[str]:
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unaccented).casefold())
