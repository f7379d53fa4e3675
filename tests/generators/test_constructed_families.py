"""A planted solution counts as optimal only where `exact` agrees at small sizes."""

import networkx as nx
import numpy as np
import pytest

from kforest.checker import check_edges
from kforest.generators.builder import square_free_pairs
from kforest.generators.families import FAMILIES
from kforest.generators.stars import incidences, point_count
from kforest.solvers import RUNNER, SOLVERS

SMALL = [
    *(("dumbbell", {"a": a, "length": 2, "decoys": 9, "n": 60}, 2 * a + 2) for a in (2, 3)),
    ("dumbbell", {"a": 3, "length": 4, "decoys": 3, "decoy_length": 1}, 10),
    *(("case_dumbbell", {"case": case, "n": 50}, 8) for case in ("HH", "LL", "LH")),
    *(("case_dumbbell", {"case": case, "n": 200}, 12) for case in ("HH", "LL", "LH")),
    ("case_dumbbell", {"case": "short", "n": 200}, 7),
    ("star", {"planted": "biclique", "size": 3, "host": 2}, 6),
    ("star", {"planted": "plane", "size": 2, "host": 3}, 14),
    ("clique_star", {"size": 6}, 6),
    ("sqrt_n_trap", {"a": 3}, 7),
    *(("sqrt_k_trap", {"order": p}, 4 * (p * p + p + 1)) for p in (3, 5)),
    ("gupta_trap", {"a": 8}, 32),
    ("dkn_trap", {"a": 3, "leg": 2}, 8),
    ("cycle", {"n": 9}, 1),
]
BEATEN = [
    ("dumbbell", {"a": 1, "length": 2, "decoys": 1}),
    ("dumbbell", {"a": 2, "length": 6, "decoys": 4, "decoy_length": 1}),
    ("sqrt_n_trap", {"a": 2}),
    ("sqrt_k_trap", {"order": 2}),
    ("gupta_trap", {"a": 4}),
]


def planted_and_optimum(family, parameters):
    labelled = FAMILIES.build(family, parameters).generate(3)
    instance = labelled.to_instance()
    outcome = RUNNER.run(SOLVERS.build("exact"), instance)
    assert outcome.status == "optimal"
    return labelled.planted, check_edges(instance, labelled.planted.edges).cost, outcome.raw.cost


@pytest.mark.parametrize(("family", "parameters", "value"), SMALL)
def test_exact_confirms_the_proved_value(family, parameters, value):
    planted, cost, optimum = planted_and_optimum(family, parameters)
    assert planted.proved_optimal
    assert cost == optimum == value


@pytest.mark.parametrize(("family", "parameters"), BEATEN)
def test_a_plant_that_decoys_beat_is_only_an_upper_bound(family, parameters):
    planted, cost, optimum = planted_and_optimum(family, parameters)
    assert not planted.proved_optimal
    assert optimum < cost


@pytest.mark.parametrize("order", [2, 3, 5, 7])
def test_planes_have_no_square_and_meet_the_counting_bound(order):
    side = point_count(order)
    plane = nx.Graph(incidences(order, list(range(side)), list(range(side, 2 * side))))
    assert nx.girth(plane) == 6
    assert square_free_pairs(2 * side - 1) < len(plane.edges) == square_free_pairs(2 * side)


@pytest.mark.parametrize(
    ("solver", "family", "parameters", "cost"),
    [
        ("greedy", "dumbbell", {"decoys": 25}, 175),
        ("primal_dual", "dumbbell", {"decoys": 25}, 175),
        ("maximal_forest", "cycle", {"n": 30}, 29),
    ],
)
def test_a_trap_catches_its_target(solver, family, parameters, cost):
    instance = FAMILIES.build(family, parameters).generate(0).to_instance()
    assert RUNNER.run(SOLVERS.build(solver), instance).pruned.cost == cost


def test_the_gupta_trap_doubles_the_cost_of_both_presets_but_not_that_of_dkn():
    instance = FAMILIES.build("gupta_trap").generate(0).to_instance()
    assert RUNNER.run(SOLVERS.build("dkn"), instance).raw.cost == 108
    for solver in "gupta_sqrt_n_fast", "gupta_sqrt_k_fast":
        assert RUNNER.run(SOLVERS.build(solver), instance).pruned.cost >= 2 * 108


def test_the_log_density_plant_is_regular_feasible_and_not_given_away_by_degrees():
    planted_degrees, other_degrees = [], []
    for seed in range(5):
        star = FAMILIES.build("log_density_star", {"n": 500, "degree": 14}).generate(seed)
        instance = star.to_instance()
        in_plant = np.isin(np.arange(501), star.planted.edges)
        inside = star.pairs[in_plant[star.pairs].all(axis=1)]
        assert set(np.unique(inside, return_counts=True)[1]) == {6}
        assert len(inside) == star.k == 14 * 6 // 2
        assert check_edges(instance, star.planted.edges).cost == 14
        assert not star.planted.proved_optimal
        leaves, degrees = np.unique(star.pairs, return_counts=True)
        planted_degrees += degrees[in_plant[leaves]].tolist()
        other_degrees += degrees[~in_plant[leaves]].tolist()
    assert np.mean(planted_degrees) == pytest.approx(np.mean(other_degrees), abs=1)
