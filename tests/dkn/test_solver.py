import json
import math

import pytest

from kforest.core.errors import InputError
from kforest.dense.oracles import make_oracle
from kforest.dense.oracles.bucketed import Bucketed
from kforest.dkn.cases import CASES
from kforest.dkn.solver import Dkn, DknFast
from kforest.generators.families import FAMILIES
from kforest.instance import Instance
from kforest.solvers import RUNNER, SOLVERS
from tests.dkn.instances import generated, path_graph, varied, without_ties
from tests.dkn.literal import literal_dkn


def test_buys_what_a_literal_transcription_buys():
    winners = set()
    for seed in range(30):
        instance = without_ties(varied(seed, n=30, pairs=10), seed)
        d, h = [(None, None), (2, 4), (2, 1), (3, 8), (1, 2), (3, 2)][seed % 6]
        stats = RUNNER.run(Dkn(d=d, h=h, oracle="peel"), instance).stats
        expected = literal_dkn(instance, make_oracle("peel"), d, h)
        assert stats["bought_cost"] == expected.size("weight")
        winners |= {one["case"] for one in stats["rounds"]}
    assert winners >= {"short", "HH", "LL", "LH"}


@pytest.mark.parametrize("oracle", ["bucketed", "caterpillar", "exact"])
@pytest.mark.parametrize("seed", range(3))
def test_finds_the_dumbbell_among_decoys_that_fool_greedy(oracle, seed):
    instance = generated("dumbbell", seed, a=5, length=6, decoys=25, decoy_length=7)
    assert RUNNER.run(Dkn(oracle=oracle), instance).raw.cost <= 1.5 * 16
    assert RUNNER.run(SOLVERS.build("greedy"), instance).raw.cost > 10 * 16


@pytest.mark.parametrize("n", [200, 1000])
@pytest.mark.parametrize("case", ["short", "HH", "LL", "LH"])
def test_each_case_wins_strictly_on_its_own_family(case, n):
    labelled = FAMILIES.build("case_dumbbell", {"case": case, "n": n}).generate(0)
    instance, optimum = labelled.to_instance(), len(labelled.planted.edges)
    outcome = RUNNER.run(Dkn(), instance)
    assert [one["case"] for one in outcome.stats["rounds"]] == [case]
    assert outcome.raw.cost == optimum
    others = RUNNER.run(Dkn(cases="+".join(other for other in CASES if other != case)), instance)
    assert others.raw.cost > optimum
    assert others.stats["case_wins"][case] == others.stats["case_offers"][case] == 0


@pytest.mark.parametrize(
    ("planted", "size", "enough", "optimum"),
    [("biclique", 8, 1 / 2, 16), ("plane", 3, 1 / 3, 26), ("plane", 5, 1 / 3, 62)],
)
def test_the_default_finds_the_planted_star_and_walks_need_a_small_epsilon(
    planted, size, enough, optimum
):
    for seed in range(3):
        instance = generated("star", seed, planted=planted, size=size)
        assert RUNNER.run(Dkn(), instance).raw.cost == optimum
    for epsilon in 1, enough:
        cost = RUNNER.run(Dkn(oracle="caterpillar", epsilon=epsilon), instance).raw.cost
        assert (cost == optimum) == (epsilon == enough)


def test_fallback_wins_when_nearly_the_whole_graph_is_needed():
    wins = 0
    for seed in range(3):
        instance = generated("regular", seed, n=30, pairs=200, max_weight=9)
        outcome = RUNNER.run(Dkn(oracle="peel"), instance)
        wins += outcome.stats["case_wins"]["fallback"]
    assert wins
    only = RUNNER.run(Dkn(cases="fallback"), instance)
    assert only.raw.cost == RUNNER.run(SOLVERS.build("maximal_forest"), instance).raw.cost


@pytest.mark.parametrize("solver", [Dkn(d=2, h=4), DknFast(), Dkn(route="subdivision")])
def test_stats_account_for_everything_bought(solver):
    instance = varied(1, n=60, pairs=20, max_weight=3)
    outcome = RUNNER.run(solver, instance)
    stats = json.loads(json.dumps(outcome.stats))
    assert sum(stats["case_wins"].values()) == len(stats["rounds"])
    assert math.fsum(stats["case_costs"].values()) == pytest.approx(stats["bought_cost"])
    assert stats["bought_cost"] >= outcome.raw.cost
    assert sum(one["served"] for one in stats["rounds"]) == outcome.raw.served


