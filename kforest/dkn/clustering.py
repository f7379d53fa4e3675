"""Cluster decomposition: Algorithm 2, Lemma 14 and Corollary 15."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..compiled import kernel
from ..graph.dijkstra import Tree, grow
from ..graph.graph import Adjacency
from ..graph.paths import PathFinder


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


class _Scratch(NamedTuple):
    waiting: Bools  # by node: the paper's S
    entry_of: Ints  # by node, within the cluster being built; else -1
    owned: Ints  # by node: a terminal's entry if this cluster owns it, else -1
    nodes: Ints
    above: Ints
    edges: Ints


class Clusterer:
    """Decomposes many terminal sets of one graph, paying only for the nodes that each visits."""

    def __init__(self, finder: PathFinder) -> None:
        self._finder = finder
        n = finder.graph.n
        columns = (np.empty(n, dtype=np.int64) for _ in range(4))
        self._scratch = _Scratch(np.zeros(n, dtype=np.bool_), np.full(n, -1), *columns)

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
        size = _grow_cluster(
            finder.graph.adjacency, finder.free, finder.tree, scratch, terminals, float(d)
        )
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
def _grow_cluster(
    adjacency: Adjacency, free: Bools, search: Tree, scratch: _Scratch, terminals: Ints, d: float
) -> int:
    """Algorithm 2. Writes one cluster into `scratch` and returns its number of entries."""
    waiting, entry_of, owned, nodes, above, edges = scratch
    for terminal in terminals:
        waiting[terminal] = True
    size = np.int64(0)
    for root in terminals:
        if not waiting[root]:
            continue
        start, inside = size, 1
        nodes[size], above[size], edges[size], entry_of[root] = root, -1, -1, size
        size += 1
        while True:
            # One search from the whole tree: separate shortest paths could close a cycle.
            reached = grow(adjacency, free, search, nodes[start:size], d)
            boundary = -inside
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
    for index in range(size):
        entry_of[nodes[index]] = -1
    return int(size)


@kernel
def _attach_boundary(search: Tree, reached: int, scratch: _Scratch, size: int) -> int:
    """EXPAND: add the search's paths to the waiting terminals; return the new number of entries."""
    waiting, entry_of, _, nodes, above, edges = scratch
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
