"""A table with an edge to a row."""

import csv
import io
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import cache

import numpy as np

from ...core.arrays import Ints
from ...core.errors import InputError
from ...core.messages import at_line, listed, located, shown
from ...labelled import LabelledInstance
from ..column_names import WEIGHT_NAMES, find_amount, find_ends, is_identifier, unknown_weight
from ..labels import in_order, is_integer, label_notes, normalised, typed_labels
from ..limits import require_node_count
from ..network import Direction, Network, weighted_edges
from ..numbers import MATRIX_AS_LIST, Place, is_number, parse_amounts, parse_coordinate
from ..options import UNIT, ReadOptions, split_columns
from ..text import csv_safe
from .layout import IsNode, Table, find_layout
from .matrix import find_matrix, has_unlabelled_matrix
from .rows import Rows, text_rows

_FEW_NAMES = 10  # looking for so few is quicker than counting every cell
_UNWEIGHTED = "no column holds weights, so every edge weighs 1"
_WHOLE_NUMBERS = re.compile(r"(?:(?:0|[1-9][0-9]{0,17}+),)*+")


def read_edge_text(text: str, options: ReadOptions) -> Network:
    return read_edge_table(text_rows(text, split_columns(options.columns)), options)


def read_edge_table(rows: Rows, options: ReadOptions) -> Network:
    columns = split_columns(options.columns)
    if not columns and (matrix := find_matrix(rows)):
        raise at_line(matrix.header_line, "this is a matrix; a graph needs an edge to a row")
    table = find_layout(rows, columns, _recurrence_test(rows.cells), of_pairs=False)
    if not len(table.data):
        raise at_line(table.header_line, "no edge follows the header")
    like_matrix = not columns and has_unlabelled_matrix(table)
    if like_matrix and len(table.data) > 3:
        raise at_line(table.header_line, "this looks like a matrix; a graph needs an edge to a row")
    with located(f"line {table.header_line}"):
        ends = end_columns(table, columns, "columns", WEIGHT_NAMES)
        weight, notes = _weight_column(table, ends, options)
    labels, nodes = _index_nodes(table.column(ends[0]), table.column(ends[1]), table.place)
    weights = None
    if weight is not None:
        cells = table.column(weight)
        weights = parse_amounts(cells, table.place, "weight", options.decimal, table.usual_mark)
    notes += [MATRIX_AS_LIST] * like_matrix + label_notes(labels)
    return Network(labels, nodes, weights, Direction.UNSTATED, notes=table.notes + notes)


def _recurrence_test(cells: list[str]) -> IsNode:
    """A name that stands in several cells is a node, and no heading."""
    counts = cache(lambda: Counter(cells))

    @cache
    def recurs(name: str) -> bool:
        count = cells.count if recurs.cache_info().currsize < _FEW_NAMES else counts().__getitem__
        return count(name) + count(f"{name} ") > 1

    return recurs


def end_columns(
    table: Table, chosen: Sequence[str], option: str | None, amounts: Sequence[Sequence[str]]
) -> tuple[int, int]:
    """The columns that the user chose, that the header names, or that nothing else can be."""
    if chosen:
        first, second = map(table.named_column, chosen[:2])
        if first == second:
            raise InputError(f"the {option} option names one column twice")
        return first, second
    named = find_ends(table.header or [])
    if len(named) == 1:
        return named[0]
    columns = table.filled_columns()
    if len(columns) < 2:
        raise InputError("a table needs two nodes to a row")
    if not table.header and len(columns) <= 3:
        return columns[0], columns[1]
    if table.header and not named:
        amount = find_amount(dict(enumerate(table.header)), amounts, "weight")
        columns = [column for column in columns if column != amount]
    if len(columns) == 2:
        return columns[0], columns[1]
    among = listed(table.header) if table.header else f"{len(columns)} columns without a header"
    remedy = f"set the {option} option" if option else "call their columns source and target"
    raise InputError(f"cannot tell the two nodes among {among}; {remedy}")


