"""Which rows of a table are title, count line, header, units, data and totals, or a matrix.

`find_layout` first looks for a header that names the two ends, such as `from, to`. Without one, it
skips a title and a count line, and takes words above numbers as the header. It then sets aside the
rows below the header that are no data. Wherever a row has two readings, the table is refused with
the remedy, since a wrong guess would silently add or lose an edge.
"""

import dataclasses
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ...core.arrays import Ints
from ...core.errors import InputError, at_line, counted, listed, located, shown
from ..columns import WEIGHT_NAMES, find_ends, words
from ..numbers import is_count, is_missing, is_number, looks_like_matrix
from ..text import node_or_comment
from .rows import COMMENT, SHEET, SPACES, Rows, split_line

IsNode = Callable[[str], bool]  # whether a cell that could be a heading is a label

# A row is compared with only so many cells below it, which keeps a large table quick.
_SAMPLE_ROWS, _SAMPLE_COLUMNS = 1000, 50
_HEADER_COMMENTS = 3  # how many comments above the data may be its header
_TITLE_ROWS, _TITLE_CELLS = 100, 50_000  # the longest title above a known header
_BARE_TITLE_ROWS = 10  # where no known header shows where the title ends
_FEW_PAIRS = 3  # so few pairs are not given a line of sizes
_CORNER = 20  # rows and columns that are enough to tell a matrix
_ADD_HEADER = "start the table with the header source, target"
_TOTAL = re.compile(r"(?:grand |row |column )?totals?:?|sum(?:me)?:?|all", re.IGNORECASE)
_UNIT = re.compile(r"[-–]?|[(\[].*[)\]]")
_TYPE = re.compile(r"<?(?:u?int(?:eger|32|64)?|str(?:ing)?|chr|text|id|node|name)>?", re.IGNORECASE)
_RULE = re.compile(r"[-–=:+ ]*")


@dataclass(frozen=True, eq=False)
class Layout:
    """A table's rows, with those that are its data and its header told from the rest."""

    rows: Rows
    data: Ints  # indices into `rows`
    header: list[str] | None
    header_line: int  # without a header, the first line of data
    notes: list[str]

    @cached_property
    def width(self) -> int:
        return len(self.header) if self.header else int(self.rows.widths[self.data].max(initial=0))

    @property
    def names(self) -> list[str]:
        return self.header or [""] * self.width

    @property
    def usual_mark(self) -> str:
        return "comma" if self.rows.delimiter == ";" else "point"

    def column(self, column: int) -> list[str]:
        return self.rows.column(column, self.data)

    def stripped(self, column: int) -> list[str]:
        return self.rows.stripped(column, self.data)

    def row_by_row(self, columns: Sequence[int]) -> list[str]:
        return [cell for row in zip(*map(self.column, columns), strict=True) for cell in row]

    def filled_columns(self) -> list[int]:
        """All but the empty margin to the left of the table."""
        filled = (c for c, name in enumerate(self.names) if name or any(self.stripped(c)))
        return list(range(next(filled, 0), self.width))

    def place(self, index: int) -> str:
        return f"line {self.rows.lines[self.data[index]]}"


def find_layout(rows: Rows, columns: Sequence[str], is_node: IsNode, of_pairs: bool) -> Layout:
    """`columns` are the names that the user gave to the ends, if any.

    In a table `of_pairs` the graph is known, so `is_node` is certain. For edges it only knows
    the names that stand in several cells.
    """
    if not len(rows):
        raise InputError("there are no rows of data, outside comments")
    table = _under_known_header(rows, columns, is_node, of_pairs)
    table = table or _without_known_header(rows, columns, is_node, of_pairs)
    table = _without_extra_rows(table, is_node)
    _require_no_data_in_comments(table)
    _require_even_rows(table, of_pairs)
    if not columns:
        _require_no_bare_matrix(table)
    return table


