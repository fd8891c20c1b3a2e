"""The guarantee without bounds, and the frame that it shares with the one for bounded outputs."""

import itertools
import pickle

import numpy as np
import pytest
from helpers import SIGMAS, refused
from scipy import stats

import ocba

SLIPPAGE = [0.0] * 9 + [0.5]
PROMISE = {"confidence": 0.95, "indifference": 0.5}
each_promise = pytest.mark.parametrize(
    "promise", [PROMISE, PROMISE | {"bounds": (-8, 8)}], ids=["unbounded", "bounded"]
)


def least(repeats):
    return 0.95 - SIGMAS * np.sqrt(0.95 * 0.05 / repeats)


def normal(mean, rng):
    return rng.normal(mean)


def is_behind(own, other, k, alpha, delta, n0):
    """The manual's formulas, from two designs' outputs so far."""
    leads, r, risk = other - own, len(own), alpha / (k - 1)
    h2 = (n0 - 1) * ((0.99 * risk) ** (-2 / (n0 - 1)) - 1)
    g, *skews = (np.mean((x - x.mean()) ** 3) / x.std() ** 3 for x in (leads, own, other))
    u, v = (max(square - 6 / r, 0) for square in (min(g, 0) ** 2, max(np.square(skews))))
    s2, a = np.var(leads, ddof=1), (1 + 20 * u / r**0.5) * (1 + (v / r) ** 0.5)
    line = h2 * a * max(s2, np.var(leads[:n0], ddof=1)) / (4 * delta * 0.7) - 0.3 * delta * r
    q = stats.t.isf(0.01 * risk * n0 / (r * (r + 1)), r - 1)
    return leads.sum() > max(min(line, q * np.sqrt(r * a * s2)), 0)


def plain(outputs, alpha, delta, n0):
    """The survivor and the counts, from each design's outputs in order."""
    k = len(outputs)
    alive, counts, r = list(range(k)), [0] * k, n0
    while len(alive) > 1:
        for i in alive:
            counts[i] = r
        pairs = itertools.permutations(alive, 2)
        behind = {i for i, j in pairs if is_behind(*outputs[[i, j], :r], k, alpha, delta, n0)}
        alive, r = [i for i in alive if i not in behind], r + 1
    return alive[0], counts


@pytest.mark.parametrize("seed", range(12))
def test_it_follows_the_plain_version_output_for_output(seed):
    rng, sign = np.random.default_rng(seed), (-1) ** seed
    k, n0 = rng.integers(2, 7), rng.integers(4, 15)
    outputs = rng.normal(rng.normal(0, 0.4, (k, 1)), rng.uniform(0.3, 1.5, (k, 1)), (k, 20_000))
    outputs += seed % 3 * rng.exponential(rng.uniform(0, 0.5, (k, 1)), outputs.shape)
    outputs[0] -= 30 * (seed > 8)
    streams = [iter(sign * row) for row in outputs]
    options = {"confidence": 0.9, "indifference": 0.4, "n0": n0, "minimize": sign < 0}
    result = ocba.select_best(lambda stream, rng: next(stream), streams, **options)
    assert (result.best, result.counts.tolist()) == plain(outputs, 0.1, 0.4, n0)
    assert result.guaranteed
    for row, count, mean, std in zip(
        outputs, result.counts, result.means, result.stds, strict=True
    ):
        assert (sign * mean, std) == pytest.approx((row[:count].mean(), row[:count].std(ddof=1)))


def test_the_promise_holds_on_slippage_where_a_budget_of_its_first_round_breaks_it():
    def share_right(repeats, **options):
        found = [ocba.select_best(normal, SLIPPAGE, seed=s, **options) for s in range(repeats)]
        return np.mean([each.best == 9 for each in found])

    assert share_right(200, **PROMISE) > least(200)
    assert share_right(200, n0=5, **PROMISE) > least(200)
    assert share_right(100, budget=100, **PROMISE) < least(200)


def against_a_steady_cost(design, rng):
    return -1.25 * rng.lognormal(-0.5) if design else -rng.normal(1, 0.1)


def newsvendor(design, rng):
    stock = (133, 120)[design]
    return 20 * min(stock, rng.normal(100, 20)) - stock


