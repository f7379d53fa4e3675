"""Tables on the console, and the summary that a sweep and `kforest report` end with."""

import os
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd
from rich.cells import cell_len

from ..console import aligned, print_lines
from ..store.encoding import valid_text
from .findings import alarms, extent, stand_ins, warnings
from .study import Study
from .tables.inventory import failures
from .tables.ratios import headline
from .tabular import Table, one_line

_MOST_FAILURES_LISTED = 5
_FILE_WIDTH = 200  # where the output is no terminal
_DROPPED_FIRST = ("interval", "seconds", "percent_optimal", "max")


def print_summary(folder: str | os.PathLike[str], runs: pd.DataFrame) -> None:
    """`runs` is what `build_report` returns."""
    print_lines(map(valid_text, _summary(Study(runs), Path(folder))))


def table_lines(table: Table, dropped_first: Sequence[str]) -> list[str]:
    """On a narrow terminal these columns go, one by one. A name is never cut."""
    width = shutil.get_terminal_size((_FILE_WIDTH, 0)).columns
    table = table.for_readers()
    lines = _aligned(table)
    for key in dropped_first:
        if max(map(cell_len, lines)) > width:
            table = replace(table, columns=[one for one in table.columns if one.key != key])
            lines = _aligned(table)
    return [table.title, *lines, *(f"  {note}" for note in table.notes), ""]


def _summary(study: Study, folder: Path) -> Iterator[str]:
    for block in headline(study):
        yield from table_lines(block, _DROPPED_FIRST)
    yield from stand_ins(study)
    yield extent(study)
    for table in failures(study):
        for row in table.rows[:_MOST_FAILURES_LISTED]:
            yield f"  {row['solver']}, {row['runs']} x {row['status']}: {row['message']}"
        if table.rows:
            yield f"Failures: {folder / 'tables' / 'failures.md'}"
    yield f"Report: {folder / 'index.html'}"
    yield from (f"WARNING: {warning}" for warning in warnings(study))
    yield from (f"ALARM: {alarm}" for alarm in alarms(study))


def _aligned(table: Table) -> list[str]:
    headings = [column.heading for column in table.columns]
    cells = ([one_line(cell) or "-" for cell in row] for row in table.cells())
    numeric = [at for at, column in enumerate(table.columns) if column.numeric]
    return [f"  {line}" for line in aligned([headings, *cells], right=numeric)]
