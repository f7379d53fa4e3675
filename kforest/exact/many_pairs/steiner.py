"""The cheapest tree on a given set of terminals, by branching on the other nodes.

Each visit bounds the tree by a dual ascent, builds a tree from the saturated arcs, and removes the
nodes that the reduced costs rule out. The graphs are small and the calls very many, so unlike in
exact/steiner/ the whole search runs in one kernel.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints, Records, records
from ...core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ...graph.arcs import BACKWARD, DELETED, FORWARD, Indices
from ...graph.heap import pop, push
from .ascent import BudgetAscent, ascend, begin, measure
from .decisions import (
    AGAIN,
    DEAD_END,
    EXHAUSTED,
    FREE,
    IN,
    OUT,
    PAUSED,
    Decisions,
    advance,
    fix,
    new_decisions,
)

_WORTH_REPEATING = 0.1  # the share of nodes whose removal calls for a new ascent
_WORK_PER_TREE_NODE = 30


class SteinerSearch(NamedTuple):
    """The fields of the records are in `new_steiner_search`."""

    decisions: Decisions
    goal: Records  # one record
    nodes: Records
    order: Ints  # the nodes of the tree being built, as they joined it
    from_root: Ints  # by node: distances in reduced costs
    to_leaf: Ints


def new_steiner_search(count: int) -> SteinerSearch:
    goal = records(
        1,
        terminals=int,  # of the whole problem; those that are marked in must be connected
        limit=int,
        step=int,  # by which a better tree is at least cheaper
        cost=int,  # of the best tree, or -1
        root=int,  # of the last visit
    )
    nodes = records(
        count,
        entering=int,  # the arc into it in the tree being built, or -1
        children=int,  # in that tree
        best=int,  # the arc into it in the best tree, or -1
    )
    order, from_root, to_leaf = np.zeros((3, count), dtype=np.int64)
    return SteinerSearch(new_decisions(count), goal, nodes, order, from_root, to_leaf)


@no_alloc_kernel
def search_steiner(search: SteinerSearch, ascent: BudgetAscent, quota: int) -> int:
    """Each tree within `goal.limit` becomes the best, sets `goal.cost`, and lowers the limit."""
    while ascent.work[0].done < quota:
        if not advance(search.decisions, _visit(search, ascent)):
            return EXHAUSTED
    return PAUSED


@no_alloc_helper
def _visit(search: SteinerSearch, ascent: BudgetAscent) -> int:
    goal, mark = search.goal[0], search.decisions.mark
    goal.root = (goal.root + 1) % goal.terminals  # the bound depends on it, so roots take turns
    while mark[goal.root] != IN:
        goal.root = (goal.root + 1) % goal.terminals
    begin(ascent, mark, goal.terminals, goal.root)
    bound = ascend(ascent, mark, goal.limit)
    if bound > goal.limit:
        return DEAD_END
    for node in range(len(mark)):
        search.from_root[node] = 0 if node == goal.root else DELETED
        search.to_leaf[node] = 0 if mark[node] == IN and node != goal.root else DELETED
    measure(ascent, mark, search.from_root, goal.limit - bound, FORWARD)
    count = _spanning_tree(search, ascent)
    cost = _prune(search, ascent.graph.tails, ascent.weights, count)
    if cost <= goal.limit:
        goal.cost, goal.limit = cost, cost - goal.step
        for node in range(len(mark)):
            search.nodes[node].best = search.nodes[node].entering
        if bound > goal.limit:
            return DEAD_END
    measure(ascent, mark, search.to_leaf, goal.limit - bound, BACKWARD)
    return _remove_or_choose(search, goal.limit - bound)


@no_alloc_helper
def _remove_or_choose(search: SteinerSearch, gap: int) -> int:
    """Remove the nodes that no path within `gap` passes. Branch on the tree's busiest node."""
    mark, from_root = search.decisions.mark, search.from_root
    choice, most, removed, left = DEAD_END, -1, 0, 0
    for node in range(search.goal[0].terminals, len(mark)):
        if mark[node] == FREE:
            if from_root[node] + search.to_leaf[node] > gap:
                fix(search.decisions, node, OUT)
                removed += 1
            else:
                left += 1
                score = 2 * search.nodes[node].children + (from_root[node] == 0)
                if score > most:
                    choice, most = node, score
    return AGAIN if removed > _WORTH_REPEATING * left else choice


@no_alloc_helper
def _spanning_tree(search: SteinerSearch, ascent: BudgetAscent) -> int:
    """Prim's tree on the nodes that are in or are reached for free. Returns its number of arcs."""
    graph, nodes, root = ascent.graph, search.nodes, search.goal[0].root
    keys, items = ascent.heap.keys, ascent.heap.items
    for node in range(len(nodes)):
        nodes[node].entering, nodes[node].children = -1, 0
    waiting, count, node = ZERO, ZERO, root
    while node >= 0:
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            other = graph.tails[arc]
            wanted = search.decisions.mark[other] == IN or search.from_root[other] == 0
            if wanted and other != root and nodes[other].entering < 0:
                waiting = push(keys, items, waiting, ascent.weights[arc], ZERO + graph.twins[arc])
        node = -1
        while waiting and node < 0:
            leaving, waiting = items[0], pop(keys, items, waiting)
            if nodes[graph.heads[leaving]].entering < 0:
                node = ZERO + graph.heads[leaving]
                nodes[node].entering, search.order[count] = leaving, node
                count += 1
    ascent.work[0].done += _WORK_PER_TREE_NODE * count
    return count


@no_alloc_helper
def _prune(search: SteinerSearch, tails: Indices, weights: Ints, count: int) -> int:
    """Remove leaves that are no terminals. The cost is over the limit if a terminal is missing."""
    goal, nodes, cost = search.goal[0], search.nodes, 0
    for place in range(count - 1, -1, -1):
        node = search.order[place]
        if node < goal.terminals or nodes[node].children:
            nodes[tails[nodes[node].entering]].children += 1
            cost = min(cost + weights[nodes[node].entering], goal.limit + 1)
        else:
            nodes[node].entering = -1
    for node in range(goal.terminals):
        if search.decisions.mark[node] == IN and nodes[node].entering < 0 and node != goal.root:
            return int(goal.limit + 1)
    return cost
