"""A newer list of a day's visits takes over what was done to them on the page."""

from collections.abc import Mapping

from msgspec.structs import replace

from ptds_opt.web import sheets
from ptds_opt.web.same_visits import Comparison, Roles, paired_columns
from ptds_opt.web.state import Row, Sheet, State

# The notes of rows. The first is set when a row is unticked, and the others here.
HAD_A_FAULT, STILL_OUT, DROPPED, KEPT, DOUBLED = "had a fault", "still out", "dropped", "kept", "doubled"


def joined(state: State, old_roles: Roles, new: Sheet, new_roles: Roles, center: int | None) -> Sheet:
    """`center` is the number of the laboratory's old row.

    Once there is a plan, the rows that the file lacks stay, unticked, as the next may have them.
    """
    old = state.visits
    pairs = paired_columns(old, old_roles, new, new_roles)
    earlier = (comparison := Comparison(old, old_roles, new, pairs)).earlier_rows()
    if not state.is_under_way and all(row.number == center for row in earlier.values()):
        return new  # of another day
    taken = {row.key for row in earlier.values()}
    strangers = [row.key for row in new.rows if row.key not in earlier]
    rest = [
        row for row in old.rows if row.key not in taken and any(row.cells) and (state.plan or row.is_typed)
    ]
    ids = old_roles.get("id")
    is_numbered_here = ids is not None and ids not in pairs and "id" not in new_roles
    needed = {title for row in earlier.values() for title in row.as_read}
    needed |= {
        title
        for row in rest
        if row.is_typed
        for title, cell in zip(old.titles, row.cells, strict=True)
        if cell
    }
    sheet, columns = new, dict(pairs)
    for at, title in enumerate(old.titles):
        if at not in pairs and (is_numbered_here if at == ids else title in needed):
            sheet, columns[at] = sheets.with_column(sheet, title)
    rows = [
        _continued(sheets.with_edits_of(old, earlier[row.key], sheet, row, columns), earlier[row.key])
        if row.key in earlier
        else row
        for row in sheet.rows
    ]
    for number, row in enumerate(rest, sheets.next_number(sheet)):
        note = (
            DROPPED if not row.is_typed else DOUBLED if comparison.shares_its_place(row, strangers) else KEPT
        )
        kept = row if row.left_out else replace(row, left_out=not row.is_typed, note=note)
        rows.append(_in_columns(replace(kept, number=number, tag=row.key), old, sheet, columns))
    sheet = replace(sheet, rows=rows)
    if ids is None or ids not in columns:
        return sheet
    if is_numbered_here:
        sheet = sheets.with_column_filled(sheet, columns[ids], {row.key: row.cells[ids] for row in old.rows})
    return _with_free_ids(sheet, columns[ids], len(new.rows), numbers_all=is_numbered_here)


def _continued(row: Row, before: Row) -> Row:
    is_mended = before.note == HAD_A_FAULT and not set(before.cells) <= {*row.cells, ""}
    row = replace(row, tag=before.key, is_typed=before.is_typed)
    if not before.left_out or before.note == DROPPED or is_mended:
        has_typed_cells = not before.left_out and bool(row.as_read)  # which its note may be about
        return replace(row, note=row.note or (before.note if has_typed_cells else ""))
    return replace(row, left_out=True, note=HAD_A_FAULT if before.note == HAD_A_FAULT else STILL_OUT)


def _in_columns(row: Row, old: Sheet, new: Sheet, columns: Mapping[int, int]) -> Row:
    cells = {columns[at]: cell for at, cell in enumerate(row.cells) if at in columns}
    titles = {old.titles[at]: new.titles[column] for at, column in columns.items()}
    as_read = {titles[title]: text for title, text in row.as_read.items() if title in titles}
    return replace(row, cells=[cells.get(at, "") for at in range(len(new.titles))], as_read=as_read)


def _with_free_ids(sheet: Sheet, column: int, of_the_file: int, *, numbers_all: bool) -> Sheet:
    """A booking whose id the file has given to someone else gets the next one."""
    used = {row.cells[column] for row in sheet.rows[:of_the_file]}
    keys = [row.key for row in sheet.rows[of_the_file:] if not row.left_out and row.cells[column] in used]
    keys += [row.key for row in sheet.rows_in_use if numbers_all and not row.cells[column]]
    return sheets.with_next_ids(sheet, column, keys)
