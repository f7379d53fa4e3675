import numpy as np
import pytest

from kforest.core.context import Context
from kforest.cover import Rerouter
from kforest.graph.graph import Graph
from kforest.graph.paths import pair_distances, pair_paths
from kforest.instance import Instance
from kforest.merged_instance import MergedInstance
from kforest.solvers import RUNNER, SOLVERS
from tests.dkn.instances import generated

# Pair (2, 3) has an edge of weight 5, but needs only 2 more once (0, 1) is connected.
GRAPH = Graph.from_edges(6, [(0, 1), (0, 2), (1, 3), (2, 3), (4, 5)], [4, 1, 1, 5, 20])
INSTANCE = MergedInstance.of(Instance(GRAPH, [(4, 5), (2, 3), (0, 1)], 3))
REWIRING = [name for name in SOLVERS.targets if name.startswith(("dkn", "gupta"))]


def prefixes(candidates, least_gain=1, limit=None):
    """Each candidate is a list of pairs, on their own shortest paths."""
    distances, paths = pair_distances(GRAPH, INSTANCE.pairs), pair_paths(GRAPH, INSTANCE.pairs)
    rerouter = Rerouter(INSTANCE, distances, limit, Context())
    for number, pairs in enumerate(candidates):
        edges = np.concatenate([paths[pair] for pair in pairs])
        rerouter.add(edges, GRAPH.cost(edges), len(pairs), number)
    return [(number, GRAPH.cost(edges)) for edges, number in rerouter.prefixes(least_gain)]


def test_the_closest_pair_goes_first_and_the_densest_prefix_is_offered():
    assert prefixes([[0, 1, 2]]) == [(0, 4 + 2)]


def test_a_prefix_must_serve_the_least_gain_unless_none_does():
    assert prefixes([[0, 1, 2]], least_gain=3) == [(0, 4 + 2 + 20)]
    assert prefixes([[0, 2]], least_gain=3) == [(0, 4)]


def test_the_densest_candidates_go_first_and_equal_ones_count_once():
    assert prefixes([[0], [2], [2], [1]], limit=2) == [(1, 4), (3, 5)]


@pytest.mark.parametrize("name", REWIRING)
def test_rewiring_keeps_the_guarantee_and_a_rising_progress(name):
    instance, shares = generated("grid", 1, 0.5, n=49, pairs=12, max_weight=3), []
    plain = RUNNER.run(SOLVERS.build(name), instance)
    rewired = RUNNER.run(SOLVERS.build(name, {"rewire": True}), instance, progress=shares.append)
    assert rewired.guarantee == plain.guarantee
    assert shares == sorted(shares)
    assert shares[-1] == 1
