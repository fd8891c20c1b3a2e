"""The advice chapter's arithmetic, its checks, and a user's file of policies."""

import numpy as np
import pytest
from helpers import assert_within_error, refused

import ocba
from ocba.book.chapters import race
from ocba.book.chapters.race import Need
from ocba.book.publish.request import Request
from ocba.book.publish.sources import Sources
from ocba.book.study import parameters
from ocba.book.study.study import Study
from ocba.policies import as_policy
from ocba.theory.fixed import fixed_budget

PROBLEM = ocba.Problem([0, 0.3, 1], [1, 1, 1])
RULE = """
import ocba
fewest = alias = ocba.policy("fewest")(lambda means, variances, counts, rng: counts.argmin())
"""


def test_a_full_reserve_needs_what_equal_allocation_needs_exactly():
    study = Study({"quick": False, "seed": 0, "output": None, "scheduler": None})
    entrant = race.Entrant(as_policy("ocba"), reserve=1.0)
    for (_, target), needs in race.run(
        study, study.case("three", PROBLEM), [entrant], "known"
    ).items():
        need = needs[entrant]
        exact = fixed_budget(PROBLEM, target, np.full(3, 1 / 3))
        assert need.reached
        assert_within_error(need.value, exact, need.stderr, 1.0)  # counts are whole


def test_a_target_that_was_not_reached_makes_the_worst_ratio_a_bound():
    found = race.ratios({"a": Need(100, 3, True), "b": Need(200, 8, True), "c": Need(50)})
    assert found == {"a": (1, 0, True), "b": (2, 0.1, True), "c": (0.5, 0.015, False)}
    assert race.worst([found["a"], found["b"]]) == found["b"]
    assert race.worst([found["b"], found["c"]]) == (2, 0.1, False)
    assert race.ratios({"c": Need(50)}) == {}
    needs = {"short": Need(120), "slow": Need(300, 3, True), "quick": Need(100, 3, True)}
    assert list(race.overall([needs])) == ["quick", "slow", "short"]


def test_the_fixed_budget_of_two_designs():
    assert fixed_budget(ocba.Problem([0, 1], [1, 3]), 0.0227501) == pytest.approx(64, rel=1e-5)


def test_a_file_gives_each_of_its_policies_once_and_travels_with_the_request(tmp_path):
    path = tmp_path / "numpy.py"
    path.write_text(RULE)
    assert [policy.name for policy in parameters.policies(str(path))] == ["fewest"]
    request = Request.read([Sources.find().notebook("advice")], [("policy_file", str(path))])
    assert request.inputs == {request.values["policy_file"]: RULE.encode()}
    path.write_text("x = 1")
    with refused("defines no policy"):
        parameters.policies(str(path))
    with refused("is not a file"):
        parameters.policies(str(tmp_path))
