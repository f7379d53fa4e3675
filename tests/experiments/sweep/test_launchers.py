"""How runs are spread over processes changes no result."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from submitit.slurm.slurm import _make_sbatch_string

from kforest.experiments.cli import main
from kforest.experiments.sweep.cluster import most_minutes
from kforest.experiments.sweep.config import SweepConfig
from kforest.experiments.sweep.slurm import slurm_parameters
from tests.support.sweeps import BLANK, GRID, ROOT, costs, part, records, sweep

COMMON = [GRID, part("mine", "Shuffled"), "+solver=maximal_forest"]
AS_LISTS = [*COMMON, "solvers.mine.seed=[0,1,2]", "instances.grid.n=[9,12]"]


def test_one_worker_two_workers_multirun_and_submitit_agree(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    one = sweep(tmp_path / "one", *AS_LISTS)
    assert one.cost.nunique() > 2
    assert costs(sweep(tmp_path / "two", *AS_LISTS, "workers=2", isolated=True)) == costs(one)

    multirun = sweep(
        tmp_path / "m", "-m", *COMMON, "solvers.mine.seed=0,1,2", "instances.grid.n=9,12"
    )
    assert costs(multirun) == costs(one)
    assert list(multirun.instance) == list(one.instance)

    batches = [*AS_LISTS, "launcher=submitit_local", "batch_size=4"]
    jobs = tmp_path / "top10%trips%j"  # submitit reads %t and %j in a path as patterns
    assert costs(sweep(jobs, *batches)) == costs(one)
    assert costs(sweep(jobs, *batches)) == costs(one)
    assert len(records(jobs)) == len(one)
    assert len(records(jobs, "provenance")) == 4  # instances, optima, 2 of runs
    assert not (jobs / ".jobs").exists()
    assert {path.name for path in tmp_path.iterdir()} == {"one", "two", "m", jobs.name}


def test_slurm_is_asked_for_the_worst_case_and_what_the_config_adds():
    minutes = most_minutes([SimpleNamespace(most_seconds=60)] * 100, workers=2)
    config = SweepConfig(workers=2, slurm={"partition": "long"})
    script = _make_sbatch_string("job", Path("logs"), **slurm_parameters(config, minutes))
    for line in ("--time=61", "--cpus-per-task=2", "--mem=10240M", "--partition=long"):
        assert f"#SBATCH {line}\n" in script


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "--cpus-per-task=2 job"),
        ({"cpus_per_task": 6, "srun_args": ["-v"]}, "--cpus-per-task=6 -v job"),
        ({"additional_parameters": {"cpus-per-task": 3}}, "--cpus-per-task=3 job"),
    ],
)
def test_srun_is_given_the_cores_too(options, expected):
    asked = slurm_parameters(SweepConfig(workers=2, slurm=options), minutes=12)
    script = _make_sbatch_string("job", Path("logs"), **asked)
    (srun,) = [line for line in script.splitlines() if line.startswith("srun")]
    assert srun.endswith(expected)


@pytest.mark.parametrize(
    ("limit", "expected"),
    [(90, 90), ("5:30", 6), ("12:00:00", 720), ("1-2", 1560), ("2-0:30", 2910), ("0-1:00:01", 61)],
)
def test_slurm_time_takes_slurms_forms(limit, expected):
    assert slurm_parameters(SweepConfig(slurm={"time": limit}), minutes=12)["time"] == expected


@pytest.mark.parametrize(("name", "cause"), [("out", "needs sbatch, srun"), ("10%", "the % in")])
def test_slurm_must_be_installed_and_able_to_write(name, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(shutil, "which", lambda program: None)
    assert main(["sweep", *BLANK, *COMMON, "launcher=slurm", f"output={tmp_path / name}"]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
