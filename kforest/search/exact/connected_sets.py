"""A compiled search for disjoint connected node sets that hold enough pairs.

Sets are built largest first. Each step takes a node next to the current set: first in, then out
for good. The search pauses after a quota of work, and can be resumed.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Ints
from ...compiled import kernel
from .set_bound import Surroundings, next_node

FOUND, PAUSED, EXHAUSTED = 0, 1, 2
_TAKEN = 1 << 40
_NEW_SET = -1


class SetSearch(NamedTuple):
    """The state of one search. Sets are numbered from 1, and the number is called the level."""

    roots: Ints  # the terminals; a set is grown from the first one that it holds
    most: Ints  # by edges in all and edges per set: a bound on the pairs that they can serve
    mark: Ints  # by node: _TAKEN + the level that holds it, else the last level that refused it
    members: Ints  # the nodes of all sets, in order
    levels: Ints  # by level: its first index in `members`, its root's in `roots`, its most edges
    needs: Ints
    counters: Ints  # the level, the length of `members` and of the trail, pairs served, work done


@kernel
def search(
    around: Surroundings, state: SetSearch, trail: Ints, budget: int, target: int, quota: int
) -> int:
    """Look for sets that serve `target` pairs with `budget` edges, until the work hits `quota`.

    A row of `trail` is a decision to undo: the node, its old mark, and the pairs served before.
    """
    roots, most, mark, members, levels, needs, counters = state
    level, count, height, served, work = (
        counters[0],
        counters[1],
        counters[2],
        counters[3],
        counters[4],
    )
    outcome = PAUSED
    while work < quota and height + 2 <= len(trail):
        first, node = levels[level, 0], -1
        size, left = count - first, budget - count + level
        if size == 0:
            rank = levels[level, 1] + 1
            while rank < len(roots) and mark[roots[rank]] >= level:
                rank += 1
            if rank < len(roots):
                node, levels[level, 1] = roots[rank], rank
                # Of two sets of one size, the one with the earlier root comes first.
                before = first - levels[level - 1, 0] - 1 - (rank < levels[level - 1, 1])
                levels[level, 2] = min(before, left - 1)
        else:
            room = min(levels[level, 2] + 1 - size, left)
            if room > 0:
                for added in range(1, room + 1):
                    rest = left - added
                    needs[added] = target - served - most[rest, min(rest, size - 1 + added)]
                for index in range(size):
                    around.queue[index] = members[first + index]
                node, reached = next_node(around, mark, level, size, room, needs)
                work += reached
        work += 10
        if node >= 0:
            trail[height, 0], trail[height, 1], trail[height, 2] = node, mark[node], served
            mark[node], members[count] = _TAKEN + level, node
            height, count, left = height + 1, count + 1, left - 1
            for entry in range(around.partners.starts[node], around.partners.starts[node + 1]):
                served += mark[around.partners.items[entry]] == _TAKEN + level
            if served >= target:
                outcome = FOUND
                break
            if served > trail[height - 1, 2] and served + most[left, min(left, size)] >= target:
                trail[height, 0] = _NEW_SET
                height, level = height + 1, level + 1
                levels[level, 0], levels[level, 1] = count, -1
            continue
        while height and trail[height - 1, 0] != _NEW_SET and mark[trail[height - 1, 0]] < _TAKEN:
            height -= 1
            mark[trail[height, 0]] = trail[height, 1]
        if height == 0:
            outcome = EXHAUSTED
            break
        if trail[height - 1, 0] == _NEW_SET:
            height, level = height - 1, level - 1
        else:
            mark[trail[height - 1, 0]], served, count = level, trail[height - 1, 2], count - 1
    counters[0], counters[1], counters[2], counters[3], counters[4] = (
        level,
        count,
        height,
        served,
        work,
    )
    return outcome
