"""`kforest verify` on folders that have been tampered with."""

import shutil

import pytest

from kforest.experiments.cli import main
from tests.support.sweeps import GRID, edit_first, sweep


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    sweep(folder, GRID, "instances.grid.seed=[0,1]", "+solver=maximal_forest")
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def verify(folder, capsys):
    return main(["verify", str(folder)]), capsys.readouterr().out


@pytest.mark.parametrize(
    ("kind", "changes", "cause"),
    [
        ("run", {"cost": 1000}, "not 1000 as stored"),
        ("run", {"pruned_cost": 1000}, "pruned"),
        ("run", {"solution": []}, "fewer than k"),
        ("run", {"solution": [-1]}, "outside"),
        ("run", {"solution": [0.5]}, "not a list of integers"),
        ("run", {"solution": None}, "missing"),
        ("run", {"status": "optimal"}, "without a bound"),
        ("run", {"lower_bound": 1000}, "maximal_forest gave the lower bound"),
        ("run", {"seed": 5}, "another instance or seed"),
        ("reference", {"lower_bound": 1000}, "reference solver gave"),
        ("reference", {"cost": 1000, "solution": [0]}, "reference solution"),
        ("instance", {"sizes": {"k": 1}}, "as stored"),
    ],
)
def test_a_wrong_number_fails(kind, changes, cause, folder, capsys):
    edit_first(folder, kind, **changes)
    status, printed = verify(folder, capsys)
    assert status == 1
    assert cause in printed


def test_a_swapped_or_cut_instance_fails(folder, capsys):
    first, second = folder.glob("instances/*")
    shutil.copy(first, second)
    first.write_bytes(first.read_bytes()[:100])
    status, printed = verify(folder, capsys)
    assert (status, "holds another instance" in printed, "is damaged" in printed) == (1, True, True)


def test_instances_left_out_are_rebuilt_or_named(folder, capsys):
    shutil.rmtree(folder / "instances")
    status, printed = verify(folder, capsys)
    assert (status, "not checked" in printed, "on 2 instances" in printed) == (0, False, True)
    (plan,) = folder.glob("plans/*")
    plan.write_text(plan.read_text().replace('"seed":1', '"seed":2'))
    status, printed = verify(folder, capsys)
    assert (status, "on 1 instance\n" in printed) == (0, True)
    assert "grid now gives another instance" in printed


def test_a_damaged_line_is_named(folder, capsys):
    edit_first(folder, "run", cost="twelve")
    printed = verify(folder, capsys)[1]
    assert "is torn or damaged" in printed
    assert "1 planned run without a record" in printed


def test_a_folder_without_a_sweep_is_a_mistake(tmp_path):
    assert main(["verify", str(tmp_path)]) == 2
