import json

import networkx as nx
import numpy as np
import pytest

import kforest
from kforest.core.context import Context
from kforest.dense.families import TwoCosts
from kforest.dense.oracles import lp, make_oracle
from kforest.dense.oracles.lp import SidedGraph, SubgraphGuess, relax
from tests.dense.problems import run_oracle


def one_side(graph):
    return SidedGraph(np.zeros(len(graph), np.int64), np.array(graph.edges))


def two_sides(first, second, ends):
    return SidedGraph(np.repeat([0, 1], [first, second]), np.array(ends))


def optima(graph, guess, levels=(0, 1, 2)):
    return [relax(graph, guess, level, Context()).edges for level in levels]


def count_edges(graph, marks):
    return marks[graph.ends].all(axis=1).sum()


@pytest.mark.parametrize(
    ("graph", "guess", "expected"),
    [
        # Level 0 spreads 2 over the nodes, for 2/4 on each edge. Given a node, the others share 1.
        (one_side(nx.complete_graph(4)), SubgraphGuess((2,), (1,)), [3, 1, 1]),
        # Given a node, degree 2 forces its neighbours, and so the whole cycle: too many.
        (one_side(nx.cycle_graph(6)), SubgraphGuess((3,), (2,)), [3, 0, 0]),
        (one_side(nx.cycle_graph(6)), SubgraphGuess((6,), (2,)), [6, 6, 6]),
        # A hub and two of its four leaves. At level 0 no edge is above its leaf's 1/2.
        (two_sides(1, 4, nx.star_graph(4).edges), SubgraphGuess((1, 2), (2, 1)), [2, 2, 2]),
        # One node of each side of K(2,2). Level 0 gives 1/2 to everything.
        (
            two_sides(2, 2, [(0, 2), (0, 3), (1, 2), (1, 3)]),
            SubgraphGuess((1, 1), (1, 1)),
            [2, 1, 1],
        ),
    ],
)
def test_the_program_has_the_value_worked_by_hand(graph, guess, expected):
    assert optima(graph, guess) == pytest.approx(expected, abs=1e-5)


def test_a_higher_level_is_never_weaker_and_the_last_is_exact():
    for seed in range(3):
        graph = nx.gnm_random_graph(5, 7, seed)
        values = optima(one_side(graph), SubgraphGuess((3,), (1,)), range(6))
        assert (np.diff(values) < 1e-5).all() and values[0] > values[-1] + 0.1
        assert values[-1] == pytest.approx(3 if sum(nx.triangles(graph).values()) else 2, abs=1e-5)


@pytest.fixture(scope="module")
def hidden_clique():
    return nx.disjoint_union(nx.random_regular_graph(4, 20, seed=1), nx.complete_graph(5))


def test_level_one_rounds_to_k5_beside_a_four_regular_graph(hidden_clique):
    graph, rng = one_side(hidden_clique), np.random.default_rng(0)
    relaxation = relax(graph, SubgraphGuess((5,), (4,)), 1, Context())
    for _ in range(10):
        assert np.flatnonzero(lp.round_once(graph, relaxation, rng)).tolist() == [*range(20, 25)]


def test_the_oracle_finds_k5_where_peeling_does_not(hidden_clique):
    assert kforest.solve_dense_subgraph(hidden_clique, 10, "lp").nodes == [*range(20, 25)]
    assert kforest.solve_dense_subgraph(hidden_clique, 10, "peel").cost > 5


