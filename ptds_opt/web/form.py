"""The settings that the page offers, and the meanings that it can give a column.

No other key of the settings file can be set from the page. None of these names a host or a program, and the
three that name a file take only one that the planner has stored itself.
"""

from typing import NamedTuple


class Field(NamedTuple):
    label: str
    hint: str = ""
    unit: str = ""
    blank: str = ""  # what applies if it is left empty


_NO_LIMIT = "no limit"

GROUPS = {
    "The laboratory and its samples": {
        "center": Field("Laboratory", "As in 52.63, -1.13 or, with a map, an address."),
        "start-time": Field("The day starts at", "As in 07:00. No one leaves sooner.", blank="automatic"),
        "max-wait": Field("Time to the laboratory", "The longest, unless the list says.", "min", _NO_LIMIT),
        "service-time": Field("Length of a visit", "Unless the list says.", "min", "0"),
        "time-tolerance": Field("Leeway", "Before and after an appointment such as 08:30.", "min", "15"),
    },
    "Technicians": {
        "technicians": Field("Number of technicians", "Or name them in the staff list below."),
        "technician-speed": Field("Driving speed", "In a straight line, so well below the real one."),
        "shift": Field("Working hours", "For everyone, as in 07:00-12:00.", blank="any time"),
        "max-trips": Field("Most trips for each", blank=_NO_LIMIT),
        "handover-time": Field("Handing in takes", unit="min", blank="0"),
        "cool-box": Field("A cool box holds", unit="samples", blank=_NO_LIMIT),
    },
    "Drones": {
        "drones": Field("Number of drones", blank="0"),
        "drone-speed": Field("Flying speed", "As in 60 km/h."),
        "flying-hours": Field("Flying hours", "As in 08:00-12:00.", blank="any time"),
        "max-flight": Field("Longest flight", unit="min", blank=_NO_LIMIT),
        "max-samples": Field("A drone carries", unit="samples", blank=_NO_LIMIT),
        "swap-time": Field("A battery swap takes", unit="min", blank="0"),
        "wind": Field("Wind", "As in 20 km/h from 270.", blank="calm"),
    },
    "Map": {
        "map": Field("Street map", "An OpenStreetMap extract (.osm.pbf). It finds addresses and roads."),
        "road-factor": Field("Allowance for traffic", "1.3 makes road times 30% longer.", blank="1"),
        "no-fly": Field("No-fly zones", "A file of zones: GeoJSON, ED-269 or ED-318."),
        "flying-height": Field("Flying height", "A zone that begins above it is no obstacle.", "m", "120"),
        "technician-times": Field("Your own road times", "A table of minutes between this day's visits."),
    },
    "Planning": {
        "objective": Field("Aim for"),
        "time-limit": Field("Search for", unit="seconds", blank="10"),
        "threads": Field("Processor cores to use", blank="all"),
        "encoding": Field("Code page of old CSV files", "As in cp1250. Then give the list again."),
    },
}
FIELDS = {key: field for group in GROUPS.values() for key, field in group.items()}
SHARED_FILES = ("map", "no-fly")  # kept for all days
ROAD_TIMES = "technician-times"  # kept with its day, since it names the visits
FILES = (*SHARED_FILES, ROAD_TIMES)
FOR_ONE_DAY = ("wind", ROAD_TIMES)  # no new day begins with these
AIMS = {"makespan": "The earliest last return", "travel": "The least travel"}

FIRST_SETTINGS = {
    "technicians": "2",
    "technician-speed": "25 km/h",
    "service-time": "10",
    "drones": "0",
    "drone-speed": "60 km/h",
}

# By the rule as --column takes it.
MEANINGS = {
    "Which visit": {"id": "Visit id", "center": "Marks the laboratory"},
    "Where": {
        "lat": "Latitude",
        "lon": "Longitude",
        "lat_lon": "Latitude, longitude",
        "lon_lat": "Longitude, latitude",
        "x": "x on a plane",
        "y": "y on a plane",
        "x (km)": "x in km",
        "y (km)": "y in km",
    },
    "Where, with a map": {
        "address": "Address",
        "street": "Street",
        "house_number": "House number",
        "address_2": "Second address line",
        "postcode": "Postcode",
        "town": "Town",
    },
    "When": {
        "window": "Appointment",
        "earliest": "Not before",
        "latest": "Not after",
        "earliest (h:mm)": "Not before (as 0830)",
        "latest (h:mm)": "Not after (as 0830)",
        "time_tolerance": "Leeway",
    },
    "How long": {
        "max_wait": "Time to the laboratory",
        "max_wait (h)": "Time to the laboratory (hours)",
        "max_wait (s)": "Time to the laboratory (seconds)",
        "service_time": "Length of the visit",
        "service_time (s)": "Length of the visit (seconds)",
        "service_time (mm:ss)": "Length of the visit (mm:ss)",
    },
    "Who": {
        "technician_only": "Technician only",
        "drone_allowed": "Drone allowed",
        "skills": "Skills needed",
        "technician": "Tied to",
        "priority": "Priority",
        "priority (rank)": "Priority (1 is highest)",
    },
}
RULES = {rule: label for group in MEANINGS.values() for rule, label in group.items()}

# By the rule as --staff-column takes it.
STAFF_MEANINGS = {
    "Who": {"name": "Name", "first_name": "First name", "last_name": "Last name", "code": "Staff number"},
    "When": {
        "shift": "Shift",
        "earliest": "Starts at",
        "latest": "Ends at",
        "status": "On duty today",
        "absent": "Off today",
    },
    "What they can do": {"skills": "Skills"},
    "Home": {
        "lat": "Latitude",
        "lon": "Longitude",
        "lat_lon": "Latitude, longitude",
        "x": "x on a plane",
        "y": "y on a plane",
        "address": "Address",
    },
}
STAFF_RULES = {rule: label for group in STAFF_MEANINGS.values() for rule, label in group.items()}


def role_of(rule: str) -> str:
    return rule.partition(" ")[0]
