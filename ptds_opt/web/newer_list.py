"""A newer list of a day's visits. Its rows are told by what they say, since an export may renumber them."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from ptds_opt.io.headers import ADDRESS_ROLES, PLACE_ROLES
from ptds_opt.text import listed
from ptds_opt.web import sheets
from ptds_opt.web.state import Row, Sheet, State

Roles = Mapping[str, int]  # the column of each

_SET_ON_THE_PAGE = ("id", "technician", "priority")  # the roles for which the planner adds a column


def joined(state: State, old_roles: Roles, new: Sheet, new_roles: Roles) -> Sheet:
    """The new list, with the keys of the visits that were there, and what was done to them on the page."""
    old = state.visits
    shared = [title for title in old.titles if title in new.titles]
    roles = {old.titles[at]: role for role, at in old_roles.items()}
    content = [title for title in shared if roles.get(title) != "id"]
    if not (earlier := _earlier_rows(old, new, shared, roles)):
        return new

    def as_it_was(row: Row) -> Row:
        if (before := earlier.get(row.key)) is None:
            return row
        # Before the day begins, a row that differs has most likely been mended.
        stays_out = state.is_under_way or _cells(old, before, content) == _cells(new, row, content)
        return replace(row, tag=before.key, left_out=before.left_out and stays_out)

    sheet = replace(new, rows=list(map(as_it_was, new.rows)))
    keys = {row.key for row in sheet.rows}
    added = [row for row in old.rows_in_use if row.is_typed and row.key not in keys]
    for row in added:
        sheet = sheets.with_new_row(sheet)
        sheet = sheets.with_rows(sheet, replace(sheet.rows[-1], tag=row.key))
    columns = {title: added for title in old.titles if any(_cells(old, row, [title])[0] for row in added)}
    carried = [
        old.titles[old_roles[role]] for role in _SET_ON_THE_PAGE if role in old_roles.keys() - new_roles
    ]
    for title, rows in (columns | {title: old.rows for title in carried if title not in shared}).items():
        sheet, column = sheets.with_column(sheet, title)
        sheet = sheets.with_column_filled(
            sheet, column, {row.key: _cells(old, row, [title])[0] for row in rows}
        )
    if "id" in old_roles and (title := old.titles[old_roles["id"]]) in carried and title not in shared:
        sheet = sheets.with_missing_ids(
            sheet, sheet.titles.index(title), sheets.next_id(old, old_roles["id"])
        )
    kept = {
        "still unticked": [row for row in sheet.rows if row.left_out],
        "added on the page, and kept": sheet.rows[len(new.rows) :],
    }
    notes = [
        f"{words}: row {listed([str(row.number) for row in rows], 20)}"
        for words, rows in kept.items()
        if rows
    ]
    return replace(sheet, notes=[*sheet.notes, *notes])


def _earlier_rows(old: Sheet, new: Sheet, shared: Sequence[str], roles: Mapping[str, str]) -> dict[str, Row]:
    """By the new row's key. An id alone is never enough."""
    ids = [title for title in shared if roles.get(title) == "id"]
    place = [title for title in shared if roles.get(title) in (*PLACE_ROLES, *ADDRESS_ROLES)]
    details = [title for title in shared if title not in roles]
    content = [title for title in shared if title not in ids]
    found, taken = dict[str, Row](), set[str]()
    for groups in ((ids, content), (content,), (place, details), (ids, place), (ids, details)):
        waiting: dict[object, deque[Row]] = defaultdict(deque)
        for row in (row for row in old.rows if row.key not in taken):
            waiting[tuple(_cells(old, row, titles) for titles in groups)].append(row)
        for row in (row for row in new.rows if row.key not in found):
            said = tuple(_cells(new, row, titles) for titles in groups)
            if all(map(any, said)) and waiting[said]:
                found[row.key] = waiting[said].popleft()
                taken.add(found[row.key].key)
    return found


def _cells(sheet: Sheet, row: Row, titles: Sequence[str]) -> tuple[str, ...]:
    return tuple(row.cells[sheet.titles.index(title)] for title in titles)
