import collections
import itertools
import math

import numpy as np
import pytest

from kforest.core.context import Context
from kforest.exact.many_pairs import forests, method, prepared, tolls
from kforest.exact.many_pairs.method import many_pairs_steps
from kforest.exact.portfolio import initial_best
from kforest.exact.reductions import reduce
from kforest.graph.graph import Graph
from kforest.instance import Instance
from tests.exact.many_pairs.skewed import skewed_curve
from tests.exact.many_pairs.test_method import assert_proves, trees_in
from tests.support.dense_cases import with_k
from tests.support.exact_cases import ANY_WEIGHTS


def random_tolls(problem, left, k, limit):
    rng, drawn = np.random.default_rng(k), np.zeros(problem.terminal_count)
    sizes = rng.random(len(left)) * (rng.random(len(left)) < 0.6) * rng.choice([0.1, 1, 10])
    drawn[left] = np.floor(sizes * limit)
    yield
    return drawn


@pytest.fixture(params=[tolls.fit_tolls, random_tolls])
def tolls_at_once(request, monkeypatch):
    """For every tree of a forest. Gives a list of whether each choice had any toll."""
    any_toll = []

    def choose(*arguments):
        chosen = yield from request.param(*arguments)
        any_toll.append(chosen.any())
        return chosen

    monkeypatch.setattr(forests, "fit_work", lambda terminals: 0)
    monkeypatch.setattr(forests, "fit_tolls", choose)
    monkeypatch.setattr(tolls, "_WORTH_TOLLS", -1e9)
    monkeypatch.setattr(tolls, "_STEPS", 3)
    return any_toll


def test_no_tolls_lose_an_optimum_of_one_two_or_three_trees(tolls_at_once):
    trees = collections.Counter()
    for seed in (0, 1, 2, 4, 5, 8, 11, 14, 17):
        instance, curve = skewed_curve(seed)
        for k in {len(curve) * share // 10 for share in (2, 3, 5, 7, 9)}:
            trees[trees_in(assert_proves(with_k(instance, k), curve[k])[0])] += 1
    assert min(trees[1], trees[2], trees[3]) >= 2
    assert sum(tolls_at_once) >= 20


def test_any_weights(tolls_at_once):
    for seed, weights in enumerate(ANY_WEIGHTS):
        instance, curve = skewed_curve(seed, weights)
        for k in (len(curve) // 3, len(curve) * 2 // 3):
            assert_proves(with_k(instance, k), curve[k])
    assert sum(tolls_at_once) >= 5


def test_bounds_hold_and_rise_when_every_turn_is_cut_short(tolls_at_once, monkeypatch):
    monkeypatch.setattr(prepared, "_QUOTA", 1)
    monkeypatch.setattr(method, "_HEAD_START", 0)
    monkeypatch.setattr(method, "_EARLY_SHARE", 20)
    rises = 0
    for seed in (0, 1, 2, 4, 5, 8):
        instance, curve = skewed_curve(seed)
        k = len(curve) * 2 // 3
        _, bounds = assert_proves(with_k(instance, k), curve[k])
        rises += len({bound for bound in bounds if 0 < bound < curve[k]})
    assert rises >= 12
    assert any(tolls_at_once)


def test_grown_trees_count_their_pairs_and_cost_at_least_the_optimum():
    for seed in (0, 1, 2, 4):
        instance, curve = skewed_curve(seed)
        k, limit = len(curve) - 1, 2 * curve[-1]
        problem = prepared.PreparedProblem(reduce(with_k(instance, k), limit, Context()), limit)
        list(problem.bound_from_roots())
        roots = np.arange(1, problem.terminal_count)
        with pytest.raises(StopIteration) as end:
            next(
                tolls.grow_trees(
                    problem, roots, np.ones((len(roots), problem.terminal_count)), k, 2.0**61
                )
            )
        added, costs, pairs = end.value.value
        assert pairs.any()
        for row, size in np.argwhere(np.isfinite(costs)):
            members = added[row, : size + 1]
            served = problem.counts[members][:, members].sum() // 2
            assert len(set(members) - {0}) == size + 1
            assert pairs[row, size] == served < k
            assert costs[row, size] >= problem.scale.at_least(np.array(curve))[served]


def gravity_grid(seed, side=7, total=3000):
    """All nodes are terminals, with flows that rise with both masses and fall with distance."""
    rng, nodes = np.random.default_rng(seed), np.arange(side**2).reshape(side, side)
    ends = [edge for line in (*nodes, *nodes.T) for edge in itertools.pairwise(line)]
    pairs = np.column_stack(np.triu_indices(nodes.size, 1))
    lengths = np.abs(np.diff(np.divmod(pairs, side))).sum(axis=0).ravel()
    flows = rng.lognormal(0, 1, nodes.size)[pairs].prod(axis=1) / lengths
    pairs = np.repeat(pairs, np.rint(total * flows / flows.sum()).astype(int), axis=0)
    graph = Graph.from_edges(nodes.size, ends, rng.integers(10, 100, len(ends)))
    return Instance(graph, pairs, len(pairs) // 2)


def test_tolls_save_most_of_the_work_on_volumes(monkeypatch):
    def steps():
        best = initial_best(gravity_grid(0), Context())
        return best, many_pairs_steps(best, Context())

    best, with_tolls = steps()
    work = max(with_tolls)
    assert best.closed
    monkeypatch.setattr(tolls, "_WORTH_TOLLS", math.inf)
    assert any(done > 3 * work for done in steps()[1])
