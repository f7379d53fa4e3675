import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from kforest.graph.arcs import BACKWARD, DELETED, FORWARD, ArcGraph, spread
from kforest.graph.graph import Graph
from kforest.graph.heap import new_heap

NODES, RADIUS = 20, 15


@pytest.mark.parametrize("forward", [FORWARD, BACKWARD])
def test_spread_agrees_with_scipy_around_closed_nodes_and_deleted_arcs(forward):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        graph = Graph.from_edges(NODES, rng.integers(0, NODES, (45, 2)))
        arcs = ArcGraph.of(graph, graph.weights).with_costs(rng.integers(1, 9, 2 * graph.m))
        arcs = arcs.without(rng.random(2 * graph.m) < 0.3)
        assert (arcs.tails[arcs.twins] == arcs.heads).all()
        distance = np.full(NODES, DELETED)
        distance[:3] = 0, 4, -1
        scanned = spread(arcs, np.arange(3), distance, RADIUS, new_heap(200, np.int64), forward)

        usable = (arcs.tails != 2) & (arcs.heads != 2) & (arcs.costs < DELETED)
        ends = arcs.tails[usable], arcs.heads[usable]
        matrix = csr_array((arcs.costs[usable], ends), shape=(NODES, NODES))
        rows = dijkstra(matrix if forward else matrix.T, indices=[0, 1])
        expected = np.minimum(rows[0], rows[1] + 4)
        near = expected <= RADIUS
        assert (distance[near] == expected[near]).all()
        assert set(distance[~near]) <= {-1, DELETED}
        assert scanned == near.sum()
