"""Lines, dots and plain text between the nodes of one picture, and saving it."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from kforest.core.arrays import Floats, Ints
from kforest.core.errors import counted, located
from kforest.core.files import MARK, saving
from kforest.graph.graph import Graph

from ..console import one_line
from .layout import node_positions, usable_rows

BLUE, VERMILION = "#0072B2", "#D55E00"  # Okabe and Ito's
MOST_EDGES = 200_000
MOST_LABELS = 40
MOST_PAIRS = 150  # arcs of each kind
MOST_DOTS = 2000
SINGLE_PANEL = (8, 7)  # inches
_FLATTEST = 0.15  # the least height per width that is stretched
_CHUNK = 2000  # lines to a path: the renderer is slow on longer ones, and then overflows
_MOST_VECTORS = 5000  # beyond this a PDF holds pixels
_MARK_KEYS = {".png": "Software", ".pdf": "Creator", ".svg": "Creator", ".eps": "Creator"}
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


@dataclass(frozen=True, eq=False)
class Canvas:
    ax: Axes
    points: Floats  # a row (x, y) for each node
    placed: int  # the nodes without coordinates of their own
    keys: list[Line2D] = field(default_factory=list)  # the legend so far

    @classmethod
    def of(cls, ax: Axes, graph: Graph, positions: Floats | None = None) -> "Canvas":
        placed = graph.n - int(usable_rows(graph.n, positions).sum())
        return cls(ax, node_positions(graph, positions), placed)

    @property
    def scale(self) -> float:
        """Marks shrink as the graph grows."""
        return min(1.0, max(0.3, 10 / math.sqrt(len(self.points) + 1)))

    def lines(self, rows: Ints, bend: float = 0.0, **style: Any) -> None:
        """Join the nodes of each row. Bent lines do not hide an edge between the same nodes."""
        along = np.linspace(0, 1, 15 if bend else 2)[:, None]
        for first in range(0, len(rows), _CHUNK):
            tails, heads = self.points[rows[first : first + _CHUNK].T][:, :, None]
            sideways = (heads - tails)[..., ::-1] * (-bend, bend)
            curves = tails + (heads - tails) * along + sideways * 4 * along * (1 - along)
            gaps = np.full((len(curves), 1, 2), np.nan)
            x, y = np.concatenate((curves, gaps), axis=1).reshape(-1, 2).T
            self.ax.plot(x, y, rasterized=len(rows) > _MOST_VECTORS, **style)

    def arcs(self, pairs: Ints, among: int, **style: Any) -> None:
        """Bent lines for pairs. They fade as the picture's pairs, `among`, grow in number."""
        self.lines(pairs, 0.14, alpha=max(0.35, 1 - among / MOST_PAIRS), **style)

    def dots(self, nodes: Ints, marker: str = "o", **style: Any) -> None:
        x, y = self.points[nodes].T
        # A large mark at the border stays whole, and the layout makes no room for it.
        style |= {"ls": "none", "clip_on": False, "in_layout": False}
        self.ax.plot(x, y, marker=marker, rasterized=len(nodes) > _MOST_VECTORS, **style)

    def write(self, point: Floats, text: object, offset: float = 0, **style: Any) -> None:
        place: dict[str, Any] = {"xytext": (offset, offset), "textcoords": "offset points"}
        place["bbox"] = {"boxstyle": "round,pad=0.12", "color": "white", "alpha": 0.92, "lw": 0}
        self.ax.annotate(printable(text, 18), (point[0], point[1]), **place, **PLAIN, **style)

    def key(self, label: str, **style: Any) -> None:
        self.keys.append(Line2D([], [], label=label, **style))

    def finish(self, title: str | None) -> None:
        """Give the picture its shape, its title and its legend."""
        if not self._may_stretch():
            self.ax.set_aspect("equal", adjustable="datalim")
        self.ax.set_axis_off()
        if title:
            lines = (printable(line, 90) for line in title.splitlines())
            self.ax.set_title("\n".join(lines), fontsize=10, **PLAIN)
        below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 2}
        note: dict[str, Any] = {"title": self._layout_note(), "title_fontsize": 8}
        legend = self.ax.legend(handles=self.keys, frameon=False, fontsize=8, **below, **note)
        for text in *legend.get_texts(), legend.get_title():
            text.set(**PLAIN)

    def _may_stretch(self) -> bool:
        """A computed layout has no true shape, so it fills the axes, unless it is nearly a line."""
        if self.placed < max(1, len(self.points)):
            return False
        sides = np.ptp(self.points, axis=0)
        return bool(sides.min() > _FLATTEST * sides.max())

    def _layout_note(self) -> str | None:
        if self.placed == len(self.points):
            return "computed layout: distances follow hops, not places or weights"
        return f"{counted(self.placed, 'node')} without coordinates placed" if self.placed else None


def draw_graph(canvas: Canvas, graph: Graph) -> None:
    """All edges in grey, with their weights if they are few and not all 1."""
    shown, count = thinned(graph.ends(), MOST_EDGES)
    canvas.lines(shown, color="0.78", lw=canvas.scale, zorder=1)
    canvas.key(f"graph edges ({count})", color="0.78")
    if graph.n <= MOST_DOTS:
        canvas.dots(np.arange(graph.n), color="0.55", ms=4 * canvas.scale, mew=0, zorder=1.5)
    if graph.m <= MOST_LABELS and np.any(graph.weights != 1):
        style: dict[str, Any] = {"ha": "center", "va": "center", "color": "0.2"}
        for middle, weight in zip(canvas.points[shown].mean(axis=1), graph.weights, strict=True):
            canvas.write(middle, f"{weight:.4g}", fontsize=7, zorder=5, **style)


def thinned(rows: Ints, most: int) -> tuple[Ints, str]:
    """At most `most` of the rows, always the same ones, and their count for a legend."""
    if len(rows) <= most:
        return rows, f"{len(rows):,}"
    shown = np.random.default_rng(0).choice(len(rows), most, replace=False)
    return rows[shown], f"{len(rows):,}; {most:,} drawn"


def fit_figure(figure: Figure, ax: Axes) -> None:
    """Give a wide or tall drawing, such as a map, a page of its own shape and the same area."""
    width, height = ax.dataLim.size
    stretch = math.sqrt(np.clip(width / height if height > 0 else math.inf, 0.6, 4))
    figure.set_size_inches(7 * stretch + 0.5, 6 / stretch + 1.2)


def save_picture(path: Path, draw: Callable[[Figure], None]) -> None:
    """Let `draw` fill a figure, and save that in the format that the suffix names.

    The user's matplotlibrc has no say: it may ask for a LaTeX that is not installed.
    """
    suffix = path.suffix.lower()
    mark = {_MARK_KEYS[suffix]: MARK} if suffix in _MARK_KEYS else None
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a box shows as much
        figure = Figure(figsize=SINGLE_PANEL, layout="constrained")
        draw(figure)
        with located(path), saving(path) as file:
            figure.savefig(file, format=suffix[1:], dpi=150, metadata=mark)


def printable(text: object, most: int) -> str:
    clean = one_line(str(text))
    return clean if len(clean) <= most else clean[: most - 1] + "…"
