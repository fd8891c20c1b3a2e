"""The exact and the plug-in PFS and EOC of a fixed allocation."""

import numpy as np
import pytest
from helpers import refused
from scipy.special import log_ndtr, logsumexp, ndtr
from scipy.stats import multivariate_normal

import ocba
from ocba import Problem, exact_log_eoc, exact_log_pfs
from ocba.theory.fixed import _log_wins_near, plugin_logs

THREE = Problem([0, 1, 0.6], [2, 1, 1.5])


def log_tails(problem, counts):
    """For each rival, the log of the chance that it beats the best design."""
    noise = problem.stds**2 / counts
    return np.delete(log_ndtr(-problem.gaps / np.sqrt(noise + noise[problem.best])), problem.best)


@pytest.mark.parametrize("first", [1e-3, 1, 30, 1e5, 1e12, 1e40, 1e100])
@pytest.mark.parametrize("second", [0.5, 70, 1e6, 1e35, 1e100])
def test_two_designs_match_the_closed_form(first, second):
    problem, counts = Problem([0, 0.3], [1, 2]), np.array([first, second])
    expected = log_ndtr(-0.3 / np.sqrt(1 / first + 4 / second))
    logs = [expected, expected + np.log(0.3)]
    exact = [exact_log_pfs(problem, counts), exact_log_eoc(problem, counts)]
    assert exact == pytest.approx(logs, rel=1e-11)
    assert list(plugin_logs(problem, counts)) == pytest.approx(logs, rel=1e-11)


@pytest.mark.parametrize(
    ("problem", "counts"),
    [
        (THREE, [5, 5, 5]),
        (THREE, [1, 400, 3]),
        (THREE, [900, 1, 20]),
        (Problem([0, 0, 0.5], [1, 1, 1]), [10, 20, 30]),
        (Problem([3, 1, 2, 1.5], [4, 1, 2, 1], minimize=True), [3, 8, 5, 2]),
    ],
)
def test_small_problems_match_the_multivariate_normal(problem, counts):
    noise, scores = problem.stds**2 / counts, problem.scores
    wins = [
        multivariate_normal(
            cov=np.diag(np.delete(noise, j)) + noise[j], seed=0, abseps=1e-6, releps=0
        ).cdf(scores[j] - np.delete(scores, j))
        for j in range(problem.k)
    ]
    assert np.exp(exact_log_pfs(problem, counts)) == pytest.approx(1 - wins[problem.best], abs=1e-5)
    assert np.exp(exact_log_eoc(problem, counts)) == pytest.approx(problem.gaps @ wins, abs=1e-5)


@pytest.mark.parametrize(("count", "below"), [(27_800, -690), (1e6, -2e4), (1e60, -2e58)])
def test_far_tails_are_the_sum_of_the_pairwise_tails(count, below):
    # Both rivals beating the best design at once is then rarer by hundreds of orders.
    problem, counts = Problem([0, 0, 1], [10**0.5] * 3), np.full(3, count)
    expected = logsumexp(log_tails(problem, counts))
    assert expected < below
    assert exact_log_pfs(problem, counts) == pytest.approx(expected, rel=1e-11)
    assert exact_log_eoc(problem, counts) == pytest.approx(expected, rel=1e-11)
    assert list(plugin_logs(problem, counts)) == pytest.approx([expected] * 2, rel=1e-11)


def test_with_a_noiseless_best_design_the_rivals_are_independent():
    counts = np.array([5, 1e30, 7])
    expected = np.log(1 - ndtr(1 / (2 / 5**0.5)) * ndtr(0.4 / (1.5 / 7**0.5)))
    assert exact_log_pfs(THREE, counts) == pytest.approx(expected, rel=1e-11)
    assert plugin_logs(THREE, counts)[0] == pytest.approx(expected, rel=1e-11)


def test_with_noiseless_rivals_only_the_runner_up_can_win():
    counts, expected = [1e30, 4, 1e25], log_ndtr(-0.4 / 0.5)
    assert exact_log_pfs(THREE, counts) == pytest.approx(expected, rel=1e-11)
    assert exact_log_eoc(THREE, counts) == pytest.approx(expected + np.log(0.4), rel=1e-11)


@pytest.mark.parametrize("k", [3, 40])
def test_with_no_information_every_design_is_as_likely_to_win(k):
    problem, counts = Problem(np.arange(k), np.ones(k)), np.full(k, 1e-30)
    assert np.exp(exact_log_pfs(problem, counts)) == pytest.approx(1 - 1 / k, rel=1e-10)
    assert np.exp(exact_log_eoc(problem, counts)) == pytest.approx((k - 1) / 2, rel=1e-10)


def test_the_pfs_lies_between_the_largest_tail_and_the_plug_in_for_wildly_unequal_counts():
    # Slepian's inequality gives the upper end, and the union bound is above that.
    problem, rng = ocba.INSTANCE_2, np.random.default_rng(0)
    for low, high in [(0, 3), (0, 12), (3, 6), (0, 100), (30, 100)] * 4:
        counts = 10 ** rng.uniform(low, high, 10)
        tails, plugin = log_tails(problem, counts), plugin_logs(problem, counts)[0]
        chain = np.array([tails.max(), exact_log_pfs(problem, counts), plugin, logsumexp(tails)])
        assert (np.diff(chain) >= 1e-10 * chain[0]).all(), counts


def test_the_plug_in_eoc_weights_each_gap_by_its_tail_and_takes_many_counts_at_once():
    counts = np.random.default_rng(0).uniform(1, 50, (4, 5, 3))
    log_pfs, log_eoc = plugin_logs(THREE, counts)
    tails = np.exp(log_tails(THREE, counts[2, 3]))
    pfs = 1 - np.prod(1 - tails)
    assert log_pfs.shape == log_eoc.shape == (4, 5)
    assert np.exp(log_pfs[2, 3]) == pytest.approx(pfs)
    assert np.exp(log_eoc[2, 3]) == pytest.approx(pfs * np.average([1, 0.4], weights=tails))


def test_either_of_two_tied_best_designs_is_a_correct_selection():
    assert np.exp(exact_log_pfs(Problem([0, 1, 1], [1, 1, 1]), [1e-30] * 3)) == pytest.approx(1 / 3)
    assert exact_log_pfs(Problem([1, 1], [1, 1]), [5, 5]) == -np.inf


@pytest.mark.parametrize("function", [exact_log_pfs, exact_log_eoc])
@pytest.mark.parametrize("counts", [[5, 5], [5, 0, 5], [5, np.nan, 5], [5, np.inf, 5], 5])
def test_bad_counts_are_named(function, counts):
    with refused("^counts "):
        function(THREE, counts)


@pytest.mark.parametrize("samples", [1, 300, 1e6])
def test_rivals_that_share_a_grid_get_what_their_own_would_give(samples):
    rng = np.random.default_rng(0)
    problem = ocba.Problem(rng.normal(size=60), rng.lognormal(0, 0.7, 60))
    gaps, errors = problem.gaps, problem.stds / np.sqrt(samples)
    own = [_log_wins_near(j, (gaps - gaps[j]) / errors, errors)[j] for j in np.flatnonzero(gaps)]
    found = ocba.exact_log_pfs(problem, np.full(60, samples))
    assert found == pytest.approx(np.logaddexp.reduce(own), rel=1e-10, abs=1e-10)
