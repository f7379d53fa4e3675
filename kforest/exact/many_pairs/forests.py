"""The search for forests within a limit: one tree at a time, the least cost per pair first.

Each candidate for the next tree is completed by a search of the same kind on the terminals that are
left. In the order of the trees, costs include the tolls of tolls.py. A terminal that an earlier
tree has taken must have no toll. All costs are in ticks.
"""

from collections.abc import Generator, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from .decisions import IN, OUT, TAKEN, Marks
from .prepared import PreparedProblem
from .sizes import CurveBound, SizePlan, Sizes, TerminalPool
from .steiner import SteinerSearch
from .terminal_sets import EXHAUSTED, FOUND, PAUSED, TerminalSearch, search_sets
from .tolls import fit_tolls, fit_work

Finds = Iterator[Ints | None]  # the original edges of ever cheaper forests, and None for a pause

# Later trees are sought many times, so each waits this many times longer before it fits tolls.
_PATIENCE_GROWTH = 8


class _FoundTree(NamedTuple):
    cost: int
    pairs: int
    terminals: Ints
    arcs: Ints
    tolls: Floats  # by which it was chosen

    def precedes(self, other: "_FoundTree") -> bool:
        """A forest is built only in this order: by cost and tolls per pair, then by terminal."""
        return self._order(self.tolls) < other._order(self.tolls)

    def _order(self, tolls: Floats) -> tuple[Fraction, int]:
        total = self.cost + _exact_sum(tolls[self.terminals])
        return Fraction(total, self.pairs), int(self.terminals[0])


class _Rest(NamedTuple):
    """What is left of the problem after some trees."""

    trees: list[_FoundTree]
    spent: int  # their cost
    k: int  # the pairs still to serve
    terminals: Ints
    sizes: Sizes
    curve: CurveBound  # on the terminals that are left


class ForestSearch:
    """Once `finds` has ended, no forest serves k pairs within `limit`.

    Each find lowers the limit, and so may the caller. `known` bounds the cost of fewer pairs.
    """

    def __init__(self, problem: PreparedProblem, k: int, limit: int, known: CurveBound) -> None:
        self.limit = limit
        self._problem, self._known = problem, known
        self._steiner = SteinerSearch(problem)
        self._searches: list[TerminalSearch] = []  # for the first tree, the second, ...
        self.finds = self._extend([], k)

    def _extend(self, trees: list[_FoundTree], k: int) -> Finds:
        """Add trees that serve k more pairs."""
        problem, spent = self._problem, sum(tree.cost for tree in trees)
        left = np.flatnonzero(_first_marks(problem, trees)[: problem.terminal_count] == OUT)
        if len(left) < 2 or spent > self.limit:
            return
        sizes = problem.sizes(TerminalPool(left), k, self.limit - spent)
        if sizes.bound(k) > self.limit - spent:
            return
        if len(trees) == len(self._searches):
            search = TerminalSearch.new(problem.node_count, problem.counts, problem.pseudo_costs)
            self._searches.append(search)
        rest = _Rest(trees, spent, k, left, sizes, sizes.curve(self._known))
        for plan in sizes.plans_for_one_tree():
            yield from self._try_size(rest, plan, np.zeros(problem.terminal_count))
        yield from self._add_several(rest)

    def _add_several(self, rest: _Rest) -> Finds:
        """Try the inherited tolls for a while. Then fit new ones, and start over if they differ."""
        problem, inherited = self._problem, self._inherited_tolls(rest)
        patience = fit_work(len(rest.terminals)) * _PATIENCE_GROWTH ** len(rest.trees)
        finds, most_work = self._try_sizes(rest, inherited), problem.work + patience
        for find in finds:
            yield find
            if problem.work > most_work and self.limit > rest.spent:
                break
        else:
            return
        tolls = yield from fit_tolls(problem, rest.terminals, rest.k, self.limit - rest.spent)
        if not rest.trees:
            problem.tolls = tolls
        yield from finds if np.array_equal(tolls, inherited) else self._try_sizes(rest, tolls)

    def _try_sizes(self, rest: _Rest, tolls: Floats) -> Finds:
        for plan in rest.sizes.plans_for_several(rest.curve, tolls[rest.terminals]):
            yield from self._try_size(rest, plan, tolls)

    def _inherited_tolls(self, rest: _Rest) -> Floats:
        """Those of the last tree still suit if it served little."""
        if not rest.trees:
            return self._problem.tolls
        tolls, last = np.zeros(self._problem.terminal_count), rest.trees[-1]
        if last.pairs < rest.k:
            tolls[rest.terminals] = last.tolls[rest.terminals]
        return tolls

    def _try_size(self, rest: _Rest, plan: SizePlan, tolls: Floats) -> Finds:
        """Run a search for the next tree to its end, and complete each tree that it finds."""
        trees, spent, k, curve = rest.trees, rest.spent, rest.k, rest.curve
        problem, search, outcome = self._problem, self._searches[len(trees)], PAUSED
        search.start(plan, _first_marks(problem, trees), k, rest.sizes.pairs, tolls)
        goal, mark, top = search.goal[0], search.decisions.mark, search.decisions.top[0]
        while outcome != EXHAUSTED and spent <= self.limit:
            if top.depth <= goal.curve_depth:  # the search has left the root that `curve` was for
                goal.curve_depth, curve = -1, rest.curve
            goal.limit = limit = self.limit - spent
            outcome = search_sets(search, problem.ascent, curve, problem.quota())
            yield None
            if outcome != FOUND:
                continue
            tree = yield from self._cheapest_tree(mark, curve, tolls, k, limit)
            if tree and tree.pairs >= k:
                self.limit = min(self.limit, spent + tree.cost - problem.scale.step)
                yield problem.lift(np.concatenate([each.arcs for each in (*trees, tree)]))
            elif tree:
                if all(each.precedes(tree) for each in trees):
                    yield from self._extend([*trees, tree], k - tree.pairs)
                # More trees are likely to pass at this root, so bound the other trees anew for it.
                if goal.curve_depth < 0 and (below := search.below_root()):
                    goal.curve_depth, pool = below
                    curve = problem.sizes(pool, k, limit).curve(rest.curve, k - tree.pairs)

    def _cheapest_tree(
        self, mark: Marks, curve: CurveBound, tolls: Floats, k: int, limit: int
    ) -> Generator[None, None, _FoundTree | None]:
        """On the terminals that are in, unless it costs too much to be the first of its forest."""
        terminals = np.flatnonzero(mark[: self._problem.terminal_count] == IN)
        pairs = int(self._problem.counts[terminals][:, terminals].sum()) // 2
        if pairs == 0:
            return None
        if pairs < k:
            share = (limit + _exact_sum(tolls)) * pairs // k - _exact_sum(tolls[terminals])
            limit = min(share, limit - int(curve.at(k - pairs)))
        if limit < 0 or not (found := (yield from self._steiner.cheapest(mark, limit))):
            return None
        cost, arcs = found
        return _FoundTree(cost, pairs, terminals, arcs, tolls)


def _exact_sum(tolls: Floats) -> int:
    """Tolls are whole, but their sum as floats could round."""
    return sum(map(int, tolls[tolls > 0]))


def _first_marks(problem: PreparedProblem, trees: list[_FoundTree]) -> Marks:
    mark = np.zeros(problem.node_count, np.uint8)
    mark[: problem.terminal_count] = OUT
    for tree in trees:
        mark[tree.terminals] = TAKEN
    return mark
