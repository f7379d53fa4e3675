"""Violated cuts, found by maximum flows.

For a pair served in a copy and a node set S that holds one of its ends, the arcs that enter S
and the pair's assignments to roots inside S add up to at least the share served.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiled import no_alloc_helper, no_alloc_kernel
from ...core.context import Context
from ...graph.arcs import ArcGraph
from ..linear_program import SparseRows
from .formulation import Formulation

_ZERO_CAPACITY = 1e-7  # HiGHS's tolerance
_MOST_ENTRIES = 400_000  # in the cuts of one round
_NESTED = 2  # cuts for each sink and round: more save rounds, but swell the program
_ARC_PENALTY = 1e-4  # added to every capacity, so that of equal cuts the one with fewest arcs wins


class _Residual(NamedTuple):
    """What is left for a flow to one sink, in one copy of the graph."""

    room: Floats  # by arc: the capacity left
    supply: Floats  # by node: what it can still send, as a root of the pair
    towards: Ints  # by node: the arc on which it reaches the sink; -1 if it does not
    queue: Ints


class _CutColumns(NamedTuple):
    """The variables that a cut may hold, with -1 for those that do not exist."""

    served: int
    by_arc: Ints
    by_root: Ints  # by node: the pair's assignment to it


class _Found(NamedTuple):
    """The columns of cut i are `entries[starts[i]:starts[i + 1]]`, led by the share served."""

    entries: Ints
    starts: Ints


class Separator:
    """Holds the scratch space of the flows."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation = formulation
        n, arcs = formulation.core.graph.n, len(formulation.arcs.tails)
        self._residual = _Residual(np.zeros(arcs), np.zeros(n), np.full(n, -1), np.full(n, -1))
        self._entries = np.empty(_MOST_ENTRIES + 2 * _NESTED * (arcs + n + 1), dtype=np.int64)
        self._starts = np.zeros(_NESTED + 1, dtype=np.int64)

    def cuts(self, x: Floats, violation: float, context: Context) -> SparseRows:
        """Cuts that `x` violates by more than `violation`."""
        formulation, residual, values = self._formulation, self._residual, np.append(x, 0.0)
        columns, roots = formulation.columns, formulation.roots
        capacities = np.where(columns.arc >= 0, values[columns.arc] + _ARC_PENALTY, 0.0)
        starts, by_root = [0], np.empty(len(residual.supply), dtype=np.int64)
        for copy, pair in np.argwhere(values[columns.served] > violation).tolist():
            if starts[-1] > _MOST_ENTRIES or context.expired():
                break
            own = roots.copies == copy
            by_root[:] = -1
            by_root[roots.nodes[own]] = columns.assigned[own, pair]
            named = _CutColumns(columns.served[copy, pair], columns.arc[copy], by_root)
            for sink in formulation.core.pairs[pair].tolist():
                residual.room[:], residual.supply[:] = capacities[copy], values[by_root]
                wanted = values[named.served] - violation
                found = _Found(self._entries[starts[-1] :], self._starts)
                count = _nested_cuts(formulation.arcs, residual, sink, wanted, named, found)
                starts.extend((starts[-1] + found.starts[1 : count + 1]).tolist())
        signs = np.ones(starts[-1])
        signs[starts[:-1]] = -1
        sides = np.zeros(len(starts) - 1), np.full(len(starts) - 1, math.inf)
        return SparseRows(np.array(starts), self._entries[: starts[-1]].copy(), signs, *sides)


@no_alloc_kernel
def _nested_cuts(
    graph: ArcGraph,
    residual: _Residual,
    sink: int,
    wanted: float,
    columns: _CutColumns,
    found: _Found,
) -> int:
    """Write the cuts whose capacity is below `wanted`, and return how many there are.

    The arcs of each cut are then filled up, so that the next lies further from the sink.
    """
    towards, queue, entries = residual.towards, residual.queue, found.entries
    size = 0
    for cut in range(_NESTED):
        wanted, inside = _augment(graph, residual, sink, wanted)
        if wanted <= 0:
            return cut
        entries[size] = columns.served
        size += 1
        for index in range(inside):
            node = queue[index]
            if columns.by_root[node] >= 0:
                entries[size] = columns.by_root[node]
                size += 1
            for arc in range(graph.starts[node], graph.starts[node + 1]):
                if towards[graph.tails[arc]] < 0 and columns.by_arc[arc] >= 0:
                    entries[size], residual.room[arc] = columns.by_arc[arc], 1.0
                    size += 1
        for index in range(inside):
            towards[queue[index]] = -1
        found.starts[cut + 1] = size
    return _NESTED


@no_alloc_helper
def _augment(graph: ArcGraph, residual: _Residual, sink: int, wanted: float) -> tuple[float, int]:
    """Send up to `wanted` more to the sink. If some is left, the queue has the sink's side."""
    starts, tails, heads = graph.starts, graph.tails, graph.heads
    room, supply, towards, queue = residual.room, residual.supply, residual.towards, residual.queue
    while wanted > 0:
        queue[0], towards[sink] = sink, len(tails)
        done, size = 0, 1
        while done < size and supply[queue[done]] <= _ZERO_CAPACITY:
            for arc in range(starts[queue[done]], starts[queue[done] + 1]):
                if room[arc] > _ZERO_CAPACITY and towards[tails[arc]] < 0:
                    queue[size], towards[tails[arc]] = tails[arc], arc
                    size += 1
            done += 1
        if done == size:
            return wanted, size
        node, amount = queue[done], min(wanted, supply[queue[done]])
        while node != sink:
            node, amount = heads[towards[node]], min(amount, room[towards[node]])
        node = queue[done]
        supply[node] -= amount
        wanted -= amount
        while node != sink:
            arc = towards[node]
            room[arc] -= amount
            room[graph.twins[arc]] += amount
            node = heads[arc]
        for index in range(size):
            towards[queue[index]] = -1
    return 0.0, 0