def _under_known_header(
    rows: Rows, columns: Sequence[str], is_node: IsNode, of_pairs: bool
) -> Layout | None:
    """The table below the first row that names two ends, unless those names are nodes."""
    is_named = not all(map(str.isdecimal, columns[:2]))
    cells_above = np.cumsum(rows.widths[: _TITLE_ROWS - 1])
    longest_title = int((cells_above <= _TITLE_CELLS).sum())
    for index in range(min(len(rows), longest_title + 1)):
        names, line = rows.row(index), int(rows.lines[index])
        with located(f"line {line}"):
            ends = find_ends(names, columns)
        if not ends or not _fits_as_header(rows, index, is_node):
            continue
        labels = [names[column] for column in ends[0]]
        if not is_named and not _has_words_above_numbers(rows, index):
            if _is_data(labels, rows, index, is_node, of_pairs):
                return None
            if not of_pairs:
                _require_no_data_in_title(rows, index)
        return _headed(rows, index + 1, names, line, _title_note(rows, index))
    return None


def _is_data(labels: list[str], rows: Rows, index: int, is_node: IsNode, of_pairs: bool) -> bool:
    """Whether the names of the ends are two nodes instead. Raises if they may be either."""
    if labels == ["source", "target"]:
        return False
    if index + 1 == len(rows) and all(map(is_node, labels)):
        return True
    known = any(map(is_node, labels))
    alike = (known or not of_pairs) and _of_one_series(labels, rows, index)
    if alike and len(labels[0]) == 2:  # v1, v2
        return True
    if known or (alike and labels not in (["u", "v"], ["s", "t"])):
        raise _header_or_nodes(labels, rows.lines[index])
    return False


def _header_or_nodes(labels: list[str], line: int) -> InputError:
    return at_line(
        line,
        f"{listed(labels)} may be a header or two nodes; for a header set the columns option (for "
        f"pairs, demand_columns) to {shown('+'.join(labels))}, and for nodes {_ADD_HEADER}",
    )


def _require_no_data_in_title(rows: Rows, index: int) -> None:
    """A row as wide as the data is no title if it, or the header, is written like the data."""
    header, shapes = rows.row(index), set(map(_shape, _cells_below(rows, index)))
    in_doubt = header[0] not in ("source", "from") and shapes.issuperset(map(_shape, header))
    for above in range(index):
        cells = rows.row(above)
        is_prose = any(cell.endswith(":") or cell.count(" ") > 1 for cell in cells)
        is_wide = len(cells) == rows.widths[index] and sum(map(bool, cells)) > 1
        if is_wide and (shapes.issuperset(map(_shape, cells)) or (in_doubt and not is_prose)):
            cause = f"this may be data, or a title above the header in line {rows.lines[index]}"
            raise at_line(rows.lines[above], f"{cause}; delete a title, or {_ADD_HEADER}")


def _shape(cell: str) -> str:
    """`Köln 12` is `Aaa 9`: what labels of one kind have in common."""
    letters = "".join("A" if c.isupper() else "a" if c.isalpha() else c for c in cell)
    return re.sub(r"(aa|AA)[aA]+", r"\1", re.sub(r"[0-9]+", "9", letters))


def _fits_as_header(rows: Rows, index: int, is_node: IsNode) -> bool:
    """Whether the row fits the one below as a header does, and no row above it is data."""
    names = rows.row(index)
    below = rows.row(index + 1) if index + 1 < len(rows) else names
    if any(map(is_number, names)) and not _has_words_above_numbers(rows, index):
        return False
    if rows.delimiter == SPACES and len(below) != len(names):
        return False
    pattern = list(map(is_number, below))
    above = (row for row in map(rows.row, range(index)) if len(row) == len(below))
    return not any(
        (any(pattern) and list(map(is_number, row)) == pattern)
        or _names_node(row, is_node)
        or all(len(cell) == 1 for cell in row + names)  # a b, above i j
        for row in above
    )


