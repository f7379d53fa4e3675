"""Where the trees of a solution are rooted, so that each solution is written in one way only.

A tree that holds a hub is rooted at its first hub. Each hub has a copy of the graph, without the
hubs before it. All other trees share one last copy without any hub; such a tree is rooted at the
first end, in order of centrality, of the pairs that it serves.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ...arrays import Bools, Floats, Ints
from ...graph.graph import Graph
from .reductions import SLACK, Reduced


@dataclass(frozen=True, eq=False)
class Roots:
    """The hubs come first, and hub i is the one root of copy i."""

    hubs: int
    nodes: Ints  # by root
    copies: Ints  # by root
    serves: Bools  # by root and pair: whether a cheap enough tree can hold both
    owns: Bools  # by root and pair: a root in use serves one of the pairs that it owns
    reaches: Bools  # by copy and node


def choose_roots(problem: Reduced, hubs: int, cutoff: float, favoured: Bools) -> Roots:
    """Hubs are the nodes that most pairs pass, when `favoured` edges count for less."""
    graph, pairs, limit = problem.graph, problem.pairs, cutoff * SLACK
    terminals, ends = np.unique(pairs, return_inverse=True)
    ends = ends.reshape(-1, 2)
    tempting = np.where(favoured, graph.weights / 2, graph.weights)
    present = np.ones(graph.n, dtype=np.bool_)
    nodes, serves, reaches = [], [], []
    distance = _distances(graph, graph.weights, present, terminals)
    apart = distance[ends[:, 0], pairs[:, 1]]
    while len(nodes) < hubs and problem.counts[apart <= limit].any():
        traffic = _traffic(_distances(graph, tempting, present, terminals), ends, pairs)
        hub = int(np.argmax((problem.counts * (apart <= limit)) @ traffic))
        nodes.append(hub)
        serves.append(distance[ends, hub].sum(axis=1) + apart <= 2 * limit)
        reaches.append(_distances(graph, graph.weights, present, np.array([hub]))[0] <= limit)
        present[hub] = False
        distance = _distances(graph, graph.weights, present, terminals)
        apart = distance[ends[:, 0], pairs[:, 1]]
    between = distance[:, terminals]
    rank = np.argsort(np.argsort(np.minimum(between, limit).sum(axis=1), kind="stable"))
    owner = np.where(rank[ends[:, 0]] < rank[ends[:, 1]], ends[:, 0], ends[:, 1])
    others = np.unique(owner[apart <= limit])
    spans = between[others][:, ends].sum(axis=2) + apart
    shared = (spans <= 2 * limit) & (rank[others, None] <= rank[owner])
    if len(others):
        reaches.append(distance[others].min(axis=0) <= limit)
    return Roots(
        hubs=len(nodes),
        nodes=np.array([*nodes, *terminals[others]], dtype=np.int64),
        copies=np.minimum(np.arange(len(nodes) + len(others)), len(nodes)),
        serves=np.vstack((*serves, shared)),
        owns=np.vstack((*serves, others[:, None] == owner)),
        reaches=np.array(reaches, dtype=np.bool_).reshape(-1, graph.n),
    )


def _distances(graph: Graph, weights: Floats, present: Bools, sources: Ints) -> Floats:
    usable = present[graph.tails] & present[graph.heads]
    matrix = graph.matrix.copy()
    matrix.data = np.where(usable, weights, np.inf)[graph.adjacency.edge_ids]
    distance: Floats = dijkstra(matrix, indices=sources)
    return distance


def _traffic(distance: Floats, ends: Ints, pairs: Ints) -> Floats:
    """By pair and node: 1 on the pair's shortest paths, less on detours, a bit more at its ends."""
    through = distance[ends[:, 0]] + distance[ends[:, 1]]
    share = np.zeros_like(through)
    np.divide(through.min(axis=1, keepdims=True), through, out=share, where=through < np.inf)
    share **= 8
    share[np.arange(len(pairs))[:, None], pairs] *= 1.01
    return share
