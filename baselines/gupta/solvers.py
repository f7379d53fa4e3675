"""The two algorithms, and the greedy cover that they share: each round buys its densest tree.

They differ only in which quota trees a round is offered.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from kforest.core.arrays import Floats, Ints
from kforest.core.context import Context, check_clock
from kforest.core.validation import require_bool, require_int, require_memory, require_number
from kforest.cover import PRESET_REROUTES, PartialSolution, Rank, Rerouter
from kforest.graph.graph import contract
from kforest.graph.pairs import without_common_factor
from kforest.graph.spanning import minimum_spanning_forest
from kforest.instance import Instance
from kforest.merged_instance import MergedInstance
from kforest.solution import Answer

from .metric import MOST_IN_MATRIX, TerminalMetric, exact_metric, voronoi_metric
from .quota import ROOT, WeightedPoints, quota_tree

_BYTES_PER_DISTANCE, _BYTES_PER_PARENT = 8, 4
_NO_OFFER = np.zeros(0, dtype=np.int64), Rank(True, math.inf, 0)


class TreeCover(PartialSolution):
    """What has been bought, and the best offer of the current round. `k` is the whole run's."""

    def __init__(self, instance: MergedInstance, k: int, context: Context) -> None:
        super().__init__(instance)
        self._k, self._context = k, context
        self.least_gain = 1  # an offer that serves fewer pairs loses to any that serves this many
        self.rerouter: Rerouter[None] | None = None
        self._best, self._best_rank = _NO_OFFER

    def offer(self, edge_ids: Ints) -> int:
        """Consider buying these edges. Returns how many of the needed pairs they would serve."""
        check_clock(self._context)
        self._report_progress()
        edge_ids = np.unique(edge_ids)
        weight, gain = self.evaluate(edge_ids)
        if gain:
            rank = Rank.of(weight, gain, self.least_gain)
            if rank < self._best_rank:
                self._best_rank, self._best = rank, edge_ids
            if self.rerouter:
                self.rerouter.add(edge_ids, weight, gain, None)
        return gain

    def buy_best(self) -> Ints:
        """End the round, and return the new edges."""
        rerouter, self.rerouter = self.rerouter, None
        for edge_ids, _ in rerouter.prefixes(self.least_gain) if rerouter else ():
            self.offer(edge_ids)
        new = self.buy(self._best)
        self._best, self._best_rank = _NO_OFFER
        self._report_progress()
        return new

    def _report_progress(self) -> None:
        self._context.progress(1 - max(0, self.need) / self._k)


@dataclass(frozen=True, eq=False)
class GuptaRound:
    """What an algorithm makes a round's trees from, and the cover that it offers them to."""

    cover: TreeCover
    metric: TerminalMetric
    pairs: Ints  # the unserved ones, as rows of terminal numbers
    counts: Ints  # their copies
    rng: np.random.Generator


