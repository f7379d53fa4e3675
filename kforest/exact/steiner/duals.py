"""Solutions of the directed cut relaxation's dual: Wong's ascent (1984), and what a dual rules out.

Directed away from a root, a tree enters every node set that holds a terminal but not the root.
Each such set is paid an amount, which is taken off the cost of every arc that enters it. While no
reduced cost is negative, a tree costs at least all payments plus the reduced costs of its arcs.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Ints, Records, records
from ...core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ...graph.arcs import BACKWARD, DELETED, FORWARD, ArcGraph, spread
from ...graph.heap import Heap, pop, push
from .problem import TreeProblem

_SECONDS_PER_LOOK, _SECONDS_PER_SEARCHED_ARC, _SECONDS_PER_CALL = 2e-9, 2e-8, 4e-5
_QUOTA = 20_000_000  # looks at an arc between two pauses
# Each ascent copies this, since a new record takes longer to define than a small ascent to run.
_NO_TOTALS = records(
    1,
    waiting=int,  # the terminals in the queue
    bound=int,  # all payments
    work=int,  # looks at an arc since the last pause
    stamp=int,  # the number of the current turn
).view(np.ndarray)


@dataclass(frozen=True, eq=False)
class TreeDual:
    """A tree in `graph` that holds `terminals` costs at least `bound` plus its reduced costs."""

    problem: TreeProblem
    graph: ArcGraph
    terminals: Ints  # the root first
    bound: int
    reduced: Ints  # by arc
    # By node and terminal after the root: what was paid to the terminal's sets without the node.
    potentials: Ints

    @property
    def gap(self) -> int:
        """The most reduced cost in a tree that improves on the best; negative if none does."""
        return self.problem.limit - self.bound

    def from_root(self) -> Ints:
        """Distances under the reduced costs, where they are within the gap."""
        return self._distances(self.terminals[:1], FORWARD)

    def useless_arcs(self) -> Bools:
        """The arcs of no tree within the limit.

        Each arc of a tree lies on a path from the root to a terminal, whose reduced cost must be
        within the gap.
        """
        graph, root, leaves = self.graph, self.terminals[0], self.problem.terminals
        onwards = self._distances(leaves[leaves != root], BACKWARD)
        through = self.from_root()[graph.tails] + self.reduced + onwards[graph.heads]
        useless: Bools = (through > self.gap) | (graph.heads == root)
        return useless

    def delete_useless_edges(self) -> Bools:
        """Delete the edges that are useless in both directions; returns the useless arcs."""
        useless = self.useless_arcs()
        self.problem.delete_edges(self.graph.edge_ids[useless & useless[self.graph.twins]])
        return useless

    def _distances(self, sources: Ints, forward: bool) -> Ints:
        problem, graph = self.problem, self.graph.with_costs(self.reduced)
        distance = np.full(problem.n, DELETED)
        distance[sources] = 0
        spread(graph, sources, distance, self.gap, problem.heap, forward)
        problem.seconds += _SECONDS_PER_CALL + _SECONDS_PER_SEARCHED_ARC * len(self.reduced)
        return distance


class _TreeAscent(NamedTuple):
    """An ascent under way. A terminal's set is the nodes that reach it over saturated arcs.

    Only the set of the terminal whose turn it is gets stored, and it is rebuilt at each turn.
    """

    terminals: Ints  # without the root
    reduced: Ints  # by arc; an arc is saturated at 0
    paid: Ints  # by terminal: the payments to its sets, each of which holds the one before
    joined: Ints  # by terminal and node: what was paid before the node joined; may have no rows
    active: Bools  # by node: the root, or a terminal that still pays
    mark: Ints  # by node: the stamp of the last turn whose set held it
    members: Ints  # the nodes of the current set
    cut: Ints  # the arcs that enter it
    totals: Records  # one record, like `_NO_TOTALS`


def ascend(
    problem: TreeProblem,
    graph: ArcGraph,
    terminals: Ints,
    *,
    proves: bool = False,
    record: bool = False,
) -> Generator[None, None, TreeDual]:
    """One ascent towards the first terminal, the set with the fewest entering arcs first.

    It ends when the root reaches every terminal over saturated arcs, or the bound is past the
    limit. If it `proves`, the bound holds for the whole problem and is noted at each pause. Only
    with `record` has the dual any potentials.
    """
    n, count = problem.n, len(terminals) - 1
    active = np.zeros(n, dtype=np.bool_)
    active[terminals] = True
    totals = _NO_TOTALS.copy()
    totals["waiting"] = count
    state = _TreeAscent(
        terminals=terminals[1:],
        reduced=graph.costs.copy(),
        paid=np.zeros(count, dtype=np.int64),
        joined=np.full((count if record else 0, n), DELETED),
        active=active,
        mark=np.zeros(n, dtype=np.int64),
        members=np.empty(n, dtype=np.int64),
        cut=np.empty(len(graph.costs), dtype=np.int64),
        totals=totals,
    )
    waiting, ended = Heap(np.zeros(count, dtype=np.int64), np.arange(count)), False
    while not ended:
        totals["work"] = 0
        ended = _ascend(graph, state, waiting, problem.limit, _QUOTA)
        problem.seconds += _SECONDS_PER_CALL + _SECONDS_PER_LOOK * totals["work"].item()
        if proves:
            problem.prove(totals["bound"].item(), "dual_ascent")
        yield
    # A node that never joined a terminal's sets was outside them for all of its payments.
    table = np.ascontiguousarray(np.minimum(state.joined.T, state.paid[: len(state.joined)]))
    return TreeDual(problem, graph, terminals, totals["bound"].item(), state.reduced, table)


@no_alloc_kernel
def _ascend(graph: ArcGraph, state: _TreeAscent, waiting: Heap, limit: int, quota: int) -> bool:
    """Give turns to the `waiting` terminals, up to `quota` work. Returns whether all are done."""
    totals = state.totals[0]
    while totals.waiting and totals.bound <= limit:
        if totals.work >= quota:
            return False
        index = waiting.items[0]
        size = pop(waiting.keys, waiting.items, totals.waiting)
        # A set keeps its turn until its cut is a quarter above the next, as rebuilding it is slow.
        widest = waiting.keys[0] + waiting.keys[0] // 4 if size else len(state.cut)
        width = _raise_sets(graph, state, index, widest, limit, quota)
        if width:
            size = push(waiting.keys, waiting.items, size, width, index)
        else:
            state.active[state.terminals[index]] = False
        totals.waiting = size
    return True


@no_alloc_helper
def _raise_sets(
    graph: ArcGraph, state: _TreeAscent, index: int, widest: int, limit: int, quota: int
) -> int:
    """Pay for the sets of terminal `index`, until more than `widest` arcs enter one.

    Returns the number of arcs into the last set (its width), or 0 if the terminal is done.
    """
    tails, reduced, totals = graph.tails, state.reduced, state.totals[0]
    mark, members, cut = state.mark, state.members, state.cut
    totals.stamp += 1
    stamp = totals.stamp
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
        totals.work += 2 * listed
        if width > widest or (width and has_paid and totals.work >= quota):
            return width
        totals.bound += amount
        if totals.bound > limit:  # as it is if no arc enters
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
    graph: ArcGraph, state: _TreeAscent, index: int, done: int, size: int, width: int
) -> tuple[int, int]:
    """Follow the saturated arcs into `members[done:size]`, and list the others in the cut.

    Returns the new size and width; the size is 0 if the set has met an active node, which then
    connects the terminal.
    """
    starts, tails = graph.starts, graph.tails
    mark, members, totals = state.mark, state.members, state.totals[0]
    stamp = totals.stamp
    while done < size:
        node = members[done]
        if done and state.active[node]:
            return ZERO, width
        if len(state.joined):
            state.joined[index, node] = min(state.joined[index, node], state.paid[index])
        done += 1
        totals.work += starts[node + 1] - starts[node]
        for arc in range(starts[node], starts[node + 1]):
            if mark[tails[arc]] != stamp:
                if state.reduced[arc] == 0:
                    members[size], mark[tails[arc]] = tails[arc], stamp
                    size += 1
                elif state.reduced[arc] < DELETED:
                    state.cut[width] = arc
                    width += 1
    return size, width
