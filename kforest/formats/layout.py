"""Which rows are title, count line, header and data."""

from collections.abc import Callable, Sequence

import numpy as np

from ..errors import InputError
from .column_names import find_ends
from .messages import at_line, counted, listed, located, shown
from .numbers import is_number
from .rows import COMMENT, SHEET, SPACES, Rows, split_line
from .table import SAMPLE_ROWS, Table

IsNode = Callable[[str], bool]

_TITLE_ROWS = 100


def lay_out(rows: Rows, columns: Sequence[str], is_node: IsNode) -> Table:
    """`is_node` tells whether a cell that could be a column's name is a node's label."""
    if not len(rows):
        raise InputError("there are no rows of data")
    table = _under_known_header(rows, columns, is_node) or _by_shape(rows, columns, is_node)
    _require_even_rows(table)
    _require_no_hidden_rows(table)
    return table


def _under_known_header(rows: Rows, columns: Sequence[str], is_node: IsNode) -> Table | None:
    for index in range(min(len(rows), _TITLE_ROWS)):
        names, line = rows.row(index), int(rows.lines[index])
        with located(f"line {line}"):
            ends = find_ends(names, columns)
        if not ends or not _heads_the_rest(rows, index, is_node):
            continue
        labels = [names[column] for column in ends[0]]
        if not columns and labels != ["source", "target"] and not _stands_out(rows, index):
            if index + 1 == len(rows) and all(map(is_node, labels)):
                return None
            if any(map(is_node, labels)):
                cause = f"{listed(labels)} may be a header or two nodes"
                raise at_line(line, f"{cause}; start the table with the header source, target")
        return _table(rows, index + 1, names, line, _title_note(rows, index))
    return None


def _heads_the_rest(rows: Rows, index: int, is_node: IsNode) -> bool:
    """Whether the row fits the one below as a header does, and no row above it is data."""
    names = rows.row(index)
    below = rows.row(index + 1) if index + 1 < len(rows) else names
    if any(map(is_number, names)) and not _stands_out(rows, index):
        return False
    if rows.delimiter == SPACES and len(below) != len(names):
        return False
    pattern = list(map(is_number, below))
    above = (row for row in map(rows.row, range(index)) if len(row) == len(below))
    return not any(
        (any(pattern) and list(map(is_number, row)) == pattern) or any(map(is_node, row[:2]))
        for row in above
    )


def _stands_out(rows: Rows, index: int) -> bool:
    """Whether the row has words where the rows below have only numbers."""
    below = np.arange(index + 1, min(index + 1 + SAMPLE_ROWS, len(rows)))
    names = rows.row(index)[:50]
    numeric = [c for c in range(len(names)) if all(map(is_number, rows.column(c, below)))]
    worded = [c for c in numeric if names[c] and not is_number(names[c])]
    return len(below) > 0 and len(worded) > sum(map(is_number, names))


def _by_shape(rows: Rows, columns: Sequence[str], is_node: IsNode) -> Table:
    """A table with no header, with one in a comment, or with one of unknown names."""
    start = 0
    while start + 1 < len(rows) and start < _TITLE_ROWS and _is_title(rows, start, is_node):
        start += 1
    notes = _title_note(rows, start)
    start += _has_count_line(rows, start)
    names, line = rows.row(start), int(rows.lines[start])
    if _stands_out(rows, start) and not any(is_number(name) or is_node(name) for name in names):
        return _table(rows, start + 1, names, line, [*notes, f"took line {line} as the header"])
    for above in sorted((above for above in rows.comments if above < line), reverse=True)[:3]:
        if header := _header_in(rows.comments[above], rows.delimiter, len(names), columns):
            return _table(rows, start, header, above, notes)
    return Table(rows, np.arange(start, len(rows)), None, line, notes)


def _is_title(rows: Rows, index: int, is_node: IsNode) -> bool:
    row, last = [cell for cell in rows.row(index) if cell], rows.row(-1)
    if not row or is_number(row[0]) or is_node(row[0]) or len(last) < 2:
        return False
    is_prose = len(row) > len(last) + 1 and not any(map(is_node, row))
    return len(row) == 1 or (len(row) != len(last) and (all(map(is_number, last)) or is_prose))


def _has_count_line(rows: Rows, index: int) -> bool:
    """Whether the row is `edges` or `nodes edges`. Raises if the count is wrong."""
    row, following = rows.row(index), len(rows) - index - 1
    if not (len(row) <= 2 and all(cell.isdecimal() and len(cell) < 19 for cell in row)):
        return False
    line, counts = int(rows.lines[index]), list(map(int, row))
    if len(row) == 2 and rows.widths[-1] == 2:
        if rows.delimiter == SPACES and counts[1] == following > 3 and _bounds(rows, counts[0]):
            raise at_line(
                line,
                "this may be data, or the numbers of nodes and of rows; delete it, or put the "
                "header 'source target' above it",
            )
        return False
    if counts[-1] != following or not following:
        raise at_line(line, f"this count line promises {counts[-1]} rows, but {following} follow")
    return True


def _bounds(rows: Rows, n: int) -> bool:
    """Whether the last rows hold only whole numbers up to n."""
    cells = rows.cells[-2 * min(len(rows) - 1, SAMPLE_ROWS) :]
    return all(cell.isdecimal() and len(cell) < 19 and int(cell) <= n for cell in cells)


def _header_in(comment: str, delimiter: str, width: int, columns: Sequence[str]) -> list[str]:
    if delimiter == SHEET:
        return []
    names = split_line(COMMENT.sub("", comment), delimiter)
    return names if len(names) == width and find_ends(names, columns) else []


def _title_note(rows: Rows, count: int) -> list[str]:
    return [f"skipped {counted(count, 'line')} of title: {shown(rows.row(0)[0])}"] if count else []


def _table(rows: Rows, start: int, header: list[str], line: int, notes: list[str]) -> Table:
    """Joined files repeat their header, which is left out."""
    data = np.arange(start, len(rows))
    last = rows.column(len(header) - 1, data)
    again = [i for i, cell in enumerate(last) if cell == header[-1]] if header[-1] in last else []
    again = [index for index in again if rows.row(start + index) == header]
    notes = notes + [f"skipped {counted(len(again), 'repeated header')}"] * bool(again)
    return Table(rows, np.delete(data, again), header, line, notes)


def _require_even_rows(table: Table) -> None:
    """Under a header a row may end early, unless only spaces tell which cell is missing."""
    widths = table.rows.widths[table.data]
    expected = len(table.header) if table.header else widths[0]
    may_end_early = table.header and table.rows.delimiter != SPACES
    uneven = widths > expected if may_end_early else widths != expected
    if may_end_early and table.rows.delimiter in (SHEET, "\t", ";"):
        return  # a remark beside the table; only a comma can split a cell by accident
    for index in np.flatnonzero(uneven)[:1].tolist():
        raise InputError(
            f"{table.place(index)}: {counted(int(widths[index]), 'cell')}, but line "
            f"{table.header_line} has {expected}"
        )


def _require_no_hidden_rows(table: Table) -> None:
    """`#a,b,3` is an edge of the node #a, or an edge that was switched off."""
    delimiter = table.rows.delimiter
    for line, comment in table.rows.comments.items():
        if delimiter == SPACES or (table.header and line <= table.header_line):
            continue
        cells = split_line(comment, delimiter)
        if len(cells) == table.width and not COMMENT.sub("", comment).startswith(" "):
            raise at_line(
                line,
                f"{shown(cells[0])} may be a node or the start of a comment; put it in quotes, "
                f"or put a space after the {comment[0]}",
            )
