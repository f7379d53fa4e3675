"""Slurm's options and its queue. submitit submits the jobs, but can follow them only by `sacct`."""

import contextlib
import math
import os
import re
import shutil
import subprocess
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import submitit
from submitit.core.utils import FailedJobError, FailedSubmissionError

from kforest.core.errors import InputError, KForestError
from kforest.core.validation import require_choice

from .config import SweepConfig, as_list

LONGEST_ARRAY = 1000  # jobs, by Slurm's default
MINUTES_A_DAY = 24 * 60

_WORKER_MB = 1024  # that a worker needs beside its run
_COMMANDS = ("sbatch", "srun", "squeue", "scancel")
_COMMAND_SECONDS = 60
_SETTLE_SECONDS = 10  # a job that is being requeued looks ended for a moment
_SHARED_DISK_SECONDS = 70  # a network disk may hide a new file for a minute

_TIME = re.compile(r"(?:(\d+)-)?(\d+(?::\d+){0,2})")
_NO_TIME_LIMIT = ("infinite", "unlimited")
_FORGOTTEN = "unknown to Slurm"
_ENDED = (
    *("COMPLETED", "CANCELLED", "FAILED", "TIMEOUT", "OUT_OF_MEMORY"),
    *("PREEMPTED", "NODE_FAIL", "BOOT_FAIL", "DEADLINE", _FORGOTTEN),
)
_TOO_LONG = (  # reasons for which a job would wait for ever
    "PartitionTimeLimit",
    "QOSMaxWallDurationPerJobLimit",
    "AssocMaxWallDurationPerJobLimit",
)
# Environment variables: how those of a running job begin, and which of them a new job needs.
_OF_A_JOB = ("SLURM_", "SLURMD_", "SRUN_", "SUBMITIT_")
_OF_THE_CLUSTER = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT")


class ClusterError(KForestError):
    """A job could not be submitted or started, or ended before its batch was done."""


def require_usable(folder: Path) -> None:
    if "%" in str(folder):
        raise InputError(f"Slurm would read the % in {folder} as a pattern: choose another output")
    if missing := [command for command in _COMMANDS if not shutil.which(command)]:
        raise InputError(f"launcher=slurm needs {', '.join(missing)} on the PATH")


def check_options(options: Mapping[str, Any]) -> None:
    known = sorted(submitit.SlurmExecutor._valid_parameters())
    for key in options:
        require_choice("slurm key", key, known)
    if "time" in options:
        _minutes(options["time"])


