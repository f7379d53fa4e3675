"""Wong's dual ascent for a tree directed away from a root, in which terminals are optional.

A *payer* is a node that the tree must or may hold. Its set is the nodes that reach it over
saturated arcs, which are those of reduced cost 0. A tree that holds the payer enters that set, so
the payer may pay an amount that is taken off every arc of the set's cut. Then any tree costs at
least what the payers in it have paid, plus the reduced costs of its arcs.

A terminal that may stay outside pays only up to its budget, so that it does not use up arcs for a
payment that the bound may never count. All amounts are whole ticks (`graph.units.Scale`), so no sum
is rounded.

The search that calls this marks each node as `IN` the tree, as free, or as out of it, which is any
mark from `OUT` up. The terminals are the first nodes. A caller runs `begin`, sets the budgets of
the free terminals, runs `ascend`, and may then `measure` distances in the reduced costs.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints, Records, records
from ...core.compiled import ZERO, no_alloc_helper
from ...graph.arcs import DELETED, ArcGraph, Indices, spread
from ...graph.heap import Heap, new_heap, pop, push
from .decisions import IN, OUT, Marks

_CONNECTED = -1  # This can stand in for a least reduced cost, since none is negative.
# A payer keeps its turn until its cut has so many more arcs than the smallest. Changing turns is
# slow, and the bound weakens only if the slack is a few times as large.
_TURN_SLACK = 3
# Work stands in for time, and its unit is one arc looked at. A pass over a cut costs so much
# besides its arcs, and so does each node that `measure` scans.
_WORK_PER_RAISE, _WORK_PER_LABEL = 8, 12
_MOST_WORK = 30_000_000  # of one ascent, which nothing can interrupt. Cut short, it is only weaker


class PayerSets(NamedTuple):
    """Payer v is terminal v. A few more payers are for other nodes that must be in the tree.

    Node sets have a bit for each node. An *anchor* is the root or an active payer that is in the
    tree; a set that meets one other than its payer is connected, and its payer stops. A payer is
    *active* until then. It stops because the anchor's own ascent covers the rest of the way to the
    root. Nodes that are out count as members so that their arcs never appear in a cut.
    """

    payers: Records  # The caller sets each `budget`, which `begin` leaves alone.
    payer_at: Ints  # by node, or -1
    members: Ints  # by payer: its set. Nodes that are out count as inside every set
    cuts: Indices  # by payer: the arcs that enter its set, in the first `cut_size` places
    anchors: Ints
    saturated: Indices  # room for the arcs of one cut whose tails have yet to join the set


class BudgetAscent(NamedTuple):
    """All the memory of an ascent. A search reuses it, since its kernels may not allocate."""

    graph: ArcGraph  # with the reduced costs
    weights: Ints  # by arc: the full costs
    sets: PayerSets
    nodes: Ints  # It lists 0, 1, 2, ..., as `measure` offers every node as a source.
    heap: Heap  # It holds payers by cut size in `ascend`, and nodes by distance in `measure`.
    work: Records  # one record


def new_ascent(graph: ArcGraph, payers: int) -> BudgetAscent:
    """Room for so many payers: one for each terminal, and the rest for other nodes that are in.

    Lists of arcs have a place to spare, since an entry is written before it is known to count.
    """
    nodes, arcs = len(graph.starts) - 1, len(graph.tails)
    words = nodes // 64 + 1
    sets = PayerSets(
        payers=records(payers, node=int, budget=int, paid=int, cut_size=int, active=bool),
        payer_at=np.zeros(nodes, np.int64),
        members=np.zeros((payers, words), np.int64),
        cuts=np.empty((payers, arcs + 1), np.uint32),
        anchors=np.zeros(words, np.int64),
        saturated=np.empty(arcs + 1, np.uint32),
    )
    work = records(
        1,
        done=int,  # by all searches so far, in arcs looked at
        per_ascent=int,  # the most that one ascent may add
        end=int,  # the count at which the current ascent must stop
    )
    work.per_ascent = _MOST_WORK
    reduced, heap = graph.with_costs(graph.costs.copy()), new_heap(arcs + nodes, np.int64)
    return BudgetAscent(reduced, graph.costs, sets, np.arange(nodes), heap, work)


@no_alloc_helper
def begin(ascent: BudgetAscent, mark: Marks, terminals: int, root: int) -> None:
    """Start from the full weights, with each payer alone in its set.

    Once the spare payers run out, further nodes that are in pay nothing, which only weakens the
    bound. The arcs `starts[v]:starts[v + 1]` are those that enter v, so they are its first cut.
    """
    graph, sets, work = ascent.graph, ascent.sets, ascent.work[0]
    for arc in range(len(graph.costs)):
        graph.costs[arc] = ascent.weights[arc]
    for payer in range(len(sets.payers)):
        sets.payers[payer].paid, sets.payers[payer].active = 0, False
    for word in range(len(sets.anchors)):
        sets.anchors[word] = absent = 0
        for node in range(64 * word, min(64 * word + 64, len(mark))):
            absent |= (mark[node] >= OUT) << (node & 63)
        for payer in range(len(sets.payers)):
            sets.members[payer, word] = absent
    sets.anchors[root >> 6] = 1 << (root & 63)
    spare = terminals
    for node in range(len(mark)):
        sets.payer_at[node] = -1
        if node < terminals and mark[node] < OUT and node != root:
            payer = node
        elif node >= terminals and mark[node] == IN and spare < len(sets.payers):
            payer, spare = spare, spare + 1
        else:
            continue
        sets.payer_at[node], sets.payers[payer].node, sets.payers[payer].active = payer, node, True
        sets.anchors[node >> 6] |= (mark[node] == IN) << (node & 63)
        sets.members[payer, node >> 6] |= 1 << (node & 63)
        size = 0
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            sets.cuts[payer, size] = arc
            size += mark[graph.tails[arc]] < OUT
        sets.payers[payer].cut_size = size
    work.done += len(graph.costs)
    work.end = work.done + work.per_ascent


@no_alloc_helper
def ascend(ascent: BudgetAscent, mark: Marks, limit: int) -> int:
    """Raise the smallest cuts first, until each payer is connected or has spent its budget.

    A small cut uses up few arcs for what it adds to the bound. Payers in the tree have no budget.
    Returns what they paid in this call, and stops once that is over `limit`. A second call, with
    larger budgets, goes on from there.
    """
    graph, sets, work = ascent.graph, ascent.sets, ascent.work[0]
    keys, items = ascent.heap.keys, ascent.heap.items
    waiting, total = ZERO, 0
    for payer in range(len(sets.payers)):
        own = sets.payers[payer]
        if own.active and (mark[own.node] == IN or own.paid < own.budget):
            waiting = push(keys, items, waiting, own.cut_size, payer)
    while waiting and total <= limit and work.done < work.end:
        # A turn opens with a charge of 0, to find the arcs that others have saturated meanwhile.
        payer, amount = items[0], ZERO
        waiting, own = pop(keys, items, waiting), sets.payers[payer]
        inside = mark[own.node] == IN
        while True:
            least, count = _charge(graph.costs, sets, payer, amount)
            work.done += own.cut_size + _WORK_PER_RAISE
            if total > limit or not (inside or own.paid < own.budget):
                break
            if count:
                least = _grow_set(graph, sets, payer, count)
                work.done += own.cut_size + _WORK_PER_RAISE
            if least == _CONNECTED:
                # It is no anchor any more, or two payers could each leave the way to the other.
                own.active = False
                sets.anchors[own.node >> 6] &= ~(1 << (own.node & 63))
                break
            if (waiting and own.cut_size > keys[0] + _TURN_SLACK) or work.done >= work.end:
                waiting = push(keys, items, waiting, own.cut_size, payer)
                break
            # An empty cut has the least cost `DELETED`. Paying `limit` + 1 is enough to show that
            # no tree fits, and cannot overflow. The next pass takes the amount off the arcs.
            amount = min(least, limit + 1 if inside else own.budget - own.paid)
            own.paid += amount
            total += amount * inside
    return total


# The loops below write an entry first and then count it or not, since a branch there would often
# be mispredicted.


@no_alloc_helper
def _charge(reduced: Ints, sets: PayerSets, payer: int, amount: int) -> tuple[int, int]:
    """Take the amount off a cut. Returns the least cost left, and how many arcs are `saturated`."""
    cut, saturated, least, count = sets.cuts[payer], sets.saturated, DELETED, np.uint64(0)
    for place in range(np.uint64(sets.payers[payer].cut_size)):
        arc = saturated[count] = cut[place]
        left = reduced[arc] = reduced[arc] - amount
        least = min(least, left)
        count += np.uint64(left == 0)
    return least, int(np.int64(count))


@no_alloc_helper
def _grow_set(graph: ArcGraph, sets: PayerSets, payer: int, count: int) -> int:
    """Take the tails of the `count` saturated arcs into the set, and all that reaches them.

    A tail that is a payer brings its whole set, which is known to reach it, and so saves a search.
    Returns the least reduced cost in the new cut, or `_CONNECTED`.
    """
    members, cut, saturated = sets.members[payer], sets.cuts[payer], sets.saturated
    size, waiting = np.uint64(sets.payers[payer].cut_size), np.uint64(count)
    # Unsigned indices spare numba its test for negative ones. A plain 1 would change their type.
    one, anchored = np.uint64(1), 0
    while waiting and not anchored:
        waiting -= one
        tail = graph.tails[saturated[waiting]]
        if _holds(members, tail):
            continue
        other, anchored = sets.payer_at[tail], _holds(sets.anchors, tail)
        if anchored:
            break
        if other < 0:
            members[tail >> 6] |= 1 << (tail & 63)
            for entering in range(graph.starts[tail], graph.starts[tail + 1]):
                cut[size] = saturated[waiting] = entering
                size += one
                waiting += np.uint64(graph.costs[entering] == 0)
            continue
        for place in range(np.uint64(sets.payers[other].cut_size)):  # take in its whole set
            arc = cut[size] = saturated[waiting] = sets.cuts[other, place]
            # The arcs that enter a member have been listed before, and must not be charged twice.
            is_new = 1 - _holds(members, graph.heads[arc])
            size += np.uint64(is_new)
            waiting += np.uint64(is_new & (graph.costs[arc] == 0))
        for word in range(len(members)):
            anchored |= sets.members[other, word] & ~members[word] & sets.anchors[word]
            members[word] |= sets.members[other, word]
    least, kept = DELETED, np.uint64(0)
    for place in range(size):  # drop the arcs that now lie inside
        arc = cut[kept] = cut[place]
        is_inside = _holds(members, graph.tails[arc])
        # `DELETED` is one high bit, which keeps an inner arc from being the least.
        least = min(least, graph.costs[arc] | is_inside * DELETED)
        kept += np.uint64(1 - is_inside)
    sets.payers[payer].cut_size = kept
    return _CONNECTED if anchored else least


@no_alloc_helper
def _holds(bits: Ints, node: int) -> int:
    return int(bits[np.uint64(node >> 6)] >> (node & 63) & 1)


@no_alloc_helper
def measure(ascent: BudgetAscent, mark: Marks, distance: Ints, radius: int, forward: bool) -> None:
    """Extend the distances by reduced costs up to `radius`, around the nodes that are out.

    The caller starts sources at 0 and other nodes at `DELETED`, which stands for infinity. Paths
    lead away from the sources if `forward`, and else towards them. Nodes that are out end at -1,
    since `spread` never enters a node with a negative distance.
    """
    for node in range(len(mark)):
        if mark[node] >= OUT:
            distance[node] = -1
    scanned = spread(ascent.graph, ascent.nodes, distance, radius, ascent.heap, forward)
    ascent.work[0].done += _WORK_PER_LABEL * scanned
