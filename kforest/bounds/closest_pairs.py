"""The k closest pairs of a proper instance with k > 0, found within limits of time or work."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass

from ..core.arrays import Ints
from ..core.context import Context
from ..graph.pairs import fold_copies
from ..graph.paths import PathFinder, Route
from ..instance import Instance

_VISITS_PER_NODE, _LEAST_VISITS = 4, 2_000_000  # the work that `closest_pairs` may take


class Shortlist:
    """The k closest of the pairs tried so far. Of equally close pairs the earlier wins.

    `between` finds a route within a limit, as `PathFinder.between` does.
    """

    def __init__(self, between: Callable[[int, int, float], Route], k: int) -> None:
        self._between, self._k, self._copies = between, k, 0
        self._heap: list[tuple[float, int, int, Ints]] = []  # negated, so the furthest is on top

    @property
    def limit(self) -> float:
        """No pair that is further apart than this can get on the list."""
        return -self._heap[0][0] if self._copies >= self._k else math.inf

    def try_pair(self, pair: int, ends: Ints, copies: int = 1) -> None:
        distance, path = self._between(ends[0], ends[1], self.limit)
        if distance < math.inf:
            heapq.heappush(self._heap, (-distance, -pair, copies, path))
            self._copies += copies
            while self._copies - self._heap[0][2] >= self._k:
                self._copies -= heapq.heappop(self._heap)[2]

    def paths(self) -> dict[int, Ints]:
        """By pair, closest first."""
        return {-pair: path for _, pair, _, path in sorted(self._heap, reverse=True)}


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
    finder = PathFinder(graph)
    shortlist, budget = Shortlist(finder.between, k), _VISITS_PER_NODE * graph.n + _LEAST_VISITS
    unseen = len(instance.pairs)
    for pair, copies in enumerate(counts.tolist()):
        if finder.visits > budget or shortlist.limit < known_bound or context.expired():
            break
        shortlist.try_pair(pair, pairs[pair], copies)
        unseen -= copies
    paths = [path for pair, path in shortlist.paths().items() for _ in range(counts[pair])][:k]
    return Closest(paths, graph.cost(paths[k - unseen - 1]) if k > unseen else 0.0)
