"""Tolls on the terminals, which decide the tree of a forest that is searched for first.

For any tolls, the tree with the least cost and tolls per pair pays at most (limit + all tolls) / k
for each. Without tolls every dense cluster passes that test. Tolls on the hubs fail most of them,
and raise the charge for the pairs that a tree with all hubs leaves to the others. Their choice
affects only the time: they are fitted so that few trees of a sample pass.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from .growth import Grown
from .workspace import Workspace

_ROUNDS, _STEPS = 4, 15  # each round samples trees that suit the tolls, then moves the tolls
_FIRST_STRIDE, _SLOWING = 0.025, 0.7  # as a share of the limit; its factor from round to round
_MOMENTUM, _MEMORY = 0.7, 0.9  # of the gradient and its square, as in Adam
_SOFTNESS = 0.05  # a tree counts e times less if it fails the test by this share of its cost
_GREEDY_EXCESS = 1.07  # the cost of a grown tree over that of a good one
_LEAST_REST = 0.05  # of k. Trees that leave more pairs count more, as they take longer to complete
_REST_POWER = 2
_PENALTY = 2.0  # on the sum of the tolls, as the sample misses trees
_DEGREE_BONUS = 0.3  # the most of a terminal's pairs that draw a growth to it from the start
_SHYNESS = 2.0  # the most that a growth overrates the tolls
_BLUR = 0.5  # in strides: or the smallest trees, which any step tips, would take all the weight
_WORTH_TOLLS = 4.0  # the logarithm of the soft count below which tolls do more harm than good
_TINY = 1e-12
_WORK_PER_STEP, _WORK_PER_STEP_CELL = 8_000, 2


class _Sample(NamedTuple):
    """Distinct trees, with the limit and k as units."""

    added: Ints  # as in `Grown`
    cells: Ints  # by tree: its place in the flattened `added`
    costs: Floats
    pairs: Floats


def fit_work(terminals: int) -> int:
    """About how much work `fit_tolls` takes."""
    return _ROUNDS * (_descent_work(terminals**2) + terminals**3)


def _descent_work(cells: int) -> int:
    return _STEPS * (_WORK_PER_STEP + _WORK_PER_STEP_CELL * cells)


def fit_tolls(space: Workspace, left: Ints, k: int, limit: int) -> Generator[None, None, Floats]:
    """Whole tolls, or zeros, for a forest on the terminals `left`. It pauses after each round."""
    rng, tolls = np.random.default_rng(0), np.zeros(space.terminals)
    degrees = space.counts[:, left].sum(axis=1)
    growths: list[Grown] = []
    for turn in range(_ROUNDS):
        bonus = _random_bonus(rng, len(left), degrees, tolls * k / (1 + tolls.sum()))
        growths.append((yield from space.grow(left, bonus, k, limit * _GREEDY_EXCESS)))
        sample = _distinct_trees(growths, k, limit * _GREEDY_EXCESS)
        if turn == 0 and np.logaddexp.reduce(_exponents(sample, tolls, 0.0)) < _WORTH_TOLLS:
            break
        tolls = _descend(sample, tolls, _FIRST_STRIDE * _SLOWING**turn)
        space.add_work(_descent_work(sample.added.size))
        yield
    return np.floor(tolls * limit) * np.isin(np.arange(len(tolls)), left)


def _random_bonus(rng: np.random.Generator, rows: int, degrees: Ints, tolls: Floats) -> Floats:
    """Each growth is drawn to hubs, and shies at the tolls (here in pairs), in its own measure."""
    drawn, shy = rng.random((2, rows, 1))
    attraction = _DEGREE_BONUS * drawn * rng.random((rows, len(tolls))) * degrees
    bonus: Floats = attraction - _SHYNESS * shy * tolls
    return bonus


def _distinct_trees(growths: list[Grown], k: int, limit: float) -> _Sample:
    """The cheapest of each set of terminals, which is known by a sum of random numbers."""
    added = np.vstack([each.added for each in growths])
    costs = np.concatenate([each.costs.ravel() for each in growths])
    pairs = np.concatenate([each.pairs.ravel() for each in growths])
    codes = np.random.default_rng(0).integers(0, 1 << 48, size=len(added[0]))
    cells: Ints = np.flatnonzero((pairs > 0) & (costs > 0))
    cells = cells[np.argsort(costs[cells], kind="stable")]
    names: Ints = np.cumsum(codes[added], axis=1).ravel()
    cells = cells[np.unique(names[cells], return_index=True)[1]]
    rows, columns = np.divmod(cells, added.shape[1])
    width = columns.max(initial=0) + 1
    return _Sample(added[:, :width], rows * width + columns, costs[cells] / limit, pairs[cells] / k)


def _descend(sample: _Sample, tolls: Floats, stride: float) -> Floats:
    """Steps that shrink from `stride` to nothing, and keep every toll at least 0."""
    mean, square = np.zeros((2, len(tolls)))
    for step in range(_STEPS):
        length = stride * (1 - step / _STEPS)
        gradient = _gradient(sample, tolls, _BLUR * length)
        mean = _MOMENTUM * mean + (1 - _MOMENTUM) * gradient
        square = _MEMORY * square + (1 - _MEMORY) * gradient**2
        size = np.sqrt(square / (1 - _MEMORY ** (step + 1))) + _TINY
        tolls = np.maximum(tolls - length * mean / size, 0)
    return tolls


def _exponents(sample: _Sample, tolls: Floats, blur: float) -> Floats:
    """The logarithm of each tree's part in a soft count of those that pass the test."""
    added, cells, costs, pairs = sample
    excess = costs + np.cumsum(tolls[added], axis=1).ravel()[cells] - (1 + tolls.sum()) * pairs
    urgency = _REST_POWER * np.log(1 + _LEAST_REST - pairs)
    exponents: Floats = urgency - excess / (_SOFTNESS * costs + blur)
    return exponents


def _gradient(sample: _Sample, tolls: Floats, blur: float) -> Floats:
    """Of the soft count's logarithm, plus the penalty."""
    added, cells, costs, pairs = sample
    exponents = _exponents(sample, tolls, blur)
    weights = np.exp(exponents - exponents.max())
    weights /= weights.sum() * (_SOFTNESS * costs + blur)
    by_cell = np.zeros(added.shape)
    by_cell.ravel()[cells] = weights
    holding = np.cumsum(by_cell[:, ::-1], axis=1)[:, ::-1]
    relief = np.bincount(added.ravel(), holding.ravel(), len(tolls))
    gradient: Floats = (weights * pairs).sum() - relief + _PENALTY
    return gradient
