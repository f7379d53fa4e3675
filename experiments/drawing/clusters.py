"""The paper's clustering, as bands of colour under the forest."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .canvas import Canvas

if TYPE_CHECKING:
    from kforest.dkn.inspection import ClusteringView, TreeView

# From Paul Tol's light scheme, which readers who are colour-blind can tell apart.
_COLOURS = ("#EEDD88", "#44BB99", "#FFAABB", "#99DDFF", "#BBCC33", "#EE8866", "#77AADD")
_SHAPES = {True: ("heavy", "s", 15.0), False: ("light", "o", 8.0)}  # name, marker, band width


def draw_clusters(canvas: Canvas, clustering: ClusteringView) -> None:
    """A colour for each cluster. Heavy trees are broad with square terminals; light ones slim."""
    if not clustering.trees:
        canvas.key(f"no clusters: no pair is long at d = {clustering.d}", ls="none")
        return
    for cluster in sorted({tree.cluster for tree in clustering.trees}):
        trees = [tree for tree in clustering.trees if tree.cluster == cluster]
        colour = _COLOURS[cluster % len(_COLOURS)]
        for heavy in _SHAPES:
            _draw_trees(canvas, [tree for tree in trees if tree.heavy == heavy], colour)
        count = f"{len(trees):,} tree{'s' * (len(trees) > 1)}"
        canvas.key(f"cluster {cluster + 1} ({count}, d = {clustering.d})", color=colour, lw=6)
    for heavy, (name, marker, width) in _SHAPES.items():
        total = sum(tree.heavy == heavy for tree in clustering.trees)
        label = f"{name} trees: weight {'>' if heavy else '≤'} h = {clustering.h} ({total:,})"
        canvas.key(label, color="0.8", lw=width / 2.5, marker=marker, ms=9, mec="0.4", mew=0.6)


def _draw_trees(canvas: Canvas, trees: list[TreeView], colour: str) -> None:
    if not trees:
        return
    _, marker, width = _SHAPES[trees[0].heavy]
    edges = np.concatenate([tree.edges for tree in trees])
    canvas.lines(edges, color=colour, lw=width * canvas.scale, solid_capstyle="round", zorder=0)
    owned = np.concatenate([tree.terminals for tree in trees])
    canvas.dots(owned, marker, color=colour, ms=17 * canvas.scale, mec="0.4", mew=0.4, zorder=0.5)
