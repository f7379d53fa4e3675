"""The cheapest tree on a given set of terminals, by branching on the other nodes.

Each visit bounds the tree by a dual ascent, builds a tree from the saturated arcs, and removes the
nodes that the reduced costs rule out. The graphs are small, so the whole search runs in one kernel,
and mostly ends sooner than the methods of exact/steiner/ could be set up.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints, Records, records
from ...core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ...graph.arcs import BACKWARD, DELETED, FORWARD, Indices
from ...graph.heap import pop, push
from .ascent import BudgetAscent, ascend, begin, measure
from .decisions import AGAIN, DEAD_END, FREE, IN, OUT, Decisions, Marks, advance, fix
from .prepared import PreparedProblem

_WORTH_REPEATING = 0.1  # the share of nodes whose removal calls for a new ascent
_WORK_PER_TREE_NODE = 30


class _SteinerState(NamedTuple):
    decisions: Decisions
    goal: Records  # one record
    nodes: Records
    order: Ints  # the nodes of the tree being built, as they joined it
    from_root: Ints  # by node: distances in reduced costs
    to_leaf: Ints


class SteinerSearch:
    """The memory for one search after another."""

    def __init__(self, problem: PreparedProblem) -> None:
        goal = records(
            1,
            terminal_count=int,  # of the whole problem; those that are in must be connected
            limit=int,
            step=int,  # by which a better tree is at least cheaper
            cost=int,  # of the best tree, or -1
            root=int,  # of the last visit
        )
        goal.terminal_count, goal.step = problem.terminal_count, problem.scale.step
        nodes = records(
            problem.node_count,
            entering=int,  # the arc into it in the tree being built, or -1
            children=int,  # in that tree
            best=int,  # the arc into it in the best tree, or -1
        )
        order, from_root, to_leaf = np.zeros((3, len(nodes)), dtype=np.int64)
        self._problem, decisions = problem, Decisions.new(len(nodes))
        self._state = _SteinerState(decisions, goal, nodes, order, from_root, to_leaf)

    def cheapest(self, mark: Marks, limit: int) -> Generator[None, None, tuple[int, Ints] | None]:
        """The cost and arcs of the cheapest tree that the marks allow, if it is within `limit`."""
        problem, state, goal = self._problem, self._state, self._state.goal[0]
        state.decisions.restart(mark)
        goal.limit, goal.cost, goal.root = limit - limit % problem.scale.step, -1, 0
        while not _search(state, problem.ascent, problem.quota()):
            yield
        if goal.cost < 0:
            return None
        arcs = state.nodes["best"]
        return int(goal.cost), arcs[arcs >= 0]


@no_alloc_kernel
def _search(search: _SteinerState, ascent: BudgetAscent, quota: int) -> bool:
    """Whether it ends within `quota`. Each tree found becomes the best, and lowers the limit."""
    while ascent.work[0].done < quota:
        if not advance(search.decisions, _visit(search, ascent)):
            return True
    return False


@no_alloc_helper
def _visit(search: _SteinerState, ascent: BudgetAscent) -> int:
    goal, mark = search.goal[0], search.decisions.mark
    goal.root = (goal.root + 1) % goal.terminal_count  # the bound differs by root
    while mark[goal.root] != IN:
        goal.root = (goal.root + 1) % goal.terminal_count
    begin(ascent, mark, goal.terminal_count, goal.root)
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
def _remove_or_choose(search: _SteinerState, gap: int) -> int:
    """Remove the nodes that no path within `gap` passes. Branch on one with most children."""
    mark, from_root = search.decisions.mark, search.from_root
    choice, most, removed, left = DEAD_END, -1, 0, 0
    for node in range(search.goal[0].terminal_count, len(mark)):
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
def _spanning_tree(search: _SteinerState, ascent: BudgetAscent) -> int:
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
def _prune(search: _SteinerState, tails: Indices, weights: Ints, count: int) -> int:
    """Remove leaves that are no terminals. The cost is over the limit if a terminal is missing."""
    goal, nodes, cost = search.goal[0], search.nodes, 0
    for place in range(count - 1, -1, -1):
        node = search.order[place]
        if node < goal.terminal_count or nodes[node].children:
            nodes[tails[nodes[node].entering]].children += 1
            cost = min(cost + weights[nodes[node].entering], goal.limit + 1)
        else:
            nodes[node].entering = -1
    for node in range(goal.terminal_count):
        if search.decisions.mark[node] == IN and nodes[node].entering < 0 and node != goal.root:
            return int(goal.limit + 1)
    return cost
