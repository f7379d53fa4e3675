"""The rules of measurement, on costs small enough to average by hand."""

import csv

import numpy as np
import pandas as pd
import pytest
import scipy.stats

from kforest.experiments.problems.protocol import PROBLEMS, problem_named
from kforest.experiments.report.study import origins_of


def test_seeds_are_averaged_within_an_instance_before_anything_else(sweep):
    sweep.optima(10, 10, 10).solver("a", [[10, 40], [10, 10], [40, 40]]).report()
    columns = "count", "geomean", "median", "max", "percent_optimal", "ci_low"
    # The instances' means are 2, 1 and 4. Six runs would have had a median of 2.5 and an interval.
    assert sweep.rows("tables/ratios", *columns) == [["3", "2.000", "2.000", "4.000", "50.0", ""]]


def test_solvers_are_compared_on_what_all_solved_and_failures_stay_visible(sweep):
    sweep.optima(10, 10, 10).solver("a", [10, 10, 80])
    sweep.solver("b", [[20, 20], [20, 20], [10, "timeout"]]).solver("c", ["error"] * 3).report()
    columns = "solver", "count", "of", "geomean", "failed"
    assert sweep.rows("tables/ratios", *columns) == [
        ["a", "2", "3", "1.000", "0"],
        ["b", "2", "3", "2.000", "1"],
        ["c", "0", "3", "", "3"],
    ]
    assert sweep.rows("tables/ratios_each", *columns)[0] == ["a", "3", "3", "2.000", "0"]
    assert sweep.rows("tables/failures", "solver", "runs") == [["c", "3"], ["b", "1"]]


def test_an_open_instance_gives_an_interval_and_never_a_ratio(sweep):
    sweep.instance(10).instance(10, bound=5).solver("a", [11, 30]).report()
    assert sweep.rows("tables/ratios", "count", "max") == [["1", "1.100"]]
    assert sweep.rows("tables/intervals", "geomean_low", "geomean_high") == [["3.000", "6.000"]]
    assert sweep.rows("runs", "ratio") == [["1.1"], [""]]
    assert sweep.rows("figures/ratio_distribution", "max", "open_low") == [["1.1", ""], ["", "3"]]


def test_an_optimum_of_zero(sweep):
    sweep.optima(0, 10).solver("a", [0, 40]).solver("b", [5, 10]).report()
    assert sweep.rows("tables/ratios", "geomean") == [["2.000"], ["inf"]]
    assert sweep.rows("tables/paired", "wins", "losses") == [["1", "1"]]


def test_identical_instances_count_once(sweep):
    sweep.instance(10, content="same").instance(10, family="tree", content="same").instance(10)
    sweep.solver("a", [40, 40, 10]).report()
    assert sweep.rows("tables/ratios", "count", "geomean") == [["2", "2.000"]]


def test_distinct_settings_have_rows_of_their_own(sweep):
    sweep.optima(10).solver("dkn", [10], d=1).solver("dkn", [40], d=2).report()
    expected = [["dkn(d=1)", "1.000"], ["dkn(d=2)", "4.000"]]
    assert sweep.rows("tables/ratios", "solver", "geomean") == expected
    assert sweep.rows("tables/paired", "solver", "against") == [["dkn(d=1)", "dkn(d=2)"]]


def test_a_mean_over_many_settings_says_so_and_needs_all_of_them(sweep):
    sweep.optima(1, 1)
    for d in range(7):
        sweep.solver("dkn", [2**d, 1 if d else None], d=d)
    sweep.solver("greedy", [2, 2]).report()
    assert len(sweep.rows("tables/ratios")) == 8
    assert sweep.rows("tables/paired", "solver", "count", "cost_ratio") == [
        ["dkn (mean of 7 settings)", "1", "4.000"]
    ]


def test_paired_tests_are_scipys_with_holms_correction(sweep):
    costs = np.random.default_rng(0).uniform(10, 20, (3, 30)) * [[1], [1.1], [1.3]]
    sweep.optima(*[10] * 30)
    for name, own in zip("abc", costs, strict=True):
        sweep.solver(name, own.tolist())
    logs = [np.log(costs[a] / costs[b]) for a, b in ((0, 1), (0, 2), (1, 2))]
    raw = [scipy.stats.wilcoxon(each).pvalue for each in logs]
    rows = sweep.report().rows("tables/paired")
    for row, each, p in zip(rows, logs, raw, strict=True):
        holm = max(min(1, (3 - at) * q) for at, q in enumerate(sorted(raw)) if q <= p)
        assert [int(row["wins"]), int(row["losses"])] == [sum(each < 0), sum(each > 0)]
        assert float(row["cost_ratio"]) == pytest.approx(np.exp(each.mean()), abs=5e-4)
        assert [float(row["p"]), float(row["p_holm"])] == [float(f"{x:.2g}") for x in (p, holm)]


def test_rounding_noise_is_a_tie(sweep):
    sweep.optima(0.3).solver("a", [0.1 + 0.2]).solver("b", [0.3]).report()
    assert sweep.rows("tables/paired", "ties", "p") == [["1", "1.0"]]
    assert sweep.rows("tables/ratios", "percent_optimal") == [["100.0"]] * 2


