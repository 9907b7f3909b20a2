"""What new days begin with: `settings.toml` and `staff.csv` in the folder of days."""

import datetime
import itertools
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import msgspec
import tomlkit
from msgspec import Struct, field
from msgspec.structs import replace
from tomlkit.exceptions import TOMLKitError

from ptds_opt.errors import InputError
from ptds_opt.io import strict_json
from ptds_opt.io.source import Source, naming
from ptds_opt.model.places import LatLon
from ptds_opt.web import roster, settings, sheets
from ptds_opt.web.folder import Folder, keep_copies
from ptds_opt.web.form import FIELDS, FILES, FIRST_SETTINGS, FOR_ONE_DAY, SHARED_FILES
from ptds_opt.web.reading import Reading
from ptds_opt.web.settings import MAPS, SETTINGS, STAFF
from ptds_opt.web.state import Sheet, State, new_tag

FORMAT, VERSION = "ptds-new-days", 1

_EXTRAS = "new-days.json"
_DAYS_COMPARED = 60  # the newest, for a name that is taken
_CHOICES = ("columns", "staff_columns")
_FIRST = State(name="", visits=Sheet([]), staff=sheets.NO_STAFF, settings=FIRST_SETTINGS)


class _Extras(Struct, frozen=True):
    """What the command line has no use for."""

    columns: dict[str, str] = field(default_factory=dict)  # the settings file takes one for each rule
    staff_columns: dict[str, str] = field(default_factory=dict)
    center_of_a_list: str = ""  # if this is the laboratory, a list's own row for it comes first
    added: list[str] = field(default_factory=list)  # the names of those who were added on the page
    not_listed: Sheet = sheets.NO_STAFF  # those whom the newest file did not name


class Remembered(NamedTuple):
    state: State  # with no visits, and with the choices for any list's columns
    center_of_a_list: str


class Stage(NamedTuple):
    """A day before or after an edit."""

    state: State
    reading: Reading


def remembered(folder: Folder) -> Remembered:
    if not (folder.path / SETTINGS).is_file():
        return Remembered(_FIRST, "")
    found, extras = (
        settings.imported(Source.open(folder.path / SETTINGS), folder.shared_files()),
        _extras(folder),
    )
    state = replace(
        _FIRST,
        settings={key: text for key, text in found.settings.items() if key not in FOR_ONE_DAY},
        columns=extras.columns | found.columns,
        staff_columns=extras.staff_columns | found.staff_columns,
    )
    unused = [key for key in found.unused if key in (*FILES, "osrm", "staff")]
    if found.staff and folder.path / found.staff in folder.path.iterdir():
        given = settings.as_overrides({}, found.staff_columns, map=state.settings.get("map"))
        loaded = sheets.staff_in(Source.open(folder.path / found.staff), given)
        names = roster.Roster.of(state, loaded).names
        rows = [replace(row, is_typed=names.get(row.key) in extras.added) for row in loaded.rows]
        joined = roster.with_staff(replace(state, staff=extras.not_listed), replace(loaded, rows=rows))
        state = replace(state, staff=joined.staff)
        unused.remove("staff")
    if unused:
        note = f"{SETTINGS}: not used: {', '.join(unused)}; the planner opens only files in its own folder"
        state = replace(state, staff=replace(state.staff, notes=[*state.staff.notes, note]))
    is_of_a_list = extras.center_of_a_list == state.settings.get("center")
    return Remembered(state, extras.center_of_a_list * is_of_a_list)


def name_of(date: str) -> str:
    day = datetime.date.fromisoformat(date)
    return f"{day:%A} {day.day} {day:%B}"


def free_name(folder: Folder, name: str) -> str:
    taken = {state.name for _, state in itertools.islice(_days(folder), _DAYS_COMPARED)}
    names = (f"{name} ({number})" if number > 1 else name for number in itertools.count(1))
    return next(each for each in names if each not in taken)


def leading_day(folder: Folder) -> str | None:
    """The one whose changes are remembered: the newest that allows it."""
    return next((day for day, state in _days(folder) if state.remember), None)


def remember(folder: Folder, old: Stage | None, new: Stage) -> None:
    """What differs between the two, or all of it. A value with a fault leaves the good one in place."""
    document = _document(folder)
    known, old = remembered(folder), old if (folder.path / SETTINGS).is_file() else None
    staff, files = known.state.staff, dict[str, bytes | None]()
    wanted = _staff(new, staff)
    if (
        old
        and new.state.is_staff_doubted
        and not old.state.is_staff_doubted
        and old.state.staff == new.state.staff
    ):
        before_it = roster.without_the_doubted(new.state)  # the user has taken back that it is staff
        rows = [replace(row, note="") for row in before_it.rows]
        wanted = roster.for_new_days(replace(new.state, staff=replace(before_it, rows=rows)), staff)
    if wanted and (old is None or wanted != _staff(old, staff)):
        staff = wanted if wanted.rows_in_use else sheets.NO_STAFF
        files = {STAFF: sheets.to_csv(staff) if staff.rows else None}
        _put(document, "staff", STAFF if staff.rows else "")
    before, values = _values(old) if old else {}, _values(new)
    changed = {key: value for key, value in values.items() if before.get(key) != value}
    if files:  # whether there are staff decides what these two mean if they are left out
        changed = {"max-trips": settings.written(known.state.settings, "max-trips")} | changed
        changed["technicians"] = values.get("technicians", "")
    for key, value in changed.items():
        _put(document, key, "" if key == "technicians" and not staff.is_empty else value)
    center = known.center_of_a_list
    if "center" in changed:
        center = "" if "center" in new.state.settings else str(changed["center"])
    choices = {kind: _choices(kind, known.state, old and old.state, new.state) for kind in _CHOICES}
    if new.state.is_staff_doubted:
        choices["staff_columns"] = known.state.staff_columns
    _write(folder, document, _Extras(choices["columns"], choices["staff_columns"], center), staff, files)


