"""The field's standard experiment, from the parameters of the chapter `your-policy`."""

import numpy as np

from ocba.book.chapters import draw
from ocba.book.study import parameters
from ocba.book.study.study import Study
from ocba.comparison.compare import compare
from ocba.comparison.league import Leagues
from ocba.plots.chart import Chart
from ocba.policies import Policy
from ocba.problem import Problem, lack_of_theory
from ocba.theory.fixed import fixed_budget

_LAST_PFS = 0.01  # the budgets end where the optimal static allocation reaches this
_MOST_PER_DESIGN = 500  # samples, unless the reader sets the budget
_POINTS, _PATHS = 6, 2500


def experiment(study: Study, example: Policy) -> Leagues:
    """The rules in the reader's file, or else the example, against the rivals."""
    given, problems = study.parameters, _problems(study)
    return compare(
        problems,
        [*(parameters.policies(given["policy_file"]) or [example]), *given["rivals"]],
        {title: _budgets(study, problem) for title, problem in problems.items()},
        replications=study.size(_PATHS),
        precision=None,
        n0=study.n0,
        variances=given["variances"],
        seed=study.seed,
        executor=study.executor,
    )


def _problems(study: Study) -> dict[str, Problem]:
    if len(study.cases) == 1:
        return {case.title: case.problem for case in study.cases}
    given = study.parameters
    return {
        f"{name.capitalize()}, {k:,} designs": (
            Problem.random(k) if name == "random" else getattr(Problem, name)(k, given["gap"])
        )
        for k in given["sizes"]
        for name in given["configurations"]
    }


def _budgets(study: Study, problem: Problem) -> list[int]:
    """A random problem has no optimal allocation, so it gets the budgets of slippage."""
    first, last = problem.k * study.n0, study.parameters["budget"]
    if last is None:
        is_random = lack_of_theory(problem)
        like = Problem.slippage(problem.k, 0.5) if is_random else problem
        wanted = min(fixed_budget(like, _LAST_PFS), _MOST_PER_DESIGN * problem.k)
        last = int(float(f"{max(wanted, 3 * first):.1e}"))
    if last < first:
        raise ValueError(
            f"budget must be at least {first:,}, for n0 samples of {problem.k} designs"
        )
    between = np.linspace(first, last, _POINTS + 1)[1:-1]
    return sorted({last, *(int(each) for each in between.round(-1) if first <= each < last)})


def table(leagues: Leagues, measure: str) -> str:
    """Every other budget, so that a problem's row fits across a page."""
    shown = {title: league.samples[::-2] for title, league in leagues.items()}
    return leagues.to_latex(measure=measure, budgets=shown)


def chart(leagues: Leagues, measure: str) -> Chart:
    rows = np.array_split(range(len(leagues)), -(-len(leagues) // 3))
    figure = Chart(*map(len, rows), height=2.3)
    for title, league in leagues.items():
        draw.league(panel := figure.panel(title, "", log=""), league, measure)
        panel.axes.set_ylabel("regret" if measure == "regret" else measure.upper())
    return figure
