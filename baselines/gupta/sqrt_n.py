"""The O(√n · log k) algorithm."""

import math
from dataclasses import dataclass

import numpy as np

from kforest.core.arrays import Floats, Ints

from .cover import Gupta, GuptaRound
from .metric import TerminalMetric
from .quota import ROOT, WeightedPoints, quota_tree


@dataclass(frozen=True)
class GuptaSqrtN(Gupta):
    """Buys the densest of two kinds of quota tree around each terminal until k pairs are served.

    Either one terminal meets many of an optimal tree's pairs, and a tree to its partners is
    dense; or none does, and a tree that misses under √r of its r terminals holds half of them.
    Guarantee: 2β · √r · H_k, with β ≈ 6 from the quota trees.
    Time: O(k · (r^1.5 + pairs)) quota trees.
    Source: Gupta, Hajiaghayi, Nagarajan and Ravi, "Dial a Ride from k-forest" (2010).
    """

    NAME = "gupta_sqrt_n"
    GUARANTEE = "O(√n · log k)"

    def offer_trees(self, current: GuptaRound) -> None:
        terminals = np.unique(current.pairs)
        for root in self.choose_roots(terminals, current.rng):
            self._reach_partners(current, root)
            self._gather_terminals(current, root, terminals)

    def _reach_partners(self, current: GuptaRound, root: int) -> None:
        pairs, (from_root, _) = current.pairs, current.metric.from_nearest(np.array([root]))
        at_root = (pairs == root).any(axis=1)
        weights = np.zeros(len(from_root), dtype=np.int64)
        weights[pairs[at_root].sum(axis=1) - root] = current.counts[at_root]
        points = WeightedPoints(from_root, weights, current.metric.among)
        for tree in self.quota_trees(points, min(current.cover.need, int(weights.sum()))):
            current.cover.offer(current.metric.expand(np.where(tree == ROOT, root, tree)))

    def _gather_terminals(self, current: GuptaRound, root: int, terminals: Ints) -> None:
        tree = _FreeTree(current.metric, root, terminals)
        step, edges, gain = math.isqrt(len(terminals) - 1) + 1, terminals[:0], 0
        # Once all the missing pairs are served, a larger tree only costs more.
        while tree.outside.sum() >= step and gain < current.cover.need:
            points = WeightedPoints(tree.away, tree.outside, tree.between)
            links = tree.absorb(quota_tree(points, step, self.coarse))
            edges = np.concatenate((edges, current.metric.expand(links)))
            gain = current.cover.offer(edges)


@dataclass(frozen=True)
class GuptaSqrtNFast(GuptaSqrtN):
    """The preset for large instances. It has no guarantee."""

    roots: int | None = 16
    coarse: bool = True
    floor: float = 0.02


class _FreeTree:
    """A growing tree of terminals, and the metric in which it is one point."""

    def __init__(self, metric: TerminalMetric, root: int, terminals: Ints) -> None:
        self._metric = metric
        self.away, self._nearest = metric.from_nearest(np.array([root]))
        self.outside = np.zeros(len(self.away), dtype=np.int64)
        self.outside[terminals] = np.isfinite(self.away[terminals]) & (terminals != root)

    def between(self, chosen: Ints) -> Floats:
        away = self.away[chosen]
        apart: Floats = np.minimum(self._metric.among(chosen), away[:, None] + away)
        return apart

    def absorb(self, quota_links: Ints) -> Ints:
        """Take in a quota tree, and return it as links between terminals."""
        new = np.setdiff1d(quota_links, ROOT)
        u, v = np.sort(quota_links, axis=1).T
        apart = self._metric.among(new)[np.searchsorted(new, u), np.searchsorted(new, v)]
        direct = (u != ROOT) & (apart <= self.away[u] + self.away[v])
        hung = np.setdiff1d(quota_links[~direct], ROOT)
        links = np.vstack((quota_links[direct], np.column_stack((self._nearest[hung], hung))))
        away, nearest = self._metric.from_nearest(new)
        closer = away < self.away
        self._nearest[closer], self.away[closer] = nearest[closer], away[closer]
        self.outside[new] = 0
        return links
