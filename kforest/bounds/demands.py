"""The pairs of a proper instance with k > 0, each listed once with its number of copies."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Ints
from ..graph.pairs import fold_copies
from ..instance import Instance


@dataclass(frozen=True, eq=False)
class Demands:
    pairs: Ints
    counts: Ints  # none above k, and with no common factor
    k: int

    @classmethod
    def of(cls, instance: Instance) -> "Demands":
        pairs, counts = fold_copies(instance.graph.n, instance.pairs)
        counts = np.minimum(counts, instance.k)
        factor = int(np.gcd.reduce(counts))
        return cls(pairs, counts // factor, -(-instance.k // factor))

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

    def _least(self, per_copy: Floats) -> tuple[Floats, Ints]:
        if self.counts.max() == 1:
            return np.partition(per_copy, self.k - 1)[: self.k], self.counts[: self.k]
        order = np.argsort(per_copy, kind="stable")
        copies = np.diff(np.minimum(np.cumsum(self.counts[order]), self.k), prepend=0)
        return per_copy[order[copies > 0]], copies[copies > 0]
