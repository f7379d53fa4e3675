"""Seeded instances, and a way to run one exact method with no heuristic to lean on."""

import functools

import numpy as np
import pytest

from kforest.checker import check_edges
from kforest.core.context import Context
from kforest.exact.best_so_far import BestSoFar
from kforest.graph.graph import Graph
from kforest.instance import Instance
from tests.support.tiny import WEIGHTS, brute_force, tiny_instance

ROUNDING = 2e-14
EQUAL_WEIGHTS = {
    "unit": WEIGHTS["unit"],
    "tenth": lambda rng, m: np.full(m, 0.1),
    "equal_or_zero": lambda rng, m: 2.5 * (rng.random(m) < 0.8),
}
ANY_WEIGHTS = {
    **EQUAL_WEIGHTS,
    **WEIGHTS,
    "decimal": lambda rng, m: rng.integers(1, 30, m) / 10,
    "minute": lambda rng, m: rng.random(m) * 1e-300,
    "subnormal": lambda rng, m: rng.integers(1, 10, m) * 5e-324,
    "vast": lambda rng, m: rng.random(m) * 1e290,
    "wide_range": lambda rng, m: 10 ** rng.uniform(-12, 12, m),
    "near_ties": lambda rng, m: 1 + rng.integers(0, 4, m) * 1e-11,
    "large_whole": lambda rng, m: 10**12 + rng.integers(0, 4, m),
}
BEYOND_SINGLE_PRECISION = {"wide_range", "near_ties", "large_whole"}


@functools.cache
def solved(seed, weights):
    """A tiny instance, often with several components and repeated pairs, and its optimum."""
    shape = tiny_instance(seed, nodes=10, edges=15, pairs=8)
    drawn = ANY_WEIGHTS[weights](np.random.default_rng(seed), shape.graph.m)
    graph = Graph.from_edges(shape.graph.n, shape.graph.ends(), drawn)
    instance = Instance(graph, shape.pairs, shape.k)
    return instance, brute_force(instance)[0]


def sparse_instance(seed, weights, nodes, terminals, pairs):
    """A random tree with half as many more edges, and pairs that may repeat."""
    rng = np.random.default_rng(seed)
    later = np.arange(1, nodes)
    tree = np.column_stack((later, rng.integers(0, later)))
    ends = rng.permutation(nodes)[np.vstack((tree, rng.integers(0, nodes, (nodes // 2, 2))))]
    graph = Graph.from_edges(nodes, ends, ANY_WEIGHTS[weights](rng, len(ends)))
    demands = rng.choice(rng.choice(nodes, terminals, replace=False), (pairs, 2))
    return Instance(graph, demands, int(rng.integers(pairs // 2, pairs + 1)))


def search_alone(method, instance, start=None):
    """Run a method from `start` or the whole graph; the result, and its bound at each step."""
    best = BestSoFar(instance.proper(), np.arange(instance.graph.m) if start is None else start)
    bounds = []
    for _ in method(best, Context()):
        bounds.append(best.lower)
        if best.closed:
            break
    assert check_edges(instance, instance.graph.ends(best.edge_ids)).cost == best.cost
    return best, [*bounds, best.lower]


def assert_proves(method, instance, optimum, start=None):
    best, bounds = search_alone(method, instance, start)
    assert best.closed
    assert best.cost == pytest.approx(optimum, rel=ROUNDING, abs=0)
    assert max(bounds) <= optimum * (1 + ROUNDING)
    return best


@functools.cache
def glued(seed, weights, *, all_pairs=False):
    """Small random blocks glued at cut nodes, and the optimum by brute force.

    Now and then a block begins a new component. Pairs may repeat, and may end at cut nodes.
    """
    rng, ends, n = np.random.default_rng(seed), [], 1
    while len(ends) < 10:
        size, apart = int(rng.integers(1, 5)), int(rng.random() < 0.1)
        ring = np.append(n if apart else rng.integers(n), n + apart + np.arange(size))
        ends += [*zip(ring, np.roll(ring, 1), strict=True), *rng.choice(ring, (size // 2, 2))]
        n += size + apart
    ends = rng.permutation(n)[np.array(ends)]
    graph = Graph.from_edges(n, ends, ANY_WEIGHTS[weights](rng, len(ends)))
    pairs = rng.integers(0, n, (rng.integers(2, 8), 2))
    pairs = np.vstack((pairs, pairs[: seed % 3]))
    most = int(np.equal(*graph.components[pairs].T).sum())
    instance = Instance(graph, pairs, most if all_pairs else int(rng.integers(most // 2, most + 1)))
    return instance, brute_force(instance)[0]
