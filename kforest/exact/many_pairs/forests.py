"""The search for forests within a limit: one tree at a time, the least cost per pair first.

In that order, costs include the tolls of tolls.py. A taken terminal must have no toll.
"""

from collections.abc import Generator, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from .decisions import EXHAUSTED, FOUND, FREE, IN, OUT, PAUSED, TAKEN, Marks, restart
from .lagrangian import Floors
from .sizes import Plan, Pool, Sizes
from .steiner import new_steiner_search, search_steiner
from .terminal_sets import SetSearch, new_set_search, search_sets
from .tolls import fit_tolls, fit_work
from .workspace import Workspace

Finds = Iterator[Ints | None]  # the original edges of ever cheaper forests, and None for a pause

_PATIENCE_GROWTH = 8  # before a fit, from tree to tree: later ones are sought many times


class _Tree(NamedTuple):
    cost: int
    pairs: int
    terminals: Ints
    edge_ids: Ints
    tolls: Floats  # by which it was chosen

    def precedes(self, other: "_Tree") -> bool:
        """A forest is built only in this order of its trees."""
        return self.rank(self.tolls) < other.rank(self.tolls)

    def rank(self, tolls: Floats) -> tuple[Fraction, int]:
        total = self.cost + _exact_sum(tolls[self.terminals])
        return Fraction(total, self.pairs), int(self.terminals[0])


class _Rest(NamedTuple):
    """What is left of the problem after some trees."""

    trees: list[_Tree]
    spent: int
    k: int
    terminals: Ints
    sizes: Sizes
    floors: Floors


class ForestSearch:
    """Once `finds` has ended, no forest serves k pairs within `limit`, in whole weights.

    Each find lowers the limit, and so may the caller. `known` floors are in whole weights too.
    """

    def __init__(self, space: Workspace, k: int, limit: int, known: Floors) -> None:
        self.limit = limit
        self._space, self._known = space, known
        self._steiner = new_steiner_search(space.graph.n)
        self._searches: list[SetSearch] = []  # for the first tree, the second, ...
        self.finds = self._extend([], k)

    def _extend(self, trees: list[_Tree], k: int) -> Finds:
        """Add trees that serve k more pairs."""
        space, spent = self._space, sum(tree.cost for tree in trees)
        left = np.flatnonzero(_first_marks(space, trees)[: space.terminals] == OUT)
        if len(left) < 2 or spent > self.limit:
            return
        sizes = space.sizes(Pool(left), k, self.limit - spent)
        if sizes.bound(k) > self.limit - spent:
            return
        if len(trees) == len(self._searches):
            self._searches.append(new_set_search(space.graph.n, space.counts, space.history))
        rest = _Rest(trees, spent, k, left, sizes, sizes.floors(self._known))
        for plan in sizes.plans_for_one_tree():
            yield from self._follow(rest, plan, np.zeros(space.terminals))
        yield from self._add_several(rest)

    def _add_several(self, rest: _Rest) -> Finds:
        """Try the tolls at hand for a while. Then fit them, and start over if they change."""
        space, at_hand = self._space, self._tolls_at_hand(rest)
        patience = fit_work(len(rest.terminals)) * _PATIENCE_GROWTH ** len(rest.trees)
        finds, most_work = self._follow_all(rest, at_hand), space.work + patience
        for find in finds:
            yield find
            if space.work > most_work and self.limit > rest.spent:
                break
        else:
            return
        tolls = yield from fit_tolls(space, rest.terminals, rest.k, self.limit - rest.spent)
        if not rest.trees:
            space.tolls = tolls
        yield from finds if np.array_equal(tolls, at_hand) else self._follow_all(rest, tolls)

    def _follow_all(self, rest: _Rest, tolls: Floats) -> Finds:
        for plan in rest.sizes.plans_for_several(rest.floors, tolls[rest.terminals]):
            yield from self._follow(rest, plan, tolls)

    def _tolls_at_hand(self, rest: _Rest) -> Floats:
        """Those of the last tree still suit if it served little."""
        if not rest.trees:
            return self._space.tolls
        tolls, last = np.zeros(self._space.terminals), rest.trees[-1]
        if last.pairs < rest.k:
            tolls[rest.terminals] = last.tolls[rest.terminals]
        return tolls

    def _follow(self, rest: _Rest, plan: Plan, tolls: Floats) -> Finds:
        """Run a search for the next tree to its end, and complete each tree that it finds."""
        trees, spent, k, _, sizes, floors = rest
        space, search, outcome = self._space, self._searches[len(trees)], PAUSED
        _start(search, plan, _first_marks(space, trees), k, sizes.pairs, tolls)
        goal, top, root_floors = search.goal[0], search.decisions.top[0], floors
        while outcome != EXHAUSTED and spent <= self.limit:
            if top.depth <= goal.floor_depth:
                goal.floor_depth, root_floors = -1, floors
            goal.limit = limit = self.limit - spent
            kernel_data = space.network, space.demands, root_floors, space.dual
            outcome = search_sets(*kernel_data, search, space.quota())
            yield None
            if outcome != FOUND:
                continue
            tree = yield from self._cheapest_tree(
                search.decisions.mark, root_floors, tolls, k, limit
            )
            if tree and tree.pairs >= k:
                self.limit = min(self.limit, spent + tree.cost - space.scale.step)
                edge_ids = np.concatenate([each.edge_ids for each in (*trees, tree)])
                yield space.problem.lift(space.old_ids[np.unique(edge_ids)])
            elif tree:
                if all(each.precedes(tree) for each in trees):
                    yield from self._extend([*trees, tree], k - tree.pairs)
                if goal.floor_depth < 0 and (below := _below_root(search)):
                    goal.floor_depth, pool = below
                    root_floors = space.sizes(pool, k, limit).floors(floors, k - tree.pairs)

    def _cheapest_tree(
        self, mark: Marks, floors: Floors, tolls: Floats, k: int, limit: int
    ) -> Generator[None, None, _Tree | None]:
        """On the terminals that are in, unless it leaves too little for the other trees."""
        space, search, step = self._space, self._steiner, self._space.scale.step
        terminals = np.flatnonzero(mark[: space.terminals] == IN)
        pairs = int(space.counts[terminals][:, terminals].sum()) // 2
        if pairs == 0:
            return None
        if pairs < k:
            share = (limit + _exact_sum(tolls)) * pairs // k - _exact_sum(tolls[terminals])
            limit = min(share, limit - int(floors.at(k - pairs)[0]))
        if limit < 0:
            return None
        restart(search.decisions, mark)
        search.goal[0] = space.terminals, limit // step * step, step, -1, 0
        while search_steiner(space.network, space.dual, search, space.quota()) == PAUSED:
            yield None
        if (cost := int(search.goal["cost"][0])) < 0:
            return None
        edge_ids = space.graph.adjacency.edge_ids[search.best[search.best >= 0]]
        return _Tree(cost, pairs, terminals, edge_ids, tolls)


