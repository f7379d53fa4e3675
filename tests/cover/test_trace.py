"""What the trace of every solver owes its reader."""

import json
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from kforest.baselines.greedy import Greedy
from kforest.checker import check
from kforest.core.context import Context
from kforest.core.errors import InputError
from kforest.instance import Instance
from kforest.solvers import RUNNER, SOLVERS
from tests.dkn.instances import path_graph, varied
from tests.support.tiny import WEIGHTS, tiny_instance

TRACED = [
    ("greedy", {}),
    ("dkn_fast", {}),
    ("dkn", {"d": 1, "rewire": True}),
    ("dkn", {"d": 1, "route": "subdivision"}),
]


def assert_replays(instance, trace, forest):
    """Buying the rounds' edges in order serves their pairs at their cost, and covers the answer."""
    graph = instance.graph
    weight = dict(zip(map(tuple, graph.ends().tolist()), graph.weights.tolist(), strict=True))
    bought = nx.empty_graph(graph.n)
    waiting = Counter((u, v) for u, v in instance.pairs.tolist() if u != v)
    for one in json.loads(json.dumps(trace, allow_nan=False)):
        assert not any(bought.has_edge(*edge) for edge in one["edges"])
        bought.add_edges_from(one["edges"])
        served = Counter(pair for pair in waiting.elements() if nx.has_path(bought, *pair))
        assert served
        assert Counter(map(tuple, one["pairs"])) == served
        assert one["cost"] == pytest.approx(sum(weight[u, v] for u, v in one["edges"]))
        waiting -= served
    assert all(bought.has_edge(*edge) or (not trace and not weight[edge]) for edge in forest)


def edges_of(instance, checked):
    return [tuple(edge) for edge in instance.graph.ends(checked.solution).tolist()]


@pytest.mark.parametrize(("name", "parameters"), TRACED)
def test_a_trace_replays_the_run_and_changes_no_answer(name, parameters):
    plain, traced = (SOLVERS.build(name, parameters | {"trace": on}) for on in (False, True))
    tiny = [tiny_instance(seed, weights) for seed in range(12) for weights in WEIGHTS]
    for instance in [*tiny, varied(0, max_weight=4), varied(1)]:
        without, outcome = RUNNER.run(plain, instance), RUNNER.run(traced, instance)
        assert np.array_equal(without.raw.solution, outcome.raw.solution)
        assert_replays(instance, outcome.stats.pop("trace"), edges_of(instance, outcome.raw))
        assert outcome.stats == without.stats


def test_greedys_rounds_are_its_cheapest_pairs():
    instance = Instance(path_graph(5, [5, 0, 2, 9]), [(0, 3), (3, 4), (1, 3), (3, 1)], 3)
    assert RUNNER.run(Greedy(trace=True), instance).stats["trace"] == [
        {"edges": [[1, 2], [2, 3]], "pairs": [[1, 3], [3, 1]], "cost": 2},
        {"edges": [[0, 1]], "pairs": [[0, 3]], "cost": 5},
    ]


def test_the_paths_that_greedy_adds_when_time_runs_out_are_a_last_round():
    instance, shares = varied(0, n=100, pairs=30), []

    class Hurried(Context):
        def expired(self):
            return max(shares, default=0) > 0.5

    answer = Greedy(trace=True).solve(instance, Hurried(progress=shares.append))
    assert len(answer.stats["trace"]) == answer.stats["purchases"] + 1
    assert_replays(instance, answer.stats["trace"], edges_of(instance, check(instance, answer)))


@pytest.mark.parametrize("name", ["greedy", "dkn"])
def test_trace_must_be_true_or_false(name):
    with pytest.raises(InputError, match="trace must be"):
        SOLVERS.build(name, {"trace": "yes"})
