"""What the Steiner tree methods share: the graph, the limit on a tree's cost, and a heuristic.

The graph has two arcs for each edge. Its costs are whole numbers, so that no sum is rounded, and an
arc that is ruled out in only one direction stays in it at the cost `DELETED`.
"""

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Bools, Ints
from ...core.compiled import ZERO, no_alloc_kernel
from ...graph.arcs import DELETED, ArcGraph
from ...graph.heap import Heap, new_heap, pop, push
from ...graph.spanning import minimum_spanning_forest
from ...graph.units import Scale
from ..best_so_far import BestSoFar

_SECONDS_PER_ARC, _SECONDS_PER_CALL = 3e-8, 5e-5  # of growing one tree


class TreeProblem:
    """Connect `terminals` in `graph`, which loses edges as they are ruled out.

    Costs and bounds are in the ticks of a `Scale`. The methods report their trees and bounds here,
    which passes them on to `best`. `seconds` is the estimated work of all methods.
    """

    def __init__(self, best: BestSoFar) -> None:
        self.best, self.seconds = best, 0.0
        self._edges = edges = best.instance.graph
        self.n, self.terminals = edges.n, np.unique(best.instance.pairs)
        self._first_cost = best.cost
        self._scale = Scale.up_to(best.cost, edges.weights)
        useless = edges.weights > best.cutoff
        if best.usable is not None:
            useless |= ~np.isin(np.arange(edges.m), best.usable)
        graph = ArcGraph.of(edges, self._scale.integer_ticks(edges.weights))
        self.graph = graph.without(useless[graph.edge_ids])
        # Every search uses this one heap. `_join_nearest` needs the most room.
        self.heap = new_heap(3 * self.n + 4 * edges.m, np.int64)

    @property
    def limit(self) -> int:
        """No tree that improves on the best one costs more."""
        return self._scale.at_most(self.best.cutoff)

    @property
    def is_coarse(self) -> bool:
        """Whether the best cost has fallen so far that the rounding could keep a proof away."""
        return not self._scale.unit and self.best.cost < self._first_cost / 2

    def prove(self, bound: int, method: str) -> None:
        """Take note that no tree within the limit costs less than `bound`."""
        self.best.raise_to(np.inf if bound > self.limit else self._scale.above(bound - 1), method)

    def offer(self, edge_ids: Ints) -> None:
        """Pass on a tree if it is cheaper than the best one. No edges stand for no tree."""
        if len(edge_ids) and self._edges.cost(edge_ids) < self.best.cost:
            self.best.offer(edge_ids)

    def offer_spanning_forest(self, edge_ids: Ints) -> None:
        """Offer a minimum spanning forest of these edges, by their weights before any rounding."""
        self.best.offer(minimum_spanning_forest(self._edges, edge_ids))

    def delete_edges(self, edge_ids: Ints) -> None:
        self.graph = self.graph.without(np.isin(self.graph.edge_ids, edge_ids, kind="table"))

    def pack(self, graph: ArcGraph) -> NDArray[np.uint8]:
        """A bit for each arc of the problem: whether this part of its graph lacks it."""
        lacks = np.ones(2 * self._edges.m, dtype=np.bool_)
        lacks[_arc_names(graph)] = graph.costs >= DELETED
        return np.packbits(lacks)

    def unpack(self, packed: NDArray[np.uint8]) -> ArcGraph:
        """That part again, less the edges that were deleted since."""
        return self.graph.without(np.unpackbits(packed).view(np.bool_)[_arc_names(self.graph)])

    def share_deletions(self) -> None:
        """Let the reductions and the other methods know which edges are left."""
        self.best.restrict(self.graph.edge_ids[self.graph.tails < self.graph.heads])

    def offer_grown_tree(self, graph: ArcGraph, lengths: Ints, root: int) -> Ints:
        """Grow a tree under the arcs' `lengths`, and offer the cheapest tree on its nodes.

        This is Takahashi and Matsuyama's shortest-path heuristic, and the lengths carry a
        relaxation's hints. Returns the arcs of the grown tree: none if a terminal is out of reach.
        """
        arcs = self._connect(graph.with_costs(lengths), root, self.terminals)
        inside = np.zeros(self.n, dtype=np.bool_)
        inside[root] = inside[graph.heads[arcs]] = True
        either_way = np.minimum(graph.costs, graph.costs[graph.twins])
        induced = np.where(inside[graph.tails] & inside[graph.heads], either_way, DELETED)
        spanning = self._connect(graph.with_costs(induced), root, np.flatnonzero(inside))
        self.offer(graph.edge_ids[spanning])
        return arcs

    def _connect(self, graph: ArcGraph, root: int, targets: Ints) -> Ints:
        """The arcs of a tree on the targets, less its branches without a terminal."""
        wanted, needed = np.zeros((2, self.n), dtype=np.bool_)
        wanted[targets] = True
        entering = np.full(self.n, -1)
        _join_nearest(graph, self.heap, root, wanted, np.full(self.n, DELETED), entering)
        self.seconds += _SECONDS_PER_CALL + _SECONDS_PER_ARC * len(graph.costs)
        if np.count_nonzero(entering[self.terminals] < 0) == 1:  # only the root is not entered
            _mark_paths(graph.tails, entering, self.terminals, needed)
        return entering[needed]


def _arc_names(graph: ArcGraph) -> Ints:
    """Numbers that stay the same when other arcs are deleted."""
    names: Ints = 2 * graph.edge_ids + (graph.tails > graph.heads)
    return names


@no_alloc_kernel
def _join_nearest(
    graph: ArcGraph, heap: Heap, root: int, wanted: Bools, distance: Ints, entering: Ints
) -> None:
    """Grow a tree by a shortest path to the nearest wanted node, again and again.

    The nodes of the tree are those at `distance` 0, and `entering` has the arc into each.
    """
    keys, items = heap.keys, heap.items
    distance[root] = 0
    size = push(keys, items, ZERO, ZERO, root)
    while size:
        reach, node = keys[0], items[0]
        size = pop(keys, items, size)
        if reach > distance[node]:
            continue
        if size + len(distance) >= len(keys):  # drop stale entries, which pile up as the tree grows
            listed, size = size, ZERO
            for place in range(listed):
                if keys[place] == distance[items[place]]:
                    size = push(keys, items, size, keys[place], items[place])
        if wanted[node] and reach > 0:
            while distance[node] > 0:
                distance[node] = 0
                size = push(keys, items, size, ZERO, node)
                node = graph.tails[entering[node]]
            continue
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            other, leaving = graph.tails[arc], graph.twins[arc]
            length = reach + graph.costs[leaving]
            if length < distance[other]:
                distance[other], entering[other] = length, leaving
                size = push(keys, items, size, length, other)


@no_alloc_kernel
def _mark_paths(tails: Ints, entering: Ints, ends: Ints, marked: Bools) -> None:
    """Mark the nodes on the paths from the root to `ends`, but not the root."""
    for node in ends:
        while entering[node] >= 0 and not marked[node]:
            marked[node] = True
            node = tails[entering[node]]
