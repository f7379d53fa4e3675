"""Shortest paths for the k closest pairs, with which `greedy` and `primal_dual` begin."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kforest.bounds.distances import (
    LANDMARK_ROUNDING,
    LANDMARKS,
    PROBES,
    Shortlist,
    landmark_distances,
)
from kforest.core.arrays import Floats, Ints
from kforest.core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from kforest.core.context import Context
from kforest.core.errors import TimeLimitError
from kforest.graph.graph import Adjacency, Graph
from kforest.graph.heap import pop, push
from kforest.graph.paths import PathFinder, PathTree, Route, start_at
from kforest.instance import Instance
from kforest.solvers import sample_instance

_PAYBACK = 4  # the visits that landmarks could save, as a multiple of those that they take
_WIDE_SEARCH = 0.1  # of the nodes; on expanders searches are narrower, and A* gains nothing
_GUIDED_VISIT = 2  # what A* spends on a node, in visits of a plain search
_LARGEST_WHOLE_TOTAL = 2.0**44  # of the weights: then rounding stays far below one half


@dataclass(frozen=True, eq=False)
class ClosestRoutes:
    paths: dict[int, Ints]  # shortest paths of k pairs, closest first
    complete: bool  # whether they are the k closest of all pairs
    floors: Floats  # no pair's distance is below its floor


def routes_in_time(instance: Instance, context: Context, share: float) -> ClosestRoutes:
    """The k closest pairs, or the closest seen if time runs out. This is `share` of the run."""
    between, floors = _choose_search(instance, context)
    shortlist = Shortlist(between, instance.k)
    for tried, pair in enumerate(np.argsort(floors, kind="stable").tolist()):
        if floors[pair] > shortlist.limit:
            break
        if context.expired():
            if tried < instance.k:
                raise TimeLimitError(f"time ran out after {tried} of {instance.k} shortest paths")
            return ClosestRoutes(shortlist.paths(), False, floors)
        shortlist.try_pair(pair, instance.pairs[pair])
        context.progress(share * (tried + 1) / len(floors))
    return ClosestRoutes(shortlist.paths(), True, floors)


def warm_up_landmarks() -> None:
    """The sample is too small for `routes_in_time` to use them."""
    instance = sample_instance()
    search = LandmarkSearch(instance.graph, instance.pairs[:, 0], Context())
    search.floors(instance.pairs)
    search.between(*instance.pairs[0])


def _choose_search(
    instance: Instance, context: Context
) -> tuple[Callable[[int, int, float], Route], Floats]:
    """The search that is quickest on a few pairs, and a floor on each pair's distance.

    Landmarks pay where a plain search covers much of the graph, as on grids and roads.
    """
    graph, pairs = instance.graph, instance.pairs
    plain, probes = PathFinder(graph), pairs[:PROBES].tolist()
    for u, v in probes:
        plain.between(u, v)
    visits = plain.visits / PROBES
    # Floors can spare the searches of all but k pairs. Wide searches are shortened by A* as well.
    spared = len(pairs) if visits > _WIDE_SEARCH * graph.n else len(pairs) - instance.k
    if visits * spared < _PAYBACK * LANDMARKS * graph.n or context.expired():
        return plain.between, np.zeros(len(pairs))
    guided = LandmarkSearch(graph, pairs[:, 0], context)
    for u, v in probes:
        guided.between(u, v)
    quicker = guided if _GUIDED_VISIT * guided.visits < plain.visits else plain
    return quicker.between, guided.floors(pairs)


class _Landmarks(NamedTuple):
    distances: Floats  # a row for each node, a column for each landmark
    rounding: float  # the share of two distances by which their difference may be wrong
    stretch: float  # the factor on the estimate of what remains to the target


class LandmarkSearch:
    """A* search in the components of `terminals` (Goldberg and Harrelson, 2005).

    Two nodes are at least as far apart as their distances from any landmark differ.
    """

    def __init__(self, graph: Graph, terminals: Ints, context: Context) -> None:
        self.visits, self._finder = 0, PathFinder(graph)
        columns = []
        for distance in landmark_distances(self._finder, terminals):
            columns.append(distance.copy())
            if context.expired():
                break
        total = float(graph.weights.sum()) + 1
        if total < _LARGEST_WHOLE_TOTAL and not (graph.weights % 1).any():
            # Of the many equally short paths in a grid, the stretch keeps the search on one. It
            # adds less than one half to any estimate, so no longer path can win by it.
            self._landmarks = _Landmarks(np.column_stack(columns), 0.0, 1 + 0.5 / total)
        else:
            self._landmarks = _Landmarks(np.column_stack(columns), LANDMARK_ROUNDING, 1.0)

    def floors(self, pairs: Ints) -> Floats:
        floors = np.empty(len(pairs))
        _fill_floors(self._landmarks, pairs, floors)
        return floors

    def between(self, u: int, v: int, limit: float = math.inf) -> Route:
        """As `PathFinder.between`."""
        adjacency, tree = self._finder.graph.adjacency, self._finder.tree
        widened = float(limit) * (1 + self._landmarks.rounding)
        if not _search(adjacency, self._landmarks, tree, int(v), int(u), widened):
            return self._finder.between(u, v, limit)
        self.visits += int(tree.filled[0])
        if tree.distance[u] == math.inf or tree.distance[u] > limit:
            return math.inf, np.empty(0, dtype=np.int64)
        return float(tree.distance[u]), self._finder.path_to(u)


@no_alloc_helper
def _floor(landmarks: _Landmarks, u: int, v: int) -> float:
    floor = 0.0
    for landmark in range(landmarks.distances.shape[1]):
        to_u, to_v = landmarks.distances[u, landmark], landmarks.distances[v, landmark]
        floor = max(floor, abs(to_u - to_v) - landmarks.rounding * (to_u + to_v))
    return floor


@no_alloc_kernel
def _fill_floors(landmarks: _Landmarks, pairs: Ints, floors: Floats) -> None:
    for pair in range(len(pairs)):
        floors[pair] = _floor(landmarks, pairs[pair, 0], pairs[pair, 1])


@no_alloc_kernel
def _search(
    adjacency: Adjacency,
    landmarks: _Landmarks,
    tree: PathTree,
    source: int,
    target: int,
    limit: float,
) -> bool:
    """Label nodes until the target has its distance, which stays inf if it is over `limit`.

    Rounding can make it scan a node twice. It gives up, returning False, if that fills the heap.
    """
    start_at(tree, source)
    size, room = ZERO + 1, len(tree.keys) - 1
    while size and tree.items[0] != target:
        node = tree.items[0]
        size = pop(tree.keys, tree.items, size)
        for arc in range(adjacency.starts[node], adjacency.starts[node + 1]):
            other, length = adjacency.neighbours[arc], tree.distance[node] + adjacency.weights[arc]
            if length >= tree.distance[other]:
                continue
            rest = _floor(landmarks, other, target)
            if length + rest <= limit:
                if room == 0:
                    return False
                room -= 1
                if tree.distance[other] == math.inf:
                    tree.labelled[tree.filled[0]] = other
                    tree.filled[0] += 1
                tree.distance[other], tree.parent[other] = length, node
                tree.parent_edge[other] = adjacency.edge_ids[arc]
                size = push(tree.keys, tree.items, size, length + landmarks.stretch * rest, other)
    return True
