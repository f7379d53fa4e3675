"""JSON: kforest's own instances, networkx's node-link form, and plain lists of edges or pairs."""

import json
import math
import re
from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError, at_line, listed, located, shown
from .attributed import AttributedGraph, to_network
from .columns import WEIGHT_NAMES, Columns, as_cell, find_ends, require_modelled
from .labels import MISSING, NodeFinder
from .limits import require_nesting
from .network import Demands, Direction, Network, node_rows
from .numbers import (
    PLAIN_NUMBER,
    looks_like_matrix,
    parse_coordinate,
    parse_count,
    parse_flows,
)
from .options import ReadOptions, split_columns

SIGNATURE = r'\A(?:\s*+//.*+)*+\s*+(?:\{\s*+(?:["}/]|\Z|\'?\w+\'?\s*+:)|\[\s*+(?:[\[{\]]|\Z))'
JSON_VERSION = 1

Object = dict[str, Any]

_STRING = re.compile(rb'"(?:[^"\\]++|\\.?)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_DEPTH_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_DIRECTIONS = {"true": Direction.ARCS, "1": Direction.ARCS, "false": Direction.EDGES}
_WRAPPERS = ("data", "attributes", "properties", "metadata")


def read_json(text: str, options: ReadOptions) -> Network:
    document = _document(text, "edges")
    items = _edge_items(document)
    require_modelled(document, "delete it")
    _require_no_matrix(items, document)
    lists = [key for key, value in document.items() if isinstance(value, list | dict)]
    if any(key.lower().removesuffix("s") in chain(*WEIGHT_NAMES) for key in lists):
        raise InputError("weights in a list of their own are not read; write edges as [u, v, w]")
    ends, edges = _split_links(items, "edge", "weight", split_columns(options.columns))
    ids, nodes = _nodes(document)
    notes: list[str] = []
    if ids and nodes and options.node_names != "id":
        ends, notes = _by_id_or_position(ends, ids, may_be_old="links" in document)
    direction = _DIRECTIONS.get(str(_field_of(document, "directed")).lower(), Direction.UNSTATED)
    graph = AttributedGraph(ends, edges, lambda edge: f"edge {edge + 1}", ids, nodes, direction)
    network = to_network(graph, options)
    network.notes += notes
    if network.positions is None:
        network.positions = _positions(document, nodes, len(network.labels))
    network.demands = _demands(document, NodeFinder(ids or network.labels), options)
    return network


def read_demands(text: str, nodes: NodeFinder, options: ReadOptions) -> Demands | None:
    document = _document(text, "demands")
    if all(nodes.knows(key) and isinstance(row, dict) for key, row in document.items()):
        return _traffic_matrix(document, nodes, options)
    return _demands(document, nodes, options)


def read_json_forest(text: str) -> tuple[list[Hashable], list[float], float | None]:
    """The ends of the edges, their weights or NaN, and the cost that the file states."""
    document = _document(text, "edges")
    ends, edges = _split_links(_edge_items(document), "edge", "weight", [])
    cost = _field_of(document, "cost")
    if cost is not None and not PLAIN_NUMBER.fullmatch(str(cost)):
        raise InputError(f"{shown(cost)} is not a cost")
    weights = [parse_coordinate(edge.get("weight")) for edge in edges]
    return ends, weights, None if cost is None else float(str(cost))


def _edge_items(document: Object) -> list[Any]:
    items = _list_of(document, "edges", "links")
    if items is None:
        raise InputError(f"there is no list 'edges' or 'links' among the keys {listed(document)}")
    return items


def _document(text: str, bare_list: str) -> Object:
    """The outermost object. A file that is one list counts as the value of the key `bare_list`."""
    document = _parse_json(text)
    if not isinstance(document, dict):
        return {bare_list: document}
    if document.get("type") in ("FeatureCollection", "Feature", "Topology"):
        raise InputError("this is GeoJSON, which kforest does not read; export its links as CSV")
    version = document.get("version", JSON_VERSION)
    if document.get("format") == "kforest" and parse_coordinate(version) != JSON_VERSION:
        raise InputError(
            f"this kforest reads version {JSON_VERSION} of its JSON, not {shown(version)}"
        )
    # networkx keeps a graph's attributes under "graph"; others keep the whole graph there.
    return _flattened(document, ("graph", "elements"))


def _nodes(document: Object) -> tuple[list[Hashable] | None, list[Object]]:
    """Their ids, if the file lists the nodes, and their attributes, if they are objects."""
    items = _list_of(document, "nodes", "vertices")
    if items is None:
        return None, []
    with located("nodes"):
        if not all(isinstance(item, dict) for item in items):
            return list(map(_to_label, items)), []
        items = list(map(_flattened, items))
        ids = [_field_of(item, "id") for item in items]
        if ids.count(None) == len(ids):  # D3's links then count the nodes from 0
            return list(range(len(items))), items
        return list(map(_to_label, ids)), items


def _by_id_or_position(
    ends: list[Hashable], ids: list[Hashable], may_be_old: bool
) -> tuple[list[Hashable], list[str]]:
    """networkx 1.x gives an edge's ends as positions in the list of nodes, not as their ids.

    It calls the edges "links", so under any other key, ends that all are ids are ids.
    """
    positions = [end for end in ends if type(end) is int and 0 <= end < len(ids)]
    if len(positions) < len(ends):
        return ends, []
    finder = NodeFinder(ids)
    found = {position: finder.find(position) for position in set(positions)}
    if all(node == position for position, node in found.items()):
        return ends, []
    if set(found.values()) == {MISSING}:
        note = "no link names a node's id, so took the links as positions in the list of nodes"
        return [ids[position] for position in positions], [note]
    if MISSING not in found.values() and not may_be_old:
        return ends, []
    raise InputError(
        "the links may be ids, or positions in the list of nodes as networkx 1.x wrote them; for "
        "ids set the node_names option to id, and for positions rename the nodes' key id to name "
        "and set it to name"
    )


def _require_no_matrix(items: list[Any], document: Object) -> None:
    is_square = all(isinstance(item, list) and len(item) == len(items) for item in items)
    is_own = document.get("format") == "kforest"
    if is_square and not is_own and looks_like_matrix([list(map(str, row)) for row in items]):
        raise InputError('these lists look like a matrix; write each as {"source": u, ...}')


def _demands(document: Object, nodes: NodeFinder, options: ReadOptions) -> Demands | None:
    items, k = _field_of(document, "demands", "pairs", "requests"), _field_of(document, "k")
    k = None if k is None else parse_count(str(k).strip(), "k")
    if items is None:
        return None if k is None else Demands(node_rows([]), k=k)
    if isinstance(items, dict):
        return replace(_traffic_matrix(items, nodes, options), k=k)
    if not isinstance(items, list):
        raise InputError(f"'demands' must be a list or a traffic matrix, not {shown(items)}")
    columns = split_columns(options.demand_columns)
    _require_no_matrix(items, document)
    ends, attributes = _split_links(items, "demand", "flow", columns)
    others = Columns.of(attributes, lambda demand: f"demand {demand + 1}")
    pairs = nodes.find_pairs(ends, others.place)
    keys = _flattened(items[0]) if items and isinstance(items[0], dict) else None
    names = _end_keys(tuple(keys), columns) if keys else ("source", "target")
    if not keys and columns[2:] == ["3"]:
        columns[2] = "flow"  # the name that the third item of a list is given
    return replace(others.demands(pairs, list(names), columns, options), k=k)


def _traffic_matrix(rows: Object, nodes: NodeFinder, options: ReadOptions) -> Demands:
    """`{"origin": {"destination": flow}}`, as TopoHub has it."""
    for origin, row in rows.items():
        if not isinstance(row, dict):
            raise InputError(f"the demands of {shown(origin)} must be an object {{node: flow}}")
    ends = [end for origin, row in rows.items() for target in row for end in (origin, target)]

    def place(entry: int) -> str:
        return f"the demand from {shown(ends[2 * entry])} to {shown(ends[2 * entry + 1])}"

    cells = [as_cell(flow) for row in rows.values() for flow in row.values()]
    pairs = nodes.find_pairs(ends, place)
    return Demands(pairs, np.nan_to_num(parse_flows(cells, place, options.decimal)), matrix=True)


def _positions(document: Object, nodes: list[Object], n: int) -> Floats | None:
    rows = _field_of(document, "positions") or [node.get("pos") for node in nodes]
    if not isinstance(rows, list) or len(rows) != n or not any(rows):
        return None
    points = (row if isinstance(row, list) and len(row) == 2 else [None, None] for row in rows)
    return np.array([[parse_coordinate(x), parse_coordinate(y)] for x, y in points])


def _parse_json(text: str) -> Any:
    """The nesting is counted first, since the parser recurses."""
    brackets = _STRING.sub(b"", text.encode()).translate(None, _NOT_BRACKETS)
    steps = np.frombuffer(brackets.translate(_DEPTH_STEPS), np.int8)
    require_nesting(int(steps.cumsum(dtype=np.int32).max(initial=0)))
    try:
        return json.loads(text, object_pairs_hook=_without_repeated_keys)
    except json.JSONDecodeError as error:
        cause = "a second JSON value; give each its own file" if "Extra" in error.msg else ""
        raise at_line(error.lineno, cause or f"faulty or cut-off JSON: {error.msg}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits") from None


def _field_of(document: Object, *names: str) -> Any:
    """The value under one of these names, in any case; None if there is none."""
    keys = [key for key in document if key.strip().lower() in names and document[key] is not None]
    if len(keys) > 1:
        raise InputError(f"the keys {listed(keys)} mean the same; keep one")
    return document[keys[0]] if keys else None


def _list_of(document: Object, *names: str) -> list[Any] | None:
    value = _field_of(document, *names)
    if not isinstance(value, list | None):
        raise InputError(f"{names[0]!r} must be a list, not {shown(value)}")
    return value


def _flattened(fields: Object, wrappers: tuple[str, ...] = _WRAPPERS) -> Object:
    """The fields, and those that stand one level down under one of these keys."""
    for key in wrappers:
        if isinstance(inner := fields.get(key), dict):
            fields = inner | fields
    return fields


def _to_label(value: Any) -> Hashable:
    """A list becomes a tuple, as networkx names the nodes of a grid."""
    if isinstance(value, int | str) and not isinstance(value, bool):
        return value
    if isinstance(value, list):
        return tuple(map(_to_label, value))
    if isinstance(value, float) and math.isfinite(value):
        return value
    raise InputError(f"{shown(value)} cannot name a node")


def json_label(label: Hashable) -> Any:
    """The value that `_to_label` reads as this label."""
    if isinstance(label, tuple):
        return [json_label(part) for part in label]
    if isinstance(label, Integral) and not isinstance(label, bool):
        return int(label)
    if isinstance(label, str) or (isinstance(label, float) and np.isfinite(label)):
        return label
    raise InputError(f"JSON cannot hold the label {shown(label)}: use numbers, text or tuples")


def _split_links(
    items: list[Any], noun: str, third: str, columns: list[str]
) -> tuple[list[Hashable], list[Object]]:
    """The ends, two to an item, and the attributes of `[u, v]`, `[u, v, third]` or objects."""
    ends: list[Hashable] = []
    attributes = []
    end_keys: dict[tuple[str, ...], tuple[str, str]] = {}
    for number, item in enumerate(items, 1):
        try:
            if isinstance(item, dict):
                item = _flattened(item)
                if (keys := tuple(item)) not in end_keys:
                    end_keys[keys] = _end_keys(keys, columns)
                rest = dict(item)
                u, v = rest.pop(end_keys[keys][0]), rest.pop(end_keys[keys][1])
            elif isinstance(item, list) and len(item) in (2, 3):
                u, v, rest = item[0], item[1], item[2] if len(item) == 3 else {}
            else:
                raise InputError(f"expected [u, v], [u, v, {third}] or an object: {shown(item)}")
            ends += _to_label(u), _to_label(v)
        except InputError as error:
            raise InputError(f"{noun} {number}: {error}") from None
        attributes.append(rest if isinstance(rest, dict) else {third: rest})
    return ends, attributes


def _end_keys(keys: tuple[str, ...], columns: list[str]) -> tuple[str, str]:
    found = find_ends(keys, columns)
    if len(found) != 1 or found[0][0] == found[0][1]:
        raise InputError(f"cannot tell the two nodes among the keys {listed(keys)}")
    return keys[found[0][0]], keys[found[0][1]]


def _without_repeated_keys(items: list[tuple[str, Any]]) -> Object:
    fields = dict(items)
    if len(fields) < len(items):
        [(repeated, _)] = Counter(key for key, _ in items).most_common(1)
        raise InputError(f"an object has the key {shown(repeated)} twice")
    return fields
