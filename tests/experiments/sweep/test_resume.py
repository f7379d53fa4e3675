"""The same folder, swept again."""

import pytest

from kforest.experiments.cli import main
from kforest.experiments.problems import plugins
from kforest.experiments.sweep import execute
from tests.support.sweeps import BLANK, GRID, edit_first, own_modules, part, records, sweep

FOREST = "+solver=maximal_forest"


def listing(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_finished_sweep_writes_nothing(tmp_path):
    sweep(tmp_path, GRID, FOREST)
    before = listing(tmp_path)
    sweep(tmp_path, GRID, FOREST)
    assert listing(tmp_path) == before


def test_new_values_and_solvers_run_only_their_runs_and_add_up(tmp_path):
    sweep(tmp_path, GRID, part("mine", "Shuffled", x=[1, 2]))
    runs = sweep(tmp_path, GRID, part("mine", "Shuffled", x=[2, 3]), FOREST)
    assert sorted(runs.variant) == ["maximal_forest", "mine(x=1)", "mine(x=2)", "mine(x=3)"]
    assert (len(records(tmp_path)), len(records(tmp_path, "reference"))) == (4, 1)


def test_a_renamed_entry_keeps_its_runs_and_a_new_limit_replaces_them(tmp_path):
    sweep(tmp_path, GRID, part("old", "Shuffled"))
    assert list(sweep(tmp_path, GRID, part("new", "Shuffled")).entry) == ["new"]
    assert len(records(tmp_path)) == 1
    runs = sweep(tmp_path, GRID, part("new", "Shuffled"), "time_limit=7")
    assert list(runs.time_limit) == [7]
    assert len(records(tmp_path)) == 2


def test_rows_of_changed_code_never_mix_with_new_ones(tmp_path):
    source = (
        "from dataclasses import dataclass\nimport kforest, helper\n"
        "@dataclass\nclass Mine:\n    x: int\n    def solve(self, instance, context):\n"
        "        return kforest.Answer(instance.graph.ends(), stats={'v': helper.VERSION})\n"
    )
    for version, values in (1, "[1,2]"), (20, "[2,3]"):
        with own_modules(mine=source, helper=f"VERSION = {version}"):
            sweep(tmp_path, GRID, FOREST, f"solvers.mine={{_target_:mine.Mine,x:{values}}}")
    mine = sweep(tmp_path, GRID, FOREST).query("entry == 'mine'")
    assert list(zip(mine.x, mine["stats.v"], strict=True)) == [(2, 20), (3, 20)]
    assert len(records(tmp_path)) == 5


def test_code_that_changes_under_a_sweep_is_not_recorded_as_the_old(tmp_path, monkeypatch):
    monkeypatch.setattr(plugins, "code_state", lambda *given: ["as planned"])
    (run,) = sweep(tmp_path, GRID, FOREST).itertuples()
    assert run.status == "error"
    assert "changed during the sweep" in run.message


def test_failed_runs_are_made_again_only_on_request(tmp_path):
    needed, output = tmp_path / "needed", tmp_path / "out"
    overrides = [GRID, FOREST, part("mine", "Faulty", fault="raise", note=str(needed))]
    assert list(sweep(output, *overrides).status) == ["feasible", "error"]
    needed.write_text("here now")
    assert list(sweep(output, *overrides).status) == ["feasible", "error"]
    assert list(sweep(output, *overrides, "retry_failed=true").status) == ["feasible"] * 2
    assert len(records(output)) == 3


def test_a_longer_search_for_the_optimum_tightens_ratios_and_runs_no_solver(tmp_path):
    overrides = ["instances.grid={n:36,pairs:8,k:5,max_weight:9}", FOREST]
    before = sweep(tmp_path, *overrides).iloc[0]
    after = sweep(tmp_path, *overrides, "reference_time_limit=60").iloc[0]
    assert before.isna()["ratio"]
    assert (
        before.ratio_low <= after.ratio == after.ratio_low == after.ratio_high < before.ratio_high
    )
    sweep(tmp_path, *overrides, "reference_time_limit=600")
    assert (len(records(tmp_path)), len(records(tmp_path, "reference"))) == (1, 2)


def test_a_false_bound_is_loud_until_its_code_is_fixed(tmp_path, monkeypatch, capsys):
    sweep(tmp_path, GRID, FOREST)
    edit_first(tmp_path, "reference", lower_bound=1000)
    poisoned = sweep(tmp_path, GRID, FOREST, status=1).iloc[0]
    assert "lower bound 1000" in capsys.readouterr().err
    assert poisoned[["ratio", "ratio_high", "lower_bound", "optimum"]].isna().all()
    monkeypatch.setattr(execute, "reference_sources", lambda problem: ["fixed"])
    assert sweep(tmp_path, GRID, FOREST).alarm.isna().all()


def test_dry_run_counts_and_writes_nothing(tmp_path, capsys):
    sweep(tmp_path, GRID, FOREST, "time_limit=10")
    before = listing(tmp_path)
    larger = [GRID, FOREST, "time_limit=10", "seed=[0,1,2]", "dry_run=true"]
    assert main(["sweep", *BLANK, *larger, f"output={tmp_path}"]) == 0
    printed = capsys.readouterr().out
    for fact in ("3 runs on 1 instance ", "1 done already, 2 to do", "0:01:00 on 1 worker"):
        assert fact in printed
    assert listing(tmp_path) == before


@pytest.mark.parametrize("name", ["index.html", "runs.csv"])
def test_a_file_of_the_users_in_the_reports_way_stops_the_sweep_at_once(name, tmp_path, capsys):
    (tmp_path / name).write_text("mine")
    assert main(["sweep", "experiment=blank", GRID, FOREST, f"output={tmp_path}"]) == 2
    assert f"{name} exists and kforest did not make it" in capsys.readouterr().err
    assert listing(tmp_path) == {tmp_path / name: b"mine"}


def test_a_folder_holds_one_problem(tmp_path, capsys):
    sweep(tmp_path, GRID, FOREST)
    assert main(["sweep", "experiment=oracles", f"output={tmp_path}"]) == 2
    assert "holds k_forest runs" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        ("run", {"cost": 1, "pruned_cost": 1}),
        ("run", {"lower_bound": 1000}),
        ("run", {"status": "optimal"}),
        ("reference", {"lower_bound": 1000}),
        ("reference", {"cost": 1, "solution": [0]}),
        ("instance", {"sizes": {"k": 1}}),
    ],
)
def test_retry_failed_makes_again_what_verify_finds_wrong(kind, changes, tmp_path):
    overrides, columns = [GRID, FOREST, "seed=[0,1]"], ["cost", "best_known", "lower_bound", "k"]
    right = sweep(tmp_path, *overrides)
    edit_first(tmp_path, kind, **changes)
    assert main(["verify", str(tmp_path)]) == 1
    assert sweep(tmp_path, *overrides, "retry_failed=true")[columns].equals(right[columns])
    assert main(["verify", str(tmp_path)]) == 0
    assert sum("cost" in run for run in records(tmp_path)) == 2 + (kind == "run")


def test_values_of_omega_that_give_one_instance_are_named(tmp_path, capsys):
    grid = "instances.grid={n:16,pairs:4,weight_exponent:[0,0.05,0.1,1]}"
    assert sweep(tmp_path / "whole", grid, FOREST).instance_hash.nunique() == 2
    assert "weight_exponent = 0, 0.05, 0.1 give the same instance" in capsys.readouterr().out
    real = sweep(tmp_path / "real", grid, FOREST, "instances.grid.real_weights=true")
    assert real.instance_hash.nunique() == 4
    assert "note" not in capsys.readouterr().out
