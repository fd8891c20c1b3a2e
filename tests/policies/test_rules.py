"""Each policy's choice on states small enough to work out on paper.

State A has means (0, 1, 2) and variances (4, 1, 1). The gaps are 2 and 1, so
β = (4/2², 1/1², √(1²/4 + 1²/1)) = (1, 1, 1.118) and α = (0.3207, 0.3207, 0.3586).

State B has means (0, 3, 4), variances of 1 and counts (2, 40, 1000). The gaps are 4 and 1, so
β = (0.0625, 1, 1.002) and α = (0.0303, 0.4844, 0.4853).
"""

import pickle

import numba
import numpy as np
import pseudocode
import pytest
from compiled import find_chance, find_leader
from helpers import assert_within_error

import ocba
from ocba.engines.setup import checked_setup
from ocba.lanes.state import new_state
from ocba.policies import as_policy
from ocba.policies.improvement import log_improvement

A = [0, 1, 2], [4, 1, 1]
B, B_COUNTS = ([0, 3, 4], [1, 1, 1]), [2, 40, 1000]


def state(means, variances, counts, iteration=0, lanes=1):
    tables = (np.tile(np.c_[x].astype(float), lanes) for x in (means, counts, variances))
    return new_state(*tables, sum(counts) - iteration)


def taken(policy, means, variances, counts, increment=1, iteration=0, lanes=1):
    """The samples that one decision gives each design, averaged over the lanes."""
    setup = checked_setup(ocba.Problem(means, np.sqrt(variances)), policy, increment=increment)
    block = setup.engine(setup, np.array([1e6]), lanes, np.random.default_rng(0))
    block.state = state(means, variances, counts, iteration, lanes)
    block.advance(1)
    return (block.state.n[:, :lanes].mean(axis=1) - counts).tolist()


def choice(*arguments):
    return taken(*arguments).index(1)


def test_equal_samples_the_first_of_the_least_sampled():
    assert choice("equal", *A, [6, 6, 5]) == 2
    assert choice("equal", *A, [6, 5, 5]) == 1


@pytest.mark.parametrize("policy", ["ocba-1", "ocba-1-um"])
def test_ocba_1_samples_the_largest_deficit(policy):
    # After 29 samples the targets are 30 α = (9.62, 9.62, 10.76).
    assert choice(policy, *A, [8, 10, 11]) == 0  # deficits 1.62, −0.38, −0.24
    assert choice(policy, *A, [10, 8, 11]) == 1  # −0.38, 1.62, −0.24
    assert choice(policy, *A, [10, 10, 9]) == 2  # −0.38, −0.38, 1.76
    assert choice(policy, *A, [9, 9, 11]) == 0  # 0.62, 0.62, −0.24: a tie
    assert choice(policy, *B, B_COUNTS) == 1  # 1043 α − N = 29.6, 465.2, −493.8


@pytest.mark.parametrize("policy", ["ocba-2", "ocba-2-um"])
def test_ocba_2_balances_the_leader_and_then_samples_the_closest_rival(policy):
    assert choice(policy, *A, [10, 8, 9]) == 2  # 9² = 81 < 5² + 8² = 89
    # 11² = 121 > 89, and the separations are 4/(4/10 + 1/11) = 8.1 and 1/(1/8 + 1/11) = 4.6.
    assert choice(policy, *A, [10, 8, 11]) == 1
    # 20² = 400 > 2² + 16² = 260, and they are 4/(4/4 + 1/20) = 3.8 and 1/(1/16 + 1/20) = 8.9.
    assert choice(policy, *A, [4, 16, 20]) == 0
    # 10² = 6² + 8² is not below, and they are 4/(4/12 + 1/10) = 9.2 and 1/(1/8 + 1/10) = 4.4.
    assert choice(policy, *A, [12, 8, 10]) == 1


def test_the_ratio_rule_samples_the_design_with_the_smallest_part_of_its_target():
    assert choice("ocba-1-um-ratio", *B, B_COUNTS) == 0  # β/N = 0.031, 0.025, 0.001
    assert choice("ocba-1-um-ratio", *A, [10, 10, 11]) == 2  # 0.1, 0.1, 0.102


