"""Progress: a bar on a terminal, a line now and then in a log. Short work shows nothing."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import timedelta
from typing import TextIO

from kforest.core.context import Progress

from .console import percent

Advance = Callable[[int], None]  # takes the number of tasks that have just ended

QUIET_SECONDS = 1.0  # before a terminal gets its bar
LOG_SECONDS = 10.0  # between two lines in a log
_LONGEST_SECONDS = 1e13  # that a timedelta holds


def progress_bar(title: str) -> AbstractContextManager[Progress]:
    """For one long run. It gives the listener for `Context.progress`.

    Work that reports no share gets a pulsing bar on a terminal, and nothing in a log.
    """
    return _display(title, lambda share, spent: f"{percent(share)} after {spent:.0f} s", sys.stderr)


@contextmanager
def stage_progress(title: str, total: int) -> Iterator[Advance]:
    """For `total` tasks, which several threads may end."""
    done, lock = 0, threading.Lock()

    def describe(share: float, spent: float) -> str:
        return f"{done:,} of {total:,}, about {duration(spent * (1 - share) / share)} left"

    def advance(count: int) -> None:
        nonlocal done
        with lock:
            done += count
            if 0 < done < total:
                report(done / total)

    with _display(title, describe, sys.stdout) as report:
        yield advance


def duration(seconds: float) -> str:
    return str(timedelta(seconds=round(min(seconds, _LONGEST_SECONDS))))


@contextmanager
def _display(
    title: str, describe: Callable[[float, float], str], log: TextIO
) -> Iterator[Progress]:
    """`describe` puts the share done and the seconds spent into words."""
    started = logged = time.perf_counter()

    def write_line(share: float) -> None:
        nonlocal logged
        if time.perf_counter() - logged >= LOG_SECONDS:
            logged = time.perf_counter()
            print(f"{title}: {describe(share, logged - started)}", file=log, flush=True)

    def move_bar(share: float) -> None:
        words = describe(share, time.perf_counter() - started)
        bar.update(task, total=1.0, completed=share, words=words)

    if sys.stderr is None or not sys.stderr.isatty():
        yield write_line
        return
    from rich import console, progress

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[words]}"),
        progress.TimeElapsedColumn(),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task(title, total=None, words="")  # it pulses until a share is reported
    timer = threading.Timer(QUIET_SECONDS, bar.start)
    timer.start()
    try:
        yield move_bar
    finally:
        timer.cancel()
        timer.join()
        bar.stop()
