"""Bounds that depend only on the trees' numbers of terminals. They rule out most sizes at once.

A tree's *size* is its number of terminals. Columns of the arrays here stand for the sizes 2, 3, ...
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import no_alloc_kernel
from ...graph.arcs import DELETED, FORWARD
from .ascent import BudgetAscent, ascend, begin, measure
from .decisions import Marks

_BUDGETS = 16  # that are tried from each root, in geometric steps
_LEAST_BUDGET = 1 / 8  # of the limit per terminal
_PRICES = np.array([0, 0.5, 0.75, 1, 1.25, 1.6, 2.2, 4, 20])  # of a pair, in limits over k
_NO_PAIRS = 0.25  # keeps a terminal without partners from dividing by 0
_STEPS = 24  # of a `CurveBound`, once evenly and once geometrically spaced
_ROUNDING = 1e-9  # of the terms' sizes: far more than floats and whole weights lose


class CurveBound(NamedTuple):
    """A lower bound on the cost curve: `pairs[i]` pairs cost at least `costs[i]`. Both rise."""

    pairs: Floats
    costs: Floats

    def at(self, pairs: Floats | int) -> Floats:
        return self.costs[np.searchsorted(self.pairs, pairs, "right") - 1]


class RootedBounds(NamedTuple):
    """Lower bounds with a row for each terminal. Beyond the limit they may be infinite."""

    least_cost: Floats  # by size: of a tree that holds the terminal
    distance: Floats  # to each node


class TerminalPool(NamedTuple):
    """The terminals that a forest may use, but for some that an unfinished tree will take."""

    terminals: Ints
    undecided: int = 0  # that tree chooses among so many of the first terminals
    lost: int = 0  # and takes so many of them

    def best_case(self, values: Floats) -> Floats:
        """Rows for the terminals, without the `lost` largest undecided values of each column."""
        if not self.lost:
            return values
        kept = np.sort(values[..., : self.undecided, :], axis=-2)[..., : -self.lost, :]
        return np.concatenate((kept, values[..., self.undecided :, :]), axis=-2)


class SizePlan(NamedTuple):
    """The first trees of one size, which one search over sets of terminals lists."""

    size: int
    least_rest: int  # the range of the pairs that such a tree leaves to the other trees
    most_rest: int
    roots: Ints  # the terminals that it may hold, the most promising first


def bound_from_root(rooted: RootedBounds, ascent: BudgetAscent, root: int, limit: int) -> None:
    """Fill a terminal's rows with the best bounds of an ascent in which all budgets rise together.

    A tree of s terminals costs at least the s least payments, plus the s-th least reduced distance.
    """
    (terminals, nodes), top = rooted.distance.shape, max(limit, 1)
    budgets = np.append(0, np.geomspace(_LEAST_BUDGET * top / terminals, top, _BUDGETS))
    budgets = (budgets * (1 + _ROUNDING)).astype(np.int64)
    paid, ticks = np.zeros((len(budgets), terminals)), np.full((len(budgets), nodes), DELETED)
    ticks[:, root] = 0
    _ascend_in_stages(ascent, np.zeros(nodes, np.uint8), root, budgets, paid, ticks)
    distances = np.where(ticks < DELETED, ticks, math.inf)
    bounds = np.cumsum(np.sort(paid), axis=1) + np.sort(distances[:, :terminals])
    rooted.least_cost[root] = bounds.max(axis=0)[1:] * (1 - _ROUNDING)
    rooted.distance[root] = distances[0] * (1 - _ROUNDING)  # at the budget 0 no cost is reduced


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

    Charge each terminal an equal part of its tree's cost, and credit it half of its most pairs in a
    tree of that size, at a Lagrangian price for a pair. Each terminal may then take the size that
    is best for it, except that the largest tree has one size and the others must fit beside it.
    """

    def __init__(
        self, counts: Ints, rooted: RootedBounds, pool: TerminalPool, k: int, limit: int
    ) -> None:
        terminals = pool.terminals
        self._pool, self._k, self._limit = pool, k, limit * (1 + _ROUNDING)
        self._sizes = np.arange(2, len(terminals) - pool.lost + 1)
        # By terminal: its counts with the others, least first. By terminal and size: half of its
        # most pairs in a tree. By size: the most pairs of a tree.
        self._counts = np.sort(counts[terminals][:, terminals])[:, 1:]
        self._most_with = np.cumsum(self._counts[:, ::-1], axis=1)[:, : len(self._sizes)] / 2
        self._most = np.floor(-_least_sums(-self._most_with))
        self.pairs = int(self._counts.sum()) // 2
        # By terminal and size: how far a tree must reach from it, and what the tree costs at least.
        distances = rooted.distance[:, : len(counts)][terminals][:, terminals]
        self._radius = np.sort(pool.best_case(distances), axis=0)[1:].T
        own = np.maximum(rooted.least_cost[terminals, : len(self._sizes)], self._radius)
        # Each of its s terminals bounds a tree, and they cannot all have less than the s-th least.
        self._least_cost = np.maximum(own, np.sort(pool.best_case(own), axis=0).diagonal(-1))
        self._prices = _PRICES[:, None] * (limit / k)
        self._bounds = self._bounds_by_largest_tree()

    def bound(self, pairs: int) -> float:
        """The least that so many pairs cost."""
        return float(self._bounds_at(np.array([pairs]))[0]) if pairs <= self.pairs else math.inf

    def curve(self, known: CurveBound, *wanted: int) -> CurveBound:
        """At least the known one. Steps start at spaced numbers of pairs, and at the `wanted`."""
        k = self._k
        spaced = np.linspace(1, k, _STEPS), k ** np.linspace(0, 1, _STEPS)
        starts = np.concatenate((*spaced, k - self._most, known.pairs, wanted))
        pairs = np.unique(starts.clip(0, k).round())
        costs = np.maximum(self._bounds_at(pairs), known.at(pairs)).clip(0, 2 * self._limit)
        costs[0] = 0.0
        rises = np.diff(costs, prepend=-1) > 0
        return CurveBound(pairs[rises], costs[rises])

    def plans_for_one_tree(self) -> Iterator[SizePlan]:
        """For a forest of one tree, unless it would serve k pairs with any terminal left out."""
        wanted = (self._most >= self._k) & (np.append(0, self._fewest[:-1]) < self._k)
        for column, roots in self._open_sizes(wanted, self._limit):
            yield self._plan(column, roots, least_rest=0, most_rest=0)

    def plans_for_several(self, curve: CurveBound, tolls: Floats) -> Iterator[SizePlan]:
        """For the first of several trees, from the largest size down. `tolls` are the pool's.

        That tree and its tolls cost at most `rate` for each pair, and leave enough for the others.
        """
        k, rate = self._k, (self._limit + tolls.sum()) / self._k
        least_rest = np.maximum(k - self._most, 1)
        by_terminals = -_least_sums(tolls[:, None] - rate * self._most_with)
        by_pairs = rate * (k - least_rest) - np.cumsum(np.sort(tolls))[self._sizes - 1]
        most_cost = np.min([self._limit - curve.at(least_rest), by_terminals, by_pairs], axis=0)
        for column, roots in self._open_sizes((self._fewest < k) & (k > 1), most_cost)[::-1]:
            yield self._plan(column, roots, least_rest[column], k - max(self._fewest[column], 1))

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

    def _plan(self, column: int, fits: Bools, least_rest: float, most_rest: float) -> SizePlan:
        """The roots that come first are near to other terminals and have many pairs."""
        rows = np.flatnonzero(fits)
        distances = self._radius[rows, : column + 1].sum(axis=1)
        order = np.argsort(distances / (self._most_with[rows, column] + _NO_PAIRS), kind="stable")
        roots = self._pool.terminals[rows[order]]
        return SizePlan(int(self._sizes[column]), int(least_rest), int(most_rest), roots)

    def _bounds_by_largest_tree(self) -> Floats:
        """By price and largest size: the least cost of a forest, less the price of its pairs."""
        parts = np.where(self._least_cost <= self._limit, self._least_cost / self._sizes, math.inf)
        values = parts - self._prices[:, :, None] * self._most_with  # by price, terminal and size
        second = np.minimum(self._sizes, len(self._sizes) + 1 - self._sizes)  # the next tree's most
        up_to_size = np.minimum.accumulate(np.minimum(values, 0), axis=2)
        # A terminal outside the largest tree takes its best value, or 0 by staying alone.
        best = up_to_size[:, :, np.maximum(second - 2, 0)] * (second > 1)
        error = _ROUNDING * (self._limit + self._prices * self.pairs)
        bounds: Floats = self._pool.best_case(best).sum(axis=1) + _least_sums(values - best) - error
        return bounds

    def _bounds_at(self, pairs: Floats) -> Floats:
        bounds = self._bounds[:, :, None] + self._prices[:, :, None] * pairs
        least: Floats = bounds.max(axis=0).min(axis=0, initial=math.inf)
        return least


def _least_sums(values: Floats) -> Floats:
    """For each size s, the sum of the s least values in its column."""
    return np.cumsum(np.sort(values, axis=-2), axis=-2).diagonal(-1, -2, -1)