def test_overrides_replace_lemma_11s_values_which_are_still_reported():
    stats = RUNNER.run(Dkn(d=1, h=3), generated("grid", n=200, pairs=8)).stats
    assert {(one["d"], one["h"]) for one in stats["rounds"]} == {(1, 3)}
    assert (stats["lemma11_d"], stats["lemma11_h"]) == (3, 14)


@pytest.mark.parametrize(
    ("parameters", "unit", "weighted"),
    [
        ({}, "Õ(n^(7/15))", "Õ(n^(7/15) W^(1/3))"),
        ({"rewire": True, "budget": 1, "gamma": 0.2}, "Õ(n^(7/15))", "Õ(n^(7/15) W^(1/3))"),
        ({"epsilon": 0.02}, "Õ(n^0.459)", "Õ(n^0.459 W^(1/3))"),
        ({"epsilon": 0.0004}, "Õ(n^0.448)", "Õ(n^0.448 W^(1/3))"),
        ({"oracle": Bucketed(0.0001)}, "Õ(n^0.448)", "Õ(n^0.448 W^(1/3))"),
        ({"route": "subdivision"}, "Õ(n^(7/15))", "Õ((nW)^(7/15))"),
        ({"oracle": "exact"}, "Õ(n^(1/3))", "Õ((nW)^(1/3))"),
    ],
)
def test_the_guarantee_is_theorem_3s_for_the_oracles_exponent(parameters, unit, weighted):
    solver = Dkn(**parameters)
    assert RUNNER.run(solver, varied(0, n=12, pairs=4)).guarantee == unit
    guarantee = RUNNER.run(solver, varied(0, n=12, pairs=4, max_weight=5)).guarantee
    assert guarantee == f"{weighted}, W = heaviest / lightest edge"


@pytest.mark.parametrize("oracle", ["bucketed", "exact"])
def test_only_the_algorithm_as_analysed_has_a_guarantee(oracle):
    unit = varied(0, n=12, pairs=4)
    assert RUNNER.run(Dkn(oracle=oracle), unit, time_limit=1e-9).guarantee is None
    changes = {"d": 2, "h": 2, "cases": "short", "guesses": 1, "floor": 0.5, "screen": True}
    for name, value in (changes | {"gamma": 0.25}).items():
        assert RUNNER.run(Dkn(oracle=oracle, **{name: value}), unit).guarantee is None
    for solver in Dkn(gamma=0), Dkn(oracle="caterpillar"), Dkn(oracle="peel"), DknFast():
        assert RUNNER.run(solver, unit).guarantee is None


@pytest.mark.parametrize(("epsilon", "gamma"), [(0.5, 1 / 5), (0.02, 3 / 16), (0.01, 12 / 67)])
def test_d_and_h_are_set_for_the_exponent_that_the_oracle_proves(epsilon, gamma):
    n = 3000
    stats = RUNNER.run(Dkn(epsilon=epsilon), Instance(path_graph(n), [(0, 1)], 1)).stats
    expected = (n ** (1 - gamma) / 4) ** (1 / 3), (n ** (2 - 2 * gamma) / 2) ** (1 / 3)
    assert (stats["lemma11_d"], stats["lemma11_h"]) == tuple(map(math.ceil, expected))


def test_cases_that_cannot_finish_are_refused_with_the_remedy():
    with pytest.raises(InputError, match="add fallback"):
        RUNNER.run(Dkn(cases="HH+LL"), Instance(path_graph(3), [(0, 1)], 1))


@pytest.mark.parametrize(
    "parameters",
    [
        {"d": 0},
        {"d": 10**400},
        {"h": 1.5},
        {"epsilon": 0},
        {"oracle": "bucket"},
        {"budget": 0},
        {"cases": "short+hh"},
        {"cases": ""},
        {"cases": ["short"]},
        {"route": "spanner"},
        {"audit": "yes"},
        {"guesses": 0},
        {"floor": 2},
        {"screen": 1},
        {"rewire": "yes"},
        {"gamma": -0.1},
        {"gamma": 0.3},
        {"oracle": 3},
    ],
)
def test_bad_parameters_are_refused_by_name(parameters):
    with pytest.raises(InputError, match=next(iter(parameters)).rstrip("s")):
        Dkn(**parameters)
