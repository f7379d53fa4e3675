"""A picture of a solution of Min-Cost ℓ-Edge-Profit Subgraph."""

import numpy as np
from matplotlib.axes import Axes

from kforest.core.arrays import Ints
from kforest.dense.problem import ProfitGraph

from .canvas import BLUE, MOST_LABELS, Canvas, draw_graph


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
