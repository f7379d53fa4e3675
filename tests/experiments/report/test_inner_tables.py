"""Parameters, cases, the audit, growth and profiles, against values worked out by hand."""

from itertools import product

import pytest

from tests.support.made_up_sweep import MadeUpSweep


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    """The ratio is 2 for a fixed d, times 3 for a fixed h, times 4 for the larger epsilon."""
    sweep = MadeUpSweep(tmp_path_factory.mktemp("grid")).optima(1, 10)
    for d, h, epsilon in product([None, 2], [None, 3], [1.0, 0.25]):
        ratio = (d or 1) * (h or 1) * 4 * epsilon
        sweep.solver("dkn", [ratio, 10 * ratio], d=d, h=h, epsilon=epsilon)
    return sweep.report()


def test_a_parameters_effect_is_averaged_over_the_other_parameters(grid):
    rows = grid.rows("tables/parameters", "parameter", "value", "settings", "geomean", "max")
    assert rows[:2] == [
        ["d", "2", "4", f"{2 * 3**0.5 * 2:.3f}", "24.000"],
        ["d", "default", "4", f"{3**0.5 * 2:.3f}", "12.000"],
    ]


def test_heat_maps_keep_each_epsilon_apart_and_mark_lemma_11(grid):
    rows = grid.rows("figures/heat_map", "panel", "d", "h", "geomean", "mark")
    assert rows[:4] == [
        ["ε = 0.25", "2", "3", "6", ""],
        ["ε = 0.25", "2", "default", "2", ""],
        ["ε = 0.25", "default", "3", "3", ""],
        ["ε = 0.25", "default", "default", "1", "default"],
    ]
    assert [row[3] for row in rows[4:]] == ["24", "8", "12", "4"]


def test_fixed_values_meet_lemma_11_at_the_same_epsilon(grid):
    rows = grid.rows("tables/paired_lemma_11", "solver", "against", "cost_ratio")
    assert [row[2] for row in rows] == ["3.000", "3.000", "2.000", "2.000", "6.000", "6.000"]
    assert rows[-1][:2] == [
        "dkn(d=2, h=3, epsilon=0.25)",
        "dkn(d=default, h=default, epsilon=0.25)",
    ]


def test_without_lemma_11_in_the_grid_the_nearest_cell_is_marked(sweep):
    sweep.optima(1)
    for d, h in product([1, 4], [2, 16]):
        sweep.solver("dkn", [{"cost": 1, "stats": {"lemma11_d": 3, "lemma11_h": 5}}], d=d, h=h)
    rows = sweep.report().rows("figures/heat_map")
    assert [(row["d"], row["h"]) for row in rows if row["mark"]] == [("4", "2")]


def test_case_shares_weigh_every_instance_alike(sweep):
    def run(short, heavy):
        costs = {"short": short, "HH": heavy}
        wins = {case: int(cost > 0) for case, cost in costs.items()}
        return {"cost": short + heavy, "stats": {"case_wins": wins, "case_costs": costs}}

    sweep.optima(1, 100).solver("dkn", [[run(1, 0), run(1, 1)], [run(0, 100), run(0, 900)]])
    columns = "rounds_short", "rounds_HH", "percent_short", "percent_HH", "percent_LL"
    assert sweep.report().rows("tables/cases", *columns) == [["2", "3", "37.5", "62.5", "0.0"]]


def test_the_audit_has_a_row_per_lemma_and_a_violation_is_a_warning(sweep):
    def run(slack):
        audit = {name: {"checks": 2, "least_slack": slack} for name in ("lemma11", "lemma5")}
        return {"cost": 1, "stats": {"audit": audit}}

    broken = {"status": "invalid", "message": "the audit of lemma5 failed: 3 should be at most 2"}
    sweep.optima(1, 1, 1, 1).solver("dkn", [run(0.5), run(0.1), run(0.9), broken]).report()
    columns = "lemma", "checks", "least_slack", "median_slack", "instance"
    assert sweep.rows("tables/audit", *columns) == [
        [lemma, "6", "0.100", "0.500", "grid(seed=1)"] for lemma in ("lemma5", "lemma11")
    ]
    assert "the audit of the lemmas rejected 1 answer." in sweep.text("index.html")


def test_exponents_leave_out_a_size_with_a_failure(sweep):
    sizes = 10, 100, 1000, 10000
    for n in (*sizes, 10000):
        sweep.instance(1, n=n)
    runs = [{"cost": 1, "seconds": n**1.5, "peak_mb": 7.0 * n} for n in sizes]
    sweep.solver("a", [*runs[:3], runs[3] | {"seconds": 1.0}, "timeout"]).report()
    columns = "n_to", "seconds_exponent", "seconds_error", "peak_mb_exponent", "peak_mb"
    assert sweep.rows("tables/exponents", *columns) == [["1000", "1.50", "0.00", "1.00", "7000"]]


def test_in_a_performance_profile_a_failure_is_within_no_factor(sweep):
    sweep.optima(10, 10, 10, 10).solver("a", [10, 10, 30, 20])
    sweep.solver("b", [20, 10, 10, "timeout"]).report()
    assert sweep.rows("figures/profile_cost", "solver", "factor", "percent") == [
        ["a", "1", "75"],
        ["a", "3", "100"],
        ["b", "1", "50"],
        ["b", "2", "75"],
    ]


def test_only_a_solvers_own_proofs_count_over_time(sweep):
    proofs = [{"cost": 1, "status": "optimal", "seconds": seconds} for seconds in (4.0, 2.0)]
    sweep.optima(1, 1, 1).solver("ilp", [*proofs, 1]).solver("greedy", [1, 1, 1]).report()
    expected = [["ilp", "2", "1"], ["ilp", "4", "2"]]
    assert sweep.rows("figures/proved_by_time", "solver", "seconds", "proved") == expected
