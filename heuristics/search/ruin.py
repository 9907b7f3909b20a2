"""String removal (Christiaens and Vanden Berghe, 2020): a run of stops from each of a few nearby trips."""

from heuristics.kernels.jit import helper, inlined
from heuristics.kernels.rng import below, uniform
from heuristics.search.network import Network
from heuristics.search.state import ABSENT, State, as_int, settle, unlink

_MOST_WANTED = 16  # strings are taken until a random number of customers, up to this, is loose
_LONGEST_STRING = 10
_SPLIT = 0.5  # the chance that a run of stops in the middle of a string is spared


@helper
def ruin(network: Network, state: State, seed: int) -> int:
    """Take out strings around the customer `seed`, and return how many customers are loose."""
    tally, nodes = state.tally[0], state.now.nodes
    wanted = 1 + below(state.rng, _MOST_WANTED)
    first_change, count = tally.changes, 0
    for rank in range(network.neighbours.shape[1]):
        customer = as_int(network.neighbours[seed, rank])
        trip = as_int(nodes[customer].trip)
        if trip == ABSENT or _is_ruined(state, first_change, trip):
            continue
        size = state.now.trips[trip].size
        length = 1 + below(state.rng, min(size, _LONGEST_STRING))
        spared = 1 + below(state.rng, min(size - length, _LONGEST_STRING))
        if length == 1 or length == size or uniform(state.rng) >= _SPLIT:
            spared = 0
        count = _remove_string(network, state, customer, length, spared, count)
        settle(network, state, trip)
        if count >= wanted:
            break
    return count


@inlined
def _is_ruined(state: State, first_change: int, trip: int) -> bool:
    for entry in range(first_change, state.tally[0].changes):  # noqa: SIM110 (Numba has no generators)
        if state.journal[entry].trip == trip:
            return True
    return False


@inlined
def _remove_string(
    network: Network, state: State, customer: int, length: int, spared: int, count: int
) -> int:
    """The string runs on through the center, so that one ruin can change both ends of a trip."""
    nodes, at = state.now.nodes, customer
    for _ in range(below(state.rng, length + spared)):
        at = as_int(nodes[at].previous)
    gap = 1 + below(state.rng, length - 1)
    for step in range(length + spared):
        if nodes[at].place == 0:
            at = as_int(nodes[at].next)
        following = as_int(nodes[at].next)
        if not gap <= step < gap + spared:
            unlink(network, state, at)
            state.loose[count] = at
            count += 1
        at = following
    return count
