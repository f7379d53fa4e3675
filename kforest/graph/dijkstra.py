"""Compiled shortest-path searches whose time depends only on the nodes that they visit."""

import math
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.compiled import ZERO, no_alloc_kernel
from .graph import Adjacency, Graph
from .heap import pop, push


class Tree(NamedTuple):
    """One search's labels and scratch space. Only `distance` is cleared between searches."""

    distance: Floats  # inf where the search did not come
    parent: Ints  # -1 at a source
    parent_edge: Ints
    labelled: Ints  # the nodes to clear
    filled: Ints  # one entry: how many they are
    keys: Floats
    items: Ints


def new_tree(graph: Graph) -> Tree:
    parent, parent_edge, labelled = (np.empty(graph.n, dtype=np.int64) for _ in range(3))
    room = graph.n + 2 * graph.m  # memory that is never written costs nothing
    filled, items = np.zeros(1, dtype=np.int64), np.empty(room, dtype=np.int64)
    return Tree(
        np.full(graph.n, np.inf), parent, parent_edge, labelled, filled, np.empty(room), items
    )


@no_alloc_kernel
def clear(tree: Tree) -> None:
    for index in range(tree.filled[0]):
        tree.distance[tree.labelled[index]] = math.inf
    tree.filled[0] = 0


@no_alloc_kernel
def grow(adjacency: Adjacency, free: Bools, tree: Tree, sources: Ints, radius: float) -> int:
    """Label every node within `radius` of a source, nearest first, and return their number."""
    starts, neighbours, edge_ids, weights = adjacency
    distance, parent, parent_edge, labelled, _, keys, items = tree
    clear(tree)
    size = count = ZERO
    for source in sources:
        if distance[source] > 0:
            distance[source], parent[source], parent_edge[source] = 0.0, -1, -1
            size = push(keys, items, size, 0.0, source)
    while size:
        reach, node = keys[0], items[0]
        size = pop(keys, items, size)
        if reach > distance[node]:
            continue
        labelled[count] = node
        count += 1
        for arc in range(starts[node], starts[node + 1]):
            other = neighbours[arc]
            if reach < distance[other]:
                length = reach if free[edge_ids[arc]] else reach + weights[arc]
                if length < distance[other] and length <= radius:
                    distance[other], parent[other] = length, node
                    parent_edge[other] = edge_ids[arc]
                    size = push(keys, items, size, length, other)
    tree.filled[0] = count
    return count


@no_alloc_kernel
def meet(
    adjacency: Adjacency, free: Bools, trees: tuple[Tree, Tree], u: int, v: int, limit: float
) -> tuple[float, int]:
    """Search from both ends: the distance and a node where the trees join on a shortest path.

    Gives (inf, -1) if the distance is above `limit`.
    """
    starts, neighbours, edge_ids, weights = adjacency
    for side, end in enumerate((u, v)):
        tree = trees[side]
        clear(tree)
        tree.distance[end], tree.parent[end], tree.parent_edge[end] = 0.0, -1, -1
        tree.labelled[0], tree.filled[0], tree.keys[0], tree.items[0] = end, 1, 0.0, end
    best, middle = (0.0, u) if u == v else (math.inf, -1)
    near, far = trees
    size = far_size = ZERO + 1
    while size and far_size:
        distance, parent, parent_edge, labelled, filled, keys, items = near
        beyond, far_reach = far.distance, far.keys[0]
        turn = size + 4  # changing sides after every node would cost more than it saves
        while size and turn:
            reach, node = keys[0], items[0]
            if reach + far_reach >= best or reach + far_reach > limit:
                return (best, middle) if best <= limit else (math.inf, -1)
            size, turn = pop(keys, items, size), turn - 1
            if reach > distance[node]:
                continue
            for arc in range(starts[node], starts[node + 1]):
                other = neighbours[arc]
                length = reach if free[edge_ids[arc]] else reach + weights[arc]
                if length < distance[other]:
                    if distance[other] == math.inf:
                        labelled[filled[0]] = other
                        filled[0] += 1
                    distance[other], parent[other] = length, node
                    parent_edge[other] = edge_ids[arc]
                    size = push(keys, items, size, length, other)
                    if length + beyond[other] < best:
                        best, middle = length + beyond[other], other
        if size and far_size <= size:
            near, far, size, far_size = far, near, far_size, size
    return (best, middle) if best <= limit else (math.inf, -1)


@no_alloc_kernel
def trace(tree: Tree, node: int, path: Ints, size: int) -> int:
    """Append the edges from `node` back to its source to `path[:size]`; return the new size."""
    while tree.parent[node] >= 0:
        path[size] = tree.parent_edge[node]
        node, size = tree.parent[node], size + 1
    return size
