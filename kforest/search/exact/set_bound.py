"""Whether a connected node set can still grow into a tree of a solution, and by which node."""

from typing import NamedTuple

import numpy as np

from ...arrays import Ints
from ...compiled import kernel

import os

MODE = int(os.environ.get("MODE", 0))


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
    score: Ints
    by_gain: Ints  # how many nodes have each gain; 0 between calls
    by_size: Ints  # how many demand trees have each size; 0 between calls


def surroundings(neighbours: Lists, partners: Lists, repeats: int) -> Surroundings:
    n, most = len(neighbours.starts) - 1, int(np.diff(partners.starts).max())
    scratch = np.full((5, n), -1)
    tallies = np.zeros(2 * most + 1, dtype=np.int64), np.zeros(n + 1, dtype=np.int64)
    return Surroundings(neighbours, partners, repeats, *scratch, *tallies)


@kernel
def next_node(
    around: Surroundings, mark: Ints, level: int, size: int, room: int, needs: Ints
) -> tuple[int, int]:
    neighbours, partners, repeats, depth, queue, group, stack, score, by_gain, by_size = around
    starts, items = neighbours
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
    # bound
    pooled = excess = top_gain = 0
    for index in range(size, reached):
        first = queue[index]
        if group[first] >= 0:
            continue
        stack[0], group[first] = first, first
        nodes, ends, done = 1, 0, 0
        while done < nodes:
            node = stack[done]
            done += 1
            inner = outer = 0
            for entry in range(partners.starts[node], partners.starts[node + 1]):
                other = partners.items[entry]
                if depth[other] == 0:
                    inner += 2
                elif depth[other] > 0:
                    outer += 1
                    if group[other] < 0:
                        stack[nodes], group[other] = other, first
                        nodes += 1
            ends += inner + outer
            gain = inner + min(outer, (room - 1) * repeats)
            by_gain[gain] += 1
            score[node] = gain
            top_gain = max(top_gain, gain)
        if ends >= 2 * nodes:
            pooled += nodes
            excess += ends // 2 - nodes
        else:
            by_size[min(nodes, room)] += 1
        if MODE >= 2:
            for i in range(nodes):
                score[stack[i]] = score[stack[i]] * 32 + (ends * 32 // nodes) * (MODE - 1)
    hopeful = False
    halves, gain, whole, span, left = 0, top_gain, excess, room, pooled
    for added in range(1, min(room, reached - size) + 1):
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
            hopeful = True
            break
    for gain in range(top_gain + 1):
        by_gain[gain] = 0
    for span in range(room + 1):
        by_size[span] = 0
    best, best_score = -1, 0
    if hopeful:
        for index in range(size, reached):
            node = queue[index]
            if depth[node] > 1:
                break
            value = score[node] * 2
            if MODE >= 1 or value == 0:
                for arc in range(starts[node], starts[node + 1]):
                    if depth[items[arc]] == 2:
                        value += 1 + score[items[arc]] * (MODE >= 1)
            if value > best_score:
                best, best_score = node, value
    for index in range(reached):
        depth[queue[index]] = group[queue[index]] = -1
    return best, reached
