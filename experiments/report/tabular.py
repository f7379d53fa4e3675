"""A table as data, and as CSV or Markdown. Users' text never becomes a formula or markup."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import chain
from typing import Any

import pandas as pd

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

    @property
    def full_heading(self) -> str:
        return f"{self.group}: {self.heading}" if self.group else self.heading

    def cell(self, row: Row) -> str:
        return self.write(row.get(self.key))


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    notes: Sequence[str] = ()  # what the numbers leave out
    footnotes: Mapping[str, str] = field(default_factory=dict)  # notes on some cells, by their mark
    marks: Mapping[Place, str] = field(default_factory=dict)
    bold: Collection[Place] = ()

    @property
    def printed_notes(self) -> list[str]:
        return [*(f"{mark} {note}" for mark, note in self.footnotes.items()), *self.notes]

    def for_readers(self) -> "Table":
        needed = [
            column
            for column in self.columns
            if not column.extra or any(column.cell(row) not in ("", "0") for row in self.rows)
        ]
        return replace(self, columns=needed)

    def cells(self) -> list[list[str]]:
        return [[column.cell(row) for column in self.columns] for row in self.rows]

    def groups(self) -> list[tuple[str, int]]:
        """Each heading over columns, with how many it spans. Empty if there are none."""
        spans: list[tuple[str, int]] = []
        for column in self.columns:
            if spans and column.group and spans[-1][0] == column.group:
                spans[-1] = (column.group, spans[-1][1] + 1)
            else:
                spans.append((column.group, 1))
        return spans if any(group for group, _ in spans) else []


def rows_of(frame: pd.DataFrame) -> list[Row]:
    return [dict(zip(frame.columns, row, strict=True)) for row in frame.itertuples(index=False)]


def one_line(text: str) -> str:
    return console.one_line(valid_text(text))


def to_csv(table: Table) -> str:
    columns = sorted(table.columns, key=lambda column: column.extra)
    body = (
        [cell if one.numeric else _inert(cell) for one, cell in zip(columns, row, strict=True)]
        for row in replace(table, columns=columns).cells()
    )
    return _csv([[_inert(column.key) for column in columns], *body])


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
    table = table.for_readers()
    lines = [
        [escape_markdown(column.full_heading) for column in table.columns],
        ["---:" if column.numeric else "---" for column in table.columns],
        *(
            [_markdown_cell(table, at, *pair) for pair in zip(table.columns, row, strict=True)]
            for at, row in enumerate(table.cells())
        ),
    ]
    body = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    notes = "".join(f"\n{escape_markdown(note)}\n" for note in table.printed_notes)
    return f"**{escape_markdown(table.title)}.** {escape_markdown(table.caption)}\n\n{body}{notes}"


def escape_markdown(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", one_line(text))


def shown(column: Column, cell: str) -> str:
    """A cell for people to read."""
    return (cell.replace("inf", "∞") or "–") if column.numeric else cell


def _markdown_cell(table: Table, row: int, column: Column, cell: str) -> str:
    text = escape_markdown(shown(column, cell))
    text = f"**{text}**" if (row, column.key) in table.bold else text
    return text + escape_markdown(table.marks.get((row, column.key), ""))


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
            return numbers.in_digits(value, digits)
        return _inert(numbers.text(value))

    known = values.notna().tolist()
    return [write(value) if has else "" for value, has in zip(values.tolist(), known, strict=True)]


def _csv(rows: Iterable[Sequence[str]]) -> str:
    return "".join(",".join(row) + "\n" for row in rows)
