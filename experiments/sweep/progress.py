"""A bar with the time remaining on a terminal; a line now and then in a log."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator
from datetime import timedelta

from .launching import Advance

_LOG_SECONDS = 30.0


@contextlib.contextmanager
def stage_progress(title: str, total: int) -> Iterator[Advance]:
    if not (total and sys.stderr.isatty()):
        yield _logger(title, total)
        return
    from rich import console, progress

    columns = [*progress.Progress.get_default_columns()[:2], progress.MofNCompleteColumn()]
    with progress.Progress(
        *columns,
        progress.TimeRemainingColumn(elapsed_when_finished=True),
        console=console.Console(stderr=True),
        refresh_per_second=4,
        speed_estimate_period=3600,
    ) as bar:
        task = bar.add_task(f"{title:<10}", total=total)
        yield lambda count: bar.advance(task, count)


def duration(seconds: float) -> str:
    return str(timedelta(seconds=round(min(seconds, 1e13))))


def _logger(title: str, total: int) -> Advance:
    started = logged = time.monotonic()
    done, lock = 0, threading.Lock()

    def advance(count: int) -> None:
        nonlocal done, logged
        with lock:
            done, now = done + count, time.monotonic()
            if now - logged >= _LOG_SECONDS and done < total:
                logged, left = now, duration((now - started) * (total - done) / done)
                print(f"{title}: {done:,} of {total:,}, about {left} left", flush=True)

    return advance
