"""numba compilation, with a disk cache that follows edits and survives damage."""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from .source_digest import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# Starts a counter that is passed to a kernel: a literal 0 would compile a second copy of it.
ZERO = cast(int, np.int64(0))

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, or load it from the cache."""
    compiled = numba.njit(function)
    if compiled is not function:  # as it is under NUMBA_DISABLE_JIT
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def no_alloc_kernel(function: Function) -> Function:
    """A kernel that neither creates nor returns an array.

    It counts no references, so it compiles and runs much faster, and it divides as numpy does.
    """
    return _without_runtime(function, no_cpython_wrapper=False)


def no_alloc_helper(function: Function) -> Function:
    """A `no_alloc_kernel` that only other kernels may call: Python gets no entry point to it."""
    return _without_runtime(function, no_cpython_wrapper=True)


def _without_runtime(function: Function, **options: bool) -> Function:
    compiled = kernel(function)
    getattr(compiled, "targetoptions", {}).update(
        options, _nrt=False, no_cfunc_wrapper=True, no_rewrites=True, error_model="numpy"
    )
    return compiled


class _Cache:
    """One kernel's machine code, in a checksummed file for each signature.

    numba's own cache keeps stale code when a callee in another file changes, raises on a damaged
    file or a full disk, and has one index that processes and unlike CPUs write without a lock.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = function.__qualname__.replace("<locals>", "")
        self._module = function.__module__
        # Taken now, while the files still hold the code that was imported.
        self._source = _digest_of(function.__code__.co_filename)

    @property
    def cache_path(self) -> str:
        home = numba.config.CACHE_DIR or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        return str(Path(home, "kforest", _platform(), f"{self._module}-{self._source}"))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """None makes numba compile."""
        context.refresh()
        with contextlib.suppress(Exception):  # no fault of a cache file is worse than compiling
            content = self._file(signature).read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() == checksum:
                stored_signature, parts = pickle.loads(payload)
                if stored_signature == signature:
                    return CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals or not all(each.can_cache for each in result.lifted):
            return  # it holds addresses of this process
        payload = dumps((signature, result._reduce()))
        with contextlib.suppress(OSError, RuntimeError):  # nowhere to write, or no home folder
            _replace(self._file(signature), hashlib.sha256(payload).digest() + payload)

    def flush(self) -> None:
        """numba calls it before it recompiles. A file's name covers its source, so it may stay."""

    def _file(self, signature: Any) -> Path:
        return Path(self.cache_path, f"{self._name}-{_short_hash(signature)}.nbc")


@functools.cache
def _digest_of(filename: str) -> str:
    return source_digest(Path(filename))


@functools.cache
def _platform() -> str:
    """A name for all that machine code depends on besides its source, the CPU included."""
    cpu = numba.core.registry.cpu_target.target_context.codegen().magic_tuple()
    versions = sys.implementation.cache_tag, numba.__version__, np.__version__
    return _short_hash((cpu, versions, numba.config.BOUNDSCHECK))


def _short_hash(value: object) -> str:
    return hashlib.sha256(str(value).encode()).hexdigest()[:16]


def _replace(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        Path(scratch, path.name).write_bytes(content)
        Path(scratch, path.name).replace(path)


@kernel
def now() -> float:
    """The clock of `Context.deadline`, inside a kernel. Reading it also lets Ctrl-C through."""
    with numba.objmode(seconds="float64"):
        seconds = time.perf_counter()
    return seconds
