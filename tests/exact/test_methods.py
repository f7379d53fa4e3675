"""Each method must find and prove the optimum by itself, and never overstate it on the way."""

from functools import partial

import numpy as np
import pytest

from kforest.core.context import Context
from kforest.exact import branch_and_bound, branch_and_cut, linear_program
from kforest.exact.best_so_far import BestSoFar
from kforest.exact.branch_and_bound import set_steps
from kforest.exact.branch_and_cut import cut_steps
from kforest.exact.reductions import Chains, reduce
from kforest.exact.search_tree import Patience
from kforest.exact.subset_table import subset_steps
from kforest.generators.families import FAMILIES
from kforest.graph.graph import Graph
from kforest.graph.pruning import prune
from kforest.instance import Instance
from tests.support.exact_cases import (
    ANY_WEIGHTS,
    EQUAL_WEIGHTS,
    assert_proves,
    search_alone,
    solved,
    sparse_instance,
)

pytestmark = pytest.mark.usefixtures("never_split")


@pytest.mark.parametrize("weights", EQUAL_WEIGHTS)
def test_node_sets_match_brute_force(weights):
    for seed in range(60):
        assert_proves(set_steps, *solved(seed, weights))


@pytest.mark.parametrize("weights", ANY_WEIGHTS)
def test_subset_table_matches_brute_force(weights):
    for seed in range(16):
        assert_proves(subset_steps, *solved(seed, weights))


@pytest.mark.parametrize("weights", ANY_WEIGHTS)
def test_cuts_match_brute_force(weights):
    for seed in range(16):
        assert_proves(partial(cut_steps, hubs=(0, 1, 2, 5)[seed % 4]), *solved(seed, weights))


@pytest.mark.parametrize("weights", ["unit", "equal_or_zero"])
def test_all_methods_agree_beyond_64_nodes(weights):
    for seed in range(5):
        instance = sparse_instance(seed, weights, nodes=80, terminals=9, pairs=8)
        optimum = search_alone(subset_steps, instance)[0].cost
        assert_proves(set_steps, instance, optimum)
        assert_proves(cut_steps, instance, optimum)


@pytest.mark.parametrize("weights", ["integer", "fractional", "wide_range", "near_ties"])
def test_cuts_agree_with_the_table_when_they_must_branch(weights):
    branched = 0
    for seed in range(8):
        instance = sparse_instance(seed, weights, nodes=24, terminals=12, pairs=9)
        optimum = search_alone(subset_steps, instance)[0].cost
        best = assert_proves(partial(cut_steps, hubs=seed % 2), instance, optimum)
        branched += best.stats.get("lp_nodes", 0) > 1
    assert branched


@pytest.mark.parametrize("demands", ["uniform", "local", "hub", "planted"])
def test_node_sets_agree_with_the_table_on_forests_of_several_trees(demands):
    family = FAMILIES.build("long_sparse", {"n": 30, "pairs": 6, "demands": demands})
    for seed in range(12):
        instance = family.generate(seed).to_instance(k=1 + seed % 6)
        assert_proves(set_steps, instance, search_alone(subset_steps, instance)[0].cost)


@pytest.mark.parametrize("method", [set_steps, subset_steps, cut_steps])
def test_a_start_one_edge_too_costly_is_improved(method):
    """Here the reductions and cutoffs are at their tightest, and must still keep the optimum."""
    for seed in range(20):
        instance, optimum = solved(seed, "tenth")
        optimal = search_alone(subset_steps, instance)[0].edge_ids
        optimal = prune(instance.graph, instance.pairs, instance.k, optimal)
        spare = np.setdiff1d(np.arange(instance.graph.m), optimal)[:1]
        assert_proves(method, instance, optimum, np.concatenate((optimal, spare)))


def test_a_restart_with_more_hubs_keeps_the_optimum(monkeypatch):
    verdicts = []
    monkeypatch.setattr(branch_and_cut, "_RESTART_PATIENCE", Patience(0, 1.0))
    needs_more_hubs = branch_and_cut.CutTree._needs_more_hubs

    def recorded(*arguments):
        verdicts.append(needs_more_hubs(*arguments))
        return verdicts[-1]

    monkeypatch.setattr(branch_and_cut.CutTree, "_needs_more_hubs", recorded)
    for seed in range(6):
        instance = sparse_instance(seed, "integer", nodes=24, terminals=12, pairs=9)
        optimum = search_alone(subset_steps, instance)[0].cost
        assert_proves(partial(cut_steps, hubs=1), instance, optimum)
    assert any(verdicts)


def test_dropping_dominated_nodes_keeps_the_optimum(monkeypatch):
    family = FAMILIES.build("geometric", {"n": 40, "pairs": 5, "demands": "far"})
    instances = [family.generate(seed).to_instance(k=1 + seed % 5) for seed in range(20)]
    reduced = [search_alone(set_steps, instance)[0].cost for instance in instances]
    size = reduce(instances[0], 40, Context()).graph.n
    monkeypatch.setattr(Chains, "drop_dominated", lambda _: None)
    assert size < reduce(instances[0], 40, Context()).graph.n
    assert reduced == [search_alone(subset_steps, instance)[0].cost for instance in instances]


def test_node_sets_resume_after_a_pause_at_every_step(monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_QUOTA", 1)
    for seed in range(20):
        assert_proves(set_steps, *solved(seed, "unit"))


def test_cuts_resume_after_a_pause_every_few_iterations(monkeypatch):
    monkeypatch.setattr(linear_program, "_MOST_ITERATIONS", 3)
    for seed in range(4):
        assert_proves(cut_steps, *solved(seed, "integer"))


def test_node_sets_give_up_on_a_forest_of_thousands_of_edges():
    nodes = np.arange(6000)
    ring = Graph.from_edges(6000, np.column_stack((nodes, np.roll(nodes, 1))))
    best = BestSoFar(Instance(ring, np.array([(0, 3000)]), 1), nodes)
    best.raise_to(2500, "test")
    assert next(set_steps(best, Context()), None) is None
    assert best.lower == 2500
