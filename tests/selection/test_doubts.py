"""A selection claims no more certainty than its outputs support, and is quiet when all is well."""

import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import SIGMAS, assert_within_error
from scipy import stats

import ocba
from ocba.selection import planner

pytestmark = pytest.mark.filterwarnings("error")

PROMISE = {"confidence": 0.95, "indifference": 1}
MODES = {
    "budget": {"budget": 100},
    "unbounded": PROMISE,
    "bounded": PROMISE | {"bounds": (-10, 30)},
}
each_mode = pytest.mark.parametrize("mode", MODES.values(), ids=MODES)


def margin(rate, repeats):
    return SIGMAS * np.sqrt(rate * (1 - rate) / repeats)


def coin(rate, rng):
    return float(rng.random() < rate)


def test_a_stored_selector_keeps_its_doubts():
    selector = ocba.GuaranteedSelector([0.4, 0.6], confidence=0.95, indifference=0.1)
    with pytest.warns(UserWarning, match="may be ignoring its seed"):
        found = selector.run(lambda rate, rng: rate + 0 * rng.random())
    assert not found.guaranteed
    assert repr(pickle.loads(pickle.dumps(selector)).result()) == repr(found)


@each_mode
def test_a_model_that_seeds_itself_is_not_believed(mode):
    def replays(design, rng):
        return np.random.default_rng(1234567 + design).normal(design)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = ocba.select_best(replays, 3, **mode)
    assert "no output varies, and the simulator did not use rng" in str(caught[0].message)
    assert not found.guaranteed
    assert found.approximate_pcs < 0.9
    assert "did not use rng" in repr(found)


def test_runs_that_claim_much_on_skewed_outputs_are_right():
    def cost(design, rng):
        return 1.15 * rng.lognormal(-0.5) if design else rng.normal(1, 0.1)

    found = (ocba.select_best(cost, 2, 100, minimize=True, seed=seed) for seed in range(6000))
    right = [each.best == 0 for each in found if each.approximate_pcs > 0.99]
    assert len(right) > 60
    assert np.mean(right) > 0.95


@pytest.mark.parametrize("level", [0, 10.3])
def test_a_constant_design_does_not_take_the_budget(level):
    def spent(noise, policy=None):
        laws = [(level, noise), (10, 1), (10.2, 1), (-5000, 1000)]
        found = (
            ocba.select_best(lambda x, r: r.normal(*x), laws, 1000, policy=policy, seed=s)
            for s in range(40)
        )
        return np.mean([each.counts[0] for each in found])

    assert spent(0, "ocba") < 1.6 * spent(0.01, "ocba")
    assert spent(0) < 200  # an equal share is 250


def test_outputs_that_are_told_are_paired_in_their_order():
    rng, selector = np.random.default_rng(0), ocba.Selector(2, common_random_numbers=True)
    outputs = rng.normal(0, 10, 30) + rng.normal([[0], [0.5]], 1, (2, 30))
    selector.tell(0, outputs[0])
    selector = pickle.loads(pickle.dumps(selector))
    selector.tell(1, outputs[1])
    expected = 1 - stats.ttest_rel(*outputs).pvalue / 2
    assert selector.result().approximate_pcs == pytest.approx(expected, abs=0.01)
    assert selector.run(lambda design, rng: rng.normal(design / 2), 200).best == 1


@pytest.mark.parametrize("common", [False, True])
@each_mode
@pytest.mark.parametrize(
    "simulator",
    [
        lambda mean, rng: rng.normal(mean),
        lambda mean, rng: rng.exponential(mean / 3),
        lambda mean, rng: rng.poisson(mean),
        lambda mean, rng: rng.spawn(1)[0].normal(mean),
    ],
    ids=["Gaussian", "exponential", "Poisson", "spawned"],
)
def test_an_ordinary_simulator_is_not_doubted(simulator, mode, common):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for seed in range(10):
            ocba.select_best(simulator, [2, 3], common_random_numbers=common, seed=seed, **mode)
    assert not caught


@each_mode
def test_an_experiment_that_needs_no_rng_is_doubted_only_if_its_streams_should_be_common(mode):
    nature = np.random.default_rng(0)

    def experiment(design, rng):
        return nature.normal(design)

    assert "Warning" not in repr(ocba.select_best(experiment, 3, **mode))
    with ThreadPoolExecutor(3) as pool:
        assert "Warning" not in repr(ocba.select_best(experiment, 3, executor=pool, **mode))
    with pytest.warns(UserWarning, match="did not use rng, so common_random_numbers=True cannot"):
        ocba.select_best(experiment, 3, common_random_numbers=True, **mode)


def test_the_report_distrusts_a_variance_of_zero():
    selector = ocba.Selector(3, n0=2)
    for design, output in [(0, 1), (1, 0), (2, 0)] * 2:
        selector.tell(design, output)
    assert selector.result().approximate_pcs < 0.7
    assert "not taken to be free of noise" in repr(selector.result())


@pytest.mark.parametrize("rate", [0.04, 0.96])
def test_identical_rates_are_told_apart_no_more_often_than_gaussian_outputs_are(rate):
    found = (ocba.select_best(coin, [rate, rate], 400, seed=seed) for seed in range(1000))
    assert np.mean([each.approximate_pcs >= 0.99 for each in found]) < 0.02 + margin(0.02, 1000)


def shared_luck(cost, rng):
    """The stream's first draw is shared, and the noise of each design is its own."""
    return rng.normal(50, 10) + cost + rng.normal(0, 0.1, 5)[int(2 * cost)]


@pytest.mark.parametrize("policy", ["ocba", "ocba-2", "knowledge-gradient"])
def test_a_budget_compares_designs_on_the_streams_that_they_share(policy):
    options = {"minimize": True, "common_random_numbers": True, "policy": policy}
    for seed in range(40):
        found = ocba.select_best(shared_luck, [1, 2, 0, 0.5, 1.5], 300, seed=seed, **options)
        assert found.design == 0
        assert found.approximate_pcs > 0.99
    assert "behind by" in repr(found)


def test_pairing_claims_no_certainty_between_identical_designs():
    def equal(design, rng):
        return rng.normal(0, 10) + rng.normal(size=2)[design]

    options = {"common_random_numbers": True}
    found = (ocba.select_best(equal, 2, 60, seed=seed, **options) for seed in range(500))
    assert np.mean([each.approximate_pcs >= 0.99 for each in found]) < 0.02 + margin(0.02, 500)


@pytest.mark.slow
def test_showing_the_rule_only_the_doubtful_designs_keeps_the_pcs(monkeypatch):
    means, repeats = np.r_[np.linspace(-3, 0, 299), 0.35], 100

    def share_right():
        found = (
            ocba.select_best(lambda mean, rng: rng.normal(mean), means, 3600, seed=seed)
            for seed in range(repeats)
        )
        share = np.mean([each.best == 299 for each in found])
        return share, np.sqrt(share * (1 - share) / repeats)

    planned, error = share_right()
    monkeypatch.setattr(planner, "_MANY", np.inf)
    in_turn, other_error = share_right()
    assert 0.5 < planned < 1
    assert_within_error(planned, in_turn, error, other_error)
