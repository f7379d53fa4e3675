"""The forests that local search starts from, and the bound that comes with them."""

import math
from dataclasses import dataclass

import numpy as np

from ..bounds.cheap import finish_cheap_bound, packing_bound
from ..bounds.closest_pairs import closest_pairs
from ..core.arrays import Floats, Ints
from ..core.compiled import ZERO, no_alloc_kernel
from ..core.context import Context
from ..core.tolerance import meets
from ..graph.heap import pop, push
from ..graph.pairs import incidence
from ..graph.pruning import prune
from ..graph.spanning import terminal_forest
from ..instance import Instance

_TIME_FOR_BOUND = 0.25  # the share of the time left that the dual ascent may take
_PROMISING = 1.25  # a start that costs this many times the least is still worth a round

_DENSE_SET_WORK = 500_000  # pairs looked at in the search for few terminals that hold k pairs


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


def dense_terminals(instance: Instance, rng: np.random.Generator) -> Ints:
    """Few terminals that hold k pairs among them, wherever they lie in the graph.

    It grows a set from one terminal after another, and keeps the smallest that reaches k pairs.
    """
    terminals = rng.permutation(np.unique(instance.pairs))
    number = np.empty(instance.graph.n, dtype=np.int64)
    number[terminals] = np.arange(len(terminals))
    starts, partners, _ = incidence(len(terminals), number[instance.pairs])
    keys, items = np.empty(len(partners) + 1), np.empty(len(partners) + 1, dtype=np.int64)
    best = terminals
    for seed in range(min(len(terminals), 1 + _DENSE_SET_WORK // (len(partners) + 1000))):
        pairs_inside = np.zeros(len(terminals), dtype=np.int64)
        if _grow(starts, partners, pairs_inside, keys, items, seed, instance.k) < len(best):
            best = terminals[pairs_inside < 0]
    return best


@no_alloc_kernel
def _grow(
    starts: Ints, partners: Ints, pairs_inside: Ints, keys: Floats, items: Ints, seed: int, k: int
) -> int:
    """Keep taking the terminal with most pairs into the set. Its `pairs_inside` becomes -1."""
    size, count = ZERO, 0
    while k > 0:
        if size:
            node = items[0]
            size = pop(keys, items, size)
        else:
            node, seed = seed, (seed + 1) % len(pairs_inside)
        if pairs_inside[node] < 0:
            continue
        k, count, pairs_inside[node] = k - pairs_inside[node], count + 1, -1
        for row in range(starts[node], starts[node + 1]):
            partner = partners[row]
            if pairs_inside[partner] >= 0:
                pairs_inside[partner] += 1
                size = push(keys, items, size, -float(pairs_inside[partner]), partner)
    return count
