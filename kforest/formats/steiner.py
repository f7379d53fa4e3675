"""The Steiner benchmarks: SteinLib's STP with its PACE 2018 and forest dialects, and OR-Library's.

An OR-Library file has `nodes edges`, rows `u v weight`, a count, and that many terminals.
"""

import re
from itertools import islice

import numpy as np

from ..core.arrays import Ints
from ..core.errors import InputError, at_line, counted, listed, located, shown
from .keyword_lines import Section, line_groups, numbered_nodes, require_declared
from .limits import require_node_count
from .network import Demands, Direction, Network, node_rows
from .numbers import parse_count
from .options import ReadOptions
from .text import amounts_in, filled_lines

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
    first_links = [fields for keyword in "ea" for _, fields in islice(graph.lines(keyword), 1)]
    weighted = any(len(fields) > 2 for fields in first_links)
    (edges, edge_weights), (arcs, arc_weights) = (graph.table(key, n, 2, weighted) for key in "ea")
    links = np.vstack((edges, arcs))
    if len(arcs) and "arcs" not in graph.groups:  # some directed files count their arcs as Edges
        _require_counter(graph, "edges", len(links), counted(len(links), "E or A line"))
    else:
        _require_counter(graph, "edges", len(edges), counted(len(edges), "E line"))
        _require_counter(graph, "arcs", len(arcs), counted(len(arcs), "A line"))
    return Network(
        range(1, n + 1),
        links,
        np.concatenate((edge_weights, arc_weights)) if weighted else None,
        Direction.ARCS if len(arcs) else Direction.EDGES,
        two_way=np.arange(len(links)) < len(edges),
        demands=_demands(sections, n),
        positions=sections["coordinates"].positions("dd", n) if "coordinates" in sections else None,
        notes=_ignored(sections),
    )


def _refuse_other_problems(sections: dict[str, Section]) -> None:
    for name in sections.keys() & {"comment", "comments"}:
        for line, words in sections[name].lines("problem"):
            if _PRIZE_PROBLEM.search(" ".join(words)):
                raise at_line(line, _HAS_PRIZES)
    for name, section in sections.items():
        if name in _HARMLESS_SECTIONS:
            continue
        if _OTHER_PROBLEM.search(name):
            raise _other_problem(section.line, section.name)
        for keyword, (first, *_) in section.groups.items():
            if keyword == "rootp":
                raise at_line(first.line, _HAS_PRIZES)
            # Every kind of terminal that kforest does not know is a demand that it would miss.
            odd_terminal = name == "terminals" and keyword not in _KEYWORDS[name] | {"optimal"}
            no_offset = re.fullmatch(r"\s*fixed\s+0(?:\.0*)?\s*", first.text, re.IGNORECASE)
            if odd_terminal or (_OTHER_PROBLEM.search(keyword) and not no_offset):
                raise _other_problem(first.line, first.keyword)


def _other_problem(line: int, name: str) -> InputError:
    cause = f"{shown(name)} makes this another problem, which kforest cannot model"
    return at_line(line, f"{cause}; delete it to solve the plain one")


def _require_counter(section: Section, counter: str, found: int, content: str) -> None:
    """A line such as `Edges 63` may be missing, but not wrong."""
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
    lines = sum(1 for _ in section.lines("tp"))
    if section.count("terminals") == lines:
        raise at_line(
            section.groups["terminals"][0].line,
            "Terminals counts the TP lines, as in a prize-collecting file, where TP is a node "
            f"and its prize; if they are pairs, count both ends: Terminals {2 * lines}",
        )
    pairs, _ = section.table("tp", n, 2)
    if section.count("terminals") != len(np.unique(pairs)):  # an end may be counted once
        _require_counter(section, "terminals", 2 * lines, f"{2 * lines} ends of pairs")
    return pairs


def _tree_demands(section: Section, n: int, k: int | None) -> Demands:
    (terminals, _), (roots, _) = section.table("t", n, 1), section.table("root", n, 1)
    unlisted_roots = np.setdiff1d(roots, terminals)  # they may be counted or not
    if section.count("terminals") != len(terminals) + len(unlisted_roots):
        _require_counter(section, "terminals", len(terminals), counted(len(terminals), "T line"))
    if len(np.unique(roots)) > 1:
        raise at_line(section.line, "the section has several roots; keep one")
    return _tree_pairs(np.append(roots[:1], terminals[~np.isin(terminals, roots)]), k)


def _tree_pairs(terminals: Ints, k: int | None = None) -> Demands:
    """A Steiner tree problem's terminals as pairs."""
    others = terminals[1:]
    pairs = np.column_stack((np.repeat(terminals[:1], len(others)), others))
    note = f"read {counted(len(terminals), 'terminal')} as pairs from the root or the first one"
    return Demands(pairs, k=k, notes=[note] if len(terminals) else [])


def _ignored(sections: dict[str, Section]) -> list[str]:
    """The format lets a program add sections and keywords of its own."""
    unknown = [name for name in sections if name not in _KEYWORDS.keys() | _HARMLESS_SECTIONS]
    for name, known in _KEYWORDS.items():
        if name in sections:
            unknown += [keyword for keyword in sections[name].groups if keyword not in known]
    note = f"ignored the sections and keywords {listed(dict.fromkeys(unknown))}"
    return [note] if unknown else []


def _split_sections(text: str) -> dict[str, Section]:
    """The sections by their names in lower case."""
    sections: dict[str, Section] = {}
    section = None
    for group in line_groups(text):
        keyword = group.keyword.lower()
        if keyword == "section":
            if section:
                raise at_line(group.line, f"section {shown(section.name)} has no END")
            [(line, words)] = group.lines()
            section = Section(" ".join(words), line)
            if sections.setdefault(section.name.lower(), section) is not section:
                raise at_line(group.line, f"a second section {shown(section.name)}")
        elif keyword == "end":
            section = None
        elif section:
            section.add(group)
        elif sections and _OTHER_PROBLEM.search(keyword):
            raise _other_problem(group.line, group.keyword)
        elif sections and keyword in ("e", "a", "t", "tp", "k", "root"):  # else part of a title
            raise at_line(group.line, f"this {keyword.upper()} line is outside any section")
    if section:
        raise InputError(
            f"the file is cut short: section {shown(section.name)} (line {section.line}) has no END"
        )
    return sections


def read_or_library(text: str, options: ReadOptions) -> Network:
    (line, sizes), *lines = filled_lines(text)
    n, m = (parse_count(size, "a size", line) for size in sizes)
    with located(f"line {line}"):
        require_node_count(n)
    found = next(index for index, (_, fields) in enumerate(lines) if len(fields) == 1)
    require_declared(line, m, found, "edge")
    ends = node_rows([numbered_nodes(line, fields[:2], n) for line, fields in lines[:m]]) - 1
    weights = amounts_in(lines[:m], 2, "weight", options.decimal)
    (line, [count]), *rest = lines[m:]
    terminals = [node - 1 for line, fields in rest for node in numbered_nodes(line, fields, n)]
    declared = parse_count(count, "the number of terminals", line)
    require_declared(line, declared, len(terminals), "terminal")
    return Network(range(1, n + 1), ends, weights, demands=_tree_pairs(np.array(terminals, int)))
