"""Small instances that strain lower bounds, with their optimum by trying every node partition."""

import functools
import itertools
import math

import numpy as np

from kforest.bounds.cheap import cheap_lower_bound
from kforest.bounds.proofs import check_bound
from kforest.bounds.search import BoundSearch
from kforest.graph.graph import Graph
from kforest.instance import Instance
from kforest.merged_instance import MergedInstance

SMALLEST = 5e-324
WEIGHTS = {
    "unit": lambda rng, m: np.ones(m),
    "integer": lambda rng, m: rng.integers(1, 10, m),
    "zeros": lambda rng, m: rng.integers(0, 3, m),
    "fractional": lambda rng, m: rng.random(m) * 3,
    "tenths": lambda rng, m: rng.integers(1, 8, m) / 10,
    "subnormal": lambda rng, m: rng.integers(0, 8, m) * SMALLEST,
    "huge": lambda rng, m: rng.uniform(1, 4, m) * 5e297,
    "wide": lambda rng, m: 10.0 ** rng.uniform(-320, 298, m),
    "two_scales": lambda rng, m: rng.integers(1, 4, m) * 1e6 ** rng.integers(0, 2, m),
}


def strained_instance(seed, weights, nodes=8):
    """Sparse, dense, repeated or adjacent pairs; adjacent ones give optima of many small trees."""
    rng = np.random.default_rng(seed)
    ends = rng.integers(0, nodes, (rng.integers(nodes, 3 * nodes), 2))
    graph = Graph.from_edges(nodes, ends, WEIGHTS[weights](rng, len(ends)))
    some = rng.integers(0, nodes, (rng.integers(2, 2 * nodes), 2))
    terminals = rng.permutation(nodes)[: rng.integers(3, nodes + 1)]
    matrix = np.array(list(itertools.combinations(terminals, 2)))
    pairs = (some, matrix, ends[: nodes // 2])[seed % 3]
    if seed % 2:
        pairs = np.repeat(pairs, rng.integers(1, 6, len(pairs)) * rng.integers(1, 3), axis=0)
    pairs = np.vstack((Instance(graph, pairs, 0).proper().pairs, graph.ends()[:1]))
    return Instance(graph, pairs, int(rng.integers(1, len(pairs) + 1)))


def optimum(instance):
    """A forest is a partition of the nodes into sets, with a minimum spanning tree on each."""
    graph, n = instance.graph, instance.graph.n
    edges = sorted(zip(graph.weights.tolist(), graph.ends().tolist(), strict=True))
    masks = (1 << instance.pairs).sum(axis=1)
    inside = ((np.arange(1 << n)[:, None] & masks) == masks).sum(axis=1).tolist()
    trees = [_spanning_weights(nodes, edges, n) for nodes in range(1 << n)]

    @functools.cache
    def cheapest(nodes, k):
        if k <= 0 or inside[nodes] < k:
            return [] if k <= 0 else [math.inf]
        options, part = [], nodes
        while part:
            if part & nodes & -nodes and trees[part] is not None:
                options.append(trees[part] + cheapest(nodes ^ part, k - inside[part]))
            part = (part - 1) & nodes
        return min(options, key=math.fsum)

    return math.fsum(cheapest((1 << n) - 1, instance.k))


def _spanning_weights(nodes, edges, n):
    tree, weights = list(range(n)), []
    for weight, (u, v) in edges:
        if nodes >> u & nodes >> v & 1 and tree[u] != tree[v]:
            tree = [tree[u] if each == tree[v] else each for each in tree]
            weights.append(weight)
    return weights if len(weights) == nodes.bit_count() - 1 else None


def new_search(instance, *, record=False):
    """With all distances measured. It knows only a weak bound, so that methods are not skipped."""
    known = cheap_lower_bound(instance) / 2 or SMALLEST
    search = BoundSearch(MergedInstance.of(instance).in_lowest_terms(), known, record=record)
    list(search.distances.survey())
    while search.distances.tighten():
        pass
    return search


def assert_valid(method, weights, turns):
    """Every bound of `method(new_search)` is at most the optimum, and the last one has a proof."""
    reached = []
    for seed in range(12):
        instance = strained_instance(seed, weights, 5 + seed % 3)
        if (best := optimum(instance)) == 0:
            continue
        found = itertools.islice(method(new_search(instance, record=True)), turns)
        if bounds := [bound for bound in found if bound is not None]:
            assert max(bound.value for bound in bounds) <= best
            assert check_bound(instance, bounds[-1].value, bounds[-1].proof) <= best * (1 + 1e-14)
            reached.append(bounds[-1].value / best)
    assert max(reached) > 0.8
