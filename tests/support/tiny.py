"""Tiny seeded instances, and their optimum by trying every edge set."""

import math

import numpy as np

from kforest.graph.graph import Graph
from kforest.instance import Instance

WEIGHTS = {
    "unit": lambda rng, m: np.ones(m),
    "integer": lambda rng, m: rng.integers(1, 10, m),
    "zeros": lambda rng, m: rng.integers(0, 3, m),
    "fractional": lambda rng, m: rng.random(m) * 3,
}


def tiny_instance(seed, weights="integer", nodes=8, edges=12, pairs=6):
    """Often has several components, repeated pairs and pairs with equal ends."""
    rng = np.random.default_rng(seed)
    ends = rng.integers(0, nodes, (edges, 2))
    graph = Graph.from_edges(nodes, ends, WEIGHTS[weights](rng, edges))
    demands = rng.integers(0, nodes, (pairs, 2))
    reachable = int((graph.components[demands[:, 0]] == graph.components[demands[:, 1]]).sum())
    return Instance(graph, demands, int(rng.integers(reachable // 2, reachable + 1)))


def brute_force(instance):
    """The optimal cost and the edge ids of a forest that has it."""
    edges = instance.graph.ends().tolist()
    weights, pairs = instance.graph.weights.tolist(), instance.pairs.tolist()
    best = [math.inf, None]

    def extend(start, chosen, part):
        cost = math.fsum(weights[edge] for edge in chosen)
        if cost >= best[0]:
            return
        if sum(part[u] == part[v] for u, v in pairs) >= instance.k:
            best[:] = cost, np.array(chosen, dtype=np.int64)
            return
        for edge in range(start, len(edges)):
            a, b = (part[end] for end in edges[edge])
            if a != b:
                extend(edge + 1, [*chosen, edge], [a if p == b else p for p in part])

    extend(0, [], list(range(instance.graph.n)))
    return tuple(best)
