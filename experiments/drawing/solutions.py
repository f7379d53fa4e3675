"""A solution drawn on its graph: a forest, by its rounds if traced; a tour; or a subgraph."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from kforest.core.arrays import Floats, Ints
from kforest.core.errors import InputError, counted
from kforest.dense.problem import ProfitGraph
from kforest.dial_a_ride.checker import legs_of
from kforest.dial_a_ride.instance import RideInstance
from kforest.graph.convert import index_pairs, require_undirected
from kforest.graph.graph import Graph
from kforest.labelled import LabelledInstance
from kforest.solution import Solution, Trace, rename_nodes, trace_in

from ..console import number
from .canvas import (
    BLUE,
    MOST_DOTS,
    MOST_LABELS,
    MOST_PAIRS,
    PLAIN,
    SINGLE_PANEL,
    VERMILION,
    Canvas,
    draw_graph,
    fit_figure,
    printable,
    thinned,
)

if TYPE_CHECKING:
    import networkx as nx

_MOST_COLOURS = 6  # later rounds share them in groups
_MOST_NUMBERED_ROUNDS = 30
# Name, colour, marker and band width. The colours are from Paul Tol's light scheme.
_TREES = {True: ("heavy", "#EEDD88", "s", 15.0), False: ("light", "#99DDFF", "o", 9.0)}
_MOST_ROUND_PANELS = 11  # with the answer's they fill four rows of three
_PANELS_IN_A_ROW = 3
_PANEL_INCHES = 5.0, 5.2

_LEG_BEND = 0.12  # of a leg's length
_MOST_ARROWS = 150  # legs of a tour; more arrowheads would hide the lines
_MOST_NUMBERED_STOPS = 40
_LOAD_CLASSES = 4  # colours for the loads of a vehicle
_FULL_WIDTH = 5.0  # inches; a narrower panel gets smaller stops and no numbers


def draw_forest(
    ax: Axes,
    labelled: LabelledInstance,
    edges: ArrayLike,
    title: str | None = None,
    trace: Trace = (),
) -> None:
    """The graph, the forest `edges` (rows of node indices), and which pairs it serves."""
    graph, forest = labelled.arrays, np.asarray(edges, dtype=np.int64).reshape(-1, 2)
    canvas = Canvas.of(ax, graph, labelled.positions)
    draw_graph(canvas, graph)
    height = 3 if graph.n <= MOST_DOTS else 5  # in a large graph, terminals would cover it
    style: dict[str, Any] = {"lw": 3.3 * canvas.scale, "solid_capstyle": "round", "zorder": height}
    canvas.lines(forest, color="0.1", **style)
    if graph.n <= MOST_DOTS:  # so that the edges of a straight path can be counted
        canvas.dots(np.unique(forest), color="0.1", ms=6 * canvas.scale, mew=0, zorder=height)
    if trace:
        _draw_rounds(canvas, forest, trace, **style)
    else:
        canvas.key(f"forest edges ({len(forest):,})", color="0.1", lw=3)
    _draw_pairs(canvas, labelled.pairs, Graph.from_edges(graph.n, forest).components)
    _label_nodes(canvas, labelled)
    canvas.finish(title)


def fill_with_forest(
    figure: Figure, labelled: LabelledInstance, edges: ArrayLike, title: str, trace: Trace = ()
) -> None:
    """`draw_forest` on a page of its own."""
    ax = figure.subplots()
    draw_forest(ax, labelled, edges, title, trace)
    fit_figure(figure, ax)


def fill_with_rounds(
    figure: Figure, labelled: LabelledInstance, edges: ArrayLike, title: str, trace: Trace
) -> None:
    """A panel for each of the first rounds, and a last one for the answer."""
    shown = min(len(trace), _MOST_ROUND_PANELS)
    columns = min(shown + 1, _PANELS_IN_A_ROW if shown != 3 else 2)  # four panels make a square
    rows = shown // columns + 1
    figure.set_size_inches(np.multiply(_PANEL_INCHES, (columns, rows)).tolist())
    for index in range(shown):
        ax = figure.add_subplot(rows, columns, index + 1)
        canvas = Canvas.of(ax, labelled.arrays, labelled.positions)
        draw_graph(canvas, labelled.arrays)
        _label_nodes(canvas, labelled)
        _draw_round(canvas, trace, index)
    draw_forest(figure.add_subplot(rows, columns, shown + 1), labelled, edges, "the answer")
    left_out = f" (the first {shown} of {len(trace):,} rounds)" if shown < len(trace) else ""
    figure.suptitle(printable(title, 90) + left_out, **PLAIN)


def draw_solution(
    graph: nx.Graph[Any], demands: Iterable[Any], solution: Solution, ax: Axes | None
) -> Axes:
    """`draw_forest` in the caller's labels, on the nodes' attribute "pos" if they have it."""
    require_undirected(graph)
    if not isinstance(solution, Solution):
        raise InputError(f"solution must be a kforest.Solution, not {type(solution).__name__}")
    weighted = all("weight" in attributes for *_, attributes in graph.edges(data=True))
    labelled = LabelledInstance.from_networkx(graph, demands, weight="weight" if weighted else None)
    edges = index_pairs(solution.edges, labelled.index, "solution's edge")
    trace = rename_nodes(trace_in(solution.stats), labelled.index.__getitem__)
    labelled = replace(labelled, positions=_positions_of(graph))
    title = f"cost {number(solution.cost, 6)}, {solution.served:,} of {len(labelled.pairs):,} pairs"
    if ax is None:
        from matplotlib import pyplot  # so that a notebook shows the figure

        ax = pyplot.figure(figsize=SINGLE_PANEL, layout="constrained").subplots()
    draw_forest(ax, labelled, edges, title, trace)
    return ax


def _positions_of(graph: nx.Graph[Any]) -> Floats:
    points = [point for _, point in graph.nodes(data="pos", default=(np.nan, np.nan))]
    try:
        return np.array([point[:2] for point in points], dtype=float).reshape(len(points), 2)
    except (TypeError, ValueError):
        return np.full((len(points), 2), np.nan)


def _label_nodes(canvas: Canvas, labelled: LabelledInstance) -> None:
    if labelled.arrays.n <= MOST_LABELS:
        for point, label in zip(canvas.points, labelled.labels, strict=True):
            canvas.write(point, label, offset=5, fontsize=8, zorder=6)


def _draw_pairs(canvas: Canvas, pairs: Ints, component: Ints) -> None:
    served = component[pairs[:, 0]] == component[pairs[:, 1]]
    kinds = (
        ("served", pairs[served], BLUE, "--", BLUE, 4.5),
        ("unserved", pairs[~served], VERMILION, ":", "white", 4.0),
    )
    for name, rows, colour, dashes, fill, height in kinds:
        shown, count = thinned(rows, MOST_PAIRS)
        width = 0.4 + 0.8 * canvas.scale
        canvas.arcs(shown, len(pairs), color=colour, ls=dashes, lw=width, zorder=height - 2)
        ends: dict[str, Any] = {"color": colour, "mfc": fill, "mew": width}
        marked = rows if name == "served" else shown  # every served end explains a branch
        canvas.dots(np.unique(marked), ms=7 * canvas.scale, zorder=height, **ends)
        canvas.key(f"{name} pairs ({count})", ls=dashes, marker="o", ms=5, **ends)


def _draw_rounds(canvas: Canvas, forest: Ints, trace: Trace, **style: Any) -> None:
    """Only edges of `forest` are drawn: a round may buy some that close a cycle."""
    kept = set(map(frozenset, forest.tolist()))
    edges = [_rows([edge for edge in each["edges"] if frozenset(edge) in kept]) for each in trace]
    groups = np.array_split(np.arange(len(trace)), min(len(trace), _MOST_COLOURS))
    for group, shade in zip(groups, np.linspace(0, 0.75, len(groups)), strict=True):
        colour = colormaps["viridis"](shade)
        canvas.lines(np.concatenate([edges[index] for index in group]), color=colour, **style)
        canvas.key(_describe(trace, group.tolist()), color=colour, lw=3)
    if 1 < len(trace) <= _MOST_NUMBERED_ROUNDS:
        _number_rounds(canvas, edges)
    _draw_chosen_trees(canvas, trace)


def _draw_round(canvas: Canvas, trace: Trace, index: int) -> None:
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


def draw_tour(
    ax: Axes, network: LabelledInstance, instance: RideInstance, stops: Ints, title: str | None
) -> None:
    """The edges driven, an arc from each stop to the next coloured by load, and the stops."""
    from kforest.graph.paths import pair_paths  # the other pictures need no numba

    graph, legs = instance.graph, legs_of(instance, stops)
    canvas = Canvas.of(ax, graph, network.positions)
    if graph.m < graph.n * (graph.n - 1) // 2:  # a complete graph would only hide the tour
        draw_graph(canvas, graph)
        driven = graph.ends(np.unique(np.concatenate(pair_paths(graph, legs))))
        canvas.lines(driven, color="0.62", lw=3 * canvas.scale, solid_capstyle="round", zorder=1.5)
        canvas.key(f"edges driven ({len(driven):,})", color="0.62", lw=3)
    boardings = np.where(stops % 2 == 0, 1, -1)
    _draw_legs(canvas, legs, loads=np.append(0, np.cumsum(boardings)))
    room = min(1.0, ax.bbox.width / ax.figure.dpi / _FULL_WIDTH)
    _draw_stops(canvas, instance, room)
    if room == 1 and len(stops) <= _MOST_NUMBERED_STOPS:
        _number_stops(canvas, legs[1:, 0], stops)
    canvas.finish(title)


def _draw_legs(canvas: Canvas, legs: Ints, loads: Ints) -> None:
    most = int(loads.max())
    loaded = np.array_split(np.arange(1, most + 1), min(most, _LOAD_CLASSES)) if most else []
    styles: list[dict[str, Any]] = [{"color": "0.25", "ls": ":"}]
    styles += [{"color": colormaps["viridis"](x)} for x in np.linspace(0.75, 0.05, len(loaded))]
    for group, style in zip([np.array([0]), *loaded], styles, strict=True):
        rows = legs[np.isin(loads, group) & (legs[:, 0] != legs[:, 1])]
        canvas.lines(rows, _LEG_BEND, lw=0.7 + canvas.scale, zorder=3, **style)
        if len(rows) and len(legs) <= _MOST_ARROWS:
            _draw_arrowheads(canvas, rows, style["color"])
        count = f"{group[0]} to {group[-1]}" if len(group) > 1 else str(group[0])
        canvas.key(f"{count} aboard" if group[0] else "empty", **style)


def _draw_arrowheads(canvas: Canvas, rows: Ints, colour: Any) -> None:
    tails, heads = canvas.points[rows.T]
    steps = heads - tails
    middles = (tails + heads) / 2 + steps[:, ::-1] * (-_LEG_BEND, _LEG_BEND)
    arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
    for middle, step in zip(middles, steps, strict=True):
        canvas.ax.annotate("", middle + step / 50, middle, arrowprops=arrow, zorder=3)


def _draw_stops(canvas: Canvas, instance: RideInstance, room: float) -> None:
    sources, destinations = instance.requests.T
    kinds = (
        (f"pickups ({len(sources):,})", sources, "^", BLUE, 2 + 8 * canvas.scale, 4.0),
        ("drop-offs", destinations, "v", VERMILION, 2 + 8 * canvas.scale, 4.0),
        ("depot", np.array([instance.depot]), "s", "black", 8 + 8 * canvas.scale, 5.0),
    )
    for label, nodes, marker, colour, size, height in kinds:
        style: dict[str, Any] = {"color": colour, "mfc": "none" if label == "depot" else colour}
        canvas.dots(np.unique(nodes), marker, ms=size * room, zorder=height, **style)
        canvas.key(label, ls="none", marker=marker, **style)


def _number_stops(canvas: Canvas, nodes: Ints, stops: Ints) -> None:
    for node in np.unique(nodes):
        names = (f"{'+−'[stop % 2]}{stop // 2}" for stop in stops[nodes == node].tolist())
        canvas.write(canvas.points[node], " ".join(names), offset=6, fontsize=8, zorder=6)
    if len(stops):
        canvas.key("+i, −i: request i gets on, off", ls="none")


def draw_subgraph(ax: Axes, problem: ProfitGraph, nodes: Ints, title: str | None = None) -> None:
    """The chosen nodes and the edges between them. A small graph shows its profits and costs."""
    graph = problem.graph
    canvas = Canvas.of(ax, graph)
    draw_graph(canvas, graph)
    induced = graph.ends()[np.isin(graph.ends(), nodes).all(axis=1)]
    canvas.lines(induced, color="0.1", lw=2 * canvas.scale, zorder=3)
    canvas.key(f"induced edges (profit {problem.profit(nodes):g})", color="0.1", lw=2)
    canvas.dots(nodes, color=BLUE, ms=8 * canvas.scale, zorder=4)
    canvas.key(f"chosen nodes (cost {problem.cost(nodes):g})", color=BLUE, marker="o", ls="none")
    if graph.n <= MOST_LABELS and np.any(problem.costs != 1):
        for point, cost in zip(canvas.points, problem.costs, strict=True):
            canvas.write(point, f"{cost:.4g}", offset=5, fontsize=8, color=BLUE, zorder=6)
    canvas.finish(title)
