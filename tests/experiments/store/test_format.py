"""Folders of format 1, which every later version must open.

Never make format_1/ again or edit it: a failure here means that users' folders break too. Its
k_forest folder has several plans, replaced runs, failures, a packed record file, a torn line, and
array files of each kind. Each CSV file is the table that its folder gave when it was made.
"""

import io
import shutil
from pathlib import Path

import pandas as pd
import pytest

from kforest.experiments import load
from kforest.experiments.cli import main
from kforest.experiments.report.build import build_report
from tests.support.sweeps import GRID, ROOT, costs, sweep

STORED = Path(__file__).parent / "format_1"
PROBLEMS = ("k_forest", "dial_a_ride", "dense_subgraph")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED / "k_forest", tmp_path / "copy")


@pytest.mark.parametrize("problem", PROBLEMS)
def test_it_gives_the_table_that_it_always_gave(problem):
    then = pd.read_csv(STORED / f"{problem}.csv")
    now = pd.read_csv(io.StringIO(load(STORED / problem).to_csv(index=False)))
    pd.testing.assert_frame_equal(now[then.columns], then)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_solution_in_it_is_still_right(problem, capsys):
    assert main(["verify", str(STORED / problem)]) == 0
    unchecked = [line for line in capsys.readouterr().out.splitlines() if "not checked" in line]
    assert not any("solution" in line for line in unchecked)


def test_its_ratios_are_those_of_a_square_worked_out_on_paper():
    """The sides weigh 2, 3.5, 1 and 9, and the pairs need the first three."""
    square = load(STORED / "k_forest").query("instance == 'mine/square.stp' and entry != 'liar'")
    assert set(square.optimum) == set(square.published) == {6.5}
    assert list(square.ratio) == [cost / 6.5 for cost in square.cost]


def test_it_can_be_reported_on_and_swept_further(folder):
    before = costs(build_report(folder, figures=False).dropna(subset="cost"))
    more = sweep(folder, GRID, "solvers.mine._target_=tests.support.own_parts.Shuffled", "seed=9")
    assert before.items() < costs(more).items()
    (folder / ".derived").unlink()  # as in a copy made by `cp FOLDER/*`
    assert before.items() < costs(build_report(folder, figures=False)).items()


@pytest.mark.parametrize("pattern", ["plans/*.json", "records/*.jsonl"])
@pytest.mark.parametrize("command", ["verify {}", "report {}", "sweep output={}"])
def test_a_newer_format_is_refused(pattern, command, folder, capsys):
    path = max(folder.glob(pattern))
    path.write_text(path.read_text().replace('"format":1', '"format":2', 1))
    assert main([word.format(folder) for word in command.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "which a newer kforest wrote" in line


def test_the_manual_names_every_fixed_column():
    manual = (ROOT / "docs" / "output.md").read_text()
    runs = load(STORED / "k_forest")
    fixed = {name for name in runs.columns if "." not in name} - set(runs.attrs["parameters"])
    assert [name for name in fixed if f"`{name}`" not in manual] == []
