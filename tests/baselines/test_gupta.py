"""Each layer of the two algorithms meets its proved bound against brute force."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from kforest.baselines.gupta import metric as metric_module
from kforest.baselines.gupta import quota, solvers
from kforest.baselines.gupta.metric import exact_metric, voronoi_metric
from kforest.baselines.gupta.quota import ROOT, WeightedPoints, collect_prizes, quota_tree
from kforest.core import validation
from kforest.core.context import Context
from kforest.core.errors import TimeLimitError, TooLargeError
from kforest.generators.families import FAMILIES
from kforest.graph.graph import Graph, contract
from kforest.instance import Instance
from kforest.solvers import RUNNER, SOLVERS
from tests.support.tiny import WEIGHTS, brute_force, tiny_instance

BETA = 6 + 1 / 32


def weighted_metric(seed, size=7):
    """Distances with ties and zeros, weights with zeros, and every tree through point 0."""
    rng = np.random.default_rng(seed)
    places = rng.integers(0, 6, (size, 2)) if seed % 2 else rng.random((size, 2)) ** 3
    distances = np.abs(places[:, None] - places).sum(axis=2).astype(float)
    weights = np.append(0, rng.integers(0, 4, size - 1))
    trees = [
        (spanning_cost(distances, rest), weights[list(rest)].sum())
        for count in range(size)
        for rest in combinations(range(1, size), count)
    ]
    return distances, weights, trees


def spanning_cost(distances, rest):
    away, cost = {point: distances[0, point] for point in rest}, 0
    while away:
        nearest = min(away, key=away.get)
        cost += away.pop(nearest)
        away = {point: min(gap, distances[nearest, point]) for point, gap in away.items()}
    return cost


def cost_and_weight(distances, weights, tree):
    graph = nx.Graph(tree.tolist())
    graph.add_node(0)
    assert nx.is_connected(graph)
    return distances[tree[:, 0], tree[:, 1]].sum(), weights[list(graph)].sum()


def test_prize_collecting_is_within_twice_every_steiner_tree_with_doubled_penalties():
    for seed in range(150):
        distances, weights, trees = weighted_metric(seed)
        prized = np.append(0, np.flatnonzero(weights))
        closure, prizes = distances[np.ix_(prized, prized)].copy(), weights[prized]
        for price in np.geomspace(0.02, 2, 8) * distances.max():
            tree = np.empty((len(prized), 2), dtype=np.int64)
            tree = tree[: collect_prizes(closure, prizes, price, tree)]
            cost, collected = cost_and_weight(closure, prizes, tree)
            best = min(other - price * weight for other, weight in trees)
            assert cost - 2 * price * collected <= 2 * best + 1e-9


@pytest.mark.parametrize("one_radius", [False, True])
def test_quota_trees_meet_the_quota_within_their_factor(one_radius):
    for seed in range(60):
        distances, weights, trees = weighted_metric(seed)
        points = WeightedPoints(distances[0], weights, lambda c, d=distances: d[np.ix_(c, c)])
        for wanted in range(1, weights.sum() + 1):
            tree = quota_tree(points, wanted, one_radius)
            cost, collected = cost_and_weight(distances, weights, np.where(tree == ROOT, 0, tree))
            assert collected >= wanted
            assert one_radius or cost <= BETA * min(c for c, weight in trees if weight >= wanted)


@pytest.mark.parametrize("rewire", [False, True])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_both_algorithms_stay_within_their_proved_bounds(weights, rewire):
    for seed in range(25):
        instance = tiny_instance(seed, weights).proper()
        optimum, k = brute_force(instance)[0], instance.k
        harmonic = sum(1 / i for i in range(1, k + 1))
        bounds = {
            "gupta_sqrt_n": 2 * BETA * math.sqrt(len(np.unique(instance.pairs))) * harmonic,
            "gupta_sqrt_k": 2 * (4 * BETA + 1) * math.sqrt(k),
        }
        for name, bound in bounds.items():
            outcome = RUNNER.run(SOLVERS.build(name, {"rewire": rewire}), instance)
            assert outcome.guarantee
            assert optimum <= outcome.raw.cost <= outcome.stats["bought_cost"] <= bound * optimum
            assert k != 1 or outcome.raw.cost == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("name", "family", "parameters", "cost"),
    [
        ("gupta_sqrt_n", "dumbbell", {"decoys": 25}, 16),
        ("gupta_sqrt_k", "dumbbell", {"decoys": 25}, 16),
        ("gupta_sqrt_n", "sqrt_n_trap", {"a": 4}, 16),
    ],
)
def test_costs_on_constructed_families(name, family, parameters, cost):
    instance = FAMILIES.build(family, parameters).generate(0).to_instance()
    assert RUNNER.run(SOLVERS.build(name), instance).raw.cost == cost


@pytest.mark.parametrize("name", ["gupta_sqrt_n", "gupta_sqrt_k_fast"])
def test_rewiring_lowers_the_cost(name):
    family = FAMILIES.build("grid", {"n": 64, "pairs": 12})
    instances = [family.generate(seed).to_instance(k_fraction=0.75) for seed in range(4)]
    plain, rewired = (
        sum(
            RUNNER.run(SOLVERS.build(name, {"rewire": on}), instance).raw.cost
            for instance in instances
        )
        for on in (False, True)
    )
    assert rewired < plain


@pytest.mark.parametrize("build", [exact_metric, voronoi_metric])
def test_a_route_connects_its_terminals_at_its_distance(build):
    for seed in range(10):
        graph = tiny_instance(seed, "zeros", nodes=30, edges=40).graph
        terminals = np.arange(0, 30, 3)
        metric, true = build(graph, terminals, Context()), dijkstra(graph.matrix)
        for u, v in combinations(range(len(terminals)), 2):
            shortest = true[terminals[u], terminals[v]]
            assert metric.distances[u, v] >= shortest
            assert build is voronoi_metric or metric.distances[u, v] == shortest
            if np.isfinite(shortest):
                route = metric.expand(np.array([(u, v)]))
                assert graph.cost(route) == metric.distances[u, v]
                assert np.ptp(graph.components_of(route)[terminals[[u, v]]]) == 0


def test_landmarks_never_underestimate_and_routes_stay_shortest(monkeypatch):
    for seed in range(4):
        graph = tiny_instance(seed, "zeros", nodes=600, edges=700).graph
        terminals = np.arange(0, 600, 2)
        monkeypatch.undo()
        matrix = voronoi_metric(graph, terminals, Context())
        monkeypatch.setattr(metric_module, "MOST_IN_MATRIX", 0)
        landmarks = voronoi_metric(graph, terminals, Context())
        for root in range(0, 300, 60):
            row, estimated = matrix.from_terminal(root), landmarks.from_terminal(root)
            assert ((row <= estimated) & (estimated <= 3 * row)).all()
            chosen = np.flatnonzero(np.isfinite(row))
            estimates, true = landmarks.among(chosen), matrix.among(chosen)
            assert (true <= estimates).all()
            assert (estimates <= 3 * true).all()
            assert np.array_equal(estimates, estimates.T)
            pairs = np.column_stack((np.full(len(chosen), root), chosen))
            assert (landmarks.of_pairs(pairs) >= row[chosen]).all()
            assert graph.cost(landmarks.route(root, chosen[-1])) == row[chosen[-1]]
            away, nearest = landmarks.from_nearest(chosen[:5])
            assert np.array_equal(away, matrix.from_nearest(chosen[:5])[0])
            assert np.array_equal(matrix.distances[nearest[chosen], chosen], away[chosen])


@pytest.mark.parametrize("rewire", [False, True])
@pytest.mark.parametrize("name", ["gupta_sqrt_n_fast", "gupta_sqrt_k_fast"])
def test_presets_serve_k_pairs_with_more_terminals_than_a_matrix_holds(name, rewire, monkeypatch):
    for module in solvers, metric_module, quota:
        monkeypatch.setattr(module, "MOST_IN_MATRIX", 3)
    for seed, weights in enumerate(WEIGHTS):
        instance = tiny_instance(seed, weights, nodes=40, edges=45, pairs=25)
        assert (
            RUNNER.run(SOLVERS.build(name, {"rewire": rewire}), instance).raw.served >= instance.k
        )


def test_a_contracted_metric_has_the_distances_of_the_contracted_graph():
    for seed in range(10):
        graph = tiny_instance(seed, "zeros", nodes=30, edges=40).graph
        before, bought = np.arange(0, 30, 2), np.arange(0, graph.m, 4)
        smaller, node_of, _ = contract(graph, bought)
        terminals, merged_into = np.unique(node_of[before])[1:], node_of[graph.tails[bought]]
        metric = exact_metric(graph, before, Context()).contracted(
            smaller, node_of[before], terminals, merged_into, Context()
        )
        true = dijkstra(smaller.matrix)[np.ix_(terminals, terminals)]
        assert np.array_equal(metric.distances, true)
        for link in np.argwhere(np.isfinite(true)):
            assert smaller.cost(metric.expand(link[None])) == true[*link]


@pytest.mark.parametrize("name", ["gupta_sqrt_n", "gupta_sqrt_k"])
def test_presets_claim_no_guarantee_and_are_named_when_memory_is_short(name, monkeypatch):
    assert RUNNER.run(SOLVERS.build(f"{name}_fast"), tiny_instance(3)).guarantee is None
    matching = np.arange(8000).reshape(-1, 2)
    monkeypatch.setattr(validation, "available_memory", lambda: 4e9)
    instance = Instance(Graph.from_edges(200_000, matching), matching, 2)
    with pytest.raises(TooLargeError, match=f"use {name}_fast"):
        RUNNER.run(SOLVERS.build(name), instance)
    monkeypatch.setattr(validation, "available_memory", lambda: 1e8)
    assert RUNNER.run(SOLVERS.build(f"{name}_fast"), instance).raw.cost == 2


def test_a_ball_of_too_many_points_is_refused_before_its_matrix_is_made(monkeypatch):
    monkeypatch.setattr(validation, "available_memory", lambda: 4e9)
    points = WeightedPoints(np.ones(50_000), np.ones(50_000, dtype=np.int64), between=None)
    with pytest.raises(TooLargeError, match=r"50,000 points.*_fast"):
        quota_tree(points, 1)


def test_a_cover_cut_short_is_a_time_out():
    instance = FAMILIES.build("grid").generate(0).to_instance()
    with pytest.raises(TimeLimitError):
        SOLVERS.build("gupta_sqrt_n").solve(instance, Context(deadline=0))
