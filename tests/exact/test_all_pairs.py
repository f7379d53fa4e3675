"""When every pair is wanted, each test and the splitting into blocks must keep the optimum."""

from functools import partial

import numpy as np
import pytest

from kforest.exact import all_pairs
from kforest.exact.all_pairs import Regions, all_pairs_steps, is_steiner_tree
from kforest.exact.solver import Exact
from kforest.exact.subset_table import subset_steps
from kforest.formats.reading import read
from kforest.generators.families import FAMILIES
from kforest.graph.graph import Graph
from kforest.instance import Instance
from kforest.solvers import RUNNER
from tests.support.exact_cases import ANY_WEIGHTS, ROUNDING, assert_proves, glued, search_alone
from tests.support.tiny import brute_force, tiny_instance


def as_tree(instance):
    """All terminals that can reach the first one, in one group."""
    terminals, component = np.unique(instance.pairs), instance.graph.components
    terminals = terminals[component[terminals] == component[terminals[0]]]
    pairs = np.column_stack((terminals[:-1], terminals[1:]))
    return Instance(instance.graph, pairs, len(pairs))


def by_blocks(best, context):
    return all_pairs_steps(best, context, subset_steps)


@pytest.fixture
def tests_first(monkeypatch):
    monkeypatch.setattr(all_pairs, "_TEST_SECONDS", -1.0)
    monkeypatch.setattr(all_pairs, "_WORTH_STARTING_ANEW", 1.0)


@pytest.mark.parametrize("weights", ["unit", "integer", "decimal", "fractional", "large_whole"])
def test_one_optimum_obeys_all_verdicts_of_a_round(weights):
    bought = deleted = 0
    for seed in range(300):
        shape = tiny_instance(seed, nodes=7, edges=12, pairs=2 + seed % 3).proper()
        if not len(shape.pairs):
            continue
        graph = shape.graph.with_weights(
            ANY_WEIGHTS[weights](np.random.default_rng(seed), shape.graph.m)
        )
        instance = Instance(graph, shape.pairs, len(shape.pairs))
        instance = as_tree(instance) if seed % 2 else instance
        regions = Regions(graph, instance.pairs)
        (needed, owners), useless = regions.needed_edges(), regions.useless_edges()
        prices = graph.weights.copy()
        prices[needed] = 0
        pairs = np.vstack((instance.pairs, np.column_stack((owners, graph.tails[needed]))))
        obedient = Graph.from_edges(graph.n, graph.ends()[~useless], prices[~useless])
        cost = brute_force(Instance(obedient, pairs, len(pairs)))[0] + graph.cost(needed)
        assert cost == pytest.approx(brute_force(instance)[0], rel=ROUNDING, abs=0)
        bought, deleted = bought + len(needed), deleted + useless.sum()
    assert bought > 100
    assert deleted > 20 or weights == "unit"  # no stretch is shorter than one edge


def test_a_near_terminal_of_another_group_forces_nothing():
    square = Graph.from_edges(4, [(0, 1), (2, 3), (0, 2), (1, 3)], [3, 3, 2, 2])
    assert not len(Regions(square, np.array([(0, 1), (2, 3)])).needed_edges()[0])
    assert len(Regions(square, np.array([(0, 1), (2, 3), (1, 2)])).needed_edges()[0]) == 2


@pytest.mark.parametrize(("place", "weights"), list(enumerate(ANY_WEIGHTS)))
def test_blocks_solved_alone_match_brute_force(tests_first, monkeypatch, place, weights):
    for seed in range(50 * place, 50 * place + 50):
        monkeypatch.setattr(all_pairs, "_TINY_BLOCK", 14 * (seed % 4 == 0))
        instance, optimum = glued(seed, weights, all_pairs=True)
        if seed % 3 == 0:
            instance = as_tree(instance)
            optimum = brute_force(instance)[0]
        if instance.proper().k:
            assert_proves(by_blocks, instance, optimum)


@pytest.mark.parametrize("max_weight", [1, 100])
def test_the_solver_agrees_with_the_table_on_larger_graphs(tests_first, max_weight):
    family = FAMILIES.build(
        "long_sparse", {"n": 80, "pairs": 6, "max_weight": max_weight, "width": 8}
    )
    for seed in range(8):
        instance = family.generate(seed).to_instance(k_fraction=1)
        instance = as_tree(instance) if seed % 2 else instance
        outcome = RUNNER.run(Exact(), instance)
        assert outcome.status == "optimal"
        assert outcome.raw.cost == search_alone(subset_steps, instance)[0].cost


def test_methods_that_give_up_at_once_leave_the_tests_their_turn():
    path = Graph.from_edges(5, [(0, 1), (1, 2), (2, 3), (3, 4)])
    instance = Instance(path, np.array([(0, 2), (2, 3)]), 2)
    assert_proves(partial(all_pairs_steps, methods=lambda *_: iter(())), instance, 3)


def test_only_all_pairs_of_one_group_are_a_steiner_tree():
    graph = Graph.from_edges(4, [(0, 1), (1, 2), (2, 3)])
    assert is_steiner_tree(Instance(graph, np.array([(0, 1), (3, 1), (1, 0)]), 3))
    assert not is_steiner_tree(Instance(graph, np.array([(0, 1), (3, 1), (1, 0)]), 2))
    assert not is_steiner_tree(Instance(graph, np.array([(0, 1), (2, 3)]), 2))


@pytest.mark.parametrize(("number", "optimum"), [("022", 10883190), ("092", 115558198)])
def test_published_optima_with_hundreds_of_terminals_are_proved(data, number, optimum):
    instance = read(data / f"harder/Track2/instance{number}.gr").to_instance(k_fraction=1)
    outcome = RUNNER.run(Exact(), instance)
    assert (outcome.status, outcome.raw.cost) == ("optimal", optimum)
