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
from .decisions import EXHAUSTED, FOUND, FREE, IN, OUT, PAUSED, TAKEN, Marks, restart
from .prepared import PreparedProblem
from .sizes import Floors, SizePlan, Sizes, TerminalPool
from .steiner import new_steiner_search, search_steiner
from .terminal_sets import TerminalSearch, new_terminal_search, search_sets
from .tolls import fit_tolls, fit_work

Finds = Iterator[Ints | None]  # the original edges of ever cheaper forests, and None for a pause

_PATIENCE_GROWTH = 8  # before a fit, from tree to tree: later ones are sought many times


class _FoundTree(NamedTuple):
    cost: int
    pairs: int
    terminals: Ints
    arcs: Ints
    tolls: Floats  # by which it was chosen

    def precedes(self, other: "_FoundTree") -> bool:
        """A forest is built only in this order of its trees."""
        return self.rank(self.tolls) < other.rank(self.tolls)

    def rank(self, tolls: Floats) -> tuple[Fraction, int]:
        total = self.cost + _exact_sum(tolls[self.terminals])
        return Fraction(total, self.pairs), int(self.terminals[0])


class _Rest(NamedTuple):
    """What is left of the problem after some trees."""

    trees: list[_FoundTree]
    spent: int  # their cost
    k: int  # the pairs still to serve
    terminals: Ints
    sizes: Sizes
    floors: Floors


class ForestSearch:
    """Once `finds` has ended, no forest serves k pairs within `limit`.

    Each find lowers the limit, and so may the caller. `known` bounds the cost of fewer pairs.
    """

    def __init__(self, problem: PreparedProblem, k: int, limit: int, known: Floors) -> None:
        self.limit = limit
        self._problem, self._known = problem, known
        self._steiner = new_steiner_search(problem.nodes)
        self._searches: list[TerminalSearch] = []  # for the first tree, the second, ...
        self.finds = self._extend([], k)

    def _extend(self, trees: list[_FoundTree], k: int) -> Finds:
        """Add trees that serve k more pairs."""
        problem, spent = self._problem, sum(tree.cost for tree in trees)
        left = np.flatnonzero(_first_marks(problem, trees)[: problem.terminals] == OUT)
        if len(left) < 2 or spent > self.limit:
            return
        sizes = problem.sizes(TerminalPool(left), k, self.limit - spent)
        if sizes.bound(k) > self.limit - spent:
            return
        if len(trees) == len(self._searches):
            self._searches.append(
                new_terminal_search(problem.nodes, problem.counts, problem.pseudo_costs)
            )
        rest = _Rest(trees, spent, k, left, sizes, sizes.floors(self._known))
        for plan in sizes.plans_for_one_tree():
            yield from self._follow(rest, plan, np.zeros(problem.terminals))
        yield from self._add_several(rest)

    def _add_several(self, rest: _Rest) -> Finds:
        """Try the tolls at hand for a while. Then fit them, and start over if they change."""
        problem, at_hand = self._problem, self._tolls_at_hand(rest)
        patience = fit_work(len(rest.terminals)) * _PATIENCE_GROWTH ** len(rest.trees)
        finds, most_work = self._follow_all(rest, at_hand), problem.work + patience
        for find in finds:
            yield find
            if problem.work > most_work and self.limit > rest.spent:
                break
        else:
            return
        tolls = yield from fit_tolls(problem, rest.terminals, rest.k, self.limit - rest.spent)
        if not rest.trees:
            problem.tolls = tolls
        yield from finds if np.array_equal(tolls, at_hand) else self._follow_all(rest, tolls)

    def _follow_all(self, rest: _Rest, tolls: Floats) -> Finds:
        for plan in rest.sizes.plans_for_several(rest.floors, tolls[rest.terminals]):
            yield from self._follow(rest, plan, tolls)

    def _tolls_at_hand(self, rest: _Rest) -> Floats:
        """Those of the last tree still suit if it served little."""
        if not rest.trees:
            return self._problem.tolls
        tolls, last = np.zeros(self._problem.terminals), rest.trees[-1]
        if last.pairs < rest.k:
            tolls[rest.terminals] = last.tolls[rest.terminals]
        return tolls

    def _follow(self, rest: _Rest, plan: SizePlan, tolls: Floats) -> Finds:
        """Run a search for the next tree to its end, and complete each tree that it finds."""
        trees, spent, k, floors = rest.trees, rest.spent, rest.k, rest.floors
        problem, search, outcome = self._problem, self._searches[len(trees)], PAUSED
        _start(search, plan, _first_marks(problem, trees), k, rest.sizes.pairs, tolls)
        goal, top, root_floors = search.goal[0], search.decisions.top[0], floors
        while outcome != EXHAUSTED and spent <= self.limit:
            if top.depth <= goal.floor_depth:  # the search has left the root that they were for
                goal.floor_depth, root_floors = -1, floors
            goal.limit = limit = self.limit - spent
            outcome = search_sets(search, problem.ascent, root_floors, problem.quota())
            yield None
            if outcome != FOUND:
                continue
            tree = yield from self._cheapest_tree(
                search.decisions.mark, root_floors, tolls, k, limit
            )
            if tree and tree.pairs >= k:
                self.limit = min(self.limit, spent + tree.cost - problem.scale.step)
                yield problem.lift(np.concatenate([each.arcs for each in (*trees, tree)]))
            elif tree:
                if all(each.precedes(tree) for each in trees):
                    yield from self._extend([*trees, tree], k - tree.pairs)
                if goal.floor_depth < 0 and (below := _below_root(search)):
                    goal.floor_depth, pool = below
                    root_floors = problem.sizes(pool, k, limit).floors(floors, k - tree.pairs)

    def _cheapest_tree(
        self, mark: Marks, floors: Floors, tolls: Floats, k: int, limit: int
    ) -> Generator[None, None, _FoundTree | None]:
        """On the terminals that are in, unless it leaves too little for the other trees."""
        problem, search, step = self._problem, self._steiner, self._problem.scale.step
        terminals = np.flatnonzero(mark[: problem.terminals] == IN)
        pairs = int(problem.counts[terminals][:, terminals].sum()) // 2
        if pairs == 0:
            return None
        if pairs < k:
            share = (limit + _exact_sum(tolls)) * pairs // k - _exact_sum(tolls[terminals])
            limit = min(share, limit - int(floors.at(k - pairs)[0]))
        if limit < 0:
            return None
        restart(search.decisions, mark)
        goal = search.goal[0]
        goal.terminals, goal.limit, goal.step = problem.terminals, limit // step * step, step
        goal.cost, goal.root = -1, 0
        while search_steiner(search, problem.ascent, problem.quota()) == PAUSED:
            yield None
        if goal.cost < 0:
            return None
        arcs = search.nodes["best"]
        return _FoundTree(int(goal.cost), pairs, terminals, arcs[arcs >= 0], tolls)


