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


def test_on_symmetric_independent_values_the_interval_is_students():
    logs = np.array([0, 0.1, 0.2, 0.3, 0.35, 0.45, 0.5, 0.6, 0.7, 0.8])
    expected = np.exp(scipy.stats.ttest_1samp(logs, 0).confidence_interval())
    assert statistics.mean_interval(np.exp(logs), np.arange(10)) == pytest.approx(expected, 1e-5)


def test_copies_of_a_graph_do_not_narrow_an_interval_in_any_order():
    values = 1 + np.random.default_rng(2).exponential(0.5, 12)
    copied = statistics.mean_interval(np.tile(values, 20)[::-1], np.tile(np.arange(12), 20)[::-1])
    assert copied == pytest.approx(statistics.mean_interval(values, np.arange(12)))


def test_too_few_graphs_have_no_interval():
    assert np.isnan(statistics.mean_interval(np.arange(1.0, 41), np.arange(40) % 9)).all()


@pytest.mark.parametrize("sizes", [[20] * 10, [5] * 20, [1, 1, 2, 2, 3, 4, 5, 8, 13, 20]])
def test_intervals_and_tests_keep_their_level_where_graphs_recur(sizes):
    """Of 1,000 trials at 5%, more than 70 go wrong with a chance of 0.2%."""
    rng, graphs = np.random.default_rng(0), np.repeat(range(len(sizes)), sizes)
    missed = rejected = rejected_by_instance = 0
    for _ in range(1000):
        logs = rng.normal(0, 0.1, len(sizes))[graphs] + rng.normal(0, 0.03, len(graphs))
        low, high = statistics.mean_interval(np.exp(logs), graphs)
        missed += not low <= 1 <= high
        rejected += statistics.wilcoxon(statistics.by_graph(logs, graphs)) < 0.05
        rejected_by_instance += abs(logs.mean()) > 2 * logs.std() / math.sqrt(len(logs))
    assert max(missed, rejected) <= 70
    assert rejected_by_instance > 300  # so these data do tell the two units apart


def test_an_interval_keeps_its_level_on_ratios_with_a_long_tail():
    rng, graphs = np.random.default_rng(0), np.repeat(range(15), 4)
    trials = (np.exp(rng.exponential(0.1, 15)[graphs]) for _ in range(1000))
    ends = np.log([statistics.mean_interval(values, graphs) for values in trials])
    assert ((ends[:, 0] > 0.1) | (ends[:, 1] < 0.1)).sum() <= 70


@pytest.mark.parametrize("graphs", [5, 10, 20])
@pytest.mark.parametrize("share", [0.1, 0.3, 1])
def test_an_interval_is_printed_and_wrong_in_at_most_7_percent_of_samples(graphs, share):
    """The solver is above the optimum on this share of the graphs, by an exponential excess."""
    rng, size = np.random.default_rng(0), (1000, graphs)
    logs = rng.exponential(0.1, size) * (rng.random(size) < share)
    low, high = np.log([statistics.mean_interval(np.exp(own), np.arange(graphs)) for own in logs]).T
    assert ((low > 0.1 * share) | (high < 0.1 * share)).mean() <= 0.07
    if share == 1 and graphs >= 10:  # withholding every interval must not pass
        assert np.isfinite(low).all()


def test_equal_ratios_give_no_interval_for_a_mean_or_an_exponent():
    assert np.isnan(statistics.mean_interval(np.ones(99), np.arange(99))).all()
    assert math.isnan(statistics.fit_power_law(np.arange(1.0, 13), np.ones(12)).margin)


def test_an_exponents_interval_holds_the_slope_where_the_noise_grows_with_the_size():
    rng, sizes = np.random.default_rng(0), np.repeat([25.0, 100, 400, 1600], 4)
    noise = rng.normal(0, 0.02 * sizes**0.3, (1000, len(sizes)))
    laws = [statistics.fit_power_law(sizes, sizes**0.25 * np.exp(own)) for own in noise]
    assert 10 <= sum(abs(law.exponent - 0.25) > law.margin for law in laws) <= 70


def test_the_side_of_a_test_is_that_of_the_ranks_and_not_of_the_mean():
    assert statistics.leans_negative(np.array([-0.01] * 20 + [5.0]))
    assert not statistics.leans_negative(np.array([0.01] * 20 + [-5.0, 0]))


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
    assert statistics.fit_power_law(x, y)[:3] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (numbers.ratio, 1.0625, "1.063"),
        (numbers.ratio, math.nextafter(1.0625, 0), "1.063"),
        (numbers.ratio, -1e-17, "0.000"),
        (numbers.ratio, math.nan, ""),
        (numbers.ratio, math.inf, "inf"),
        (numbers.ratio, (1.0006, 1.0024), "1.000–1.003"),
        (numbers.at_most, 1.0004, "1.001"),
        (numbers.at_most, 1 + 1e-12, "1.001"),
        (numbers.at_most, math.nextafter(2, 3), "2.000"),
        (numbers.at_least, 1.9996, "1.999"),
        (numbers.at_least, math.nextafter(2, 1), "2.000"),
        (numbers.lower_bound, 2 / 3, "0.6666666666"),
        (numbers.lower_bound, 2.0**53 - 1, "9007199254740991"),
        (numbers.cost, 2.0**50 + 1, "1125899906842625"),
        (numbers.percent, 200 / 3, "66.7"),
        (numbers.percent, 99.96, "99.9"),
        (numbers.percent, 100, "100.0"),
        (numbers.percent, 0.04, "0.1"),
        (numbers.text, 0.0004, "0.0004"),
        (numbers.rough, 0.00123456, "0.00123"),
        (numbers.rough, 99.96, "100"),
        (numbers.significant(2), 3.14e-12, "3.1e-12"),
        (numbers.text, 2.0, "2"),
        (numbers.text, True, "true"),
    ],
)
def test_numbers_have_one_spelling(write, value, text):
    assert write(value) == text
