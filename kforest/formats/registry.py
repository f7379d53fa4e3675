"""Every text format, and how it is recognised. A new format is a module and one entry here."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from ..core.arrays import Ints
from ..core.errors import InputError
from ..labelled import LabelledInstance
from . import (
    dimacs,
    edge_list,
    gml,
    graphml,
    json_graph,
    or_library,
    pickup_delivery,
    sndlib,
    stp,
    tntp,
)
from .labels import NodeFinder
from .network import Demands, Network
from .options import ReadOptions
from .tables.demands import read_demand_text
from .tables.edges import forest_csv, read_edge_text

_HEAD = 200_000  # characters in which a format's signature is looked for


@dataclass(frozen=True)
class Format:
    name: str
    fits: Callable[[str], bool]  # whether a text is in this format
    read_graph: Callable[[str, ReadOptions], Network]
    # Reads the pairs alone. Without it, the pairs are those that `read_graph` finds.
    read_demands: Callable[[str, NodeFinder, ReadOptions], Demands | None] | None = None
    with_coordinates: Callable[[Network, Path], Network] | None = None  # from a file beside it
    suffix: str = ""
    has_columns: bool = False  # the columns option applies
    has_node_attributes: bool = False  # the node_names option applies
    write_instance: Callable[[LabelledInstance], Iterable[str]] | None = None
    write_forest: Callable[[LabelledInstance, Ints], Iterable[str]] | None = None


def _matches(pattern: str) -> Callable[[str], bool]:
    return lambda text: bool(re.search(pattern, text[:_HEAD], re.IGNORECASE | re.MULTILINE))


JSON = Format(
    "JSON",
    _matches(json_graph.SIGNATURE),
    json_graph.read_json,
    json_graph.read_json_demands,
    suffix=".json",
    has_columns=True,
    has_node_attributes=True,
    write_instance=json_graph.instance_json,
    write_forest=json_graph.forest_json,
)
TNTP = Format(
    "TNTP",
    _matches(tntp.SIGNATURE),
    tntp.read_tntp,
    tntp.read_trips,
    tntp.with_coordinates,
    suffix=".tntp",
)
SNDLIB = Format("SNDlib", _matches(sndlib.SIGNATURE), sndlib.read_sndlib, sndlib.read_demands)
TABLE = Format(
    "table",
    lambda text: False,  # it takes what no other format does
    read_edge_text,
    read_demand_text,
    suffix=".csv",
    has_columns=True,
    write_forest=forest_csv,
)
FORMATS = (  # the first that fits is taken
    JSON,
    Format(
        "GraphML",
        _matches(graphml.SIGNATURE),
        graphml.read_graphml,
        suffix=".graphml",
        has_node_attributes=True,
        write_forest=graphml.forest_graphml,
    ),
    Format(
        "STP", _matches(stp.SIGNATURE), stp.read_stp, suffix=".stp", write_instance=stp.instance_stp
    ),
    TNTP,
    SNDLIB,
    Format("GML", _matches(gml.SIGNATURE), gml.read_gml, suffix=".gml", has_node_attributes=True),
    Format("networkx edge list", _matches(edge_list.SIGNATURE), edge_list.read_edge_list),
    Format("Dumitrescu", _matches(pickup_delivery.SIGNATURE), pickup_delivery.read_pickup_delivery),
    Format(
        "DIMACS",
        _matches(dimacs.SIGNATURE),
        dimacs.read_dimacs,
        dimacs.read_queries,
        dimacs.with_coordinates,
    ),
    Format("OR-Library", or_library.is_or_library, or_library.read_or_library),
    TABLE,
)
# As tables, some of these would read without an error, and wrongly.
_UNSUPPORTED = {
    "DIMACS other than 'p sp'": r"^p[ \t]++[a-z]++[ \t]++[0-9]++[ \t]++[0-9]++[ \t]*+$",
    "Matrix Market": r"\A%+MatrixMarket",
    "Pajek": r"^\*vertices\s",
    "Graphviz": r"^[ \t]*+(?:strict )?(?:di)?graph\b[^\n,;\t{]*+\{",
    "TSPLIB": r"^[ \t]*+(?:NODE_COORD|EDGE_WEIGHT)_SECTION",
    "a networkx adjacency list": r"\A#.*\n# GMT .*\n#",
    "XML other than GraphML": r"\A\s*+<(?:html|gexf|network)\b[^>,]*+>\s*+<",
    "a Git LFS pointer": r"\Aversion https://git-lfs",
}


def recognise(text: str, path: Path) -> Format:
    """By the content. The name only helps to explain a faulty file."""
    if not text or text.isspace():
        raise InputError("the file is empty")
    for known in FORMATS:
        if known.fits(text):
            return known
    for name, pattern in _UNSUPPORTED.items():
        if _matches(pattern)(text):
            raise InputError(f"this is {name}, which kforest does not read")
    head = text[:_HEAD].strip()
    named = next((known for known in FORMATS if known.suffix == suffix_of(path) != ""), TABLE)
    if named is JSON and head.startswith(("[", "{")):
        return JSON
    if named is not TABLE and "\n" not in head:
        raise InputError(f"this is not {named.name}, or only the start of it")
    return TABLE


def tried_as_table() -> str:
    """For the error of a file that may be no table at all."""
    others = ", ".join(known.name for known in FORMATS if known is not TABLE)
    return f"it was tried as a table, since it is in none of the other formats read ({others})"


def suffix_of(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix
