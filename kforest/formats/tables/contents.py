"""What a table holds: an edge to a row, a pair to a row, or a traffic matrix."""

import csv
import io
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ...core.arrays import Bools, Ints
from ...core.errors import InputError, at_line, listed
from ...labelled import LabelledInstance
from ..columns import (
    FLOW_NAMES,
    WEIGHT_NAMES,
    Columns,
    find_amount,
    find_ends,
    find_named,
    names_zones,
    words,
)
from ..labels import NodeFinder, in_order, is_integer, label_notes, normalised, typed_labels
from ..limits import require_node_count
from ..network import Demands, Direction, Network, node_rows, weighted_edges
from ..numbers import Place, is_count, is_missing, is_number, parse_coordinate, parse_matrix_flows
from ..options import ReadOptions, split_columns
from ..text import csv_safe
from .layout import IsNode, Table, find_layout, find_matrix
from .rows import Rows, text_rows

FOREST_HEADER = "source,target,weight\n"

_YES = ("1", "-1", "true", "t", "yes", "y")
_ONE_WAY_MARKS = {"directed": _YES, "oneway": _YES, "type": ("directed",)}
_FEW_NAMES = 10  # looking for so few is quicker than counting every cell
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
    ends = end_columns(table, columns, "columns", WEIGHT_NAMES)
    weights, notes = other_columns(table, ends, "weight").weights(options)
    labels, nodes = _index_nodes(table.column(ends[0]), table.column(ends[1]), table.place)
    one_way = _one_way_rows(table)
    return Network(
        labels,
        nodes,
        weights,
        Direction.STREETS if one_way.any() else Direction.UNSTATED,
        notes=table.notes + notes + label_notes(labels),
        of_zones=names_zones(table.names[end] for end in ends),
        two_way=~one_way & one_way.any(),
    )


def read_demand_text(text: str, nodes: NodeFinder, options: ReadOptions) -> Demands:
    return read_demand_table(text_rows(text, split_columns(options.demand_columns)), nodes, options)


def read_demand_table(rows: Rows, nodes: NodeFinder, options: ReadOptions) -> Demands:
    chosen = split_columns(options.demand_columns)
    if not chosen and (matrix := find_matrix(rows, nodes.knows)):
        return _read_matrix(matrix, nodes, options)
    table = find_layout(rows, chosen, nodes.knows, of_pairs=True)
    if not len(table.data):
        raise at_line(table.header_line, "no pair follows the header")
    if not chosen and _starts_with_ids(table, nodes):
        chosen = [str(column + 1) for column in table.filled_columns()[1:]]
        table.notes.append("read the rows as id, node, node")
    ends = end_columns(table, chosen, "demand_columns", FLOW_NAMES)
    cells = [cell.strip() for row in zip(*map(table.column, ends), strict=True) for cell in row]
    pairs = node_rows(nodes.find_all(cells, lambda end: table.place(end // 2)))
    names = [table.names[end] or str(end + 1) for end in ends]
    found = other_columns(table, ends, "flow").demands(pairs, names, chosen, options)
    return replace(found, notes=[f"demand table: {note}" for note in [*table.notes, *found.notes]])


def _read_matrix(table: Table, nodes: NodeFinder, options: ReadOptions) -> Demands:
    origins = nodes.find_all([cell.strip() for cell in table.column(0)], table.place)
    destinations = nodes.find_all(table.header or [], lambda _: f"line {table.header_line}")
    cells = [cell.strip() for column in range(table.width) for cell in table.column(column + 1)]
    flows = parse_matrix_flows(
        cells, lambda cell: table.place(cell % len(origins)), options.decimal, table.usual_mark
    )
    pairs = np.column_stack((np.tile(origins, table.width), np.repeat(destinations, len(origins))))
    return Demands(pairs, flows, matrix=True, notes=table.notes)


def _starts_with_ids(table: Table, nodes: NodeFinder) -> bool:
    """Three columns without a header are `s t flow` or `id s t`. Ids rise; flows are numbers."""
    if table.header or len(table.filled_columns()) != 3:
        return False
    first, _, last = ([cell.strip() for cell in table.column(c)] for c in table.filled_columns())
    last = [cell for cell in last if nodes.knows(cell) or not is_missing(cell)]
    if len(set(first)) < len(first) or not all(map(nodes.knows, last)):
        return False
    if not all(map(is_number, last)):
        return True
    ids = [int(cell) for cell in first if is_count(cell)]
    if ids != sorted(ids) or len(ids) < len(first):
        return False
    if ids[0] <= 1 and ids[-1] - ids[0] < len(ids) and not all(map(nodes.knows, first)):
        return True
    doubt = "the rows may be 'id s t' or 's t flow'"
    raise InputError(f"{doubt}; add a header, or set the demand_columns option to 2+3 or 1+2+3")


def _one_way_rows(table: Table) -> Bools:
    """The rows that a column marks as one-way, as GMNS, OpenStreetMap and Gephi do."""
    one_way = np.zeros(len(table.data), bool)
    for column, name in enumerate(table.names):
        if marks := _ONE_WAY_MARKS.get("".join(words(name))):
            one_way |= np.isin([cell.strip().lower() for cell in table.column(column)], marks)
    return one_way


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
    line, remedy = table.header_line, f"set the {option} option" if option else "name them u, v"
    named = find_ends(table.header or [])
    if chosen:
        first, second = (find_named(dict(enumerate(table.names)), name) for name in chosen[:2])
        if first is None or second is None or first == second:
            among = listed(table.header or range(1, table.width + 1))
            raise at_line(line, f"the {option} option names no two of the columns {among}")
        return first, second
    if len(named) == 1:
        return named[0]
    columns = table.filled_columns()
    if len(columns) < 2:
        raise at_line(line, "a table needs two nodes to a row")
    if not table.header and len(columns) <= 3:
        return columns[0], columns[1]
    if table.header and not named:
        amount = find_amount(dict(enumerate(table.header)), amounts, "weight")
        columns = [column for column in columns if column != amount]
    if len(columns) == 2:
        return columns[0], columns[1]
    among = listed(table.header) if table.header else f"{len(columns)} columns without a header"
    raise at_line(line, f"cannot tell the two nodes among {among}; {remedy}")


def other_columns(table: Table, ends: tuple[int, int], third: str) -> Columns:
    """Without a header, a lone column after the ends is called `third`.

    Others without a name go by their numbers, except for the index that pandas writes first.
    """
    others = [column for column in table.filled_columns() if column not in ends]
    names = {
        c: table.names[c] or ("" if table.header and c < min(ends) else str(c + 1)) for c in others
    }
    if not table.header and len(others) == 1 and others[0] > min(ends):
        names = {others[0]: third}
    return Columns(names, table.column, table.place, f"line {table.header_line}", table.usual_mark)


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
    yield FOREST_HEADER
    yield text.getvalue()
