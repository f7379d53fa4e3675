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
from ..linear_program import Rows
from .formulation import Formulation

_ZERO_CAPACITY = 1e-7
_MOST_ENTRIES = 400_000  # entries in one round's cuts
_NESTED = 2
_ARC_PENALTY = (
    1e-4  # added to every capacity, so that of equal cuts the one with fewest arcs is found
)


class _Network(NamedTuple):
    starts: Ints
    tails: Ints
    twins: Ints
    room: Floats  # by arc: the capacity left
    supply: Floats  # by node
    towards: Ints  # by node: the arc on which it reaches the sink; -1 if it does not
    queue: Ints


class Separator:
    """Holds the scratch space of the flows."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation = formulation
        graph = formulation.core.graph
        starts, tails = graph.adjacency.starts.copy(), formulation.tails.copy()
        by_node = np.zeros(graph.n), np.full(graph.n, -1), np.zeros(graph.n, dtype=np.int64)
        self._network = _Network(starts, tails, formulation.twins, np.zeros(len(tails)), *by_node)
        self._entries = np.empty(
            _MOST_ENTRIES + 2 * _NESTED * (len(tails) + graph.n + 1), dtype=np.int64
        )
        self._ends = np.empty(_NESTED, dtype=np.int64)

    def cuts(self, x: Floats, violation: float, context: Context) -> Rows:
        """Cuts that `x` violates by more than `violation`."""
        columns, roots = self._formulation.columns, self._formulation.roots
        values, network = np.append(x, 0.0), self._network
        capacities = np.where(columns.arc >= 0, values[columns.arc] + _ARC_PENALTY, 0.0)
        starts, source = [0], np.empty(len(network.supply), dtype=np.int64)
        for copy, pair in np.argwhere(values[columns.served] > violation).tolist():
            if starts[-1] > _MOST_ENTRIES or context.expired():
                break
            own, served = roots.copies == copy, columns.served[copy, pair]
            source[:] = -1
            source[roots.nodes[own]] = columns.assigned[own, pair]
            for sink in self._formulation.core.pairs[pair].tolist():
                network.room[:], network.supply[:] = capacities[copy], values[source]
                wanted, free = values[served] - violation, self._entries[starts[-1] :]
                found = _nested_cuts(
                    network, sink, wanted, served, columns.arc[copy], source, free, self._ends
                )
                starts.extend((starts[-1] + self._ends[:found]).tolist())
        signs = np.ones(starts[-1])
        signs[starts[:-1]] = -1
        sides = np.zeros(len(starts) - 1), np.full(len(starts) - 1, math.inf)
        return Rows(np.array(starts), self._entries[: starts[-1]].copy(), signs, *sides)


@no_alloc_kernel
def _nested_cuts(
    network: _Network,
    sink: int,
    wanted: float,
    served: int,
    arcs: Ints,
    source: Ints,
    entries: Ints,
    ends: Ints,
) -> int:
    """Write the columns of cuts below `wanted`, each led by `served`; return how many there are.

    The arcs of each cut are then filled up, so that the next lies further from the sink.
    """
    starts, tails, _, room, _, towards, queue = network
    size = 0
    for cut in range(len(ends)):
        wanted, inside = _augment(network, sink, wanted)
        if wanted <= 0:
            return cut
        entries[size] = served
        size += 1
        for index in range(inside):
            node = queue[index]
            if source[node] >= 0:
                entries[size] = source[node]
                size += 1
            for arc in range(starts[node], starts[node + 1]):
                if towards[tails[arc]] < 0 and arcs[arc] >= 0:
                    entries[size], room[arc] = arcs[arc], 1.0
                    size += 1
        for index in range(inside):
            towards[queue[index]] = -1
        ends[cut] = size
    return len(ends)


@no_alloc_helper
def _augment(network: _Network, sink: int, wanted: float) -> tuple[float, int]:
    """Send up to `wanted` more to the sink. If some is left, the queue has the sink's side."""
    starts, tails, twins, room, supply, towards, queue = network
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
            node, amount = tails[twins[towards[node]]], min(amount, room[towards[node]])
        node = queue[done]
        supply[node] -= amount
        wanted -= amount
        while node != sink:
            arc = towards[node]
            room[arc] -= amount
            room[twins[arc]] += amount
            node = tails[twins[arc]]
        for index in range(size):
            towards[queue[index]] = -1
    return 0.0, 0
