"""From a text or an .xlsx workbook to rows of cells: the delimiter, quotes and comments."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, islice, repeat
from typing import Any

import numpy as np

from ...core.arrays import Ints
from ...core.errors import InputError, at_line
from ..columns import find_ends
from ..limits import MAX_CELLS, MAX_COLUMNS, MAX_LINE, require_unpacked_size
from ..numbers import is_number
from ..text import Line, line_at

SPACES = " "  # as a delimiter: any run of spaces and tabs
SHEET = ""  # as a delimiter: the cells come from a workbook
COMMENT = re.compile(r"^[ \t]*(?:#+|%+|//)", re.MULTILINE)

_WORD = re.compile(r'"((?:[^"]++|"")*+)"(?!\S)|(#\s.*|#$)|(\S+)')
_DELIMITERS = ("\t", ";", ",", "|")  # a comma may be a decimal mark, so it comes late
_DECLARATION = re.compile(r'"?sep=([\t;,|])"?[ \t]*$', re.IGNORECASE | re.MULTILINE)  # Excel's
# R's `write.table` starts each row with its quoted number, and gives that column no name.
_R_START = re.compile(r'(?P<header>(?:"[^"\n]*+"[ \t]?)++)\n(?P<row>"[0-9]++"(?P<gap>[ \t]).*)')
_QUOTED = re.compile(r'"[^"]*"')
# The delimiter is chosen on the first lines: on fewer, down to 4, if they have many characters.
_SAMPLE_LINES, _FEWEST_LINES, _SAMPLE_CHARACTERS = 200, 4, 100_000


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows that are not empty, without their trailing empty cells."""

    cells: list[str]  # of all rows in turn: a list for each row would slow garbage collection
    widths: Ints  # by row: how many cells it has
    lines: Ints  # by row: where it stands in the file
    delimiter: str
    comments: dict[int, str]  # by line

    def __len__(self) -> int:
        return len(self.widths)

    def row(self, index: int) -> list[str]:
        start = self._starts[index]
        return [cell.strip() for cell in self.cells[start : start + self.widths[index]]]

    def column(self, column: int, rows: Ints) -> list[str]:
        """The cells as they are written, spaces included."""
        places = np.where(self.widths[rows] > column, self._starts[rows] + column, -1)
        steps = np.diff(places)
        if len(steps) and places[0] >= 0 and steps.min() == steps.max() > 0:
            return self.cells[places[0] : places[-1] + 1 : steps[0]]
        return [self.cells[place] if place >= 0 else "" for place in places.tolist()]

    def stripped(self, column: int, rows: Ints) -> list[str]:
        return [cell.strip() for cell in self.column(column, rows)]

    def below(self, index: int, most: int) -> Ints:
        """The indices of at most so many rows after this one."""
        return np.arange(index + 1, min(index + 1 + most, len(self)))

    @cached_property
    def _starts(self) -> Ints:
        return np.cumsum(self.widths) - self.widths


def text_rows(text: str, columns: Sequence[str]) -> Rows:
    """`columns` are the names that the user gave to the ends, if any."""
    _require_short_lines(text)
    if declared := _DECLARATION.match(text):
        return _split_rows(text[declared.end() :], declared[1])
    if (r := _R_START.match(text)) and len(_words(r["row"])) == len(_words(r["header"])) + 1:
        text = '""' + r["gap"] + text
    return _split_rows(text, _choose_delimiter(_sample(text), columns))


def has_known_header(text: str) -> bool:
    """Whether one of the first lines names the two ends, under any delimiter."""
    lines, marks = _sample(text), (*_DELIMITERS, SPACES)
    return any(find_ends(split_line(line, mark)) for mark in marks for line in lines)


def _require_short_lines(text: str) -> None:
    start = 0
    while start + MAX_LINE < len(text):
        end = text.rfind("\n", start, start + MAX_LINE + 1)
        if end < 0:
            cause = f"more characters than the limit of {MAX_LINE:,} for a line of a table"
            raise at_line(line_at(text, start), cause)
        start = end + 1


def _sample(text: str) -> list[str]:
    """The first lines that are neither empty nor comments: fewer if they are long."""
    lines = (found[0] for found in re.finditer(r"^[ \t,;|]*+[^\s].*", text, re.MULTILINE))
    sample = list(islice((line for line in lines if not COMMENT.match(line)), _SAMPLE_LINES))
    sizes = accumulate(len(line) for line in sample)
    short = sum(size <= _SAMPLE_CHARACTERS for size in sizes)
    return [line[:_SAMPLE_CHARACTERS] for line in sample[: short + _FEWEST_LINES]]


def _split_rows(text: str, delimiter: str) -> Rows:
    """Comment lines are set aside."""
    if delimiter != SPACES and '" ' in text:  # padding after a closing quote
        text = re.sub(rf'" ++(?=[{delimiter}]|$)', '"', text, flags=re.MULTILINE)
    lines = text.split("\n")
    comments = _take_comments(text, lines)
    if '"' not in text and (even := _split_at_once(lines, delimiter, comments)):
        return even
    if delimiter != SPACES:
        return _collect(_records(lines, delimiter), delimiter, comments)
    split = _words if '"' in text or " #" in text or "\t#" in text else str.split
    return _collect(enumerate(map(split, lines), 1), delimiter, comments)


