import numpy as np
import pytest

from kforest.checker import check_edges
from kforest.dkn.inspection import clustering_of
from kforest.dkn.solver import Dkn
from kforest.instance import Instance
from kforest.running import run
from tests.dkn.instances import generated, path_graph, varied


def view(solver, instance):
    return clustering_of(solver, instance, run(solver, instance).stats)


@pytest.mark.parametrize(("case", "heavy"), [("LL", 0), ("LH", 1), ("HH", 2)])
def test_shows_the_trees_that_made_the_case_win(case, heavy):
    shown = view(Dkn(), generated("case_dumbbell", case=case))
    assert (shown.d, shown.h, len(shown.trees)) == (3, 12, 2)
    assert sum(tree.heavy for tree in shown.trees) == heavy


def test_no_long_pair_means_no_tree():
    assert view(Dkn(), Instance(path_graph(9), [(0, 1)], 1)).trees == []
    assert view(Dkn(), Instance(path_graph(9), [], 0)).trees == []


@pytest.mark.parametrize("route", ["direct", "subdivision"])
def test_trees_are_in_the_callers_nodes_even_when_edges_were_contracted(route):
    plain = varied(0, n=100, pairs=30, max_weight=5)
    graph = plain.graph.with_weights(plain.graph.weights - 1)
    trees = view(Dkn(d=3, route=route), Instance(graph, plain.pairs, plain.k)).trees
    assert any(len(tree.edges) for tree in trees)
    for tree in trees:
        to_root = np.column_stack((tree.terminals, np.full(len(tree.terminals), tree.root)))
        check_edges(Instance(graph, to_root, len(to_root)), tree.edges)
        assert len(tree.edges) <= len(np.unique(tree.edges))
