"""Few terminals, any weights: Dreyfus and Wagner's table, then the best partition into trees.

Time O(3^t (n + k) + 2^t m log n) and memory O(2^t (n + k)) for t terminals.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.compiled import ZERO, no_alloc_kernel
from ..core.context import Context
from ..graph.graph import Adjacency
from ..graph.heap import pop, push
from .best_so_far import BestSoFar
from .portfolio import Steps, what_is_left
from .reductions import SLACK, Reduced

_MOST_ENTRIES = 30_000_000
_STEP_SECONDS = 0.02
_SECONDS_PER_SUM, _SECONDS_PER_ARC = 1e-10, 1e-8
_NODES_PER_MERGE = 20  # what starting a merge of two rows costs
_PORTION = 10_000_000  # entries of the table of partitions


def table_seconds(problem: Reduced) -> float:
    """An estimate of the table's running time; infinite if it takes too much memory."""
    graph, terminals = problem.graph, len(np.unique(problem.pairs))
    if 2**terminals * (graph.n + problem.k) > _MOST_ENTRIES:
        return math.inf
    merging = 3**terminals * (graph.n + _NODES_PER_MERGE) * _SECONDS_PER_SUM
    return float(merging + 2**terminals * (graph.n + graph.m) * _SECONDS_PER_ARC)


def subset_steps(best: BestSoFar, context: Context, problem: Reduced | None = None) -> Steps:
    """Reduce unless given the `problem`, and fill the table. There is no bound before the end."""
    problem = problem or what_is_left(best, context)
    if problem is None:
        return
    graph, seconds = problem.graph, table_seconds(problem)
    terminals, ends = np.unique(problem.pairs, return_inverse=True)
    subsets = 1 << len(terminals)
    # A tree with the last terminal is read off at that terminal, so its rows are never needed.
    table = np.full((subsets // 2, graph.n), np.inf)
    table[1 << np.arange(len(terminals) - 1), terminals[:-1]] = 0.0
    heap = np.empty(graph.n + 2 * graph.m), np.empty(graph.n + 2 * graph.m, dtype=np.int64)
    stride = math.ceil(len(table) * min(1.0, _STEP_SECONDS / seconds))
    for first in range(1, len(table), stride):
        last = min(first + stride, len(table))
        _fill(graph.adjacency, table, first, last, best.cutoff * SLACK, *heap)
        yield seconds * last / len(table)
    tops = np.repeat(np.arange(len(terminals)), 1 << np.arange(len(terminals)))
    costs = np.append(0.0, table[np.arange(1, subsets) - (1 << tops), terminals[tops]])
    packing = _Packing(problem, ends.reshape(-1, 2), costs, best.cutoff * SLACK)
    yield from (seconds for _ in packing.steps())
    groups = packing.best_groups()
    if groups:
        edge_ids: list[int] = []
        for group in groups:
            top = group.bit_length() - 1
            _trace(graph.adjacency, table, group - (1 << top), int(terminals[top]), edge_ids)
        best.offer(problem.lift(np.unique(edge_ids)))
    best.raise_to(math.inf, "subset_table")


class _Packing:
    """Disjoint sets of terminals whose trees, at `costs`, serve k pairs within `limit`."""

    def __init__(self, problem: Reduced, ends: Ints, costs: Floats, limit: float) -> None:
        subsets = np.arange(len(costs))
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


def _trace(adjacency: Adjacency, table: Floats, subset: int, node: int, found: list[int]) -> None:
    """Collect the edges of the tree behind `table[subset, node]`, by redoing its sums."""
    starts, neighbours, edge_ids, weights = adjacency
    row, parts = table[subset], np.arange(1, subset)
    parts = parts[parts & subset == parts]
    # Breadth first, because rounding can hide a tiny weight and so make cycles of equal labels.
    queue, came_by = [node], {node: (-1, -1)}
    for end in queue:
        sums = table[parts, end] + table[subset - parts, end]
        if row[end] == 0 or row[end] in sums:
            break
        for arc in range(starts[end], starts[end + 1]):
            other = int(neighbours[arc])
            if other not in came_by and row[other] + weights[arc] == row[end]:
                came_by[other] = end, int(edge_ids[arc])
                queue.append(other)
    if row[end] > 0:
        part = int(parts[np.argmin(sums)])
        _trace(adjacency, table, part, end, found)
        _trace(adjacency, table, subset - part, end, found)
    while end != node:
        end, edge = came_by[end]
        found.append(edge)


@no_alloc_kernel
def _fill(
    adjacency: Adjacency,
    table: Floats,
    first: int,
    last: int,
    limit: float,
    keys: Floats,
    items: Ints,
) -> None:
    """`table[subset, v]`: the cheapest tree on the subset and v, exact where at most `limit`."""
    starts, neighbours, _, weights = adjacency
    for subset in range(first, last):
        row, rest = table[subset], subset & (subset - 1)
        part = rest
        while part:
            one, other = table[part], table[subset - part]
            for node in range(len(row)):
                row[node] = min(row[node], one[node] + other[node])
            part = (part - 1) & rest
        size = ZERO
        for node in range(len(row)):
            if row[node] <= limit:
                size = push(keys, items, size, row[node], node)
        while size:
            reach, node = keys[0], items[0]
            size = pop(keys, items, size)
            if reach > row[node]:
                continue
            for arc in range(starts[node], starts[node + 1]):
                length = reach + weights[arc]
                if length < row[neighbours[arc]] and length <= limit:
                    row[neighbours[arc]] = length
                    size = push(keys, items, size, length, neighbours[arc])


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
