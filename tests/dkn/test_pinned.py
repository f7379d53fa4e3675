"""The faithful solvers' answers, edge for edge. Making them faster must not change these."""

import numpy as np
import pytest

from kforest.arrays import content_hash
from kforest.running import run
from kforest.solvers import SOLVERS
from tests.dkn.instances import varied

PINS = []


def answers(name, parameters, n, pairs):
    """The costs on eight instances, of which every third is weighted, and a hash of the edges."""
    solver = SOLVERS.build(name, parameters)
    instances = (varied(seed, n, pairs, max_weight=(1, 1, 5)[seed % 3]) for seed in range(8))
    forests = [run(solver, instance).raw for instance in instances]
    edges = np.concatenate([np.sort(forest.edge_ids) for forest in forests])
    return [int(forest.cost) for forest in forests], content_hash(edges)[:12]


@pytest.mark.parametrize(("name", "parameters", "n", "pairs", "costs", "edges"), PINS)
def test_answers_are_unchanged(name, parameters, n, pairs, costs, edges):
    assert answers(name, parameters, n, pairs) == (costs, edges)
