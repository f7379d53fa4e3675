"""Carrying out tasks in batches, each as a job that submitit starts on Slurm or on this machine.

A job has workers and a record file of its own, as a local sweep has. It tells the sweep how far it
is through two small files beside its log.
"""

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
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import submitit

from kforest.core.errors import KForestError
from kforest.core.files import replacing

from ..store.errors import require_not_moved, writing_to
from .guard import STOP_SIGNALS
from .plan import SweepSpec
from .slurm import LONGEST_ARRAY, MINUTES_A_DAY, ClusterError, SlurmJobs
from .tasks import SET_UP_SECONDS, Done, SweepContext, SweepTask, local_launcher

_FIRST_POLL_SECONDS, _LONGEST_POLL_SECONDS, _POLL_GROWTH = 0.2, 5.0, 1.2
_SIGNAL_STATUS = 128  # a shell adds the signal's number to it


@dataclass(frozen=True)
class Batch:
    """One job's tasks. It lists those that are done, and repeats none when it is requeued."""

    context: SweepContext
    tasks: Sequence[SweepTask]
    workers: int
    progress: Path  # a line with the position of each task that is done
    # The sweep's, so that the job finds the user's modules and files.
    directory: str = field(default_factory=os.getcwd)
    import_path: list[str] = field(default_factory=lambda: sys.path)

    def __call__(self) -> None:
        """This is what the job runs."""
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
            whole_lines = self.progress.read_text().split("\n")[:-1]
            return {int(line) for line in whole_lines if line.isdecimal()}
        return set()

    def fault(self) -> str | None:
        """None until the batch has come to its end; then its error's message, or no text."""
        with contextlib.suppress(OSError):
            return self.progress.with_suffix(".end").read_text(encoding="utf-8")
        return None

    def _perform_rest(self) -> None:
        positions, done = {id(task): index for index, task in enumerate(self.tasks)}, self.done()

        def note(task: SweepTask, record: object) -> None:
            with writing_to(self.context.folder), self.progress.open("a") as file:
                file.write(f"{positions[id(task)]}\n")

        with local_launcher(self.context, self.workers) as launch:
            launch([task for index, task in enumerate(self.tasks) if index not in done], note)


def _stop(number: int, frame: object) -> None:
    for each in STOP_SIGNALS:
        signal.signal(each, signal.SIG_IGN)
    sys.exit(_SIGNAL_STATUS + number)


def launch_in_jobs(
    context: SweepContext, sweep: SweepSpec, tasks: Sequence[SweepTask], done: Done
) -> None:
    """submitit's files name this machine's paths, so they are kept only if a job fails."""
    config, logs = sweep.config, context.folder / ".jobs" / secrets.token_hex(4)
    require_not_moved(context.folder)
    with writing_to(context.folder):
        logs.mkdir(parents=True)
        (logs / ".gitignore").write_text("*\n")
    size = max(config.batch_size, math.ceil(len(tasks) / LONGEST_ARRAY))
    workers = config.workers or 1
    batches = [
        Batch(context, tasks[start : start + size], workers, logs / f"{start}.done")
        for start in range(0, len(tasks), size)
    ]
    minutes = max(most_minutes(batch.tasks, workers) for batch in batches)
    if config.launcher == "slurm":
        faults = _run_batches(SlurmJobs(logs, config, minutes), LONGEST_ARRAY, batches, done)
    else:
        at_once = min(config.max_jobs, max(1, (os.cpu_count() or 1) // workers))
        with _plainly_named(logs) as link:
            faults = _run_batches(_LocalJobs(link, minutes), at_once, batches, done)
    if faults:
        raise ClusterError(
            f"{len(faults)} of {len(batches)} jobs did not finish ({faults[0]}); "
            f"their logs are in {logs}, and the same command resumes"
        )
    sweep.folder.reload()
    shutil.rmtree(logs, ignore_errors=True)
    with contextlib.suppress(OSError):
        logs.parent.rmdir()


@contextlib.contextmanager
def _plainly_named(folder: Path) -> Iterator[Path]:
    """A link to the folder. submitit would put a job's number for a %j or %t in the real path."""
    with tempfile.TemporaryDirectory(prefix="kforest-") as scratch:
        (link := Path(scratch, "jobs")).symlink_to(folder)
        yield link


def most_minutes(tasks: Sequence[SweepTask], workers: int) -> int:
    """A job's worst case, which is capped at a day unless one task needs more."""
    seconds = [task.most_seconds for task in tasks if task.most_seconds is not None]
    if len(seconds) < len(tasks):
        return MINUTES_A_DAY
    worst = sum(seconds) / workers + max(seconds) + SET_UP_SECONDS
    return min(math.ceil(worst / 60), max(MINUTES_A_DAY, math.ceil(2 * max(seconds) / 60)))


class _LocalJobs:
    """Jobs as processes of this machine, with the methods of `SlurmJobs`."""

    def __init__(self, logs: Path, minutes: int) -> None:
        self._jobs: dict[str, submitit.Job[None]] = {}
        self._executor = submitit.LocalExecutor(logs)
        self._executor.update_parameters(timeout_min=minutes)

    def submit(self, batches: Sequence[Batch]) -> list[str]:
        jobs = {job.job_id: job for job in self._executor.submit_array(batches)}
        self._jobs |= jobs
        return list(jobs)

    def ended(self, job_ids: Collection[str], finished: Collection[str]) -> dict[str, str]:
        return {job_id: self._jobs[job_id].state for job_id in job_ids if self._jobs[job_id].done()}

    def cancel(self, job_ids: Collection[str]) -> None:
        for job_id in job_ids:
            self._jobs[job_id].cancel(check=False)


def _run_batches(
    jobs: SlurmJobs | _LocalJobs, at_once: int, batches: Sequence[Batch], done: Done
) -> list[str]:
    """Gives a line for each job that did not finish. Any error, or Ctrl-C, cancels the jobs."""
    waiting, faults, pause = deque(batches), [], _FIRST_POLL_SECONDS
    running: dict[str, Batch] = {}  # by job id
    reported: dict[str, set[int]] = {}  # the positions of each job's tasks that were passed on
    try:
        while waiting or running:
            if count := min(len(waiting), at_once - len(running)):
                wave = [waiting.popleft() for _ in range(count)]
                running.update(zip(jobs.submit(wave), wave, strict=True))
                pause = _FIRST_POLL_SECONDS
            time.sleep(pause)
            pause = min(pause * _POLL_GROWTH, _LONGEST_POLL_SECONDS)
            finished = {job_id for job_id, batch in running.items() if batch.fault() is not None}
            ended = jobs.ended(running, finished)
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
