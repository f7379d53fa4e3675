"""Each statistic against a value worked out by hand, by enumeration or by scipy."""

import math
from itertools import product

import numpy as np
import pytest
import scipy.stats

from kforest.experiments.report import numbers, statistics


def test_zero_over_zero_is_one_and_any_other_cost_over_zero_is_infinite():
    found = statistics.quotient(np.array([0.0, 3.0, 3.0]), np.array([0.0, 0.0, 2.0]))
    assert found.tolist() == [1, math.inf, 1.5]


def test_means_and_quantiles_agree_with_scipy_and_numpy():
    values = np.random.default_rng(1).uniform(1, 9, 37)
    assert statistics.geometric_mean(values) == pytest.approx(scipy.stats.gmean(values))
    for share in (0, 0.025, 0.25, 0.5, 1):
        assert statistics.quantile(values, share) == pytest.approx(np.quantile(values, share))


def test_an_infinite_ratio_stays_visible():
    values = np.array([1, 2, math.inf])
    assert statistics.geometric_mean(values) == statistics.quantile(values, 0.75) == math.inf
    assert statistics.quantile(values, 0.5) == 2


def test_the_bootstrap_agrees_with_scipys_in_any_order():
    values = 1 + np.random.default_rng(2).exponential(0.5, 200)
    theirs = scipy.stats.bootstrap(
        (values,), scipy.stats.gmean, method="percentile", rng=np.random.default_rng(3)
    ).confidence_interval
    ours = statistics.bootstrap_interval(values)
    assert ours == pytest.approx(theirs, abs=0.05 * (theirs.high - theirs.low))
    assert statistics.bootstrap_interval(values[::-1]) == ours


def test_the_bootstrap_keeps_its_digits_in_every_numpy():
    low, high = statistics.bootstrap_interval(np.arange(1.0, 21))
    assert f"{low:.6f} {high:.6f}" == "5.697468 11.510705"


def test_too_few_values_have_no_interval():
    assert np.isnan(statistics.bootstrap_interval(np.array([1.0, 2, 3, 4]))).all()


@pytest.mark.parametrize("size", [1, 6, 25, 50])
def test_wilcoxon_without_ties_is_scipys_exact_test(size):
    differences = np.random.default_rng(size).normal(0.3, 1, size)
    expected = scipy.stats.wilcoxon(differences, method="exact").pvalue
    assert statistics.wilcoxon(differences) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_wilcoxon_with_ties_and_zeros_counts_every_pattern_of_signs(seed):
    differences = np.random.default_rng(seed).integers(-2, 4, 12).astype(float)
    signed = differences[differences != 0]
    ranks = scipy.stats.rankdata(abs(signed))
    sums = np.array(list(product((-1, 1), repeat=len(signed)))) @ ranks
    expected = np.mean(abs(sums) >= abs(np.sign(signed) @ ranks))
    assert statistics.wilcoxon(differences) == pytest.approx(expected)


def test_wilcoxon_on_many_pairs_is_the_normal_approximation_with_both_corrections():
    differences = np.array([1.0] * 40 + [-1.0] * 20 + [0.0] * 9)
    # One rank, 30.5, for all makes it a sign test: 40 of 60, with mean 30 and variance 15.
    z = (10 - 0.5 / 30.5) / math.sqrt(15)
    assert statistics.wilcoxon(differences) == pytest.approx(math.erfc(z / math.sqrt(2)))


def test_equal_ratios_share_a_rank_despite_floating_point():
    noisy = np.log([0.3, 3, 6, 0.2, 9]) - np.log([0.1, 1, 2, 0.6, 1])
    assert statistics.wilcoxon(noisy) == statistics.wilcoxon(np.array([1.0, 1, 1, -1, 2]))


def test_nothing_but_ties_is_no_evidence():
    assert statistics.wilcoxon(np.zeros(80)) == 1


def test_holm_steps_down_never_decreases_and_stops_at_one():
    adjusted = statistics.holm([0.04, 0.01, 0.03, 0.005, 0.6, 0.7])
    assert adjusted == pytest.approx([0.12, 0.05, 0.12, 0.03, 1, 1])


def test_the_power_law_is_scipys_regression_on_logarithms():
    x, y = np.array([10.0, 100, 1000, 5000]), np.array([0.2, 3, 90, 700])
    line = scipy.stats.linregress(np.log(x), np.log(y))
    expected = line.slope, line.stderr, math.exp(line.intercept)
    assert statistics.fit_power_law(x, y) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (numbers.ratio, 1.0625, "1.063"),
        (numbers.ratio, math.nextafter(1.0625, 0), "1.063"),
        (numbers.ratio, -1e-17, "0.000"),
        (numbers.ratio, math.nan, ""),
        (numbers.ratio, math.inf, "inf"),
        (numbers.percent, 2 / 3, "66.7"),
        (numbers.rough, 0.00123456, "0.00123"),
        (numbers.rough, 99.96, "100"),
        (numbers.significant(2), 3.14e-12, "3.1e-12"),
        (numbers.text, 2.0, "2"),
        (numbers.text, True, "true"),
    ],
)
def test_numbers_have_one_spelling(write, value, text):
    assert write(value) == text