def _names_node(row: list[str], is_node: IsNode) -> bool:
    """Past the first cell, a number may be a title's year or count."""
    cells = [row[0], *(cell for cell in row[1:] if not is_number(cell))]
    return any(map(is_node, filter(None, cells)))


def _of_one_series(labels: list[str], rows: Rows, index: int) -> bool:
    """Whether these are like `node1, node2` above `node7`, or `Site A, Site B` above `Site C`."""

    def series(label: str) -> str:
        is_letter = len(label) == 1 and label.isalpha()
        return "\n" if is_letter else re.sub(r"[0-9]+$|(?<=[ _])[^\W_]+$", "\t", label)

    own = set(map(series, labels))
    return len(own) == 1 and not own.isdisjoint(map(series, _cells_below(rows, index)))


def _cells_below(rows: Rows, index: int) -> list[str]:
    below = rows.below(index, _TITLE_ROWS)
    return [cell for row in below for cell in rows.row(row)[:_SAMPLE_COLUMNS]]


def _has_words_above_numbers(rows: Rows, index: int) -> bool:
    """Whether the row has words where the rows below have only numbers."""
    names, below = rows.row(index)[:_SAMPLE_COLUMNS], rows.below(index, _SAMPLE_ROWS)
    numeric = [c for c in range(len(names)) if all(map(is_number, rows.column(c, below)))]
    worded = [c for c in numeric if names[c] and not is_number(names[c])]
    return len(below) > 0 and len(worded) > sum(map(is_number, names))


def _without_known_header(
    rows: Rows, columns: Sequence[str], is_node: IsNode, of_pairs: bool
) -> Layout:
    """A table with no header, with one in a comment, or with one of unknown names."""
    start = 0
    while start + 1 < len(rows) and start < _BARE_TITLE_ROWS and _is_title(rows, start, is_node):
        start += 1
    if start and not columns and rows.delimiter == SPACES:
        _require_no_header_in_title(rows, start - 1)
    notes = _title_note(rows, start)
    if has_count := _has_count_line(rows, start):
        notes.append(f"took line {rows.lines[start]} as the count of the rows")
        start += 1
    names, line = rows.row(start), int(rows.lines[start])
    may_be_header = not any(is_number(name) or is_node(name) for name in filter(None, names))
    if may_be_header and _has_words_above_numbers(rows, start):
        return _headed(rows, start + 1, names, line, [*notes, f"took line {line} as the header"])
    for above in reversed([above for above in rows.comments if above < line][-_HEADER_COMMENTS:]):
        header = split_line(COMMENT.sub("", rows.comments[above]), rows.delimiter)
        if len(header) == len(names) and find_ends(header, columns):
            return _headed(rows, start, header, above, notes)
    if start + 1 < len(rows) and may_be_header:
        _require_evident_nodes(rows, start)
    elif start + 1 < len(rows) and not has_count:
        _require_no_numbers_above_data(rows, start, columns, of_pairs)
    return Layout(rows, np.arange(start, len(rows)), None, line, notes)


def _require_evident_nodes(rows: Rows, index: int) -> None:
    """Labels that stand nowhere else are nodes only as `n4, n6` above `n3`, or `a, b` above `c`."""
    labels, below = (list(filter(None, rows.row(row)))[:2] for row in (index, index + 1))
    is_plain = labels[0] < min(below) if len(labels[0]) == 1 else labels[0].isalnum()
    if not (is_plain and _of_one_series(labels, rows, index)):
        raise _header_or_nodes(labels, rows.lines[index])


