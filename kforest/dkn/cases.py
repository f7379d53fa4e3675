"""Short pairs and Algorithms 3, 4 and 5: the oracle's problem, and the subgraph G' it gives.

A pair is *short* if its ends are closer than 2d. The ends of the other pairs lie in the trees of a
clustering, and a tree is *heavy* above the weight h and otherwise *light*. Such a pair's case is
HH, LH or LL, by the trees of its two ends.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints, frozen_floats, frozen_ints
from ..core.compiled import kernel
from ..dense.problem import ProfitGraph
from ..graph.graph import Graph
from ..merged_instance import MergedInstance
from .clustering import Clustering

SHORT, FALLBACK = "short", "fallback"
LONG_CASES = ("HH", "LL", "LH")
CASES = (SHORT, *LONG_CASES, FALLBACK)
_BY_HEAVY_ENDS = ("LL", "LH", "HH")


@dataclass(frozen=True, eq=False)
class PairGroup:
    """Pairs that one case handles together. An oracle node is a terminal or a whole light tree."""

    case: str
    pairs: Ints  # indices into the instance's pairs
    counts: Ints  # the copies of each
    ends: Ints  # the same pairs, as rows of oracle nodes
    costs: Floats  # by oracle node
    members: Ints  # by oracle node: the terminal, or n + i for tree i
    clustering: Clustering | None = None

    @cached_property
    def signature(self) -> bytes:
        """Equal for groups that pose the oracle the same problem."""
        parts = np.int64(len(self.ends)), self.ends, self.counts, self.costs
        return b"".join(part.tobytes() for part in parts)

    @cached_property
    def size(self) -> int:
        """Its pairs, with their copies."""
        return int(self.counts.sum())

    @cached_property
    def problem(self) -> ProfitGraph:
        """Parallel pairs add up to an edge's profit, and pairs within a tree to a node's."""
        count = len(self.costs)
        low, high = np.minimum(*self.ends.T), np.maximum(*self.ends.T)
        codes = (low * count + high)[low < high]
        edges = distinct(codes)
        profits = np.bincount(edges.searchsorted(codes), self.counts[low < high])
        # The codes are sorted and distinct, so `from_edges` would only repeat that work.
        tails, heads = (frozen_ints(ends) for ends in np.divmod(edges, count))
        graph = Graph(count, tails, heads, frozen_floats(profits))
        loops = np.bincount(low[low == high], self.counts[low == high], count)
        return ProfitGraph(graph, self.costs, loops.astype(np.float64))

    def trees_of(self, chosen: Ints, n: int) -> Ints:
        """The distinct trees that these oracle nodes are, or whose terminals they are."""
        if self.clustering is None:
            return chosen[:0]
        members = self.members[chosen]
        return np.union1d(self.clustering.owner_of(members[members < n]), members[members >= n] - n)


def short_group(instance: MergedInstance, pairs: Ints) -> PairGroup:
    """Every terminal costs 1, and no clustering is needed."""
    members, ends = _number(instance.pairs[pairs])
    return PairGroup(SHORT, pairs, instance.counts[pairs], ends, np.ones(len(members)), members)


def long_groups(
    instance: MergedInstance, pairs: Ints, clustering: Clustering, h: int
) -> list[PairGroup]:
    """Split the pairs by their two clusters (Lemma 16) and by how many ends are in heavy trees."""
    n, terminals, counts = instance.graph.n, instance.pairs[pairs], instance.counts[pairs]
    trees = clustering.owner_of(terminals)
    heavy = clustering.weight[trees] > float(h)
    stand_ins = np.where(heavy, terminals, n + trees)
    first, second = clustering.cluster[trees].T
    clusters = np.minimum(first, second) * len(clustering.cluster) + np.maximum(first, second)
    labels = 3 * clusters + heavy[:, 0] + heavy[:, 1]
    groups = []
    for label in sorted(set(labels.tolist())):
        case, inside = _BY_HEAVY_ENDS[label % 3], labels == label
        members, ends = _number(stand_ins[inside])
        # The paper's cost of a light tree, dq/τ, is h/d at Lemma 11's values.
        costs = np.where(members < n, 1.0, h / clustering.d if case == "LH" else 1.0)
        groups.append(
            PairGroup(case, pairs[inside], counts[inside], ends, costs, members, clustering)
        )
    return groups


def distinct(values: Ints) -> Ints:
    """`np.unique`, at a fraction of its overhead on small arrays."""
    ordered = values.flatten()
    ordered.sort()
    return np.concatenate((ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]))


def _number(rows: Ints) -> tuple[Ints, Ints]:
    """The distinct values in order, and the rows as positions among them."""
    values = distinct(rows)
    return values, values.searchsorted(rows)


class ChosenSubgraph(NamedTuple):
    """Lemma 7's G'. A node or an edge is listed once for each tree that contributes it."""

    nodes: Ints
    edges: Ints


def connect(n: int, group: PairGroup, chosen: Ints) -> ChosenSubgraph:
    """Light trees whole, heavy terminals with their paths to the root, short pairs' ends bare."""
    members, clustering = group.members[chosen], group.clustering
    if clustering is None:
        return ChosenSubgraph(members, members[:0])
    heavy, light = members[members < n], members[members >= n] - n
    entries = clustering.entry[clustering.terminals.searchsorted(heavy)]
    taken = np.zeros(len(clustering.nodes), dtype=np.bool_)
    _take(clustering.above, clustering.starts, entries, light, taken)
    edges = clustering.edges[taken]
    return ChosenSubgraph(clustering.nodes[taken], edges[edges >= 0])


@kernel
def _take(above: Ints, starts: Ints, entries: Ints, trees: Ints, taken: Bools) -> None:
    for tree in trees:
        for entry in range(starts[tree], starts[tree + 1]):
            taken[entry] = True
    for entry in entries:
        while entry >= 0 and not taken[entry]:
            taken[entry] = True
            entry = above[entry]
