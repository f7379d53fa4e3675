"""Instances that several of these tests use."""

import numpy as np

from kforest.generators.families import FAMILIES
from kforest.graph.graph import Graph
from kforest.instance import Instance

SHAPES = ("grid", "long_sparse", "tree", "geometric", "erdos_renyi")
DEMANDS = ("uniform", "far", "hub", "planted")


def generated(family, seed=0, k_fraction=None, **parameters):
    return FAMILIES.build(family, parameters).generate(seed).to_instance(k_fraction=k_fraction)


def varied(seed, n=40, pairs=12, max_weight=1):
    """The seed also chooses the family and the demand model. k is half of the pairs."""
    family, demands = SHAPES[seed % 5], DEMANDS[seed % 4]
    return generated(family, seed, 0.5, n=n, pairs=pairs, demands=demands, max_weight=max_weight)


def without_ties(instance, seed):
    """The same instance with weights in [1, 2) whose sums are exact and all different."""
    weights = 1 + np.random.default_rng(seed).integers(0, 2**28, instance.graph.m) / 2**28
    weights[0] = 1
    return Instance(instance.graph.with_weights(weights), instance.pairs, instance.k)


def path_graph(n, weights=None):
    return Graph.from_edges(n, [(node, node + 1) for node in range(n - 1)], weights)
