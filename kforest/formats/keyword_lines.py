"""Lines that start with a keyword and number their nodes from 1, as `E u v w` in STP and DIMACS.

Neighbouring lines of one keyword stay one piece of text, which numpy parses all at once.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import at_line, counted, shown
from .numbers import parse_count
from .text import Line, amounts_in

# Up to 50,000 lines with one of the keywords that come in bulk, or else any single line.
_LINE_GROUP = re.compile(
    r"^[ \t]*+(E|A|T|TP|DD|DDD|V|Q)[ \t].*(?:\s*\n[ \t]*+\1[ \t].*){0,50000}+"
    r"|^[^\S\n]*+([^\s#]+).*",
    re.MULTILINE | re.IGNORECASE,
)


class LineGroup(NamedTuple):
    """Neighbouring lines that start with the same keyword."""

    keyword: str  # as the first of them writes it
    line: int
    text: str

    def lines(self) -> Iterator[Line]:
        """Without the keyword and any comment."""
        for line, text in enumerate(self.text.split("\n"), self.line):
            if fields := text.partition("#")[0].split():
                yield line, fields[1:]


@dataclass
class Section:
    """A section of an STP file, or a whole DIMACS file."""

    name: str = ""
    line: int = 1
    groups: dict[str, list[LineGroup]] = field(default_factory=dict)  # by keyword, in lower case

    def add(self, group: LineGroup) -> None:
        self.groups.setdefault(group.keyword.lower(), []).append(group)

    def lines(self, keyword: str) -> Iterator[Line]:
        return (line for group in self.groups.get(keyword, []) for line in group.lines())

    def count(self, keyword: str) -> int | None:
        """The number on a line such as `Nodes 50`."""
        counts = set()
        for line, fields in self.lines(keyword):
            counts.add(parse_count(" ".join(fields), keyword.title(), line))
            if len(counts) > 1:
                raise at_line(line, f"{keyword.title()} is given twice")
        return counts.pop() if counts else None

    def table(self, keyword: str, n: int, ends: int, weighted: bool = False) -> tuple[Ints, Floats]:
        """For each line a row of `ends` nodes, counted from 0, and if `weighted` its weight."""
        parts = [_parse(group, n, ends, weighted) for group in self.groups.get(keyword, [])]
        table = np.concatenate([np.zeros((0, ends + weighted)), *parts])
        return table[:, :ends].astype(np.int64) - 1, table[:, ends:].ravel()

    def positions(self, keyword: str, n: int) -> Floats | None:
        """From lines `keyword node x y`. A drawing can do without coordinates that are faulty."""
        texts = (group.text.split("\n") for group in self.groups.get(keyword, []))
        try:
            rows = np.vstack([np.loadtxt(lines, usecols=(1, 2, 3), ndmin=2) for lines in texts])
        except ValueError:
            return None
        nodes, points, positions = rows[:, 0], rows[:, 1:], np.full((n, 2), np.nan)
        known = (nodes >= 1) & (nodes <= n)
        positions[nodes[known].astype(np.int64) - 1] = points[known]
        return positions


def line_groups(text: str) -> Iterator[LineGroup]:
    line, offset = 1, 0
    for match in _LINE_GROUP.finditer(text):
        line += text.count("\n", offset, match.start())
        offset = match.start()
        yield LineGroup(match[1] or match[2], line, match[0])


def _parse(group: LineGroup, n: int, ends: int, weighted: bool) -> Floats:
    """All lines at once, and only if that fails line by line, to name what is wrong."""
    layout = [("keyword", "U1"), ("numbers", np.float64, (ends + weighted,))]
    with suppress(ValueError):
        table: Floats = np.loadtxt(group.text.split("\n"), layout, ndmin=1)["numbers"]
        nodes = table[:, :ends]
        known = (nodes >= 1) & (nodes <= n) & (nodes == np.floor(nodes))
        if known.all() and table.min() >= 0 and table.max() < np.inf:
            return table
    lines = list(group.lines())
    require_form(lines, [group.keyword] + ["node"] * ends + ["weight"] * weighted)
    table = np.array([numbered_nodes(line, fields[:ends], n) for line, fields in lines], float)
    return np.column_stack((table, amounts_in(lines, ends, "weight"))) if weighted else table


def require_form(lines: list[Line], form: list[str]) -> None:
    """`form` is the keyword, and a word for each field after it."""
    for line, fields in lines:
        if len(found := [form[0], *fields]) != len(form):
            raise at_line(line, f"expected '{' '.join(form)}', not {shown(' '.join(found))}")


def numbered_nodes(line: int, fields: list[str], n: int) -> list[int]:
    nodes = [parse_count(text, "a node", line) for text in fields]
    for node in nodes:
        if not 1 <= node <= n:
            raise at_line(line, f"node {node} is not in the graph, whose nodes are 1 to {n}")
    return nodes


def require_declared(line: int, declared: int, found: int, noun: str) -> None:
    if found != declared:
        cause = f"this line declares {counted(declared, noun)}, but the file has {found:,}"
        raise at_line(line, cause)
