"""Nodes and edges that carry named attributes, as GML, GraphML and JSON give them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import filterfalse
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.messages import listed, shown
from .column_names import WEIGHT_NAMES, find_amount, find_named, is_identifier, unknown_weight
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


def numeric_names(owners: Sequence[Attributes]) -> list[str]:
    """The attributes under which any node or edge has a number that measures something."""
    names = dict.fromkeys(name for owner in owners for name in owner)
    return [
        name
        for name in filterfalse(is_identifier, names)
        if any(_holds_number(owner[name]) for owner in owners if name in owner)
    ]


def _holds_number(value: object) -> bool:
    if isinstance(value, dict):
        return any(map(_holds_number, value.values()))
    return is_number(str(value))


def _weights(
    edges: Sequence[Attributes], options: ReadOptions, place: Place
) -> tuple[Floats | None, list[str]]:
    if options.weight == UNIT or not edges:
        return None, []
    names = list(dict.fromkeys(name for edge in edges for name in edge))
    name = _weight_name(names, numeric_names(edges), options.weight_name)
    if name is None:
        return None, ["no edge has a number, so each weighs 1"]
    for edge in (index for index, edge in enumerate(edges) if edge.get(name) is None):
        raise InputError(
            f"{place(edge)}: the weight is missing, as this edge has no {shown(name)}; give it "
            f"one, or set the weight option to {UNIT}"
        )
    notes = [f"took the weights from the attribute {shown(name)}"] * (name != "weight")
    return parse_amounts(
        [str(edge[name]) for edge in edges], place, "weight", options.decimal
    ), notes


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
    if found is None and numeric:
        raise unknown_weight(numeric)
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
