"""A run's clustering in the caller's nodes, for pictures."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Ints
from ..graph.paths import PathFinder, pair_distances
from ..instance import Instance
from ..protocol import Context
from .cases import LONG_CASES
from .clustering import Clusterer, Clustering
from .guesses import LEAST_X
from .solver import Dkn
from .units import Reduction


@dataclass(frozen=True, eq=False)
class TreeView:
    cluster: int
    root: int
    heavy: bool
    weight: float  # in units of the lightest edge, like d and h
    terminals: Ints  # those that it owns
    edges: Ints  # rows (u, v)


@dataclass(frozen=True, eq=False)
class ClusteringView:
    d: int
    h: int
    trees: list[TreeView]  # none if no pair is long


def clustering_of(solver: Dkn, instance: Instance, stats: Mapping[str, Any]) -> ClusteringView:
    """The first round's clustering under the first guess with which a long-pair case won.

    If none won, it is the clustering of all long pairs under the least d and h.
    """
    reduction = solver.reduce(instance, Context())
    graph, pairs = reduction.instance.graph, reduction.instance.pairs
    least_d, least_h = solver.lemma11(reduction.instance).rounded(LEAST_X)
    wins = ((r["t"], r["d"], r["h"]) for r in stats.get("rounds", ()) if r["case"] in LONG_CASES)
    t, d, h = next(wins, (math.inf, solver.d or least_d, solver.h or least_h))
    distances = pair_distances(graph, pairs)
    terminals = np.unique(pairs[(distances >= 2.0 * d) & (distances <= t)])
    if not len(terminals):
        return ClusteringView(d, h, [])
    clustering = Clusterer(PathFinder(graph)).decompose(terminals, d)
    trees = range(len(clustering.cluster))
    return ClusteringView(d, h, [_view(instance, reduction, clustering, i, h) for i in trees])


def _view(
    instance: Instance, reduction: Reduction, clustering: Clustering, tree: int, h: int
) -> TreeView:
    start, stop = clustering.starts[tree : tree + 2]
    ends = np.unique(instance.pairs)
    stand_ins = reduction.node_of[ends]
    root = ends[stand_ins == clustering.nodes[start]][0]
    owned = ends[np.isin(stand_ins, clustering.terminals[clustering.owner == tree])]
    edges = instance.graph.ends(reduction.lift(clustering.edges[start + 1 : stop]))
    weight = float(clustering.weight[tree])
    return TreeView(int(clustering.cluster[tree]), int(root), weight > h, weight, owned, edges)
