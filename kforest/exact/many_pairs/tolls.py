"""Tolls on the terminals, which decide the tree of a forest that is searched for first.

A toll is a made-up cost that a tree pays for holding a terminal. For any tolls, the tree with the
least cost and tolls per pair pays at most (limit + all tolls) / k for each, and only trees that
pass this test need be tried first. Without tolls every dense cluster passes. Tolls on the hubs fail
most of them, and raise the charge for the pairs that a tree with all hubs leaves to the others.

Their choice affects only the time. They are fitted by gradient descent, so that few trees of a
sample pass. The sample is grown greedily along shortest paths.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, Records, records
from ...core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ...graph.arcs import ArcGraph
from .prepared import PreparedProblem

_ROUNDS, _STEPS = 4, 15  # each round samples trees that suit the tolls, then moves the tolls
_FIRST_STEP, _SLOWING = 0.025, 0.7  # as a share of the limit; its factor from round to round
_MOMENTUM, _MEMORY = 0.7, 0.9  # of the gradient and its square, as in Adam
# The descent lowers a *soft count* of the trees that pass the test. A tree counts e times less if
# it fails by `_SOFTNESS` of its cost plus `_EXTRA_SOFTNESS` of a step. Without the second term the
# smallest trees, which any step can make pass or fail, would take all the weight.
_SOFTNESS, _EXTRA_SOFTNESS = 0.05, 0.5
# A tree takes longer to complete the more it leaves, so it counts as a power of the share of k that
# it leaves, plus a constant.
_REST_POWER, _LEAST_REST = 2, 0.05
_WORTH_TOLLS = 4.0  # the logarithm of the soft count below which tolls do more harm than good
_PENALTY = 2.0  # on the sum of the tolls, as the sample misses trees
_GREEDY_EXCESS = 1.07  # the cost of a grown tree over that of a good one
_MOST_DEGREE_WEIGHT, _MOST_TOLL_WEIGHT = 0.3, 2.0  # in the choice of a grown tree's next terminal
_TINY = 1e-12  # keeps a gradient of 0 from being divided by 0
_WORK_PER_STEP, _WORK_PER_STEP_CELL, _WORK_PER_GROWTH = 8_000, 2, 2_000


class GreedyTrees(NamedTuple):
    """A row for each growth, and a column for its tree of 1, 2, ... terminals."""

    added: Ints  # the terminal that came last
    costs: Floats  # infinite after the growth has ended
    pairs: Floats


class _GreedyState(NamedTuple):
    """What `_grow_tree` works on. The fields of `terminals` are in `grow_trees`."""

    counts: Ints
    distance: Floats  # from each terminal to each node
    terminals: Records
    bonus: Floats  # by row and terminal: added to the gain in the choice of the next terminal
    grown: GreedyTrees


class _TreeSample(NamedTuple):
    """Distinct trees, with the limit and k as units."""

    added: Ints  # as in `GreedyTrees`
    cells: Ints  # by tree: its place in the flattened `added`
    costs: Floats
    pairs: Floats


def fit_work(terminals: int) -> int:
    """About how much work `fit_tolls` takes."""
    return _ROUNDS * (_descent_work(terminals**2) + terminals**3)


def _descent_work(cells: int) -> int:
    return _STEPS * (_WORK_PER_STEP + _WORK_PER_STEP_CELL * cells)


def fit_tolls(
    problem: PreparedProblem, left: Ints, k: int, limit: int
) -> Generator[None, None, Floats]:
    """Whole tolls, or zeros, for a forest on the terminals `left`. It pauses after each round."""
    rng, tolls = np.random.default_rng(0), np.zeros(problem.terminal_count)
    degrees = problem.counts[:, left].sum(axis=1)
    growths: list[GreedyTrees] = []
    for turn in range(_ROUNDS):
        bonus = _random_bonus(rng, len(left), degrees, tolls * k / (1 + tolls.sum()))
        growths.append((yield from grow_trees(problem, left, bonus, k, limit * _GREEDY_EXCESS)))
        sample = _distinct_trees(growths, k, limit * _GREEDY_EXCESS)
        if turn == 0 and np.logaddexp.reduce(_exponents(sample, tolls, 0.0)) < _WORTH_TOLLS:
            break
        tolls = _descend(sample, tolls, _FIRST_STEP * _SLOWING**turn)
        problem.add_work(_descent_work(sample.added.size))
        yield
    return np.floor(tolls * limit) * np.isin(np.arange(len(tolls)), left)


def _random_bonus(rng: np.random.Generator, rows: int, degrees: Ints, tolls: Floats) -> Floats:
    """Each growth favours many pairs and low tolls (here in pairs), with weights of its own."""
    degree_weight, toll_weight = rng.random((2, rows, 1))
    for_pairs = _MOST_DEGREE_WEIGHT * degree_weight * rng.random((rows, len(tolls))) * degrees
    bonus: Floats = for_pairs - _MOST_TOLL_WEIGHT * toll_weight * tolls
    return bonus


def _distinct_trees(growths: list[GreedyTrees], k: int, limit: float) -> _TreeSample:
    """The cheapest of each set of terminals, which is known by a sum of random numbers."""
    added = np.vstack([each.added for each in growths])
    costs = np.concatenate([each.costs.ravel() for each in growths])
    pairs = np.concatenate([each.pairs.ravel() for each in growths])
    codes = np.random.default_rng(0).integers(0, 1 << 48, size=len(added[0]))
    cells: Ints = np.flatnonzero((pairs > 0) & (costs > 0))
    cells = cells[np.argsort(costs[cells], kind="stable")]
    hashes: Ints = np.cumsum(codes[added], axis=1).ravel()
    cells = cells[np.unique(hashes[cells], return_index=True)[1]]
    rows, columns = np.divmod(cells, added.shape[1])
    width = columns.max(initial=0) + 1
    return _TreeSample(
        added[:, :width], rows * width + columns, costs[cells] / limit, pairs[cells] / k
    )


def _descend(sample: _TreeSample, tolls: Floats, first_step: float) -> Floats:
    """Steps that shrink from `first_step` to nothing, and keep every toll at least 0."""
    mean, square = np.zeros((2, len(tolls)))
    for step in range(_STEPS):
        length = first_step * (1 - step / _STEPS)
        gradient = _gradient(sample, tolls, _EXTRA_SOFTNESS * length)
        mean = _MOMENTUM * mean + (1 - _MOMENTUM) * gradient
        square = _MEMORY * square + (1 - _MEMORY) * gradient**2
        size = np.sqrt(square / (1 - _MEMORY ** (step + 1))) + _TINY
        tolls = np.maximum(tolls - length * mean / size, 0)
    return tolls


def _exponents(sample: _TreeSample, tolls: Floats, extra_softness: float) -> Floats:
    """The logarithm of each tree's part in a soft count of those that pass the test."""
    paid = np.cumsum(tolls[sample.added], axis=1).ravel()[sample.cells]
    excess = sample.costs + paid - (1 + tolls.sum()) * sample.pairs
    for_rest = _REST_POWER * np.log(1 + _LEAST_REST - sample.pairs)
    exponents: Floats = for_rest - excess / (_SOFTNESS * sample.costs + extra_softness)
    return exponents


