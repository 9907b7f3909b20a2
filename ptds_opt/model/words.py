"""Messages speak to a planner in a planner's words, and to a researcher in the paper's."""

import math
from typing import NamedTuple

from ptds_opt.model.instance import Instance
from ptds_opt.model.places import LatLon


class Words(NamedTuple):
    visit: str
    visited: str
    visit_list: str
    laboratory: str
    way: str
    last_return: str
    appointment_begins: str
    appointment_ends: str
    sample_takes: str  # a template for the minutes
    sample_limit: str
    flight_limit: str

    def excess(self, minutes: float) -> str:
        """A planner's clock shows whole minutes, so less than one is told in seconds."""
        if self is PLANNER and minutes < 1:
            return f"{max(1, math.floor(round(60 * minutes, 6)))} s"
        return f"{minutes:.4g} min"


PAPER = Words(
    visit="customer",
    visited="visited",
    visit_list="instance",
    laboratory="center",
    way="arc",
    last_return="makespan",
    appointment_begins="window opens",
    appointment_ends="window closes",
    sample_takes="waits {} min",
    sample_limit="max_wait",
    flight_limit="max_flight",
)
PLANNER = Words(
    visit="visit",
    visited="planned",
    visit_list="list",
    laboratory="laboratory",
    way="way",
    last_return="time to the last return",
    appointment_begins="appointment begins",
    appointment_ends="appointment ends",
    sample_takes="takes {} min to the laboratory",
    sample_limit="limit",
    flight_limit="limit",
)


def words_for(instance: Instance) -> Words:
    """A day that someone will work has a clock, named staff, or places on the globe."""
    is_real = instance.start_time or instance.technicians.staff or isinstance(instance.center, LatLon)
    return PLANNER if is_real else PAPER
