"""Copies of pairs and extreme weights, in the solvers that work on a merged instance."""

import numpy as np
import pytest

from kforest.core.context import Context
from kforest.instance import Instance
from kforest.merged_instance import MergedInstance
from kforest.solvers import RUNNER, SOLVERS
from tests.dkn.instances import path_graph, varied
from tests.support.tiny import tiny_instance

GUPTA = ["gupta_sqrt_n", "gupta_sqrt_k", "gupta_sqrt_n_fast", "gupta_sqrt_k_fast"]
MERGING = ["greedy", "primal_dual", "dkn", "dkn_fast", *GUPTA]


def test_copies_join_the_first_listing_of_their_pair():
    pairs = [(3, 1), (2, 2), (0, 1), (1, 3), (3, 1), (0, 2), (1, 0)]
    merged = MergedInstance.of(Instance(path_graph(4), pairs, 4))
    assert merged.pairs.tolist() == [[3, 1], [0, 1], [0, 2]]
    assert (merged.counts.tolist(), merged.k) == ([3, 2, 1], 3)
    assert [merged.first_reaching([2, 0, 1], count) for count in (0, 1, 2, 9)] == [
        [],
        [2],
        [2, 0],
        [2, 0, 1],
    ]
    assert merged.without_counts().k == 2


def with_copies(instance, copies):
    pairs = np.repeat(instance.pairs, copies, axis=0)
    return Instance(instance.graph, pairs, len(pairs) // 2)


def cost_and_steps(name, instance):
    """Solvers report their progress after each search, candidate or round."""
    shares = []
    answer = SOLVERS.build(name).solve(instance, Context(progress=shares.append))
    return answer.cost, len(shares)


@pytest.mark.parametrize("name", MERGING)
def test_a_thousand_copies_change_no_cost_and_add_few_steps(name):
    instance = varied(0, pairs=10, max_weight=5)
    cost, steps = cost_and_steps(name, instance)
    copied_cost, copied_steps = cost_and_steps(name, with_copies(instance, 1000))
    assert copied_cost == cost
    assert copied_steps <= 6 * steps
    assert cost_and_steps(name, with_copies(instance, np.arange(1, 2000, 200)))[1] <= 10 * steps


@pytest.mark.parametrize("name", ["dkn", "dkn_fast", *GUPTA])
def test_a_pair_with_many_copies_is_worth_a_longer_path(name):
    instance = Instance(path_graph(4, [2, 2, 3]), [(0, 1), (1, 2), *[(2, 3)] * 7], 7)
    assert RUNNER.run(SOLVERS.build(name), instance).raw.cost == 3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", MERGING)
def test_the_least_and_the_greatest_weights_change_no_answer(name):
    for seed in range(6):
        plain = tiny_instance(seed, "integer", 12, 20, 8)
        expected = RUNNER.run(SOLVERS.build(name), plain).raw.solution.tolist()
        for scale in 5e-324, 2.0**989:
            graph = plain.graph.with_weights(plain.graph.weights * scale)
            outcome = RUNNER.run(SOLVERS.build(name), Instance(graph, plain.pairs, plain.k))
            assert outcome.raw.solution.tolist() == expected