def _exact_sum(tolls: Floats) -> int:
    return sum(map(int, tolls[tolls > 0]))


def _first_marks(space: Workspace, trees: list[_Tree]) -> Marks:
    mark = np.zeros(space.graph.n, np.uint8)
    mark[: space.terminals] = OUT
    for tree in trees:
        mark[tree.terminals] = TAKEN
    return mark


def _start(search: SetSearch, plan: Plan, mark: Marks, k: int, pairs: int, tolls: Floats) -> None:
    search.tally.toll[:] = tolls
    restart(search.decisions, mark)
    search.decisions.mark[plan.roots] = FREE
    search.roots[:] = np.resize(plan.roots, len(search.roots))
    search.goal[0] = k, pairs, plan.size, plan.least_rest, plan.most_rest, 0, tolls.sum(), -1, False
    search.frames[0] = 0.0, 0.0, 0.0


def _below_root(search: SetSearch) -> tuple[int, Pool] | None:
    """The depth just below the choice of the root, and what was then left for the other trees.

    Floors for that pool know that those trees cannot have the root's surroundings too.
    """
    mark, trail, branches, top = search.decisions
    inside = np.flatnonzero(mark[trail[branches[: top[0].depth]]] == IN)
    if not len(inside) or (depth := int(inside[0]) + 1) == top[0].depth:
        return None
    then = mark.copy()
    then[trail[branches[depth] : top[0].height]] = FREE
    free, taken, out = (
        np.flatnonzero(then[: len(search.roots)] == each) for each in (FREE, IN, OUT)
    )
    return depth, Pool(np.append(free, out), len(free), int(search.goal[0].terminals) - len(taken))