def _weight_column(
    table: Table, ends: tuple[int, int], options: ReadOptions
) -> tuple[int | None, list[str]]:
    if options.weight == UNIT:
        return None, []
    others = [column for column in table.filled_columns() if column not in ends]
    if options.weight_name is not None:
        chosen = table.named_column(options.weight_name)
        if chosen in ends:
            raise InputError(f"column {shown(options.weight)} holds nodes, not weights")
        return chosen, []
    if not table.header:
        if len(others) > 1 or (others and others[0] < min(ends)):
            raise InputError(f"set the weight option to a column's number, or to {UNIT}")
        return (others[0], []) if others else (None, [_UNWEIGHTED])
    names = {column: table.header[column] for column in others}
    found = find_amount(names, WEIGHT_NAMES, "weight")
    unnamed = {c for c in others if not names[c] and c > min(ends)}
    numeric = [c for c in others if c in unnamed or not is_identifier(names[c])]
    if found is None and (
        numeric := [c for c in numeric if any(map(is_number, set(table.column(c))))]
    ):
        raise unknown_weight(names[c] or c + 1 for c in numeric)
    if found is None:
        return None, [_UNWEIGHTED]
    return found, [f"took the weights from column {shown(names[found])}"] * (len(others) > 1)


def _index_nodes(
    tails: list[str], heads: list[str], place: Place
) -> tuple[Sequence[Hashable], Ints]:
    """The labels, and each row's nodes."""
    cells = tails + heads
    if (numbers := _whole_numbers(cells)) is not None:
        distinct, nodes = np.unique(numbers, return_inverse=True)
        labels: Sequence[Hashable] = distinct.tolist()
    else:
        _require_one_spelling(tails, heads, place)
        _require_one_spelling(heads, tails, place)
        labels, nodes = _index_texts(cells, lambda cell: place(cell % len(tails)))
    require_node_count(len(labels))
    return labels, nodes.reshape(2, -1).T


def _whole_numbers(cells: list[str]) -> Ints | None:
    """The usual case, which needs no dictionary."""
    joined = ",".join(cells) + ","
    if not _WHOLE_NUMBERS.fullmatch(joined) or joined.count(",") != len(cells):
        return None
    return np.fromstring(joined[:-1], np.int64, sep=",")


def _index_texts(cells: list[str], place: Place) -> tuple[Sequence[Hashable], Ints]:
    spellings: dict[str, int] = defaultdict(itertools.count().__next__)
    codes = np.fromiter(map(spellings.__getitem__, cells), np.int64, len(cells))
    names = list(map(normalised, spellings))
    for code in (code for code, name in enumerate(names) if not name or "\n" in name):
        cause = "a node's name spans several lines" if names[code] else "a node is missing"
        raise InputError(f"{place(int((codes == code).argmax()))}: {cause}")
    typed = typed_labels(names)
    labels = in_order(typed)
    index = dict(zip(labels, itertools.count(), strict=False))
    return labels, np.fromiter(map(index.__getitem__, typed), np.int64, len(typed))[codes]


def _require_one_spelling(whole: list[str], pointed: list[str], place: Place) -> None:
    """pandas writes 2 as 2.0 in a column that once had a gap, which would split every node."""
    if not all("." in cell or "E+" in cell.upper() for cell in pointed):
        return
    if len(set(pointed)) > 1 and all(map(is_integer, whole)):
        numbers = set(map(int, whole))
        for row in (row for row, cell in enumerate(pointed) if parse_coordinate(cell) in numbers):
            raise InputError(
                f"{place(row)}: one column writes {pointed[row]} and the other "
                f"{float(pointed[row]):.0f}; write the nodes in one way"
            )


def forest_csv(labelled: LabelledInstance, edge_ids: Ints) -> Iterator[str]:
    text = io.StringIO()
    # Quoted, a label with a semicolon stays one cell where a spreadsheet splits at semicolons.
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for *ends, weight in weighted_edges(labelled, labelled.labels, edge_ids):
        writer.writerow([*(u if type(u) is int else csv_safe(str(u)) for u in ends), weight])
    yield "source,target,weight\n"
    yield text.getvalue()
