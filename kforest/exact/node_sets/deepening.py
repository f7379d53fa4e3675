"""Equal weights: a tree on s nodes costs s - 1 edges, so only node sets need to be searched."""

from collections.abc import Generator

import numpy as np

from ...core.arrays import Ints
from ...core.context import Context
from ...graph.pairs import incidence
from ..best_so_far import BestSoFar
from ..portfolio import Steps, what_is_left
from ..reductions import Reduced
from .bound import Lists, surroundings
from .search import COUNT, FOUND, HEIGHT, PAUSED, SERVED, WORK, SetSearch, search

_SECONDS_PER_WORK = 2e-8
_QUOTA = 500_000
_MOST_EDGES = 2000  # the table of remainders is quadratic in them


def set_steps(best: BestSoFar, context: Context) -> Steps:
    """Reduce, then search. The positive weights up to the best cost must all be equal."""
    if problem := what_is_left(best, context, merge=False):
        yield from _Deepening(problem, best).steps()


class _Deepening:
    """Asks for one budget of edges after another whether it serves k pairs."""

    def __init__(self, problem: Reduced, best: BestSoFar) -> None:
        self._problem, self._best = problem, best
        graph, n = problem.graph, problem.graph.n
        ends = np.repeat(problem.pairs, problem.counts, axis=0)
        partners = Lists(*incidence(n, ends)[:2])
        degree = np.diff(partners.starts)
        neighbours = Lists(graph.adjacency.starts.copy(), graph.adjacency.neighbours.copy())
        self._around = surroundings(neighbours, partners, int(problem.counts.max()))
        roots = np.lexsort((-np.diff(neighbours.starts), -degree))[: np.count_nonzero(degree)]
        mark, members, needs = np.zeros((3, n + 1), dtype=np.int64)
        most, levels = np.zeros((1, 1), dtype=np.int64), np.zeros((n + 2, 3), dtype=np.int64)
        self._state = SetSearch(roots, most, mark, members, levels, needs, np.zeros(5, np.int64))
        self._trail = np.empty((4 * n, 3), dtype=np.int64)

    def steps(self) -> Steps:
        weight, best = float(self._problem.graph.weights[0]), self._best
        while not best.closed:
            budget = max(1, round(best.lower / weight))
            best.raise_to(budget * weight, "branch_and_bound")
            if best.closed or budget > _MOST_EDGES:
                return
            yield from self._extend_table(budget)
            if (yield from self._search(budget, budget, self._problem.k)):
                best.offer(self._problem.lift(self._found_edges()))
                return
            best.raise_to((budget + 1) * weight, "branch_and_bound")

    def _extend_table(self, budget: int) -> Steps:
        """Know the most pairs for every remainder that a largest tree can leave of `budget`."""
        known = len(self._state.most) - 1
        most = np.pad(self._state.most, (0, budget - known))
        self._state = self._state._replace(most=most)
        for total in range(known + 1, budget + 1):
            for edges in range((total + 1) // 2, total):
                size = total - edges
                pairs = max(most[edges, size - 1], most[edges - 1, min(size, edges - 1)])
                while pairs < self._problem.k and (yield from self._search(edges, size, pairs + 1)):
                    pairs = self._state.counters[SERVED]
                most[edges, size] = pairs

    def _search(self, budget: int, size: int, target: int) -> Generator[float, None, bool]:
        """Whether `budget` edges, at most `size` in a tree, serve `target` pairs."""
        state = self._state
        state.mark[:], state.counters[:WORK] = 0, (1, 0, 0, 0)
        state.levels[:2] = (-size - 1, -1, 0), (0, -1, 0)  # as if a set of that size came before
        while True:
            quota = state.counters[WORK] + _QUOTA
            outcome = search(self._around, state, self._trail, budget, target, quota)
            yield state.counters[WORK] * _SECONDS_PER_WORK
            if outcome != PAUSED:
                return outcome == FOUND
            if state.counters[HEIGHT] + 2 > len(self._trail):
                self._trail = np.vstack((self._trail, self._trail))

    def _found_edges(self) -> Ints:
        graph, state = self._problem.graph, self._state
        inside = np.isin(np.arange(graph.n), state.members[: state.counters[COUNT]])
        return np.flatnonzero(
            inside[graph.tails] & (state.mark[graph.tails] == state.mark[graph.heads])
        )
