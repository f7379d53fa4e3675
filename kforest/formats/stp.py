"""SteinLib's STP format, with the PACE 2018 and Steiner forest dialects."""

import re
from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..core.messages import at_line, counted, listed, shown
from ..labelled import LabelledInstance
from .keyword_lines import Section, line_groups
from .limits import require_node_count
from .network import Demands, Direction, Network, node_rows, tree_pairs
from .numbers import whole_if_possible
from .options import ReadOptions, require_no_weight_name

SIGNATURE = r"^[ \t]*+(?:33D32945|section[ \t]++(?:graph|comments?|terminals)[ \t]*+(?:#|$))"

_KEYWORDS = {
    "graph": {"nodes", "edges", "arcs", "e", "a", "optimal"},
    "terminals": {"terminals", "t", "tp", "root"},
    "kforest": {"k"},
}
_HARMLESS_SECTIONS = {"comment", "comments", "coordinates", "drawing", "tree decomposition"}
_PRIZE_PROBLEM = re.compile(r"prize|node.?weight", re.IGNORECASE)
_HAS_PRIZES = "this problem has prizes on its nodes, and no pairs"
_LINES_AT_ONCE = 50_000


def read_stp(text: str, options: ReadOptions) -> Network:
    require_no_weight_name(options, "an STP file")
    sections = _split_sections(text)
    if "graph" not in sections:
        raise InputError("there is no SECTION Graph")
    _refuse_other_problems(sections)
    graph = sections["graph"]
    n = graph.count("nodes")
    if not n:
        raise at_line(graph.line, "SECTION Graph declares no nodes")
    require_node_count(n)
    edges, arcs = _links(graph, "e", n), _links(graph, "a", n)
    _require_declared_links(graph, len(edges), len(arcs))
    links = np.vstack((edges, arcs)) if len(arcs) else edges
    return Network(
        range(1, n + 1),
        node_rows(links[:, :2]) - 1,
        links[:, 2],
        Direction.ARCS if len(arcs) else Direction.EDGES,
        two_way=np.arange(len(links)) < len(edges),
        demands=_demands(sections, n),
        positions=sections["coordinates"].positions("dd", n) if "coordinates" in sections else None,
        notes=_ignored(sections),
    )


def _refuse_other_problems(sections: dict[str, Section]) -> None:
    for name in sections.keys() & {"comment", "comments"}:
        for line, words in sections[name].rows("problem"):
            if _PRIZE_PROBLEM.search(" ".join(words)):
                raise at_line(line, _HAS_PRIZES)
    if "terminals" in sections:
        for line, _ in sections["terminals"].rows("rootp"):
            raise at_line(line, _HAS_PRIZES)


def _links(graph: Section, keyword: str, n: int) -> Floats:
    """Rows (u, v, weight). The first line decides whether the lines have weights."""
    weighted = len(next(graph.rows(keyword), (0, []))[1]) != 2
    links = graph.table(keyword, n, 2, weighted)
    return links if weighted else np.column_stack((links, np.ones(len(links))))


def _require_declared_links(graph: Section, edges: int, arcs: int) -> None:
    if arcs and "arcs" not in graph.groups:  # some directed files count their arcs as Edges
        _require_declared(graph, "edges", edges + arcs, counted(edges + arcs, "E or A line"))
    else:
        _require_declared(graph, "edges", edges, counted(edges, "E line"))
        _require_declared(graph, "arcs", arcs, counted(arcs, "A line"))


def _require_declared(section: Section, counter: str, found: int, content: str) -> None:
    declared = section.count(counter)
    if declared not in (None, found):
        line = section.groups[counter][0].line
        raise at_line(line, f"{counter.title()} is {declared}, but the section has {content}")


def _demands(sections: dict[str, Section], n: int) -> Demands | None:
    k = sections["kforest"].count("k") if "kforest" in sections else None
    section = sections.get("terminals")
    if section is None:
        if k is not None:
            raise InputError("the file is cut short: it has a k but no SECTION Terminals")
        return None
    if "tp" not in section.groups:
        return _tree_demands(section, n, k)
    if "t" in section.groups or "root" in section.groups:
        raise at_line(section.line, "the section mixes single terminals with TP pairs")
    return Demands(_pairs(section, n), k=k)


