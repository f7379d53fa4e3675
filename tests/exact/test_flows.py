"""The first-order method must prove the optimum by itself, however inexact its iterates are."""

import itertools
import math

import numpy as np
import pytest

from kforest.core.context import Context
from kforest.exact.best_so_far import BestSoFar
from kforest.exact.branch_and_cut import CutTree, cut_steps, split_what_is_left
from kforest.exact.flows import pdhg
from kforest.exact.flows import program as flow_program
from kforest.exact.flows import tree as flow_tree
from kforest.exact.formulation import choose_roots
from kforest.exact.portfolio import initial_best, search_within
from kforest.exact.search_tree import Patience, formulate
from kforest.exact.subset_table import subset_steps
from kforest.generators.families import FAMILIES
from kforest.graph.graph import Graph
from kforest.instance import Instance
from tests.support.exact_cases import (
    ANY_WEIGHTS,
    BEYOND_SINGLE_PRECISION,
    assert_proves,
    search_alone,
    solved,
    sparse_instance,
)

pytestmark = pytest.mark.usefixtures("never_split")


def tree_of(kind, best):
    formulation = formulate(split_what_is_left(best, Context()), best, Context(), hubs=1)
    return kind(formulation, best, Context(), may_restart=False)


def branching_case(seed, weights):
    instance = sparse_instance(seed, weights, nodes=24, terminals=12, pairs=9)
    return instance, search_alone(subset_steps, instance)[0].cost


@pytest.mark.parametrize("weights", sorted(ANY_WEIGHTS.keys() - BEYOND_SINGLE_PRECISION))
def test_flows_match_brute_force(weights):
    for seed in range(5):
        assert_proves(flow_tree.flow_steps, *solved(seed, weights))


@pytest.mark.parametrize("weights", sorted(BEYOND_SINGLE_PRECISION))
def test_cuts_finish_what_flows_cannot_tell_apart(monkeypatch, weights):
    monkeypatch.setattr(flow_tree, "_MOST_FLOWS_FOR_SIMPLEX", 0)
    monkeypatch.setattr(flow_tree, "_FLOWS_HEAD_START", 0.03)
    monkeypatch.setattr(flow_tree, "_CUTS_SHARE", 10)
    for seed in range(5):
        assert_proves(flow_tree.relaxation_steps, *solved(seed, weights))


@pytest.mark.parametrize("weights", ["integer", "fractional"])
def test_rough_iterates_and_one_hub_still_give_the_optimum(monkeypatch, weights):
    monkeypatch.setattr(flow_program, "_RESTART", 20)
    monkeypatch.setattr(flow_tree, "_FIRST_HUBS", 1)
    for seed in range(4):
        assert_proves(flow_tree.flow_steps, *branching_case(seed, weights))


def test_flows_take_over_from_a_slow_simplex_root(monkeypatch):
    monkeypatch.setattr(flow_tree, "_SIMPLEX_SECONDS", 0.0)
    results = [
        assert_proves(flow_tree.relaxation_steps, *branching_case(seed, "integer"))
        for seed in range(4)
    ]
    assert "flow_relaxation" in {best.stats["bound_from"] for best in results}


def test_the_flows_root_is_as_strong_as_the_cuts(monkeypatch):
    monkeypatch.setattr(flow_tree, "_ROOT_PATIENCE", Patience(30, 1e-3))
    instance = FAMILIES.build("grid", {"n": 36, "pairs": 14}).generate(0).to_instance(k=7)
    roots = []
    for kind in (flow_tree.FlowTree, CutTree):
        best = BestSoFar(instance.proper(), np.arange(instance.graph.m))
        tree = tree_of(kind, best)
        bounds = []
        monkeypatch.setattr(tree, "_report", lambda node, seen=bounds: seen.append(node.bound))
        monkeypatch.setattr(tree, "_round", lambda *_, **__: None)
        list(itertools.takewhile(lambda _, tree=tree: tree.nodes == 1, tree.steps()))
        roots.append(bounds[-2 if kind is CutTree else -1])
    assert roots[0] == pytest.approx(roots[1], rel=0.02)


@pytest.mark.parametrize("weights", ["integer", "fractional"])
def test_branching_alone_gives_the_optimum(monkeypatch, weights):
    """On graphs this small, the cuts would finish at once."""
    monkeypatch.setattr(flow_tree, "_TINY_GAP", -math.inf)
    for seed in range(3):
        assert_proves(flow_tree.flow_steps, *branching_case(seed, weights))


