"""A table with an edge to a row."""

from collections.abc import Hashable, Sequence
from functools import cache

import numpy as np

from ..arrays import Ints
from ..errors import InputError
from .column_names import WEIGHT_NAMES, find_amount, find_ends, is_tag
from .delimiters import text_rows
from .labels import is_integer, label_notes, tidy, typed_labels
from .layout import lay_out
from .limits import require_node_count
from .messages import at_line, listed, located, shown
from .network import Network
from .numbers import parse_coordinate
from .options import UNIT, ReadOptions, split_columns
from .rows import Rows
from .table import Table


def read_edge_text(text: str, options: ReadOptions) -> Network:
    return read_edge_table(text_rows(text, split_columns(options.columns)), options)


def read_edge_table(rows: Rows, options: ReadOptions) -> Network:
    @cache
    def recurs(name: str) -> bool:
        return rows.cells.count(name) + rows.cells.count(f"{name} ") > 1

    columns = split_columns(options.columns)
    table = lay_out(rows, columns, recurs)
    if not len(table.data):
        raise at_line(table.header_line, "no edge follows the header")
    with located(f"line {table.header_line}"):
        ends = end_columns(table, columns, "columns", WEIGHT_NAMES)
        weight, notes = _weight_column(table, ends, options)
    labels, nodes = _index_nodes(table, ends)
    weights = None if weight is None else table.amounts(weight, "weight", options.decimal)
    return Network(labels, nodes, weights, notes=table.notes + notes + label_notes(labels))


def end_columns(
    table: Table, chosen: Sequence[str], option: str, amounts: Sequence[Sequence[str]]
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
        raise InputError("this is no known format, nor a table with two nodes to a row")
    if not table.header and len(columns) <= 3:
        return columns[0], columns[1]
    if table.header and not named:
        amount = find_amount(dict(enumerate(table.header)), amounts, "weight")
        columns = [column for column in columns if column != amount]
    if len(columns) == 2:
        return columns[0], columns[1]
    among = listed(table.header) if table.header else f"{len(columns)} columns without a header"
    raise InputError(f"cannot tell the two nodes among {among}; set the {option} option")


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
        return (others[0] if others else None), []
    names = {column: table.header[column] for column in others}
    found = find_amount(names, WEIGHT_NAMES, "weight")
    unnamed = {c for c in others if not names[c] and c > min(ends)}
    numeric = [c for c in others if (c in unnamed or not is_tag(names[c])) and table.is_numeric(c)]
    if found is None and numeric:
        raise InputError(
            f"cannot tell whether {listed(names[c] or c + 1 for c in numeric)} holds the weights; "
            f"set the weight option to a column, or to {UNIT}"
        )
    if found is None:
        return None, ["no column holds weights, so every edge weighs 1"] * bool(others)
    return found, [f"took the weights from column {shown(names[found])}"] * (numeric != [found])


def _index_nodes(table: Table, ends: tuple[int, int]) -> tuple[Sequence[Hashable], Ints]:
    """The labels in order, so that the order of the rows does not matter, and each edge's ends."""
    columns = [table.column(column) for column in ends]
    spellings = [dict.fromkeys(column) for column in columns]
    _require_one_spelling(table, columns, spellings)
    names = {cell: tidy(cell) for cell in spellings[0] | spellings[1]}
    for cell, name in names.items():
        if not name or "\n" in name:
            row = min(column.index(cell) for column in columns if cell in column)
            cause = "a node's name spans several lines" if name else "a node is missing"
            raise InputError(f"{table.place(row)}: {cause}")
    typed = typed_labels(list(names.values()))
    labels = sorted(set(typed))  # type: ignore[type-var]
    require_node_count(len(labels))
    index = {label: node for node, label in enumerate(labels)}
    node_of = dict(zip(names, map(index.__getitem__, typed), strict=True))
    nodes = [np.fromiter(map(node_of.__getitem__, column), np.int64) for column in columns]
    return labels, np.column_stack(nodes)


def _require_one_spelling(
    table: Table, columns: list[list[str]], spellings: list[dict[str, None]]
) -> None:
    """pandas writes 2 as 2.0 in a column that once had a gap, which would split every node."""
    for whole, pointed in ((0, 1), (1, 0)):
        if not all("." in cell or "E+" in cell.upper() for cell in spellings[pointed]):
            continue
        if len(spellings[pointed]) > 1 and all(map(is_integer, spellings[whole])):
            numbers = set(map(int, spellings[whole]))
            for twin in (cell for cell in spellings[pointed] if parse_coordinate(cell) in numbers):
                raise InputError(
                    f"{table.place(columns[pointed].index(twin))}: one column writes {twin} and "
                    f"the other {float(twin):.0f}; write the nodes in one way"
                )