def test_lemma_26_keeps_both_size_bounds_and_the_expected_edges():
    """Three stars with four leaves each. The guess of one star takes four copies of the hubs."""
    graph = two_sides(12, 3, [(leaf, 12 + leaf // 4) for leaf in range(12)])
    guess, solved, boxed = SubgraphGuess((4, 1), (1, 4)), [], []

    def box(copied, even):
        assert (np.bincount(copied.sides).tolist(), len(copied.ends)) == ([12, 12], 48)
        assert even == SubgraphGuess((4, 4), (4, 4))
        solved[:] = solved or [relax(copied, even, 1, Context())]
        marks = lp.round_once(copied, solved[0], rng)
        assert (np.bincount(copied.sides, marks) <= lp.STRETCH * 4).all()
        boxed.append(count_edges(copied, marks))
        return marks

    rng = np.random.default_rng(0)
    samples = [lp.balanced(box, graph, guess, rng) for _ in range(200)]
    large, small = np.array([np.bincount(graph.sides, marks) for marks in samples]).T
    assert large.max() <= lp.STRETCH * 4 and small.max() <= lp.STRETCH * 1
    assert np.mean([count_edges(graph, marks) for marks in samples]) == np.mean(boxed) / 4 == 4


def test_lemma_26_keeps_a_node_with_the_share_of_its_copies_that_were_taken():
    graph = two_sides(8, 4, [(u, v) for u in range(8) for v in range(8, 12)])
    guess, rng = SubgraphGuess((4, 1), (1, 4)), np.random.default_rng(0)
    copies_taken = np.array([4, 2, 1, 0])
    fixed = np.append(np.arange(8) < 4, np.arange(4) < copies_taken[:, None])
    samples = np.array([lp.balanced(lambda *_: fixed, graph, guess, rng) for _ in range(2000)])
    assert samples.mean(axis=0) == pytest.approx([1] * 4 + [0] * 4 + [1, 0.5, 0.25, 0], abs=0.04)
    edges = np.mean([count_edges(graph, marks) for marks in samples])
    assert edges == pytest.approx(4 * copies_taken.sum() / 4, rel=0.04)


def test_a_rounding_keeps_each_side_within_its_bound_where_the_program_is_fractional():
    graph = two_sides(8, 8, [(u, 8 + (u + step) % 8) for u in range(8) for step in range(3)])
    relaxation, rng = (
        relax(graph, SubgraphGuess((1, 1), (1, 1)), 0, Context()),
        np.random.default_rng(0),
    )
    samples = np.array([lp.round_once(graph, relaxation, rng) for _ in range(500)])
    assert samples.reshape(-1, 2, 8).sum(axis=2).max() == lp.STRETCH
    assert samples.mean(axis=0) == pytest.approx(np.full(16, lp.STRETCH / 8), abs=0.07)


def test_a_smaller_epsilon_never_costs_more_with_two_costs():
    for seed in range(2):
        problem = TwoCosts(10, 5).generate(seed).problem
        oracles = make_oracle("peel"), make_oracle("lp", 1), make_oracle("lp", 1 / 2)
        costs = [run_oracle(oracle, problem, 12).raw.cost for oracle in oracles]
        assert costs == sorted(costs, reverse=True)


def test_a_program_that_would_not_fit_is_refused_with_its_size(hidden_clique, monkeypatch):
    make_oracle("lp").warm_up()
    monkeypatch.setattr(lp.Lp, "warm_up", lambda self: None)
    monkeypatch.setattr(lp, "relax", None)
    with pytest.raises(
        kforest.InputError, match=r"level 2 .* 242,400 rows for 25 nodes and 50 edges"
    ):
        kforest.solve_dense_subgraph(hidden_clique, 10, "lp", epsilon=1 / 3)


def test_dkn_runs_on_it_and_claims_no_ratio():
    star = kforest.generate("clique_star", size=4)
    solution = kforest.solve(star.graph, star.demands, star.k, "dkn", oracle="lp")
    assert (solution.cost, solution.guarantee) == (4, None)


def test_dkn_runs_on_it_on_the_tiny_unit_instances(optima):
    cases = map(json.loads, (optima / "kforest_optima.jsonl").read_text().splitlines())
    tiny = [case for case in cases if case["name"].startswith("unit-tiny")]
    assert len(tiny) == 15
    for case in tiny:
        graph = nx.Graph([edge[:2] for edge in case["edges"]])
        solution = kforest.solve(graph, case["demands"], case["k"], "dkn", oracle="lp")
        assert case["optimum"] <= solution.cost <= 2 * case["optimum"]
