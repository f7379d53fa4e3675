"""The moat and counting bounds, which need no search beyond that for the terminals' forest.

Grow equal balls around all terminals. A *moat* is a connected piece of their union, from the radius
at which it forms to that at which it merges with another. A forest crosses the whole width of each
moat that separates one of its pairs.
"""

import math

import numpy as np

from ..core.arrays import Floats, Ints
from ..graph.spanning import TerminalForest
from ..graph.units import PossibleCosts, Scale
from ..instance import Instance
from ..merged_instance import MergedInstance


def packing_bound(instance: Instance, forest: TerminalForest) -> float:
    """The better of the moat and counting bounds, for a proper instance with k > 0."""
    return moats_or_counting(MergedInstance.of(instance).in_lowest_terms(), forest)


def moats_or_counting(instance: MergedInstance, forest: TerminalForest) -> float:
    moats = PossibleCosts(instance.graph.weights).round_up(moat_bound(instance, forest))
    return max(moats, counting_bound(instance))


def moat_bound(instance: MergedInstance, forest: TerminalForest) -> float:
    """Split each moat's width among the pairs that must cross it; add the k least shares."""
    moats = _MoatTree(len(instance.terminals), np.searchsorted(instance.terminals, forest.links))
    closing = moats.first_around(instance.ends)
    lengths = np.concatenate((np.zeros(len(instance.terminals)), forest.lengths))
    scale = Scale.around(instance.kth_least(lengths[closing]))
    radii = scale.ticks(lengths) / 2
    ends_inside = np.bincount(closing, -2 * instance.counts, len(lengths)).astype(np.float64)
    ends_inside[: len(instance.terminals)] = instance.degrees
    separated = moats.sums_inside(ends_inside)
    charges = (radii[moats.parent] - radii) / np.clip(separated, 1, instance.k)
    shares = moats.sums_between(instance.ends, closing, charges)
    return scale.bound(instance.sum_of_least(shares))


class _MoatTree:
    """The moats, each with the one that it merges into as its parent.

    The terminals come first, and then one moat for each link, in the order of the links.
    """

    def __init__(self, terminals: int, links: Ints) -> None:
        total = terminals + len(links)
        parent, newest = list(range(total)), list(range(terminals))
        # Union by size with no path compression, so that the history of merges can be read back.
        leader, size, merged_in = list(range(terminals)), [1] * terminals, [total] * terminals
        for moat, (u, v) in enumerate(links.tolist(), terminals):
            while leader[u] != u:
                u = leader[u]
            while leader[v] != v:
                v = leader[v]
            small, large = (u, v) if size[u] < size[v] else (v, u)
            parent[newest[u]] = parent[newest[v]] = moat
            leader[small], merged_in[small], newest[large] = large, moat, moat
            size[large] += size[small]
        self.parent = np.array(parent)  # the last moat of a component is its own parent
        self._leader, self._merged_in = np.array(leader), np.array(merged_in)

    def first_around(self, pairs: Ints) -> Ints:
        """The first moat that holds both ends of each pair."""
        found, left = np.empty(len(pairs), dtype=np.int64), np.arange(len(pairs))
        u, v = pairs.T
        while len(left):
            u_first = self._merged_in[u] < self._merged_in[v]
            u, v = np.where(u_first, u, v), np.where(u_first, v, u)
            found[left], u = self._merged_in[u], self._leader[u]
            apart = np.flatnonzero(u != v)
            left, u, v = left[apart], u[apart], v[apart]
        return found

    def sums_inside(self, values: Floats) -> Floats:
        """For each moat, the sum over itself and all the moats inside it."""
        sums = values.tolist()
        for moat, parent in enumerate(self.parent.tolist()):
            if parent != moat:
                sums[parent] += sums[moat]
        return np.array(sums)

    def sums_between(self, pairs: Ints, closing: Ints, values: Floats) -> Floats:
        """For each pair, the sum over the moats that separate it.

        Jumps of doubling length add only positive numbers, where prefix sums would cancel.
        """
        depth = [0] * len(self.parent)
        for moat, parent in reversed(list(enumerate(self.parent.tolist()))):
            depth[moat] = depth[parent] + 1
        depths, moats = np.array(depth), pairs.flatten()
        steps = depths[moats] - np.repeat(depths[closing], 2)
        sums, jump = np.zeros(len(moats)), self.parent
        for bit in range(int(steps.max()).bit_length()):
            moving = np.flatnonzero((steps & (1 << bit)) > 0)
            origins = moats[moving]
            sums[moving] += values[origins]
            moats[moving] = jump[origins]
            values, jump = values + values[jump], jump[jump]
        return sums[::2] + sums[1::2]


def counting_bound(instance: MergedInstance) -> float:
    """Count the terminals that k pairs need besides one root per tree; each pays for an edge."""
    graph, degrees = instance.graph, instance.degrees
    most_copies = np.cumsum(np.append(np.sort(instance.counts)[::-1], np.zeros_like(degrees)))
    brought = np.minimum(np.sort(degrees)[-2::-1], most_copies[: len(degrees) - 1])
    needed = int(np.searchsorted(np.cumsum(brought), instance.k)) + 1
    lightest = np.full(graph.n, np.inf)
    np.minimum.at(lightest, graph.tails, graph.weights)
    np.minimum.at(lightest, graph.heads, graph.weights)
    return math.fsum(np.sort(lightest[instance.terminals])[:needed].tolist())
