"""A table as data, CSV, Markdown or plain lines. Users' text never becomes a formula or markup."""

import re
import shutil
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import chain, groupby
from typing import Any, NamedTuple

import pandas as pd
from rich.cells import cell_len

from kforest.formats.text import csv_safe

from .. import console
from ..store.encoding import valid_text
from ..store.privacy import CUT
from . import numbers

Row = Mapping[str, Any]
Place = tuple[int, str]  # a row's number and a column's key

# An underscore inside a word is plain text in Markdown, and most solvers' names have one.
_MARKUP = re.compile(r"[\\`*\[\]<>|&$~#]|(?<![^\W_])_|_(?![^\W_])|:(?=//)")
_BEFORE_FORMULA = re.compile(r'[;\t\n](?=[\s"]*[=+\-@])')
# Older plans hold the folders below the working directory, whose names may be private.
_PATHS, _FOLDERS = ("instance.file", "instance.demands"), r"^\./.*/"
_NEEDS_QUOTES = re.compile(r'[,;\t\n"]')
_FILE_WIDTH = 200  # characters in a line, where the output is no terminal


@dataclass(frozen=True)
class Column:
    key: str  # in the rows, and in the header of the CSV file
    heading: str
    write: numbers.Format = numbers.text
    group: str = ""  # a heading over neighbouring columns
    extra: bool = False  # comes last in CSV; other formats omit it if it holds only zeros

    @property
    def numeric(self) -> bool:
        return self.write is not numbers.text


class Cell(NamedTuple):
    column: Column
    text: str
    marks: str
    bold: bool

    @property
    def shown(self) -> str:
        """For people to read."""
        return (self.text.replace("inf", "∞") or "–") if self.column.numeric else self.text


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Row] = ()
    notes: Sequence[str] = ()  # what the numbers leave out
    footnotes: Mapping[str, str] = field(default_factory=dict)  # notes on some cells, by their mark
    marks: Mapping[Place, str] = field(default_factory=dict)
    bold: Collection[Place] = ()

    @property
    def printed_notes(self) -> list[str]:
        return [*(f"{mark} {note}" for mark, note in self.footnotes.items()), *self.notes]

    @cached_property
    def cells(self) -> list[list[Cell]]:
        return [[self._cell(at, one) for one in self.columns] for at in range(len(self.rows))]

    @cached_property
    def for_readers(self) -> "Table":
        used = {cell.column.key for row in self.cells for cell in row if cell.text not in ("", "0")}
        return self.only(one for one in self.columns if one.key in used or not one.extra)

    @property
    def groups(self) -> list[tuple[str, int]]:
        """Each heading over columns, with how many it spans. Empty if there are none."""
        spans = []
        for group, columns in groupby(column.group for column in self.columns):
            count = len(list(columns))
            spans += [(group, count)] if group else [("", 1)] * count
        return spans if any(column.group for column in self.columns) else []

    def only(self, columns: Iterable[Column]) -> "Table":
        columns = list(columns)
        return self if columns == list(self.columns) else replace(self, columns=columns)

    def _cell(self, row: int, column: Column) -> Cell:
        text, place = column.write(self.rows[row].get(column.key)), (row, column.key)
        return Cell(column, text, self.marks.get(place, ""), place in self.bold)


def rows_of(frame: pd.DataFrame) -> list[Row]:
    return [dict(zip(frame.columns, row, strict=True)) for row in frame.itertuples(index=False)]


def grouped(rows: Iterable[Row], key: str) -> dict[Any, list[Row]]:
    """The rows that share each value, in the order in which the values first appear."""
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.get(key, ""), []).append(row)
    return groups


def one_line(text: str) -> str:
    return console.one_line(valid_text(text))


def to_csv(table: Table) -> str:
    table = table.only(sorted(table.columns, key=lambda column: column.extra))
    body = ([c.text if c.column.numeric else _inert(c.text) for c in row] for row in table.cells)
    return _csv([[_inert(column.key) for column in table.columns], *body])


def runs_to_csv(runs: pd.DataFrame) -> str:
    """One row per run, without the parameters that never vary and most of the solvers' stats."""
    constant = set(runs.attrs["parameters"]) - {*runs.attrs["swept"], "d", "h", "epsilon"}
    columns = {}
    for name in runs.columns:
        if name.startswith("instance.") and runs[name].nunique(dropna=False) < 2:
            continue
        if name not in constant and not re.match(r"stats\.(?!case_wins\.)", name):
            values = runs[name].round(6) if name == "seconds" else runs[name]
            if name in _PATHS:
                values = values.astype(object).replace(_FOLDERS, CUT, regex=True)
            columns[_inert(name)] = _written(values, 12 if name.startswith("ratio") else 15)
    return _csv(chain([list(columns)], zip(*columns.values(), strict=True)))


def to_markdown(table: Table) -> str:
    table = table.for_readers
    lines = [
        [_escaped(f"{c.group}: {c.heading}" if c.group else c.heading) for c in table.columns],
        ["---:" if column.numeric else "---" for column in table.columns],
        *(map(_markdown_cell, row) for row in table.cells),
    ]
    body = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    notes = "".join(f"\n{_escaped(note)}\n" for note in table.printed_notes)
    return f"**{_escaped(table.title)}.** {_escaped(table.caption)}\n\n{body}{notes}"


def to_lines(table: Table, dropped_first: Sequence[str]) -> list[str]:
    """For the terminal. On a narrow one these columns go, one by one. A name is never cut."""
    width = shutil.get_terminal_size((_FILE_WIDTH, 0)).columns
    table = table.for_readers
    lines = _aligned(table)
    for key in dropped_first:
        if max(map(cell_len, lines)) > width:
            table = table.only(column for column in table.columns if column.key != key)
            lines = _aligned(table)
    return [table.title, *lines, *(f"  {note}" for note in table.notes), ""]


def _aligned(table: Table) -> list[str]:
    headings = [column.heading for column in table.columns]
    cells = ([one_line(cell.text) or "-" for cell in row] for row in table.cells)
    numeric = [at for at, column in enumerate(table.columns) if column.numeric]
    return [f"  {line}" for line in console.aligned([headings, *cells], right=numeric)]


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", one_line(text))


def _markdown_cell(cell: Cell) -> str:
    text = _escaped(cell.shown)
    return (f"**{text}**" if cell.bold else text) + _escaped(cell.marks)


def _inert(text: str) -> str:
    """A CSV field with no formula in it, whether it is split at commas, semicolons or tabs.

    Quotes alone would not do: where commas do not split, a quote does not open its field.
    """
    text = csv_safe(valid_text(text)).replace("\r", " ").replace("\0", " ")
    text = _BEFORE_FORMULA.sub(r"\g<0>'", text).replace('"', '""')
    return f'"{text}"' if _NEEDS_QUOTES.search(text) else text


def _written(values: "pd.Series[Any]", digits: int) -> list[str]:
    @lru_cache(maxsize=None, typed=True)  # or True would be written as an earlier 1 was
    def write(value: object) -> str:
        if isinstance(value, float):
            return console.number(value, digits)
        return _inert(numbers.text(value))

    known = values.notna().tolist()
    return [write(value) if has else "" for value, has in zip(values.tolist(), known, strict=True)]


def _csv(rows: Iterable[Sequence[str]]) -> str:
    return "".join(",".join(row) + "\n" for row in rows)
