"""The edges bought so far, and what a candidate would add to them."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.compiled import kernel
from ..graph.spanning import find, unite
from ..merged_instance import MergedInstance

_NO_LINKS = np.empty((0, 2), dtype=np.int64)
_COPIES = 2  # the column of a waiting pair that follows its ends


class _Edges(NamedTuple):
    tails: Ints
    heads: Ints
    weights: Floats
    bought: Bools


class PartialSolution:
    """The edge set that a greedy cover builds."""

    def __init__(self, instance: MergedInstance) -> None:
        self.instance = instance
        self.bought = np.zeros(instance.graph.m, dtype=np.bool_)
        graph = instance.graph
        self._edges = _Edges(graph.tails, graph.heads, graph.weights, self.bought)
        self.unserved = np.arange(len(instance.pairs))
        self.need = instance.k  # pairs still to serve; below 0 after an overshoot
        self._leader = np.arange(instance.graph.n)  # disjoint sets: the components of F
        self._trial = np.arange(instance.graph.n)  # sets of leaders; singletons between calls
        # A row for each unserved pair: the leaders of its two ends, and then its copies.
        self._waiting = np.column_stack((instance.pairs, instance.counts))

    def evaluate(self, edges: Ints, links: Ints = _NO_LINKS) -> tuple[float, int]:
        """The weight that the distinct edges would add, and the needed pairs they would serve.

        `links` are rows of two nodes that count as joined, at no weight.
        """
        weight, served = _evaluate(
            self._edges, self._leader, self._trial, self._waiting, edges, links
        )
        return weight, min(served, self.need)

    def newly_served(self, edges: Ints) -> Ints:
        """The unserved pairs that the edges would connect."""
        waiting = self._waiting.copy()
        _merge(self._edges, self._leader.copy(), waiting, edges)
        served: Ints = self.unserved[waiting[:, 0] == waiting[:, 1]]
        return served

    def connects(self, u: int, v: int) -> bool:
        return find(self._leader, u) == find(self._leader, v)

    def buy(self, edges: Ints) -> Ints:
        """Add the edges, and return those that are new."""
        new = edges[~self.bought[edges]]
        self.bought[new] = True
        self.need -= _merge(self._edges, self._leader, self._waiting, new)
        apart = self._waiting[:, 0] != self._waiting[:, 1]
        self.unserved, self._waiting = self.unserved[apart], self._waiting[apart]
        return new


@kernel
def _evaluate(
    graph: _Edges,
    leader: Ints,
    trial: Ints,
    waiting: Ints,
    edges: Ints,
    links: Ints,
) -> tuple[float, int]:
    """Join the components on `trial`, count, and then undo the joins."""
    tails, heads = graph.tails, graph.heads
    weight, served = 0.0, 0
    for edge in edges:
        if not graph.bought[edge]:
            weight += graph.weights[edge]
            unite(trial, find(leader, tails[edge]), find(leader, heads[edge]))
    for link in range(len(links)):
        unite(trial, find(leader, links[link, 0]), find(leader, links[link, 1]))
    for pair in range(len(waiting)):
        if find(trial, waiting[pair, 0]) == find(trial, waiting[pair, 1]):
            served += waiting[pair, _COPIES]
    for edge in edges:
        u, v = find(leader, tails[edge]), find(leader, heads[edge])
        trial[u], trial[v] = u, v
    for link in range(len(links)):
        u, v = find(leader, links[link, 0]), find(leader, links[link, 1])
        trial[u], trial[v] = u, v
    return weight, served


@kernel
def _merge(graph: _Edges, leader: Ints, waiting: Ints, edges: Ints) -> int:
    """Returns how many pairs the edges serve."""
    served = 0
    for edge in edges:
        unite(leader, graph.tails[edge], graph.heads[edge])
    for pair in range(len(waiting)):
        waiting[pair, 0] = find(leader, waiting[pair, 0])
        waiting[pair, 1] = find(leader, waiting[pair, 1])
        if waiting[pair, 0] == waiting[pair, 1]:
            served += waiting[pair, _COPIES]
    return served
