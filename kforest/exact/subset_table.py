"""Few terminals, any weights: Dreyfus and Wagner's table, then the best partition into trees.

A set of terminals is a number with a bit for each. The table has, for each set and node, the
cheapest tree on both. Such a tree is a path from the node to a fork, and there two trees on parts
of the set. So a row is the least sum of two earlier rows, followed by Dijkstra's search. A second
table then packs disjoint sets, whose trees together serve k pairs.

Time O(3^t (n + k) + 2^t m log n) and memory O(2^t (n + k)) for t terminals.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.compiled import no_alloc_kernel
from ..core.context import Context
from ..core.scheduler import Steps
from ..graph.arcs import BACKWARD, ArcGraph, spread
from ..graph.heap import Heap, new_heap
from .best_so_far import BestSoFar
from .reductions import SLACK, Reduced

_MOST_ENTRIES = 30_000_000  # in both tables, at 8 bytes each
_STEP_SECONDS = 0.02  # between two pauses
_SECONDS_PER_SUM, _SECONDS_PER_ARC = 1e-10, 1e-8
_NODES_PER_MERGE = 20  # what starting a merge of two rows costs
_PORTION = 10_000_000  # entries of the second table that are tried between two pauses


class _RowSearch(NamedTuple):
    """What Dijkstra's search from all entries of a row needs."""

    graph: ArcGraph
    nodes: Ints
    heap: Heap


def table_seconds(problem: Reduced) -> float:
    """An estimate of the table's running time; infinite if it takes too much memory."""
    graph, terminals = problem.graph, len(np.unique(problem.pairs))
    if 2**terminals * (graph.n + problem.k) > _MOST_ENTRIES:
        return math.inf
    merging = 3**terminals * (graph.n + _NODES_PER_MERGE) * _SECONDS_PER_SUM
    return float(merging + 2**terminals * (graph.n + graph.m) * _SECONDS_PER_ARC)