def _pairs(section: Section, n: int) -> Ints:
    lines = sum(1 for _ in section.rows("tp"))
    if section.count("terminals") == lines:
        raise at_line(
            section.groups["terminals"][0].line,
            "Terminals counts the TP lines, as in a prize-collecting file, where TP is a node "
            f"and its prize; if they are pairs, count both ends: Terminals {2 * lines}",
        )
    pairs = node_rows(section.table("tp", n, 2)) - 1
    if section.count("terminals") != len(np.unique(pairs)):  # an end may be counted once
        _require_declared(section, "terminals", 2 * lines, f"{2 * lines} ends of pairs")
    return pairs


def _tree_demands(section: Section, n: int, k: int | None) -> Demands:
    terminals, roots = (section.table(key, n, 1).ravel().astype(np.int64) for key in ("t", "root"))
    extra = np.setdiff1d(roots, terminals)
    if section.count("terminals") != len(terminals) + len(extra):
        _require_declared(section, "terminals", len(terminals), counted(len(terminals), "T line"))
    nodes = np.concatenate((extra, terminals))
    pairs, notes = tree_pairs(nodes - 1)
    if len(roots) and set(roots.tolist()) == {nodes[0]}:
        notes.append(f"the first terminal is the root, {nodes[0]}")
    elif len(roots):
        notes.append(
            f"the pairs start at terminal {nodes[0]}, not at the root {listed(roots.tolist())}; "
            "that matters only if k is less than the number of pairs"
        )
    return Demands(pairs, k=k, notes=notes)


def _ignored(sections: dict[str, Section]) -> list[str]:
    """What the file says beyond edges and terminals may make it another problem."""
    unknown = [name for name in sections if name not in _KEYWORDS.keys() | _HARMLESS_SECTIONS]
    for name, known in _KEYWORDS.items():
        if name in sections:
            unknown += [keyword for keyword in sections[name].groups if keyword not in known]
    return (
        [f"ignored the sections and keywords {listed(dict.fromkeys(unknown))}"] if unknown else []
    )


def _split_sections(text: str) -> dict[str, Section]:
    """The sections by their names in lower case."""
    sections: dict[str, Section] = {}
    section = None
    for keyword, group in line_groups(text):
        if keyword == "section":
            if section:
                raise at_line(group.line, f"section {shown(section.name)} has no END")
            section = Section(" ".join(next(group.rows())[1]).lower(), group.line)
            if sections.setdefault(section.name, section) is not section:
                raise at_line(group.line, f"a second section {shown(section.name)}")
        elif keyword == "end":
            section = None
        elif section:
            section.groups.setdefault(keyword, []).append(group)
        elif sections and keyword in ("e", "a", "t", "tp", "k", "root"):  # else part of a title
            raise at_line(group.line, f"this {keyword.upper()} line is outside any section")
    if section:
        raise InputError(
            f"the file is cut short: section {shown(section.name)} (line {section.line}) has no END"
        )
    return sections


def instance_stp(labelled: LabelledInstance) -> Iterator[str]:
    graph, pairs = labelled.arrays, labelled.pairs
    yield "33D32945 STP File, STP Format Version 1.0\n\n"
    if labelled.k is not None:  # first, so that a file cut short cannot lose only its k
        yield f"SECTION KForest\nK {labelled.k}\nEND\n\n"
    yield f"SECTION Graph\nNodes {graph.n}\nEdges {graph.m}\n"
    yield from _lines("E", graph.tails + 1, graph.heads + 1, graph.weights)
    yield f"END\n\nSECTION Terminals\nTerminals {pairs.size}\n"
    yield from _lines("TP", pairs[:, 0] + 1, pairs[:, 1] + 1)
    if labelled.positions is not None:
        yield "END\n\nSECTION Coordinates\n"
        yield from _lines("DD", np.arange(1, graph.n + 1), *labelled.positions.T)
    yield "END\n\nEOF\n"


def _lines(keyword: str, *columns: Ints | Floats) -> Iterator[str]:
    template = keyword + " {}" * len(columns) + "\n"
    for start in range(0, len(columns[0]), _LINES_AT_ONCE):
        parts = (whole_if_possible(column[start : start + _LINES_AT_ONCE]) for column in columns)
        yield "".join(map(template.format, *parts))