@dataclass(frozen=True)
class Gupta(ABC):
    """`roots`, `coarse` and `floor` trade the guarantee for speed.

    roots: how many roots a round samples (default: it tries all).
    coarse: double the quotas, use one radius, and take distances from the Voronoi diagram.
    floor: prefer trees that serve at least this share of the missing pairs.
    rewire: contract what was bought, and also offer reroutings of the trees.
    """

    NAME: ClassVar[str]
    GUARANTEE: ClassVar[str]

    roots: int | None = None
    coarse: bool = False
    floor: float = 0.0
    rewire: bool = False

    def __post_init__(self) -> None:
        if self.roots is not None:
            require_int("roots", self.roots, 1)
        require_bool("coarse", self.coarse)
        require_bool("rewire", self.rewire)
        require_number("floor", self.floor, 0, 1)

    @abstractmethod
    def offer_trees(self, current: GuptaRound) -> None: ...

    def solve(self, instance: Instance, context: Context) -> Answer:
        merged = MergedInstance.of(_in_lowest_terms(instance)).safe_to_divide()
        graph, rounds = instance.graph, []
        if merged.k:
            self._require_room(graph.n, len(np.unique(merged.pairs)))
            rounds = self._rounds(merged, context)
        bought = np.concatenate([np.empty(0, dtype=np.int64), *rounds])
        faithful = self.roots is None and not self.coarse and not self.floor
        return Answer.of(
            graph,
            minimum_spanning_forest(graph, bought),
            guarantee=self.GUARANTEE if faithful else None,
            stats={"trees_bought": len(rounds), "bought_cost": graph.cost(bought)},
        )

    def choose_roots(self, candidates: Ints, rng: np.random.Generator) -> list[int]:
        if self.roots is not None and self.roots < len(candidates):
            candidates = rng.choice(candidates, self.roots, replace=False)
        return [int(root) for root in candidates]

    def quota_trees(self, points: WeightedPoints, most: int, at_root: int = 0) -> Iterator[Ints]:
        """A tree for each quota up to `most`, of which the root brings `at_root`.

        Copies would make many quotas give one tree. A tree is as good for every quota that it
        meets, so where there are copies those quotas are skipped.
        """
        if self.coarse and len(points.weights) > MOST_IN_MATRIX:
            most = min(most, at_root + int(points.weights[points.nearest(MOST_IN_MATRIX)].sum()))
        has_copies, reached = max(at_root, int(points.weights.max())) > 1, 0
        while reached < most:
            reached = min(most, 2 ** reached.bit_length()) if self.coarse else reached + 1
            tree = quota_tree(points, reached - at_root, self.coarse)
            if has_copies:
                reached = at_root + int(points.weights[np.unique(tree[tree != ROOT])].sum())
            yield tree

    def _rounds(self, left: MergedInstance, context: Context) -> list[Ints]:
        """The edges that each round buys."""
        k, rng, rounds = left.k, context.rng(), []
        terminals, source = np.unique(left.pairs), np.arange(left.graph.m)
        metric = (voronoi_metric if self.coarse else exact_metric)(left.graph, terminals, context)
        cover = TreeCover(left, k, context)
        while cover.need > 0:
            pairs = np.searchsorted(terminals, left.pairs[cover.unserved])
            current = GuptaRound(cover, metric, pairs, left.counts[cover.unserved], rng)
            new = self._buy_densest(current, context)
            rounds.append(source[new])
            if self.rewire and cover.need > 0:
                contraction = contract(left.graph, new)
                merged_into = np.unique(contraction.node_of[left.graph.tails[new]])
                left, source = left.contracted(contraction), source[contraction.source]
                earlier, terminals = contraction.node_of[terminals], np.unique(left.pairs)
                metric = metric.contracted(left.graph, earlier, terminals, merged_into, context)
                cover = TreeCover(left, k, context)
        return rounds

    def _buy_densest(self, current: GuptaRound, context: Context) -> Ints:
        cover = current.cover
        cover.least_gain = max(1, math.ceil(self.floor * cover.need))
        if self.rewire:
            distances = current.metric.of_pairs(current.pairs)
            limit = PRESET_REROUTES if self.coarse else None
            cover.rerouter = Rerouter(cover.instance, distances, limit, context)
        self.offer_trees(current)
        return cover.buy_best()

    def _require_room(self, nodes: int, terminals: int) -> None:
        if self.coarse and terminals > MOST_IN_MATRIX:
            return  # no matrix of all terminals is made
        parents = terminals if self.coarse else nodes
        matrices = 3 if self.rewire else 2  # held at once while the metric is built or updated
        needed = terminals * (
            matrices * _BYTES_PER_DISTANCE * terminals + _BYTES_PER_PARENT * parents
        )
        remedy = "greedy or local_search" if self.coarse else f"{self.NAME}_fast"
        require_memory(needed, f"{self.NAME} on {terminals:,} terminals", f"use {remedy}")


def _in_lowest_terms(instance: Instance) -> Instance:
    """Then multiplying every pair's copies by one number changes no quota, and no answer."""
    proper = instance.proper()
    return Instance(proper.graph, *without_common_factor(proper.graph.n, proper.pairs, proper.k))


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
