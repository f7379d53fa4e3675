import networkx as nx
import numpy as np
import pytest

from kforest.baselines import greedy
from kforest.baselines.greedy import Greedy, TreeDistances
from kforest.checker import check
from kforest.core.context import Context
from kforest.core.errors import TimeLimitError
from kforest.experiments.bench.peers import PlainGreedy
from kforest.graph.graph import Graph
from kforest.graph.paths import PathFinder
from kforest.instance import Instance
from kforest.solvers import RUNNER
from tests.support.tiny import WEIGHTS, brute_force, tiny_instance


def plain_greedy(instance):
    return RUNNER.run(PlainGreedy(), instance).raw.cost


def grid_instance(seed, side=14, pairs=30, k=20):
    rng = np.random.default_rng(seed)
    edges = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges)
    graph = Graph.from_edges(side * side, edges, rng.random(len(edges)))
    return Instance(graph, rng.integers(0, side * side, (pairs, 2)), k)


@pytest.mark.parametrize("seed", range(8))
def test_costs_the_same_as_the_plain_version_where_nothing_ties(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(greedy, "_LARGE_FOREST", 0)
    for instance in grid_instance(seed), tiny_instance(seed, "fractional", 150, 300, 25):
        assert RUNNER.run(Greedy(), instance).raw.cost == pytest.approx(
            plain_greedy(instance), rel=1e-12
        )


@pytest.mark.parametrize("seed", range(3))
def test_costs_the_same_as_the_plain_version_when_most_pairs_are_never_routed(seed):
    instance = grid_instance(seed, side=10, pairs=200, k=25)
    assert RUNNER.run(Greedy(), instance).raw.cost == pytest.approx(
        plain_greedy(instance), rel=1e-12
    )


@pytest.mark.parametrize("weights", WEIGHTS)
def test_stays_within_k_times_the_optimum(weights):
    for seed in range(25):
        instance = tiny_instance(seed, weights)
        assert RUNNER.run(Greedy(), instance).raw.cost <= instance.k * brute_force(instance)[0]


def test_finishes_with_plain_paths_if_time_runs_out_between_rounds():
    instance, shares = grid_instance(0), []

    class Hurried(Context):
        def expired(self):
            return max(shares, default=0) > 0.5

    answer = Greedy().solve(instance, Hurried(progress=shares.append))
    assert answer.stats["cut_short"]
    forest = nx.Graph(answer.edges.tolist())
    assert nx.is_forest(forest)
    parts = list(nx.connected_components(forest))
    assert sum(u == v or any({u, v} <= p for p in parts) for u, v in instance.pairs) >= instance.k


def test_claims_no_guarantee_if_time_runs_out_before_the_closest_pairs_are_known():
    instance, shares = grid_instance(0), []

    class Hurried(Context):
        def expired(self):
            return len(shares) > instance.k

    answer = Greedy().solve(instance, Hurried(progress=shares.append))
    assert check(instance, answer).served >= instance.k
    assert (answer.guarantee, answer.stats["cut_short"]) == (None, True)


def test_says_so_if_time_runs_out_before_k_paths_are_known():
    with pytest.raises(TimeLimitError):
        Greedy().solve(grid_instance(0), Context(deadline=0))


@pytest.mark.parametrize("weights", WEIGHTS)
def test_a_tree_keeps_the_distances_of_a_fresh_search_and_paths_of_that_length(weights):
    for seed in range(6):
        graph = tiny_instance(seed, weights, nodes=50, edges=70).graph
        finder, tree = PathFinder(graph), TreeDistances(graph)
        tree.move_to(0)
        for edge_ids in np.array_split(np.random.default_rng(seed).permutation(graph.m), 15):
            finder.free[edge_ids] = True
            tree.make_free(edge_ids)
            furthest = int(finder.explore(np.array([0]))[-1])
            assert tree.distance.tolist() == finder.tree.distance.tolist()
            path = tree.path_from(furthest)
            assert graph.cost(path[~finder.free[path]]) == pytest.approx(tree.distance[furthest])
            component = graph.components_of(np.union1d(path, np.flatnonzero(finder.free)))
            assert tree.distance[component == component[furthest]].min() == 0
