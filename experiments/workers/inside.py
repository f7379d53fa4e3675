"""What every worker process does around the work that it is given."""

import contextlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from .memory import PeakMeter, release_free_memory

Value = TypeVar("Value")


def move_in(environment: dict[str, str], scratch: str) -> int:
    """Start a process group, by which the worker can be ended together with its children."""
    os.setsid()
    os.environ.clear()
    os.environ.update(environment, TMPDIR=scratch)
    tempfile.tempdir = scratch
    with contextlib.suppress(OSError):  # if memory runs out, Linux shall end this and not the sweep
        Path("/proc/self/oom_score_adj").write_text("1000")
    return os.getpid()


def metered(function: Callable[..., Value], *arguments: Any) -> tuple[Value, float]:
    """The function's value, and the megabytes that it added at its peak."""
    meter = PeakMeter()
    value = function(*arguments)
    added = meter.added_mb()
    if added > 0.5:
        release_free_memory()
    return value, added
