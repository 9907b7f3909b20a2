"""What the user says besides the file: the keywords of `read`, which are the instance flags."""

import datetime
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields
from os import PathLike
from typing import Any, NamedTuple, Self

from ptds_opt.errors import InputError
from ptds_opt.io import cells, windows
from ptds_opt.io.addresses import AddressBook
from ptds_opt.io.day_headers import DAY_RULES, day_role
from ptds_opt.io.draft import Draft, DraftPlace, DraftTechnician
from ptds_opt.io.headers import ADDRESS_ROLES, RULES, heading
from ptds_opt.io.source import Source, naming, quoted, suggestion
from ptds_opt.io.windows import Window
from ptds_opt.io.written_times import written
from ptds_opt.model.fleets import MAX_VEHICLES
from ptds_opt.model.places import LatLon, Point, checked_place
from ptds_opt.model.time_of_day import parse_time_of_day
from ptds_opt.model.units import METRES, Wind, length_unit_of, parse_minutes, parse_speed, parse_wind
from ptds_opt.model.values import number, whole_number

NO_LIMIT = ("none", "no limit", "unlimited", "inf", "infinity", "null", "∞")
STAFF_RULES = (
    *("name", "first_name", "last_name", "code", "shift", "earliest", "latest", "status", "absent", "skills"),
    *("lat", "lon", "lat_lon", "x", "y", "address", "none"),
)

_HEIGHT = re.compile(r"(\d{1,5}(?:[.,]\d{1,2})?) ?(?:m|met(?:re|er)s?|(?P<feet>ft|feet|foot|'))?(?: agl)?")
_FOOT = 0.3048  # metres


class ColumnChoice(NamedTuple):
    role: str
    unit: str  # "" leaves the title's own
    title: str


@dataclass
class StaffList:
    """What a staff file or sheet says. The mappings go by a technician's name."""

    place: str  # for messages
    members: list[DraftTechnician] = field(default_factory=list)
    shifts: dict[str, Window] = field(default_factory=dict)
    ticked: dict[str, list[str]] = field(default_factory=dict)  # titles of columns, which may be skills
    unclear_ticks: dict[str, str] = field(default_factory=dict)  # by title, a warning in case it is a skill
    unread_cells: dict[str, list[str]] = field(default_factory=dict)  # by title; they may speak of skills
    skill_cells: dict[str, tuple[str, str]] = field(default_factory=dict)  # each one's place and text
    codes: dict[str, str] = field(default_factory=dict)  # such as a staff number
    absent: list[str] = field(default_factory=list)


