"""Incomplete matrices whose counts follow the product of their terminals' masses."""

import functools

import numpy as np

from kforest.instance import Instance
from tests.support.dense_cases import brute_curve, dense_instance


def skewed_instance(seed, weights="integer", nodes=9, terminals=8, total=120):
    """On the towns of `dense_instance`, with about `total` pairs. Its k is 0."""
    complete = dense_instance(seed, weights, nodes=nodes, terminals=terminals)
    rng = np.random.default_rng(seed)
    flows = rng.lognormal(0, 0.8, nodes)[complete.pairs].prod(axis=1)
    flows *= rng.lognormal(0, 0.5, len(flows)) * (rng.random(len(flows)) < 0.8)
    counts = np.rint(total * flows / flows.sum()).astype(int)
    return Instance(complete.graph, np.repeat(complete.pairs, counts, axis=0), 0)


@functools.cache
def skewed_curve(seed, weights="integer"):
    instance = skewed_instance(seed, weights, terminals=8 + seed % 2)
    return instance, brute_curve(instance)
