"""A minimum spanning forest of the distances between terminals, from one search (Mehlhorn 1988)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from .graph import Graph
from .paths import PathFinder
from .spanning import minimum_spanning_forest


@dataclass(frozen=True, eq=False)
class TerminalForest:
    links: Ints  # rows of two terminals, shortest link first
    lengths: Floats
    edge_ids: Ints  # a forest of the graph that holds a shortest path for every link


def terminal_forest(graph: Graph, terminals: Ints) -> TerminalForest:
    """Give each node to its nearest terminal, and link the regions across their borders."""
    finder = PathFinder(graph)
    reached = finder.explore(terminals)
    distance, inner = finder.tree.distance, reached[finder.tree.parent[reached] >= 0]
    region_edges = finder.tree.parent_edge[inner]
    region = graph.components_of(region_edges)
    owner = np.full(graph.n, -1)
    owner[region[terminals]] = terminals
    owner = owner[region]

    border = np.flatnonzero(owner[graph.tails] != owner[graph.heads])
    lengths = distance[graph.tails[border]] + graph.weights[border] + distance[graph.heads[border]]
    ends = np.sort(owner[graph.ends(border)], axis=1)
    chosen = _spanning_links(graph.n, ends, lengths)
    edge_ids = np.concatenate((region_edges, border[chosen]))
    return TerminalForest(ends[chosen], lengths[chosen], edge_ids)


def _spanning_links(n: int, ends: Ints, lengths: Floats) -> Ints:
    order = np.argsort(lengths, kind="stable")
    ranked = Graph.from_edges(n, ends[order], np.arange(len(order)))
    ranks = ranked.weights[minimum_spanning_forest(ranked)]
    return order[np.sort(ranks).astype(np.int64)]
