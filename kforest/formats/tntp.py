"""TNTP road networks, with the trips and the coordinates in files beside them."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import InputError, at_line, counted, shown
from ..core.validation import require_choice
from ..graph.graph import Graph
from .columns import words
from .labels import MISSING, NodeFinder
from .limits import require_node_count
from .network import Demands, Direction, Network, node_rows
from .numbers import MAX_AMOUNT, on_lines, parse_amounts, parse_coordinate, parse_count
from .options import UNIT, ReadOptions
from .text import Line, amounts_in, file_beside, plain_name, read_text

SIGNATURE = r"^[ \t]*+<(?:number of|end of metadata|total od flow)"

_LINK_FIELDS = 10
_COLUMNS = {"capacity": 2, "length": 3, "free_flow_time": 4, "toll": 8}
_TAG = re.compile(r"<([^<>]*)>([^~]*)")
_ORIGIN = re.compile(r"origin\s*+([0-9]++)[\s:;]*+", re.IGNORECASE)
_ENTRY = re.compile(r"([0-9]++)\s*+:\s*+([^\s:;]++)[\s;]*+")
_ENTRIES = re.compile(f"(?:{_ENTRY.pattern})*+")
_ROUNDING = 1e-5  # of the declared total, which many files print with six digits


class _Text(NamedTuple):
    line: int
    text: str


@dataclass(frozen=True)
class _File:
    metadata: dict[str, _Text]  # the value of each tag
    body: list[_Text]  # without comments
    heading: str  # the last comment above the body

    def count(self, tag: str) -> int | None:
        if tag not in self.metadata:
            return None
        line, value = self.metadata[tag]
        return None if value == "-1" else parse_count(value, f"<{tag}>", line)  # -1: unknown

    @property
    def holds_trips(self) -> bool:
        return bool(self.body) and self.body[0].text.lower().startswith("origin")


def read_tntp(text: str, options: ReadOptions) -> Network:
    file = _split_file(text)
    if file.holds_trips:
        raise InputError("this file has trips and no links; give the _net file as the graph")
    links = _links(file)
    labels, ends = _number_nodes(file, links)
    weights = lengths = _column(file, links, "length")
    if options.weight_name is not None:
        name = require_choice("TNTP weight", options.weight_name, [UNIT, *_COLUMNS])
        weights = _column(file, links, name)
    is_zone = np.array(labels) < (file.count("FIRST THRU NODE") or 1)
    kept = np.ones(len(ends), bool)
    if options.zones != "all":
        kept = _one_connector_per_zone(ends, lengths, is_zone)
    dropped = counted(int((~kept).sum()), "arc")
    if options.zones is None and not kept.all():
        raise InputError(
            "zones have several connectors, and no route may pass through a zone; set the zones "
            "option to one (each keeps its shortest, so the optimum may be too high) or to all "
            "(routes may cross zones, so it may be too low)"
        )
    notes = [] if kept.all() else [f"each zone keeps one connector: dropped {dropped}"]
    return Network(labels, ends[kept], weights[kept], Direction.STREETS, notes=notes, of_zones=True)


def positions_beside(path: Path, labels: Sequence[Hashable]) -> Floats | None:
    """From the node file beside the network, whose rows are `node x y`."""
    points = companion(path, "node") or companion(path, "nodes")
    if points is None:
        return None
    nodes, positions = NodeFinder(labels), np.full((len(labels), 2), np.nan)
    for line in read_text(points).replace(";", " ").split("\n"):
        if len(fields := line.split()) >= 3 and (node := nodes.find(fields[0])) != MISSING:
            positions[node] = parse_coordinate(fields[1]), parse_coordinate(fields[2])
    return positions


def read_trips(text: str, nodes: NodeFinder, options: ReadOptions) -> Demands:
    file = _split_file(text)
    if not file.holds_trips:
        raise InputError("there are no trips: no line 'Origin N' follows the metadata")
    origins, destinations, cells, lines = [], [], [], []
    origin = ""
    for line, content in file.body:
        if heading := _ORIGIN.match(content):
            origin, content = heading[1], content[heading.end() :]
        if not _ENTRIES.fullmatch(content):
            raise at_line(line, f"expected 'zone : flow;' entries, not {shown(content)}")
        for destination, flow in _ENTRY.findall(content):
            origins.append(origin)
            destinations.append(destination)
            cells.append(flow)
            lines.append(line)
    flows = parse_amounts(cells, on_lines(lines), "flow")
    notes = _check_total(file, flows, origin, destinations[-1] if destinations else "")
    used = np.flatnonzero(flows).tolist()  # a zone without trips need not be in the network
    place = on_lines([lines[i] for i in used])
    ends = [nodes.find_all([zones[i] for i in used], place) for zones in (origins, destinations)]
    return Demands(np.column_stack(ends), flows[used], matrix=True, notes=notes)


def companion(network: Path, kind: str) -> Path | None:
    """The file X_trips.tntp or X_node.tntp beside X_net.tntp, packed or not, in any case."""
    name = re.fullmatch(r"(.*)net(\..*?)?", plain_name(network))
    return None if name is None else file_beside(network, f"{name[1]}{kind}{name[2] or ''}")


def _split_file(text: str) -> _File:
    metadata: dict[str, _Text] = {}
    body: list[_Text] = []
    heading = ""
    for line, raw in enumerate(text.split("\n"), 1):
        content, tilde, comment = (part.strip() for part in raw.partition("~"))
        if not body and (tag := _TAG.match(content)):
            metadata[" ".join(tag[1].upper().split())] = _Text(line, tag[2].strip(" \t;"))
        elif content and "END OF METADATA" in metadata:
            body.append(_Text(line, content))
        elif tilde and not body:
            heading = comment
    if "END OF METADATA" not in metadata:
        raise InputError("the file is cut short, or lacks <END OF METADATA>")
    return _File(metadata, body, heading)


def _links(file: _File) -> list[Line]:
    declared = file.count("NUMBER OF LINKS")
    if declared not in (None, len(file.body)):
        line = file.metadata["NUMBER OF LINKS"].line
        raise at_line(line, f"<NUMBER OF LINKS> is {declared}, but {len(file.body)} follow")
    if not file.body:
        raise InputError("there are no links")
    first, last = file.body[0], file.body[-1]
    if first.text.endswith(";") and len(_fields(last.text)) < len(_fields(first.text)):
        raise at_line(last.line, "the file is cut short in this link")
    return [(line, _fields(content)) for line, content in file.body]


def _fields(content: str) -> list[str]:
    """An empty field between two tabs keeps its place, if that completes the ten columns."""
    fields = content.rstrip("; \t").split()
    by_tabs = [field.strip() for field in content.rstrip("; \t").split("\t")]
    return by_tabs if len(fields) < len(by_tabs) == _LINK_FIELDS else fields


def _number_nodes(file: _File, links: list[Line]) -> tuple[Sequence[Hashable], Ints]:
    """The nodes are 1 to the declared count, except in files that keep a planner's own ids."""
    numbers = []
    for line, fields in links:
        if len(fields) <= _COLUMNS["length"]:
            raise at_line(line, "a link needs two nodes, a capacity and a length")
        numbers += [parse_count(text, "a node", line) for text in fields[:2]]
    ids, declared = node_rows(numbers), require_node_count(file.count("NUMBER OF NODES") or 0)
    outside = ((ids < 1) | (ids > declared)).any(axis=1)
    if not outside.any():
        return range(1, declared + 1), ids - 1
    labels, ends = np.unique(ids, return_inverse=True)
    if 0 < declared < len(labels):
        line, _ = links[outside.argmax()]
        raise at_line(line, f"more nodes than <NUMBER OF NODES>, which is {declared}")
    return labels.tolist(), node_rows(ends)


