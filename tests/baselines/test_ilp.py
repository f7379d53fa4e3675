import itertools
import json

import numpy as np
import pulp
import pytest

import kforest
from kforest.baselines import ilp
from kforest.core import validation
from kforest.core.context import Context
from kforest.core.errors import TooLargeError
from kforest.core.highs import run_highs
from kforest.generators.families import FAMILIES
from kforest.graph.graph import Graph
from kforest.graph.units import common_unit
from kforest.instance import Instance
from kforest.solvers import RUNNER, SOLVERS
from tests.support.tiny import WEIGHTS, brute_force, tiny_instance

ILP = SOLVERS.build("ilp")


def reweighted(instance, weights):
    return Instance(instance.graph.with_weights(weights), instance.pairs, instance.k)


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("scale", [1, 1e-9, 1e12])
def test_proves_the_brute_force_optimum_at_any_scale(weights, scale):
    for seed in range(10):
        instance = tiny_instance(seed, weights)
        outcome = RUNNER.run(ILP, reweighted(instance, instance.graph.weights * scale))
        assert outcome.status == "optimal"
        assert outcome.raw.cost == pytest.approx(brute_force(instance)[0] * scale, rel=1e-12, abs=0)


@pytest.mark.parametrize("spread", ["magnitudes", "near ties"])
def test_weights_beyond_the_tolerances_never_give_a_false_bound(spread):
    for seed in range(25):
        instance, rng = tiny_instance(seed), np.random.default_rng(seed)
        weights = instance.graph.weights
        magnitudes = 10.0 ** rng.choice([-12, -6, 0, 9], len(weights))
        instance = reweighted(
            instance, weights * magnitudes if spread != "near ties" else weights + 1e12
        )
        assert RUNNER.run(ILP, instance).lower_bound <= brute_force(instance)[0] * (1 + 1e-14)


@pytest.mark.parametrize("base", [10**6, 10**7, 10**9 - 12, 2**30, 2**46])
def test_whole_weights_that_nearly_tie_get_no_false_proof(base):
    for seed in range(8):
        instance = tiny_instance(seed)
        offsets = np.random.default_rng(seed).integers(0, 12, instance.graph.m)
        instance = reweighted(instance, base + offsets)
        assert RUNNER.run(ILP, instance).lower_bound <= brute_force(instance)[0]


def test_an_edge_that_is_cheaper_by_one_in_a_billion_is_found_or_nothing_is_claimed():
    edges = [(0, 1), (0, 7), (1, 2), (1, 4), (1, 6), (2, 3), (3, 4), (4, 7)]
    graph = Graph.from_edges(8, edges, 10**9 - np.array([2, 1, 3, 1, 4, 0, 5, 2]))
    pairs = "02 17 43 62 24 40 46 30 01 14 06 36 72 31 70 32 37 61"
    outcome = RUNNER.run(ILP, Instance(graph, [tuple(map(int, pair)) for pair in pairs.split()], 1))
    assert outcome.lower_bound <= 999_999_995
    assert outcome.guarantee is None or outcome.raw.cost == 999_999_995


def limit_highs(monkeypatch, **options):
    """Stop HiGHS at a reproducible point, as a time limit would."""

    def run_limited(highs):
        for name, value in options.items():
            highs.setOptionValue(name, value)
        run_highs(highs)

    monkeypatch.setattr(ilp, "run_highs", run_limited)


def hard_instance():
    return FAMILIES.build("grid", {"n": 25, "pairs": 14}).generate(0).to_instance(7)


def test_a_search_cut_off_with_an_incumbent_is_feasible_with_a_bound(monkeypatch):
    limit_highs(monkeypatch, mip_rel_gap=0.99)
    stopped = type("Status", (), {"name": "kTimeLimit"})
    solve = pulp.LpProblem.solve

    def solve_then_time_out(program, solver):
        solve(program, solver)
        program.solverModel.getModelStatus = lambda: stopped

    monkeypatch.setattr(pulp.LpProblem, "solve", solve_then_time_out)
    outcome = RUNNER.run(ILP, hard_instance())
    assert (outcome.status, outcome.guarantee) == ("feasible", None)
    assert 0 < outcome.lower_bound < outcome.raw.cost


def test_a_search_cut_off_without_an_incumbent_is_a_time_out(monkeypatch):
    limit_highs(monkeypatch, time_limit=1e-9)
    with pytest.raises(kforest.TimeLimitError):
        RUNNER.run(ILP, hard_instance())


def test_building_stops_once_the_program_could_not_be_handed_over_in_time(monkeypatch):
    seconds = itertools.count(0, 100)
    monkeypatch.setattr(ilp, "clock", lambda: next(seconds))
    with pytest.raises(kforest.TimeLimitError):
        ILP.solve(hard_instance(), Context.start(time_limit=1000))
    assert next(seconds) <= 1100


def test_a_program_too_large_for_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr(validation, "available_memory", lambda: 1e9)
    instance = FAMILIES.build("grid", {"n": 1000, "pairs": 250}).generate(0).to_instance(100)
    with pytest.raises(TooLargeError, match=r"flow variables needs about 3\.8"):
        RUNNER.run(ILP, instance)


@pytest.mark.parametrize(
    ("weights", "unit"),
    [([0, 6, 10], 2), ([0.3, 0.7, 1.1], 0.1), ([6e-9, 15e-9], 3e-9), ([1, np.pi, np.e], None)],
)
def test_common_unit(weights, unit):
    expected = unit and pytest.approx(unit, rel=1e-12, abs=0)
    assert common_unit(np.array(weights, dtype=float)) == expected


def test_recorded_optima_of_the_tiny_tiers(optima):
    cases = map(json.loads, (optima / "kforest_optima.jsonl").read_text().splitlines())
    tiny = [case for case in cases if "-tiny-" in case["name"]]
    assert len(tiny) == 30
    for case, scale in zip(tiny, itertools.cycle([1, 1e-9])):
        edges = np.array(case["edges"])
        graph = Graph.from_edges(edges[:, :2].max() + 1, edges[:, :2], edges[:, 2] * scale)
        outcome = RUNNER.run(ILP, Instance(graph, case["demands"], case["k"]))
        assert outcome.status == "optimal"
        assert outcome.raw.cost / scale == pytest.approx(case["optimum"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [5e-324, 1e297])
def test_the_smallest_and_largest_floats_are_proved_too(scale):
    for seed in range(4):
        instance = tiny_instance(seed, "integer")
        outcome = RUNNER.run(ILP, reweighted(instance, instance.graph.weights * scale))
        assert outcome.status == "optimal"
        assert outcome.raw.cost / scale == pytest.approx(brute_force(instance)[0])
