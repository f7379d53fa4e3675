"""Text for the terminal: aligned columns, numbers, lines that any stream can take, and progress.

Progress is a bar on a terminal, and a line now and then in a log. Short work shows nothing.
"""

import io
import math
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from datetime import timedelta
from decimal import ROUND_FLOOR, Context
from fractions import Fraction
from typing import TextIO

from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from kforest.core.context import Progress
from kforest.core.tolerance import LARGEST_EXACT

Advance = Callable[[int], None]  # takes the number of tasks that have just ended

QUIET_SECONDS = 1.0  # before a terminal gets its bar
LOG_SECONDS = 10.0  # between two lines in a log
_LONGEST_SECONDS = 1e13  # that a timedelta holds
_NEVER_WRAPS = 1_000_000  # characters in a line
_DIGITS = 15  # that survive the rounding of a sum of floats


def aligned(rows: Iterable[Sequence[str]], right: Collection[int] = ()) -> list[str]:
    """The rows as lines, with two spaces between columns. Those in `right` are flush right."""
    cells = [[Text(one_line(cell)) for cell in row] for row in rows]
    if not cells:
        return []
    count = max(map(len, cells))
    columns = (Column(justify="right" if index in right else "left") for index in range(count))
    table = Table(*columns, box=None, show_header=False, pad_edge=False)
    for row in cells:
        table.add_row(*row)
    # The console only renders. If it printed, it would turn a broken pipe into exit status 1.
    console = Console(file=io.StringIO(), width=_NEVER_WRAPS, height=1, force_jupyter=False)
    lines = console.render_lines(table, pad=False)
    return ["".join(segment.text for segment in line).rstrip() for line in lines]


def number(value: float, digits: int = _DIGITS) -> str:
    """A whole number keeps every digit. Any other is rounded to so many."""
    is_exact = abs(value) <= LARGEST_EXACT and value % 1 == 0
    return f"{value:.0f}" if is_exact else f"{value:.{digits}g}"


def rounded_down(bound: float, digits: int = _DIGITS) -> str:
    """A lower bound, which must not be printed higher than it is."""
    if abs(bound) <= LARGEST_EXACT and bound % 1 == 0:
        return number(bound)
    return number(float(Context(digits, ROUND_FLOOR).create_decimal(str(bound))), digits)


def percent(part: float, whole: float = 1.0, places: int = 0) -> str:
    """It is rounded down, so that only all is 100%."""
    share = Fraction(str(part)) / Fraction(str(whole))
    return f"{math.floor(share * 10 ** (2 + places)) / 10**places:.{places}f}%"


def one_line(text: str) -> str:
    """With a space for each control character, and an escape for each undecodable byte."""
    if text.isprintable():  # a line of JSON can have many megabytes
        return text
    valid = text.encode("utf-8", "backslashreplace").decode()
    return "".join(letter if letter.isprintable() else " " for letter in valid)


def print_lines(lines: Iterable[str]) -> None:
    if not (listed := list(lines)):
        return
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    text = "\n".join(map(one_line, listed))
    if not encoding.lower().startswith("utf"):
        text = text.replace("–", "-")
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def print_notes(notes: Iterable[str]) -> None:
    """Call it once the input is accepted, so that a mistake is the only line on stderr."""
    for note in notes:
        print("kforest: note:", one_line(note), file=sys.stderr)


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
    from rich import progress

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[words]}"),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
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
