"""Dreyfus and Wagner's recursion over only those subtrees that can be part of an optimal tree.

A label is a tree that hangs from a node and holds a set of terminals. Labels are built in order
of their number of terminals, and two tests discard nearly all of them:

- The rest of the tree must enter every set of the dual ascent that holds the label's node or a
  terminal outside the label. That bounds its cost.
- The rest of the tree passes no node from which the same terminals hang more cheaply, so such
  nodes must not separate it (Iwata and Shigemura, 2019).

A *seed* is the union of two labels at one node. Dijkstra's search from the seeds of one set of
terminals gives that set's labels. The label at the root that holds all terminals is the answer.

Costs are whole numbers, and `DELETED` stands for infinity. The *gap* is the most by which a tree
that is sought may exceed the dual's bound.
"""

import contextlib
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints, Records, records
from ...core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ...graph.arcs import DELETED, ArcGraph
from ...graph.heap import Heap, pop, push
from .duals import TreeDual

MOST_TERMINALS = 129  # the root, and a bit in one of two words for each of the others
_MOST_LABELS = 6_000_000  # of 48 bytes each
_SECONDS_PER_WORK, _SECONDS_PER_CALL = 1.3e-9, 1e-4  # turns follow this estimate, not the clock
_WORK_PER_NODE, _WORK_PER_ARC, _WORK_PER_TERMINAL = 80, 5, 2  # a look at two labels is 1
_QUOTA = 20_000_000  # work between two pauses
_NONE = -1
_NO_LABEL = -2  # as the first part of a tree that may only rule out labels, and not become one

_LABEL = records(  # also the form of a seed
    0,
    low=int,  # its set of terminals, as the bits of two words
    high=int,
    node=int,
    cost=int,
    first=int,  # the two labels that it is made of; both are `_NONE` if it is a single terminal
    second=int,  # `_NONE` if it extends the first by an edge
).dtype

_Members = tuple[int, int]  # a set of terminals: the low word and the high word


class _TooManyLabelsError(Exception):
    """The labels do not fit in memory."""


class _Payments(NamedTuple):
    """What the dual paid. Terminal i has bit i, and the root is not among them.

    A *terminal's sets* are the nested sets of nodes that its ascent paid for. The *current set* is
    the set of terminals whose labels are being made.
    """

    terminals: Ints
    root: int
    potentials: Ints  # by node and terminal: what was paid to the terminal's sets without the node
    nearest: Ints  # by terminal: the terminals in the order in which they joined its sets
    from_root: Ints  # by node: its distance in reduced costs
    inside: Ints  # the terminals of the current set
    caps: Ints  # for each of those: what it paid before a terminal from outside joined


class _NodeTrees(NamedTuple):
    """By node, for the current set."""

    cost: Ints  # of some tree on the set and the node
    first: Ints  # the parts of that tree, as in a label
    second: Ints
    label: Ints  # the node's label, or `_NONE`
    width: Ints  # over all paths from the root: the largest value of the least `cost` on the path
    stack: Ints  # room for any list of nodes or labels


class _LabelLayer(NamedTuple):
    """The work on the labels with one number of terminals."""

    labels: Records
    seeds: Records
    payments: _Payments
    gap: int  # the most by which a label's best tree may exceed the dual's bound
    quota: int  # the work at which to pause
    totals: Records  # one record: `used` places of the table being written; `work` since a pause


