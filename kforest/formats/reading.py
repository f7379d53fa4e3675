"""`kforest.read`, and how it recognises each format. A new format is one entry in `FORMATS`."""

import gc
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..core.arrays import frozen_ints
from ..core.errors import InputError, located, shown
from ..core.registry import instantiate
from ..labelled import LabelledInstance, RideFaults
from . import attributed, dimacs, gml, graphml, json_graph, pickup_delivery, sndlib, steiner, tntp
from .labels import NodeFinder
from .limits import require_node_count
from .network import Demands, Network, complete_positions, node_rows, one_way_fault, simple_graph
from .options import UNIT, ReadOptions
from .selection import draw_demands, names_model, ride_fault, select_demands
from .tables.contents import read_demand_sheet, read_demand_text, read_edge_text, read_workbook
from .tables.rows import has_known_header, sheet_rows
from .text import FilePath, decode, read_bytes, suffix_of

_REQUESTS = ".reqs"  # rows of `id s t`, which content alone cannot tell from edges
_ID_S_T = re.compile(r"(?:#.*\n|\d*\n)*+\d++(?:[ \t,;]++[^\s,;]++){2}[ \t]*$", re.MULTILINE)
_ZONES_ARE_NO_NODES = (
    "these pairs join zones, and a zone's id need not be its node's id; write the nodes' ids, or "
    "if they are the same, name the columns with the demand_columns option"
)
_ZIP = b"PK\x03\x04"  # how an .xlsx workbook starts
_HEAD = 200_000  # characters in which a format's signature is looked for


@dataclass(frozen=True)
class Format:
    name: str
    signature: str  # a pattern that occurs near the start of such a file
    read_graph: Callable[[str, ReadOptions], Network]
    # Reads the pairs alone. Without it, the pairs are those that `read_graph` finds.
    read_demands: Callable[[str, NodeFinder, ReadOptions], Demands | None] | None = None
    suffix: str | None = None


JSON = Format("JSON", json_graph.SIGNATURE, json_graph.read_json, json_graph.read_demands, ".json")
GRAPHML = Format("GraphML", graphml.SIGNATURE, graphml.read_graphml, suffix=".graphml")
STP = Format("STP", steiner.STP_SIGNATURE, steiner.read_stp, suffix=".stp")
TNTP = Format("TNTP", tntp.SIGNATURE, tntp.read_tntp, tntp.read_trips, ".tntp")
SNDLIB = Format("SNDlib", sndlib.SIGNATURE, sndlib.read_sndlib, sndlib.read_demands)
GML = Format("GML", gml.SIGNATURE, gml.read_gml, suffix=".gml")
EDGE_LIST = Format("networkx edge list", attributed.EDGE_LIST_SIGNATURE, attributed.read_edge_list)
DUMITRESCU = Format("Dumitrescu", pickup_delivery.SIGNATURE, pickup_delivery.read_pickup_delivery)
DIMACS = Format("DIMACS", dimacs.SIGNATURE, dimacs.read_dimacs, dimacs.read_queries)
OR_LIBRARY = Format("OR-Library", steiner.OR_LIBRARY_SIGNATURE, steiner.read_or_library)
# The first that fits is taken. A file that fits none is tried as a table.
FORMATS = JSON, GRAPHML, STP, TNTP, SNDLIB, GML, EDGE_LIST, DUMITRESCU, DIMACS, OR_LIBRARY
TABLE = Format("table", "", read_edge_text, read_demand_text)

# As tables, some of these would read without an error, and wrongly.
_UNSUPPORTED = {
    "DIMACS other than 'p sp'": r"^p[ \t]++[a-z]++[ \t]++[0-9]++[ \t]++[0-9]++[ \t]*+$",
    "Matrix Market": r"\A%+MatrixMarket",
    "Pajek": r"^\*vertices\s",
    "Graphviz": r"^[ \t]*+(?:strict )?(?:di)?graph\b[^\n,;\t{]*+\{",
    "TSPLIB": r"^[ \t]*+(?:NODE_COORD|EDGE_WEIGHT)_SECTION",
    "a Li-Lim file with time windows": r"\A\s*+(?:\d++\s++){3}0(?:[ \t]++[-.\d]++){8}\s*$",
    "a Cordeau file with time windows": r"\A\s*+(?:\d++\s++){5}0(?:[ \t]++[-.\d]++){6}\s*$",
    "a Solomon file with time windows": r"^[ \t]*+CUST NO\.[ \t]++XCOORD",
    "a networkx adjacency list": r"\A#.*\n# GMT .*\n#",
    "XML other than GraphML": r"\A\s*+<(?:html|gexf|network)\b[^>,]*+>\s*+<",
    "a Git LFS pointer": r"\Aversion https://git-lfs",
}


def recognise(text: str, path: Path) -> Format:
    """By the content. The name only helps to explain a faulty file."""
    if not text or text.isspace():
        raise InputError("the file is empty")
    head, flags = text[:_HEAD], re.IGNORECASE | re.MULTILINE
    for known in FORMATS:
        if re.search(known.signature, text if known is OR_LIBRARY else head, flags):
            return known
    for name, pattern in _UNSUPPORTED.items():
        if re.search(pattern, head, flags):
            raise InputError(f"this is {name}, which kforest does not read")
    named = next((known for known in FORMATS if known.suffix == suffix_of(path)), None)
    if named is JSON and head.lstrip().startswith(("[", "{")):
        return JSON
    if named and "\n" not in head.strip():
        raise InputError(f"this is not {named.name}, or only the start of it")
    return TABLE


