"""What the searches in one reduced problem share, and the count of their work."""

from collections.abc import Generator, Iterator

import numpy as np

from ...core.arrays import Floats, Ints
from ..reductions import Reduced
from .ascent import new_dual
from .growth import Grown, grow, new_growth
from .network import Scale, demands_of, network_of, terminals_first
from .sizes import Pool, Reach, Sizes, reach_of
from .terminal_sets import new_history

# Work is counted in arcs looked at.
_QUOTA = 2_000_000
_WORK_PER_CALL, _WORK_PER_SIZES, _WORK_PER_SIZES_CELL = 15_000, 40_000, 40
_WORK_PER_GROWTH = 2_000
_SPARE_PAYERS = 64  # further nodes that are branched in pay nothing, which only weakens a bound


class Workspace:
    """What all searches in one reduced problem share, for any k and any cost up to `limit`."""

    def __init__(self, problem: Reduced, limit: float) -> None:
        self.problem, self.limit = problem, limit
        self.graph, self.old_ids, self.counts = terminals_first(problem)
        self.scale = Scale(self.graph.weights, limit)
        self.network, self.demands = network_of(self.graph, self.scale), demands_of(self.counts)
        self.terminals = len(self.counts)
        self.dual = new_dual(self.network, min(self.graph.n, self.terminals + _SPARE_PAYERS))
        self.history = new_history(self.terminals)
        distances = np.zeros((self.terminals, self.graph.n))
        self._reach = Reach(np.zeros(self.counts[:, 1:].shape), distances)
        self._prepared = 0
        self.tolls = np.zeros(self.terminals)  # the last that were fitted for a whole forest

    @property
    def work(self) -> int:
        return int(self.dual.work[0])

    def add_work(self, work: int) -> None:
        self.dual.work[0] += work

    def prepare(self) -> Iterator[None]:
        """Must have ended before any search. It pauses after each terminal."""
        limit = self.scale.at_most(self.limit)
        if not self._prepared:  # a warm-up must compile this too, though only long searches need it
            yield from self.grow(np.arange(1), np.zeros((1, self.terminals)), 1, 0.0)
        for root in range(self._prepared, self.terminals):
            rows = reach_of(self.network, self.dual, self.terminals, root, limit)
            self._reach.least_cost[root], self._reach.distance[root] = rows
            self._prepared += 1
            self.add_work(_WORK_PER_CALL)
            yield

    def sizes(self, pool: Pool, k: int, limit: int) -> Sizes:
        self.add_work(_WORK_PER_SIZES + _WORK_PER_SIZES_CELL * len(pool.terminals) ** 2)
        return Sizes(self.counts, self._reach, pool, k, limit)

    def grow(
        self, roots: Ints, bonus: Floats, k: int, limit: float
    ) -> Generator[None, None, Grown]:
        """Greedy trees from each root in turn, with pauses."""
        growth, quota = new_growth(self.counts, self._reach.distance, roots, bonus), self.quota()
        for row in range(len(roots)):
            self.add_work(_WORK_PER_GROWTH + grow(self.network, growth, row, k, limit))
            if self.work >= quota:
                yield
                quota = self.quota()
        return growth.grown

    def quota(self) -> int:
        """The work at which a kernel that is called now should pause."""
        self.add_work(_WORK_PER_CALL)
        return self.work + _QUOTA
