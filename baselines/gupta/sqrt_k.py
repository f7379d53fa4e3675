"""The O(√k) algorithm."""

import math
from dataclasses import dataclass

import numpy as np

from kforest.core.arrays import Floats, Ints

from .cover import Gupta, GuptaRound
from .quota import ROOT, WeightedPoints


@dataclass(frozen=True)
class GuptaSqrtK(Gupta):
    """Treats each pair as a point, and buys the densest tree on up to √k such points.

    Of p pairs in an optimal tree, √p have their sources and sinks in the same or the opposite
    order along its tour (Erdős-Szekeres), so they span a cheap tree of points.
    Guarantee: 2(4β + 1) · √k, with β ≈ 6 from the quota trees.
    Time: O(k^1.5 · pairs) quota trees.
    Source: Gupta, Hajiaghayi, Nagarajan and Ravi, "Dial a Ride from k-forest" (2010).
    """

    NAME = "gupta_sqrt_k"
    GUARANTEE = "O(√k)"

    def offer_trees(self, current: GuptaRound) -> None:
        need = current.cover.need
        # √k pairs, if k and the quota both count a pair and its copies as one.
        most = min(need, math.isqrt(math.ceil(need * current.counts.mean()) - 1) + 1)
        current.cover.least_gain = min(current.cover.least_gain, most)
        for root in self.choose_roots(np.arange(len(current.pairs)), current.rng):
            points, at_root = _pairs_as_points(current, root), int(current.counts[root])
            within_reach = at_root + int(points.weights.sum())
            for tree in self.quota_trees(points, min(most, within_reach), at_root):
                ends = current.pairs[np.where(tree == ROOT, root, tree)]
                links = np.vstack((ends[:, :, 0], ends[:, :, 1], current.pairs[root]))
                current.cover.offer(current.metric.expand(links))


@dataclass(frozen=True)
class GuptaSqrtKFast(GuptaSqrtK):
    """The preset for large instances. It has no guarantee."""

    roots: int | None = 16
    coarse: bool = True
    floor: float = 0.01


def _pairs_as_points(current: GuptaRound, root: int) -> WeightedPoints:
    """Two pairs are as far apart as their sources plus their sinks."""
    metric, (sources, sinks) = current.metric, current.pairs.T

    def between(chosen: Ints) -> Floats:
        return metric.among(sources[chosen]) + metric.among(sinks[chosen])

    from_root = metric.from_terminal(sources[root])[sources]
    from_root += metric.from_terminal(sinks[root])[sinks]
    others = np.isfinite(from_root) & (np.arange(len(sources)) != root)
    return WeightedPoints(from_root, others * current.counts, between)
