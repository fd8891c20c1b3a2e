"""The rules, on estimates made by hand."""

import numpy as np
import pytest

from ocba.book.claims import measures, rules
from ocba.book.claims.verdict import claim_title, settle
from ocba.engines.estimate import normal, proportion


@pytest.mark.parametrize(
    ("early", "late", "error", "long_enough", "verdict"),
    [
        (3.0, 2.1, 0.01, True, "holds"),
        (3.0, 2.1, 0.05, True, "inconclusive"),  # the interval leaves the band
        (3.0, 2.1, 0.01, False, "inconclusive"),
        (3.0, 3.0, 0.01, True, "fails"),
        (3.0, 3.0, 0.01, False, "inconclusive"),
        (4.0, 3.0, 0.01, True, "inconclusive"),  # still closing
        (1.0, 1.0, 0.01, True, "fails"),
        (0.2, 1.0, 0.01, True, "inconclusive"),
        (3.0, 1.0, 0.01, True, "fails"),  # it crossed, and went on
        (3.0, np.nan, np.nan, True, "inconclusive"),
        (np.nan, 3.0, 0.01, True, "inconclusive"),
    ],
)
def test_limit_of_two(early, late, error, long_enough, verdict):
    assert (
        rules.limit(normal(early, error), normal(late, error), 2.0, long_enough).verdict == verdict
    )


def test_one_part_fails_a_limit_and_is_the_one_shown():
    early, late = normal([1, 9, 1.5], [0.001] * 3), normal([1, 3, 1.5], [0.001] * 3)
    outcome = rules.limit(early, late, 1.0, True, ["a", "b", "c"])
    assert (outcome.verdict, outcome.measured) == ("fails", 1.5)
    assert "(for c, which is furthest from it)" in outcome.evidence


@pytest.mark.parametrize(
    ("early", "late", "long_enough", "verdict"),
    [
        (60, 0, True, "holds"),
        (200, 10, True, "holds"),
        (60, 60, True, "fails"),
        (60, 60, False, "inconclusive"),
        (3, 3, True, "inconclusive"),
        (60, 30, True, "inconclusive"),
    ],
)
def test_dying_out(early, late, long_enough, verdict):
    paths = np.arange(500)
    assert rules.dies_out(paths < early, paths < late, long_enough).verdict == verdict


def test_two_frequencies_of_zero_do_not_differ():
    none, some = proportion(np.array(0.0), 1000), proportion(np.array(0.05), 1000)
    assert rules.excess(none, none) < 0 < rules.excess(some, none)


def test_settling_needs_every_part_and_at_least_one():
    assert settle([True, True], [False, False]) == "holds"
    assert settle([True, False], [False, False]) == settle([], []) == "inconclusive"
    assert settle([True, False], [False, True]) == "fails"


def test_the_median_has_an_honest_error():
    found = measures.median(np.random.default_rng(0).standard_normal((2000, 400)))
    assert abs(np.mean((found.low < 0) & (found.high > 0)) - 0.95) < 5 * np.sqrt(0.05 * 0.95 / 2000)


def test_titles():
    assert [*map(claim_title, ["theorem-4.1-iii", "lemma-3.1"])] == [
        "Theorem 4.1(iii)",
        "Lemma 3.1",
    ]
