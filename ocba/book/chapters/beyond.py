"""Races by plain Monte Carlo, with a reserve and without, beside the bound of proposition G."""

from dataclasses import dataclass, field

import numpy as np

from ocba._checks import Floats
from ocba.book.chapters.race import Entrant, Need, default_for
from ocba.book.chapters.shapes import Shape, gaussian
from ocba.book.claims import measures, rules
from ocba.book.study.case import Case
from ocba.book.study.study import Study
from ocba.constraints import Constraint
from ocba.engines.estimate import Estimate
from ocba.goals import Best, BestFeasible, Shortlist
from ocba.plots.chart import Chart
from ocba.plots.style import look_of
from ocba.policies import as_policy
from ocba.policies.defaults import RESERVE
from ocba.problem import INSTANCE_1, INSTANCE_2, Problem
from ocba.theory.bounds import light_tail_bound

TARGET = 0.01
EQUAL, BARE, HELD, DEFAULT = "Equal allocation", "OCBA", "OCBA + reserve", "select_best"
_FORMS = {Best: "ocba", Shortlist: "ocba-m", BestFeasible: "ocba-co"}
_LOWEST_BOUND = 1e-3  # a race ends where the bound has fallen to this, if that is affordable
_LONGEST, _WORK = 7_000, 6_000_000  # samples in one path, and in all the paths of a run
_FEWEST_FAILURES = 5  # that a drawn point rests on
_BUDGETS = np.geomspace(10, 1e9, 800)  # at which the bound is worked out

_STEPS = np.arange(1, 11)
FOR_SHORTLISTS = {
    "slippage": Problem([0] * 7 + [0.5] * 3, 1),
    "even gaps": Problem(_STEPS, 6),
    "instance 1": INSTANCE_1,
    "instance 2": INSTANCE_2,
}
CONSTRAINED = {
    "slippage": Problem(
        [0] * 5 + [0.5] + [1] * 4, 1, constraints=[Constraint([1] * 5 + [0.5] + [-0.5] * 4, 1, 0)]
    ),
    "even gaps": Problem(_STEPS, 2, constraints=[Constraint(_STEPS, 2, high=6.5)]),
    "two limits": Problem(
        _STEPS,
        4,
        constraints=[Constraint(_STEPS, 2, high=8.5), Constraint(_STEPS % 2, 1, low=0.5)],
    ),
}


@dataclass(frozen=True)
class Contest:
    """Every entrant on one problem."""

    case: Case
    shape: Shape
    samples: Floats = field(default_factory=lambda: np.empty(0))
    paths: int = 0
    pfs: dict[str, Estimate] = field(default_factory=dict)
    needs: dict[str, Need] = field(default_factory=dict)

    def bound(self, samples: Floats, name: str = DEFAULT) -> Floats:
        """For an entrant with a reserve. It is infinite if a tail is heavy."""
        problem, log_mgf = self.shape
        if log_mgf is None:
            return np.full(len(samples), np.inf)
        reserve = default_for(problem.goal).reserve if name == DEFAULT else RESERVE
        floors = np.maximum(np.floor(reserve * samples / problem.k), self.case.n0)
        return light_tail_bound(problem, log_mgf, floors)

    def promised_by(self, pfs: float) -> float:
        """The budget at which the bound has fallen to this PFS, or infinity."""
        return float(_BUDGETS[self.bound(_BUDGETS) <= pfs].min(initial=np.inf))

    @property
    def breaks_the_bound(self) -> bool:
        lows = {name: rules.span(self.pfs[name])[0] for name in (HELD, DEFAULT)}
        return any(np.any(low > self.bound(self.samples, name)) for name, low in lows.items())

    def is_slower(self, name: str, other: str) -> bool:
        """Whether one entrant clearly needs more samples than another."""
        ours, theirs = self.needs[name], self.needs[other]
        return theirs.reached and ours.value > theirs.value and not ours.is_close_to(theirs)


def without_its_best(problem: Problem) -> Problem:
    """A reader's problem, under a constraint that only its best design violates."""
    limit = Constraint(np.where(problem.gaps > 0, 0.5, -0.5), 1, low=0)
    return Problem(problem.scores, problem.stds, constraints=[limit])


def race(study: Study, name: str, shape: Shape) -> Contest:
    """A problem with a heavy tail has no bound, and is raced as far as a Gaussian one would be."""
    case, goal = study.case(name, shape.problem), shape.problem.goal
    form = as_policy(_FORMS[type(goal)])
    entrants = {
        EQUAL: Entrant(as_policy("equal")),
        BARE: Entrant(form),
        HELD: Entrant(form, RESERVE),
        DEFAULT: default_for(goal),
    }
    light = shape if shape.log_mgf else gaussian(shape.problem)
    budget = case.budget_near(Contest(case, light).promised_by(_LOWEST_BOUND), _LONGEST)
    paths, n0 = int(np.clip(_WORK // budget, 2_000, 10_000)), max(case.n0, 2)
    t = np.geomspace(shape.problem.k * n0, budget, 40).round()
    entered = [each.arguments | {"name": name} for name, each in entrants.items()]
    league = study.compare(case, entered, t, paths, variances="estimated", n0=n0, precision=None)
    needs = {name: Need.of(each) for name, each in league.samples_needed(TARGET).items()}
    return Contest(case, shape, league.samples, study.size(paths, case), league.pfs, needs)


def chart(contests: dict[str, Contest]) -> Chart:
    figure = Chart(len(contests), height=2.7)
    looks = {EQUAL: "equal", BARE: "ocba-2", HELD: "ocba", DEFAULT: "ocba-1"}
    for at, (title, contest) in enumerate(contests.items()):
        panel = figure.panel(title, "" if at else "PFS", log="xy", ylim=(_LOWEST_BOUND / 2, 1.3))
        for name, pfs in contest.pfs.items():
            seen = measures.only(pfs, pfs.mean * contest.paths >= _FEWEST_FAILURES)
            panel.curve(contest.samples, seen, label=name, **look_of(looks[name]).line)
        panel.theory(TARGET, "a PFS of 1%", linestyle="-", linewidth=0.6)
    return figure


def table(contests: dict[str, Contest]) -> list[dict[str, str]]:
    return [
        {"Setting": title}
        | {f"`{n}`" if n == DEFAULT else n: need.as_samples() for n, need in contest.needs.items()}
        for title, contest in contests.items()
    ]
