import numpy as np
import pytest

from kforest.cover import halving_targets
from kforest.dense.oracles import GAMMA_0
from kforest.dkn.parameters import LEAST_X, Lemma11, list_guesses


@pytest.mark.parametrize(
    ("n", "least"), [(50, (2, 7)), (200, (3, 15)), (1000, (5, 37)), (5000, (7, 88))]
)
def test_least_values_at_the_papers_gamma(n, least):
    assert Lemma11(n, n**GAMMA_0).rounded(LEAST_X) == least


def test_values_are_the_papers_formulas():
    n, rho, tau, q = 5000, 4.0, 60, 24
    d, h = Lemma11(n, rho).unrounded(tau / q)
    assert d**3 == pytest.approx(n * tau**2 / (rho * q**2))
    assert h**3 == pytest.approx(n**2 * tau / (rho**2 * q))


def test_exact_cubes_are_not_rounded_further_up():
    assert all(Lemma11(root**3, 1).rounded(1) == (root, root**2) for root in range(1, 500))


def test_guesses_that_treat_the_pairs_alike_are_listed_once():
    guesses = list_guesses(Lemma11(1000, 1), 999, np.array([3.0, 100.0]), d=2, h=5)
    assert [(guess.t, guess.d, guess.h) for guess in guesses] == [(4, 2, 5), (128, 2, 5)]


def test_some_target_is_within_half_of_every_count():
    for need in range(1, 80):
        targets = halving_targets(need)
        assert all(any(count / 2 <= r <= count for r in targets) for count in range(1, need + 1))
    assert halving_targets(100, 20) == [100, 50, 25, 20]
    assert halving_targets(7, 20) == [7]