def _is_title(rows: Rows, index: int, is_node: IsNode) -> bool:
    """Whether the row is text that is unlike the last row, which stands for the data."""
    row, last = [cell for cell in rows.row(index) if cell], rows.row(-1)
    if not row or is_number(row[0]) or is_node(row[0]) or len(last) < 2:
        return False
    if len(row) > 1 and rows.widths[index] == len(last):
        return False  # a header, in which the column of row numbers has no name
    pieces = re.split(r"[\s,;|]+", " ".join(row))
    if len(pieces) == len(last) and any(map(is_node, pieces[:2])):
        return False  # data with another delimiter
    is_prose = len(row) > len(last) + 1 and not any(map(is_node, row))
    return len(row) == 1 or (len(row) != len(last) and (all(map(is_number, last)) or is_prose))


def _require_no_header_in_title(rows: Rows, index: int) -> None:
    """`edge weight from to` fits no rows of three cells, but says that the nodes are not first."""
    if find_ends(rows.row(index)) and rows.widths[index] + 1 == rows.widths[-1]:
        cause = "this header lacks one name, of the rows' numbers or of the weights"
        raise at_line(rows.lines[index], f"{cause}; add it, or set the columns option")
    names = words(" ".join(rows.row(index)))
    ends, clear_weights = find_ends(names), WEIGHT_NAMES[0] + WEIGHT_NAMES[1]
    if ends and any(name in clear_weights for name in names[: max(ends[0])]):
        cause = "this may be a title, or a header with spaces in its names"
        raise at_line(rows.lines[index], f"{cause}; delete it, or put the names in quotes")


def _title_note(rows: Rows, count: int) -> list[str]:
    title = shown(" ".join(rows.row(0)).strip())
    return [f"skipped {counted(count, 'line')} of title: {title}"] if count else []


def _headed(rows: Rows, start: int, header: list[str], line: int, notes: list[str]) -> Layout:
    if rows.delimiter == SHEET:  # no cell can slip there, so further ones are unnamed columns
        header = header + [""] * (int(rows.widths[start:].max(initial=0)) - len(header))
    return Layout(rows, np.arange(start, len(rows)), header, line, notes)


def _require_no_numbers_above_data(
    rows: Rows, index: int, columns: Sequence[str], of_pairs: bool
) -> None:
    """pandas' header `0,1,2`, or sizes such as `nodes edges k`, can look like the rows below."""
    row, following = list(filter(None, rows.row(index))), len(rows) - index - 1
    if len(row) < 2 or rows.widths[index] != rows.widths[-1] or not all(map(is_count, row)):
        return
    below = rows.below(index, _SAMPLE_ROWS)
    ends = rows.stripped(0, below) + rows.stripped(1, below)
    above_text = not any(map(is_number, ends))
    n, *rest = numbers = list(map(int, row))
    counts_rows = len(rest) <= 2 and (rest[0] == following or rest == [n, following])
    counts_nodes = above_text or (all(map(is_count, ends)) and max(map(int, ends)) <= n)
    # `0,1` is how most lists of numbered nodes begin, so it is in doubt only above text.
    if numbers == list(range(len(row))) and (above_text or len(row) > (3 if columns else 2)):
        cause = "the header that pandas gives to unnamed columns"
    elif counts_rows and counts_nodes and (following > _FEW_PAIRS or not of_pairs):
        cause = "the numbers of nodes and of rows"
    else:
        return
    raise at_line(rows.lines[index], f"this may be data, or {cause}; delete it, or {_ADD_HEADER}")


def _has_count_line(rows: Rows, index: int) -> bool:
    """Whether the row is `edges` or `nodes edges`. Raises if the count is wrong."""
    row, following = rows.row(index), len(rows) - index - 1
    is_narrow = len(row) == 1 or (len(row) == 2 and rows.widths[-1] > 2)
    if not (is_narrow and all(map(is_count, row))):
        return False
    if int(row[-1]) != following or not following:
        promise = f"this count line promises {counted(int(row[-1]), 'row')}"
        raise at_line(rows.lines[index], f"{promise}, but {following} follow")
    return True


