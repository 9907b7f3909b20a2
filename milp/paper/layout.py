"""The model's shape: which arcs and trips it has, and which strengthenings' premises hold."""

import math
from dataclasses import dataclass

import numpy as np

from milp.paper.network import ROUNDING, Arc, Graph, Network, served_by
from ptds_opt.errors import UnsupportedError
from ptds_opt.model.instance import Instance

MAX_ARC_VARIABLES = 200_000


@dataclass(frozen=True)
class Layout:
    network: Network
    applied: frozenset[str]
    arcs: dict[Graph, list[Arc]]
    most_trips: int  # of one drone: the paper's |R|

    @property
    def trip_indices(self) -> int:
        return 1 if "pooled_trips" in self.applied else self.most_trips

    @property
    def trips_per_index(self) -> int:
        return self.most_trips if "pooled_trips" in self.applied else 1

    @property
    def arc_variables(self) -> int:
        return sum(
            len(arcs) * graph.vehicles * (self.trip_indices if graph.flying else 1)
            for graph, arcs in self.arcs.items()
        )


def check_supported(instance: Instance, wanted: frozenset[str]) -> None:
    """Decline at once what is too large whatever the warm start, or needs a rule that the model lacks."""
    if "time_flow" not in wanted and len(set(instance.wait_limits[1:])) > 1:
        raise UnsupportedError(
            "constraints (27) and (28) know one max_wait for all customers, and this instance has several; "
            "use the strengthened formulation with time_flow"
        )
    technicians, everyone = served_by(instance, flying=False)
    drones, flyable = served_by(instance, flying=True)
    trips = 1 if "trip_bound" in wanted or wanted >= {"time_flow", "pooled_trips"} else len(flyable)
    _check_size(technicians * (len(everyone) + 1) ** 2 + drones * trips * (len(flyable) + 1) ** 2)


def layout_of(network: Network, wanted: frozenset[str]) -> Layout:
    drones = network.drones
    trips = _trip_bound(drones, network.horizon) if "trip_bound" in wanted else len(drones.customers)
    premises = {
        "trip_bound": drones.vehicles > 0 and trips < len(drones.customers),
        "pooled_trips": drones.vehicles > 0 and trips > 1 and "time_flow" in wanted,
        "vehicle_order": any(graph.vehicles > 1 for graph in network.graphs),
    }
    arcs = {}
    for graph in network.graphs:
        allowed = graph.within_limits(network.horizon) if "arc_elimination" in wanted else graph.usable()
        arcs[graph] = [(i, j) for i, j in np.argwhere(allowed).tolist()]
    layout = Layout(network, frozenset(name for name in wanted if premises.get(name, True)), arcs, trips)
    _check_size(layout.arc_variables)
    return layout


def merge_limit(drones: Graph) -> float:
    """Two trips that take at most this long, swap included, can become one that is valid and no longer."""
    nodes = list(drones.customers)
    via_center = drones.duration[nodes, drones.end, None] + drones.swap_time + drones.duration[0, nodes]
    shortcut = drones.duration[np.ix_(nodes, nodes)] <= via_center * (1 + ROUNDING)
    np.fill_diagonal(shortcut, True)
    if drones.sample_limit is not None or not shortcut.all():
        return -math.inf
    limit = min(drones.trip_limit, float(drones.wait_limit[nodes].min(initial=math.inf)))
    return limit * (1 - 1000 * ROUNDING)


def farthest_first(graph: Graph) -> list[int]:
    return sorted(graph.customers, key=lambda j: -graph.duration[0, j])


def _trip_bound(drones: Graph, horizon: float) -> int:
    """The most trips that a drone needs in some optimal plan."""
    if not drones.vehicles:
        return 0
    shortest = min(drones.outward[j] + drones.homeward[j] for j in drones.customers)
    # Once no two trips can merge, a trip and its swap take on average more than half of limit + swap.
    cycle = max(shortest + drones.swap_time, (merge_limit(drones) + drones.swap_time) / 2)
    fitting = (horizon + drones.swap_time) / cycle if cycle > 0 else math.inf
    return max(1, int(min(fitting, len(drones.customers))))


def _check_size(arc_variables: int) -> None:
    if arc_variables > MAX_ARC_VARIABLES:
        raise UnsupportedError(
            f"the MILP would have up to {arc_variables:,} arc variables, "
            f"over the limit of {MAX_ARC_VARIABLES:,}; use --solver auto, which also gives a lower bound"
        )
