"""A sample of trees that serve many pairs for their cost, grown greedily along shortest paths."""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from .network import Network


class Grown(NamedTuple):
    """A row for each growth, and a column for its tree of 1, 2, ... terminals."""

    added: Ints  # the terminal that came last
    costs: Floats  # infinite after the growth has ended
    pairs: Floats


class Growth(NamedTuple):
    counts: Ints
    distance: Floats  # from each terminal to each node
    first_gap: Floats  # by terminal: infinite, or 0 if no tree may count it
    gain: Floats  # by terminal: its pairs into the tree
    gap: Floats  # by terminal: its distance from the tree; 0 if it is in
    nearest: Ints  # by terminal: the node of the tree at that distance
    bonus: Floats  # by row and terminal: added to the gain in the choice of the next terminal
    grown: Grown


def new_growth(counts: Ints, distance: Floats, roots: Ints, bonus: Floats) -> Growth:
    """A row for each root. No other terminals count."""
    shape = bonus.shape
    first_gap, gain, gap = np.zeros((3, len(counts)))
    grown = Grown(np.zeros(shape, np.int64), np.full(shape, math.inf), np.zeros(shape))
    first_gap[roots], grown.added[:, 0] = math.inf, roots
    nearest = np.zeros(len(counts), np.int64)
    return Growth(counts, distance, first_gap, gain, gap, nearest, bonus, grown)


@no_alloc_kernel
def grow(network: Network, growth: Growth, row: int, k: int, limit: float) -> int:
    """Keep adding the terminal with the most pairs for its distance. Returns the work done.

    It ends before the tree serves k pairs or passes the limit.
    """
    grown, terminals = growth.grown, len(growth.gain)
    for terminal in range(terminals):
        growth.gain[terminal], growth.gap[terminal] = 0.0, growth.first_gap[terminal]
    node = target = grown.added[row, 0]
    size, cost, pairs, work = 0, 0.0, 0.0, 0
    while cost <= limit:
        if node < terminals and growth.gap[node] > 0:
            pairs += growth.gain[node]
            if pairs >= k:
                break
            grown.added[row, size], grown.costs[row, size] = node, cost
            grown.pairs[row, size] = pairs
            size += 1
        _add(growth, node)
        if node == target:
            target = _most_promising(growth, row)
            if target < 0:
                break
            node = growth.nearest[target]
        node, length = _step_towards(network, growth, node, target)
        cost, work = cost + length, work + terminals
    return work


@no_alloc_helper
def _add(growth: Growth, node: int) -> None:
    is_new_terminal = node < len(growth.gain) and growth.gap[node] > 0
    for terminal in range(len(growth.gain)):
        if is_new_terminal:
            growth.gain[terminal] += growth.counts[node, terminal]
        if growth.distance[terminal, node] < growth.gap[terminal]:
            growth.gap[terminal], growth.nearest[terminal] = growth.distance[terminal, node], node


@no_alloc_helper
def _most_promising(growth: Growth, row: int) -> int:
    choice, most = -1, -math.inf
    for terminal in range(len(growth.gain)):
        if 0 < growth.gap[terminal] < math.inf:
            promise = (growth.gain[terminal] + growth.bonus[row, terminal]) / growth.gap[terminal]
            if promise > most:
                choice, most = terminal, promise
    return choice


@no_alloc_helper
def _step_towards(network: Network, growth: Growth, node: int, target: int) -> tuple[int, float]:
    """The next node of a shortest path, and the edge's weight: infinite if none is nearer."""
    choice, length, least = node, math.inf, math.inf
    for arc in range(network.starts[node], network.starts[node + 1]):
        other, weight = ZERO + network.tails[arc], float(network.weights[arc])
        left = growth.distance[target, other]
        if left < growth.distance[target, node] and weight + left < least:
            choice, length, least = other, weight, weight + left
    return choice, length
