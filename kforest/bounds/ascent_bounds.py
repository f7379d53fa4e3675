"""The bounds that come from an ascent whose targets rise from one *level* to the next.

docs/bounds.md proves them, as `directed_ascent`, `undirected_ascent` and `large_tree`.
"""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats, Ints
from ..merged_instance import MergedInstance
from .ascent import Ascent
from .proofs import AscentProof, DualSolution, LargeTreeProof
from .search import Bound, BoundSearch, BoundSteps

_FIRST_LEVEL = 0.8  # of the best bound so far, over k or over the number of terminals
_LEAST_SLOPE = 0.1  # the share of a rise of the level that the bound must follow
_WORK_PER_LEVEL, _WORK_PER_PAIR, _WORK_PER_ENTRY = 10_000, 2, 8

_MOST_LOSS = 0.75  # a set stops once each tick that it gains costs the values inside it this much
_UNDIRECTED_TERMINALS = 32  # the most in a set; larger ones gain little and take long
_LATER_LEVEL = 1.05  # the level of a later pass, over the k-th least average so far
_STAGES = (0.5, 0.62, 0.72, 0.8, 0.87, 0.92, 0.96, 1.0)  # the shares of its targets that it aims at
_MOST_CATCHING_UP = 2.0  # a later pass gives no pair more than this many times the level
_PATIENCE, _LEAST_GAIN = 12, 1.0005  # passes, and the factor by which they must raise the bound

_MOST_TERMINALS = 1500  # for `large_tree`, which sorts their matrix and finds its eigenvalues
_ENTRIES_PER_PAIR = 50  # that matrix may be no sparser, which keeps its memory linear
_EIGENVALUE_ERROR = 1e-6  # of all pairs: far more than rounding can cause


def _has_levelled_off(before: float, after: float, step: float) -> bool:
    """Whether a level that rose by the factor `step` raised a bound too little to go on."""
    return after - before <= _LEAST_SLOPE * (step - 1) * before


class PairValues:
    """A value for each pair, such that a forest costs at least the values of its pairs.

    A pair's value is the balance of its account, less a share for the root of its tree if the
    ascent is directed. It is averaged over *passes*, which are ascents from the full weights. The k
    least values bound the optimum, so a pass aims to bring all of them to one level.
    """

    def __init__(self, search: BoundSearch, *, directed: bool) -> None:
        self._search, self._directed = search, directed
        self._method = "directed_ascent" if directed else "undirected_ascent"
        self._totals = np.zeros(len(search.instance.pairs))  # per copy, over the finished passes
        self._passes = 0
        self._duals: tuple[DualSolution, ...] = ()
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
            if _has_levelled_off(before, self.ticks, step):
                break
        self._finish(ascent)

    def later_passes(self) -> BoundSteps:
        """Each pass aims at what brings every pair's average to the level, until gains end."""
        best, last_gain = self.ticks, self._passes
        while self._passes < last_gain + _PATIENCE:
            ascent = self._new_ascent()
            level = _LATER_LEVEL * self._search.instance.kth_least(self._totals) / self._passes
            behind = (self._passes + 1) * level - self._totals
            for stage in _STAGES:
                yield from self._fill(ascent, stage * np.clip(behind, 0, _MOST_CATCHING_UP * level))
            yield self._bound_with(ascent)
            self._finish(ascent)
            if self.ticks > _LEAST_GAIN * best:
                best, last_gain = self.ticks, self._passes

    def _new_ascent(self) -> Ascent:
        return Ascent(self._search, by_pair=True, directed=self._directed, seed=self._passes)

    def _fill(self, ascent: Ascent, per_copy: Floats | float) -> Iterator[None]:
        instance = self._search.instance
        targets = instance.counts.astype(np.float64) * per_copy
        self._search.spend(_WORK_PER_PAIR * len(targets))
        if not self._directed:
            return ascent.fill(targets, 1 / _UNDIRECTED_TERMINALS)
        distances = self._distances()
        targets = np.minimum(targets, distances)  # no pair can be worth more
        loss_per_depth = targets / np.maximum(distances + self._root_depths(ascent), 1)
        losses = np.bincount(instance.ends.ravel(), np.repeat(loss_per_depth / 2, 2))
        return ascent.fill(targets, losses / _MOST_LOSS, distances)

    def _values(self, ascent: Ascent) -> Floats:
        """Per copy."""
        values = ascent.balances / self._search.instance.counts
        if self._directed:
            distances = self._distances()
            values *= distances / np.maximum(distances + self._root_depths(ascent), 1)
        return values

    def _distances(self) -> Floats:
        return self._search.scale.ticks(self._search.distances.lower)

    def _root_depths(self, ascent: Ascent) -> Floats:
        pairs = self._search.instance.pairs
        return np.minimum(ascent.depth[pairs[:, 0]], ascent.depth[pairs[:, 1]])

    def _bound_with(self, ascent: Ascent) -> Bound:
        search, proof = self._search, None
        averages = (self._totals + self._values(ascent)) / (self._passes + 1)
        self.ticks = search.instance.sum_of_least(averages)
        search.spend(_WORK_PER_LEVEL + _WORK_PER_PAIR * len(averages))
        if search.record:
            duals = (*self._duals, ascent.dual_solution())
            proof = AscentProof(search.scale.exponent, search.instance.pairs, duals)
        return search.bound(self.ticks, self._method, proof)

    def _finish(self, ascent: Ascent) -> None:
        self._totals += self._values(ascent)
        self._passes += 1
        if self._search.record:
            self._duals += (ascent.dual_solution(),)