def as_flag(name: str, value: str) -> str:
    """A flag for a message to suggest, in the quotes that every shell knows."""
    value = " ".join(value[:200].replace('"', " ").split())
    return f"--{name} {value}" if re.fullmatch(r"\w[\w=]*", value) else f'--{name} "{value}"'


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """Checked values. None leaves what the file says, and infinity lifts a limit."""

    technicians: int | None = None
    drones: int | None = None
    center: tuple[float, float] | None = None
    map: str | PathLike[str] | None = None
    road_factor: float | None = None
    no_fly: str | PathLike[str] | None = None
    flying_height: float | None = None  # metres above the ground
    date: datetime.date | None = None
    wind: Wind | None = None
    technician_speed: float | str | None = None
    drone_speed: float | str | None = None
    technician_times: Any = None
    osrm: str | None = None
    max_wait: float | None = None
    max_flight: float | None = None
    max_samples: float | None = None
    service_time: float | None = None
    swap_time: float | None = None
    encoding: str | None = None
    sheet: str | None = None
    column: tuple[ColumnChoice, ...] = ()
    ignore_column: tuple[str, ...] = ()
    start_time: float | None = None
    staff: str | PathLike[str] | None = None
    staff_column: tuple[ColumnChoice, ...] = ()
    max_trips: float | None = None
    handover_time: float | None = None
    cool_box: float | None = None
    shift: Window | None = None
    flying_hours: Window | None = None
    time_tolerance: float | None = None
    # These are no keywords. They are found in the files, or follow from a keyword.
    center_address: str | None = None
    address_book: AddressBook | None = None
    staff_list: StaffList | None = None
    staff_sheet: str | None = None  # of the visits' workbook

    @classmethod
    def named(cls, values: Mapping[str, Any]) -> Self:
        checked: dict[str, Any] = {}
        for name, value in values.items():
            if name not in KEYWORDS:
                raise InputError(f"read has no argument {name!r}; {suggestion(name, KEYWORDS)}")
            if value is not None:
                flag = "--" + name.replace("_", "-")
                checked[name] = _CHECKS[name](value, flag) if name in _CHECKS else value
        if "osrm" in checked and "technician_times" in checked:
            raise InputError("give --technician-times or --osrm, not both")
        if isinstance(checked.get("center"), str):
            checked["center_address"] = checked.pop("center")
        return cls(**checked)

    @property
    def has_road_times(self) -> bool:
        return any(source is not None for source in (self.technician_times, self.osrm, self.map))

    def apply(self, draft: Draft, source: Source, length_unit: str | None = None) -> None:
        """Put these values into the draft, but for road times and hours. `length_unit` is that of x and y."""
        if self.column or self.ignore_column:
            source.warn("--column and --ignore-column are not used, because this is no visit list")
        self._apply_technicians(draft)
        _replace(draft.drones, count=self.drones)
        self._apply_speeds(draft, source, length_unit)
        _replace(draft, max_wait=self.max_wait, center=self._center_of(draft))
        _replace(draft.drones, max_flight=self.max_flight, swap_time=self.swap_time)
        _replace_counts(draft.drones, max_samples=self.max_samples)
        for customer in draft.customers:
            if customer.service_time is None:
                customer.service_time = self.service_time

    def _apply_technicians(self, draft: Draft) -> None:
        """Staff are cut or filled up to `technicians` later, once the instance is built."""
        fleet = draft.technicians
        if self.staff_list:
            fleet.staff, fleet.count = self.staff_list.members, None
            fleet.max_trips = None if fleet.max_trips == 1 else fleet.max_trips
        if not fleet.staff:
            _replace(fleet, count=self.technicians)
        _replace(fleet, handover_time=self.handover_time)
        _replace_counts(fleet, max_trips=self.max_trips, max_samples=self.cool_box)
        for member in fleet.staff or () if self.technician_speed is not None else ():
            if member.start and member.start.place("start"):
                member.start.travel_times = None

    def _apply_speeds(self, draft: Draft, source: Source, length_unit: str | None) -> None:
        length_unit = length_unit or length_unit_of(draft.technicians.speed, draft.drones.speed)
        for fleet, speed in ((draft.technicians, self.technician_speed), (draft.drones, self.drone_speed)):
            if speed is None:
                continue
            fleet.speed, fleet.travel_times = speed, None
            per_minute, unit = parse_speed(speed, "speed")
            if unit is None or draft.is_geographic:
                continue
            if length_unit is None:
                length_unit = unit
                source.warn(f"x and y are read as {unit}, like the speed; degrees must be named lat and lon")
            if unit != length_unit:
                fleet.speed = per_minute * METRES[unit] / METRES[length_unit]
        if self.has_road_times and self.technician_speed is not None:
            source.warn("--technician-speed is not used, because road times are given")

    def _center_of(self, draft: Draft) -> DraftPlace | None:
        if self.center is None:
            return None
        center = self.center
        if not isinstance(center, LatLon | Point):
            center = LatLon(*center) if draft.is_geographic else Point(*center)
        return DraftPlace(**checked_place(center, "--center")._asdict())


_FOUND = ("center_address", "address_book", "staff_list", "staff_sheet")
KEYWORDS = tuple(setting.name for setting in fields(Overrides) if setting.name not in _FOUND)


def _replace(target: object, **values: Any) -> None:
    for name, value in values.items():
        if value is not None:
            setattr(target, name, value)


def _replace_counts(target: object, **limits: float | None) -> None:
    for name, limit in limits.items():
        if limit is not None:
            setattr(target, name, None if limit == math.inf else limit)


def _lifts_limit(value: Any) -> bool:
    return value.strip().lower() in NO_LIMIT if isinstance(value, str) else value == math.inf


def _count(value: Any, flag: str) -> int:
    return whole_number(value, flag, high=MAX_VEHICLES)


def _time_limit(value: Any, flag: str) -> float:
    return math.inf if _lifts_limit(value) else parse_minutes(value, flag)


def _count_limit(value: Any, flag: str) -> float:
    if _lifts_limit(value):
        return math.inf
    is_digits = isinstance(value, str) and re.fullmatch(r"\s*-?\d{1,12}\s*", value)
    return whole_number(int(value) if is_digits else value, flag, low=1)


def _speed(value: Any, flag: str) -> float | str:
    per_minute, unit = parse_speed(value, flag)
    return value if unit else per_minute


def _road_factor(value: Any, flag: str) -> float:
    factor = cells.float_or_nan(value.replace(",", ".")) if isinstance(value, str) else value
    if factor != factor:
        raise InputError(f"{flag}: cannot read {value!r}; write a number like 1.3, for times 30% longer")
    return number(factor, flag, low=0.1, high=10)


def _height(value: Any, flag: str) -> float:
    if isinstance(value, str):
        if not (match := _HEIGHT.fullmatch(" ".join(value.lower().split()))):
            raise InputError(f"{flag}: cannot read {quoted(value)}; write a height like 120 m or 400 ft")
        value = float(match[1].replace(",", ".")) * (_FOOT if match["feet"] else 1)
    return number(value, flag, low=1, high=10_000)


def _date(value: Any, flag: str) -> datetime.date:
    if isinstance(value, datetime.date):
        return datetime.date(value.year, value.month, value.day)
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value.strip()):
        with suppress(ValueError):
            return datetime.date.fromisoformat(value.strip())
    raise InputError(f"{flag}: cannot read {quoted(str(value))} as a date; write it like 2027-01-31")


