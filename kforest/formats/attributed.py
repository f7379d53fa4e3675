"""Nodes and edges that carry named attributes, as GML, GraphML and JSON give them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.messages import counted, listed, shown
from .column_names import WEIGHT_NAMES, find_amount, find_named, is_identifier
from .labels import NodeFinder, is_integer, typed_labels
from .limits import require_node_count
from .network import Direction, Network, node_rows
from .numbers import Place, is_number, parse_amounts, parse_coordinate
from .options import UNIT, ReadOptions

Attributes = Mapping[str, Any]

_AXES = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("x", "y"))


@dataclass
class AttributedGraph:
    ids: Sequence[Hashable] = field(default_factory=list)
    nodes: Sequence[Attributes] = field(default_factory=list)  # by node; empty if none has any
    ends: Sequence[Hashable] = field(default_factory=list)  # ids, two to an edge
    edges: Sequence[Attributes] = field(default_factory=list)
    direction: Direction = Direction.UNSTATED


def to_network(graph: AttributedGraph, options: ReadOptions, place: Place) -> Network:
    """`place` tells where an edge stands in the file."""
    require_node_count(len(graph.ids))
    _require_distinct(graph.ids, "id")
    ends = node_rows(NodeFinder(graph.ids).find_all(graph.ends, lambda end: place(end // 2)))
    weights, notes = _weights(graph.edges, options, place)
    labels, aliases = _names(graph, options.node_names)
    if _renumbers(labels, aliases):
        notes.append("the nodes go by their ids, not their labels; see the node_names option")
    positions = _positions(graph.nodes)
    return Network(labels, ends, weights, graph.direction, None, positions, aliases, notes)


def _require_distinct(labels: Sequence[Hashable], attribute: str) -> None:
    seen = set()
    for label in labels:
        if label in seen:
            raise InputError(f"two nodes have the {attribute} {shown(label)}")
        seen.add(label)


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


def _weights(
    edges: Sequence[Attributes], options: ReadOptions, place: Place
) -> tuple[Floats | None, list[str]]:
    if options.weight == UNIT or not edges:
        return None, []
    samples = {name: value for edge in edges for name, value in edge.items() if value is not None}
    numeric = [
        name for name, value in samples.items() if is_number(str(value)) and not is_identifier(name)
    ]
    name = _weight_name(list(samples), numeric, options.weight_name)
    if name is None:
        hint = f" (the weight option can choose {listed(numeric)})" if numeric else ""
        return None, [f"the edges have no weights, so each weighs 1{hint}"]
    missing = [index for index, edge in enumerate(edges) if name not in edge]
    if options.weight is None:
        _require_one_weight_name(edges, missing, name, place)
    values = (edge.get(name, 1) for edge in edges)
    cells = ["" if value is None else str(value) for value in values]
    notes = []
    if name != "weight" and options.weight is None:
        notes.append(f"took the weights from the attribute {shown(name)}")
    if missing:
        notes.append(f"gave the weight 1 to {counted(len(missing), 'edge')} without {shown(name)}")
    return parse_amounts(cells, place, "weight", options.decimal), notes


def _require_one_weight_name(
    edges: Sequence[Attributes], missing: list[int], name: str, place: Place
) -> None:
    """An edge with a cost where the others have a weight does not weigh 1."""
    for index in missing:
        for other in filter(_is_weight_name, edges[index]):
            cause = f"this edge has {shown(other)} where others have {shown(name)}"
            raise InputError(f"{place(index)}: {cause}; use one name, or set the weight option")


def _weight_name(names: list[str], numeric: list[str], chosen: str | None) -> str | None:
    if chosen is not None:
        found = find_named(names, chosen)
        if found is None:
            known = f"they have {listed(names)}" if names else "they have none"
            raise InputError(f"no edge has the attribute {shown(chosen)}; {known}")
        return names[found]
    # A faulty weight is an error, but text under a vaguer name is just a description.
    candidates = {
        i: name for i, name in enumerate(names) if name in numeric or _is_weight_name(name)
    }
    found = find_amount(candidates, WEIGHT_NAMES, "weight")
    return None if found is None else names[found]


def _is_weight_name(name: str) -> bool:
    return name.lower() in WEIGHT_NAMES[0] + WEIGHT_NAMES[1]


def _positions(nodes: Sequence[Attributes]) -> Floats | None:
    spelling = {name.lower(): name for node in nodes for name in node}
    for axes in _AXES:
        if all(axis in spelling for axis in axes):
            names = [spelling[axis] for axis in axes]
            return np.array(
                [[parse_coordinate(node.get(name)) for name in names] for node in nodes]
            )
    return None
