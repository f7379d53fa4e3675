"""Carrying out tasks in batches through submitit. Every job writes its own record file."""

import contextlib
import math
import os
import secrets
import shutil
import signal
import sys
import tempfile
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import submitit
from submitit.core.utils import FailedJobError, FailedSubmissionError

from kforest.core.errors import KForestError
from kforest.core.files import replacing

from ..store.errors import require_not_moved, writing_to
from ..store.folder import Folder
from . import slurm
from .config import SweepConfig
from .grid import as_axis
from .guard import STOP_SIGNALS
from .tasks import SET_UP_SECONDS, Done, Launch, SweepContext, Task, local_launcher

_LONGEST_ARRAY = 1000  # Slurm's default limit
_UNLIMITED_MINUTES = 24 * 60
_WORKER_MB = 1024  # that a worker needs beside its run
_FIRST_POLL_SECONDS, _LONGEST_POLL_SECONDS, _POLL_GROWTH = 0.2, 5.0, 1.2
_SIGNAL_STATUS = 128  # a shell adds the signal's number to it


@dataclass(frozen=True)
class Batch:
    """One job's tasks. It lists those that are done, and repeats none when it is requeued."""

    context: SweepContext
    tasks: Sequence[Task]
    workers: int
    directory: str
    import_path: list[str]
    progress: Path  # a line with the position of each task that is done

    def __call__(self) -> None:
        for number in STOP_SIGNALS:  # submitit would go on, and record the signal as failed runs
            signal.signal(number, _stop)
        os.chdir(self.directory)
        sys.path += [folder for folder in self.import_path if folder not in sys.path]
        fault, end = "", self.progress.with_suffix(".end")
        end.unlink(missing_ok=True)
        try:
            self._perform_rest()
        except KForestError as error:
            fault = str(error)
        require_not_moved(self.progress.parent)
        with replacing(end) as file:
            file.write(fault.encode(errors="backslashreplace"))

    def done(self) -> set[int]:
        with contextlib.suppress(OSError):
            return {
                int(line) for line in self.progress.read_text().split("\n")[:-1] if line.isdecimal()
            }
        return set()

    def fault(self) -> str | None:
        """None until the batch has come to its end; then its error's message, or no text."""
        with contextlib.suppress(OSError):
            return self.progress.with_suffix(".end").read_text(encoding="utf-8")
        return None

    def _perform_rest(self) -> None:
        positions, done = {id(task): index for index, task in enumerate(self.tasks)}, self.done()

        def note(task: Task, record: object) -> None:
            with writing_to(self.context.folder), self.progress.open("a") as file:
                file.write(f"{positions[id(task)]}\n")

        with local_launcher(self.context, self.workers) as launch:
            launch([task for index, task in enumerate(self.tasks) if index not in done], note)


def _stop(number: int, frame: object) -> None:
    for each in STOP_SIGNALS:
        signal.signal(each, signal.SIG_IGN)
    sys.exit(_SIGNAL_STATUS + number)


@contextlib.contextmanager
def cluster_launcher(
    context: SweepContext, config: SweepConfig, folder: Folder
) -> Iterator[Launch]:
    """submitit's files name this machine's paths, so they are kept only if a job fails."""
    logs = context.folder / ".jobs" / secrets.token_hex(4)

    def launch(tasks: Sequence[Task], done: Done) -> None:
        if not tasks:
            return
        require_not_moved(context.folder)
        with writing_to(context.folder):
            logs.mkdir(parents=True, exist_ok=True)
            (logs / ".gitignore").write_text("*\n")
        size = max(config.batch_size, math.ceil(len(tasks) / _LONGEST_ARRAY))
        shared = config.workers or 1, os.getcwd(), sys.path
        batches = [
            Batch(
                context, tasks[start : start + size], *shared, logs / f"{secrets.token_hex(8)}.done"
            )
            for start in range(0, len(tasks), size)
        ]
        if config.launcher == "slurm":
            faults = _run_batches(_SlurmJobs(config, logs, batches), batches, done)
        else:
            with _plainly_named(logs) as link:
                faults = _run_batches(_LocalJobs(config, link, batches), batches, done)
        if faults:
            raise slurm.ClusterError(
                f"{len(faults)} of {len(batches)} jobs did not finish ({faults[0]}); "
                f"their logs are in {logs}, and the same command resumes"
            )
        folder.reload()

    yield launch
    shutil.rmtree(logs, ignore_errors=True)
    with contextlib.suppress(OSError):
        logs.parent.rmdir()


@contextlib.contextmanager
def _plainly_named(folder: Path) -> Iterator[Path]:
    """A link to the folder. submitit would put a job's number for a %j or %t in the real path."""
    with tempfile.TemporaryDirectory(prefix="kforest-") as scratch:
        (link := Path(scratch, "jobs")).symlink_to(folder)
        yield link


