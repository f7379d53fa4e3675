"""The graph with two opposite arcs for each edge, on which directed bounds are computed."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Bools, Ints
from ..core.compiled import ZERO, no_alloc_kernel
from .graph import Graph
from .heap import Heap, pop, push

DELETED = 1 << 61  # the whole cost of an arc that is gone, and an infinite distance
# Which way `spread` walks. A kernel would be compiled once more for each literal True or False.
FORWARD: Any = np.True_
BACKWARD: Any = np.False_

Indices = NDArray[Any]  # int64, or uint32 in a graph that is `narrowed`


class ArcGraph(NamedTuple):
    """The arcs `starts[v]:starts[v + 1]` enter node v, in the order of their tails.

    At first they are numbered as in `Graph.adjacency`.
    """

    starts: Indices
    tails: Indices
    heads: Indices
    twins: Indices  # by arc: the opposite one
    edge_ids: Ints
    costs: NDArray[Any]  # by arc: floats, or whole ticks as integers

    @classmethod
    def of(cls, graph: Graph, weights: NDArray[Any]) -> "ArcGraph":
        """Both arcs of edge i cost `weights[i]`."""
        adjacency = graph.adjacency
        tails, edge_ids = adjacency.neighbours.copy(), adjacency.edge_ids.copy()
        heads = np.repeat(np.arange(graph.n), np.diff(adjacency.starts))
        twins = np.argsort(tails, kind="stable")
        return cls(adjacency.starts.copy(), tails, heads, twins, edge_ids, weights[edge_ids])

    def narrowed(self) -> "ArcGraph":
        """With unsigned indices, so that kernels need not test for negative ones."""
        indices = self.starts, self.tails, self.heads, self.twins
        starts, tails, heads, twins = (each.astype(np.uint32) for each in indices)
        return ArcGraph(starts, tails, heads, twins, self.edge_ids, self.costs)

    def with_costs(self, costs: NDArray[Any]) -> "ArcGraph":
        return self._replace(costs=costs)

    def without(self, arcs: Bools) -> "ArcGraph":
        """For whole costs. An arc whose twin stays is kept, at the cost `DELETED`."""
        kept = ~(arcs & arcs[self.twins])
        place = np.append(0, np.cumsum(kept))
        return ArcGraph(
            starts=place[self.starts],
            tails=self.tails[kept],
            heads=self.heads[kept],
            twins=place[self.twins[kept]],
            edge_ids=self.edge_ids[kept],
            costs=np.where(arcs, DELETED, self.costs)[kept],
        )


@no_alloc_kernel
def spread(
    graph: ArcGraph, sources: Ints, distance: NDArray[Any], radius: float, heap: Heap, forward: bool
) -> int:
    """Dijkstra's search, which starts from the distances that the sources already have.

    It lowers each `distance` that a path can bring within `radius`, along the arcs or against them,
    and returns how many nodes it scanned. It never enters a node whose distance is negative.
    The heap needs room for the sources and the arcs.
    """
    keys, items = heap.keys, heap.items
    size = scanned = ZERO
    for node in sources:
        if 0 <= distance[node] <= radius:
            size = push(keys, items, size, distance[node], node)
    while size:
        reach, node = keys[0], items[0]
        size = pop(keys, items, size)
        if reach > distance[node]:
            continue
        scanned += 1
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            other = graph.tails[arc]
            length = reach + (graph.costs[graph.twins[arc]] if forward else graph.costs[arc])
            if length < distance[other] and length <= radius:
                distance[other] = length
                size = push(keys, items, size, length, ZERO + other)
    return scanned
