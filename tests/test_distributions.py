"""What `Problem.from_outputs` takes, and what it refuses."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import assert_within_error, refused
from scipy import stats

import ocba
from ocba.problem import sources_of

from_outputs = ocba.Problem.from_outputs
KINDS = [
    (stats.bernoulli(0.2), 0.2, 0.4),
    (stats.expon(scale=3), 3, 3),
    (stats.expon(1, 3), 4, 3),
    (stats.poisson(4), 4, 2),
    (stats.norm, 0, 1),
    (stats.rv_discrete(values=([0, 10], [0.9, 0.1])), 1, 3),
    (stats.Normal(mu=2, sigma=5), 2, 5),
    (stats.Mixture([stats.Normal(mu=-4, sigma=3), stats.Normal(mu=4, sigma=3)]), 0, 5),
    ([1, 3], 2, 1),
    (pd.Series([True, False]), 0.5, 0.5),
    (np.full(3, 0.1), 0.1, 0),
]


@pytest.mark.parametrize(("item", "mean", "std"), KINDS)
def test_the_draws_have_the_problems_mean_and_std(item, mean, std):
    problem = from_outputs([item, [0, 1]])
    assert (problem.means[0], problem.stds[0]) == pytest.approx((mean, std), rel=1e-12, abs=0)
    drawn = sources_of(problem)[0].draw(20_000, np.random.default_rng(0))
    squares = (drawn - mean) ** 2
    assert_within_error(drawn.mean(), mean, std / np.sqrt(drawn.size))
    assert_within_error(squares.mean(), std**2, squares.std() / np.sqrt(drawn.size))


def test_a_mapping_or_a_frame_gives_the_names():
    columns = {"old": [1, 2, 3], "new": [2, 2, 5]}
    problem = from_outputs(columns, minimize=True)
    assert problem == from_outputs(pd.DataFrame(columns), minimize=True)
    assert problem == from_outputs(np.array([*columns.values()]), True, ["old", "new"])
    assert problem == pickle.loads(pickle.dumps(problem))
    assert (problem.names, problem.best) == (("old", "new"), 0)


def test_problems_with_the_same_moments_are_told_apart():
    other = [0, 5]
    items = [0, 0, 0, 4], [2, 2, 2, -2], stats.norm(1, np.sqrt(3))
    problems = [from_outputs([item, other]) for item in items]
    problems.append(ocba.Problem(problems[0].means, problems[0].stds))
    assert len(set(problems)) == 4
    assert "from_outputs([norm(1, 1.7" in repr(problems[2])


def test_the_same_outputs_in_another_order_tie_exactly():
    values = np.random.default_rng(0).random(1000)
    assert not from_outputs([values, np.sort(values)]).gaps.any()


def test_a_later_change_to_the_array_does_not_reach_the_problem():
    values = np.array([0.0, 1.0])
    problem = from_outputs([values, [0, 2]])
    values[:] = 7
    assert sources_of(problem)[0].draw(50, np.random.default_rng(0)).max() == 1


@pytest.mark.parametrize(
    ("item", "message"),
    [
        (stats.cauchy(), "finite mean and variance, but cauchy"),
        (stats.pareto(1.5), "finite mean and variance.*variance inf"),
        (stats.make_distribution(stats.t)(df=2), "finite mean and variance"),
        (stats.bernoulli(2), "finite mean and variance"),
        (stats.bernoulli, "with its parameters set"),
        (stats.Normal, "with its parameters set"),
        (stats.multivariate_normal([0, 0]), "distribution of one number"),
        (stats.norm([0, 1]), "array of distributions"),
        ([1, np.nan], r"must be finite, but .*\[1\] is nan; leave out"),
        ([1, 1e200], "below 1e150"),
        ([1], "at least two observed outputs"),
        ([[1, 2], [3, 4]], "flat list"),
        (["a", "b"], "list of numbers"),
        (0.5, "SciPy distribution or an array"),
        ("0,1", "SciPy distribution or an array"),
    ],
)
def test_a_bad_item_is_named(item, message):
    with refused(rf"^outputs\['new'\] .*{message}"):
        from_outputs({"old": [0, 1], "new": item})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((stats.norm(),), "must be a list or a mapping"),
        (([[0, 1]],), "at least two designs"),
        (({"a": [0, 1], "b": [0, 1]}, False, ["b", "a"]), "leave out names"),
        (([[0, 1], [0, 1]], False, None, 2), "top must be less than"),
    ],
)
def test_bad_arguments(arguments, message):
    with refused(message):
        from_outputs(*arguments)
