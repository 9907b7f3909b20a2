"""A list's column of appointments may pass through as text. A sheet shows each appointment only once."""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations

from ptds_opt.errors import InputError
from ptds_opt.io import windows
from ptds_opt.io.day_headers import WINDOW_ROLES, day_role
from ptds_opt.io.written_times import Written, written
from ptds_opt.model.customer import Customer
from ptds_opt.report.clock import Clock

_BETWEEN = ",; "
_MOST_WORDS = 12
_BEYOND_CHANCE = 3  # cells that agree with their appointments, under a title that does not speak of them


class Appointments:
    def __init__(self, customers: Sequence[Customer], titles: Iterable[str], clock: Clock) -> None:
        self._clock = clock
        booked = [customer for customer in customers if customer.has_window]
        self._titles = [title for title in titles if self._holds_them(title, booked)]

    def booked_time(self, customer: Customer) -> float | None:
        """The single time that the patient was given, around which the window lies."""
        found = (self._restated(customer, customer.details.get(title, "")) for title in self._titles)
        return next((each[0] for each in found if each and each[0] == each[1]), None)

    def other_details(self, customer: Customer) -> dict[str, str]:
        """Of a cell that restates the appointment, only its remarks."""
        remarks = {title: self._remarks(customer, title) for title in self._titles}
        return {title: text for title, text in {**customer.details, **remarks}.items() if text}

    def _remarks(self, customer: Customer, title: str) -> str:
        """The cell without the longest run of words that says nothing but the appointment."""
        text = customer.details.get(title, "")
        if whole := self._restated(customer, text):
            words = text.split()
            runs = combinations(range(min(len(words), _MOST_WORDS) + 1), 2)
            for first, last in sorted(runs, key=lambda run: run[0] - run[1]):
                run = " ".join(words[first:last]).strip(_BETWEEN)
                if (ends := _written(run)) and not ends.has_note and self._restated(customer, run) == whole:
                    return " ".join(words[:first] + words[last:]).strip(_BETWEEN)
        return text

    def _holds_them(self, title: str, booked: Sequence[Customer]) -> bool:
        if day_role(title) in WINDOW_ROLES:
            return True
        cells = [(each, text) for each in booked if (text := each.details.get(title))]
        return len(cells) >= _BEYOND_CHANCE and all(self._restated(*cell) for cell in cells)

    def _restated(self, customer: Customer, text: str) -> tuple[float, float] | None:
        """The cell's ends in minutes from the start, if they are those of the window or its middle."""
        if not (customer.has_window and (ends := _written(text)) and ends.times):
            return None
        try:
            window = windows.window_of(ends, windows.notation(ends.times))
        except InputError:
            return None
        start = (self._clock.start or 0.0) if window.on_clock else 0.0
        first = 0.0 if window.opens is None else window.opens - start
        last = math.inf if window.closes is None else window.closes - start
        latest = math.inf if customer.latest is None else customer.latest
        tolerance = max(0.0, latest - last) if ends.is_single else 0.0
        pairs = (max(0.0, first - tolerance), customer.earliest), (last + tolerance, latest)
        agrees = tolerance < math.inf and all(math.isclose(*pair, abs_tol=1e-6) for pair in pairs)
        return (first, last) if agrees else None


def _written(text: str) -> Written | None:
    try:
        return written(text)
    except InputError:
        return None