class SubtreeSearch:
    """Finds the cheapest tree within a limit, given a dual that has potentials.

    The labels lie in one table, by their number of terminals and then by their node. A *layer*
    gives the places of those with one number: `layer[v]:layer[v + 1]` for those at node v.
    """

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
        length = problem.n + 2 * MOST_TERMINALS  # `stack` also holds the parts of a label
        rows = np.zeros((len(_NodeTrees._fields), length), dtype=np.int64)
        self._trees = _NodeTrees(*rows)
        self._labels = np.empty(0, _LABEL)
        self._totals = records(1, used=int, work=int).view(np.ndarray)  # quicker from Python

    def steps(self) -> Iterator[None]:
        """Search half of the gap, in case the best tree is poor, then all. Memory may end it."""
        with contextlib.suppress(_TooManyLabelsError):
            for divisor in (2, 1):
                least = yield from self._search(self._dual.gap // divisor)
                self._problem.prove(least, "subtree_search")
                yield
        self._labels = np.empty(0, _LABEL)

    def _pause(self) -> Iterator[None]:
        totals = self._totals[0]
        self._problem.seconds += _SECONDS_PER_CALL + int(totals["work"]) * _SECONDS_PER_WORK
        totals["work"] = 0
        yield

    def _search(self, gap: int) -> Generator[None, None, int]:
        """Offer the cheapest tree within the gap, and return what a tree costs at least."""
        terminals, root = self._payments.terminals, self._payments.root
        limit, seeds = self._dual.bound + gap, _single_terminals(terminals)
        layers = [np.zeros(self._problem.n + 1, dtype=np.int64)]  # by number of terminals
        while True:
            layers.append((yield from self._next_layer(seeds, int(layers[-1][-1]), gap)))
            if len(layers) > len(terminals):
                break
            seeds = yield from self._next_seeds(layers, gap)
        label, end = layers[-1][root], layers[-1][root + 1]
        if label == end:
            return limit + 1
        self._problem.offer(np.unique(self._graph.edge_ids[self._arcs_of(label)]))
        return min(int(self._labels["cost"][label]), limit + 1)

    def _next_seeds(self, layers: list[Ints], gap: int) -> Generator[None, None, Records]:
        """The unions of two labels at one node that have the next size, sorted by their sets."""
        size, totals, seeds = len(layers), self._totals[0], np.empty(0, _LABEL)
        totals["used"] = 0
        for smaller in range(1, size // 2 + 1):
            label, end, others = layers[smaller][0], layers[smaller][-1], layers[size - smaller]
            most = int(np.diff(others).max())
            while label < end:
                seeds = _with_room(seeds, totals["used"], most)
                label = _merge(self._work_on(seeds, gap), label, end, others)
                if totals["work"] >= _QUOTA:
                    yield from self._pause()
        seeds = seeds[: totals["used"]]
        return seeds.take(np.lexsort((seeds["low"], seeds["high"])))

    def _next_layer(self, seeds: Records, begin: int, gap: int) -> Generator[None, None, Ints]:
        """Add the labels that grow from the seeds, from the place `begin` on."""
        problem, totals = self._problem, self._totals[0]
        totals["used"], done = begin, 0
        while done < len(seeds):
            self._labels = _with_room(self._labels, totals["used"], problem.n)
            done = _extend(self._graph, problem.heap, self._work_on(seeds, gap), self._trees, done)
            yield from self._pause()
        # Sort the new labels by node. Those that extend another new one must follow its move.
        new = self._labels[begin : totals["used"]]
        order = np.argsort(new["node"], kind="stable")
        place = np.empty_like(order)
        place[order] = begin + np.arange(len(order))
        parts = new["first"]
        moved = parts >= begin
        parts[moved] = place[parts[moved] - begin]
        new[:] = new.take(order)
        return begin + np.searchsorted(new["node"], np.arange(problem.n + 1))

    def _work_on(self, seeds: Records, gap: int) -> _LabelLayer:
        return _LabelLayer(self._labels, seeds, self._payments, gap, _QUOTA, self._totals)

    def _arcs_of(self, top: int) -> Ints:
        """The arcs of a label's tree: one for each of its parts that extends another by an edge."""
        starts, tails, labels = self._graph.starts, self._graph.tails, self._labels
        arcs, pending = [], [top]
        while pending:
            label = labels[pending.pop()]
            node, first, second = label["node"], label["first"], label["second"]
            pending.extend(part for part in (first, second) if part != _NONE)
            if first != _NONE and second == _NONE:
                around = tails[starts[node] : starts[node + 1]]
                arcs.append(starts[node] + np.searchsorted(around, labels[first]["node"]))
        return np.array(arcs, dtype=np.int64)


def _single_terminals(terminals: Ints) -> Records:
    """The first seeds."""
    seeds, each = np.zeros(len(terminals), _LABEL), np.arange(len(terminals))
    seeds["low"][:64], seeds["high"][64:] = 1 << each[:64], 1 << (each[64:] - 64)
    seeds["node"], seeds["first"], seeds["second"] = terminals, _NONE, _NONE
    return seeds


def _with_room(table: Records, used: int, more: int) -> Records:
    if used + more <= len(table):
        return table
    if used + more > _MOST_LABELS:
        raise _TooManyLabelsError
    larger = np.empty(min(4 * (used + more), _MOST_LABELS), _LABEL)
    larger[:used] = table[:used]
    return larger


@no_alloc_kernel
def _merge(layer: _LabelLayer, begin: int, end: int, others: Ints) -> int:
    """Write the seeds that unite the labels `begin:end` with others; returns how far it came.

    The other labels at node v are `others[v]:others[v + 1]`.
    """
    labels, seeds, payments, totals = layer.labels, layer.seeds, layer.payments, layer.totals[0]
    for one in range(begin, end):
        node, low, high = labels[one].node, labels[one].low, labels[one].high
        start, stop = max(others[node], one + 1), others[node + 1]  # two labels meet only once
        if totals.work >= layer.quota or totals.used + stop - start > len(seeds):
            return one
        totals.work += stop - start + _WORK_PER_ARC
        for other in range(start, stop):
            if low & labels[other].low == 0 and high & labels[other].high == 0:
                union = low | labels[other].low, high | labels[other].high
                cost = labels[one].cost + labels[other].cost
                size = _select_set(payments, union)
                totals.work += _WORK_PER_TERMINAL * (size + len(payments.terminals))
                if _excess(payments, size, node, cost) <= layer.gap:
                    _write(seeds[totals.used], union, node, cost, one, other)
                    totals.used += 1
    return end


@no_alloc_helper
def _write(
    label: Records, members: _Members, node: int, cost: int, first: int, second: int
) -> None:
    label.low, label.high = members
    label.node, label.cost, label.first, label.second = node, cost, first, second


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
    """The least by which a tree with this label, of the current set, exceeds the dual's bound.

    The rest of that tree pays the reduced costs from the root to the node, and for all of the
    dual's sets but those that hold neither the node nor a terminal outside the label.
    """
    excess = cost + payments.from_root[node]
    for place in range(size):
        excess -= min(payments.potentials[node, payments.inside[place]], payments.caps[place])
    return int(excess)


@no_alloc_kernel
def _extend(graph: ArcGraph, heap: Heap, layer: _LabelLayer, trees: _NodeTrees, begin: int) -> int:
    """Turn the seeds from `begin` on into labels, set by set; returns how far it came."""
    labels, seeds, payments, totals = layer.labels, layer.seeds, layer.payments, layer.totals[0]
    while begin < len(seeds) and totals.work < layer.quota:
        if totals.used + len(payments.from_root) > len(labels):  # each node may get a label
            break
        before, end = totals.used, begin + 1
        members = seeds[begin].low, seeds[begin].high
        while end < len(seeds) and (seeds[end].low, seeds[end].high) == members:
            end += 1
        _start_from_seeds(layer, trees, begin, end)
        _grow_labels(graph, heap, layer, trees, members)
        if totals.used > before:
            _measure_widths(graph, heap, trees, payments.root, labels[totals.used - 1].cost)
            totals.work += _WORK_PER_ARC * len(graph.tails)
            _drop_separated(layer, trees, members, before)
        begin = end
    return begin


@no_alloc_helper
def _start_from_seeds(layer: _LabelLayer, trees: _NodeTrees, begin: int, end: int) -> None:
    """Give each node its cheapest seed. The cheapest of all is also a tree for each node in it."""
    labels, seeds, nodes = layer.labels, layer.seeds, len(layer.payments.from_root)
    cost, stack = trees.cost, trees.stack
    for node in range(nodes):
        cost[node], trees.label[node], trees.width[node] = DELETED, _NONE, _NONE
    cheapest = seeds[begin]
    for place in range(begin, end):
        seed = seeds[place]
        if seed.cost < cost[seed.node]:
            cost[seed.node] = seed.cost
            trees.first[seed.node], trees.second[seed.node] = seed.first, seed.second
        if seed.cost < cheapest.cost:
            cheapest = seed
    stack[0], stack[1], size = cheapest.first, cheapest.second, 2
    while size:
        size -= 1
        if stack[size] != _NONE:
            part = labels[stack[size]]
            if cheapest.cost < cost[part.node]:
                cost[part.node], trees.first[part.node] = cheapest.cost, _NO_LABEL
            stack[size], stack[size + 1] = part.first, part.second
            size += 2
    layer.totals[0].work += 2 * nodes + _WORK_PER_ARC * (end - begin)


@no_alloc_helper
def _grow_labels(
    graph: ArcGraph, heap: Heap, layer: _LabelLayer, trees: _NodeTrees, members: _Members
) -> None:
    """Dijkstra's search from the seeds, for as long as it can find a label within the gap.

    No tree that can still become a label costs more than `radius`. Nor is a label of use if it
    costs more than the root's tree, since it then fails the second test.
    """
    starts, tails, costs = graph.starts, graph.tails, graph.costs
    cost, first, second, label = trees.cost, trees.first, trees.second, trees.label
    keys, items, payments, totals = heap.keys, heap.items, layer.payments, layer.totals[0]
    set_size, size, radius = _select_set(payments, members), ZERO, 0
    for node in range(len(payments.from_root)):
        if cost[node] < DELETED:
            size, radius = push(keys, items, size, cost[node], node), max(radius, cost[node])
    while size and keys[0] <= min(radius, cost[payments.root]):
        reach, node = keys[0], items[0]
        size = pop(keys, items, size)
        if reach > cost[node] or label[node] != _NONE:
            continue
        part = _NO_LABEL
        if first[node] != _NO_LABEL and _excess(payments, set_size, node, reach) <= layer.gap:
            label[node] = part = totals.used
            _write(layer.labels[part], members, node, reach, first[node], second[node])
            totals.used += 1
        totals.work += _WORK_PER_NODE + _WORK_PER_ARC * (starts[node + 1] - starts[node])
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
    """Set each node's width, but to at most `level`, the cost of the costliest label.

    It floods from the root over the nodes that cost at least `level`, and lowers that when stuck.
    """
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
                    width[other] = 0  # marks it as reached, until its turn sets the width
                    if cost[other] >= level:
                        stack[size] = other
                        size += 1
                    else:
                        waiting = push(keys, items, waiting, -cost[other], other)


@no_alloc_helper
def _drop_separated(layer: _LabelLayer, trees: _NodeTrees, members: _Members, begin: int) -> None:
    """Of the labels from `begin` on, keep those that pass the second test.

    The root must reach a label's node and all terminals outside it by nodes that cost no less than
    the label, which is what their widths say. The label that a kept one grew from passes too,
    as it lies next to it and costs no more. So `new_place` always has it.
    """
    labels, terminals, totals = layer.labels, layer.payments.terminals, layer.totals[0]
    narrowest, new_place = DELETED, trees.stack
    for terminal in range(len(terminals)):
        if not _holds(members, terminal):
            narrowest = min(narrowest, trees.width[terminals[terminal]])
    end, totals.used = totals.used, begin
    for place in range(begin, end):
        label = labels[place]
        if label.cost <= min(narrowest, trees.width[label.node]):
            part = new_place[label.first - begin] if label.first >= begin else label.first
            new_place[place - begin] = totals.used
            _write(labels[totals.used], members, label.node, label.cost, part, label.second)
            totals.used += 1
