"""How large an input may be. Anything past these is refused before it is parsed."""

MEGABYTE = 1_000_000

MAX_FILE_BYTES = 200 * MEGABYTE  # JSON and travel times, which may hold a matrix
MAX_LIST_BYTES = 20 * MEGABYTE  # every other file
MAX_UNPACKED_BYTES = 50 * MEGABYTE  # a workbook's contents
MAX_ROWS = 20_000  # that are not empty
MAX_COLUMNS = 200
MAX_NESTING = 32
MAX_JSON_CONTAINERS = 200_000  # lists and objects