@pytest.mark.parametrize("optimum", [2_000_000_000, 2**50])
def test_one_unit_above_a_large_optimum_is_not_optimal(sweep, optimum):
    sweep.instance(optimum, published={"optimum": optimum})
    sweep.solver("a", [{"cost": optimum + 1, "pruned_cost": optimum}]).solver("b", [optimum])
    assert sweep.report().rows("tables/ratios", "percent_optimal") == [["0.0"], ["100.0"]]
    assert sweep.rows("tables/paired", "ties", "losses") == [["0", "1"]]
    assert sweep.rows("tables/published", "reached") == [["0"], ["1"]]
    assert sweep.rows("tables/pruning", "percent_reduced") == [["100.0"], ["0.0"]]
    assert sweep.rows("figures/profile_cost", "solver", "percent")[0] == ["a", "0"]
    assert sweep.rows("tables/costs", "cost.a") == [[str(optimum + 1)]]
    assert sweep.rows("runs", "cost")[0] == [str(optimum + 1)]


def test_bounds_round_outwards_and_a_missing_interval_has_its_reason(sweep):
    sweep.instance(10_004, bound=10_000).optima(*[10] * 12).solver("a", [10_004, *[10] * 12])
    assert sweep.report().rows("tables/intervals", "geomean_high", "max_high") == [["1.001"] * 2]
    assert sweep.rows("tables/ratios", "graphs", "ci_low", "ci_high") == [["12", "", ""]]
    assert "interval is left out unless it can be trusted" in sweep.text("tables/ratios.md")


def test_random_and_constructed_families_are_also_reported_apart(sweep):
    for n in (10, 20, 30, 40, 50, 60):
        sweep.instance(10, n=n)
    sweep.instance(10, family="dumbbell").solver("a", [10] * 6 + [90]).solver("b", [20] * 7)
    assert sweep.report().rows("tables/ratios_by_origin", "origin", "count", "geomean")[::2] == [
        ["random", "6", "1.000"],
        ["constructed", "1", "9.000"],
    ]
    assert sweep.rows("tables/ratios_by_n", "n", "geomean")[0] == ["10", "3.000"]
    assert sweep.rows("tables/ratios_by_n_random", "n", "geomean")[0] == ["10", "1.000"]
    assert sweep.rows("tables/paired_by_family", "family", "wins", "p", "p_holm") == [
        ["grid", "6", "0.031", "0.063"],  # 2 of the 64 patterns of signs, and twice that
        ["dumbbell", "0", "1.0", "1.0"],
    ]


@pytest.mark.parametrize("problem", PROBLEMS.targets)
def test_every_built_in_family_is_random_or_constructed(problem):
    families = pd.DataFrame({"family": list(problem_named(problem).families.targets)})
    unknown = families.family[origins_of(families, problem) == "other"]
    assert set(unknown) <= {"hunted"}  # which is a search's result


def test_a_generator_parameter_is_compared_only_in_the_families_that_vary_it(sweep):
    sweep.instance(10, weight_exponent=0).instance(10, weight_exponent=0.5)
    sweep.instance(10, family="tree", weight_exponent=0).solver("a", [10, 20, 90]).report()
    expected = [["0", "1.000"], ["0.5", "2.000"]]
    assert sweep.rows("tables/ratios_by_weight_exponent", "weight_exponent", "geomean") == expected


def test_a_size_that_one_family_rounds_joins_its_neighbour(sweep):
    for family, n in (("grid", 49), ("tree", 50), ("tree", 100), ("tree", 101)):
        sweep.instance(10, family=family, n=n)
    sweep.solver("a", [10] * 4).report()
    assert sweep.rows("tables/ratios_by_n", "n") == [["49–50"], ["100"], ["101"]]


def test_pruned_costs_are_reported_apart(sweep):
    sweep.optima(10, 10).solver("a", [{"cost": 80, "pruned_cost": 20}, 20]).report()
    columns = "raw", "pruned", "factor", "percent_reduced"
    assert sweep.rows("tables/pruning", *columns) == [["4.000", "2.000", "2.000", "50.0"]]
    assert sweep.rows("tables/ratios", "geomean") == [["4.000"]]


def test_a_published_value_is_quoted_but_proves_nothing(sweep):
    sweep.instance(10, bound=5, published={"optimum": 10})
    sweep.instance(40, bound=5, published={"optimum": 10})
    sweep.instance(9, bound=5, published={"upper": 10}).solver("a", [10, 40, 9]).report()
    assert "ratios" not in sweep.written("tables")
    assert sweep.rows("tables/published", "kind", "count", "geomean", "max", "reached") == [
        ["optimum", "2", "2.000", "4.000", "1"],
        ["best known", "1", "0.900", "0.900", "1"],
    ]
    assert "below the best published one on 1 instance" in sweep.text("index.html")


def test_runs_csv_tells_true_from_one(sweep):
    sweep.optima(1).solver("a", [1], mode=1).solver("a", [1], mode="x").solver("b", [1], mode=True)
    rows = csv.DictReader(sweep.report().text("runs.csv").splitlines())
    assert [row["mode"] for row in rows] == ["1", "x", "true"]


def test_a_parameter_may_have_the_name_of_a_column_of_the_report(sweep):
    sweep.optima(1, 1).solver("a", [1, 1], row=1).solver("a", [2, 2], row=2).report()
    assert sweep.rows("tables/parameters", "value", "geomean") == [["1", "1.000"], ["2", "2.000"]]
