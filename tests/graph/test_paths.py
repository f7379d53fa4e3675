import math

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from kforest.graph.paths import PathFinder, pair_distances, pair_paths
from tests.support.tiny import WEIGHTS, tiny_instance


def walk(graph, start, path):
    """Where the edges lead from `start`; fails if they are no simple path."""
    seen = [start]
    for tail, head in graph.ends(path).tolist():
        assert seen[-1] in (tail, head)
        seen.append(tail + head - seen[-1])
    assert len(set(seen)) == len(seen)
    return seen[-1]


def with_free_edges(seed, weights):
    graph = tiny_instance(seed, weights, nodes=60, edges=100).graph
    finder = PathFinder(graph)
    finder.free[:] = np.random.default_rng(seed).random(graph.m) < 0.3
    return finder, graph.with_weights(np.where(finder.free, 0, graph.weights))


@pytest.mark.parametrize("weights", WEIGHTS)
def test_routes_are_shortest_paths(weights):
    for seed in range(20):
        instance = tiny_instance(seed, weights, nodes=80, edges=60 + 10 * seed, pairs=30)
        graph, pairs = instance.graph, instance.pairs
        distances, paths = pair_distances(graph, pairs), pair_paths(graph, pairs)
        assert distances == pytest.approx(dijkstra(graph.matrix)[tuple(pairs.T)], rel=1e-12)
        for (u, v), distance, path in zip(pairs.tolist(), distances, paths, strict=True):
            assert walk(graph, u, path) == (v if distance < math.inf else u)
            assert distance == math.inf or graph.cost(path) == pytest.approx(distance, rel=1e-12)


@pytest.mark.parametrize("weights", WEIGHTS)
def test_explore_stops_at_its_radius_and_skips_free_weights(weights):
    for seed in range(10):
        finder, discounted = with_free_edges(seed, weights)
        for sources, radius in (([3, 7, 3], 2), ([5], math.inf), ([9], 0), ([], 1)):
            truth = dijkstra(discounted.matrix)[sources].min(axis=0, initial=math.inf)
            truth[truth > radius] = math.inf
            reached = finder.explore(sources, radius)
            assert finder.tree.distance.tolist() == truth.tolist()
            assert truth[reached].tolist() == sorted(truth[truth < math.inf])
            for node in reached.tolist():
                assert walk(discounted, node, finder.path_to(node)) in sources


@pytest.mark.parametrize("weights", ["unit", "integer", "zeros"])
def test_between_finds_exactly_the_paths_within_its_limit(weights):
    for seed in range(10):
        finder, discounted = with_free_edges(seed, weights)
        truth = dijkstra(discounted.matrix, indices=0)
        for node in np.flatnonzero(truth < math.inf).tolist():
            distance, path = finder.between(0, node, truth[node])
            assert distance == truth[node] == discounted.cost(path)
            assert walk(discounted, 0, path) == node
            assert finder.between(0, node, truth[node] - 0.5)[0] == math.inf