def slurm_parameters(config: SweepConfig, batches: Sequence[Batch]) -> dict[str, Any]:
    """Enough for the worst case, unless the config says otherwise."""
    workers = config.workers or 1
    asked: dict[str, Any] = {
        "job_name": "kforest",
        "time": max(map(_most_minutes, batches)),
        "cpus_per_task": workers,
        "array_parallelism": config.max_jobs,
        "signal_delay_s": 0,  # records are written as they come, so a job needs no warning
    }
    if config.memory_limit_mb and not any(key.startswith("mem") for key in config.slurm):
        asked["mem"] = f"{math.ceil(workers * (config.memory_limit_mb + _WORKER_MB))}M"
    asked |= config.slurm
    sbatch = asked | (asked.get("additional_parameters") or {})
    if cores := sbatch.get("cpus-per-task", sbatch["cpus_per_task"]):
        # From Slurm 22.05 to 23.02, srun does not inherit this from sbatch.
        asked["srun_args"] = [f"--cpus-per-task={cores}", *as_axis(asked.get("srun_args") or [])]
    return asked | {"time": slurm.minutes(asked["time"])}


def _most_minutes(batch: Batch) -> int:
    seconds = [task.most_seconds for task in batch.tasks]
    if None in seconds:
        return _UNLIMITED_MINUTES
    known = [each for each in seconds if each is not None]
    worst = sum(known) / batch.workers + max(known) + SET_UP_SECONDS
    return min(math.ceil(worst / 60), max(_UNLIMITED_MINUTES, math.ceil(2 * max(known) / 60)))


class _SlurmJobs:
    at_once = _LONGEST_ARRAY  # Slurm queues them itself

    def __init__(self, config: SweepConfig, logs: Path, batches: Sequence[Batch]) -> None:
        self._executor, self._queue = submitit.SlurmExecutor(logs), slurm.SlurmQueue()
        try:
            self._executor.update_parameters(**slurm_parameters(config, batches))
        except (ValueError, TypeError, AssertionError) as error:
            raise slurm.ClusterError(f"slurm: a value cannot be used: {error}") from error

    def submit(self, batches: list[Batch]) -> list[str]:
        try:
            with slurm.outside_of_a_job():
                job_ids = [job.job_id for job in self._executor.submit_array(batches)]
        except (FailedJobError, FailedSubmissionError) as error:
            cause = " ".join(str(error).split())
            raise slurm.ClusterError(f"the jobs were refused: {cause}") from error
        print(f"submitted Slurm job {slurm.describe_jobs(job_ids)}", flush=True)
        return job_ids

    def ended(self, running: dict[str, Batch]) -> dict[str, str]:
        finished = {job_id for job_id, batch in running.items() if batch.fault() is not None}
        return self._queue.ended(running, finished)

    def cancel(self, running: dict[str, Batch]) -> None:
        self._queue.cancel(running)


class _LocalJobs:
    def __init__(self, config: SweepConfig, logs: Path, batches: Sequence[Batch]) -> None:
        cores = os.cpu_count() or 1
        self.at_once = min(config.max_jobs, max(1, cores // (config.workers or 1)))
        self._jobs: dict[str, submitit.Job[None]] = {}
        self._executor = submitit.LocalExecutor(logs)
        self._executor.update_parameters(timeout_min=max(map(_most_minutes, batches)))

    def submit(self, batches: list[Batch]) -> list[str]:
        jobs = {job.job_id: job for job in self._executor.submit_array(batches)}
        self._jobs |= jobs
        return list(jobs)

    def ended(self, running: dict[str, Batch]) -> dict[str, str]:
        return {job_id: self._jobs[job_id].state for job_id in running if self._jobs[job_id].done()}

    def cancel(self, running: dict[str, Batch]) -> None:
        for job_id in running:
            self._jobs[job_id].cancel(check=False)


def _run_batches(jobs: _SlurmJobs | _LocalJobs, batches: Sequence[Batch], done: Done) -> list[str]:
    """Gives a line for each job that did not finish. Any error, or Ctrl-C, cancels the jobs."""
    waiting, faults, pause = deque(batches), [], _FIRST_POLL_SECONDS
    running: dict[str, Batch] = {}
    reported: dict[str, set[int]] = {}
    try:
        while waiting or running:
            if count := min(len(waiting), jobs.at_once - len(running)):
                wave = [waiting.popleft() for _ in range(count)]
                running.update(zip(jobs.submit(wave), wave, strict=True))
                pause = _FIRST_POLL_SECONDS
            time.sleep(pause)
            pause = min(pause * _POLL_GROWTH, _LONGEST_POLL_SECONDS)
            ended = jobs.ended(running)
            for job_id, batch in running.items():
                for position in batch.done() - reported.setdefault(job_id, set()):
                    reported[job_id].add(position)
                    done(batch.tasks[position], None)
            for job_id, state in ended.items():
                fault = running.pop(job_id).fault()
                faults.append(f"job {job_id} ended as {state}" if fault is None else fault)
    finally:
        if running:
            jobs.cancel(running)
    return list(filter(None, faults))
