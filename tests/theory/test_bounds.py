"""Bounds on the rate of the actual PFS."""

from itertools import combinations, permutations

import numpy as np
import pytest
from helpers import refused

import ocba
from ocba import Problem
from ocba.theory.bounds import late_bound, local_bound, seesaw_bound, tie_bound
from ocba.theory.limits import chen_allocation, glynn_juneja_allocation


@pytest.mark.parametrize(
    ("allocation", "eta", "ratio"),
    [(chen_allocation, "eta_chen", 0.95), (glynn_juneja_allocation, "eta_glynn_juneja", 0.66)],
)
def test_the_search_on_instance_1_matches_a_separate_search(allocation, eta, ratio):
    rate = getattr(ocba.limits(ocba.INSTANCE_1), eta) / 2
    assert local_bound(ocba.INSTANCE_1, allocation).rate / rate == pytest.approx(ratio, abs=0.005)


def test_the_tie_bound_on_instance_2():
    # Designs 1 and 2 are the cheapest pair: 1² / (2 (10 + 9)²).
    bound, limits = tie_bound(ocba.INSTANCE_2), ocba.limits(ocba.INSTANCE_2)
    assert bound == pytest.approx(1 / 722)
    assert bound / (limits.eta_chen / 2) == pytest.approx(0.074, abs=0.0005)
    assert bound / (limits.eta_glynn_juneja / 2) == pytest.approx(0.060, abs=0.0005)


@pytest.mark.parametrize(
    "problem",
    [Problem([5, 3, 4, 9], [1, 2, 1, 3], minimize=True), Problem([0, 2e-9, 3e-9], [2e-9] * 3)],
)
def test_the_rate_is_the_cost_of_the_reported_means_which_have_another_best(problem):
    bound = local_bound(problem, chen_allocation)
    other = Problem(bound.scores, problem.stds)
    cost = chen_allocation(other) @ ((bound.scores - problem.scores) / problem.stds) ** 2 / 2
    assert other.best != problem.best
    assert bound.rate == pytest.approx(cost)


def test_with_two_designs_the_bounds_leave_the_papers_rate_standing():
    problem = Problem([0, 0.3], [1, 2])
    ratio = local_bound(problem, chen_allocation).rate / (ocba.limits(problem).eta_chen / 2)
    assert 1 <= ratio < 1.001
    assert tie_bound(problem) == seesaw_bound(problem) == late_bound(problem) == np.inf


def test_equal_rivals_allow_no_exponential_rate():
    problem = Problem([0, 0, 0.5], [1, 1, 1])
    assert tie_bound(problem) == 0
    assert local_bound(problem, chen_allocation).rate < 1e-4 * ocba.limits(problem).eta_chen


def test_the_tie_bound_is_the_least_over_all_pairs():
    rng = np.random.default_rng(0)
    for _ in range(50):
        problem = Problem(rng.normal(size=7), rng.lognormal(0, 2, size=7))
        means, stds = problem.means, problem.stds
        pairs = combinations(set(range(7)) - {problem.best}, 2)
        least = min((means[i] - means[j]) ** 2 / (2 * (stds[i] + stds[j]) ** 2) for i, j in pairs)
        assert tie_bound(problem) == pytest.approx(least, rel=1e-9, abs=0)


def test_the_caps_of_h_and_i_are_those_of_a_search_over_all_designs():
    rng, applied = np.random.default_rng(0), set()
    for k in rng.integers(3, 7, 200):
        problem = Problem(np.append(rng.integers(5, size=k - 1), 5), rng.lognormal(size=k))
        mu, sigma = problem.means, problem.stds
        thetas = [abs(mu[i] - mu[j]) / (sigma[i] + sigma[j]) for i, j in combinations(range(k), 2)]
        assert late_bound(problem) == pytest.approx((k - 2) / (k - 1) * min(thetas) ** 2 / 2)
        applies = any(
            mu[j] < mu[m] < 5 and 1 / sigma[a] > 2 / sigma[j] + 1 / sigma[m]
            for j, m, a in permutations(range(k), 3)
        )
        assert seesaw_bound(problem) == (0 if applies else np.inf)
        applied.add(applies)
    assert applied == {True, False}
    assert seesaw_bound(ocba.INSTANCE_1) == seesaw_bound(ocba.INSTANCE_2) == 0


def test_with_three_designs_ocba_2_never_has_the_papers_rate():
    rng = np.random.default_rng(0)
    for _ in range(200):
        problem = Problem(rng.normal(size=3), rng.lognormal(0, 1.5, size=3))
        assert late_bound(problem) < ocba.limits(problem).eta_glynn_juneja / 2


def test_a_tie_for_best_is_refused():
    problem = Problem([0, 1, 1], [1, 1, 1])
    with refused("tie for best"):
        tie_bound(problem)
    with refused("tie for best"):
        local_bound(problem, chen_allocation)
