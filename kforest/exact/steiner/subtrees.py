"""Dreyfus and Wagner's recursion over only those subtrees that can be part of an optimal tree.

A label is a tree that hangs from a node and holds a set of terminals. Labels are built in order
of their number of terminals, and two tests discard nearly all of them:

- The rest of the tree must enter every set of the dual ascent that holds the label's node or a
  terminal outside the label. That bounds its cost.
- The rest of the tree passes no node from which the same terminals hang more cheaply, so such
  nodes must not separate it (Iwata and Shigemura, 2019).

Labels are columns of a table, with their set of terminals as bits, their node, their cost, and the
two labels that they are made of. A *seed* is the union of two labels at one node. Dijkstra's search
from the seeds of one set gives that set's labels; one that extends another by an edge has no second
part.
"""

import contextlib
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints
from ...core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ...graph.arcs import DELETED, ArcGraph
from ...graph.heap import Heap, pop, push
from .duals import TreeDual

MOST_TERMINALS = 129  # the root, and a bit in one of two words for each of the others
_MOST_LABELS = 6_000_000  # of 48 bytes each
_SECONDS_PER_WORK, _SECONDS_PER_CALL = 1.3e-9, 1e-4
_WORK_PER_NODE, _WORK_PER_ARC, _WORK_PER_TERMINAL = 80, 5, 2  # a look at two labels is 1
_QUOTA = 20_000_000
_ROWS = 6  # of a table of labels; the first two are the words of the set
_LOW, _HIGH, _NODE, _COST, _FIRST, _SECOND = range(_ROWS)
_COUNT, _WORK = range(2)  # places in `counters`
_NONE, _NO_LABEL = -1, -2

_Members = tuple[int, int]  # a set of terminals: the low word and the high word


class _TooManyLabelsError(Exception):
    """The labels do not fit in memory."""


class _Payments(NamedTuple):
    """What the dual paid. Terminal i has bit i, and the root is not among them."""

    terminals: Ints
    root: int
    potentials: Ints  # by node and terminal
    nearest: Ints  # by terminal: the terminals in the order in which they joined its sets
    from_root: Ints
    inside: Ints  # the terminals of the current set
    caps: Ints  # for each of those: what it paid before a terminal from outside joined


class _NodeTrees(NamedTuple):
    """By node, for the current set."""

    cost: Ints  # of some tree on the set and the node
    first: Ints  # the parts of that tree, as in a label; `_NO_LABEL` if it cannot be one
    second: Ints
    label: Ints  # the node's label, or `_NONE`
    width: Ints  # over all paths from the root: the largest value of the least `cost` on the path
    stack: Ints
    counters: Ints  # the columns in use of the table being written, and the work since a pause


class _LabelLayer(NamedTuple):
    """The work on the labels with one number of terminals."""

    labels: Ints
    seeds: Ints
    payments: _Payments
    gap: int  # the most by which a label's best tree may exceed the dual's bound
    quota: int  # the work at which to pause


