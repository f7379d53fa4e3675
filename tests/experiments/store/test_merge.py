"""`kforest merge`."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from kforest.experiments import load
from kforest.experiments.cli import main
from kforest.experiments.store.merge import merge_folders
from tests.support.sweeps import GRID, ROOT, edit_first, part, records, sweep

STORED = Path(__file__).parent / "format_1"
RELEASED = ROOT / "tests/experiments/sweep/made_by_0_1_0"
FOREST, MINE = "+solver=maximal_forest", part("mine", "Shuffled")


def table(runs):
    """Without what two executions of one run do not share."""
    runs = runs.drop(columns=["seconds", "peak_mb"]).sort_values(["instance", "variant", "seed"])
    return runs.reset_index(drop=True).sort_index(axis="columns")


def merged(folder, *sources):
    conflicts = merge_folders(sources, folder / "both")
    return load(folder / "both"), conflicts


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("merge") / "first"
    sweep(folder, GRID, "instances.grid.seed=[0,1]", FOREST, MINE)
    return folder


def test_two_folders_give_the_rows_of_one_sweep_of_both(first, tmp_path, capsys):
    second, both = tmp_path / "second", tmp_path / "both"
    sweep(second, GRID, "instances.grid.seed=[1,2]", FOREST, MINE)
    assert merge_folders([first, second], both) == []
    whole = [GRID, "instances.grid.seed=[0,1,2]", FOREST, MINE]
    pd.testing.assert_frame_equal(table(load(both)), table(sweep(tmp_path / "whole", *whole)))
    assert main(["verify", str(both)]) == 0
    assert len(sweep(both, *whole)) == 6
    assert "0 of them made now" in capsys.readouterr().out


def test_other_code_under_one_name_is_named_and_both_keep_their_rows(first, tmp_path, capsys):
    both = tmp_path / "both"
    assert main(["merge", str(first), str(RELEASED), "-o", str(both)]) == 0
    assert "maximal_forest has other code in made_by_0_1_0" in capsys.readouterr().out
    runs = pd.read_csv(both / "runs.csv")
    assert set(runs.run_id) == {*load(first).run_id, *load(RELEASED).run_id}
    assert runs.groupby("entry")["code.digest"].nunique().to_dict() == dict.fromkeys(
        ["dkn", "maximal_forest", "maximal_forest@made_by_0_1_0", "mine"], 1
    )
    assert set(runs.instance) == {f"grid(seed={seed})" for seed in range(3)}
    assert runs.optimum.notna().all()  # only the older folder has proved them


def test_other_limits_keep_both_rows(first, tmp_path):
    sweep(tmp_path / "second", GRID, FOREST, "memory_limit_mb=999")
    runs, conflicts = merged(tmp_path, first, tmp_path / "second")
    assert (len(runs), list(runs.entry).count("maximal_forest@second")) == (5, 1)
    assert ["other limits" in each for each in conflicts] == [True]


def test_another_time_limit_is_another_variant(first, tmp_path):
    sweep(tmp_path / "second", GRID, FOREST, "time_limit=5")
    runs, conflicts = merged(tmp_path, first, tmp_path / "second")
    assert (len(runs), list(runs.variant).count("maximal_forest(time_limit=5)")) == (5, 1)
    assert ["another time limit" in each for each in conflicts] == [True]


def test_one_file_in_two_places_is_one_instance(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for person, solver in ("a", FOREST), ("b", MINE):
        Path(f"{person}_data").mkdir()
        Path(f"{person}_data/x.csv").write_text("u,v,1\nv,w,2\n")
        files = f"instances.lib={{files:{person}_data/x.csv,demands:uniform,pairs:2}}"
        sweep(person, files, solver)
    runs, conflicts = merged(tmp_path, Path("a"), Path("b"))
    assert (list(runs.instance), conflicts) == (["lib/x.csv"] * 2, [])


def with_other_instances(folder, max_weight=99):
    """As if the generator had given other instances for the same parameters."""
    sweep(folder, GRID, f"instances.grid.max_weight={max_weight}", FOREST)
    (plan,) = folder.glob("plans/*")
    plan.write_text(plan.read_text().replace(f'"max_weight":{max_weight}', '"max_weight":5'))
    return folder


def with_other_limits(folder, version):
    sweep(folder, GRID, FOREST, f"memory_limit_mb={900 + version}")
    return folder


@pytest.mark.parametrize("merged_comes_first", [True, False])
@pytest.mark.parametrize(
    ("make", "column"), [(with_other_instances, "instance_entry"), (with_other_limits, "entry")]
)
def test_a_name_that_an_earlier_merge_gave_is_not_pooled_either(
    make, column, merged_comes_first, tmp_path
):
    a, b, c = (make(tmp_path / name / "out", 97 + at) for at, name in enumerate("abc"))
    a, earlier = a.rename(a.with_name("base")), tmp_path / "merged" / "out"
    merge_folders([a, b], earlier)
    if merged_comes_first:
        sources = earlier.rename(earlier.with_name("earlier")), c
    else:
        sources = c.rename(c.with_name("other")), earlier
    runs, _ = merged(tmp_path, *sources)
    assert (len(runs), runs[column].nunique(), runs.run_id.nunique()) == (3, 3, 3)


@pytest.mark.parametrize("make", [with_other_instances, with_other_limits])
def test_merging_a_renamed_folder_again_doubles_no_row(make, tmp_path):
    a, b = make(tmp_path / "a", 98), make(tmp_path / "b", 99)
    merge_folders([a, b], tmp_path / "earlier")
    runs, _ = merged(tmp_path, tmp_path / "earlier", b)
    pd.testing.assert_frame_equal(table(runs), table(load(tmp_path / "earlier")))


def test_other_instances_under_one_name_are_not_pooled(first, tmp_path):
    second = with_other_instances(tmp_path / "second")
    runs, conflicts = merged(tmp_path, first, second)
    assert runs.family.value_counts().to_dict() == {"grid": 4, "grid@second": 1}
    assert list(runs[runs.family == "grid@second"].cost) == list(load(second).cost)
    assert ["grid has other instances" in each for each in conflicts] == [True]


@pytest.mark.parametrize("order", [1, -1])
def test_a_solved_run_holds_against_a_failed_one(order, first, tmp_path):
    second = shutil.copytree(first, tmp_path / "second")
    edit_first(second, "run", status="memory", cost=None, pruned_cost=None)
    runs, conflicts = merged(tmp_path, *[first, second][::order])
    assert list(runs.cost) == list(load(first).cost)
    assert ["status memory" in each for each in conflicts] == [True]
    assert "memory" in {run["status"] for run in records(tmp_path / "both")}


@pytest.mark.parametrize("problem", ["k_forest", "dial_a_ride", "dense_subgraph"])
def test_a_format_1_folder_and_its_copy_give_its_own_table(problem, tmp_path):
    copy = shutil.copytree(STORED / problem, tmp_path / "copy")
    (runs, conflicts), then = merged(tmp_path, STORED / problem, copy), load(copy)
    pd.testing.assert_frame_equal(table(runs[then.columns]), table(then))
    assert conflicts == []


@pytest.mark.parametrize(
    ("others", "cause"),
    [
        ([], "at least two"),
        ([STORED / "k_forest"], "given twice"),
        ([STORED / "dial_a_ride"], "holds dial_a_ride runs"),
        ([STORED], "holds no sweep"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(others, cause, tmp_path, capsys):
    folders = map(str, [STORED / "k_forest", *others])
    assert main(["merge", *folders, "-o", str(tmp_path / "both")]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_folder_in_use_is_not_written_to(first, capsys):
    assert main(["merge", str(first), str(RELEASED), "-o", str(first)]) == 2
    assert "is not empty" in capsys.readouterr().err