def test_the_rivals_rule_takes_deficits_among_the_rivals():
    # The rivals' shares are 1/17 and 16/17, and 43 samples split as (2.53, 40.47).
    assert choice("ocba-1-um-rivals", *B, B_COUNTS) == 0  # deficits 0.53, 0.47
    assert choice("ocba-1-um-rivals", *B, [3, 39, 1000]) == 1  # −0.47, 1.47
    assert choice("ocba-1-um-rivals", *A, [10, 9, 1]) == 1  # never the leader, however short


def test_an_increment_goes_to_one_design():
    assert taken("ocba-1", *A, [10, 8, 11], increment=9) == [0, 9, 0]
    assert taken("ocba-2", *A, [10, 8, 9], increment=9) == [0, 0, 9]


def test_batch_ocba_rounds_by_largest_remainder():
    # 100 α = (32.07, 32.07, 35.86), so the designs lack (22.07, 24.07, 24.86).
    assert taken("ocba", *A, [10, 8, 11], increment=71) == [22, 24, 25]


def test_rounding_down_gives_the_leader_what_is_left():
    # 99 α = (31.75, 31.75, 35.50), so the designs lack (21.75, 23.75, 24.50).
    assert taken("ocba", *A, [10, 8, 11], increment=70) == [22, 24, 24]
    assert taken("ocba-rounded-down", *A, [10, 8, 11], increment=70) == [21, 23, 26]
    for count in range(1, 12):  # a design that alone is under target lacks exactly 1
        assert taken("ocba-rounded-down", *A, [40, count, 40]) == [0, 1, 0]


def test_batch_ocba_freezes_designs_that_are_above_target():
    # 40 α = (12.8, 12.8, 14.3) freezes design 0. The other 20 split as (9.44, 10.56).
    assert taken("ocba", *A, [20, 4, 5], increment=11) == [0, 5, 6]
    # It freezes design 0 again, and then 9.44 freezes design 1 in a second round.
    assert taken("ocba", *A, [20, 12, 5], increment=3) == [0, 0, 3]


def test_ucb1_normal_forces_samples_and_then_takes_the_top_index():
    # Round 1001 needs ⌈8 ln 1001⌉ = 56 samples of each design, and 16 ln 1000 = 110.5.
    assert choice("ucb1-normal", *A, [60, 55, 885]) == 1
    assert choice("ucb1-normal", *A, [60, 56, 884]) == 0  # indices 2.71, 2.40, 2.35
    assert choice("ucb1-normal", *A, [100, 56, 844]) == 1  # 2.10, 2.40, 2.36
    assert choice("ucb1-normal", *A, [100, 100, 800]) == 2  # 2.10, 2.05, 2.37


def test_imed_samples_a_rival_once_its_index_is_under_the_leaders():
    # The rivals' indices are 10 · 2²/8 + ln 10 = 7.30 and 8 · 1²/2 + ln 8 = 6.079 = ln 436.8.
    assert choice("imed", *A, [10, 8, 436]) == 2
    assert choice("imed", *A, [10, 8, 437]) == 1
    assert choice("imed", *A, [7, 8, 437]) == 0  # 7 · 2²/8 + ln 7 = 5.45


def test_thompsons_regret_agrees_with_a_published_value():
    """A draft of Lattimore and Szepesvári's Bandit Algorithms gives 29.9, with no error."""
    run = ocba.simulate(ocba.Problem([0.2, 0], [1, 1]), "thompson", 2000, n0=1, replications=10_000)
    assert_within_error(run.regret.mean[-1], 29.9, run.regret.stderr[-1])


@pytest.mark.parametrize(("iteration", "chance"), [(0, 1), (1, 1), (2, 0.8719), (10, 0.17438)])
def test_the_chance_of_exploring(iteration, chance):
    # kl = (2² + 4)/2 + ln(1/2) − 1/2 = 2.8069 and (1² + 1)/2 − 1/2 = 0.5.
    # h = (2/2.8069 + 1/0.5) · (10 + 8) / (2 · 10 + 1 · 8) = 1.7438.
    s = state(*A, [10, 8, 11], iteration)
    find_leader(s)
    find_chance(s)
    assert s.chance[0] == pytest.approx(chance, rel=1e-4)


