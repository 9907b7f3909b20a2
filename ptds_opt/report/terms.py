"""Reports on a laboratory's day use its staff's words, and those on an abstract problem the paper's."""

from typing import NamedTuple

from ptds_opt.model.instance import Instance
from ptds_opt.model.words import PLANNER, words_for
from ptds_opt.solving.rules import uses_day_rules


class Terms(NamedTuple):
    """Each field is named by the word that the code uses."""

    center: str
    customer: str
    makespan: str
    wait: str  # short enough for the head of a column

    @property
    def are_plain(self) -> bool:
        """Whether gaps and bounds are to be put in everyday words too."""
        return self == PLAIN


PLAIN = Terms("laboratory", "visit", "last return", "time to lab")
RESEARCH = Terms("center", "customer", "makespan", "wait")


def terms_for(instance: Instance) -> Terms:
    has_details = any(customer.details for customer in instance.customers)
    is_real = words_for(instance) is PLANNER or uses_day_rules(instance) or has_details
    return PLAIN if is_real else RESEARCH
