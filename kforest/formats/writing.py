"""Instances and forests as files. The name's suffix chooses the format, and .gz packs it."""

import csv
import gzip
import io
import json
import os
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import InputError, located
from ..core.files import is_stream, saving, temporary_name
from ..core.tolerance import LARGEST_EXACT
from ..graph.graph import Graph
from ..labelled import LabelledInstance
from .json_graph import JSON_VERSION, json_label
from .text import FilePath, csv_safe, suffix_of

FOREST_HEADER = "source,target,weight\n"
_GZIP_LEVEL = 6  # as the gzip program has it; Python's 9 is much slower for little gain
_LINES_AT_ONCE = 50_000  # so that the text of a large graph is never in memory whole
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_instance(path: FilePath, labelled: LabelledInstance) -> None:
    """Write STP or JSON. JSON keeps the labels; STP numbers the nodes from 1, in their order."""
    write_text(Path(path), INSTANCE_FORMATS[format_of(path, INSTANCE_FORMATS)](labelled))


def write_forest(path: FilePath, labelled: LabelledInstance, edge_ids: Ints) -> None:
    """Write the edges with these ids in `labelled.arrays` as CSV, JSON or GraphML."""
    write_text(Path(path), FOREST_FORMATS[format_of(path, FOREST_FORMATS)](labelled, edge_ids))


def format_of(path: FilePath, suffixes: Collection[str]) -> str:
    """A pipe or device, such as /dev/stdout, needs no suffix: it gets the first format."""
    suffix, choices = suffix_of(Path(path)), sorted(suffixes, key=len)
    if not suffix and is_stream(Path(path)):
        return choices[0]
    if suffix not in suffixes:
        raise InputError(f"{os.fspath(path)}: the name must end in {' or '.join(choices)}")
    return suffix


