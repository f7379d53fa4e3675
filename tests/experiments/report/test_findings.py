"""Ways in which a report's findings could mislead."""

import html
from itertools import product

import pytest

from kforest.experiments import load
from kforest.experiments.cli import main
from kforest.experiments.report.study import Study
from tests.support import sweeps

PRINT_ALL_EDGES = """awk 'NR > 1 && NF == 3 {print $1, $2}' "$1"\n"""


def shown(sweep, capsys):
    """The console's text, and the part of the page that is not folded."""
    assert main(["report", str(sweep.store()), "--no-figures"]) == 0
    page = sweep.text("index.html").partition("<body>")[2].partition("<details")[0]
    return capsys.readouterr().out, html.unescape(page)


def with_settings(sweep, ds):
    """The default setting ties with `greedy`, and every other loses to it."""
    sweep.optima(*[10] * 12)
    for d, h, epsilon in product(ds, [2, None], [1.0, 0.5]):
        cost = 11 if (d, h, epsilon) == (None, None, 0.5) else 15
        sweep.solver("dkn", [cost] * 12, d=d, h=h, epsilon=epsilon)
    return sweep.solver("greedy", [11] * 12)


def test_the_default_setting_leads_under_one_name(sweep, capsys):
    printed, page = shown(with_settings(sweep, [1, None]), capsys)
    assert sweep.rows("tables/paired", "solver", "ties", "p") == [["dkn (default)", "12", "1.0"]]
    assert "dkn (default) does not differ significantly from greedy" in page
    variant = "dkn(d=default, h=default, epsilon=0.5)"
    assert sweep.rows("tables/ratios", "solver")[0] == [variant]
    for text in printed, page:
        assert f"dkn (default) is {variant}" in text
        assert "mean of" not in text
    assert {"Lemma 11", "null"}.isdisjoint(row["value"] for row in sweep.rows("tables/parameters"))


def test_a_mean_of_settings_is_not_tested_in_the_findings(sweep, capsys):
    _, page = shown(with_settings(sweep, [1, 2]), capsys)
    assert "This sweep lacks the default setting of dkn" in page
    assert "p =" not in page


def test_an_own_solvers_default_comes_from_its_plan(sweep):
    sweep.optima(1)
    for effort in range(8):
        sweep.solver("mine", [1 + effort], solver="own.Mine", effort=effort)
    runs = load(sweep.store())
    runs.attrs["defaults"] = {"mine(effort=3)": ["effort"]}
    ((series, cells),) = Study(runs).solvers
    assert (series.label, cells.cost[0]) == ("mine (default)", 4)


def test_traps_are_not_pooled_with_random_instances(sweep, capsys):
    for family in ["sqrt_n_trap"] * 5 + ["grid"] * 50:
        sweep.instance(100, family=family)
    sweep.solver("dkn", [100] * 5 + [110] * 50).solver("greedy", [900] * 5 + [105] * 50)
    printed, page = shown(sweep, capsys)
    assert "On 50 random instances (50 graphs), dkn costs significantly more than greedy" in page
    assert "On 5 constructed instances (5 graphs), dkn costs 0.111 × greedy" in page
    for text in printed, page:
        assert text.index("50 random") < text.index("1.050") < text.index("5 constructed")
        assert "1.276" not in text  # greedy's mean over all 55


def test_curves_over_n_stay_within_a_family(sweep):
    for family, n in (("grid", 10), ("grid", 20), ("tree", 20), ("tree", 40), ("regular", 80)):
        sweep.instance(10, family=family, n=n)
    sweep.solver("a", [10, 10, 30, 30, 50]).report()
    assert sweep.rows("figures/ratio_by_n", "panel", "n", "geomean") == [
        ["grid", "10", "1"],
        ["grid", "20", "1"],
        ["tree", "20", "3"],
        ["tree", "40", "3"],
    ]


