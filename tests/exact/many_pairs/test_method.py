import collections
import itertools
import math

import numpy as np
import pytest

from kforest.core.context import Context
from kforest.exact.best_so_far import BestSoFar
from kforest.exact.branch_and_cut import BranchAndCut
from kforest.exact.many_pairs import ascent, method, prepared
from kforest.exact.many_pairs.method import many_pairs_steps, suitability
from kforest.graph.graph import Graph
from kforest.instance import Instance
from kforest.solvers import RUNNER
from tests.support.dense_cases import DEMANDS, dense_instance, solved_curve, with_k
from tests.support.exact_cases import ANY_WEIGHTS, search_alone, solved
from tests.support.tiny import brute_force


def assert_proves(instance, optimum):
    best, bounds = search_alone(many_pairs_steps, instance)
    assert best.closed
    assert best.cost == pytest.approx(optimum, rel=1e-14, abs=0)
    assert max(bounds) <= optimum * (1 + 1e-14)
    return best, bounds


def trees_in(best):
    graph = best.instance.graph
    return len(np.unique(graph.components_of(best.edge_ids)[graph.tails[best.edge_ids]]))


def test_the_two_brute_forces_agree():
    instance, curve = solved_curve(4, "fractional", "repeated")
    for k in range(0, len(curve), 5):
        assert brute_force(with_k(instance, k))[0] == curve[k]


@pytest.mark.parametrize("demands", DEMANDS)
def test_optima_of_one_two_and_three_trees(demands):
    trees = collections.Counter()
    for seed in (0, 1, 2, 3, 4, 5, 8, 11, 14, 17):  # most have three towns
        instance, curve = solved_curve(seed, "integer", demands)
        for k in {len(curve) * share // 20 for share in (3, 4, 5, 7, 11, 18)}:
            trees[trees_in(assert_proves(with_k(instance, k), curve[k])[0])] += 1
    assert min(trees[1], trees[2], trees[3]) >= 2


@pytest.mark.parametrize("weights", ANY_WEIGHTS)
def test_any_weights(weights):
    for seed, demands in enumerate(DEMANDS):
        instance, curve = solved_curve(seed, weights, demands)
        for k in {len(curve) // 3, len(curve) * 2 // 3, len(curve) - 1}:
            assert_proves(with_k(instance, k), curve[k])
        assert_proves(*solved(seed, weights))


def test_bounds_hold_and_rise_when_every_turn_is_cut_short(monkeypatch):
    monkeypatch.setattr(prepared, "_QUOTA", 1)
    monkeypatch.setattr(method, "_HEAD_START", 0)
    monkeypatch.setattr(method, "_EARLY_SHARE", 20)
    rises = 0
    for seed, weights in itertools.product(range(6), ("integer", "fractional")):
        instance, curve = solved_curve(seed, weights, "repeated")
        k = len(curve) // 2
        _, bounds = assert_proves(with_k(instance, k), curve[k])
        rises += len({bound for bound in bounds if 0 < bound < curve[k]})
    assert rises >= 24


@pytest.mark.parametrize("demands", DEMANDS)
def test_agrees_with_branch_and_cut(demands):
    for seed, share in enumerate((0.5, 0.3, 0.15)):
        instance = dense_instance(seed, "decimal", demands, nodes=24, terminals=8)
        reachable = len(instance.proper().pairs)
        instance = with_k(instance, int(share * reachable) + 1)
        outcome = RUNNER.run(BranchAndCut(), instance)
        assert outcome.status == "optimal"
        assert_proves(instance, outcome.raw.cost)


@pytest.mark.parametrize("most_work", [0, 60])
def test_ascents_that_are_cut_short_lose_no_optimum(monkeypatch, most_work):
    monkeypatch.setattr(ascent, "_MOST_WORK", most_work)
    for seed, demands in enumerate(DEMANDS):
        instance, curve = solved_curve(seed, "integer", demands)
        for k in (len(curve) // 4, len(curve) // 2):
            assert_proves(with_k(instance, k), curve[k])


def test_more_nodes_branched_in_than_there_are_payers(monkeypatch):
    monkeypatch.setattr(prepared, "_SPARE_PAYERS", 0)
    # Terminals are the odd corners of a 4-cube: an even one joins only four, so three are needed.
    ends = [(u, u ^ bit) for u in range(16) for bit in (1, 2, 4, 8)]
    odd = [node for node in range(16) if node.bit_count() % 2]
    pairs = np.array(list(itertools.combinations(odd, 2)))
    assert_proves(Instance(Graph.from_edges(16, ends), pairs, len(pairs)), 10)


def test_turns_are_short_and_repeat_exactly(monkeypatch):
    instance = with_k(dense_instance(0, "integer", "dense", nodes=150, terminals=60), 500)

    def turns():
        best = BestSoFar(instance, np.arange(instance.graph.m))
        return list(itertools.islice(many_pairs_steps(best, Context()), 150)), best.cost

    monkeypatch.setattr(method, "_LOCAL_SEARCH_AFTER", 0)
    polished = turns()
    assert polished == turns()
    monkeypatch.setattr(
        method, "_LOCAL_SEARCH_AFTER", math.inf
    )  # the local search watches the clock
    work, cost = turns()
    assert polished[1] < cost
    assert 0 <= np.diff(work).min() <= np.diff(work).max() < 0.05


def test_suitability_rises_with_the_partners_of_a_terminal():
    graph = Graph.from_edges(900, [(node, node + 1) for node in range(899)])

    def among(terminals, partners):
        pairs = [(u, (u + i) % terminals) for u in range(terminals) for i in range(1, partners + 1)]
        return suitability(Instance(graph, np.array(pairs * 2), 1))

    assert 0 == among(50, 1) < among(50, 2) < among(50, 10) == 1
    assert among(900, 10) == 0