def slurm_parameters(config: SweepConfig, minutes: int) -> dict[str, Any]:
    """Enough for the worst case, unless the config says otherwise."""
    workers = config.workers or 1
    asked: dict[str, Any] = {
        "job_name": "kforest",
        "time": minutes,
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
        asked["srun_args"] = [f"--cpus-per-task={cores}", *as_list(asked.get("srun_args") or [])]
    return asked | {"time": _minutes(asked["time"])}


def _minutes(limit: object) -> int | str:
    """From any of Slurm's forms: M, M:S, H:M:S, D-H, D-H:M or D-H:M:S."""
    if str(limit).lower() in _NO_TIME_LIMIT:
        return str(limit)
    if isinstance(limit, float) and 0 <= limit < math.inf:
        return math.ceil(limit)
    if not (found := _TIME.fullmatch(str(limit))):
        raise InputError(f"slurm.time must be minutes, H:MM:SS or D-H:MM:SS, not {limit!r}")
    parts = [int(part) for part in found[2].split(":")]
    starts_with_hours = found[1] is not None or len(parts) == 3
    hours, minutes, seconds, *_ = (*parts, 0, 0) if starts_with_hours else (0, *parts, 0)
    return int(found[1] or 0) * MINUTES_A_DAY + 60 * hours + minutes + math.ceil(seconds / 60)


@contextlib.contextmanager
def _outside_of_a_job() -> Iterator[None]:
    """For submitting from within a job, whose own memory and cores the new ones would inherit."""
    names = [n for n in os.environ if n.startswith(_OF_A_JOB) and n not in _OF_THE_CLUSTER]
    hidden = {name: os.environ.pop(name) for name in names} if "SLURM_JOB_ID" in names else {}
    try:
        yield
    finally:
        os.environ.update(hidden)


class _QueuedJob(NamedTuple):
    """What `squeue` says of a job."""

    state: str
    reason: str
    partitions: str


class SlurmJobs:
    """Submits jobs, follows them by `squeue`, which needs no accounting, and says why they wait."""

    def __init__(self, logs: Path, config: SweepConfig, minutes: int) -> None:
        self._said: set[str] = set()
        self._ended_since: dict[str, float] = {}
        self._executor = submitit.SlurmExecutor(logs)
        try:
            self._executor.update_parameters(**slurm_parameters(config, minutes))
        except (ValueError, TypeError, AssertionError) as error:
            raise ClusterError(f"slurm: a value cannot be used: {error}") from error

    def submit(self, batches: Sequence[Callable[[], None]]) -> list[str]:
        try:
            with _outside_of_a_job():
                job_ids = [job.job_id for job in self._executor.submit_array(batches)]
        except (FailedJobError, FailedSubmissionError) as error:
            raise ClusterError(f"the jobs were refused: {' '.join(str(error).split())}") from error
        members = f"_[0-{len(job_ids) - 1}]" if len(job_ids) > 1 else ""
        print(f"submitted Slurm job {_array(job_ids[0])}{members}", flush=True)
        return job_ids

    def ended(self, job_ids: Collection[str], finished: Collection[str]) -> dict[str, str]:
        """The last states of the jobs that are over. Those in `finished` have done their work."""
        listed = self._list(job_ids)
        if listed is None:
            return {}
        self._explain({job_id: listed[job_id] for job_id in job_ids if job_id in listed})
        ended, now = {}, time.monotonic()
        for job_id in job_ids:
            state = listed[job_id].state if job_id in listed else _FORGOTTEN
            patience = _SHARED_DISK_SECONDS if state == "COMPLETED" else _SETTLE_SECONDS
            if state not in _ENDED:
                self._ended_since.pop(job_id, None)
            elif job_id in finished or now - self._ended_since.setdefault(job_id, now) > patience:
                ended[job_id] = state
        return ended

    def cancel(self, job_ids: Collection[str]) -> None:
        with contextlib.suppress(OSError, subprocess.SubprocessError):
            _run("scancel", *_arrays(job_ids))

    def _list(self, job_ids: Collection[str]) -> dict[str, _QueuedJob] | None:
        """None while the controller does not answer."""
        arguments = ["--noheader", "--array", "--states=all", "--format=%i|%T|%r|%P"]
        try:
            output = _run("squeue", *arguments, f"--jobs={','.join(_arrays(job_ids))}")
        except subprocess.SubprocessError as error:
            cause = " ".join(str(getattr(error, "stderr", None) or error).split())
            if "Invalid job id" in cause:  # it has forgotten them
                return {}
            self._say_once(f"squeue failed, and will be asked again: {cause}")
            return None
        lines = (line.strip().split("|") for line in output.splitlines())
        return {fields[0]: _QueuedJob(*fields[1:]) for fields in lines if len(fields) == 4}

    def _explain(self, listed: Mapping[str, _QueuedJob]) -> None:
        for job_id, (state, reason, partitions) in listed.items():
            job = f"Slurm job {_array(job_id)}"
            if reason in _TOO_LONG and "," not in partitions:
                raise ClusterError(
                    f"{job} could never start in the partition {partitions} ({reason}), so it is "
                    "cancelled; set a shorter slurm.time, or another slurm.partition"
                )
            if state == "PENDING" and reason != "None":
                self._say_once(f"{job} waits: {reason}")
            elif state not in (*_ENDED, "PENDING", "RUNNING", "COMPLETING"):
                self._say_once(f"{job} waits: {state}")

    def _say_once(self, line: str) -> None:
        if line not in self._said:
            self._said.add(line)
            print(line, flush=True)


def _array(job_id: str) -> str:
    """Jobs that are submitted together form an array, and have ids such as 512_0 and 512_1."""
    return job_id.partition("_")[0]


def _arrays(job_ids: Collection[str]) -> list[str]:
    return list(dict.fromkeys(map(_array, job_ids)))


def _run(*command: str) -> str:
    """Without the user's variables that would filter the jobs or ask questions."""
    own = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SCANCEL_"))}
    return subprocess.run(
        command, env=own, capture_output=True, text=True, check=True, timeout=_COMMAND_SECONDS
    ).stdout
