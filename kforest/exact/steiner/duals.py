"""Solutions of the directed cut relaxation's dual: Wong's ascent (1984), and what a dual rules out.

Directed away from a root, a tree enters every node set that holds a terminal but not the root.
Each such set is paid an amount, which is taken off the cost of every arc that enters it. While no
reduced cost is negative, a tree costs at least all payments plus the reduced costs of its arcs.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Ints
from ...core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ...graph.heap import pop, push
from .digraph import DELETED, Digraph, Heap, TreeProblem

_SECONDS_PER_LOOK, _SECONDS_PER_SEARCHED_ARC, _SECONDS_PER_CALL = 2e-9, 2e-8, 4e-5
_QUOTA = 20_000_000  # looks at an arc between two pauses
_WAITING, _BOUND, _WORK, _STAMP = range(4)  # places in `_State.counters`


@dataclass(frozen=True, eq=False)
class Dual:
    """A tree in `graph` that holds `terminals` costs at least `bound` plus its reduced costs."""

    problem: TreeProblem
    graph: Digraph
    terminals: Ints  # the root first
    bound: int
    reduced: Ints  # by arc
    # By node and terminal after the root: what was paid to the terminal's sets without the node.
    potentials: Ints

    @property
    def gap(self) -> int:
        return self.problem.limit - self.bound

    def from_root(self) -> Ints:
        """Distances under the reduced costs, where they are within the gap."""
        return self._distances(self.reduced[self.graph.twins], self.terminals[:1])

    def useless_arcs(self) -> Bools:
        """The arcs of no tree within the limit: each arc lies between the root and a terminal."""
        graph, root, leaves = self.graph, self.terminals[0], self.problem.terminals
        onwards = self._distances(self.reduced, leaves[leaves != root])
        through = self.from_root()[graph.tails] + self.reduced + onwards[graph.heads]
        useless: Bools = (through > self.gap) | (graph.heads == root)
        return useless

    def delete_useless_edges(self) -> Bools:
        """Delete the edges that are useless in both directions; returns the useless arcs."""
        useless = self.useless_arcs()
        self.problem.delete_edges(self.graph.edge_ids[useless & useless[self.graph.twins]])
        return useless

    def _distances(self, costs: Ints, sources: Ints) -> Ints:
        problem = self.problem
        distance = np.full(problem.n, DELETED)
        distance[sources] = 0
        _search(self.graph._replace(costs=costs), problem.heap, distance, self.gap)
        problem.seconds += _SECONDS_PER_CALL + _SECONDS_PER_SEARCHED_ARC * len(costs)
        return distance


class _State(NamedTuple):
    terminals: Ints  # without the root
    reduced: Ints  # by arc
    paid: Ints  # by terminal: the payments to its sets, each of which holds the one before
    joined: Ints  # by terminal and node: what was paid before the node joined; may have no rows
    active: Bools  # by node: the root, or a terminal that still pays
    mark: Ints  # by node: the stamp of the last set that held it
    members: Ints
    cut: Ints
    counters: Ints


def ascend(
    problem: TreeProblem,
    graph: Digraph,
    terminals: Ints,
    *,
    proves: bool = False,
    record: bool = False,
) -> Generator[None, None, Dual]:
    """One ascent towards the first terminal, the set with the fewest entering arcs first.

    It ends when the root reaches every terminal over saturated arcs, or the bound is past the
    limit. If it `proves`, the bound holds for the whole problem and is noted at each pause. Only
    with `record` has the dual any potentials.
    """
    n, count = problem.n, len(terminals) - 1
    active = np.zeros(n, dtype=np.bool_)
    active[terminals] = True
    paid, mark = np.zeros(count, dtype=np.int64), np.zeros(n, dtype=np.int64)
    joined, counters = np.full((count * record, n), DELETED), np.array([count, 0, 0, 0])
    scratch = np.empty(n, dtype=np.int64), np.empty(len(graph.costs), dtype=np.int64)
    state = _State(
        terminals[1:], graph.costs.copy(), paid, joined, active, mark, *scratch, counters
    )
    waiting, ended = Heap(np.zeros(count, dtype=np.int64), np.arange(count)), False
    while not ended:
        counters[_WORK] = 0
        ended = _ascend(graph, state, waiting, problem.limit, _QUOTA)
        problem.seconds += _SECONDS_PER_CALL + _SECONDS_PER_LOOK * int(counters[_WORK])
        if proves:
            problem.prove(int(counters[_BOUND]), "dual_ascent")
        yield
    table = np.ascontiguousarray(np.minimum(joined.T, paid[: len(joined)]))
    return Dual(problem, graph, terminals, int(counters[_BOUND]), state.reduced, table)


@no_alloc_kernel
def _ascend(graph: Digraph, state: _State, waiting: Heap, limit: int, quota: int) -> bool:
    """Returns whether the ascent has ended."""
    counters = state.counters
    while counters[_WAITING] and counters[_BOUND] <= limit:
        if counters[_WORK] >= quota:
            return False
        index = waiting.items[0]
        size = pop(waiting.keys, waiting.items, counters[_WAITING])
        # A set keeps its turn until its cut is a quarter above the next, as rebuilding it is slow.
        widest = waiting.keys[0] + waiting.keys[0] // 4 if size else len(state.cut)
        width = _raise_sets(graph, state, index, widest, limit, quota)
        if width:
            size = push(waiting.keys, waiting.items, size, width, index)
        else:
            state.active[state.terminals[index]] = False
        counters[_WAITING] = size
    return True


@no_alloc_helper
def _raise_sets(
    graph: Digraph, state: _State, index: int, widest: int, limit: int, quota: int
) -> int:
    """Pay for one terminal's sets. Returns the arcs into the last, or 0 if the terminal is done."""
    tails, reduced, mark, members, cut = (
        graph.tails,
        state.reduced,
        state.mark,
        state.members,
        state.cut,
    )
    counters = state.counters
    counters[_STAMP] += 1
    stamp = counters[_STAMP]
    members[0], mark[state.terminals[index]] = state.terminals[index], stamp
    done, size, width, has_paid = ZERO, ZERO + 1, ZERO, False
    while True:
        size, listed = _grow_set(graph, state, index, done, size, width)
        if size == 0:
            return 0
        done, width, amount = size, ZERO, DELETED
        for place in range(listed):
            if mark[tails[cut[place]]] != stamp:
                cut[width], amount = cut[place], min(amount, reduced[cut[place]])
                width += 1
        counters[_WORK] += 2 * listed
        if width > widest or (width and has_paid and counters[_WORK] >= quota):
            return width
        counters[_BOUND] += amount
        if counters[_BOUND] > limit:  # as it is if no arc enters
            return 0
        state.paid[index] += amount
        has_paid = True
        for place in range(width):
            arc = cut[place]
            reduced[arc] -= amount
            if reduced[arc] == 0 and mark[tails[arc]] != stamp:
                members[size], mark[tails[arc]] = tails[arc], stamp
                size += 1


