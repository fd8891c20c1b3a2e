"""`rare_events` finds the ways to fail that change course on the way."""

import warnings

import numpy as np
import pytest
from annealing import annealed_log_pfs
from helpers import SIGMAS, assert_within_error

import ocba

pytestmark = pytest.mark.filterwarnings("error::ocba.UnreliableEstimateWarning")

NOISY_RIVAL = ocba.Problem([1, 0, -8], [1, 1, 10])
NOISY_AND_POOR = ocba.Problem([1, 0, -12], [1, 1, 10])


def log_pfs(problem, policy, budget, precision=0.2, **options):
    return ocba.rare_events(problem, policy, budget, precision=precision, **options).log_pfs[0]


def plain(problem, policy, budget, paths, **options):
    pfs = ocba.simulate(problem, policy, budget, replications=paths, checkpoints=[], **options).pfs
    return np.log(pfs.mean[-1]), pfs.stderr[-1] / pfs.mean[-1]


@pytest.mark.parametrize(
    ("problem", "policy", "budget", "reference"),
    [
        (NOISY_AND_POOR, "ocba-2", 600, 2e-28),
        (NOISY_AND_POOR, "ocba-2", 1500, 2e-57),
        (NOISY_RIVAL, "ocba-2", 400, 1.4e-18),
        (NOISY_RIVAL, "ocba-1", 400, 1.7e-21),
        (NOISY_RIVAL, "aoap", 400, 1e-18),
        (NOISY_RIVAL, "mcei", 400, 1e-20),
        (NOISY_RIVAL, "eb-tci", 400, 6e-20),
    ],
)
def test_the_late_route_has_the_size_that_another_sampler_found(problem, policy, budget, reference):
    """That sampler aimed each late output at the lead, and is good to a factor of 2.5."""
    found = log_pfs(problem, policy, budget)
    assert abs(found.mean - np.log(reference)) < np.log(2.5) + SIGMAS * found.stderr


@pytest.mark.parametrize(
    "options", [{"increment": 10}, {"reserve": 0.1}, {"variances": "estimated", "n0": 20}]
)
def test_the_late_route_is_found_under_other_settings(options):
    """Without it, the PFS would be about that of the close pair alone."""
    found = log_pfs(NOISY_RIVAL, "ocba-2", 400, **options)
    of_pair = ocba.exact_log_pfs(ocba.Problem([1, 0], [1, 1]), [190, 190])
    assert found.low > of_pair + np.log(10)


def test_a_users_rule_has_the_late_route_too():
    @ocba.policy("mine")
    def mine(means, variances, counts, rng):
        leader, weights = np.argmax(means), counts**2 / variances
        if 2 * weights[leader] < weights.sum():
            return leader
        scores = (means[leader] - means) ** 2 / (
            variances / counts + variances[leader] / counts[leader]
        )
        scores[leader] = np.inf
        return np.argmin(scores)

    ours, built_in = (log_pfs(NOISY_RIVAL, policy, 400) for policy in (mine, "ocba-2"))
    assert_within_error(ours.mean, built_in.mean, ours.stderr, built_in.stderr)


@pytest.mark.parametrize("method", ["exact", "leap"])
def test_a_greedy_policy_fails_by_exploring_at_the_very_end(method):
    problem = ocba.Problem([0, -3.5], [1, 8])
    found = log_pfs(problem, "ocba-2-um", 500, method=method)
    value, error = plain(problem, "ocba-2-um", 500, 1_000_000, method="leap")
    assert_within_error(found.mean, value, found.stderr, error)


def test_that_failure_falls_as_one_over_the_budget_however_large():
    """The rival is seldom explored, so it hardly changes, and the chance to explore is h / t."""
    budgets = np.array([1e8, 1e14, 1e20])
    options = {"method": "leap", "precision": 0.2}
    logs = ocba.rare_events(ocba.Problem([0, -6], [1, 8]), "ocba-2-um", budgets, **options).log_pfs
    assert (abs(np.diff(logs.mean) / np.diff(np.log(budgets)) + 1) < 0.1).all()


def test_the_staircase_is_found():
    """Without it the PFS is about 1e-22."""
    found = log_pfs(ocba.Problem(np.arange(8), np.ones(8)), "ocba-1", 600, n0=1)
    assert found.low > np.log(1e-19)


def test_aoap_stalls_on_a_close_tie():
    problem, options = ocba.Problem([0, 0.7, 1.4, 2.1], [1] * 4), {"n0": 1}
    found, (value, error) = (
        log_pfs(problem, "aoap", 150, **options),
        plain(problem, "aoap", 150, 1_000_000, **options),
    )
    assert_within_error(found.mean, value, found.stderr, error)
    assert log_pfs(problem, "aoap", 1500, **options).low > np.log(1e-9)  # 1e-24 with no stall


def test_the_check_agrees_with_an_exact_value():
    problem = ocba.Problem([0, 1, 0.3], [1, 1, 2])
    value, _ = annealed_log_pfs(problem, "equal", 90, particles=512, runs=2)
    assert value == pytest.approx(ocba.exact_log_pfs(problem, [30] * 3), abs=0.4)


def random_case(policy, seed):
    """Unequal variances, often a quiet best design, and a budget for a PFS down to about 1e-20."""
    rng = np.random.default_rng([seed, ocba.POLICIES.index(policy)])
    stds = np.exp(rng.uniform(0, np.log(10), rng.integers(3, 7)))
    stds[0] = rng.choice([stds[0], stds.min()])
    gaps = (stds + stds[0]) * np.exp(rng.uniform(np.log(0.4), np.log(1.3), stds.size))
    problem = ocba.Problem(np.append(0, -gaps[1:]), stds)
    budget = int(np.clip(100 / ocba.limits(problem).eta_glynn_juneja, 150, 800))
    settings = [{}, {"reserve": 0.1}, {"variances": "estimated", "n0": 10}]
    if ocba.policies.as_policy(policy).rule.takes_increments:
        settings.append({"increment": 5})
    return problem, budget, settings[rng.integers(len(settings))] if seed else {}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("policy", ocba.POLICIES)
def test_an_independent_check_finds_no_more(policy, seed):
    """The check is unbiased but often low, so only its excess counts against `rare_events`."""
    problem, budget, options = random_case(policy, seed)
    with warnings.catch_warnings(action="ignore", category=ocba.UnreliableEstimateWarning):
        found = log_pfs(problem, policy, budget, precision=0.1, max_replications=200_000, **options)
    value, error = annealed_log_pfs(problem, policy, budget, **options)
    assert value < found.high + SIGMAS * max(error, 0.1)
