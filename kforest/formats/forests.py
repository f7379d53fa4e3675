"""A forest that some program wrote, as it stands in the file: nothing is folded or dropped."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..core.arrays import Ints
from ..core.errors import InputError, InvalidSolutionError, at_line, located, shown
from .columns import WEIGHT_NAMES, find_amount
from .json_graph import read_json_forest
from .labels import MISSING, NodeFinder
from .network import node_rows
from .numbers import PLAIN_NUMBER, is_number, parse_coordinate
from .options import UNIT, ReadOptions
from .reading import JSON, TABLE, recognise
from .tables.contents import end_columns, other_columns
from .tables.layout import Layout, find_layout
from .tables.rows import Rows, text_rows
from .text import csv_safe, decode, line_at, read_bytes
from .writing import FOREST_HEADER

_VALUE = re.compile(r"(?:\s*+#.*+)*+\s*+(VALUE[ \t]++(\S++)[ \t]*+)$", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class ListedForest:
    ends: Sequence[Hashable] = ()  # labels, two to an edge
    weights: Sequence[float] = ()  # by edge, NaN where the file has none; or none at all
    cost: float | None = None
    notes: Sequence[str] = ()
    escaped: bool = False  # kforest wrote it as CSV, so its labels went through `csv_safe`

    def rows(self, labels: Sequence[Hashable]) -> Ints:
        """The edges as rows of indices into `labels`."""
        nodes = NodeFinder(labels)
        found = [_find(name, nodes, self.escaped) for name in self.ends]
        if MISSING in found:
            name = self.ends[found.index(MISSING)]
            raise InvalidSolutionError(f"node {shown(name)} is not in the graph")
        return node_rows(found)


def read_forest(path: Path, labels: Sequence[Hashable]) -> ListedForest:
    """What `write_forest` writes, PACE's `VALUE` form, or any other list of edges."""
    with located(path):
        text, nodes = decode(read_bytes(path)), NodeFinder(labels)
        value = _VALUE.match(text)
        if value is None or nodes.knows(value[1].split()[0]):
            return _read_edges(text, path, nodes)
        if not PLAIN_NUMBER.fullmatch(value[2]):
            raise at_line(line_at(text, value.start(1)), f"{shown(value[2])} is not a cost")
        edges = text[: value.start(1)] + text[value.end(1) :]
        return replace(_read_edges(edges, path, nodes), cost=float(value[2]))


def _find(name: Hashable, nodes: NodeFinder, escaped: bool) -> int:
    """`'-x` is the node of that name, or the node `-x` as kforest writes it."""
    spellings = [name]
    if isinstance(name, str) and csv_safe(name[1:]) == name:
        spellings.insert(0 if escaped else 1, name[1:])
    return next((node for node in map(nodes.find, spellings) if node != MISSING), MISSING)


def _read_edges(text: str, path: Path, nodes: NodeFinder) -> ListedForest:
    if not text.strip():
        return ListedForest()
    kind = recognise(text, path)
    if kind is TABLE:
        escaped = text.startswith(FOREST_HEADER) and "\"'" in text
        return replace(_read_table(text_rows(text, ()), nodes), escaped=escaped)
    if kind is JSON:
        return ListedForest(*read_json_forest(text))
    try:
        network = kind.read_graph(text, ReadOptions())
    except InputError:  # the file's weights are only compared, so a forest can do without them
        network = kind.read_graph(text, ReadOptions(weight=UNIT))
    ends = [network.labels[node] for node in network.ends.ravel().tolist()]
    return ListedForest(ends, () if network.weights is None else network.weights.tolist())


def _read_table(rows: Rows, nodes: NodeFinder) -> ListedForest:
    if not len(rows):
        return ListedForest()
    table = _plain_list(rows, nodes) or find_layout(rows, (), nodes.knows, of_pairs=True)
    if not len(table.data):
        return ListedForest(notes=table.notes)
    ends = end_columns(table, (), None, WEIGHT_NAMES)
    names = table.row_by_row(ends)
    if "" in names and not nodes.knows(""):
        raise InputError(f"{table.place(names.index('') // 2)}: a node is missing")
    others = other_columns(table, ends, "weight").names.items()
    stated = [c for c, name in others if find_amount({c: name}, WEIGHT_NAMES, "weight") == c]
    weights = list(map(parse_coordinate, table.column(stated[0]))) if len(stated) == 1 else []
    return ListedForest(names, weights, notes=table.notes)


def _plain_list(rows: Rows, nodes: NodeFinder) -> Layout | None:
    """Rows `u v` or `u v weight` need no guessing, even if the first looks like a header."""
    first, data, line = rows.row(0), np.arange(len(rows)), int(rows.lines[0])
    is_even = rows.widths.min() == rows.widths.max() and len(first) in (2, 3)
    is_edge = all(map(nodes.knows, first[:2])) and all(map(is_number, first[2:]))
    return Layout(rows, data, None, line, []) if is_even and is_edge else None
