"""`stats["trace"]`: each round and its clustering, in the caller's nodes and weights."""

import sys
from itertools import accumulate
from typing import Any

import numpy as np

from ..core.arrays import Ints
from ..cover.trace import trace_rounds
from ..graph.contraction import Contraction
from ..graph.graph import Graph
from ..graph.spanning import minimum_spanning_forest
from ..instance import Instance
from .candidates import Candidate
from .clustering import Clustering
from .cover import Offer, Round
from .weights import Reduction


def trace_run(
    instance: Instance, reduction: Reduction, rounds: list[Round], forest: Ints
) -> list[dict[str, Any]]:
    # An edge that was subdivided belongs to the round that buys its last piece.
    so_far = accumulate((one.edges for one in rounds), np.append)
    trace = trace_rounds(instance, map(reduction.lift, so_far), forest)
    trees = _Trees(instance, reduction)
    for entry, one in zip(trace, rounds, strict=True):
        entry |= {"case": one.case, "d": None, "h": None, "guess": None, "clusters": []}
        if one.guess and one.origin:
            for key, value in ("d", one.guess.d), ("h", one.guess.h), ("guess", one.guess.t):
                entry[key] = min(value * reduction.unit, sys.float_info.max)
            entry["clusters"] = trees.describe(*one.origin)
    return trace


class _Trees:
    """Maps the trees of a clustering back to the caller's graph."""

    def __init__(self, instance: Instance, reduction: Reduction) -> None:
        self._graph, self._pairs, self._reduction = instance.graph, instance.pairs, reduction
        zeros = np.flatnonzero(instance.graph.weights == 0)
        self._zeros = minimum_spanning_forest(instance.graph, zeros)

    def describe(self, offer: Offer, contraction: Contraction) -> list[dict[str, Any]]:
        if offer.candidate is None or (clustering := offer.candidate.group.clustering) is None:
            return []
        node_of = contraction.node_of[self._reduction.node_of]
        source = self._reduction.source[contraction.source]
        terminals = np.unique(self._pairs)
        terminals = terminals[np.isin(node_of[terminals], clustering.terminals)]
        owners = clustering.owner_of(node_of[terminals])
        chosen = set(_trees_used(offer.candidate, offer.edges, contraction.graph).tolist())
        return [
            {
                "terminals": terminals[owners == tree].tolist(),
                "edges": self._graph.ends(self._edges(clustering, tree, node_of, source)).tolist(),
                "cluster": cluster,
                "heavy": bool(clustering.weight[tree] > float(offer.candidate.guess.h)),
                "chosen": tree in chosen,
            }
            for tree, cluster in enumerate(clustering.cluster.tolist())
        ]

    def _edges(self, clustering: Clustering, tree: int, node_of: Ints, source: Ints) -> Ints:
        """One tree's edges, with the zero edges that were contracted into its nodes."""
        start, stop = clustering.starts[tree : tree + 2]
        inside = np.isin(node_of[self._graph.tails[self._zeros]], clustering.nodes[start:stop])
        return np.union1d(source[clustering.edges[start + 1 : stop]], self._zeros[inside])


def _trees_used(candidate: Candidate, edges: Ints, graph: Graph) -> Ints:
    """The oracle's trees, less those whose terminals a prefix of the rerouting does not reach."""
    group = candidate.group
    trees = group.trees_of(candidate.chosen, graph.n)
    if edges is candidate.edges or group.clustering is None:
        return trees
    reached = np.intersect1d(graph.ends(edges), group.clustering.terminals)
    return np.intersect1d(trees, group.clustering.owner_of(reached))
