"""Assigns a visit list's columns to their roles: as the user says, else by their titles and cells."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from ptds_opt.errors import InputError
from ptds_opt.io.cells import (
    is_like_duration,
    is_like_time_of_day,
    is_mark,
    is_point,
    names_time_of_day,
    technician_needed,
)
from ptds_opt.io.day_headers import day_role
from ptds_opt.io.headers import (
    ADDRESS_ROLES,
    COORDINATES,
    MARKS,
    PLACE_ROLES,
    TIMES,
    heading,
    id_rank,
    likely_role,
    may_be_id,
    misspelt_role,
    titled,
)
from ptds_opt.io.overrides import Overrides, as_flag
from ptds_opt.io.source import quoted
from ptds_opt.io.tabular.address_columns import MATCH_TITLE, address_columns, address_role, names_address
from ptds_opt.io.tabular.durations import noted_durations
from ptds_opt.io.tabular.id_column import flawed_ids
from ptds_opt.io.tabular.place_columns import holds_pairs, names_coordinates, qualified_places
from ptds_opt.io.tabular.table import Table, no_such_column


@dataclass
class Columns:
    at: dict[str, int] = field(default_factory=dict)  # where each role is
    units: dict[str, str] = field(default_factory=dict)  # of each role
    address: dict[str, int] = field(default_factory=dict)  # where its parts are; they pass through too
    ignored: set[int] = field(default_factory=set)
    remarks: list[str] = field(default_factory=list)

    def free(self, table: Table) -> list[int]:
        """The columns that have no role, and that the user has said nothing about."""
        taken = {*self.at.values(), *self.address.values(), *self.ignored}
        return [column for column in range(len(table.header.cells)) if column not in taken]


def header_score(titles: Sequence[str], given: Overrides) -> int:
    """The number of known columns, and more for a pair of coordinates. A lone "x" may be a tick."""
    roles = {heading(title).role for title in titles} - {None, "center", "kind"}
    roles |= {choice.role for choice in given.column if titled(titles, choice.title)}
    if given.map is not None and names_address(titles):
        roles |= set(filter(None, map(address_role, titles)))
    if roles:  # alone, these may be a line of a cover sheet
        roles |= set(filter(None, (likely_role(title) or day_role(title) for title in titles)))
    has_place = any(roles.issuperset(pair) for pair in COORDINATES)
    if not has_place and (qualified := qualified_places(titles)):
        return len(roles | set(qualified[0])) + 1
    return len(roles) + 2 * has_place or int(any(map(names_coordinates, titles)) or names_address(titles))


def find_columns(table: Table, given: Overrides) -> Columns:
    columns = _chosen(table, given)
    chosen = {role: columns.at.pop(role) for role in ADDRESS_ROLES if role in columns.at}
    if given.map is not None:
        free = [column for column in columns.free(table) if column not in chosen.values()]
        columns.address = address_columns(table, free, chosen)
    found = defaultdict(list)
    for column in columns.free(table):
        role = heading(table.header.cells[column]).role
        if role and role != "kind" and role not in columns.at and _cells_agree(table, column, role):
            found[role].append(column)
    _add_place(table, columns, found, needed=given.technician_times is None and not columns.address)
    if given.map is not None and "x" in columns.at:
        raise InputError("--map needs addresses, or lat and lon, but the list has x and y")
    if "id" in found:
        best = min(id_rank(table.title(column)) for column in found["id"])
        found["id"] = [column for column in found["id"] if id_rank(table.title(column)) == best]
    columns.at |= {
        role: only_column(table, role, at) for role, at in found.items() if role not in PLACE_ROLES
    }
    _add_likely(table, columns)
    if "id" not in columns.at:
        _add_flawed_id(table, columns)
    for role, column in columns.at.items():
        columns.units[role] = columns.units.get(role) or heading(table.title(column)).unit
    return columns


def _chosen(table: Table, given: Overrides) -> Columns:
    titles = [table.title(column) for column in range(len(table.header.cells))]
    columns = Columns(ignored={at for at, title in enumerate(titles) if title == MATCH_TITLE})
    for title in given.ignore_column:
        columns.ignored.update(matching := titled(titles, title))
        if not matching:
            columns.remarks.append(f"--ignore-column: {no_such_column(title, titles)}")
    for role, unit, title in given.column:
        if not (matching := titled(titles, title)):
            raise InputError(f"--column: {no_such_column(title, titles)}")
        if (column := only_column(table, role, matching)) not in columns.free(table):
            raise InputError(f"column {quoted(title)} is named twice by --column and --ignore-column")
        columns.at[role], columns.units[role] = column, unit
    return columns


def only_column(table: Table, role: str, columns: Sequence[int]) -> int:
    if len(columns) > 1:
        first, second = (f"{column + 1} ({quoted(table.title(column))})" for column in columns[:2])
        raise InputError(
            f"{table.label(table.header)}: columns {first} and {second} both give {role}; "
            f"keep one, or choose as in {as_flag('column', f'{role}={table.title(columns[0])}')}"
        )
    return columns[0]


def _cells_agree(table: Table, column: int, role: str) -> bool:
    """Some titles also head a health centre's name, a kind of service, or the time of an appointment."""
    name, unit, _ = heading(table.title(column))
    cells = table.filled(column)
    if role == "center":
        return bool(cells) and all(map(is_mark, cells))
    if name == "visittime" and unit in ("", "h:mm", "h"):
        if 2 * sum(map(is_like_time_of_day, cells)) > len(cells):
            return False
        return bool(unit) or any(re.search(r"^\d+$|^00?:|min", cell) for cell in cells)
    if (
        role == "service_time"
        and cells
        and all(names_time_of_day(cell) and not is_like_duration(cell) for cell in cells)
    ):
        return False
    if name == "service" and not unit:
        return any(is_like_duration(cell) or noted_durations(cell).is_plain for cell in cells)
    return name != "stability" or bool(unit) or _has_durations(cells)


