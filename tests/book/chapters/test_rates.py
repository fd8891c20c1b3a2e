"""The steps of propositions H and I that involve no chance, run on the library's own policies."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ocba
from ocba.book.chapters import routes

seeded = settings(max_examples=20, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 2**32)


def drive(policy, stds, n0, running_means):
    """Read the streams with these (design, n) running means. Returns the designs, in order."""
    n = np.arange(1, running_means.shape[1] + 1)
    streams = np.diff(n * running_means, prepend=0)
    selector = ocba.Selector(len(stds), policy=policy, n0=n0, reserve=0, stds=stds, seed=0)
    counts, designs = np.zeros(len(stds), dtype=int), []
    for _ in n:
        designs.append(design := selector.ask())
        selector.tell(design, streams[design, counts[design]])
        counts[design] += 1
    return np.array(designs), selector.result().best


def seesaw(problem, j, m, a, near, seed):
    """E1 to E3, with running means that jump about within their windows."""
    samples, mean, rng = 50_000, problem.means[m], np.random.default_rng(seed)
    means = np.full((problem.k, samples), -1e5)
    means[[j, m]] = problem.means[[j, m], None]
    means[a] = np.where(np.arange(1, samples + 1) % 2, mean - 2 * near, mean - 0.6)
    means[[j, m, a]] += rng.uniform(-near / 2, near / 2, (3, samples))
    return drive("ocba-1", problem.stds, 5, means)


@pytest.mark.parametrize(
    ("problem", "j", "m", "a"), [(ocba.INSTANCE_1, 7, 8, 0), (ocba.INSTANCE_2, 0, 1, 9)]
)
def test_h_each_swing_buys_a_multiple_of_the_time_so_far(problem, j, m, a):
    designs, selected = seesaw(problem, j, m, a, near=0.002, seed=0)
    initial, stds = 5 * problem.k, problem.stds
    assert selected == m
    assert set(designs[initial:]) == {j, m, a}

    big_a, big_b = (stds[m] - stds[a]) / (stds[m] + stds[a]), stds[j] / (stds[m] + stds[j])
    big_a, big_b = big_a - 0.05, big_b - 0.05
    times = initial + np.flatnonzero(designs[initial:] == a)
    assert times.size >= 3
    assert (times[1:] / times[:-1]).min() >= min(big_a / (1 - big_b), big_b / (1 - big_a)) > 1


def test_h_needs_a_quiet_design():
    designs, _ = seesaw(ocba.Problem([1, 2, 3], [3, 3, 3]), 0, 1, 2, near=0.002, seed=0)
    assert np.count_nonzero(designs == 2) > 1000


@seeded
@given(st.integers(3, 5), st.integers(1, 3), st.booleans(), seeds)
def test_i_the_path_ends_wrong_whether_or_not_the_pair_holds_the_best(k, n0, is_late, seed):
    """F1 to F3, with p = 0, q = 1, λ_p = 0 and φ = 1, so that μ_b is about k times g."""
    rng, t, epsilon = np.random.default_rng(seed), 20_000, 0.01
    stds, n = rng.uniform(0.7, 1.4, k), np.arange(1, t + 1)
    g = stds[0] + stds[1]
    y = np.where((np.arange(k) == 2) & is_late, 1 - 6 * epsilon, 1 + 5 * epsilon)
    starts = -y * stds * np.sqrt(t / n0) + rng.uniform(-0.1, 0.1, k)
    later = (k + 3) * g + rng.uniform(-g, g, t)  # any design that is looked at again will lead
    means = (n0 * starts[:, None] + (n - n0) * later) / n
    means[:, :n0] = starts[:, None]
    means[:2] = [[0], [-g]] + rng.uniform(-1, 1, (2, t)) * epsilon * g / 2

    designs, selected = drive("ocba-2", stds, n0, means)
    assert selected == (2 if is_late else 0)
    assert set(designs[k * n0 :]) == ({0, 1, 2} if is_late else {0, 1})
    assert set(designs[k * n0 : int((1 - 16 * epsilon) * t)]) == {0, 1}
    if is_late:
        back = k * n0 + np.argmax(designs[k * n0 :] == 2)
        assert np.count_nonzero(designs[back:] != 2) <= 5


@seeded
@given(st.integers(3, 7), seeds)
def test_i_a_path_is_short_unless_it_samples_a_large_rival_or_misorders_two(k, seed):
    """Step 3, on staircases, which make the longest such paths."""
    rng, t, big_w = np.random.default_rng(seed), 4000, 20
    stds, n = rng.uniform(0.7, 1.4, k), np.arange(1, t + 1)
    starts = -0.02 * np.cumsum(rng.uniform(0, 1, k))
    means = np.where(
        n > 1, np.arange(k)[:, None] * 0.01 * 3.0 ** np.arange(k)[:, None], starts[:, None]
    )
    designs, _ = drive("ocba-2", stds, 1, means)

    counts = np.eye(k, dtype=int)[designs].cumsum(axis=0)[k - 1 : -1]
    leaders = means[np.arange(k), counts - 1].argmax(axis=1)
    chosen = designs[k:]
    is_large = counts[np.arange(chosen.size), chosen] / stds[chosen] >= big_w
    first = k + np.flatnonzero(is_large & (chosen != leaders))[0]
    h = 1 / stds.min()
    assert first <= stds.max() * k * 2 ** (k / 2) * (big_w + h + h * np.sqrt(k))


@seeded
@given(seeds, st.booleans())
def test_i_the_variable_of_b3_has_a_variance_of_at_most_two(seed, is_same):
    """Each Z is written out as a combination of the single outputs, b's first."""
    rng, most = np.random.default_rng(seed), 50
    stds, counts = rng.lognormal(size=3), np.sort(rng.integers(1, most, (2, 3)), axis=0)

    def difference(i, n):
        means = stds[:, None] * (np.arange(most) < n[:, None]) / n[:, None]
        return (means * (np.eye(3)[0] - np.eye(3)[i])[:, None]).ravel()

    first, last = difference(1, counts[0]), difference(1, counts[1])
    other = difference(1 if is_same else 2, counts[0])
    variable = (first - last) / np.linalg.norm(first) - other / np.linalg.norm(other)
    assert variable @ variable <= (1 if is_same else 2) + 1e-12


def test_the_paths_that_the_book_shows_end_wrong_in_their_own_ways():
    starved, late, staircase, swinging = (route.path for route in routes.routes())
    for path in (starved, late, staircase, swinging):
        assert path.means[-1].argmax() != path.truth.best
    assert starved.counts[-1, 2] == staircase.counts[-1, 3] == late.counts[-60, 0] == 5
    assert late.means[-1].argmax() == 0
    assert staircase.counts[-1].argmax() == 2
    assert 8 < swinging.counts[-1, 2] < 20
