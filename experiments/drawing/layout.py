"""Where each node is drawn: at its own coordinates if it has them, else always at the same spot."""

import functools
import math
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra, shortest_path

from kforest.core.arrays import Bools, Floats, Ints
from kforest.graph.graph import Graph

_MOST_EMBEDDED = 100  # components; the smaller rest become circles
_GOLDEN_ANGLE = 2.4  # its multiples never point the same way
_MOST_REFINED = 600  # nodes; refining takes quadratic time
_PIVOTS = 12
_TURNS = 45  # angles tried within a quarter turn
_JITTER = 0.15  # edge lengths; it separates nodes with the same neighbours


def node_positions(graph: Graph, given: Floats | None = None) -> Floats:
    """Finite rows (x, y). Rows of `given` that are not finite count as missing."""
    known = usable_rows(graph.n, given)
    if given is None or not known.any():
        return _computed(graph)
    return given if known.all() else _completed(graph, given, known)


def usable_rows(n: int, given: Floats | None) -> Bools:
    """The nodes with finite coordinates; none if those all coincide."""
    if given is not None:
        known: Bools = np.all(np.isfinite(given), axis=1)
        if known.any() and np.ptp(given[known], axis=0).any():
            return known
    return np.zeros(n, dtype=np.bool_)


@functools.lru_cache(maxsize=1)  # two solutions of one instance are often drawn side by side
def _computed(graph: Graph) -> Floats:
    return _arranged(graph, np.arange(graph.n))


def _completed(graph: Graph, given: Floats, known: Bools) -> Floats:
    """Put a missing node among its neighbours, and a wholly missing component below the rest."""
    points: Floats = np.where(known[:, None], given, 0.0)
    corner, span = given[known].min(axis=0), float(np.ptp(given[known], axis=0).max())
    sources = np.flatnonzero(known)
    _, _, nearest = dijkstra(
        graph.matrix, indices=sources, unweighted=True, min_only=True, return_predecessors=True
    )
    attached, adrift = np.flatnonzero(~known & (nearest >= 0)), np.flatnonzero(nearest < 0)
    points[attached] = points[nearest[attached]]
    links = graph.with_weights(np.ones(graph.m)).matrix[attached]
    for _ in range(50):
        points[attached] = (points[attached] + links @ points) / (1 + links.sum(axis=1))[:, None]
    points[attached] += 0.03 * span * _directions(len(attached), _GOLDEN_ANGLE)
    if len(adrift):
        block = _arranged(graph, adrift)
        block *= span * min(1.0, math.sqrt(len(adrift) / len(sources))) / max(block.max(), 1.0)
        points[adrift] = corner + block - (0, block[:, 1].max() + 0.08 * span)
    return points


def _arranged(graph: Graph, nodes: Ints) -> Floats:
    """The components that `nodes` make up, in rows from the largest to the smallest."""
    points = np.zeros((graph.n, 2))
    ordered = nodes[np.argsort(graph.components[nodes], kind="stable")]
    cuts = np.flatnonzero(np.diff(graph.components[ordered])) + 1
    parts = sorted(np.split(ordered, cuts), key=len, reverse=True) if len(nodes) else []
    shapes = [_shape(graph, part, rank < _MOST_EMBEDDED) for rank, part in enumerate(parts)]
    boxes = [shape.max(axis=0) + 1 for shape in shapes]
    width = 1.3 * math.sqrt(sum(box[0] * box[1] for box in boxes))
    x = top = row_height = 0.0
    for part, shape, box in zip(parts, shapes, boxes, strict=True):
        if x and x + box[0] > max(width, boxes[0][0]):
            x, top, row_height = 0.0, top - row_height, 0.0
        points[part] = shape + np.array([x, top - box[1]])
        x, row_height = x + box[0], max(row_height, box[1])
    arranged: Floats = points[nodes] - points[nodes].min(axis=0, initial=math.inf)
    return arranged


def _shape(graph: Graph, part: Ints, embedded: bool) -> Floats:
    """One component, with its lower left corner at the origin."""
    if embedded and len(part) > 2:
        points = _embed(graph.matrix[part][:, part])
    else:
        points = _directions(len(part), 2 * math.pi / len(part)) * math.sqrt(len(part) / 8)
    shape: Floats = points - points.min(axis=0)
    return shape


def _directions(count: int, turn: float) -> Floats:
    angles = turn * np.arange(count)
    return np.column_stack((np.cos(angles), np.sin(angles)))


def _embed(matrix: Any) -> Floats:
    """Edges come out about 1 long. `matrix` is the symmetric sparse adjacency matrix."""
    points = _pivot_scaling(matrix)
    points += np.random.default_rng(0).normal(0, _JITTER, points.shape)
    if len(points) <= _MOST_REFINED:
        points = _reduce_stress(points, shortest_path(matrix, unweighted=True))
    return _upright(points)


def _upright(points: Floats) -> Floats:
    """Turned so that the box around them is smallest, and wider than high."""
    plane = points[:, 0] + 1j * points[:, 1]
    turns = (plane * np.exp(1j * angle) for angle in np.linspace(0, np.pi / 2, _TURNS, False))
    best = min(turns, key=lambda turned: np.ptp(turned.real) * np.ptp(turned.imag))
    wide = np.ptp(best.real) >= np.ptp(best.imag)
    return np.column_stack((best.real, best.imag) if wide else (best.imag, best.real))


def _pivot_scaling(matrix: Any) -> Floats:
    """Brandes and Pich's multidimensional scaling, from a few nodes that lie far apart."""
    hops = [shortest_path(matrix, unweighted=True, indices=0)]
    nearest = hops[0]
    for _ in range(min(_PIVOTS, matrix.shape[0]) - 1):
        hops.append(shortest_path(matrix, unweighted=True, indices=int(nearest.argmax())))
        nearest = np.minimum(nearest, hops[-1])
    squares = np.square(hops)
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes = np.linalg.eigh(squares @ squares.T)[1][:, :-3:-1]
    points: Floats = squares.T @ axes
    points *= np.where(points[0] > 0, -1, 1)  # an eigenvector's sign is arbitrary
    return points * (max(float(row.max()) for row in hops) / float(np.ptp(points, axis=0).max()))


def _reduce_stress(points: Floats, hops: Floats) -> Floats:
    """Stress majorization (Gansner, Koren and North).

    `nx.kamada_kawai_layout` lowers the same stress, but runs until it converges: on sparse graphs
    of a few hundred nodes that takes seconds, for no better picture.
    """
    np.fill_diagonal(hops, np.inf)
    pulls = hops**-2.0
    inverse = np.linalg.inv(np.diag(pulls.sum(axis=1)) - pulls + 1 / len(points))
    for _ in range(200 if len(points) <= 150 else 60):
        lengths = np.hypot(*(axis[:, None] - axis for axis in points.T))
        pushes = 1 / (hops * np.maximum(lengths, 1e-9))
        points = inverse @ (pushes.sum(axis=1)[:, None] * points - pushes @ points)
    return points
