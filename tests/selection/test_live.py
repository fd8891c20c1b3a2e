"""A live experiment, with nothing but the policy's name."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import SIGMAS, refused

import ocba

each_policy = pytest.mark.parametrize("policy", ["imed", "thompson"])


def serve(selector, visitors, output, among=None):
    """Return how often each design was asked for. An output of None never comes."""
    asked = np.zeros(len(selector.designs), dtype=int)
    for _ in range(visitors):
        design = selector.ask(among)
        asked[design] += 1
        if (value := output(design)) is not None:
            selector.tell(design, value)
    return asked


@pytest.mark.parametrize("policy", ocba.POLICIES)
def test_the_default_reserve_follows_the_policy(policy):
    for_regret = "-um" in policy or policy in ("imed", "thompson", "epsilon-greedy", "ucb1-normal")
    reserve = 0 if for_regret else {"cautious-kg": 0.25}.get(policy, 0.4)
    default, named = (
        ocba.select_best(lambda d, rng: rng.normal(5 * d), 3, 900, policy=policy, **options)
        for options in ({}, {"reserve": reserve})
    )
    assert repr(default) == repr(named)
    assert default.counts[0] < 120 if for_regret else default.counts[0] >= 300 * reserve


@each_policy
@pytest.mark.parametrize("n0", [2, 5])
def test_regret_is_logarithmic_with_estimated_variances(policy, n0):
    """Taken as known, these variances leave some paths stuck, and regret then grows tenfold."""
    options = {"variances": "estimated", "checkpoints": [2000], "replications": 1000, "n0": n0}
    run = ocba.simulate(ocba.Problem([0, 1], [1, 3]), policy, 20_000, **options)
    assert run.pfs.mean[-1] <= 0.002
    assert run.regret.mean[-1] < 2 * run.regret.mean[0]


@each_policy
def test_revenue_that_is_mostly_zeros_does_not_shut_the_better_offer_out(policy):
    spent, paths = np.random.default_rng(0).lognormal(-0.5, 1, 3000), 2000
    offers = [np.pad(spent, (0, visitors - spent.size)) for visitors in (100_000, 50_000)]
    run = ocba.simulate(ocba.Problem.from_outputs(offers), policy, 10_000, replications=paths)
    assert run.pfs.mean[-1] < 0.005 + SIGMAS * np.sqrt(0.005 / paths)


@each_policy
def test_a_selector_goes_back_to_an_offer_whose_first_sale_was_tiny(policy):
    selector = ocba.Selector(2, policy=policy)
    selector.tell(0, ([0] * 32 + [1]) * 30)
    selector.tell(1, [0] * 30 + [0.01])
    assert serve(selector, 100, lambda design: 0)[1] > 5


@pytest.mark.parametrize("silent", [0, 2])
@each_policy
def test_offers_are_compared_while_another_never_reports(policy, silent):
    rng, selector = np.random.default_rng(0), ocba.Selector(3, policy=policy)
    asked = serve(selector, 3000, lambda d: None if d == silent else rng.normal(d == 1))
    assert asked[1] > 2700
    assert selector.result().best == 1
    assert f"Design {silent} was never heard from." in repr(selector.result())
    selector.tell(silent, rng.normal(5, 1, asked[silent]))
    assert serve(selector, 100, lambda d: rng.normal(5 * (d == silent)))[silent] > 90


@pytest.mark.parametrize("common", [False, True])
@pytest.mark.parametrize("policy", ["imed", "thompson", "ocba", "ocba-2-um", "equal"])
def test_only_the_designs_that_are_available_are_asked_for(policy, common):
    rng = np.random.default_rng(0)
    selector = ocba.Selector(4, policy=policy, common_random_numbers=common)
    for among in ([0, 2], None, {3, 0, 1}, [2]):
        asked = serve(selector, 200, rng.normal, among)
        assert set(np.flatnonzero(asked)) <= set(among or range(4))
        if policy in ("imed", "thompson"):
            assert asked.argmax() == max(among or range(4))


@pytest.mark.parametrize("among", [[], [3], ["a"], 1, [True, False, True]])
def test_among_must_hold_indices(among):
    with refused("among must be"):
        ocba.Selector(3).ask(among)


def test_snapshots_of_a_selector_that_is_only_told_do_not_all_draw_the_same_noise():
    selector, asked = ocba.Selector(2, policy="thompson"), []
    for _ in range(205):
        for design in (0, 1):
            selector.tell(design, [-1, 1 + 1e-9 * design])
        asked.append(pickle.loads(pickle.dumps(selector)).ask())
    assert abs(np.mean(asked[5:]) - 0.5) < SIGMAS * 0.5 / np.sqrt(200)


def test_threads_that_share_a_selector_lose_no_output():
    selector, rng = ocba.Selector(3, policy="thompson"), np.random.default_rng(0)
    with ThreadPoolExecutor(4) as threads:
        asked = sum(threads.map(lambda _: serve(selector, 5000, rng.normal), range(4)))
    assert selector.result().counts.tolist() == asked.tolist()
    assert not selector.pending.any()
