"""The distances of many pairs, from less than a search for each: bounds, and the k closest."""

import heapq
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.context import Context
from ..graph.graph import Graph
from ..graph.pairs import fold_copies, incidence
from ..graph.paths import PathFinder, Route
from ..instance import Instance

LANDMARKS = 6
PROBES = 4  # pairs whose searches tell whether landmarks will pay
LANDMARK_ROUNDING = 1e-9  # of the two distances, because their difference may be far smaller
_VISITS_PER_CALL = 100  # what starting a search takes, in visits of the same time
_BATCH_VISITS = 100_000  # between two pauses
_CLOSE_ENOUGH = 0.95  # a lower bound that is this share of the upper one is not worth a search
_TRIAL, _PROMISING = 3, 0.4  # searches, and the share of a typical distance that they must prove
_SUFFICIENT = 0.6  # the share of the probes' distances that good landmarks prove
_VISITS_PER_NODE, _LEAST_VISITS = 4, 2_000_000  # the work that `closest_pairs` may take


def landmark_distances(finder: PathFinder, terminals: Ints) -> Iterator[Floats]:
    """Every node's distance from one landmark after another, each valid until the next search.

    Each search starts from one landmark in every component: first a terminal, then the node that
    is furthest from the landmarks before it.
    """
    graph = finder.graph
    landmarks = _one_in_each(graph.components, terminals)
    nearest = np.full(graph.n, np.inf)
    for turn in range(LANDMARKS + 1):
        reached = finder.explore(landmarks)
        distance = finder.tree.distance
        nearest = distance.copy() if turn <= 1 else np.minimum(nearest, distance)
        component, gap = graph.components[reached], nearest[reached]
        widest = np.zeros(graph.n)
        np.maximum.at(widest, component, gap)
        landmarks = _one_in_each(graph.components, reached[gap == widest[component]])
        yield distance


def _one_in_each(components: Ints, nodes: Ints) -> Ints:
    return nodes[np.unique(components[nodes], return_index=True)[1]]


