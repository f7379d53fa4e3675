"""Kernels: functions that numba compiles when they are first called, off every solver's clock.

The machine code is kept in a disk cache that follows edits, survives damage, and lets processes
share the work of compiling.
"""

import contextlib
import fcntl
import functools
import gc
import hashlib
import json
import multiprocessing
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from .context import off_the_clock
from .files import replacing
from .source_digest import source_digest, source_files, source_text

Function = TypeVar("Function", bound=Callable[..., Any])
WarmUp = Callable[[], object]

# Starts a counter that is passed to a kernel: a literal 0 would compile a second copy of it.
ZERO = cast(int, np.int64(0))

_NO_ALLOC = {"_nrt": False, "no_rewrites": True, "error_model": "numpy"}
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_NO_CACHE = (OSError, RuntimeError)  # nowhere to write, or no home folder
_NOTICE = "kforest: compiling the solver; this happens once, and is not part of its time"
_RUN_WARM_UPS = """
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
for warm_up in pickle.load(sys.stdin.buffer):
    warm_up()
"""


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, or load it from the cache."""
    return _compiled(function)


def helper(function: Function) -> Function:
    """A kernel that only other kernels call. It compiles faster, as it becomes part of them."""
    return _compiled(function, no_cpython_wrapper=True)


def no_alloc_kernel(function: Function) -> Function:
    """A kernel that neither creates nor returns an array.

    It counts no references, so it compiles and runs much faster, and it divides as numpy does.
    """
    return _compiled(function, **_NO_ALLOC)


def no_alloc_helper(function: Function) -> Function:
    """A `helper` that neither creates nor returns an array."""
    return _compiled(function, no_cpython_wrapper=True, **_NO_ALLOC)


def _compiled(function: Function, **options: object) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    options |= {"nopython": True, "no_cfunc_wrapper": True}
    return cast(Function, _Kernel(function, options))


@contextlib.contextmanager
def compile_ahead(*warm_ups: WarmUp) -> Iterator[None]:
    """If the block has to compile, a second process runs `warm_ups` meanwhile to fill the cache.

    They must be picklable, and should reach the kernels that the block needs last. Nothing
    depends on that process: what it has not compiled in time is compiled here.
    """
    with contextlib.ExitStack() as cleanup:
        if numba.config.NUMBA_NUM_THREADS > 1 and warm_ups:  # the cores that may be used
            start = functools.cache(lambda: cleanup.enter_context(_in_background(warm_ups)))
            _compiling_ahead.append(start)
            cleanup.callback(_compiling_ahead.remove, start)
        yield


# For each open `compile_ahead` block, outermost first, what starts its process.
_compiling_ahead: list[Callable[[], object]] = []


@contextlib.contextmanager
def _in_background(warm_ups: tuple[WarmUp, ...]) -> Iterator[None]:
    with tempfile.TemporaryFile() as orders:
        orders.write(pickle.dumps(sys.path) + pickle.dumps(warm_ups))
        orders.seek(0)
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _RUN_WARM_UPS],
            stdin=orders,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"NUMBA_NUM_THREADS": "1"},  # so that it starts no third process
        )
    try:
        yield
    finally:
        with off_the_clock():
            process.kill()
            process.wait()


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """What numba makes of a function, with the cache and the compiler below."""

    def __init__(self, function: Callable[..., Any], options: dict[str, object]) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=_Compiler)
        self._cache = _Cache(function)

    def compile(self, signature: Any) -> Any:
        """numba calls it for every use inside another kernel, and for a first call from Python."""
        if signature in self.overloads:
            return self.overloads[signature].entry_point
        with off_the_clock(), global_compiler_lock, _without_collector():
            if self._cache.holds(signature):
                return super().compile(signature)
            _announce()
            with self._cache.locked(signature) as is_shared:
                if is_shared and _compiling_ahead:
                    with contextlib.suppress(OSError):  # no second process can be had
                        _compiling_ahead[0]()
                return super().compile(signature)

    def add_overload(self, result: CompileResult) -> None:
        if "no_cpython_wrapper" in self.targetoptions:  # a call from Python would crash
            self.overloads[result.signature.args] = result
        else:
            super().add_overload(result)

    def _compile_for_args(self, *args: object) -> Any:
        """numba calls it when Python passes types that it has no entry point for."""
        if "no_cpython_wrapper" in self.targetoptions:
            raise TypeError(f"{self.__name__} is a helper, which only kernels can call")
        with off_the_clock():  # numba first searches the installed packages for extensions
            return super()._compile_for_args(*args)


@contextlib.contextmanager
def _without_collector() -> Iterator[None]:
    """Python's garbage collector would search the compiler's many objects over and over."""
    with contextlib.ExitStack() as cleanup:
        if gc.isenabled():
            gc.disable()
            cleanup.callback(gc.enable)
        yield


@functools.cache
def _announce() -> None:
    """A sweep shows its own progress, so its workers say nothing."""
    if sys.stderr and sys.stderr.isatty() and not multiprocessing.parent_process():
        print(_NOTICE, file=sys.stderr)


class _Compiler(Compiler):  # type: ignore[misc]
    """numba's compiler, writing into one of the two libraries below."""

    def define_pipelines(self) -> Any:
        state = self.state
        kind = _HelperLibrary if state.flags.no_cpython_wrapper else _KernelLibrary
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().define_pipelines()


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """numba optimises each function fully, and then again with its callees. Once is enough."""

    def _optimize_functions(self, module: Any) -> None:
        """A light pass, which only makes the code small before it is linked."""
        module.data_layout = self.codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self.codegen._function_pass_manager(opt=1)
                passes.run(function, builder)


