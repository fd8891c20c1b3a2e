"""Published examples, and inputs on which similar tools have gone wrong."""

import numpy as np
import pytest
from helpers import SIGMAS, refused

import ocba

# Without a reserve, which would hide a starved design.
RULES = [{"policy": name, "reserve": 0} for name in ("ocba", "ocba-1", "ocba-2")]
each_rule = pytest.mark.parametrize("options", [{}, *RULES], ids=str)


def gaussian(means, stds):
    return lambda design, rng: rng.normal(means[design], stds[design])


def test_the_example_in_spots_manual():
    """From the manual of the R package SPOT, after Chen and Lee's book (2011)."""
    means, variances = [1.2, 2.1, 3.4, 4.87, 6.05], [3.3, 2, 4.5, 5.3, 6.9]
    extra = ocba.allocate(means, np.sqrt(variances), [12, 6, 5, 5, 4], 100, minimize=True)
    assert extra.sum() == 100
    np.testing.assert_allclose(extra, [48, 38, 11, 2, 1], atol=1)  # rounding rules differ


def test_the_example_in_spotpythons_manual():
    """From the manual of spotPython, after the same book."""
    extra = ocba.allocate([1, 2, 3, 4, 5], [1, 1, 3, 3, 2], [0] * 5, 50, minimize=True)
    assert extra.tolist() == [11, 9, 19, 9, 2]


@each_rule
def test_two_designs_are_sampled_in_proportion_to_their_stds(options):
    assert ocba.allocate([0, 1], [1, 3], [5, 5], 90).tolist() == [20, 70]
    result = ocba.select_best(gaussian([0, 2], [1, 3]), 2, 400, stds=[1, 3], **options)
    assert result.best == 1
    np.testing.assert_allclose(result.counts, [100, 300], atol=1)


@pytest.mark.parametrize("policy", ["ocba", "ocba-1", "ocba-2"])
def test_a_budget_that_is_no_multiple_of_the_increment_is_spent_exactly(policy):
    run = ocba.simulate(ocba.INSTANCE_1, policy, 173, increment=10, keep_paths=True)
    assert (run.counts[-1].sum(axis=1) == 173).all()
    assert ocba.select_best(gaussian([0, 1, 2], [1] * 3), 3, 173, policy=policy).counts.sum() == 173


def test_batches_of_one_tend_to_chens_allocation():
    problem, counts = ocba.Problem([1, 2, 3, 4], [2, 1, 2, 1]), np.full(4, 5)
    for _ in range(2000):
        counts += ocba.allocate(problem.means, problem.stds, counts, 1)
    np.testing.assert_allclose(counts, 2020 * ocba.limits(problem).alpha_chen, atol=2)


@each_rule
@pytest.mark.parametrize("shift", [-7, -1e9, 1e9])
def test_shifted_means_change_nothing(options, shift):
    def shifted(by):  # multiples of 2⁻²⁰, so that the outputs themselves are not rounded
        return lambda design, rng: round(rng.normal(design / 2) * 2**20) / 2**20 + by

    plain, moved = (ocba.select_best(shifted(by), 4, 200, **options) for by in (0, shift))
    np.testing.assert_array_equal(moved.counts, plain.counts)
    np.testing.assert_allclose(moved.stds, plain.stds, rtol=1e-5)
    np.testing.assert_allclose(moved.means - shift, plain.means, atol=1e-5)
    means, rest = np.array([0, 1, 2.5]), ([1, 2, 1], [5, 5, 5], 100)
    np.testing.assert_array_equal(ocba.allocate(means + shift, *rest), ocba.allocate(means, *rest))


@each_rule
def test_tied_sample_means_starve_no_design(options):
    selector = ocba.Selector(4, n0=4, **options)
    for design in range(4):
        for value in (0, 1, 1, 0):
            selector.tell(design, value)
    assert np.bincount([selector.ask() for _ in range(400)], minlength=4).min() >= 50
    assert selector.result().approximate_pcs == pytest.approx(1 / 4, abs=0.02)


def test_ties_that_keep_recurring_starve_no_design_by_default():
    # OCBA-2 with no reserve does starve two of these, as it does on any lasting near tie.
    selector, told = ocba.Selector(4), np.zeros(4)
    for _ in range(4000):
        design = selector.ask()
        selector.tell(design, told[design] % 2)
        told[design] += 1
    assert told.min() >= 50


@pytest.mark.filterwarnings("ignore:no output varies")
def test_a_tie_is_not_always_won_by_the_first_design():
    winners = {ocba.select_best(lambda *_: 1, 3, 60, seed=seed).best for seed in range(40)}
    assert winners == {0, 1, 2}
    extra = ocba.allocate([1, 1, 1], [0.5] * 3, [10] * 3, 90)
    assert extra.sum() == 90
    assert extra.min() >= 20


@each_rule
@pytest.mark.parametrize("constant", [0.4, 0.6])
def test_a_design_whose_outputs_are_constant_so_far_is_still_sampled(options, constant):
    selector, told = ocba.Selector(3, n0=5, **options), np.zeros(3)
    for _ in range(1000):
        design = selector.ask()
        selector.tell(design, [constant, 0.5, 0.3][design] + (design > 0) * (-1) ** told[design])
        told[design] += 1
    result = selector.result()
    assert result.counts[0] > 5
    assert result.stds[0] == 0
    assert 0 < result.approximate_pcs <= 1
    assert ocba.allocate([constant, 0.5, 0.3], [0, 1, 1], [5, 5, 5], 200)[0] > 0


def test_a_rival_that_has_never_failed_does_not_mislead_more_than_under_equal_allocation():
    chances, paths, rng = np.array([0.99, 0.95, 0.9]), 2000, np.random.default_rng(0)
    successes = rng.binomial(133, chances, (10**6, 3)) + rng.random((10**6, 3))  # ties at random
    equal = np.mean(successes.argmax(axis=1) != 0)
    results = (
        ocba.select_best(lambda design, rng: rng.random() < chances[design], 3, 399, seed=seed)
        for seed in range(paths)
    )
    pfs = np.mean([result.best != 0 for result in results])
    assert pfs <= equal + SIGMAS * np.sqrt(equal * (1 - equal) / paths)


def test_a_nan_output_names_its_design_and_keeps_the_earlier_samples():
    selector, outputs = ocba.Selector(3), iter([1.0, 2.0, 3.0, 5.0, np.nan])
    with refused("^design 1 gave nan"):
        selector.run(lambda *_: next(outputs), 100)
    assert selector.result().counts.tolist() == [2, 1, 1]
    assert selector.result().means.tolist() == [3, 2, 3]


@each_rule
def test_outstanding_asks_count_as_samples(options):
    problem = ocba.Problem([1, 2, 3], [2, 1, 1])
    selector = ocba.Selector(3, n0=2, stds=problem.stds, **{"policy": "ocba"} | options)
    first = [selector.ask() for _ in range(6)]
    assert np.bincount(first).tolist() == [2, 2, 2]
    for design in first:
        selector.tell(design, problem.means[design])
    counts = 2 + np.bincount([selector.ask() for _ in range(994)])
    limits = ocba.limits(problem)
    targets = limits.alpha_chen, limits.alpha_glynn_juneja
    assert min(np.abs(counts - 1000 * alpha).max() for alpha in targets) <= 3
