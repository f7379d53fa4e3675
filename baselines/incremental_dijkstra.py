"""Distances from one tree, kept up to date while edges become free."""

import numpy as np

from kforest.core.arrays import Bools, Floats, Ints
from kforest.core.compiled import ZERO, no_alloc_kernel
from kforest.graph.graph import Adjacency
from kforest.graph.heap import pop, push
from kforest.graph.paths import PathFinder


class IncrementalDijkstra:
    """An update pays only for the nodes that come closer, where a new search would pay for all."""

    def __init__(self, finder: PathFinder) -> None:
        self._finder = finder
        self.distance = np.full(finder.graph.n, np.inf)

    def move_to(self, node: int) -> None:
        self.distance[:] = np.inf
        self.distance[node] = 0.0
        self._resume_from(np.array([node]))

    def note_free(self, edge_ids: Ints) -> None:
        self._resume_from(np.unique(self._finder.graph.ends(edge_ids)))

    def _resume_from(self, nodes: Ints) -> None:
        finder, scratch = self._finder, self._finder.tree
        _resume(
            finder.graph.adjacency, finder.free, self.distance, nodes, scratch.keys, scratch.items
        )


@no_alloc_kernel
def _resume(
    adjacency: Adjacency, free: Bools, distance: Floats, nodes: Ints, keys: Floats, items: Ints
) -> None:
    """Resume Dijkstra's search at `nodes`, whose edges have become cheaper."""
    starts, neighbours, edge_ids, weights = adjacency
    size = ZERO
    for node in nodes:
        size = push(keys, items, size, distance[node], node)
    while size:
        reach, node = keys[0], items[0]
        size = pop(keys, items, size)
        if reach > distance[node]:
            continue
        for arc in range(starts[node], starts[node + 1]):
            length = reach if free[edge_ids[arc]] else reach + weights[arc]
            if length < distance[neighbours[arc]]:
                distance[neighbours[arc]] = length
                size = push(keys, items, size, length, neighbours[arc])
