"""A process that outlives a killed sweep just long enough to end its workers.

A thread in the worker could not do this: compiled code may never give it a turn. The process runs
this file as a script, so the file imports nothing of kforest.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile

# By which a scheduler or a user ends a job. Windows, where a dry run works, lacks some.
_NAMES = ("SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2")
STOP_SIGNALS = tuple(getattr(signal, name) for name in _NAMES if hasattr(signal, name))


class Guard:
    """The sweep's end of that process, which also removes the workers' `scratch` folder."""

    def __init__(self) -> None:
        self.scratch = tempfile.mkdtemp(prefix="kforest-")
        command = [sys.executable, "-P", __file__, self.scratch]
        self._process = subprocess.Popen(command, 0, stdin=subprocess.PIPE, start_new_session=True)

    def tell(self, line: str) -> None:
        """`+PID` for a worker that has started, and `-PID` for one that has ended."""
        assert self._process.stdin
        with contextlib.suppress(BrokenPipeError):  # a scheduler has ended it
            self._process.stdin.write(f"{line}\n".encode())

    def close(self) -> None:
        self._process.communicate()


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
    for line in sys.stdin:  # it ends when the sweep does, however that happens
        if line.startswith("+"):
            workers.add(int(line[1:]))
        else:
            workers.discard(int(line[1:]))
    for pid in workers:
        kill_tree(pid)
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    main(sys.argv[1])
