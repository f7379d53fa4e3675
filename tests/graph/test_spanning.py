import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from kforest.graph.spanning import terminal_forest
from tests.support.tiny import WEIGHTS, tiny_instance


@pytest.mark.parametrize("weights", WEIGHTS)
def test_links_are_a_minimum_spanning_forest_of_the_distances(weights):
    for seed in range(25):
        instance = tiny_instance(seed, weights, nodes=40, edges=50, pairs=6)
        graph, terminals = instance.graph, np.unique(instance.pairs)
        distance, closure = dijkstra(graph.matrix), nx.Graph()
        closure.add_weighted_edges_from(
            (u, v, distance[u, v]) for u in terminals for v in terminals if distance[u, v] < np.inf
        )
        least = nx.minimum_spanning_tree(closure).size("weight")
        forest = terminal_forest(graph, terminals)
        assert forest.lengths.sum() == pytest.approx(least)
        assert graph.cost(forest.edge_ids) <= least * (1 + 1e-12)
        component = graph.components_of(forest.edge_ids)
        assert (component[forest.links[:, 0]] == component[forest.links[:, 1]]).all()
