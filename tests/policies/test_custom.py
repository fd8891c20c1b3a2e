"""A reader's own rule, made into a policy by `@ocba.policy`."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from helpers import assert_identical, refused

import ocba

pytestmark = pytest.mark.filterwarnings("error:.*runs slowly")

PROBLEM = ocba.Problem([0.4, 1.0, -0.7], [1.1, 1.7, 2.3])
BAD_INDEX = "^the policy must return a design's index"


def run(policy, problem=PROBLEM, budget=80, **options):
    return ocba.simulate(problem, policy, budget, replications=11, keep_paths=True, **options)


def chen_deficit(means, variances, counts, rng):
    best = np.argmax(means)
    gaps = means[best] - means
    gaps[best] = np.inf
    beta = variances / gaps**2
    beta[best] = np.sqrt(variances[best] * np.sum(beta**2 / variances))
    design = np.argmax(beta / beta.sum() * (1 + counts.sum()) - counts)
    means[:], variances[:], counts[:] = 0, 0, 0  # the arrays are the rule's own to spoil
    return design


def any_design(means, variances, counts, rng):
    return int(means.size * rng.random())


@pytest.fixture(scope="module")
def compiled():
    return ocba.policy("mine")(chen_deficit)


@pytest.fixture(scope="module")
def interpreted():
    """A function that makes one interpreted policy follow any rule."""
    current = {}
    with pytest.warns(UserWarning, match="^slow runs slowly, as Numba refused it: .*current"):
        policy = ocba.policy("slow")(lambda *arguments: current["rule"](*arguments))

    def following(rule):
        current["rule"] = rule
        return policy

    return following


@pytest.mark.parametrize("options", [{}, {"increment": 7}, {"variances": "estimated"}])
def test_a_rewritten_ocba_1_takes_the_same_paths(compiled, interpreted, options):
    expected = run("ocba-1", **options)
    assert_identical(run(compiled, **options), expected)
    assert_identical(run(interpreted(chen_deficit), **options), expected)


def test_a_rule_sees_the_problems_own_units_with_larger_better(interpreted):
    seen = []
    policy = interpreted(lambda *arguments: seen.append(np.array(arguments[:3])) or 0)
    run(policy, ocba.Problem([100, 200], [1e-6, 2e-6], minimize=True), 11)
    assert len(seen) == 11
    np.testing.assert_allclose(seen[0], [[-100, -200], [1e-12, 4e-12], [5, 5]], rtol=1e-6)


def test_compiled_and_interpreted_rules_draw_the_same_random_numbers(interpreted):
    assert_identical(run(ocba.policy("random")(any_design)), run(interpreted(any_design)))


def test_a_greedy_rule_only_explores_and_can_leap():
    policy = ocba.policy("explorer", greedy=True)(any_design)
    assert_identical(run(policy, budget=500), run("epsilon-greedy", budget=500))
    mine, built_in = (run(p, budget=1e30, method="leap") for p in (policy, "epsilon-greedy"))
    # Built-in policies run in other units, which changes the rounding of counts above 2⁵³.
    np.testing.assert_allclose(mine.counts, built_in.counts, rtol=1e-12)
    with refused("^increment must be 1 for explorer"):
        run(policy, increment=2)


def test_other_rules_cannot_leap(compiled):
    with refused("^method 'leap' needs"):
        run(compiled, method="leap")


@pytest.mark.parametrize("value", [1, 1.0, np.int8(1), np.True_, np.array(1)])
def test_any_kind_of_whole_number_is_an_index(interpreted, value):
    assert (run(interpreted(lambda *_: value), budget=20).counts[-1] == [5, 10, 5]).all()


@pytest.mark.parametrize("value", [-1, 3, 0.5, np.nan, np.inf, None, "1", [1], 1j, np.ones(3)])
def test_an_interpreted_rule_must_return_an_index(interpreted, value):
    with refused(BAD_INDEX):
        run(interpreted(lambda *_: value))


def test_a_compiled_rule_that_goes_wrong_stops_the_run():
    @ocba.policy("faulty")
    def faulty(means, variances, counts, rng):
        if counts[0] == 1:
            return -1.0
        if counts[0] == 2:
            return 3.0
        if counts[0] == 3:
            return 0.5
        if counts[0] == 4:
            return np.nan
        if counts[0] == 6:
            return counts[3]
        if counts[0] == 7:
            raise KeyError("from the rule")

    for n0 in (1, 2, 3, 4, 5):  # with 5 it falls off the end, and returns None
        with refused(BAD_INDEX):
            run(faulty, n0=n0)
    with pytest.raises(IndexError):
        run(faulty, n0=6)
    with pytest.raises(KeyError, match="from the rule"):
        run(faulty, n0=7)


def test_an_interpreted_rules_exception_reaches_the_caller(interpreted):
    with pytest.raises(ZeroDivisionError):
        run(interpreted(lambda *_: 1 // 0))


@pytest.mark.parametrize("name", ["", "ocba-1", "imed", any_design])
def test_a_policy_needs_a_name_of_its_own(name):
    with refused("^name must be text"):
        ocba.policy(name)


def test_other_bad_input_is_named():
    with refused(r"^short must take \(means, variances, counts, rng\)"):
        ocba.policy("short")(lambda means, counts: 0)
    with refused("^greedy must be True or False"):
        ocba.policy("mine", greedy="no")


LOOP = """
import dataclasses, functools, json, types

@dataclasses.dataclass
class Settings:
    design: int = 0

def given(design, means, variances, counts, rng):
    return json.loads(str(design))

policies, table, row, settings = [], {}, [0], Settings()
for c in (0, 2):
    table["design"] = row[0] = settings.design = c
    policies.append(ocba.policy("mine")(RULE))

def defined_later(design):
    return design

c = table["design"] = row[0] = settings.design = 1
"""


@pytest.mark.parametrize(
    "rule",
    [
        *(f"lambda m, v, n, rng: {x}" for x in ("json.loads(str(c))", "defined_later(c)")),
        *(f"lambda m, v, n, rng: {x}" for x in ("table['design']", "row[0]", "settings.design")),
        "functools.partial(given, c)",
    ],
)
def test_policies_from_a_loop_keep_their_own_values_when_numba_refuses_them(rule):
    names = {"__name__": "__main__", "ocba": ocba}
    with pytest.warns(UserWarning, match="runs slowly"):
        exec(LOOP.replace("RULE", rule), names)
    for design, policy in zip((0, 2), names["policies"], strict=True):
        for each in (policy, pickle.loads(pickle.dumps(policy))):
            assert run(each, budget=20).counts[-1, 0, design] == 10


def test_the_copy_of_a_rule_keeps_the_parameters_of_a_normal_that_it_reads():
    program = (
        "import ocba; from scipy import stats; law = stats.Normal(mu=2, sigma=1)\n"
        "rule = ocba.policy('mine')(lambda *_: int(law.mean()))\n"
        "print(ocba.select_best(lambda i, rng: rng.normal(), 3, 20, policy=rule, reserve=0).counts)"
    )
    printed = subprocess.check_output([sys.executable, "-W", "ignore", "-c", program], text=True)
    assert printed.strip() == "[ 5  5 10]"
