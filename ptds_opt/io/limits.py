"""How large an input may be. Anything past these is refused quickly."""

from ptds_opt.errors import InputError

MEGABYTE = 1_000_000

MAX_FILE_BYTES = 200 * MEGABYTE  # JSON and travel times, which may hold a matrix
MAX_LIST_BYTES = 20 * MEGABYTE  # every other file
MAX_MAP_BYTES = 500 * MEGABYTE
TRIED_MAP_BYTES = 200 * MEGABYTE  # the largest that benchmarks.maps has been run on
MAX_ZONE_CORNERS = 20_000  # of the no-fly zones that flights may meet
MAX_UNPACKED_BYTES = 30 * MEGABYTE  # a workbook's contents
MAX_XML_ELEMENTS = 1_000_000  # in KML, or in a workbook: about two for each cell
MAX_CELLS = 5_000_000  # in a sheet, empty ones included, which cost time but no space in the file
MAX_ROWS = 10_000  # that are not empty
MAX_LINES = 1_048_577  # empty ones included: a whole Excel sheet
MAX_COLUMNS = 200
MAX_TITLE_ROWS = 50  # above the header
MAX_SHEETS = 100
MAX_NESTING = 32  # of JSON or KML
MAX_JSON_CONTAINERS = 200_000  # lists and objects


def refuse_over(count: float, limit: int, subject: str, unit: str) -> None:
    """For the unit "MB", `count` and `limit` are bytes."""
    if count > limit:
        shown = limit // MEGABYTE if unit == "MB" else limit
        raise InputError(f"{subject} is over the limit of {shown:,} {unit}")
