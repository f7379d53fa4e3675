"""A picture of a Dial-a-Ride tour."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from kforest.core.arrays import Ints
from kforest.dial_a_ride.checker import legs_of
from kforest.dial_a_ride.instance import RideInstance
from kforest.graph.paths import pair_paths
from kforest.labelled import LabelledInstance

from .canvas import BLUE, VERMILION, Canvas, draw_graph

_BEND = 0.12
_MOST_ARROWS = 150
_MOST_NUMBERED = 40  # stops
_LOAD_CLASSES = 4
_FULL_WIDTH = 5.0  # inches; a narrower panel gets smaller marks and no numbers


def draw_tour(
    ax: Axes, network: LabelledInstance, instance: RideInstance, stops: Ints, title: str | None
) -> None:
    """The edges driven, an arc from each stop to the next coloured by load, and the stops."""
    graph, legs = instance.graph, legs_of(instance, stops)
    canvas = Canvas.of(ax, graph, network.positions)
    if graph.m < graph.n * (graph.n - 1) // 2:  # a complete graph would only hide the tour
        draw_graph(canvas, graph)
        driven = graph.ends(np.unique(np.concatenate(pair_paths(graph, legs))))
        canvas.lines(driven, color="0.62", lw=3 * canvas.scale, solid_capstyle="round", zorder=1.5)
        canvas.key(f"edges driven ({len(driven):,})", color="0.62", lw=3)
    _draw_legs(canvas, legs, np.append(0, np.cumsum(1 - 2 * (stops % 2))))
    room = min(1.0, ax.bbox.width / ax.figure.dpi / _FULL_WIDTH)
    _draw_stops(canvas, instance, room)
    if room == 1 and len(stops) <= _MOST_NUMBERED:
        _number_stops(canvas, legs[1:, 0], stops)
    canvas.finish(title)


def _draw_legs(canvas: Canvas, legs: Ints, loads: Ints) -> None:
    most = int(loads.max())
    loaded = np.array_split(np.arange(1, most + 1), min(most, _LOAD_CLASSES)) if most else []
    styles: list[dict[str, Any]] = [{"color": "0.25", "ls": ":"}]
    styles += [{"color": colormaps["viridis"](x)} for x in np.linspace(0.75, 0.05, len(loaded))]
    for group, style in zip([np.array([0]), *loaded], styles, strict=True):
        rows = legs[np.isin(loads, group) & (legs[:, 0] != legs[:, 1])]
        canvas.lines(rows, _BEND, lw=0.7 + canvas.scale, zorder=3, **style)
        if len(rows) and len(legs) <= _MOST_ARROWS:
            _draw_arrowheads(canvas, rows, style["color"])
        count = f"{group[0]} to {group[-1]}" if len(group) > 1 else str(group[0])
        canvas.key(f"{count} aboard" if group[0] else "empty", **style)


def _draw_arrowheads(canvas: Canvas, rows: Ints, colour: Any) -> None:
    tails, heads = canvas.points[rows.T]
    steps = heads - tails
    middles = (tails + heads) / 2 + steps[:, ::-1] * (-_BEND, _BEND)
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
