"""Cluster decomposition: Algorithm 2, Lemma 14 and Corollary 15."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.compiled import ZERO, kernel
from ..core.context import Context
from ..core.limits import check_clock
from ..graph.graph import Adjacency
from ..graph.paths import PathFinder, PathTree, grow

_VISITS_PER_CALL = 500_000  # nodes searched between two looks at the clock
_ENTRIES, _WAITING = 0, 1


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


class _Scratch(NamedTuple):
    waiting: Bools  # by node: the paper's S
    entry_of: Ints  # by node, within the cluster being built; else -1
    owned: Ints  # by node: a terminal's entry if this cluster owns it, else -1
    nodes: Ints
    above: Ints
    edges: Ints
    tally: Ints  # the entries written, and the terminals waiting


class Clusterer:
    """Decomposes many terminal sets of one graph, paying only for the nodes that each visits."""

    def __init__(self, finder: PathFinder, context: Context) -> None:
        self._finder, self._context = finder, context
        n = finder.graph.n
        owned, nodes, above, edges = (np.empty(n, dtype=np.int64) for _ in range(4))
        waiting, tally = np.zeros(n, dtype=np.bool_), np.zeros(2, dtype=np.int64)
        self._scratch = _Scratch(waiting, np.full(n, -1), owned, nodes, above, edges, tally)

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
        finder, scratch = self._finder, self._scratch
        adjacency, roots = finder.graph.adjacency, terminals
        scratch.waiting[terminals], scratch.tally[:] = True, (0, len(terminals))
        while len(roots):
            check_clock(self._context)
            used = _grow_trees(
                adjacency, finder.free, finder.tree, scratch, roots, float(d), _VISITS_PER_CALL
            )
            roots = roots[used:]
        size = scratch.tally[_ENTRIES]
        scratch.entry_of[scratch.nodes[:size]] = -1
        entries = np.array((scratch.nodes[:size], scratch.above[:size], scratch.edges[:size]))
        return entries, scratch.owned[terminals]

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
    scratch: _Scratch,
    roots: Ints,
    d: float,
    visits: int,
) -> int:
    """Algorithm 2's outer loop, until it has spent its `visits`. Returns the roots it used."""
    used = ZERO
    while used < len(roots) and visits > 0:
        if scratch.waiting[roots[used]]:
            visits -= _grow_tree(adjacency, free, search, scratch, roots[used], d)
        used += 1
    return used


@kernel
def _grow_tree(
    adjacency: Adjacency, free: Bools, search: PathTree, scratch: _Scratch, root: int, d: float
) -> int:
    """Add one tree to `scratch`, and return how many nodes its searches visited."""
    waiting, entry_of, owned, nodes, above, edges, tally = scratch
    start, inside, visits = tally[_ENTRIES], 1, ZERO
    nodes[start], above[start], edges[start], entry_of[root] = root, -1, -1, start
    size = start + 1
    while True:
        radius = d if inside < tally[_WAITING] else 0.0  # with all of S inside, no boundary is left
        # One search from the whole tree: separate shortest paths could close a cycle.
        reached = grow(adjacency, free, search, nodes[start:size], radius)
        boundary, visits = -inside, visits + reached
        for index in range(reached):
            boundary += waiting[search.labelled[index]]
        if boundary < inside:
            break
        size = _attach_boundary(search, reached, scratch, size)
        inside += boundary
    for index in range(reached):
        node = search.labelled[index]
        if waiting[node]:  # owned if it is in the tree, else set aside for a later cluster
            waiting[node], owned[node] = False, entry_of[node]
    tally[_ENTRIES], tally[_WAITING] = size, tally[_WAITING] - inside - boundary
    return visits


@kernel
def _attach_boundary(search: PathTree, reached: int, scratch: _Scratch, size: int) -> int:
    """EXPAND: add the search's paths to the waiting terminals; return the new number of entries."""
    waiting, entry_of, _, nodes, above, edges, _ = scratch
    for index in range(reached):
        terminal = search.labelled[index]
        if not waiting[terminal]:
            continue
        node = terminal
        while entry_of[node] < 0:
            node, size = search.parent[node], size + 1
        node, entry = terminal, size - 1
        while entry_of[node] < 0:
            parent = search.parent[node]
            entry_of[node], nodes[entry], edges[entry] = entry, node, search.parent_edge[node]
            above[entry] = entry - 1 if entry_of[parent] < 0 else entry_of[parent]
            node, entry = parent, entry - 1
    return size