def rarely_loses(design, rng):
    return rng.normal(0, 0.1) - (20 * (rng.random() < 0.1) if design else 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("simulator", "k", "options"),
    [
        (against_a_steady_cost, 5, {"indifference": 0.25}),
        (newsvendor, 2, {"indifference": 10, "common_random_numbers": True}),
        (rarely_loses, 3, {"indifference": 1}),
        (lambda design, rng: rng.random() < 0.06 / (1 + design), 2, {"indifference": 0.03}),
    ],
)
def test_the_promise_holds_on_outputs_that_hide_their_tails(simulator, k, options):
    found = [ocba.select_best(simulator, k, confidence=0.95, seed=s, **options) for s in range(150)]
    assert all(each.guaranteed for each in found)
    assert np.mean([each.best == 0 for each in found]) > least(150)


def test_outputs_that_have_not_varied_are_waited_for():
    def counts(simulator, **options):
        found = ocba.select_best(simulator, 2, **PROMISE | options)
        return found.counts.tolist()

    assert counts(lambda design, rng: rng.normal(50) if design else 0) == [300, 300]
    assert counts(normal, common_random_numbers=True) == [300, 300]
    with pytest.warns(UserWarning, match="no output varies"):
        assert counts(lambda design, rng: rng.random() < 1e-9, indifference=0.003) == [999, 999]


def test_a_design_that_is_far_behind_is_dropped_however_small_the_indifference_is():
    assert ocba.select_best(normal, [0, 2], confidence=0.95, indifference=1e-9).counts.sum() == 120


def test_the_summary_says_what_is_proved_and_what_could_have_been_missed():
    said = repr(ocba.select_best(normal, [0, 9], **PROMISE))
    assert "proved for Gaussian outputs, and measured on skewed ones" in said
    assert "60 outputs could miss an outcome with a chance under about 5%" in said
    said = repr(ocba.select_best(normal, [0, 9], n0=10, **PROMISE))
    assert "measured on skewed ones only with n0 = 60" in said
    assert "under about 30%" in said


@pytest.mark.filterwarnings("ignore:no output varies")
@each_promise
@pytest.mark.parametrize(
    ("simulator", "common"),
    [
        (lambda design, rng: 1.5, False),
        (lambda design, rng: float(design > 0), False),
        (lambda design, rng: rng.normal(), True),
        (lambda design, rng: rng.normal(), False),
        (lambda design, rng: rng.random() < 0.3, False),
    ],
)
def test_identical_and_noiseless_designs_end(promise, simulator, common):
    found = ocba.select_best(simulator, 4, 10**5, common_random_numbers=common, **promise)
    assert "has not ended" not in repr(found)


@pytest.mark.filterwarnings("ignore:no output varies")
@each_promise
def test_an_exact_tie_is_broken_at_random(promise):
    chosen = {ocba.select_best(lambda *_: 0, 3, seed=seed, **promise).best for seed in range(60)}
    assert chosen == {0, 1, 2}


@each_promise
def test_a_budget_is_a_cap_and_a_larger_one_goes_on(promise):
    whole = ocba.select_best(normal, SLIPPAGE, **promise)
    needed = whole.counts.sum()
    selector = ocba.GuaranteedSelector(SLIPPAGE, **promise)
    for cap in (100, 157, needed - 1):
        cut = selector.run(normal, cap)
        assert not cut.guaranteed
        assert cap - 10 < cut.counts.sum() <= cap
        assert "has not ended" in repr(cut)
        selector = pickle.loads(pickle.dumps(selector))
    np.testing.assert_equal(vars(selector.run(normal, needed)), vars(whole))
    np.testing.assert_equal(vars(selector.run(normal)), vars(whole))
    assert not ocba.select_best(normal, SLIPPAGE, 1000).guaranteed


@each_promise
@pytest.mark.parametrize("kind", [RuntimeError, KeyboardInterrupt])
@pytest.mark.parametrize("at", [0, 37, 113])
def test_a_run_goes_on_after_an_exception_with_no_output_made_twice(promise, kind, at):
    calls = itertools.count()

    def flaky(mean, rng):
        if next(calls) == at:
            raise kind
        return normal(mean, rng)

    with pytest.raises(kind, match=f"{at} outputs are kept") as caught:
        ocba.select_best(flaky, SLIPPAGE, **promise)
    resumed = pickle.loads(pickle.dumps(caught.value.selector)).run(flaky)
    np.testing.assert_equal(vars(resumed), vars(ocba.select_best(normal, SLIPPAGE, **promise)))
    assert next(calls) == resumed.counts.sum() + 1