@no_alloc_helper
def _grow_set(
    graph: Digraph, state: _State, index: int, done: int, size: int, width: int
) -> tuple[int, int]:
    """Follow the saturated arcs into `members[done:size]`, and list the others in the cut.

    Returns the new size and width; the size is 0 if the set has met an active node.
    """
    starts, tails = graph.starts, graph.tails
    _, reduced, paid, joined, active, mark, members, cut, counters = state
    stamp = counters[_STAMP]
    while done < size:
        node = members[done]
        if done and active[node]:
            return ZERO, width
        if len(joined):
            joined[index, node] = min(joined[index, node], paid[index])
        done += 1
        counters[_WORK] += starts[node + 1] - starts[node]
        for arc in range(starts[node], starts[node + 1]):
            if mark[tails[arc]] != stamp:
                if reduced[arc] == 0:
                    members[size], mark[tails[arc]] = tails[arc], stamp
                    size += 1
                elif reduced[arc] < DELETED:
                    cut[width] = arc
                    width += 1
    return size, width


@no_alloc_kernel
def _search(graph: Digraph, heap: Heap, distance: Ints, radius: int) -> None:
    """Dijkstra's search against the arcs, from the nodes that have a distance."""
    starts, tails, costs = graph.starts, graph.tails, graph.costs
    keys, items = heap
    size = ZERO
    for node in range(len(distance)):
        if distance[node] <= radius:
            size = push(keys, items, size, distance[node], node)
    while size:
        reach, node = keys[0], items[0]
        size = pop(keys, items, size)
        if reach == distance[node]:
            for arc in range(starts[node], starts[node + 1]):
                length = reach + costs[arc]
                if length <= radius and length < distance[tails[arc]]:
                    distance[tails[arc]] = length
                    size = push(keys, items, size, length, tails[arc])