def require_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Find out before the work is done that its result could not be saved."""
    with located(path):
        if path.is_dir():
            raise InputError("this is a folder; give the name of a file")
        if not path.parent.is_dir():
            raise InputError(f"the folder {path.parent} does not exist")
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError("this is an input file; choose another name")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("the file is read-only")
        if not is_stream(path):
            trial = temporary_name(Path(os.path.realpath(path)))
            trial.touch()
            trial.unlink()


def write_text(path: Path, pieces: Iterable[str]) -> None:
    """All or nothing: a failure leaves the file that was there. Pipes and devices stay."""
    packed = path.suffix.lower() == ".gz"
    with located(path), saving(path) as file:
        # It is packed without name and time, so that the bytes repeat.
        sink = gzip.GzipFile("", "wb", _GZIP_LEVEL, file, mtime=0) if packed else nullcontext(file)
        with sink as opened:
            for piece in pieces:
                opened.write(piece.encode("utf-8", "backslashreplace"))


def _instance_stp(labelled: LabelledInstance) -> Iterator[str]:
    graph, pairs = labelled.arrays, labelled.pairs
    yield "33D32945 STP File, STP Format Version 1.0\n\n"
    if labelled.k is not None:  # first, so that a file cut short cannot lose only its k
        yield f"SECTION KForest\nK {labelled.k}\nEND\n\n"
    yield f"SECTION Graph\nNodes {graph.n}\nEdges {graph.m}\n"
    yield from _stp_lines("E", graph.tails + 1, graph.heads + 1, graph.weights)
    yield f"END\n\nSECTION Terminals\nTerminals {pairs.size}\n"
    yield from _stp_lines("TP", pairs[:, 0] + 1, pairs[:, 1] + 1)
    if labelled.positions is not None:
        yield "END\n\nSECTION Coordinates\n"
        yield from _stp_lines("DD", np.arange(1, graph.n + 1), *labelled.positions.T)
    yield "END\n\nEOF\n"


def _stp_lines(keyword: str, *columns: Ints | Floats) -> Iterator[str]:
    template = keyword + " {}" * len(columns) + "\n"
    for start in range(0, len(columns[0]), _LINES_AT_ONCE):
        parts = (_whole_if_possible(column[start : start + _LINES_AT_ONCE]) for column in columns)
        yield "".join(map(template.format, *parts))


def _instance_json(labelled: LabelledInstance) -> Iterator[str]:
    nodes = [json_label(label) for label in labelled.labels]
    fields = {
        "format": "kforest",
        "version": JSON_VERSION,
        "k": None if labelled.k is None else int(labelled.k),
        "nodes": nodes,
        "edges": _weighted_edges(labelled.arrays, nodes, np.arange(labelled.arrays.m)),
        "demands": [(nodes[s], nodes[t]) for s, t in labelled.pairs.tolist()],
        "positions": None if labelled.positions is None else labelled.positions.tolist(),
    }
    return _json_lines({key: value for key, value in fields.items() if value is not None})


def _forest_json(labelled: LabelledInstance, edge_ids: Ints) -> Iterator[str]:
    edges = _weighted_edges(labelled.arrays, labelled.labels, edge_ids)
    served = labelled.pairs[labelled.to_instance(0).served_by(edge_ids)]
    fields = {
        "cost": labelled.arrays.cost(edge_ids),
        "edges": [(json_label(u), json_label(v), weight) for u, v, weight in edges],
        "served_pairs": list(map(json_label, labelled.label_pairs(served))),
    }
    return _json_lines(fields)


def _json_lines(fields: dict[str, Any]) -> Iterator[str]:
    """An object with one key to a line."""
    for number, (key, value) in enumerate(fields.items()):
        # Reading drops byte-order marks wherever they stand, unless they are escaped.
        text = json.dumps(value, ensure_ascii=False).replace("\ufeff", "\\ufeff")
        yield f'{"," if number else "{"}\n"{key}": {text}'
    yield "\n}\n"


def _forest_csv(labelled: LabelledInstance, edge_ids: Ints) -> Iterator[str]:
    text = io.StringIO()
    # Quoted, a label with a semicolon stays one cell where a spreadsheet splits at semicolons.
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for *ends, weight in _weighted_edges(labelled.arrays, labelled.labels, edge_ids):
        writer.writerow([*(u if type(u) is int else csv_safe(str(u)) for u in ends), weight])
    yield FOREST_HEADER + text.getvalue()


def _forest_graphml(labelled: LabelledInstance, edge_ids: Ints) -> Iterator[str]:
    import networkx as nx

    nodes = np.unique(labelled.arrays.ends(edge_ids)).tolist()
    ids = {node: _NOT_XML.sub("\ufffd", str(labelled.labels[node])) for node in nodes}
    if len(set(ids.values())) < len(ids):
        raise InputError("two labels print alike, which GraphML cannot tell apart; write JSON")
    forest: nx.Graph[str] = nx.Graph()
    for node in nodes:
        point = [] if labelled.positions is None else labelled.positions[node].tolist()
        forest.add_node(ids[node], **dict(zip("xy", point, strict=False)))
    edges = _weighted_edges(labelled.arrays, range(labelled.arrays.n), edge_ids)
    forest.add_weighted_edges_from((ids[u], ids[v], float(weight)) for u, v, weight in edges)
    return (line + "\n" for line in nx.generate_graphml(forest))


def _weighted_edges(graph: Graph, names: Sequence[Any], ids: Ints) -> list[tuple[Any, Any, float]]:
    """Rows (u, v, weight) of the edges with these ids, with each node under its name."""
    tails, heads = graph.tails[ids].tolist(), graph.heads[ids].tolist()
    rows = zip(tails, heads, _whole_if_possible(graph.weights[ids]), strict=True)
    return [(names[u], names[v], weight) for u, v, weight in rows]


def _whole_if_possible(values: Ints | Floats) -> list[Any]:
    """Whole numbers as integers, which other programs' readers insist on."""
    whole = (np.abs(values) < LARGEST_EXACT).all() and (values == np.floor(values)).all()
    numbers: list[Any] = (values.astype(np.int64) if whole else values).tolist()
    return numbers


INSTANCE_FORMATS = {".json": _instance_json, ".stp": _instance_stp}
FOREST_FORMATS = {".json": _forest_json, ".graphml": _forest_graphml, ".csv": _forest_csv}