def _without_extra_rows(table: Layout, is_node: IsNode) -> Layout:
    """The table without repeated headers, a row of units or dashes and a row of totals."""
    extras = {
        "repeated header": _repeated_headers(table),
        "row of units or dashes": [0] if _has_units(table, is_node) else [],
        "row of totals": [-1] if _has_totals(table, is_node) else [],
    }
    notes = [
        f"skipped the {kind} in {table.place(found[0])}" + " and later" * (len(found) > 1)
        for kind, found in extras.items()
        if found
    ]
    data = np.delete(table.data, [index for found in extras.values() for index in found])
    return dataclasses.replace(table, data=data, notes=table.notes + notes)


def _repeated_headers(table: Layout) -> list[int]:
    """Files that were joined leave them."""
    if not table.header or table.header_line not in table.rows.lines:
        return []
    heading = table.rows.row(table.data[0] - 1) if len(table.data) else [""]
    if heading[-1] not in (last := table.column(len(heading) - 1)):
        return []
    suspects = (index for index, cell in enumerate(last) if cell == heading[-1])
    return [index for index in suspects if table.rows.row(table.data[index]) == heading]


def _has_units(table: Layout, is_node: IsNode) -> bool:
    """A rule under the header, or like `-, -, km` or `int, int, km`: no number and no node."""
    if not table.header or len(table.data) < 2:
        return False
    row = table.rows.row(table.data[0])
    if _RULE.fullmatch("".join(row)):
        return True
    types = [cell for cell in row if _TYPE.fullmatch(cell) or (cell and row[:2] == [cell] * 2)]
    blanks = sum(_UNIT.fullmatch(cell) is not None for cell in row) + table.width - len(row)
    worded = [cell for cell in row if cell.strip("-–") and cell not in types]
    above_numbers = any(map(is_number, table.rows.row(table.data[1])))
    is_data = any(map(is_number, row)) or any(map(is_node, worded))
    has_no_ends = len(types) + blanks >= 2 if table.width > 2 else all(map(_TYPE.fullmatch, row))
    return has_no_ends and above_numbers and not is_data


def _has_totals(table: Layout, is_node: IsNode) -> bool:
    """The word Total where no edge can be: alone among its row's nodes, or below numbers."""
    if len(table.data) < 2:
        return False
    row, above = table.rows.row(table.data[-1]), table.rows.row(table.data[-2])
    texts = [cell for cell in row if cell and not is_number(cell)]
    if len(texts) != 1 or not _TOTAL.fullmatch(texts[0]) or is_node(texts[0]):
        return False
    [cell_above] = table.rows.column(row.index(texts[0]), table.data[-2:-1])
    return "" in row or len(row) < len(above) or is_number(cell_above)


def _require_even_rows(table: Layout, of_pairs: bool) -> None:
    """Under a header a row may end early, unless only spaces tell which cell is missing."""
    widths = table.rows.widths[table.data]
    expected = len(table.header) if table.header else widths[0]
    may_end_early = table.header and table.rows.delimiter != SPACES
    uneven = widths > expected if may_end_early else widths != expected
    if of_pairs and table.rows.delimiter != SPACES and not table.header:
        only_flows_blank = len(table.filled_columns()) == 3 and widths.min() >= table.width - 1
        uneven &= not only_flows_blank
    if uneven.any():
        index = int(uneven.argmax())
        raise InputError(
            f"{table.place(index)}: {counted(int(widths[index]), 'cell')}, but line "
            f"{table.header_line} has {expected}; fill the row, or quote decimal commas"
        )