def subset_steps(best: BestSoFar, context: Context) -> Steps:
    """Reduce, and fill the table. There is no bound before the end."""
    problem = best.what_is_left(context)
    if problem is None:
        return
    graph, seconds = problem.graph, table_seconds(problem)
    terminals, ends = np.unique(problem.pairs, return_inverse=True)
    subsets = 1 << len(terminals)
    # A tree with the last terminal is read off at that terminal, so its rows are never needed.
    table = np.full((subsets // 2, graph.n), np.inf)
    table[1 << np.arange(len(terminals) - 1), terminals[:-1]] = 0.0
    arcs = ArcGraph.of(graph, graph.weights)
    search = _RowSearch(arcs, np.arange(graph.n), new_heap(graph.n + 2 * graph.m))
    stride = math.ceil(len(table) * min(1.0, _STEP_SECONDS / seconds))
    for first in range(1, len(table), stride):
        last = min(first + stride, len(table))
        _fill(search, table, first, last, best.cutoff * SLACK)
        yield seconds * last / len(table)
    # Each set's cheapest tree, which is the entry of its other terminals at its last one.
    tops = np.repeat(np.arange(len(terminals)), 1 << np.arange(len(terminals)))
    costs = np.append(0.0, table[np.arange(1, subsets) - (1 << tops), terminals[tops]])
    partitions = _Partitions(problem, ends.reshape(-1, 2), costs, best.cutoff * SLACK)
    yield from (seconds for _ in partitions.steps())
    groups = partitions.best_groups()
    if groups:
        edge_ids: list[int] = []
        for group in groups:
            top = group.bit_length() - 1
            _trace(arcs, table, group - (1 << top), int(terminals[top]), edge_ids)
        best.offer(problem.lift(np.unique(edge_ids)))
    best.raise_to(math.inf, "subset_table")


class _Partitions:
    """Disjoint sets of terminals whose trees, at `costs`, serve k pairs within `limit`."""

    def __init__(self, problem: Reduced, ends: Ints, costs: Floats, limit: float) -> None:
        subsets = np.arange(len(costs))
        # By set: the pairs within it, and their ends. A terminal that is no such end is idle.
        gains, paired = np.zeros_like(subsets), np.zeros_like(subsets)
        for both, count in zip((1 << ends).sum(axis=1), problem.counts, strict=True):
            inside = subsets & both == both
            gains += count * inside
            paired |= both * inside
        self._gains, self._costs, self._limit = gains, costs, limit
        self._useful = np.flatnonzero((paired == subsets) & (costs <= limit))[1:]
        self._best = np.full((len(costs), problem.k + 1), np.inf)
        self._best[:, 0] = 0.0

    def steps(self) -> Iterator[None]:
        """Fill the table in portions, between which the clock can be read."""
        work = np.cumsum(self._best.size >> np.bitwise_count(self._useful).astype(np.int64))
        for groups in np.split(self._useful, np.flatnonzero(np.diff(work // _PORTION)) + 1):
            _pack(self._best, groups, self._gains, self._costs)
            yield

    def best_groups(self) -> list[int]:
        """The terminal sets of the cheapest such trees; none if they exceed the limit."""
        best, useful, gains = self._best, self._useful, self._gains
        groups, left, wanted = [], len(best) - 1, best.shape[1] - 1
        while wanted > 0 and best[left, wanted] <= self._limit:
            fits = useful[useful & left == useful]
            totals = self._costs[fits] + best[left - fits, np.maximum(wanted - gains[fits], 0)]
            groups.append(int(fits[np.argmin(totals)]))
            left, wanted = left - groups[-1], wanted - gains[groups[-1]]
        return groups


def _trace(arcs: ArcGraph, table: Floats, subset: int, node: int, found: list[int]) -> None:
    """Collect the edges of the tree behind `table[subset, node]`, by redoing its sums."""
    row, parts = table[subset], np.arange(1, subset)
    parts = parts[parts & subset == parts]
    # Breadth first, because rounding can hide a tiny weight and so make cycles of equal labels.
    queue, came_by = [node], {node: (-1, -1)}
    for end in queue:
        sums = table[parts, end] + table[subset - parts, end]
        if row[end] == 0 or row[end] in sums:
            break
        for arc in range(arcs.starts[end], arcs.starts[end + 1]):
            other = int(arcs.tails[arc])
            if other not in came_by and row[other] + arcs.costs[arc] == row[end]:
                came_by[other] = end, int(arcs.edge_ids[arc])
                queue.append(other)
    if row[end] > 0:
        part = int(parts[np.argmin(sums)])
        _trace(arcs, table, part, end, found)
        _trace(arcs, table, subset - part, end, found)
    while end != node:
        end, edge = came_by[end]
        found.append(edge)


@no_alloc_kernel
def _fill(search: _RowSearch, table: Floats, first: int, last: int, limit: float) -> None:
    """`table[subset, v]`: the cheapest tree on the subset and v, exact where at most `limit`."""
    for subset in range(first, last):
        row, rest = table[subset], subset & (subset - 1)
        part = rest
        while part:
            one, other = table[part], table[subset - part]
            for node in range(len(row)):
                row[node] = min(row[node], one[node] + other[node])
            part = (part - 1) & rest
        spread(search.graph, search.nodes, row, limit, search.heap, BACKWARD)


@no_alloc_kernel
def _pack(best: Floats, groups: Ints, gains: Ints, costs: Floats) -> None:
    """`best[subset, j]`: the least cost of disjoint groups within the subset that serve j pairs."""
    for group in groups:
        outside = rest = len(best) - 1 - group
        while True:
            for wanted in range(1, best.shape[1]):
                total = costs[group] + best[rest, max(wanted - gains[group], 0)]
                best[rest + group, wanted] = min(best[rest + group, wanted], total)
            if rest == 0:
                break
            rest = (rest - 1) & outside
