"""Bounds that depend only on the trees' numbers of terminals. They rule out most sizes at once.

A tree's *size* is its number of terminals. Columns of the arrays here stand for the sizes 2, 3, ...
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import no_alloc_kernel
from ...graph.arcs import DELETED, FORWARD
from .ascent import BudgetAscent, ascend, begin, measure
from .decisions import Marks

_BUDGETS = 16  # that are tried from each root, in geometric steps
_LEAST_BUDGET = 1 / 8  # of the limit per terminal
_PRICES = np.array([0, 0.5, 0.75, 1, 1.25, 1.6, 2.2, 4, 20])  # of a pair, in limits over k
_NO_PAIRS = 0.25  # keeps a terminal without partners from dividing by 0
_STEPS = 24  # of the floors, once evenly and once geometrically spaced
_ROUNDING = 1e-9  # of the terms' sizes: far more than floats and whole weights lose


class Floors(NamedTuple):
    """Lower bounds as steps that rise from 0: `pairs[i]` pairs cost at least `costs[i]`."""

    pairs: Floats
    costs: Floats

    def at(self, pairs: ArrayLike) -> Floats:
        return self.costs[np.searchsorted(self.pairs, np.atleast_1d(pairs), "right") - 1]


class Reach(NamedTuple):
    """Lower bounds with a row for each terminal. Beyond the limit they may be infinite."""

    least_cost: Floats  # by size: of a tree that holds the terminal
    distance: Floats  # to each node


class TerminalPool(NamedTuple):
    """The terminals that a forest may use, except for some `lost` of the first `contested`."""

    terminals: Ints
    contested: int = 0
    lost: int = 0

    def least(self, values: Floats) -> Floats:
        """Rows for the terminals, without each column's largest contested values."""
        if not self.lost:
            return values
        kept = np.sort(values[..., : self.contested, :], axis=-2)[..., : -self.lost, :]
        return np.concatenate((kept, values[..., self.contested :, :]), axis=-2)


class SizePlan(NamedTuple):
    """One search for a forest's first tree."""

    size: int
    least_rest: int  # the pairs that it leaves to the other trees
    most_rest: int
    roots: Ints  # the terminals that it may hold, the most promising first


def reach_of(ascent: BudgetAscent, terminals: int, root: int, limit: int) -> Reach:
    """One terminal's rows: the best bounds of an ascent from it, while all budgets rise together.

    A tree of s terminals costs at least the s least payments, plus the s-th least reduced distance.
    """
    nodes, top = len(ascent.nodes), max(limit, 1)
    budgets = np.append(0, np.geomspace(_LEAST_BUDGET * top / terminals, top, _BUDGETS))
    budgets = (budgets * (1 + _ROUNDING)).astype(np.int64)
    paid, ticks = np.zeros((len(budgets), terminals)), np.full((len(budgets), nodes), DELETED)
    ticks[:, root] = 0
    _ascend_in_stages(ascent, np.zeros(nodes, np.uint8), root, budgets, paid, ticks)
    distances = np.where(ticks < DELETED, ticks, math.inf)
    bounds = np.cumsum(np.sort(paid), axis=1) + np.sort(distances[:, :terminals])
    return Reach(bounds.max(axis=0)[1:] * (1 - _ROUNDING), distances[0] * (1 - _ROUNDING))


@no_alloc_kernel
def _ascend_in_stages(
    ascent: BudgetAscent, mark: Marks, root: int, budgets: Ints, paid: Floats, distances: Ints
) -> None:
    """Fill a row of `paid` and of `distances` for each budget."""
    terminals, payers = paid.shape[1], ascent.sets.payers
    begin(ascent, mark, terminals, root)
    for stage in range(len(budgets)):
        for payer in range(terminals):
            payers[payer].budget = budgets[stage]
        ascend(ascent, mark, budgets[-1])
        for payer in range(terminals):
            paid[stage, payer] = payers[payer].paid
        measure(ascent, mark, distances[stage], budgets[-1], FORWARD)


