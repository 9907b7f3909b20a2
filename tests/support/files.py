"""Input files for the tests of readers and commands."""

import io
import warnings

import openpyxl

from ptds_opt import InputWarning, read

FLEET = {
    "technicians": 1,
    "technician_speed": "30 km/h",
    "drones": 1,
    "drone_speed": "60 km/h",
    "max_wait": 60,
    "max_flight": 40,
}


def saved(folder, content, name="visits.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(rows, change=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if change:
        change(book)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def read_with_warnings(path, **overrides):
    """The instance, and all that was said about it."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", InputWarning)
        instance = read(path, **overrides)
    return instance, "\n".join(str(warning.message) for warning in said)
