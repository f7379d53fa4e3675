import networkx as nx
import pytest

from kforest.dkn.solver import Dkn
from kforest.instance import Instance
from kforest.solvers import RUNNER
from tests.dkn.instances import generated, path_graph, varied


def trace(instance, **parameters):
    return RUNNER.run(Dkn(trace=True, **parameters), instance).stats["trace"]


def scaled(instance, weights):
    return Instance(instance.graph.with_weights(weights), instance.pairs, instance.k)


@pytest.mark.parametrize(("case", "heavy"), [("LL", 0), ("LH", 1), ("HH", 2)])
@pytest.mark.parametrize("unit", [1, 2.5])
def test_shows_the_trees_that_made_the_case_win_in_the_callers_units(case, heavy, unit):
    instance = generated("case_dumbbell", case=case)
    guess = RUNNER.run(Dkn(), instance).stats["rounds"][0]["t"]
    (only,) = trace(scaled(instance, unit * instance.graph.weights))
    assert only["case"] == case
    assert (only["d"], only["h"], only["guess"]) == (3 * unit, 14 * unit, guess * unit)
    assert [tree["chosen"] for tree in only["clusters"]] == [True, True]
    assert sum(tree["heavy"] for tree in only["clusters"]) == heavy


def test_rounds_without_a_clustering_have_no_trees():
    instance = Instance(path_graph(9), [(0, 1)], 1)
    (short,), (fallback,) = trace(instance), trace(instance, cases="fallback")
    assert (short["case"], short["clusters"]) == ("short", [])
    assert [fallback[key] for key in ("d", "h", "guess", "clusters")] == [None, None, None, []]
    assert trace(Instance(path_graph(9), [], 0)) == []


@pytest.mark.parametrize("route", ["direct", "subdivision"])
def test_trees_are_in_the_callers_nodes_even_when_edges_were_contracted(route):
    plain = varied(0, n=100, pairs=30, max_weight=5)
    instance = scaled(plain, 3 * (plain.graph.weights - 1))
    graph, bought, kinds = nx.Graph(), nx.Graph(), set()
    for (u, v), weight in zip(instance.graph.ends().tolist(), instance.graph.weights, strict=True):
        graph.add_edge(u, v, weight=weight)
    for one in trace(instance, d=2, h=3, route=route, cases="HH+LL+LH+fallback"):
        bought.add_edges_from(one["edges"])
        for tree in one["clusters"]:
            shape = nx.Graph(tree["edges"])
            shape.add_nodes_from(tree["terminals"])
            assert nx.is_tree(shape)
            weight = sum(graph[u][v]["weight"] for u, v in tree["edges"])
            assert tree["heavy"] == (weight > one["h"])
            assert not tree["chosen"] or any(node in bought for node in tree["terminals"])
            kinds.add((tree["heavy"], tree["chosen"]))
    assert {(True, False), (False, False), (False, True)} <= kinds


def test_with_rewire_earlier_rounds_complete_a_tree_and_a_chosen_one_is_reached():
    instance, bought, chosen = varied(0, n=200, pairs=30), nx.Graph(), []
    for one in trace(instance, d=1, h=2, rewire=True, cases="HH+LL+LH+fallback"):
        earlier = list(bought.edges)
        bought.add_edges_from(one["edges"])
        for tree in one["clusters"]:
            shape = nx.Graph([*tree["edges"], *earlier])
            shape.add_nodes_from(tree["terminals"])
            assert set(tree["terminals"]) <= nx.node_connected_component(
                shape, tree["terminals"][0]
            )
            assert not tree["chosen"] or any(node in bought for node in tree["terminals"])
        chosen.append(any(tree["chosen"] for tree in one["clusters"]) == bool(one["clusters"]))
    assert len(chosen) > 1
    assert all(chosen)
