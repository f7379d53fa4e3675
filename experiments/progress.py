"""Progress: a bar on a terminal, a line now and then in a log. Short work shows nothing."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from kforest.core.context import Progress

from .console import percent

Advance = Callable[[int], None]  # takes the number of tasks that have just ended
# Takes the share done, and a function for the same in words: solvers report far more often than
# anything is shown.
_Show = Callable[[float, Callable[[], str]], None]

QUIET_SECONDS = 1.0  # before a terminal gets its bar
LOG_SECONDS = 10.0  # between two lines in a log
_LONGEST_SECONDS = 1e13  # that a timedelta holds


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """For one long run. Yields the listener for `Context.progress`.

    Work that reports no share gets a pulsing bar on a terminal, and nothing in a log.
    """
    started = time.perf_counter()
    with _display(title, lambda line: print(line, file=sys.stderr)) as show:
        yield lambda share: show(share, lambda: _after(share, time.perf_counter() - started))


@contextmanager
def stage_progress(title: str, total: int) -> Iterator[Advance]:
    """For `total` tasks, which several threads may end."""
    started, done, lock = time.perf_counter(), 0, threading.Lock()

    def advance(count: int) -> None:
        nonlocal done
        with lock:
            done += count
            if 0 < done < total:
                left = duration((time.perf_counter() - started) * (total - done) / done)
                show(done / total, lambda: f"{done:,} of {total:,}, about {left} left")

    with _display(title, lambda line: print(line, flush=True)) as show:
        yield advance


def _after(share: float, seconds: float) -> str:
    return f"{percent(share)} after {seconds:.0f} s"


def duration(seconds: float) -> str:
    return str(timedelta(seconds=round(min(seconds, _LONGEST_SECONDS))))


@contextmanager
def _display(title: str, log: Callable[[str], None]) -> Iterator[_Show]:
    if sys.stderr is None or not sys.stderr.isatty():
        yield _logger(title, log)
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
        yield lambda share, words: bar.update(task, total=1.0, completed=share, words=words())
    finally:
        timer.cancel()
        timer.join()
        bar.stop()


def _logger(title: str, log: Callable[[str], None]) -> _Show:
    logged = time.perf_counter()

    def show(share: float, words: Callable[[], str]) -> None:
        nonlocal logged
        if time.perf_counter() - logged >= LOG_SECONDS:
            logged = time.perf_counter()
            log(f"{title}: {words()}")

    return show
