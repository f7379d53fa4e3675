"""A sweep with next to nothing in it still gives a report that says what happened."""

from kforest.experiments.cli import main


def report(sweep, capsys):
    """The terminal's text and the page, once every figure is drawn."""
    assert main(["report", str(sweep.store())]) == 0
    for name in sweep.written("figures") - {"worst_instance"}:  # which needs a real instance
        assert sweep.folder.joinpath("figures", f"{name}.png").read_bytes()[:4] == b"\x89PNG"
        assert sweep.folder.joinpath("figures", f"{name}.pdf").read_bytes()[:4] == b"%PDF"
    return capsys.readouterr().out, sweep.text("index.html")


def test_one_solver_on_one_instance(sweep, capsys):
    printed, page = report(sweep.optima(10).solver("a", [12]), capsys)
    assert "1 run of 1 solver setting on 1 instance, 1 with a proved optimum." in printed
    assert "a 1.200 (worst 1.200)" in page
    assert sweep.written("tables") == {"ratios", "instances", "solvers", "costs"}
    assert "profile_cost" not in sweep.written("figures")


def test_no_proved_optimum(sweep, capsys):
    sweep.instance(10, bound=5).solver("a", [20]).solver("b", [10])
    printed, page = report(sweep, capsys)
    assert "No optimum is proved" in page
    assert "b 1.000–2.000; a 2.000–4.000" in page
    assert "Ratios to the optimum" not in printed
    assert "Cost / optimum" not in page


def test_only_failed_runs(sweep, capsys):
    printed, page = report(sweep.optima(1, 2).solver("a", ["timeout", "invalid"]), capsys)
    assert "2 failed (1 timeout, 1 invalid)" in printed
    assert "The checker or the audit of the lemmas rejected 1 answer." in page
    assert sweep.written("tables") == {"instances", "solvers", "failures"}
    assert not sweep.written("figures")


def test_no_run_made_yet(sweep, capsys):
    printed, _ = report(sweep.optima(1).solver("a", [None]), capsys)
    assert "The sweep is incomplete: 1 run not made yet." in printed


def test_no_instance_in_common(sweep, capsys):
    sweep.optima(1, 1).solver("a", [2, "error"]).solver("b", ["error", 3])
    _, page = report(sweep, capsys)
    assert "only some solvers solved them: 2 instances" in page
    assert sweep.rows("tables/ratios_each", "geomean") == [["2.000"], ["3.000"]]


def test_nothing_but_zeros_and_infinite_ratios(sweep, capsys):
    sweep.instance(0, n=4).instance(0, n=8).solver("a", [0, 0]).solver("b", [1, 1])
    _, page = report(sweep, capsys)
    assert "a 1.000 (worst 1.000); b inf (worst inf)" in page


def test_a_contradiction_is_reported_and_fails_the_command(sweep, capsys):
    sweep.optima(10).solver("a", [9])
    assert main(["report", str(sweep.store()), "--no-figures"]) != 0
    assert "lower bound 10, but a checked solution costs 9" in capsys.readouterr().err
    assert "ratios" not in sweep.written("tables")
    assert 'class="alarm"' in sweep.text("index.html")


def test_a_folder_without_a_sweep_is_one_clear_line(tmp_path, capsys):
    assert main(["report", str(tmp_path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "holds no sweep" in line
    assert not list(tmp_path.iterdir())


def test_a_family_that_one_solver_never_solved_is_not_solved_by_all(sweep):
    sweep.instance(1, family="grid").instance(1, family="tree")
    sweep.solver("a", [2, "timeout"]).solver("b", [3, 3]).report()
    expected = [["grid", "1"], ["tree", "0"], ["all", "1"]]
    assert sweep.rows("tables/instances", "family", "common") == expected


def test_a_lone_constructed_instance_does_not_bend_the_curves_over_n(sweep):
    sweep.instance(1, n=10).instance(1, n=20, family="dumbbell").instance(1, n=40)
    sweep.solver("a", [2, 9, 2]).report()
    for figure in "ratio_by_n", "time_by_n":
        drawn = sweep.rows(f"figures/{figure}", "solver", "n")
        assert [float(n) for solver, n in drawn if solver == "a"] == [10, 40]
    assert len(sweep.rows("tables/ratios_by_n")) == 3


def test_answers_that_reached_the_time_limit_are_counted(sweep):
    sweep.optima(1, 1).solver("a", [{"cost": 2, "seconds": 5.5}, 2], time_limit=5)
    sweep.solver("b", [2, 2]).report()
    assert sweep.rows("tables/solvers", "reached_limit") == [["1"], ["0"]]
