"""GraphML, streamed through expat for its line numbers and so that entities are refused unread."""

from dataclasses import dataclass, field, replace
from typing import NoReturn
from xml.parsers import expat

import numpy as np

from ..core.errors import InputError, at_line, shown
from .attributed import AttributedGraph, to_network
from .labels import typed_labels
from .limits import require_little_metadata, require_nesting
from .network import Direction, Network
from .options import ReadOptions

SIGNATURE = r"\A\s*+<(?:\?xml|!|(?:\w+:)?graphml)"

_REQUIRED = {"node": ("id",), "edge": ("source", "target")}


@dataclass
class _Element:
    tag: str
    line: int
    attributes: dict[str, str]
    values: dict[str, str] = field(default_factory=dict)  # of its <data> and <default> children
    text: list[str] = field(default_factory=list)

    def require(self, attribute: str) -> str:
        if attribute not in self.attributes:
            raise at_line(self.line, f"this {self.tag} has no {attribute}")
        return self.attributes[attribute]


def read_graphml(text: str, options: ReadOptions) -> Network:
    """Nested graphs, which editors use for groups, are flattened."""
    found = _Collector(text).found
    nodes, edges = found["node"], found["edge"]
    by_default = any(graph.attributes.get("edgedefault") == "directed" for graph in found["graph"])
    unless_stated = "true" if by_default else "false"
    two_way = [edge.attributes.get("directed", unless_stated) in ("false", "0") for edge in edges]
    graph = AttributedGraph(
        ids=typed_labels([node.attributes["id"] for node in nodes]),
        nodes=_named_values(nodes, found["key"], "node"),
        ends=[edge.attributes[end] for edge in edges for end in _REQUIRED["edge"]],
        edges=_named_values(edges, found["key"], "edge"),
        place=lambda edge: f"line {edges[edge].line}",
        direction=Direction.EDGES if all(two_way) else Direction.ARCS,
    )
    return replace(to_network(graph, options), two_way=np.array(two_way, bool))


def _named_values(owners: list[_Element], keys: list[_Element], kind: str) -> list[dict[str, str]]:
    names, defaults = {}, {}
    for key in keys:
        if key.attributes.get("for", "all") in (kind, "all"):
            name = names[key.require("id")] = key.attributes.get("attr.name", key.require("id"))
            if "default" in key.values:
                defaults[name] = key.values["default"]
    return [
        defaults
        | _inline(owner)
        | {names.get(key, key): value for key, value in owner.values.items()}
        for owner in owners
    ]


def _inline(owner: _Element) -> dict[str, str]:
    """Some writers put `weight="3"` into the tag itself."""
    structural = ("id", "source", "target", "directed", "sourceport", "targetport")
    return {name: value for name, value in owner.attributes.items() if name not in structural}


class _Collector:
    """Parses the text, and keeps in `found` the elements that make the graph."""

    def __init__(self, text: str) -> None:
        self.found: dict[str, list[_Element]] = {"key": [], "graph": [], "node": [], "edge": []}
        self.open: list[_Element] = []
        self.metadata = 0  # elements since the last node or edge
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = lambda piece: self.open[-1].text.append(piece)
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self._refuse_entity
        declaration = text.find("<")  # XML allows no blank line before it, but editors add them
        self.blank_lines = text.count("\n", 0, declaration)
        try:
            self.parser.Parse(text[declaration:], True)
        except expat.ExpatError as error:
            cause = f"the XML is faulty or cut short: {expat.ErrorString(error.code)}"
            raise at_line(error.lineno + self.blank_lines, cause) from None

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        line = self.parser.CurrentLineNumber + self.blank_lines
        element = _Element(name.rpartition(":")[2], line, attributes)
        parent = self.open[-1].tag if self.open else None
        if parent is None and element.tag != "graphml":
            raise InputError(f"this XML is {shown(element.tag)}; of XML only GraphML is read")
        if parent == "graphml" and element.tag == "graph" and self.found["graph"]:
            raise at_line(line, "a second graph; give each its own file")
        if element.tag == "hyperedge":
            raise at_line(line, "a hyperedge is not an edge of two nodes")
        if element.tag in self.found and parent in ("graphml", "graph", "node", "edge"):
            self.found[element.tag].append(element)
            for attribute in _REQUIRED.get(element.tag, ()):
                element.require(attribute)
                self.metadata = 0
        self.metadata += 1
        require_little_metadata(self.metadata, "elements")
        self.open.append(element)
        require_nesting(len(self.open))

    def _end(self, name: str) -> None:
        element = self.open.pop()
        value = "".join(element.text).strip()
        element.text.clear()
        if element.tag in ("data", "default") and value:
            self.open[-1].values[element.attributes.get("key", element.tag)] = value
        elif element.tag in ("NodeLabel", "EdgeLabel") and value:
            self._add_drawn({"label": value})
        elif element.tag == "Geometry":
            self._add_drawn({axis: element.attributes.get(axis, "") for axis in "xy"})

    def _add_drawn(self, values: dict[str, str]) -> None:
        """yEd keeps labels and coordinates deep inside the drawing of a node or an edge."""
        for owner in [element for element in self.open if element.tag in ("node", "edge")][-1:]:
            owner.attributes = values | owner.attributes

    def _refuse_entity(self, name: str, *details: object) -> NoReturn:
        raise InputError(f"XML entities are not accepted, and this file has {shown(name)}")
