"""The large-tree bound: many pairs among few terminals need one or two trees with many of them."""

import numpy as np

from ..core.arrays import Floats, Ints
from ..merged_instance import MergedInstance
from .ascent import Ascent, has_levelled_off
from .proofs import LargeTreeProof
from .search import BoundSearch, BoundSteps

_MOST_TERMINALS = 1500  # the matrix of their pairs is sorted, and its eigenvalues are found
_ENTRIES_PER_PAIR = 50  # that matrix may be no sparser, which keeps its memory linear
_EIGENVALUE_ERROR = 1e-6  # of all pairs: far more than rounding can cause
_WORK_PER_ENTRY, _WORK_PER_LEVEL = 8, 10_000
_FIRST_LEVEL = 0.8  # of the best bound so far, over the number of terminals


def large_tree_bounds(search: BoundSearch, step: float) -> BoundSteps:
    """An ascent in which every terminal aims at one payment, which rises by the factor `step`."""
    instance, terminals = search.instance, search.instance.terminals
    count = len(terminals)
    if count > _MOST_TERMINALS or count**2 > _ENTRIES_PER_PAIR * len(instance.pairs):
        return
    most = most_pairs(instance)
    largest, second = _least_sizes(most, instance.k)
    search.spend(_WORK_PER_ENTRY * count**2)
    ascent = Ascent(search, np.column_stack((terminals, terminals)), directed=True)
    level, before = _FIRST_LEVEL * search.best_ticks / count, 0.0
    while True:
        yield from ascent.fill(np.full(count, level), np.full(count, np.inf), 1 / largest[0])
        search.spend(_WORK_PER_LEVEL)
        paid = np.append(0.0, np.cumsum(np.sort(ascent.paid[terminals])))
        root_depth = np.append(0.0, np.sort(ascent.depth[terminals])[::-1])
        one = paid[largest] - root_depth[largest]
        two = paid[largest + second] - root_depth[largest] - root_depth[second]
        ticks, proof = float(np.maximum(one, two).min()), None
        if search.record:
            proof = LargeTreeProof(search.scale.exponent, instance.pairs, ascent.packing(), most)
        yield search.bound(ticks, "large_tree", proof)
        if has_levelled_off(before, ticks, step):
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
