"""The table of the hunt against random sampling."""

import pytest

from kforest.core.context import Context
from kforest.experiments.hunt.editable_instance import SizeLimits
from kforest.experiments.hunt.evaluate import Evaluator
from kforest.experiments.hunt.search import hunt
from kforest.experiments.report.study import Study
from kforest.experiments.report.tables import tables_of
from kforest.solvers import SOLVERS
from tests.support.sweeps import sweep

SEARCHES = "solver:maximal_forest,strategy:[hunt,random],evaluations:70,nodes:7,seed:[0,1]"


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hunted")
    solvers = ("solvers.maximal_forest={}", "solvers.greedy={}")
    runs = sweep(folder, f"instances.hunted={{{SEARCHES}}}", "reference_time_limit=60", *solvers)
    return runs


def hunt_rows(runs):
    return [row for table in tables_of(Study(runs)) if table.name == "hunts" for row in table.rows]


def test_the_table_shows_what_the_command_finds_for_the_solver_aimed_at(runs):
    evaluators = (Evaluator(SOLVERS.build("maximal_forest")) for _ in range(2))
    found = [
        hunt(evaluate, SizeLimits(7), 70, Context(seed), True)
        for seed, evaluate in enumerate(evaluators)
    ]
    (row,) = hunt_rows(runs)
    assert (row["solver"], row["evaluations"], row["seeds"]) == ("maximal_forest", 70, 2)
    for strategy in ("hunt", "random"):
        ratios = sorted(getattr(each, f"{strategy}_ratio") for each in found)
        assert [row[f"{strategy}_min"], row[f"{strategy}_max"]] == pytest.approx(ratios)


def test_only_seeds_with_both_ratios_are_compared(runs):
    runs = runs.copy()
    hunted, first = runs["instance.strategy"] == "hunt", runs.instance_seed == 0
    runs["cost"] = runs.optimum * (2 + hunted * (3 * first - 1))
    (row,) = hunt_rows(runs)
    assert (row["wins"], row["ties"], row["losses"]) == (1, 0, 1)
    assert row["hunt_geomean"] == pytest.approx(2)
    (row,) = hunt_rows(runs[hunted | first])
    assert (row["seeds"], row["wins"], row["losses"]) == (1, 1, 0)
    assert hunt_rows(runs[hunted]) == []
