"""Duals near the relaxation's optimum, by a first-order method on its flow form.

Each terminal gets a unit of flow from the root, and an arc is paid for its largest flow. That
program has the same optimum as the one with directed cuts, whose dual an ascent only approximates.
`flows.pdhg` has the method's step. This module supplies the flows, and turns its result into bounds
and trees.
"""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Bools, Ints
from ...core.compiled import no_alloc_kernel
from ...graph.arcs import DELETED, ArcGraph
from ..flows.pdhg import (
    ArcUsage,
    FlowState,
    Stretch,
    due_arcs,
    move_flows,
    move_potentials,
    rebalanced,
    step_of,
    wake_arcs,
)
from .duals import TreeDual

_RESTART = 100  # iterations, after which the iterate is anchored anew and can give a bound
_MOST_WEIGHT = 100.0  # of the dual steps
_LEAST_LENGTH = 0.01  # of its cost, for an arc that the flows use whole
_MOST_PAID = 1.5  # times the limit, which keeps all sums within 63 bits


class FlowRelaxation:
    """Improves on an ascent, whose recorded potentials are its start.

    Each terminal has a potential at every node, and an arc is charged the sum of the drops along
    it. The iteration works in single precision; `dual` turns its potentials into an exact bound.
    """

    def __init__(self, start: TreeDual) -> None:
        self._problem, self._terminals = start.problem, start.terminals
        self._graph, count = start.graph, len(start.terminals) - 1
        self._scale = float(np.median(start.graph.costs[start.graph.costs > 0]))
        self._flows = FlowState.at_zero(start.problem.n, len(start.reduced), count)
        # Single precision is finest near zero, where most nodes should be.
        centred = start.potentials - np.median(start.potentials, axis=0)
        self._flows.potentials[:, :count] = centred / self._scale
        self._usage = np.zeros(len(start.reduced), dtype=np.float32)
        self._weight = 1.0
        self._rng = np.random.default_rng(0)
        self.delete(start.useless_arcs())

    def steps(self) -> Iterator[None]:
        """Iterate up to the next restart."""
        graph, state = self._graph, self._flows
        zeros = np.zeros(len(graph.costs), dtype=np.float32)
        arcs = ArcUsage(
            tails=graph.tails,
            heads=graph.heads,
            prices=(graph.costs / self._scale).astype(np.float32),
            stiffness=zeros,
            least=zeros,
            most=np.where(graph.costs < DELETED, np.float32(np.inf), zeros),
            usage=self._usage,
        )
        state.restart(arcs, self._terminals)
        for stretch in state.stretches(_RESTART, self._weight):
            _iterate(arcs, self._terminals, state, stretch)
            self._problem.seconds += stretch.seconds
            yield
        self._weight = rebalanced(self._weight, *state.travelled(), _MOST_WEIGHT)

    def dual(self) -> TreeDual:
        """An arc that is overpaid takes the excess off the bound, since a tree uses it once."""
        graph, terminals, limit = self._graph, self._terminals, self._problem.limit
        columns = np.arange(len(terminals) - 1)
        # Each terminal's potentials become whole ticks, from 0 at itself up to the root's value.
        levels = self._flows.potentials[:, columns].astype(np.float64)
        levels = np.nan_to_num((levels - levels[terminals[1:], columns]) * self._scale)
        levels = np.clip(levels, 0, np.clip(levels[terminals[0]], 0, limit))
        levels *= min(1.0, _MOST_PAID * limit / (levels[terminals[0]].sum() + 1))
        potentials = np.ascontiguousarray(levels, dtype=np.int64)
        reduced = graph.costs.copy()
        bound = int(potentials[terminals[0]].sum()) - _pay(graph, potentials, reduced)
        return TreeDual(self._problem, graph, terminals, bound, reduced, potentials)

    def offer_trees(self, count: int) -> None:
        """Grow trees from so many random terminals, preferring the edges that the flows use."""
        graph = self._graph
        usage = np.clip(np.nan_to_num(self._usage + self._usage[graph.twins]), 0, 1 - _LEAST_LENGTH)
        either_way = np.minimum(graph.costs, graph.costs[graph.twins])
        lengths = (either_way * (1.0 - usage)).astype(np.int64)
        for root in self._rng.choice(self._terminals, count).tolist():
            self._problem.offer_grown_tree(graph, lengths, root)

    def delete(self, arcs: Bools) -> None:
        """Go on without these arcs."""
        kept = ~(arcs & arcs[self._graph.twins])
        self._usage[arcs] = 0
        self._graph = self._graph.without(arcs)
        self._flows, self._usage = self._flows.on_arcs(kept), self._usage[kept]


@no_alloc_kernel
def _pay(graph: ArcGraph, potentials: Ints, reduced: Ints) -> int:
    """Turn the costs in `reduced` into reduced costs of at least 0; returns what is overpaid."""
    overpaid = 0
    for arc in range(len(reduced)):
        if reduced[arc] < DELETED:
            tail, head, paid = potentials[graph.tails[arc]], potentials[graph.heads[arc]], 0
            for terminal in range(len(tail)):
                paid += max(tail[terminal] - head[terminal], 0)
            overpaid = min(overpaid + max(paid - reduced[arc], 0), DELETED)
            reduced[arc] = max(reduced[arc] - paid, 0)
    return overpaid


@no_alloc_kernel
def _iterate(arcs: ArcUsage, terminals: Ints, state: FlowState, stretch: Stretch) -> None:
    """Commodity i has a unit of supply at the root, and a unit of demand at terminal i + 1."""
    for iteration in range(stretch.first, stretch.last):
        step = step_of(stretch, iteration)
        wake_arcs(arcs, state, *due_arcs(arcs, iteration))
        move_flows(arcs, state, step)
        for lane in range(len(terminals) - 1):
            state.surplus[terminals[0], lane] -= 1
            state.surplus[terminals[lane + 1], lane] += 1
        move_potentials(state, step)
