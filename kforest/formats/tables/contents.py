"""What a table holds: an edge to a row, a pair to a row, or a traffic matrix."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from functools import cache

import numpy as np

from ...core.arrays import Bools, Ints
from ...core.errors import InputError, at_line, listed, located, shown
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
from ..labels import NodeFinder, index_labels, is_integer, label_notes, normalised, typed_labels
from ..network import Demands, Direction, Network
from ..numbers import Place, is_count, is_missing, is_number, parse_coordinate, parse_flows
from ..options import ReadOptions, split_columns
from .layout import IsNode, Layout, find_layout, find_matrix
from .rows import Rows, sheet_rows, text_rows

_YES = ("1", "-1", "true", "t", "yes", "y")
_ONE_WAY_MARKS = {"directed": _YES, "oneway": _YES, "type": ("directed",)}
_FEW_NAMES = 10  # looking for so few is quicker than counting every cell
_EDGE_SHEET = re.compile(r"edge|link|arcs?\b|graph|network|road", re.IGNORECASE)
_DEMAND_SHEET = re.compile(r"demand|pair|request|trip|traffic|\bod\b", re.IGNORECASE)
_OTHER_SHEET = re.compile(r"note|read ?me|info|about|cover|nodes?$|legend", re.IGNORECASE)
_WHOLE_NUMBERS = re.compile(r"(?:(?:0|[1-9][0-9]{0,17}+),)*+")


def read_edge_text(text: str, options: ReadOptions) -> Network:
    return _read_edges(text_rows(text, split_columns(options.columns)), options)


def read_demand_text(text: str, nodes: NodeFinder, options: ReadOptions) -> Demands:
    return _read_demands(text_rows(text, split_columns(options.demand_columns)), nodes, options)


def read_workbook(data: bytes, options: ReadOptions, own_demands: bool) -> Network:
    sheets = sheet_rows(data, options.decimal)
    title = _choose_sheet(sheets, _EDGE_SHEET, _DEMAND_SHEET, "edges")
    with located(f"sheet {shown(title)}"):
        network = _read_edges(sheets.pop(title), options)
    if sheets:
        network.notes.append(f"took the edges from the sheet {shown(title)}")
    if own_demands and any(map(_DEMAND_SHEET.search, sheets)):
        network.demands = read_demand_sheet(sheets, NodeFinder(network.labels), options)
    return network


def read_demand_sheet(sheets: dict[str, Rows], nodes: NodeFinder, options: ReadOptions) -> Demands:
    title = _choose_sheet(sheets, _DEMAND_SHEET, _EDGE_SHEET, "demands")
    with located(f"sheet {shown(title)}"):
        return _read_demands(sheets[title], nodes, options)


def _choose_sheet(
    sheets: dict[str, Rows], named: re.Pattern[str], rival: re.Pattern[str], content: str
) -> str:
    """The one that is called `content`, or like it, or else not like anything else."""
    if not sheets:
        raise InputError("no sheet holds a table")
    exact = [title for title in sheets if title.strip().lower() == content]
    own = [title for title in sheets if named.search(title)]
    rest = [title for title in sheets if not (rival.search(title) or _OTHER_SHEET.search(title))]
    titles = exact or own or rest or list(sheets)
    if len(titles) > 1:
        raise InputError(f"which sheet of {listed(titles)} has the {content}? Name it {content!r}")
    return titles[0]


def _read_edges(rows: Rows, options: ReadOptions) -> Network:
    columns = split_columns(options.columns)
    if not columns and (matrix := find_matrix(rows)):
        raise at_line(matrix.header_line, "this is a matrix; a graph needs an edge to a row")
    table = find_layout(rows, columns, _recurrence_test(rows.cells), of_pairs=False)
    if not len(table.data):
        raise at_line(table.header_line, "no edge follows the header")
    ends = end_columns(table, columns, "columns", WEIGHT_NAMES)
    weights, notes = other_columns(table, ends, "weight").weights(options)
    labels, nodes = _index_nodes(table, ends)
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


def _read_demands(rows: Rows, nodes: NodeFinder, options: ReadOptions) -> Demands:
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
    pairs = nodes.find_pairs([cell.strip() for cell in table.row_by_row(ends)], table.place)
    names = [table.names[end] or str(end + 1) for end in ends]
    found = other_columns(table, ends, "flow").demands(pairs, names, chosen, options)
    found.notes = [f"demand table: {note}" for note in table.notes + found.notes]
    return found


def _read_matrix(table: Layout, nodes: NodeFinder, options: ReadOptions) -> Demands:
    origins = nodes.find_all(table.stripped(0), table.place)
    destinations = nodes.find_all(table.header or [], lambda _: f"line {table.header_line}")
    cells = [cell for column in range(table.width) for cell in table.stripped(column + 1)]
    flows = parse_flows(
        cells, lambda cell: table.place(cell % len(origins)), options.decimal, table.usual_mark
    )
    pairs = np.column_stack((np.tile(origins, table.width), np.repeat(destinations, len(origins))))
    return Demands(pairs, np.nan_to_num(flows), matrix=True, notes=table.notes)


def _starts_with_ids(table: Layout, nodes: NodeFinder) -> bool:
    """Three columns without a header are `s t flow` or `id s t`. Ids rise; flows are numbers."""
    if table.header or len(table.filled_columns()) != 3:
        return False
    first, _, last = map(table.stripped, table.filled_columns())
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


def _one_way_rows(table: Layout) -> Bools:
    """The rows that a column marks as one-way, as GMNS, OpenStreetMap and Gephi do."""
    one_way = np.zeros(len(table.data), bool)
    for column, name in enumerate(table.names):
        if marks := _ONE_WAY_MARKS.get("".join(words(name))):
            one_way |= np.isin([cell.lower() for cell in table.stripped(column)], marks)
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
    table: Layout, chosen: Sequence[str], option: str | None, amounts: Sequence[Sequence[str]]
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


def other_columns(table: Layout, ends: tuple[int, int], third: str) -> Columns:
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


def _index_nodes(table: Layout, ends: tuple[int, int]) -> tuple[Sequence[Hashable], Ints]:
    """The labels, and each row's nodes."""
    tails, heads = map(table.column, ends)
    cells = tails + heads
    joined = ",".join(cells) + ","
    if _WHOLE_NUMBERS.fullmatch(joined) and joined.count(",") == len(cells):  # usual, and quicker
        numbers, nodes = np.unique(np.fromstring(joined[:-1], int, sep=","), return_inverse=True)
        return numbers.tolist(), nodes.reshape(2, -1).T
    _require_one_spelling(tails, heads, table.place)
    _require_one_spelling(heads, tails, table.place)
    # Each spelling is tidied and typed once, however many cells have it.
    spellings: dict[str, int] = defaultdict(itertools.count().__next__)
    codes = np.fromiter(map(spellings.__getitem__, cells), np.int64, len(cells))
    names = list(map(normalised, spellings))
    for code, name in enumerate(names):
        if not name or "\n" in name:
            cause = "a node's name spans several lines" if name else "a node is missing"
            raise InputError(f"{table.place(int((codes == code).argmax()) % len(tails))}: {cause}")
    labels, nodes = index_labels(typed_labels(names))
    return labels, nodes[codes].reshape(2, -1).T


def _require_one_spelling(whole: list[str], pointed: list[str], place: Place) -> None:
    """pandas writes 2 as 2.0 in a column that once had a gap, which would split every node."""
    if not all("." in cell or "E+" in cell.upper() for cell in pointed):
        return
    if len(set(pointed)) > 1 and all(map(is_integer, whole)):
        numbers = set(map(int, whole))
        for row, cell in enumerate(pointed):
            if parse_coordinate(cell) in numbers:
                cause = f"one column writes {cell} and the other {float(cell):.0f}"
                raise InputError(f"{place(row)}: {cause}; write the nodes in one way")
