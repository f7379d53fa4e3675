"""Nodes and edges that carry named attributes, as GML, GraphML and JSON give them.

The simplest such format is read here: what networkx's `write_edgelist` writes, `u v {'weight': 3}`.
"""

import re
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError, at_line, shown
from .columns import Columns
from .labels import NodeFinder, in_order, is_integer, label_notes, typed_labels
from .limits import require_node_count
from .network import Direction, Network, node_rows
from .numbers import Place, parse_coordinate
from .options import ReadOptions
from .text import node_or_comment

Attributes = Mapping[str, Any]

EDGE_LIST_SIGNATURE = r"\A(?:\s*+#.*+)*+\s*+[^\s,]++[ \t,][^\s,]++[ \t,]\{(?:'.*)?\}[ \t]*+$"

_EDGE = re.compile(r"([^\s,]++)[\s,]++([^\s,]++)[\s,]++\{(.*)\}")
_ITEM = re.compile(r"""['"]([^'"]*+)['"]: *+(?:np\.\w++\()?([^,)]*+)""")
_NODE_COSTS = ("weight", "cost", "prize")
_AXES = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("x", "y"))


@dataclass
class AttributedGraph:
    ids: Sequence[Hashable] = field(default_factory=list)
    nodes: Sequence[Attributes] = field(default_factory=list)  # by node; empty if none has any
    ends: Sequence[Hashable] = field(default_factory=list)  # ids, two to an edge
    edges: Sequence[Attributes] = field(default_factory=list)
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
    ends = typed_labels(names)
    graph = AttributedGraph(in_order(ends), [], ends, edges)
    network = to_network(graph, options, lambda edge: f"line {lines[edge]}")
    network.notes.extend(label_notes(graph.ids))
    return network


def to_network(graph: AttributedGraph, options: ReadOptions, place: Place) -> Network:
    """`place` tells where an edge stands in the file."""
    require_node_count(len(graph.ids))
    _require_distinct(graph.ids, "id")
    ends = node_rows(NodeFinder(graph.ids).find_all(graph.ends, lambda end: place(end // 2)))
    for name, value in (item for node in graph.nodes for item in node.items()):
        if name.lower() in _NODE_COSTS and not options.weight and abs(parse_coordinate(value)) > 0:
            cause = f"kforest cannot model the nodes' {shown(name)}"
            raise InputError(f"{cause}; set the weight option to count the edges alone")
    weights, notes = Columns.of(graph.edges, place).weights(options) if graph.edges else (None, [])
    labels, aliases = _names(graph, options.node_names)
    if _renumbers(labels, aliases):
        notes.append("the nodes go by their ids, not their labels; see the node_names option")
    positions = _positions(graph.nodes)
    return Network(labels, ends, weights, graph.direction, None, positions, aliases, notes)


def _require_distinct(labels: Sequence[Hashable], attribute: str) -> None:
    for label in (label for label, count in Counter(labels).items() if count > 1):
        raise InputError(f"two nodes have the {attribute} {shown(label)}")


def _names(
    graph: AttributedGraph, attribute: str | None
) -> tuple[Sequence[Hashable], Sequence[str | None]]:
    """The labels, and the second names by which a demand file may call the nodes."""
    if attribute is None:
        found = [node.get("label", node.get("name")) for node in graph.nodes]
        return graph.ids, [None if alias is None else str(alias) for alias in found]
    if attribute == "id":
        return graph.ids, ()
    for label, node in zip(graph.ids, graph.nodes or [{}], strict=False):
        if attribute not in node:
            raise InputError(f"node {shown(label)} has no attribute {shown(attribute)}")
    labels = typed_labels([str(node[attribute]) for node in graph.nodes])
    _require_distinct(labels, attribute)
    return labels, ()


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
