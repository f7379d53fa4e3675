"""Turn-taking between computations that can pause, such as the methods of `exact`.

Turns follow counted work and never the clock, so a run repeats exactly.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

Steps = Iterator[float]  # pauses now and then, and yields its work so far in estimated seconds

_ENDED = object()


@dataclass(eq=False)
class Task:
    """A computation, and how much of the work it gets."""

    steps: Iterator[Any]
    share: float = 1.0  # relative to the other tasks; it may be changed between turns
    head_start: float = 0.0  # work that it does before the others begin
    delay: float = 0.0  # it begins once a task with a share of 1 has done this much work
    decisive: bool = False  # when it ends, the others end too
    work: float = field(default=0.0, init=False)


def interleave(tasks: Iterable[Task], counter: Callable[[], float] | None = None) -> Iterator[Any]:
    """Give each turn to the task that has done least for its share, the first of equals.

    Without a `counter` the tasks are `Steps`, and so is the result: it yields their total work.
    Tasks that add their work to one common `counter` may yield anything, which is passed on,
    with None for the end of a task.
    """
    used = {task: task.delay - task.head_start / task.share for task in tasks}
    total = 0.0
    while used:
        task = min(used, key=used.__getitem__)
        before = counter() if counter else task.work
        step: Any = next(task.steps, _ENDED)
        if step is _ENDED:
            if task.decisive:
                return
            del used[task]
            yield None if counter else total  # its last turn may have made the others needless
            continue
        work = (counter() if counter else step) - before
        task.work += work
        total += work
        used[task] += work / task.share
        yield step if counter else total
