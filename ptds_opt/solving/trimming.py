"""The most that can be kept of a duty that breaks rules, with its visits in their order."""

from collections.abc import Iterator, Sequence
from operator import le
from typing import NamedTuple

from ptds_opt.errors import InputError
from ptds_opt.model.checker import check_duty
from ptds_opt.model.fleets import Vehicle
from ptds_opt.model.instance import Instance
from ptds_opt.model.plan import Trip, split_duty
from ptds_opt.model.timetable import FixedTimes
from ptds_opt.solving.slack import END_OF_TIME, ROUNDING, Prefix, Slack

# The labels that are extended by each visit, and that are kept of those which end in it. Within these
# numbers the answer is exact.
_MOST_LABELS, _MOST_AT_A_VISIT = 200, 12


class _Label(NamedTuple):
    """One choice of visits and returns so far."""

    loss: tuple[int, int, int]  # minus the visits, minus their priority, and the returns added or removed
    prefix: Prefix
    trip: int  # of the old duty, that its last visit was on
    before: "_Label | None"

    @property
    def demands(self) -> tuple[float, ...]:
        prefix = self.prefix
        return prefix.time, -prefix.budget, -prefix.deadline, prefix.samples, prefix.trips


def trimmed(instance: Instance, vehicle: Vehicle, duty: Sequence[Trip], fixed: FixedTimes) -> list[list[str]]:
    """A valid duty with the most visits, then the most priority, then the fewest changes to its returns.

    Raises:
        InputError: What has begun breaks a rule, whatever follows.
    """
    slack = Slack(instance, vehicle, fixed)
    settled, prefix = slack.begun(duty)
    stops = [(number, instance.node_of[name]) for number, trip in enumerate(duty) for name in trip]
    nothing_more = _Label((0, 0, 0), prefix, stops[settled - 1][0] if settled else 0, None)
    labels, complete = [nothing_more], [nothing_more]
    for trip, node in stops[settled:]:
        if vehicle.may_serve(instance.customers[node - 1]):
            extended = _undominated([new for old in labels for new in _extensions(slack, old, trip, node)])
            complete += [label for label in extended if slack.returned(label.prefix).excess <= ROUNDING]
            labels = [nothing_more, *sorted(labels[1:] + extended, key=_rank)[:_MOST_LABELS]]
    for label in sorted(complete, key=_rank):
        kept = _duty_of(instance, split_duty(duty, settled)[0], label)
        if (violation := next(check_duty(instance, vehicle, kept, fixed), None)) is None:
            return kept
    raise InputError(f"what has already begun breaks a rule: {violation}")


def _rank(label: _Label) -> tuple[tuple[int, int, int], float]:
    return label.loss, label.prefix.time


def _extensions(slack: Slack, label: _Label, trip: int, node: int) -> Iterator[_Label]:
    """By the visit: straight on, and by way of the laboratory."""
    visits, priority, changes = label.loss
    visits, priority = visits - 1, priority - slack.instance.customers[node - 1].priority
    starts = [(label.prefix, False)]
    if label.prefix.samples:
        starts = [(label.prefix, trip != label.trip), (slack.returned(label.prefix), trip == label.trip)]
    for start, is_change in starts:
        prefix = slack.appended(start, node)
        overdue = max(-prefix.budget, prefix.time - min(prefix.deadline, END_OF_TIME), 0.0)
        if prefix.excess + overdue + slack.overload(prefix.samples, prefix.trips) <= ROUNDING:
            yield _Label((visits, priority, changes + is_change), prefix, trip, label)


def _undominated(labels: list[_Label]) -> list[_Label]:
    kept: list[_Label] = []
    for label in sorted(labels, key=_rank):
        demands = label.demands
        if not any(all(map(le, other.demands, demands)) for other in kept):
            kept.append(label)
            if len(kept) == _MOST_AT_A_VISIT:
                break
    return kept


def _duty_of(instance: Instance, duty: list[list[str]], label: _Label) -> list[list[str]]:
    """What has begun, followed by the label's visits."""
    steps = []
    while label.before is not None:
        steps.append(label.prefix)
        label = label.before
    for prefix in reversed(steps):
        if prefix.samples == 1:
            duty.append([])
        duty[-1].append(instance.customers[prefix.node - 1].id)
    return duty
