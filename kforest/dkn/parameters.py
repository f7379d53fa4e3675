"""The parameters of a run: those that the caller sets, and the guesses that give d and h."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..core.validation import require_bool, require_choice, require_int, require_number
from ..dense.oracles import DEFAULT_EPSILON, GAMMA_0, ORACLES, make_oracle, power
from ..dense.problem import Oracle
from ..graph.bfs import has_unit_weights
from ..graph.graph import Graph
from ..merged_instance import MergedInstance
from .cases import CASES

ROUTES = ("direct", "subdivision")
_LARGEST_D_OR_H = 1e300  # d and h are compared with floats
GAMMA_MAX = 0.25  # Theorem 3 stops here, where its ratio is √n
LEAST_X = 0.5  # τ/q is no less, because an edge has two ends
_ROOT_ERROR = 1e-14  # the root of an exact cube may come out this much too high


@dataclass(frozen=True)
class DknParameters:
    """What the caller sets, and what follows from it. docs/paper.md describes each parameter."""

    d: int | None = None  # the clustering parameter; by default Lemma 11's for each guess
    h: int | None = None  # a tree above this weight is heavy; by default Lemma 11's
    epsilon: float = DEFAULT_EPSILON  # the default oracle's γ is at most 3 − 2√2 + ε
    oracle: str | Oracle = "bucketed"  # a name, `module.Class` or an object
    budget: int = 128  # how far the oracle searches beyond what its proof needs
    cases: str = "+".join(CASES)
    route: str = "direct"  # how weights are handled
    audit: bool = False
    guesses: int | None = None  # how many guesses of a round are clustered; by default all
    floor: float = 0.0  # the least number of pairs to ask the oracle for, as a share of k
    screen: bool = False  # abandon a join that already costs more per pair than the round's best
    trace: bool = False  # record each round in stats["trace"]
    gamma: float | None = None  # Lemma 11 takes the oracle's ratio to be n^γ
    rewire: bool = False  # contract what was bought, and also offer reroutings of the candidates

    def __post_init__(self) -> None:
        for name in ("d", "h", "guesses"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, require_int(name, getattr(self, name), 1))
        for name, value in ("d", self.d), ("h", self.h):
            if (value or 0) > _LARGEST_D_OR_H:
                raise InputError(f"{name} must be at most {_LARGEST_D_OR_H:g}")
        require_number("floor", self.floor, 0, 1)
        if self.gamma is not None:
            require_number("gamma", self.gamma, 0, GAMMA_MAX)
        require_choice("route", self.route, ROUTES)
        for name in ("audit", "screen", "trace", "rewire"):
            require_bool(name, getattr(self, name))
        self.allowed_cases()  # this call and the next refuse bad values
        self.new_oracle()

    def allowed_cases(self) -> set[str]:
        text = self.cases
        if not isinstance(text, str):
            raise InputError(f"cases must be names joined by +, such as short+HH, not {text!r}")
        return {require_choice("case", name.strip(), CASES) for name in text.split("+")}

    def new_oracle(self) -> Oracle:
        return make_oracle(self.oracle, epsilon=self.epsilon, budget=self.budget)

    def assumed_gamma(self) -> float:
        """The γ that d and h are set for. An oracle without a proof gets the paper's formula."""
        gamma = self._proved_gamma() if self.gamma is None else self.gamma
        return min(GAMMA_0 + self.epsilon, GAMMA_MAX) if gamma is None else float(gamma)

    def _proved_gamma(self) -> Fraction | None:
        """None for a user's class, also if it derives from a built-in oracle."""
        oracle = self.new_oracle()
        return getattr(oracle, "gamma", None) if ORACLES.is_built_in(oracle) else None

    def proved_ratio(self, units: MergedInstance) -> str | None:
        """Theorem 3's ratio, if the oracle has a proved γ and every step was as analysed."""
        gamma = self._proved_gamma()
        changed = any((self.d, self.h, self.guesses, self.floor, self.screen))
        if gamma is None or self.assumed_gamma() != float(gamma):
            return None
        if changed or self.allowed_cases() != set(CASES):
            return None
        exponent = (1 + 2 * gamma) / 3
        if has_unit_weights(units.graph):
            return f"Õ({power('n', exponent)})"
        ratio = power("(nW)", exponent)
        if self.route == "direct" and gamma:
            ratio = f"{power('n', exponent)} W^(1/3)"
        return f"Õ({ratio}), W = heaviest / lightest edge"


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
            key = _effect(count, short, own_d, own_h)
            if count and key not in distinct:
                distinct[key] = Guess(t, x, own_d, own_h)
    return sorted(distinct.values())


class Division(NamedTuple):
    """The pairs within a guess's t, split at its 2d."""

    guess: Guess
    short: Ints
    long: Ints


def divide(guesses: list[Guess], distances: Floats, unserved: Ints) -> Iterator[Division]:
    """One division for each distinct way in which the guesses keep and split the unserved pairs."""
    apart = distances[unserved]
    ordered = np.sort(apart)
    kept = np.searchsorted(ordered, [guess.t for guess in guesses], side="right").tolist()
    near = np.searchsorted(ordered, [2.0 * guess.d for guess in guesses]).tolist()
    seen = set()
    for guess, count, short in zip(guesses, kept, near, strict=True):
        key = _effect(count, short, guess.d, guess.h)
        if count and key not in seen:
            seen.add(key)
            within, is_short = apart <= guess.t, apart < 2.0 * guess.d
            yield Division(guess, unserved[within & is_short], unserved[within & ~is_short])


def _effect(kept: int, short: int, d: int, h: int) -> tuple[int, ...]:
    """Equal for guesses that make the same candidates. Only long pairs depend on d and h."""
    return (kept, d, h) if kept > short else (kept,)


def _doublings(value: float, enough: float) -> Iterator[float]:
    yield value
    while value < enough:
        value *= 2
        yield value


def _round_up(value: float) -> int:
    return math.ceil(value * (1 - _ROOT_ERROR))
