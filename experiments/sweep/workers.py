"""Worker processes with hard limits on time and memory, which work through tasks side by side.

Workers are forked from a server that has done the slow imports. For each worker a thread of the
sweep's process hands it work, watches it, and ends it together with its children if need be.
"""

import contextlib
import ctypes
import multiprocessing
import multiprocessing.forkserver
import multiprocessing.resource_tracker
import os
import re
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, BrokenExecutor, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import pebble
import psutil

from kforest.core.errors import KForestError

from .guard import STOP_SIGNALS, Guard, kill_tree

Item = TypeVar("Item")
Value = TypeVar("Value")

# What the server imports. Pruning brings numba along.
_PRELOADED = [
    "kforest.experiments.sweep.tasks",
    "kforest.experiments.problems.k_forest",
    "kforest.graph.pruning",
]
_MB = 2**20
_THREAD_COUNTS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in _THREAD_COUNTS}
_ONE_THREAD["VECLIB_MAXIMUM_THREADS"] = "1"
_POLL_SECONDS = 0.05
_CHILDREN_EVERY = 5  # polls: finding them can mean reading the whole process table
_MOST_LEAKED_MB = 512  # by all runs in one worker, which is then replaced
_LEAST_RELEASED_MB = 0.5  # work that adds less is not worth the time of a `malloc_trim`
_SIGNAL_LAG_SECONDS = 2.0  # between a scheduler's signals to a worker and to the sweep


class WorkLimits(NamedTuple):
    seconds: float | None = None
    memory_mb: float | None = None  # on top of what the worker holds already

    def require_within(self, added_mb: float, seconds: float = 0.0) -> None:
        if self.memory_mb and added_mb > self.memory_mb:
            message = f"needed more than memory_limit_mb={self.memory_mb:g}"
            raise WorkerLostError("memory", message, added_mb)
        if self.seconds and seconds > self.seconds:
            raise WorkerLostError("timeout", f"killed after {self.seconds:g} s", added_mb)


class WorkerLostError(Exception):
    """The worker crashed, or broke a limit and was ended."""

    def __init__(self, status: str, message: str, peak_mb: float | None = None) -> None:
        super().__init__(message)
        self.status, self.peak_mb = status, peak_mb


class CancelledError(Exception):
    """The sweep is stopping."""


class Worker:
    """A pebble pool of one process, so that the caller knows what that process has loaded."""

    def __init__(self, guard: Guard, stopping: threading.Event) -> None:
        self.loaded: dict[str, object] = {}  # the caller's notes, which last as long as the process
        self._guard, self._stopping = guard, stopping
        self._pool: pebble.ProcessPool | None = None
        self._process: psutil.Process | None = None
        self._leaked_mb = 0.0
        self._old_children: list[psutil.Process] = []  # of earlier work, so charged to no other

    def call(
        self, limits: WorkLimits, work: Callable[[], Value], *, may_keep_memory: bool = False
    ) -> tuple[Value, float]:
        """The work's value, and the most megabytes that it added.

        Unless it may keep memory, what it keeps is a leak.
        """
        pool, process = self._started()
        try:
            before_mb = _own_mb(process)
            future = pool.schedule(_metered, [work])
            sampled_mb = self._watch(future, process, limits, before_mb)
            value, exact_mb, has_children = future.result()
            limits.require_within(peak_mb := max(exact_mb, sampled_mb))
        except (pebble.ProcessExpired, BrokenExecutor) as error:
            self.close()
            raise self._lost(getattr(error, "exitcode", None)) from None
        except (WorkerLostError, CancelledError):
            self.close()
            raise
        self._old_children = _descendants(process) if has_children else []
        if not may_keep_memory:
            self._leaked_mb += _own_mb(process) - before_mb
        if self._leaked_mb > _MOST_LEAKED_MB:
            self.close()
        return value, peak_mb

    def require_not_cancelled(self) -> None:
        if self._stopping.is_set():
            raise CancelledError

    def close(self) -> None:
        """End the process and its children. The next call starts another."""
        pool, process = self._pool, self._process
        self._pool, self._process, self._leaked_mb = None, None, 0.0
        self.loaded.clear()
        if pool:
            pool.stop()  # type: ignore[no-untyped-call]
            if process:
                kill_tree(process.pid)
                self._guard.tell(f"-{process.pid}")
            pool.join()

    def _started(self) -> tuple[pebble.ProcessPool, psutil.Process]:
        """Failing to start is no fault of the work, so it ends the sweep and is not recorded."""
        if self._pool is None or self._process is None:
            context: Any = multiprocessing.get_context("forkserver")
            self._pool = pebble.ProcessPool(1, context=context)
            try:
                starting = self._pool.schedule(start_worker, [_environment(), self._guard.scratch])
                pid = starting.result()
            except (pebble.ProcessExpired, BrokenExecutor) as error:
                self.close()
                raise KForestError(f"a worker process could not be started: {error}") from error
            self._process = psutil.Process(pid)
            self._guard.tell(f"+{pid}")
        return self._pool, self._process

    def _watch(
        self, future: Future[Any], process: psutil.Process, limits: WorkLimits, before_mb: float
    ) -> float:
        """Wait for the work to end, and give the most megabytes that it was seen to add."""
        started, peak_mb, polls = time.monotonic(), 0.0, 0
        while not wait([future], _POLL_SECONDS).done:
            self.require_not_cancelled()
            children = _descendants(process) if polls % _CHILDREN_EVERY == 0 else []
            charged = [process, *(each for each in children if each not in self._old_children)]
            peak_mb, polls = max(peak_mb, sum(map(_own_mb, charged)) - before_mb), polls + 1
            limits.require_within(peak_mb, time.monotonic() - started)
            if not process.is_running() and not wait([future], 1).done:
                raise self._lost(0)  # pebble overlooks an exit with status 0
        return peak_mb

    def _lost(self, code: int | None) -> Exception:
        """A scheduler signals all processes of a job, and the sweep's own may not be the first."""
        if code is None or -code in (*STOP_SIGNALS, signal.SIGKILL):
            self._stopping.wait(_SIGNAL_LAG_SECONDS)
        if self._stopping.is_set():
            return CancelledError()
        if code is None or code >= 0:
            cause = "ended" if code is None else f"ended with status {code}"
        else:
            hint = ", perhaps for lack of memory" if -code == signal.SIGKILL else ""
            cause = f"was ended by signal {-code} ({signal.strsignal(-code)}){hint}"
        return WorkerLostError("error", f"the process {cause}")


class Pool:
    """A fixed number of workers. No process starts before there is something to do."""

    def __init__(self, size: int) -> None:
        self._size, self._stopping = size, threading.Event()
        self._guard: Guard | None = None
        self._workers: list[Worker] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        with ThreadPoolExecutor(self._size) as threads:
            list(threads.map(Worker.close, self._workers))
        if self._guard:
            self._guard.close()

    def each(self, items: Sequence[Item], perform: Callable[[Worker, Item], None]) -> None:
        """The items start in order. An exception from one, or Ctrl-C, ends them all."""
        if items and self._guard is None:
            start_fork_server()
            self._guard = Guard()
            self._workers = [Worker(self._guard, self._stopping) for _ in range(self._size)]
        queue = iter(items)  # a list's iterator may be shared by threads

        def work(worker: Worker) -> None:
            for item in queue:
                worker.require_not_cancelled()
                perform(worker, item)

        with ThreadPoolExecutor(self._size) as threads:
            try:
                working = [threads.submit(work, worker) for worker in self._workers[: len(items)]]
                for finished in wait(working, return_when=FIRST_EXCEPTION).done:
                    finished.result()
            except BaseException:
                self._stopping.set()
                raise


def _environment() -> dict[str, str]:
    return {"PYTHONHASHSEED": "0", **os.environ, **_ONE_THREAD}


def start_fork_server() -> None:
    """Start it unless it runs, without waiting for its imports.

    It gets the workers' environment, as libraries fix their thread counts when they are imported.
    It also inherits a blocked SIGINT, or Ctrl-C during those imports would print a traceback.
    """
    environment = _environment()
    multiprocessing.resource_tracker.ensure_running()  # first, for it unblocks SIGINT
    own, mask = dict(os.environ), signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    os.environ.update(environment)
    try:
        multiprocessing.forkserver.set_forkserver_preload(_PRELOADED)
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


def _metered(work: Callable[[], Value]) -> tuple[Value, float, bool]:
    """The work's value, the megabytes that it added at its peak, and whether it left children."""
    is_exact = _forget_peak()
    before_mb = _peak_mb(is_exact)
    value = work()
    added_mb = max(0.0, _peak_mb(is_exact) - before_mb)
    if added_mb > _LEAST_RELEASED_MB and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)  # or the next piece of work would reuse the freed memory, and seem to need none
    return value, added_mb, _has_children()


def _forget_peak() -> bool:
    """Whether that could be done. Linux keeps an exact peak; elsewhere `_watch` must sample it."""
    with contextlib.suppress(OSError):
        Path("/proc/self/clear_refs").write_bytes(b"5")
        return True
    return False


def _peak_mb(is_exact: bool) -> float:
    status = Path("/proc/self/status").read_bytes() if is_exact else b""
    peak = re.search(rb"VmHWM:\s*(\d+) kB", status)
    return int(peak[1]) / 1024 if peak else _own_mb(psutil.Process())


def _has_children() -> bool:
    try:
        if hasattr(os, "waitid"):  # much quicker than looking for them
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True
