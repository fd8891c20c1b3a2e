"""The field's standard problems: slippage, monotone and random."""

import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from helpers import assert_identical, assert_within_error, refused
from scipy import integrate, stats

import ocba
from ocba import Problem

PATHS = 100_000


def last(estimate):
    return estimate.mean[-1], estimate.stderr[-1]


def run(problem, policy, budget, **options):
    return ocba.simulate(problem, policy, budget, replications=PATHS, checkpoints=[], **options)


def test_the_fixed_configurations_are_ordinary_problems():
    assert Problem.slippage(3, 0.5) == Problem([0, 0, 0.5], 1)
    assert Problem.slippage(3, 2, [1, 2, 3], top=2) == Problem([0, 2, 2], [1, 2, 3], top=2)
    assert Problem.monotone(3, 0.5, 2) == Problem([0, 0.5, 1], 2)


@pytest.mark.parametrize("policy", ["equal", "sequential-halving"])
def test_two_random_designs_have_their_exact_pfs_eoc_and_regret(policy):
    """The true difference and the sampled one are jointly normal, with this correlation."""
    found = run(Problem.random(2, stats.norm(7, 2), stds=3), policy, 20)
    correlation, spread = np.sqrt(4 / (4 + 9 / 10)), 2 * np.sqrt(2)
    mean_gap = spread * np.sqrt(2 / np.pi)
    for estimate, exact in (
        (found.pfs, np.arccos(correlation) / np.pi),
        (found.eoc, mean_gap * (1 - correlation) / 2),
        (found.regret, 10 * mean_gap),
    ):
        assert_within_error(estimate.mean[-1], exact, estimate.stderr[-1])


@pytest.mark.parametrize(("top", "published"), [(1, 1.53875), (2, 1.53875 + 1.00136)])
def test_the_eoc_of_ten_random_designs_follows_from_the_tables_of_order_statistics(top, published):
    """These are the expected largest of ten standard normals, and the second largest."""
    mean, stderr = last(run(Problem.random(10, top=top), "equal", 50).eoc)
    assert_within_error(mean, published * (1 - np.sqrt(5 / 6)), stderr)


def test_each_path_draws_its_stds_too_and_a_design_may_have_a_law_of_its_own():
    problem = Problem.random(2, [0, stats.Normal(mu=0, sigma=1)], [1, stats.uniform(1, 4)])
    exact = integrate.quad(lambda s: np.arctan(np.sqrt((1 + s * s) / 5)) / np.pi / 4, 1, 5)[0]
    mean, stderr = last(run(problem, "equal", 10).pfs)
    assert_within_error(mean, exact, stderr)


@pytest.mark.parametrize("variances", ["known", "estimated"])
def test_an_adaptive_policy_averages_its_results_on_the_problems_that_can_be_drawn(variances):
    problem = Problem.random(3, [0, stats.bernoulli(0.5), 0.4], [1, 2, stats.randint(1, 3)])
    parts = [
        last(
            run(
                Problem([0, mean, 0.4], [1, 2, std]), "ocba-2", 60, variances=variances, seed=at
            ).pfs
        )
        for at, (mean, std) in enumerate([(0, 1), (0, 2), (1, 1), (1, 2)], 1)
    ]
    mean, stderr = last(run(problem, "ocba-2", 60, variances=variances).pfs)
    means, errors = np.transpose(parts)
    assert_within_error(mean, means.mean(), stderr, *(errors / 4))


def test_a_random_problem_is_the_same_in_a_pickle_and_on_other_processes():
    problem = Problem.random(4, stats.Normal(mu=3, sigma=0.1), stats.uniform(1, 1))
    assert pickle.loads(pickle.dumps(problem)) == problem != Problem.random(4)
    with ProcessPoolExecutor(1) as pool:
        there = ocba.simulate(problem, "ocba", 50, keep_paths=True, executor=pool)
    assert_identical(there, ocba.simulate(problem, "ocba", 50, keep_paths=True))
    assert "Run of ocba on 4 designs" in repr(there)


def test_nothing_takes_a_random_problem_for_a_fixed_one():
    problem = Problem.random(3)
    with pytest.raises(AttributeError, match="each path draws its own"):
        _ = problem.best
    for call in (ocba.limits, lambda each: ocba.rare_events(each, "equal", [30])):
        with refused("needs fixed means"):
            call(problem)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Problem.slippage(1, 1), "^k must be at least 2"),
        (lambda: Problem.slippage(1e12, 1), "^k must be at most"),
        (lambda: Problem.monotone(3, 0), "^gap must be a positive"),
        (lambda: Problem.random(3, top=3), "^top must be less"),
        (lambda: Problem.random(3, stats.gamma), "^means must be a distribution of one number"),
        (lambda: Problem.random(3, "norm"), "^means must be a list of numbers"),
        (lambda: Problem.random(3, [0, 1]), "^means has length 2"),
        (lambda: Problem.random(3, stds=stats.norm(10)), "can be negative"),
        (lambda: Problem.random(3, stds=stats.poisson(2)), "^stds must be positive"),
        (lambda: Problem.random(3, stds=0), "^stds must be positive"),
    ],
)
def test_bad_input_is_refused(make, message):
    with refused(message):
        make()
