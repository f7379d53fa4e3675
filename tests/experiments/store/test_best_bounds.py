"""One unit decides, however large the cost."""

import pytest

from kforest.experiments.store.best_bounds import BestBounds, alarm_of
from kforest.experiments.store.plans import Published


@pytest.mark.parametrize("cost", [2e9 + 1, 2.0**46 + 1, 2.0**53 - 1])
def test_only_an_equal_bound_proves_a_whole_cost(cost):
    below, equal, above = (BestBounds(cost, [], cost + step) for step in (-1, 0, 1))
    assert (below.optimum, equal.optimum, above.optimum) == (None, cost, None)
    assert f"{int(cost) + 1}, but a checked solution costs {int(cost)}" in above.contradiction
    assert alarm_of(equal, Published(sizes={}, optimum=cost)) is None
    assert "above the published" in alarm_of(equal, Published(sizes={}, upper=cost - 1))
    assert "below the published" in alarm_of(below, Published(sizes={}, optimum=cost + 1))
