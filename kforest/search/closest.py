"""The pairs' own shortest paths, found within limits of time or work."""

import heapq
import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import TimeLimitError
from ..graph.paths import PathFinder, each_route
from ..instance import Instance
from ..protocol import Context

_SEARCHES, _LEAST_VISITS = 4, 2_000_000  # the work that `closest_pairs` may take


def routes_in_time(instance: Instance, context: Context, share: float) -> tuple[Floats, list[Ints]]:
    """Distances and paths of the pairs, or of the first k or more if time runs out.

    `share` is how much of the run's progress this is.
    """
    distances, paths = [], []
    for distance, path in each_route(instance.graph, instance.pairs):
        distances.append(distance)
        paths.append(path)
        context.progress(share * len(paths) / len(instance.pairs))
        if context.expired():
            break
    if len(paths) < instance.k:
        raise TimeLimitError(f"time ran out after {len(paths)} of {instance.k} shortest paths")
    return np.array(distances), paths


@dataclass(frozen=True, eq=False)
class Closest:
    paths: list[Ints]  # of the k closest pairs seen; fewer if the work ran out
    bound: float  # at most the k-th least distance of all pairs


def closest_pairs(instance: Instance, known_bound: float) -> Closest:
    """Look through a proper instance's pairs until that cannot improve on `known_bound`.

    Pairs that a fixed amount of work does not reach count as being at distance 0.
    """
    graph, k = instance.graph, instance.k
    finder, budget = PathFinder(graph), _SEARCHES * graph.n + _LEAST_VISITS
    heap: list[tuple[float, int, Ints]] = []  # the furthest of the k closest is on top
    unseen = len(instance.pairs)
    for u, v in instance.pairs.tolist():
        limit = -heap[0][0] if len(heap) == k else math.inf
        if finder.visits > budget or limit < known_bound:
            break
        distance, path = finder.between(u, v, limit)
        unseen -= 1
        if distance < math.inf:
            keep = heapq.heappushpop if len(heap) == k else heapq.heappush
            keep(heap, (-graph.cost(path), unseen, path))
    heap.sort(reverse=True)
    return Closest([path for _, _, path in heap], -heap[k - unseen - 1][0] if unseen < k else 0.0)
