import math

import numpy as np
import pytest

from kforest.baselines.closest_routes import LandmarkSearch, routes_in_time
from kforest.core.context import Context
from kforest.generators.families import FAMILIES
from kforest.graph.graph import Graph
from kforest.graph.paths import pair_distances
from tests.support.tiny import WEIGHTS, tiny_instance


def crowded_grid(seed, max_weight):
    parameters = {"n": 400, "pairs": 300, "max_weight": max_weight}
    return FAMILIES.build("grid", parameters).generate(seed).to_instance(40)


@pytest.mark.parametrize("max_weight", [1, 9])
def test_landmarks_spare_searches_and_change_no_choice_even_among_ties(max_weight):
    for seed in range(5):
        instance, searches = crowded_grid(seed, max_weight), []
        routes = routes_in_time(instance, Context(progress=searches.append), 1.0)
        distances = pair_distances(instance.graph, instance.pairs)
        closest = np.argsort(distances, kind="stable")[: instance.k].tolist()
        assert routes.complete
        assert list(routes.paths) == closest
        assert list(map(instance.graph.cost, routes.paths.values())) == distances[closest].tolist()
        assert len(searches) < len(instance.pairs) / 2


@pytest.mark.parametrize("weights", [*WEIGHTS, "magnitudes", "tenths"])
def test_guided_searches_find_shortest_paths_above_their_floors_in_any_component(weights):
    for seed in range(20):
        kind, rng = weights if weights in WEIGHTS else "integer", np.random.default_rng(seed)
        instance = tiny_instance(seed, kind, nodes=40, edges=35 + 3 * seed, pairs=30).proper()
        graph, pairs = instance.graph, instance.pairs
        scales = {"magnitudes": 10.0 ** rng.choice([-12, 0, 9], graph.m), "tenths": 0.1}
        graph = graph.with_weights(graph.weights * scales.get(weights, 1))
        search = LandmarkSearch(graph, pairs[:, 0], Context())
        distances = pair_distances(graph, pairs)
        assert (search.floors(pairs) <= distances).all()
        for (u, v), distance in zip(pairs, distances, strict=True):
            found, path = search.between(u, v)
            assert [found, graph.cost(path)] == pytest.approx([distance] * 2, rel=1e-14, abs=0)
            assert np.ptp(graph.components_of(path)[[u, v]]) == 0
            assert search.between(u, v, found)[0] == found
            assert distance == 0 or search.between(u, v, 0.99 * distance)[0] == math.inf


def test_a_guided_search_in_a_grid_stays_beside_one_path():
    instance = FAMILIES.build("grid", {"n": 2500, "pairs": 20}).generate(0).to_instance()
    search = LandmarkSearch(instance.graph, instance.pairs[:, 0], Context())
    length = sum(search.between(u, v)[0] for u, v in instance.pairs)
    assert search.visits < 4 * length


def test_every_component_has_landmarks():
    graph = Graph.from_edges(8, [(0, 1), (1, 2), (2, 3), (4, 5), (5, 6), (6, 7)])
    pairs = np.array([(1, 2), (5, 7)])
    assert LandmarkSearch(graph, pairs[:, 0], Context()).floors(pairs).tolist() == [1, 2]
