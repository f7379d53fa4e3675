import networkx as nx
import numpy as np
import pytest

import kforest
from kforest.core.errors import InputError
from kforest.generators.families import generate
from kforest.generators.sampling import DEMAND_MODELS, draw_pairs
from kforest.graph.graph import Graph

RANDOM = ["grid", "erdos_renyi", "geometric", "regular", "preferential", "tree", "long_sparse"]


def mean_distance(labelled):
    return np.mean([nx.shortest_path_length(labelled.graph, *pair) for pair in labelled.demands])


@pytest.mark.parametrize("family", RANDOM)
@pytest.mark.parametrize("demands", DEMAND_MODELS)
def test_connected_with_the_sizes_asked_for_and_fixed_by_the_seed(family, demands):
    for n, pairs in (8, 28), (8, 1), (8, 0), (53, 30):
        labelled = generate(family, n=n, pairs=pairs, demands=demands)
        assert len(labelled.graph) == n
        assert nx.is_connected(labelled.graph)
        assert len({frozenset(pair) for pair in labelled.demands if len(set(pair)) == 2}) == pairs
    digests = [generate(family, seed, demands=demands).to_instance().digest for seed in (1, 1, 2)]
    assert digests[0] == digests[1] != digests[2]


@pytest.mark.parametrize("n", [20, 3000])
def test_regular_graphs_are_regular(n):
    assert set(dict(generate("regular", n=n, degree=6).graph.degree).values()) == {6}


def test_weights_change_neither_graph_nor_demands():
    unit, heavy = generate("geometric", n=256), generate("geometric", n=256, weight_exponent=0.25)
    assert (unit.demands, list(unit.graph.edges)) == (heavy.demands, list(heavy.graph.edges))
    assert set(heavy.arrays.weights) == {1, 2, 3, 4}


def test_real_weights_tell_small_exponents_apart_for_both_routes_and_exact():
    optima = []
    for exponent in (0, 0.05, 0.1):
        grid = generate("grid", n=100, pairs=6, weight_exponent=exponent, real_weights=True)
        weights, heaviest = grid.arrays.weights, 100**exponent
        assert 1 <= weights.min() < 1.02 and heaviest - 0.02 < weights.max() <= heaviest
        assert weights.tolist() == [round(weight, 3) for weight in weights.tolist()]
        best = kforest.solve(grid.graph, grid.demands, 3, "exact")
        assert best.status == "optimal"
        for route in ("direct", "subdivision"):
            found = kforest.solve(grid.graph, grid.demands, 3, "dkn", route=route)
            assert best.cost <= found.cost <= 2 * best.cost
        optima.append(best.cost)
    assert optima[0] < optima[1] < optima[2]


@pytest.mark.parametrize(("n", "share", "pairs"), [(100, 0.07, 7), (5, 0.5, 3), (5, 2, 10)])
def test_pairs_per_node_is_rounded_up(n, share, pairs):
    grown, fixed = generate("tree", n=n, pairs_per_node=share), generate("tree", n=n, pairs=pairs)
    assert grown.demands == fixed.demands


def test_demand_models_have_their_shapes():
    drawn = {model: generate("grid", n=400, pairs=56, demands=model) for model in DEMAND_MODELS}
    assert mean_distance(drawn["local"]) <= 3
    assert mean_distance(drawn["far"]) > 1.4 * mean_distance(drawn["uniform"])
    hubs = np.argsort(np.bincount(drawn["hub"].pairs.ravel()))[-4:]
    assert np.isin(drawn["hub"].pairs, hubs).any(axis=1).all()
    assert max(map(len, nx.find_cliques(nx.Graph(drawn["planted"].demands)))) == 8


def test_long_sparse_graphs_are_long():
    assert nx.diameter(generate("long_sparse", n=200).graph) > 50


@pytest.mark.parametrize("model", DEMAND_MODELS)
def test_pairs_are_drawn_in_the_largest_component(model):
    graph = Graph.from_edges(7, [(0, 1), (3, 4), (4, 5), (5, 6)])
    assert draw_pairs(model, graph, 5, np.random.default_rng(0)).min() >= 3


@pytest.mark.parametrize(
    ("family", "parameters", "cause"),
    [
        ("grid", {"n": 4, "pairs": 7}, "only 6"),
        ("grid", {"demands": "fra"}, "did you mean 'far'"),
        ("grid", {"max_weight": 3, "weight_exponent": 0.1}, "not both"),
        ("grid", {"pairs": 3, "pairs_per_node": 0.1}, "not both"),
        ("grid", {"n": 5, "pairs_per_node": 2.5}, "at most 2,"),
        ("grid", {"real_weights": "yes"}, "true or false"),
        ("grid", {"real_weights": True, "max_weight": 10**13}, "at most 1e"),
        ("regular", {"n": 51, "degree": 3}, "no 3-regular graph"),
        ("log_density_star", {"size": 5, "planted_degree": 3}, "product be even"),
        ("star", {"size": 4}, "prime"),
        ("dumbbell", {"n": 5}, "need 17 nodes"),
    ],
)
def test_impossible_parameters_name_their_cause(family, parameters, cause):
    with pytest.raises(InputError, match=cause):
        generate(family, **parameters)