def _require_no_data_in_comments(table: Layout) -> None:
    """`#a b 3` is an edge of the node #a, or an edge that was switched off."""
    rows = table.rows
    if not rows.comments:
        return
    widths = {table.width, *np.unique(rows.widths[table.data])} - {1}
    all_cells = cache(lambda: set(rows.cells))  # most comments are told without it
    last = rows.row(table.data[-1]) if len(table.data) else []
    for line, comment in rows.comments.items():
        cells = split_line(comment.rstrip(",;|\t"), rows.delimiter)
        is_prose = len(cells) not in widths or COMMENT.sub("", comment).startswith(" ")
        if is_prose or (table.header and line <= table.header_line):
            continue
        # Any remark splits at spaces, so there its cells must also be like those of the data.
        has_numbers = [is_number(cell) for cell in cells]
        names_node = any(has_numbers) or cells[1] in all_cells()
        like_data = names_node and has_numbers == list(map(is_number, last))
        if rows.delimiter != SPACES or cells[0] in all_cells() or like_data:
            raise node_or_comment(line, cells[0])


def find_matrix(rows: Rows, is_node: IsNode | None = None) -> Layout | None:
    """The matrix below any title, without its totals. Its header holds the columns' labels.

    Only where the nodes are known can the labels along the top differ from those down the side.
    """
    for top in range(min(len(rows) - 1, _BARE_TITLE_ROWS + 1)):
        if matrix := _matrix_below(rows, top, is_node or (lambda _: False)):
            return matrix
        if rows.widths[top] > 1 and rows.widths[top] >= rows.widths[-1]:
            break  # as wide as the data, so no title
    return None


def _matrix_below(rows: Rows, top: int, is_node: IsNode) -> Layout | None:
    """The matrix whose columns the row `top` labels, if there is one.

    Either the same labels stand along the top and down the side, or the top has a corner cell
    and then only known nodes, above numbers.
    """

    def is_total(label: str) -> bool:
        return _TOTAL.fullmatch(label) is not None and not is_node(label)

    data, widest = np.arange(top + 1, len(rows)), rows.widths[top + 1 :].max()
    lacks_corner = rows.widths[top] == len(data) < widest
    corner, *heading = [""] * int(lacks_corner) + rows.row(top)
    labels = heading[:-1] if heading and is_total(heading[-1]) else heading
    data = data[:-1] if is_total(rows.row(-1)[0]) else data
    # A count line has no corner, and a word before a node, as in `Table 1`, may be a title.
    may_be_title = len(labels) < 2 or (rows.delimiter == SPACES and corner.isalpha())
    is_caption = not (may_be_title or is_number(corner) or is_node(corner))
    has_corner = is_caption if corner else not lacks_corner
    names_nodes = has_corner and bool(labels) and len(data) > 0 and all(map(is_node, labels))
    if not names_nodes and not (len(labels) == len(data) > 1 and widest > 2):
        return None
    side, line = rows.stripped(0, data), int(rows.lines[top])
    if set(side) == set(labels):
        fits = len(side) > 2 or not (corner and all(map(is_number, [corner, *side])))
    else:
        amounts = rows.row(data[0])[1:]
        fits = names_nodes and all(side) and all(is_number(c) or is_missing(c) for c in amounts)
        if fits and all(each == list(map(str, range(len(each)))) for each in (labels, side)):
            raise at_line(line, f"this may be a matrix, or a list from pandas; {_ADD_HEADER}")
    if not fits or len(set(side)) < len(side) or len(set(labels)) < len(labels):
        return None
    if widest > len(heading) + 1:
        raise at_line(rows.lines[top + 1 + rows.widths[top + 1 :].argmax()], "too many cells")
    return Layout(rows, data, labels, line, _title_note(rows, top))


def _require_no_bare_matrix(table: Layout) -> None:
    """Refuses data that may be a matrix without labels down its side."""
    margin = table.filled_columns()[:1]
    if not margin or table.width - margin[0] != len(table.data) or find_ends(table.header or []):
        return
    corner = table.data[:_CORNER]
    if looks_like_matrix([table.rows.stripped(margin[0] + c, corner) for c in range(len(corner))]):
        cause = "this looks like a matrix without labels"
        raise at_line(table.header_line, f"{cause}; if it is a list, {_ADD_HEADER}")
