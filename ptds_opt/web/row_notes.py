"""What is said of a row because of its note, for as long as it is true."""

from collections.abc import Iterator

from ptds_opt.text import listed
from ptds_opt.web.newer_list import DOUBLED, DROPPED, HAD_A_FAULT, KEPT, STILL_OUT
from ptds_opt.web.roster import ADDED, NOT_LISTED
from ptds_opt.web.sheets import NEW_ADDRESS
from ptds_opt.web.state import Sheet

LEFT_OUT_NOTES = (NOT_LISTED, HAD_A_FAULT, STILL_OUT, DROPPED)  # the others are about rows in use

_IN_THE_ROW = {
    "hidden": "This row is hidden in the workbook. Leave it out if it is not meant.",
    "struck through": "This row is struck through in the workbook. Leave it out if it is not meant.",
    NOT_LISTED: "Not in the newest file, and so unticked. Tick them if they work today, or remove them.",
    ADDED: "Added on the page, and not in the newest file. Untick them if they are off today.",
    NEW_ADDRESS: "The address has changed, but the route goes to the coordinates. Are they right?",
}
_ABOVE_THE_LIST = {
    STILL_OUT: "In the newest file, but still unticked",
    DROPPED: "Not in the newest file, and so unticked",
    KEPT: "Added on the page, and kept",
    DOUBLED: "Added on the page, but a new row of the file has the same place and may be the same visit",
}
_MOST_LISTED = 20


def said_of(sheet: Sheet) -> Iterator[tuple[int | None, str]]:
    """With the number of the row, if it is to stand there."""
    rows = [row for row in sheet.rows if row.note and row.left_out == (row.note in LEFT_OUT_NOTES)]
    yield from ((row.number, _IN_THE_ROW[row.note]) for row in rows if row.note in _IN_THE_ROW)
    for note, words in _ABOVE_THE_LIST.items():
        if numbers := [str(row.number) for row in rows if row.note == note]:
            yield None, f"{words}: {'rows' if numbers[1:] else 'row'} {listed(numbers, _MOST_LISTED)}."
