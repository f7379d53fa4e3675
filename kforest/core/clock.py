"""The clock that solvers are timed by. It stands still while their code is compiled or loaded."""

import contextlib
import time
from collections.abc import Iterator

_stopped_seconds = 0.0


def clock() -> float:
    """Seconds from an arbitrary start, without those spent off the clock."""
    return time.perf_counter() - _stopped_seconds


def stopped_seconds() -> float:
    """How long this process has been off the clock so far."""
    return _stopped_seconds


@contextlib.contextmanager
def off_the_clock() -> Iterator[None]:
    """The block counts towards no solver's time and no time limit. Blocks may be nested."""
    global _stopped_seconds
    stopped_at = clock()
    try:
        yield
    finally:
        _stopped_seconds += clock() - stopped_at