def _split_at_once(lines: list[str], delimiter: str, comments: dict[int, str]) -> Rows | None:
    """A quicker way for the usual large file: single delimiters, and no spaces in the cells."""
    filled = list(filter(None, lines))
    mark = "\t" if delimiter == SPACES and filled and "\t" in filled[0] else delimiter
    joined = mark.join(filled)
    spaces = (space for space in " \t\v\f\x1c\x1d\x1e\x1f" if space != mark)
    if any(odd in joined for odd in (mark * 2, "#", *spaces)) or not joined.isascii():
        return None
    if not joined or mark in (joined[0], joined[-1]):
        return None
    widths = np.fromiter(map(str.count, filled, repeat(mark)), np.int64, len(filled)) + 1
    numbers = np.flatnonzero(np.fromiter(map(bool, lines), bool, len(lines))) + 1
    fits = widths.max() <= MAX_COLUMNS
    return Rows(joined.split(mark), widths, numbers, delimiter, comments) if fits else None


def split_line(line: str, delimiter: str) -> list[str]:
    """One line's cells, forgiving faulty quotes."""
    if delimiter == SPACES:
        return _words(line)
    reader = csv.reader([line[:_SAMPLE_CHARACTERS]], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(reader, [])]


def _take_comments(text: str, lines: list[str]) -> dict[int, str]:
    """Blank out the comment lines."""
    if not ("#" in text or "%" in text or "//" in text):
        return {}
    comments = {}
    for index, line in enumerate(lines):
        if COMMENT.match(line):
            comments[index + 1], lines[index] = line.strip(), ""
    return comments


def _records(lines: list[str], delimiter: str) -> Iterator[Line]:
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    start = 1
    try:
        for row in reader:
            yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        raise at_line(start, f"a quote is stray or never closed ({error})") from None


def _words(line: str) -> list[str]:
    found = _WORD.findall(line)
    return [bare or quoted.replace('""', '"') for quoted, comment, bare in found if not comment]


def _choose_delimiter(sample: list[str], columns: Sequence[str]) -> str:
    """Of those that split most lines, the first that shows a known header, or else the first."""
    body = sample[len(sample) // 2 :]  # below any title
    if not any(_separates(body, delimiter) for delimiter in (*_DELIMITERS, SPACES)):
        body = sample  # a short file whose last row is faulty
    fitting = [delimiter for delimiter in _DELIMITERS if _separates(body, delimiter)]
    for delimiter in fitting:
        for top, line in enumerate(sample):
            if find_ends(split_line(line, delimiter), columns):
                return SPACES if _is_padding(delimiter, sample[top:]) else delimiter
    if not fitting or (fitting[0] == "," and _has_decimal_commas(body)):
        return SPACES
    return SPACES if _is_padding(fitting[0], sample) else fitting[0]


def _separates(lines: list[str], delimiter: str) -> bool:
    """Whether it splits at least half of the lines, outside their quotes."""
    unquoted = (_QUOTED.sub("x", line) for line in lines)
    split = sum(sum(map(bool, split_line(line, delimiter))) >= 2 for line in unquoted)
    return 2 * split >= len(lines) > 0


def _has_decimal_commas(lines: list[str]) -> bool:
    """Whether these are rows like `a b 2,5`."""
    rows = [line.split() for line in lines]
    commas = (cell for row in rows for cell in row if "," in cell)
    return min(map(len, rows)) >= 3 and all(is_number(cell) and cell[-1] != "," for cell in commas)


def _is_padding(delimiter: str, lines: list[str]) -> bool:
    """Whether it is the tab, and is used as spaces are: doubled, or mixed with them."""
    rows = [line.split() for line in lines]
    if delimiter != "\t" or len({len(row) for row in rows}) > 1:
        return False
    by_tabs = {len(split_line(line.rstrip(), "\t")) for line in lines}
    below_header = rows[1:] if all("\t\t" in line for line in lines) else rows
    return len(by_tabs) > 1 or all(is_number(cell) for row in below_header for cell in row)


def sheet_rows(data: bytes, decimal: str | None) -> dict[str, Rows]:
    """The visible sheets that have two columns or more. A formula counts as its saved value."""
    import openpyxl  # it parses with defusedxml, which refuses entities

    try:
        _require_small_workbook(data)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            mark = "," if decimal == "comma" else "."
            sheets = {sheet.title: _collect(_cells(sheet, mark), SHEET, {}) for sheet in visible}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part raises
        raise InputError(f"the workbook is damaged ({type(error).__name__})") from None
    return {title: rows for title, rows in sheets.items() if rows.widths.max(initial=0) > 1}


def _require_small_workbook(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:  # it never unpacks more than is declared
        require_unpacked_size(sum(part.file_size for part in archive.infolist()), len(data))
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("this zip archive is no .xlsx workbook; unpack it, or save it as one")


def _cells(sheet: Any, mark: str) -> Iterator[Line]:
    sheet.reset_dimensions()  # some writers declare a wrong size, which would cut the table
    cells = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(values) or 1
        if cells > MAX_CELLS:
            raise InputError(f"a sheet has more cells than the limit of {MAX_CELLS:,}")
        yield line, [_as_text(value, mark) for value in values]


def _as_text(value: object, mark: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", mark)
    return "" if value is None else str(value)


def _collect(numbered: Iterable[Line], delimiter: str, comments: dict[int, str]) -> Rows:
    cells: list[str] = []
    widths, lines = [], []
    for line, row in numbered:
        while row and not row[-1].strip():
            row.pop()
        if len(row) > MAX_COLUMNS:
            raise at_line(line, f"more columns than the limit of {MAX_COLUMNS:,}")
        if row:
            cells += row
            widths.append(len(row))
            lines.append(line)
    return Rows(cells, np.array(widths, int), np.array(lines, int), delimiter, comments)
