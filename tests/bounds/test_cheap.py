import numpy as np
import pytest

from kforest.bounds.cheap import cheap_lower_bound, finish_cheap_bound, packing_bound
from kforest.core.context import Context
from kforest.generators.families import FAMILIES
from kforest.graph.paths import pair_distances
from kforest.graph.spanning import terminal_forest
from kforest.instance import Instance
from tests.support import bound_cases, tiny


def grid(k, **parameters):
    return FAMILIES.build("grid", {"n": 900, "pairs": 80, **parameters}).generate(0).to_instance(k)


def packing(instance):
    return packing_bound(instance, terminal_forest(instance.graph, np.unique(instance.pairs)))


@pytest.mark.parametrize("weights", tiny.WEIGHTS)
def test_it_is_at_most_the_optimum_with_free_and_unconnectable_pairs(weights):
    for seed in range(40):
        instance = tiny.tiny_instance(seed, weights, 4 + seed % 6, edges=11, pairs=2 + seed % 11)
        assert cheap_lower_bound(instance) <= tiny.brute_force(instance)[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("weights", bound_cases.WEIGHTS)
def test_it_is_at_most_the_optimum_and_positive_with_it_at_any_scale(weights):
    for seed in range(24):
        instance = bound_cases.strained_instance(seed, weights, 4 + seed % 4)
        bound, optimum = cheap_lower_bound(instance), bound_cases.optimum(instance)
        assert 0 < bound <= optimum or bound == optimum == 0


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
