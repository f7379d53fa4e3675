"""The 9th DIMACS challenge's road graphs (.gr), coordinates (.co) and queries (.p2p)."""

from pathlib import Path

from ..core.arrays import Floats
from ..core.errors import at_line, shown
from .keyword_lines import Section, line_groups, require_declared, require_form
from .labels import NodeFinder
from .limits import require_node_count
from .network import Demands, Direction, Network
from .numbers import on_lines, parse_count
from .options import ReadOptions
from .text import file_beside, plain_name, read_text

SIGNATURE = r"^[ \t]*+p[ \t]++(?:sp[ \t]++[0-9]\S*+|aux[ \t]++sp[ \t]++(?:p2p|co))[ \t]++[0-9]"


def read_dimacs(text: str, options: ReadOptions) -> Network:
    file = _split_file(text)
    line, (n, m) = _problem_line(file, "p sp NODES ARCS", "a")
    ends, weights = file.table("a", require_node_count(n), 2, weighted=True)
    require_declared(line, m, len(ends), "arc")
    return Network(range(1, n + 1), ends, weights, Direction.ARCS)


def read_queries(text: str, nodes: NodeFinder, options: ReadOptions) -> Demands:
    file = _split_file(text)
    line, [count] = _problem_line(file, "p aux sp p2p QUERIES", "q")
    queries = list(file.lines("q"))
    require_declared(line, count, len(queries), "pair")
    require_form(queries, ["q", "node", "node"])
    names = [name for _, fields in queries for name in fields]
    return Demands(nodes.find_pairs(names, on_lines([line for line, _ in queries])))


def positions_beside(path: Path, n: int) -> Floats | None:
    """From X.co beside X.gr."""
    points = file_beside(path, Path(plain_name(path)).stem + ".co")
    return None if points is None else _split_file(read_text(points)).positions("v", n)


def _split_file(text: str) -> Section:
    file = Section()
    for group in line_groups(text):
        if not group.keyword.lower().startswith("c"):  # a comment
            file.add(group)
    return file


def _problem_line(file: Section, form: str, keyword: str) -> tuple[int, list[int]]:
    """Its number, and its sizes, which `form` has in capitals. Other lines need this keyword."""
    (line, fields), *more = file.lines("p")
    words = [word for word in form.split()[1:] if word.islower()]
    if len(fields) != len(form.split()) - 1 or list(map(str.lower, fields[: len(words)])) != words:
        raise at_line(line, f"expected {form!r}, not {shown(' '.join(['p', *fields]))}")
    for second, _ in more:
        raise at_line(second, "a second p line")
    for other, groups in file.groups.items():
        if other not in ("p", keyword):
            raise at_line(groups[0].line, f"expected c, p or {keyword}, not {shown(other)}")
    return line, [parse_count(size, "a size", line) for size in fields[len(words) :]]
