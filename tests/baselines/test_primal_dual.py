import numpy as np
import pytest

from kforest.baselines.primal_dual import MoatGrowth, PrimalDual
from kforest.checker import check
from kforest.core.context import Context
from kforest.graph.graph import Graph
from kforest.instance import Instance
from kforest.solvers import RUNNER
from tests.support.tiny import WEIGHTS, brute_force, tiny_instance


def textbook_tight_edges(graph, pairs):
    part, slack, tight = np.arange(graph.n), graph.weights.copy(), []
    while (apart := part[pairs[:, 0]] != part[pairs[:, 1]]).any():
        growing = np.isin(part, part[pairs[apart]])
        rate = growing[graph.ends()].sum(axis=1) * (part[graph.tails] != part[graph.heads])
        waits = np.divide(slack, rate, out=np.full(graph.m, np.inf), where=rate > 0)
        tight.append(int(waits.argmin()))
        slack -= waits.min() * rate
        part[part == part[graph.tails[tight[-1]]]] = part[graph.heads[tight[-1]]]
    return tight


def test_edges_become_tight_in_the_textbook_order():
    for seed in range(60):
        instance = tiny_instance(seed, "fractional", 70, 80 + seed, 2 + seed % 12).proper()
        moats = MoatGrowth(instance.graph, instance.pairs)
        list(moats.grow())
        assert moats.tight_edges().tolist() == textbook_tight_edges(instance.graph, instance.pairs)


@pytest.mark.parametrize("weights", WEIGHTS)
def test_is_within_twice_the_optimum_when_all_pairs_are_wanted(weights):
    for seed in range(25):
        instance = tiny_instance(seed, weights).proper()
        instance = Instance(instance.graph, instance.pairs, len(instance.pairs))
        outcome = RUNNER.run(PrimalDual(), instance)
        assert outcome.raw.cost <= 2 * brute_force(instance)[0]
        assert outcome.guarantee == ("2" if instance.k else None)


def test_takes_the_closest_pairs_even_where_far_ones_share_a_path():
    graph = Graph.from_edges(6, [(0, 1), (2, 3), (4, 5)], [3, 2, 2])
    outcome = RUNNER.run(PrimalDual(), Instance(graph, [(0, 1), (0, 1), (2, 3), (4, 5)], 2))
    assert (outcome.raw.cost, outcome.guarantee) == (4, "2k")


def test_takes_plain_paths_and_claims_no_guarantee_if_time_runs_out_among_the_moats():
    instance, shares = tiny_instance(0, nodes=40, edges=90, pairs=20).proper(), []

    class Hurried(Context):
        def expired(self):
            return len(shares) > len(instance.pairs)

    answer = PrimalDual().solve(instance, Hurried(progress=shares.append))
    assert check(instance, answer).served >= instance.k
    assert (answer.guarantee, answer.stats["cut_short"]) == (None, True)