@pytest.mark.parametrize("source", [{"seed": 0}, {"file": "one.stp", "family": "lib"}])
def test_one_graph_at_twenty_values_of_k_is_no_evidence(sweep, capsys, source):
    for k in range(1, 21):
        sweep.instance(100, k=k, **source)
    sweep.solver("a", [100 + k for k in range(20)]).solver("b", [150] * 20)
    printed, page = shown(sweep, capsys)
    assert sweep.rows("tables/paired", "wins", "graphs", "p") == [["20", "1", "1.0"]]
    assert sweep.rows("tables/ratios", "count", "graphs", "ci_low") == [["20", "1", ""]] * 2
    assert "(1 graph)" in printed
    assert "a test needs more graphs" in page


def test_a_graph_is_its_family_seed_and_the_parameters_that_shape_it(sweep):
    for same in ({}, {"demands": "far"}, {"weight_exponent": 0.5}, {"pairs": 3}, {"k": 1}):
        sweep.instance(1, seed=0, **same)
    for other in ({"seed": 1}, {"n": 12}, {"family": "tree"}, {"degree": 5}):
        sweep.instance(1, **{"seed": 0} | other)
    runs = load(sweep.solver("a", [1] * 9).store())
    assert Study(runs).instances.graph.tolist() == [0, 0, 0, 0, 0, 1, 2, 3, 4]


def test_runs_that_met_their_limit_are_counted_beside_the_mean(sweep, capsys):
    flagged = {"cost": 11, "seconds": 0.2, "stats": {"time_limit_reached": True}}
    older, proved = {"cost": 11, "seconds": 4.99}, {"cost": 10, "seconds": 5.0, "status": "optimal"}
    sweep.optima(*[10] * 4).solver("ilp", [flagged, older, proved, 10], time_limit=5)
    for text in (*shown(sweep, capsys), sweep.text("tables/ratios.md")):
        assert "ilp in 2 of 4 runs" in text
    assert sweep.rows("tables/ratios", "failed", "reached_limit") == [["0", "2"]]


def test_left_out_instances_come_with_their_true_reasons(sweep, capsys):
    sweep.optima(1, 1, 1, 1).solver("a", [1, "error", 1, 1]).solver("b", [2, 2, None, None])
    reasons = "Left out: 3 of 4 instances (a failed on 1; b has yet to run on 2)."
    for text in (*shown(sweep, capsys), sweep.text("tables/ratios.md")):
        assert reasons in text


def test_an_edited_solver_is_named_as_the_reason_for_fewer_instances(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    solvers = "solvers.greedy={}", "solvers.mine={command:./mine.sh}"
    for seeds, comment in ("[0,1,2,3]", "old"), ("[0,1]", "new"):
        (tmp_path / "mine.sh").write_text(f"#!/bin/sh\n# {comment}\n{PRINT_ALL_EDGES}")
        (tmp_path / "mine.sh").chmod(0o700)
        grid = f"instances.grid={{n:4,pairs:2,max_weight:99,seed:{seeds}}}"
        sweeps.sweep("out", grid, *solvers, "reference_time_limit=5")
    assert main(["report", "out", "--no-figures"]) == 0
    printed = capsys.readouterr().out
    assert "on 2 of 4 random instances" in printed
    assert "(mine was not run since its code changed on 2)" in printed


def test_open_instances_are_counted_and_drawn_as_intervals(sweep, capsys):
    sweep.instance(10, n=10).instance(10, n=20).instance(10, 5, n=20).instance(10, 8, n=40)
    printed, _ = shown(sweep.solver("a", [11, 12, 30, 20]), capsys)
    assert "Bounds on the ratio on 2 open random instances" in printed
    assert sweep.rows("tables/ratios", "count", "of", "open") == [["2", "2", "2"]]
    assert "2 of 4 instances, with a worst ratio of at least 3.000 for a" in sweep.text(
        "tables/ratios_by_n.md"
    )
    assert sweep.rows("figures/ratio_by_n", "n", "geomean", "open_low", "open_high") == [
        ["10", "1.1", "", ""],
        ["20", "1.2", "3", "6"],
        ["40", "", "2", "2.5"],
    ]


def test_a_rejected_answer_is_a_warning_and_no_alarm(sweep, capsys):
    printed, page = shown(sweep.optima(1, 1).solver("a", [1, "invalid"]), capsys)
    assert "WARNING: The checker or the audit of the lemmas rejected 1 answer." in printed
    assert "Warning" in page
    assert "alarm" not in (printed.replace(str(sweep.folder), "") + page).lower()
