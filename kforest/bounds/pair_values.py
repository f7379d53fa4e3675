"""The ascent's bound: a value for each pair such that a forest costs at least its pairs' values.

Each pair has an account in the ascent. Its value is the balance, less a share for the root of its
tree if the ascent is directed. The k least values bound the optimum, so an ascent aims to bring all
of them to one *level*.
"""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats
from .ascent import Ascent, has_levelled_off
from .proofs import AscentProof, Packing
from .search import Bound, BoundSearch, BoundSteps

_FIRST_LEVEL = 0.8  # of the best bound so far, over k
_MASS_LIMIT = 0.75  # a set retires once each tick that it gains costs the values inside this much
_UNDIRECTED_TERMINALS = 32  # the most in a set; larger ones gain little and take long
_AMBITION = 1.05  # the level of a later pass, over the k-th least average so far
_STAGES = (0.5, 0.62, 0.72, 0.8, 0.87, 0.92, 0.96, 1.0)  # the shares of its targets that it aims at
_MOST_CATCHING_UP = 2.0  # a later pass gives no pair more than this many times the level
_PATIENCE, _LEAST_GAIN = 12, 1.0005  # passes, and the factor by which they must raise the bound
_WORK_PER_LEVEL, _WORK_PER_PAIR = 10_000, 2


class PairValues:
    """The average of the values from several ascents, each starting from the full weights."""

    def __init__(self, search: BoundSearch, *, directed: bool) -> None:
        self._search, self._directed = search, directed
        self._method = "directed_ascent" if directed else "undirected_ascent"
        self._totals = np.zeros(len(search.instance.pairs))  # per copy, over the finished passes
        self._passes = 0
        self._packings: tuple[Packing, ...] = ()
        self.ticks = 0.0  # the latest bound

    def first_pass(self, known_ticks: float, step: float) -> BoundSteps:
        """Aim all copies at a level that rises by the factor `step` while the bound follows."""
        ascent = self._new_ascent()
        level = _FIRST_LEVEL * known_ticks / self._search.instance.k / step
        while True:
            before = self.ticks
            level *= step
            yield from self._fill(ascent, level)
            yield self._bound_with(ascent)
            if has_levelled_off(before, self.ticks, step):
                break
        self._finish(ascent)

    def later_passes(self) -> BoundSteps:
        """Each pass aims at what brings every pair's average to the level, until gains end."""
        best, last_gain = self.ticks, self._passes
        while self._passes < last_gain + _PATIENCE:
            ascent = self._new_ascent()
            level = _AMBITION * self._search.instance.kth_least(self._totals) / self._passes
            behind = (self._passes + 1) * level - self._totals
            for stage in _STAGES:
                yield from self._fill(ascent, stage * np.clip(behind, 0, _MOST_CATCHING_UP * level))
            yield self._bound_with(ascent)
            self._finish(ascent)
            if self.ticks > _LEAST_GAIN * best:
                best, last_gain = self.ticks, self._passes

    def _new_ascent(self) -> Ascent:
        search = self._search
        return Ascent(search, search.instance.pairs, directed=self._directed, seed=self._passes)

    def _fill(self, ascent: Ascent, per_copy: Floats | float) -> Iterator[None]:
        instance, distances = self._search.instance, self._distances()
        values = instance.counts.astype(np.float64) * per_copy
        self._search.spend(_WORK_PER_PAIR * len(values))
        if not self._directed:
            return ascent.fill(values, distances, 1 / _UNDIRECTED_TERMINALS)
        values = np.minimum(values, distances)  # no pair can be worth more
        loss_per_depth = values / np.maximum(distances + self._root_depths(ascent), 1)
        masses = np.bincount(instance.ends.ravel(), np.repeat(loss_per_depth / 2, 2))
        return ascent.fill(values, distances, masses / _MASS_LIMIT)

    def _values(self, ascent: Ascent) -> Floats:
        """Per copy."""
        values = ascent.balances / self._search.instance.counts
        if self._directed:
            distances = self._distances()
            values *= distances / np.maximum(distances + self._root_depths(ascent), 1)
        return values

    def _distances(self) -> Floats:
        return self._search.scale.ticks(self._search.distances.floors)

    def _root_depths(self, ascent: Ascent) -> Floats:
        pairs = self._search.instance.pairs
        return np.minimum(ascent.depth[pairs[:, 0]], ascent.depth[pairs[:, 1]])

    def _bound_with(self, ascent: Ascent) -> Bound:
        search, proof = self._search, None
        averages = (self._totals + self._values(ascent)) / (self._passes + 1)
        self.ticks = search.instance.sum_of_least(averages)
        search.spend(_WORK_PER_LEVEL + _WORK_PER_PAIR * len(averages))
        if search.record:
            packings = (*self._packings, ascent.packing())
            proof = AscentProof(search.scale.exponent, search.instance.pairs, packings)
        return search.bound(self.ticks, self._method, proof)

    def _finish(self, ascent: Ascent) -> None:
        self._totals += self._values(ascent)
        self._passes += 1
        if self._search.record:
            self._packings += (ascent.packing(),)
