"""Folders of files that an earlier release read by guessing, where today's readers ask or refuse.

Never make former_readers/ again or edit it. Its inputs have zones with several connectors, links
without one weight, one-way arcs, a root that is not the first terminal, and rides in both
directions. Each CSV file beside them is the table that its folder gave when it was made.
"""

import io
import shutil
from pathlib import Path

import pandas as pd
import pytest

from kforest.experiments import load
from kforest.experiments.cli import main
from tests.support.sweeps import records, sweep

FORESTS = ["--config-dir", ".", "experiment=forests"]
RESULTS = ["instance", "instance_hash", "variant", "status", "cost", "pruned_cost"]


@pytest.fixture(params=["with_instances", "published"], autouse=True)
def copy(request, tmp_path, monkeypatch):
    left_out = shutil.ignore_patterns(*["instances"] * (request.param == "published"))
    stored = Path(__file__).parent / "former_readers"
    monkeypatch.chdir(shutil.copytree(stored, tmp_path / "copy", ignore=left_out))


def but_rooted(runs):
    """No option of today's reader gives that file's former pairs."""
    return runs[runs.instance_entry != "rooted"][RESULTS]


@pytest.mark.parametrize("name", ["forests", "rides"])
def test_it_gives_its_table_and_verifies(name, capsys):
    then = pd.read_csv(f"{name}.csv")
    now = pd.read_csv(io.StringIO(load(name).to_csv(index=False)))
    pd.testing.assert_frame_equal(now[then.columns], then)
    assert main(["verify", name]) == 0
    unchecked = [line for line in capsys.readouterr().out.splitlines() if "not checked" in line]
    assert [line for line in unchecked if "rooted.stp" not in line] == []


@pytest.mark.parametrize("choice", ["rerun", "keep"])
def test_its_config_resumes_it_though_a_new_folder_is_refused(choice, capsys):
    before = load("forests")
    after = sweep("forests", *FORESTS, f"on_code_change={choice}")
    assert list(after.instance) == list(before.instance)
    assert but_rooted(after).equals(but_rooted(before))
    assert "keeps the instance that an earlier release read" in capsys.readouterr().out
    assert list(sweep("new", *FORESTS).status) == ["error"] * 4 + ["feasible"]


def test_naming_the_former_choices_makes_no_run(capsys):
    before = load("forests")
    choices = ["zones.zones=one", "one_way.undirected=true", "unweighted.weight=unit"]
    given = [*FORESTS, *(f"instances.{each}" for each in choices), "~instances.rooted"]
    sweep("forests", *given, "on_code_change=keep", "dry_run=true")
    assert "4 done already, 0 to do" in capsys.readouterr().out
    assert sweep("forests", *given, "on_code_change=keep")[RESULTS].equals(before[RESULTS])
    assert len(records("forests")) == 5


def test_rides_that_were_reversed_are_kept_only_on_request(capsys):
    given = ["--config-dir", ".", "experiment=rides"]
    before = load("rides")
    assert sweep("rides", *given, "on_code_change=keep")[RESULTS].equals(before[RESULTS])
    (after,) = sweep("rides", *given).itertuples()
    assert (before.cost[0], after.cost) == (8, 6)
    assert "now read differently, as path.csv is" in capsys.readouterr().out
