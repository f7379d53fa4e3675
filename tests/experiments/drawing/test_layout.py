import networkx as nx
import numpy as np
import pytest

from kforest.experiments.drawing.layout import node_positions
from kforest.graph.graph import Graph

SHAPES = {
    "one node": nx.empty_graph(1),
    "no edges": nx.empty_graph(150),
    "path": nx.path_graph(3),
    "star": nx.star_graph(30),
    "clique": nx.complete_graph(6),
    "parts": nx.disjoint_union_all([nx.cycle_graph(3)] * 110 + [nx.path_graph(9)]),
    "large": nx.path_graph(700),
}


def arrays(graph):
    return Graph.from_edges(len(graph), list(graph.edges))


@pytest.mark.parametrize("name", SHAPES)
def test_every_node_gets_a_finite_spot_of_its_own_and_always_the_same(name):
    points = node_positions(arrays(SHAPES[name]))
    assert np.isfinite(points).all()
    assert len(np.unique(points.round(6), axis=0)) == len(SHAPES[name])
    assert np.array_equal(points, node_positions(arrays(SHAPES[name])))


def test_a_cycle_comes_out_round():
    points = node_positions(arrays(nx.cycle_graph(20)))
    radii = np.hypot(*(points - points.mean(axis=0)).T)
    assert radii.max() < 1.1 * radii.min()


def test_given_coordinates_stay_and_missing_ones_fall_between_their_neighbours():
    graph = Graph.from_edges(5, [(0, 1), (1, 2), (3, 4)])
    given = np.array([(0, 0), (np.nan, np.nan), (10, 0), (np.inf, 0), (np.nan, np.nan)])
    points = node_positions(graph, given)
    assert points[[0, 2]].tolist() == [[0, 0], [10, 0]]
    assert points[1] == pytest.approx([5, 0], abs=0.5)
    assert (points[3:, 1] < 0).all()


def test_coordinates_that_all_coincide_are_ignored():
    points = node_positions(arrays(nx.path_graph(3)), np.zeros((3, 2)))
    assert len(np.unique(points, axis=0)) == 3
