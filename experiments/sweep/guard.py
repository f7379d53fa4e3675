"""A process that outlives a killed sweep just long enough to end its workers.

It is run as a script, and told `+PID` and `-PID` on stdin. A thread in the worker could not do
this: compiled code may never give it a turn.
"""

import contextlib
import os
import shutil
import signal
import sys

# By which a scheduler or a user ends a job. Windows, where a dry run works, lacks some.
_NAMES = ("SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2")
STOP_SIGNALS = tuple(getattr(signal, name) for name in _NAMES if hasattr(signal, name))


def kill_tree(pid: int) -> None:
    """The worker, its process group, and descendants that have left the group."""
    import psutil

    with contextlib.suppress(psutil.Error):
        for descendant in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                descendant.kill()
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, signal.SIGKILL)


def main(scratch: str) -> None:
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    workers = set()
    for line in sys.stdin:
        if line.startswith("+"):
            workers.add(int(line[1:]))
        else:
            workers.discard(int(line[1:]))
    for pid in workers:
        kill_tree(pid)
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    main(sys.argv[1])
