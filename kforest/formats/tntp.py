"""TNTP road networks, with the trips and the coordinates in files beside them."""

import dataclasses
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import InputError, at_line, counted, located, shown
from ..core.validation import require_choice
from ..graph.graph import Graph
from .columns import words
from .labels import MISSING, NodeFinder
from .limits import require_node_count
from .network import Demands, Direction, Network, node_rows
from .numbers import MAX_AMOUNT, parse_amounts, parse_coordinate, parse_count
from .options import UNIT, ReadOptions
from .text import file_beside, read_text

SIGNATURE = r"^[ \t]*+<(?:number of|end of metadata|total od flow)"

Links = list[tuple[int, list[str]]]  # each with its line

_LINK_FIELDS = 10
_COLUMNS = {"capacity": 2, "length": 3, "free_flow_time": 4, "toll": 8}
_TAG = re.compile(r"<([^<>]*)>([^~]*)")
_ORIGIN = re.compile(r"origin\s*+([0-9]++)[\s:;]*+", re.IGNORECASE)
_ENTRY = re.compile(r"([0-9]++)\s*+:\s*+([^\s:;]++)[\s;]*+")
_ENTRIES = re.compile(f"(?:{_ENTRY.pattern})*+")
_ROUNDING = 1e-5  # of the declared total, which many files print with six digits


@dataclass(frozen=True)
class TntpFile:
    metadata: dict[str, tuple[int, str]]  # by tag: the line and the value
    body: list[tuple[int, str]]  # numbered lines, without comments
    heading: str  # the last comment above the body

    def count(self, tag: str) -> int | None:
        if tag not in self.metadata:
            return None
        line, value = self.metadata[tag]
        with located(f"line {line}"):
            return None if value == "-1" else parse_count(value, f"<{tag}>")  # -1: unknown

    @property
    def holds_trips(self) -> bool:
        return bool(self.body) and self.body[0][1].lower().startswith("origin")


def read_tntp(text: str, options: ReadOptions) -> Network:
    file = _split_file(text)
    if file.holds_trips:
        raise InputError("this file has trips and no links; give the _net file as the graph")
    links = _links(file)
    ids = _ids(links)
    labels, ends = _number_nodes(ids, file.count("NUMBER OF NODES"), links)
    weights = lengths = _column(file, links, "length")
    if options.weight_name is not None:
        name = require_choice("TNTP weight", options.weight_name, [UNIT, *_COLUMNS])
        weights = _column(file, links, name)
    is_zone = np.array(labels) < (file.count("FIRST THRU NODE") or 1)
    kept = np.ones(len(ends), bool) if options.zones == "all" else _one_each(ends, lengths, is_zone)
    dropped = counted(int((~kept).sum()), "arc")
    if options.zones is None and not kept.all():
        raise InputError(
            "zones have several connectors, and no route may pass through a zone; set the zones "
            "option to one (each keeps its shortest, so the optimum may be too high) or to all "
            "(routes may cross zones, so it may be too low)"
        )
    notes = [] if kept.all() else [f"each zone keeps one connector: dropped {dropped}"]
    return Network(labels, ends[kept], weights[kept], Direction.STREETS, notes=notes, of_zones=True)


def with_coordinates(network: Network, path: Path) -> Network:
    """From the node file beside the network, whose rows are `node x y`."""
    points = companion(path, "node") or companion(path, "nodes")
    if points is None:
        return network
    nodes, positions = NodeFinder(network.labels), np.full((len(network.labels), 2), np.nan)
    for line in read_text(points).replace(";", " ").split("\n"):
        if len(fields := line.split()) >= 3 and (node := nodes.find(fields[0])) != MISSING:
            positions[node] = parse_coordinate(fields[1]), parse_coordinate(fields[2])
    return dataclasses.replace(network, positions=positions)


def read_trips(text: str, nodes: NodeFinder, options: ReadOptions) -> Demands:
    file = _split_file(text)
    if not file.holds_trips:
        raise InputError("there are no trips: no line 'Origin N' follows the metadata")
    origins: list[str] = []
    entries: list[tuple[str, str]] = []
    lines: list[int] = []
    origin = ""
    for line, content in file.body:
        if heading := _ORIGIN.match(content):
            origin, content = heading[1], content[heading.end() :]
        if not _ENTRIES.fullmatch(content):
            raise at_line(line, f"expected 'zone : flow;' entries, not {shown(content)}")
        found = _ENTRY.findall(content)
        entries += found
        origins += [origin] * len(found)
        lines += [line] * len(found)
    flows = parse_amounts([flow for _, flow in entries], lambda i: f"line {lines[i]}", "flow")
    notes = _check_total(file, flows, origin, entries[-1][0] if entries else "")
    used = np.flatnonzero(flows).tolist()  # a zone without trips need not be in the network
    ends = [
        nodes.find_all(names, lambda i: f"line {lines[used[i]]}")
        for names in ([origins[i] for i in used], [entries[i][0] for i in used])
    ]
    return Demands(np.column_stack(ends), flows[used], matrix=True, notes=notes)


