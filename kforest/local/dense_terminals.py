"""Few terminals that hold k pairs among them, wherever they lie in the graph."""

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.compiled import ZERO, no_alloc_kernel
from ..graph.heap import pop, push
from ..graph.pairs import incidence
from ..instance import Instance

_WORK = 500_000


def dense_terminals(instance: Instance, rng: np.random.Generator) -> Ints:
    """Grow a set from one terminal after another, and keep the smallest that reaches k pairs."""
    terminals = rng.permutation(np.unique(instance.pairs))
    number = np.empty(instance.graph.n, dtype=np.int64)
    number[terminals] = np.arange(len(terminals))
    starts, partners, _ = incidence(len(terminals), number[instance.pairs])
    keys, items = np.empty(len(partners) + 1), np.empty(len(partners) + 1, dtype=np.int64)
    best = terminals
    for seed in range(min(len(terminals), 1 + _WORK // (len(partners) + 1000))):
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
