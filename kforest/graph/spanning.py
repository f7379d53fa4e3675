"""Minimum spanning forests, the disjoint sets that grow forests in kernels, and tree walks."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.compiled import no_alloc_helper, no_alloc_kernel
from .graph import Adjacency, Graph
from .paths import PathFinder, PathTree


def minimum_spanning_forest(graph: Graph, edge_ids: Ints | None = None) -> Ints:
    """The sorted ids of a minimum spanning forest of the given edges (default: all).

    Of equal weights the lower id wins.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    ids = np.arange(graph.m) if edge_ids is None else np.unique(edge_ids).astype(np.int64)
    ids = ids[np.argsort(graph.weights[ids], kind="stable")]
    # scipy loses zero weights and breaks ties its own way, so it gets ranks instead.
    ranks = np.arange(1.0, len(ids) + 1)
    ends = graph.tails[ids].astype(np.int32), graph.heads[ids].astype(np.int32)
    forest = minimum_spanning_tree(coo_array((ranks, ends), shape=(graph.n, graph.n)))
    chosen: Ints = ids[forest.data.astype(np.int64) - 1]
    return np.sort(chosen)


@dataclass(frozen=True, eq=False)
class TerminalForest:
    links: Ints  # rows of two terminals, shortest link first
    lengths: Floats
    edge_ids: Ints  # a forest made of a shortest path for every link


def terminal_forest(graph: Graph, terminals: Ints) -> TerminalForest:
    """A minimum spanning forest of the distances between terminals (Mehlhorn 1988).

    One search gives each node to its nearest terminal. The regions are linked across their borders.
    """
    finder = PathFinder(graph)
    reached = finder.explore(terminals)
    distance = finder.tree.distance
    region_edges = finder.tree.parent_edge[reached[finder.tree.parent[reached] >= 0]]
    region = graph.components_of(region_edges)
    owner = np.full(graph.n, -1)
    owner[region[terminals]] = terminals
    owner = owner[region]

    border = np.flatnonzero(owner[graph.tails] != owner[graph.heads])
    lengths = distance[graph.tails[border]] + graph.weights[border] + distance[graph.heads[border]]
    ends = np.sort(owner[graph.ends(border)], axis=1)
    chosen = _spanning_links(graph.n, ends, lengths)
    inward = _paths_to_sources(finder.tree, graph.ends(border[chosen]).ravel())
    edge_ids = np.concatenate((inward, border[chosen]))
    return TerminalForest(ends[chosen], lengths[chosen], edge_ids)


def _paths_to_sources(tree: PathTree, nodes: Ints) -> Ints:
    passed: set[int] = set()
    for node in nodes.tolist():
        while node not in passed and (parent := tree.parent.item(node)) >= 0:
            passed.add(node)
            node = parent
    return tree.parent_edge[np.array(sorted(passed), dtype=np.int64)]


def _spanning_links(n: int, ends: Ints, lengths: Floats) -> Ints:
    order = np.argsort(lengths, kind="stable")
    ranked = Graph.from_edges(n, ends[order], np.arange(len(order)))
    ranks = ranked.weights[minimum_spanning_forest(ranked)]
    return order[np.sort(ranks).astype(np.int64)]


def depth_first_order(adjacency: Adjacency, root: int) -> tuple[Ints, Ints]:
    """The nodes that `root` reaches in preorder, lower neighbours first, and each node's parent.

    scipy's function takes time quadratic in a node's degree.
    """
    next_arc = adjacency.starts[:-1].copy()
    order, parent = np.empty(len(next_arc), np.int64), np.full(len(next_arc), -1)
    return order[: _walk(adjacency, int(root), next_arc, order, parent)], parent


def depth_first_forest(n: int, ends: Ints, roots: Ints) -> tuple[Ints, Ints]:
    """`depth_first_order` over the edges (u, v), from an extra node n that is joined to `roots`."""
    spokes = np.column_stack((np.full(len(roots), n), roots))
    return depth_first_order(Graph.from_edges(n + 1, np.vstack((ends, spokes))).adjacency, n)


@no_alloc_kernel
def _walk(adjacency: Adjacency, root: int, next_arc: Ints, order: Ints, parent: Ints) -> int:
    order[0], reached, node = root, 1, root
    while node >= 0:
        if next_arc[node] == adjacency.starts[node + 1]:
            node = parent[node]
            continue
        child = adjacency.neighbours[next_arc[node]]
        next_arc[node] += 1
        if parent[child] < 0 and child != root:
            order[reached], parent[child] = child, node
            reached, node = reached + 1, child
    return reached


@no_alloc_kernel
def find(parents: Ints, node: int) -> int:
    """The root of the node's set. Disjoint sets start as `parents = np.arange(n)`."""
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@no_alloc_helper
def unite(parents: Ints, first: int, second: int) -> bool:
    """Merge two sets under the lower root; false if they were one already."""
    first, second = find(parents, first), find(parents, second)
    parents[max(first, second)] = min(first, second)
    return first != second
