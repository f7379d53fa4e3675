"""Quota trees: Garg's method in the Lagrangian form of Chudak, Roughgarden and Williamson.

It bisects on the price of a point, and at each price runs the rooted prize-collecting algorithm of
Goemans and Williamson. A quota tree takes dozens of such runs on a dense matrix, and a solve takes
thousands of quota trees, so both are kernels rather than calls of a sparse-graph library.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from kforest.core.arrays import Floats, Ints, Records
from kforest.core.compiled import ZERO, helper, kernel, no_alloc_helper
from kforest.core.validation import require_memory

from .metric import MOST_IN_MATRIX

ROOT = -1  # stands for the root in the rows of a tree

_ONE_RADIUS_SURPLUS = 3  # a single radius holds this many times the quota
_BYTES_PER_DISTANCE = 32  # the matrix of a ball, and the copies made on the way
_EXTRA_STEPS = 8  # of bisection, beyond lg(total weight): the error is then 1/32 of the optimum

# The edge, as u · size + v, joined two sets. `dead` is the one whose prize had run out, or -1.
_MERGE = np.dtype([(name, np.int64) for name in ("edge", "first", "second", "dead")])


class WeightedPoints(NamedTuple):
    """Weighted points around a root, which is not among them."""

    from_root: Floats
    weights: Ints
    between: Callable[[Ints], Floats]  # the distance matrix of the chosen points

    def nearest(self, count: int) -> Ints:
        """Up to so many of the points that have weight, nearest to the root first."""
        near = np.flatnonzero((self.weights > 0) & np.isfinite(self.from_root))
        if count < len(near):  # sorting them all would take most of a preset's time
            radii = self.from_root[near]
            near = near[radii <= np.partition(radii, count)[count]]
        return near[np.argsort(self.from_root[near], kind="stable")][:count]


def quota_tree(points: WeightedPoints, quota: int, one_radius: bool = False) -> Ints:
    """Rows (u, v) of points or `ROOT` that connect the root to weight at least `quota`.

    With doubling radii they cost at most about 6 times the cheapest such Steiner tree.
    """
    if quota <= 0:
        return np.zeros((0, 2), dtype=np.int64)
    most = min(_ONE_RADIUS_SURPLUS * quota, MOST_IN_MATRIX) if one_radius else len(points.weights)
    near = points.nearest(most)
    totals = np.cumsum(points.weights[near])
    if one_radius:
        near = near[: np.searchsorted(totals, _ONE_RADIUS_SURPLUS * quota) + 1]
    radii = points.from_root[near]
    least = len(near) if one_radius else int(np.searchsorted(totals, quota)) + 1
    best, best_cost = near[:0], math.inf
    for size, smaller_radius in _balls(radii, least):
        if smaller_radius >= best_cost:  # no better tree reaches beyond the last ball
            break
        tree, cost = _within(points, near[:size], quota, one_radius)
        if cost < best_cost:
            best, best_cost = tree, cost
    return best


def _balls(radii: Floats, least: int) -> Iterator[tuple[int, float]]:
    """How many points each doubling radius holds, and the radius before it."""
    size, radius, before = 0, float(radii[least - 1]), 0.0
    while size < len(radii):
        radius = max(radius, float(radii[size]))
        size = int(np.searchsorted(radii, radius, side="right"))
        yield size, before
        before, radius = radius, 2 * radius


def _within(points: WeightedPoints, ball: Ints, quota: int, one_radius: bool) -> tuple[Ints, float]:
    work = f"a quota tree among {len(ball):,} points"
    remedy = "use greedy or local_search" if one_radius else "use a _fast preset"
    require_memory(_BYTES_PER_DISTANCE * len(ball) ** 2, work, remedy)
    distances = np.zeros((len(ball) + 1, len(ball) + 1))
    distances[1:, 1:] = points.between(ball)
    distances[0, 1:] = distances[1:, 0] = points.from_root[ball]
    weights = np.concatenate(([0], points.weights[ball]))
    steps = int(weights.sum()).bit_length() + (0 if one_radius else _EXTRA_STEPS)
    light, heavy = _bisect(distances, weights, quota, steps)
    offers = heavy, _extend(distances, weights, quota, light, _depth_first(heavy, len(weights)))
    costs = [float(distances[offer[:, 0], offer[:, 1]].sum()) for offer in offers]
    return np.concatenate(([ROOT], ball))[offers[int(costs[1] < costs[0])]], min(costs)


@kernel
def _bisect(distances: Floats, weights: Ints, quota: int, steps: int) -> tuple[Ints, Ints]:
    """Trees of nearly the same price per weight, one below the quota and one that meets it."""
    size = len(weights)
    light, heavy = np.empty((size, 2), dtype=np.int64), np.empty((size, 2), dtype=np.int64)
    trial = np.empty((size, 2), dtype=np.int64)
    low, high = 0.0, 2 * distances[0, size - 1]  # at this price every point reaches the root
    light_edges, heavy_edges = 0, collect_prizes(distances, weights, high, heavy)
    for _ in range(steps):
        price = (low + high) / 2
        edges = collect_prizes(distances, weights, price, trial)
        collected = _weight_of(weights, _members(trial[:edges], size))
        if collected < quota:
            low, light, trial, light_edges = price, trial, light, edges
        else:
            high, heavy, trial, heavy_edges = price, trial, heavy, edges
        if collected == quota:  # within a factor 2 already
            break
    return light[:light_edges], heavy[:heavy_edges]


@helper
def _members(tree: Ints, size: int) -> Ints:
    inside = np.zeros(size, dtype=np.int64)
    inside[0] = 1
    for edge in range(len(tree)):
        inside[tree[edge, 0]] = inside[tree[edge, 1]] = 1
    return inside


@no_alloc_helper
def _weight_of(weights: Ints, inside: Ints) -> int:
    total = 0
    for point in range(len(weights)):
        total += weights[point] * inside[point]
    return total


@kernel
def _depth_first(tree: Ints, size: int) -> Ints:
    order, stack = np.zeros(size, dtype=np.int64), np.zeros(size, dtype=np.int64)
    seen = np.zeros(size, dtype=np.int64)
    count, height = 0, 1
    while height:
        height -= 1
        point = order[count] = stack[height]
        seen[point], count = 1, count + 1
        for edge in range(len(tree)):
            other = tree[edge, 0] + tree[edge, 1] - point
            if (tree[edge, 0] == point or tree[edge, 1] == point) and not seen[other]:
                stack[height], height = other, height + 1
    return order[:count]


@kernel
def _extend(distances: Floats, weights: Ints, quota: int, light: Ints, order: Ints) -> Ints:
    """The light tree, plus the cheapest stretch of the heavy tree's tour that fills the quota."""
    inside = _members(light, len(weights))
    missing, count = quota - _weight_of(weights, inside), 0
    for point in order:
        order[count] = point
        count += 1 - inside[point]
    best_cost, best_start, best_length = np.inf, 0, 0
    for start in range(count):
        cost, gained, length, last = 0.0, 0, 0, 0
        while gained < missing:
            point = order[(start + length) % count]
            cost, gained = cost + distances[last, point], gained + weights[point]
            length, last = length + 1, point
        if cost < best_cost:
            best_cost, best_start, best_length = cost, start, length
    tree = np.empty((len(light) + best_length, 2), dtype=np.int64)
    last = 0
    for edge in range(len(tree)):
        if edge < best_length:
            point = order[(best_start + edge) % count]
            tree[edge, 0], tree[edge, 1], last = last, point, point
        else:
            old = edge - best_length
            tree[edge, 0], tree[edge, 1] = light[old, 0], light[old, 1]
    return tree