@pytest.mark.parametrize("scale", [2.0**-300, 2.0**300])
def test_the_unit_of_the_outputs_changes_nothing(scale):
    options = {"confidence": 0.95, "indifference": 0.5 * scale}
    scaled = ocba.select_best(lambda *given: scale * normal(*given), SLIPPAGE, **options)
    assert scaled.counts.tolist() == ocba.select_best(normal, SLIPPAGE, **PROMISE).counts.tolist()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"confidence": None}, "confidence is missing"),
        ({"indifference": None}, "indifference is missing"),
        ({"confidence": 95}, "^confidence must be a number from 0 to 1"),
        ({"confidence": 1}, "^confidence must be above 1/k = 0.1 and below 1"),
        ({"confidence": 0.05}, "^confidence must be above 1/k"),
        *(
            ({"indifference": bad}, "^indifference must be a pos")
            for bad in (0, np.inf, np.nan, "1")
        ),
        ({"n0": 1}, "^n0 must be at least 2"),
        ({"budget": 99}, "^budget must be at least 100 for these designs"),
        ({"policy": "ocba"}, "^policy cannot go with confidence"),
        ({"reserve": 0}, "^reserve cannot go with confidence"),
        ({"stds": [1] * 10}, "^stds cannot go with confidence"),
        *(
            ({"bounds": bad}, "^bounds must be")
            for bad in (1, (1, 0), (0, 0), (0, 1, 2), (0, np.inf), (0, None), "01")
        ),
        ({"bounds": (0, 0.5)}, "^indifference must be below the width of the bounds, 0.5"),
        ({"bounds": (0, 1), "confidence": None, "indifference": None}, "^bounds are for a guar"),
        ({"designs": 10**7}, "use fewer designs"),
    ],
)
def test_bad_input_is_named(change, message):
    with refused(message):
        ocba.select_best(**{"simulator": normal, "designs": SLIPPAGE} | PROMISE | change)


def live(selector, source, delay):
    """Ask and tell to the end, with each output told after `delay` further asks."""
    rng, asked = np.random.default_rng(0), []
    while not selector.ended:
        asked.append(selector.ask())
        if len(asked) > delay:
            design = asked.pop(0)
            selector.tell(design, source(design, rng))
            if rng.random() < 0.01:
                selector = pickle.loads(pickle.dumps(selector))
    return selector


@pytest.mark.parametrize("bounds", [None, (-9, 9)])
@pytest.mark.parametrize("delay", [0, 50])
def test_asking_and_telling_plays_the_same_rounds_as_a_run(bounds, delay):
    outputs = np.random.default_rng(1).normal([0, 0.3, 0.6, -1], 1, (5000, 4))

    def replay():
        streams = [iter(column) for column in outputs.T]
        return lambda design, rng: next(streams[design]) + 0 * rng.random()

    promise = {"confidence": 0.9, "indifference": 0.3, "bounds": bounds}
    ran = ocba.select_best(replay(), 4, **promise)
    selector = live(ocba.GuaranteedSelector(4, **promise), replay(), delay)
    found = selector.result()
    assert found.guaranteed and found.best == ran.best == selector.ask()
    assert (found.counts >= ran.counts).all()
    assert found.counts.sum() <= ran.counts.sum() + 3 * delay


def test_outputs_told_in_bulk_count_and_a_run_goes_on_from_them_on_shared_streams():
    selector = ocba.GuaranteedSelector(
        2, confidence=0.9, indifference=0.01, n0=20, common_random_numbers=True
    )
    selector.tell(0, [0.1, -0.2, 0.3, 0.0, 0.5])
    selector.tell(1, [0.2, -0.1])
    seen = [[], []]

    def simulator(design, rng):
        seen[design].append(rng.normal())
        return seen[design][-1]

    assert selector.run(simulator, 30).counts.tolist() == [15, 15]
    assert seen[0] == seen[1][3:]


def test_a_told_guarantee_refuses_outputs_beyond_its_bounds_and_is_void_without_noise():
    promise = {"confidence": 0.9, "indifference": 0.5}
    bounded = ocba.GuaranteedSelector(2, bounds=(0, 1), **promise)
    with refused("outside bounds"):
        bounded.tell(0, [1, 2])
    with refused("no result before"):
        bounded.result()
    constant = live(ocba.GuaranteedSelector(2, **promise), lambda design, rng: 2.0 + design, 0)
    assert not constant.result().guaranteed