def real_weight_case(seed):
    family = FAMILIES.build("grid", {"n": 64, "pairs": 10})
    shape = family.generate(seed).to_instance(k=6)
    weights = np.random.default_rng(seed).uniform(1, 10, shape.graph.m)
    instance = Instance(shape.graph.with_weights(weights), shape.pairs, shape.k)
    return instance, search_alone(cut_steps, instance)[0].cost


@pytest.mark.parametrize("seed", range(3))
def test_real_weights_are_proved_without_branching_on_arcs(monkeypatch, seed):
    relax = flow_tree.FlowTree._relax

    def checked(tree, node, box):
        assert node.branch is None or node.branch.column not in tree._formulation.columns.arc
        return relax(tree, node, box)

    monkeypatch.setattr(flow_tree.FlowTree, "_relax", checked)
    instance, optimum = real_weight_case(seed)
    start = initial_best(instance, Context()).edge_ids
    assert_proves(flow_tree.flow_steps, instance, optimum, start)


def test_bounds_hold_when_the_busy_arcs_do_not_fit(monkeypatch):
    monkeypatch.setattr(pdhg, "MOST_FLOWS", 24 * 60)
    instance, optimum = real_weight_case(0)
    best = BestSoFar(instance.proper(), np.arange(instance.graph.m))
    list(itertools.islice(flow_tree.flow_steps(best, Context()), 30))
    assert best.lower <= optimum <= best.cost


def two_choices():
    """Two of three pairs on a path. The first two overlap."""
    graph = Graph.from_edges(6, [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5)], [1, 8, 1, 1, 7])
    return Instance(graph, np.array([(0, 2), (1, 3), (4, 5)]), 2)


def test_rounding_serves_the_pairs_that_the_relaxation_chose():
    instance = two_choices()
    for chosen, cost in (((1, 1, 0), 10), ((0, 1, 1), 16)):
        best = BestSoFar(instance, np.arange(instance.graph.m))
        tree = tree_of(flow_tree.FlowTree, best)
        x = np.zeros(len(tree.program.x))
        x[:3] = 0.9 * np.array(chosen)
        tree._round(x, integral=False)
        assert best.cost == cost


def test_a_search_within_some_edges_may_use_those_of_the_best_forest_too():
    best = BestSoFar(two_choices(), np.array([1, 2, 4]))
    search_within(best, Context(), np.array([3]))
    assert best.cost == 16
    search_within(best, Context(), np.array([0]))
    assert best.cost == 10


def test_hubs_are_terminals_however_central_another_node_is():
    star = Graph.from_edges(9, [(0, leaf) for leaf in range(1, 9)])
    best = BestSoFar(Instance(star, np.arange(1, 9).reshape(4, 2), 3), np.arange(8))
    problem = split_what_is_left(best, Context()).core
    roots = choose_roots(problem, 2, best.cutoff, np.zeros(8, dtype=bool), Context())
    assert roots.hubs == 2
    assert np.isin(roots.nodes, problem.pairs).all()


def test_no_more_hubs_are_tried_once_no_pair_is_near_enough(monkeypatch):
    def root_that_finds_the_optimum(tree):
        tree._best.offer(np.array([0]))
        tree.lacks_hubs = True
        return iter(())

    monkeypatch.setattr(flow_tree.FlowTree, "steps", root_that_finds_the_optimum)
    path = Graph.from_edges(4, [(0, 1), (1, 2), (2, 3)], [1.5, 2.7, 3.1])
    assert_proves(flow_tree.flow_steps, Instance(path, np.array([(0, 1), (2, 3)]), 1), 1.5)


def test_a_forest_that_the_finishing_cuts_find_is_kept_before_they_end(monkeypatch):
    def find_and_go_on(part, *_):
        part.offer(np.arange(3))
        yield from itertools.count()

    monkeypatch.setattr(flow_tree, "cut_steps", find_and_go_on)
    best = BestSoFar(two_choices(), np.array([1, 2, 4]))
    tree = tree_of(flow_tree.FlowTree, best)
    next(tree._finish_by_cuts(None, np.arange(5)))
    assert best.cost == 10
