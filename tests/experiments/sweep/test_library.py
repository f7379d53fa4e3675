"""Sweeps over the benchmark library."""

import shutil
from dataclasses import replace

import pytest

from kforest import library
from kforest.experiments.cli import main
from tests.support.sweeps import records, sweep

LIBRARY = ["experiment=library", "+solver=maximal_forest"]


@pytest.fixture
def entry():
    return min(library.entries("easy"), key=lambda each: each.m)


@pytest.fixture
def only(entry, monkeypatch):
    """Leaves the library one entry, with these changes."""

    def change(**changes):
        changed = replace(entry, **changes)
        monkeypatch.setattr(library, "_by_name", lambda: {changed.name: changed})

    return change


def test_optima_and_costs_come_from_the_library(entry, only, tmp_path, capsys):
    only(costs={"greedy": [2 * entry.best, entry.best], "local_search(effort=1)": [entry.best] * 2})
    runs = sweep(tmp_path, *LIBRARY, "seed=[0,1]", "reference_time_limit=60")
    assert (records(tmp_path, "reference"), len(records(tmp_path))) == ([], 2)
    assert "2 runs in" in capsys.readouterr().out
    assert set(runs.optimum) == {entry.best}
    assert set(zip(runs.family, runs["instance.tier"], strict=True)) == {(entry.family, "easy")}
    stored = runs[runs.stored]
    assert list(stored.variant) == ["greedy [stored]", "local_search(effort=1) [stored]"]
    assert (list(stored.ratio), list(stored.status)) == ([2, 1], ["feasible", "optimal"])
    assert stored[["seconds", "run_id"]].isna().all(axis=None)
    shutil.rmtree(tmp_path / "instances")
    assert main(["verify", str(tmp_path)]) == 0


def test_a_cheaper_forest_is_saved_as_a_record(entry, only, tmp_path, capsys):
    only(best=entry.best + 1, lower_bound=entry.best / 2)
    runs = sweep(tmp_path, *LIBRARY)
    assert runs.optimum.isna().all()
    assert not records(tmp_path, "reference")
    (saved,) = tmp_path.glob("new_records/*")
    assert f"new record on {entry.name}" in capsys.readouterr().out
    assert main(["verify", str(entry.path), str(saved), "-k", str(entry.k)]) == 0


def test_a_forest_below_the_bound_is_an_alarm_and_no_record(entry, only, tmp_path, capsys):
    only(best=entry.best + 1, lower_bound=entry.best + 1)
    sweep(tmp_path, *LIBRARY, status=1)
    assert "the library gave the lower bound" in capsys.readouterr().err
    assert not (tmp_path / "new_records").exists()


@pytest.mark.parametrize(
    ("override", "cause"),
    [("k=3", "unknown key of the library 'k'"), ("tier=hart", "did you mean 'hard'")],
)
def test_the_library_takes_only_a_tier_and_a_split(override, cause, tmp_path, capsys):
    assert main(["sweep", *LIBRARY, f"instances.library.{override}", f"output={tmp_path}"]) == 2
    assert cause in capsys.readouterr().err
