"""Nodes and edges that carry named attributes, as GML, GraphML and JSON give them.

The simplest such format is read here: what networkx's `write_edgelist` writes, `u v {'weight': 3}`.
"""

import re
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError, at_line, shown
from .columns import Columns
from .labels import NodeFinder, index_labels, is_integer, label_notes, typed_labels
from .network import Direction, Network, node_rows
from .numbers import Place, on_lines, parse_coordinate
from .options import ReadOptions
from .text import node_or_comment

Attributes = Mapping[str, Any]

EDGE_LIST_SIGNATURE = r"\A(?:\s*+#.*+)*+\s*+[^\s,]++[ \t,][^\s,]++[ \t,]\{(?:'.*)?\}[ \t]*+$"

_EDGE = re.compile(r"([^\s,]++)[\s,]++([^\s,]++)[\s,]++\{(.*)\}")
_ITEM = re.compile(r"""['"]([^'"]*+)['"]: *+(?:np\.\w++\()?([^,)]*+)""")
_NODE_COSTS = ("weight", "cost", "prize")
_AXES = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("x", "y"))


@dataclass(frozen=True)
class AttributedGraph:
    ends: Sequence[Hashable]  # ids, two to an edge
    edges: Sequence[Attributes]
    place: Place  # of an edge
    ids: Sequence[Hashable] | None = None  # None: the nodes are those that the edges name
    nodes: Sequence[Attributes] = ()  # by node; empty if none has any
    direction: Direction = Direction.UNSTATED


def read_edge_list(text: str, options: ReadOptions) -> Network:
    lines: list[int] = []
    names: list[str] = []
    edges: list[dict[str, str]] = []
    for line, raw in enumerate(text.split("\n"), 1):
        content = raw.strip()
        if edge := _EDGE.fullmatch(content):
            if content.startswith("#"):
                raise node_or_comment(line, edge[1], "rename it")
            lines.append(line)
            names += edge[1], edge[2]
            edges.append(dict(_ITEM.findall(edge[3])))
        elif content and not content.startswith("#"):
            raise at_line(line, f"expected 'u v {{attributes}}', not {shown(content)}")
    return to_network(AttributedGraph(typed_labels(names), edges, on_lines(lines)), options)


def to_network(graph: AttributedGraph, options: ReadOptions) -> Network:
    if graph.ids is None:
        ids, ends = index_labels(graph.ends)
    else:
        ids = _distinct(graph.ids, "id")
        ends = NodeFinder(ids).find_pairs(graph.ends, graph.place)
    for name, value in (item for node in graph.nodes for item in node.items()):
        if name.lower() in _NODE_COSTS and not options.weight and abs(parse_coordinate(value)) > 0:
            cause = f"kforest cannot model the nodes' {shown(name)}"
            raise InputError(f"{cause}; set the weight option to count the edges alone")
    edges = graph.edges
    weights, notes = Columns.of(edges, graph.place).weights(options) if edges else (None, [])
    labels, aliases = _names(ids, graph.nodes, options.node_names)
    if _renumbers(labels, aliases):
        notes.append("the nodes go by their ids, not their labels; see the node_names option")
    if graph.ids is None:
        notes += label_notes(ids)
    positions = _positions(graph.nodes)
    return Network(labels, node_rows(ends), weights, graph.direction, positions, aliases, notes)


def _distinct(labels: Sequence[Hashable], attribute: str) -> Sequence[Hashable]:
    for label, count in Counter(labels).items():
        if count > 1:
            raise InputError(f"two nodes have the {attribute} {shown(label)}")
    return labels


def _names(
    ids: Sequence[Hashable], nodes: Sequence[Attributes], attribute: str | None
) -> tuple[Sequence[Hashable], Sequence[str | None]]:
    """The labels, and the second names by which a demand file may call the nodes."""
    if attribute is None:
        found = [node.get("label", node.get("name")) for node in nodes]
        return ids, [None if alias is None else str(alias) for alias in found]
    if attribute == "id":
        return ids, ()
    for label, node in zip(ids, nodes or [{}], strict=False):
        if attribute not in node:
            raise InputError(f"node {shown(label)} has no attribute {shown(attribute)}")
    return _distinct(typed_labels([str(node[attribute]) for node in nodes]), attribute), ()


def _renumbers(ids: Sequence[Hashable], aliases: Sequence[str | None]) -> bool:
    """Whether an id in the result could be taken for a label, as in the GML of networkx."""
    if not aliases or not all(is_integer(alias or "") for alias in aliases):
        return False
    names = list(map(str, ids))
    return names != list(aliases) and not set(names).isdisjoint(aliases)


def _positions(nodes: Sequence[Attributes]) -> Floats | None:
    spelling = {name.lower(): name for node in nodes for name in node}
    for axes in _AXES:
        if all(axis in spelling for axis in axes):
            names = [spelling[axis] for axis in axes]
            points = [[parse_coordinate(node.get(name)) for name in names] for node in nodes]
            return np.array(points)
    return None
