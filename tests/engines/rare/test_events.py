"""Rare-event estimates agree with exact values and with plain Monte Carlo, and own up to doubt."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from helpers import SIGMAS, assert_within_error, refused

import ocba
from ocba.engines.rare import leaping, mixture
from ocba.engines.rare.estimate import LogMean
from ocba.engines.rare.ladder import run_paths
from ocba.engines.rare.proposal import Lessons, Proposal
from ocba.engines.rare.routes import odd_starts
from ocba.engines.setup import checked_setup

pytestmark = pytest.mark.filterwarnings("error::ocba.UnreliableEstimateWarning")

SMALL = ocba.Problem([0.0, 0.5, 0.9], [1.5, 1.0, 1.2])
FLIPPED = ocba.Problem([3.0, 2.0, 2.7], [1.0, 1.2, 1.5], minimize=True)
TIED_RIVALS = ocba.Problem([0, 0, 0.5], [1, 1, 1])


def assert_agrees_with_plain(problem, policy, budget, plain=20_000, **options):
    """Both errors must be small enough for the comparison to mean something."""
    result = ocba.rare_events(problem, policy, budget, replications=2000, **options)
    run = ocba.simulate(problem, policy, budget, replications=plain, checkpoints=[], **options)
    for ours, theirs in ((result.pfs[0], run.pfs[-1]), (result.eoc[0], run.eoc[-1])):
        assert np.hypot(ours.stderr, theirs.stderr) < 0.18 * theirs.mean
        assert_within_error(ours.mean, theirs.mean, ours.stderr, theirs.stderr)
    return result


@pytest.mark.parametrize(
    ("problem", "policy", "budget", "options"),
    [
        (SMALL, "ocba-1", 100, {}),
        (SMALL, "ocba-2", 120, {"variances": "estimated", "n0": 3}),
        (SMALL, "ocba", 100, {"increment": 7, "variances": "estimated"}),
        (SMALL, "ocba-2-um", 200, {}),
        (SMALL, "imed", 150, {}),
        (SMALL, "thompson", 150, {"variances": "estimated"}),
        (SMALL, "ocba-2-um", 1000, {"method": "leap"}),
        (SMALL, "epsilon-greedy", 1000, {"method": "leap", "variances": "estimated"}),
        (FLIPPED, "ocba-2", 150, {}),
    ],
)
def test_it_agrees_with_plain_monte_carlo(problem, policy, budget, options):
    assert_agrees_with_plain(problem, policy, budget, **options)


def test_a_custom_policy_agrees_with_plain_monte_carlo():
    @ocba.policy("optimist")
    def optimist(means, variances, counts, rng):
        return np.argmax(means + 2 * rng.random() * np.sqrt(variances / counts))

    assert_agrees_with_plain(FLIPPED, optimist, 150)


@pytest.mark.parametrize("policy", ["ocba-1", "ocba-2"])
def test_it_finds_the_failures_that_a_tie_among_rivals_causes(policy):
    result = assert_agrees_with_plain(TIED_RIVALS, policy, 800, plain=25_000)
    fixed = ocba.exact_log_pfs(TIED_RIVALS, 800 * np.array([1, 1, 2**0.5]) / (2 + 2**0.5))
    assert result.log_pfs.low[0] > fixed + np.log(1e5)


def test_it_finds_the_failures_that_follow_a_recovery():
    # Designs 8 and 9 start badly and recover, while 10 stays starved. Constant shifts of the
    # means miss this. The reference is from splitting alone, with no mixture: eight runs.
    with warnings.catch_warnings(action="ignore", category=ocba.UnreliableEstimateWarning):
        result = ocba.rare_events(ocba.INSTANCE_1, "ocba-1", 14_000, replications=4000)
    assert_within_error(result.log_pfs.mean, np.log(3.2e-6), result.log_pfs.stderr, 0.07)


@pytest.mark.parametrize(
    ("problem", "policy", "counts"),
    [
        (ocba.Problem([0, 1, 4], [3, 1, 2]), "equal", [[10] * 3, [150] * 3]),
        (ocba.Problem([4, 0], [1, 2], minimize=True), "equal", [[5, 5], [50, 50]]),
        # With two designs and known variances, OCBA-2 allocates by the stds alone.
        (ocba.Problem([0, 0.9], [1, 2]), "ocba-2", [[20, 40], [450, 900]]),
    ],
)
def test_fixed_allocations_match_their_exact_values_far_into_the_tail(problem, policy, counts):
    result = ocba.rare_events(problem, policy, np.sum(counts, axis=1), replications=6000)
    for ours, exact in ((result.log_pfs, ocba.exact_log_pfs), (result.log_eoc, ocba.exact_log_eoc)):
        assert_within_error(ours.mean, [exact(problem, row) for row in counts], ours.stderr)
    assert result.log_pfs.mean[-1] < -60
    np.testing.assert_allclose(result.pfs_rate.mean * result.samples, -result.log_pfs.mean)


def test_the_reported_error_is_the_spread_over_seeds():
    problem = ocba.Problem([0, 0.2, 1], [1, 1, 1])
    exact = ocba.exact_log_pfs(problem, [30] * 3)
    runs = [ocba.rare_events(problem, "equal", 90, replications=800, seed=s) for s in range(20)]
    scores = np.array([(run.log_pfs.mean[0] - exact) / run.log_pfs.stderr[0] for run in runs])
    assert_within_error(scores.mean(), 0, 20**-0.5)
    assert_within_error(np.log(scores.std()), 0, 40**-0.5)


def test_a_precision_adds_paths_where_they_are_needed():
    problem = ocba.Problem([0, 1], [1, 1])
    result = ocba.rare_events(problem, "equal", [10, 400], precision=0.04, replications=500)
    assert (np.maximum(result.log_pfs.stderr, result.log_eoc.stderr) <= 0.04).all()
    assert result.to_frame().paths.min() > result.replications == 500
    exact = [ocba.exact_log_pfs(problem, [n, n]) for n in (5, 200)]
    assert_within_error(result.log_pfs.mean, exact, result.log_pfs.stderr)
    loose = ocba.rare_events(problem, "equal", 10, precision=0.5, replications=500)
    assert loose.paths.tolist() == [500]


def test_a_precision_out_of_reach_stops_at_the_cap_with_a_warning():
    with pytest.warns(ocba.UnreliableEstimateWarning, match="miss the precision of 0.001 after 3,"):
        result = ocba.rare_events(
            SMALL, "ocba-1", 100, precision=0.001, replications=500, max_replications=3000
        )
    assert result.paths.tolist() == [3000]


def test_stopping_at_a_precision_leaves_the_errors_honest():
    # The benchmark measures the coverage itself, over far more seeds.
    problem, options = ocba.Problem([0, 1.5], [1, 2]), {"precision": 0.1, "replications": 100}
    exact = ocba.exact_log_pfs(problem, [20, 20])
    runs = [ocba.rare_events(problem, "equal", 40, seed=s, **options) for s in range(50)]
    scores = np.array([(run.log_pfs.mean[0] - exact) / run.log_pfs.stderr[0] for run in runs])
    assert_within_error(scores.mean(), 0, 50**-0.5)
    assert_within_error(np.log(scores.std()), 0, 100**-0.5)


def test_two_hundred_designs():
    problem = ocba.Problem(np.append(np.linspace(-8, 0, 199), 2.0), np.ones(200))
    result = ocba.rare_events(problem, "equal", 1200, replications=9000)
    exact = ocba.exact_log_pfs(problem, [6] * 200)
    assert_within_error(result.log_pfs.mean, exact, result.log_pfs.stderr)


def test_leaps_reach_huge_budgets():
    # A design that OCBA-1-UM has given up is never sampled again, so its PFS levels off.
    problem, options = (
        ocba.Problem([0, 0.6, 2], [3, 1, 2]),
        {"method": "leap", "replications": 1000},
    )
    result = ocba.rare_events(problem, "ocba-1-um", 1e30, **options)
    run = ocba.simulate(problem, "ocba-1-um", 1e30, **options | {"replications": 10_000})
    assert result.samples == 1e30
    assert_within_error(result.pfs.mean, run.pfs.mean[-1], result.pfs.stderr, run.pfs.stderr[-1])


def test_leaps_give_up_on_leaders_that_tie(monkeypatch):
    monkeypatch.setattr(leaping, "MOST_LEAPS", 4000)
    with pytest.warns(ocba.UnreliableEstimateWarning, match="at 1e.30 samples are missing"):
        result = ocba.rare_events(
            TIED_RIVALS, "ocba-2-um", [100, 1e30], replications=1000, method="leap"
        )
    assert result.trusted.tolist() == [True, False]
    assert np.isnan(result.pfs.mean[1])
    assert (result.pfs.low[1], result.pfs.high[1]) == (0, 1)


def test_few_failures_bring_a_warning():
    with pytest.warns(ocba.UnreliableEstimateWarning, match="ocba-1 at 100, 200 samples rest on"):
        result = ocba.rare_events(SMALL, "ocba-1", [200, 100], replications=24)
    assert not result.to_frame().trusted.any()


def test_no_failure_gives_an_upper_bound(monkeypatch):
    true_world = mixture.Mixture.of_true_worlds(2, 1)
    monkeypatch.setattr(Lessons, "propose", lambda *_: Proposal(true_world))
    with pytest.warns(ocba.UnreliableEstimateWarning):
        result = ocba.rare_events(ocba.Problem([0, 50], [1, 1]), "equal", 20, replications=1000)
    assert (result.pfs.mean[0], result.pfs.low[0], result.ess[0]) == (0, 0, 0)
    assert result.pfs.high[0] == pytest.approx((1 - 0.025**0.001) / 0.04)
    assert result.eoc.high[0] == pytest.approx(50 * result.pfs.high[0])
    assert np.isnan(result.pfs_rate.mean[0])
    assert result.pfs_rate.low[0] > 0


@pytest.mark.parametrize(
    ("arguments", "pattern"),
    [
        ({"problem": [1, 2]}, "^problem must be"),
        ({"problem": ocba.Problem([1, 1], [1, 1])}, "tie for best"),
        ({"policy": "ocba-3"}, "^unknown policy"),
        ({"budgets": []}, "^budgets"),
        ({"budgets": [100, 14]}, "^budgets must be at least"),
        ({"budgets": np.nan}, "^budgets"),
        ({"budgets": 1e30}, "method='leap'"),
        ({"method": "leap"}, "^method 'leap' needs"),
        ({"replications": 1}, "^replications"),
        ({"precision": 0}, "^precision must be a relative error"),
        ({"precision": 10}, "^precision must be a number from 0 to 1"),
        ({"precision": 0.1, "max_replications": 1}, "^max_replications"),
        ({"seed": -1}, "^seed"),
        ({"executor": "dask"}, "^executor"),
    ],
)
def test_bad_input(arguments, pattern):
    with refused(pattern):
        ocba.rare_events(**{"problem": SMALL, "policy": "ocba-1", "budgets": 100} | arguments)


def tables(executor, seed=0):
    options = {"replications": 300, "precision": 0.08, "executor": executor, "seed": seed}
    with warnings.catch_warnings(action="ignore", category=ocba.UnreliableEstimateWarning):
        stepped = ocba.rare_events(SMALL, "ocba-2", 250, variances="estimated", **options)
        leapt = ocba.rare_events(SMALL, "ocba-2-um", 1000, method="leap", **options)
    return [result.to_frame().to_numpy().tolist() for result in (stepped, leapt)]


def test_the_result_depends_on_the_seed_and_not_on_the_threads():
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(2) as two:
        assert tables(one) == tables(two) != tables(two, seed=1)


def test_a_dask_cluster_gives_the_local_result(dask_client):
    assert tables(dask_client) == tables(None)


@pytest.mark.parametrize(
    ("problem", "policy"),
    [
        (ocba.Problem([0, 1], [3, 1]), "ocba-2"),
        (ocba.INSTANCE_2, "knowledge-gradient"),  # here it is a poor design that starts well
    ],
)
def test_failures_from_a_tiny_estimated_variance_are_found(problem, policy):
    """Paths that all start oddly, with no learning and no splitting, give a floor under the PFS."""
    setup, seed = checked_setup(problem, policy, variances="estimated"), np.random.SeedSequence(0)
    proposal = Proposal(odd_starts(setup, 1500, np.random.default_rng(seed)))
    failures = run_paths(setup, 1500.0, proposal, 24_000, seed, None, lambda share: None)
    floor = LogMean.of(failures.weights, 24_000)
    rare = ocba.rare_events(problem, policy, 1500, variances="estimated", replications=2000)
    assert floor.ess > 5
    assert rare.log_pfs.mean > floor.value - SIGMAS * np.hypot(rare.log_pfs.stderr, floor.error)


@pytest.mark.slow
@pytest.mark.parametrize("variances", ["known", "estimated"])
@pytest.mark.parametrize(
    "policy",
    ["knowledge-gradient", "mcei", "aoap", "eb-tci", *ocba.BUDGETED_POLICIES],
)
@pytest.mark.parametrize(
    ("problem", "budget"), [(ocba.INSTANCE_2, 280), (ocba.Problem([-0.1, 0, 0.5], [1, 1, 1]), 400)]
)
def test_the_rivals_agree_with_a_million_plain_paths(problem, budget, policy, variances):
    run = partial(ocba.simulate, replications=10**6, checkpoints=[])
    plain = run(problem, policy, budget, variances=variances).pfs
    rare = ocba.rare_events(problem, policy, budget, variances=variances, precision=0.1, seed=1).pfs
    assert_within_error(plain.mean, rare.mean, np.sqrt(rare.mean / 10**6), rare.stderr)


@pytest.mark.slow
@pytest.mark.parametrize("variances", ["known", "estimated"])
@pytest.mark.parametrize("policy", ["imed", "thompson"])
@pytest.mark.parametrize(
    ("problem", "budget"),
    [
        (ocba.Problem([-0.1, 0, 0.5], [1, 1, 1]), 400),
        (ocba.Problem([0] * 9 + [0.5], [1] * 10), 750),
        (ocba.INSTANCE_2, 280),
    ],
)
def test_the_policies_for_regret_agree_with_plain_paths(problem, budget, policy, variances):
    test_the_rivals_agree_with_a_million_plain_paths(problem, budget, policy, variances)