def companion(network: Path, kind: str) -> Path | None:
    """The file X_trips.tntp or X_node.tntp beside X_net.tntp, packed or not, in any case."""
    name = re.fullmatch(r"(.*)net(\..*?)?", network.name.lower().removesuffix(".gz"))
    return None if name is None else file_beside(network, f"{name[1]}{kind}{name[2] or ''}")


def _split_file(text: str) -> TntpFile:
    metadata: dict[str, tuple[int, str]] = {}
    body: list[tuple[int, str]] = []
    heading = ""
    for line, raw in enumerate(text.split("\n"), 1):
        content, tilde, comment = (part.strip() for part in raw.partition("~"))
        if not body and (tag := _TAG.match(content)):
            metadata[" ".join(tag[1].upper().split())] = (line, tag[2].strip(" \t;"))
        elif content and "END OF METADATA" in metadata:
            body.append((line, content))
        elif tilde and not body:
            heading = comment
    if "END OF METADATA" not in metadata:
        raise InputError("the file is cut short, or lacks <END OF METADATA>")
    return TntpFile(metadata, body, heading)


def _links(file: TntpFile) -> Links:
    declared = file.count("NUMBER OF LINKS")
    if declared not in (None, len(file.body)):
        line = file.metadata["NUMBER OF LINKS"][0]
        raise at_line(line, f"<NUMBER OF LINKS> is {declared}, but {len(file.body)} follow")
    if not file.body:
        raise InputError("there are no links")
    links = [(line, _fields(content)) for line, content in file.body]
    if file.body[0][1].endswith(";") and len(links[-1][1]) < len(links[0][1]):
        raise at_line(links[-1][0], "the file is cut short in this link")
    return links


def _fields(content: str) -> list[str]:
    """An empty field between two tabs keeps its place, if that completes the ten columns."""
    fields = content.rstrip("; \t").split()
    by_tabs = [field.strip() for field in content.rstrip("; \t").split("\t")]
    return by_tabs if len(fields) < len(by_tabs) == _LINK_FIELDS else fields


def _ids(links: Links) -> Ints:
    ids = []
    for line, fields in links:
        with located(f"line {line}"):
            if len(fields) < 4:
                raise InputError("a link needs two nodes, a capacity and a length")
            ids += [parse_count(fields[0], "a node"), parse_count(fields[1], "a node")]
    return node_rows(ids)


def _number_nodes(ids: Ints, declared: int | None, links: Links) -> tuple[Sequence[Hashable], Ints]:
    """The nodes are 1 to the declared count, except in files that keep a planner's own ids."""
    require_node_count(declared or 0)
    if declared and ids.min() >= 1 and ids.max() <= declared:
        return range(1, declared + 1), ids - 1
    labels, ends = np.unique(ids, return_inverse=True)
    if declared and len(labels) > declared:
        link = int(((ids < 1) | (ids > declared)).any(axis=1).argmax())
        raise at_line(links[link][0], f"more nodes than <NUMBER OF NODES>, which is {declared}")
    return labels.tolist(), node_rows(ends)


def _column(file: TntpFile, links: Links, name: str) -> Floats:
    """The standard's column, unless a heading with a name for each field puts it elsewhere."""
    heading = file.heading.rstrip("; \t")
    named = [
        "_".join(words(part))
        for part in re.split(r"\s*\t\s*" if "\t" in heading else r"\s+", heading)
    ]
    fits = len(named) == len(links[0][1]) and name in named
    column = named.index(name) if fits else _COLUMNS[name]
    cells = ["".join(fields[column : column + 1]) for _, fields in links]
    return parse_amounts(cells, lambda link: f"line {links[link][0]}", name)


def _one_each(ends: Ints, lengths: Floats, is_zone: Bools) -> Bools:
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
    entered[is_zone[high[arcs]]] = -1  # links between zones rank alike, between 1 zone and 2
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


def _check_total(file: TntpFile, flows: Floats, origin: str, destination: str) -> list[str]:
    """A shortfall is an error, unless the table reaches its last entry all the same."""
    line, text = file.metadata.get("TOTAL OD FLOW", (0, ""))
    declared, total = parse_coordinate(text), float(np.minimum(flows, MAX_AMOUNT).sum())
    last_digit = 10.0 ** -len(text.partition(".")[2]) if "e" not in text.lower() else 0.0
    if not abs(declared - total) > max(_ROUNDING * declared, last_digit / 2):  # or NaN
        return []
    mismatch = f"<TOTAL OD FLOW> is {text}, but the flows add up to {total:.10g}"
    zones = file.count("NUMBER OF ZONES") or 0
    complete = origin == str(zones) and destination == str(zones) and file.body[-1][1][-1] == ";"
    if total < declared and not complete:
        raise at_line(line, f"{mismatch}: the file is cut short, or this line is wrong")
    return [mismatch]
