"""GML. networkx refuses real files for their parallel edges, repeated labels and accents."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..core.errors import InputError, at_line, shown
from .attributed import AttributedGraph, to_network
from .labels import typed_labels
from .limits import require_little_metadata, require_nesting
from .network import Direction, Network
from .options import ReadOptions
from .text import line_at

SIGNATURE = r'(?:^|")[ \t]*+graph\s*+\[\s*+(?:[\w.]++\s|[\]#]|\w++\[|\w*+\Z)'

_TOKEN = re.compile(r'#.*|("[^"]*"|[\[\]"]|[^\s\[\]"]+)')
_KEY = re.compile(r"[^\W0-9][\w.:-]*")
_REQUIRED = {"node": ("id",), "edge": ("source", "target")}
_SINGLE = {("node", "id"), ("edge", "source"), ("edge", "target"), ("edge", "weight")}


class _Block(NamedTuple):
    """`key [ ... ]`."""

    key: str
    offset: int
    values: dict[str, str]
    blocks: list["_Block"]

    def named(self, key: str) -> list["_Block"]:
        return [block for block in self.blocks if block.key == key]


def read_gml(text: str, options: ReadOptions) -> Network:
    graphs = _parse(text).named("graph")
    if len(graphs) != 1:
        raise InputError(f"it holds {len(graphs)} graphs, not one")
    [block] = graphs
    nodes, edges = block.named("node"), block.named("edge")
    graph = AttributedGraph(
        ids=typed_labels([node.values.pop("id") for node in nodes]),
        nodes=[_with_graphics(node) for node in nodes],
        ends=[edge.values.pop(end) for edge in edges for end in _REQUIRED["edge"]],
        edges=[edge.values for edge in edges],
        place=lambda edge: f"line {line_at(text, edges[edge].offset)}",
        direction=Direction.EDGES if block.values.get("directed", "0") == "0" else Direction.ARCS,
    )
    return to_network(graph, options)


def _with_graphics(node: _Block) -> dict[str, str]:
    drawn = {key: value for block in node.named("graphics") for key, value in block.values.items()}
    return drawn | node.values


def _parse(text: str) -> _Block:
    open_blocks = [_Block("", 0, {}, [])]
    tokens = (token for token in _TOKEN.finditer(text) if token[1])
    metadata = 0  # keys since the last node or edge
    for key in tokens:
        block = open_blocks[-1]
        if key[1] == "]" and len(open_blocks) > 1:
            open_blocks.pop()
            if open_blocks[-1].key == "graph" and block.key in _REQUIRED:
                _require_keys(block, text)
                metadata = 0
            continue
        value = _value_after(key, tokens, text)
        metadata += 1
        require_little_metadata(metadata, "keys")
        if value == "[":
            require_nesting(len(open_blocks))
            open_blocks.append(_Block(key[1].lower(), key.start(), {}, []))
            block.blocks.append(open_blocks[-1])
        elif key[1] in block.values and (block.key, key[1]) in _SINGLE:
            raise at_line(line_at(text, key.start()), f"a second {key[1]} in one {block.key}")
        else:
            block.values[key[1]] = _unquoted(value)
    if len(open_blocks) > 1:
        line = line_at(text, open_blocks[-1].offset)
        raise InputError(f"the file is cut short: the [ of line {line} is never closed")
    return open_blocks[0]


def _require_keys(block: _Block, text: str) -> None:
    for key in _REQUIRED[block.key]:
        if key not in block.values:
            raise at_line(line_at(text, block.offset), f"this {block.key} has no {key}")


def _value_after(key: re.Match[str], tokens: Iterator[re.Match[str]], text: str) -> str:
    if not _KEY.fullmatch(key[1]):
        raise at_line(line_at(text, key.start()), f"expected a key, not {shown(key[1])}")
    value = next(tokens, None)
    if value is None or value[1] in ("]", '"'):
        raise at_line(line_at(text, key.start()), f"{shown(key[1])} has no value, or half of one")
    return value[1]


def _unquoted(value: str) -> str:
    if not value.startswith('"'):
        return value
    return re.sub(r"&#?\w{1,10};", lambda entity: html.unescape(entity[0]), value[1:-1])
