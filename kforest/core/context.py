"""What a solver of any problem is given besides its instance, and the clock that times it.

The clock stands still while a solver's code is compiled or loaded.
"""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Ints
from .errors import TimeLimitError
from .validation import require_int, require_number

Progress = Callable[[float], None]


_stopped_seconds = 0.0  # how long this process has been off the clock so far


def clock() -> float:
    """Seconds from an arbitrary start, without those spent off the clock."""
    return time.perf_counter() - _stopped_seconds


@contextlib.contextmanager
def off_the_clock() -> Iterator[None]:
    """The block counts towards no solver's time and no time limit. Blocks may be nested."""
    global _stopped_seconds
    stopped_at = clock()
    try:
        yield
    finally:
        _stopped_seconds += clock() - stopped_at


def ignore_progress(share_done: float) -> None:
    """The listener of a run that nobody watches."""


class _Deadline:
    """A field whose time is put off by the seconds that are later spent off the clock."""

    def __get__(self, context: object, owner: type | None = None) -> float:
        if context is None:  # `dataclass` asks the class for the default
            return math.inf
        deadline, stopped_before = vars(context)["_deadline"]
        return float(deadline + (_stopped_seconds - stopped_before))

    def __set__(self, context: object, deadline: float) -> None:
        vars(context)["_deadline"] = deadline, _stopped_seconds


@dataclass(frozen=True)
class Context:
    """The circumstances of one run."""

    seed: int = 0
    deadline: _Deadline = _Deadline()  # a time of time.perf_counter()
    progress: Progress = ignore_progress  # takes the share done, from 0 to 1
    warm_start: Ints | None = None  # edge ids of a feasible solution that exact solvers may use
    known_optimum: Ints | None = None  # edge ids of an optimal solution, for audits only

    @classmethod
    def start(cls, seed: int = 0, time_limit: float | None = None, **rest: Any) -> "Context":
        """A context whose time limit counts from now."""
        deadline = math.inf
        if time_limit is not None and time_limit != math.inf:
            deadline = time.perf_counter() + require_number("time_limit", time_limit, positive=True)
        return cls(require_int("seed", seed), deadline, **rest)

    def remaining(self) -> float:
        """Seconds left; infinite without a limit."""
        return max(0.0, self.deadline - time.perf_counter())

    def expired(self) -> bool:
        return time.perf_counter() >= self.deadline

    def rng(self, *stream: int) -> np.random.Generator:
        """A random stream that depends only on the seed and on `stream`."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=stream))


def check_clock(context: Context) -> None:
    if context.expired():
        raise TimeLimitError("time ran out before k pairs were served")
