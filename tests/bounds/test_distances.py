import numpy as np
import pytest

from kforest.bounds.distances import PairDistances, distance_floors
from kforest.core.context import Context
from kforest.graph.graph import Graph
from kforest.graph.pairs import fold_copies
from kforest.graph.paths import PathFinder, pair_distances
from tests.support.tiny import WEIGHTS, tiny_instance


@pytest.mark.parametrize("weights", WEIGHTS)
def test_no_floor_exceeds_a_distance_in_any_component(weights):
    for seed in range(30):
        instance = tiny_instance(seed, weights, nodes=40, edges=35, pairs=60).proper()
        floors = distance_floors(PathFinder(instance.graph), instance.pairs, Context())
        assert (floors <= pair_distances(instance.graph, instance.pairs)).all()


def test_every_component_has_landmarks():
    graph = Graph.from_edges(8, [(0, 1), (1, 2), (2, 3), (4, 5), (5, 6), (6, 7)])
    floors = distance_floors(PathFinder(graph), np.array([(1, 2), (5, 7)]), Context())
    assert floors == pytest.approx([1, 2])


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
            assert ((distances.floors <= exact) & (exact <= distances.ceilings)).all()
    assert (distances.floors >= 0.95 * exact).all()