class Sizes:
    """What sizes tell of a forest on the pool's terminals that serves k pairs within `limit`.

    Each terminal carries an equal part of its tree's cost, and half of its most pairs in a tree of
    that size. With a price on pairs, it then picks the size that is best for it. That is done for
    each size of the largest tree, which so many terminals must pick while the others pick no more
    than fits beside it.
    """

    def __init__(self, counts: Ints, reach: Reach, pool: TerminalPool, k: int, limit: int) -> None:
        self._pool, terminals = pool, pool.terminals
        self._terminals, self._k, self._limit = terminals, k, limit * (1 + _ROUNDING)
        ordered = np.sort(counts[terminals][:, terminals])[:, 1:]
        self.pairs = int(ordered.sum()) // 2
        self._sizes = np.arange(2, len(terminals) - pool.lost + 1)
        distances = reach.distance[:, : len(counts)][terminals][:, terminals]
        self._nearest = np.sort(pool.least(distances), axis=0)[1:].T
        least_cost = np.maximum(reach.least_cost[terminals, : len(self._sizes)], self._nearest)
        # Each of its terminals bounds a tree, and s of them cannot all have less than the s-th.
        self._least_cost = np.maximum(
            least_cost, np.sort(pool.least(least_cost), axis=0).diagonal(-1)
        )
        # By terminal and size: half of its most pairs. By size: a tree's most pairs.
        self._most_with = np.cumsum(ordered[:, ::-1], axis=1)[:, : len(self._sizes)] / 2
        self._most = np.floor(-_least_sums(-self._most_with))
        self._counts = ordered
        self._prices = _PRICES[:, None] * (limit / k)
        self._bounds = self._bounds_by_largest_tree()

    def bound(self, pairs: int) -> float:
        """The least that so many pairs cost."""
        return float(self._floors_at(np.array([pairs]))[0]) if pairs <= self.pairs else math.inf

    def floors(self, known: Floors, *wanted: int) -> Floors:
        """At least the known ones. Steps start at spaced numbers of pairs, and at the wanted."""
        k, most = self._k, self._most
        spaced = np.linspace(1, k, _STEPS), k ** np.linspace(0, 1, _STEPS)
        pairs = np.unique(
            np.concatenate((*spaced, k - most, known.pairs, wanted)).clip(0, k).round()
        )
        costs = np.maximum(self._floors_at(pairs), known.at(pairs)).clip(0, 2 * self._limit)
        costs[0] = 0.0
        rises = np.diff(costs, prepend=-1) > 0
        return Floors(pairs[rises], costs[rises])

    def plans_for_one_tree(self) -> Iterator[SizePlan]:
        """For a forest of one tree, unless it would serve k pairs with any terminal left out."""
        wanted = (self._most >= self._k) & (np.append(0, self._fewest[:-1]) < self._k)
        for column, roots in self._open_sizes(wanted, self._limit):
            yield SizePlan(int(self._sizes[column]), 0, 0, self._roots(roots, column))

    def plans_for_several(self, floors: Floors, tolls: Floats) -> Iterator[SizePlan]:
        """For the first of several trees, from the largest size down. `tolls` are the pool's."""
        k, rate = self._k, (self._limit + tolls.sum()) / self._k
        least_rest = np.maximum(k - self._most, 1)
        by_terminals = -_least_sums(tolls[:, None] - rate * self._most_with)
        by_pairs = rate * (k - least_rest) - np.cumsum(np.sort(tolls))[self._sizes - 1]
        most_cost = np.min([self._limit - floors.at(least_rest), by_terminals, by_pairs], axis=0)
        for column, roots in self._open_sizes((self._fewest < k) & (k > 1), most_cost)[::-1]:
            rest = int(least_rest[column]), k - max(int(self._fewest[column]), 1)
            yield SizePlan(int(self._sizes[column]), *rest, self._roots(roots, column))

    @cached_property
    def _fewest(self) -> Floats:
        """By size: the pairs that a tree serves at least."""
        return np.ceil(_least_sums(np.cumsum(self._counts, axis=1) / 2))

    def _open_sizes(self, wanted: Bools, most_cost: Floats | float) -> list[tuple[int, Bools]]:
        """The wanted columns that the bounds leave, each with the terminals that fit."""
        sizes, bounds = self._sizes, (self._bounds + self._prices * self._k).max(axis=0)
        fits = self._least_cost <= most_cost + _ROUNDING * self._limit
        small = sizes <= sizes[bounds <= self._limit].max(initial=0)
        columns = np.flatnonzero(wanted & small & (fits.sum(axis=0) >= sizes))
        return [(column, fits[:, column]) for column in columns.tolist()]

    def _roots(self, fits: Bools, column: int) -> Ints:
        rows = np.flatnonzero(fits)
        closeness = self._nearest[rows, : column + 1].sum(axis=1)
        promise = closeness / (self._most_with[rows, column] + _NO_PAIRS)
        roots: Ints = self._terminals[rows[np.argsort(promise, kind="stable")]]
        return roots

    def _bounds_by_largest_tree(self) -> Floats:
        """By price and size: the least cost of a forest, less the price of its pairs."""
        parts = np.where(self._least_cost <= self._limit, self._least_cost / self._sizes, math.inf)
        values = parts - self._prices[:, :, None] * self._most_with
        second = np.minimum(self._sizes, len(self._sizes) + 1 - self._sizes)  # the next tree's most
        up_to_size = np.minimum.accumulate(np.minimum(values, 0), axis=2)
        best = up_to_size[:, :, np.maximum(second - 2, 0)] * (second > 1)
        error = _ROUNDING * (self._limit + self._prices * self.pairs)
        bounds: Floats = self._pool.least(best).sum(axis=1) + _least_sums(values - best) - error
        return bounds

    def _floors_at(self, pairs: Floats) -> Floats:
        bounds = self._bounds[:, :, None] + self._prices[:, :, None] * pairs
        floors: Floats = bounds.max(axis=0).min(axis=0, initial=math.inf)
        return floors


def _least_sums(values: Floats) -> Floats:
    """For each size s, the sum of the s least values in its column."""
    return np.cumsum(np.sort(values, axis=-2), axis=-2).diagonal(-1, -2, -1)