def large_tree_bounds(search: BoundSearch, step: float) -> BoundSteps:
    """Many pairs among few terminals need one or two trees with many of them.

    All terminals aim at one payment, which rises by the factor `step`.
    """
    instance, terminals = search.instance, search.instance.terminals
    count = len(terminals)
    if count > _MOST_TERMINALS or count**2 > _ENTRIES_PER_PAIR * len(instance.pairs):
        return
    most = most_pairs(instance)
    largest, second = _least_sizes(most, instance.k)
    search.spend(_WORK_PER_ENTRY * count**2)
    ascent = Ascent(search, by_pair=False)
    level, before = _FIRST_LEVEL * search.best_ticks / count, 0.0
    while True:
        yield from ascent.fill(level, 1 / largest.min())
        search.spend(_WORK_PER_LEVEL)
        paid = np.append(0.0, np.cumsum(np.sort(ascent.paid[terminals])))
        root_depth = np.append(0.0, np.sort(ascent.depth[terminals])[::-1])
        one = paid[largest] - root_depth[largest]
        two = paid[largest + second] - root_depth[largest] - root_depth[second]
        ticks, proof = float(np.maximum(one, two).min()), None
        if search.record:
            proof = LargeTreeProof(
                search.scale.exponent, instance.pairs, ascent.dual_solution(), most
            )
        yield search.bound(ticks, "large_tree", proof)
        if _has_levelled_off(before, ticks, step):
            return
        level, before = level * step, ticks


def most_pairs(instance: MergedInstance) -> Floats:
    """For s = 0, 1, 2, ..., a bound on the copies of pairs among any s terminals."""
    count, (u, v) = len(instance.terminals), instance.ends.T
    matrix = np.zeros((count, count))
    matrix[u, v] = matrix[v, u] = instance.counts
    twice = np.minimum(_by_best_partners(matrix), _by_spectrum(matrix))
    return np.maximum.accumulate(np.append(0.0, np.floor(twice / 2)))


def _by_best_partners(matrix: Floats) -> Floats:
    """Each of s terminals has at most its s - 1 largest counts inside; add the s largest sums."""
    descending = np.sort(matrix)[:, ::-1]
    inside = np.cumsum(descending, axis=1) - descending  # column s - 1 adds s - 1 counts
    sums: Floats = np.cumsum(np.sort(inside, axis=0)[::-1], axis=0).diagonal()
    return sums


def _by_spectrum(matrix: Floats) -> Floats:
    """Split a set's indicator into a constant and a rest, which the top eigenvalue limits."""
    count, total, means = len(matrix), matrix.sum(), matrix.mean(axis=0)
    centred = matrix - means - means[:, None] + means.mean()
    sizes = np.arange(1, count + 1)
    share, degrees = sizes / count, np.cumsum(np.sort(matrix.sum(axis=0))[::-1])
    rest = np.linalg.eigvalsh(centred)[-1] * sizes * (1 - share)
    sums: Floats = 2 * share * degrees - share**2 * total + rest + _EIGENVALUE_ERROR * total
    return sums


def _least_sizes(most: Floats, k: int) -> tuple[Ints, Ints]:
    """Each possible size of the largest tree, and the least size that the second then has.

    Outside the largest tree, no terminal brings more pairs than in the densest tree of that size.
    """
    count = len(most) - 1
    density = np.maximum.accumulate(most / np.maximum(np.arange(count + 1), 1))
    largest = np.arange(2, count + 1)
    missing, others = np.maximum(k - most[largest], 0), count - largest
    # Division rounds monotonically, so a tree that is dense enough never looks too sparse.
    second = np.searchsorted(density, missing / np.maximum(others, 1))
    possible = second <= np.minimum(largest, others)
    return largest[possible], second[possible]
