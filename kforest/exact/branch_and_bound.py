"""The `branch_and_bound` solver, and its search over node sets, which `exact` uses too.

With equal weights a tree on s nodes costs s - 1 edges, so only node sets need to be searched.
For one budget of edges after another, a depth-first search looks for disjoint connected node sets
that hold k pairs. Sets are built largest first, and numbered from 1 by their *level*. Each step
takes a node next to the last set: first in, then out for good. A branch ends when the pairs that
the set can still gain, plus the most that later sets can serve, fall short. That most comes from a
table, which the same search fills for smaller budgets.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..core.arrays import Bools, Ints, Records, records
from ..core.compiled import no_alloc_helper, no_alloc_kernel
from ..core.context import Context
from ..core.errors import InputError
from ..core.scheduler import Steps, Task
from ..graph.pairs import incidence
from ..instance import Instance
from ..local.solver import LocalSearch
from ..solution import Answer
from .best_so_far import BestSoFar
from .portfolio import LOCAL_SHARE, initial_best, local_steps, run_tasks, warm_up_on
from .reductions import Reduced

_HEAD_START = 0.05  # estimated seconds before a local search is worth its time
_SECONDS_PER_WORK = 2e-8
_WORK_PER_STEP = 10  # besides one for each node looked at
_QUOTA = 500_000  # work between two pauses
_MOST_EDGES = 2000  # the table of remainders is quadratic in them
_OWN_GAIN, _NEXT_GAIN = 64, 32  # weights of a neighbour's gain and of the gains one step beyond
_FOUND, _PAUSED, _EXHAUSTED = range(3)  # why the search returns
_TAKEN = 1 << 40  # above every level
_NEW_SET = -1  # on the trail, in place of a node


@dataclass(frozen=True)
class BranchAndBound:
    """The optimum for equal weights (and zeros), by a search over connected node sets.

    Guarantee: optimal, unless time runs out. Time: exponential in the number of edges of the
    optimum, and linear in the part of the graph that they can reach. Source: docs/exact.md.
    """

    compiles_in_turn: ClassVar[bool] = True

    def warm_up(self) -> None:
        LocalSearch().warm_up()
        warm_up_on(set_steps)

    def solve(self, instance: Instance, context: Context) -> Answer:
        weights = instance.graph.weights[instance.graph.weights > 0]
        if len(weights) and np.ptp(weights) > 0:
            raise InputError(
                f"branch_and_bound needs equal weights, but they range from {weights.min()} to "
                f"{weights.max()}; use exact or branch_and_cut"
            )
        best = initial_best(instance, context)
        heuristic = Task(local_steps(best, context), LOCAL_SHARE, delay=_HEAD_START)
        return run_tasks(best, context, [heuristic, Task(set_steps(best, context))])


class _Surroundings(NamedTuple):
    """The instance, and room to examine the free nodes that the last set can reach.

    A node's *gain* is in halves: two for a pair into the set, one for a pair to another such node.
    """

    starts: Ints  # node v's neighbours are `neighbours[starts[v]:starts[v + 1]]`
    neighbours: Ints
    pair_starts: Ints  # likewise its partners, each as often as their pair is listed
    partners: Ints
    repeats: int  # the most times that a pair is listed
    distance: Ints  # by node: from the set; -1 between calls
    gain: Ints  # by node
    listed: Bools  # by node: whether its component has been walked; false between calls
    queue: Ints  # the set, then the nodes that it reaches, nearest first
    component: Ints  # the nodes of one component of the demand graph on those
    by_gain: Ints  # how many nodes have each gain; 0 between calls
    by_size: Ints  # how many components are trees of each size; 0 between calls
    needs: Ints  # by nodes added to the set: the pairs that they must gain


class _NodeSets(NamedTuple):
    """The state of one search. The fields of the records are in `_SetSearch`."""

    roots: Ints  # the terminals; a set is grown from the first one that it holds
    most_pairs: Ints  # by edges in all and edges per set: a bound on the pairs that they can serve
    mark: Ints  # by node: _TAKEN + the level that holds it, else the last level that refused it
    members: Ints  # the nodes of all sets, in order
    levels: Records
    trail: Records  # the decisions to undo
    top: Records  # one record


def set_steps(best: BestSoFar, context: Context) -> Steps:
    """Reduce, then search. The positive weights up to the best cost must all be equal."""
    if problem := best.what_is_left(context, merge=False):
        yield from _SetSearch(problem, best).steps()


class _SetSearch:
    """Asks for one budget of edges after another whether it serves k pairs."""

    def __init__(self, problem: Reduced, best: BestSoFar) -> None:
        self._problem, self._best = problem, best
        n, adjacency = problem.graph.n, problem.graph.adjacency
        pairs = incidence(n, np.repeat(problem.pairs, problem.counts, axis=0))
        pairs_at = np.diff(pairs.starts)
        self._around = _Surroundings(
            starts=adjacency.starts,
            neighbours=adjacency.neighbours,
            pair_starts=pairs.starts,
            partners=pairs.partners,
            repeats=int(problem.counts.max()),
            distance=np.full(n, -1),
            gain=np.zeros(n, np.int64),
            listed=np.zeros(n, np.bool_),
            queue=np.zeros(n, np.int64),
            component=np.zeros(n, np.int64),
            by_gain=np.zeros(2 * pairs_at.max() + 1, np.int64),
            by_size=np.zeros(n + 1, np.int64),
            needs=np.zeros(n + 1, np.int64),
        )
        self._state = _NodeSets(
            roots=np.lexsort((-np.diff(adjacency.starts), -pairs_at))[: len(problem.terminals)],
            most_pairs=np.zeros((1, 1), np.int64),
            mark=np.zeros(n, np.int64),
            members=np.zeros(n, np.int64),
            # A set begins at the place `first` in `members`, and `root` is a place in `roots`.
            levels=records(n + 2, first=int, root=int, most_edges=int),
            trail=records(4 * n, node=int, old_mark=int, old_served=int),
            # `taken` is the length of `members`, and `height` that of the trail.
            top=records(1, level=int, taken=int, height=int, served=int, work=int),
        )
        self._top = self._state.top.view(np.ndarray)[0]  # by key, which is quicker from Python

    def steps(self) -> Steps:
        weight, best = float(self._problem.graph.weights[0]), self._best
        while not best.closed:
            budget = max(1, round(best.lower / weight))
            best.raise_to(budget * weight, "branch_and_bound")
            if best.closed or budget > _MOST_EDGES:
                return
            yield from self._extend_table(budget)
            if (yield from self._serves(budget, budget, self._problem.k)):
                best.offer(self._problem.lift(self._found_edges()))
                return
            best.raise_to((budget + 1) * weight, "branch_and_bound")

    def _extend_table(self, budget: int) -> Steps:
        """Know the most pairs for every remainder that a largest tree can leave of `budget`."""
        known = len(self._state.most_pairs) - 1
        most = np.pad(self._state.most_pairs, (0, budget - known))
        self._state = self._state._replace(most_pairs=most)
        for total in range(known + 1, budget + 1):
            for edges in range((total + 1) // 2, total):
                size = total - edges
                pairs = max(most[edges, size - 1], most[edges - 1, min(size, edges - 1)])
                while pairs < self._problem.k and (yield from self._serves(edges, size, pairs + 1)):
                    pairs = self._top["served"]
                most[edges, size] = pairs

    def _serves(self, budget: int, size: int, target: int) -> Generator[float, None, bool]:
        """Whether `budget` edges, at most `size` in a tree, serve `target` pairs."""
        top, levels = self._top, self._state.levels.view(np.ndarray)
        self._state.mark[:] = top["taken"] = top["height"] = top["served"] = 0
        top["level"] = 1
        # No set is larger than the one before, so level 0 poses as a set with `size` edges.
        levels["first"][0], levels["root"][:2] = -size - 1, -1
        while True:
            outcome = _search(self._around, self._state, budget, target, top["work"] + _QUOTA)
            yield top["work"] * _SECONDS_PER_WORK
            if outcome != _PAUSED:
                return outcome == _FOUND
            if top["height"] + 2 > len(trail := self._state.trail):
                self._state = self._state._replace(trail=np.tile(trail, 2))

    def _found_edges(self) -> Ints:
        graph, mark = self._problem.graph, self._state.mark
        tail_marks = mark[graph.tails]
        return np.flatnonzero((tail_marks >= _TAKEN) & (tail_marks == mark[graph.heads]))


@no_alloc_kernel
def _search(around: _Surroundings, state: _NodeSets, budget: int, target: int, quota: int) -> int:
    """Look for sets that serve `target` pairs with `budget` edges, until the work hits `quota`.

    It also pauses when the trail has no room for a step, which adds a node and perhaps a set.
    """
    top = state.top[0]
    while top.work < quota and top.height + 2 <= len(state.trail):
        top.work += _WORK_PER_STEP
        size = top.taken - state.levels[top.level].first
        left = budget - top.taken + top.level  # edges; one more while the set is empty
        node = _next_member(around, state, size, left, target) if size else _next_root(state, left)
        if node < 0:
            if not _backtrack(state):
                return _EXHAUSTED
        elif _take(around, state, node):  # no set of a minimal solution ends without a gain
            if top.served >= target:
                return _FOUND
            if top.served + state.most_pairs[left - 1, min(left - 1, size)] >= target:
                state.trail[top.height].node = _NEW_SET
                top.height, top.level = top.height + 1, top.level + 1
                state.levels[top.level].first, state.levels[top.level].root = top.taken, -1
    return _PAUSED


@no_alloc_helper
def _next_root(state: _NodeSets, left: int) -> int:
    """The next terminal from which the empty last set may grow, or -1."""
    level = state.top[0].level
    new, last = state.levels[level], state.levels[level - 1]
    for rank in range(new.root + 1, len(state.roots)):
        if state.mark[state.roots[rank]] < level:
            # Of two sets of one size, the one with the earlier root comes first.
            most_edges = new.first - last.first - 1 - (rank < last.root)
            new.root, new.most_edges = rank, min(most_edges, left - 1)
            return int(state.roots[rank])
    return -1


@no_alloc_helper
def _take(around: _Surroundings, state: _NodeSets, node: int) -> bool:
    """Add the node to the last set; returns whether that serves more pairs."""
    top, mark = state.top[0], state.mark
    undo = state.trail[top.height]
    undo.node, undo.old_mark, undo.old_served = node, mark[node], top.served
    mark[node], state.members[top.taken] = _TAKEN + top.level, node
    top.height, top.taken = top.height + 1, top.taken + 1
    gained = 0
    for entry in range(around.pair_starts[node], around.pair_starts[node + 1]):
        gained += mark[around.partners[entry]] == mark[node]
    top.served += gained
    return gained > 0


@no_alloc_helper
def _backtrack(state: _NodeSets) -> bool:
    """Refuse the last node taken, or drop an empty last set; false if nothing is left to undo."""
    top, mark = state.top[0], state.mark
    for place in range(top.height - 1, -1, -1):
        undo = state.trail[place]
        if undo.node == _NEW_SET:
            top.height, top.level = place, top.level - 1
            return True
        if mark[undo.node] >= _TAKEN:
            mark[undo.node] = top.level
            top.height, top.taken, top.served = place + 1, top.taken - 1, undo.old_served
            return True
        mark[undo.node] = undo.old_mark
    return False


@no_alloc_helper
def _next_member(around: _Surroundings, state: _NodeSets, size: int, left: int, target: int) -> int:
    """The neighbour to branch on, or -1 if the last set, of `size` nodes, cannot gain enough."""
    top = state.top[0]
    last = state.levels[top.level]
    room = min(min(last.most_edges + 1 - size, left), len(around.queue))  # for more nodes
    if room <= 0:
        return -1
    for added in range(1, room + 1):
        rest = left - added
        later = state.most_pairs[rest, min(rest, size - 1 + added)]
        around.needs[added] = target - top.served - later
    for index in range(size):
        around.queue[index] = state.members[last.first + index]
    reached = _explore(around, state.mark, top.level, size, room)
    top.work += reached
    best = _best_neighbour(around, size, reached) if _can_gain(around, size, reached, room) else -1
    for gain in range(len(around.by_gain)):
        around.by_gain[gain] = 0
    for tree_size in range(room + 1):
        around.by_size[tree_size] = 0
    for index in range(reached):
        node = around.queue[index]
        around.distance[node], around.listed[node] = -1, False
    return best


@no_alloc_helper
def _explore(around: _Surroundings, mark: Ints, level: int, size: int, room: int) -> int:
    """Queue the free nodes within `room` steps of the set; returns the length of the queue."""
    distance, queue = around.distance, around.queue
    for index in range(size):
        distance[queue[index]] = 0
    reached, done = size, 0
    while done < reached and distance[queue[done]] < room:
        node = queue[done]
        done += 1
        for arc in range(around.starts[node], around.starts[node + 1]):
            other = around.neighbours[arc]
            if distance[other] < 0 and mark[other] < level:
                distance[other], queue[reached] = distance[node] + 1, other
                reached += 1
    return reached


@no_alloc_helper
def _can_gain(around: _Surroundings, size: int, reached: int, room: int) -> bool:
    """Whether two bounds both allow some number of new nodes to gain what it needs.

    One adds up the largest gains. The other looks at the components of the demand graph, with their
    pairs into the set. Nodes from a tree bring one pair less than they are, and nodes from another
    component at most as many more as it has. So those come first, and then the largest trees.
    """
    by_gain, by_size = around.by_gain, around.by_size
    unused = by_components = 0  # the nodes left in the components entered so far; the second bound
    for index in range(size, reached):
        first = around.queue[index]
        if not around.listed[first]:
            nodes, pairs = _walk_component(around, first, (room - 1) * around.repeats)
            if pairs >= nodes:
                unused, by_components = unused + nodes, by_components + pairs - nodes
            else:
                by_size[min(nodes, room)] += 1
    most = min(room, reached - size)
    halves, gain, tree_size = 0, len(by_gain) - 1, most
    for added in range(1, most + 1):
        while by_gain[gain] == 0:
            gain -= 1
        by_gain[gain] -= 1
        halves += gain
        if unused == 0:
            while by_size[tree_size] == 0:
                tree_size -= 1
            by_size[tree_size] -= 1
            unused, by_components = tree_size, by_components - 1
        unused, by_components = unused - 1, by_components + 1
        if min(halves // 2, by_components) >= around.needs[added]:
            return True
    return False


@no_alloc_helper
def _walk_component(around: _Surroundings, first: int, most_outside: int) -> tuple[int, int]:
    """Set the gains in one component. Returns its nodes, and its pairs with those into the set.

    No node can have more than `most_outside` pairs with other new nodes.
    """
    distance, listed, component = around.distance, around.listed, around.component
    component[0], listed[first] = first, True
    count, halves, done = 1, 0, 0
    while done < count:
        node = component[done]
        done += 1
        inside = outside = 0
        for entry in range(around.pair_starts[node], around.pair_starts[node + 1]):
            other = around.partners[entry]
            if distance[other] == 0:
                inside += 2
            elif distance[other] > 0:
                outside += 1
                if not listed[other]:
                    component[count], listed[other] = other, True
                    count += 1
        halves += inside + outside
        around.gain[node] = gain = inside + min(outside, most_outside)
        around.by_gain[gain] += 1
    return count, halves // 2


@no_alloc_helper
def _best_neighbour(around: _Surroundings, size: int, reached: int) -> int:
    """The neighbour that gains most and leads on to most; -1 if none does either."""
    best, best_value = -1, 0
    for index in range(size, reached):
        node = around.queue[index]
        if around.distance[node] > 1:
            break
        value = _OWN_GAIN * around.gain[node]
        for arc in range(around.starts[node], around.starts[node + 1]):
            beyond = around.neighbours[arc]
            if around.distance[beyond] == 2:
                value += 1 + _NEXT_GAIN * around.gain[beyond]  # the 1 only breaks ties
        if value > best_value:
            best, best_value = node, value
    return best
