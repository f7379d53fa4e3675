"""Worker processes with hard limits on time and memory, which work through tasks side by side.

Workers are forked from a server that has done the slow imports. For each worker a thread of the
sweep's process hands it work, watches it, and ends it together with its children if need be.
"""

import concurrent.futures
import contextlib
import ctypes
import functools
import multiprocessing
import multiprocessing.forkserver
import multiprocessing.resource_tracker
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import pebble
import psutil

from kforest.core.errors import KForestError

from . import guard
from .guard import STOP_SIGNALS, kill_tree

Task = TypeVar("Task")
Value = TypeVar("Value")

_MB = 2**20
_THREAD_COUNTS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in _THREAD_COUNTS}
_ONE_THREAD["VECLIB_MAXIMUM_THREADS"] = "1"
_POLL_SECONDS = 0.05
_CHILDREN_EVERY = 5  # polls: finding them can mean reading the whole process table
_MOST_LEAKED_MB = 512
_LEAST_RELEASED_MB = 0.5
_SIGNAL_LAG_SECONDS = 2.0


class Limits(NamedTuple):
    seconds: float | None = None
    memory_mb: float | None = None  # on top of what the worker holds already


class WorkerLostError(Exception):
    """The worker crashed, or broke a limit and was ended."""

    def __init__(self, status: str, message: str, peak_mb: float | None = None) -> None:
        super().__init__(message)
        self.status, self.peak_mb = status, peak_mb


class CancelledError(Exception):
    """The sweep is stopping."""


@dataclass(frozen=True)
class PoolState:
    """What the workers of one pool share."""

    guard: "subprocess.Popen[bytes]"
    environment: dict[str, str]
    scratch: str
    stopping: threading.Event

    def tell_guard(self, line: str) -> None:
        assert self.guard.stdin
        with contextlib.suppress(BrokenPipeError):  # a scheduler has ended it
            self.guard.stdin.write(f"{line}\n".encode())


class WorkerProcess:
    """A pebble pool of one process, so that the caller knows what that process has loaded."""

    def __init__(self, shared: PoolState) -> None:
        self.loaded: dict[str, object] = {}  # the caller's notes, which last as long as the worker
        self._shared = shared
        self._pool: pebble.ProcessPool | None = None
        self._process: psutil.Process | None = None
        self._leaked_mb = 0.0
        self._helpers: list[psutil.Process] = []  # left by earlier work, so charged to no other

    def call(self, limits: Limits, function: Callable[..., Value], *arguments: Any) -> Value:
        return self._call(limits, function, arguments)[0]

    def measure(
        self, limits: Limits, function: Callable[..., Value], *arguments: Any
    ) -> tuple[Value, float]:
        """Also gives the peak megabytes. A worker in which such calls leak is replaced."""
        value, peak_mb, kept_mb = self._call(limits, function, arguments)
        self._leaked_mb += kept_mb
        if self._leaked_mb > _MOST_LEAKED_MB:
            self.close()
        return value, peak_mb

    def require_not_cancelled(self) -> None:
        if self._shared.stopping.is_set():
            raise CancelledError

    def close(self) -> None:
        pool, process = self._pool, self._process
        self._pool, self._process, self._leaked_mb = None, None, 0.0
        self.loaded.clear()
        if pool:
            pool.stop()  # type: ignore[no-untyped-call]
        if process:
            kill_tree(process.pid)
            self._shared.tell_guard(f"-{process.pid}")
        if pool:
            pool.join()

    def _call(
        self, limits: Limits, function: Callable[..., Value], arguments: tuple[Any, ...]
    ) -> tuple[Value, float, float]:
        pool, process = self._worker()
        try:
            before = _own_mb(process)
            future = pool.schedule(_metered, [function, *arguments])
            sampled = self._watch(future, process, limits, before)
            value, exact, has_children = future.result()
            _require_within(limits, max(exact, sampled))
        except (pebble.ProcessExpired, concurrent.futures.BrokenExecutor) as error:
            self.close()
            raise self._lost(getattr(error, "exitcode", None)) from None
        except (WorkerLostError, CancelledError):
            self.close()
            raise
        self._helpers = _descendants(process) if has_children else []
        return value, max(exact, sampled), _own_mb(process) - before

    def _lost(self, code: int | None) -> Exception:
        """A scheduler signals all processes of a job, and the sweep's own may not be the first."""
        if code is None or -code in (*STOP_SIGNALS, signal.SIGKILL):
            self._shared.stopping.wait(_SIGNAL_LAG_SECONDS)
        if self._shared.stopping.is_set():
            return CancelledError()
        return WorkerLostError("error", _death(code))

    def _worker(self) -> tuple[pebble.ProcessPool, psutil.Process]:
        """Failing to start is no fault of the work, so it ends the sweep and is not recorded."""
        if self._pool is None or self._process is None:
            shared = self._shared
            context: Any = multiprocessing.get_context("forkserver")
            self._pool = pebble.ProcessPool(1, context=context)
            try:
                starting = self._pool.schedule(start_worker, [shared.environment, shared.scratch])
                pid = starting.result()
            except (pebble.ProcessExpired, concurrent.futures.BrokenExecutor) as error:
                self.close()
                raise KForestError(f"a worker process could not be started: {error}") from error
            self._process = psutil.Process(pid)
            shared.tell_guard(f"+{pid}")
        return self._pool, self._process

    def _watch(
        self,
        future: "concurrent.futures.Future[Any]",
        process: psutil.Process,
        limits: Limits,
        before_mb: float,
    ) -> float:
        """Wait for the work to end, and give the most megabytes that it was seen to add."""
        started, peak_mb, polls = time.monotonic(), 0.0, 0
        while not _ends_within(future, _POLL_SECONDS):
            self.require_not_cancelled()
            held_mb = _own_mb(process)
            if polls % _CHILDREN_EVERY == 0:
                held_mb += _children_mb(process, self._helpers)
            peak_mb, polls = max(peak_mb, held_mb - before_mb), polls + 1
            _require_within(limits, peak_mb)
            if limits.seconds and time.monotonic() - started > limits.seconds:
                raise WorkerLostError("timeout", f"killed after {limits.seconds:g} s", peak_mb)
            if not process.is_running() and not _ends_within(future, 1):
                raise self._lost(0)  # pebble overlooks an exit with status 0
        return peak_mb


