import math

import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from kforest.core.context import Context
from kforest.core.errors import InputError
from kforest.dkn.solver import Dkn
from kforest.dkn.weights import InUnits, Subdivided, greedy_spanner, stretch_for, subdivide
from kforest.graph.graph import Graph
from kforest.instance import Instance
from kforest.solvers import RUNNER
from tests.dkn.instances import generated, path_graph, varied
from tests.support.tiny import WEIGHTS, brute_force, tiny_instance


def dense_graph(seed, n=48):
    rng = np.random.default_rng(seed)
    ends = np.argwhere(np.triu(rng.random((n, n)) < 0.6, 1))
    return Graph.from_edges(n, ends, rng.integers(1, [2, 4, 100][seed % 3], len(ends)))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("s", [2, 3, 6])
def test_spanner_meets_its_stretch_girth_and_size_bounds(seed, s):
    graph = dense_graph(seed)
    kept = greedy_spanner(graph, 2 * s - 1, Context())
    spanner = Graph.from_edges(graph.n, graph.ends(kept), graph.weights[kept])
    assert np.all(dijkstra(spanner.matrix) <= (2 * s - 1) * dijkstra(graph.matrix))
    assert nx.girth(nx.Graph(spanner.ends().tolist())) > 2 * s
    assert spanner.m <= graph.n ** (1 + 1 / s) + graph.n


def test_the_routes_stretch_is_logarithmic_and_leaves_at_most_3n_edges():
    assert all(stretch_for(n) == 2 * math.ceil(math.log2(n)) - 1 for n in range(2, 300))
    graph = dense_graph(0, n=128)
    assert len(greedy_spanner(graph, stretch_for(128), Context())) <= 3 * 128 < graph.m


def test_subdivision_keeps_distances_and_knows_each_pieces_edge():
    graph = varied(0, max_weight=5).graph
    pieces, whole = subdivide(graph, graph.weights.astype(np.int64))
    assert np.array_equal(dijkstra(pieces.matrix)[: graph.n, : graph.n], dijkstra(graph.matrix))
    for edge in range(graph.m):
        part = pieces.components_of(np.flatnonzero(whole == edge))
        assert part[graph.tails[edge]] == part[graph.heads[edge]]


def test_a_path_bought_in_part_is_not_mapped_back():
    reduction = Subdivided(InUnits(Instance(path_graph(3, [1, 3]), [(0, 2)], 1)), Context())
    assert reduction.lift(np.arange(4)).tolist() == [0, 1]
    assert reduction.lift(np.arange(3)).tolist() == [0]


@pytest.mark.parametrize("route", ["direct", "subdivision"])
def test_both_routes_give_forests_of_the_original_graph(route):
    for seed in range(8):
        instance = generated("geometric", seed, 0.5, n=60, pairs=12, weight_exponent=0.5)
        edges = RUNNER.run(Dkn(route=route), instance).raw.solution
        assert nx.is_forest(nx.Graph(instance.graph.ends(edges).tolist()))


@pytest.mark.parametrize("weights", WEIGHTS)
def test_working_in_units_keeps_the_optimum(weights):
    for seed in range(15):
        instance = tiny_instance(seed, weights)
        cost, edges = brute_force(instance)
        units = InUnits(instance)
        merged = units.instance
        reduced = Instance(merged.graph, np.repeat(merged.pairs, merged.counts, axis=0), merged.k)
        assert instance.graph.cost(units.lift(brute_force(reduced)[1])) == cost
        assert reduced.served_by(units.lower(edges)).sum() >= reduced.k


@pytest.mark.parametrize("route", ["direct", "subdivision"])
@pytest.mark.parametrize("scale", [1e-9, 1 / 3, 1e12])
def test_scaling_the_weights_changes_no_edge(route, scale):
    for seed in range(4):
        plain = varied(seed, max_weight=5)
        plain = Instance(plain.graph.with_weights(plain.graph.weights + 2), plain.pairs, plain.k)
        graph = plain.graph.with_weights(plain.graph.weights * scale)
        first, second = (
            RUNNER.run(Dkn(d=2, route=route), one)
            for one in (plain, Instance(graph, plain.pairs, plain.k))
        )
        assert np.array_equal(first.raw.solution, second.raw.solution)


def test_a_vast_range_of_weights_is_solved_until_floats_end():
    assert (
        RUNNER.run(Dkn(), Instance(path_graph(3, [1e-100, 1e100]), [(0, 1), (0, 2)], 2)).raw.served
        == 2
    )
    with pytest.raises(InputError, match="too far apart"):
        RUNNER.run(Dkn(), Instance(path_graph(3, [1e-200, 1e200]), [(0, 2)], 1))