class PairDistances:
    """Each pair's distance lies between `lower` and `upper`, which searches bring together."""

    def __init__(self, graph: Graph, pairs: Ints) -> None:
        self.lower, self.upper = np.zeros(len(pairs)), np.full(len(pairs), np.inf)
        self.landmarks_fail = False  # as on expanders, where they prove little of a distance
        self.typical = 0.0  # the mean distance of a few pairs
        self._pairs, self._finder = pairs, PathFinder(graph)
        self._searches, self._visits_per_pair = 0, 0.0
        self.incidence = incidence(graph.n, pairs)

    @property
    def visits(self) -> int:
        """The work so far."""
        return self._finder.visits + _VISITS_PER_CALL * self._searches

    def survey(self) -> Iterator[None]:
        """Probe a few pairs, then search from landmarks, or measure all pairs if quicker."""
        pairs, n = self._pairs, self._finder.graph.n
        probes = np.arange(len(pairs))[:: -(-len(pairs) // PROBES)]
        for pair in probes.tolist():
            self._measure(pair, math.inf)
            yield
        self._visits_per_pair = self.visits / len(probes)
        self.typical = float(self.lower[probes].mean())
        if self._visits_per_pair * (len(pairs) - len(probes)) <= LANDMARKS * (n + _VISITS_PER_CALL):
            while self.tighten():
                yield
            return
        yield from self._use_landmarks(probes)

    def _use_landmarks(self, probes: Ints) -> Iterator[None]:
        """A distance lies between the difference and the sum of its ends' distances from a node."""
        estimates = np.zeros(len(probes))  # what the landmarks alone prove of the probes
        for done, distance in enumerate(landmark_distances(self._finder, self._pairs[:, 0]), 1):
            u, v = distance[self._pairs].T
            lower = np.maximum(0.0, np.abs(u - v) - LANDMARK_ROUNDING * (u + v))
            np.maximum(self.lower, lower, out=self.lower)
            np.minimum(self.upper, u + v, out=self.upper)
            estimates = np.maximum(estimates, lower[probes])
            yield
            proved = max(estimates.mean(), self.lower.mean())
            if done == _TRIAL and proved < _PROMISING * self.typical:
                break
        self.landmarks_fail = bool(estimates.mean() < _SUFFICIENT * self.typical)

    def tighten(self) -> bool:
        """Measure a batch of the pairs that may be closest. False if none was worth it."""
        wanted = self.lower < _CLOSE_ENOUGH * self.upper
        starts, pair_ids = self.incidence.starts, self.incidence.pair_ids
        for pair in self._batch(wanted):
            if not wanted[pair]:
                continue
            node = self._pairs[pair, 0]
            at_node = pair_ids[starts[node] : starts[node + 1]]
            full_search = self._finder.graph.n / self._visits_per_pair  # in searches for pairs
            if len(at_node) > full_search and wanted[at_node].sum() > full_search:
                self._measure_all_at(node, at_node)
                wanted[at_node] = False
            else:
                self._measure(pair, math.inf)
        return bool(wanted.any())

    def tighten_below(self, limit: float) -> bool:
        """Measure a batch of the pairs that may be closer than `limit`. False if there is none."""
        wanted = self.lower < np.minimum(self.upper, limit)
        for pair in self._batch(wanted):
            self._measure(pair, limit)
        return bool(wanted.any())

    def _batch(self, wanted: Bools) -> Iterator[int]:
        """Wanted pairs by rising lower bound, until a fixed amount of work is done."""
        pairs, most = np.flatnonzero(wanted), _BATCH_VISITS // _VISITS_PER_CALL
        if len(pairs) > most:
            pairs = pairs[self.lower[pairs] <= np.partition(self.lower[pairs], most)[most]]
        end = self.visits + _BATCH_VISITS
        for pair in pairs[np.argsort(self.lower[pairs], kind="stable")[:most]].tolist():
            if self.visits < end:
                yield pair

    def _measure(self, pair: int, limit: float) -> None:
        u, v = self._pairs[pair].tolist()
        distance, path = self._finder.between(u, v, limit * (1 + LANDMARK_ROUNDING))
        self._searches += 1
        if distance == math.inf:
            self.lower[pair] = limit
        else:
            self.lower[pair] = self.upper[pair] = self._finder.graph.cost(path)

    def _measure_all_at(self, node: int, pairs: Ints) -> None:
        self._finder.explore(np.array([node]))
        self._searches += 1
        distances = self._finder.tree.distance[self._pairs[pairs]].max(axis=1)
        self.lower[pairs] = np.maximum(self.lower[pairs], distances * (1 - LANDMARK_ROUNDING))
        self.upper[pairs] = np.minimum(self.upper[pairs], distances)


class _Listed(NamedTuple):
    """The signs put the furthest and latest pair on top of a heap."""

    minus_distance: float
    minus_pair: int
    copies: int
    path: Ints


class Shortlist:
    """The k closest of the pairs tried so far. Of equally close pairs the earlier wins.

    `between` finds a route within a limit, as `PathFinder.between` does.
    """

    def __init__(self, between: Callable[[int, int, float], Route], k: int) -> None:
        self._between, self._k, self._copies = between, k, 0
        self._heap: list[_Listed] = []

    @property
    def limit(self) -> float:
        """No pair that is further apart than this can get on the list."""
        return -self._heap[0].minus_distance if self._copies >= self._k else math.inf

    def try_pair(self, pair: int, ends: Ints, copies: int = 1) -> None:
        distance, path = self._between(ends[0], ends[1], self.limit)
        if distance < math.inf:
            heapq.heappush(self._heap, _Listed(-distance, -pair, copies, path))
            self._copies += copies
            while self._copies - self._heap[0].copies >= self._k:
                self._copies -= heapq.heappop(self._heap).copies

    def paths(self) -> dict[int, Ints]:
        """By pair, closest first."""
        return {-each.minus_pair: each.path for each in sorted(self._heap, reverse=True)}


class Closest(NamedTuple):
    paths: list[Ints]  # of the k closest pairs seen, once per copy; fewer if the work ran out
    bound: float  # at most the k-th least distance of all pairs


def closest_pairs(instance: Instance, known_bound: float, context: Context) -> Closest:
    """Look through the pairs of a proper instance with k > 0, while that may pass `known_bound`.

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