def _exact_sum(tolls: Floats) -> int:
    return sum(map(int, tolls[tolls > 0]))


def _first_marks(problem: PreparedProblem, trees: list[_FoundTree]) -> Marks:
    mark = np.zeros(problem.nodes, np.uint8)
    mark[: problem.terminals] = OUT
    for tree in trees:
        mark[tree.terminals] = TAKEN
    return mark


def _start(
    search: TerminalSearch, plan: SizePlan, mark: Marks, k: int, pairs: int, tolls: Floats
) -> None:
    search.tally.terminals["toll"] = tolls
    restart(search.decisions, mark)
    search.decisions.mark[plan.roots] = FREE
    search.roots[:] = np.resize(plan.roots, len(search.roots))
    goal = search.goal[0]
    goal.k, goal.pairs, goal.terminals, goal.tolls = k, pairs, plan.size, tolls.sum()
    goal.least_rest, goal.most_rest = plan.least_rest, plan.most_rest
    goal.floor_depth, goal.found = -1, False
    search.frames[0] = 0


def _below_root(search: TerminalSearch) -> tuple[int, TerminalPool] | None:
    """The depth just below the choice of the root, and what was then left for the other trees.

    Floors for that pool know that those trees cannot have the root's surroundings too.
    """
    decisions = search.decisions
    mark, trail, branches, top = decisions.mark, decisions.trail, decisions.branches, decisions.top
    inside = np.flatnonzero(mark[trail[branches[: top[0].depth]]] == IN)
    if not len(inside) or (depth := int(inside[0]) + 1) == top[0].depth:
        return None
    then = mark.copy()
    then[trail[branches[depth] : top[0].height]] = FREE
    free, taken, out = (
        np.flatnonzero(then[: len(search.roots)] == each) for each in (FREE, IN, OUT)
    )
    return depth, TerminalPool(
        np.append(free, out), len(free), int(search.goal[0].terminals) - len(taken)
    )
