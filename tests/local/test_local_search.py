import time

import numpy as np
import pytest

from kforest.bounds.cheap import cheap_lower_bound
from kforest.core.context import Context
from kforest.core.errors import InputError
from kforest.generators.families import FAMILIES
from kforest.graph.graph import Graph
from kforest.instance import Instance
from kforest.local.annealer import Annealer, AnnealingRound
from kforest.local.solver import LocalSearch, build_starts
from kforest.solvers import RUNNER
from tests.support.reference_instances import reference_cases
from tests.support.tiny import WEIGHTS, brute_force, tiny_instance


def generated(family, k=None, seed=0, **parameters):
    return FAMILIES.build(family, parameters).generate(seed).to_instance(k)


def open_instance():
    """One whose optimum the cheap bound cannot prove."""
    return generated("grid", 15, n=150, pairs=30, max_weight=9)


@pytest.mark.parametrize("weights", WEIGHTS)
def test_finds_the_optimum_of_tiny_instances(weights):
    for seed in range(30):
        instance = tiny_instance(seed, weights, nodes=9, edges=14, pairs=7)
        outcome = RUNNER.run(LocalSearch(), instance, seed)
        assert outcome.raw.cost == pytest.approx(brute_force(instance)[0], rel=1e-12)
        assert outcome.lower_bound == pytest.approx(cheap_lower_bound(instance), rel=1e-12)


@pytest.mark.parametrize("edges", [110, 700])
def test_the_kernels_counters_match_the_forest_after_any_number_of_moves(edges):
    for seed in range(10):
        instance = tiny_instance(seed, "zeros", nodes=60, edges=edges, pairs=40).proper()
        annealer = Annealer(instance, build_starts(instance, Context()).forests[0], seed)
        round_ = AnnealingRound(annealer.best, initial_share=seed / 5, heat=3.0)
        annealer.begin(round_)
        for share in np.linspace(0, 1, 10):
            annealer.advance(round_, share, 5000)
            state, bought = annealer._state, annealer._bought()
            served = instance.served_by(bought)
            assert len(np.unique(instance.graph.components_of(bought))) == 60 - len(bought)
            tree = instance.graph.components_of(bought)
            joined = tree[state.pairs["u"]] == tree[state.pairs["v"]]
            assert (state.pairs["slot"] < 0).tolist() == joined.tolist()
            assert state.totals["waiting"] == (~joined).sum()
            assert state.totals["unserved"] == (~served).sum()
            assert state.totals["cost"] == instance.graph.cost(bought)
            degree = np.bincount(instance.graph.ends(bought).ravel(), minlength=60)
            assert set(np.flatnonzero(degree == 1)) <= set(instance.pairs[served].ravel())
            assert instance.served_by(annealer.best).sum() >= instance.k


@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        ("dumbbell", {"a": 5, "length": 6, "decoys": 25}),
        ("dumbbell", {"a": 3, "length": 2, "decoys": 300}),
        ("case_dumbbell", {"case": "LH", "n": 200}),
        ("star", {"planted": "biclique", "size": 8}),
        ("star", {"planted": "plane", "size": 3}),
        ("clique_star", {}),
        ("sqrt_n_trap", {}),
        ("dkn_trap", {}),
    ],
)
def test_escapes_the_traps(family, parameters):
    labelled = FAMILIES.build(family, parameters).generate(0)
    assert RUNNER.run(LocalSearch(), labelled.to_instance()).raw.cost == len(labelled.planted.edges)


def test_finds_a_steiner_node_that_no_shortest_path_uses():
    ends = [(0, 3), (1, 3), (2, 3), (0, 1), (1, 2), (0, 2)]
    instance = Instance(Graph.from_edges(4, ends, [3, 3, 3, 5, 5, 5]), [(0, 1), (1, 2)], 2)
    assert [RUNNER.run(LocalSearch(effort), instance).raw.cost for effort in (0, 1)] == [10, 9]


def test_a_given_effort_ignores_a_generous_time_limit():
    solver, instance = LocalSearch(effort=0.2), open_instance()
    free, limited = (
        RUNNER.run(solver, instance, 3),
        RUNNER.run(solver, instance, 3, time_limit=1000),
    )
    assert free.raw.solution.tolist() == limited.raw.solution.tolist()
    assert free.stats == limited.stats != RUNNER.run(solver, instance, 4).stats


def test_uses_the_whole_time_limit_and_reports_progress():
    shares = []
    outcome = RUNNER.run(LocalSearch(), open_instance(), time_limit=0.5, progress=shares.append)
    assert outcome.seconds >= 0.5
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_stops_once_the_bound_proves_the_optimum():
    context, solver = Context(deadline=time.perf_counter() + 100), LocalSearch()
    answer = solver.solve(generated("grid", 1, n=400, pairs=10, max_weight=9), context)
    assert answer.lower_bound == answer.cost
    assert answer.stats["rounds"] == 0


def test_returns_its_first_start_if_time_is_already_up():
    instance = open_instance()
    answer = LocalSearch().solve(instance, Context(deadline=0))
    assert answer.cost == answer.stats["start_cost"] >= answer.lower_bound > 0


@pytest.mark.parametrize("effort", [-1, float("inf"), "much", True])
def test_refuses_a_meaningless_effort(effort):
    with pytest.raises(InputError, match="effort must be"):
        LocalSearch(effort)


def test_reaches_nearly_all_known_optima(optima):
    cases = reference_cases(optima)
    ratios = [RUNNER.run(LocalSearch(), case.instance).raw.cost / case.optimum for case in cases]
    assert ratios.count(1) >= 58
    assert np.mean(ratios) <= 1.005


def test_finds_the_hub_of_a_complete_graph():
    """Edges weigh about 100, 200 and 300 with no, one and two terminal ends."""
    ends = np.column_stack(np.triu_indices(150, 1))
    weights = np.random.default_rng(0).normal(100 * (1 + (ends < 9).sum(axis=1)), 5).round()
    graph = Graph.from_edges(150, ends, weights)
    best_star = graph.matrix.toarray()[9:, :9].sum(axis=1).min()
    instance = Instance(graph, [(0, terminal) for terminal in range(1, 9)], 8)
    outcome = RUNNER.run(LocalSearch(), instance)
    assert outcome.raw.cost <= 1.03 * best_star < 0.85 * outcome.stats["start_cost"]


def test_equal_copies_of_every_pair_change_nothing():
    one = open_instance()
    many = Instance(one.graph, np.repeat(one.pairs, 1000, axis=0), 1000 * one.k - 999)
    solver = LocalSearch(effort=0.1)
    assert (
        RUNNER.run(solver, many).raw.solution.tolist()
        == RUNNER.run(solver, one).raw.solution.tolist()
    )


def test_finds_the_optimum_when_copies_are_unequal():
    for seed in range(30):
        one, rng = tiny_instance(seed, nodes=9, edges=14, pairs=5), np.random.default_rng(seed)
        pairs = np.repeat(one.pairs, rng.integers(1, 40, len(one.pairs)), axis=0)
        reach = Instance(one.graph, pairs, 0).served_by(np.arange(one.graph.m)).sum()
        instance = Instance(one.graph, pairs, int(rng.integers(reach + 1)))
        assert RUNNER.run(LocalSearch(), instance).raw.cost == pytest.approx(
            brute_force(instance)[0]
        )
