"""The Dial-a-Ride algorithm that the paper's Corollary 4 improves on."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.context import Context
from ...core.validation import require_int
from ..instance import RideAnswer, RideInstance


class Embedding(NamedTuple):
    """A tree whose leaves all lie at level 0. Places at distance zero share a leaf."""

    clusters: Ints  # [depth, place]; the numbers of each depth follow the leaves' order
    edge_lengths: Floats  # of the edges above the clusters at depth 1, 2, ...

    def shared_depth(self, first: Ints, second: Ints) -> Ints:
        """The depth of the lowest common ancestors of two lists of places."""
        depths: Ints = (self.clusters[:, first] == self.clusters[:, second]).sum(axis=0) - 1
        return depths

    def distances(self, first: Ints, second: Ints) -> Floats:
        to_leaves = np.append(np.cumsum(self.edge_lengths[::-1])[::-1], 0.0)
        distances: Floats = 2 * to_leaves[self.shared_depth(first, second)]
        return distances


def embed(table: Floats, rng: np.random.Generator) -> Embedding:
    """Level i splits each cluster by the first node of a random order within u·2^(i-1) units.

    The unit is the least positive distance and u = 2^Uniform[0, 1). Time: O(places² · levels).
    """
    clusters, edge_lengths = [np.zeros(len(table), dtype=np.int64)], []
    if diameter := table.max():
        unit = float(table.min(initial=diameter, where=table > 0))
        shuffled, stretch = table[:, rng.permutation(len(table))], 2 ** rng.random()
        top = math.ceil(math.log2(diameter) - math.log2(unit))
        for level in range(top, -1, -1):
            centre = (shuffled <= stretch * math.ldexp(unit, level - 1)).argmax(axis=1)
            clusters.append(np.unique(clusters[-1] * len(table) + centre, return_inverse=True)[1])
            edge_lengths.append(math.ldexp(unit, level + 1))
    return Embedding(np.array(clusters), np.array(edge_lengths))


@dataclass(frozen=True)
class CharikarRaghavachari:
    """Embed the distances in a random height-balanced tree, and batch requests along it.

    Requests that turn at the same tree node, between the same two children, form a class. Classes
    are served depth first, in batches of the capacity κ by source. The shortest of `embeddings`
    tours, measured in the graph, is returned. Time: O(p² · levels) per embedding of p places.

    Source: Charikar and Raghavachari (1998), whose ratio is O(√κ log n) in expectation with this
    embedding. This code has not been compared with their proof, so no run claims that ratio.
    """

    embeddings: int = 16

    def __post_init__(self) -> None:
        require_int("embeddings", self.embeddings, 1)

    def solve(self, instance: RideInstance, context: Context) -> RideAnswer:
        metric, tours = instance.metric, []
        for attempt in range(self.embeddings):
            tours.append(tour_on_tree(instance, embed(metric.table, context.rng(attempt))))
            context.progress(len(tours) / self.embeddings)
            if context.expired():
                break
        return RideAnswer.of(
            instance, min(tours, key=metric.length), stats={"embeddings": len(tours)}
        )


def tour_on_tree(instance: RideInstance, tree: Embedding) -> Ints:
    """Each batch is collected in leaf order, then delivered in leaf order."""
    leaf = tree.clusters[-1, instance.metric.place]
    stops = []
    for members in _classes(instance, tree):
        for first in range(0, len(members), instance.seats):
            pickups = 2 * members[first : first + instance.seats]
            dropoffs = pickups[np.argsort(leaf[pickups + 1], kind="stable")] + 1
            stops += [*pickups, *dropoffs]
    return np.array(stops, dtype=np.int64)


def _classes(instance: RideInstance, tree: Embedding) -> Iterator[Ints]:
    """The classes in depth-first order of their turning nodes, each sorted by source leaf."""
    sources, destinations = instance.metric.place[:-1].reshape(-1, 2).T
    depth = tree.shared_depth(sources, destinations)
    below = np.minimum(depth + 1, len(tree.clusters) - 1)
    # The turning node's ancestors, padded with -1, sort in preorder.
    is_ancestor = np.arange(len(tree.clusters))[:, None] <= depth
    ancestors = np.where(is_ancestor, tree.clusters[:, sources], -1)
    keys = np.vstack((ancestors, tree.clusters[below, sources], tree.clusters[below, destinations]))
    order = np.lexsort((tree.clusters[-1, sources], *keys[::-1]))
    yield from np.split(order, 1 + np.flatnonzero(np.diff(keys[:, order]).any(axis=0)))