class _PrizeMoats(NamedTuple):
    """Clusters a and b touch at the time t with min(t, end[a]) + min(t, end[b]) = gap[a, b]."""

    gap: Floats
    via: Ints  # the closest points of two clusters, as u · size + v
    end: Floats  # when each cluster's prize runs out; -1 once merged into another
    due: Floats  # no later than each cluster's next touch
    partner: Ints


@kernel
def collect_prizes(distances: Floats, weights: Ints, price: float, tree: Ints) -> int:
    """Write the edges of the tree into the rows of `tree`, and return their number.

    Point 0 is the root. With prizes `price` · `weights`, every tree T* through the root satisfies
    cost + 2 · missed prize <= 2 · (cost* + missed prize*).
    """
    size = len(weights)
    gap, via = np.empty((size, size)), np.empty((size, size), dtype=np.int64)
    moats = _PrizeMoats(gap, via, np.empty(size), np.empty(size), np.empty(size, dtype=np.int64))
    for u in range(size):
        moats.end[u], moats.due[u], moats.partner[u] = price * weights[u] if u else 0.0, -1.0, u
        for v in range(size):
            gap[u, v], via[u, v] = distances[u, v], u * size + v
    merges = np.empty(size, dtype=_MERGE)
    return _drop_dead_branches(merges, _grow(moats, merges), tree)


