"""SNDlib's native format."""

import math
import re

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import InputError, at_line, shown
from ..core.validation import require_choice
from .labels import NodeFinder, typed_labels
from .network import Demands, Network
from .numbers import Place, on_lines, parse_amounts, parse_coordinate
from .options import UNIT, ReadOptions

SIGNATURE = r"^[ \t]*+(?:\?SNDlib|(?:nodes|demands)[ \t]*+\([ \t]*+(?:#|$))"

Entries = list[tuple[int, re.Match[str]]]  # each with its line

_NAME = r"[^\s()]++"
_ENDS = rf"{_NAME}\s*+\(\s*+(?P<u>{_NAME})\s++(?P<v>{_NAME})\s*+\)"
# For each section: the pattern of an entry, and how a message describes it.
_FORMS = {
    "NODES": (rf"(?P<name>{_NAME})(?:\s*+\((?P<point>[^()]*)\))?", "name ( x y )"),
    "LINKS": (
        rf"{_ENDS}(?P<fixed>[^()]*)(?:\((?P<modules>[^()]*)\))?",
        "id ( u v ) capacity capacity_cost routing_cost setup_cost ( modules )",
    ),
    "DEMANDS": (
        rf"{_ENDS}\s*+{_NAME}\s++(?P<flow>{_NAME})(?P<hops>[^()]*)",
        "id ( s t ) unit value",
    ),
}
_OPENING = re.compile(r"(NODES|LINKS|DEMANDS)\s*\(\s*(\))?", re.IGNORECASE)
# The field that holds each weight, and its position there.
_WEIGHTS = {
    "capacity": ("fixed", 0),
    "capacity_cost": ("fixed", 1),
    "routing_cost": ("fixed", 2),
    "setup_cost": ("fixed", 3),
    "module_cost": ("modules", 1),
}


def read_sndlib(text: str, options: ReadOptions) -> Network:
    sections = _sections(text)
    for name in ("NODES", "LINKS"):
        if name not in sections:
            raise InputError(f"there is no section {name}")
    lines: dict[str, int] = {}
    for line, node in sections["NODES"]:
        if lines.setdefault(node["name"], line) != line:
            raise at_line(line, f"a second node {shown(node['name'])}")
    nodes, links = NodeFinder(typed_labels(list(lines))), sections["LINKS"]
    positions = np.array([_point(node["point"]) for _, node in sections["NODES"]])
    return Network(nodes.labels, _ends(links, nodes), _weights(links, options), positions=positions)


def read_demands(text: str, nodes: NodeFinder, options: ReadOptions) -> Demands | None:
    if not (entries := _sections(text).get("DEMANDS")):
        return None
    for line, entry in entries:
        if entry["hops"].strip().upper() not in ("", "UNLIMITED"):
            cause = "kforest cannot model this demand's max_path_length"
            raise at_line(line, f"{cause}; write UNLIMITED, or set the demands option")
    flows = parse_amounts([entry["flow"] for _, entry in entries], _place(entries), "demand value")
    return Demands(_ends(entries, nodes), flows, matrix=True)


def _sections(text: str) -> dict[str, Entries]:
    """Only the three sections that matter; META is free text and ADMISSIBLE_PATHS is nested."""
    sections: dict[str, Entries] = {}
    name = None
    for line, raw in enumerate(text.split("\n"), 1):
        content = raw.partition("#")[0].strip()
        if name and content == ")":
            name = None
        elif name and content:
            pattern, form = _FORMS[name]
            if not (entry := re.fullmatch(pattern, content)):
                raise at_line(line, f"expected '{form}', not {shown(content)}")
            sections[name].append((line, entry))
        elif opening := _OPENING.match(content):
            if opening[1].upper() in sections or opening.end() < len(content):
                raise at_line(line, f"{opening[1]} must come once, with each entry on its own line")
            sections[opening[1].upper()] = []
            name = None if opening[2] else opening[1].upper()
        elif re.match(_ENDS + r"\s*+[0-9]", content):
            raise at_line(line, "this link or demand is outside any section")
    if name:
        raise InputError(f"the file is cut short: section {name} is never closed")
    return sections


def _place(entries: Entries) -> Place:
    return on_lines([line for line, _ in entries])


def _ends(entries: Entries, nodes: NodeFinder) -> Ints:
    return nodes.find_pairs([entry[end] for _, entry in entries for end in "uv"], _place(entries))


def _weights(links: Entries, options: ReadOptions) -> Floats | None:
    if options.weight is None:
        nonzero = [name for name in _WEIGHTS if re.search("[1-9]", "".join(_cells(links, name)))]
        if nonzero:
            remedy = f"set the weight option to {', '.join(nonzero)} or unit"
            raise InputError(f"a link has no single weight; {remedy}")
    if options.weight_name is None:
        return None
    name = require_choice("SNDlib weight", options.weight_name, [UNIT, *_WEIGHTS])
    return parse_amounts(_cells(links, name), _place(links), name)


def _cells(links: Entries, name: str) -> list[str]:
    part, position = _WEIGHTS[name]
    return ["".join((link[part] or "").split()[position : position + 1]) for _, link in links]


def _point(text: str | None) -> list[float]:
    point = [parse_coordinate(part.rstrip(",")) for part in (text or "").split()]
    return point if len(point) == 2 else [math.nan, math.nan]
