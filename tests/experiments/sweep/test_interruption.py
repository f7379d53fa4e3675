"""Sweeps that are killed, interrupted, out of disk, or not alone."""

import errno
import os
import signal
import tempfile

import psutil
import pytest

from kforest.experiments.cli import main
from kforest.experiments.store import journal
from kforest.experiments.store.runs_table import load_runs
from kforest.experiments.sweep import workers
from tests.support.own_parts import die_at_once
from tests.support.sweeps import (
    BLANK,
    GRID,
    costs,
    in_one_process,
    is_gone,
    part,
    records,
    start,
    sweep,
    wait_until,
)

SEEDS = "seed=[0,1,2,3,4,5]"


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_sweep_leaves_no_process_and_resumes(stop, tmp_path):
    gate, output = tmp_path / "gate", tmp_path / "out"
    overrides = [GRID, part("mine", "Shuffled", gate=str(gate)), SEEDS]
    gate.touch()
    with start(output, *overrides, start_new_session=True) as running:
        try:
            wait_until(lambda: gate.read_text() or running.poll() is not None)
            family = psutil.Process(running.pid).children(recursive=True)
        finally:
            (os.killpg if stop == signal.SIGINT else os.kill)(running.pid, stop)
        errors = running.communicate(timeout=60)[1]
    assert {int(pid) for pid in gate.read_text().split()} < {member.pid for member in family}
    wait_until(lambda: all(map(is_gone, family)), 20)
    if stop == signal.SIGINT:
        assert (running.returncode, errors.count("\n")) == (130, 1)
    assert list(load_runs(output).status) == ["feasible"] * 3 + ["pending"] * 3

    gate.unlink()
    assert costs(sweep(output, *overrides)) == costs(sweep(tmp_path / "calm", *overrides))
    assert len(records(output)) == 6


def test_a_torn_record_is_made_again(tmp_path):
    overrides = [GRID, part("mine", "Shuffled"), SEEDS]
    whole = costs(sweep(tmp_path, *overrides))
    (path,) = tmp_path.glob("records/*")
    path.write_bytes(path.read_bytes()[:-40])
    assert list(load_runs(tmp_path).status).count("pending") == 1
    assert costs(sweep(tmp_path, *overrides)) == whole
    assert len(set(whole.values())) > 1


def test_a_full_disk_is_one_line_and_loses_nothing(tmp_path, monkeypatch, capsys):
    class FillingDisk:
        room = 2500

        def __getattr__(self, name):
            return getattr(os, name)

        def write(self, descriptor, content):
            if not self.room:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            written = os.write(descriptor, content[: self.room])
            self.room -= written
            return written

    overrides = [GRID, part("mine", "Shuffled"), SEEDS]
    with monkeypatch.context() as patch:
        patch.setattr(journal, "os", FillingDisk())
        stored = sweep(tmp_path, *overrides, status=2)
    (line,) = capsys.readouterr().err.splitlines()
    assert f"cannot write to {tmp_path}: No space left on device" in line
    assert set(stored.status) == {"feasible", "pending"}
    assert set(sweep(tmp_path, *overrides).status) == {"feasible"}
    assert len(records(tmp_path)) == 6


@pytest.mark.parametrize("blocked", ["plans", "records", "instances"])
def test_a_folder_that_cannot_be_written_is_one_line(blocked, tmp_path, capsys):
    (tmp_path / blocked).touch()  # permissions would not stop root
    with in_one_process():
        assert main(["sweep", *BLANK, GRID, "+solver=maximal_forest", f"output={tmp_path}"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert f"cannot write to {tmp_path}" in line


def test_a_worker_that_cannot_start_fails_no_run(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(workers, "start_worker", die_at_once)
    runs = sweep(tmp_path, GRID, "+solver=maximal_forest", status=2, isolated=True)
    assert set(runs.status) == {"pending"}
    assert "could not be started" in capsys.readouterr().err


def test_two_sweeps_share_a_folder(tmp_path):
    def overrides(*values):
        return [GRID, part("mine", "Shuffled", x=values), "seed=${range:100}"]

    with start(tmp_path, *overrides(1, 2)) as other:
        wait_until(lambda: records(tmp_path, "instance") or other.poll() is not None)
        sweep(tmp_path, *overrides(2, 3))
        assert other.wait() == 0
    runs = load_runs(tmp_path)
    assert (len(runs), runs.run_id.nunique(), set(runs.status)) == (300, 300, {"feasible"})
    assert main(["verify", str(tmp_path)]) == 0


def test_a_folder_that_is_moved_ends_the_sweep_and_blames_no_solver(tmp_path, capsys):
    output, moved = tmp_path / "out", tmp_path / "moved"
    mover = part("mine", "Mover", source=str(output), target=str(moved))
    overrides = [GRID, "instances.grid.seed=[0,1]", mover, "seed=[0,1,2]"]
    with in_one_process():
        assert main(["sweep", *BLANK, f"output={output}", *overrides]) == 2
    assert "moved or deleted" in capsys.readouterr().err
    assert not output.exists()
    assert list(load_runs(moved).status) == ["feasible"] + ["pending"] * 5
    assert set(sweep(moved.rename(output), *overrides).status) == {"feasible"}


@pytest.mark.parametrize("fault", ["swapped", "cut", "deleted"])
def test_an_instance_file_that_is_spoilt_blames_no_solver(fault, tmp_path):
    overrides = [GRID, "instances.grid.seed=[0,1]", "+solver=maximal_forest"]
    sweep(tmp_path, *overrides)
    first, second = tmp_path.glob("instances/*")
    spoilt = {"swapped": second.read_bytes(), "cut": first.read_bytes()[:100], "deleted": None}
    first.unlink()
    if spoilt[fault]:
        first.write_bytes(spoilt[fault])
    if fault == "swapped":  # only loading it shows that
        assert "pending" in set(sweep(tmp_path, *overrides, "seed=1", status=2).status)
    assert set(sweep(tmp_path, *overrides, "seed=1").status) == {"feasible"}
    assert main(["verify", str(tmp_path)]) == 0


def test_a_program_that_meets_a_full_disk_is_no_failed_run(tmp_path, capsys):
    program, full, output = tmp_path / "solver.sh", tmp_path / "full", tmp_path / "out"
    program.write_text(
        f"test -e {full} && echo 'sh: {os.strerror(errno.ENOSPC)}' >&2 && exit 1\n"
        "awk 'NF == 3 {print $1, $2}' $1\n"
    )
    overrides = [GRID, f"solvers.mine.command=sh {program}"]
    full.touch()
    assert list(sweep(output, *overrides, status=2).status) == ["pending"]
    assert os.strerror(errno.ENOSPC) in capsys.readouterr().err
    full.unlink()
    assert list(sweep(output, *overrides).status) == ["feasible"]


def test_a_program_whose_input_cannot_be_written_is_no_failed_run(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    runs = sweep(tmp_path / "out", GRID, "solvers.mine.command='true'", status=2)
    assert list(runs.status) == ["pending"]
