"""Cluster decomposition: Algorithm 2, Lemma 14 and Corollary 15.

A tree starts at one terminal. Its *boundary* is the waiting terminals within d of it, which it
takes in while they are at least as many as those inside. The last boundary is set aside for a later
cluster. So the trees of one cluster are more than d apart, and own over half of the terminals left.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints, Records, records
from ..core.compiled import ZERO, helper, kernel
from ..core.context import Context, check_clock
from ..graph.graph import Adjacency
from ..graph.paths import PathFinder, PathTree, grow

_VISITS_PER_CALL = 500_000  # nodes searched between two looks at the clock


@dataclass(frozen=True, eq=False)
class Clustering:
    """Rooted trees in clusters. An *entry* is one node of one tree; parents come first.

    Trees of different clusters may overlap, and a tree may pass through terminals that it does
    not own.
    """

    d: int
    nodes: Ints  # by entry
    above: Ints  # by entry: its parent's entry, or -1 at a root
    edges: Ints  # by entry: the edge to its parent, or -1 at a root
    starts: Ints  # tree i has the entries starts[i]:starts[i + 1]
    cluster: Ints  # by tree
    weight: Floats  # by tree
    terminals: Ints  # sorted
    owner: Ints  # by terminal: its tree
    entry: Ints  # by terminal: its entry in that tree

    def owner_of(self, terminals: Ints) -> Ints:
        return self.owner[np.searchsorted(self.terminals, terminals)]


class _GrowingCluster(NamedTuple):
    """`nodes`, `above` and `edges` are by entry, as in a `Clustering`."""

    waiting: Bools  # by node: the paper's S
    entry_of: Ints  # by node, within the cluster being built; else -1
    owned: Ints  # by node: a terminal's entry if this cluster owns it, else -1
    nodes: Ints
    above: Ints
    edges: Ints
    counts: Records  # the `entries` written, the terminals `waiting`, and the `visits_left`


class Clusterer:
    """Decomposes many terminal sets of one graph, paying only for the nodes that each visits."""

    def __init__(self, finder: PathFinder, context: Context) -> None:
        self._finder, self._context = finder, context
        n = finder.graph.n
        owned, nodes, above, edges = (np.empty(n, dtype=np.int64) for _ in range(4))
        waiting = np.zeros(n, dtype=np.bool_)
        counts = records(1, entries=int, waiting=int, visits_left=int)[0]
        self._growing = _GrowingCluster(waiting, np.full(n, -1), owned, nodes, above, edges, counts)

    def decompose(self, terminals: Ints, d: int) -> Clustering:
        """Give each of the sorted terminals an owner, in at most ⌊lg |R|⌋ + 1 clusters."""
        entry = np.full(len(terminals), -1)
        clusters: list[Ints] = []
        offset = 0
        while len(unowned := np.flatnonzero(entry < 0)):
            entries, owned = self._cluster(terminals[unowned], d)
            entry[unowned] = np.where(owned < 0, -1, owned + offset)
            entries[1, entries[1] >= 0] += offset
            offset += entries.shape[1]
            clusters.append(entries)
        return self._assemble(d, clusters, terminals, entry)

    def _cluster(self, terminals: Ints, d: int) -> tuple[Ints, Ints]:
        """One cluster's rows of nodes, parents and edges; and each terminal's entry, or -1."""
        finder, growing = self._finder, self._growing
        adjacency, roots = finder.graph.adjacency, terminals
        growing.waiting[terminals] = True
        growing.counts.entries, growing.counts.waiting = 0, len(terminals)
        while len(roots):
            check_clock(self._context)
            growing.counts.visits_left = _VISITS_PER_CALL
            used = _grow_trees(adjacency, finder.free, finder.tree, growing, roots, float(d))
            roots = roots[used:]
        size = growing.counts.entries
        growing.entry_of[growing.nodes[:size]] = -1
        entries = np.array((growing.nodes[:size], growing.above[:size], growing.edges[:size]))
        return entries, growing.owned[terminals]

    def _assemble(self, d: int, clusters: list[Ints], terminals: Ints, entry: Ints) -> Clustering:
        nodes, above, edges = np.concatenate(clusters, axis=1)
        roots = np.flatnonzero(above < 0)
        cluster = np.searchsorted(np.cumsum([c.shape[1] for c in clusters]), roots, side="right")
        weight = np.add.reduceat(self._finder.graph.weights[edges] * (above >= 0), roots)
        owner = np.searchsorted(roots, entry, side="right") - 1
        starts = np.append(roots, len(nodes))
        return Clustering(d, nodes, above, edges, starts, cluster, weight, terminals, owner, entry)


@kernel
def _grow_trees(
    adjacency: Adjacency,
    free: Bools,
    search: PathTree,
    growing: _GrowingCluster,
    roots: Ints,
    d: float,
) -> int:
    """Algorithm 2's outer loop, while visits are left. Returns how many roots it has used."""
    used = ZERO
    while used < len(roots) and growing.counts.visits_left > 0:
        if growing.waiting[roots[used]]:
            growing.counts.visits_left -= _grow_tree(
                adjacency, free, search, growing, roots[used], d
            )
        used += 1
    return used


@helper
def _grow_tree(
    adjacency: Adjacency,
    free: Bools,
    search: PathTree,
    growing: _GrowingCluster,
    root: int,
    d: float,
) -> int:
    """Add one tree to `growing`, and return how many nodes its searches visited."""
    waiting, counts = growing.waiting, growing.counts
    start, inside, visits = counts.entries, 1, ZERO
    growing.nodes[start], growing.entry_of[root] = root, start
    growing.above[start] = growing.edges[start] = -1
    size = start + 1
    while True:
        radius = d if inside < counts.waiting else 0.0  # with all of S inside, no boundary is left
        # One search from the whole tree: separate shortest paths could close a cycle.
        reached = grow(adjacency, free, search, growing.nodes[start:size], radius)
        boundary, visits = -inside, visits + reached
        for index in range(reached):
            boundary += waiting[search.labelled[index]]
        if boundary < inside:
            break
        size = _attach_boundary(search, reached, growing, size)
        inside += boundary
    for index in range(reached):
        node = search.labelled[index]
        if waiting[node]:  # owned if it is in the tree, else set aside for a later cluster
            waiting[node], growing.owned[node] = False, growing.entry_of[node]
    counts.entries = size
    counts.waiting -= inside + boundary
    return visits


@helper
def _attach_boundary(search: PathTree, reached: int, growing: _GrowingCluster, size: int) -> int:
    """EXPAND: add the search's paths to the waiting terminals; return the new number of entries."""
    entry_of = growing.entry_of
    for index in range(reached):
        terminal = search.labelled[index]
        if not growing.waiting[terminal]:
            continue
        node = terminal
        while entry_of[node] < 0:
            node, size = search.parent[node], size + 1
        node, entry = terminal, size - 1
        while entry_of[node] < 0:
            parent = search.parent[node]
            entry_of[node], growing.nodes[entry] = entry, node
            growing.edges[entry] = search.parent_edge[node]
            growing.above[entry] = entry - 1 if entry_of[parent] < 0 else entry_of[parent]
            node, entry = parent, entry - 1
    return size
