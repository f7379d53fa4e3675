"""What the suites share: their options, the clock, and the table in which they answer."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

import psutil

from kforest.core.errors import KForestError

_POLL_SECONDS = 0.01


@dataclass(frozen=True)
class Options:
    scratch: Path  # an empty folder, which is deleted afterwards
    data: Path | None  # the folder of public instances, if the user has it
    quick: bool  # small sizes that only show that the suite runs


class Usage(NamedTuple):
    seconds: float  # on the wall
    cpu_seconds: float  # without a sweep's workers, which are not the process's own children
    peak_mb: float  # of the process alone


def run_python(folder: Path, *arguments: str) -> Usage:
    """What a new Python process in this folder uses. If it fails, its last line is the error."""
    before, started, peak = os.times(), time.perf_counter(), 0
    with TemporaryFile() as log:
        with psutil.Popen(
            [sys.executable, *arguments], cwd=folder, stdout=log, stderr=log
        ) as child:
            while child.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    peak = max(peak, child.memory_info().rss)
                time.sleep(_POLL_SECONDS)
        if child.returncode:
            log.seek(0)
            cause = log.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise KForestError(f"{subprocess.list2cmdline(arguments)} failed: {cause}")
    seconds, after = time.perf_counter() - started, os.times()
    cpu = after.children_user + after.children_system
    return Usage(seconds, cpu - before.children_user - before.children_system, peak / 2**20)


def run_kforest(folder: Path, *arguments: str) -> Usage:
    return run_python(folder, "-m", "kforest", *arguments)


def markdown(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """The lines of a table, each as soon as its row is measured."""
    yield f"| {' | '.join(headings)} |"
    yield "|---" * len(headings) + "|"
    for row in rows:
        yield f"| {' | '.join(row)} |"
