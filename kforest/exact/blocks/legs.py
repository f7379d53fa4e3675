"""The blocks of a graph, and the legs into which they cut each pair's route.

A block is a biconnected component; a bridge is a block of one edge. Whatever path joins a pair,
it passes the same blocks, and enters and leaves each of them at the same two nodes. Those two
nodes are a *leg* of the pair. A forest serves a pair if and only if it joins each of its legs.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints
from ...graph.graph import Graph
from ...graph.spanning import depth_first_order

_MOST_VISITS = 1_000_000  # of pairs to legs, which take about a second to list


class Legs(NamedTuple):
    """The distinct legs, and the visits that the pairs pay them: pair by pair, in route order."""

    ends: Ints  # by leg
    blocks: Ints  # by leg
    visitors: Ints  # by visit: the pair
    visited: Ints  # by visit: the leg


class BlockTree:
    """The blocks, hung from the first node of each component (Hopcroft and Tarjan, 1973).

    A block's *top* is its node nearest to that root. Blocks are numbered in depth-first order.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        order, parent = _depth_first_forest(graph)
        rank = np.argsort(order)
        lowest = rank.copy()
        np.minimum.at(lowest, graph.tails, rank[graph.heads])
        np.minimum.at(lowest, graph.heads, rank[graph.tails])
        self._home, self._tops = _number_blocks(order, parent, rank, lowest)
        self._home_of = np.array(self._home, dtype=np.int64)
        self.of_edge = self.holding(graph.ends())

    @property
    def largest_share(self) -> float:
        """The share of the edges that lie in the largest block."""
        return float(np.bincount(self.of_edge, minlength=1).max() / max(self.graph.m, 1))

    def edges(self) -> list[Ints]:
        """The sorted edge ids of each block."""
        return self.group(self.of_edge)

    def group(self, blocks: Ints) -> list[Ints]:
        """For each block, the places where `blocks` names it."""
        ends = np.cumsum(np.bincount(blocks, minlength=len(self._tops)))
        return np.split(np.argsort(blocks, kind="stable"), ends)[:-1]

    def route(self, u: int, v: int) -> list[tuple[int, int]]:
        """The legs from u to v, which must be connected, each with its lower node first."""
        home, tops = self._home, self._tops
        from_u, from_v = [u], [v]
        while home[from_u[-1]] != home[from_v[-1]]:
            deeper = from_u if home[from_u[-1]] > home[from_v[-1]] else from_v
            deeper.append(tops[home[deeper[-1]]])
        nodes = from_u + from_v[::-1]
        return [(a, b) if a < b else (b, a) for a, b in itertools.pairwise(nodes) if a != b]

    def legs(self, pairs: Ints) -> Legs | None:
        """None if there are too many visits. A pair that cannot be connected has no legs."""
        number: dict[tuple[int, int], int] = {}
        visitors, visited = [], []
        joined = np.flatnonzero(np.equal(*self.graph.components[pairs].T))
        for pair, (u, v) in zip(joined.tolist(), pairs[joined].tolist(), strict=True):
            route = self.route(u, v)
            visitors += [pair] * len(route)
            visited += [number.setdefault(leg, len(number)) for leg in route]
            if len(visited) > _MOST_VISITS:
                return None
        ends = np.array(list(number), dtype=np.int64).reshape(-1, 2)
        return Legs(ends, self.holding(ends), *np.array((visitors, visited), dtype=np.int64))

    def required_legs(self, pairs: Ints) -> Ints:
        """Legs that join all of the pairs, and that every forest which does so joins too.

        A route skips what earlier ones have joined already, so the time is nearly linear.
        """
        home, legs = self._home, []
        highest = list(range(self.graph.n))  # a node nearer to the root that the legs join it to
        for u, v in pairs.tolist():
            while home[u := _last_of(highest, u)] != home[v := _last_of(highest, v)]:
                deeper = u if home[u] > home[v] else v
                highest[deeper] = self._tops[home[deeper]]
                legs.append((deeper, highest[deeper]))
            if u != v:
                legs.append((u, v))
        return np.unique(np.sort(np.array(legs, dtype=np.int64).reshape(-1, 2)), axis=0)

    def holding(self, ends: Ints) -> Ints:
        """The block of each edge or leg."""
        blocks: Ints = self._home_of[ends].max(axis=1)
        return blocks


def _last_of(links: list[int], node: int) -> int:
    """Follow the links to a node that links to itself, and halve the way for the next time."""
    while links[node] != node:
        links[node] = links[links[node]]
        node = links[node]
    return node


def _depth_first_forest(graph: Graph) -> tuple[Ints, Ints]:
    """The nodes in preorder, and each node's parent; a root's is `graph.n`."""
    roots = np.unique(graph.components, return_index=True)[1]
    spokes = np.column_stack((np.full(len(roots), graph.n), roots))
    joined = Graph.from_edges(graph.n + 1, np.vstack((graph.ends(), spokes)))
    order, parent = depth_first_order(joined.adjacency, graph.n)
    return order[1:], parent[:-1]


def _number_blocks(
    order: Ints, parent: Ints, rank: Ints, lowest: Ints
) -> tuple[list[int], list[int]]:
    """By node, the block of the edge to its parent (-1 at a root); and by block, its top.

    `lowest` has the least rank among each node and its neighbours. A block begins at a node from
    whose subtree no edge leads above its parent.
    """
    n, above, ranks, low = len(order), parent.tolist(), rank.tolist(), lowest.tolist()
    inner = order[parent[order] < n].tolist()
    for node in reversed(inner):
        low[above[node]] = min(low[above[node]], low[node])
    home = [-1] * n
    tops: list[int] = []
    for node in inner:
        if low[node] >= ranks[above[node]]:
            home[node] = len(tops)
            tops.append(above[node])
        else:
            home[node] = home[above[node]]
    return home, tops
