"""The 9th DIMACS challenge's road graphs (.gr), coordinates (.co) and queries (.p2p)."""

import dataclasses
from pathlib import Path

from ..core.errors import at_line, counted, located, shown
from .keyword_lines import Section, line_groups
from .labels import NodeFinder
from .limits import require_node_count
from .network import Demands, Direction, Network, node_rows
from .numbers import parse_count
from .options import ReadOptions
from .text import file_beside, read_text

SIGNATURE = r"^[ \t]*+p[ \t]++(?:sp[ \t]++[0-9]\S*+|aux[ \t]++sp[ \t]++(?:p2p|co))[ \t]++[0-9]"

_GRAPH = "p sp NODES ARCS"
_QUERIES = "p aux sp p2p QUERIES"


def read_dimacs(text: str, options: ReadOptions) -> Network:
    lines = _by_keyword(text)
    n, m = _declared_sizes(lines, _GRAPH, "a")
    arcs = lines.table("a", require_node_count(n), 2, weighted=True)
    _require_count(lines, m, len(arcs), "arc")
    return Network(range(1, n + 1), node_rows(arcs[:, :2]) - 1, arcs[:, 2], Direction.ARCS)


def read_queries(text: str, nodes: NodeFinder, options: ReadOptions) -> Demands:
    lines = _by_keyword(text)
    [count] = _declared_sizes(lines, _QUERIES, "q")
    queries = list(lines.rows("q"))
    _require_count(lines, count, len(queries), "pair")
    for line, fields in queries:
        if len(fields) != 2:
            raise at_line(line, f"expected 'q node node', not {shown(' '.join(['q', *fields]))}")
    names = [name for _, fields in queries for name in fields]
    return Demands(node_rows(nodes.find_all(names, lambda end: f"line {queries[end // 2][0]}")))


def with_coordinates(network: Network, path: Path) -> Network:
    """From X.co beside X.gr."""
    points = file_beside(path, Path(path.name.lower().removesuffix(".gz")).stem + ".co")
    if points is None:
        return network
    positions = _by_keyword(read_text(points)).positions("v", len(network.labels))
    return dataclasses.replace(network, positions=positions)


def _by_keyword(text: str) -> Section:
    lines = Section("", 1)
    for keyword, group in line_groups(text):
        if not keyword.startswith("c"):
            lines.groups.setdefault(keyword, []).append(group)
    return lines


def _declared_sizes(lines: Section, form: str, keyword: str) -> list[int]:
    """The numbers on the problem line. All other lines must have this keyword."""
    (line, fields), *more = lines.rows("p")
    words = [word for word in form.split()[1:] if word.islower()]
    if len(fields) != len(form.split()) - 1 or list(map(str.lower, fields[: len(words)])) != words:
        raise at_line(line, f"expected {form!r}, not {shown(' '.join(['p', *fields]))}")
    if more:
        raise at_line(more[0][0], "a second p line")
    for other, groups in lines.groups.items():
        if other not in ("p", keyword):
            raise at_line(groups[0].line, f"expected c, p or {keyword}, not {shown(other)}")
    with located(f"line {line}"):
        return [parse_count(field, "a size") for field in fields[len(words) :]]


def _require_count(lines: Section, declared: int, found: int, noun: str) -> None:
    if found != declared:
        cause = f"this line declares {counted(declared, noun)}, but the file has {found:,}"
        raise at_line(lines.groups["p"][0].line, cause)
