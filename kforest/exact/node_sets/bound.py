"""Whether a connected node set can still grow into a tree of a solution, and by which node."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints
from ...core.compiled import no_alloc_helper

_OWN_GAIN, _NEXT_GAIN = 64, 32  # weights of a neighbour's gain and of the gains one step beyond


class Lists(NamedTuple):
    """Node v's list is `items[starts[v]:starts[v + 1]]`."""

    starts: Ints
    items: Ints


class Surroundings(NamedTuple):
    """The instance and scratch space. A pair that counts twice is listed twice in `partners`."""

    neighbours: Lists
    partners: Lists
    repeats: int  # the most times that a pair is listed
    depth: Ints  # by node: the distance from the set; -1 between calls
    queue: Ints
    group: Ints  # by node: its component of the demand graph; -1 between calls
    stack: Ints
    score: Ints  # by node: its gain
    by_gain: Ints  # how many nodes have each gain; 0 between calls
    by_size: Ints  # how many demand trees have each size; 0 between calls


def surroundings(neighbours: Lists, partners: Lists, repeats: int) -> Surroundings:
    n, most = len(neighbours.starts) - 1, int(np.diff(partners.starts).max())
    depth, queue, group, stack, score = np.full((5, n), -1)
    tallies = np.zeros(2 * most + 1, dtype=np.int64), np.zeros(n + 1, dtype=np.int64)
    return Surroundings(neighbours, partners, repeats, depth, queue, group, stack, score, *tallies)


@no_alloc_helper
def next_node(
    around: Surroundings, mark: Ints, level: int, size: int, room: int, needs: Ints
) -> tuple[int, int]:
    """The neighbour to branch on, or -1 if the set cannot gain enough; and the nodes looked at.

    The set is the first `size` nodes of the queue. It may take up to `room` more, and with j
    more it must gain `needs[j]` pairs.
    """
    reached = _explore(around, mark, level, size, room)
    pooled, excess = _tally(around, size, reached, room)
    feasible = _can_gain(around, pooled, excess, min(room, reached - size), needs)
    best = _best_neighbour(around, size, reached) if feasible else -1
    for gain in range(len(around.by_gain)):
        around.by_gain[gain] = 0
    for span in range(room + 1):
        around.by_size[span] = 0
    for index in range(reached):
        node = around.queue[index]
        around.depth[node] = around.group[node] = -1
    return best, reached


@no_alloc_helper
def _explore(around: Surroundings, mark: Ints, level: int, size: int, room: int) -> int:
    """Queue the free nodes within `room` steps of the set; returns the length of the queue."""
    starts, items = around.neighbours
    depth, queue = around.depth, around.queue
    for index in range(size):
        depth[queue[index]] = 0
    reached, done = size, 0
    while done < reached and depth[queue[done]] < room:
        node = queue[done]
        done += 1
        for arc in range(starts[node], starts[node + 1]):
            other = items[arc]
            if depth[other] < 0 and mark[other] < level:
                depth[other], queue[reached] = depth[node] + 1, other
                reached += 1
    return reached


@no_alloc_helper
def _tally(around: Surroundings, size: int, reached: int, room: int) -> tuple[int, int]:
    """Count the gains, and the sizes of those components of the demands that are trees.

    Returns the nodes of all other components, and by how many their pairs outnumber them.
    """
    pooled = excess = 0
    for index in range(size, reached):
        first = around.queue[index]
        if around.group[first] < 0:
            nodes, pairs = _walk_demands(around, first, (room - 1) * around.repeats)
            if pairs >= nodes:
                pooled, excess = pooled + nodes, excess + pairs - nodes
            else:
                around.by_size[min(nodes, room)] += 1
    return pooled, excess


@no_alloc_helper
def _walk_demands(around: Surroundings, first: int, most_outside: int) -> tuple[int, int]:
    """The nodes and pairs of one component of the demands within reach, with pairs into the set.

    A node's gain is in halves: two for a pair into the set, one for a pair to another new node.
    """
    starts, items = around.partners
    depth, group, stack = around.depth, around.group, around.stack
    stack[0], group[first] = first, first
    nodes, halves, done = 1, 0, 0
    while done < nodes:
        node = stack[done]
        done += 1
        inside = outside = 0
        for entry in range(starts[node], starts[node + 1]):
            other = items[entry]
            if depth[other] == 0:
                inside += 2
            elif depth[other] > 0:
                outside += 1
                if group[other] < 0:
                    stack[nodes], group[other] = other, first
                    nodes += 1
        halves += inside + outside
        around.score[node] = gain = inside + min(outside, most_outside)
        around.by_gain[gain] += 1
    return nodes, halves // 2


@no_alloc_helper
def _can_gain(around: Surroundings, pooled: int, excess: int, most: int, needs: Ints) -> bool:
    """Whether two bounds both allow some number of new nodes to gain what it needs.

    One adds up the largest gains. In the other each node brings one pair, and all bring `excess`
    more, but once the `pooled` nodes are used up each tree of demands entered brings one less.
    """
    by_gain, by_size = around.by_gain, around.by_size
    halves, gain = 0, len(by_gain) - 1
    whole, span, left = excess, most, pooled
    for added in range(1, most + 1):
        while by_gain[gain] == 0:
            gain -= 1
        by_gain[gain] -= 1
        halves += gain
        if left == 0:
            while by_size[span] == 0:
                span -= 1
            by_size[span] -= 1
            left, whole = span, whole - 1
        left, whole = left - 1, whole + 1
        if min(halves // 2, whole) >= needs[added]:
            return True
    return False


@no_alloc_helper
def _best_neighbour(around: Surroundings, size: int, reached: int) -> int:
    """The neighbour that gains most and leads on to most; -1 if none does either."""
    starts, items = around.neighbours
    depth, score = around.depth, around.score
    best, best_value = -1, 0
    for index in range(size, reached):
        node = around.queue[index]
        if depth[node] > 1:
            break
        value = _OWN_GAIN * score[node]
        for arc in range(starts[node], starts[node + 1]):
            if depth[items[arc]] == 2:
                value += 1 + _NEXT_GAIN * score[items[arc]]  # the 1 only breaks ties
        if value > best_value:
            best, best_value = node, value
    return best
