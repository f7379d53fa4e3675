"""Which character separates the cells of a text table."""

import re
from collections.abc import Sequence
from itertools import islice

from .column_names import find_ends
from .numbers import is_number
from .rows import COMMENT, SPACES, Rows, split_line, split_rows

_DELIMITERS = ("\t", ";", ",", "|")  # a comma may be a decimal mark, so it comes late
_DECLARATION = re.compile(r'"?sep=([\t;,|])"?[ \t]*$', re.IGNORECASE | re.MULTILINE)  # Excel's
_QUOTED = re.compile(r'"[^"]*"')
_SAMPLE_LINES = 200


def text_rows(text: str, columns: Sequence[str]) -> Rows:
    """`columns` are the names that the user gave to the ends, if any."""
    if declared := _DECLARATION.match(text):
        return split_rows(text[declared.end() :], declared[1])
    lines = (found[0] for found in re.finditer(r"^[ \t,;|]*+[^\s].*", text, re.MULTILINE))
    sample = list(islice((line for line in lines if not COMMENT.match(line)), _SAMPLE_LINES))
    return split_rows(text, _choose(sample, columns))


def _choose(sample: list[str], columns: Sequence[str]) -> str:
    body = sample[len(sample) // 2 :]  # below any title
    if not any(_separates(body, delimiter) for delimiter in (*_DELIMITERS, SPACES)):
        body = sample  # a short file whose last row is faulty
    fitting = [delimiter for delimiter in _DELIMITERS if _separates(body, delimiter)]
    for delimiter in fitting:
        for top, line in enumerate(sample):
            if find_ends(split_line(line, delimiter), columns):
                return SPACES if delimiter == "\t" and _only_aligns(sample[top:]) else delimiter
    if not fitting or (fitting[0] == "," and _has_decimal_commas(body)):
        return SPACES
    return SPACES if fitting[0] == "\t" and _only_aligns(sample) else fitting[0]


def _separates(lines: list[str], delimiter: str) -> bool:
    unquoted = (_QUOTED.sub("x", line) for line in lines)
    split = sum(sum(map(bool, split_line(line, delimiter))) >= 2 for line in unquoted)
    return 2 * split >= len(lines) > 0


def _has_decimal_commas(lines: list[str]) -> bool:
    """Whether these are rows like `a b 2,5`."""
    rows = [line.split() for line in lines]
    commas = (cell for row in rows for cell in row if "," in cell)
    return min(map(len, rows)) >= 3 and all(is_number(cell) and cell[-1] != "," for cell in commas)


def _only_aligns(lines: list[str]) -> bool:
    """Whether tabs are used as spaces are: doubled, or mixed with them."""
    rows = [line.split() for line in lines]
    if len({len(row) for row in rows}) > 1:
        return False
    by_tabs = {len(split_line(line.rstrip(), "\t")) for line in lines}
    below_header = rows[1:] if all("\t\t" in line for line in lines) else rows
    return len(by_tabs) > 1 or all(is_number(cell) for row in below_header for cell in row)
