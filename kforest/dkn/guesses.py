"""The guesses of the optimum, and the parameters that Lemma 11 derives from them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..graph.graph import Graph

GAMMA_MAX = 0.25  # Theorem 3 stops here, where its ratio is √n
LEAST_X = 0.5  # τ/q is no less, because an edge has two ends
_ROOT_ERROR = 1e-14  # the root of an exact cube may come out this much too high


class Guess(NamedTuple):
    t: float  # stands for the optimum τ
    x: float  # stands for τ/q, where the optimum serves q terminals
    d: int  # the clustering parameter
    h: int  # a tree is heavy above this weight


@dataclass(frozen=True)
class Lemma11:
    """The d and h that balance the terms of Theorem 9."""

    forest_bound: float  # nW, which no forest outweighs
    rho: float  # n^γ, the ratio that the oracle is taken to have

    @classmethod
    def of(cls, graph: Graph, gamma: float) -> "Lemma11":
        return cls(graph.n * float(graph.weights.max(initial=1.0)), max(graph.n, 1) ** gamma)

    def unrounded(self, x: float) -> tuple[float, float]:
        scale, root = math.cbrt(self.forest_bound / self.rho), math.cbrt(x)
        return scale * root**2, scale**2 * root

    def rounded(self, x: float) -> tuple[int, int]:
        d, h = self.unrounded(x)
        return _round_up(d), _round_up(h)


def list_guesses(
    lemma: Lemma11, forest_weight: float, distances: Floats, d: int | None, h: int | None
) -> list[Guess]:
    """Powers of two with 1/2 ≤ x ≤ t/2, up to the first t that is at least `forest_weight`.

    Of guesses that keep and split the pairs alike, only the first is listed.
    """
    ts = list(_doublings(1.0, forest_weight))
    ordered = np.sort(distances)
    kept = np.searchsorted(ordered, ts, side="right").tolist()
    distinct: dict[tuple[int, ...], Guess] = {}
    for first, x in enumerate(_doublings(LEAST_X, ts[-1] / 2)):
        balanced_d, balanced_h = lemma.rounded(x)
        own_d, own_h = d or balanced_d, h or balanced_h
        short = int(np.searchsorted(ordered, 2.0 * own_d))
        for t, count in zip(ts[first:], kept[first:], strict=True):
            key = (count, own_d, own_h) if count > short else (count,)
            if count and key not in distinct:
                distinct[key] = Guess(t, x, own_d, own_h)
    return sorted(distinct.values())


def halving_targets(need: int, least: int = 1) -> list[int]:
    """The targets ℓ to try: `need`, then half as many each time, down to `least`."""
    targets = [need]
    while targets[-1] > least:
        targets.append(max(least, (targets[-1] + 1) // 2))
    return targets


def _doublings(value: float, enough: float) -> Iterator[float]:
    yield value
    while value < enough:
        value *= 2
        yield value


def _round_up(value: float) -> int:
    return math.ceil(value * (1 - _ROOT_ERROR))
