"""A report depends on the records alone, and touches only its own files."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from kforest.experiments.cli import main
from kforest.experiments.report.build import build_report
from tests.support.pins import assert_pinned
from tests.support.sweeps import in_one_process

PINS = Path(__file__).parents[2] / "pins" / "report"


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_records_alone_give_the_same_bytes_where_logarithms_round_otherwise(
    wide_sweep, tmp_path, monkeypatch
):
    def off_by_a_digit(function, factor):
        return lambda values: function(values) * factor

    monkeypatch.setattr(np, "log", off_by_a_digit(np.log, 1 - 2**-52))
    monkeypatch.setattr(np, "exp", off_by_a_digit(np.exp, 1 - 2**-52))
    for name in ("plans", "records"):
        shutil.copytree(wide_sweep.folder / name, tmp_path / name)
    build_report(tmp_path, figures=False)
    assert contents(tmp_path) == contents(wide_sweep.folder)


@pytest.mark.parametrize(
    "name", ["ratios", "intervals", "paired", "parameters", "exponents", "cases", "published"]
)
def test_every_version_of_python_and_its_libraries_writes_the_same_numbers(wide_sweep, name):
    """A deliberate change of these files means that the reports under results/ must be rebuilt."""
    assert_pinned(PINS / f"{name}.csv", wide_sweep.text(f"tables/{name}.csv"))


def test_a_real_sweep_rebuilds_without_its_instances(tmp_path):
    parts = "experiment=blank +instances=grid +solver=maximal_forest instances.grid.n=16"
    with in_one_process():
        assert main(["sweep", *parts.split(), "workers=1", f"output={tmp_path}"]) == 0
    shutil.rmtree(tmp_path / "instances")
    before = contents(tmp_path)
    assert "figures/worst_instance.png" in before
    shutil.rmtree(tmp_path / "tables")
    assert main(["report", str(tmp_path), "--no-figures"]) == 0
    assert contents(tmp_path) == before
    shutil.rmtree(tmp_path / "figures")
    assert main(["report", str(tmp_path)]) == 0
    assert contents(tmp_path) == before


def test_outdated_files_go_and_the_users_own_stay(sweep):
    sweep.optima(10).solver("a", ["timeout"]).solver("b", [20]).report()
    mine = sweep.folder / "tables" / "mine.csv"
    picture = sweep.folder / "figures" / "ratio_distribution.png"
    mine.write_text("mine")
    picture.write_text("drawn")
    with (sweep.folder / ".derived").open("a") as listing:
        listing.write("figures/ratio_distribution.png\n")
    assert sweep.report().text(picture) == "drawn"
    sweep.solvers.clear()
    sweep.stored = False
    sweep.solver("a", [30]).report()
    assert "failures" not in sweep.written("tables")
    assert not picture.exists()
    assert mine.exists()


def test_no_file_of_a_report_names_a_private_folder_that_an_old_plan_holds(sweep):
    for name in "a.csv", "b.csv":
        sweep.instance(1, file=f"./Acme Corp/secret merger (2027)/{name}")
    sweep.solver("a", [2, "error"]).report()
    assert "a.csv" in sweep.text("runs.csv")
    leaking = [name for name, content in contents(sweep.folder).items() if b"merger" in content]
    assert [Path(name).parent.name for name in leaking] == ["plans"]
