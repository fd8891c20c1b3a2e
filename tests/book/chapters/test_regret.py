"""The arithmetic of the race for low regret, and the single paths that its chapter opens with."""

import numpy as np
import pytest
from helpers import assert_within_error
from scipy.stats import expon

import ocba
from ocba.book.chapters import examples, regret, single
from ocba.book.claims import measures
from ocba.engines.estimate import Estimate, normal


def test_a_high_quantiles_interval_covers_the_truth():
    values = np.random.default_rng(0).exponential(size=(2000, 1000))
    found, truth = measures.quantile(values, 0.99), expon.ppf(0.99)
    assert 0.9 < np.mean((found.low < truth) & (truth < found.high)) < 0.98


def test_ratios_are_to_the_lowest_and_the_worst_has_the_highest_ends():
    outcomes = {
        name: regret.Outcome({regret.MEAN: normal(mean, 1)}, wrong=0, paths=10)
        for name, mean in (("a", 30), ("b", 10))
    }
    ratios = regret.over_lowest(outcomes, regret.MEAN)
    assert [each.mean for each in ratios.values()] == pytest.approx([3, 1])
    worst = regret.worst([ratios["a"], Estimate(mean=2, stderr=1, low=1.5, high=9)])
    assert [worst.mean, worst.low, worst.high] == pytest.approx([3, ratios["a"].low, 9])


def test_a_ratio_of_means_has_both_their_errors():
    ours, theirs = (
        regret.Outcome({regret.MEAN: normal(*x)}, 0, 10) for x in ((20, 0.6), (10, 0.4))
    )
    found = regret.mean_over(ours, theirs)
    assert [found.mean, found.stderr] == pytest.approx([2, 0.1], rel=0.01)


def test_counting_the_wrong_paths_apart_gives_the_mean_that_many_plain_paths_give():
    run = examples.UNEVEN, "ocba-2-um", 1e5
    options = {"method": "leap", "checkpoints": [], "keep_paths": True}
    many = ocba.simulate(*run, replications=10_000, seed=1, **options).regret
    few = ocba.simulate(*run, replications=2000, **options)
    counted = regret.with_rare_paths(few, ocba.rare_events(*run, replications=2000, method="leap"))
    assert counted.stderr < 0.1 * many.mean
    assert_within_error(counted.mean, many.mean, counted.stderr, many.stderr)


def test_two_policies_read_the_same_outputs():
    stuck, _ = single.first_starved(examples.UNEVEN, "ocba-2-um", 300, seed=0, most=6)
    freed = single.follow(examples.UNEVEN, "imed", stuck.streams, seed=0)
    assert stuck.counts[-1].tolist() == [294, 6]
    assert freed.means[0].tolist() == stuck.means[0].tolist()
    taken = freed.counts[-1, 1]
    assert freed.means[-1, 1] == pytest.approx(stuck.streams[:taken, 1].mean())