@pytest.mark.parametrize(
    ("policy", "exploration"),
    [
        ("ocba-1-um", [0, 1, 0]),
        ("ocba-2-um", [1, 0, 0]),  # separations 16/(1/2 + 1/1000) = 32, 1/(1/40 + 1/1000) = 38
        ("ocba-1-um-ratio", [1, 0, 0]),
        ("ocba-1-um-rivals", [1, 0, 0]),
        ("epsilon-greedy", [1 / 3, 1 / 3, 1 / 3]),
    ],
)
def test_greedy_policies_explore_with_that_chance_and_otherwise_exploit(policy, exploration):
    # kl = gap²/2, so h = (4/8 + 1/0.5) · (2 + 40) / (4 · 2 + 1 · 40) = 2.1875.
    chance, lanes = 2.1875 / 10, 20_000
    expected = chance * np.array(exploration) + [0, 0, 1 - chance]
    shares = taken(policy, *B, B_COUNTS, iteration=10, lanes=lanes)
    assert_within_error(shares, expected, np.sqrt(expected * (1 - expected) / lanes))


@pytest.mark.parametrize("policy", ["ocba", "ocba-1", "ocba-2", "ocba-1-um-ratio"])
def test_a_tie_for_the_lead_sends_the_sample_to_the_less_sampled_of_the_two(policy):
    assert choice(policy, [0, 1, 1], [1, 1, 1], [5, 9, 6]) == 2
    assert choice(policy, [0, 1, 1], [1, 1, 1], [5, 6, 9]) == 1


@numba.njit
def each_log_improvement(s):
    for r in s.spans:
        s.choice[r] = log_improvement(s.mean[0, r], s.precision[0, r])


def test_the_log_of_the_improvement_is_accurate_at_any_gap_and_spread():
    spreads = 10 ** np.random.default_rng(0).uniform(-100, 100, 4000)
    gaps = spreads * np.r_[0, np.linspace(0, 40, 1999), np.geomspace(1e-9, 1e60, 2000)]
    s = new_state(gaps[None], 1, spreads[None], 1)
    each_log_improvement(s)
    expected = list(map(pseudocode.log_gain, gaps, spreads))
    np.testing.assert_allclose(s.choice[:4000], expected, rtol=1e-14, atol=2e-10)


@pytest.mark.parametrize(
    "policy", ["knowledge-gradient", "mcei", "aoap", "eb-tci", "imed", "thompson"]
)
@pytest.mark.parametrize(("samples", "gaps"), [(1e3, 1), (1e9, 1), (10, 1e6), (1e9, 1e6)])
def test_the_rivals_choose_by_their_formulas_where_the_gains_underflow(policy, samples, gaps):
    rng, shape = np.random.default_rng(0), (5, 200)
    means, variances = gaps * rng.normal(size=shape), rng.uniform(0.2, 5, shape)
    counts = np.ceil(samples * rng.uniform(0.2, 1, shape))
    counts[means.argmax(axis=0), range(200)] *= 3  # or mCEI would always take the leader
    s = new_state(means, counts, variances, 5)
    find_leader(s)
    as_policy(policy).rule.function(s, np.random.default_rng(1))
    views = [
        [means[:, r].tolist(), variances[:, r].tolist(), counts[:, r].tolist(), int(s.leader[r])]
        for r in range(200)
    ]
    expected = pseudocode.decide(policy, views, 0, 1, np.random.default_rng(1))
    assert s.choice[:200].tolist() == np.ravel(expected).tolist()


@pytest.mark.parametrize("policy", ["knowledge-gradient", "aoap"])
def test_two_equal_claims_go_to_the_lower_index(policy):
    for count in range(2, 40):
        assert choice(policy, [0, 1], [3, 3], [count, count]) == 0
        assert choice(policy, [1, 0], [3, 3], [count, count]) == 0


@pytest.mark.parametrize("name", ocba.POLICIES + ocba.BUDGETED_POLICIES)
def test_built_in_policies_travel_by_name(name):
    assert pickle.loads(pickle.dumps(as_policy(name))) is as_policy(name)
