"""The one scaling to integers, against exact arithmetic."""

import math
from fractions import Fraction

import numpy as np
import pytest

from kforest.core.tolerance import exceeds, meets
from kforest.graph.units import PossibleCosts, Scale
from tests.support.exact_cases import ANY_WEIGHTS

WHOLE = {
    f"{factor} * (2^{bits} + a few)": lambda rng, m, bits=bits, factor=factor: (
        factor * (2**bits + rng.integers(0, 13, m))
    )
    for bits, factor in [(0, 1), (30, 1), (46, 1), (46, 7), (49, 1), (50, 1)]
}
KINDS = {**ANY_WEIGHTS, **WHOLE}


def sums(kind):
    """Seven weights, and which of them each subset holds."""
    subsets = (np.arange(1, 128)[:, None] >> np.arange(7) & 1).astype(bool)
    for seed in range(4):
        weights = np.asarray(KINDS[kind](np.random.default_rng(seed), 7), dtype=float)
        yield weights, [(math.fsum(weights[subset]), subset) for subset in subsets]


@pytest.mark.parametrize("kind", KINDS)
def test_ticks_lose_no_forest_within_the_limit_and_overstate_none(kind):
    for weights, forests in sums(kind):
        for limit, _ in forests[::25]:
            scale = Scale.up_to(limit, weights)
            ticks = scale.integer_ticks(weights)
            assert ticks.max() <= 2**60
            for cost, subset in forests:
                total = sum(ticks[subset].tolist())
                if cost <= limit:
                    assert total <= scale.at_most(cost * (1 + 1e-15 * (not scale.unit))) <= 2**60
                    assert total % scale.step == 0
                    assert scale.above(total - 1) == pytest.approx(
                        cost, rel=5e-15, abs=limit / 2**56
                    )
                    assert scale.above(total - 1) <= cost * (1 + 4e-15) + math.ulp(limit / 2**60)
                    assert scale.at_least(np.array(cost)) <= total + len(weights)


@pytest.mark.parametrize("kind", KINDS)
def test_float_ticks_never_exceed_the_weight(kind):
    for weights, _ in sums(kind):
        scale = Scale.around(np.median(weights) or 1.0)
        for weight, ticks in zip(weights, scale.ticks(weights), strict=True):
            assert ticks.is_integer()
            assert Fraction(ticks) * Fraction(2) ** scale.exponent <= Fraction(weight)
            assert scale.bound(ticks) <= weight


@pytest.mark.parametrize("kind", KINDS)
def test_no_possible_cost_is_rounded_up_or_cut_off(kind):
    for weights, forests in sums(kind):
        possible, costs = PossibleCosts(weights), sorted({cost for cost, _ in forests})
        for cheaper, cost in zip([0.0, *costs], costs, strict=False):
            assert possible.round_up(cost) == cost or not possible.exact_up_to >= cost
            assert meets(cost, possible.round_up(cost))
            assert cheaper <= possible.below(cost) or meets(cheaper, cost)


@pytest.mark.parametrize("kind", WHOLE)
def test_whole_costs_one_unit_apart_are_told_apart(kind):
    for weights, forests in sums(kind):
        possible, scale = PossibleCosts(weights), Scale.up_to(weights.sum(), weights)
        for cost, subset in forests:
            less, total = cost - possible.unit, sum(scale.integer_ticks(weights)[subset].tolist())
            assert less <= possible.below(cost) < cost
            assert possible.round_up(less) == less
            assert scale.at_most(possible.below(cost)) == total - scale.step
            assert scale.above(total - 1) == cost
            assert not meets(less, cost)
            assert exceeds(cost, less)


def test_a_bound_is_raised_to_the_next_possible_cost():
    assert PossibleCosts(np.array([6.0, 10.0])).round_up(12.1) == 14
    assert PossibleCosts(np.array([6.0, 10.0])).round_up(math.nextafter(12, 13)) == 12
    assert PossibleCosts(np.array([0.3, 0.7])).round_up(0.91) == pytest.approx(1.0, rel=1e-14)
    assert PossibleCosts(np.array([1, np.pi, np.e])).round_up(1.5) == 1.5
