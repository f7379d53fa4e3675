"""A compiled search for disjoint connected node sets that hold enough pairs.

Sets are built largest first. Each step takes a node next to the current set: first in, then out
for good. The search pauses after a quota of work, and can be resumed.
"""

from typing import NamedTuple

from ...core.arrays import Ints
from ...core.compiled import no_alloc_helper, no_alloc_kernel
from .bound import Surroundings, next_node

FOUND, PAUSED, EXHAUSTED = 0, 1, 2
LEVEL, COUNT, HEIGHT, SERVED, WORK = range(5)  # places in `SetSearch.counters`
_TAKEN = 1 << 40
_NEW_SET = -1
_WORK_PER_STEP = 10  # besides one for each node looked at


class SetSearch(NamedTuple):
    """The state of one search. Sets are numbered from 1, and the number is called the level."""

    roots: Ints  # the terminals; a set is grown from the first one that it holds
    most: Ints  # by edges in all and edges per set: a bound on the pairs that they can serve
    mark: Ints  # by node: _TAKEN + the level that holds it, else the last level that refused it
    members: Ints  # the nodes of all sets, in order
    levels: Ints  # by level: its first index in `members`, its root's in `roots`, its most edges
    needs: Ints  # by nodes added to the last set: the pairs that they must gain
    counters: Ints  # the level, the lengths of `members` and the trail, pairs served, work done


@no_alloc_kernel
def search(
    around: Surroundings, state: SetSearch, trail: Ints, budget: int, target: int, quota: int
) -> int:
    """Look for sets that serve `target` pairs with `budget` edges, until the work hits `quota`.

    A row of `trail` is a decision to undo: the node, its old mark, and the pairs served before.
    """
    counters = state.counters
    while counters[WORK] < quota and counters[HEIGHT] + 2 <= len(trail):
        counters[WORK] += _WORK_PER_STEP
        size = counters[COUNT] - state.levels[counters[LEVEL], 0]
        left = budget - counters[COUNT] + counters[LEVEL]  # edges; one more while the set is empty
        node = _next_member(around, state, size, left, target) if size else _next_root(state, left)
        if node < 0:
            if not _backtrack(state, trail):
                return EXHAUSTED
        elif _take(around, state, trail, node):  # no set of a minimal solution ends without a gain
            if counters[SERVED] >= target:
                return FOUND
            if counters[SERVED] + state.most[left - 1, min(left - 1, size)] >= target:
                _open_set(state, trail)
    return PAUSED


@no_alloc_helper
def _next_root(state: SetSearch, left: int) -> int:
    roots, levels, level = state.roots, state.levels, state.counters[LEVEL]
    for rank in range(levels[level, 1] + 1, len(roots)):
        if state.mark[roots[rank]] < level:
            # Of two sets of one size, the one with the earlier root comes first.
            before = levels[level, 0] - levels[level - 1, 0] - 1 - (rank < levels[level - 1, 1])
            levels[level, 1], levels[level, 2] = rank, min(before, left - 1)
            return int(roots[rank])
    return -1


@no_alloc_helper
def _next_member(around: Surroundings, state: SetSearch, size: int, left: int, target: int) -> int:
    counters, level = state.counters, state.counters[LEVEL]
    room = min(state.levels[level, 2] + 1 - size, left, len(around.queue))
    if room <= 0:
        return -1
    for added in range(1, room + 1):
        rest = left - added
        state.needs[added] = (
            target - counters[SERVED] - state.most[rest, min(rest, size - 1 + added)]
        )
    for index in range(size):
        around.queue[index] = state.members[state.levels[level, 0] + index]
    node, reached = next_node(around, state.mark, level, size, room, state.needs)
    counters[WORK] += reached
    return node


@no_alloc_helper
def _take(around: Surroundings, state: SetSearch, trail: Ints, node: int) -> bool:
    """Add the node to the last set; returns whether that serves more pairs."""
    counters, mark = state.counters, state.mark
    height, served = counters[HEIGHT], counters[SERVED]
    trail[height, 0], trail[height, 1], trail[height, 2] = node, mark[node], served
    mark[node], state.members[counters[COUNT]] = _TAKEN + counters[LEVEL], node
    counters[HEIGHT] += 1
    counters[COUNT] += 1
    for entry in range(around.partners.starts[node], around.partners.starts[node + 1]):
        counters[SERVED] += mark[around.partners.items[entry]] == mark[node]
    return bool(counters[SERVED] > served)


@no_alloc_helper
def _open_set(state: SetSearch, trail: Ints) -> None:
    counters = state.counters
    trail[counters[HEIGHT], 0] = _NEW_SET
    counters[HEIGHT] += 1
    counters[LEVEL] += 1
    state.levels[counters[LEVEL], 0], state.levels[counters[LEVEL], 1] = counters[COUNT], -1


@no_alloc_helper
def _backtrack(state: SetSearch, trail: Ints) -> bool:
    """Refuse the last node taken, or drop an empty last set; false if nothing is left to undo."""
    counters, mark = state.counters, state.mark
    for last in range(counters[HEIGHT] - 1, -1, -1):
        node = trail[last, 0]
        if node == _NEW_SET:
            counters[HEIGHT] = last
            counters[LEVEL] -= 1
            return True
        if mark[node] >= _TAKEN:
            mark[node], counters[HEIGHT], counters[SERVED] = (
                counters[LEVEL],
                last + 1,
                trail[last, 2],
            )
            counters[COUNT] -= 1
            return True
        mark[node] = trail[last, 1]
    return False
