import itertools

import pytest

from kforest.bounds.rank import rank_bounds
from kforest.graph.graph import Graph
from kforest.instance import Instance
from tests.support.bound_cases import WEIGHTS, assert_valid, new_search


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("weights", WEIGHTS)
def test_every_round_is_valid(weights):
    assert_valid(rank_bounds, weights, turns=10)


@pytest.mark.parametrize("weight", [1, 7])
def test_it_finds_the_rank_of_separate_cliques(weight):
    cliques = [itertools.combinations(range(first, first + 4), 2) for first in range(0, 20, 4)]
    edges = list(itertools.chain(*cliques))
    instance = Instance(Graph.from_edges(20, edges, [weight] * len(edges)), edges, 18)
    bounds = [bound.value for bound in rank_bounds(new_search(instance)) if bound is not None]
    assert max(bounds) == 9 * weight