def _sheet(value: Any, flag: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{flag} takes the name of a sheet, not {value!r}")
    return value


def _center(value: Any, flag: str) -> tuple[float, float] | str:
    """Two coordinates, or an address."""
    if isinstance(value, LatLon | Point):
        return value
    if isinstance(value, str) and re.search(r"[^\W\d_]{3}", value):
        with suppress(InputError):
            return _pair(value, flag)
        return value
    return _pair(value, flag)


def _pair(value: Any, flag: str) -> tuple[float, float]:
    if not isinstance(value, str):
        first, second = checked_place(value, flag)
        return first, second
    with naming(flag):
        left, right = cells.pair(value)
        try:
            return float(left), float(right)
        except ValueError:
            return cells.degrees(left, "lat"), cells.degrees(right, "lon")


def _hours(value: Any, flag: str) -> Window:
    """A range. Plain numbers are minutes, except in one such as 7-12, and one alone is the end."""
    if _lifts_limit(value):
        return Window()
    is_pair = isinstance(value, tuple | list) and len(value) == 2
    ends = written("-".join(map(str, value)) if is_pair else str(value))
    with naming(flag):
        if ends is not None:
            in_hours = all(re.fullmatch(r"[1-9]|1\d|2[0-4]", time) for time in ends[:2]) and not is_pair
            style = windows.notation(ends.times, prefers_minutes=ends.is_single or not in_hours)
            if not ends.is_single:
                hours = windows.window_of(ends, style, is_shift=True)
                return hours._replace(place=flag, doubt=hours.doubt and f"{value!r} {hours.doubt}")
            if style == "min" and not ends.unread:
                return Window(None, windows.minutes_of(ends.last, style))
        raise InputError(f"cannot read {value!r}; write a range like 07:00-12:00, or minutes like 0-300")


def _path(value: Any, flag: str) -> Any:
    if not isinstance(value, str | PathLike):
        raise InputError(f"{flag} takes the name of a file, not {value!r}")
    return value


def _texts(value: Any, flag: str) -> tuple[str, ...]:
    texts = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"{flag} takes text, or a list of texts, not {value!r}")
    return texts


def _rules_and_titles(value: Any, flag: str, example: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, Mapping):
        value = [f"{rule}={title}" for rule, title in value.items()]
    for text in _texts(value, flag):
        rule, _, title = text.partition("=")
        if not title.strip():
            raise InputError(f"{flag}: write RULE=HEADER, as in {example}, not {quoted(text)}")
        yield rule, title.strip()


def _staff_column_choices(value: Any, flag: str) -> tuple[ColumnChoice, ...]:
    choices: list[ColumnChoice] = []
    for rule, title in dict.fromkeys(_rules_and_titles(value, flag, "shift=Hours")):
        role = re.sub(r"[ -]", "_", rule.partition("(")[0].strip().lower())
        if role not in (*STAFF_RULES, *ADDRESS_ROLES, "lon_lat"):
            known = ", ".join(STAFF_RULES)
            raise InputError(f"{flag}: {quoted(rule)} is no rule that can be read; use {known}")
        if role != "none" and any(choice.role == role for choice in choices):
            raise InputError(f"{flag}: {role} is given twice")
        choices.append(ColumnChoice(role, heading(rule).unit, title))
    return tuple(choices)


def _column_choices(value: Any, flag: str) -> tuple[ColumnChoice, ...]:
    choices: dict[str, ColumnChoice] = {}
    for rule, title in _rules_and_titles(value, flag, "max_wait=Stability"):
        _, unit, role = heading(rule)
        part = re.sub(r"[ -]", "_", rule.strip().lower())
        role = part if part in ADDRESS_ROLES else role or day_role(rule)
        rules = (*RULES, *DAY_RULES, *ADDRESS_ROLES)
        if role is None or role not in rules:
            raise InputError(f"{flag}: {quoted(rule)} is no rule that can be read; use {', '.join(rules)}")
        choice = ColumnChoice(role, unit, title)
        if choices.setdefault(role, choice) != choice:
            raise InputError(f"{flag}: {role} is given twice")
    return tuple(choices.values())


_CHECKS = {
    "column": _column_choices,
    "ignore_column": _texts,
    "staff_column": _staff_column_choices,
    "sheet": _sheet,
    "flying_height": _height,
    "date": _date,
    "technicians": _count,
    "drones": _count,
    "center": _center,
    "map": _path,
    "no_fly": _path,
    "road_factor": _road_factor,
    "wind": parse_wind,
    "technician_speed": _speed,
    "drone_speed": _speed,
    "max_wait": _time_limit,
    "max_flight": _time_limit,
    "max_samples": _count_limit,
    "max_trips": _count_limit,
    "cool_box": _count_limit,
    "start_time": parse_time_of_day,
    "staff": _path,
    "shift": _hours,
    "flying_hours": _hours,
    "handover_time": parse_minutes,
    "time_tolerance": parse_minutes,
    "service_time": parse_minutes,
    "swap_time": parse_minutes,
}