@helper
def _grow(moats: _PrizeMoats, merges: Records) -> int:
    """Grow the moats until none can touch another. Returns the number of merges."""
    size = len(moats.end)
    name = np.arange(size)  # a point is set number u, and merge j makes set number size + j
    count, time = 0, 0.0
    while True:
        a = 0
        for cluster in range(size):
            if moats.due[cluster] < moats.due[a]:
                a = cluster
        b = moats.partner[a]
        if moats.due[a] == np.inf:
            return count
        if a == b or _touch(moats.gap[a, b], moats.end[a], moats.end[b]) != moats.due[a]:
            _find_partner(moats, a)
            continue
        time = max(time, moats.due[a])
        a, b = min(a, b), max(a, b)
        dead = name[b] if moats.end[b] < time else name[a] if a and moats.end[a] < time else -1
        merge = merges[count]
        merge.edge, merge.first, merge.second, merge.dead = moats.via[a, b], name[a], name[b], dead
        name[a], count = size + count, count + 1
        _merge(moats, a, b, time)


@no_alloc_helper
def _touch(gap: float, first_end: float, second_end: float) -> float:
    sooner, later = min(first_end, second_end), max(first_end, second_end)
    time = max(gap / 2, gap - sooner)
    return np.inf if sooner < 0 or time > later else time


@no_alloc_helper
def _find_partner(moats: _PrizeMoats, a: int) -> None:
    due, partner = np.inf, a
    for b in range(len(moats.end)):
        time = _touch(moats.gap[a, b], moats.end[a], moats.end[b])
        if time < due and b != a:
            due, partner = time, b
    moats.due[a], moats.partner[a] = due, partner


@no_alloc_helper
def _merge(moats: _PrizeMoats, a: int, b: int, time: float) -> None:
    gap, via, end = moats.gap, moats.via, moats.end
    idle_a, idle_b = max(0.0, time - end[a]), max(0.0, time - end[b])
    for other in range(len(end)):
        nearer = a if gap[a, other] + idle_a <= gap[b, other] + idle_b else b
        gap[a, other] = gap[other, a] = min(gap[a, other] + idle_a, gap[b, other] + idle_b)
        via[a, other] = via[other, a] = via[nearer, other]
    end[a] = time + max(0.0, end[a] - time) + max(0.0, end[b] - time) if a else time
    end[b], moats.due[b] = -1.0, np.inf
    _find_partner(moats, a)


@helper
def _drop_dead_branches(merges: Records, count: int, tree: Ints) -> int:
    """Newest edge first, keep an edge unless it leads to a dead set that no kept edge touches."""
    size = len(merges)
    above, needed = np.arange(2 * size), np.zeros(2 * size, dtype=np.int64)
    for merge in range(count):
        above[merges[merge].first] = above[merges[merge].second] = size + merge
    kept = ZERO
    _mark(above, needed, kept)
    for merge in range(count - 1, -1, -1):
        edge, dead = merges[merge].edge, merges[merge].dead
        if needed[size + merge] and (dead < 0 or needed[dead]):
            tree[kept, 0], tree[kept, 1] = edge // size, edge % size
            _mark(above, needed, tree[kept, 0])
            _mark(above, needed, tree[kept, 1])
            kept += 1
    return kept


@no_alloc_helper
def _mark(above: Ints, needed: Ints, group: int) -> None:
    while not needed[group]:
        needed[group] = 1
        group = above[group]