def _ends_within(future: "concurrent.futures.Future[Any]", seconds: float) -> bool:
    try:
        future.exception(seconds)
    except TimeoutError:
        return False
    return True


def _require_within(limits: Limits, added_mb: float) -> None:
    if limits.memory_mb and added_mb > limits.memory_mb:
        message = f"needed more than memory_limit_mb={limits.memory_mb:g}"
        raise WorkerLostError("memory", message, added_mb)


def _death(code: int | None) -> str:
    if code is None or code >= 0:
        return "the process ended" + ("" if code is None else f" with status {code}")
    hint = ", perhaps for lack of memory" if -code == signal.SIGKILL else ""
    return f"the process was ended by signal {-code} ({signal.strsignal(-code)}){hint}"


class Pool:
    """No process starts before there is a task. `preload` names modules to import only once."""

    def __init__(self, workers: int, preload: Sequence[str] = ()) -> None:
        self._workers, self._preload = workers, preload
        self._shared: PoolState | None = None
        self._processes: list[WorkerProcess] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        with ThreadPoolExecutor(self._workers) as threads:
            list(threads.map(WorkerProcess.close, self._processes))
        if self._shared:
            self._shared.guard.communicate()

    def each(self, tasks: Sequence[Task], perform: Callable[[WorkerProcess, Task], None]) -> None:
        """Tasks start in order. An exception from one, or Ctrl-C, ends them all."""
        if not tasks:
            return
        stopping = self._start().stopping
        queue = iter(tasks)  # a list's iterator may be shared by threads
        with ThreadPoolExecutor(self._workers) as threads:
            try:
                workers = self._processes[: len(tasks)]
                working = [threads.submit(_work, worker, queue, perform) for worker in workers]
                for finished in wait(working, return_when=FIRST_EXCEPTION).done:
                    finished.result()
            except BaseException:
                stopping.set()
                raise

    def _start(self) -> PoolState:
        if self._shared is None:
            start_fork_server(self._preload)
            scratch = tempfile.mkdtemp(prefix="kforest-")
            command = [sys.executable, "-P", guard.__file__, scratch]
            watcher = subprocess.Popen(command, 0, stdin=subprocess.PIPE, start_new_session=True)
            self._shared = PoolState(watcher, _environment(), scratch, threading.Event())
            self._processes = [WorkerProcess(self._shared) for _ in range(self._workers)]
        return self._shared


