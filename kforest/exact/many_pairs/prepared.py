"""A reduced problem as the kernels take it, with what all searches in it share."""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Ints
from ...graph.arcs import ArcGraph
from ...graph.graph import Graph
from ...graph.units import Scale
from ..reductions import Reduced
from .ascent import new_ascent
from .sizes import RootedBounds, Sizes, TerminalPool, bound_from_root
from .terminal_sets import new_pseudo_costs

# Work is counted in arcs looked at.
_QUOTA = 2_000_000  # between two pauses
_WORK_PER_CALL, _WORK_PER_SIZES, _WORK_PER_SIZES_CELL = 15_000, 40_000, 40
_SPARE_PAYERS = 64  # further nodes that are branched in pay nothing, which only weakens a bound


class PreparedProblem:
    """It holds for any k and any cost up to `limit`.

    The terminals are the first nodes, `counts` is the matrix of their pairs, and the costs of
    `arcs` are in the ticks of `scale`.
    """

    def __init__(self, reduced: Reduced, limit: float) -> None:
        self.reduced, self.limit = reduced, limit
        graph, self._old_ids = _terminals_first(reduced)
        nodes, terminals = self.node_count, self.terminal_count = graph.n, len(reduced.terminals)
        self.counts = np.zeros((terminals, terminals), dtype=np.int64)
        u, v = reduced.ends.T
        self.counts[u, v] = self.counts[v, u] = reduced.counts
        self.scale = Scale.up_to(limit, graph.weights)
        self.arcs = ArcGraph.of(graph, self.scale.integer_ticks(graph.weights)).narrowed()
        self.ascent = new_ascent(self.arcs, min(nodes, terminals + _SPARE_PAYERS))
        self.pseudo_costs = new_pseudo_costs(terminals)
        self.rooted = RootedBounds(np.zeros(self.counts[:, 1:].shape), np.zeros((terminals, nodes)))
        self.tolls = np.zeros(terminals)  # the last that were fitted for a whole forest
        self._roots_left = iter(range(terminals))  # whose rows of `rooted` are yet to be filled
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

    def bound_from_roots(self) -> Iterator[None]:
        """Fill `rooted`, with a pause after each terminal. It must have ended before any search."""
        for root in self._roots_left:
            bound_from_root(self.rooted, self.ascent, root, self.scale.at_most(self.limit))
            self.add_work(_WORK_PER_CALL)
            yield

    def sizes(self, pool: TerminalPool, k: int, limit: int) -> Sizes:
        self.add_work(_WORK_PER_SIZES + _WORK_PER_SIZES_CELL * len(pool.terminals) ** 2)
        return Sizes(self.counts, self.rooted, pool, k, limit)

    def lift(self, arcs: Ints) -> Ints:
        """The edges of the original instance that these arcs stand for."""
        return self.reduced.lift(self._old_ids[np.unique(self.arcs.edge_ids[arcs])])


def _terminals_first(reduced: Reduced) -> tuple[Graph, Ints]:
    """The graph with its terminals numbered from 0, and each edge's old id."""
    graph, terminals = reduced.graph, reduced.terminals
    place = np.argsort(np.append(terminals, np.setdiff1d(np.arange(graph.n), terminals)))
    ends = place[graph.ends()]
    old_ids = np.lexsort((ends.max(axis=1), ends.min(axis=1)))  # as `Graph` sorts its edges
    return Graph.from_edges(graph.n, ends, graph.weights), old_ids
