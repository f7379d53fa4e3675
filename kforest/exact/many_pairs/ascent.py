"""Wong's dual ascent for a tree directed away from a root, with a budget for each payer.

A payer's set holds the nodes that reach it over arcs of reduced cost 0. A tree that holds the payer
enters that set, so the payer may pay an amount that is taken off every arc of the cut. Then any
tree costs at least what the payers in it have paid, plus the reduced costs of its arcs.
"""

from typing import NamedTuple, cast

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import ZERO, no_alloc_helper
from ...graph.heap import pop, push
from .decisions import IN, OUT, Marks
from .network import Indices, Network

FORWARD, BACKWARD = cast(bool, np.True_), cast(bool, np.False_)  # literals would compile twice
_CONNECTED = -1
_WORK_PER_RAISE, _WORK_PER_LABEL = 8, 12
_NO_ARC = 1 << 62
_MOST_WORK = 30_000_000  # of one ascent, which nothing can interrupt. Cut short, it is only weaker


class Dual(NamedTuple):
    """Payer v is terminal v. A few more rows are for the other nodes that must be in the tree."""

    reduced: Ints  # by arc
    payer_at: Ints  # by node, or -1
    node_of: Ints  # by payer
    budget: Ints
    paid: Ints
    active: Bools  # whether the payer's set has yet to reach a node that connects it
    sets: Ints  # by payer: a bit for each node. Nodes that are out count as inside every set
    cuts: Indices  # by payer: the arcs that enter its set, among some that no longer do
    cut_size: Ints
    absent: Ints  # a bit for each node that is out
    anchors: Ints  # a bit for the root and for each active payer that is in the tree
    keys: Floats  # a heap
    items: Ints
    work: Ints  # arcs looked at, and the count at which this ascent must stop
    most_work: int


def new_dual(network: Network, payers: int) -> Dual:
    nodes, arcs = len(network.starts) - 1, len(network.tails)
    node_of, budget, paid, cut_size = np.zeros((4, payers), dtype=np.int64)
    words = nodes // 64 + 1
    return Dual(
        reduced=np.zeros(arcs, np.int64),
        payer_at=np.zeros(nodes, np.int64),
        node_of=node_of,
        budget=budget,
        paid=paid,
        active=np.zeros(payers, np.bool_),
        sets=np.zeros((payers, words), np.int64),
        cuts=np.empty((payers, arcs), np.uint32),
        cut_size=cut_size,
        absent=np.zeros(words, np.int64),
        anchors=np.zeros(words, np.int64),
        keys=np.zeros(arcs + nodes),
        items=np.zeros(arcs + nodes, np.int64),
        work=np.zeros(2, np.int64),
        most_work=_MOST_WORK,
    )


@no_alloc_helper
def begin(network: Network, dual: Dual, mark: Marks, terminals: int, root: int) -> None:
    """Start from the full weights, with each payer alone in its set."""
    for arc in range(len(dual.reduced)):
        dual.reduced[arc] = network.weights[arc]
    for word in range(len(dual.anchors)):
        dual.anchors[word] = dual.absent[word] = 0
    for payer in range(len(dual.paid)):
        dual.paid[payer], dual.active[payer] = 0, False
    for node in range(len(mark)):
        dual.absent[node >> 6] |= (mark[node] >= OUT) << (node & 63)
        dual.payer_at[node] = -1
    dual.anchors[root >> 6] = 1 << (root & 63)
    spare = terminals
    for node in range(len(mark)):
        if node < terminals and mark[node] < OUT and node != root:
            payer = node
        elif node >= terminals and mark[node] == IN and spare < len(dual.paid):
            payer, spare = spare, spare + 1
        else:
            continue
        dual.payer_at[node], dual.node_of[payer], dual.active[payer] = payer, node, True
        dual.anchors[node >> 6] |= (mark[node] == IN) << (node & 63)
        for word in range(len(dual.absent)):
            dual.sets[payer, word] = dual.absent[word]
        dual.sets[payer, node >> 6] |= 1 << (node & 63)
        size = 0
        for arc in range(network.starts[node], network.starts[node + 1]):
            dual.cuts[payer, size] = arc
            size += 1
        dual.cut_size[payer] = size
    dual.work[0] += len(dual.reduced)
    dual.work[1] = dual.work[0] + dual.most_work


