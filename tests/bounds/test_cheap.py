import itertools

import numpy as np
import pytest

from kforest.bounds.cheap import (
    cheap_lower_bound,
    counting_bound,
    finish_cheap_bound,
    moat_bound,
    packing_bound,
)
from kforest.core.context import Context
from kforest.generators.families import FAMILIES
from kforest.graph.graph import Graph
from kforest.graph.paths import pair_distances
from kforest.graph.spanning import terminal_forest
from kforest.instance import Instance
from kforest.merged_instance import MergedInstance
from tests.support import tiny
from tests.support.bound_cases import SMALLEST, WEIGHTS, optimum, strained_instance


def grid(k, **parameters):
    return FAMILIES.build("grid", {"n": 900, "pairs": 80, **parameters}).generate(0).to_instance(k)


def packing(instance):
    return packing_bound(instance, forest_of(instance))


@pytest.mark.parametrize("weights", tiny.WEIGHTS)
def test_it_is_at_most_the_optimum_with_free_and_unconnectable_pairs(weights):
    for seed in range(40):
        instance = tiny.tiny_instance(seed, weights, 4 + seed % 6, edges=11, pairs=2 + seed % 11)
        assert cheap_lower_bound(instance) <= tiny.brute_force(instance)[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("weights", WEIGHTS)
def test_it_is_at_most_the_optimum_and_positive_with_it_at_any_scale(weights):
    for seed in range(24):
        instance = strained_instance(seed, weights, 4 + seed % 4)
        bound, best = cheap_lower_bound(instance), optimum(instance)
        assert 0 < bound <= best or bound == best == 0


def test_the_ascent_lifts_it_well_above_the_moats():
    instance = grid(40, max_weight=10)
    assert cheap_lower_bound(instance) > 1.4 * packing(instance)


def test_one_pair_gets_the_least_distance():
    instance = grid(1, demands="far", max_weight=10)
    assert cheap_lower_bound(instance) == pair_distances(instance.graph, instance.pairs).min()


@pytest.mark.parametrize("k", [40_000, 39_001])
def test_a_thousand_copies_of_each_pair_change_nothing(k):
    once = grid(40)
    copied = Instance(once.graph, np.tile(once.pairs, (1000, 1)), k)
    assert cheap_lower_bound(copied) == cheap_lower_bound(once)


def test_one_copy_more_hardly_changes_it():
    once = grid(40)
    pairs = np.vstack((np.tile(once.pairs, (1000, 1)), once.pairs[:1]))
    bound = cheap_lower_bound(Instance(once.graph, pairs, 40_000))
    assert bound == pytest.approx(cheap_lower_bound(once), rel=0.02)


def test_with_no_time_left_it_is_the_packing_bound():
    instance = grid(40)
    known = packing(instance)
    assert finish_cheap_bound(instance, known, Context(deadline=0)) == known
    assert finish_cheap_bound(instance, known, Context()) == cheap_lower_bound(instance) > known


def forest_of(instance):
    return terminal_forest(instance.graph, np.unique(instance.pairs))


def moats(instance):
    return moat_bound(MergedInstance.of(instance).in_lowest_terms(), forest_of(instance))


def moats_radius_by_radius(instance):
    graph, terminals = instance.graph, np.unique(instance.pairs)
    links = np.array(list(itertools.combinations(terminals, 2)))
    lengths, shares = pair_distances(graph, links), np.zeros(len(instance.pairs))
    for inner, outer in itertools.pairwise(np.unique([0, *lengths[lengths < np.inf]])):
        piece = Graph.from_edges(graph.n, links[lengths <= inner]).components[instance.pairs]
        apart = piece[:, 0] != piece[:, 1]
        separated = np.minimum(np.bincount(piece[apart].ravel()), instance.k)
        shares[apart] += ((outer - inner) / 2 / separated[piece[apart]]).sum(axis=1)
    return np.sort(shares)[: instance.k].sum()


def test_moats_add_up_separate_pairs_and_count_a_repeated_pair_once():
    graph = Graph.from_edges(6, [(0, 1), (2, 3), (4, 5)], [3, 2, 2])
    assert moats(Instance(graph, [(0, 1), (2, 3), (4, 5)], 2)) == pytest.approx(4)
    assert moats(Instance(graph, [(0, 1), (1, 0), (0, 1), (2, 3)], 3)) == pytest.approx(3)


def test_moats_are_those_of_their_definition():
    for seed in range(0, 60, 2):
        instance = strained_instance(seed, "integer", nodes=16)
        assert moats(instance) == pytest.approx(moats_radius_by_radius(instance))


def test_counting_is_exact_on_a_clique():
    edges = list(itertools.combinations(range(7), 2))
    graph = Graph.from_edges(7, edges)
    found = [counting_bound(MergedInstance.of(Instance(graph, edges, k))) for k in (1, 3, 4, 21)]
    assert found == [1, 2, 3, 6]


@pytest.mark.parametrize("unit", [SMALLEST, 0.5, 1e298])
def test_a_path_gets_its_own_weight_at_any_scale(unit):
    instance = Instance(Graph.from_edges(3, [(0, 1), (1, 2)], [unit, 2 * unit]), [(0, 2)], 1)
    assert packing_bound(instance, forest_of(instance)) == 3 * unit


def test_rounding_up_to_an_inexact_unit_stays_below_the_cost():
    graph = Graph.from_edges(4, [(0, 1), (1, 2), (2, 3)], [0.3, 0.3, 0.1])
    instance = Instance(graph, [(0, 2)], 1)
    assert 0.6 * (1 - 1e-14) < packing_bound(instance, forest_of(instance)) <= 0.6 < 6 * 0.1
