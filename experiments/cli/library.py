"""List the benchmark library, or write it out for other programs (docs/library.md).

kforest library --tier hard --split test
kforest library --tier open -o instances    an STP file for each entry, and values.csv
"""

from collections.abc import Sequence
from pathlib import Path

from kforest import library
from kforest.core.errors import counted, located
from kforest.formats.writing import write_instance

from ..console import aligned, number, print_lines, rounded_down
from ..sweep.published import KnownValues, write_values
from .arguments import Parser

_NUMBERS = ("nodes", "edges", "pairs", "k", "best", "bound", "seconds")


def main(arguments: Sequence[str]) -> int:
    parser = Parser("library", __doc__)
    add = parser.add_argument
    add("--tier", metavar="T", help=f"{', '.join(library.TIERS)} (default: all)")
    add("--split", metavar="S", help=f"{', '.join(library.SPLITS)} (default: both)")
    add("-o", "--output", type=Path, metavar="FOLDER", help="write the entries there")
    given = parser.parse_args(arguments)
    entries = library.entries(given.tier, given.split)
    total = f"{counted(len(entries), 'instance')} of library version {library.VERSION}"
    if given.output is None:
        rows = [("name", *_NUMBERS, "bound from"), *map(_row, entries)]
        print_lines([*aligned(rows, right=range(1, len(_NUMBERS) + 1)), total])
    else:
        _write(entries, given.output)
        print_lines([f"{given.output}: {total}, and values.csv"])
    return 0


def _row(entry: library.Entry) -> list[str]:
    best = number(entry.best)
    return [
        entry.name,
        *map(str, (entry.n, entry.m, entry.pairs, entry.k)),
        best,
        rounded_down(entry.lower_bound) if entry.optimum is None else best,
        f"{entry.seconds:.2f}",
        ", ".join([entry.proved_by, *entry.confirmed_by]),
    ]


def _write(entries: Sequence[library.Entry], folder: Path) -> None:
    with located(folder):
        folder.mkdir(parents=True, exist_ok=True)
    rows = [KnownValues(f"{e.name}.stp", e.k, e.optimum, e.best, e.lower_bound) for e in entries]
    write_values(folder, rows)
    for entry, row in zip(entries, rows, strict=True):
        write_instance(folder / row.file, entry.load())