@no_alloc_helper
def ascend(network: Network, dual: Dual, mark: Marks, limit: int) -> int:
    """Raise the smallest cuts first, until each payer is connected or has spent its budget.

    Payers in the tree have no budget. Returns what they paid, and stops once that is over `limit`.
    A second call, with larger budgets, goes on from there.
    """
    keys, items, reduced, cuts = dual.keys, dual.items, dual.reduced, dual.cuts
    waiting, total = ZERO, 0
    for payer in range(len(dual.paid)):
        if dual.active[payer]:
            waiting = push(keys, items, waiting, float(dual.cut_size[payer]), payer)
    while waiting and total <= limit and dual.work[0] < dual.work[1]:
        payer = items[0]
        waiting = pop(keys, items, waiting)
        node = dual.node_of[payer]
        inside = mark[node] == IN
        while total <= limit and (inside or dual.paid[payer] < dual.budget[payer]):
            least = _grow(network, dual, payer)
            size = dual.cut_size[payer]
            if least == _CONNECTED:
                dual.active[payer] = False
                dual.anchors[node >> 6] &= ~(1 << (node & 63))
                break
            if (waiting and size > keys[0]) or dual.work[0] >= dual.work[1]:
                waiting = push(keys, items, waiting, float(size), payer)
                break
            amount = min(least, limit + 1 if inside else dual.budget[payer] - dual.paid[payer])
            for place in range(size):
                reduced[cuts[payer, place]] -= amount
            dual.paid[payer] += amount
            total += amount * inside
    return total


@no_alloc_helper
def _grow(network: Network, dual: Dual, payer: int) -> int:
    """Take the tails of free arcs into the set; the least reduced cost left in its cut."""
    sets, cuts, tails = dual.sets, dual.cuts, network.tails
    place, size, least = 0, dual.cut_size[payer], _NO_ARC
    looked, grown = size + _WORK_PER_RAISE, False
    while place < size or (grown and size):
        if place == size:  # arcs that were passed may now lie inside
            place, least, grown, looked = 0, _NO_ARC, False, looked + size
        arc = cuts[payer, place]
        tail = tails[arc]
        outside = not _holds(sets[payer, tail >> 6], tail)
        if outside and dual.reduced[arc]:
            least = min(least, dual.reduced[arc])
            place += 1
            continue
        if outside and _holds(dual.anchors[tail >> 6], tail):
            least = _CONNECTED
            break
        size -= 1
        cuts[payer, place] = cuts[payer, size]
        if not outside:
            continue
        other = dual.payer_at[tail]
        if other < 0:
            sets[payer, tail >> 6] |= 1 << (tail & 63)
            for entering in range(network.starts[tail], network.starts[tail + 1]):
                cuts[payer, size] = entering
                size += 1
        else:
            size, connected = _absorb(network, dual, payer, size, other)
            if connected:
                least = _CONNECTED
                break
        grown, looked = True, looked + _WORK_PER_RAISE
    dual.cut_size[payer] = size
    dual.work[0] += looked
    return least


@no_alloc_helper
def _absorb(network: Network, dual: Dual, payer: int, size: int, other: int) -> tuple[int, bool]:
    """Take in another payer's whole set. Returns the cut's size, and whether an anchor came too."""
    sets, cuts = dual.sets, dual.cuts
    for place in range(dual.cut_size[other]):
        head = network.heads[cuts[other, place]]
        if not _holds(sets[payer, head >> 6], head):
            cuts[payer, size] = cuts[other, place]
            size += 1
    anchors = 0
    for word in range(len(dual.anchors)):
        anchors |= sets[other, word] & ~sets[payer, word] & dual.anchors[word]
        sets[payer, word] |= sets[other, word]
    return size, anchors != 0


@no_alloc_helper
def _holds(word: int, node: int) -> bool:
    return (word >> (node & 63)) & 1 != 0


@no_alloc_helper
def spread(
    network: Network, dual: Dual, mark: Marks, distance: Floats, reach: float, forward: bool
) -> None:
    """Dijkstra by reduced costs from the finite distances, along arcs or against them."""
    keys, items, waiting = dual.keys, dual.items, ZERO
    for node in range(len(mark)):
        if distance[node] <= reach:
            waiting = push(keys, items, waiting, distance[node], node)
    while waiting:
        length, node = keys[0], items[0]
        waiting = pop(keys, items, waiting)
        if length > distance[node]:
            continue
        for arc in range(network.starts[node], network.starts[node + 1]):
            other = ZERO + network.tails[arc]
            further = length + dual.reduced[network.opposite[arc] if forward else arc]
            if further < distance[other] and further <= reach and mark[other] < OUT:
                distance[other] = further
                waiting = push(keys, items, waiting, further, other)
        dual.work[0] += _WORK_PER_LABEL