def forget(folder: Folder, what: str, title: str) -> None:
    """`what` is a setting, "staff", or one of `_CHOICES` with the column's title."""
    document, known = _document(folder), remembered(folder)
    choices = {kind: dict(getattr(known.state, kind)) for kind in _CHOICES}
    if not (folder.path / SETTINGS).is_file():
        document.update(
            {key: settings.written(FIRST_SETTINGS, key) for key in (*FIRST_SETTINGS, "max-trips")}
        )
    if what in choices:
        choices[what].pop(title, None)
    elif what == "staff":
        _put(document, "max-trips", settings.written(known.state.settings, "max-trips"))
        _put(document, "technicians", settings.written(FIRST_SETTINGS | known.state.settings, "technicians"))
        _put(document, what, "")
    elif what in FIELDS:
        _put(document, what, settings.written({}, what))
    else:
        raise InputError("there is no such setting")
    extras = _Extras(choices["columns"], choices["staff_columns"], known.center_of_a_list)
    staff, files = (sheets.NO_STAFF, {STAFF: None}) if what == "staff" else (known.state.staff, {})
    _write(folder, document, extras, staff, files)


def _days(folder: Folder) -> Iterator[tuple[str, State]]:
    for day in folder.days():
        with suppress(InputError):
            yield day, folder.load(day).state


def _values(stage: Stage) -> dict[str, str | int]:
    """By key. An empty one is to be removed, and one that is missing is to stay as it is."""
    state, reading = stage
    lasting = {key: text for key, text in state.settings.items() if key not in FOR_ONE_DAY}
    overruled = settings.overruled(replace(state, settings=lasting, staff=sheets.NO_STAFF))
    wrong = {*settings.faults(lasting), *(fault.key for fault in reading.faults if fault.key not in FILES)}
    values = {key: "" if key in overruled else settings.written(lasting, key) for key in FIELDS}
    values |= {key: f"{MAPS}/{lasting[key]}" for key in SHARED_FILES if key in lasting}
    if "center" not in lasting:
        if reading.instance and reading.center and isinstance(place := reading.instance.center, LatLon):
            values["center"] = f"{round(place.lat, 7)}, {round(place.lon, 7)}"
        else:
            wrong.add("center")
    return {key: value for key, value in values.items() if key not in (*wrong, *FOR_ONE_DAY)}


def _staff(stage: Stage, earlier: Sheet) -> Sheet | None:
    if stage.state.is_staff_doubted or any(fault.place == "staff" for fault in stage.reading.faults):
        return None
    return roster.for_new_days(stage.state, earlier)


def _choices(kind: str, known: State, old: State | None, new: State) -> dict[str, str]:
    """A list says nothing about the columns that it does not have. The latest choice comes last."""
    titles = (new.visits if kind == "columns" else new.staff).titles
    now, before = getattr(new, kind), getattr(old, kind) if old else {}
    changed = {title.casefold() for title in titles if old is None or now.get(title) != before.get(title)}
    kept = {title: rule for title, rule in getattr(known, kind).items() if title.casefold() not in changed}
    return kept | {title: rule for title, rule in now.items() if title.casefold() in changed}


def _document(folder: Folder) -> tomlkit.TOMLDocument:
    """The user's own comments and further keys in it stay."""
    path = folder.path / SETTINGS
    try:
        return tomlkit.parse(path.read_bytes().decode("utf-8-sig") if path.is_file() else "")
    except (ValueError, TOMLKitError):
        cause = "it is not TOML in UTF-8, so it is left alone"
        raise InputError(f"{SETTINGS} in the folder of days: {cause}") from None


def _put(document: tomlkit.TOMLDocument, key: str, value: Any) -> None:
    is_empty = value in ("", [])
    for spelling in [each for each in document if each.lower().replace("_", "-") == key]:
        if is_empty or spelling != key:
            del document[spelling]
    if not is_empty and document.get(key) != value:
        document[key] = value


def _extras(folder: Folder) -> _Extras:
    if not (folder.path / _EXTRAS).is_file():
        return _Extras()
    with naming((source := Source.open(folder.path / _EXTRAS)).name):
        strict_json.take_header(document := strict_json.parse_object(source.text), FORMAT, VERSION)
        return strict_json.convert(document, _Extras)


def _write(
    folder: Folder,
    document: tomlkit.TOMLDocument,
    whole: _Extras,
    staff: Sheet,
    files: Mapping[str, bytes | None],
) -> None:
    columns = settings.fitting(whole.columns, whole.columns)
    staff_columns = settings.fitting(whole.staff_columns, [] if staff.is_empty else staff.titles)
    for key, titles in settings.column_choices(columns, staff_columns).items():
        _put(document, key, titles)
    names = roster.Roster.of(replace(_FIRST, staff=staff, staff_columns=staff_columns)).names
    not_listed = [replace(row, tag=new_tag()) for row in staff.rows if row.left_out]
    extras = replace(
        whole,
        added=[names[row.key] for row in staff.rows if row.is_typed and row.key in names],
        not_listed=replace(staff, rows=not_listed, notes=[]) if not_listed else sheets.NO_STAFF,
        columns={title: rule for title, rule in whole.columns.items() if title not in columns},
        staff_columns={
            title: rule for title, rule in whole.staff_columns.items() if title not in staff_columns
        },
    )
    data = msgspec.json.encode({"format": FORMAT, "version": VERSION, **msgspec.structs.asdict(extras)})
    texts = {SETTINGS: tomlkit.dumps(document).encode(), _EXTRAS: None if extras == _Extras() else data}
    keep_copies(folder.path, {**files, **texts})