class SubtreeSearch:
    """Finds the cheapest tree within a limit, given a dual that has potentials."""

    def __init__(self, dual: TreeDual) -> None:
        problem, terminals = dual.problem, dual.terminals[1:]
        self._problem, self._graph, self._dual = problem, problem.graph, dual
        by_joining = np.argsort(dual.potentials[terminals].T, axis=1, kind="stable")
        self._payments = _Payments(
            terminals=terminals,
            root=int(dual.terminals[0]),
            potentials=dual.potentials,
            nearest=np.ascontiguousarray(by_joining),
            from_root=dual.from_root(),
            inside=np.zeros(len(terminals), dtype=np.int64),
            caps=np.zeros(len(terminals), dtype=np.int64),
        )
        rows = np.zeros((len(_NodeTrees._fields), problem.n + 2 * MOST_TERMINALS), dtype=np.int64)
        self._trees = _NodeTrees(*rows)
        self._labels = np.empty((_ROWS, 0), dtype=np.int64)

    def steps(self) -> Iterator[None]:
        """Search half of the gap, in case the best tree is poor, then all. Memory may end it."""
        with contextlib.suppress(_TooManyLabelsError):
            for parts in (2, 1):
                least = yield from self._search(self._dual.gap // parts)
                self._problem.prove(least, "subtree_search")
                yield
        self._labels = np.empty((_ROWS, 0), dtype=np.int64)

    def _pause(self) -> Iterator[None]:
        counters = self._trees.counters
        self._problem.seconds += _SECONDS_PER_CALL + int(counters[_WORK]) * _SECONDS_PER_WORK
        counters[_WORK] = 0
        yield

    def _search(self, gap: int) -> Generator[None, None, int]:
        """Offer the cheapest tree within the gap, and return what a tree costs at least."""
        terminals, limit = self._payments.terminals, self._dual.bound + gap
        seeds = np.full((_ROWS, len(terminals)), _NONE)
        each = np.arange(len(terminals))
        seeds[[_LOW, _HIGH, _COST]], seeds[_NODE] = 0, terminals
        seeds[each >> 6, each] = 1 << (each & 63)
        layers = [np.zeros(self._problem.n + 1, dtype=np.int64)]  # by size: each node's first label
        while True:
            layers.append((yield from self._extend(seeds, int(layers[-1][-1]), gap)))
            if len(layers) > len(terminals):
                break
            seeds = yield from self._merge(layers, gap)
        label, end = layers[-1][self._payments.root : self._payments.root + 2]
        if label == end:
            return limit + 1
        self._problem.offer(np.unique(self._graph.edge_ids[self._arcs_of(label)]))
        return min(int(self._labels[_COST, label]), limit + 1)

    def _merge(self, layers: list[Ints], gap: int) -> Generator[None, None, Ints]:
        """The unions of two labels at one node that have the next size, sorted by their sets."""
        size, counters = len(layers), self._trees.counters
        seeds = np.empty((_ROWS, 0), dtype=np.int64)
        counters[_COUNT] = 0
        for smaller in range(1, size // 2 + 1):
            (label, end), others = layers[smaller][[0, -1]], layers[size - smaller]
            most = int(np.diff(others).max())
            while label < end:
                seeds = _with_room(seeds, counters[_COUNT], most)
                layer = _LabelLayer(self._labels, seeds, self._payments, gap, _QUOTA)
                label = _merge(layer, label, end, others, counters)
                if counters[_WORK] >= _QUOTA:
                    yield from self._pause()
        return seeds.take(np.lexsort(seeds[: _HIGH + 1, : counters[_COUNT]]), axis=1)

    def _extend(self, seeds: Ints, first: int, gap: int) -> Generator[None, None, Ints]:
        """Add the labels that grow from the seeds, sorted by node; returns each node's first."""
        problem, counters = self._problem, self._trees.counters
        counters[_COUNT], done = first, 0
        while done < seeds.shape[1]:
            self._labels = _with_room(self._labels, counters[_COUNT], problem.n)
            tables = _LabelLayer(self._labels, seeds, self._payments, gap, _QUOTA)
            done = _extend(self._graph, problem.heap, tables, self._trees, done)
            yield from self._pause()
        layer = self._labels[:, first : counters[_COUNT]]
        order = np.argsort(layer[_NODE], kind="stable")
        place = np.empty_like(order)
        place[order] = first + np.arange(len(order))
        moved = layer[_FIRST] >= first
        layer[_FIRST, moved] = place[layer[_FIRST, moved] - first]
        layer[:] = layer[:, order]
        return first + np.searchsorted(layer[_NODE], np.arange(problem.n + 1))

    def _arcs_of(self, label: int) -> Ints:
        starts, tails = self._graph.starts, self._graph.tails
        arcs, pending = [], [label]
        while pending:
            node, first, second = self._labels[[_NODE, _FIRST, _SECOND], pending.pop()]
            pending.extend(part for part in (first, second) if part != _NONE)
            if first != _NONE and second == _NONE:
                around = tails[starts[node] : starts[node + 1]]
                arcs.append(starts[node] + np.searchsorted(around, self._labels[_NODE, first]))
        return np.array(arcs, dtype=np.int64)


def _with_room(table: Ints, used: int, more: int) -> Ints:
    if used + more <= table.shape[1]:
        return table
    if used + more > _MOST_LABELS:
        raise _TooManyLabelsError
    larger = np.empty((len(table), min(4 * (used + more), _MOST_LABELS)), dtype=np.int64)
    larger[:, :used] = table[:, :used]
    return larger


@no_alloc_kernel
def _merge(layer: _LabelLayer, first: int, end: int, others: Ints, counters: Ints) -> int:
    """Write the seeds that unite the labels `first:end` with others; returns how far it came.

    The other labels at node v are `others[v]:others[v + 1]`.
    """
    labels, seeds, payments = layer.labels, layer.seeds, layer.payments
    lows, highs = labels[_LOW], labels[_HIGH]
    for one in range(first, end):
        node, low, high = labels[_NODE, one], lows[one], highs[one]
        start, stop = max(others[node], one + 1), others[node + 1]
        if counters[_WORK] >= layer.quota or counters[_COUNT] + stop - start > seeds.shape[1]:
            return one
        counters[_WORK] += stop - start + _WORK_PER_ARC
        for other in range(start, stop):
            if low & lows[other] == 0 and high & highs[other] == 0:
                union = low | lows[other], high | highs[other]
                cost = labels[_COST, one] + labels[_COST, other]
                size = _select_set(payments, union)
                counters[_WORK] += _WORK_PER_TERMINAL * (size + len(payments.terminals))
                if _excess(payments, size, node, cost) <= layer.gap:
                    _write(seeds, counters, union, (node, cost, one, other))
    return end


@no_alloc_helper
def _write(table: Ints, counters: Ints, members: _Members, rest: tuple[int, int, int, int]) -> None:
    """Append a label or a seed, given in the order of the table's rows."""
    column = members + rest
    for row in range(len(column)):
        table[row, counters[_COUNT]] = column[row]
    counters[_COUNT] += 1


@no_alloc_helper
def _holds(members: _Members, terminal: int) -> int:
    return (members[0] if terminal < 64 else members[1]) >> (terminal & 63) & 1


@no_alloc_helper
def _select_set(payments: _Payments, members: _Members) -> int:
    """Fill `inside` and `caps` for a set of terminals, and return its size."""
    size = 0
    for terminal in range(len(payments.terminals)):
        if _holds(members, terminal):
            cap = DELETED
            for other in payments.nearest[terminal]:
                if not _holds(members, other):
                    cap = payments.potentials[payments.terminals[other], terminal]
                    break
            payments.inside[size], payments.caps[size] = terminal, cap
            size += 1
    return size


@no_alloc_helper
def _excess(payments: _Payments, size: int, node: int, cost: int) -> int:
    """The least by which a tree with this label, of the current set, exceeds the ascent's bound."""
    excess = cost + payments.from_root[node]
    for place in range(size):
        excess -= min(payments.potentials[node, payments.inside[place]], payments.caps[place])
    return int(excess)


@no_alloc_kernel
def _extend(graph: ArcGraph, heap: Heap, layer: _LabelLayer, trees: _NodeTrees, first: int) -> int:
    """Turn the seeds from `first` on into labels, set by set; returns how far it came."""
    labels, seeds, payments = layer.labels, layer.seeds, layer.payments
    counters, nodes = trees.counters, len(payments.from_root)
    while first < seeds.shape[1] and counters[_WORK] < layer.quota:
        if counters[_COUNT] + nodes > labels.shape[1]:
            break
        before, end = counters[_COUNT], first + 1
        members = seeds[_LOW, first], seeds[_HIGH, first]
        while end < seeds.shape[1] and (seeds[_LOW, end], seeds[_HIGH, end]) == members:
            end += 1
        _plant(trees, labels, seeds, first, end, nodes)
        _grow_labels(graph, heap, layer, trees, members)
        if counters[_COUNT] > before:
            _measure_widths(graph, heap, trees, payments.root, labels[_COST, counters[_COUNT] - 1])
            _drop_separated(payments, trees, labels, members, before)
        first = end
    return first


@no_alloc_helper
def _plant(trees: _NodeTrees, labels: Ints, seeds: Ints, first: int, end: int, nodes: int) -> None:
    """Start from each node's cheapest seed. The cheapest of all also reaches each node in it."""
    cost, stack = trees.cost, trees.stack
    for node in range(nodes):
        cost[node], trees.label[node], trees.width[node] = DELETED, _NONE, _NONE
    cheapest = first
    for seed in range(first, end):
        node = seeds[_NODE, seed]
        if seeds[_COST, seed] < cost[node]:
            cost[node] = seeds[_COST, seed]
            trees.first[node], trees.second[node] = seeds[_FIRST, seed], seeds[_SECOND, seed]
        if seeds[_COST, seed] < seeds[_COST, cheapest]:
            cheapest = seed
    stack[0], stack[1], size = seeds[_FIRST, cheapest], seeds[_SECOND, cheapest], 2
    while size:
        size -= 1
        label = stack[size]
        if label != _NONE:
            node = labels[_NODE, label]
            if seeds[_COST, cheapest] < cost[node]:
                cost[node], trees.first[node] = seeds[_COST, cheapest], _NO_LABEL
            stack[size], stack[size + 1] = labels[_FIRST, label], labels[_SECOND, label]
            size += 2
    trees.counters[_WORK] += 2 * nodes + _WORK_PER_ARC * (end - first)


@no_alloc_helper
def _grow_labels(
    graph: ArcGraph, heap: Heap, layer: _LabelLayer, trees: _NodeTrees, members: _Members
) -> None:
    """Dijkstra's search from the seeds, for as long as it can find a label within the gap."""
    starts, tails, costs = graph.starts, graph.tails, graph.costs
    cost, first, second, label = trees.cost, trees.first, trees.second, trees.label
    keys, items, counters = heap.keys, heap.items, trees.counters
    payments = layer.payments
    terminals, size, radius = _select_set(payments, members), ZERO, 0
    for node in range(len(payments.from_root)):
        if cost[node] < DELETED:
            size, radius = push(keys, items, size, cost[node], node), max(radius, cost[node])
    while size and keys[0] <= min(radius, cost[payments.root]):
        reach, node = keys[0], items[0]
        size = pop(keys, items, size)
        if reach > cost[node] or label[node] != _NONE:
            continue
        part = _NO_LABEL
        if first[node] != _NO_LABEL and _excess(payments, terminals, node, reach) <= layer.gap:
            label[node] = part = counters[_COUNT]
            _write(layer.labels, counters, members, (node, reach, first[node], second[node]))
        counters[_WORK] += _WORK_PER_NODE + _WORK_PER_ARC * (starts[node + 1] - starts[node])
        for arc in range(starts[node], starts[node + 1]):
            other, length = tails[arc], reach + costs[arc]
            # A tie goes to a tree that can be a label.
            revived = length == cost[other] and part != _NO_LABEL and first[other] == _NO_LABEL
            if length < DELETED // 2 and (length < cost[other] or revived):
                cost[other], first[other], second[other] = length, part, _NONE
                size = push(keys, items, size, length, other)
                if part != _NO_LABEL:
                    radius = max(radius, length)


@no_alloc_helper
def _measure_widths(graph: ArcGraph, heap: Heap, trees: _NodeTrees, root: int, level: int) -> None:
    """Flood from the root over the nodes that cost at least `level`, and lower it when stuck."""
    starts, tails, costs = graph.starts, graph.tails, graph.costs
    cost, width, stack = trees.cost, trees.width, trees.stack
    keys, items = heap.keys, heap.items
    width[root] = 0
    waiting = push(keys, items, ZERO, -cost[root], root)
    while waiting:
        level, stack[0], size = min(level, -keys[0]), items[0], 1
        waiting = pop(keys, items, waiting)
        while size:
            size -= 1
            node = stack[size]
            width[node] = level
            for arc in range(starts[node], starts[node + 1]):
                other = tails[arc]
                if width[other] == _NONE and costs[arc] < DELETED:
                    width[other] = 0
                    if cost[other] >= level:
                        stack[size] = other
                        size += 1
                    else:
                        waiting = push(keys, items, waiting, -cost[other], other)
    trees.counters[_WORK] += _WORK_PER_ARC * len(tails)


@no_alloc_helper
def _drop_separated(
    payments: _Payments, trees: _NodeTrees, labels: Ints, members: _Members, first: int
) -> None:
    """Keep the labels from `first` on whose node, and all terminals outside, are wide enough.

    The label that a kept one grew from is kept too.
    """
    counters, narrowest = trees.counters, DELETED
    for terminal in range(len(payments.terminals)):
        if not _holds(members, terminal):
            narrowest = min(narrowest, trees.width[payments.terminals[terminal]])
    end, counters[_COUNT] = counters[_COUNT], first
    for label in range(first, end):
        node, cost = labels[_NODE, label], labels[_COST, label]
        if cost <= min(narrowest, trees.width[node]):
            part = labels[_FIRST, label]
            if part >= first:
                part = trees.stack[part - first]
            trees.stack[label - first] = counters[_COUNT]
            _write(labels, counters, members, (node, cost, part, labels[_SECOND, label]))
