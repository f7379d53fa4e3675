import numpy as np
import pytest

from kforest.core.arrays import frozen_ints
from kforest.core.context import Context
from kforest.dkn.candidates import Joiner, find_routes
from kforest.dkn.cases import ChosenSubgraph
from kforest.graph.graph import Graph
from kforest.graph.paths import PathFinder


@pytest.mark.parametrize("weight", [1, 1.5])
def test_join_links_only_what_is_apart_within_the_subgraph_and_rides_on_it_for_free(weight):
    ring = Graph.from_edges(10, [(u, (u + 1) % 10) for u in range(10)], [weight] + [1] * 9)
    pairs = frozen_ints([(0, 7), (7, 0), (1, 4), (0, 8)])
    joiner = Joiner(PathFinder(ring), pairs, find_routes(ring, pairs, Context()).paths, Context())
    from_1_to_6 = np.flatnonzero((ring.tails >= 1) & (ring.heads <= 6))
    subgraph = ChosenSubgraph(np.arange(8), from_1_to_6)
    links = joiner.links(subgraph, np.arange(4))
    assert links.tolist() == [0]
    added = np.setdiff1d(joiner.join(subgraph, links, None), from_1_to_6)
    assert ring.ends(added).tolist() == [[0, 1], [6, 7]]
