"""The cheapest tree on a given set of terminals, by branching on the other nodes."""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ...graph.heap import pop, push
from .ascent import BACKWARD, FORWARD, Dual, ascend, begin, spread
from .decisions import (
    AGAIN,
    DEAD_END,
    EXHAUSTED,
    FREE,
    IN,
    OUT,
    PAUSED,
    Decisions,
    Records,
    advance,
    fix,
    new_decisions,
    records,
)
from .network import Network

_ROUNDING = 1 + 1e-10  # more than floats can add to the length of a path
_WORTH_REPEATING = 0.1  # the share of nodes whose removal calls for a new ascent
_WORK_PER_TREE_NODE = 30


class SteinerSearch(NamedTuple):
    decisions: Decisions
    goal: Records  # one: the `limit`, and the `cost` of the best tree or -1
    best: Ints  # by node: the arc that enters it in the best tree, or -1
    parent: Ints  # likewise in the tree being built
    order: Ints
    children: Ints
    from_root: Floats
    to_leaf: Floats


def new_steiner_search(nodes: int) -> SteinerSearch:
    goal = records(1, terminals=int, limit=int, step=int, cost=int, root=int)
    best, parent, order, children = np.zeros((4, nodes), dtype=np.int64)
    distances = np.zeros((2, nodes))
    return SteinerSearch(new_decisions(nodes), goal, best, parent, order, children, *distances)


@no_alloc_kernel
def search_steiner(network: Network, dual: Dual, search: SteinerSearch, quota: int) -> int:
    """Each tree within `goal.limit` becomes `best`, sets `goal.cost`, and lowers the limit."""
    while dual.work[0] < quota:
        if not advance(search.decisions, _visit(network, dual, search)):
            return EXHAUSTED
    return PAUSED


@no_alloc_helper
def _visit(network: Network, dual: Dual, search: SteinerSearch) -> int:
    goal, mark = search.goal[0], search.decisions.mark
    from_root, to_leaf = search.from_root, search.to_leaf
    root = (goal.root + 1) % goal.terminals  # the bound depends on the root, so they take turns
    while mark[root] != IN:
        root = (root + 1) % goal.terminals
    goal.root = root
    begin(network, dual, mark, goal.terminals, root)
    bound = ascend(network, dual, mark, goal.limit)
    if bound > goal.limit:
        return DEAD_END
    for node in range(len(mark)):
        from_root[node] = 0.0 if node == root else math.inf
        to_leaf[node] = 0.0 if mark[node] == IN and node != root else math.inf
    spread(network, dual, mark, from_root, (goal.limit - bound) * _ROUNDING, FORWARD)
    cost = _spanning_tree(network, dual, search, root)
    if cost <= goal.limit:
        goal.cost, goal.limit = cost, cost - goal.step
        for node in range(len(mark)):
            search.best[node] = search.parent[node]
        if bound > goal.limit:
            return DEAD_END
    gap = (goal.limit - bound) * _ROUNDING
    spread(network, dual, mark, to_leaf, gap, BACKWARD)
    return _remove_or_choose(search, gap)


@no_alloc_helper
def _remove_or_choose(search: SteinerSearch, gap: float) -> int:
    """Remove the nodes that no path within `gap` passes. Branch on the tree's busiest node."""
    mark, from_root, to_leaf = search.decisions.mark, search.from_root, search.to_leaf
    choice, most, removed, left = DEAD_END, -1, 0, 0
    for node in range(search.goal[0].terminals, len(mark)):
        if mark[node] == FREE:
            if from_root[node] + to_leaf[node] > gap:
                fix(search.decisions, node, OUT)
                removed += 1
            else:
                left += 1
                score = 2 * search.children[node] + (from_root[node] == 0)
                if score > most:
                    choice, most = node, score
    return AGAIN if removed > _WORTH_REPEATING * left else choice


@no_alloc_helper
def _spanning_tree(network: Network, dual: Dual, search: SteinerSearch, root: int) -> int:
    """Prim's tree on the nodes that are in or are reached for free. Returns its pruned cost."""
    mark = search.decisions.mark
    parent, order, children = search.parent, search.order, search.children
    keys, items = dual.keys, dual.items
    for node in range(len(mark)):
        parent[node], children[node] = -1, 0
    waiting, count, node = ZERO, 0, root
    while True:
        for arc in range(network.starts[node], network.starts[node + 1]):
            other = network.tails[arc]
            if parent[other] < 0 and (mark[other] == IN or search.from_root[other] == 0):
                leaving = ZERO + network.opposite[arc]
                waiting = push(keys, items, waiting, float(network.weights[arc]), leaving)
        while waiting and (parent[network.heads[items[0]]] >= 0 or network.heads[items[0]] == root):
            waiting = pop(keys, items, waiting)
        if not waiting:
            break
        node = ZERO + network.heads[items[0]]
        parent[node], order[count] = items[0], node
        count += 1
    dual.work[0] += _WORK_PER_TREE_NODE * count
    return _prune(network, search, root, count)


@no_alloc_helper
def _prune(network: Network, search: SteinerSearch, root: int, count: int) -> int:
    """Remove leaves that are no terminals. The cost is over the limit if a terminal is missing."""
    goal, mark = search.goal[0], search.decisions.mark
    parent, order, children = search.parent, search.order, search.children
    cost = 0
    for place in range(count - 1, -1, -1):
        node = order[place]
        if node < goal.terminals or children[node]:
            children[network.tails[parent[node]]] += 1
            cost = min(cost + network.weights[parent[node]], goal.limit + 1)
        else:
            parent[node] = -1
    for node in range(goal.terminals):
        if mark[node] == IN and parent[node] < 0 and node != root:
            return int(goal.limit + 1)
    return cost
