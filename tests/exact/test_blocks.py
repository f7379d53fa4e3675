"""Splitting at cut nodes must keep the optimum, whichever blocks get a table."""

import itertools
from functools import partial

import networkx as nx
import numpy as np
import pytest

from kforest.core.context import Context
from kforest.exact import blocks
from kforest.exact.blocks import BlockTree
from kforest.exact.branch_and_cut import cut_steps
from kforest.exact.flows.tree import flow_steps
from kforest.exact.reductions import reduce
from kforest.exact.solver import Exact
from kforest.generators.families import FAMILIES
from kforest.instance import Instance
from kforest.solvers import RUNNER
from tests.support.exact_cases import ANY_WEIGHTS, assert_proves, glued, search_alone
from tests.support.tiny import brute_force, tiny_instance


def test_blocks_and_routes_agree_with_networkx():
    for seed in range(100):
        instance = tiny_instance(seed, nodes=14, edges=17)
        graph, tree = instance.graph, BlockTree(instance.graph)
        network = nx.Graph(graph.ends().tolist())
        found = [set(graph.ends(edge_ids).ravel().tolist()) for edge_ids in tree.edges()]
        assert sorted(map(sorted, found)) == sorted(map(sorted, nx.biconnected_components(network)))
        for u, v in instance.proper().pairs.tolist():
            passed = set.intersection(*map(set, nx.all_simple_paths(network, u, v)))
            stops = [node for node in nx.shortest_path(network, u, v) if node in passed]
            assert tree.route(u, v) == [tuple(sorted(leg)) for leg in itertools.pairwise(stops)]


def test_a_table_has_the_cheapest_forest_for_every_set_of_legs():
    for seed in range(30):
        instance = tiny_instance(seed, nodes=7, edges=13, pairs=4).proper()
        graph, ends = instance.graph, instance.pairs
        found = blocks.forest_table(graph, np.arange(graph.m), ends)
        for edges, joined in zip(found.edges, found.legs, strict=True):
            assert (instance.served_by(np.flatnonzero(edges)) == joined).all()
        for wanted in list(itertools.product([False, True], repeat=len(ends)))[1:]:
            fitting = found.edges[(found.legs >= wanted).all(axis=1)]
            optimum = brute_force(Instance(graph, ends[list(wanted)], sum(wanted)))[0]
            assert (fitting @ graph.weights).min() == optimum


@pytest.mark.parametrize(("place", "weights"), list(enumerate(ANY_WEIGHTS)))
def test_the_split_program_matches_brute_force(always_split, monkeypatch, place, weights):
    """Blocks beyond the lowered limit stay in the core, beside those with a table."""
    for seed in range(80 * place, 80 * place + 80):
        monkeypatch.setattr(blocks, "_MOST_EDGES", (62, 62, 4, 3, 0)[seed % 5])
        assert_proves(partial(cut_steps, hubs=seed % 4), *glued(seed, weights))


@pytest.mark.parametrize("weights", ["zeros", "integer", "fractional"])
def test_flows_in_the_core_match_brute_force(always_split, monkeypatch, weights):
    monkeypatch.setattr(blocks, "_MOST_EDGES", 3)
    for seed in range(12):
        assert_proves(flow_steps, *glued(seed, weights))


@pytest.mark.parametrize("limit", ["_MOST_PARTITIONS", "_MOST_FORESTS", "_MOST_LEGS"])
def test_splitting_keeps_the_optimum_of_graphs_that_need_branching(monkeypatch, limit):
    family = FAMILIES.build("long_sparse", {"n": 50, "pairs": 10, "max_weight": 9, "width": 4})
    instances = [family.generate(seed).to_instance(k=3 + seed) for seed in range(4)]
    monkeypatch.setattr(blocks, limit, 4)
    optima = [search_alone(cut_steps, instance)[0].cost for instance in instances]
    monkeypatch.setattr(blocks, "_MOST_VISITS", 0)
    for instance, optimum in zip(instances, optima, strict=True):
        assert_proves(cut_steps, instance, optimum)


def test_no_table_is_begun_after_the_deadline():
    shape = FAMILIES.build("long_sparse", {"n": 100, "pairs": 30}).generate(0).to_instance(15)
    problem = reduce(shape, 1e9, Context())
    assert not len(blocks.BlockSplit(problem, Context()).core.pairs)
    assert len(blocks.BlockSplit(problem, Context(deadline=0.0)).core.pairs)


@pytest.mark.parametrize(("seed", "optimum"), [(1, 17901), (2, 17921)])
def test_a_long_sparse_graph_is_proved(seed, optimum):
    family = FAMILIES.build("long_sparse", {"n": 1000, "pairs": 100, "max_weight": 100})
    outcome = RUNNER.run(Exact(), family.generate(seed).to_instance(50))
    assert (outcome.status, outcome.raw.cost) == ("optimal", optimum)


@pytest.mark.parametrize("all_pairs", [False, True])
def test_whole_weights_stay_exact_in_totals_near_2_to_the_53(always_split, all_pairs):
    for seed in range(25):
        shape = glued(seed, "zeros", all_pairs=all_pairs)[0]
        graph = shape.graph.with_weights(2**53 // shape.graph.m - shape.graph.weights)
        instance = Instance(graph, shape.pairs, shape.k)
        optimum = brute_force(instance)[0]
        best, bounds = search_alone(cut_steps, instance)
        assert best.cost == max(bounds) == optimum
        answer = Exact().solve(instance, Context())
        assert answer.cost == answer.lower_bound == optimum
