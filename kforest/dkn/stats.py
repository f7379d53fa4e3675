"""What a run reports about itself: its `stats`, and in them the trace of its rounds."""

import math
import sys
from itertools import accumulate
from typing import Any

import numpy as np

from ..core.arrays import Floats, Ints
from ..cover import trace_rounds
from ..graph.graph import Contraction, Graph
from ..graph.spanning import minimum_spanning_forest
from ..instance import Instance
from .candidates import RoundCandidate
from .cases import CASES
from .clustering import Clustering
from .parameters import LEAST_X, Lemma11
from .rounds import Offer, Round, Rounds
from .weights import Reduction


def describe_run(run: Rounds, original_weights: Floats, lemma: Lemma11) -> dict[str, Any]:
    """Costs are on the caller's scale; d, h and t are in units of the lightest edge."""
    rounds = [_describe_round(one, original_weights) for one in run.finished]
    paid = {case: [one["cost"] for one in rounds if one["case"] == case] for case in CASES}
    least_d, least_h = lemma.rounded(LEAST_X)
    return {
        "case_wins": {case: len(costs) for case, costs in paid.items()},
        "case_costs": {case: math.fsum(costs) for case, costs in paid.items()},
        "case_offers": run.offers,
        "rounds": rounds,
        "lemma11_d": least_d,
        "lemma11_h": least_h,
        "bought_cost": math.fsum(original_weights[run.bought()].tolist()),
        "timed_out": run.timed_out,
        **run.generator.effort(),
    }


def _describe_round(one: Round, original_weights: Floats) -> dict[str, Any]:
    guess = {key: getattr(one.guess, key, None) for key in ("t", "d", "h")}  # the fallback has none
    cost = math.fsum(original_weights[one.edges].tolist())
    return {"case": one.case, **guess, "cost": cost, "served": one.served}


def trace_run(
    instance: Instance, reduction: Reduction, rounds: list[Round], forest: Ints
) -> list[dict[str, Any]]:
    """Each round and its clustering, in the caller's nodes and weights."""
    # An edge that was subdivided belongs to the round that buys its last piece.
    so_far = accumulate((one.edges for one in rounds), np.append)
    trace = trace_rounds(instance, map(reduction.lift, so_far), forest)
    trees = _Trees(instance, reduction)
    for entry, one in zip(trace, rounds, strict=True):
        entry |= {"case": one.case, "d": None, "h": None, "guess": None, "clusters": []}
        entry["offers"] = {
            case: {"cost": min(weight * reduction.unit, sys.float_info.max), "pairs": int(gain)}
            for case, (weight, gain) in one.rivals.items()
        }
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


def _trees_used(candidate: RoundCandidate, edges: Ints, graph: Graph) -> Ints:
    """The oracle's trees, less those whose terminals a prefix of the rerouting does not reach."""
    group = candidate.group
    trees = group.trees_of(candidate.chosen, graph.n)
    if edges is candidate.edges or group.clustering is None:
        return trees
    reached = np.intersect1d(graph.ends(edges), group.clustering.terminals)
    return np.intersect1d(trees, group.clustering.owner_of(reached))
