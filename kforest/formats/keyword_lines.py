"""Lines that start with a keyword, as in STP and DIMACS. numpy parses like lines in groups."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.errors import at_line, located, shown
from .numbers import parse_amounts, parse_count

# Up to 50,000 lines with one of the bulk keywords, else any single line.
_LINE_GROUP = re.compile(
    r"^[ \t]*+(E|A|T|TP|DD|DDD|V|Q)[ \t].*(?:\s*\n[ \t]*+\1[ \t].*){0,50000}+"
    r"|^[^\S\n]*+([^\s#]+).*",
    re.MULTILINE | re.IGNORECASE,
)


class LineGroup(NamedTuple):
    """Lines that start with the same keyword."""

    line: int
    text: str

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each line's number, and its fields after the keyword."""
        for line, text in enumerate(self.text.split("\n"), self.line):
            if fields := text.partition("#")[0].split():
                yield line, fields[1:]


@dataclass
class Section:
    name: str
    line: int
    groups: dict[str, list[LineGroup]] = field(default_factory=dict)  # by keyword, in lower case

    def rows(self, keyword: str) -> Iterator[tuple[int, list[str]]]:
        return (row for group in self.groups.get(keyword, []) for row in group.rows())

    def count(self, keyword: str) -> int | None:
        """The number on a line such as `Nodes 50`."""
        counts = set()
        for line, fields in self.rows(keyword):
            with located(f"line {line}"):
                counts.add(parse_count(" ".join(fields), keyword.title()))
            if len(counts) > 1:
                raise at_line(line, f"{keyword.title()} is given twice")
        return counts.pop() if counts else None

    def table(self, keyword: str, n: int, nodes: int, weighted: bool = False) -> Floats:
        """A row per line: `nodes` nodes from 1 to n, then the weight if `weighted`."""
        parts = [_parse(group, n, nodes, weighted) for group in self.groups.get(keyword, [])]
        return np.concatenate([np.zeros((0, nodes + weighted)), *parts])

    def positions(self, keyword: str, n: int) -> Floats | None:
        """From lines `keyword node x y`. A drawing can do without coordinates that are faulty."""
        texts = (group.text.split("\n") for group in self.groups.get(keyword, []))
        try:
            rows = np.vstack([np.loadtxt(lines, usecols=(1, 2, 3), ndmin=2) for lines in texts])
        except ValueError:
            return None
        rows = rows[(rows[:, 0] >= 1) & (rows[:, 0] <= n)]
        positions = np.full((n, 2), np.nan)
        positions[rows[:, 0].astype(np.int64) - 1] = rows[:, 1:]
        return positions


def line_groups(text: str) -> Iterator[tuple[str, LineGroup]]:
    line, offset = 1, 0
    for match in _LINE_GROUP.finditer(text):
        line += text.count("\n", offset, match.start())
        offset = match.start()
        yield (match[1] or match[2]).lower(), LineGroup(line, match[0])


def _parse(group: LineGroup, n: int, nodes: int, weighted: bool) -> Floats:
    """All lines at once, and only if that fails line by line, to name what is wrong."""
    layout = [("keyword", "U1"), ("numbers", np.float64, (nodes + weighted,))]
    with suppress(ValueError):
        table: Floats = np.loadtxt(group.text.split("\n"), layout, ndmin=1)["numbers"]
        ends = table[:, :nodes]
        known = (ends >= 1) & (ends <= n) & (ends == np.floor(ends))
        if known.all() and table.min() >= 0 and table.max() < np.inf:
            return table
    rows, keyword = list(group.rows()), group.text.split(maxsplit=1)[0]
    for line, fields in (row for row in rows if len(row[1]) != nodes + weighted):
        form = " ".join([keyword] + ["node"] * nodes + ["weight"] * weighted)
        raise at_line(line, f"expected '{form}', not {shown(' '.join([keyword, *fields]))}")
    ends = np.array([numbered_nodes(line, fields[:nodes], n) for line, fields in rows], np.float64)
    if not weighted:
        return ends
    cells = [fields[-1] for _, fields in rows]
    return np.column_stack((ends, parse_amounts(cells, lambda i: f"line {rows[i][0]}", "weight")))


def numbered_nodes(line: int, fields: list[str], n: int) -> list[int]:
    with located(f"line {line}"):
        nodes = [parse_count(text, "a node") for text in fields]
    for node in nodes:
        if not 1 <= node <= n:
            raise at_line(line, f"node {node} is not in the graph, whose nodes are 1 to {n}")
    return nodes
