"""The `kforest` command: finds the subcommand, and turns a user's mistake into one line."""

import atexit
import gc
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from typing import TextIO

from kforest.core.errors import InvalidSolutionError, KForestError, TimeLimitError
from kforest.core.validation import require_choice

# Each one's function in this package, and its purpose.
COMMANDS = {
    "sweep": ("sweep:main", "run an experiment over instances, solvers and parameters"),
    "report": ("reports:report", "make tables, figures and index.html from an output folder"),
    "table": ("reports:table", "write one table of a folder as LaTeX, Markdown or CSV"),
    "plot": ("reports:plot", "draw one figure of a folder at a given width"),
    "compare": ("reports:compare", "compare two folders' solvers on the instances that they share"),
    "merge": ("merge:main", "join output folders"),
    "verify": (
        "verify:main",
        "check a folder's solutions and bounds again, or one forest for a file",
    ),
    "solve": ("solve:main", "solve one instance file"),
    "curve": ("curve:main", "the least cost for every k"),
    "export": (
        "export:main",
        "write the integer program of a file, or a folder's instances as STP",
    ),
    "generate": ("generate:main", "write a generated instance to a file"),
    "library": ("library:main", "list the benchmark library, or write it as STP with its values"),
    "fetch": ("fetch:main", "download the public instance files"),
    "hunt": ("hunt:main", "search for a solver's worst ratio"),
    "bench": ("bench:main", "measure speed and quality against yardsticks"),
}
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000  # a tenth of it costs a report 3%, for its many figures


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 no trustworthy result, 2 a mistake in the input, 130 interrupted."""
    _prepare_streams()
    if arguments is None:  # the process is the command's own
        _collect_garbage_seldom()
    try:
        try:
            return _dispatch(list(sys.argv[1:] if arguments is None else arguments))
        finally:
            _flush_output()
    except (InvalidSolutionError, TimeLimitError) as error:
        return _fail(str(error), 1)
    except KForestError as error:
        return _fail(str(error), 2)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        _discard(sys.stdout)
        return 141
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 2)
    except MemoryError:
        return _fail("out of memory", 2)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)


def _collect_garbage_seldom() -> None:
    """numba and scipy import so many objects that searching them takes a tenth of a short run."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # which spares them the last searches, on the way out


def _prepare_streams() -> None:
    """A closed stream becomes the null device, before a file can take its number."""
    for name, mode in ("stdin", "r"), ("stdout", "w"), ("stderr", "w"):
        if getattr(sys, name) is None:
            stream = open(os.devnull, mode)  # noqa: SIM115
            os.set_inheritable(stream.fileno(), True)
            setattr(sys, name, stream)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for any label or file name


def _flush_output() -> None:
    """Here a closed pipe or a full disk can still be reported; at exit it would be a traceback."""
    try:
        sys.stdout.flush()
    except OSError:
        _discard(sys.stdout)
        raise


def _discard(stream: TextIO) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _dispatch(arguments: list[str]) -> int:
    if not arguments or arguments[0] in ("-h", "--help"):
        print("usage: kforest COMMAND [--help]\n")
        print("\n".join(f"  {name:<10}{purpose}" for name, (_, purpose) in COMMANDS.items()))
        return 0
    if arguments[0] == "--version":
        from importlib.metadata import version

        print("kforest", version("kforest"))
        return 0
    function, _ = COMMANDS[require_choice("command", arguments[0], COMMANDS)]
    status: int = pkgutil.resolve_name(f"{__package__}.{function}")(arguments[1:])
    return status


def _fail(message: str, status: int) -> int:
    try:
        print("kforest: error:", " ".join(message.splitlines()), file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)
    return status
