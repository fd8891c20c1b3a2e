"""Selecting the best m designs, in the engines and on a simulator."""

import pickle
from itertools import combinations

import numpy as np
import pseudocode
import pytest
from helpers import assert_identical, assert_within_error, refused
from scipy import stats
from scipy.integrate import quad

import ocba

MEANS, STDS = [0.4, 1.0, -0.7, 0.8, 0.1, 1.5], [1.1, 1.7, 2.3, 0.6, 0.9, 1.3]
THREE = ocba.Problem(MEANS, STDS, top=3)
ABLE = ["equal", "ocba-2", "knowledge-gradient", "ocba-m"]


def simulator(design, rng):
    return rng.normal(MEANS[design], STDS[design])


@pytest.mark.parametrize("variances", ["known", "estimated"])
@pytest.mark.parametrize(("top", "increment"), [(2, 1), (3, 7), (5, 1)])
@pytest.mark.parametrize("policy", ABLE)
def test_paths_follow_the_pseudocode_sample_for_sample(policy, top, increment, variances):
    budget, paths, n0 = 120, 11, 3
    increment = 1 if policy == "equal" else increment
    options = {"replications": paths, "n0": n0, "increment": increment, "variances": variances}
    options |= {"checkpoints": range(6 * n0, budget), "keep_paths": True, "seed": 5}
    run = ocba.simulate(ocba.Problem(MEANS, STDS, top=top), policy, budget, **options)
    rng = np.random.Generator(np.random.SFC64(np.random.SeedSequence(5).spawn(1)[0]))
    counts, selected = pseudocode.run(
        MEANS, STDS, policy, budget, paths, n0, increment, variances == "estimated", rng, top
    )
    np.testing.assert_array_equal(run.counts, counts)
    np.testing.assert_array_equal(run.selected, selected)


def test_equal_allocation_matches_the_exact_pfs_and_eoc():
    """With two of three designs to select, all depends on which sample mean is the lowest."""
    problem = ocba.Problem([0, 0.5, 2], [1, 2, 3], top=2)
    laws = [stats.norm(mean, std / 3) for mean, std in zip([0, 0.5, 2], [1, 2, 3], strict=True)]

    def is_lowest(i):
        others = laws[:i] + laws[i + 1 :]
        return quad(lambda x: laws[i].pdf(x) * others[0].sf(x) * others[1].sf(x), -9, 9)[0]

    chances = np.array([is_lowest(1), is_lowest(2)])
    run = ocba.simulate(problem, "equal", 27, replications=40_000, checkpoints=[])
    assert_within_error(run.pfs.mean, chances.sum(), run.pfs.stderr)
    assert_within_error(run.eoc.mean, chances @ [0.5, 2], run.eoc.stderr)


def test_any_set_of_best_designs_is_correct_and_the_loss_is_the_shortfall():
    problem = ocba.Problem([0.1, 0.3, 0.7, 0.3, 0.3], [1] * 5, minimize=True, top=3)
    sets = np.array(list(combinations(range(5), 3)))
    found = problem.goal.losses(problem.means, sets[:, ::-1])
    np.testing.assert_allclose(found, problem.means[sets].sum(axis=1) - 0.7, atol=1e-15)
    assert sets[found == 0].tolist() == [[0, 1, 3], [0, 1, 4], [0, 3, 4]]


def test_with_no_failure_seen_the_eocs_bound_allows_for_the_worst_set():
    run = ocba.simulate(ocba.Problem([0, 0, 50, 50], [1] * 4, top=2), "equal", 20)
    assert run.eoc.high[-1] == pytest.approx(100 * run.pfs.high[-1])


def test_top_1_changes_nothing():
    problems = ocba.Problem(MEANS, STDS), ocba.Problem(MEANS, STDS, top=1)
    assert problems[0] == problems[1] != THREE
    assert_identical(*(ocba.simulate(each, "ocba-2", 99, keep_paths=True) for each in problems))
    plain, one = ocba.select_best(simulator, 6, 99), ocba.select_best(simulator, 6, 99, top=1)
    assert (repr(plain), plain.top) == (repr(one), [plain.best])
    assert ocba.select_best(simulator, 6, confidence=0.9, indifference=1, top=1).guaranteed


@pytest.mark.parametrize("policy", ABLE)
def test_selections_are_distributed_as_in_simulate(policy):
    found = [ocba.select_best(simulator, 6, 90, top=3, policy=policy, seed=s) for s in range(300)]
    options = {"variances": "estimated", "reserve": 0.4, "replications": 8000}
    run = ocba.simulate(THREE, policy, 90, **options)
    wrong = [set(each.top) != {1, 3, 5} for each in found]
    shares, expected = np.array([each.counts / 90 for each in found]), run.allocation[-1]
    assert_within_error(np.mean(wrong), run.pfs.mean[-1], stats.sem(wrong), run.pfs.stderr[-1])
    errors = shares.std(axis=0) / np.sqrt(300), expected.stderr
    assert_within_error(shares.mean(axis=0), expected.mean, *errors)