def _work(
    worker: WorkerProcess,
    queue: Iterable[Task],
    perform: Callable[[WorkerProcess, Task], None],
) -> None:
    for task in queue:
        worker.require_not_cancelled()
        perform(worker, task)


def _environment() -> dict[str, str]:
    return {"PYTHONHASHSEED": "0", **os.environ, **_ONE_THREAD}


def start_fork_server(preload: Sequence[str]) -> None:
    """Start it unless it runs, without waiting for its imports.

    It gets the workers' environment, as libraries fix their thread counts when they are imported.
    It also inherits a blocked SIGINT, or Ctrl-C during those imports would print a traceback.
    """
    environment = _environment()
    multiprocessing.resource_tracker.ensure_running()  # first, for it unblocks SIGINT
    own, mask = dict(os.environ), signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    os.environ.update(environment)
    try:
        multiprocessing.forkserver.set_forkserver_preload([__name__, *preload])
        multiprocessing.forkserver.ensure_running()
    finally:
        for name in environment.keys() - own.keys():
            del os.environ[name]
        os.environ.update(own)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _descendants(process: psutil.Process) -> list[psutil.Process]:
    with contextlib.suppress(OSError):  # Linux lists children; psutil reads the whole process table
        listings = list(Path(f"/proc/{process.pid}/task").glob("*/children"))
        if listings and not any(listing.read_bytes() for listing in listings):
            return []
    with contextlib.suppress(psutil.Error):
        return process.children(recursive=True)
    return []


def _children_mb(process: psutil.Process, left_out: list[psutil.Process]) -> float:
    return sum(_own_mb(child) for child in _descendants(process) if child not in left_out)


def _own_mb(process: psutil.Process) -> float:
    with contextlib.suppress(psutil.Error):
        return float(process.memory_info().rss / _MB)
    return 0.0


# The rest runs in the worker.


def start_worker(environment: dict[str, str], scratch: str) -> int:
    """Start a process group, by which the worker can be ended together with its children."""
    os.setsid()
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    os.environ.clear()
    os.environ.update(environment, TMPDIR=scratch)
    tempfile.tempdir = scratch
    with contextlib.suppress(OSError):  # if memory runs out, Linux shall end this and not the sweep
        Path("/proc/self/oom_score_adj").write_text("1000")
    return os.getpid()


def _metered(function: Callable[..., Value], *arguments: Any) -> tuple[Value, float, bool]:
    """The function's value, the megabytes that it added at its peak, and if it left children."""
    meter = _PeakMeter()
    value = function(*arguments)
    added = meter.added_mb()
    if added > _LEAST_RELEASED_MB:
        _release_free_memory()
    return value, added, _has_children()


def _has_children() -> bool:
    try:
        if hasattr(os, "waitid"):  # much quicker than looking for them
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True


class _PeakMeter:
    """Inside the worker. Linux keeps an exact peak; elsewhere samples from outside must do."""

    def __init__(self) -> None:
        self._exact = False
        with contextlib.suppress(OSError):
            Path("/proc/self/clear_refs").write_bytes(b"5")  # forgets the peak so far
            self._exact = True
        self._start = self._peak()

    def added_mb(self) -> float:
        return max(0.0, self._peak() - self._start)

    def _peak(self) -> float:
        status = Path("/proc/self/status").read_bytes() if self._exact else b""
        peak = re.search(rb"VmHWM:\s*(\d+) kB", status)
        return int(peak[1]) / 1024 if peak else _own_mb(psutil.Process())


def _release_free_memory() -> None:
    """Or the next piece of work would reuse it, and seem to need none."""
    if trim := getattr(_c_library(), "malloc_trim", None):
        trim(0)


@functools.cache
def _c_library() -> ctypes.CDLL:
    return ctypes.CDLL(None)
