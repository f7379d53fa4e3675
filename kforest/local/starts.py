"""The forests that local search starts from, and the bound that comes with them."""

import math
from dataclasses import dataclass

import numpy as np

from ..bounds.cheap import finish_cheap_bound, packing_bound
from ..bounds.closest_pairs import closest_pairs
from ..core.arrays import Ints
from ..core.context import Context
from ..core.tolerance import meets
from ..graph.pruning import prune
from ..graph.spanning import terminal_forest
from ..instance import Instance
from .dense_terminals import dense_terminals

_TIME_FOR_BOUND = 0.25  # the share of the time left that the dual ascent may take
_PROMISING = 1.25  # a start that costs this many times the least is still worth a round


@dataclass(frozen=True, eq=False)
class Starts:
    forests: list[Ints]  # feasible pruned forests, cheapest first
    bound: float


def build_starts(instance: Instance, context: Context, *, with_ascent: bool = False) -> Starts:
    """Up to three starts for a proper instance. The first is built even if time is up."""
    graph, pairs, k = instance.graph, instance.pairs, instance.k
    forest = terminal_forest(graph, np.unique(pairs))
    bound = packing = packing_bound(instance, forest)
    # Pruning all pairs down to k sees trees that pay off only once they are large.
    starts = [prune(graph, pairs, k, forest.edge_ids)]

    def unfinished() -> bool:
        return not context.expired() and not meets(bound, min(map(graph.cost, starts)))

    if unfinished():
        closest = closest_pairs(instance, bound, context)
        bound = max(bound, closest.bound)
        if len(closest.paths) == k:
            starts.append(prune(graph, pairs, k, np.concatenate(closest.paths)))
    if unfinished() and k < len(pairs):
        dense = dense_terminals(instance, context.rng(0))
        if len(dense) <= k:  # else the pairs form no cycles, and the choice means little
            inside = pairs[np.isin(pairs, dense).all(axis=1)]
            starts.append(prune(graph, inside, k, terminal_forest(graph, dense).edge_ids))
    if with_ascent and unfinished():
        deadline = context.deadline
        if deadline < math.inf:
            deadline -= (1 - _TIME_FOR_BOUND) * context.remaining()
        bound = max(bound, finish_cheap_bound(instance, packing, Context(context.seed, deadline)))
    starts.sort(key=graph.cost)
    limit = _PROMISING * graph.cost(starts[0])
    return Starts([start for start in starts if graph.cost(start) <= limit], bound)
