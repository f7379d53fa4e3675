"""A traced run: the forest's edges by the round that bought them, over the trees it chose."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps

from kforest.core.arrays import Ints
from kforest.core.errors import counted
from kforest.solution import Trace

from ..console import number
from .canvas import BLUE, MOST_PAIRS, VERMILION, Canvas, thinned

_MOST_COLOURS = 6  # later rounds share them in groups
_MOST_NUMBERED = 30
# Name, colour, marker and band width. The colours are from Paul Tol's light scheme.
_TREES = {True: ("heavy", "#EEDD88", "s", 15.0), False: ("light", "#99DDFF", "o", 9.0)}


def draw_rounds(canvas: Canvas, forest: Ints, trace: Trace, **style: Any) -> None:
    """Only edges of `forest` are drawn: a round may buy some that close a cycle."""
    kept = set(map(frozenset, forest.tolist()))
    edges = [_rows([edge for edge in each["edges"] if frozenset(edge) in kept]) for each in trace]
    groups = np.array_split(np.arange(len(trace)), min(len(trace), _MOST_COLOURS))
    for group, shade in zip(groups, np.linspace(0, 0.75, len(groups)), strict=True):
        colour = colormaps["viridis"](shade)
        canvas.lines(np.concatenate([edges[index] for index in group]), color=colour, **style)
        canvas.key(_describe(trace, group.tolist()), color=colour, lw=3)
    if 1 < len(trace) <= _MOST_NUMBERED:
        _number_rounds(canvas, edges)
    _draw_chosen_trees(canvas, trace)


def draw_round(canvas: Canvas, trace: Trace, index: int) -> None:
    """One round: what it bought beside what earlier ones did, and the pairs that this served."""
    width, this = 3.3 * canvas.scale, trace[index]
    earlier = _rows([edge for each in trace[:index] for edge in each["edges"]])
    kinds = ("bought earlier", earlier, "0.35"), ("bought now", _rows(this["edges"]), VERMILION)
    for name, edges, colour in kinds:
        canvas.lines(edges, color=colour, lw=width, solid_capstyle="round", zorder=3)
        canvas.key(f"{name} ({counted(len(edges), 'edge')})", color=colour, lw=3)
    pairs = _rows(this["pairs"])
    shown, count = thinned(pairs, MOST_PAIRS)
    canvas.arcs(shown, len(pairs), color=BLUE, ls="--", lw=0.4 + 0.8 * canvas.scale, zorder=2)
    canvas.dots(np.unique(pairs), color=BLUE, ms=7 * canvas.scale, zorder=4)
    canvas.key(f"pairs served now ({count})", color=BLUE, ls="--", marker="o", ms=5)
    _draw_chosen_trees(canvas, [this])
    canvas.finish(_describe(trace, [index]))


def _describe(trace: Trace, group: Sequence[int]) -> str:
    first, last, rounds = group[0] + 1, group[-1] + 1, [trace[index] for index in group]
    pairs, cost = sum(len(each["pairs"]) for each in rounds), sum(each["cost"] for each in rounds)
    bought = f"{counted(pairs, 'pair')} for {number(cost, 6)}"
    if first < last:
        return f"rounds {first} to {last}: {bought}"
    (only,) = rounds
    details = [only["case"]] if "case" in only else []
    details += [f"{name} = {only[name]:.4g}" for name in ("d", "h") if only.get(name) is not None]
    return f"round {first}: {bought}" + (f" ({', '.join(details)})" if details else "")


def _number_rounds(canvas: Canvas, edges: Sequence[Ints]) -> None:
    """At the edge that lies nearest to the middle of the round's edges."""
    for count, rows in enumerate(edges, 1):
        if len(rows):
            middles = canvas.points[rows].mean(axis=1)
            central = np.linalg.norm(middles - middles.mean(axis=0), axis=1).argmin()
            place: dict[str, Any] = {"ha": "center", "va": "center", "zorder": 7}
            canvas.write(middles[central], f"#{count}", fontsize=8, weight="bold", **place)


def _draw_chosen_trees(canvas: Canvas, trace: Trace) -> None:
    chosen = [tree for each in trace for tree in each.get("clusters", ()) if tree["chosen"]]
    for heavy, (name, colour, marker, width) in _TREES.items():
        if trees := [tree for tree in chosen if tree["heavy"] == heavy]:
            edges = _rows([edge for tree in trees for edge in tree["edges"]])
            canvas.lines(
                edges, color=colour, lw=width * canvas.scale, solid_capstyle="round", zorder=0
            )
            terminals = np.concatenate([tree["terminals"] for tree in trees])
            rim: dict[str, Any] = {"color": colour, "mec": "0.4", "mew": 0.5}
            canvas.dots(terminals, marker, ms=17 * canvas.scale, zorder=0.5, **rim)
            label = f"{name} trees chosen, of weight {'>' if heavy else '≤'} h ({len(trees):,})"
            canvas.key(label, lw=width / 2.5, marker=marker, ms=9, **rim)


def _rows(edges: Sequence[Sequence[int]]) -> Ints:
    return np.array(edges, dtype=np.int64).reshape(-1, 2)