def _has_durations(cells: Sequence[str]) -> bool:
    return any(is_like_duration(cell) or noted_durations(cell).durations for cell in cells)


def _add_likely(table: Table, columns: Columns) -> None:
    """Give the roles that are still open to less usual titles, where the cells bear them out."""
    for column in columns.free(table):
        title, cells = table.header.cells[column], table.filled(column)
        role = likely_role(title)
        if role in TIMES:
            fits = _has_durations(cells) and not all(map(is_like_time_of_day, cells))
        elif role in MARKS:
            is_open = not columns.at.keys() & MARKS
            fits = is_open and any(technician_needed(cell) is not None for cell in cells)
        else:
            role, fits = "id", may_be_id(title) and len(set(cells)) == len(table.rows)
        if fits:
            columns.at.setdefault(role, column)


def _add_flawed_id(table: Table, columns: Columns) -> None:
    found = (flawed_ids(table, column, columns.at | columns.address) for column in columns.free(table))
    if ids := max(filter(None, found), key=lambda ids: ids.doubt is None, default=None):
        if ids.doubt:
            columns.remarks.append(ids.doubt)
        else:
            columns.at["id"] = ids.column


def _add_place(table: Table, columns: Columns, found: dict[str, list[int]], needed: bool) -> None:
    chosen = columns.at.keys() & PLACE_ROLES
    for roles in COORDINATES:
        if chosen <= set(roles) <= chosen | found.keys():
            columns.at |= {
                role: only_column(table, role, found[role]) for role in roles if role not in chosen
            }
            return
    free = columns.free(table)
    titles = [title if column in free else "" for column, title in enumerate(table.header.cells)]
    if not chosen and (places := qualified_places(titles)):
        columns.at |= {
            role: only_column(table, role, [place[role] for place in places]) for role in places[0]
        }
    elif not chosen and needed and (pairs := [at for at in free if holds_pairs(table, at)]):
        columns.at["lat_lon"] = column = only_column(table, "lat_lon", pairs)
        if not all(map(is_point, table.filled(column))):
            columns.remarks.append(
                f"column {quoted(titles[column])} is read as latitude, then longitude; "
                f"for the other order give {as_flag('column', f'lon_lat={titles[column]}')}"
            )
    elif needed or chosen or found.keys() & PLACE_ROLES:
        raise InputError(_no_coordinates(table, [*found, *chosen], titles))


def _no_coordinates(table: Table, roles: Sequence[str], titles: Sequence[str]) -> str:
    message = f"{table.label(table.header)}: the header needs the columns lat and lon, or x and y"
    missing = [role for role in ("lat", "lon", "x", "y") if role not in roles]
    for title in titles:
        if heading(title).role is None and (role := misspelt_role(title, missing, likeness=0.75)):
            flag = as_flag("column", f"{role}={title}")
            return f"{message}; if {quoted(title)} is {role}, name it so, or give {flag}"
    if names_address(titles) and not names_address(
        title for at, title in enumerate(titles) if table.filled(at)
    ):
        return f"{message}, or addresses, but its column for those is empty"
    if names_address(titles):
        return f"{message}; to look up its addresses, give an OpenStreetMap extract as --map FILE"
    has = ", ".join(quoted(title) for title in table.header.cells[:12] if title)
    return (
        f"{message}, but has {has}; --column lat=HEADER and --column lon=HEADER name others, "
        "and with --map so does --column address=HEADER"
    )