class _HelperLibrary(_KernelLibrary):
    """A helper's code is optimised and turned into machine code only as part of its callers."""

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "linkonce_odr"  # kept only where something calls it
        self._shared_module = self._final_module.clone()  # what callers link in
        passes, builder = self.codegen._module_pass_manager(opt=0)
        passes.add_global_dead_code_eliminate_pass()
        passes.run(self._final_module, builder)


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
        return str(_cache_folder() / f"{self._module}-{self._source}")

    def holds(self, signature: Any) -> bool:
        with contextlib.suppress(*_NO_CACHE):
            return self._file(signature).is_file()
        return False

    @contextlib.contextmanager
    def locked(self, signature: Any) -> Iterator[bool]:
        """Waits while another process compiles this signature. Yields whether there is a cache."""
        with contextlib.ExitStack() as cleanup:
            try:
                path = self._file(signature).with_suffix(".lock")
                path.parent.mkdir(parents=True, exist_ok=True)
                fcntl.flock(cleanup.enter_context(path.open("w")), fcntl.LOCK_EX)
            except _NO_CACHE:
                path = None
            yield path is not None

    def load_overload(self, signature: Any, context: Any) -> Any:
        """None makes numba compile."""
        rtsys.initialize(context)  # loaded code needs numba's runtime, but none of its compiler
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
        with contextlib.suppress(*_NO_CACHE), replacing(self._file(signature)) as file:
            file.write(hashlib.sha256(payload).digest() + payload)

    def flush(self) -> None:
        """numba calls it before it recompiles. A file's name covers its source, so it may stay."""

    def _file(self, signature: Any) -> Path:
        return Path(self.cache_path, f"{self._name}-{_short_hash(signature)}.nbc")


def _cache_folder() -> Path:
    home = numba.config.CACHE_DIR or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(home, "kforest", _platform())


@functools.cache
def _digest_of(filename: str) -> str:
    """Parsing the sources takes longer than loading their kernels, so the digest is cached too."""
    path = Path(filename).resolve()
    name = f"digest-{_short_hash(path)}.json"
    with contextlib.suppress(Exception):  # absent or damaged
        digest, texts = json.loads((_cache_folder() / name).read_bytes())
        if all(_text_hash(file) == text for file, text in texts.items()):
            return str(digest)
    digest = source_digest(path)
    texts = {file: _text_hash(file) for file in map(str, source_files(path))}
    with contextlib.suppress(*_NO_CACHE):
        _cache_folder().mkdir(parents=True, exist_ok=True)
        with replacing(_cache_folder() / name) as file:
            file.write(json.dumps([digest, texts]).encode())
    return digest


@functools.cache
def _text_hash(filename: str) -> str:
    return hashlib.sha256(source_text(Path(filename))).hexdigest()


@functools.cache
def _platform() -> str:
    """A name for all that machine code depends on besides its source, the CPU included."""
    cpu = cpu_target.target_context.codegen().magic_tuple()
    versions = sys.implementation.cache_tag, numba.__version__, np.__version__
    return _short_hash((cpu, versions, numba.config.BOUNDSCHECK))


def _short_hash(value: object) -> str:
    return hashlib.sha256(str(value).encode()).hexdigest()[:16]
