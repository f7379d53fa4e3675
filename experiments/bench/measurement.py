"""What a benchmark suite is given and what it yields."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Options:
    data: Path | None  # the folder of public instances, if the user has it
    quick: bool  # small sizes that only show that the suite runs


@dataclass(frozen=True)
class Measurement:
    work: str
    measured: str
    target: str = ""
    met: bool | None = None  # None: there is no target, or the work was skipped


def skipped(work: str, reason: str) -> Measurement:
    return Measurement(work, f"skipped: {reason}")


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    started = time.perf_counter()
    result = work()
    return result, time.perf_counter() - started