def _gradient(sample: _TreeSample, tolls: Floats, extra_softness: float) -> Floats:
    """Of the soft count's logarithm, plus the penalty."""
    exponents = _exponents(sample, tolls, extra_softness)
    weights = np.exp(exponents - exponents.max())
    weights /= weights.sum() * (_SOFTNESS * sample.costs + extra_softness)
    by_cell = np.zeros(sample.added.shape)
    by_cell.ravel()[sample.cells] = weights
    # A terminal is in the tree of its own column, and in all later trees of that growth.
    holding = np.cumsum(by_cell[:, ::-1], axis=1)[:, ::-1]
    by_terminal = np.bincount(sample.added.ravel(), holding.ravel(), len(tolls))
    gradient: Floats = (weights * sample.pairs).sum() - by_terminal + _PENALTY
    return gradient


def grow_trees(
    problem: PreparedProblem, roots: Ints, bonus: Floats, k: int, limit: float
) -> Generator[None, None, GreedyTrees]:
    """Greedy trees from each root in turn, with pauses. No other terminals count."""
    terminals = records(
        problem.terminal_count,
        is_root=bool,
        gain=float,  # its pairs into the tree
        to_tree=float,  # its distance; 0 if it is in the tree or does not count
        nearest=int,  # the node of the tree at that distance
    )
    shape = bonus.shape
    grown = GreedyTrees(np.zeros(shape, np.int64), np.full(shape, math.inf), np.zeros(shape))
    terminals.is_root[roots], grown.added[:, 0] = True, roots
    growth = _GreedyState(problem.counts, problem.rooted.distance, terminals, bonus, grown)
    quota = problem.quota()
    for row in range(len(roots)):
        problem.add_work(_WORK_PER_GROWTH + _grow_tree(problem.arcs, growth, row, k, limit))
        if problem.work >= quota:
            yield
            quota = problem.quota()
    return grown


@no_alloc_kernel
def _grow_tree(graph: ArcGraph, growth: _GreedyState, row: int, k: int, limit: float) -> int:
    """Keep adding the terminal with the most pairs for its distance. Returns the work done.

    It ends before the tree serves k pairs or passes the limit.
    """
    grown, terminals = growth.grown, growth.terminals
    for each in range(len(terminals)):
        terminals[each].gain = 0.0
        terminals[each].to_tree = math.inf if terminals[each].is_root else 0.0
    node = target = grown.added[row, 0]
    size, cost, pairs, work = 0, 0.0, 0.0, 0
    while cost <= limit:
        if node < len(terminals) and terminals[node].to_tree > 0:
            pairs += terminals[node].gain
            if pairs >= k:
                break
            grown.added[row, size], grown.costs[row, size] = node, cost
            grown.pairs[row, size] = pairs
            size += 1
            for each in range(len(terminals)):
                terminals[each].gain += growth.counts[node, each]
        for each in range(len(terminals)):
            terminal, distance = terminals[each], growth.distance[each, node]
            if distance < terminal.to_tree:
                terminal.to_tree, terminal.nearest = distance, node
        if node == target:
            target = _next_terminal(terminals, growth.bonus[row])
            if target < 0:
                break
            node = terminals[target].nearest
        node, length = _step_towards(graph, growth.distance[target], node)
        cost, work = cost + length, work + len(terminals)
    return work


@no_alloc_helper
def _next_terminal(terminals: Records, bonus: Floats) -> int:
    choice, most = -1, -math.inf
    for each in range(len(terminals)):
        if 0 < terminals[each].to_tree < math.inf:
            score = (terminals[each].gain + bonus[each]) / terminals[each].to_tree
            if score > most:
                choice, most = each, score
    return choice


@no_alloc_helper
def _step_towards(graph: ArcGraph, distance: Floats, node: int) -> tuple[int, float]:
    """The next node of a shortest path, and the edge's weight: infinite if none is nearer."""
    choice, length, least = node, math.inf, math.inf
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        other, weight = ZERO + graph.tails[arc], float(graph.costs[arc])
        if distance[other] < distance[node] and weight + distance[other] < least:
            choice, length, least = other, weight, weight + distance[other]
    return choice, length
