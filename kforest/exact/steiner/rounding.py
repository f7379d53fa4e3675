"""Trees from a relaxation's hints, by Takahashi and Matsuyama's shortest-path heuristic."""

import numpy as np

from ...core.arrays import Bools, Ints
from ...core.compiled import ZERO, no_alloc_kernel
from ...graph.heap import pop, push
from .digraph import DELETED, Digraph, Heap, TreeProblem

_SECONDS_PER_ARC, _SECONDS_PER_CALL = 3e-8, 5e-5


def offer_tree(problem: TreeProblem, graph: Digraph, lengths: Ints, root: int) -> Ints:
    """Grow a tree under the arcs' `lengths`, and offer the cheapest tree on its nodes.

    Returns the arcs of the first tree: none if a terminal is out of reach.
    """
    arcs = _connect(problem, graph._replace(costs=lengths), root, problem.terminals)
    inside = np.zeros(problem.n, dtype=np.bool_)
    inside[root] = inside[graph.heads[arcs]] = True
    either_way = np.minimum(graph.costs, graph.costs[graph.twins])
    induced = np.where(inside[graph.tails] & inside[graph.heads], either_way, DELETED)
    spanning = _connect(problem, graph._replace(costs=induced), root, np.flatnonzero(inside))
    problem.offer(graph.edge_ids[spanning])
    return arcs


def _connect(problem: TreeProblem, graph: Digraph, root: int, targets: Ints) -> Ints:
    """The arcs of a tree on the targets, less its branches without a terminal."""
    wanted, needed = np.zeros((2, problem.n), dtype=np.bool_)
    wanted[targets] = True
    entering = np.full(problem.n, -1)
    _join_nearest(graph, problem.heap, root, wanted, np.full(problem.n, DELETED), entering)
    problem.seconds += _SECONDS_PER_CALL + _SECONDS_PER_ARC * len(graph.costs)
    if np.count_nonzero(entering[problem.terminals] < 0) == 1:
        _mark_paths(graph.tails, entering, problem.terminals, needed)
    return entering[needed]


@no_alloc_kernel
def _join_nearest(
    graph: Digraph, heap: Heap, root: int, wanted: Bools, distance: Ints, entering: Ints
) -> None:
    """Grow a tree by a shortest path to the nearest wanted node, again and again."""
    starts, tails, _, twins, _, costs = graph
    keys, items = heap
    distance[root] = 0
    size = push(keys, items, ZERO, ZERO, root)
    while size:
        reach, node = keys[0], items[0]
        size = pop(keys, items, size)
        if reach > distance[node]:
            continue
        if size + len(distance) >= len(keys):  # nodes come again as the tree grows
            listed, size = size, ZERO
            for place in range(listed):
                if keys[place] == distance[items[place]]:
                    size = push(keys, items, size, keys[place], items[place])
        if wanted[node] and reach > 0:
            while distance[node] > 0:
                distance[node] = 0
                size = push(keys, items, size, ZERO, node)
                node = tails[entering[node]]
            continue
        for arc in range(starts[node], starts[node + 1]):
            other, length = tails[arc], reach + costs[twins[arc]]
            if length < distance[other]:
                distance[other], entering[other] = length, twins[arc]
                size = push(keys, items, size, length, other)


@no_alloc_kernel
def _mark_paths(tails: Ints, entering: Ints, ends: Ints, marked: Bools) -> None:
    """Mark the nodes on the paths from the root to `ends`, but not the root."""
    for node in ends:
        while entering[node] >= 0 and not marked[node]:
            marked[node] = True
            node = tails[entering[node]]