def test_the_result_lists_the_selected_designs_best_first():
    items = ["f", "d", "a", "c", "b"]
    found = ocba.select_best(
        lambda item, rng: rng.normal(ord(item), 0.01), items, 60, top=3, minimize=True
    )
    assert (found.top, found.best, found.design) == ([2, 4, 3], 2, "a")
    assert found.to_frame().selected.tolist() == [False, False, True, True, True]
    assert repr(found).startswith("Selected designs, best first: a; b; c (3 of 5, after 60")


def test_the_approximate_pcs_is_about_the_border_and_not_the_order():
    selector = ocba.Selector(4, top=2, stds=[1] * 4)
    for design, output in enumerate([9, 9, 7, -50]):
        selector.tell(design, output)
    exact = 1 - np.exp(ocba.exact_log_pfs(ocba.Problem([9, 9, 7], [1] * 3, True), [1] * 3))
    assert selector.result().approximate_pcs == pytest.approx(exact, abs=0.015)


def test_there_is_no_result_until_enough_designs_have_an_output():
    selector = ocba.Selector(4, top=2)
    selector.tell(3, 1.0)
    with refused("until 2 designs have an output"):
        selector.result()
    selector.tell(1, 2.0)
    assert selector.result().top == [1, 3]


def test_common_random_numbers_are_compared_on_shared_streams():
    def shared_luck(cost, rng):
        luck, own = rng.spawn(2)
        return luck.normal(50, 10) + cost + 0.1 * own.normal(size=9)[int(2 * cost)]

    options = {"top": 2, "common_random_numbers": True, "minimize": True}
    for seed in range(10):
        found = ocba.select_best(shared_luck, [2, 0, 1.5, 0.5, 1], 200, seed=seed, **options)
        assert found.top == [1, 3]
        assert found.approximate_pcs > 0.99


@pytest.mark.parametrize("model", [simulator, lambda design, rng: rng.poisson(design / 4)])
def test_a_stored_selector_goes_on_as_if_it_had_not_stopped(model):
    selector = ocba.Selector(6, top=3)
    selector.run(model, 50)
    opened = pickle.loads(pickle.dumps(selector))
    assert repr(opened.run(model, 150)) == repr(selector.run(model, 150))


def test_a_users_rule_may_seek_the_best_m():
    @ocba.policy("third")
    def third(means, variances, counts, rng):
        return np.argmin(counts)

    ours, equal = (ocba.simulate(THREE, policy, 60, keep_paths=True) for policy in (third, "equal"))
    np.testing.assert_array_equal(ours.selected, equal.selected)


@pytest.mark.parametrize("policy", sorted({*ocba.POLICIES, *ocba.BUDGETED_POLICIES} - {*ABLE}))
def test_every_other_policy_refuses_by_name(policy):
    with refused(f"^{policy} cannot be used with top=3; use {', '.join(ABLE)}$"):
        ocba.simulate(THREE, policy, 100)
    with refused(f"^{policy} "):
        ocba.Selector(6, top=3, policy=policy)


@pytest.mark.parametrize(
    ("message", "call"),
    [
        (
            "rare_events needs one best design, and not top=3",
            lambda: ocba.rare_events(THREE, "ocba-2", [100]),
        ),
        ("limits needs one best design, and not top=3", lambda: ocba.limits(THREE)),
        (
            "exact_log_pfs needs one best design, and not top=3",
            lambda: ocba.exact_log_pfs(THREE, [5] * 6),
        ),
        (
            "exact_log_eoc needs one best design, and not top=3",
            lambda: ocba.exact_log_eoc(THREE, [5] * 6),
        ),
        (
            "plug-in formula needs one best design, and not top=3",
            lambda: ocba.simulate(THREE, "equal", 60).plugin_pfs,
        ),
        (
            "guarantee covers only the best design; for top=2",
            lambda: ocba.select_best(simulator, 6, confidence=0.9, indifference=1, top=2),
        ),
        ("top must be at least 1", lambda: ocba.Selector(6, top=0)),
        ("top must be a whole number", lambda: ocba.Problem(MEANS, STDS, top=True)),
        ("top must be less than the number of designs, 6", lambda: ocba.Selector(6, top=6)),
    ],
)
def test_what_cannot_serve_it_says_so(message, call):
    with refused(message):
        call()


def test_compare_uses_plain_paths_and_says_so():
    printed = repr(ocba.compare(THREE, ABLE, [60, 3000], replications=200))
    assert "6 designs, for the best 3" in printed
    assert "plain paths alone" in printed
