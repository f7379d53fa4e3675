"""The Steiner benchmarks: SteinLib's STP with its PACE 2018 and forest dialects, and OR-Library's.

An OR-Library file has `nodes edges`, rows `u v weight`, a count, and that many terminals.
"""

import re
from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import InputError, at_line, counted, listed, located, shown
from ..labelled import LabelledInstance
from .keyword_lines import Section, line_groups, numbered_nodes
from .limits import require_node_count
from .network import Demands, Direction, Network, node_rows
from .numbers import parse_amounts, parse_count, whole_if_possible
from .options import ReadOptions

STP_SIGNATURE = r"^[ \t]*+(?:33D32945|section[ \t]++(?:graph|comments?|terminals)[ \t]*+(?:#|$))"
# Only the lone count after the edges tells OR-Library from a table with a count line.
OR_LIBRARY_SIGNATURE = r"""(?x) \A \s*+ [0-9]++ [ \t]++ [0-9]++ [ \t]*+ \n
    (?: \s*+ [0-9]++ [ \t]++ [0-9]++ [ \t]++ \S++ [ \t]*+ \n )++
    \s*+ [0-9]++ [ \t]*+ $"""

_KEYWORDS = {
    "graph": {"nodes", "edges", "arcs", "e", "a", "optimal"},
    "terminals": {"terminals", "t", "tp", "root"},
    "kforest": {"k"},
}
_HARMLESS_SECTIONS = {"comment", "comments", "coordinates", "drawing", "tree decomposition"}
_PRIZE_PROBLEM = re.compile(r"prize|node.?weight", re.IGNORECASE)
# The sections and keywords of SteinLib and SCIP-Jack that change what a solution is or costs.
_OTHER_PROBLEM = re.compile(
    "weight|degree|hop|limit|fixed|budget|prize|group|obstacle|capacit|cost|constrain|diameter"
    "|delay|penalt|revenue|profit|^(?:aa|nw|md)$"
)
_HAS_PRIZES = "this problem has prizes on its nodes, and no pairs"
_LINES_AT_ONCE = 50_000


def read_stp(text: str, options: ReadOptions) -> Network:
    sections = _split_sections(text)
    if "graph" not in sections:
        raise InputError("there is no SECTION Graph")
    _refuse_other_problems(sections)
    graph = sections["graph"]
    n = graph.count("nodes")
    if not n:
        raise at_line(graph.line, "SECTION Graph declares no nodes")
    require_node_count(n)
    weighted = any(len(next(graph.rows(keyword), (0, []))[1]) > 2 for keyword in "ea")
    edges, arcs = (graph.table(keyword, n, 2, weighted) for keyword in "ea")
    _require_declared_links(graph, len(edges), len(arcs))
    links = np.vstack((edges, arcs)) if len(arcs) else edges
    return Network(
        range(1, n + 1),
        node_rows(links[:, :2]) - 1,
        links[:, 2] if weighted else None,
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
    for name, section in sections.items():
        if name in _HARMLESS_SECTIONS:
            continue
        if _OTHER_PROBLEM.search(name):
            raise _other_problem(section.line, section.name)
        for keyword, groups in section.groups.items():
            if keyword == "rootp":
                raise at_line(groups[0].line, _HAS_PRIZES)
            # Every kind of terminal that kforest does not know is a demand that it would miss.
            odd_terminal = name == "terminals" and keyword not in _KEYWORDS[name] | {"optimal"}
            no_offset = re.fullmatch(r"\s*fixed\s+0(?:\.0*)?\s*", groups[0].text, re.IGNORECASE)
            if odd_terminal or (_OTHER_PROBLEM.search(keyword) and not no_offset):
                raise _other_problem(groups[0].line, groups[0].text.split()[0])


def _other_problem(line: int, name: str) -> InputError:
    cause = f"{shown(name)} makes this another problem, which kforest cannot model"
    return at_line(line, f"{cause}; delete it to solve the plain one")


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
    if len(set(roots.tolist())) > 1:
        raise at_line(section.line, "the section has several roots; keep one")
    return _tree_pairs(np.concatenate((roots[:1], terminals[~np.isin(terminals, roots)])), k)


def _tree_pairs(terminals: Ints, k: int | None = None) -> Demands:
    """A Steiner tree problem's terminals, numbered from 1, as pairs."""
    others = terminals[1:]
    pairs = np.column_stack((np.repeat(terminals[:1], len(others)), others))
    note = f"read {counted(len(terminals), 'terminal')} as pairs from the root or the first one"
    return Demands(pairs - 1, k=k, notes=[note] if len(terminals) else [])


def _ignored(sections: dict[str, Section]) -> list[str]:
    """The format lets a program add sections and keywords of its own."""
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
            section = Section(" ".join(next(group.rows())[1]), group.line)
            if sections.setdefault(section.name.lower(), section) is not section:
                raise at_line(group.line, f"a second section {shown(section.name)}")
        elif keyword == "end":
            section = None
        elif section:
            section.groups.setdefault(keyword, []).append(group)
        elif sections and _OTHER_PROBLEM.search(keyword):
            raise _other_problem(group.line, group.text.split()[0])
        elif sections and keyword in ("e", "a", "t", "tp", "k", "root"):  # else part of a title
            raise at_line(group.line, f"this {keyword.upper()} line is outside any section")
    if section:
        raise InputError(
            f"the file is cut short: section {shown(section.name)} (line {section.line}) has no END"
        )
    return sections


def read_or_library(text: str, options: ReadOptions) -> Network:
    (line, sizes), *rows = (
        (line, fields) for line, raw in enumerate(text.split("\n"), 1) if (fields := raw.split())
    )
    found = next(index for index, (_, fields) in enumerate(rows) if len(fields) == 1)
    with located(f"line {line}"):
        n, m = (parse_count(size, "a size") for size in sizes)
        require_node_count(n)
        if found != m:
            raise InputError(f"this line declares {counted(m, 'edge')}, but the file has {found:,}")
    ends = node_rows([numbered_nodes(line, fields[:2], n) for line, fields in rows[:m]]) - 1
    cells = [fields[2] for _, fields in rows[:m]]
    weights = parse_amounts(cells, lambda edge: f"line {rows[edge][0]}", "weight", options.decimal)
    return Network(range(1, n + 1), ends, weights, demands=_listed_terminals(rows[m:], n))


def _listed_terminals(lines: list[tuple[int, list[str]]], n: int) -> Demands:
    (first, [count]), *rest = lines
    terminals = [node for line, fields in rest for node in numbered_nodes(line, fields, n)]
    with located(f"line {first}"):
        if (declared := parse_count(count, "the number of terminals")) != len(terminals):
            raise InputError(
                f"this line declares {counted(declared, 'terminal')}, "
                f"but the file has {len(terminals):,}"
            )
    return _tree_pairs(np.array(terminals, dtype=np.int64))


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
