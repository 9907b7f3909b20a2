"""Spanning trees and shortest paths under penalised lengths.

The edge between i and j costs its length, plus `penalties` at both ends, less the difference of `discounts`.
"""

import numpy as np

from heuristics.kernels.jit import inlined, kernel
from heuristics.kernels.problem import Ints
from ptds_opt.model.instance import Floats


@inlined
def _cost(length: float, penalties: Floats, discounts: Floats, first: int, second: int) -> float:
    return length + penalties[first] + penalties[second] - abs(discounts[first] - discounts[second])


@kernel
def dense_tree(
    lengths: Floats, penalties: Floats, discounts: Floats, nodes: Ints, anchors: Ints, costs: Floats
) -> None:
    """Prim's algorithm over all edges. It reorders `nodes`; all but the last join `anchors` at `costs`."""
    for at in range(len(nodes)):
        costs[at] = np.inf
    for waiting in range(len(nodes) - 1, 0, -1):
        joined, nearest, least = nodes[waiting], 0, np.inf
        for at in range(waiting):
            cost = _cost(lengths[joined, nodes[at]], penalties, discounts, joined, nodes[at])
            if cost < costs[at]:
                costs[at], anchors[at] = cost, joined
            if costs[at] < least:
                nearest, least = at, costs[at]
        last = waiting - 1
        nodes[nearest], nodes[last] = nodes[last], nodes[nearest]
        anchors[nearest], anchors[last] = anchors[last], anchors[nearest]
        costs[nearest], costs[last] = costs[last], costs[nearest]


@kernel
def add_to_tree(
    lengths: Floats,
    penalties: Floats,
    discounts: Floats,
    nodes: Ints,
    known: int,
    anchors: Ints,
    costs: Floats,
) -> None:
    """The edge costs of a least spanning tree of `nodes`, from those for the first `known` (Sibson, 1973).

    Up to its cost, a node is the last of its part of the forest. It then joins the part that its anchor ends.
    """
    offers = np.empty(len(nodes))
    for new in range(known, len(nodes)):
        anchors[new], costs[new] = new, np.inf
        for at in range(new):
            offers[at] = _cost(lengths[nodes[new], nodes[at]], penalties, discounts, nodes[new], nodes[at])
        for at in range(new):
            offers[anchors[at]] = min(offers[anchors[at]], max(costs[at], offers[at]))
            if costs[at] >= offers[at]:
                anchors[at], costs[at] = new, offers[at]
        for at in range(new):
            if costs[at] >= costs[anchors[at]]:
                anchors[at] = new


@kernel
def cheapest_edges(lengths: Floats, penalties: Floats, discounts: Floats, heads: Ints, costs: Floats) -> None:
    """Fill each customer's row of `heads` with the customers that it is cheapest to join."""
    width = heads.shape[1]
    for node in range(1, len(lengths)):
        for at in range(width):
            costs[at] = np.inf
        for other in range(1, len(lengths)):
            cost, at = _cost(lengths[node, other], penalties, discounts, node, other), width - 1
            if cost < costs[at] and other != node:
                while at and costs[at - 1] > cost:
                    costs[at], heads[node, at] = costs[at - 1], heads[node, at - 1]
                    at -= 1
                costs[at], heads[node, at] = cost, other


@kernel
def kruskal(order: Ints, tails: Ints, heads: Ints, roots: Ints, tree: Ints) -> None:
    """Fill `tree` with the edges of a least spanning tree, given their `order` from the cheapest."""
    size = 0
    for node in range(len(roots)):
        roots[node] = node
    for edge in order:
        first, second = _root(roots, tails[edge]), _root(roots, heads[edge])
        if first != second:
            roots[first], tree[size] = second, edge
            size += 1
            if size == len(tree):
                return


@inlined
def _root(roots: Ints, node: int) -> int:
    while roots[node] != node:
        roots[node] = roots[roots[node]]
        node = roots[node]
    return node


@kernel
def shorten_through(lengths: Floats, first: int, stop: int) -> None:
    """These steps of Floyd and Warshall's algorithm."""
    for via in range(first, stop):
        onward = lengths[via]
        for origin in range(len(lengths)):
            row, to_via = lengths[origin], lengths[origin, via]
            for destination in range(len(row) * (origin != via)):
                row[destination] = min(row[destination], to_via + onward[destination])