def _column(file: _File, links: list[Line], name: str) -> Floats:
    """The standard's column, unless a heading with a name for each field puts it elsewhere."""
    heading = file.heading.rstrip("; \t")
    parts = re.split(r"\s*\t\s*" if "\t" in heading else r"\s+", heading)
    names = ["_".join(words(part)) for part in parts]
    _, first_link = links[0]
    fits = len(names) == len(first_link) and name in names
    return amounts_in(links, names.index(name) if fits else _COLUMNS[name], name)


def _one_connector_per_zone(ends: Ints, lengths: Floats, is_zone: Bools) -> Bools:
    """Which arcs stay when every zone becomes a leaf. Zones have the lowest numbers.

    A zone keeps its shortest connector into the piece of the street network that most zones
    touch. A link to another zone comes next, and a connector into a dead end last.
    """
    low, high = ends.min(axis=1), ends.max(axis=1)
    kept: Bools = ~is_zone[low] | (low == high)
    arcs = np.flatnonzero(~kept)
    if not len(arcs):
        return kept
    piece = Graph.from_edges(len(is_zone), ends[kept]).components
    touching = np.unique(np.column_stack((piece[high[arcs]], low[arcs])), axis=0)
    entered = piece[high[arcs]]
    entered[is_zone[high[arcs]]] = -1
    # The zones that touch the piece. A link between zones ranks just above a dead end's 1.
    zones = np.where(entered < 0, 1.5, np.bincount(touching[:, 0])[entered])
    size = np.bincount(piece)[entered]
    arcs = arcs[np.lexsort((high[arcs], lengths[arcs], entered, -size, -zones))]
    neighbour: dict[int, int] = {}
    for arc, zone, other in np.column_stack((arcs, low[arcs], high[arcs])).tolist():
        if zone not in neighbour and other not in neighbour:
            neighbour[zone] = other
            if is_zone[other]:
                neighbour[other] = zone
        kept[arc] = neighbour.get(zone) == other
    return kept


def _check_total(file: _File, flows: Floats, origin: str, destination: str) -> list[str]:
    """A shortfall is an error, unless the table reaches its last entry all the same."""
    line, text = file.metadata.get("TOTAL OD FLOW", (0, ""))
    declared, total = parse_coordinate(text), float(np.minimum(flows, MAX_AMOUNT).sum())
    last_digit = 10.0 ** -len(text.partition(".")[2]) if "e" not in text.lower() else 0.0
    if not abs(declared - total) > max(_ROUNDING * declared, last_digit / 2):  # or NaN
        return []
    mismatch = f"<TOTAL OD FLOW> is {text}, but the flows add up to {total:.10g}"
    zones = file.count("NUMBER OF ZONES") or 0
    complete = origin == destination == str(zones) and file.body[-1].text.endswith(";")
    if total < declared and not complete:
        raise at_line(line, f"{mismatch}: the file is cut short, or this line is wrong")
    return [mismatch]
