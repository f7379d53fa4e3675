"""Small sweeps for tests: in this process, with worker processes, or as a command."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import psutil

from kforest.experiments.cli import main
from kforest.experiments.store.runs_table import load_runs
from kforest.experiments.sweep import tasks

ROOT = Path(__file__).resolve().parents[2]
BLANK = ["experiment=blank", "report=false", "workers=1", "reference_time_limit=0"]
GRID = "instances.grid={n:9,pairs:4,k:2,max_weight:5}"


def part(entry, name, **settings):
    """The override that adds a solver of tests/support/own_parts.py."""
    given = "".join(f",{key}:{json.dumps(value)}" for key, value in settings.items())
    return f"solvers.{entry}={{_target_:tests.support.own_parts.{name}{given}}}"


class OneProcess(contextlib.AbstractContextManager):
    """Stands in for the pool and its worker. It does the work here, without limits."""

    def __init__(self, *arguments):
        self.loaded = {}

    def __exit__(self, *error):
        tasks._source.cache_clear()
        tasks._case.cache_clear()

    def each(self, work, perform):
        for task in work:
            perform(self, task)

    def call(self, limits, work, **options):
        return work(), 0.0

    def require_not_cancelled(self):
        pass


@contextlib.contextmanager
def in_one_process():
    with (
        mock.patch.object(tasks, "Pool", OneProcess),
        mock.patch("kforest.experiments.cli.sweep.start_fork_server"),
    ):
        yield


def sweep(output, *overrides, status=0, isolated=False):
    """With `isolated` it has real workers, which take far longer to start than most runs."""
    blank = BLANK[1:] if any(each.startswith("experiment=") for each in overrides) else BLANK
    with contextlib.nullcontext() if isolated else in_one_process():
        assert main(["sweep", *blank, f"output={output}", *overrides]) == status
    return load_runs(output)


@contextlib.contextmanager
def own_modules(**sources):
    """A user's modules for one sweep. Each version gets a folder, as a file is read only once."""
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(sys, "path", [folder, *sys.path]),
    ):
        for name, source in sources.items():
            Path(folder, f"{name}.py").write_text(source)
            sys.modules.pop(name, None)  # another test may have left one of this name
        try:
            yield
        finally:
            for name in sources:
                sys.modules.pop(name, None)


def start(output, *overrides, **options):
    command = [sys.executable, "-m", "kforest", "sweep", *BLANK, f"output={output}", *overrides]
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, env=os.environ | {"PYTHONPATH": path}, **pipes, **options)


def records(output, kind="run"):
    files = sorted(Path(output).glob("records/*.jsonl"))
    lines = [line for file in files for line in file.read_text().splitlines(keepends=True)]
    found = [json.loads(line) for line in lines if line.endswith("\n")]
    return [record for record in found if record["kind"] == kind]


def edit_first(output, kind, **changes):
    """Change the oldest record of a kind, as a bug or a bad disk might have."""
    path = min(Path(output).glob("records/*.jsonl"))
    stored = [json.loads(line) for line in path.read_text().splitlines()]
    next(record for record in stored if record["kind"] == kind).update(changes)
    path.write_text("".join(json.dumps(record) + "\n" for record in stored))


def costs(runs):
    return dict(zip(runs.run_id, runs.cost, strict=True))


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
