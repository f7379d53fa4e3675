"""A reduced problem as the kernels take it, with what all searches in it share."""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Ints
from ...graph.arcs import ArcGraph
from ...graph.graph import Graph
from ...graph.units import Scale
from ..reductions import Reduced
from .ascent import new_ascent
from .sizes import Reach, Sizes, TerminalPool, reach_of
from .terminal_sets import new_pseudo_costs

# Work is counted in arcs looked at.
_QUOTA = 2_000_000
_WORK_PER_CALL, _WORK_PER_SIZES, _WORK_PER_SIZES_CELL = 15_000, 40_000, 40
_SPARE_PAYERS = 64  # further nodes that are branched in pay nothing, which only weakens a bound


class PreparedProblem:
    """Serves for any k and any cost up to `limit`.

    The terminals are the nodes 0 to `terminals` - 1, `counts` is the matrix of their pairs, and
    the costs of `arcs` are in the ticks of `scale`.
    """

    def __init__(self, problem: Reduced, limit: float) -> None:
        self.problem, self.limit = problem, limit
        graph, self._old_ids, self.counts = _terminals_first(problem)
        self.nodes, self.terminals = graph.n, len(self.counts)
        self.scale = Scale.up_to(limit, graph.weights)
        self.arcs = ArcGraph.of(graph, self.scale.integer_ticks(graph.weights)).narrowed()
        self.ascent = new_ascent(self.arcs, min(graph.n, self.terminals + _SPARE_PAYERS))
        self.pseudo_costs = new_pseudo_costs(self.terminals)
        self.reach = Reach(np.zeros(self.counts[:, 1:].shape), np.zeros((self.terminals, graph.n)))
        self.tolls = np.zeros(self.terminals)  # the last that were fitted for a whole forest
        self._measured = 0  # the terminals whose rows of `reach` are filled
        self._work_done = self.ascent.work["done"].view(np.ndarray)  # quicker than the record

    @property
    def work(self) -> int:
        return int(self._work_done[0])

    def add_work(self, work: int) -> None:
        self._work_done[0] += work

    def quota(self) -> int:
        """The work at which a kernel that is called now should pause."""
        self.add_work(_WORK_PER_CALL)
        return self.work + _QUOTA

    def measure_reach(self) -> Iterator[None]:
        """Must have ended before any search. It pauses after each terminal."""
        limit = self.scale.at_most(self.limit)
        for root in range(self._measured, self.terminals):
            rows = reach_of(self.ascent, self.terminals, root, limit)
            self.reach.least_cost[root], self.reach.distance[root] = rows
            self._measured += 1
            self.add_work(_WORK_PER_CALL)
            yield

    def sizes(self, pool: TerminalPool, k: int, limit: int) -> Sizes:
        self.add_work(_WORK_PER_SIZES + _WORK_PER_SIZES_CELL * len(pool.terminals) ** 2)
        return Sizes(self.counts, self.reach, pool, k, limit)

    def lift(self, arcs: Ints) -> Ints:
        """The edges of the original instance that these arcs stand for."""
        return self.problem.lift(self._old_ids[np.unique(self.arcs.edge_ids[arcs])])


def _terminals_first(problem: Reduced) -> tuple[Graph, Ints, Ints]:
    """The graph with terminals numbered from 0, each edge's old id, and the matrix of counts."""
    graph, terminals = problem.graph, np.unique(problem.pairs)
    place = np.argsort(np.append(terminals, np.setdiff1d(np.arange(graph.n), terminals)))
    ends = np.sort(place[graph.ends()], axis=1)
    old_ids = np.lexsort((ends[:, 1], ends[:, 0]))
    counts = np.zeros((len(terminals), len(terminals)), dtype=np.int64)
    counts[tuple(place[problem.pairs].T)] = problem.counts
    return Graph.from_edges(graph.n, ends, graph.weights), old_ids, counts + counts.T
