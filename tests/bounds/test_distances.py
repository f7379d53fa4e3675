import numpy as np
import pytest

from kforest.bounds import distances as distances_module
from kforest.bounds.distances import PairDistances, closest_pairs
from kforest.core.context import Context
from kforest.graph.pairs import fold_copies
from kforest.graph.paths import pair_distances
from kforest.instance import Instance
from tests.support.tiny import tiny_instance


@pytest.mark.parametrize("weights", ["integer", "zeros"])
@pytest.mark.parametrize("pairs", [6, 600])
def test_searches_close_in_on_the_distances_from_both_sides(weights, pairs):
    instance = tiny_instance(0, weights, nodes=60, edges=120, pairs=pairs).proper()
    distinct = fold_copies(60, instance.pairs)[0]
    exact, distances = (
        pair_distances(instance.graph, distinct),
        PairDistances(instance.graph, distinct),
    )
    steps = [distances.survey(), iter(lambda: distances.tighten_below(3), False)]
    for method in *steps, iter(distances.tighten, False):
        for _ in method:
            assert ((distances.lower <= exact) & (exact <= distances.upper)).all()
    assert (distances.lower >= 0.95 * exact).all()


def test_the_distance_bound_claims_nothing_once_time_is_up():
    closest = closest_pairs(tiny_instance(1).proper(), 0.0, Context(deadline=0))
    assert (closest.paths, closest.bound) == ([], 0.0)


def test_distance_bound_is_the_kth_distance_and_only_falls_when_work_is_short(monkeypatch):
    instance = tiny_instance(1, nodes=40, edges=90, pairs=20).proper()
    pairs = np.vstack((instance.pairs, instance.pairs[::3, ::-1]))
    distances = np.sort(pair_distances(instance.graph, pairs))
    settings = [Instance(instance.graph, pairs, k + 1) for k in range(len(distances))]
    assert [closest_pairs(each, 0, Context()).bound for each in settings] == distances.tolist()
    monkeypatch.setattr(distances_module, "_LEAST_VISITS", 200)
    hurried = np.array([closest_pairs(each, 0, Context()).bound for each in settings])
    assert (hurried <= distances).all()
    assert ((hurried > 0) & (hurried < distances)).any()
