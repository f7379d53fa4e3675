"""Shortest paths for unit weights: breadth first from both ends, which needs no heap."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Bools, Ints
from ..core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from .graph import Graph
from .paths import PathFinder

_SIDES, _BESIDE_FREE = 3, 4  # bits of a node's state; the two ends claim nodes with 1 and 2


class _TwoQueues(NamedTuple):
    """The state of a search. Narrow types, because on large graphs the search waits for memory."""

    starts: NDArray[np.uint32]
    neighbours: NDArray[np.uint32]
    edge_ids: Ints
    free: Bools
    state: NDArray[np.uint8]
    queue: NDArray[np.uint32]  # one end's nodes from 0 on, the other's from n on
    parent: NDArray[np.uint32]  # by place in the queue: the place of the node before
    path: Ints


def has_unit_weights(graph: Graph) -> bool:
    return bool(np.all(graph.weights == 1))


class BidirectionalBfs:
    """Shortest paths in a unit-weight graph in which some edges are free."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._queues = _TwoQueues(
            starts=graph.adjacency.starts.astype(np.uint32),
            neighbours=graph.adjacency.neighbours.astype(np.uint32),
            edge_ids=graph.adjacency.edge_ids,
            free=np.zeros(graph.m, dtype=np.bool_),
            state=np.zeros(graph.n, dtype=np.uint8),
            queue=np.empty(2 * graph.n, dtype=np.uint32),
            parent=np.empty(2 * graph.n, dtype=np.uint32),
            path=np.empty(graph.n, dtype=np.int64),
        )

    def set_free(self, edges: Ints, free: bool) -> None:
        """Make the edges free; or, given all the free edges, undo that."""
        self._queues.free[edges] = free
        for ends in self._graph.tails, self._graph.heads:
            self._queues.state[ends[edges]] = _BESIDE_FREE * free

    def path(self, u: int, v: int) -> Ints:
        """The edges of a shortest path, in no order. Free edges alone must not join u and v."""
        return self._queues.path[: _search(self._queues, u, v)].copy()


class _WeightedSearch:
    """What `BidirectionalBfs` does, for any weights."""

    def __init__(self, finder: PathFinder) -> None:
        self._finder = finder

    def set_free(self, edges: Ints, free: bool) -> None:
        self._finder.free[edges] = free

    def path(self, u: int, v: int) -> Ints:
        return self._finder.between(u, v)[1]


def pair_search(finder: PathFinder) -> BidirectionalBfs | _WeightedSearch:
    """The quickest search between two nodes that the graph's weights allow."""
    graph = finder.graph
    return BidirectionalBfs(graph) if has_unit_weights(graph) else _WeightedSearch(finder)


@no_alloc_kernel
def _search(queues: _TwoQueues, u: int, v: int) -> int:
    """A component of free edges is claimed all at once, so it acts as a single node."""
    starts, neighbours = queues.starts, queues.neighbours
    state, queue, parent = queues.state, queues.queue, queues.parent
    n, mark = len(state), ZERO + 1
    done, far_done = ZERO, n
    size, far_size = _claim(queues, u, mark, done, done), _claim(queues, v, mark + 1, n, n)
    near = met = ZERO - 1
    while met < 0 and done < size:
        if far_size - far_done < size - done:
            done, size, far_done, far_size, mark = far_done, far_size, done, size, _SIDES - mark
        level_end = size
        while met < 0 and done < level_end:
            node = queue[np.uint64(done)]
            for arc in range(starts[node], starts[node + np.uint32(1)]):
                other = neighbours[arc]
                found = state[other]
                if found == 0:
                    state[other] = mark
                    queue[np.uint64(size)], parent[np.uint64(size)] = other, done
                    size += 1
                elif found == _BESIDE_FREE:
                    size = _claim(queues, ZERO + other, mark, size, done)
                elif not found & mark:
                    near, met = done, ZERO + other
                    break
            done += 1
    for place in range(min(size, far_size)):
        state[queue[place]] &= _BESIDE_FREE
    for place in range(n, max(size, far_size)):
        state[queue[place]] &= _BESIDE_FREE
    if met < 0:
        return 0
    while queue[far_done] != met:
        far_done += 1
    return _trace(queues, near, far_done)


@no_alloc_helper
def _claim(queues: _TwoQueues, first: int, mark: int, place: int, before: int) -> int:
    """Queue a node at `place`, then all that free edges join to it; return the queue's new end."""
    state, queue, parent = queues.state, queues.queue, queues.parent
    state[first] |= mark
    queue[place], parent[place], size = first, before, place + 1
    while place < size:
        node = queue[place]
        for arc in range(queues.starts[node], queues.starts[node + 1]):
            other = queues.neighbours[arc]
            if state[other] == _BESIDE_FREE and queues.free[queues.edge_ids[arc]]:
                state[other] |= mark
                queue[size], parent[size] = other, place
                size += 1
        place += 1
    return size


@no_alloc_helper
def _trace(queues: _TwoQueues, near: int, far: int) -> int:
    """Write the path through the nodes at these two places, and return its size."""
    queue, parent, size = queues.queue, queues.parent, 0
    for half in range(2):
        place, before = near, ZERO + parent[near] if half else far
        while place != before:
            arc = ZERO + queues.starts[queue[before]]
            while queues.neighbours[arc] != queue[place]:
                arc += 1
            queues.path[size], size = queues.edge_ids[arc], size + 1
            place, before = before, ZERO + parent[before]
    return size
