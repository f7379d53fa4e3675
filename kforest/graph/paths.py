"""Shortest paths, by searches whose time depends only on the nodes that they visit.

Ties fall the same way in every process.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from .graph import Adjacency, Graph
from .heap import pop, push

Route = tuple[float, Ints]  # a distance, and the edge ids of a path that has it


class PathTree(NamedTuple):
    """One search's shortest paths. Only `distance` is cleared between searches."""

    distance: Floats  # inf where the search did not come
    parent: Ints  # -1 at a source
    parent_edge: Ints
    labelled: Ints  # the nodes that have a distance
    filled: Ints  # one entry: how many they are
    keys: Floats  # with `items`, the search's heap
    items: Ints


def new_tree(graph: Graph) -> PathTree:
    room = graph.n + 2 * graph.m  # memory that is never written costs nothing
    return PathTree(
        distance=np.full(graph.n, np.inf),
        parent=np.empty(graph.n, dtype=np.int64),
        parent_edge=np.empty(graph.n, dtype=np.int64),
        labelled=np.empty(graph.n, dtype=np.int64),
        filled=np.zeros(1, dtype=np.int64),
        keys=np.empty(room),
        items=np.empty(room, dtype=np.int64),
    )


class PathFinder:
    """A workspace for many searches in one graph, each paying only for the nodes that it visits.

    Edges marked in `free` weigh nothing. A search overwrites the `tree` of the one before it.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.free = np.zeros(graph.m, dtype=np.bool_)
        self.tree = new_tree(graph)
        self.visits = 0  # nodes labelled so far: a measure of work that no clock disturbs
        self._path = np.empty(2 * graph.n, dtype=np.int64)

    @cached_property
    def _trees(self) -> tuple[PathTree, PathTree]:
        return self.tree, new_tree(self.graph)

    def explore(self, sources: Ints, radius: float = math.inf) -> Ints:
        """The nodes within `radius` of a source, nearest first; `tree` has their labels."""
        starts = np.array(sources, dtype=np.int64)
        count = grow(self.graph.adjacency, self.free, self.tree, starts, float(radius))
        self.visits += count
        return self.tree.labelled[:count].copy()

    def path_to(self, node: int) -> Ints:
        """The edge ids from a node that `explore` reached back to its nearest source."""
        if self.tree.distance[node] == math.inf:
            raise ValueError(f"the last search did not reach node {node}")
        return self._path[: _trace(self.tree, int(node), self._path, 0)].copy()

    def between(self, u: int, v: int, limit: float = math.inf) -> Route:
        """The distance, and a shortest path's edge ids from u to v, free ones included.

        Gives inf and no edges if there is no path of length at most `limit`.
        """
        adjacency, path = self.graph.adjacency, self._path
        distance, middle = meet(adjacency, self.free, self._trees, int(u), int(v), float(limit))
        self.visits += int(self.tree.filled[0] + self._trees[1].filled[0])
        if middle < 0:
            return math.inf, path[:0].copy()
        half = _trace(self.tree, middle, path, 0)
        size = _trace(self._trees[1], middle, path, half)
        return distance, np.concatenate((path[:half][::-1], path[half:size]))


def each_route(graph: Graph, pairs: Ints) -> Iterator[Route]:
    """Each pair's distance, and the edge ids of a shortest path from its first end to its second.

    A pair that cannot be connected gets inf and no edges.
    """
    finder, component = PathFinder(graph), graph.components
    for u, v in pairs.tolist():
        joined = component[u] == component[v]
        yield finder.between(u, v) if joined else (math.inf, np.empty(0, dtype=np.int64))


def pair_distances(graph: Graph, pairs: Ints) -> Floats:
    return np.array([distance for distance, _ in each_route(graph, pairs)])


def pair_paths(graph: Graph, pairs: Ints) -> list[Ints]:
    return [path for _, path in each_route(graph, pairs)]


@no_alloc_helper
def _clear(tree: PathTree) -> None:
    for index in range(tree.filled[0]):
        tree.distance[tree.labelled[index]] = math.inf
    tree.filled[0] = 0


@no_alloc_kernel
def grow(adjacency: Adjacency, free: Bools, tree: PathTree, sources: Ints, radius: float) -> int:
    """Label every node within `radius` of a source, nearest first, and return their number."""
    distance, keys, items = tree.distance, tree.keys, tree.items
    _clear(tree)
    size = count = ZERO
    for source in sources:
        if distance[source] > 0:
            distance[source], tree.parent[source], tree.parent_edge[source] = 0.0, -1, -1
            size = push(keys, items, size, 0.0, source)
    while size:
        reach, node = keys[0], items[0]
        size = pop(keys, items, size)
        if reach > distance[node]:
            continue
        tree.labelled[count] = node
        count += 1
        for arc in range(adjacency.starts[node], adjacency.starts[node + 1]):
            other = adjacency.neighbours[arc]
            if reach < distance[other]:
                length = reach if free[adjacency.edge_ids[arc]] else reach + adjacency.weights[arc]
                if length < distance[other] and length <= radius:
                    distance[other], tree.parent[other] = length, node
                    tree.parent_edge[other] = adjacency.edge_ids[arc]
                    size = push(keys, items, size, length, other)
    tree.filled[0] = count
    return count


@no_alloc_kernel
def meet(
    adjacency: Adjacency,
    free: Bools,
    trees: tuple[PathTree, PathTree],
    u: int,
    v: int,
    limit: float,
) -> tuple[float, int]:
    """Search from both ends: the distance and a node where the trees join on a shortest path.

    Gives (inf, -1) if the distance is above `limit`.
    """
    near, far = trees
    start_at(near, u)
    start_at(far, v)
    best, middle = (0.0, u) if u == v else (math.inf, -1)
    size = far_size = ZERO + 1
    while size and far_size:
        distance, keys, items = near.distance, near.keys, near.items
        beyond, far_reach = far.distance, far.keys[0]
        turn = size + 4  # changing sides after every node would cost more than it saves
        while size and turn:
            reach, node = keys[0], items[0]
            if reach + far_reach >= best or reach + far_reach > limit:
                return (best, middle) if best <= limit else (math.inf, -1)
            size, turn = pop(keys, items, size), turn - 1
            if reach > distance[node]:
                continue
            for arc in range(adjacency.starts[node], adjacency.starts[node + 1]):
                other = adjacency.neighbours[arc]
                length = reach if free[adjacency.edge_ids[arc]] else reach + adjacency.weights[arc]
                if length < distance[other]:
                    if distance[other] == math.inf:
                        near.labelled[near.filled[0]] = other
                        near.filled[0] += 1
                    distance[other], near.parent[other] = length, node
                    near.parent_edge[other] = adjacency.edge_ids[arc]
                    size = push(keys, items, size, length, other)
                    if length + beyond[other] < best:
                        best, middle = length + beyond[other], other
        if size and far_size <= size:
            near, far, size, far_size = far, near, far_size, size
    return (best, middle) if best <= limit else (math.inf, -1)


@no_alloc_helper
def start_at(tree: PathTree, source: int) -> None:
    """Begin a new search, whose heap has the source as its one entry."""
    _clear(tree)
    tree.distance[source], tree.parent[source], tree.parent_edge[source] = 0.0, -1, -1
    tree.labelled[0], tree.filled[0], tree.keys[0], tree.items[0] = source, 1, 0.0, source


@no_alloc_kernel
def _trace(tree: PathTree, node: int, path: Ints, size: int) -> int:
    """Append the edges from `node` back to its source to `path[:size]`; return the new size."""
    while tree.parent[node] >= 0:
        path[size] = tree.parent_edge[node]
        node, size = tree.parent[node], size + 1
    return size