def read(
    path: FilePath, demands: FilePath | None = None, *, rides: bool = False, **options: Any
) -> LabelledInstance:
    """Read an instance from a file of any format in docs/formats.md, recognised by its content.

    `demands` is a second file or the name of a demand model; without it the pairs are the file's
    own, if it has any. With `rides` they are Dial-a-Ride requests, and keep their directions.
    `options` are the fields of `ReadOptions`. The result's `notes` say what was folded or dropped.
    A file that is faulty, or has more than one reading, raises `InputError`.
    """
    chosen, path = instantiate(ReadOptions, options, "read"), _path("path", path)
    with _without_garbage_collection():
        network = _read_graph_file(path, chosen, own_demands=demands is None)
        with located(path):
            graph = simple_graph(network, chosen)
            one_way = one_way_fault(network, graph, chosen)
            if rides and one_way:
                raise InputError(one_way)
        if names_model(demands):
            found, not_rides = draw_demands(str(demands), graph, chosen), None
        else:
            found, not_rides = _listed_demands(path, demands, network, chosen, rides)
    return LabelledInstance(
        graph,
        network.labels,
        frozen_ints(found.pairs),
        found.k,
        complete_positions(network.positions, graph),
        tuple(dict.fromkeys(network.notes + found.notes)),
        depot=network.depot,
        traffic=found.traffic,
        ride_faults=RideFaults(one_way, not_rides),
    )


def _listed_demands(
    path: Path, second_file: FilePath | None, network: Network, options: ReadOptions, rides: bool
) -> tuple[Demands, str | None]:
    """The pairs of the second file or else the network's own, and why they are no rides."""
    given = network.demands or Demands(node_rows([]))
    if second_file is not None:
        given = _read_demand_file(_path("demands", second_file), network, options)
    with located(second_file or path):
        if given.of_zones and not network.of_zones and NodeFinder(network.labels).numbered:
            raise InputError(_ZONES_ARE_NO_NODES)
        found = select_demands(given, options, rides)
        if second_file is not None and not len(found.pairs):
            raise InputError("every pair has equal ends or the flow 0, so none is left to connect")
    return found, None if rides else ride_fault(given, found, options)


def _path(argument: str, value: object) -> Path:
    name = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(name, str) or not name:
        raise InputError(f"{argument} must be the name of a file, not {value!r}")
    return Path(name)


def _read_graph_file(path: Path, options: ReadOptions, own_demands: bool) -> Network:
    """With `own_demands`, the pairs that are not part of the graph's own data are read too."""
    with located(path):
        data = read_bytes(path)
        if data.startswith(_ZIP):
            _require_fitting_options(TABLE, options)
            return read_workbook(data, options, own_demands)
        text = decode(data)
        del data  # as large as the text
        kind = recognise(text, path)
        _require_fitting_options(kind, options)
        if kind is TABLE and _REQUESTS in path.suffixes:
            raise InputError("this file has requests and no edges; give it as the demands")
        try:
            network = kind.read_graph(text, options)
        except InputError as error:
            if kind is not TABLE or has_known_header(text):
                raise
            others = ", ".join(known.name for known in FORMATS)
            tried = f"it was tried as a table, since it is in none of the other formats ({others})"
            raise InputError(f"{error}; {tried}") from None
        if not require_node_count(len(network.labels)):
            raise InputError("the graph has no nodes")
        if kind is SNDLIB and own_demands:
            network.demands = sndlib.read_demands(text, NodeFinder(network.labels), options)
    if kind is DIMACS:
        network.positions = dimacs.positions_beside(path, len(network.labels))
    if kind is TNTP:
        network.positions = tntp.positions_beside(path, network.labels)
        if own_demands and (trips := tntp.companion(path, "trips")):
            network.notes.append(f"took the trips from {shown(trips.name)}")
            network.demands = _read_demand_file(trips, network, options)
    return network


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Parsers build millions of containers without cycles, which each collection would visit."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read_demand_file(path: Path, network: Network, options: ReadOptions) -> Demands:
    nodes = NodeFinder(network.labels, network.aliases)
    with located(path):
        data = read_bytes(path)
        if data.startswith(_ZIP):
            return read_demand_sheet(sheet_rows(data, options.decimal), nodes, options)
        text = decode(data)
        kind = recognise(text, path)
        if _REQUESTS in path.suffixes and _ID_S_T.match(text) and not options.demand_columns:
            options = replace(options, demand_columns="2+3")
        if kind.read_demands:
            demands = kind.read_demands(text, nodes, options)
        else:
            demands = _demands_of(kind.read_graph(text, ReadOptions(weight=UNIT)), nodes)
        if demands is None or not len(demands.pairs):
            raise InputError("there are no demands in it")
        return demands


def _demands_of(other: Network, nodes: NodeFinder) -> Demands | None:
    """The pairs of another instance, found among these nodes by their labels."""
    if other.demands is None:
        return None
    names = [other.labels[node] for node in other.demands.pairs.ravel().tolist()]
    return replace(other.demands, pairs=nodes.find_pairs(names, lambda pair: f"pair {pair + 1}"))


def _require_fitting_options(kind: Format, options: ReadOptions) -> None:
    """An option that would do nothing is a mistake: the user expects another reading."""
    if options.columns is not None and kind not in (TABLE, JSON):
        raise InputError("the columns option is for tables, and this file is none")
    if options.node_names is not None and kind not in (GML, GRAPHML, JSON):
        raise InputError("the node_names option is for GML, GraphML and JSON")
    has_one_weight = kind in (STP, DUMITRESCU, DIMACS, OR_LIBRARY)
    if has_one_weight and options.weight_name not in (None, "weight"):
        raise InputError(f"{kind.name} has no weight {options.weight!r}; the option can be unit")
