"""The k closest pairs of a proper instance with k > 0, found within limits of time or work."""

import heapq
import math
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.context import Context
from ..core.errors import TimeLimitError
from ..graph.graph import Graph
from ..graph.pairs import fold_copies
from ..graph.paths import PathFinder
from ..instance import Instance
from .distances import LANDMARKS, PROBES, distance_floors

_VISITS_PER_NODE, _LEAST_VISITS = 4, 2_000_000  # the work that `closest_pairs` may take
_PAYBACK = 4  # the visits that landmarks could save, as a multiple of those that they take


class _Shortlist:
    """The k closest of the pairs tried so far. Of equally close pairs the earlier wins."""

    def __init__(self, graph: Graph, k: int) -> None:
        self.finder, self._k, self._copies = PathFinder(graph), k, 0
        self._heap: list[tuple[float, int, int, Ints]] = []  # negated, so the furthest is on top

    @property
    def limit(self) -> float:
        """No pair that is further apart than this can get on the list."""
        return -self._heap[0][0] if self._copies >= self._k else math.inf

    def try_pair(self, pair: int, ends: Ints, copies: int = 1) -> None:
        distance, path = self.finder.between(ends[0], ends[1], self.limit)
        if distance < math.inf:
            heapq.heappush(self._heap, (-distance, -pair, copies, path))
            self._copies += copies
            while self._copies - self._heap[0][2] >= self._k:
                self._copies -= heapq.heappop(self._heap)[2]

    def paths(self) -> dict[int, Ints]:
        """By pair, closest first."""
        return {-pair: path for _, pair, _, path in sorted(self._heap, reverse=True)}


@dataclass(frozen=True, eq=False)
class Routes:
    paths: dict[int, Ints]  # shortest paths of k pairs, closest first
    complete: bool  # whether they are the k closest of all pairs
    floors: Floats  # no pair's distance is below its floor


def routes_in_time(instance: Instance, context: Context, share: float) -> Routes:
    """The k closest pairs, or the closest seen if time runs out. This is `share` of the run."""
    shortlist = _Shortlist(instance.graph, instance.k)
    floors = _floors_if_worthwhile(shortlist.finder, instance, context)
    for tried, pair in enumerate(np.argsort(floors, kind="stable").tolist()):
        if floors[pair] > shortlist.limit:
            break
        if context.expired():
            if tried < instance.k:
                raise TimeLimitError(f"time ran out after {tried} of {instance.k} shortest paths")
            return Routes(shortlist.paths(), False, floors)
        shortlist.try_pair(pair, instance.pairs[pair])
        context.progress(share * (tried + 1) / len(floors))
    return Routes(shortlist.paths(), True, floors)


def _floors_if_worthwhile(finder: PathFinder, instance: Instance, context: Context) -> Floats:
    """Landmarks pay where a pair's search covers much of the graph, as on grids and roads."""
    for u, v in instance.pairs[:PROBES].tolist():
        finder.between(u, v)
    avoidable = finder.visits / PROBES * (len(instance.pairs) - instance.k)
    if avoidable < _PAYBACK * LANDMARKS * instance.graph.n or context.expired():
        return np.zeros(len(instance.pairs))
    return distance_floors(finder, instance.pairs, context)


@dataclass(frozen=True, eq=False)
class Closest:
    paths: list[Ints]  # of the k closest pairs seen, once per copy; fewer if the work ran out
    bound: float  # at most the k-th least distance of all pairs


def closest_pairs(instance: Instance, known_bound: float, context: Context) -> Closest:
    """Look through the pairs until that cannot improve on `known_bound`.

    Pairs that the time and a fixed amount of work do not reach count as being at distance 0.
    """
    graph, k = instance.graph, instance.k
    pairs, counts = fold_copies(graph.n, instance.pairs)
    shortlist, budget = _Shortlist(graph, k), _VISITS_PER_NODE * graph.n + _LEAST_VISITS
    unseen = len(instance.pairs)
    for pair, copies in enumerate(counts.tolist()):
        if shortlist.finder.visits > budget or shortlist.limit < known_bound or context.expired():
            break
        shortlist.try_pair(pair, pairs[pair], copies)
        unseen -= copies
    paths = [path for pair, path in shortlist.paths().items() for _ in range(counts[pair])][:k]
    return Closest(paths, graph.cost(paths[k - unseen - 1]) if k > unseen else 0.0)
