"""Measure speed and quality, and print the tables as Markdown (docs/benchmarks.md)."""

import functools
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from kforest.core.errors import InputError
from kforest.core.validation import require_choice

from ..bench import commands, engine, formats, sweeps
from ..bench.measuring import Options
from ..public_data import data_folder
from .arguments import Parser

SUITES: dict[str, Callable[[Options], Iterator[str]]] = {
    **{name: functools.partial(sweeps.measure, name) for name in sweeps.SUITES},
    "engine": engine.measure,
    "formats": formats.measure,
    "commands": commands.measure,
}


def main(arguments: Sequence[str]) -> int:
    parser = Parser("bench", __doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)} (default: all)")
    parser.add_argument("--data", type=Path, help="the public files (default: fetch's folder)")
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    given = parser.parse_intermixed_args(arguments)
    suites = [require_choice("suite", suite, SUITES) for suite in given.suites or SUITES]
    if given.data and not given.data.is_dir():
        raise InputError(f"--data: {given.data} is not a folder")
    data = given.data or data_folder()
    for suite in suites:
        print(f"\n## {suite}\n", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            options = Options(Path(scratch), data if data.is_dir() else None, given.quick)
            for line in SUITES[suite](options):
                print(line, flush=True)
    return 0
