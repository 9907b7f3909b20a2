import datetime

import pytest

from ptds_opt import InputError
from ptds_opt.report.clock import Clock, parse_time_of_day


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("08:00", 480),
        (" 8.15 ", 495),
        ("8:00:30", 480.5),
        ("2:30 PM", 870),
        ("12am", 0),
        ("12 pm", 720),
        (datetime.time(23, 59), 1439),
    ],
)
def test_times_of_day_as_people_write_them(text, minutes):
    assert parse_time_of_day(text) == minutes


@pytest.mark.parametrize("text", ["", "8", "8.5", "24:00", "08:60", "13 pm", "noon", 480])
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match=r"--start-time.*like 08:00"):
        parse_time_of_day(text, "--start-time")


@pytest.mark.parametrize(
    ("elapsed", "shown"), [(59.4, "23:59"), (59.5, "00:00 (+1 d)"), (1565, "01:05 (+2 d)")]
)
def test_the_nearest_minute_also_past_midnight(elapsed, shown):
    assert Clock.starting("23:00").time_of_day(elapsed) == shown
