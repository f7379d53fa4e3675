"""Compare each solver's costs and times in folder B with those in A, on the instances in common.

A ratio below 1 and a win mean that B is better. Times within a tenth tie.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from .arguments import Parser
from .choices import format_of, save

if TYPE_CHECKING:
    from ..store.folder import Folder


def main(arguments: Sequence[str]) -> int:
    parser = Parser("compare", __doc__)
    parser.add_argument("a", type=Path, metavar="A", help="an output folder, such as the older one")
    parser.add_argument("b", type=Path, metavar="B", help="another")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="also write the table: .csv, .md or .tex"
    )
    given = parser.parse_args(arguments)

    # After parsing, so that --help and mistakes do not wait for pandas.
    from ..console import print_lines
    from ..report.comparison import comparison, console_lines
    from ..report.latex import TABLE_FORMATS
    from ..report.study import Study
    from ..store.encoding import valid_text
    from ..store.folder import Folder
    from ..store.runs_table import raise_alarms, runs_table

    suffix = given.output and format_of(given.output, {one: f".{one}" for one in TABLE_FORMATS})
    folders = [Folder(given.a), Folder(given.b)]
    runs = list(map(runs_table, folders))
    table = comparison(*map(Study, runs))
    table = replace(table, notes=[*table.notes, *_machines(*folders)])
    if suffix:
        save(given.output, TABLE_FORMATS[suffix](table).encode())
    print_lines(map(valid_text, [f"A: {given.a}", f"B: {given.b}", "", *console_lines(table)]))
    for own in runs:
        raise_alarms(own)
    return 0


def _machines(a: Folder, b: Folder) -> Iterator[str]:
    ours, theirs = (
        ", ".join(sorted({f"{each.cpu} with {each.workers} at a time" for each in one.provenance}))
        for one in (a, b)
    )
    if ours != theirs:
        yield f"The times are from unlike machines or loads. A: {ours}. B: {theirs}."
