"""A figure as data, and its solvers' styles. It is drawn from the rows that its CSV file holds."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any, Literal, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import numbers
from ..grid import Series
from ..tabular import Column, Row, Table, one_line

# Okabe and Ito's colours, then Paul Tol's. Markers tell the solvers apart in grey print too.
_BUILT_IN = {
    "dkn": ("#D55E00", "o"),
    "dkn_fast": ("#E69F00", "h"),
    "gupta_sqrt_n": ("#0072B2", "s"),
    "gupta_sqrt_n_fast": ("#56B4E9", "p"),
    "gupta_sqrt_k": ("#332288", "D"),
    "gupta_sqrt_k_fast": ("#AA4499", "d"),
    "greedy": ("#CC79A7", "^"),
    "primal_dual": ("#882255", "<"),
    "maximal_forest": ("#999999", "v"),
    "local_search": ("#009E73", "P"),
    "ilp": ("#000000", "X"),
    "exact": ("#555555", "*"),
    "branch_and_bound": ("#999933", ">"),
    "branch_and_cut": ("#117733", "H"),
    "k_forest": ("#D55E00", "o"),
    "charikar_raghavachari": ("#0072B2", "s"),
    "one_at_a_time": ("#999999", "v"),
    "bucketed": ("#D55E00", "o"),
    "caterpillar": ("#0072B2", "s"),
    "peel": ("#CC79A7", "^"),
}
# For users' solvers. No built-in one has these, so a reader never takes one for the other.
_OTHER_COLOURS = ("#6A3D9A", "#17BECF", "#8C564B", "#E7298A", "#66A61E", "#B8860B", "#2F4F4F")
_MARKERS = "osD^v<>PX*hp"
DASHES: tuple[Any, ...] = (
    "-",
    *((0, on_off) for on_off in ((4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (2, 3), (9, 2), (1, 3))),
)
_LONGEST_LABEL = 48

# `auto` is logarithmic where the values span a wide range, and so is `ratio`, which starts at 1.
Scale = Literal["linear", "log", "auto", "ratio"]


@dataclass(frozen=True)
class Axis:
    key: str
    label: str
    scale: Scale = "linear"


@dataclass(frozen=True)
class Layout:
    """How a chart's panels fill a figure. Lengths are in inches."""

    least_width: float = 1.5  # of a panel
    height: Callable[[Sequence[Row]], float] | None = None  # by default it follows the width
    shared: bool = True  # the panels of a line have one vertical axis
    overlay: bool = False  # all panels can go on one axes, which is all that a notebook gives
    apart: str = ""  # a solver that is far off by this ratio gets a strip above each panel
    legend: bool = True
    rows_per_inch: float = 0  # a more crowded panel goes on several lines


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    rows: Sequence[Row]  # "solver" is a label of `series`, and "panel" the title of the axes
    draw: Callable[[Axes, Chart, Sequence[Row]], None] | None  # one panel
    x: Axis = Axis("", "")
    y: Axis = Axis("", "")
    series: Sequence[Series] = ()
    layout: Layout = Layout()
    notes: Sequence[str] = ()  # what the numbers leave out
    heading: str = ""  # over all panels
    compose: Callable[[Figure], None] | None = None  # the whole figure, in place of `draw`
    minor: bool = False  # never among the figures that the page opens with

    @property
    def full_caption(self) -> str:
        return " ".join([self.caption, *self.notes])

    def table(self) -> Table:
        keys = dict.fromkeys(key for row in self.rows for key in row)
        texts = {key for row in self.rows for key in row if isinstance(row[key], str)}
        columns = [
            Column(key, key, numbers.text if key in texts else numbers.plotted) for key in keys
        ]
        return Table(self.name, self.title, self.caption, columns, self.rows)


def panels_of(rows: Sequence[Row]) -> dict[str, list[Row]]:
    panels: dict[str, list[Row]] = {}
    for row in rows:
        panels.setdefault(row.get("panel", ""), []).append(row)
    return panels


class Style(NamedTuple):
    colour: str
    marker: str
    dashes: Any
    filled: bool

    def line(self, **changes: Any) -> dict[str, Any]:
        return {
            "color": self.colour,
            "marker": self.marker,
            "linestyle": self.dashes,
            "linewidth": 1.1,
            "markersize": 6 if self.marker == "*" else 4.2,
            "markeredgewidth": 0.4 if self.filled else 0.9,
            "markerfacecolor": self.colour if self.filled else "white",
        } | changes


def styles_of(every: Sequence[Series]) -> dict[str, Style]:
    """Settings share their solver's colour, unless it is the only solver."""
    solvers = list(dict.fromkeys(series.solver for series in every))
    spare = zip(cycle(_OTHER_COLOURS), cycle(reversed(_MARKERS)))
    looks = {solver: _BUILT_IN.get(solver) or next(spare) for solver in solvers}
    seen: Counter[str] = Counter()
    styles = {}
    for series in every:
        (colour, own), before = looks[series.solver], seen[series.solver]
        if before and len(solvers) == 1:
            colour = _OTHER_COLOURS[before % len(_OTHER_COLOURS)]
        markers = own + _MARKERS.replace(own, "")
        marker, dashes = markers[before % len(markers)], DASHES[before % len(DASHES)]
        styles[series.label] = Style(colour, marker, dashes, filled=before == 0)
        seen[series.solver] += 1
    return styles


def literal(text: str) -> str:
    """Text that matplotlib draws as it is, cut in the middle if it would crowd out the plot."""
    text = re.sub(r"\d+\.\d{6,}", lambda digits: f"{float(digits[0]):.4g}", text)  # such as 1/3
    if len(text) > _LONGEST_LABEL:
        text = f"{text[: _LONGEST_LABEL // 2]}…{text[-_LONGEST_LABEL // 2 + 1 :]}"
    escaped = one_line(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped  # or a legend would hide it
