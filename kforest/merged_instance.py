"""An instance in which the copies of a pair are one row, so that copies cost a solver no work."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .core.arrays import Bools, Floats, Ints, frozen_ints
from .graph.graph import Contraction, Graph
from .graph.pairs import fold_copies
from .instance import Instance

_TINY, _HUGE, _SCALE = 2.0**-900, 2.0**800, 2.0**128


@dataclass(frozen=True, eq=False)
class MergedInstance:
    """Connect pairs whose `counts` add up to `k`. No pair is free or out of reach."""

    graph: Graph
    pairs: Ints  # each as it was first listed, and in that order
    counts: Ints
    k: int

    @staticmethod
    def of(instance: Instance) -> "MergedInstance":
        proper = instance.proper()
        pairs, counts = fold_copies(proper.graph.n, proper.pairs)
        return MergedInstance(proper.graph, frozen_ints(pairs), frozen_ints(counts), proper.k)

    @staticmethod
    def merge(graph: Graph, pairs: Ints, counts: Ints, k: int) -> "MergedInstance":
        """Pairs with equal ends are left out, and count towards k."""
        apart = pairs[:, 0] != pairs[:, 1]
        k = max(0, k - int(counts[~apart].sum()))
        pairs, counts = fold_copies(graph.n, pairs[apart], counts[apart])
        return MergedInstance(graph, frozen_ints(pairs), frozen_ints(counts), k)

    def in_lowest_terms(self) -> "MergedInstance":
        """An equivalent instance whose counts are at most k > 0 and have no common factor."""
        counts = np.minimum(self.counts, self.k)
        factor = int(np.gcd.reduce(counts))
        return replace(self, counts=frozen_ints(counts // factor), k=-(-self.k // factor))

    @cached_property
    def terminals(self) -> Ints:
        return np.flatnonzero(np.bincount(self.pairs.ravel()))

    @cached_property
    def ends(self) -> Ints:
        """The pairs, as positions in `terminals`."""
        position = np.zeros(self.terminals[-1] + 1, dtype=np.int64)
        position[self.terminals] = np.arange(len(self.terminals))
        return position[self.pairs]

    @cached_property
    def degrees(self) -> Floats:
        """The copies of pairs at each of the `terminals`."""
        return np.bincount(self.ends.ravel(), np.repeat(self.counts, 2)).astype(np.float64)

    def kth_least(self, per_copy: Floats) -> float:
        """The k-th least value, where each pair's value is listed once for each of its copies."""
        return float(self._least(per_copy)[0].max())

    def sum_of_least(self, per_copy: Floats) -> float:
        """The sum of the k least of those values."""
        values, copies = self._least(per_copy)
        return math.fsum((values * copies).tolist())

    def contracted(self, contraction: Contraction) -> "MergedInstance":
        """What is left to do once the contracted edges are bought."""
        if contraction.graph is self.graph:
            return self
        return self.merge(contraction.graph, contraction.node_of[self.pairs], self.counts, self.k)

    def served_by(self, edge_ids: Ints) -> Bools:
        """Which pairs the edges connect."""
        component = self.graph.components_of(edge_ids)
        served: Bools = component[self.pairs[:, 0]] == component[self.pairs[:, 1]]
        return served

    def first_reaching(self, pairs: list[int], count: int) -> list[int]:
        """The shortest prefix of these pairs that has `count` copies, or all of them."""
        totals = np.append(0, np.cumsum(self.counts[pairs]))
        return pairs[: np.searchsorted(totals, count)]

    def without_counts(self) -> Instance:
        """Each pair once, with the least k for which every choice of k pairs has enough copies."""
        rarest_first = np.argsort(self.counts).tolist()
        return Instance(self.graph, self.pairs, len(self.first_reaching(rarest_first, self.k)))

    def safe_to_divide(self) -> "MergedInstance":
        """Weights near 1e-323 have no halves, so scale them up exactly, by a power of two."""
        weights = self.graph.weights
        if not np.any((weights > 0) & (weights < _TINY)) or weights.max() > _HUGE:
            return self
        return replace(self, graph=self.graph.with_weights(weights * _SCALE))

    def _least(self, per_copy: Floats) -> tuple[Floats, Ints]:
        if self.counts.max() == 1:
            return np.partition(per_copy, self.k - 1)[: self.k], self.counts[: self.k]
        order = np.argsort(per_copy, kind="stable")
        copies = np.diff(np.minimum(np.cumsum(self.counts[order]), self.k), prepend=0)
        return per_copy[order[copies > 0]], copies[copies > 0]
