"""JOIN's search for unit weights: breadth first from both ends, which needs no heap."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Ints
from ..compiled import kernel
from ..graph.graph import Graph

_SIDES, _BESIDE_FREE = 3, 4  # bits of a node's state; the two ends claim nodes with 1 and 2


class _Space(NamedTuple):
    """Narrow types, because on large graphs the search waits for memory most of the time."""

    starts: NDArray[np.uint32]
    neighbours: NDArray[np.uint32]
    edge_ids: Ints
    free: Bools
    state: NDArray[np.uint8]
    parent: NDArray[np.uint32]
    queues: NDArray[np.uint32]  # a row for each end
    path: Ints


def has_unit_weights(graph: Graph) -> bool:
    return bool(np.all(graph.weights == 1))


class HopFinder:
    """Shortest paths in a unit-weight graph in which some edges are free."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        starts, neighbours, edge_ids, _ = graph.adjacency
        self._space = _Space(
            starts.astype(np.uint32),
            neighbours.astype(np.uint32),
            edge_ids,
            np.zeros(graph.m, dtype=np.bool_),
            np.zeros(graph.n, dtype=np.uint8),
            np.empty(graph.n, dtype=np.uint32),
            np.empty((2, graph.n), dtype=np.uint32),
            np.empty(graph.n, dtype=np.int64),
        )

    def set_free(self, edges: Ints, free: bool) -> None:
        """Make the edges free; or, given all the free edges, undo that."""
        self._space.free[edges] = free
        for ends in self._graph.tails, self._graph.heads:
            self._space.state[ends[edges]] = _BESIDE_FREE * free

    def path(self, u: int, v: int) -> Ints:
        """The edges of a shortest path between two nodes that are joined, but not for free."""
        return self._space.path[: _search(self._space, u, v)].copy()


@kernel
def _search(space: _Space, u: int, v: int) -> int:
    """A component of free edges is claimed all at once, so it acts as a single node."""
    starts, neighbours, _, _, state, parent, queues, _ = space
    done, size = np.zeros(2, dtype=np.int64), np.zeros(2, dtype=np.int64)
    for side in range(2):
        end = v if side else u
        state[end] |= side + 1
        parent[end], queues[side, 0] = end, end
        size[side] = _flood(space, side, size[side])
    near = far = np.int64(-1)
    while far < 0 and done[0] < size[0] and done[1] < size[1]:
        side = np.int64(size[1] - done[1] < size[0] - done[0])
        queue, mark, count = queues[side], side + 1, size[side]
        for index in range(done[side], size[side]):
            node = queue[index]
            for arc in range(starts[node], starts[node + np.uint32(1)]):
                other = neighbours[arc]
                found = state[other]
                if found & mark:
                    continue
                if found & _SIDES:
                    near, far = np.int64(node), np.int64(other)
                    break
                state[other], parent[other], queue[count] = found | mark, node, other
                count = _flood(space, side, count) if found else count + 1
            if far >= 0:
                break
        done[side], size[side] = size[side], count
    for side in range(2):
        for index in range(size[side]):
            state[queues[side, index]] &= _BESIDE_FREE
    return _trace(space, near, far) if far >= 0 else 0


@kernel
def _flood(space: _Space, side: int, index: int) -> int:
    """Queue all that free edges join to the queue's last node, at `index`; return the new size."""
    starts, neighbours, edge_ids, free, state, parent, queues, _ = space
    size = index + 1
    while index < size:
        node = queues[side, index]
        for arc in range(starts[node], starts[node + 1]):
            other = neighbours[arc]
            if state[other] == _BESIDE_FREE and free[edge_ids[arc]]:
                state[other] |= side + 1
                parent[other], queues[side, size] = node, other
                size += 1
        index += 1
    return size


@kernel
def _trace(space: _Space, near: int, far: int) -> int:
    """Write the path through the edge between `near` and `far`, and return its size."""
    starts, neighbours, edge_ids, _, _, parent, _, path = space
    size = 0
    for half in range(2):
        node, above = (near, np.int64(parent[near])) if half else (near, far)
        while node != above:
            for arc in range(starts[above], starts[above + 1]):
                if neighbours[arc] == node:
                    path[size] = edge_ids[arc]
                    size += 1
                    break
            node, above = above, np.int64(parent[above])
    return size
