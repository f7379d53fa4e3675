import itertools

import numpy as np
import pytest

from kforest.bounds.ascent_bounds import PairValues, large_tree_bounds, most_pairs
from kforest.generators.families import FAMILIES
from kforest.graph.graph import Graph
from kforest.instance import Instance
from kforest.merged_instance import MergedInstance
from tests.support.bound_cases import WEIGHTS, assert_valid, new_search, optimum, strained_instance


def last(method):
    return [bound.value for bound in method if bound is not None][-1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_every_level_and_pass_is_valid(weights, directed):
    def method(search):
        values = PairValues(search, directed=directed)
        yield from values.first_pass(search.best_ticks, 1.5)
        yield from values.later_passes()

    assert_valid(method, weights, turns=24)


def test_later_passes_raise_the_bound():
    labelled = FAMILIES.build("grid", {"n": 900, "pairs": 200, "max_weight": 10}).generate(0)
    search = new_search(labelled.to_instance(50))
    values = PairValues(search, directed=True)
    first = last(values.first_pass(search.best_ticks, 1.04))
    assert last(values.later_passes()) > 1.01 * first


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("weights", WEIGHTS)
def test_every_level_is_valid(weights):
    assert_valid(lambda search: large_tree_bounds(search, 1.3), weights, turns=None)


@pytest.mark.parametrize("towns", [2, 3])
def test_it_is_valid_where_the_optimum_is_one_tree_in_each_distant_town(towns):
    weights = [100 if (node + 1) % 3 == 0 else 1 for node in range(3 * towns - 1)]
    graph = Graph.from_edges(3 * towns, list(itertools.pairwise(range(3 * towns))), weights)
    pairs = list(itertools.combinations(range(graph.n), 2))
    for k in range(1, 3 * towns + 3):
        instance = Instance(graph, pairs, k)
        found = [bound.value for bound in large_tree_bounds(new_search(instance), 1.1) if bound]
        assert max(found) <= optimum(instance)


def test_no_set_of_terminals_has_more_pairs_than_the_table_allows():
    for seed in range(90):
        demands = MergedInstance.of(strained_instance(seed, "unit", 10)).in_lowest_terms()
        most, sets = most_pairs(demands), np.arange(1 << len(demands.terminals))
        masks = (1 << demands.ends).sum(axis=1)
        inside = ((sets[:, None] & masks) == masks) @ demands.counts
        assert (inside <= most[[each.bit_count() for each in sets.tolist()]]).all()


def test_the_table_sees_that_half_of_random_pairs_need_most_terminals():
    graph = Graph.from_edges(100, list(itertools.pairwise(range(100))))
    pairs = np.random.default_rng(0).integers(0, 100, (5000, 2))
    most = most_pairs(MergedInstance.of(Instance(graph, pairs, 2500).proper()).in_lowest_terms())
    assert np.searchsorted(most, most[-1] / 2) >= 65
