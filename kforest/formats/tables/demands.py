"""A table with a pair to a row, or a square traffic matrix."""

from itertools import chain

from ...core.errors import InputError
from ...core.messages import at_line, located
from ..column_names import FLOW_NAMES, find_amount, is_identifier, unused_flows
from ..labels import NodeFinder
from ..network import Demands, node_rows
from ..numbers import MATRIX_AS_LIST, is_count, is_missing, is_number, parse_flows
from ..options import ReadOptions, split_columns
from .edges import end_columns
from .layout import Table, find_layout
from .matrix import find_matrix, has_unlabelled_matrix, read_traffic_matrix
from .rows import Rows, text_rows


def read_demand_text(
    text: str, nodes: NodeFinder, options: ReadOptions, numbered: bool = False
) -> Demands:
    rows = text_rows(text, split_columns(options.demand_columns))
    return read_demand_table(rows, nodes, options, numbered)


def read_demand_table(
    rows: Rows, nodes: NodeFinder, options: ReadOptions, numbered: bool = False
) -> Demands:
    """`numbered`: the file's name says that its rows are `id s t`."""
    chosen = split_columns(options.demand_columns)
    if not chosen and (matrix := find_matrix(rows)):
        return read_traffic_matrix(matrix, nodes, options)
    table = find_layout(rows, chosen, nodes.knows, of_pairs=True)
    if not len(table.data):
        raise at_line(table.header_line, "no pair follows the header")
    notes = table.notes + [MATRIX_AS_LIST] * (not chosen and has_unlabelled_matrix(table))
    with located(f"line {table.header_line}"):
        if not chosen and _starts_with_ids(table, nodes, numbered):
            chosen = [str(column + 1) for column in table.filled_columns()[1:]]
            notes.append("read the rows as id, node, node")
        elif not chosen and not table.header and len(table.filled_columns()) == 3:
            notes.append("took the first two columns as the nodes")
        ends = end_columns(table, chosen, "demand_columns", FLOW_NAMES)
        flow = _flow_column(table, ends, chosen)
    names = list(chain.from_iterable(zip(*map(table.column, ends), strict=True)))
    pairs = node_rows(nodes.find_all(list(map(str.strip, names)), lambda i: table.place(i // 2)))
    if flow is None:
        unused = None if chosen else _unused_columns(table, ends)
        return Demands(pairs, notes=[f"demand table: {note}" for note in notes], unused=unused)
    flows, flow_notes = parse_flows(table.column(flow), table.place, options, table.usual_mark)
    return Demands(pairs, flows, notes=[f"demand table: {note}" for note in notes + flow_notes])


def _starts_with_ids(table: Table, nodes: NodeFinder, numbered: bool) -> bool:
    """Three columns without a header are `s t flow` or `id s t`."""
    if table.header or len(table.filled_columns()) != 3:
        return False
    first, _, last = ([cell.strip() for cell in table.column(c)] for c in table.filled_columns())
    if numbered:
        return True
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
    raise InputError(
        "the rows may be 'id s t' or 's t flow'; add a header, or set the demand_columns "
        "option to 2+3 or 1+2+3"
    )


def _flow_column(table: Table, ends: tuple[int, int], chosen: list[str]) -> int | None:
    if chosen:
        return table.named_column(chosen[2]) if len(chosen) > 2 else None
    others = [column for column in table.filled_columns() if column not in ends]
    numeric = [column for column in others if table.is_numeric(column, with_gaps=True)]
    if not table.header:
        return numeric[0] if numeric else None
    return find_amount({c: table.header[c] for c in numeric}, FLOW_NAMES, "demand_columns")


def _unused_columns(table: Table, ends: tuple[int, int]) -> str | None:
    """Names the columns of numbers, of which the user may have meant one as the flow."""
    names = table.header or [""] * table.width
    others = (c for c in range(table.width) if c not in ends)
    amounts = (c for c in others if (not is_identifier(names[c]) if names[c] else c > min(ends)))
    unused = [column for column in amounts if table.is_numeric(column, with_gaps=True)]
    if not unused:
        return None
    columns = [*ends, unused[0]]
    by_name = all(names[c].isidentifier() and names.count(names[c]) == 1 for c in columns)
    option = [names[c] if by_name else str(c + 1) for c in columns]
    return unused_flows([names[c] or f"column {c + 1}" for c in unused], option)
