"""Problems from outputs, against exact laws, the Gaussian engine and `Selector`."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import assert_identical, assert_within_error, refused
from scipy import stats

import ocba
from ocba.engines.setup import checked_setup
from ocba.lanes.jit.normals import new_rng
from ocba.policies import as_policy

from_outputs = ocba.Problem.from_outputs
RATES = (0.1, 0.3, 0.2, 0.25)
COINS = from_outputs([stats.bernoulli(rate) for rate in RATES])


def assert_frequency(run, exact):
    assert_within_error(run.pfs.mean, exact, np.sqrt(exact * (1 - exact) / run.replications))


def binomial_pfs(worse, better, n):
    """With n outputs of each design. A tie is decided by a coin."""
    wins = np.arange(n + 1)
    beaten = stats.binom.sf(wins, n, worse) + stats.binom.pmf(wins, n, worse) / 2
    return stats.binom.pmf(wins, n, better) @ beaten


@pytest.mark.parametrize(
    "coin",
    [
        stats.bernoulli,
        lambda p: stats.bernoulli(p, loc=-3),
        lambda p: np.arange(100) < round(100 * p),
    ],
    ids=["frozen", "shifted", "resampled"],
)
def test_zeros_and_ones_follow_the_binomial_law(coin):
    problem = from_outputs([coin(0.06), coin(0.03)])
    run = ocba.simulate(problem, "equal", 200, replications=20_000, checkpoints=[10, 40])
    assert_frequency(run, np.array([binomial_pfs(0.03, 0.06, n) for n in (5, 20, 100)]))


@pytest.mark.parametrize("minimize", [False, True])
@pytest.mark.parametrize("kind", ["frozen", "newer"])
def test_exponential_outputs_follow_the_f_law(kind, minimize):
    laws = [stats.expon(scale=mean) for mean in (2, 3)]
    if kind == "newer":
        laws = [mean * stats.make_distribution(stats.gamma)(a=1) for mean in (2, 3)]
    problem = from_outputs(laws, minimize)
    run = ocba.simulate(problem, "equal", 60, n0=1, replications=10_000, checkpoints=[2, 10])
    assert_frequency(run, stats.f.sf(3 / 2, run.samples, run.samples))
    np.testing.assert_allclose(run.eoc.mean, run.pfs.mean)


@pytest.mark.parametrize(
    ("policy", "options"),
    [
        *((policy, {"variances": "estimated"}) for policy in ocba.POLICIES),
        ("ocba-2-um", {}),
        ("ocba-1", {"increment": 7, "reserve": 0.6}),
        ("ocba", {"increment": 7}),
        ("ocba", {"increment": 7, "reserve": 0.6, "variances": "estimated"}),
    ],
)
def test_normal_distributions_give_what_the_gaussian_engine_does(policy, options):
    means, stds = [0.4, 1.0, -0.7, 0.8], [1.1, 1.7, 2.3, 0.6]
    problems = from_outputs(map(stats.norm, means, stds)), ocba.Problem(means, stds)
    options = {"variances": "known"} | options | {"replications": 2000, "checkpoints": [], "n0": 3}
    ours, theirs = (ocba.simulate(problem, policy, 200, **options) for problem in problems)
    assert_within_error(ours.pfs.mean, theirs.pfs.mean, ours.pfs.stderr, theirs.pfs.stderr)
    a, b = ours.allocation, theirs.allocation
    if policy != "ucb1-normal" and not options.get("reserve"):  # floors are filled in list order
        assert_within_error(a.mean, b.mean, a.stderr, b.stderr)


class Recorded:
    """A coin that keeps its outputs in the order in which the engine reads them."""

    def __init__(self, rate):
        self.mean, self.var, self.outputs = lambda: rate, lambda: rate * (1 - rate), []

    def rvs(self, size, random_state):
        drawn = stats.bernoulli.rvs(self.mean(), size=size, random_state=random_state)
        self.outputs += drawn[::-1].tolist()
        return drawn


@pytest.mark.parametrize("reserve", [0, 0.5])
@pytest.mark.parametrize(
    ("policy", "top"),
    [
        *((name, 1) for name in ("equal", "ocba", "ocba-1", "ocba-2", "aoap", "imed", "ocba-m")),
        *((name, 2) for name in ("ocba-2", "ocba-m", "knowledge-gradient")),
    ],
)
def test_a_selector_takes_the_same_path_on_the_same_outputs(policy, top, reserve):
    for seed in range(4):
        coins = [Recorded(rate) for rate in RATES]
        problem = from_outputs(coins, top=top)
        for coin in coins:
            coin.outputs.clear()
        setup = checked_setup(problem, policy, 3, variances="estimated", reserve=reserve)
        block = setup.engine(setup, np.arange(12.0, 150), 1, new_rng(seed))
        while block.done < 1:
            block.step()

        selector = ocba.Selector(4, policy=policy, n0=3, reserve=reserve, top=top)
        selector._priority = block.state.design[:, 0].astype(int)
        for at, budget in enumerate(block.trace.samples):
            while selector._told < budget:
                design = selector.ask()
                selector.tell(design, coins[design].outputs.pop(0))
            found = selector.result()
            np.testing.assert_array_equal(found.counts, block.trace.counts[at, :, 0])
            assert set(found.top) == set(block.selected()[at, 0])


@pytest.mark.parametrize("policy", ["equal", "ocba", "ocba-2", "epsilon-greedy"])
def test_the_order_of_the_designs_does_not_matter(policy):
    """The odd budget and the rare successes make nearly every path hang on some tie."""
    rates, options = [0.02, 0.1, 0.02], {"n0": 2, "reserve": 0.0}
    problem = from_outputs(map(stats.bernoulli, rates))
    run = ocba.simulate(problem, policy, 13, replications=40_000, variances="estimated", **options)
    shares = run.allocation[-1]
    assert_within_error(shares.mean[0], shares.mean[2], shares.stderr[0] + shares.stderr[2])

    def converts(rate, rng):
        return rng.random() < rate

    for order in ([0.1, 0.02, 0.02], [0.02, 0.02, 0.1]):
        selectors = [ocba.Selector(order, policy=policy, seed=s, **options) for s in range(400)]
        with pytest.warns(UserWarning, match="no output varies"):
            found = [selector.run(converts, 13) for selector in selectors]
        wrong = [each.design != 0.1 for each in found]
        spent = [each.counts[order.index(0.1)] / 13 for each in found]
        assert_within_error(np.mean(wrong), run.pfs.mean[-1], stats.sem(wrong), run.pfs.stderr[-1])
        assert_within_error(np.mean(spent), shares.mean[1], stats.sem(spent), shares.stderr[1])


def test_a_users_policy_sees_the_designs_in_the_users_order_and_units():
    @ocba.policy("by-name")
    def by_name(means, variances, counts, rng):
        return 2 if means[0] == -7 and means[3] == -1 and variances[1] > 0 else 1

    problem = from_outputs([[7, 7], [3, 3], [5, 5], [1, 1]], minimize=True)
    run = ocba.simulate(problem, by_name, 50, replications=30, keep_paths=True)
    assert (run.counts[-1] == [5, 5, 35, 5]).all()
    assert (run.selected == 3).all()


@pytest.mark.parametrize("policy", ocba.POLICIES)
@pytest.mark.parametrize("variances", ["known", "estimated"])
def test_constant_designs_spend_the_budget_and_are_told_apart(policy, variances):
    problem = from_outputs([[0, 0], stats.bernoulli(1), stats.bernoulli(0), [1, 1]])
    step = 7 if as_policy(policy).rule.takes_increments else 1
    options = {"variances": variances, "increment": step, "keep_paths": True}
    run = ocba.simulate(problem, policy, 101, replications=40, **options)
    assert (run.counts.sum(axis=2) == run.samples[:, None]).all()
    assert set(run.selected[-1]) == {1, 3}
    assert run.pfs.mean.max() == 0


def test_neither_checkpoints_nor_workers_change_a_path():
    def paths(**options):
        return ocba.simulate(COINS, "thompson", 900, replications=300, keep_paths=True, **options)

    np.testing.assert_array_equal(paths().counts[-1:], paths(checkpoints=[]).counts)
    with ThreadPoolExecutor(1) as pool:
        assert_identical(paths(), paths(executor=pool))


def test_a_block_goes_on_alike_after_it_is_pickled():
    newer = stats.make_distribution(stats.gamma)(a=2)  # plain pickle refuses its class
    setup = checked_setup(from_outputs([newer, stats.expon(), [0, 1, 5]]), "ocba-2")
    block = setup.engine(setup, np.array([400.0]), 20, new_rng(0))
    block.step()
    assert block.done < 1
    twins = block, pickle.loads(pickle.dumps(block))
    for each in twins:
        while each.done < 1:
            each.step()
    np.testing.assert_array_equal(*(each.trace.counts for each in twins))


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("rare_events", lambda p: ocba.rare_events(p, "ocba-2", [100])),
        ("method 'leap'", lambda p: ocba.simulate(p, "ocba-2-um", 100, method="leap")),
        ("successive-rejects", lambda p: ocba.compare(p, ["successive-rejects"], [100])),
        ("limits", ocba.limits),
        ("exact_log_pfs", lambda p: ocba.exact_log_pfs(p, [5] * 4)),
        ("exact_log_eoc", lambda p: ocba.exact_log_eoc(p, [5] * 4)),
        ("the plug-in formula", lambda p: ocba.simulate(p, "equal", 100).plugin_pfs),
        ("the plug-in formula", lambda p: ocba.simulate(p, "equal", 100).plugin_eoc_rate),
    ],
)
def test_what_needs_gaussian_outputs_refuses_by_name(name, call):
    with refused(f"^{name} .*needs Gaussian outputs.*from_outputs"):
        call(COINS)


def test_compare_uses_plain_paths_and_says_so():
    league = ocba.compare(COINS, ["equal", "ocba"], [40, 4000], replications=200)
    assert set(league.to_frame().estimator) == {"plain"}
    assert "plain paths alone" in repr(league)
    assert "plugin_pfs" not in ocba.simulate(COINS, "equal", 40).to_frame()


def test_a_tie_between_unlike_designs_is_a_fair_coin():
    """A running mean would round these ties one way more often than the other."""
    problem = from_outputs([[1, 1], 2 * (np.arange(100) < 55)])
    run = ocba.simulate(problem, "equal", 200, replications=100_000, checkpoints=[20])
    n = run.samples // 2
    assert_frequency(run, stats.binom.cdf(n // 2, n, 0.55) - stats.binom.pmf(n // 2, n, 0.55) / 2)
