import itertools
import statistics

import networkx as nx
import pytest

from kforest.core.context import Context
from kforest.dense.oracles import make_oracle
from kforest.dkn.cases import CASES
from kforest.dkn.solver import Dkn, DknFast
from kforest.solvers import RUNNER
from tests.dkn import literal
from tests.dkn.instances import generated, varied, without_ties
from tests.dkn.test_audit import ALWAYS, NEED_AN_OPTIMUM, optimum_of
from tests.support.tiny import WEIGHTS, brute_force, tiny_instance


def what_is_left(instance, bought):
    """The graph with the bought edges contracted, its unserved pairs, and how many are needed."""
    parts = sorted(nx.connected_components(bought), key=min)
    part_of = {node: number for number, part in enumerate(parts) for node in part}
    graph = nx.empty_graph(len(parts))
    edges = zip(instance.graph.weights.tolist(), instance.graph.ends().tolist(), strict=True)
    for weight, (u, v) in sorted(edges, reverse=True):
        if part_of[u] != part_of[v]:
            graph.add_edge(part_of[u], part_of[v], weight=weight)
    pairs = [(part_of[u], part_of[v]) for u, v in instance.pairs if part_of[u] != part_of[v]]
    return graph, pairs, instance.k - len(instance.pairs) + len(pairs)


def test_each_round_is_at_least_as_dense_as_the_papers_best_candidate():
    savings, oracle = [], make_oracle("peel")
    for seed in range(12):
        instance = without_ties(varied(seed, n=30, pairs=10), seed)
        d, h = [(None, None), (2, 4), (1, 2)][seed % 3]
        bought = nx.empty_graph(instance.graph.n)
        solver = Dkn(d=d, h=h, oracle="peel", rewire=True, trace=True)
        for one in RUNNER.run(solver, instance).stats["trace"]:
            graph, pairs, need = what_is_left(instance, bought)
            distance, nothing = dict(nx.all_pairs_dijkstra_path_length(graph)), nx.Graph()
            papers = literal.candidates(graph, distance, pairs, need, oracle, d, h)
            best = min(literal.density(graph, nothing, edges, pairs, need) for edges in papers)
            savings.append(best - one["cost"] / min(need, len(one["pairs"])))
            bought.add_edges_from(one["edges"])
    assert min(savings) >= 0
    assert max(savings) > 0


@pytest.mark.parametrize("max_weight", [1, 3])
def test_every_lemma_holds_in_the_contracted_graphs(max_weight):
    checked = set()
    for seed in range(30):
        instance = varied(seed, n=24, pairs=8, max_weight=max_weight)
        solver = Dkn(d=[None, 1, 2][seed % 3], h=[None, 1, 2, 4][seed % 4], audit=True, rewire=True)
        checked |= (
            RUNNER.run(solver, instance, known_optimum=optimum_of(instance)).stats["audit"].keys()
        )
    assert checked == ALWAYS | NEED_AN_OPTIMUM


@pytest.mark.parametrize("weights", WEIGHTS)
def test_the_audit_passes_on_odd_inputs_by_both_routes(weights):
    for seed in range(12):
        instance, route = tiny_instance(seed, weights), ["direct", "subdivision"][seed % 2]
        cost, edges = brute_force(instance)
        solver = Dkn(d=1, h=2, route=route, audit=True, rewire=True)
        assert RUNNER.run(solver, instance, known_optimum=edges).raw.cost >= cost * (1 - 1e-12)


@pytest.mark.parametrize("solver", [Dkn, DknFast])
def test_it_lowers_the_cost_and_reports_the_same_cases(solver):
    ratios = []
    for seed in range(6):
        instance = generated("grid", seed, 0.5, n=100, pairs=20)
        plain, rewired = (RUNNER.run(solver(rewire=rewire), instance) for rewire in (False, True))
        assert tuple(rewired.stats["case_wins"]) == CASES
        assert sum(one["served"] for one in rewired.stats["rounds"]) == rewired.raw.served
        ratios.append(rewired.raw.cost / plain.raw.cost)
    assert statistics.geometric_mean(ratios) < 0.95


def test_the_guarantee_stays():
    assert (
        RUNNER.run(Dkn(oracle="exact", rewire=True), varied(0, n=12, pairs=4)).guarantee
        == "Õ(n^(1/3))"
    )


def test_wherever_time_runs_out_the_fallback_completes_what_was_bought(monkeypatch):
    instance, solver = varied(0, n=40, pairs=12), Dkn(d=2, oracle="peel", rewire=True)
    RUNNER.warm_up(solver)
    rounds = set()
    for allowed in range(0, 200, 7):
        reads = itertools.count()
        monkeypatch.setattr(Context, "expired", lambda _, r=reads, a=allowed: next(r) >= a)
        stats = RUNNER.run(solver, instance).stats
        if stats["timed_out"]:
            rounds.add(len(stats["rounds"]))
    assert len(rounds) > 1
